//! The usable-fact rule: what a goal may rest on.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use super::order::{Ancestors, Place};
use super::theory::{Instance, Rule, RuleId, Theory};

/// Where the steps that a goal looks at begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Start {
    /// At time 0, with the facts on fixed times.
    Zero,
    /// At any time, as in an induction step.
    Anywhere,
}

/// All that comes before one place in one step.
#[derive(Clone)]
pub struct Scope<'a> {
    theory: &'a Theory,
    pub start: Start,
    pub step: u32,
    place: Place,
    /// The last step for which the goal is claimed, if it has one.
    until: Option<u32>,
    ancestors: RefCell<Ancestors>,
}

impl<'a> Scope<'a> {
    pub fn new(theory: &'a Theory, start: Start, step: u32, place: Place) -> Self {
        Self { theory, start, step, place, until: None, ancestors: RefCell::default() }
    }

    /// For a goal that ends. An induction step for it may use the rules that end no sooner.
    pub fn until(self, until: Option<u32>) -> Self {
        Self { until, ..self }
    }

    /// Whether a goal at this place may use a rule at a step.
    pub fn includes(&self, rule: &Rule, step: u32) -> bool {
        let outlasts_goal = |last| self.until.is_some_and(|until| until <= last);
        rule.timing.includes(step)
            && (self.start == Start::Zero || rule.timing.last().is_none_or(outlasts_goal))
            && (step < self.step || step == self.step && self.precedes(rule))
    }

    /// Whether a rule comes before this place within a step.
    pub fn precedes(&self, rule: &Rule) -> bool {
        self.theory.order.precedes(rule.place, self.place, &mut self.ancestors.borrow_mut())
    }

    /// All the instances of a rule that it includes.
    pub fn instances(&self, id: RuleId) -> impl Iterator<Item = Instance> {
        let rule = &self.theory[id];
        let steps = rule.timing.through(self.step).filter(|&step| self.includes(rule, step));
        steps.map(move |step| Instance { step, rule: id })
    }
}
