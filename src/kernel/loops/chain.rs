//! Pushes a linear form back through the equations of a loop, in whole numbers that never grow.
//!
//! Each quantity is measured from the centre of its range in units of its radius, so that an
//! earlier sample lies between -1 and 1. Whatever is rounded off a weight therefore costs at most
//! its own size, and that is added to the spread of the result.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Claim, Effort, LONGEST, LoopProof, Quantity, Range};
use crate::kernel::constraint::{Terms, Var};
use crate::kernel::theory::{sample, signal_of};
use crate::number::Rational;

/// The binary places of a coefficient.
const PLACES: u32 = 52;
/// The binary places of a weight. Where weights outgrow 64 bits, fewer are tried.
const WEIGHT_PLACES: [u32; 4] = [52, 44, 36, 28];

/// An equation in units of the ranges, with [`PLACES`] binary places.
pub struct Recurrence {
    /// Each term by how many samples it lies before the equation's own.
    terms: Vec<(usize, i64)>,
    centre: i64,
    radius: i64,
}

pub struct Chains<'a> {
    pub proof: &'a LoopProof,
    /// By quantity.
    pub steady: Vec<Option<Recurrence>>,
    /// From the last sample of the start to the first.
    pub start: Vec<Recurrence>,
    pub start_distances: FxHashMap<Var, usize>,
}

/// The weights of the samples that are still to be replaced, by their distance into the past.
#[derive(Default)]
pub struct Pending<Weight> {
    /// A ring, whose length is a power of two.
    weights: Vec<Option<Weight>>,
    distances: BinaryHeap<Reverse<usize>>,
    /// All pending distances lie between these.
    nearest: usize,
    farthest: usize,
}

#[derive(Default)]
pub struct Workspace {
    steady: Pending<i128>,
    start: Pending<i128>,
}

/// What a chain has gathered: the form lies within `spread` of `centre` plus what is pending.
#[derive(Clone, Copy, Default)]
struct Sum {
    centre: i128,
    spread: i128,
}

impl Recurrence {
    pub fn new(
        quantities: &[Quantity],
        own: usize,
        terms: &Terms,
        slack: Range,
        distance: impl Fn(Var) -> Option<usize>,
    ) -> Option<Self> {
        let own = &quantities.get(own)?.range;
        let scale = Rational::from(1 << PLACES) / &own.radius;
        let (mut centre, mut rounded) = (slack.centre - &own.centre, Vec::new());
        let mut radius = (slack.radius * &scale).ceil().to_i64()?;
        let mut round = |value: Rational| {
            radius = radius.checked_add((!value.is_integer()).into())?;
            value.floor().to_i64()
        };
        for (var, coefficient) in terms {
            let range = &quantities.get(signal_of(*var))?.range;
            let distance = distance(*var).filter(|it| (1..LONGEST as usize).contains(it))?;
            centre += coefficient * &range.centre;
            // Rounding towards zero drops the tiny terms of a sampled matrix.
            let size = round(coefficient.abs() * &range.radius * &scale)?;
            rounded.push((distance, if coefficient.is_negative() { -size } else { size }));
        }
        rounded.retain(|term| term.1 != 0);
        Some(Self { terms: rounded, centre: round(centre * scale)?, radius })
    }

    /// Replaces a sample by its equation, unless its weight is below `least`.
    fn substitute(
        &self,
        (distance, exact): (usize, i128),
        least: i64,
        pending: &mut Pending<i128>,
        sum: &mut Sum,
    ) -> Option<()> {
        let weight = i128::from(i64::try_from(exact >> PLACES).ok()?);
        if weight.abs() < least.into() {
            return sum.widen(exact.checked_abs()?);
        }
        sum.widen(exact - (weight << PLACES))?;
        sum.widen(weight.abs() * i128::from(self.radius))?;
        sum.centre = sum.centre.checked_add(weight * i128::from(self.centre))?;
        for &(further, coefficient) in &self.terms {
            pending.add(distance + further, weight * i128::from(coefficient))?;
        }
        Some(())
    }
}

