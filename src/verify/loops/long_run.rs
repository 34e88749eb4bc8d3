//! Turns a run in floats into a counterexample that the kernel accepts, with what a message needs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::falsify::{Attempt, Falsifier};
use super::pole::Pole;
use super::run::{Drive, Influence, Run};
use super::{Doubt, Finding, Goal, Method, Search};
use crate::kernel::{Evidence, Instance, Program, RuleId, Simulation, signal_of};
use crate::lp::Extended;
use crate::number::Rational;
use crate::verify::rules::variables;

/// How many steps after the one that floats point to are tried too, in case of a near tie.
const LATER_STEPS: u32 = 3;
/// The most samples that all guided simulations of one check may take.
const ALL_SEARCHES: usize = 6_000_000;
/// After runs of this many samples, a clause that has failed gets no more of them for its other
/// entries and parts, unless all failures are asked for.
const ALL_REPEATS: usize = 200_000;
const MOST_DRIVES: usize = 8;

/// A counterexample whose exact values are too long to write down.
pub struct LongRun {
    pub goal: Instance,
    /// By how much it misses the goal, rounded.
    pub miss: Extended,
    pub is_shortest: bool,
    /// By how much a longer run can miss it, where that is known.
    pub in_the_end: Option<f64>,
    pub pole: Option<Arc<Pole>>,
    pub influences: Vec<Influence>,
    /// Of the signals with the most influence.
    pub drives: Vec<Drive>,
    simulation: Simulation,
    /// Step after step, by signal.
    values: Vec<f64>,
}

/// A step at which the impulse response says that a goal first fails.
pub struct Suspicion<'a> {
    pub goal: Goal<'a>,
    pub step: u32,
    pub in_the_end: Option<f64>,
    pub pole: Option<Arc<Pole>>,
}

impl LongRun {
    /// A signal's value at each step: exact where it is a free choice, and otherwise rounded.
    pub fn series(&self, signal: usize) -> Vec<Rational> {
        let Simulation { programs, steps, .. } = &self.simulation;
        let is_free =
            |program: &Program| program.iter().any(|it| it.0 == signal && it.1.is_empty());
        let (is_free, mut choice) = (Vec::from_iter(programs.iter().map(is_free)), Rational::ZERO);
        let values = self.values.iter().skip(signal).step_by(self.values.len() / steps.len());
        let each = steps.iter().zip(values).map(|(step, &value)| {
            if let Ok(at) = step.choices.binary_search_by_key(&signal, |it| it.0) {
                choice = step.choices[at].1.clone();
            }
            if is_free[step.program] { choice.clone() } else { Rational::rounded(value) }
        });
        each.collect()
    }
}

