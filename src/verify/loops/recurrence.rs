//! The part of a recurrence that some outputs depend on, numbered as the kernel wants it, and in
//! floats. A [`Chain`] is the kernel's chain in floats: it finds out what there is to prove.

use rustc_hash::{FxHashMap, FxHashSet};

use super::band::Band;
use super::dynamics::Dynamics;
use crate::kernel::loops::{LoopProof, Pending, Quantity};
use crate::kernel::{Terms, Var, sample, shifted, signal_of, time_of};

pub struct Recurrence<'a> {
    pub dynamics: &'a Dynamics,
    /// By number, the quantity of the dynamics.
    pub quantities: Vec<usize>,
    numbers: FxHashMap<usize, usize>,
    /// By number. `None` where a quantity depends on something that no band determines.
    pub steady: Vec<Option<Equation>>,
    /// The samples of the start that bands determine, from the last to the first.
    pub start: Vec<(Var, Equation)>,
    start_distances: FxHashMap<Var, usize>,
    pub steady_from: u32,
}

pub struct Equation {
    /// Each term by how many samples it lies before the equation's own.
    pub terms: Vec<(usize, f64)>,
    pub slack: Interval,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Interval {
    pub centre: f64,
    pub radius: f64,
}

/// A form that has been pushed back some steps: it is `gathered` plus what is still `pending`.
#[derive(Default)]
pub struct Chain {
    pub pending: Pending<f64>,
    pub gathered: Interval,
    /// The part of the gathered radius that stands for weights too small to follow.
    pub dropped: f64,
    pub steps: u32,
    /// The number of terms handled so far.
    pub work: usize,
    in_start: Pending<f64>,
}

/// Says which weights a chain drops: those whose term can vary by less than `least`.
#[derive(Clone, Copy)]
pub struct Cutoff<'a> {
    /// By number.
    pub ranges: &'a [Interval],
    pub least: f64,
}

impl<'a> Recurrence<'a> {
    pub fn new(dynamics: &'a Dynamics) -> Self {
        let cone = dynamics.cone(&dynamics.outputs);
        let samples = start_samples(dynamics, &cone);
        let ranks = dynamics.steady.ranks();
        let mut quantities = cone.clone();
        quantities.extend(samples.iter().map(|(var, _)| signal_of(*var)));
        quantities.sort_unstable_by_key(|&quantity| (ranks.get(quantity), quantity));
        quantities.dedup();
        let numbers = quantities.iter().enumerate().map(|(number, &it)| (it, number)).collect();
        let (steady, start, start_distances) = Default::default();
        let steady_from = dynamics.start.len() as u32;
        let mut new =
            Self { dynamics, quantities, numbers, steady, start, start_distances, steady_from };

        let numbered = samples.iter().rev().enumerate().map(|(at, it)| (new.numbered(it.0), at));
        new.start_distances = numbered.collect();
        let start = samples.iter().rev().enumerate().map(|(own, &(var, band))| {
            let distance =
                |term| new.start_distances[&shifted(new.numbered(term), time_of(var) as u32)];
            (new.numbered(var), Equation::new(band, signal_of(var), |term| distance(term) - own))
        });
        new.start = start.collect();
        let steady = new.quantities.iter().map(|&quantity| {
            let band =
                dynamics.steady.band(quantity).filter(|_| cone.binary_search(&quantity).is_ok())?;
            band.terms.iter().all(|term| new.is_started(term.0, steady_from)).then_some(())?;
            let own = new.distance(sample(quantity, 0));
            Some(Equation::new(band, quantity, |term| new.distance(term) - own))
        });
        new.steady = steady.collect();
        let lacking = (0..new.count()).filter(|&number| new.steady[number].is_none());
        let lost = new.readers(lacking.collect());
        lost.into_iter().for_each(|number| new.steady[number] = None);
        new
    }

    pub fn count(&self) -> usize {
        self.quantities.len()
    }

    /// The number of terms in a step.
    pub fn size(&self) -> usize {
        self.steady.iter().flatten().map(|equation| 1 + equation.terms.len()).sum()
    }

    /// The number of the quantity at a distance from the end of a step.
    pub fn number_at(&self, distance: usize) -> usize {
        self.count() - 1 - distance % self.count()
    }

