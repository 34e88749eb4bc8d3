//! What a search may use for one goal: the facts in the kernel's scope, and earlier obligations.

use rustc_hash::FxHashMap;

use super::rules::{Instance, RuleId, Rules, shifted, shifted_row};
pub use crate::kernel::Start;
use crate::kernel::{Place, Scope};
use crate::lp::{Constraint, Row, Var};
use crate::number::Rational;

/// The instances that come before one place in one step.
#[derive(Clone)]
pub struct View<'a> {
    pub rules: &'a Rules,
    scope: Scope<'a>,
    lemmas: Option<&'a Lemmas>,
    /// Leaves out the instances that mention a later variable.
    last_variable: Option<Var>,
}

/// How far each obligation may be used to prove later ones.
///
/// All start out trusted, so that proofs can be sought side by side. A proof counts only if what
/// it assumed is still trusted at the end.
pub struct Lemmas {
    /// By obligation, the first step at which it is in doubt.
    doubted_from: Vec<u32>,
    /// Proved bounds that replace the written ones, each with the lemma that states it.
    exact_bounds: FxHashMap<RuleId, (Rational, RuleId)>,
}

impl<'a> View<'a> {
    /// The facts that a goal may use.
    pub fn before(rules: &'a Rules, goal: Instance, start: Start) -> Self {
        let rule = &rules[goal.rule];
        let scope = Scope::new(rules, start, goal.step, rule.place).until(rule.timing.last());
        Self { rules, scope, lemmas: None, last_variable: None }
    }

    /// All facts up to the end of a step.
    pub fn through(rules: &'a Rules, step: u32, start: Start) -> Self {
        let scope = Scope::new(rules, start, step, Place::END);
        Self { rules, scope, lemmas: None, last_variable: None }
    }

    pub(super) fn with_lemmas(self, lemmas: Option<&'a Lemmas>) -> Self {
        Self { lemmas, ..self }
    }

    pub(super) fn lemmas(&self) -> Option<&'a Lemmas> {
        self.lemmas
    }

    pub(super) fn up_to(&self, var: Var) -> Self {
        Self { last_variable: Some(var), ..self.clone() }
    }

    /// The number of values in a trace up to the end of its step.
    pub(super) fn samples(&self) -> usize {
        self.rules.signals.len().saturating_mul(self.step as usize + 1)
    }

    pub fn offers(&self, instance: Instance) -> bool {
        let rule = &self.rules[instance.rule];
        let is_reached = |last| rule.lead().is_none_or(|lead| shifted(lead, instance.step) <= last);
        self.scope.includes(rule, instance.step)
            && (self.rules.is_fact(instance.rule) || self.offers_lemma(instance))
            && self.last_variable.is_none_or(is_reached)
    }

    fn offers_lemma(&self, instance: Instance) -> bool {
        let premise = self.premise(instance);
        self.lemmas.is_some_and(|lemmas| lemmas.trusts(self.rules, premise, self.start))
    }

    /// What a proof cites for an instance: the lemma with its exact bound, if it has one.
    pub(super) fn premise(&self, instance: Instance) -> Instance {
        let exact = self.lemmas.and_then(|lemmas| lemmas.exact_bounds.get(&instance.rule));
        Instance { rule: exact.map_or(instance.rule, |exact| exact.1), ..instance }
    }

    /// Whether a counterexample must meet the instance. From time 0, lemmas follow from the facts.
    pub(super) fn binds(&self, instance: Instance) -> bool {
        self.start == Start::Anywhere || self.rules.is_fact(instance.rule)
    }

    /// Every instance that it offers. This takes time in proportion to the whole network.
    pub fn all(&self) -> impl Iterator<Item = Instance> {
        let rules =
            self.rules.facts().chain(self.rules.obligations().filter(|_| self.lemmas.is_some()));
        rules.flat_map(|rule| self.scope.instances(rule)).filter(|&instance| self.offers(instance))
    }

    pub(super) fn exact_bound(&self, instance: Instance) -> Option<&'a Rational> {
        self.lemmas?.exact_bounds.get(&instance.rule).map(|exact| &exact.0)
    }

    pub fn constraint(&self, instance: Instance) -> Constraint {
        self.row(instance).map_or_else(|| self.rules.constraint(instance), Constraint::Atom)
    }

    /// The instance's constraint, where that is one row.
    pub(super) fn row(&self, instance: Instance) -> Option<Row> {
        let mut row = shifted_row(self.rules[instance.rule].row()?, instance.step);
        if let Some(bound) = self.exact_bound(instance) {
            row.bound = bound.clone();
        }
        Some(row)
    }
}

impl<'a> std::ops::Deref for View<'a> {
    type Target = Scope<'a>;

    fn deref(&self) -> &Scope<'a> {
        &self.scope
    }
}

impl Lemmas {
    pub fn trusting_all(rules: &Rules) -> Self {
        let doubted_from = vec![u32::MAX; rules.obligations().len()];
        Self { doubted_from, exact_bounds: FxHashMap::default() }
    }

    /// A proof that may start anywhere needs its premises at every step.
    pub fn trusts(&self, rules: &Rules, premise: Instance, start: Start) -> bool {
        let doubted = rules.obligation_index(premise.rule).and_then(|at| self.doubted_from.get(at));
        doubted.is_none_or(|&from| from == u32::MAX || start == Start::Zero && premise.step < from)
    }

    pub fn trusts_all(&self, rules: &Rules, premises: &[Instance], start: Start) -> bool {
        premises.iter().all(|&premise| self.trusts(rules, premise, start))
    }

    pub fn doubt(&mut self, rules: &Rules, from: Instance) {
        if let Some(at) = rules.obligation_index(from.rule) {
            self.doubted_from[at] = self.doubted_from[at].min(from.step);
        }
    }

    /// Records a bound on a row's terms that is proved for every step of the rule.
    pub fn set_exact_bound(&mut self, rule: RuleId, bound: Rational, lemma: RuleId) {
        self.exact_bounds.insert(rule, (bound, lemma));
    }
}
