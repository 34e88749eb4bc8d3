//! K-induction over all obligations together, for checks with facts on fixed times.
//!
//! The base cases go from time 0, step by step, and rest on nothing unproved. Before each step, the
//! open obligations try a window of that length which may start anywhere, with all obligations as
//! hypotheses. Such a proof stands only for as long as its hypotheses do.

mod handover;

use std::collections::{BTreeMap, BTreeSet};

use super::answer::Answer;
use super::examine::Measure;
use super::loops::{self, Methods};
use super::proof_state::Status;
use super::prover::{BATCH, Prover};
use super::quick;
use super::rules::{Instance, Origin, RuleId, Rules};
use super::view::{Lemmas, Start, View};
use crate::lp::GaveUp;

pub const DEFAULT_DEPTH: u32 = 20;
const DEEPEST_BY_DEFAULT: u32 = 128;
/// Once windows of one length have failed on regions this difficult in all, the rest get only a quick
/// attempt. Where one window alone wastes as much, so do all that are less than twice as long.
/// The deepest window proves all that a shorter one can, so this costs no proof.
const WASTED_EFFORT: usize = 4000;
/// Once a failure is known: the effort that windows may waste in all, and the coefficients that the
/// case searches of those at one step may take.
const WASTED_AFTER_FAILURE: usize = 10 * WASTED_EFFORT;
const SEARCH_AFTER_FAILURE: usize = 100_000;
/// From this step on, windows double in length until every condition has started.
const LONG_WAIT: u32 = 16;
/// A clause that ends by this step is followed to its end, one base case after another.
const LONGEST_RANGE: u32 = 10_000;
/// With so many equations of so many terms, even the first window is costly.
const DENSE: usize = 12;

/// What a window of `n` steps promises may take `n` steps to prove, so the default depth grows with it.
pub fn depth(rules: &Rules, asked: u32) -> u32 {
    let choices = rules.obligations().filter(|&rule| rules[rule].row().is_none());
    let longest = choices.filter(|_| asked == DEFAULT_DEPTH).map(|rule| rules[rule].reach()).max();
    longest.map_or(asked, |longest| (longest + 2).clamp(DEFAULT_DEPTH, DEEPEST_BY_DEFAULT))
}

pub fn decide(prover: &mut Prover) {
    let rules = prover.rules;
    let (hypotheses, open) = (Lemmas::trusting_all(rules), rules.obligations().collect());
    let (closed, unproved, step, resume_at, resume_effort, searched, failing) = Default::default();
    let steady_from = loops::steady_from(rules);
    let rows = rules.facts().filter_map(|fact| rules[fact].row());
    let is_dense = rows.filter(|row| row.terms.len() >= DENSE).nth(2 * DENSE).is_some();
    let ends = rules.facts().filter_map(|fact| end_in_reach(rules, fact));
    let horizon = ends.fold(rules.horizon, u32::max);
    let mut induction = Induction {
        prover,
        rules,
        horizon,
        hypotheses,
        open,
        closed,
        unproved,
        step,
        resume_at,
        resume_effort,
        wasted: 0,
        steady_from,
        is_dense,
        searched,
        failing,
    };
    let is_finished = induction.run();
    induction.conclude(is_finished);
}

fn end_in_reach(rules: &Rules, rule: RuleId) -> Option<u32> {
    let timing = rules[rule].timing;
    timing.last().filter(|&last| last <= LONGEST_RANGE || timing.is_fixed())
}

