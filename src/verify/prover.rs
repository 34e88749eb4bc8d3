//! Settles goals from time 0, in step order, so that each may use those before it as lemmas.

use std::sync::atomic::Ordering;

use rustc_hash::FxHashSet;

use super::Options;
use super::answer::{Answer, Argument};
use super::background::Consistency;
use super::counterexample;
use super::evidence_queue::EvidenceQueue;
use super::examine::{Examiner, Measure};
use super::proof_state::{ProofState, Status};
use super::quick;
use super::rules::{Instance, Origin, RuleId, Rules};
use super::view::{Lemmas, Start, View};
use crate::kernel::{Conclusion, Evidence, Lemma};
use crate::lp::{Constraint, Extended, GaveUp, Row};

/// Goals are attempted this many at a time, so that a limit on failures takes effect early.
pub const BATCH: usize = 8192;

pub struct Prover<'a, 'r> {
    pub examiner: &'a mut Examiner<'r>,
    pub rules: &'r Rules,
    pub options: &'a Options,
    /// What holds from time 0, as far as the goals have been settled.
    pub lemmas: Lemmas,
    /// In the order of the obligations.
    pub states: Vec<ProofState>,
    /// The conditions with a counterexample.
    pub refuted: FxHashSet<Option<Origin>>,
    /// Whether a failure was left without a counterexample, to save time.
    pub has_skipped: bool,
    pub queue: EvidenceQueue<'r>,
}

impl<'a, 'r> Prover<'a, 'r> {
    pub fn new(examiner: &'a mut Examiner<'r>, options: &'a Options) -> Self {
        let rules = examiner.rules;
        let states = rules.obligations().map(|_| ProofState::default()).collect();
        let (lemmas, refuted) = (Lemmas::trusting_all(rules), FxHashSet::default());
        let queue = EvidenceQueue::new(rules, options.certificate);
        Self { examiner, rules, options, lemmas, states, refuted, has_skipped: false, queue }
    }

    /// With no fact on a fixed time, an obligation's first step decides it for all time.
    pub fn decide_by_first_steps(&mut self) {
        let measure = if self.options.margins { Measure::Always } else { Measure::IfBroken };
        self.settle(self.first_goals(), measure, |prover, goal, answer| {
            prover.keep_exact_bound(goal, &answer);
            prover.record_worst(goal.rule, &answer);
            let failure = prover.accept(goal, answer);
            prover.state(goal.rule).status = failure.unwrap_or(Status::Proved);
        });
    }

    /// The exact bound is a better lemma than the written one. But `--why` names lemmas by their
    /// clauses, so there it must not stand in for one that fails.
    fn keep_exact_bound(&mut self, goal: Instance, answer: &Answer) {
        let limit = match answer {
            Answer::Proved(argument) => Some(argument),
            Answer::Broken(found) => found.limit.as_ref().filter(|_| !self.options.why),
            Answer::Open(_) => None,
        };
        if let Some(limit) = limit.filter(|_| answer.worst().is_some())
            && let Extended::Finite(bound) = &limit.ceiling
            && let Some(row) = self.rules[goal.rule].plain_row().filter(|row| row.bound != *bound)
        {
            let constraint = Constraint::Atom(Row { bound: bound.clone(), ..row.clone() });
            let rule =
                self.queue.state(Lemma { constraint, from: goal.step, beside: Some(goal.rule) });
            self.queue.submit(limit.clone().into_evidence(Instance { rule, ..goal }, Start::Zero));
            self.lemmas.set_exact_bound(goal.rule, bound.clone(), rule);
        }
    }

    /// Submits the counterexamples and what is known of the facts alone, and lets the kernel decide.
    pub fn finish(mut self) -> (Conclusion, Vec<ProofState>, Vec<Evidence>) {
        if let Some(witness) = self.examiner.witness.take() {
            self.queue.submit(Evidence::Simulation(witness));
        }
        let whole = self.examiner.whole.as_ref().ok();
        if let Some(Consistency::Contradictory(argument)) = whole.map(|whole| &whole.consistency) {
            let Argument { premises, inferences, .. } = argument.clone();
            self.queue.submit(Evidence::Contradiction { premises, inferences });
        }
        let counterexamples = self.states.iter().filter_map(|state| match &state.status {
            Status::Refuted(counterexample) => Some(&**counterexample),
            _ => None,
        });
        let runs = counterexample::runs(whole.filter(|it| it.broken.is_empty()), counterexamples);
        runs.into_iter().for_each(|run| self.queue.submit(Evidence::Run(run)));
        let (conclusion, evidence) = self.queue.conclude();
        (conclusion, self.states, evidence)
    }

