//! Writes the clauses that a refutation needs as lemmas for the kernel.
//!
//! A learned clause is proved by replaying the propagations from its denial to a conflict. Each is
//! a split on its reason, in which every case but one contradicts what is known at once.

use rustc_hash::FxHashSet;

use super::clauses::{ClauseId, Clauses, Origin};
use super::formula::{Formula, Literal, Meaning};
use crate::kernel::Inference;
use crate::lp::certificate::Lemmas;
use crate::lp::problem::{Constraint, Problem};
use crate::number::Rational;

/// A refutation of the problem, from a clause that fails before any decision.
pub fn write(
    problem: &Problem,
    lemmas: &Lemmas,
    formula: &Formula,
    clauses: &Clauses,
    conflict: ClauseId,
) -> Option<Vec<Inference>> {
    let needed = needed(clauses, conflict);
    let given =
        needed.iter().map(|&id| &clauses.all[id]).filter(|it| matches!(it.origin, Origin::Given));
    let given: FxHashSet<Literal> = given.map(|clause| clause.literals[0]).collect();
    let (inferences, proved) =
        lemmas.inferences(problem, |at| given.contains(&formula.lemmas[at]))?;
    let mut writer = Writer {
        formula,
        clauses,
        inferences,
        numbers: vec![None; 2 * formula.nodes()],
        assumed: Vec::new(),
        branch: Branch::default(),
        choice_of_clause: vec![0; clauses.all.len()],
    };
    formula.given.iter().for_each(|&literal| writer.assume(literal));
    proved.into_iter().for_each(|lemma| writer.assume(formula.lemmas[lemma]));
    needed.into_iter().try_for_each(|clause| writer.lemma(clause))?;
    writer.refute(conflict)?;
    Some(writer.inferences)
}

/// The clauses that the conflict rests on, in order.
fn needed(clauses: &Clauses, conflict: ClauseId) -> Vec<ClauseId> {
    let mut is_needed = vec![false; clauses.all.len()];
    // Each clause comes with the one that it helped to learn.
    let mut stack = vec![(conflict, usize::MAX)];
    while let Some((id, user)) = stack.pop() {
        let clause = &clauses.all[id];
        let units = clause.literals.iter().filter_map(|&literal| clauses.unit_clause(!literal));
        stack.extend(units.filter(|&unit| unit < user && !is_needed[unit]).map(|unit| (unit, 0)));
        if !std::mem::replace(&mut is_needed[id], true)
            && let Origin::Resolved { steps, conflict } = &clause.origin
        {
            stack.extend(steps.iter().map(|step| step.1).chain([*conflict]).map(|it| (it, id)));
        }
    }
    (0..is_needed.len()).filter(|&id| is_needed[id]).collect()
}

struct Writer<'a> {
    formula: &'a Formula,
    clauses: &'a Clauses,
    inferences: Vec<Inference>,
    /// For each literal that holds on this branch, its number as a row or as a choice.
    numbers: Vec<Option<usize>>,
    assumed: Vec<Literal>,
    branch: Branch,
    choice_of_clause: Vec<usize>,
}

/// How much has been assumed on a branch.
#[derive(Clone, Copy, Default)]
struct Branch {
    rows: usize,
    choices: usize,
    literals: usize,
}

impl<'a> Writer<'a> {
    fn assume(&mut self, literal: Literal) {
        let count = |counter: &mut usize| std::mem::replace(counter, *counter + 1);
        let number = match self.formula.meaning(literal) {
            Meaning::Row(_) => count(&mut self.branch.rows),
            Meaning::Any(_) => count(&mut self.branch.choices),
            Meaning::All(parts) => {
                parts.iter().for_each(|&part| self.assume(part));
                0
            }
        };
        if self.numbers[literal.index()].is_none() {
            self.numbers[literal.index()] = Some(number);
            self.assumed.push(literal);
            self.branch.literals += 1;
        }
    }

    fn return_to(&mut self, branch: Branch) {
        self.assumed.drain(branch.literals..).for_each(|it| self.numbers[it.index()] = None);
        self.branch = branch;
    }