    /// The terms of a steady equation: each one's number, whether it is of an earlier step, and its
    /// coefficient.
    pub fn terms(&self, number: usize) -> impl Iterator<Item = (usize, bool, f64)> {
        let terms = self.steady[number].iter().flat_map(|equation| &equation.terms);
        terms.map(move |&(back, c)| {
            (self.number_at(self.count() - 1 - number + back), back > number, c)
        })
    }

    /// Some quantities, and all that depend on them.
    pub fn readers(&self, mut pending: Vec<usize>) -> FxHashSet<usize> {
        let mut readers = vec![Vec::new(); self.count()];
        for reader in (0..self.count()).filter(|_| !pending.is_empty()) {
            self.terms(reader).for_each(|(read, ..)| readers[read].push(reader));
        }
        let mut found = FxHashSet::default();
        while let Some(number) = pending.pop() {
            found.insert(number);
            pending.append(&mut readers[number]);
        }
        found
    }

    /// A variable of the dynamics, with its quantity's number in place of the quantity.
    pub fn numbered(&self, var: Var) -> Var {
        sample(self.numbers[&signal_of(var)], time_of(var))
    }

    fn distance(&self, var: Var) -> usize {
        (1 - time_of(var)) as usize * self.count() - 1 - self.numbers[&signal_of(var)]
    }

    /// Whether the start has each of its samples that a term reads at `step` and later.
    fn is_started(&self, term: Var, step: u32) -> bool {
        let number = signal_of(self.numbered(term));
        (i64::from(step) + time_of(term)..self.steady_from.into())
            .all(|time| self.start_distances.contains_key(&sample(number, time)))
    }

    /// Whether bands determine a term at `step` and later.
    pub fn determines(&self, term: Var, step: u32) -> bool {
        self.steady[signal_of(self.numbered(term))].is_some() && self.is_started(term, step)
    }

    /// The evidence, with the equations of the quantities that are `bounded`, and with no ranges
    /// and no claims yet.
    pub fn proof(&self, bounded: &[bool], last: Option<u32>) -> LoopProof {
        let equation = |band: &Band, quantity| band.equation(quantity, |var| self.numbered(var));
        let quantities = self.quantities.iter().zip(bounded).map(|(&quantity, &is_bounded)| {
            let band = self.dynamics.steady.band(quantity).filter(|_| is_bounded);
            let (form, (range, effort)) =
                (self.dynamics.forms[quantity].clone(), Default::default());
            Quantity { form, equation: band.map(|band| equation(band, quantity)), range, effort }
        });
        let start = self.start.iter().rev().filter_map(|&(var, _)| {
            let quantity = self.quantities[signal_of(var)];
            Some((
                var,
                equation(self.dynamics.start[time_of(var) as usize].band(quantity)?, quantity),
            ))
        });
        let (quantities, start) = (quantities.collect(), start.collect());
        LoopProof { quantities, start, steady_from: self.steady_from, last, claims: Vec::new() }
    }
}

/// In causal order, the samples of the start that the cone needs and that bands determine.
fn start_samples<'a>(dynamics: &'a Dynamics, cone: &[usize]) -> Vec<(Var, &'a Band)> {
    let (mut samples, mut needed) = (Vec::new(), FxHashSet::default());
    for (step, causality) in dynamics.start.iter().enumerate().rev() {
        for &quantity in causality.order.iter().rev() {
            let var = sample(quantity, step as i64);
            let is_needed = needed.contains(&var) || cone.binary_search(&quantity).is_ok();
            if let Some(band) = causality.band(quantity).filter(|_| is_needed) {
                needed.extend(band.terms.iter().map(|term| shifted(term.0, step as u32)));
                samples.push((var, band));
            }
        }
    }
    samples.reverse();
    let mut known = FxHashSet::default();
    samples.retain(|&(var, band)| {
        let mut read = band.others(signal_of(var)).map(|term| shifted(term.0, time_of(var) as u32));
        read.all(|term| known.contains(&term)) && known.insert(var)
    });
    samples
}

