//! The proof tree of a case search, and its translation into the kernel's inferences.

use super::Multipliers;
use crate::kernel::Inference;
use crate::lp::problem::{Case, Constraint, Problem, Row};

/// Evidence that a problem has no solution.
#[derive(Clone, Debug)]
pub struct Certificate {
    /// Rows that follow from the problem, numbered on from its own. The tree of each refutes its
    /// negation, which has the lemma's number there, and may use the lemmas before it.
    pub lemmas: Vec<(Row, Tree)>,
    pub tree: Tree,
}

#[derive(Clone, Debug)]
pub enum Tree {
    /// These rows add up to a falsehood, such as `0 <= -1` or `0 < 0`.
    Leaf(Multipliers),
    /// Every case of this choice is refuted.
    Split { choice: usize, cases: Vec<Tree> },
}

impl Certificate {
    /// A refutation of the whole problem, without the lemmas that it does not need. `None` if a
    /// tree names a row or a choice that does not hold on its branch.
    pub(super) fn inferences(&self, problem: &Problem) -> Option<Vec<Inference>> {
        let first_lemma = problem.rows.len();
        let mut is_used = vec![false; first_lemma + self.lemmas.len()];
        self.tree.mark_rows(&mut is_used);
        for (number, (_, tree)) in self.lemmas.iter().enumerate().rev() {
            if is_used[first_lemma + number] {
                tree.mark_rows(&mut is_used);
            }
        }
        let mut branch = Branch { problem, held: problem.given.clone(), inferences: Vec::new() };
        for (row, (lemma, tree)) in (first_lemma..).zip(&self.lemmas).filter(|it| is_used[it.0]) {
            branch.inferences.push(Inference::Lemma(Constraint::Row(lemma.clone())));
            branch.held.rows.push(row);
            branch.translate(tree)?;
        }
        branch.translate(&self.tree)?;
        Some(branch.inferences)
    }
}

impl Tree {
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

impl Branch<'_> {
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
