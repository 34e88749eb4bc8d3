//! Runs as evidence: that the facts can hold together, and that obligations can be broken.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::constraint::{Var, holds};
use super::order::Place;
use super::scope::{Scope, Start};
use super::theory::{Instance, RuleId, Theory, shifted, signal_of, time_of};
use crate::number::Rational;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    /// All signals at step 0, then all at step 1, and so on. They need not meet every fact.
    pub values: Vec<Rational>,
    /// Many failures share one run, so that checking them stays linear in the network.
    pub counterexamples: Vec<Variation>,
}

/// With these values changed, the run meets every fact that the goal may use, and breaks the goal.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variation {
    pub goal: Instance,
    pub changes: Vec<(Var, Rational)>,
}

impl Run {
    /// Whether it meets all facts up to the horizon, and the goals that it does refute.
    pub(super) fn check(&self, theory: &Theory) -> (bool, Vec<Instance>) {
        let signals = theory.signals.len();
        let steps = self.values.len().checked_div(signals).unwrap_or(theory.horizon as usize + 1);
        let Some(last) = u32::try_from(steps).ok().and_then(|steps| steps.checked_sub(1)) else {
            return (false, Vec::new());
        };
        let value = |var: Var| {
            let position = usize::try_from(time_of(var)).map(|t| t * signals + signal_of(var));
            position.ok().and_then(|at| self.values.get(at)).cloned().unwrap_or_default()
        };
        let everything = || Scope::new(theory, Start::Zero, last, Place::END);
        let broken_instances = |fact: u32| {
            let is_broken = |instance: &Instance| !meets(theory, *instance, value);
            Vec::from_iter(everything().instances(RuleId(fact)).filter(is_broken))
        };
        let facts = (0..theory.facts().len() as u32).into_par_iter().with_min_len(1024);
        let broken: Vec<Instance> = facts.flat_map_iter(broken_instances).collect();

        // A fact that the run meets still holds after changes to samples that it does not read.
        let refutes = |(variation, touched): (&Variation, Vec<Instance>)| {
            let Variation { goal, changes } = variation;
            let rule = theory.rules().get(goal.rule.0 as usize)?;
            let changes: FxHashMap<Var, Rational> = changes.iter().cloned().collect();
            let changed = |var| changes.get(&var).cloned().unwrap_or_else(|| value(var));
            let scope = Scope::new(theory, Start::Zero, goal.step, rule.place);
            let is_kept = |&fact: &Instance| {
                !scope.includes(&theory[fact.rule], fact.step) || meets(theory, fact, changed)
            };
            let is_due = goal.step <= last && rule.timing.includes(goal.step);
            let is_broken = is_due && !theory.is_fact(goal.rule) && !meets(theory, *goal, changed);
            (is_broken && broken.iter().chain(&touched).all(is_kept)).then_some(*goal)
        };
        let touched = self.touched_facts(theory, &everything());
        let refuted = self.counterexamples.par_iter().zip(touched).filter_map(refutes).collect();
        (last >= theory.horizon && broken.iter().all(|it| it.step > theory.horizon), refuted)
    }

    /// For each counterexample, the facts that read a sample which it changes.
    fn touched_facts(&self, theory: &Theory, scope: &Scope) -> Vec<Vec<Instance>> {
        let mut changed_by: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
        for (index, variation) in self.counterexamples.iter().enumerate() {
            variation.changes.iter().for_each(|it| changed_by.entry(it.0).or_default().push(index));
        }
        let mut touched = vec![Vec::new(); self.counterexamples.len()];
        if changed_by.is_empty() {
            return touched;
        }
        for fact in theory.facts().flat_map(|fact| scope.instances(fact)) {
            theory[fact.rule].constraint.each_atom(&mut |row| {
                let read = row.terms.iter().map(|(var, _)| shifted(*var, fact.step));
                for &index in read.filter_map(|var| changed_by.get(&var)).flatten() {
                    if touched[index].last() != Some(&fact) {
                        touched[index].push(fact);
                    }
                }
            });
        }
        touched
    }
}

fn meets(theory: &Theory, instance: Instance, value: impl Fn(Var) -> Rational) -> bool {
    holds(&theory[instance.rule].constraint, &|var| value(shifted(var, instance.step)))
}
