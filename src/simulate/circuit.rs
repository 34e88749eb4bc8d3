//! A network with its nested systems and models flattened, and the order of one step.

use std::sync::Arc;

use crate::ir::{Clause, Condition, Contract, Network, Role, SignalId, Source, Turn, Unit};

pub struct Circuit {
    pub name: String,
    /// The subject itself is the first.
    pub components: Vec<Component>,
    /// For each wire, where its values come from: an input of the subject, or an innermost part.
    pub sources: Vec<Terminal>,
    pub(super) schedule: Vec<Action>,
}

/// One contract at one place. A model is two: its contract, and inside that its laws.
pub struct Component {
    /// `pair[1].plant`, and empty for the subject.
    pub path: String,
    pub contract: Arc<Contract>,
    pub body: Body,
    /// The wire of each signal of `contract`.
    pub wires: Vec<usize>,
}

pub enum Body {
    /// Does anything that its guarantees or laws allow.
    Free,
    /// An outside program, with its command.
    Program(String),
    /// Components in the order of [`Network::parts`].
    Parts(Arc<Network>, Vec<usize>),
    /// A model or system that was written for another contract with the same ports.
    StandIn(usize),
}

/// A signal of a component.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Terminal {
    pub component: usize,
    pub signal: SignalId,
}

/// A condition of a component.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub component: usize,
    pub condition: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    /// Gives values to a component's signals of one turn.
    Produce(usize, Turn),
    /// Checks its conditions of one turn.
    Watch(usize, Turn),
}

impl Circuit {
    /// Works out the order of one step.
    pub(super) fn new(name: String, components: Vec<Component>, sources: Vec<Terminal>) -> Self {
        let circuit = Self { name, components, sources, schedule: Vec::new() };
        let mut schedule = vec![Action::Produce(0, Turn::Inputs)];
        circuit.schedule_early(0, &mut schedule);
        schedule.push(Action::Produce(0, Turn::StrictInputs));
        circuit.schedule_late(0, &mut schedule);
        Self { schedule, ..circuit }
    }

    /// Stages 1 to 3 of the step order.
    fn schedule_early(&self, component: usize, schedule: &mut Vec<Action>) {
        schedule.push(Action::Watch(component, Turn::Inputs));
        match self.inner(component) {
            Some((parts, early)) => {
                parts[..early].iter().for_each(|&part| self.schedule_early(part, schedule));
            }
            None => schedule.push(Action::Produce(component, Turn::Outputs)),
        }
        schedule.push(Action::Watch(component, Turn::Outputs));
    }

    /// Stages 4 to 6, which wait for the component's strict inputs.
    fn schedule_late(&self, component: usize, schedule: &mut Vec<Action>) {
        schedule.push(Action::Watch(component, Turn::StrictInputs));
        let (parts, early) = self.inner(component).unwrap_or_default();
        parts[early..].iter().for_each(|&part| self.schedule_early(part, schedule));
        parts.iter().for_each(|&part| self.schedule_late(part, schedule));
    }

    /// The components just inside one, in step order, and how many run before its guarantees.
    fn inner(&self, component: usize) -> Option<(Vec<usize>, usize)> {
        match &self.components[component].body {
            Body::Free | Body::Program(_) => None,
            Body::StandIn(inner) => Some((vec![*inner], 1)),
            Body::Parts(network, parts) => {
                let ordered = network.order.parts.iter().map(|id| parts[id.index()]);
                Some((ordered.collect(), network.order.early))
            }
        }
    }

    /// What messages call a component.
    pub fn title(&self, component: usize) -> &str {
        let path = &self.components[component].path;
        if path.is_empty() { &self.name } else { path }
    }

    /// Every port entry and `var` of every component. One name may occur several times.
    pub fn terminals(&self) -> impl Iterator<Item = Terminal> {
        self.components.iter().enumerate().flat_map(|(component, Component { contract, .. })| {
            let signals = contract.signal_ids().filter(|&it| contract.role(it) != Role::Probe);
            signals.map(move |signal| Terminal { component, signal })
        })
    }

    /// The terminal behind a source of the subject's network.
    pub fn terminal_of(&self, source: Source) -> Terminal {
        let component = match (&self.components[0].body, source.part) {
            (Body::Parts(_, parts), Some(part)) => parts[part.index()],
            _ => 0,
        };
        Terminal { component, signal: source.signal }
    }

    /// The terminal with a name, or the entries of the vector with that name.
    pub fn find(&self, name: &str) -> Vec<Terminal> {
        let is_named = |&terminal: &Terminal| {
            let own = self.name_of(terminal);
            own == name
                || own
                    .strip_suffix(']')
                    .and_then(|it| it.rsplit_once('['))
                    .is_some_and(|it| it.0 == name)
        };
        let mut found = Vec::from_iter(self.terminals().filter(is_named));
        let outermost = found.first().map(|terminal| terminal.component);
        found.retain(|terminal| Some(terminal.component) == outermost);
        found
    }

    /// `v_lead`, or `plant[1].v`.
    pub fn name_of(&self, Terminal { component, signal }: Terminal) -> String {
        let Component { path, contract, .. } = &self.components[component];
        joined(path, &contract.signal_name(signal))
    }

    pub fn unit_of(&self, terminal: Terminal) -> &Arc<Unit> {
        self.components[terminal.component].contract.unit(terminal.signal)
    }

    pub fn role_of(&self, terminal: Terminal) -> Role {
        self.components[terminal.component].contract.role(terminal.signal)
    }

    pub fn wire_of(&self, terminal: Terminal) -> usize {
        self.components[terminal.component].wires[terminal.signal.index()]
    }

    pub fn condition(&self, site: Site) -> &Condition {
        &self.components[site.component].contract.conditions[site.condition]
    }

    /// The signals that a condition reads, at any step.
    pub fn terminals_read(&self, site: Site) -> impl Iterator<Item = Terminal> {
        let contract = &self.components[site.component].contract;
        let samples = contract.samples_read(&self.condition(site).formula).into_iter();
        samples.map(move |(_, signal)| Terminal { component: site.component, signal })
    }

    pub fn clause(&self, site: Site) -> &Clause {
        self.components[site.component].contract.clause_of(self.condition(site))
    }
}

pub(super) fn joined(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}
