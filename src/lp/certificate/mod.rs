//! Checks the answers of the solvers.
//!
//! The fields of [`Proof`], [`Solution`] and [`Ray`] are private to this module, and each of its
//! constructors checks the evidence in exact arithmetic. No solver needs to be trusted.

#[cfg(test)]
mod tests;
mod tree;

use std::collections::BTreeSet;

pub use tree::{Lemmas, Tree};

use super::problem::{Case, Constraint, Extended, Point, Problem, Row, Terms};
use crate::kernel::{Inference, refutes};
use crate::number::{Rational, sum_of_multiples};

/// Nonnegative multiples of rows, by index.
pub type Multipliers = Vec<(usize, Rational)>;

/// Some constraints keep an objective at or below a ceiling.
#[derive(Clone, Debug)]
pub struct Proof {
    ceiling: Extended,
    is_strict: bool,
    premises: Vec<usize>,
    inferences: Vec<Inference>,
}

/// A point that meets all constraints.
#[derive(Clone, Debug)]
pub struct Solution(Point);

/// A direction that raises the objective and loosens or keeps every row.
#[derive(Clone, Debug)]
pub struct Ray(Point);

impl Proof {
    /// Accepts multipliers that add the rows up to a positive multiple of the objective, or to a
    /// falsehood.
    pub fn from_multipliers(rows: &[Row], objective: &Terms, with: &Multipliers) -> Option<Self> {
        let sum = add_up(with, rows)?;
        let mut weights = Vec::from_iter(with.iter().map(|(_, weight)| weight.clone()).enumerate());
        let is_strict = sum.strict && !objective.is_empty();
        let ceiling = match (sum.terms.first(), objective.first()) {
            (None, _) if !sum.holds(|_| Rational::ZERO) => Extended::MinusInfinity,
            (_, None) => {
                weights = vec![(with.len(), Rational::ONE)];
                Extended::Finite(Rational::ZERO)
            }
            (None, Some(_)) => return None,
            (Some((_, found)), Some((_, wanted))) => {
                let scale = found / wanted;
                let scaled = objective.iter().map(|(var, c)| (*var, c * &scale));
                if !scale.is_positive() || !scaled.eq(sum.terms) {
                    return None;
                }
                weights.push((with.len(), scale.clone()));
                Extended::Finite(sum.bound / scale)
            }
        };
        let premises = with.iter().map(|&(index, _)| index).collect();
        Some(Self { ceiling, is_strict, premises, inferences: vec![Inference::Sum(weights)] })
    }

    /// Accepts a certificate that the problem has no solution.
    pub fn of_contradiction(problem: &Problem, inferences: Vec<Inference>) -> Option<Self> {
        Self::of_refutation(problem, inferences, None)
    }

    /// Accepts a certificate that no solution of the problem breaks `claim`, whose negation is
    /// numbered as one more constraint.
    pub fn of_claim(problem: &Problem, claim: &Row, inferences: Vec<Inference>) -> Option<Self> {
        let denied = problem.clone().with(Constraint::Atom(claim.negated()));
        let mut proof = Self::of_refutation(&denied, inferences, Some(problem.len()))?;
        proof.premises.pop();
        Some(Self { ceiling: Extended::Finite(claim.bound.clone()), ..proof })
    }

