//! How far back the inner signals of a network tie the ports together.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::boundary::Boundary;
use crate::design::timeline::Timeline;
use crate::ir::{Formula, Relation, SignalId};
use crate::lp::Var;
use crate::verify::{Instance, Origin, RuleId, sample, signal_of, time_of};

/// A step so late that no fact reaches back from it to time 0.
const FAR: u32 = 1 << 24;

pub struct Memory {
    /// A window of this many steps back shows all, unless there are `states`.
    pub span: u32,
    /// How many inner signals depend on their own past.
    pub states: u32,
}

impl Memory {
    /// Follows the facts from one to the next through inner samples. If that leads to the same
    /// fact at another step, it would go on for ever.
    pub fn of(boundary: &Boundary) -> Self {
        let (timeline, rules) = (boundary.timeline, &boundary.timeline.rules);
        if rules.horizon == 0 {
            return Self { span: 0, states: 0 };
        }
        let lags = lags(boundary);
        let is_inner = |var: Var| lags[signal_of(var)].is_none();
        let is_running = |rule: RuleId| rules.is_fact(rule) && !rules[rule].timing.is_fixed();
        let (mut steps, mut seen) = (FxHashMap::default(), FxHashSet::default());
        let mut memory = Self { span: 0, states: 0 };
        for rule in rules.facts().filter(|&it| is_running(it) && rules[it].origin.is_some()) {
            let (mut pending, mut signals) =
                (vec![Instance { step: FAR, rule }], FxHashSet::default());
            let (mut earliest, mut latest, mut is_endless) = (FAR, FAR, false);
            let is_new = !steps.contains_key(&rule);
            while let Some(instance) = pending.pop().filter(|_| is_new) {
                match steps.entry(instance.rule) {
                    Entry::Occupied(known) => is_endless |= *known.get() != instance.step,
                    Entry::Vacant(new) => {
                        new.insert(instance.step);
                        let vars = timeline.variables(instance);
                        let lag = vars.iter().filter_map(|&var| lags[signal_of(var)]).max();
                        let reach = rules[instance.rule].timing.first() + lag.unwrap_or(0);
                        earliest = earliest.min(instance.step.saturating_sub(reach));
                        latest = latest.max(instance.step);
                        for var in vars.into_iter().filter(|&var| is_inner(var) && seen.insert(var))
                        {
                            signals.insert(signal_of(var));
                            pending.extend(timeline.readers(var).filter(|it| is_running(it.rule)));
                        }
                    }
                }
            }
            memory.span = memory.span.max(latest - earliest);
            memory.states = memory.states.max(if is_endless { signals.len() as u32 } else { 0 });
        }
        memory
    }
}

/// For each signal that is a function of the ports, how many steps back that function reads.
fn lags(boundary: &Boundary) -> Vec<Option<u32>> {
    let (timeline, rules) = (boundary.timeline, &boundary.timeline.rules);
    let of_port = |signal| boundary.signal(sample(signal, 0)).map(|_| 0);
    let mut lags = Vec::from_iter((0..rules.signals.len()).map(of_port));
    // Each definition is the variable that it is solved for, and those that it reads.
    let mut definitions: Vec<(Var, Vec<Var>, u32)> = Vec::new();
    let running = Vec::from_iter(rules.facts().filter(|&rule| !rules[rule].timing.is_fixed()));
    for pieces in
        running.chunk_by(|&a, &b| rules[a].origin.is_some() && rules[a].origin == rules[b].origin)
    {
        let mut read = Vec::from_iter(
            pieces.iter().flat_map(|&rule| timeline.variables(Instance { step: 0, rule })),
        );
        let Some(lead) = read.iter().copied().max().filter(|&it| time_of(it) == 0) else {
            continue;
        };
        let rule = &rules[pieces[0]];
        if rule.origin.is_none_or(|origin| is_solved_for(timeline, origin, lead)) {
            read.retain(|&var| var != lead);
            definitions.push((lead, read, rule.timing.first()));
        }
    }
    definitions.sort_unstable();
    loop {
        let before = definitions.len();
        definitions.retain(|(lead, read, first)| {
            let lag = read.iter().try_fold(0, |most, &var| Some(lags[signal_of(var)]?.max(most)));
            let known = &mut lags[signal_of(*lead)];
            *known = known.or(lag.map(|lag: u32| lag + first));
            known.is_none()
        });
        if definitions.len() == before {
            return lags;
        }
    }
}

/// Whether a condition is an equation with one solution for a sample, as `abs(z) == 1` is not.
fn is_solved_for(timeline: &Timeline, origin: Origin, var: Var) -> bool {
    let (network, formula) = (&timeline.rules.network, &timeline.rules.condition(origin).formula);

    let is_var = |(offset, signal): (i32, SignalId)| {
        offset == 0
            && Some(network.wires_of(origin.owner)[signal.index()].source) == timeline.source(var)
    };
    matches!(formula, Formula::Atom(it) if it.relation == Relation::Equal)
        && !network.contract_of(origin.owner).samples_within_maxima(formula).into_iter().any(is_var)
}
