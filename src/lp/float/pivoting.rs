//! The dual and the primal simplex, with Devex pricing and Harris's ratio test.

use super::{FloatSimplex, Guess, TOLERANCE, express};
use crate::stop::{GaveUp, Stop};

const SMALLEST_PIVOT: f64 = 1e-9;
/// The size of the weights that are made up to keep the dual simplex from stalling.
const PERTURBATION: f64 = 1e-6;

/// A line that could leave the basis or enter it, and how soon it would have to.
#[derive(Clone, Copy)]
struct Candidate {
    index: usize,
    /// The magnitude of the pivot.
    rate: f64,
    room: f64,
}

impl FloatSimplex {
    /// Brings all lines within their bounds, unless it returns how that ended.
    ///
    /// A weight that does not suit the bound at which its line rests is replaced by one that does.
    /// That changes the objective, which the primal simplex then puts right.
    pub(super) fn dual_simplex(
        &mut self,
        has_no_objective: bool,
        limit: usize,
        stop: &Stop,
    ) -> Result<Option<Guess>, GaveUp> {
        let perturbation = if has_no_objective { 1.0 } else { PERTURBATION };
        self.rest_at_bounds(perturbation);
        self.lengths.fill(1.0);
        let mut changes = vec![0.0; self.basis.len()];
        while let Some((line, target)) = self.most_violated() {
            stop.check()?;
            if self.pivots > limit {
                return Ok(Some(Guess::Lost));
            }
            let excess = self.values[line] - target;
            express(&mut self.factors, self.lines.get(line), &mut self.entering);
            let Some(position) = self.leaving_position(excess) else {
                let mut weights = self.by_line(&self.entering, -excess.signum());
                weights.push((line, excess.signum() * self.scaling.factors[line]));
                return Ok(Some(Guess::Infeasible { weights }));
            };
            changes.fill(0.0);
            changes[position] = 1.0;
            self.follow(&mut changes);
            let (leaving, pivot) = (self.basis[position], self.entering[position]);
            let step = (target - self.values[line]) / pivot;
            self.advance(step);
            self.values[leaving] += step;
            self.values[line] = target;

            let length = self.lengths[line] / (pivot * pivot);
            for (other, rate) in self.lengths.iter_mut().zip(&self.rates) {
                *other = other.max(rate * rate * length);
            }
            self.lengths[leaving] = length.max(1.0);
            if !self.exchange(position, line, stop) {
                self.rest_at_bounds(perturbation);
            } else if self.weights[position] * excess.signum() < TOLERANCE {
                self.weights[position] = excess.signum() * perturbation * (1.0 + self.random.f64());
            }
        }
        Ok(None)
    }

    /// Moves each held line to the bound that its weight asks for, or at least within its bounds.
    fn rest_at_bounds(&mut self, perturbation: f64) {
        let mut has_moved = false;
        for (&line, weight) in self.basis.iter().zip(&mut self.weights) {
            let ([lower, upper], value) = (self.bounds[line], self.values[line]);
            let wanted = if *weight > 0.0 { upper } else { lower };
            if weight.abs() > TOLERANCE && wanted.is_finite() {
                self.values[line] = wanted;
            } else {
                self.values[line] = value.max(lower).min(upper);
                let side = f64::from(value >= upper) - f64::from(value <= lower);
                *weight = side * perturbation * (1.0 + self.random.f64());
            }
            has_moved |= self.values[line] != value;
        }
        if has_moved {
            self.recompute_values();
        }
    }

    /// A line beyond its bounds, and the bound that it misses.
    fn most_violated(&self) -> Option<(usize, f64)> {
        let (mut worst, mut most) = (None, 0.0);
        for (line, (&value, &[lower, upper])) in self.values.iter().zip(&self.bounds).enumerate() {
            let miss = (lower - value).max(value - upper);
            if miss > TOLERANCE * (1.0 + value.abs()) && miss * miss >= most * self.lengths[line] {
                most = miss * miss / self.lengths[line];
                worst = Some((line, if value < lower { lower } else { upper }));
            }
        }
        worst
    }

