//! The rules of a network at each step, and the slices of them that share samples.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::algebra::logic;
use crate::ir::{ClauseKind, Network, PartId, Role, Source, Turn};
use crate::kernel::{Place, Scope, shifted_row};
use crate::lp::{Constraint, Row, Var};
use crate::verify::{Instance, Origin, RuleId, Rules, Start, View, shifted, signal_of, time_of};

pub struct Timeline {
    pub rules: Rules,
    /// For each signal, the rules that read it, and how many steps back.
    readers: Vec<Vec<(RuleId, u32)>>,
    /// For each signal that is a maximum, its arguments at step 0, as terms minus a bound. One of
    /// the rules that define it stands for them all.
    arguments: FxHashMap<usize, Vec<Row>>,
}

impl Timeline {
    pub fn new(network: &Arc<Network>) -> Self {
        let rules = Rules::new(network);
        let mut readers = vec![Vec::new(); rules.signals.len()];
        let (mut arguments, mut first_rules) =
            <(FxHashMap<_, Vec<Row>>, FxHashMap<_, _>)>::default();
        for id in rules.facts().chain(rules.obligations()) {
            let rule = &rules[id];
            let mut reader = id;
            if rule.origin.is_none() {
                let Some(mut argument) = rule.constraint.as_row().cloned() else { continue };
                let Some((maximum, _)) = argument.terms.pop() else { continue };
                arguments.entry(signal_of(maximum)).or_default().push(argument);
                reader = *first_rules.entry(maximum).or_insert(id);
            }
            for var in logic::variables([&rule.constraint]) {
                readers[signal_of(var)].push((reader, -time_of(var) as u32));
            }
        }
        Self { rules, readers, arguments }
    }

    /// `None` for a maximum.
    pub fn source(&self, var: Var) -> Option<Source> {
        self.rules.signals[signal_of(var)]
    }

    pub fn role(&self, var: Var) -> Option<Role> {
        self.source(var).map(|it| self.rules.network.contract_of(it.part).role(it.signal))
    }

    pub fn origin(&self, instance: Instance) -> Option<Origin> {
        self.rules[instance.rule].origin
    }

    /// The arguments of a maximum, each as terms minus a bound. A signal has none.
    pub fn arguments(&self, var: Var) -> Vec<Row> {
        let arguments = self.arguments.get(&signal_of(var)).into_iter().flatten();
        arguments.map(|argument| shifted_row(argument, time_of(var) as u32)).collect()
    }

    /// The maximum that an instance defines, if it defines one.
    pub fn defined_by(&self, instance: Instance) -> Option<Var> {
        let rule = &self.rules[instance.rule];
        rule.origin.is_none().then(|| rule.lead()).flatten().map(|var| shifted(var, instance.step))
    }

    pub fn constraint(&self, instance: Instance) -> Constraint {
        match self.defined_by(instance) {
            Some(var) => logic::is_maximum(var, &self.arguments(var)),
            None => self.rules.constraint(instance),
        }
    }

    pub fn constraints(&self, instances: &[Instance]) -> Vec<Constraint> {
        instances.iter().map(|&instance| self.constraint(instance)).collect()
    }

    /// The place of the conditions that one move of a part, or of the network itself, has to meet.
    pub fn place(&self, owner: Option<PartId>, turn: Turn) -> Place {
        let kind =
            if turn == Turn::Outputs { ClauseKind::Guarantee } else { ClauseKind::Assumption };
        self.rules.order.place(owner, kind, turn == Turn::StrictInputs)
    }

    /// Tells the facts that may be used at a place in a step. With `trusts_obligations`, earlier
    /// obligations count as facts, as in an induction step.
    pub fn usable(
        &self,
        (step, place): (u32, Place),
        start: Start,
        trusts_obligations: bool,
    ) -> impl Fn(Instance) -> bool {
        let (rules, scope) = (&self.rules, Scope::new(&self.rules, start, step, place));
        move |Instance { step, rule }| {
            (trusts_obligations || rules.is_fact(rule)) && scope.includes(&rules[rule], step)
        }
    }

    /// The instances that read a sample.
    pub fn readers(&self, var: Var) -> impl Iterator<Item = Instance> {
        let instance = move |&(rule, back): &(RuleId, u32)| Instance {
            step: time_of(var) as u32 + back,
            rule,
        };
        let instances = self.readers[signal_of(var)].iter().map(instance);
        instances.filter(|instance| self.rules[instance.rule].timing.includes(instance.step))
    }

    /// The usable instances that read the seeds, and those that samples which `connect` lead to,
    /// nearest first. It stops growing at `most`.
    pub fn slice(
        &self,
        seeds: &[Var],
        connects: impl Fn(Var) -> bool,
        mut usable: impl FnMut(Instance) -> bool,
        most: usize,
    ) -> Vec<Instance> {
        let (mut vars, mut found) = (seeds.to_vec(), Vec::new());
        let mut seen_vars = FxHashSet::from_iter(vars.iter().copied());
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&var) = vars.get(next).filter(|_| found.len() < most) {
            next += 1;
            let new = self.readers(var).filter(|&it| usable(it) && seen.insert(it));
            for instance in new.take(most - found.len()) {
                found.push(instance);
                let read = self.variables(instance).into_iter();
                vars.extend(read.filter(|&var| connects(var) && seen_vars.insert(var)));
            }
        }
        self.without_idle_maxima(seeds, found)
    }

    /// The facts that a goal may use and that are tied to it by samples which `connect`.
    pub fn facts_for(
        &self,
        goal: Instance,
        start: Start,
        connects: impl Fn(Var) -> bool,
    ) -> Vec<Instance> {
        let (view, mut seeds) = (View::before(&self.rules, goal, start), self.variables(goal));
        seeds.retain(|&var| connects(var));
        self.slice(&seeds, connects, |it| view.offers(it), usize::MAX)
    }

    pub fn variables(&self, instance: Instance) -> Vec<Var> {
        if self.defined_by(instance).is_some() {
            return logic::variables([&self.constraint(instance)]);
        }
        let at_step_zero = logic::variables([&self.rules[instance.rule].constraint]);
        at_step_zero.into_iter().map(|var| shifted(var, instance.step)).collect()
    }

    /// The definition of a maximum that nothing reads would only add cases.
    fn without_idle_maxima(&self, seeds: &[Var], mut found: Vec<Instance>) -> Vec<Instance> {
        if found.iter().any(|&instance| self.origin(instance).is_none()) {
            let stated = found.iter().filter(|&&instance| self.origin(instance).is_some());
            let read = stated.flat_map(|&instance| self.variables(instance));
            let read =
                logic::through_maxima(read.chain(seeds.iter().copied()), |it| self.arguments(it));
            found.retain(|&it| self.defined_by(it).is_none_or(|var| read.contains(&var)));
        }
        found
    }
}
