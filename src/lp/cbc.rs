//! CBC, through good_lp. Its floats are suggestions, and its statuses are not even that: it calls
//! most unbounded problems infeasible, and some of them optimal.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, Variable, coin_cbc, variable};

use super::float::Floats;
use super::matrix::{Matrix, Sparse};
use crate::number::Rational;
use crate::stop::Stop;

/// Caps each weight, so that a block with contradictory rows cannot make its stack unbounded.
const LARGEST_WEIGHT: f64 = 1e7;
/// The price of leaving a block's objective unexplained, relative to its largest bound.
const PENALTY: f64 = 1e5;
/// Below this, relative to the largest, a weight is rounding noise.
const NOISE: f64 = 3e-14;

pub fn version() -> &'static str {
    coin_cbc::raw::Model::version()
}

/// Whether the numbers are tame enough. CBC aborts the process on some that are not.
pub fn accepts(matrix: &Matrix, objective: &Sparse) -> bool {
    let mut coefficients = matrix.lines.iter().flat_map(|line| &line.terms).chain(objective);
    let mut bounds = matrix.lines.iter().flat_map(|line| line.lower.iter().chain(&line.upper));
    !matrix.lines.is_empty()
        && coefficients.all(|(_, c)| (1e-9..1e9).contains(&c.to_f64().abs()))
        && bounds.all(|bound| bound.to_f64().abs() < 1e11)
}

/// As [`weights`], for an LP that may take long. A call cannot be interrupted, so on a stop its
/// thread is left to run until the process ends. Only the command line asks for such LPs.
pub fn weights_until(stop: &Stop, matrix: Arc<Matrix>, objective: Sparse) -> Option<Floats> {
    const POLLED_EVERY: Duration = Duration::from_millis(20);

    let (sender, answer) = channel();
    let solve = move || sender.send(weights(&[(&matrix, &objective)]).pop().flatten()).is_ok();
    std::thread::Builder::new().spawn(solve).ok()?;
    loop {
        match answer.recv_timeout(POLLED_EVERY) {
            Err(RecvTimeoutError::Timeout) => stop.check().ok()?,
            answer => return answer.ok()?,
        }
    }
}

/// For each block, weights of its lines that seem to give the least ceiling on its objective.
///
/// This is the dual LP, whose solution is the certificate. All blocks go into one model, since a
/// call costs as much as dozens of small blocks do.
pub fn weights(blocks: &[(&Matrix, &Sparse)]) -> Vec<Option<Floats>> {
    let mut variables = ProblemVariables::new();
    let (mut cost, mut equations, mut unknowns) = (Expression::default(), Vec::new(), Vec::new());
    for (matrix, objective) in blocks {
        let mut sums = vec![Expression::default(); matrix.width()];
        let (mut sides, mut largest) = (Vec::new(), 1.0_f64);
        for (index, line) in matrix.lines.iter().enumerate() {
            for (sign, bound) in [(1.0, &line.upper), (-1.0, &line.lower)] {
                let Some(bound) = bound.as_ref().map(Rational::to_f64) else { continue };
                let weight = variables.add(variable().min(0).max(LARGEST_WEIGHT));
                cost.add_mul(sign * bound, weight);
                line.terms.iter().for_each(|(at, c)| sums[*at].add_mul(sign * c.to_f64(), weight));
                sides.push((index, sign, weight));
                largest = largest.max(bound.abs());
            }
        }
        // An unbounded block would have no weights and spoil the stack, so it may opt out.
        let opt_out = variables.add(variable().min(0).max(1));
        cost.add_mul(PENALTY * largest, opt_out);
        let mut targets = vec![0.0; matrix.width()];
        for (column, c) in objective.iter() {
            targets[*column] = c.to_f64();
            sums[*column].add_mul(c.to_f64(), opt_out);
        }
        equations.extend(sums.into_iter().zip(targets).map(|(sum, target)| sum.eq(target)));
        unknowns.push((matrix.lines.len(), sides, opt_out));
    }
    let solution = variables.minimise(cost).using(coin_cbc).with_all(equations).solve().ok();
    let read = |(lines, sides, opt_out): (usize, Vec<(usize, f64, Variable)>, Variable)| {
        let solution = solution.as_ref().filter(|solution| solution.value(opt_out) < 0.999)?;
        let mut weights = vec![0.0; lines];
        sides
            .into_iter()
            .for_each(|(at, sign, weight)| weights[at] += sign * solution.value(weight));
        let largest = weights.iter().fold(0.0, |largest, weight: &f64| weight.abs().max(largest));
        Some(weights.into_iter().enumerate().filter(|it| it.1.abs() > NOISE * largest).collect())
    };
    unknowns.into_iter().map(read).collect()
}
