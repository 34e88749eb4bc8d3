//! Rows in, certified answer out. Knows nothing of contracts.
//!
//! CBC, the two simplex methods and the case searches only propose. What leaves this module is a
//! [`Proof`], a [`Solution`] or a ray, and only [`certificate`] can make those.

mod batch;
mod budget;
mod cases;
mod causal;
#[cfg(feature = "cbc")]
mod cbc;
mod certificate;
mod cuts;
mod equations;
mod float;
mod learning;
mod lifting;
mod matrix;
mod polyhedron;
mod problem;
mod recover;
mod simplex;
mod solver;
#[cfg(test)]
mod tests;

pub use batch::Query;

pub use crate::kernel::holds;
pub use crate::stop::{GaveUp, Stop};
pub use certificate::{Proof, Solution};
pub use polyhedron::Polyhedron;
pub use problem::{Constraint, Extended, Point, Problem, Row, Terms, Var};
pub use solver::{Backend, Feasibility, LpCounts, Optimum, Solver};
