//! The proof tree of a case search, and its translation into the kernel's inferences.

use super::Multipliers;
use crate::kernel::Inference;
use crate::lp::problem::{Case, Constraint, Problem, Row};

/// Rows that follow from a problem, numbered on from its own. The tree of each refutes its
/// negation, which has the lemma's number there, and may use the lemmas before it.
#[derive(Default)]
pub struct Lemmas(pub Vec<(Row, Tree)>);

#[derive(Clone, Debug)]
pub enum Tree {
    /// These rows add up to a falsehood, such as `0 <= -1` or `0 < 0`.
    Leaf(Multipliers),
    /// Every case of this choice is refuted.
    Split { choice: usize, cases: Vec<Tree> },
}

impl Lemmas {
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.0.iter().map(|lemma| &lemma.0)
    }

    /// Proves the wanted lemmas and those that they rest on, and says by number which those are.
    pub fn inferences(
        &self,
        problem: &Problem,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Option<(Vec<Inference>, Vec<usize>)> {
        let first = problem.rows.len();
        let mut is_used = vec![false; first];
        is_used.extend((0..self.0.len()).map(is_wanted));
        for (number, (_, tree)) in self.0.iter().enumerate().rev() {
            if is_used[first + number] {
                tree.mark_rows(&mut is_used);
            }
        }
        let proved = Vec::from_iter((0..self.0.len()).filter(|number| is_used[first + number]));
        let mut branch = Branch::new(problem);
        for &number in &proved {
            let (lemma, tree) = &self.0[number];
            branch.inferences.push(Inference::Lemma(Constraint::Atom(lemma.clone())));
            branch.held.rows.push(first + number);
            branch.translate(tree)?;
        }
        Some((branch.inferences, proved))
    }
}

impl Tree {
    /// `None` if it names a row or a choice that does not hold on its branch.
    pub fn inferences(&self, problem: &Problem) -> Option<Vec<Inference>> {
        let mut branch = Branch::new(problem);
        branch.translate(self).map(|()| branch.inferences)
    }

    fn mark_rows(&self, is_used: &mut [bool]) {
        match self {
            Self::Leaf(multipliers) => {
                for (row, _) in multipliers {
                    is_used.get_mut(*row).into_iter().for_each(|is_used| *is_used = true);
                }
            }
            Self::Split { cases, .. } => cases.iter().for_each(|case| case.mark_rows(is_used)),
        }
    }
}

struct Branch<'a> {
    problem: &'a Problem,
    /// The rows and choices that hold, in the kernel's order.
    held: Case,
    inferences: Vec<Inference>,
}

impl<'a> Branch<'a> {
    fn new(problem: &'a Problem) -> Self {
        Self { problem, held: problem.given.clone(), inferences: Vec::new() }
    }

    fn translate(&mut self, tree: &Tree) -> Option<()> {
        // What is given comes first, and is sorted.
        let position = |held: &[usize], given: &[usize], wanted: &usize| {
            given.binary_search(wanted).ok().or_else(|| held.iter().rposition(|it| it == wanted))
        };
        let given = &self.problem.given;
        match tree {
            Tree::Leaf(multipliers) => {
                let renumbered = multipliers.iter().map(|(row, weight)| {
                    Some((position(&self.held.rows, &given.rows, row)?, weight.clone()))
                });
                self.inferences.push(Inference::Sum(renumbered.collect::<Option<_>>()?));
            }
            Tree::Split { choice, cases } => {
                let at = position(&self.held.choices, &given.choices, choice)?;
                self.inferences.push(Inference::Split(at));
                let (rows, choices) = (self.held.rows.len(), self.held.choices.len());
                for (case, tree) in self.problem.choices[*choice].iter().zip(cases) {
                    self.held.rows.extend(&case.rows);
                    self.held.choices.extend(&case.choices);
                    self.translate(tree)?;
                    self.held.rows.truncate(rows);
                    self.held.choices.truncate(choices);
                }
            }
        }
        Some(())
    }
}
