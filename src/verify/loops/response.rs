//! How far a form can go at each step and for all time, by its impulse response in floats.

use super::ranges::Ranges;
use super::recurrence::{Chain, Cutoff, Interval, Recurrence};
use crate::kernel::loops::Effort;
use crate::kernel::{Terms, signal_of};
use crate::lp::Stop;

/// A value this near its limit, as a share of the size of its terms, is left to exact arithmetic.
const TIE: f64 = 1e-10;
/// The precisions that are tried, as bits below the size of the form.
const BITS: [u8; 2] = [24, 44];

/// What is wanted of a form.
#[derive(Clone)]
pub struct Question {
    /// The first step that counts, and the last.
    pub first: u32,
    pub last: Option<u32>,
    /// Limits on the form and on its negative.
    pub limits: [Option<f64>; 2],
    /// If the range is wanted as well, the share of its width to which it should be known.
    pub precision: Option<f64>,
    /// The last step at which a tie with a limit can be left to a base case.
    pub last_tie: u32,
    /// Whether to look far for a failure where there are no ranges.
    pub is_thorough: bool,
    /// The most steps to follow, and the most terms to handle.
    pub steps: u32,
    pub work: usize,
}

/// Of a form and of its negative.
#[derive(Clone, Default)]
pub struct Response {
    pub sides: [Side; 2],
    /// The ceilings hold from this step on.
    pub from: u32,
    pub effort: Effort,
}

#[derive(Clone, Copy)]
pub struct Side {
    /// The most that it was seen to reach, and the step.
    pub reached: (f64, u32),
    pub ceiling: f64,
    /// The first step at which it passes its limit.
    pub failure: Option<u32>,
}

impl Default for Side {
    fn default() -> Self {
        Self { reached: (f64::NEG_INFINITY, 0), ceiling: f64::INFINITY, failure: None }
    }
}

impl Response {
    /// Without ranges for the terms, only a failure can be found.
    pub fn find(
        recurrence: &Recurrence,
        ranges: &Ranges,
        chain: &mut Chain,
        terms: &Terms,
        question: &Question,
        stop: &Stop,
    ) -> Self {
        let first = question.first;
        if !terms.iter().all(|term| recurrence.determines(term.0, first)) {
            return Self::default();
        }
        let number = |var| signal_of(recurrence.numbered(var));
        let is_bounded = terms.iter().all(|term| ranges.bounded[number(term.0)]);
        let each = terms.iter().map(|(var, c)| ranges.intervals[number(*var)].times(c.to_f64()));
        let size = is_bounded.then(|| each.fold(Interval::default(), Interval::plus));
        let mut response = Self::default();
        for bits in BITS {
            let least = size.map_or(0.0, |size| size.radius * 0.5_f64.powi(bits.into()));
            let cutoff = Cutoff { ranges: &ranges.intervals, least };
            response = Self { from: first, effort: Effort { steps: 0, bits }, ..Self::default() };
            chain.restart(recurrence, terms);
            if response.follow(recurrence, chain, cutoff, size, question, stop) {
                break;
            }
        }
        response
    }

    /// False if the weights that were dropped stand in the way of an answer.
    fn follow(
        &mut self,
        recurrence: &Recurrence,
        chain: &mut Chain,
        cutoff: Cutoff,
        size: Option<Interval>,
        question: &Question,
        stop: &Stop,
    ) -> bool {
        let first = self.from;
        let mut start = first..recurrence.steady_from;
        // The highest bound on each side at the steps since `from`.
        let mut peaks = [f64::NEG_INFINITY; 2];
        while chain.work < question.work && chain.steps < question.steps {
            let in_start = start.next();
            let step = in_start.unwrap_or_else(|| chain.step_back(recurrence, cutoff));
            if step < first {
                continue;
            }
            let value = chain.value(recurrence, step);
            let unknown = Interval { centre: 0.0, radius: f64::INFINITY };
            let tail = in_start.map_or_else(|| chain.tail(recurrence, cutoff.ranges), |_| unknown);
            let scale = size.unwrap_or(value);
            let tie = TIE * scale.radius + 1e-14 * scale.centre.abs();
            if !tie.is_finite() || chain.steps.is_multiple_of(1024) && stop.check().is_err() {
                break;
            }
            let is_last = question.last.is_some_and(|last| last <= step) && in_start.is_none();
            let mut is_tied = false;
            for (at, sign) in [1.0, -1.0].into_iter().enumerate() {
                let (side, highest) = (&mut self.sides[at], value.times(sign).highest());
                let reached = highest - 2.0 * chain.dropped;
                if reached > side.reached.0 {
                    side.reached = (reached, step);
                }
                if question.limits[at].is_some_and(|limit| reached > limit + tie) {
                    side.failure.get_or_insert(step);
                } else if question.limits[at].is_some_and(|limit| (highest - limit).abs() <= tie) {
                    is_tied = step <= question.last_tie && !is_last;
                }
                peaks[at] = peaks[at].max(highest);
                let later = if is_last { f64::NEG_INFINITY } else { tail.times(sign).highest() };
                side.ceiling = size.map_or(f64::INFINITY, |_| peaks[at].max(later) + tie);
            }
            if is_tied {
                (self.from, peaks) = (step + 1, [f64::NEG_INFINITY; 2]);
                continue;
            }
            self.effort.steps = chain.steps;

            let gap = self.sides.iter().map(|it| it.ceiling - it.reached.0).fold(0.0, f64::max);
            let width = self.sides[0].reached.0 + self.sides[1].reached.0;
            let is_precise =
                question.precision.is_none_or(|it| size.is_none() || gap <= it * width);
            // The kernel rounds otherwise, so a proof should leave it a share of the room.
            let is_decided = self.sides.iter().zip(question.limits).all(|(side, limit)| {
                let is_kept =
                    |limit: f64| side.ceiling + 0.05 * (limit - side.reached.0).abs() < limit;
                side.failure.is_some() || limit.is_none_or(is_kept)
            });
            // A dropped weight near a limit may hide the first failure.
            let is_blurred = self.sides.iter().zip(question.limits).any(|(side, limit)| {
                side.failure.is_none()
                    && limit.is_some_and(|it| (it - side.reached.0).abs() < 2.0 * chain.dropped)
            });
            if is_blurred && chain.dropped > tie {
                return false;
            } else if is_decided && is_precise {
                return true;
            } else if is_last || gap <= 2.0 * tie + 2.2 * chain.dropped {
                return chain.dropped <= tie;
            }
        }
        true
    }
}
