//! The revised simplex method in floats. It keeps its basis from one question to the next, so a new
//! objective or a changed bound costs a few pivots. Its answers are guesses.
//!
//! The columns are free, and a basis is as many lines as there are columns, each held at a value.
//! As in the exact simplex, that value may be anywhere within the line's bounds.

mod factors;
mod pivoting;
mod scaling;

use factors::{Factors, Lists, NOISE};
use scaling::{Scaling, power_of_two};

use super::matrix::{Matrix, Sparse};
use crate::number::Rational;
use crate::stop::{GaveUp, Stop};

/// A sparse vector of floats.
pub type Floats = Vec<(usize, f64)>;

/// By how much a scaled line may miss its bounds, and a weight have the wrong sign.
const TOLERANCE: f64 = 1e-9;
const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// Weights are by line.
pub enum Guess {
    Infeasible {
        weights: Floats,
    },
    Optimal {
        weights: Floats,
    },
    /// Nothing stops this held line from moving on.
    Unbounded {
        moving: usize,
        rising: bool,
    },
    /// Rounding errors, or a cycle of pivots, kept it from an answer.
    Lost,
}

#[derive(Clone)]
pub struct FloatSimplex {
    /// The matrix's lines, and then a line without bounds for each column that has none of its own.
    lines: Lists,
    columns: Lists,
    scaling: Scaling,
    /// For each column, the line that has no other term.
    line_of_column: Vec<usize>,
    /// For each line, its lower and its upper bound.
    bounds: Vec<[f64; 2]>,
    values: Vec<f64>,
    /// The held lines, by position.
    basis: Vec<usize>,
    is_held: Vec<bool>,
    factors: Factors,
    /// By position, the weights with which the held lines add up to the objective.
    weights: Vec<f64>,
    /// By position, the same for the line that is about to be held.
    entering: Vec<f64>,
    /// By line, how fast its value changes in the move that is about to be made.
    rates: Vec<f64>,
    /// By line, the Devex estimate of the squared length of the edge that its pivot would follow.
    lengths: Vec<f64>,
    random: fastrand::Rng,
    /// The pivots so far.
    pub pivots: usize,
}

impl FloatSimplex {
    /// `None` where a number is beyond the range of floats.
    pub fn new(matrix: &Matrix, start: &[Rational]) -> Option<Self> {
        let mut lines: Vec<Floats> = matrix.lines.iter().map(|line| floats(&line.terms)).collect();
        let mut own_lines = vec![None; matrix.width()];
        for (index, line) in lines.iter().enumerate() {
            if let [(column, _)] = line[..] {
                own_lines[column] = Some(index);
            }
        }
        let own_line = |(column, own): (usize, Option<usize>)| {
            own.unwrap_or_else(|| {
                lines.push(vec![(column, 1.0)]);
                lines.len() - 1
            })
        };
        let line_of_column: Vec<usize> = own_lines.into_iter().enumerate().map(own_line).collect();
        let bounds = matrix.lines.iter().enumerate().flat_map(|(index, line)| {
            let sides = [(false, &line.lower), (true, &line.upper)].into_iter();
            sides.filter_map(move |(upper, bound)| Some((index, upper, bound.as_ref()?.to_f64())))
        });
        let scaling = Scaling::new(&lines, matrix.width(), bounds.clone().map(|it| (it.0, it.2)));
        let mut scaled = Lists::default();
        for (line, factor) in lines.iter().zip(&scaling.factors) {
            scaled.push(line.iter().map(|&(at, c)| (at, c * scaling.units[at] * factor)));
        }
        let mut simplex = Self {
            columns: scaled.transposed(matrix.width()),
            lines: scaled,
            bounds: vec![FREE; lines.len()],
            values: vec![0.0; lines.len()],
            basis: Vec::new(),
            is_held: vec![false; lines.len()],
            factors: Factors::default(),
            weights: vec![0.0; matrix.width()],
            entering: vec![0.0; matrix.width()],
            rates: vec![0.0; lines.len()],
            lengths: vec![1.0; lines.len()],
            random: fastrand::Rng::with_seed(0),
            pivots: 0,
            scaling,
            line_of_column,
        };
        for (&line, value) in simplex.line_of_column.iter().zip(start) {
            simplex.values[line] = value.to_f64() * simplex.scaling.factors[line];
        }
        bounds.clone().for_each(|(line, upper, bound)| simplex.set_bound(line, upper, bound));
        let numbers = lines.iter().flatten().map(|term| term.1).chain(bounds.map(|it| it.2));
        let is_in_range = numbers.chain(simplex.values.iter().copied()).all(|n| n.abs() < 1e100);
        is_in_range.then(|| simplex.restart()).map(|()| simplex)
    }

    pub fn set_bound(&mut self, line: usize, upper: bool, bound: f64) {
        self.bounds[line][usize::from(upper)] = bound * self.scaling.factors[line];
    }

    pub fn drop_bounds(&mut self) {
        self.bounds.fill(FREE);
    }

    pub fn value(&self, line: usize) -> f64 {
        self.values[line] / self.scaling.factors[line]
    }

    pub fn column_value(&self, column: usize) -> f64 {
        self.value(self.line_of_column[column])
    }

    /// The amount by which a line's value, near `value`, may miss a bound unnoticed.
    pub fn tolerance(&self, line: usize, value: f64) -> f64 {
        TOLERANCE * (self.scaling.factors[line].recip() + value.abs())
    }

