//! What the search has found out about an obligation, for all time.

use super::counterexample::Counterexample;
use super::rules::RuleId;
use crate::lp::{Extended, GaveUp};

/// The search's notes on one row of an obligation. They explain the kernel's ruling on it.
#[derive(Default)]
pub struct Standing {
    pub status: Status,
    /// The depth of induction that its proof took, or 0.
    pub depth: u32,
    /// The worst value at its first step, with `--margins`.
    pub worst: Option<Extended>,
    /// The rules that its proofs used, with `--why`.
    pub uses: Vec<RuleId>,
}

#[derive(Default)]
pub enum Status {
    /// The search ended before it was settled.
    #[default]
    Unsettled,
    Proved,
    /// `miss` is the worst value at the counterexample's step.
    Refuted {
        counterexample: Box<Counterexample>,
        miss: Option<Extended>,
    },
    /// It holds up to the last step of `obstacle`, a window that induction cannot rule out.
    NotInductive {
        obstacle: Box<Counterexample>,
    },
    GaveUp(GaveUp),
}
