//! The work that the searches through cases may do for one question, and the LPs that they buy.

use std::sync::atomic::Ordering;

use super::certificate::Multipliers;
use super::matrix::Matrix;
use super::problem::{Point, Row, Terms, Var};
use super::simplex::Answer;
use super::solver::Solver;
use crate::number::Rational;
use crate::stop::{GaveUp, Stop};

/// The unit of work is a coefficient in an exact LP.
pub const FOR_ONE_QUESTION: usize = 10_000_000;
/// How many coefficients in a float LP cost as much.
const FLOAT_DISCOUNT: usize = 4;
/// The room by which strict rows hold. No caller numbers a variable this high.
const ROOM: Var = Var(i64::MAX);

pub struct Budget<'a> {
    solver: &'a Solver,
    left: usize,
    /// The most room by which a point is sought to meet strict rows.
    pub most_room: i64,
}

impl<'a> Budget<'a> {
    /// A counterexample reads best with little room.
    pub fn new(solver: &'a Solver) -> Self {
        Self { solver, left: FOR_ONE_QUESTION, most_room: 1 }
    }

    pub fn stop(&self) -> &Stop {
        self.solver.stop()
    }

    pub fn count_float_lp(&self) {
        self.solver.counts.float.fetch_add(1, Ordering::Relaxed);
    }

    pub fn pay(&mut self, cost: usize) -> Result<(), GaveUp> {
        self.stop().check()?;
        self.left = self.left.checked_sub(cost).ok_or(GaveUp::TooManyCases)?;
        self.solver.pay(cost)
    }

    /// Runs `work` on no more than a share of the budget. `None` if that is not enough.
    pub fn within<T>(
        &mut self,
        share: usize,
        work: impl FnOnce(&mut Self) -> Result<T, GaveUp>,
    ) -> Result<Option<T>, GaveUp> {
        let kept = self.left.saturating_sub(share);
        self.left -= kept;
        let result = work(self);
        self.left += kept;
        match result {
            Err(GaveUp::TooManyCases) if kept > 0 => Ok(None),
            result => result.map(Some),
        }
    }

    /// A point that meets the rows, strict ones too, or the multipliers that show there is none.
    pub fn find_point(
        &mut self,
        mut rows: Vec<Row>,
        start: &Point,
    ) -> Result<Result<Point, Multipliers>, GaveUp> {
        // Strict rows can hold exactly where the room that they leave can be positive.
        let (room, count) = (vec![(ROOM, Rational::ONE)], rows.len());
        rows.iter_mut().filter(|row| row.strict).for_each(|row| row.terms.extend(room.clone()));
        rows.push(Row::at_most(room.clone(), self.most_room.into()));
        let mut multipliers = match self.solve(&rows, &room, start)? {
            (Some(mut point), _) if point.get(ROOM).is_positive() => {
                point.0.remove(&ROOM);
                return Ok(Ok(point));
            }
            (_, multipliers) => multipliers.ok_or(GaveUp::Rejected)?,
        };
        multipliers.retain(|&(row, _)| row < count);
        Ok(Err(multipliers))
    }

    /// One unchecked LP: the best point unless the rows contradict each other, and multipliers
    /// unless the objective is unbounded.
    pub fn solve(
        &mut self,
        rows: &[Row],
        objective: &Terms,
        start: &Point,
    ) -> Result<(Option<Point>, Option<Multipliers>), GaveUp> {
        let matrix = Matrix::new(rows, [objective]);
        let is_cheap = matrix.as_ref().is_ok_and(Matrix::is_worth_floats);
        self.pay(cost_of(rows) / if is_cheap { FLOAT_DISCOUNT } else { 1 })?;
        let matrix = match matrix {
            Ok(matrix) => matrix,
            Err(multipliers) => return Ok((None, Some(multipliers))),
        };
        // Variables that only the open choices mention stay where they were.
        let point = |values| {
            let mut point = start.clone();
            point.0.extend(matrix.point(values).0);
            Some(point)
        };
        Ok(match self.solver.simplex(&matrix, &matrix.columns_of(objective), start)? {
            Answer::Infeasible { weights } => (None, matrix.multipliers(&weights)),
            Answer::Optimal { weights, values } => (point(values), matrix.multipliers(&weights)),
            Answer::Unbounded { values, .. } => (point(values), None),
        })
    }
}

pub fn cost_of(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.terms.len() + 1).sum()
}