    /// Finds out about each goal in step order, and hands that to `take` before it goes on.
    pub fn settle(
        &mut self,
        mut goals: Vec<Instance>,
        measure: Measure,
        mut take: impl FnMut(&mut Self, Instance, Answer),
    ) {
        let (rules, solver) = (self.rules, self.examiner.solver);
        goals.sort_by_cached_key(|goal| (goal.step, rules[goal.rule].place, goal.rule));
        for batch in goals.chunks(BATCH).take_while(|_| !solver.stop().is_requested()) {
            let attempts = quick::attempt(
                rules,
                &self.lemmas,
                solver,
                batch,
                Start::Zero,
                measure == Measure::Always,
            );
            for (&goal, attempt) in batch.iter().zip(attempts) {
                // The pieces of a failed condition are all examined, so that its worst one is known.
                if self.has_enough_failures() && !self.refuted.contains(&rules[goal.rule].origin) {
                    return;
                }
                // What it assumed came earlier, and has been settled since.
                let known =
                    attempt.filter(|it| self.lemmas.trusts_all(rules, &it.premises, Start::Zero));
                let row = rules[goal.rule].row().filter(|_| measure != Measure::Always);
                let answer = match known {
                    Some(known) if row.is_some_and(|row| known.proves(row)) => {
                        Answer::Proved(known)
                    }
                    _ if solver.stop().check().is_err() => Answer::Open(GaveUp::Stopped),
                    _ => {
                        let view =
                            View::before(rules, goal, Start::Zero).with_lemmas(Some(&self.lemmas));
                        self.examiner.examine(&view, goal, known, measure)
                    }
                };
                take(self, goal, answer);
                self.options.settled.fetch_add(1, Ordering::Relaxed);
            }
            // In a large network, even listing all that is left would overrun a time limit.
            if solver.stop().check().is_err() && self.has_run_out_of_time(batch) {
                return;
            }
        }
    }

    fn has_run_out_of_time(&mut self, goals: &[Instance]) -> bool {
        let is_stopped = |status: &Status| matches!(status, Status::GaveUp(GaveUp::Stopped));
        goals.iter().any(|goal| is_stopped(&self.state(goal.rule).status))
    }

    /// Takes note of an answer. Returns the obligation's status, unless the goal holds.
    pub fn accept(&mut self, goal: Instance, answer: Answer) -> Option<Status> {
        let status = match answer {
            Answer::Proved(argument) => {
                self.record_uses(goal.rule, &argument.premises);
                self.queue.submit(argument.into_evidence(goal, Start::Zero));
                return None;
            }
            Answer::Broken(counterexample) => {
                self.refuted.insert(self.rules[goal.rule].origin);
                Status::Refuted(counterexample)
            }
            Answer::Open(reason) => Status::GaveUp(reason),
        };
        self.lemmas.doubt(self.rules, goal);
        Some(status)
    }

    pub fn record_worst(&mut self, obligation: RuleId, answer: &Answer) {
        if let Some(worst) = answer.worst() {
            self.state(obligation).details_mut().worst = Some(worst.clone());
        }
    }

    pub fn record_uses(&mut self, obligation: RuleId, premises: &[Instance]) {
        if self.options.why {
            let uses = Vec::from_iter(premises.iter().filter_map(|it| self.queue.written(it.rule)));
            self.state(obligation).details_mut().uses.extend(uses);
        }
    }

    pub fn first_goals(&self) -> Vec<Instance> {
        self.rules
            .obligations()
            .map(|rule| Instance { step: self.rules[rule].timing.first(), rule })
            .collect()
    }

    pub fn has_enough_failures(&self) -> bool {
        self.refuted.len() >= self.options.max_failures || self.has_skipped
    }

    pub fn state(&mut self, obligation: RuleId) -> &mut ProofState {
        &mut self.states[self.rules.obligation_index(obligation).unwrap_or_default()]
    }
}
