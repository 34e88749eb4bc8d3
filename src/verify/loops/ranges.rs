//! Finds a range for each quantity that the kernel can show from the ranges of earlier samples.
//!
//! They only bound what is left at the end of a chain, so they may be crude: twice what the impulse
//! response has reached. Each quantity's chain doubles in length until it fits its range.

use rayon::prelude::*;

use super::recurrence::{Chain, Cutoff, Interval, Recurrence};
use crate::kernel::loops::{Effort, LONGEST};
use crate::kernel::{sample, signal_of};
use crate::lp::Stop;
use crate::number::Rational;

/// The share of a range that is kept free for the kernel's rounding.
const ROOM: f64 = 1e-6;
/// A range is at least this share of the terms of its equation, so that those fit 64 bits.
const LEAST_SHARE: f64 = 1.0 / 256.0;
/// Chains up to this length drop no weight, since the ranges say little while a response spreads.
const UNCUT: u32 = 8;
const TINY: f64 = 1e-30;
const HUGE: f64 = 1e60;
/// From this size on, a step costs enough to try for ranges that need no chains.
const LARGE: usize = 2000;

pub struct Ranges {
    /// All by number. That of a quantity which is not bounded holds for the start alone.
    pub intervals: Vec<Interval>,
    pub efforts: Vec<Effort>,
    pub bounded: Vec<bool>,
    /// After so many steps, all that fades has faded. What is left of a chain reads constants.
    pub faded: u32,
}

/// What a quantity's chain has shown so far.
#[derive(Clone, Default)]
struct Progress {
    reached: Option<Interval>,
    gathered: Interval,
    /// By number.
    pending: Vec<(usize, f64)>,
    effort: Effort,
}

#[derive(Clone, Copy)]
pub struct Budget {
    pub steps: u32,
    pub work: usize,
}

impl Ranges {
    /// Nothing is needed after the step `last`, and nothing is tried for the `hopeless`.
    pub fn find(
        recurrence: &Recurrence,
        last: Option<u32>,
        budget: Budget,
        hopeless: Vec<usize>,
        stop: &Stop,
    ) -> Self {
        let count = recurrence.count();
        let (mut start, mut chain) = (vec![None; count], Chain::default());
        for (distance, (var, _)) in recurrence.start.iter().enumerate() {
            let known = &mut start[signal_of(*var)];
            *known = Some(chain.start_value(recurrence, distance).hull(*known));
        }
        let mut ranges = Self {
            intervals: vec![Interval { centre: 0.0, radius: TINY }; count],
            efforts: vec![Effort::default(); count],
            bounded: recurrence.steady.iter().map(Option::is_some).collect(),
            faded: LONGEST,
        };
        let tries_one_step = hopeless.is_empty() && recurrence.size() >= LARGE;
        ranges.give_up(recurrence, hopeless);
        if !tries_one_step || !ranges.settle_in_one_step(recurrence, &start) {
            ranges.settle_by_chains(recurrence, &start, last, budget, stop);
            let slowest = ranges.efforts.iter().map(|effort| effort.steps).fold(4, u32::max);
            ranges.faded = slowest.saturating_mul(100).min(LONGEST);
        }
        ranges
    }

    /// Interval arithmetic alone finds ranges where no signs cancel, as in a diffusion.
    fn settle_in_one_step(&mut self, recurrence: &Recurrence, start: &[Option<Interval>]) -> bool {
        const GROWTH: f64 = 1e-4;
        let terms =
            Vec::from_iter((0..recurrence.count()).map(|it| Vec::from_iter(recurrence.terms(it))));
        let mut intervals =
            Vec::from_iter(start.iter().map(|it| widened(it.unwrap_or_default(), 0.0)));
        let (mut size, mut doublings) = (0.0, 0);
        for _ in 0..100_000_000 / recurrence.size().max(50_000) {
            let mut is_settled = true;
            for (number, equation) in recurrence.steady.iter().enumerate() {
                let Some(equation) = equation else { continue };
                let read = terms[number].iter().map(|&(read, _, c)| intervals[read].times(c));
                let next = read.fold(equation.slack, Interval::plus);
                if !fits(next, intervals[number], ROOM) {
                    let next = Interval { radius: next.radius * (1.0 + GROWTH), ..next };
                    intervals[number] = widened(next.hull(Some(intervals[number])), 0.0);
                    is_settled = false;
                }
            }
            if is_settled {
                self.intervals = intervals;
                return true;
            }
            let now: f64 = intervals.iter().map(|interval| interval.radius).sum();
            if now > 2.0 * size {
                (size, doublings) = (now, doublings + 1);
            }
            if doublings > 20 {
                break;
            }
        }
        false
    }