struct Induction<'p, 'a, 'r> {
    prover: &'p mut Prover<'a, 'r>,
    rules: &'r Rules,
    /// The step by which every condition has started, and every fact that ends has ended.
    horizon: u32,
    /// The obligations that have not failed.
    hypotheses: Lemmas,
    open: BTreeSet<RuleId>,
    closed: BTreeMap<RuleId, Closed>,
    /// How many have ended with neither a proof nor a counterexample.
    unproved: usize,
    /// The base cases before this step are settled.
    step: u32,
    /// Windows that end before this step get only a quick attempt.
    resume_at: u32,
    /// But only until base cases bring the effort to this, since a longer wait would save nothing.
    resume_effort: usize,
    /// The effort of all windows that failed.
    wasted: usize,
    /// The step from which the facts no longer change.
    steady_from: u32,
    is_dense: bool,
    /// The obligations on which some methods for loops have been tried.
    searched: BTreeSet<(Methods, RuleId)>,
    /// The conditions that are known to fail soon, so that no window is worth trying.
    failing: BTreeSet<Option<Origin>>,
}

/// An obligation that a window has proved.
struct Closed {
    depth: u32,
    premises: Vec<Instance>,
    /// Its status in any event, where its base cases are no longer checked: since one was given up,
    /// or since its proof assumes no other obligation.
    fallback: Option<Status>,
}

