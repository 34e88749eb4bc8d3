//! Rows in, certified answer out. Knows nothing of contracts.
//!
//! CBC, the exact simplex and the case search only propose. What leaves this module is a
//! [`Proof`], a [`Solution`] or a ray, and only [`certificate`] can make those.

mod batch;
mod cases;
mod causal;
#[cfg(feature = "cbc")]
mod cbc;
mod certificate;
mod cuts;
mod equations;
mod lifting;
mod matrix;
mod problem;
#[cfg(feature = "cbc")]
mod recover;
mod simplex;
mod solver;
mod stop;

pub use batch::Query;

pub use crate::kernel::holds;
pub use certificate::{Proof, Solution};
pub use problem::{Constraint, Extended, Point, Problem, Row, Terms, Var};
pub use solver::{Backend, Feasibility, LpCounts, Optimum, Solver};
pub use stop::{GaveUp, Stop};
