//! One trace of the whole network that meets all its facts. It shows that they do not contradict
//! each other, and every counterexample is a local change to it.

use rayon::prelude::*;

use super::answer::Argument;
use super::forward;
use super::region::{self, Region};
use super::rules::{Instance, shifted, signal_of, time_of};
use super::view::View;
use crate::lp::{Feasibility, GaveUp, Point, Solver, Var, holds};
use crate::number::Rational;

/// The most samples in a trace.
pub const MOST_SAMPLES: usize = 30_000_000;

#[derive(Clone)]
pub struct Background {
    signals: usize,
    /// Step after step.
    pub values: Vec<Rational>,
    /// The instances that these values do not meet.
    pub broken: Vec<Instance>,
    pub consistency: Consistency,
}

#[derive(Clone)]
pub enum Consistency {
    /// Nothing is broken.
    Consistent,
    Contradictory(Argument),
    Unknown(GaveUp),
}

impl Background {
    /// Values that meet all that the view offers, or as much of it as was easy.
    pub fn new(view: &View, solver: &Solver) -> Result<Self, GaveUp> {
        let mut background = Self::near(&Point::default(), view, solver)?;
        if !background.broken.is_empty()
            && matches!(background.consistency, Consistency::Consistent)
        {
            let repaired = background.repair(view, &background.broken.clone(), usize::MAX, solver);
            background.broken = background.find_broken(view, solver)?;
            if !background.broken.is_empty()
                && matches!(background.consistency, Consistency::Consistent)
            {
                background.consistency =
                    Consistency::Unknown(repaired.err().unwrap_or(GaveUp::Rejected));
            }
        }
        Ok(background)
    }

    /// The values that forward simulation finds near the `wanted` ones. They may leave instances broken.
    pub(super) fn near(wanted: &Point, view: &View, solver: &Solver) -> Result<Self, GaveUp> {
        let (signals, samples) = (view.rules.signals.len(), view.samples());
        if samples > MOST_SAMPLES {
            return Err(GaveUp::TooLarge);
        }
        let values = vec![Rational::ZERO; samples];
        let consistency = Consistency::Consistent;
        let mut background = Self { signals, values, broken: Vec::new(), consistency };
        forward::simulate(&mut background, view, wanted, solver)?;
        background.broken = background.find_broken(view, solver)?;
        Ok(background)
    }

    /// This background with other values, if those meet all that the view offers.
    pub fn changed(&self, view: &View, changes: &Point, solver: &Solver) -> Option<Self> {
        let mut changed = self.clone();
        changed.apply(changes);
        changed.find_broken(view, solver).ok()?.is_empty().then_some(changed)
    }

    /// Zero outside the trace.
    pub fn value(&self, var: Var) -> Rational {
        let inside = (time_of(var) >= 0).then(|| self.values.get(self.position(var)));
        inside.flatten().cloned().unwrap_or_default()
    }

    pub(super) fn position(&self, var: Var) -> usize {
        time_of(var) as usize * self.signals + signal_of(var)
    }

    pub(super) fn set(&mut self, var: Var, value: Rational) {
        let position = self.position(var);
        self.values[position] = value;
    }

    fn apply(&mut self, changes: &Point) {
        changes.0.iter().for_each(|(&var, value)| self.set(var, value.clone()));
    }

    pub(super) fn meets(&self, view: &View, instance: Instance) -> bool {
        holds(&view.rules[instance.rule].constraint, &|var| self.value(shifted(var, instance.step)))
    }

    fn find_broken(&self, view: &View, solver: &Solver) -> Result<Vec<Instance>, GaveUp> {
        let (rules, all) = (view.rules, Vec::from_iter(view.all()));
        let is_broken = |&Instance { step, rule }: &Instance| {
            !holds(&rules[rule].constraint, &|var| self.value(shifted(var, step)))
        };
        let in_time =
            all.into_par_iter().with_min_len(4096).filter(|_| solver.stop().check().is_ok());
        let broken = in_time.filter(is_broken).collect();
        solver.stop().check().map(|()| broken)
    }

    /// Changes values around the broken instances so that they hold, in a region of at most
    /// `largest`. False if that fails; a contradiction found on the way is recorded.
    pub(super) fn repair(
        &mut self,
        view: &View,
        broken: &[Instance],
        largest: usize,
        solver: &Solver,
    ) -> Result<bool, GaveUp> {
        let mut size = region::SMALLEST;
        while size <= largest {
            let region = Region::grow(view, &[], broken, size);
            let start = region.start(self);
            if let Feasibility::Feasible(found) =
                solver.satisfy(&region.pinned(view, self), &start)?
            {
                self.apply(&region.changes(found.point()));
                return Ok(true);
            }
            if let Feasibility::Infeasible(proof) = solver.satisfy(&region.loose(view), &start)? {
                if matches!(self.consistency, Consistency::Consistent) {
                    let argument = Argument::new(view, proof, &region.instances);
                    self.consistency = Consistency::Contradictory(argument);
                }
                break;
            }
            if region.is_closed {
                return Err(GaveUp::Rejected);
            }
            size = region.next_size();
        }
        Ok(false)
    }
}
