//! Decides whether a network keeps its contract, and explains it where it does not.
//!
//! `docs/method.md` says what is proved and why that is sound.

mod background;
mod chain;
mod counterexample;
mod examine;
mod explain;
mod extremes;
mod finding;
mod index;
mod induction;
mod outcome;
mod prover;
mod quick;
mod region;
mod rules;
mod standing;
mod sweep;
mod view;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::Instant;

pub use crate::kernel::{Place, Stage};
pub use induction::DEFAULT_DEPTH;
pub use outcome::{ClauseRef, Obligation, Outcome, Trace, Verdict};
pub use rules::{Instance, Origin, RuleId, Rules, sample, shifted, signal_of, time_of};
pub use view::{Start, View};

use crate::ir::Network;
use crate::lp::Solver;
use crate::source::Sources;

#[derive(Clone, Debug)]
pub struct Options {
    /// Find the worst value of every obligation, and list them all.
    pub margins: bool,
    /// Keep the clauses that each proof rests on.
    pub why: bool,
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
        Self { margins: false, why: false, depth: DEFAULT_DEPTH, max_failures: 20, settled }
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
    let standings = prover.standings;
    let decided = Instant::now();
    if solver.stop().is_requested() {
        return Outcome::skipped(network);
    }
    let mut outcome = explain::conclude(&mut examiner, standings, sources, options);
    outcome.work.phases = vec![
        ("lower", lowered - started),
        ("vacuity", checked_consistency - lowered),
        ("prove", decided - checked_consistency),
        ("explain", decided.elapsed()),
    ];
    outcome
}
