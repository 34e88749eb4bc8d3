//! Decides whether a network keeps its contract, and explains it where it does not.
//!
//! `docs/method.md` says what is proved and why that is sound.

mod background;
mod chain;
mod counterexample;
mod diagnosis;
mod dossier;
mod examine;
mod explain;
mod extremes;
mod finding;
mod index;
mod induction;
mod loops;
mod outcome;
mod prover;
mod quick;
mod region;
mod rules;
mod standing;
mod summary;
mod sweep;
mod view;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::Instant;

pub use crate::kernel::{Place, Stage, Verdict};
pub use induction::DEFAULT_DEPTH;
pub use loops::{Extent, Methods, extents, invariant};
pub use outcome::{ClauseRef, Obligation, Outcome, Trace};
pub use rules::{Instance, Origin, RuleId, Rules, sample, shifted, signal_of, time_of};
pub use view::{Start, View};

use crate::ir::Network;
use crate::lp::{GaveUp, Solver};
use crate::source::Sources;
use background::Consistency;
use standing::Status;

#[derive(Clone, Debug)]
pub struct Options {
    /// Find the worst value of every obligation, and list them all.
    pub margins: bool,
    /// Keep the clauses that each proof rests on.
    pub why: bool,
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
    let (conclusion, standings, evidence) = prover.finish();
    let decided = Instant::now();

    let (mut outcome, failures) = summary::summarize(&rules, &conclusion, &standings, options);
    outcome.evidence = evidence;
    let consistency = examiner.whole.as_ref().map(|whole| &whole.consistency);
    if let (Verdict::Vacuous, Ok(Consistency::Contradictory(found))) =
        (outcome.verdict, consistency)
    {
        let facts = diagnosis::minimal_contradiction(&rules, solver, found.premises.clone());
        outcome.diagnostics.push(explain::vacuous::message(&rules, &facts));
    } else if conclusion.is_consistent.is_none() && failures.is_empty() {
        let reason = match consistency {
            Ok(Consistency::Unknown(reason)) | Err(reason) => *reason,
            Ok(_) => GaveUp::Rejected,
        };
        outcome.diagnostics.push(explain::unproved::of_vacuity(&rules, reason));
    }
    for group in &failures {
        explain::closed_loop::attach_traces(&rules, group, &mut outcome.obligations);
        let message = match summary::gravest(group).map(|shown| shown.status) {
            Some(Status::RefutedByRun(_)) => {
                explain::closed_loop::message(&rules, group, sources, outcome.is_complete)
            }
            Some(Status::Refuted { counterexample, .. }) => {
                let diagnosis = diagnosis::diagnose(&mut examiner, counterexample);
                let Outcome { obligations, is_complete, .. } = &mut outcome;
                explain::refuted::message(
                    &rules,
                    group,
                    &diagnosis,
                    sources,
                    obligations,
                    *is_complete,
                )
            }
            _ => explain::unproved::message(&rules, group, sources, options),
        };
        outcome.diagnostics.extend(message);
    }
    outcome.work.phases = vec![
        ("lower", lowered - started),
        ("vacuity", checked_consistency - lowered),
        ("prove", decided - checked_consistency),
        ("explain", decided.elapsed()),
    ];
    outcome
}