    fn settle_by_chains(
        &mut self,
        recurrence: &Recurrence,
        start: &[Option<Interval>],
        last: Option<u32>,
        mut budget: Budget,
        stop: &Stop,
    ) {
        let count = recurrence.count();
        // The others follow from their equations, since no loop passes through them alone.
        let mut is_state = vec![false; count];
        for (read, is_earlier, _) in (0..count).flat_map(|number| recurrence.terms(number)) {
            is_state[read] |= is_earlier && recurrence.terms(read).next().is_some();
        }
        let is_constant =
            |number: usize| recurrence.dynamics.is_constant(recurrence.quantities[number]);
        let mut progress = Vec::from_iter(
            start.iter().map(|&reached| Progress { reached, ..Progress::default() }),
        );
        let mut open = Vec::from_iter(
            (0..count).filter(|&it| is_state[it] && self.bounded[it] && !is_constant(it)),
        );
        is_state.fill(false);
        open.iter().for_each(|&number| is_state[number] = true);
        let mut is_stale = vec![false; count];
        let enough = last.map_or(LONGEST, |last| last.saturating_sub(recurrence.steady_from) + 1);
        loop {
            for &number in open.iter().filter(|&&number| !is_stale[number]) {
                let steps = &mut progress[number].effort.steps;
                *steps = (2 * *steps).max(4).min(enough);
            }
            let advance = |chain: &mut Chain, &number: &usize| {
                let steps = progress[number].effort.steps;
                (self.follow(recurrence, chain, number, steps, start[number], stop), chain.work)
            };
            let advanced: Vec<_> = open.par_iter().map_init(Chain::default, advance).collect();
            let mut lost = Vec::new();
            for (&number, (advanced, work)) in open.iter().zip(advanced) {
                budget.work = budget.work.saturating_sub(work);
                match advanced {
                    Some(advanced) => progress[number] = advanced,
                    None => lost.push(number),
                }
            }
            self.give_up(recurrence, lost);
            let before = self.intervals.clone();
            // A second pass reaches what is read from the step before, but stands later in a step.
            for number in (0..count).chain(0..count) {
                self.intervals[number] =
                    self.propose(recurrence, number, is_state[number], &progress[number]);
                self.efforts[number] = progress[number].effort;
            }
            let is_open = |&number: &usize| {
                let Progress { gathered, pending, effort, .. } = &progress[number];
                let rest = pending.iter().map(|&(read, weight)| self.intervals[read].times(weight));
                let is_complete = last.is_some() && effort.steps >= enough;
                is_state[number]
                    && self.bounded[number]
                    && !is_complete
                    && !fits(rest.fold(*gathered, Interval::plus), self.intervals[number], 0.15)
            };
            open = (0..count).filter(is_open).collect();
            let is_spent = |&number: &usize| {
                budget.work == 0
                    || progress[number].effort.steps >= budget.steps
                    || stop.check().is_err()
            };
            self.give_up(recurrence, open.iter().copied().filter(is_spent).collect());
            open.retain(|&number| self.bounded[number]);
            // A chain that dropped weights must be followed again if their ranges have grown.
            let has_grown =
                |it: usize| self.bounded[it] && self.intervals[it].radius > 2.0 * before[it].radius;
            let grown = recurrence.readers((0..count).filter(|&it| has_grown(it)).collect());
            let has_dropped = |it: usize| self.bounded[it] && progress[it].effort.steps > UNCUT;
            is_stale = (0..count).map(|it| grown.contains(&it) && has_dropped(it)).collect();
            open.iter().for_each(|&number| is_stale[number] = false);
            open.extend((0..count).filter(|&number| is_stale[number]));
            if open.is_empty() {
                // The ranges that were given up have shrunk to those of the start.
                for number in (0..count).filter(|&number| !self.bounded[number]) {
                    self.intervals[number] = widened(start[number].unwrap_or_default(), 0.0);
                }
                return self.cover_start(recurrence);
            }
        }
    }

