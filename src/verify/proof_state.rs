//! What the search has found out about an obligation, for all time.

use super::counterexample::Counterexample;
use super::loops::{Doubt, Extent, LongRun};
use super::rules::RuleId;
use crate::lp::{Extended, GaveUp};

/// The proof state of one row of an obligation. It explains the kernel's ruling, and decides nothing.
#[derive(Default)]
pub struct ProofState {
    pub status: Status,
    /// The depth of induction that its proof took, or 0.
    pub depth: u32,
    /// Whether its proof rests on an invariant that was found for a loop.
    pub has_loop_invariant: bool,
    /// Few rows have any, and a large network has millions of rows.
    details: Option<Box<Details>>,
}

#[derive(Default)]
pub struct Details {
    /// What the methods for loops could tell, where they did not decide it.
    pub doubt: Option<Doubt>,
    /// The worst value at its first step, with `--margins`.
    pub worst: Option<Extended>,
    /// How far it can go over all time, with `--margins` and facts on fixed times.
    pub extent: Option<Extent>,
    /// The rules that its proofs used, with `--why`.
    pub uses: Vec<RuleId>,
}

#[derive(Default)]
pub enum Status {
    /// The search ended before it was settled.
    #[default]
    Unsettled,
    Proved,
    Refuted(Box<Counterexample>),
    RefutedByRun(Box<LongRun>),
    /// It holds up to the last step of `obstacle`, a window that induction cannot rule out.
    NotInductive {
        obstacle: Box<Counterexample>,
    },
    GaveUp(GaveUp),
}

impl ProofState {
    pub fn details(&self) -> &Details {
        static NONE: Details = Details { doubt: None, worst: None, extent: None, uses: Vec::new() };
        self.details.as_deref().unwrap_or(&NONE)
    }

    pub fn details_mut(&mut self) -> &mut Details {
        self.details.get_or_insert_default()
    }
}

impl Status {
    /// The worst value at the step of a counterexample.
    pub fn miss(&self) -> Option<&Extended> {
        match self {
            Self::Refuted(counterexample) => counterexample.worst.as_ref(),
            Self::RefutedByRun(run) => Some(&run.miss),
            _ => None,
        }
    }
}
