//! The ports of the gap, and which of their samples a condition may mention.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::design::algebra::logic;
use crate::design::builder::{ContractBuilder, Translation};
use crate::design::timeline::Timeline;
use crate::ir::{ClauseKind, Contract, PartId, Role, SignalId, Timing};
use crate::kernel::Place;
use crate::lp::{Row, Var};
use crate::number::Rational;
use crate::source::Span;
use crate::verify::{sample, signal_of, time_of};

pub struct Boundary<'a> {
    pub timeline: &'a Timeline,
    /// The part whose contract is missing, or `None` for the network's own.
    pub owner: Option<PartId>,
    ports: &'a Contract,
    /// For each signal of the network, the earliest port in the step that carries it.
    carriers: Vec<Option<SignalId>>,
    /// Ports that carry the same as an earlier one.
    aliases: Vec<(SignalId, SignalId)>,
}

/// The samples of the ports that are known at some point of a step.
#[derive(Clone)]
pub struct Visibility {
    pub step: u32,
    /// The last kind of port that has its value by then, if any has.
    pub last: Option<Role>,
    /// Earlier samples that are left out all the same.
    pub withheld: Vec<(i64, Role)>,
}

impl Visibility {
    pub fn later(&self, steps: u32) -> Self {
        let withheld = self.withheld.iter().map(|&(time, role)| (time + i64::from(steps), role));
        Self { step: self.step + steps, last: self.last, withheld: withheld.collect() }
    }
}

impl<'a> Boundary<'a> {
    pub fn new(timeline: &'a Timeline, owner: Option<PartId>, ports: &'a Contract) -> Self {
        let rules = &timeline.rules;
        let sources = rules.signals.iter().enumerate();
        let numbers: FxHashMap<_, _> = sources.filter_map(|(at, it)| Some(((*it)?, at))).collect();
        let mut signals = Vec::from_iter(ports.signal_ids());
        signals.sort_by_key(|&signal| ports.role(signal).turn());
        let (mut carriers, mut aliases) = (vec![None; rules.signals.len()], Vec::new());
        for signal in signals {
            let number = numbers[&rules.network.wires_of(owner)[signal.index()].source];
            let first = *carriers[number].get_or_insert(signal);
            aliases.extend((first != signal).then_some((signal, first)));
        }
        Self { timeline, owner, ports, carriers, aliases }
    }

    pub fn span(&self) -> Span {
        let network = &self.timeline.rules.network;
        self.owner.map_or(network.span, |part| network.part(part).span)
    }

    pub fn needs_kind(&self) -> ClauseKind {
        if self.owner.is_none() { ClauseKind::Assumption } else { ClauseKind::Guarantee }
    }

    pub fn offers_kind(&self) -> ClauseKind {
        if self.owner.is_none() { ClauseKind::Guarantee } else { ClauseKind::Assumption }
    }

    pub fn signal(&self, var: Var) -> Option<SignalId> {
        self.carriers[signal_of(var)]
    }

    pub fn role(&self, var: Var) -> Option<Role> {
        self.signal(var).map(|signal| self.ports.role(signal))
    }

    /// The samples at one step of the ports with one role.
    pub fn samples(&self, role: Role, step: u32) -> Vec<Var> {
        let all = (0..self.carriers.len()).map(|signal| sample(signal, step.into()));
        all.filter(|&var| self.role(var) == Some(role)).collect()
    }

    /// What a condition may mention, if it is to be of use to an obligation at `goal`.
    pub fn visibility_for(&self, goal: Place, step: u32) -> Visibility {
        let roles: &[Role] =
            if self.owner.is_none() { &[Role::StrictInput, Role::Input] } else { &[Role::Output] };
        let comes_first = |role: &Role| {
            let place = self.timeline.place(self.owner, role.turn());
            self.timeline.rules.order.precedes(place, goal, &mut Default::default())
        };
        Visibility { step, last: roles.iter().copied().find(comes_first), withheld: Vec::new() }
    }

    pub fn is_visible(&self, visibility: &Visibility, var: Var) -> bool {
        self.role(var).is_some_and(|role| {
            let is_known = time_of(var) < i64::from(visibility.step)
                || visibility.last.is_some_and(|last| role.turn() <= last.turn());
            is_known && !visibility.withheld.contains(&(time_of(var), role))
        })
    }

    /// The step of the latest of some samples, and the role that gets its value last in that step.
    pub fn now(&self, samples: &BTreeSet<Var>) -> Option<(i64, Role)> {
        let placed = samples.iter().filter_map(|&var| Some((time_of(var), self.role(var)?)));
        placed.max_by_key(|&(time, role)| (time, role.turn()))
    }

    /// Whether the latest sample of a need may have this role. Only the side that chooses a port
    /// can be asked to meet a condition on it.
    pub fn may_need(&self, role: Role) -> bool {
        role.is_input() == self.owner.is_none()
    }

    pub fn write_aliases(&self, builder: &mut ContractBuilder) {
        let translation = Translation {
            signal: &|var| Some(SignalId(signal_of(var) as u32)),
            arguments: &|_| Vec::new(),
            timing: Timing::From,
            keeps_scale: false,
        };
        for (alias, first) in &self.aliases {
            let terms = [(alias, Rational::ONE), (first, Rational::MINUS_ONE)];
            let row = Row::at_most(
                terms.map(|(it, c)| (sample(it.index(), 0), c)).into(),
                Rational::ZERO,
            );
            let equation = logic::all_rows(vec![row.mirrored(), row]);
            builder.add(self.offers_kind(), None, self.span(), &equation, &translation);
        }
    }
}