impl Induction<'_, '_, '_> {
    /// False if a limit ends it early, so that a window may have assumed what is still open.
    fn run(&mut self) -> bool {
        while !self.open.is_empty() {
            self.try_loops(&[]);
            if self.prover.has_enough_failures() {
                return false;
            }
            self.reopen();
            let mut dead_ends = self.try_windows(Vec::from_iter(self.open.iter().copied()));
            if self.is_not_worth_more() {
                return false;
            }
            let costly = dead_ends.iter().filter(|it| matches!(it.1, Status::GaveUp(_)));
            let costly = Vec::from_iter(costly.map(|it| it.0));
            if !costly.is_empty() {
                self.try_loops(&costly);
                dead_ends.retain(|&(rule, _)| {
                    self.step >= self.deepest(rule)
                        || !self.failing.contains(&self.rules[rule].origin)
                });
            }
            if self.open.is_empty() && self.reopen().is_empty() {
                break;
            }
            self.base_cases();
            if self.prover.has_enough_failures()
                || self.prover.examiner.solver.stop().check().is_err()
            {
                return false;
            }
            loop {
                for (rule, status) in dead_ends {
                    self.drop_out(rule, status);
                }
                let reopened = self.reopen();
                if reopened.is_empty() {
                    break;
                }
                if self.unproved >= self.prover.options.max_failures {
                    return false;
                }
                dead_ends = self.try_windows(reopened);
            }
            if self.open.iter().any(|&rule| {
                end_in_reach(self.rules, rule).is_none() && self.deepest(rule) <= self.step
            }) {
                return false;
            }
            self.step += 1;
        }
        true
    }

    /// Once the verdict is known, long windows must not keep the user waiting for it.
    fn is_in_a_hurry(&self) -> bool {
        let Prover { refuted, options, .. } = &self.prover;
        self.step > options.depth && !refuted.is_empty() && options.max_failures != usize::MAX
    }

    fn is_not_worth_more(&self) -> bool {
        self.is_in_a_hurry() && self.wasted >= WASTED_AFTER_FAILURE && !self.open.is_empty()
    }

    /// Ends the search for an obligation whose base case at this step has not been tried.
    fn leave(&mut self, rule: RuleId, status: Status) {
        let unchecked = Instance { step: self.step, rule };
        self.open.remove(&rule);
        self.hypotheses.doubt(self.rules, unchecked);
        self.prover.lemmas.doubt(self.rules, unchecked);
        self.prover.state(rule).status = status;
    }

    /// Closes those that a window proves. Returns the status of those that have no chance left.
    fn try_windows(&mut self, obligations: Vec<RuleId>) -> Vec<(RuleId, Status)> {
        let (rules, solver) = (self.rules, self.prover.examiner.solver);
        let is_due = |&rule: &RuleId| {
            !rules[rule].timing.is_fixed()
                && rules[rule].timing.includes(self.step)
                && (self.step <= self.deepest(rule) || end_in_reach(rules, rule).is_none())
                && (self.step >= self.deepest(rule) || !self.failing.contains(&rules[rule].origin))
        };
        let window = |rule| Instance { step: self.step, rule };
        let windows = Vec::from_iter(obligations.into_iter().filter(is_due).map(window));
        let (mut dead_ends, mut wasted) = (Vec::new(), 0);
        self.prover.examiner.rationed =
            self.is_in_a_hurry().then(|| solver.rationed(SEARCH_AFTER_FAILURE));
        for batch in windows.chunks(BATCH) {
            let attempts =
                quick::attempt(rules, &self.hypotheses, solver, batch, Start::Anywhere, false);
            for (&goal, attempt) in batch.iter().zip(attempts) {
                let is_last = goal.step >= self.deepest(goal.rule);
                let wants_all = is_last && self.prover.options.max_failures == usize::MAX;
                let effort_before = self.prover.examiner.effort;
                let answer = match attempt.zip(rules[goal.rule].row()) {
                    Some((argument, row)) if argument.proves(row) => Ok(Answer::Proved(argument)),
                    _ if wasted >= WASTED_EFFORT && !wants_all => continue,
                    _ if goal.step < self.resume_at
                        && effort_before < self.resume_effort
                        && !is_last =>
                    {
                        continue;
                    }
                    _ => {
                        let view = View::before(rules, goal, Start::Anywhere)
                            .with_lemmas(Some(&self.hypotheses));
                        solver
                            .stop()
                            .check()
                            .and_then(|()| self.prover.examiner.decide(&view, goal))
                    }
                };
                match answer {
                    Ok(Answer::Proved(argument)) => {
                        self.open.remove(&goal.rule);
                        let (depth, premises) = (self.depth(goal), argument.premises.clone());
                        self.closed.insert(goal.rule, Closed { depth, premises, fallback: None });
                        self.prover.queue.submit(argument.into_evidence(goal, Start::Anywhere));
                    }
                    Ok(Answer::Broken(obstacle)) => {
                        let effort = self.prover.examiner.effort - effort_before;
                        wasted += effort;
                        if effort >= WASTED_EFFORT {
                            self.resume_at = 2 * goal.step;
                            self.resume_effort = self.prover.examiner.effort + effort;
                        } else if (LONG_WAIT..self.horizon).contains(&goal.step) {
                            self.resume_at = self.horizon.min(2 * goal.step);
                            self.resume_effort = usize::MAX;
                        }
                        dead_ends.extend(
                            is_last.then_some((goal.rule, Status::NotInductive { obstacle })),
                        );
                    }
                    Err(GaveUp::TooManyCases) if self.is_in_a_hurry() => {
                        wasted += WASTED_AFTER_FAILURE;
                    }
                    Ok(Answer::Open(reason)) | Err(reason) => {
                        dead_ends.push((goal.rule, Status::GaveUp(reason)));
                    }
                }
            }
        }
        self.prover.examiner.rationed = None;
        self.wasted += wasted;
        dead_ends.retain(|&(rule, _)| end_in_reach(rules, rule).is_none());
        dead_ends
    }

    /// Closed obligations are checked too, since they serve as lemmas and may open again.
    fn base_cases(&mut self) {
        let Self { prover, rules, hypotheses, open, closed, unproved, step, .. } = self;
        let still_checked =
            closed.iter().filter(|(_, closed)| closed.fallback.is_none()).map(|(rule, _)| rule);
        let due =
            open.iter().chain(still_checked).filter(|&&rule| rules[rule].timing.includes(*step));
        let goals = due.map(|&rule| Instance { step: *step, rule }).collect();
        prover.settle(goals, Measure::IfBroken, |prover, goal, answer| {
            let status = match (prover.accept(goal, answer), closed.get_mut(&goal.rule)) {
                (None, None) if rules[goal.rule].timing.last() == Some(goal.step) => Status::Proved,
                (None, _) => return,
                (Some(status @ Status::GaveUp(_)), Some(closed)) => {
                    return closed.fallback = Some(status);
                }
                (Some(status), _) => {
                    *unproved += usize::from(matches!(status, Status::GaveUp(_)));
                    hypotheses.doubt(rules, goal);
                    status
                }
            };
            open.remove(&goal.rule);
            closed.remove(&goal.rule);
            prover.state(goal.rule).status = status;
        });
    }

    /// Ends the search for an obligation that is still open.
    fn drop_out(&mut self, rule: RuleId, status: Status) {
        if self.open.remove(&rule) {
            let unchecked = Instance { step: self.step + 1, rule };
            self.hypotheses.doubt(self.rules, unchecked);
            self.prover.lemmas.doubt(self.rules, unchecked);
            self.prover.state(rule).status = status;
            self.unproved += 1;
        }
    }

    /// Opens again all whose proofs assumed something that has failed since.
    fn reopen(&mut self) -> Vec<RuleId> {
        let mut reopened = Vec::new();
        loop {
            let is_shaken = |closed: &Closed| {
                !self.hypotheses.trusts_all(self.rules, &closed.premises, Start::Anywhere)
            };
            let shaken = Vec::from_iter(
                self.closed.iter().filter(|entry| is_shaken(entry.1)).map(|entry| *entry.0),
            );
            if shaken.is_empty() {
                return reopened;
            }
            for rule in shaken {
                self.open.insert(rule);
                match self.closed.remove(&rule).and_then(|closed| closed.fallback) {
                    Some(status) => self.drop_out(rule, status),
                    None => reopened.push(rule),
                }
            }
        }
    }

    fn conclude(self, is_finished: bool) {
        let (prover, rules) = (self.prover, self.rules);
        let timed_out = prover.examiner.solver.stop().check().err();
        let unfinished = || timed_out.map_or(Status::Unsettled, Status::GaveUp);
        for rule in self.open {
            prover.state(rule).status = unfinished();
        }
        for (rule, Closed { depth, premises, fallback }) in self.closed {
            prover.record_uses(rule, &premises);
            prover.state(rule).depth = depth;
            prover.state(rule).status =
                if is_finished { Status::Proved } else { fallback.unwrap_or_else(unfinished) };
        }
        if is_finished && prover.options.margins {
            prover.settle(prover.first_goals(), Measure::Always, |prover, goal, answer| {
                prover.record_worst(goal.rule, &answer);
            });
        }
        // A loop's budget comes with its margin.
        let wants_extent = |&rule: &RuleId| {
            let is_looped =
                prover.states[rules.obligation_index(rule).unwrap_or_default()].has_loop_invariant;
            is_finished
                && !rules[rule].timing.is_fixed()
                && (prover.options.margins || prover.options.why && is_looped)
        };
        let wanted = Vec::from_iter(rules.obligations().filter(wants_extent));
        for (rule, extent) in loops::extents(
            rules,
            prover.examiner.solver,
            &wanted,
            Methods::Linear,
            prover.options.depth,
        ) {
            prover.state(rule).details_mut().extent = Some(extent);
        }
    }

    /// The step from which an obligation's depth is counted. Windows that end before every
    /// condition has started are tried too, but do not use up the depth.
    fn depth_origin(&self, rule: RuleId) -> u32 {
        self.rules[rule].timing.first().max(self.horizon.saturating_sub(1))
    }

    fn depth(&self, window: Instance) -> u32 {
        let needs_induction = window.step > self.rules[window.rule].timing.first();
        window.step.saturating_sub(self.depth_origin(window.rule)).max(needs_induction.into())
    }

    /// The last step of the longest window that `--depth` allows.
    fn deepest(&self, rule: RuleId) -> u32 {
        self.depth_origin(rule).saturating_add(self.prover.options.depth)
    }
}
