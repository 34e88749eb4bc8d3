//! `check` statements, and the list of all that there is to check.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::body::loose_wires;
use crate::diagnostic::{Code, Diagnostic, listed_names};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::evaluate::{Frame, Meaning, PartRange};
use crate::elaborate::instance::Instance;
use crate::elaborate::value::Shape;
use crate::ir::{Network, NetworkKind, PartId, Port, Role, SignalId, Source};
use crate::source::Span;
use crate::syntax::ast::{DefinitionKind, Name, Use};

#[derive(Default)]
pub struct Checks {
    pub networks: Vec<Arc<Network>>,
    listed: FxHashSet<*const Instance>,
    refinements: FxHashSet<[*const Instance; 2]>,
}

impl Checks {
    /// Lists the network of an instance, if it has one, and then those that it uses.
    pub fn add(&mut self, built: &Arc<Instance>) -> Fallible<()> {
        let mut pending = vec![built];
        while let Some(next) = pending.pop() {
            if self.listed.insert(Arc::as_ptr(next)) {
                self.networks.extend(next.network.clone());
                pending.extend(next.uses.iter().rev());
            }
        }
        if built.has_error { Err(Failed) } else { Ok(()) }
    }
}

impl Frame<'_> {
    pub fn check(
        &mut self,
        subject: &Use,
        refines: Option<&Use>,
        span: Span,
        checks: &mut Checks,
    ) -> Fallible<()> {
        let (fine, coarse) =
            (self.instantiate(subject), refines.map(|usage| self.instantiate(usage)));
        let (fine, coarse) = (fine?, coarse.transpose()?);
        let Some(coarse) = coarse else {
            return self.require_network(&fine, subject).and(checks.add(&fine));
        };
        if checks.refinements.insert([&fine, &coarse].map(Arc::as_ptr)) {
            checks.networks.push(self.refinement(subject, &fine, &coarse, span)?);
        }
        checks.add(&fine).and(checks.add(&coarse))
    }

    pub fn require_network(&mut self, built: &Instance, usage: &Use) -> Fallible<()> {
        if self
            .world
            .definition(built.key.definition)
            .is_some_and(|it| it.kind != DefinitionKind::Contract)
        {
            return Ok(());
        }
        let name = &usage.name.text;
        let error = Diagnostic::error(Code::WRONG_KIND, format!("`{name}` is a contract, which alone claims nothing"))
            .at(usage.span, "a system or a model is needed here")
            .help(format!("name a system that refines it, or compare two contracts with `check {name} refines Other;`"));
        Err(self.fail(error))
    }

    /// The system that refines `coarse` by one part, `fine`, which is wired by the names of ports.
    fn refinement(
        &mut self,
        subject: &Use,
        fine: &Arc<Instance>,
        coarse: &Arc<Instance>,
        span: Span,
    ) -> Fallible<Arc<Network>> {
        if !fine.has_all_ports || !coarse.has_all_ports {
            return Err(Failed);
        }
        self.require_same_ports(fine, coarse, span)?;
        self.open_refinement(&subject.name.text, fine, coarse, span)?;
        for port in &coarse.contract.ports {
            for (outer, inner) in
                port.signals.clone().zip(fine.port(&port.name).ok_or(Failed)?.signals.clone())
            {
                let outer = Source { part: None, signal: SignalId(outer) };
                let inner = Source { part: Some(PartId(0)), signal: SignalId(inner) };
                let (source, target) =
                    if port.role.is_input() { (outer, inner) } else { (inner, outer) };
                self.builder.wire(target).source = source;
                self.warn_of_cycles_in_wire([source, target], span);
            }
        }
        self.require_as_strict(fine, coarse, span)?;
        let name = format!("{} refines {}", fine.contract.name, coarse.contract.name);
        self.system(NetworkKind::Refinement, name, span, &coarse.contract)
    }

    /// Declares the ports and the one part of a refinement.
    pub fn open_refinement(
        &mut self,
        part: &str,
        fine: &Arc<Instance>,
        coarse: &Arc<Instance>,
        span: Span,
    ) -> Fallible<()> {
        let body = self.scopes.open();
        self.inherit(coarse.clone(), body)?;
        self.builder.own = (self.builder.ports.len(), self.builder.signals.len());
        self.builder.wires = loose_wires(None, self.builder.signals.len());
        if self.scopes.find(part).is_none() {
            let parts = Meaning::Parts(PartRange { first: 0, count: 1, lowest: None });
            self.bind(body, &Name { text: part.into(), span }, parts)?;
        }
        self.add_part(part.to_owned(), fine.clone(), span)
    }

    /// Makes sure that two contracts have ports of the same names, directions, lengths and dimensions.
    pub fn require_same_ports(
        &mut self,
        fine: &Instance,
        coarse: &Instance,
        span: Span,
    ) -> Fallible<()> {
        let names = [fine, coarse].map(|built| built.contract.name.as_str());
        let lacking = |has: &Instance, lacks: &Instance| -> Vec<Port> {
            let ports = has.contract.ports.iter();
            ports.filter(|port| lacks.port(&port.name).is_none()).cloned().collect()
        };
        let extra = [lacking(fine, coarse), lacking(coarse, fine)];
        if extra.iter().any(|ports| !ports.is_empty()) {
            let message = format!("`{}` and `{}` do not have the same ports", names[0], names[1]);
            let mut error = Diagnostic::error(Code::PORT_MISMATCH, message)
                .at(span, "ports are matched by name");
            for (side, ports) in extra.iter().enumerate().filter(|(_, ports)| !ports.is_empty()) {
                for port in ports.iter().take(4) {
                    error = error.related(
                        port.span,
                        format!("`{}` has no port `{}`", names[1 - side], port.name),
                    );
                }
                if ports.len() > 4 {
                    let list = listed_names(ports.iter().map(|port| &port.name), 12);
                    error = error.note(format!("only `{}` has {list}", names[side]));
                }
            }
            return Err(self.fail(
                error.help("give both the same ports, or write a `system` that connects them"),
            ));
        }
        let mut outcome = Ok(());
        for theirs in &coarse.contract.ports {
            let ours = fine.port(&theirs.name).ok_or(Failed)?;
            if let Some((code, phrases)) = self.port_difference([(fine, ours), (coarse, theirs)]) {
                let message = format!(
                    "`{1}.{0}` {2}, but `{3}.{0}` {4}",
                    ours.name, names[0], phrases[0], names[1], phrases[1]
                );
                let error = Diagnostic::error(code, message)
                    .at(span, "ports are matched by name")
                    .related(ours.span, format!("this {}", phrases[0]))
                    .related(theirs.span, format!("this {}", phrases[1]));
                outcome = Err(self.fail(error));
            }
        }
        outcome
    }

    fn port_difference(&self, ports: [(&Instance, &Port); 2]) -> Option<(Code, [String; 2])> {
        let is_input = ports.map(|(_, port)| port.role.is_input());
        if is_input[0] != is_input[1] {
            let phrase =
                |is_input| if is_input { "is an input" } else { "is an output" }.to_owned();
            return Some((Code::WRONG_DIRECTION, is_input.map(phrase)));
        }
        let units = ports.map(|(built, port)| {
            &built.units[port.signals.start as usize..port.signals.end as usize]
        });
        if units[0].len() != units[1].len() {
            return Some((
                Code::SHAPE_MISMATCH,
                units.map(|units| format!("is {}", Shape::column(units.len()))),
            ));
        }
        let dimension = |unit| self.world.units.dimension_of(unit);
        let (&ours, &theirs) =
            units[0].iter().zip(units[1]).find(|&(&a, &b)| dimension(a) != dimension(b))?;
        Some((Code::UNIT_MISMATCH, [ours, theirs].map(|unit| self.world.unit_phrase(unit))))
    }

    /// A plain input of `fine` reaches all its outputs at once, which a strict one of `coarse` forbids.
    fn require_as_strict(
        &mut self,
        fine: &Instance,
        coarse: &Instance,
        span: Span,
    ) -> Fallible<()> {
        let ports = || coarse.contract.ports.iter().filter(|port| !port.signals.is_empty());
        let plain_twin =
            |port: &Port| fine.port(&port.name).filter(|twin| twin.role == Role::Input);
        let mut pairs = ports()
            .filter(|port| port.role == Role::StrictInput)
            .filter_map(|port| Some((port, plain_twin(port)?)));
        let Some((strict, plain)) =
            pairs.next().filter(|_| ports().any(|port| port.role == Role::Output))
        else {
            return Ok(());
        };
        let (name, fine, coarse) = (&strict.name, &fine.contract.name, &coarse.contract.name);
        let error = Diagnostic::error(
            Code::NOT_STRICT,
            format!("`{name}` is a strict input of `{coarse}`, but not of `{fine}`"),
        )
        .at(span, "")
        .related(strict.span, "`strict` promises that outputs react a step later")
        .related(plain.span, "outputs may react to this at once")
        .help(format!("declare `{name}` the same way in both"));
        Err(self.fail(error))
    }
}