impl Equation {
    fn new(band: &Band, own: usize, distance: impl Fn(Var) -> usize) -> Self {
        let terms = band.others(own).map(|(var, c)| (distance(*var), -c.to_f64())).collect();
        let [centre, radius] = [&band.highest + &band.lowest, &band.highest - &band.lowest];
        let slack = Interval { centre: centre.to_f64() / 2.0, radius: radius.to_f64().abs() / 2.0 };
        Self { terms, slack }
    }

    fn substitute(&self, (distance, weight): (usize, f64), pending: &mut Pending<f64>) -> Interval {
        for &(further, coefficient) in &self.terms {
            *pending.weight(distance + further) += weight * coefficient;
        }
        self.slack.times(weight)
    }
}

impl Interval {
    pub fn between(lowest: f64, highest: f64) -> Self {
        Self { centre: lowest.midpoint(highest), radius: (highest - lowest) / 2.0 }
    }

    pub fn lowest(self) -> f64 {
        self.centre - self.radius
    }

    pub fn highest(self) -> f64 {
        self.centre + self.radius
    }

    pub fn times(self, factor: f64) -> Self {
        Self { centre: self.centre * factor, radius: self.radius * factor.abs() }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { centre: self.centre + other.centre, radius: self.radius + other.radius }
    }

    pub fn hull(self, other: Option<Self>) -> Self {
        other.map_or(self, |other| {
            Self::between(self.lowest().min(other.lowest()), self.highest().max(other.highest()))
        })
    }
}

impl Chain {
    /// Starts again, from some terms in the quantities of the dynamics.
    pub fn restart(&mut self, recurrence: &Recurrence, terms: &Terms) {
        self.pending.clear();
        (self.gathered, self.dropped, self.steps, self.work) = Default::default();
        for (var, c) in terms {
            *self.pending.weight(recurrence.distance(*var)) += c.to_f64();
        }
    }

    /// Goes one step further back. Returns the step from which that reaches the start.
    pub fn step_back(&mut self, recurrence: &Recurrence, cutoff: Cutoff) -> u32 {
        self.steps += 1;
        self.work += 1;
        let end = self.steps as usize * recurrence.count();
        while let Some((distance, weight)) = self.pending.take_nearer_than(end) {
            let number = end - 1 - distance;
            let rest = cutoff.ranges[number].times(weight);
            let equation = recurrence.steady[number].as_ref();
            let Some(equation) = equation.filter(|_| weight != 0.0 && rest.radius >= cutoff.least)
            else {
                (self.gathered, self.dropped) =
                    (self.gathered.plus(rest), self.dropped + rest.radius);
                continue;
            };
            self.work += 4 + equation.terms.len();
            self.gathered =
                self.gathered.plus(equation.substitute((distance, weight), &mut self.pending));
        }
        recurrence.steady_from + self.steps - 1
    }

    /// The range of the form at a step from which all its pending samples lie in the start.
    pub fn value(&mut self, recurrence: &Recurrence, step: u32) -> Interval {
        let step = i64::from(step);
        for (distance, weight) in self.pending.iter() {
            let var = sample(
                recurrence.number_at(distance),
                step - (distance / recurrence.count()) as i64,
            );
            if let Some(&distance) = recurrence.start_distances.get(&var) {
                *self.in_start.weight(distance) += weight;
            }
        }
        self.gathered.plus(self.through_start(recurrence))
    }

    /// The range of one sample of the start.
    pub fn start_value(&mut self, recurrence: &Recurrence, distance: usize) -> Interval {
        *self.in_start.weight(distance) = 1.0;
        self.through_start(recurrence)
    }

    fn through_start(&mut self, recurrence: &Recurrence) -> Interval {
        let mut value = Interval::default();
        while let Some(next) = self.in_start.take_nearer_than(usize::MAX) {
            let equation = &recurrence.start[next.0].1;
            self.work += 4 + equation.terms.len();
            value = value.plus(equation.substitute(next, &mut self.in_start));
        }
        self.in_start.clear();
        value
    }

    /// A range of the form at all later steps.
    pub fn tail(&self, recurrence: &Recurrence, ranges: &[Interval]) -> Interval {
        let rest = |(distance, weight)| ranges[recurrence.number_at(distance)].times(weight);
        self.pending.iter().map(rest).fold(self.gathered, Interval::plus)
    }
}
