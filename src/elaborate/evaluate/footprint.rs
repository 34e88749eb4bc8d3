//! What a condition reads, which decides its place in time and its unit.

use crate::elaborate::builder::{InstanceBuilder, SignalsByRole};
use crate::elaborate::units::{DimensionId, UnitId};
use crate::elaborate::value::{Entry, Shape, Written};
use crate::ir::Sample;

/// The samples that the comparisons of one condition read.
#[derive(Default)]
pub struct Footprint {
    pub written: Written,
    /// A sample with a nonzero coefficient at the condition's now.
    pub latest: Option<Sample>,
    pub present: SignalsByRole,
    /// Of the first comparison of numbers that has a signal.
    pub unit: Option<(DimensionId, UnitId)>,
    /// The least that any comparison with a signal reaches back before `k`.
    pub least_lag: Option<u16>,
    /// The offset of the latest sample that stands in no `always` or `eventually`.
    pub latest_outside_windows: Option<i32>,
    /// Where the condition is read entry by entry, the entry of the vectors with this shape.
    pub only_entry: Option<(usize, Shape)>,
    /// Whether this is the condition of an `if`, in which no sample may be written at all.
    pub is_of_if: bool,
}

impl Footprint {
    pub fn has_samples(&self) -> bool {
        self.written != Written::default()
    }

    /// The positions to read in a value of this shape.
    pub fn entries(&self, shape: Shape) -> std::ops::Range<usize> {
        let only = self.only_entry.filter(|only| only.1 == shape);
        only.map_or(0..shape.count(), |(at, _)| at..at + 1)
    }

    /// For how many steps before `now` a window into the future has been open.
    pub fn deadline(&self, now: i32) -> u32 {
        let is_running = self.written.has_window && !self.written.has_fixed;
        let opened = self.latest_outside_windows.unwrap_or(0);
        if is_running { u32::try_from(now - opened).unwrap_or(0) } else { 0 }
    }

    /// Takes in the difference of the two sides of a comparison.
    pub fn note(&mut self, excess: &Entry, unit: Option<UnitId>, builder: &InstanceBuilder) {
        self.written = self.written.with(excess.written);
        let Some(&(last, _)) = excess.linear.terms.last() else { return };
        if !excess.written.has_window {
            self.latest_outside_windows = self.latest_outside_windows.max(Some(last.offset));
        }
        let lag = excess.written.lag();
        self.least_lag = Some(self.least_lag.map_or(lag, |least| least.min(lag)));
        self.unit = self.unit.or(unit.map(|unit| (excess.dimension, unit)));
        let now = match self.latest {
            Some(latest) if latest.offset >= last.offset => latest.offset,
            _ => {
                (self.latest, self.present) = (Some(last), SignalsByRole::default());
                last.offset
            }
        };
        self.present = self.present.with(builder.present(&excess.linear.terms, now));
    }
}
