//! Looks for a run that breaks a goal, by moving each free choice the way its derivative points.
//!
//! In a linear loop, one such move gives the worst run of its length. Elsewhere it is repeated, from
//! several first guesses, and finds a run that is worst among those near it.

use std::cmp::Ordering;

use super::run::Run;
use super::schedule::Schedule;
use crate::kernel::Rule;
use crate::lp::Stop;

/// The most samples in one run.
pub const LONGEST_RUN: usize = 20_000_000;
/// The most samples in all runs of a search, beyond a few runs of its shortest length.
const SEARCH: f64 = 1.5e6;
const LONGEST_TIMER: u32 = 4096;
const MOVES: usize = 12;

pub struct Falsifier<'a, 'g> {
    pub schedule: &'a Schedule<'a>,
    pub goal: &'g Rule,
    pub stop: &'a Stop,
    /// The share of [`SEARCH`] that is allowed.
    pub patience: f64,
    /// The number of samples simulated so far.
    pub work: usize,
}

/// A run, and by how much it misses the goal at the step where it does so most.
#[derive(Clone)]
pub struct Attempt<'a> {
    pub run: Run<'a>,
    pub excess: f64,
    pub step: u32,
}

impl<'a> Falsifier<'a, '_> {
    /// The worst run that is found for a failure at a step.
    pub fn at_step(&mut self, step: u32) -> Option<Attempt<'a>> {
        let guess = self.run(step + 1, |_, _| Ordering::Equal)?;
        self.improve(guess, step)
    }

    /// The worst run that is found of any length. It stops at the first whose excess is `enough`.
    pub fn search(&mut self, enough: f64) -> Option<Attempt<'a>> {
        let first = self.goal.timing.first().max(self.schedule.stages.steady_from());
        let (mut best, mut stalled, begun) = (None::<Attempt>, 0, self.work);
        let (mut random, mut steps) = (fastrand::Rng::with_seed(1), 16);
        while stalled < 2
            && ((self.work - begun) as f64) < SEARCH * self.patience
            && self.stop.check().is_ok()
        {
            let before = best.as_ref().map_or(f64::NEG_INFINITY, |best| best.excess);
            let last = (first..first + steps).rfind(|&step| self.goal.timing.includes(step))?;
            for guess in 0..5 {
                // Inputs that swing slowly drive a loop into its limits, and out of them again.
                let mut wishes = vec![Ordering::Equal; self.schedule.signals];
                let hold = [1, u32::MAX, u32::MAX, steps / 2, steps / 8][guess];
                let wish = |step: u32, signal: usize| {
                    if guess > 0 && step.is_multiple_of(hold) {
                        let is_high = if guess < 3 { guess == 1 } else { random.bool() };
                        wishes[signal] = if is_high { Ordering::Greater } else { Ordering::Less };
                    }
                    wishes[signal]
                };
                let Some(found) = self.run(last + 1, wish).and_then(|run| self.improve(run, last))
                else {
                    continue;
                };
                if found.excess > enough {
                    return Some(found);
                }
                best = best.filter(|best| best.excess >= found.excess).or(Some(found));
            }
            // A doubling that gains little of what is missing is a sign that the loop has settled.
            let now = best.as_ref()?.excess;
            // A goal on bools gives no such sign, since it stays flat until a timer runs out.
            let swing = best.as_ref()?.swing(self.goal);
            let is_settled = steps >= if swing > 0.0 { 128 } else { LONGEST_TIMER }
                && now - before <= 0.02 * swing.min(enough - now)
                || self.goal.timing.last() == Some(last);
            (stalled, steps) = (if is_settled { stalled + 1 } else { 0 }, 2 * steps);
        }
        best
    }

    /// A run that breaks the goal as early as can be found, and ends there.
    pub fn shorten(&mut self, found: Attempt<'a>) -> Attempt<'a> {
        let mut found = self.until_failure(found);
        let mut too_early = self.goal.timing.first();
        while too_early + 1 < found.step && self.stop.check().is_ok() {
            let step = too_early.midpoint(found.step);
            let kept =
                self.improve(found.run.clone().cut_to(step + 1), step).filter(|it| it.excess > 0.0);
            match kept.or_else(|| self.at_step(step).filter(|it| it.excess > 0.0)) {
                Some(earlier) => found = self.until_failure(earlier),
                None => too_early = step,
            }
        }
        found
    }

    fn until_failure(&self, found: Attempt<'a>) -> Attempt<'a> {
        let failure = self.excesses(&found.run).find(|&(excess, _)| excess > 0.0);
        let (excess, step) = failure.unwrap_or((found.excess, found.step));
        Attempt { run: found.run.cut_to(step + 1), excess, step }
    }

    fn run(&mut self, steps: u32, wish: impl FnMut(u32, usize) -> Ordering) -> Option<Run<'a>> {
        let samples = steps as usize * self.schedule.signals;
        (samples <= LONGEST_RUN && self.stop.check().is_ok()).then_some(())?;
        self.work += samples;
        Some(Run::new(self.schedule, steps, wish))
    }

    fn excesses(&self, run: &Run) -> impl Iterator<Item = (f64, u32)> {
        let steps = (0..run.steps()).filter(|&step| self.goal.timing.includes(step));
        steps.map(|step| (run.excess(&self.goal.constraint, step).0, step))
    }

    fn improve(&mut self, mut run: Run<'a>, step: u32) -> Option<Attempt<'a>> {
        let (count, mut best, mut wished) = (self.schedule.signals, None::<Attempt>, Vec::new());
        let mut idle_moves = 0;
        for _ in 0..MOVES {
            let (excess, worst) = self.excesses(&run).max_by(|a, b| a.0.total_cmp(&b.0))?;
            let gain = best.as_ref().map_or(f64::INFINITY, |best| excess - best.excess);
            idle_moves += usize::from(gain <= 1e-3 * excess.abs());
            let aim = if run.steps() > step { step } else { worst };
            let row = run.excess(&self.goal.constraint, aim).1;
            let wishes = row.map(|row| wishes(&run.sensitivities(row, aim), count));
            best = best.filter(|best| best.excess >= excess).or(Some(Attempt {
                run,
                excess,
                step: worst,
            }));
            match wishes.filter(|wishes| *wishes != wished && idle_moves < 2) {
                Some(wishes) => wished = wishes,
                None => break,
            }
            let wish = |step: u32, signal| {
                *wished.get(step as usize * count + signal).unwrap_or(&Ordering::Equal)
            };
            run = self.run(step + 1, wish)?;
        }
        best
    }
}

impl Attempt<'_> {
    /// How far the goal's excess varies along the run.
    pub fn swing(&self, goal: &Rule) -> f64 {
        let steps = (0..self.run.steps()).filter(|&step| goal.timing.includes(step));
        self.excess
            - steps
                .map(|step| self.run.excess(&goal.constraint, step).0)
                .fold(self.excess, f64::min)
    }
}

/// The sign of each sensitivity. Where there is none, a signal keeps to the way that it goes
/// before, or else after, so that the run is told in few words.
fn wishes(sensitivities: &[f64], count: usize) -> Vec<Ordering> {
    let sign = |weight: &f64| weight.partial_cmp(&0.0).unwrap_or(Ordering::Equal);
    let mut wishes = Vec::from_iter(sensitivities.iter().map(sign));
    for at in count..wishes.len() {
        wishes[at] = wishes[at].then(wishes[at - count]);
    }
    for at in (count..wishes.len()).rev() {
        wishes[at - count] = wishes[at - count].then(wishes[at]);
    }
    wishes
}
