//! When induction hands obligations to the methods for closed loops, and how it takes them back.

use super::{Closed, DEFAULT_DEPTH, Induction};
use crate::verify::loops::{self, Goal, Methods, Settings};
use crate::verify::proof_state::Status;
use crate::verify::prover::Prover;
use crate::verify::rules::{Instance, RuleId};

/// The methods for loops are tried after windows of so many steps, or of so much effort in all.
const PATIENCE: [(Methods, u32, usize); 3] = [
    (Methods::Direct, u32::MAX, usize::MAX),
    (Methods::Linear, 3, 400),
    (Methods::Piecewise, 10, 1500),
];
/// The base cases find a failure, and its exact size, if its run has at most this many terms.
const EXACT_RUN: usize = 2000;

impl Induction<'_, '_, '_> {
    /// Hands the open obligations to the methods for loops, once induction has had its chance.
    /// Those whose windows were too `costly` go at once. That list is sorted.
    pub(super) fn try_loops(&mut self, costly: &[RuleId]) {
        let rules = self.rules;
        let has_failed = |&&rule: &&RuleId| {
            self.failing.contains(&rules[rule].origin)
                && self.prover.refuted.contains(&rules[rule].origin)
        };
        for rule in Vec::from_iter(self.open.iter().filter(has_failed).copied()) {
            self.leave(rule, Status::Unsettled);
        }
        // Logic has a high effort from the start, and is mostly inductive at once.
        let first_full_window = u32::from(!rules.has_plain_facts);
        for (methods, steps, effort) in PATIENCE {
            let waited = self.step.checked_sub(self.steady_from);
            let is_late = |waited| {
                waited >= steps
                    || self.prover.examiner.effort >= effort && waited > first_full_window
                    || self.is_dense && methods == Methods::Linear
            };
            let is_due = |&rule: &RuleId| {
                let is_last_chance =
                    self.deepest(rule) <= self.step && rules[rule].timing.last() != Some(self.step);
                let is_ready = match methods {
                    // Induction would have to walk through a long start first.
                    Methods::Direct => self.step == 2 && self.steady_from > loops::LONG_START,
                    _ => {
                        waited.is_some_and(is_late)
                            || is_last_chance
                            || costly.binary_search(&rule).is_ok()
                    }
                };
                is_ready
                    && !self.failing.contains(&rules[rule].origin)
                    && !self.searched.contains(&(methods, rule))
            };
            let due = self.open.iter().copied().filter(is_due);
            let goals = Vec::from_iter(due.map(|id| Goal { id, rule: &rules[id] }));
            let Prover { examiner, queue, options, refuted, .. } = &mut self.prover;
            let most_failures = options.max_failures.saturating_sub(refuted.len());
            if goals.is_empty() || most_failures == 0 {
                continue;
            }
            let affordable = self.step + (EXACT_RUN / rules.fact_terms.max(1)) as u32;
            let exact_before = affordable
                .min(self.horizon.max(1).saturating_add(options.depth.min(DEFAULT_DEPTH)));
            let settings = Settings {
                settled: self.step,
                exact_before,
                most_failures,
                patience: loops::patience(options.depth),
            };
            let findings = loops::decide(rules, examiner.solver, queue, &goals, methods, &settings);
            self.searched.extend(goals.iter().map(|goal| (methods, goal.id)));
            findings.into_iter().for_each(|(rule, finding)| self.take(rule, finding));
            // One failing row is enough for a condition.
            for Goal { id, rule } in goals {
                if self.open.contains(&id) && self.prover.refuted.contains(&rule.origin) {
                    self.leave(id, Status::Unsettled);
                }
            }
        }
    }

    fn take(&mut self, rule: RuleId, finding: loops::Finding) {
        let origin = self.rules[rule].origin;
        match finding {
            loops::Finding::Proved(facts) => {
                self.open.remove(&rule);
                let wanted = facts.iter().filter(|_| self.prover.options.why);
                let premises = wanted.map(|&rule| Instance { step: 0, rule }).collect();
                self.closed
                    .insert(rule, Closed { depth: 1, premises, fallback: Some(Status::Proved) });
                self.prover.state(rule).has_loop_invariant = true;
            }
            loops::Finding::Refuted(run) => {
                self.prover.refuted.insert(origin);
                self.leave(rule, Status::RefutedByRun(run));
            }
            loops::Finding::Skipped => {
                self.prover.has_skipped = true;
                self.leave(rule, Status::Unsettled);
            }
            loops::Finding::Fails => drop(self.failing.insert(origin)),
            loops::Finding::Open(doubt) => {
                self.prover.state(rule).details_mut().doubt.get_or_insert_default().merge(doubt)
            }
        }
    }
}
