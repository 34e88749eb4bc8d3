//! Units in which a matrix's numbers are near 1, so that one tolerance suits them all.

use super::Floats;

const ROUNDS: usize = 3;

/// A line's value times its factor, and a column's value over its unit, are what the simplex sees.
/// All are powers of two, so scaling rounds nothing.
#[derive(Clone)]
pub struct Scaling {
    pub factors: Vec<f64>,
    pub units: Vec<f64>,
}

impl Scaling {
    /// `bounds` are typical values of lines.
    pub fn new(lines: &[Floats], width: usize, bounds: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut units = vec![1.0; width];
        for _ in 0..ROUNDS {
            let mut ranges = vec![Range::EMPTY; width];
            for line in lines.iter().filter(|line| line.len() > 1) {
                let factor = Range::of(line, &units).middle().recip();
                line.iter().for_each(|&(column, c)| ranges[column].include(c * factor));
            }
            units = ranges.iter().map(|range| power_of_two(range.middle().recip())).collect();
        }
        let factor = |line| power_of_two(Range::of(line, &units).largest.recip());
        let mut factors: Vec<f64> = lines.iter().map(factor).collect();

        // The matrix is the same in any common unit. Take the one in which a usual bound is 1.
        let sizes = bounds.map(|(line, bound)| (bound * factors[line]).abs());
        let exponents: Vec<f64> = sizes.filter(|size| size.is_normal()).map(f64::log2).collect();
        let usual = (exponents.iter().sum::<f64>() / exponents.len().max(1) as f64).round().exp2();
        factors.iter_mut().for_each(|factor| *factor /= usual);
        units.iter_mut().for_each(|unit| *unit *= usual);
        Self { factors, units }
    }
}

/// The magnitudes of some numbers.
#[derive(Clone, Copy)]
struct Range {
    smallest: f64,
    largest: f64,
}

impl Range {
    const EMPTY: Self = Self { smallest: f64::INFINITY, largest: 0.0 };

    fn of(line: &Floats, units: &[f64]) -> Self {
        let mut range = Self::EMPTY;
        line.iter().for_each(|&(column, c)| range.include(c * units[column]));
        range
    }

    fn include(&mut self, value: f64) {
        self.smallest = self.smallest.min(value.abs());
        self.largest = self.largest.max(value.abs());
    }

    /// The geometric middle. A negligible entry does not drag it far from the largest.
    fn middle(self) -> f64 {
        (self.smallest.max(self.largest * 1e-4) * self.largest).sqrt()
    }
}

pub fn power_of_two(near: f64) -> f64 {
    if near.is_normal() { near.log2().round().exp2() } else { 1.0 }
}
