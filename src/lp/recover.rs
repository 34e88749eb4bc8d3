//! From a float solver's guesses to exact numbers.

use super::equations::{self, Equation, Scaled};
use super::float::{FloatSimplex, Floats, Guess};
use super::matrix::{Matrix, Sparse, dot};
use super::simplex::Answer;
use crate::number::{Rational, common_denominator, sum_of_multiples};
use crate::stop::Stop;

/// Below this, relative to its neighbours, a float is taken to be rounding noise.
const NOISE: f64 = 1e-11;
/// Fractions with a longer common denominator are unlikely to be the true values behind floats.
const SIMPLE_BITS: usize = 48;
/// What the largest weight is scaled to, where weights are rounded to whole numbers.
const ROUNDED_SIZE: f64 = (1_u64 << 36) as f64;

/// An LP, with the float simplex as it stands after a guess at it.
pub struct Recovery<'a> {
    pub matrix: &'a Matrix,
    pub objective: &'a Sparse,
    pub simplex: &'a FloatSimplex,
    pub start: &'a [Rational],
    pub stop: &'a Stop,
}

impl Recovery<'_> {
    /// The answer that a guess stands for, if it is right in exact arithmetic.
    pub fn answer(&self, guess: Guess) -> Option<Answer> {
        let Self { matrix, objective, stop, .. } = *self;
        match guess {
            Guess::Infeasible { weights: floats } => {
                let weights = weights(matrix, &Sparse::new(), &floats, stop)?;
                matrix.bound_of(&weights)?.is_negative().then_some(Answer::Infeasible { weights })
            }
            Guess::Optimal { weights: floats } => {
                let exact_weights = || weights(matrix, objective, &floats, stop);
                let (weights, values) = matrix.both(exact_weights, || self.vertex());
                let (weights, values) = weights.zip(values)?;
                let mut sides = vec![None; matrix.lines.len()];
                self.simplex.held().for_each(|(line, upper)| sides[line] = Some(upper));
                let is_tight = |(line, weight): &(usize, Rational)| {
                    let line_is_fixed = matrix.lines[*line].lower == matrix.lines[*line].upper;
                    sides[*line].is_some_and(|upper| upper == weight.is_positive() || line_is_fixed)
                };
                weights.iter().all(is_tight).then_some(Answer::Optimal { weights, values })
            }
            Guess::Unbounded { moving, rising } => {
                let rate = if rising { Rational::ONE } else { Rational::MINUS_ONE };
                let change = |line| if line == moving { rate.clone() } else { Rational::ZERO };
                let direction = self.solve_basis(|line, _| change(line), change)?.values;
                let is_a_ray = dot(objective, &direction).is_positive()
                    && matrix.lines.iter().all(|line| {
                        let rate = dot(&line.terms, &direction);
                        rate.is_zero() || line.bound(rate.is_positive()).is_none()
                    });
                Some(Answer::Unbounded { values: is_a_ray.then(|| self.vertex())??, direction })
            }
            Guess::Lost => None,
        }
    }

    /// Short fractions near the simplex's point.
    pub fn rounded_point(&self) -> Vec<Rational> {
        (0..self.matrix.width()).map(|column| self.rounded_value(column)).collect()
    }

    fn rounded_value(&self, column: usize) -> Rational {
        let (value, start) = (self.simplex.column_value(column), &self.start[column]);
        if start.to_f64() == value { start.clone() } else { simple(value) }
    }

    /// The point at which the held lines are exactly at their bounds, if it meets all the others.
    fn vertex(&self) -> Option<Vec<Rational>> {
        let lines = &self.matrix.lines;
        let bound = |line: usize, upper| lines[line].bound(upper).cloned().unwrap_or_default();
        let resting = |line| self.rounded_value(self.simplex.column_of(line));
        let Scaled { values, scale } = self.solve_basis(bound, resting)?;
        let mut others = Vec::from_iter(lines.iter().map(Some));
        self.simplex.held().for_each(|(line, _)| others[line] = None);
        let is_feasible = others.into_iter().flatten().all(|line| {
            let value = dot(&line.terms, &values);
            line.lower.iter().all(|lower| lower * &scale <= value)
                && line.upper.iter().all(|upper| upper * &scale >= value)
        });
        is_feasible.then(|| values.iter().map(|value| value / &scale).collect())
    }

    /// The columns at which the lines that are held at a bound, and the own lines of the columns
    /// that rest between their bounds, have these values.
    fn solve_basis(
        &self,
        held: impl Fn(usize, bool) -> Rational,
        resting: impl Fn(usize) -> Rational,
    ) -> Option<Scaled> {
        let at_bounds = self.simplex.held().map(|(line, upper)| Equation {
            terms: self.matrix.lines[line].terms.clone(),
            value: held(line, upper),
        });
        let between = self.simplex.resting().map(|line| Equation {
            terms: vec![(self.simplex.column_of(line), Rational::ONE)],
            value: resting(line),
        });
        let equations = at_bounds.chain(between).collect();
        equations::solve(equations, vec![Rational::ZERO; self.matrix.width()], self.stop)
    }
}

