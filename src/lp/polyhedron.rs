//! Many objectives over the same rows, each solved from the basis of the one before.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::certificate::Proof;
use super::float::{FloatSimplex, Floats, Guess};
use super::matrix::{Matrix, Sparse};
use super::problem::{Point, Row, Terms};
use super::recover::{self, Recovery};
use super::solver::{Optimum, Solver, certified};
use crate::number::Rational;
use crate::stop::GaveUp;

/// A float optimum this near a bound, relative to the size of its parts, may be on either side.
const DOUBT: f64 = 1e-7;

/// The closure of some rows. A clone shares them, and goes on from the same basis.
#[derive(Clone)]
pub struct Polyhedron<'a> {
    solver: &'a Solver,
    rows: Arc<[Row]>,
    matrix: Arc<Matrix>,
    start: Vec<Rational>,
    simplex: FloatSimplex,
    /// The weights of the last ceiling, as floats and exactly.
    last: Option<(Floats, Sparse)>,
}

impl<'a> Polyhedron<'a> {
    /// `None` where the rows plainly contradict each other, or floats cannot hold their numbers.
    pub fn new(solver: &'a Solver, rows: Vec<Row>, start: &Point) -> Option<Self> {
        let matrix = Arc::new(Matrix::new(&rows, []).ok()?);
        let start = matrix.values_at(start);
        let simplex = FloatSimplex::new(&matrix, &start)?;
        Some(Self { solver, rows: rows.into(), matrix, start, simplex, last: None })
    }

    /// The exact optimum, if the floats lead to it.
    pub fn maximize(&mut self, terms: &Terms) -> Result<Option<Optimum>, GaveUp> {
        let Some((objective, guess)) = self.guess(terms)? else { return Ok(None) };
        let Self { solver, rows, matrix, start, simplex, .. } = &*self;
        let recovery =
            Recovery { matrix, objective: &objective, simplex, start, stop: solver.stop() };
        Ok(recovery.answer(guess).and_then(|answer| certified(rows, matrix, terms, answer)))
    }

    /// As [`Solver::ceilings`], for one goal.
    pub fn ceiling(&mut self, goal: &Row, least: bool) -> Option<Proof> {
        let (objective, guess) = self.guess(&goal.terms).ok()??;
        let (matrix, stop) = (&*self.matrix, self.solver.stop());
        let attempt = |weights: Option<Sparse>| {
            let multipliers = matrix.multipliers(weights.as_ref()?)?;
            let proof = Proof::from_multipliers(&self.rows, &goal.terms, &multipliers)?;
            let is_enough = least || proof.ceiling().is_within(goal, proof.is_strict());
            is_enough.then_some(proof).zip(weights)
        };
        let floats = match guess {
            Guess::Optimal { weights } => weights,
            Guess::Infeasible { weights } => {
                return Some(attempt(recover::weights(matrix, &Sparse::new(), &weights, stop))?.0);
            }
            Guess::Unbounded { .. } | Guess::Lost => return None,
        };
        let parts = floats.iter().map(|&(line, weight)| weight * self.simplex.value(line));
        let (best, size) = parts.fold((0.0, 0.0), |(sum, size), it| (sum + it, size + it.abs()));
        let (room, doubt) = (goal.bound.to_f64() - best, DOUBT * size);
        if !least && room < -doubt {
            return None;
        }
        // The two sides of a range are neighbours, and mostly have opposite weights.
        let mirrored = self.last.take().filter(|(before, _)| are_opposite(before, &floats));
        let mirrored = mirrored.map(|it| it.1.into_iter().map(|(line, w)| (line, -w)).collect());
        let rounded = || recover::rounded_weights(matrix, &objective, &floats, stop);
        let (proof, weights) = attempt(mirrored)
            .or_else(|| attempt((!least && room > doubt).then(rounded)?))
            .or_else(|| attempt(recover::weights(matrix, &objective, &floats, stop)))?;
        self.last = Some((floats, weights));
        Some(proof)
    }

    /// `None` where the objective has a variable that no row has.
    fn guess(&mut self, terms: &Terms) -> Result<Option<(Sparse, Guess)>, GaveUp> {
        self.solver.stop().check()?;
        if !terms.iter().all(|term| self.matrix.has_column(term.0)) {
            return Ok(None);
        }
        let objective = self.matrix.columns_of(terms);
        let guess = self.simplex.maximize(&objective, self.solver.stop())?;
        self.solver.counts.float.fetch_add(1, Ordering::Relaxed);
        Ok(Some((objective, guess)))
    }
}

fn are_opposite(first: &Floats, second: &Floats) -> bool {
    let cancel = |(a, b): (&(usize, f64), &(usize, f64))| {
        a.0 == b.0 && (a.1 + b.1).abs() <= DOUBT * a.1.abs()
    };
    first.len() == second.len() && first.iter().zip(second).all(cancel)
}