    /// Accepts a refutation of the whole problem, and renumbers it for the constraints that it
    /// uses, with `kept` among them in any case.
    fn of_refutation(
        problem: &Problem,
        mut inferences: Vec<Inference>,
        kept: Option<usize>,
    ) -> Option<Self> {
        let Case { rows, choices } = &problem.given;
        let row_origins = Vec::from_iter(rows.iter().map(|&row| problem.row_origins[row]));
        let choice_origins = Vec::from_iter(choices.iter().map(|&it| problem.choice_origins[it]));
        let mut used = BTreeSet::from_iter(kept);
        for inference in &inferences {
            match inference {
                Inference::Sum(with) => used.extend(with.iter().flat_map(|w| row_origins.get(w.0))),
                Inference::Split(choice) => used.extend(choice_origins.get(*choice)),
                Inference::Lemma(_) => {}
            }
        }
        let positions = |origins: &[usize]| {
            Vec::from_iter((0..origins.len()).filter(|&at| used.contains(&origins[at])))
        };
        let (kept_rows, kept_choices) = (positions(&row_origins), positions(&choice_origins));
        // What a split or a lemma assumes is numbered on from what is given.
        let renumber = |index: &mut usize, kept: &[usize], given: usize| {
            *index = kept.partition_point(|at| at < index) + index.saturating_sub(given);
        };
        for inference in &mut inferences {
            match inference {
                Inference::Sum(with) => {
                    with.iter_mut().for_each(|(row, _)| renumber(row, &kept_rows, rows.len()));
                }
                Inference::Split(choice) => renumber(choice, &kept_choices, choices.len()),
                Inference::Lemma(_) => {}
            }
        }
        let given = problem.constraint(&Case {
            rows: kept_rows.iter().map(|&at| rows[at]).collect(),
            choices: kept_choices.iter().map(|&at| choices[at]).collect(),
        });
        let (ceiling, premises) = (Extended::MinusInfinity, Vec::from_iter(used));
        let is_valid = refutes([(&given, 0)], &inferences);
        is_valid.then_some(Self { ceiling, is_strict: false, premises, inferences })
    }

    /// Turns a proof from all the rows but the last, which denies its ceiling, into a contradiction.
    pub(super) fn against_last(mut self, rows: &[Row]) -> Option<Self> {
        self.premises.extend(self.ceiling.finite().and(rows.len().checked_sub(1)));
        let premises = self.premises.iter().map(|&at| rows.get(at).cloned().map(Constraint::Atom));
        let premises = Constraint::All(premises.collect::<Option<_>>()?);
        refutes([(&premises, 0)], &self.inferences)
            .then_some(Self { ceiling: Extended::MinusInfinity, ..self })
    }

    /// A refutation of its premises, followed by `objective > ceiling` if the ceiling is finite.
    pub fn into_inferences(self) -> Vec<Inference> {
        self.inferences
    }

    /// Minus infinity where the premises contradict each other.
    pub fn ceiling(&self) -> &Extended {
        &self.ceiling
    }

    /// Whether the objective is shown to stay below the ceiling.
    pub fn is_strict(&self) -> bool {
        self.is_strict
    }

    /// Whether the objective is shown to be at most `bound`.
    pub fn keeps_within(&self, bound: &Rational) -> bool {
        self.ceiling <= Extended::Finite(bound.clone())
    }

    /// The indices of the constraints that it rests on.
    pub fn premises(&self) -> &[usize] {
        &self.premises
    }
}

impl Solution {
    pub fn of_rows(rows: &[Row], point: Point) -> Option<Self> {
        rows.iter().all(|row| row.holds(|var| point.get(var))).then_some(Self(point))
    }

    pub fn of_problem(problem: &Problem, point: Point) -> Option<Self> {
        case_holds(problem, &problem.given, &point).then_some(Self(point))
    }

    pub fn point(&self) -> &Point {
        &self.0
    }
}

impl Ray {
    pub fn of_rows(rows: &[Row], objective: &Terms, direction: Point) -> Option<Self> {
        let keeps_rows = rows.iter().all(|row| !direction.evaluate(&row.terms).is_positive());
        (keeps_rows && direction.evaluate(objective).is_positive()).then_some(Self(direction))
    }

    pub fn direction(&self) -> &Point {
        &self.0
    }
}

pub(super) fn case_holds(problem: &Problem, case: &Case, point: &Point) -> bool {
    let is_met = |&choice: &usize| {
        problem.choices[choice].iter().any(|case| case_holds(problem, case, point))
    };
    case.rows.iter().all(|&row| problem.rows[row].holds(|var| point.get(var)))
        && case.choices.iter().all(is_met)
}

/// The weighted sum of rows, unless a weight is not positive or a row does not exist.
fn add_up(with: &Multipliers, rows: &[Row]) -> Option<Row> {
    let weighted: Vec<(&Rational, &Row)> = with
        .iter()
        .map(|(index, weight)| weight.is_positive().then_some(weight).zip(rows.get(*index)))
        .collect::<Option<_>>()?;
    Some(Row {
        terms: sum_of_multiples(weighted.iter().map(|(weight, row)| (*weight, &row.terms[..]))),
        bound: weighted.iter().map(|(weight, row)| *weight * &row.bound).sum(),
        strict: weighted.iter().any(|(_, row)| row.strict),
    })
}
