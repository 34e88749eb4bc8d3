//! How an algebraic loop is shown, and which input could break it.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::causality::{Dependencies, instant_inputs};
use crate::diagnostic::{Code, Diagnostic, listed_names};
use crate::elaborate::errors::Failed;
use crate::elaborate::evaluate::Frame;
use crate::ir::{ClauseKind, Contract, NetworkKind, PartId, Port, Source};
use crate::source::Span;

const MOST_LOOPS: usize = 20;
const MOST_CONNECTIONS: usize = 8;

impl Frame<'_> {
    /// Reports a shortest loop through the first part of each strongly connected component.
    pub fn algebraic_loops(&mut self, dependencies: &Dependencies) -> Failed {
        let is_cyclic = |nodes: &Vec<NodeIndex>| {
            nodes.len() > 1 || dependencies.contains_edge(nodes[0], nodes[0])
        };
        let mut components: Vec<Vec<NodeIndex>> =
            kosaraju_scc(dependencies).into_iter().filter(is_cyclic).collect();
        components.iter_mut().for_each(|nodes| nodes.sort_unstable());
        components.sort_unstable();
        let mut statements = FxHashSet::default();
        components.retain(|nodes| statements.insert(self.builder.parts[nodes[0].index()].span));
        for nodes in components.iter().take(MOST_LOOPS) {
            let inputs = shortest_loop(dependencies, nodes);
            let part = |input: &Source| input.part.map(|part| &self.builder.parts[part.index()]);
            let names =
                inputs.iter().cycle().skip(inputs.len() - 1).take(inputs.len()).filter_map(part);
            let names = listed_names(names.map(|part| &part.name), 4);
            let message = match inputs.len() {
                1 => format!("algebraic loop: {names} needs its own output within one step"),
                _ => format!("algebraic loop: {names} need each other's outputs within one step"),
            };
            let fallback = self.builder.parts[nodes[0].index()].span;
            let error =
                self.show_path(Diagnostic::error(Code::ALGEBRAIC_LOOP, message), &inputs, fallback);
            let mut error = self.advise_strict(error, &inputs);
            if error.help.is_empty() {
                error = error.help(
                    "each input on the loop acts at once: let a guarantee use an earlier sample of one, as in \
                     `u(k-1)`, and declare that input `strict in`",
                );
            }
            self.report(error.help(
                "if the loop really has no delay in it, describe the parts on it together, in one contract or model",
            ));
        }
        Failed
    }

    /// Labels the connections into `targets`, in the order in which the signal flows.
    pub fn show_path(
        &mut self,
        mut error: Diagnostic,
        targets: &[Source],
        fallback: Span,
    ) -> Diagnostic {
        let (mut statements, mut lines) = (FxHashSet::default(), Vec::new());
        for (number, &target) in (1..).zip(targets).take(MOST_CONNECTIONS) {
            let wire = *self.builder.wire(target);
            let (from, to) = (self.builder.name_of(wire.source), self.builder.name_of(target));
            let line = format!("{number}. `{from}` feeds `{to}`");
            match wire.connect.unwrap_or(fallback) {
                span if !statements.insert(span) => {}
                span if number == 1 => error = error.at(span, &line),
                span => error = error.related(span, &line),
            }
            lines.push(line);
        }
        if statements.len() == targets.len() {
            return error;
        }
        if targets.len() > lines.len() {
            lines.push(format!("and {} more", targets.len() - lines.len()));
        }
        error.note(format!("the connections are:\n{}", lines.join("\n")))
    }

    /// Names those of the parts' `inputs` whose current sample no guarantee reads.
    pub fn advise_strict(&self, mut error: Diagnostic, inputs: &[Source]) -> Diagnostic {
        let mut seen = FxHashSet::default();
        for &input in inputs
            .iter()
            .filter(|&&input| seen.insert(self.builder.port_of(input).span))
            .take(MOST_CONNECTIONS)
        {
            let Some(part) = input.part.map(|part| &self.builder.parts[part.index()]) else {
                continue;
            };
            let port = self.builder.port_of(input);
            let inner_parts = part
                .implementation
                .iter()
                .flat_map(|network| network.parts.iter().map(|it| (network.kind, it)));
            let mut acts_within = inner_parts.map(|(kind, inner)| match kind {
                NetworkKind::Model => acts_at_once(&inner.contract, port),
                _ => instant_inputs(inner).any(|(_, wire)| {
                    wire.source.part.is_none() && port.signals.contains(&wire.source.signal.0)
                }),
            });
            if acts_at_once(&part.contract, port) || acts_within.any(|acts| acts) {
                continue;
            }
            let (name, contract) = (&port.name, &part.contract.name);
            let advice = format!(
                "no guarantee of `{contract}` reads the current sample of `{name}`: if its outputs react a step later, \
                 declare it `strict in {name}`"
            );
            error = error.related(port.span, format!("`{name}` could be `strict in`"));
            error = match self.lone_input_keyword(port.span) {
                Some(keyword) => error.fix(advice, keyword, "strict in"),
                None => error.help(advice),
            };
        }
        error
    }

    /// The `in` before a port's name, where the statement declares no other and can be edited.
    fn lone_input_keyword(&self, name: Span) -> Option<Span> {
        let file = self.world.sources.file(name.file);
        let before = file.text.get(..name.start as usize)?.trim_end().strip_suffix("in")?;
        let (rest, _) = file.text.get(name.end as usize..)?.split_once([':', ';'])?;
        let is_editable = file.path.is_some() || name.file == self.world.module(self.module).file;
        (is_editable && !rest.contains(','))
            .then(|| Span::new(name.file, before.len()..before.len() + 2))
    }
}

/// Whether a guarantee or a law reads the current sample of a port.
fn acts_at_once(contract: &Contract, port: &Port) -> bool {
    let promises = contract
        .conditions
        .iter()
        .filter(|it| contract.clause_of(it).kind != ClauseKind::Assumption);
    let (signals, _) = contract.signals_read(promises.map(|it| &it.formula), |offset| offset == 0);
    signals.iter().any(|signal| port.signals.contains(&signal.0))
}

/// The inputs on a shortest loop through the first of some sorted parts that all reach each other.
/// The first input is fed by that part, and the last is its own.
fn shortest_loop(dependencies: &Dependencies, nodes: &[NodeIndex]) -> Vec<Source> {
    let (start, mut feeds) = (nodes[0], FxHashMap::default());
    let mut queue = VecDeque::from([start]);
    while let Some(node) = queue.pop_front().filter(|_| !feeds.contains_key(&start)) {
        for edge in
            dependencies.edges(node).filter(|edge| nodes.binary_search(&edge.target()).is_ok())
        {
            feeds.entry(edge.target()).or_insert_with(|| {
                queue.push_back(edge.target());
                (node, *edge.weight())
            });
        }
    }
    let next = |&&(node, _): &&(NodeIndex, _)| feeds.get(&node).filter(|_| node != start);
    let steps = std::iter::successors(feeds.get(&start), next);
    steps
        .map(|&(node, signal)| Source { part: Some(PartId(node.index() as u32)), signal })
        .collect()
}
