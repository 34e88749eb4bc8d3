//! Linear inequalities, and conjunctions and disjunctions of them.

use serde::{Deserialize, Serialize};

use crate::ir::Formula;
use crate::number::{Rational, combine_terms, sum_of_products};

/// A real variable. The caller picks the numbers, and they need not be dense.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "(u32, i32)", into = "(u32, i32)")]
pub struct Var(pub i64);

/// A linear form: sorted by variable, each variable once, and no coefficient zero.
pub type Terms = Vec<(Var, Rational)>;

/// `terms <= bound`, or `terms < bound` where it is strict.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Row {
    pub terms: Terms,
    pub bound: Rational,
    pub strict: bool,
}

pub type Constraint = Formula<Row>;

impl Row {
    /// `terms <= bound`, for terms in any order.
    pub fn at_most(mut terms: Terms, bound: Rational) -> Self {
        combine_terms(&mut terms);
        Self { terms, bound, strict: false }
    }

    /// The same boundary from its other side: `terms >= bound`.
    pub fn mirrored(&self) -> Self {
        let terms = self.terms.iter().map(|(var, c)| (*var, -c)).collect();
        Self { terms, bound: -&self.bound, strict: self.strict }
    }

    /// Its left side, for these values.
    pub fn evaluate(&self, value: impl Fn(Var) -> Rational) -> Rational {
        sum_of_products(self.terms.iter().map(|(var, c)| (value(*var), c)))
    }

    pub fn holds(&self, value: impl Fn(Var) -> Rational) -> bool {
        let left = self.evaluate(value);
        if self.strict { left < self.bound } else { left <= self.bound }
    }

    /// The row that holds exactly where this one does not.
    pub fn negated(&self) -> Self {
        Self { strict: !self.strict, ..self.mirrored() }
    }

    pub fn coefficient(&self, var: Var) -> Option<&Rational> {
        let at = self.terms.binary_search_by_key(&var, |term| term.0).ok()?;
        Some(&self.terms[at].1)
    }
}

impl Constraint {
    pub fn negated(&self) -> Self {
        match self {
            Self::Atom(row) => Self::Atom(row.negated()),
            Self::All(all) => Self::Any(all.iter().map(Self::negated).collect()),
            Self::Any(any) => Self::All(any.iter().map(Self::negated).collect()),
        }
    }

    pub fn as_row(&self) -> Option<&Row> {
        match self {
            Self::Atom(row) => Some(row),
            _ => None,
        }
    }

    /// The same shape with each row replaced.
    pub fn map_rows(&self, replace: &impl Fn(&Row) -> Row) -> Self {
        match self {
            Self::Atom(row) => Self::Atom(replace(row)),
            Self::All(all) => Self::All(all.iter().map(|part| part.map_rows(replace)).collect()),
            Self::Any(any) => Self::Any(any.iter().map(|part| part.map_rows(replace)).collect()),
        }
    }
}

/// Whether a constraint holds for these values.
pub fn holds(constraint: &Constraint, value: &impl Fn(Var) -> Rational) -> bool {
    match constraint {
        Constraint::Atom(row) => row.holds(value),
        Constraint::All(all) => all.iter().all(|part| holds(part, value)),
        Constraint::Any(any) => any.iter().any(|part| holds(part, value)),
    }
}