impl Chains<'_> {
    /// Whether a quantity, or after those a sample of the start, stays in its range if all
    /// earlier samples do. Its own weight is 1, which is neither rounded nor dropped.
    pub fn keeps_range(&self, work: &mut Workspace, at: usize) -> bool {
        let within = |places: u32| {
            let one = 1 << (places + PLACES);
            let (lowest, highest) = match self.steady.get(at) {
                Some(None) => (0, 0),
                Some(Some(recurrence)) => {
                    let Effort { steps, bits } = self.proof.quantities[at].effort;
                    let (mut sum, distance) = (Sum::default(), self.proof.distance(sample(at, 0)));
                    work.steady.clear();
                    recurrence.substitute((distance, one), 0, &mut work.steady, &mut sum)?;
                    self.follow(work, sum, self.proof.steady_from, steps, least(places, bits))?
                }
                None => {
                    work.start.clear();
                    work.start.add(at - self.steady.len(), one)?;
                    self.through_start(&mut work.start, Sum::default(), 1)?
                }
            };
            Some(-one <= lowest && highest <= one)
        };
        WEIGHT_PLACES.into_iter().find_map(within) == Some(true)
    }

    pub fn range_of(&self, work: &mut Workspace, claim: &Claim) -> Option<Range> {
        let range = |var: Var| &self.proof.quantities[signal_of(var)].range;
        let size: Rational = claim.terms.iter().map(|(var, c)| c.abs() * &range(*var).radius).sum();
        let centre: Rational = claim.terms.iter().map(|(var, c)| c * &range(*var).centre).sum();
        let attempt = |places: u32| {
            let one = Rational::from(2).pow((places + PLACES) as i32);
            work.steady.clear();
            for (var, c) in &claim.terms {
                let weight = (c * &range(*var).radius / &size * &one).floor().numerator();
                let distance = Some(self.proof.distance(*var)).filter(|&it| it < LONGEST as usize);
                work.steady.add(distance?, weight.try_into().ok()?)?;
            }
            let sum = Sum { centre: 0, spread: claim.terms.len() as i128 };
            let least = least(places, claim.effort.bits);
            let early = (claim.from..self.proof.steady_from)
                .map(|step| self.at_step(work, sum, step, least));
            let early = early.collect::<Option<Vec<_>>>()?;
            let later = self.follow(work, sum, claim.from, claim.effort.steps, least)?;
            let (low, high) = early.into_iter().fold(later, |a, b| (a.0.min(b.0), a.1.max(b.1)));
            let [low, high] = [low, high].map(|end| Rational::from(dashu_int::IBig::from(end)));
            let half_unit = &size / (one * Rational::from(2));
            let radius = (&high - &low) * &half_unit;
            Some(Range { centre: (low + high) * half_unit + &centre, radius })
        };
        size.is_positive().then(|| WEIGHT_PLACES.into_iter().find_map(attempt))?
    }

    /// The lowest and the highest value of the pending form, at every step from `from` on.
    ///
    /// At step `steady_from + i`, the form reaches the start after `i + 1` steps back. At all steps
    /// after those that were followed, the ranges bound what is still pending.
    fn follow(
        &self,
        work: &mut Workspace,
        mut sum: Sum,
        from: u32,
        steps: u32,
        least: i64,
    ) -> Option<(i128, i128)> {
        let count = self.steady.len();
        let (mut lowest, mut highest) = (i128::MAX, i128::MIN);
        for back in 1..=steps.min(LONGEST) {
            while let Some(next) = work.steady.take_nearer_than(back as usize * count) {
                let recurrence = self.steady[count - 1 - next.0 % count].as_ref()?;
                recurrence.substitute(next, least, &mut work.steady, &mut sum)?;
            }
            if work.steady.distances.is_empty() {
                break;
            }
            let step = self.proof.steady_from + back - 1;
            if step >= from {
                let (low, high) = self.at_step(work, sum, step, least)?;
                (lowest, highest) = (lowest.min(low), highest.max(high));
                if self.proof.last.is_some_and(|last| last <= step) {
                    return Some((lowest, highest));
                }
            }
        }
        work.steady.iter().try_for_each(|(_, weight)| sum.widen(weight.checked_abs()?))?;
        sum.ends().map(|(low, high)| (lowest.min(low), highest.max(high)))
    }

    /// The range of the pending form at a step from which all its samples lie in the start.
    fn at_step(
        &self,
        work: &mut Workspace,
        sum: Sum,
        step: u32,
        least: i64,
    ) -> Option<(i128, i128)> {
        let count = self.steady.len();
        work.start.clear();
        for (distance, weight) in work.steady.iter() {
            let var =
                sample(count - 1 - distance % count, i64::from(step) - (distance / count) as i64);
            work.start.add(*self.start_distances.get(&var)?, weight)?;
        }
        self.through_start(&mut work.start, sum, least)
    }

    fn through_start(
        &self,
        pending: &mut Pending<i128>,
        mut sum: Sum,
        least: i64,
    ) -> Option<(i128, i128)> {
        while let Some(next) = pending.take_nearer_than(usize::MAX) {
            self.start.get(next.0)?.substitute(next, least, pending, &mut sum)?;
        }
        sum.ends()
    }
}

