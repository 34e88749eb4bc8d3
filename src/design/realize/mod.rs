//! Whether a contract or a model can be implemented at all.
//!
//! A step has three moves: the environment picks the plain inputs, the component its outputs, and
//! the environment the strict inputs. A contract is realizable if no history that it allows leaves
//! one of them without a choice.

pub mod endless;
mod explain;
mod search;
mod warn;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::algebra::{DEFAULT_BUDGET, Halt};
use super::networks;
use super::timeline::Timeline;
use crate::check::ContractOutcome;
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::ir::{Contract, Turn};
use crate::lp::Solver;
use crate::source::Span;
use crate::verify::{Outcome, Start, Verdict};
use search::{DeadEnd, DeadEndSearch};

pub use warn::warn_of_dead_ends;

impl Code {
    /// In some situation that a contract allows, no output meets its guarantees.
    pub const UNREALIZABLE: Self = Self("unrealizable");
    /// In some situation that a contract allows, no next input meets its assumptions.
    pub const DEAD_END: Self = Self("dead-end");
}

/// Why a contract is not shown to be realizable.
enum Obstruction {
    Reached(DeadEnd),
    /// A dead end that no run reaches within the depth, but that induction does not rule out.
    NotRuledOut(DeadEnd),
    Halted(Halt),
}

/// The most steps of a guard `k <= n`, each of which is searched.
const LONGEST_GUARD: u32 = 10_000;

/// Decides for all time, unless a limit is reached. `depth` is that of the induction.
pub fn realizability(contract: &Arc<Contract>, solver: &Solver, depth: u32) -> ContractOutcome {
    let timeline = match networks::unrolled(&networks::alone(contract), LONGEST_GUARD) {
        Ok(network) => Timeline::new(&network),
        Err(limit) => return undecided(&contract.name, contract.span, limit),
    };
    let searches = [Turn::Inputs, Turn::Outputs, Turn::StrictInputs]
        .map(|turn| DeadEndSearch::new(&timeline, solver, Some(turn)));
    decide(&timeline, &searches, contract.span, solver, depth)
}

/// Whether the laws of a checked model always leave an output. The inputs are its contract's concern.
pub fn model_realizability(checked: &Outcome, solver: &Solver, depth: u32) -> ContractOutcome {
    let timeline = match networks::unrolled_facts(&checked.network, LONGEST_GUARD) {
        Ok(network) => Timeline::new(&network),
        Err(limit) => return undecided(&checked.network.name, checked.network.span, limit),
    };
    let trusts_obligations = checked.verdict == Verdict::Verified;
    let search = DeadEndSearch {
        trusts_obligations,
        ..DeadEndSearch::new(&timeline, solver, Some(Turn::Outputs))
    };
    decide(&timeline, &[search], checked.network.span, solver, depth)
}

fn undecided(name: &str, span: Span, limit: Diagnostic) -> ContractOutcome {
    let diagnostics = vec![Diagnostic { severity: Severity::Warning, ..limit }];
    ContractOutcome { name: name.to_owned(), span, verdict: Verdict::Unknown, diagnostics }
}

fn decide(
    timeline: &Timeline,
    searches: &[DeadEndSearch],
    span: Span,
    solver: &Solver,
    depth: u32,
) -> ContractOutcome {
    let obstructions = searches.iter().filter_map(|search| search.obstruction(depth));
    // Only the earliest dead end is sure to be reachable, since it could cut off the others.
    let gravest = obstructions.min_by_key(|obstruction| match obstruction {
        Obstruction::Reached(dead_end) => (0, dead_end.step),
        Obstruction::NotRuledOut(_) => (1, 0),
        Obstruction::Halted(_) => (2, 0),
    });
    let fault = gravest.map(|obstruction| {
        let is_open = !matches!(obstruction, Obstruction::Reached(_));
        let end = is_open.then(|| endless::dies_out(timeline, solver, 0, DEFAULT_BUDGET)).flatten();
        end.unwrap_or_else(|| explain::diagnose(timeline, solver, obstruction))
    });
    let verdict = match &fault {
        None => Verdict::Verified,
        Some(fault) if fault.is_error() => Verdict::Refuted,
        Some(_) => Verdict::Unknown,
    };
    let name = timeline.rules.network.name.clone();
    ContractOutcome { name, span, verdict, diagnostics: Vec::from_iter(fault) }
}

impl DeadEndSearch<'_> {
    /// A dead end shifts back to the step at which the last of its rules starts, unless facts on
    /// fixed times stand in the way. Then it takes induction.
    fn obstruction(&self, depth: u32) -> Option<Obstruction> {
        let rules = &self.timeline.rules;
        let timings = Vec::from_iter(self.rules.iter().map(|&rule| rules[rule].timing));
        let once =
            BTreeSet::from_iter(timings.iter().filter(|it| it.is_fixed()).map(|it| it.first()));
        let mut steps = BTreeSet::from_iter(timings.iter().map(|timing| timing.first()));
        let mut doubt = None;
        while let Some(step) = steps.pop_first() {
            let anywhere = match self.dead_end(step, Start::Anywhere) {
                Ok(None) if !once.contains(&step) => continue,
                Ok(Some(found)) if !rules.has_fixed_facts => {
                    return Some(Obstruction::Reached(found));
                }
                anywhere => anywhere,
            };
            match self.dead_end(step, Start::Zero) {
                Ok(Some(found)) => return Some(Obstruction::Reached(found)),
                Ok(None) => {}
                Err(halt) => return Some(Obstruction::Halted(halt)),
            }
            match anywhere {
                Ok(None) => {}
                Ok(Some(_)) if step < rules.horizon.saturating_add(depth) => {
                    _ = steps.insert(step + 1)
                }
                Ok(Some(found)) => doubt = Some(Obstruction::NotRuledOut(found)),
                Err(halt) => doubt = Some(Obstruction::Halted(halt)),
            }
        }
        doubt
    }
}