    /// The held line to let go, so that the entering one can lose its `excess`. Lines whose whole
    /// range would not be enough for that move to their other bound on the way.
    fn leaving_position(&mut self, excess: f64) -> Option<usize> {
        let rises = |position: usize| self.entering[position] * excess < 0.0;
        let end = |position: usize| self.bounds[self.basis[position]][usize::from(rises(position))];
        let mut candidates = Vec::new();
        for (index, rate) in self.entering.iter().map(|rate| rate.abs()).enumerate() {
            if rate > SMALLEST_PIVOT && end(index) != self.values[self.basis[index]] {
                let room = if rises(index) { -self.weights[index] } else { self.weights[index] };
                candidates.push(Candidate { index, rate, room: room.max(0.0) });
            }
        }
        let (mut left, mut flipped) = (excess.abs(), Vec::new());
        let chosen = loop {
            let (at, best) = harris(&candidates)?;
            left -= best.rate * (end(best.index) - self.values[self.basis[best.index]]).abs();
            if left <= TOLERANCE || best.room == 0.0 {
                break best.index;
            }
            flipped.push((self.basis[best.index], end(best.index)));
            candidates.swap_remove(at);
        };
        if !flipped.is_empty() {
            flipped.into_iter().for_each(|(line, value)| self.values[line] = value);
            self.recompute_values();
        }
        Some(chosen)
    }

    /// Raises the objective as far as it goes, unless it returns how that ended.
    pub(super) fn primal_simplex(
        &mut self,
        costs: &[(usize, f64)],
        limit: usize,
        stop: &Stop,
    ) -> Result<Option<Guess>, GaveUp> {
        self.lengths.fill(1.0);
        let mut changes = vec![0.0; self.basis.len()];
        self.price(costs);
        // Updated weights drift, so only fresh ones may end the search.
        while let Some(position) = self.most_improving().or_else(|| {
            self.price(costs);
            self.most_improving()
        }) {
            stop.check()?;
            let (leaving, sign) = (self.basis[position], self.weights[position].signum());
            changes.fill(0.0);
            changes[position] = 1.0;
            self.follow(&mut changes);
            let end = |line: usize| self.bounds[line][usize::from(self.rates[line] * sign > 0.0)];
            let candidate = |index: usize| {
                let rate = self.rates[index] * sign;
                let room = ((end(index) - self.values[index]) * rate.signum()).max(0.0);
                let is_free = !self.is_held[index] || index == leaving;
                let blocks = is_free && rate.abs() > SMALLEST_PIVOT && room.is_finite();
                blocks.then_some(Candidate { index, rate: rate.abs(), room })
            };
            let candidates: Vec<Candidate> = (0..self.values.len()).filter_map(candidate).collect();
            let Some((_, Candidate { index: line, rate, room })) = harris(&candidates) else {
                return Ok(Some(Guess::Unbounded { moving: leaving, rising: sign > 0.0 }));
            };
            let (target, step) = (end(line), sign * room / rate);
            self.advance(step);
            self.values[leaving] += step;
            self.values[line] = target;
            if line == leaving {
                continue;
            }
            express(&mut self.factors, self.lines.get(line), &mut self.entering);
            let length = self.lengths[leaving] / (rate * rate);
            for (&other, weight) in self.basis.iter().zip(&self.entering) {
                self.lengths[other] = self.lengths[other].max(weight * weight * length);
            }
            self.lengths[line] = length.max(1.0);
            if self.pivots > limit || !self.exchange(position, line, stop) {
                return Ok(Some(Guess::Lost));
            }
        }
        Ok(None)
    }

    /// The position of a held line whose move would raise the objective.
    fn most_improving(&self) -> Option<usize> {
        let (mut best, mut most) = (None, 0.0);
        for (position, (&line, &weight)) in self.basis.iter().zip(&self.weights).enumerate() {
            if weight.abs() > TOLERANCE
                && self.bounds[line][usize::from(weight > 0.0)] != self.values[line]
                && weight * weight >= most * self.lengths[line]
            {
                (best, most) = (Some(position), weight * weight / self.lengths[line]);
            }
        }
        best
    }
}

/// Of the candidates that run out of room first, give or take the tolerance, the largest pivot.
fn harris(candidates: &[Candidate]) -> Option<(usize, Candidate)> {
    let reach = |it: &Candidate| (it.room + TOLERANCE / 2.0) / it.rate;
    let longest = candidates.iter().map(reach).fold(f64::INFINITY, f64::min);
    let first =
        candidates.iter().copied().enumerate().filter(|(_, it)| it.room <= longest * it.rate);
    first.max_by(|a, b| a.1.rate.total_cmp(&b.1.rate))
}
