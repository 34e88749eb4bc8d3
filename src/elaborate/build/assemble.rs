//! From a finished builder to a contract and a network.

use std::mem::take;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::loose_wires;
use crate::elaborate::builder::{InstanceBuilder, Section};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::evaluate::Frame;
use crate::elaborate::instance::{Instance, Key, index_ports};
use crate::elaborate::limits::cost;
use crate::ir::{
    Contract, Maxima, Network, NetworkKind, Part, PartId, Port, Role, Signal, SignalId, Source,
    StepOrder, Wire, excesses_mut,
};
use crate::source::Span;
use crate::syntax::ast::{Definition, DefinitionKind};

impl Frame<'_> {
    pub fn assemble(&mut self, definition: &Definition, key: Key) -> Fallible<Instance> {
        if self.builder.lacks_ports {
            return Err(Failed);
        }
        let (name, span) = (self.world.instance_name(&key), definition.name.span);
        let own = self.builder.own;
        let contract = match &self.builder.inherited {
            Some(inherited) => inherited.contract.clone(),
            None => {
                let promises = take(&mut self.builder.promises);
                Arc::new(self.builder.contract(name.clone(), span, own, promises))
            }
        };
        let inherited = self.builder.inherited.as_ref();
        let is_rounded = inherited.map_or(self.builder.is_rounded, |it| it.is_rounded);
        let mut seen = FxHashSet::default();
        let used = self.builder.inherited.iter().chain(&self.builder.built);
        let is_new_network =
            |it: &&Arc<Instance>| it.network.is_some() && seen.insert(Arc::as_ptr(it));
        let uses = used.filter(is_new_network).cloned().collect();
        let network = match definition.kind {
            DefinitionKind::Contract => None,
            DefinitionKind::System => Some(self.system(NetworkKind::System, name, span, &contract)),
            DefinitionKind::Model => Some(self.model(definition, name, &contract)),
        };
        Ok(Instance {
            key,
            units: self.builder.units[..own.1].into(),
            is_rounded,
            has_error: self.builder.has_error || matches!(network, Some(Err(_))),
            network: network.and_then(Result::ok),
            uses,
            inherited: self.builder.inherited.take(),
            has_all_ports: !self.builder.has_broken_statement,
            port_indices: index_ports(&contract.ports),
            contract,
        })
    }

    /// Checks the wiring of the builder's parts, and makes the network unless it has an error.
    pub fn system(
        &mut self,
        kind: NetworkKind,
        name: String,
        span: Span,
        contract: &Arc<Contract>,
    ) -> Fallible<Arc<Network>> {
        let has_all_wires = !self.builder.lacks_wires && !self.builder.has_broken_statement;
        let connected = if has_all_wires && kind == NetworkKind::System {
            self.check_connected(span)
        } else {
            Ok(())
        };
        let order = self.step_order()?;
        connected?;
        if !self.builder.has_error {
            self.warn_of_hidden_outputs();
        }
        self.network(kind, name, span, contract, order)
    }

    fn model(
        &mut self,
        definition: &Definition,
        name: String,
        contract: &Arc<Contract>,
    ) -> Fallible<Arc<Network>> {
        let (builder, span) = (&mut self.builder, definition.name.span);
        let (laws, all) = (take(&mut builder.laws), (builder.ports.len(), builder.signals.len()));
        let laws = Arc::new(builder.contract(name.clone(), span, all, laws));
        let mut wires = loose_wires(Some(PartId(0)), all.1);
        for signal in contract.signal_ids() {
            let (outer, inner) = (&mut builder.wires[signal.index()], &mut wires[signal.index()]);
            if contract.role(signal).is_input() { *inner = *outer } else { *outer = *inner }
        }
        let part = definition.name.text.to_string();
        let order = StepOrder { parts: vec![PartId(0)], early: 1 };
        builder.parts.push(Part { name: part, span, contract: laws, implementation: None, wires });
        self.network(NetworkKind::Model, name, span, contract, order)
    }

    fn network(
        &mut self,
        kind: NetworkKind,
        name: String,
        span: Span,
        contract: &Arc<Contract>,
        order: StepOrder,
    ) -> Fallible<Arc<Network>> {
        if self.builder.has_error {
            return Err(Failed);
        }
        let contract = if self.builder.invariants.conditions.is_empty() {
            contract.clone()
        } else {
            let terms: usize = contract.linears().map(|it| it.terms.len()).sum();
            let copying = (contract.conditions.len() + contract.clauses.len()) * cost::CONDITION
                + terms * cost::TERM;
            self.world.spend(copying, span)?;
            Arc::new(self.builder.with_invariants(Contract::clone(contract)))
        };
        let (wires, parts) = (take(&mut self.builder.wires), take(&mut self.builder.parts));
        let is_rounded = self.builder.is_rounded;
        Ok(Arc::new(Network { name, span, kind, contract, wires, parts, order, is_rounded }))
    }
}

impl InstanceBuilder {
    /// A contract on the first `count` ports and signals, with only the maxima that it reads.
    fn contract(
        &mut self,
        name: String,
        span: Span,
        count: (usize, usize),
        section: Section,
    ) -> Contract {
        let Section { mut clauses, mut conditions } = section;
        let is_last = self.laws.conditions.is_empty() && self.invariants.conditions.is_empty();
        let mut maxima = Maxima::default();
        if !self.maxima.is_empty() {
            let roots = excesses_mut(&mut conditions);
            let is_read = self.maxima.read_by(roots.iter().map(|it| &**it));
            if is_last && !is_read.contains(&false) {
                maxima = take(&mut self.maxima);
            } else {
                self.maxima.carry(roots, &mut maxima, |signal| signal);
            }
        }
        // A million instances would each waste what their vectors hold in reserve.
        clauses.shrink_to_fit();
        conditions.shrink_to_fit();
        let (ports, signals) = (self.ports[..count.0].to_vec(), self.signals[..count.1].to_vec());
        Contract { name, span, ports, signals, maxima, clauses, conditions }
    }

    /// Appends the invariants to the body's contract, with a probe for each inner port that they read.
    fn with_invariants(&mut self, mut contract: Contract) -> Contract {
        let Section { clauses, mut conditions } = take(&mut self.invariants);
        let mut maxima = take(&mut contract.maxima);
        let mut probes: FxHashMap<u32, u32> = FxHashMap::default();
        let mut probed: Vec<Source> = Vec::new();
        self.maxima.carry(excesses_mut(&mut conditions), &mut maxima, |signal| {
            if signal.index() < self.own.1 {
                return signal;
            }
            let index = self.signals[signal.index()].port;
            let port = &self.ports[index as usize];
            let first = *probes.entry(index).or_insert_with(|| {
                let (first, index) = (contract.signals.len() as u32, contract.ports.len() as u32);
                for inner in port.signals.clone().map(|inner| inner as usize) {
                    contract
                        .signals
                        .push(Signal { port: index, unit: self.signals[inner].unit.clone() });
                    probed.push(self.origins[inner - self.own.1]);
                }
                let signals = first..contract.signals.len() as u32;
                contract.ports.push(Port { role: Role::Probe, signals, ..port.clone() });
                first
            });
            SignalId(first + signal.0 - port.signals.start)
        });
        for terminal in probed {
            let wire: Wire = *self.wire(terminal);
            self.wires.push(wire);
        }
        conditions
            .iter_mut()
            .for_each(|condition| condition.clause.0 += contract.clauses.len() as u32);
        contract.maxima = maxima;
        contract.clauses.extend(clauses);
        contract.conditions.extend(conditions);
        contract
    }
}