fn least(places: u32, bits: u8) -> i64 {
    1 << places.saturating_sub(bits.into())
}

impl Sum {
    fn widen(&mut self, amount: i128) -> Option<()> {
        self.spread.checked_add(amount).map(|spread| self.spread = spread)
    }

    fn ends(self) -> Option<(i128, i128)> {
        self.centre.checked_sub(self.spread).zip(self.centre.checked_add(self.spread))
    }
}

impl Pending<i128> {
    fn add(&mut self, distance: usize, amount: i128) -> Option<()> {
        let weight = self.weight(distance);
        weight.checked_add(amount).map(|sum| *weight = sum)
    }
}

impl<Weight: Copy + Default> Pending<Weight> {
    /// The weight at a distance, which is pending from now on.
    #[inline]
    pub fn weight(&mut self, distance: usize) -> &mut Weight {
        // The slots differ for as long as the pending distances span less than the ring.
        if distance.max(self.farthest) - distance.min(self.nearest) >= self.weights.len() {
            self.grow(distance);
        }
        (self.nearest, self.farthest) = (self.nearest.min(distance), self.farthest.max(distance));
        let slot = distance & (self.weights.len() - 1);
        self.weights[slot].get_or_insert_with(|| {
            self.distances.push(Reverse(distance));
            Weight::default()
        })
    }

    #[cold]
    fn grow(&mut self, distance: usize) {
        let span = distance.max(self.farthest) - distance.min(self.nearest);
        let mut weights = vec![None; (span + 1).next_power_of_two()];
        let mask = weights.len() - 1;
        self.iter().for_each(|(distance, weight)| weights[distance & mask] = Some(weight));
        self.weights = weights;
    }

    pub fn take_nearer_than(&mut self, limit: usize) -> Option<(usize, Weight)> {
        let Reverse(distance) = *self.distances.peek().filter(|nearest| nearest.0 < limit)?;
        self.distances.pop();
        self.nearest = distance;
        let slot = distance & (self.weights.len() - 1);
        Some((distance, self.weights[slot].take()?))
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, Weight)> {
        let weight = |distance: usize| self.weights[distance & (self.weights.len() - 1)];
        self.distances.iter().filter_map(move |&Reverse(it)| Some((it, weight(it)?)))
    }

    pub fn clear(&mut self) {
        let mask = self.weights.len().wrapping_sub(1);
        self.distances.drain().for_each(|Reverse(distance)| self.weights[distance & mask] = None);
        (self.nearest, self.farthest) = (0, 0);
    }
}
