//! A network as constraints on numbered signals: its facts and its obligations.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::constraint::{Constraint, Row, Var};
use super::lower::lower;
use super::order::{Order, Place};
use crate::ir::{Network, PartId, Source, Timing};

pub struct Theory {
    pub network: Arc<Network>,
    pub order: Order,
    /// What each signal stands for, in causal order. `None` is a maximum.
    pub signals: Vec<Option<Source>>,
    /// The facts, then the obligations. The rules of one condition are neighbours.
    all: Vec<Rule>,
    fact_count: usize,
    /// The latest first step of any condition.
    pub horizon: u32,
    pub has_fixed_facts: bool,
}

/// One conjunct of a condition, such as one of the two rows of an equation.
pub struct Rule {
    /// As it reads at step 0, so earlier samples have negative times.
    pub constraint: Constraint,
    pub timing: Timing,
    pub place: Place,
    /// `None` for the definition of a maximum.
    pub origin: Option<Origin>,
}

/// A condition of a part, or of the network itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin {
    pub owner: Option<PartId>,
    pub condition: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RuleId(pub u32);

/// A rule at one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "(RuleId, u32)", into = "(RuleId, u32)")]
pub struct Instance {
    pub step: u32,
    pub rule: RuleId,
}

/// The variable for a signal at a time. Variables sort by time, and then in causal order.
pub fn sample(signal: usize, time: i64) -> Var {
    Var((time << 32) + signal as i64)
}

pub fn signal_of(var: Var) -> usize {
    var.0 as u32 as usize
}

pub fn time_of(var: Var) -> i64 {
    var.0 >> 32
}

pub fn shifted(var: Var, steps: u32) -> Var {
    Var(var.0 + (i64::from(steps) << 32))
}

pub fn shifted_row(row: &Row, steps: u32) -> Row {
    let terms = row.terms.iter().map(|(var, c)| (shifted(*var, steps), c.clone())).collect();
    Row { terms, bound: row.bound.clone(), strict: row.strict }
}

impl Theory {
    pub fn new(network: &Arc<Network>) -> Self {
        let order = Order::new(network);
        let (signals, all, fact_count) = lower(network, &order);
        let has_fixed_facts = all[..fact_count].iter().any(|fact| fact.timing.last().is_some());
        let horizon = all.iter().map(|rule| rule.timing.first()).max().unwrap_or(0);
        Self { network: network.clone(), order, signals, all, fact_count, horizon, has_fixed_facts }
    }

    /// Indexed by [`RuleId`].
    pub fn rules(&self) -> &[Rule] {
        &self.all
    }

    pub fn facts(&self) -> impl ExactSizeIterator<Item = RuleId> + use<> {
        (0..self.fact_count as u32).map(RuleId)
    }

    pub fn obligations(&self) -> impl ExactSizeIterator<Item = RuleId> + use<> {
        (self.fact_count as u32..self.all.len() as u32).map(RuleId)
    }

    /// The position of an obligation among the obligations. `None` for a fact.
    pub fn obligation_index(&self, rule: RuleId) -> Option<usize> {
        (rule.0 as usize).checked_sub(self.fact_count)
    }

    pub fn is_fact(&self, rule: RuleId) -> bool {
        self.obligation_index(rule).is_none()
    }

    /// The constraint of an instance, as it was written.
    pub fn constraint(&self, instance: Instance) -> Constraint {
        self[instance.rule].constraint.map_rows(&|row| shifted_row(row, instance.step))
    }
}

impl std::ops::Index<RuleId> for Theory {
    type Output = Rule;

    fn index(&self, id: RuleId) -> &Rule {
        &self.all[id.0 as usize]
    }
}

// In a certificate, a variable is `[signal, time]` and an instance is `[rule, step]`.

impl From<(u32, i32)> for Var {
    fn from((signal, time): (u32, i32)) -> Self {
        sample(signal as usize, time.into())
    }
}

impl From<Var> for (u32, i32) {
    fn from(var: Var) -> Self {
        (signal_of(var) as u32, time_of(var) as i32)
    }
}

impl From<(RuleId, u32)> for Instance {
    fn from((rule, step): (RuleId, u32)) -> Self {
        Self { step, rule }
    }
}

impl From<Instance> for (RuleId, u32) {
    fn from(instance: Instance) -> Self {
        (instance.rule, instance.step)
    }
}
