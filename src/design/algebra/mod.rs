//! Exact algebra on constraints: what follows from them, and what they leave of some variables.
//! Knows nothing of contracts.

mod effort;
mod eliminate;
pub mod logic;
mod premises;
mod project;

pub use effort::{DEFAULT_BUDGET, Effort, Halt, MOST_CASES};
pub use eliminate::Inequalities;
pub use premises::Premises;
pub use project::Statements;
