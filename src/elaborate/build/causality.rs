//! The order of the parts within a step, and what stands in its way.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::evaluate::Frame;
use crate::ir::{ClauseKind, Contract, Part, PartId, Role, SignalId, Source, StepOrder, Wire};
use crate::source::Span;

/// An edge runs from a part to one that it waits for, and holds the input that waits.
pub type Dependencies = DiGraph<(), SignalId>;

/// The connected plain inputs of a part.
pub fn instant_inputs(part: &Part) -> impl Iterator<Item = (SignalId, &Wire)> {
    let ports = part.contract.ports.iter().filter(|port| port.role == Role::Input);
    ports
        .flat_map(|port| port.signals.clone())
        .map(|signal| (SignalId(signal), &part.wires[signal as usize]))
}

impl Frame<'_> {
    pub fn step_order(&mut self) -> Fallible<StepOrder> {
        let order = self.topological_order()?;
        let parts = &self.builder.parts;
        let is_strict = |source: Source| self.builder.port_of(source).role == Role::StrictInput;
        // For each part that a strict input of the system reaches at once, the input by which it does.
        let mut reached_by: Vec<Option<SignalId>> = vec![None; parts.len()];
        let is_late = |wire: &Wire, reached_by: &[Option<SignalId>]| match wire.source.part {
            Some(part) => reached_by[part.index()].is_some(),
            None => is_strict(wire.source),
        };
        if self.builder.ports.iter().any(|port| port.role == Role::StrictInput) {
            for id in &order {
                let late_input =
                    instant_inputs(&parts[id.index()]).find(|(_, wire)| is_late(wire, &reached_by));
                reached_by[id.index()] = late_input.map(|(signal, _)| signal);
            }
            let own = (0..)
                .map(|signal| Source { part: None, signal: SignalId(signal) })
                .zip(&self.builder.wires);
            let mut outputs =
                own.filter(|&(terminal, _)| self.builder.port_of(terminal).role == Role::Output);
            if let Some((output, _)) = outputs.find(|(_, wire)| is_late(wire, &reached_by)) {
                return Err(self.feedthrough(output, &reached_by));
            }
        }
        let (mut early, late): (Vec<_>, Vec<_>) =
            order.into_iter().partition(|id| reached_by[id.index()].is_none());
        let count = early.len();
        early.extend(late);
        Ok(StepOrder { parts: early, early: count })
    }

    /// Each part after those that it waits for, and otherwise as they are declared.
    fn topological_order(&mut self) -> Fallible<Vec<PartId>> {
        let parts = &self.builder.parts;
        let mut dependencies = Dependencies::with_capacity(parts.len(), 2 * parts.len());
        let nodes: Vec<NodeIndex> = parts.iter().map(|_| dependencies.add_node(())).collect();
        for (part, &node) in parts.iter().zip(&nodes) {
            let mut previous = None;
            for (input, wire) in instant_inputs(part).filter(|(_, wire)| wire.connect.is_some()) {
                if let Some(source) =
                    wire.source.part.filter(|&source| previous.replace(source) != Some(source))
                {
                    dependencies.add_edge(node, nodes[source.index()], input);
                }
            }
        }
        let (mut search, mut order) =
            (DfsPostOrder::empty(&dependencies), Vec::with_capacity(parts.len()));
        let mut position = vec![0; parts.len()];
        for &node in &nodes {
            search.move_to(node);
            while let Some(done) = search.next(&dependencies) {
                position[done.index()] = order.len();
                order.push(PartId(done.index() as u32));
            }
        }
        let mut edges = dependencies.raw_edges().iter();
        if edges.all(|edge| position[edge.target().index()] < position[edge.source().index()]) {
            return Ok(order);
        }
        Err(self.algebraic_loops(&dependencies))
    }

    fn feedthrough(&mut self, output: Source, reached_by: &[Option<SignalId>]) -> Failed {
        let mut path = vec![output];
        let mut source = self.builder.wire(output).source;
        while let Some(signal) = source.part.and_then(|part| reached_by[part.index()]) {
            path.push(Source { signal, ..source });
            source = self.builder.wire(Source { signal, ..source }).source;
        }
        path.reverse();
        let (input, output) = (self.builder.name_of(source), self.builder.name_of(output));
        let message =
            format!("the strict input `{input}` reaches the output `{output}` within one step");
        let port = self.builder.port_of(source).span;
        let error = self.show_path(Diagnostic::error(Code::NOT_STRICT, message), &path, port);
        let error = error.related(port, "`strict` promises that outputs react a step later");
        let error = self.advise_strict(error, &path[..path.len() - 1]);
        let word = if error.help.is_empty() { "" } else { "or " };
        self.fail(
            error.help(format!("{word}declare `{}` a plain `in`", self.builder.port_name(source))),
        )
    }

    /// The paper's Assumption 1: what a part assumes of a system input may rest on outputs of the
    /// part only where the system shows them.
    pub fn warn_of_hidden_outputs(&mut self) {
        let mut couplings: FxHashMap<*const Contract, Vec<Coupling>> = FxHashMap::default();
        let mut shown: Option<FxHashSet<Source>> = None;
        let mut warnings = FxHashMap::default();
        let builder = &self.builder;
        for (id, part) in (0..).map(PartId).zip(&builder.parts) {
            if part.wires.iter().all(|wire| wire.source.part.is_some()) {
                continue;
            }
            let couplings = couplings
                .entry(&raw const *part.contract)
                .or_insert_with(|| coupled(&part.contract));
            for Coupling { span, inputs, outputs } in couplings {
                self.world.budget.owe(inputs.len() + outputs.len());
                let mut sources = inputs.iter().map(|input| part.wires[input.index()].source);
                let Some(external) = sources.find(|source| source.part.is_none()) else { continue };
                let shown = shown
                    .get_or_insert_with(|| builder.wires.iter().map(|wire| wire.source).collect());
                let mut outputs = outputs.iter().map(|&signal| Source { part: Some(id), signal });
                if let Some(hidden) = outputs.find(|output| !shown.contains(output)) {
                    warnings.entry(part.span).or_insert((*span, external, hidden));
                }
            }
        }
        for (part, (assumption, external, hidden)) in warnings {
            let (input, output) = (self.builder.name_of(external), self.builder.name_of(hidden));
            let message = format!(
                "an assumption ties the input `{input}` to `{output}`, which the system does not show"
            );
            let warning = Diagnostic::warning(Code::HIDDEN_OUTPUT, message)
                .at(part, format!("`{output}` is connected to no output of the system"))
                .related(assumption, "the environment is to keep this")
                .help(format!(
                    "connect `{output}` to an output, so that the system's assumptions can name it"
                ));
            self.report(warning);
        }
    }
}

/// An assumption that reads both inputs and outputs.
struct Coupling {
    span: Span,
    inputs: Vec<SignalId>,
    outputs: Vec<SignalId>,
}

/// Looking through maxima can be quadratic, so this gives up on a warning that would cost much.
fn coupled(contract: &Contract) -> Vec<Coupling> {
    let mut allowance = 100_000 + 10 * contract.conditions.len();
    let mut couplings = Vec::new();
    for condition in &contract.conditions {
        if contract.clause_of(condition).kind != ClauseKind::Assumption {
            continue;
        }
        let (signals, work) = contract.signals_read([&condition.formula], |_| true);
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            signals.into_iter().partition(|&signal| contract.role(signal).is_input());
        if !inputs.is_empty() && !outputs.is_empty() {
            couplings.push(Coupling { span: condition.span, inputs, outputs });
        }
        let Some(left) = allowance.checked_sub(work) else { break };
        allowance = left;
    }
    couplings
}
