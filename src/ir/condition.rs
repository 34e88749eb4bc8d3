//! The pieces that a clause splits into.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{ClauseId, Formula, Unit};
use crate::number::Rational;
use crate::source::Span;

/// One link of a chain, for one vector entry; or all that stands under an `or` or a `=>`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub clause: ClauseId,
    /// The link (`v <= v_max` in `0 <= v <= v_max`), or the whole `or` or `=>`.
    pub span: Span,
    /// Which entry of a vector comparison this is, from 1.
    pub entry: Option<u32>,
    /// Its latest sample has offset 0.
    pub formula: Formula,
    pub timing: Timing,
    /// Whether this is an assumption with a strict input at its now.
    pub late: bool,
    /// The unit in which to tell how far a comparison misses.
    pub unit: Arc<Unit>,
    /// The side of an inequality that has no signal, if there is one.
    pub bound: Option<Bound>,
    /// For how many steps before its now a window into the future has been open. Otherwise 0.
    pub deadline: u32,
}

/// The steps that are a condition's now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Timing {
    /// This step and all later ones.
    From(u32),
    /// This step alone: the condition is on fixed times.
    At(u32),
    /// The first step, the later last one, and those between: the clause has a guard `k <= n`.
    During(u32, u32),
}

/// The constant side of an inequality.
#[derive(Clone, Debug)]
pub struct Bound {
    pub value: Rational,
    pub is_upper: bool,
    pub span: Span,
}

impl Condition {
    /// One that was computed or imported, and so has no entry and no written bound. It is not late.
    pub fn unwritten(
        clause: ClauseId,
        span: Span,
        formula: Formula,
        timing: Timing,
        unit: Arc<Unit>,
    ) -> Self {
        let (entry, late, bound, deadline) = (None, false, None, 0);
        Self { clause, span, entry, formula, timing, late, unit, bound, deadline }
    }
}

impl Bound {
    /// The value that lies this far past it.
    pub fn missed_by(&self, miss: &Rational) -> Rational {
        if self.is_upper { &self.value + miss } else { &self.value - miss }
    }
}

impl Timing {
    /// The steps from `first` to `last`, or without end. `None` if there are none.
    pub fn new(first: u32, last: Option<u32>) -> Option<Self> {
        match last {
            None => Some(Self::From(first)),
            Some(last) if last == first => Some(Self::At(first)),
            Some(last) => (first < last).then_some(Self::During(first, last)),
        }
    }

    pub fn first(self) -> u32 {
        match self {
            Self::From(step) | Self::At(step) | Self::During(step, _) => step,
        }
    }

    /// `None` where it never ends.
    pub fn last(self) -> Option<u32> {
        match self {
            Self::From(_) => None,
            Self::At(step) | Self::During(_, step) => Some(step),
        }
    }

    /// How many steps it has, unless it never ends.
    pub fn steps(self) -> Option<u32> {
        self.last().map(|last| last - self.first() + 1)
    }

    pub fn includes(self, step: u32) -> bool {
        self.first() <= step && self.last().is_none_or(|last| step <= last)
    }

    /// Its steps up to `end`, inclusive.
    pub fn through(self, end: u32) -> RangeInclusive<u32> {
        self.first()..=self.last().map_or(end, |last| last.min(end))
    }

    /// Whether it is one step.
    pub fn is_fixed(self) -> bool {
        matches!(self, Self::At(_))
    }
}
