//! The facts of a network as a linear recurrence with slack, in exact numbers.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::band::{Band, Premise};
use super::causality::{Causality, Preference};
use crate::kernel::{Terms, Theory, Var, sample, signal_of, time_of};
use crate::number::Rational;

/// Past this length, as behind a long delay, a start is too costly for exact base cases.
pub const LONG_START: u32 = 12;

/// The premises that apply at each step of the start, and at all steps after it.
pub struct Stages<'a> {
    /// Each once.
    pub premises: Vec<Vec<Premise<'a>>>,
    /// By step, an index into `premises`. The last one stands for all later steps too.
    pub by_step: Vec<usize>,
}

#[derive(Clone)]
pub struct Dynamics {
    /// By quantity, its form in the signals. The first quantities are the signals themselves.
    pub forms: Vec<Terms>,
    pub start: Vec<Arc<Causality>>,
    pub steady: Causality,
    /// The forms whose ranges are wanted, in the quantities.
    pub outputs: Vec<Terms>,
}

impl<'a> Stages<'a> {
    /// `premises` says which apply at a step, and that changes only at the steps in `changes`.
    pub fn new(changes: &[u32], premises: impl Fn(u32) -> Vec<Premise<'a>>) -> Self {
        let mut stages = Self { premises: Vec::new(), by_step: Vec::new() };
        for step in 0..=changes.last().copied().unwrap_or(0) {
            if step == 0 || changes.binary_search(&step).is_ok() {
                stages.premises.push(premises(step));
            }
            stages.by_step.push(stages.premises.len() - 1);
        }
        stages
    }

    pub fn steady_from(&self) -> u32 {
        self.by_step.len() as u32 - 1
    }

    /// The steps before this one are left to base cases, which are exact and take any facts.
    pub fn first_claimed(&self) -> u32 {
        if self.steady_from() > LONG_START { 0 } else { self.steady_from() }
    }

    pub fn at(&self, step: u32) -> usize {
        self.by_step[step.min(self.steady_from()) as usize]
    }
}

impl Dynamics {
    pub fn new(theory: &Theory, stages: &Stages, preference: Preference) -> Self {
        let signal = |signal| vec![(sample(signal, 0), Rational::ONE)];
        let mut forms = Vec::from_iter((0..theory.signals.len()).map(signal));
        let causality = |premises: &Vec<Premise>| {
            Arc::new(Causality::new(theory, premises, preference, Some(&mut forms)))
        };
        let causalities = Vec::from_iter(stages.premises.iter().map(causality));
        let at = |step| causalities[stages.at(step)].clone();
        let (start, steady) = ((0..stages.steady_from()).map(at).collect(), at(u32::MAX));
        drop(causalities);
        Self { forms, start, steady: Arc::unwrap_or_clone(steady), outputs: Vec::new() }
    }

    /// What the steps before contribute to some terms: each quantity of step 0 is replaced by its
    /// band, and left out if it has none. `ranks` are those of the steady order.
    pub fn past_part(&self, terms: &Terms, ranks: &[usize]) -> Terms {
        let key = |var: Var| (time_of(var), ranks[signal_of(var)], var);
        let mut pending = BTreeMap::from_iter(terms.iter().map(|(var, c)| (key(*var), c.clone())));
        while let Some(latest) = pending.last_entry().filter(|latest| latest.key().0 == 0) {
            let ((.., var), weight) = latest.remove_entry();
            let band = self.steady.band(signal_of(var)).filter(|_| !weight.is_zero());
            for (other, c) in band.iter().flat_map(|band| band.others(signal_of(var))) {
                *pending.entry(key(*other)).or_default() -= c * &weight;
            }
        }
        Band::identity(pending.into_iter().map(|(key, c)| (key.2, c)).collect()).terms
    }

    /// The quantities that some terms depend on through the steady bands, sorted.
    pub fn cone<'t>(&self, terms: impl IntoIterator<Item = &'t Terms>) -> Vec<usize> {
        let mut pending = Vec::from_iter(terms.into_iter().flatten().map(|term| signal_of(term.0)));
        let mut is_inside = vec![false; self.forms.len()];
        while let Some(quantity) = pending.pop() {
            if !std::mem::replace(&mut is_inside[quantity], true) {
                let terms = self.steady.band(quantity).into_iter().flat_map(|band| &band.terms);
                pending.extend(terms.map(|term| signal_of(term.0)));
            }
        }
        (0..is_inside.len()).filter(|&quantity| is_inside[quantity]).collect()
    }

    pub fn has_same_bands(&self, other: &Self) -> bool {
        let steady = [(&self.steady, &other.steady)];
        let mut pairs =
            self.start.iter().zip(&other.start).map(|(a, b)| (&**a, &**b)).chain(steady);
        pairs.all(|(a, b)| a.bands == b.bands)
    }

    /// Whether a quantity's band says that it never changes.
    pub fn is_constant(&self, quantity: usize) -> bool {
        let change =
            [(sample(quantity, -1), Rational::MINUS_ONE), (sample(quantity, 0), Rational::ONE)];
        (self.steady.band(quantity))
            .is_some_and(|it| it.terms == change && it.lowest.is_zero() && it.highest.is_zero())
    }
}