/// Weights near `floats` that add up exactly to a positive multiple of the objective: simple
/// fractions if those do, or else solved for. None is zero.
pub fn weights(
    matrix: &Matrix,
    objective: &Sparse,
    floats: &Floats,
    stop: &Stop,
) -> Option<Sparse> {
    // With no objective, only the ratios of the weights matter.
    let unit =
        if objective.is_empty() { floats.last().map_or(1.0, |last| last.1.abs()) } else { 1.0 };
    let mut rounded: Sparse = floats.iter().map(|&(line, w)| (line, simple(w / unit))).collect();
    let widen = |common: Rational, (_, weight): &(usize, Rational)| {
        Some(common_denominator([&(weight * &common)]) * common)
            .filter(|it| it.bits() <= SIMPLE_BITS)
    };
    let are_simple = rounded.iter().try_fold(Rational::ONE, widen).is_some();
    if are_simple && sum(matrix, &rounded) == *objective {
        rounded.retain(|(_, weight)| !weight.is_zero());
        return Some(rounded);
    }
    let mut equations = transposed(matrix, objective, &rounded);
    if let Some((_, last)) = rounded.last().filter(|_| objective.is_empty()) {
        let terms = vec![(rounded.len() - 1, Rational::ONE)];
        equations.push(Equation { terms, value: last.clone() });
    }
    Some(solved(equations, rounded, stop)?.0)
}

/// As [`weights`], but for a slightly higher ceiling and far less work. The floats are rounded, and
/// what that leaves over in a column goes to its own bounds. Only the other columns are solved for.
pub fn rounded_weights(
    matrix: &Matrix,
    objective: &Sparse,
    floats: &Floats,
    stop: &Stop,
) -> Option<Sparse> {
    let mut range_of_column = vec![None; matrix.width()];
    for (index, line) in matrix.lines.iter().enumerate() {
        if let ([(column, _)], Some(_), Some(_)) = (&line.terms[..], &line.lower, &line.upper) {
            range_of_column[*column] = Some(index);
        }
    }
    let largest = floats.iter().fold(0.0, |largest, weight| weight.1.abs().max(largest));
    let factor = (ROUNDED_SIZE / largest).log2().floor().exp2();
    let whole = |value: f64| Rational::from((value * factor).round() as i64);
    let is_a_range = |line: usize| range_of_column[matrix.lines[line].terms[0].0] == Some(line);
    let others = floats.iter().filter(|weight| !is_a_range(weight.0));
    let rounded: Sparse = others.map(|&(line, weight)| (line, whole(weight))).collect();
    let factor = Rational::approximating(factor, 0.0)?;
    let target: Sparse = objective.iter().map(|(column, c)| (*column, c * &factor)).collect();

    let mut equations = transposed(matrix, &target, &rounded);
    let mut ranges = range_of_column.iter();
    equations.retain(|_| ranges.next() == Some(&None));
    let (mut weights, scale) = solved(equations, rounded, stop)?;
    let (reached, minus_one) = (sum(matrix, &weights), Rational::MINUS_ONE);
    let parts = [(&scale, &target[..]), (&minus_one, &reached[..])];
    for (column, left_over) in sum_of_multiples(parts.into_iter()) {
        weights.push((range_of_column[column]?, left_over));
    }
    Some(weights)
}

/// For each column, the equation on the weights of some lines that makes them meet the objective.
fn transposed(matrix: &Matrix, objective: &Sparse, weights: &Sparse) -> Vec<Equation> {
    let mut equations = vec![Equation::default(); matrix.width()];
    for (unknown, (line, _)) in weights.iter().enumerate() {
        for (column, c) in &matrix.lines[*line].terms {
            equations[*column].terms.push((unknown, c.clone()));
        }
    }
    objective.iter().for_each(|(column, c)| equations[*column].value = c.clone());
    equations
}

/// The weights that solve the equations, times a positive scale, and that scale.
fn solved(equations: Vec<Equation>, guess: Sparse, stop: &Stop) -> Option<(Sparse, Rational)> {
    let (lines, guess): (Vec<usize>, _) = guess.into_iter().unzip();
    let Scaled { values, scale } = equations::solve(equations, guess, stop)?;
    Some((lines.into_iter().zip(values).filter(|it| !it.1.is_zero()).collect(), scale))
}

fn sum(matrix: &Matrix, weights: &Sparse) -> Sparse {
    sum_of_multiples(weights.iter().map(|(line, w)| (w, &matrix.lines[*line].terms[..])))
}

fn simple(value: f64) -> Rational {
    Rational::approximating(value, NOISE * value.abs().max(1.0)).unwrap_or_default()
}
