//! Drawing from projected cells: a few sums of floats for each signal.

use fastrand::Rng;
use smallvec::SmallVec;

use super::project::{Cell, FIRST_SLAB};
use crate::kernel::{signal_of, time_of};
use crate::lp::{Row, Var};
use crate::number::Rational;
use crate::simulate::history::{FloatLinear, History, ROUNDING, Reading};

pub struct Cells {
    /// The operand that each stage draws.
    operands: Vec<usize>,
    cells: Vec<FloatCell>,
}

struct FloatCell {
    /// Each must be at most zero, or below it where it is strict.
    guards: Vec<(FloatLinear, bool)>,
    stages: Vec<Vec<FloatBound>>,
}

struct FloatBound {
    value: FloatLinear,
    is_upper: bool,
    is_strict: bool,
}

/// The values that a signal may take.
#[derive(Clone, Copy)]
pub struct Interval {
    low: f64,
    high: f64,
    /// The largest constant in its bounds, which tells the order of magnitude of the signal.
    scale: f64,
}

impl Cells {
    pub fn new(cells: &[Cell]) -> Self {
        let bound = |row: &Row, var: Var| {
            let mut rest = row.clone();
            let own = row.coefficient(var).cloned().unwrap_or(Rational::ONE);
            rest.terms.retain(|term| term.0 != var);
            FloatBound {
                value: form(&rest, &-&own),
                is_upper: own.is_positive(),
                is_strict: row.strict,
            }
        };
        let cell = |cell: &Cell| FloatCell {
            guards: cell.guards.iter().map(|row| (form(row, &Rational::ONE), row.strict)).collect(),
            stages: (cell.stages.iter())
                .map(|(var, rows)| rows.iter().map(|row| bound(row, *var)).collect())
                .collect(),
        };
        let stages = cells.iter().take(1).flat_map(|cell| &cell.stages);
        Self {
            operands: stages.map(|stage| signal_of(stage.0)).collect(),
            cells: cells.iter().map(cell).collect(),
        }
    }

    /// Puts values for signals of a scope in the history, if any cell is open.
    pub fn draw(&self, scope: usize, history: &mut History, random: &mut Rng) -> bool {
        let mut slabs: Vec<Reading> = Vec::new();
        let read = |history: &History, slabs: &[Reading], form: &FloatLinear| {
            form.read(|operand, back| match operand.checked_sub(FIRST_SLAB) {
                Some(slab) => slabs[slab],
                None => history.get(history.slots(scope)[operand], back),
            })
        };
        let is_open = |cell: &&FloatCell| {
            cell.guards.iter().all(|(form, is_strict)| holds(read(history, &[], form), *is_strict))
        };
        let mut open: SmallVec<[_; 4]> =
            self.cells.iter().filter(is_open).map(|cell| (cell, Interval::ALL)).collect();
        if open.is_empty() {
            return false;
        }
        for (stage, &operand) in self.operands.iter().enumerate() {
            for (cell, interval) in &mut open {
                *interval = Interval::ALL;
                for FloatBound { value, is_upper, is_strict } in &cell.stages[stage] {
                    let limit = read(history, &slabs, value);
                    let inset = if *is_strict {
                        (2.0 * ROUNDING * limit.size).max(f64::MIN_POSITIVE)
                    } else {
                        0.0
                    };
                    let at =
                        if *is_upper { limit.settled() - inset } else { limit.settled() + inset };
                    interval.narrow(at, *is_upper, value.constant);
                }
            }
            let slot = history.slots(scope).get(operand).copied();
            let unit = slot.map_or(1.0, |slot| history.scale(slot));
            let intervals = open.iter().map(|it| it.1);
            let wanted = match slot.and_then(|slot| history.value_count(slot)) {
                Some(count) => any_position(count, intervals, random),
                None => any_piece(intervals, random).draw(unit, random),
            };
            let distance = |interval: &Interval| (interval.nearest(wanted) - wanted).abs();
            let nearest =
                open.iter().map(|it| it.1).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let value = nearest.map_or(wanted, |interval| interval.nearest(wanted));
            open.retain(|(_, interval)| interval.nearest(value) == value);
            match slot {
                Some(slot) => history.set(slot, value),
                None => slabs.push(Reading { value, size: value.abs() }),
            }
        }
        true
    }
}

/// The excess of a row, divided by `divisor`.
pub fn form(row: &Row, divisor: &Rational) -> FloatLinear {
    let term = |(var, c): &(_, Rational)| {
        ((signal_of(*var), time_of(*var).unsigned_abs() as u32), (c / divisor).to_f64())
    };
    FloatLinear {
        terms: row.terms.iter().map(term).collect(),
        constant: (-&row.bound / divisor).to_f64(),
    }
}

/// Leaves less room for rounding than the watch does, so that what is drawn passes it.
fn holds(excess: Reading, is_strict: bool) -> bool {
    if is_strict {
        excess.value < -ROUNDING * excess.size
    } else {
        excess.value <= ROUNDING / 10.0 * excess.size
    }
}

/// One of the `count` values of a bool or an enum that some interval allows. Each is as likely.
pub fn any_position(
    count: usize,
    intervals: impl Iterator<Item = Interval> + Clone,
    random: &mut Rng,
) -> f64 {
    let is_allowed = |&position: &f64| intervals.clone().any(|it| it.nearest(position) == position);
    let allowed = Vec::from_iter((0..count).map(|position| position as f64).filter(is_allowed));
    if allowed.is_empty() { 0.0 } else { allowed[random.u32(..allowed.len() as u32) as usize] }
}

/// One of the separate pieces of a union of intervals. Each is as likely, a single point too.
fn any_piece(intervals: impl Iterator<Item = Interval>, random: &mut Rng) -> Interval {
    let mut pieces: SmallVec<[Interval; 4]> = intervals.collect();
    pieces.sort_by(|a, b| a.low.total_cmp(&b.low));
    pieces.dedup_by(|next, piece| {
        let touches =
            next.low <= piece.high + 1e3 * ROUNDING * piece.high.abs() + 2.0 * f64::MIN_POSITIVE;
        if touches {
            (piece.high, piece.scale) = (piece.high.max(next.high), piece.scale.max(next.scale));
        }
        touches
    });
    match pieces.len() {
        0 => Interval::ALL,
        1 => pieces[0],
        count => pieces[random.u32(..count as u32) as usize],
    }
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY, scale: 0.0 };

    pub fn narrow(&mut self, limit: f64, is_upper: bool, constant: f64) {
        if is_upper {
            self.high = self.high.min(limit)
        } else {
            self.low = self.low.max(limit)
        }
        self.scale = self.scale.max(constant.abs());
    }

    /// Uniform. An open side ends a fixed distance away, so that no run drifts off on its own.
    pub fn draw(self, unit: f64, random: &mut Rng) -> f64 {
        let reach = if self.scale > 0.0 { self.scale } else { unit };
        let (low, high) = match (self.low == f64::NEG_INFINITY, self.high == f64::INFINITY) {
            (true, true) => (-reach, reach),
            (true, false) => (self.high - reach, self.high),
            (false, true) => (self.low, self.low + reach),
            (false, false) => (self.low, self.high),
        };
        self.nearest(low + (high - low) * random.f64())
    }

    /// Where rounding has crossed the ends, their middle.
    fn nearest(self, value: f64) -> f64 {
        if self.low >= self.high {
            self.low.midpoint(self.high)
        } else {
            value.max(self.low).min(self.high)
        }
    }
}
