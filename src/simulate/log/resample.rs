//! Puts rows with any times and with empty cells on the grid of `--dt`.

use std::collections::VecDeque;

use super::columns::Column;

/// A row within this share of the period counts as on the grid, since its time is rounded.
const SLACK: f64 = 1e-3;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Interpolation {
    /// The latest value.
    #[default]
    Hold,
    /// The line between the values before and after.
    Linear,
}

#[derive(Default)]
pub struct Resampler {
    pub interpolation: Interpolation,
    pub period: f64,
    /// For each column, its last sample before the next step, and all later ones.
    samples: Vec<VecDeque<TimedValue>>,
    /// For each column, whether it is a bool or an enum, which has nothing between its values.
    is_discrete: Vec<bool>,
    /// The first row by which each column has had a value, and its time. Step 0 lies there.
    pub start: Option<(u64, f64)>,
    latest: f64,
    pub rows: u64,
    /// How many rows come before the start.
    pub early_rows: u64,
    pub steps: u64,
    pub empty_cells: u64,
    /// The longest time between two values of a column, or after its last.
    pub longest_gap: f64,
}

#[derive(Clone, Copy)]
struct TimedValue {
    row: u64,
    time: f64,
    value: f64,
}

impl Resampler {
    pub fn new(interpolation: Interpolation, period: f64, columns: &[Column]) -> Self {
        let samples = vec![VecDeque::new(); columns.len()];
        let is_discrete = columns.iter().map(|column| column.discrete.is_some()).collect();
        let latest = f64::NEG_INFINITY;
        Self { interpolation, period, samples, is_discrete, latest, ..Self::default() }
    }

    /// Times must not fall. An empty cell is NaN.
    pub fn add(&mut self, row: u64, time: f64, values: &[f64]) {
        (self.latest, self.rows) = (time, self.rows + 1);
        let passed = self.next_time().map_or(f64::INFINITY, |next| next + SLACK * self.period);
        for (samples, &value) in self.samples.iter_mut().zip(values) {
            let gap = samples.back().map_or(0.0, |last| time - last.time);
            self.longest_gap = self.longest_gap.max(gap);
            if value.is_nan() {
                self.empty_cells += 1;
                continue;
            }
            if time <= passed {
                samples.clear();
            }
            samples.push_back(TimedValue { row, time, value });
        }
        if self.start.is_none() && self.empty_column().is_none() {
            (self.start, self.early_rows) = (Some((row, time)), self.rows - 1);
        }
    }

    /// The first column that has had no value yet.
    pub fn empty_column(&self) -> Option<usize> {
        self.samples.iter().position(VecDeque::is_empty)
    }

    fn next_time(&self) -> Option<f64> {
        self.start.map(|(_, start)| start + self.steps as f64 * self.period)
    }

    /// Fills in the next step if later rows cannot change it. Gives its time, and the last row
    /// that is not later.
    pub fn step(&mut self, has_ended: bool, values: &mut [f64]) -> Option<(u64, f64)> {
        let (time, slack) = (self.next_time()?, SLACK * self.period);
        let is_past = |samples: &VecDeque<TimedValue>| {
            samples.back().is_some_and(|it| it.time > time + slack)
        };
        let is_ready = match self.interpolation {
            _ if has_ended => self.latest >= time - slack,
            Interpolation::Hold => self.latest > time + slack,
            Interpolation::Linear => self.samples.iter().all(is_past),
        };
        if !is_ready {
            return None;
        }
        let mut row = 0;
        for ((samples, value), is_discrete) in
            self.samples.iter_mut().zip(values).zip(&self.is_discrete)
        {
            while samples.get(1).is_some_and(|next| next.time <= time + slack) {
                samples.pop_front();
            }
            let before = *samples.front()?;
            row = row.max(before.row);
            *value = match (self.interpolation, samples.get(1)) {
                (Interpolation::Linear, Some(after))
                    if before.time < time - slack && !is_discrete =>
                {
                    let share = (time - before.time) / (after.time - before.time);
                    before.value + share * (after.value - before.value)
                }
                _ => before.value,
            };
        }
        self.steps += 1;
        Some((row, time))
    }
}
