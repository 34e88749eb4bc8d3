//! The numerical methods behind the functions of constants. They know nothing of units.
//!
//! Rounded results are the same on every machine: they come from integer arithmetic, or from the
//! four IEEE operations in a fixed order. No system library and no fused multiply-add is used.

pub mod elementary;
mod elimination;
mod exponential;
mod scaling_and_squaring;

use crate::number::Rational;

pub use elimination::{Elimination, Reduced};
pub use exponential::exponential;
pub use scaling_and_squaring::ExponentialError;

/// A row of a sparse matrix: its nonzero entries, sorted by column.
pub type SparseRow = Vec<(usize, Rational)>;

/// The result of a function.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Computed {
    pub value: Rational,
    pub is_rounded: bool,
}

impl Computed {
    pub fn exact(value: impl Into<Rational>) -> Self {
        Self { value: value.into(), is_rounded: false }
    }

    pub fn rounded(value: Rational) -> Self {
        Self { value, is_rounded: true }
    }
}
