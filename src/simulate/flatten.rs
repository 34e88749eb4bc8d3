//! From nested networks to one list of components, joined by numbered wires.

use std::sync::Arc;

use super::circuit::{Body, Circuit, Component, Terminal, joined};
use super::substitution::{Subject, Substitute, Substitutions};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::QueryResult;
use crate::ir::{Contract, NetworkKind, SignalId, Source};

/// Nesting multiplies, so a small file can flatten to more than fits in memory.
const MOST_TERMINALS: usize = 5_000_000;

/// The circuit of a subject, with the substitutes in place of their parts.
pub fn flatten(subject: &Subject, mut substitutions: Substitutions) -> QueryResult<Circuit> {
    let mut flattening = Flattening::default();
    match subject.network {
        Some(_) => flattening.add(String::new(), subject, &mut substitutions)?,
        None => flattening.add_part(String::new(), subject, &mut substitutions)?,
    };
    let circuit = flattening.finish(subject.name());
    substitutions.finish(&circuit).map(|()| circuit)
}

/// Until the end, the `wires` of a component are indices into `feeders`.
#[derive(Default)]
struct Flattening {
    components: Vec<Component>,
    /// For each terminal, the one that feeds it. A source feeds itself.
    feeders: Vec<usize>,
    /// The substitutions of `--use` that are being flattened.
    within: Vec<usize>,
}

impl Flattening {
    /// Adds a part, or the model or program that stands in for it.
    fn add_part(
        &mut self,
        path: String,
        part: &Subject,
        substitutions: &mut Substitutions,
    ) -> QueryResult<usize> {
        let (substitution, model) = match substitutions.substitute(&path, part, &self.within)? {
            None => return self.add(path, part, substitutions),
            Some(Substitute::Program(command)) => {
                return self.push(path, &part.contract, Body::Program(command));
            }
            Some(Substitute::Model(substitution, model)) => (substitution, Subject::of(&model)),
        };
        let (wanted, offered) = (&part.contract, &model.contract);
        let is_same = wanted.span == offered.span && wanted.name == offered.name;
        let outer =
            if is_same { None } else { Some(self.push(path.clone(), wanted, Body::Free)?) };
        self.within.push(substitution);
        let inner = self.add(path, &model, substitutions)?;
        self.within.pop();
        let Some(outer) = outer else { return Ok(inner) };
        self.components[outer].body = Body::StandIn(inner);
        for signal in wanted.signal_ids() {
            let (to, from) =
                if wanted.role(signal).is_input() { (inner, outer) } else { (outer, inner) };
            self.feed(Terminal { component: to, signal }, Terminal { component: from, signal });
        }
        Ok(outer)
    }

    fn add(
        &mut self,
        path: String,
        subject: &Subject,
        substitutions: &mut Substitutions,
    ) -> QueryResult<usize> {
        let Some(network) = &subject.network else {
            return self.push(path, &subject.contract, Body::Free);
        };
        let own = self.push(path.clone(), &network.contract, Body::Free)?;
        let mut parts = Vec::new();
        for part in &network.parts {
            let inner =
                Subject { contract: part.contract.clone(), network: part.implementation.clone() };
            parts.push(match network.kind {
                NetworkKind::Model => self.add(path.clone(), &inner, substitutions)?,
                _ => self.add_part(joined(&path, &part.name), &inner, substitutions)?,
            });
        }
        let terminal = |Source { part, signal }| Terminal {
            component: part.map_or(own, |part| parts[part.index()]),
            signal,
        };
        for part in network.part_ids().map(Some).chain([None]) {
            for (signal, wire) in (0..).map(SignalId).zip(network.wires_of(part)) {
                if wire.source != (Source { part, signal }) {
                    self.feed(terminal(Source { part, signal }), terminal(wire.source));
                }
            }
        }
        self.components[own].body = Body::Parts(network.clone(), parts);
        Ok(own)
    }

    fn push(&mut self, path: String, contract: &Arc<Contract>, body: Body) -> QueryResult<usize> {
        let wires = self.feeders.len()..self.feeders.len() + contract.signals.len();
        if wires.end + self.components.len() > MOST_TERMINALS {
            let message = format!(
                "with its nested systems unfolded, this has more than {MOST_TERMINALS} parts and ports"
            );
            let error = Diagnostic::error(Code::LIMIT, message);
            return Err(vec![
                error.at(self.components.first().map_or(contract.span, |it| it.contract.span), ""),
            ]);
        }
        self.feeders.extend(wires.clone());
        self.components.push(Component {
            path,
            contract: contract.clone(),
            body,
            wires: wires.collect(),
        });
        Ok(self.components.len() - 1)
    }

    fn feed(&mut self, to: Terminal, from: Terminal) {
        let number = |at: Terminal| self.components[at.component].wires[at.signal.index()];
        self.feeders[number(to)] = number(from);
    }

    /// Numbers the sources, and follows each terminal back to its own.
    fn finish(self, name: &str) -> Circuit {
        let Self { mut components, feeders, .. } = self;
        let (mut sources, mut wire_of) = (Vec::new(), vec![None; feeders.len()]);
        for (component, Component { wires, .. }) in components.iter().enumerate() {
            for (signal, &number) in (0..).map(SignalId).zip(wires) {
                if feeders[number] == number {
                    wire_of[number] = Some(sources.len());
                    sources.push(Terminal { component, signal });
                }
            }
        }
        for number in components.iter_mut().flat_map(|component| &mut component.wires) {
            // A circle of feeders would be an algebraic loop, which does not compile.
            let (mut at, mut passed) = (*number, Vec::new());
            *number = loop {
                if let Some(wire) = wire_of[at] {
                    break wire;
                }
                passed.push(at);
                at = feeders[at];
            };
            passed.into_iter().for_each(|at| wire_of[at] = Some(*number));
        }
        Circuit::new(name.to_owned(), components, sources)
    }
}
