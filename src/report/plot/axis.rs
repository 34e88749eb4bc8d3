//! Where each step lies on the time axis.

use super::series::Series;

/// A narrower or a wider range of times has no ticks that floats can tell apart.
const DRAWABLE: std::ops::Range<f64> = 1e-100..1e100;

pub struct Axis {
    heading: String,
    /// The length of a step.
    period: f64,
    /// These count instead, as long as each step has a time and none goes back.
    logged: Option<Logged>,
}

struct Logged {
    heading: String,
    times: Series,
    /// The first and the latest.
    range: Option<(f64, f64)>,
}

impl Axis {
    pub fn even(heading: String, period: f64) -> Self {
        Self { heading, period, logged: None }
    }

    pub fn expect_times(&mut self, heading: Option<String>) {
        self.logged =
            heading.map(|heading| Logged { heading, times: Series::default(), range: None });
    }

    pub fn record(&mut self, step: u64, time: Option<f64>) {
        match (&mut self.logged, time) {
            (Some(logged), Some(time)) if logged.range.is_none_or(|(_, latest)| time >= latest) => {
                logged.times.push(step, time);
                logged.range.get_or_insert((time, time)).1 = time;
            }
            _ => self.logged = None,
        }
    }

    fn usable(&self) -> Option<&Logged> {
        let is_drawable = |(first, last): (f64, f64)| {
            DRAWABLE.contains(&(last - first)) && last - first > 1e-12 * last.abs()
        };
        self.logged.as_ref().filter(|logged| logged.range.is_some_and(is_drawable))
    }

    pub fn heading(&self) -> &str {
        self.usable().map_or(&self.heading, |logged| &logged.heading)
    }

    /// The time of a step. Those of a long log are thinned, and interpolated here.
    pub fn times(&self) -> impl Fn(u64) -> f64 {
        let known = Vec::from_iter(self.usable().into_iter().flat_map(|it| it.times.points()));
        move |step| {
            let next =
                known.partition_point(|point| point.0 < step).clamp(1, known.len().max(2) - 1);
            let Some(&[(from, early), (to, late)]) = known.get(next - 1..=next) else {
                return step as f64 * self.period;
            };
            early + (late - early) * (step as f64 - from as f64) / (to - from) as f64
        }
    }
}