    /// Proves a learned clause, and makes it a premise.
    fn lemma(&mut self, id: ClauseId) -> Option<()> {
        let (clause, outside) = (&self.clauses.all[id], self.branch);
        match (&clause.literals[..], &clause.origin) {
            (_, Origin::Given) => {}
            (&[only], _) if self.numbers[only.index()].is_some() => {}
            (&[only], _) => {
                self.inferences.push(Inference::Lemma(self.formula.constraint(only)));
                self.assume(!only);
                self.derive(id)?;
                self.return_to(outside);
                self.assume(only);
            }
            (literals, Origin::Resolved { .. }) => {
                let cases = literals.iter().map(|&case| self.formula.constraint(case));
                self.inferences.push(Inference::Lemma(Constraint::Any(cases.collect())));
                literals.iter().for_each(|&literal| self.assume(!literal));
                self.derive(id)?;
                self.return_to(outside);
                self.choice_of_clause[id] = self.branch.choices;
                self.branch.choices += 1;
            }
            _ => {}
        }
        Some(())
    }

    /// Closes a branch on which all literals of a clause are false, without the clause as a premise.
    fn derive(&mut self, id: ClauseId) -> Option<()> {
        let Origin::Resolved { steps, conflict } = &self.clauses.all[id].origin else {
            return self.refute(id);
        };
        // In preorder, the cases after the forced one wait until its own branch is closed.
        let mut waiting = Vec::new();
        for &(forced, reason) in steps {
            let here = self.branch;
            if self.numbers[forced.index()].is_some() {
                continue;
            }
            if let Some((choice, cases)) = self.as_choice(reason)
                && cases.iter().filter(|&&case| case == forced).count() == 1
            {
                let at = cases.iter().position(|&case| case == forced)?;
                self.inferences.push(Inference::Split(choice));
                self.rule_out(&cases[..at])?;
                waiting.push((here, &cases[at + 1..]));
            } else {
                self.inferences.push(Inference::Lemma(self.formula.constraint(forced)));
                self.assume(!forced);
                self.refute(reason)?;
                self.return_to(here);
            }
            self.assume(forced);
        }
        self.refute(*conflict)?;
        waiting.into_iter().rev().try_for_each(|(branch, cases)| {
            self.return_to(branch);
            self.rule_out(cases)
        })
    }

    /// Closes a branch on which all literals of a clause are false.
    fn refute(&mut self, id: ClauseId) -> Option<()> {
        let clause = &self.clauses.all[id];
        match (&clause.origin, &clause.literals[..]) {
            (Origin::Farkas(multiples), _) => {
                let numbered = |(row, weight): &(Literal, Rational)| {
                    Some((self.numbers[row.index()]?, weight.clone()))
                };
                let sum = multiples.iter().map(numbered).collect::<Option<_>>()?;
                self.inferences.push(Inference::Sum(sum));
                Some(())
            }
            (&Origin::Part(literal), _) | (Origin::Given | Origin::Resolved { .. }, &[literal]) => {
                self.clash(literal)
            }
            _ => {
                let (choice, cases) = self.as_choice(id)?;
                self.inferences.push(Inference::Split(choice));
                self.rule_out(cases)
            }
        }
    }

    /// Closes a branch on which both a literal and its negation hold.
    fn clash(&mut self, literal: Literal) -> Option<()> {
        let number = |literal: Literal| self.numbers[literal.index()];
        match self.formula.meaning(literal) {
            Meaning::Row(_) => {
                let both = [number(literal)?, number(!literal)?].map(|row| (row, Rational::ONE));
                self.inferences.push(Inference::Sum(both.into()));
                Some(())
            }
            Meaning::All(_) => self.clash(!literal),
            Meaning::Any(cases) => {
                self.inferences.push(Inference::Split(number(literal)?));
                self.rule_out(cases)
            }
        }
    }

    /// Closes the branches of cases that are known to be false.
    fn rule_out(&mut self, cases: &[Literal]) -> Option<()> {
        let here = self.branch;
        for &case in cases {
            self.assume(case);
            self.clash(case)?;
            self.return_to(here);
        }
        Some(())
    }

    /// The number and the cases of the choice that a clause is on this branch, if it is one.
    fn as_choice(&self, id: ClauseId) -> Option<(usize, &'a [Literal])> {
        let clause = &self.clauses.all[id];
        match clause.origin {
            Origin::Resolved { .. } => Some((self.choice_of_clause[id], &clause.literals)),
            Origin::Choice(choice) => match self.formula.meaning(choice) {
                Meaning::Any(cases) => Some((self.numbers[choice.index()]?, cases)),
                _ => None,
            },
            _ => None,
        }
    }
}
