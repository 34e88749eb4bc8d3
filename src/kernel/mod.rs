//! The trusted core: what a network claims, and what counts as evidence for it.
//!
//! It imports no solver and no search. `docs/method.md` says why its rules are sound.

mod constraint;
mod lower;
mod order;
mod refutation;
mod scope;
mod theory;

pub use constraint::{Constraint, Row, Terms, Var, holds};
pub use order::{Place, Stage};
pub use refutation::{Inference, refutes};
pub use scope::{Scope, Start};
pub use theory::{
    Instance, Origin, Rule, RuleId, Theory, sample, shifted, shifted_row, signal_of, time_of,
};
