//! Whether the rows of a log are evenly spaced in time, and how far apart.

use super::clock::typical_interval;

/// The share of the period by which one interval may be off, through jitter or rounded times.
const JITTER: f64 = 0.25;
/// The same for the mean of all intervals.
const DRIFT: f64 = 0.01;

#[derive(Default)]
pub struct Spacing {
    /// The median interval at the start of the log.
    pub typical: Option<f64>,
    /// The first row that comes after quite another interval than is expected, and that interval.
    pub jump: Option<(u64, f64)>,
    expected: Option<f64>,
    latest: Option<f64>,
    count: u64,
    total: f64,
    shortest: f64,
    longest: f64,
}

impl Spacing {
    /// `times` are the first of the log. With no `period`, their typical interval is expected.
    pub fn new(times: &[f64], period: Option<f64>) -> Self {
        let typical = typical_interval(times.windows(2).map(|pair| pair[1] - pair[0]));
        Self { typical, expected: period.or(typical), shortest: f64::INFINITY, ..Self::default() }
    }

    /// Returns the interval since the row before.
    pub fn add(&mut self, row: u64, time: f64) -> Option<f64> {
        let interval = time - self.latest.replace(time)?;
        if self.expected.is_none_or(|expected| (interval / expected - 1.0).abs() > JITTER) {
            self.jump.get_or_insert((row, interval));
        } else {
            (self.count, self.total) = (self.count + 1, self.total + interval);
            (self.shortest, self.longest) =
                (self.shortest.min(interval), self.longest.max(interval));
        }
        Some(interval)
    }

    pub fn latest(&self) -> Option<f64> {
        self.latest
    }

    /// The mean interval, apart from jumps.
    pub fn period(&self) -> Option<f64> {
        if self.count > 0 { Some(self.total / self.count as f64) } else { self.typical }
    }

    /// The period of the log, if jitter does not explain how far it is from `other`.
    pub fn period_unlike(&self, other: f64) -> Option<f64> {
        let doubt = (self.longest - self.shortest).max(0.0) / self.count.max(1) as f64;
        let mostly =
            self.typical.filter(|it| (it / other - 1.0).abs() > JITTER && self.jump.is_some());
        mostly.or(self.period().filter(|it| (it - other).abs() > DRIFT * other + doubt))
    }
}