impl<'a> Search<'a, '_> {
    pub(super) fn falsifier<'g>(&self, goal: Goal<'g>) -> Falsifier<'a, 'g> {
        Falsifier {
            schedule: self.schedule,
            patience: self.settings.patience,
            goal: goal.rule,
            stop: self.solver.stop(),
            work: 0,
        }
    }

    /// Refutes the goals that fail first, with one row of each condition.
    pub(super) fn realise(&mut self, mut suspicions: Vec<Suspicion>) {
        suspicions.sort_by_key(|it| (it.step, it.goal.rule.place, it.goal.id));
        let (mut failed, mut attempts_left) =
            (BTreeSet::new(), self.settings.most_failures.saturating_mul(2));
        let (mut work, mut clauses) = (0, BTreeSet::new());
        let mut ends = BTreeMap::new();
        for Suspicion { goal, in_the_end, .. } in &suspicions {
            let end = ends.entry(goal.rule.origin).or_insert(*in_the_end);
            *end = end.zip(*in_the_end).map(|(a, b)| a.max(b));
        }
        for Suspicion { goal, step, pole, .. } in suspicions {
            if failed.len() >= self.settings.most_failures || attempts_left == 0 {
                break;
            } else if failed.contains(&goal.rule.origin) || goal.rule.origin.is_none() {
                continue;
            }
            let clause = goal.rule.origin.map(|origin| origin.clause(&self.theory.network).span);
            if work > ALL_REPEATS && self.settings.most_failures < 1000 && clauses.contains(&clause)
            {
                self.findings.insert(goal.id, Finding::Skipped);
                continue;
            }
            attempts_left -= 1;
            work += (step as usize + 1) * self.theory.signals.len();
            let mut falsifier = self.falsifier(goal);
            for step in (step..=step + LATER_STEPS).filter(|&step| goal.rule.timing.includes(step))
            {
                let Some(found) = falsifier.at_step(step) else { break };
                if found.excess <= 0.0 {
                    self.note(goal.id, Doubt { reached: Some(found.excess), ..Doubt::default() });
                    break;
                }
                let known = (step == found.step).then_some((ends[&goal.rule.origin], pole.clone()));
                if self.refute(goal, found, known) {
                    failed.insert(goal.rule.origin);
                    clauses.insert(clause);
                    break;
                }
            }
        }
    }

    /// Returns the worst run of each goal that is not refuted.
    pub(super) fn by_simulation(&mut self, goals: &[Goal]) -> BTreeMap<RuleId, Attempt<'a>> {
        let (mut worst_runs, mut work) = (BTreeMap::new(), 0);
        for &goal in goals {
            if work > ALL_SEARCHES {
                break;
            } else if !self.open(goals).iter().any(|open| open.id == goal.id) {
                continue;
            }
            let mut falsifier = self.falsifier(goal);
            if let Some(found) = falsifier.search(0.0) {
                let reached = Some(found.excess).filter(|&excess| excess <= 0.0);
                self.note(goal.id, Doubt { reached, ..Doubt::after(Method::Simulation) });
                if reached.is_some() {
                    worst_runs.insert(goal.id, found);
                } else if !self.refute(goal, falsifier.shorten(found.clone()), None) {
                    self.refute(goal, found, None);
                }
            }
            work += falsifier.work.max(1000);
        }
        worst_runs
    }

    /// The bools and enums that a goal depends on. They steer a run, but have no derivative.
    fn discrete_signals(&self, goal: Goal) -> BTreeSet<usize> {
        let is_discrete = |&signal: &usize| {
            self.theory.signals[signal]
                .is_some_and(|it| self.theory.network.source_unit(it).is_discrete())
        };
        let cone = self.cone(&[goal]);
        cone.iter()
            .flat_map(|it| variables(it.constraint))
            .map(signal_of)
            .filter(is_discrete)
            .collect()
    }

    /// `linear` is what the impulse response says, if it shows that no run fails earlier.
    fn refute(
        &mut self,
        goal: Goal,
        found: Attempt,
        linear: Option<(Option<f64>, Option<Arc<Pole>>)>,
    ) -> bool {
        let Attempt { run, excess, step } = found;
        if goal.rule.origin.is_none() {
            return false;
        } else if step < self.settings.exact_before && excess > 1e-9 {
            self.findings.insert(goal.id, Finding::Fails);
            return true;
        }
        let run: Run = run.cut_to(step + 1);
        let simulation = run.simulation(Some(goal.id));
        if self.queue.establish(vec![Evidence::Simulation(simulation.clone())]).is_empty() {
            return false;
        }
        let row = run.excess(&goal.rule.constraint, step).1;
        let influences = row.map(|row| run.influences(row, step)).unwrap_or_default();
        let mut seen = BTreeSet::new();
        let driven = influences.iter().map(|it| it.signal).chain(self.discrete_signals(goal));
        let drives = driven.filter(|&signal| seen.insert(signal)).map(|signal| run.drive(signal));
        let drives = drives.filter(|it| !it.stretches.is_empty()).take(MOST_DRIVES).collect();
        let (is_shortest, (in_the_end, pole)) = (linear.is_some(), linear.unwrap_or_default());
        let miss = Extended::Finite(Rational::rounded(excess).significant(12, Rational::round));
        let (instance, values) = (Instance { step, rule: goal.id }, run.values);
        let run = LongRun {
            goal: instance,
            miss,
            is_shortest,
            in_the_end,
            pole,
            influences,
            drives,
            simulation,
            values,
        };
        self.findings.insert(goal.id, Finding::Refuted(run.into()));
        true
    }
}