    fn give_up(&mut self, recurrence: &Recurrence, numbers: Vec<usize>) {
        recurrence.readers(numbers).into_iter().for_each(|number| self.bounded[number] = false);
    }

    /// `None` if the quantity grows beyond all measure.
    fn follow(
        &self,
        recurrence: &Recurrence,
        chain: &mut Chain,
        number: usize,
        steps: u32,
        mut reached: Option<Interval>,
        stop: &Stop,
    ) -> Option<Progress> {
        chain.restart(recurrence, &vec![(sample(recurrence.quantities[number], 0), Rational::ONE)]);
        let bits = steps.ilog2() as u8 + 11;
        let least = if steps > UNCUT {
            self.intervals[number].radius * 0.5_f64.powi(bits.into())
        } else {
            0.0
        };
        for _ in 0..steps {
            let step = chain.step_back(recurrence, Cutoff { ranges: &self.intervals, least });
            let value = chain.value(recurrence, step);
            let is_stopped = chain.steps % 1024 == 1 && stop.check().is_err();
            (value.radius + value.centre.abs() < HUGE && !is_stopped).then_some(())?;
            reached = Some(value.hull(reached));
        }
        let pending = chain.pending.iter().map(|(at, weight)| (recurrence.number_at(at), weight));
        let effort = Effort { steps, bits: bits + 2 };
        Some(Progress { reached, gathered: chain.gathered, pending: pending.collect(), effort })
    }

    fn propose(
        &self,
        recurrence: &Recurrence,
        number: usize,
        is_state: bool,
        progress: &Progress,
    ) -> Interval {
        let reached = progress.reached.unwrap_or_default();
        let equation = recurrence.steady[number].as_ref().filter(|_| self.bounded[number]);
        let is_constant = recurrence.dynamics.is_constant(recurrence.quantities[number]);
        let Some(equation) = equation.filter(|_| !is_constant) else {
            return widened(reached, 0.0);
        };
        let read = recurrence.terms(number).map(|(read, _, c)| self.intervals[read].times(c));
        let next = read.fold(equation.slack, Interval::plus);
        match is_state {
            true => widened(Interval { radius: 2.0 * reached.radius, ..reached }, next.radius),
            false => widened(next.hull(progress.reached), 0.0),
        }
    }

    /// Widens the ranges that only the start has, where its equations would not fit 64 bits.
    fn cover_start(&mut self, recurrence: &Recurrence) {
        for (own, (var, equation)) in recurrence.start.iter().enumerate().rev() {
            let radius = |&(back, c): &(usize, f64)| {
                c.abs() * self.intervals[signal_of(recurrence.start[own + back].0)].radius
            };
            let least = LEAST_SHARE * equation.terms.iter().map(radius).sum::<f64>();
            if !self.bounded[signal_of(*var)] {
                let interval = &mut self.intervals[signal_of(*var)];
                interval.radius = interval.radius.max(least);
            }
        }
    }
}

/// With room for rounding, and not too small beside its centre or the `terms` of its equation.
fn widened(interval: Interval, terms: f64) -> Interval {
    let least = TINY.max(1e-9 * interval.centre.abs()).max(LEAST_SHARE * terms);
    Interval { radius: (interval.radius * (1.0 + 4.0 * ROOM)).max(least), ..interval }
}

fn fits(inner: Interval, outer: Interval, room: f64) -> bool {
    (inner.centre - outer.centre).abs() + inner.radius <= (1.0 - room) * outer.radius
}
