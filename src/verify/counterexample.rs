//! A trace that meets all that a goal may use, and breaks the goal.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::answer::Argument;
use super::background::Background;
use super::rules::{Instance, shifted};
use super::view::View;
use crate::kernel::{Run, Variation};
use crate::lp::{Extended, Point, Var, holds};
use crate::number::Rational;

#[derive(Clone)]
pub struct Counterexample {
    pub goal: Instance,
    background: Arc<Background>,
    changes: Point,
    /// A direction in which the goal is missed by ever more, if there is one.
    pub ray: Option<Arc<Point>>,
    /// How far along the ray this trace lies.
    distance: Rational,
    /// The supremum of the miss at the goal's step, and why it is no more, where those are known.
    pub worst: Option<Extended>,
    pub limit: Option<Argument>,
}

impl Counterexample {
    /// Checks the trace exactly. The background has been checked, so only the instances that it
    /// breaks and those that mention a changed variable are looked at again.
    pub fn new(
        view: &View,
        goal: Instance,
        background: &Arc<Background>,
        changes: Point,
    ) -> Option<Self> {
        Self { changes, ..Self::unchecked(goal, background) }.checked(view)
    }

    fn unchecked(goal: Instance, background: &Arc<Background>) -> Self {
        let (changes, ray, distance, worst, limit) = Default::default();
        Self { goal, background: background.clone(), changes, ray, distance, worst, limit }
    }

    /// Follows a ray from a background until the goal is broken. The ray must have been checked
    /// against all that the view offers.
    pub fn along(
        view: &View,
        goal: Instance,
        background: &Arc<Background>,
        ray: &Arc<Point>,
    ) -> Option<Self> {
        let row = view.rules.constraint(goal).as_row()?.clone();
        let rate = Some(ray.evaluate(&row.terms)).filter(Rational::is_positive)?;
        let now = row.evaluate(|var| background.value(var));
        let distance = ((row.bound - now) / rate).floor().max(Rational::MINUS_ONE) + Rational::ONE;
        Self { ray: Some(ray.clone()), distance, ..Self::unchecked(goal, background) }.checked(view)
    }

    /// The same trace with some values replaced, if it still is a counterexample.
    pub fn with_values(
        &self,
        view: &View,
        values: impl IntoIterator<Item = (Var, Rational)>,
    ) -> Option<Self> {
        let mut changed = self.clone();
        changed.changes.0.extend(values);
        changed.checked(view)
    }

    fn checked(self, view: &View) -> Option<Self> {
        let [own, others] = view.rules.mentions();
        let moved = self.changed_variables();
        let touched = moved.flat_map(|var| own.instances(var).chain(others.instances(var)));
        let mut doubtful: Vec<Instance> =
            touched.chain(self.background.broken.iter().copied()).collect();
        doubtful.sort_unstable();
        doubtful.dedup();
        let meets = |Instance { step, rule }| {
            holds(&view.rules[rule].constraint, &|var| self.value(shifted(var, step)))
        };
        let is_valid = !meets(self.goal)
            && doubtful.into_iter().all(|i| !view.binds(i) || !view.offers(i) || meets(i));
        is_valid.then_some(self)
    }

    pub fn value(&self, var: Var) -> Rational {
        self.changes.0.get(&var).cloned().unwrap_or_else(|| self.unchanged_value(var))
    }

    fn unchanged_value(&self, var: Var) -> Rational {
        let along = self.ray.as_ref().map(|ray| ray.get(var) * &self.distance);
        self.background.value(var) + along.unwrap_or_default()
    }

    /// The variables in which it differs from its background, other than along the ray.
    pub fn changed_variables(&self) -> impl Iterator<Item = Var> {
        let differs = |(var, value): &(&Var, &Rational)| **value != self.unchanged_value(**var);
        self.changes.0.iter().filter(differs).map(|(var, _)| *var)
    }
}

/// The counterexamples as evidence, with one run for all that share a background and a ray.
/// The `consistent` background is among the runs in any case.
pub fn runs<'a>(
    consistent: Option<&Arc<Background>>,
    counterexamples: impl Iterator<Item = &'a Counterexample>,
) -> Vec<Run> {
    let mut groups = Vec::from_iter(consistent.map(|whole| (whole.clone(), None, Vec::new())));
    let mut group_of = FxHashMap::from_iter(consistent.map(|it| ((Arc::as_ptr(it), None), 0)));
    for found in counterexamples {
        let ray = found.ray.as_ref().filter(|_| found.distance.is_positive());
        let key = (Arc::as_ptr(&found.background), ray.map(Arc::as_ptr));
        let group = *group_of.entry(key).or_insert_with(|| {
            groups.push((found.background.clone(), ray, Vec::new()));
            groups.len() - 1
        });
        groups[group].2.push(found);
    }
    let variation = |found: &&Counterexample| {
        let mut changes = Vec::from_iter(found.changed_variables().map(|v| (v, found.value(v))));
        changes.sort_unstable();
        Variation { goal: found.goal, changes }
    };
    let run = |(background, ray, members): (Arc<Background>, Option<&Arc<Point>>, Vec<_>)| {
        // Going further along the ray breaks each of its goals all the more.
        let distance = members.iter().map(|found: &&Counterexample| &found.distance).max();
        let mut values = background.values.clone();
        if let Some((ray, distance)) = ray.zip(distance) {
            ray.0
                .iter()
                .for_each(|(&var, rate)| values[background.position(var)] += rate * distance);
        }
        Run { values, counterexamples: members.iter().map(variation).collect() }
    };
    groups.into_iter().map(run).collect()
}