    /// The lines that are held at a bound, each with whether that is its upper one.
    pub fn held(&self) -> impl Iterator<Item = (usize, bool)> {
        self.basis.iter().filter_map(|&line| Some((line, self.side(line)?)))
    }

    /// The other held lines. Unless a bound has been loosened, each is a column's own.
    pub fn resting(&self) -> impl Iterator<Item = usize> {
        self.basis.iter().copied().filter(|&line| self.side(line).is_none())
    }

    pub fn column_of(&self, own_line: usize) -> usize {
        self.lines.get(own_line)[0].0
    }

    fn side(&self, line: usize) -> Option<bool> {
        [true, false]
            .into_iter()
            .find(|&up| self.bounds[line][usize::from(up)] == self.values[line])
    }

    /// The dual simplex finds a point, and the primal simplex goes on from there if it must.
    pub fn maximize(&mut self, objective: &Sparse, stop: &Stop) -> Result<Guess, GaveUp> {
        let units = &self.scaling.units;
        let mut costs = floats(objective);
        costs.iter_mut().for_each(|(column, cost)| *cost *= units[*column]);
        let size = power_of_two(costs.iter().fold(0.0, |size, cost| cost.1.abs().max(size)));
        costs.iter_mut().for_each(|(_, cost)| *cost /= size);

        let limit = self.pivots + 1000 + 20 * self.values.len();
        self.price(&costs);
        if let Some(ending) = self.dual_simplex(costs.is_empty(), limit, stop)? {
            return Ok(ending);
        }
        if costs.is_empty() {
            return Ok(Guess::Optimal { weights: Floats::new() });
        }
        if let Some(ending) = self.primal_simplex(&costs, limit, stop)? {
            return Ok(ending);
        }
        Ok(Guess::Optimal { weights: self.by_line(&self.weights, size) })
    }

    /// Weights by position, times a factor, as weights of the matrix's lines.
    fn by_line(&self, weights: &[f64], factor: f64) -> Floats {
        let is_usable = |&(&line, &weight): &(&usize, &f64)| {
            weight.abs() > NOISE
                && self.bounds[line][usize::from(weight * factor > 0.0)].is_finite()
        };
        let used = self.basis.iter().zip(weights).filter(is_usable);
        used.map(|(&line, weight)| (line, weight * factor * self.scaling.factors[line])).collect()
    }

    fn price(&mut self, costs: &[(usize, f64)]) {
        express(&mut self.factors, costs, &mut self.weights);
    }

    /// Works out `rates` for the change in the held lines that `changes` gives by position, and
    /// leaves the change in the columns there.
    fn follow(&mut self, changes: &mut [f64]) {
        self.factors.solve(changes);
        self.rates.fill(0.0);
        for (column, &change) in changes.iter().enumerate().filter(|it| *it.1 != 0.0) {
            self.columns.subtract(column, -change, &mut self.rates);
        }
    }

    /// Moves the lines that are not held by `step` times their rates.
    fn advance(&mut self, step: f64) {
        for ((value, rate), &is_held) in self.values.iter_mut().zip(&self.rates).zip(&self.is_held)
        {
            *value += if is_held { 0.0 } else { step * rate };
        }
    }

    /// Works out the values of the other lines from those of the held ones.
    fn recompute_values(&mut self) {
        let mut held: Vec<f64> = self.basis.iter().map(|&line| self.values[line]).collect();
        self.follow(&mut held);
        for ((value, rate), &is_held) in self.values.iter_mut().zip(&self.rates).zip(&self.is_held)
        {
            *value = if is_held { *value } else { *rate };
        }
    }

    /// Holds a line, whose weights are in `entering`, in place of the one at a position. False if
    /// that made the basis singular, so that it had to start again.
    fn exchange(&mut self, position: usize, line: usize, stop: &Stop) -> bool {
        let step = self.weights[position] / self.entering[position];
        self.weights.iter_mut().zip(&self.entering).for_each(|(weight, w)| *weight -= step * w);
        self.weights[position] = step;
        self.is_held[self.basis[position]] = false;
        (self.basis[position], self.is_held[line]) = (line, true);
        self.pivots += 1;
        self.factors.replace(position, &self.entering);
        // The pivot has been found twice, and the two differ once errors have built up.
        let is_accurate = (self.rates[line] / self.entering[position] - 1.0).abs() < 1e-7;
        if is_accurate && !self.factors.is_stale() || self.refactor(stop) {
            return true;
        }
        self.restart();
        false
    }

    fn refactor(&mut self, stop: &Stop) -> bool {
        let rows = self.basis.iter().map(|&line| self.lines.get(line).to_vec()).collect();
        let Some(factors) = Factors::new(rows, stop) else { return false };
        self.factors = factors;
        self.recompute_values();
        true
    }

    /// Holds each column where it is.
    fn restart(&mut self) {
        self.basis.clone_from(&self.line_of_column);
        self.is_held.fill(false);
        for &line in &self.basis {
            self.is_held[line] = true;
            if !self.values[line].is_finite() {
                self.values[line] = 0.0;
            }
        }
        self.weights.fill(0.0);
        self.refactor(&Stop::default());
    }
}

/// Finds the weights, by position, with which the held lines add up to a form.
fn express(factors: &mut Factors, form: &[(usize, f64)], weights: &mut [f64]) {
    weights.fill(0.0);
    if !form.is_empty() {
        form.iter().for_each(|&(column, c)| weights[column] = c);
        factors.solve_transposed(weights);
    }
}

fn floats(vector: &Sparse) -> Floats {
    vector.iter().map(|(index, value)| (*index, value.to_f64())).collect()
}
