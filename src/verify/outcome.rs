//! The result of checking one network.

use std::sync::Arc;
use std::time::Duration;

use super::budget::Budget;
use super::rules::Origin;
use crate::diagnostic::Diagnostic;
use crate::ir::{Clause, ClauseId, Condition, Network, PartId, Source};
use crate::kernel::{Evidence, Verdict};
use crate::lp::Extended;
use crate::number::Rational;

#[derive(Clone, Debug)]
pub struct Outcome {
    pub network: Arc<Network>,
    pub verdict: Verdict,
    /// Those that are not verified; with `margins` or `why`, all that were settled.
    pub obligations: Vec<Obligation>,
    /// False if the limit on failures left obligations unexamined.
    pub is_complete: bool,
    /// Whether there are facts on fixed times.
    pub is_inductive: bool,
    /// If so, the depth of induction that the proofs needed.
    pub depth: Option<u32>,
    /// Whether a proof rests on an invariant that was found for a loop.
    pub has_loop_invariant: bool,
    /// With `why`, the facts that no proof used.
    pub unused: Vec<ClauseRef>,
    pub diagnostics: Vec<Diagnostic>,
    /// With `certificate`, all that the kernel was given.
    pub evidence: Vec<Evidence>,
    pub work: Work,
    /// The checks behind its parts, at any depth, that are not verified.
    pub rests_on: Vec<(String, Verdict)>,
}

/// One condition of a part's assumption, or of the network's guarantee or invariant.
#[derive(Clone, Debug)]
pub struct Obligation {
    pub origin: Origin,
    pub verdict: Verdict,
    /// At its first step. There is none for an `or` or a `=>`, or past the budget for cases.
    pub worst: Option<Extended>,
    /// With facts on fixed times, a proved limit on the worst value over all steps, if one is found.
    pub worst_ever: Option<Rational>,
    /// Where it is refuted, the worst value at the step of the counterexample.
    pub miss: Option<Extended>,
    /// The counterexample, where it is refuted.
    pub trace: Option<Trace>,
    /// Where it is unknown, the last step up to which it has been shown.
    pub holds_through: Option<u32>,
    /// With `why`, the facts and the other obligations that its proof rests on.
    pub uses: Vec<ClauseRef>,
    /// Where it stands for a refuted clause, the facts that let it fail.
    pub causes: Vec<ClauseRef>,
    /// One obligation of a clause may have it: the worst that is refuted, or with `why` the tightest.
    pub budget: Option<Budget>,
}

/// A clause of a part, or of the network itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClauseRef {
    pub owner: Option<PartId>,
    pub clause: ClauseId,
}

/// SI values from time 0 to the step that fails.
#[derive(Clone, Debug)]
pub struct Trace {
    pub step: u32,
    /// In causal order. In a large network, only the signals near the failure.
    pub signals: Vec<(Source, Vec<Rational>)>,
    /// Whether only its free choices are exact. The other values, and the miss, are rounded.
    pub is_rounded: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Work {
    pub obligations: usize,
    pub phases: Vec<(&'static str, Duration)>,
}

impl Outcome {
    /// A check that was not run, since earlier ones used up the limit on failures or it was called off.
    pub fn skipped(network: &Arc<Network>) -> Self {
        Self { is_complete: false, ..Self::new(network, Verdict::Unknown) }
    }

    pub(super) fn new(network: &Arc<Network>, verdict: Verdict) -> Self {
        let (obligations, unused, diagnostics, evidence, work) = Default::default();
        let network = network.clone();
        Self {
            network,
            verdict,
            obligations,
            is_complete: true,
            is_inductive: false,
            depth: None,
            has_loop_invariant: false,
            unused,
            diagnostics,
            evidence,
            work,
            rests_on: Vec::new(),
        }
    }

    pub fn failures(&self) -> usize {
        self.obligations.iter().filter(|obligation| obligation.verdict == Verdict::Refuted).count()
    }
}

impl Origin {
    pub fn condition(self, network: &Network) -> &Condition {
        &network.contract_of(self.owner).conditions[self.condition as usize]
    }

    pub fn clause_ref(self, network: &Network) -> ClauseRef {
        ClauseRef { owner: self.owner, clause: self.condition(network).clause }
    }

    pub fn clause(self, network: &Network) -> &Clause {
        self.clause_ref(network).clause(network)
    }
}

impl ClauseRef {
    pub fn clause(self, network: &Network) -> &Clause {
        &network.contract_of(self.owner).clauses[self.clause.0 as usize]
    }
}
