//! What an expression evaluates to.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::units::{DimensionId, UnitId};
use crate::ir::{Linear, Timing};
use crate::number::Rational;

/// A scalar, a vector or a matrix. A matrix is shared, so that indexing it copies one entry.
///
/// Two values are equal where they are the same quantities, in whatever units they were written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Scalar(Entry),
    /// Row after row. It never has exactly one entry.
    Matrix(Shape, Arc<Vec<Entry>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
}

/// A linear expression in SI units, with what is known of how it was written.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    /// In normal form, except while a sum is being added up. An offset counts from `k`, or from
    /// time 0 where the samples are at fixed times.
    pub linear: Linear,
    pub dimension: DimensionId,
    /// The unit of that dimension in which it was written, or `NONE` where that is not known.
    pub unit: UnitId,
    pub written: Written,
    /// Whether this is a multiple of a zero that had no unit, as in `0 * x`.
    pub is_bare_zero: bool,
    /// Whether a rounded result, such as `pi`, went into it.
    pub is_rounded: bool,
}

/// The samples that were written in an expression, whatever became of their coefficients.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Written {
    /// The least shift from `k`, if any sample moves with `k`.
    pub earliest: Option<i16>,
    pub has_fixed: bool,
    /// Whether one is of a `var` or of a part's port.
    pub has_inner: bool,
    /// Whether one stands in an `always` or an `eventually`.
    pub has_window: bool,
}

impl Value {
    pub fn new(shape: Shape, mut entries: Vec<Entry>) -> Self {
        match entries.pop_if(|_| shape == Shape::SCALAR) {
            Some(only) => Self::Scalar(only),
            None => Self::Matrix(shape, Arc::new(entries)),
        }
    }

    pub fn shape(&self) -> Shape {
        match self {
            Self::Scalar(_) => Shape::SCALAR,
            Self::Matrix(shape, _) => *shape,
        }
    }

    pub fn entries(&self) -> &[Entry] {
        match self {
            Self::Scalar(entry) => std::slice::from_ref(entry),
            Self::Matrix(_, entries) => entries,
        }
    }

    pub fn entries_mut(&mut self) -> &mut [Entry] {
        match self {
            Self::Scalar(entry) => std::slice::from_mut(entry),
            Self::Matrix(_, entries) => Arc::make_mut(entries).as_mut_slice(),
        }
    }

    /// An entry by its position from 0. A scalar stands at every position.
    pub fn broadcast(&self, at: usize) -> &Entry {
        match self {
            Self::Scalar(entry) => entry,
            Self::Matrix(_, entries) => &entries[at],
        }
    }

    /// The number, where this is an exact constant scalar with no unit.
    pub fn as_plain(&self) -> Option<&Rational> {
        let Self::Scalar(entry) = self else { return None };
        entry.as_plain()
    }

    pub fn is_constant(&self) -> bool {
        self.entries().iter().all(Entry::is_constant)
    }
}

impl Shape {
    pub const SCALAR: Self = Self::column(1);

    pub const fn column(rows: usize) -> Self {
        Self { rows, columns: 1 }
    }

    pub fn count(self) -> usize {
        self.rows * self.columns
    }

    pub fn transposed(self) -> Self {
        Self { rows: self.columns, columns: self.rows }
    }
}

/// "a scalar", "a vector of 3", "a row of 3" or "a 2 by 3 matrix".
impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.rows, self.columns) {
            (1, 1) => write!(f, "a scalar"),
            (0, 1) => write!(f, "an empty vector"),
            (rows, 1) => write!(f, "a vector of {rows}"),
            (1, columns) => write!(f, "a row of {columns}"),
            (rows @ (8 | 11 | 18 | 80..90), columns) => write!(f, "an {rows} by {columns} matrix"),
            (rows, columns) => write!(f, "a {rows} by {columns} matrix"),
        }
    }
}

impl Entry {
    pub fn number(constant: impl Into<Rational>) -> Self {
        Self { linear: Linear::of_constant(constant.into()), ..Self::default() }
    }

    /// The number, where this is an exact constant with no unit.
    pub fn as_plain(&self) -> Option<&Rational> {
        let has_no_unit = self.dimension == DimensionId::NONE && self.unit == UnitId::NONE;
        (has_no_unit && self.is_constant() && !self.is_rounded).then_some(&self.linear.constant)
    }

    pub fn is_zero(&self) -> bool {
        self.linear.terms.is_empty() && self.linear.constant.is_zero()
    }

    /// Whether no signal is written in it.
    pub fn is_constant(&self) -> bool {
        self.written.earliest.is_none() && !self.written.has_fixed
    }

    /// Whether it is a zero with no unit, which fits any dimension.
    pub fn fits_any(&self) -> bool {
        self.is_bare_zero
            || self.dimension == DimensionId::NONE
                && self.linear.constant.is_zero()
                && self.is_constant()
    }

    pub fn has_unit(&self) -> bool {
        self.dimension != DimensionId::NONE && !self.fits_any()
    }

    fn meaning(&self) -> impl Eq + Hash {
        (&self.linear, self.dimension, self.fits_any(), self.is_rounded)
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.meaning() == other.meaning()
    }
}

impl Eq for Entry {}

impl Hash for Entry {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.meaning().hash(state);
    }
}

impl Written {
    /// How many steps the earliest sample lies before `k`.
    pub fn lag(self) -> u16 {
        self.earliest.map_or(0, |earliest| earliest.min(0).unsigned_abs())
    }

    /// The steps at which an expression with these samples, the latest at `now`, has a value.
    pub fn timing(self, now: i32) -> Timing {
        match self.earliest {
            Some(earliest) => Timing::From((now - i32::from(earliest.min(0))).unsigned_abs()),
            None => Timing::At(now.unsigned_abs()),
        }
    }

    pub fn with(self, other: Self) -> Self {
        let earliest = match (self.earliest, other.earliest) {
            (Some(one), Some(another)) => Some(one.min(another)),
            (one, another) => one.or(another),
        };
        let has_fixed = self.has_fixed || other.has_fixed;
        let has_window = self.has_window || other.has_window;
        Self { earliest, has_fixed, has_inner: self.has_inner || other.has_inner, has_window }
    }

    pub fn is_mixed(self) -> bool {
        self.earliest.is_some() && self.has_fixed
    }
}
