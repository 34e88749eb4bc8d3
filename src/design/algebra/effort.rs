//! The budget of one elimination.

use std::cell::Cell;

use super::logic;
use crate::lp::{Constraint, Feasibility, GaveUp, Point, Problem, Solver};

/// The coefficients that one elimination may write, in its own rows and in its LPs.
pub const DEFAULT_BUDGET: usize = 2_000_000;
/// The convex pieces into which one elimination may split.
pub const MOST_CASES: usize = 256;

pub struct Effort {
    solver: Solver,
    left: Cell<usize>,
}

/// Why a computation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    OverBudget,
    GaveUp(GaveUp),
}

impl Effort {
    pub fn new(solver: &Solver, budget: usize) -> Self {
        Self { solver: solver.rationed(budget), left: Cell::new(budget) }
    }

    /// For work that cannot blow up.
    pub fn unlimited(solver: &Solver) -> Self {
        Self::new(solver, usize::MAX)
    }

    pub fn spend(&self, coefficients: usize) -> Result<(), Halt> {
        self.left.set(self.left.get().checked_sub(coefficients).ok_or(Halt::OverBudget)?);
        Ok(self.solver.stop().check()?)
    }

    /// A solution, or the positions of some constraints that contradict each other.
    pub fn satisfy<'c>(
        &self,
        constraints: impl IntoIterator<Item = &'c Constraint>,
        start: &Point,
    ) -> Result<Result<Point, Vec<usize>>, Halt> {
        let mut problem = Problem::default();
        let (mut plain, mut in_choices, mut choices) = (0, 0, 0);
        for (at, constraint) in constraints.into_iter().enumerate() {
            if *constraint == logic::FALSE {
                return Ok(Err(vec![at]));
            }
            match constraint {
                Constraint::Any(_) => {
                    (in_choices, choices) = (in_choices + weight(constraint), choices + 1)
                }
                _ => plain += weight(constraint),
            }
            problem.add(constraint.clone());
        }
        // The search through choices solves more LPs the more of them there are.
        self.spend(plain + in_choices * (1 + choices / 8))?;
        match self.solver.satisfy(&problem, start) {
            Ok(Feasibility::Feasible(solution)) => Ok(Ok(solution.point().clone())),
            Ok(Feasibility::Infeasible(proof)) => Ok(Err(proof.premises().to_vec())),
            Err(GaveUp::TooManyCases) => Err(Halt::OverBudget),
            Err(reason) => Err(reason.into()),
        }
    }

    /// Shrinks a contradiction among the constraints until each of its members is needed.
    pub fn minimal(&self, constraints: &[Constraint], mut conflict: Vec<usize>) -> Vec<usize> {
        /// Beyond this, no reader would go through the members anyway.
        const MOST_TO_TRY: usize = 64;

        conflict.sort_unstable();
        conflict.dedup();
        for suspect in conflict.clone().into_iter().take(MOST_TO_TRY) {
            let rest = Vec::from_iter(conflict.iter().copied().filter(|&at| at != suspect));
            let without = self.satisfy(rest.iter().map(|&at| &constraints[at]), &Point::default());
            if matches!(without, Ok(Err(_))) {
                conflict = rest;
            }
        }
        conflict
    }
}

/// The coefficients of a constraint. Those of a long row count up to ten times, as they take more pivots.
fn weight(constraint: &Constraint) -> usize {
    let mut weight = 0;
    constraint
        .each_atom(&mut |row| weight += (1 + row.terms.len()) * (row.terms.len() / 2).clamp(1, 10));
    weight
}

impl From<GaveUp> for Halt {
    fn from(reason: GaveUp) -> Self {
        Self::GaveUp(reason)
    }
}
