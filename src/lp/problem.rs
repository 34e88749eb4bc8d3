//! Constraints in the form that the solvers take, and points.

use std::fmt;

use rustc_hash::FxHashMap;

pub use crate::kernel::{Constraint, Row, Terms, Var};
use crate::number::{Rational, sum_of_products};

/// Constraints, flattened so that a certificate can name each row and choice by its index.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub(super) rows: Vec<Row>,
    /// For each choice, the cases of which at least one holds.
    pub(super) choices: Vec<Vec<Case>>,
    /// What holds outright.
    pub(super) given: Case,
    /// For each row, the index of the constraint that it came from.
    pub(super) row_origins: Vec<usize>,
    pub(super) choice_origins: Vec<usize>,
    constraints: usize,
}

/// Rows and choices that hold together.
#[derive(Clone, Debug, Default)]
pub(super) struct Case {
    pub rows: Vec<usize>,
    pub choices: Vec<usize>,
}

/// Values of variables. Those that it does not list are zero.
#[derive(Clone, Debug, Default)]
pub struct Point(pub FxHashMap<Var, Rational>);

/// A number or an infinity, as a supremum is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extended {
    MinusInfinity,
    Finite(Rational),
    Infinity,
}

impl Problem {
    /// Adds a constraint. Proofs name it by the number of those added before it.
    pub fn add(&mut self, constraint: Constraint) {
        let mut given = std::mem::take(&mut self.given);
        self.flatten(constraint, &mut given);
        self.given = given;
        self.constraints += 1;
    }

    pub fn with(mut self, constraint: Constraint) -> Self {
        self.add(constraint);
        self
    }

    fn flatten(&mut self, constraint: Constraint, into: &mut Case) {
        match constraint {
            Constraint::Atom(row) => {
                into.rows.push(self.rows.len());
                self.rows.push(row);
                self.row_origins.push(self.constraints);
            }
            Constraint::All(all) => all.into_iter().for_each(|part| self.flatten(part, into)),
            Constraint::Any(any) => {
                let mut cases = vec![Case::default(); any.len()];
                any.into_iter().zip(&mut cases).for_each(|(part, case)| self.flatten(part, case));
                into.choices.push(self.choices.len());
                self.choices.push(cases);
                self.choice_origins.push(self.constraints);
            }
        }
    }

    /// The constraint that a case was flattened from, with its rows before its choices.
    pub(super) fn constraint(&self, case: &Case) -> Constraint {
        let rows = case.rows.iter().map(|&row| Constraint::Atom(self.rows[row].clone()));
        let choices = case.choices.iter().map(|&choice| {
            Constraint::Any(self.choices[choice].iter().map(|it| self.constraint(it)).collect())
        });
        Constraint::All(rows.chain(choices).collect())
    }

    /// Whether one LP decides it: there is no choice and no strict row.
    pub fn is_plain(&self) -> bool {
        self.choices.is_empty() && self.rows.iter().all(|row| !row.strict)
    }

    /// Its rows, where each constraint is one row, so that a proof's indices mean the same.
    pub(super) fn as_rows(&self) -> Option<&[Row]> {
        let is_row_by_row =
            self.choices.is_empty() && self.row_origins.iter().copied().eq(0..self.len());
        is_row_by_row.then_some(&self.rows)
    }

    pub(super) fn len(&self) -> usize {
        self.constraints
    }
}

impl FromIterator<Constraint> for Problem {
    fn from_iter<I: IntoIterator<Item = Constraint>>(constraints: I) -> Self {
        constraints.into_iter().fold(Self::default(), Self::with)
    }
}

impl Point {
    pub fn get(&self, var: Var) -> Rational {
        self.0.get(&var).cloned().unwrap_or_default()
    }

    pub fn evaluate(&self, terms: &Terms) -> Rational {
        sum_of_products(terms.iter().map(|(var, c)| (self.get(*var), c)))
    }

    /// This point, moved by whole steps in a direction that raises the row's terms, until it
    /// breaks the row.
    pub fn pushed_past(&self, row: &Row, direction: &Self) -> Self {
        let steps =
            ((&row.bound - self.evaluate(&row.terms)) / direction.evaluate(&row.terms)).floor();
        self.moved(&(steps + Rational::ONE).max(Rational::ZERO), direction)
    }

    /// This point plus `factor` times `direction`.
    pub fn moved(&self, factor: &Rational, direction: &Self) -> Self {
        let mut moved = self.clone();
        for (var, step) in &direction.0 {
            *moved.0.entry(*var).or_default() += factor * step;
        }
        moved
    }
}

impl Extended {
    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Self::Finite(value) => Some(value),
            _ => None,
        }
    }

    /// Whether terms that are at most this, or below it if `is_strict`, meet a row.
    pub fn is_within(&self, row: &Row, is_strict: bool) -> bool {
        match self {
            Self::Finite(value) if *value == row.bound => is_strict || !row.strict,
            Self::Finite(value) => *value < row.bound,
            infinite => *infinite == Self::MinusInfinity,
        }
    }

    pub fn minus(&self, amount: &Rational) -> Self {
        self.finite().map_or_else(|| self.clone(), |value| Self::Finite(value - amount))
    }
}

/// `25/9`, `inf` or `-inf`.
impl fmt::Display for Extended {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::MinusInfinity => f.write_str("-inf"),
            Self::Finite(value) => value.fmt(f),
            Self::Infinity => f.write_str("inf"),
        }
    }
}
