//! The trusted core: what a network claims, and what counts as evidence for it.
//!
//! It imports no solver and no search. `docs/method.md` says why its rules are sound.

mod constraint;
mod evidence;
mod induction;
mod ledger;
pub mod loops;
mod lower;
mod order;
mod refutation;
mod run;
mod scope;
mod simulation;
mod theory;
mod verdict;

pub use constraint::{Constraint, Row, Terms, Var, holds};
pub use evidence::{Derivation, Evidence, Lemma};
pub use ledger::Ledger;
pub use lower::lower_formula;
pub use order::{Place, Stage};
pub use refutation::{Inference, refutes};
pub use run::{Run, Variation};
pub use scope::{Scope, Start};
pub use simulation::{Program, Simulation, Step};
pub use theory::{
    Instance, Origin, Rule, RuleId, Theory, sample, shifted, shifted_row, signal_of, time_of,
};
pub use verdict::{Conclusion, Ruling, Verdict};
