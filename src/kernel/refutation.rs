//! Checks a proof that some constraints have no solution.

use serde::{Deserialize, Serialize};

use super::constraint::{Constraint, Row};
use super::theory::shifted;
use crate::number::{Rational, sum_by_key, sum_of_products};

/// One node of a proof tree. A refutation lists its nodes in preorder.
///
/// The rows that hold on a branch are numbered from 0 in the order in which they were assumed,
/// and so are its choices (disjunctions). A conjunction is assumed part by part.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Inference {
    /// Closes the branch: positive multiples of these rows add up to `0 <= -1`, `0 < 0` or the like.
    Sum(Vec<(usize, Rational)>),
    /// A refutation of each case of this choice follows.
    Split(usize),
    /// A refutation of its negation follows. The branch then goes on with it as a premise.
    Lemma(Constraint),
}

/// A constraint, and the number of steps by which its variables are shifted.
pub type Premise<'a> = (&'a Constraint, u32);

/// Whether the inferences close every branch, with none left over.
pub fn refutes<'a>(
    premises: impl IntoIterator<Item = Premise<'a>>,
    inferences: &'a [Inference],
) -> bool {
    let negate = |inference: &Inference| match inference {
        Inference::Lemma(lemma) => Some(lemma.negated()),
        _ => None,
    };
    let negations: Vec<Constraint> = inferences.iter().filter_map(negate).collect();
    let mut branch = Branch::default();
    premises.into_iter().for_each(|premise| branch.assume(premise));
    branch.close(inferences, negations.iter()).is_some()
}

#[derive(Default)]
struct Branch<'a> {
    rows: Vec<(&'a Row, u32)>,
    choices: Vec<(&'a [Constraint], u32)>,
}

impl<'a> Branch<'a> {
    fn assume(&mut self, (constraint, shift): Premise<'a>) {
        match constraint {
            Constraint::Atom(row) => self.rows.push((row, shift)),
            Constraint::All(all) => all.iter().for_each(|part| self.assume((part, shift))),
            Constraint::Any(any) => self.choices.push((any, shift)),
        }
    }

    fn close(
        mut self,
        inferences: &'a [Inference],
        mut negations: impl Iterator<Item = &'a Constraint>,
    ) -> Option<()> {
        // The branches still to be closed: what each keeps of this one, and what it assumes.
        let mut open: Vec<(usize, usize, Premise)> = Vec::new();
        for (position, inference) in inferences.iter().enumerate() {
            let (rows, choices) = (self.rows.len(), self.choices.len());
            match inference {
                Inference::Sum(multipliers) => self.is_absurd(multipliers)?.then_some(())?,
                Inference::Split(choice) => {
                    let &(cases, shift) = self.choices.get(*choice)?;
                    open.extend(cases.iter().rev().map(|case| (rows, choices, (case, shift))));
                }
                Inference::Lemma(lemma) => {
                    open.extend([lemma, negations.next()?].map(|case| (rows, choices, (case, 0))));
                }
            }
            let Some((rows, choices, case)) = open.pop() else {
                return (position + 1 == inferences.len()).then_some(());
            };
            self.rows.truncate(rows);
            self.choices.truncate(choices);
            self.assume(case);
        }
        None
    }

    /// Farkas' lemma. `None` if a row does not exist or its weight is not positive.
    fn is_absurd(&self, multipliers: &[(usize, Rational)]) -> Option<bool> {
        let (mut products, mut strict) = (Vec::new(), false);
        for (index, weight) in multipliers {
            let &(row, shift) = self.rows.get(*index).filter(|_| weight.is_positive())?;
            products.extend(row.terms.iter().map(|(var, c)| (shifted(*var, shift), weight, c)));
            strict |= row.strict;
        }
        let bounds = multipliers.iter().map(|(index, weight)| (weight, &self.rows[*index].0.bound));
        let bound = sum_of_products(bounds);
        let sum = Row { terms: sum_by_key(products), bound, strict };
        Some(sum.terms.is_empty() && !sum.holds(|_| Rational::ZERO))
    }
}
