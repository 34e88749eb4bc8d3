//! Decides whether a network keeps its contract, and explains it where it does not.
//!
//! `docs/method.md` says what is proved and why that is sound.

mod answer;
mod background;
mod budget;
mod counterexample;
mod diagnosis;
mod evidence_queue;
mod examine;
mod explain;
mod extremes;
mod forward;
mod index;
mod induction;
mod loops;
mod messages;
mod outcome;
mod proof_state;
mod prover;
mod quick;
mod region;
mod rules;
mod shared;
mod substitution;
mod summary;
mod view;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::Instant;

pub use crate::kernel::Verdict;
pub use budget::{Budget, briefly};
pub use induction::DEFAULT_DEPTH;
pub use loops::{Extent, Methods, extents, invariant};
pub use outcome::{ClauseRef, Obligation, Outcome, Trace};
pub use rules::{Instance, Origin, RuleId, Rules, sample, shifted, signal_of, time_of, variables};
pub use view::{Start, View};

use crate::ir::Network;
use crate::lp::{GaveUp, Solver};
use crate::source::Sources;
use background::Consistency;

#[derive(Clone, Debug)]
pub struct Options {
    /// Find the worst value of every obligation, and list them all.
    pub margins: bool,
    /// Keep the clauses that each proof rests on, and find the budgets of those that hold.
    pub why: bool,
    /// Find out why each failure happens, and word that. Without it, there is only the trace.
    pub explains: bool,
    /// Keep the evidence.
    pub certificate: bool,
    /// The greatest depth of induction.
    pub depth: u32,
    /// Stop looking once this many obligations have failed.
    pub max_failures: usize,
    /// Counts up as goals are settled, for a progress display.
    pub settled: Arc<AtomicUsize>,
}

impl Default for Options {
    fn default() -> Self {
        let settled = Arc::default();
        Self {
            margins: false,
            why: false,
            explains: true,
            certificate: false,
            depth: DEFAULT_DEPTH,
            max_failures: 20,
            settled,
        }
    }
}

/// Checks one network. Its parts stand for their contracts.
pub fn verify(
    network: &Arc<Network>,
    sources: &Sources,
    solver: &Solver,
    options: &Options,
) -> Outcome {
    let started = Instant::now();
    let rules = Rules::new(network);
    let options = &Options { depth: induction::depth(&rules, options.depth), ..options.clone() };
    let lowered = Instant::now();
    let mut examiner = examine::Examiner::new(&rules, solver);
    let checked_consistency = Instant::now();
    let mut prover = prover::Prover::new(&mut examiner, options);
    if rules.has_fixed_facts {
        induction::decide(&mut prover);
    } else {
        prover.decide_by_first_steps();
    }
    if solver.stop().is_requested() {
        return Outcome::skipped(network);
    }
    let (conclusion, states, evidence) = prover.finish();
    let decided = Instant::now();

    let (mut outcome, failures) = summary::summarize(&rules, &conclusion, &states, options);
    outcome.evidence = evidence;
    let consistency = examiner.whole.as_ref().map(|whole| &whole.consistency);
    if let (Verdict::Vacuous, Ok(Consistency::Contradictory(found))) =
        (outcome.verdict, consistency)
    {
        let facts = diagnosis::minimal_contradiction(&rules, solver, found.premises.clone());
        outcome.diagnostics.push(explain::vacuous::message(&rules, &facts, sources));
    } else if conclusion.is_consistent.is_none() && failures.is_empty() {
        let reason = match consistency {
            Ok(Consistency::Unknown(reason)) | Err(reason) => *reason,
            Ok(_) => GaveUp::Rejected,
        };
        outcome.diagnostics.push(explain::unproved::of_vacuity(&rules, reason));
    }
    messages::tell(&mut examiner, &failures, &mut outcome, sources, options);
    if options.why && outcome.verdict != Verdict::Vacuous {
        diagnosis::budget_verified(&mut examiner, &states, &mut outcome);
    }
    outcome.work.phases = vec![
        ("lower", lowered - started),
        ("vacuity", checked_consistency - lowered),
        ("prove", decided - checked_consistency),
        ("explain", decided.elapsed()),
    ];
    outcome
}
