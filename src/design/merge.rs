//! Two viewpoints on one component as one contract: it assumes what both assume, and guarantees
//! what both guarantee.

use std::sync::Arc;

use super::builder::ContractBuilder;
use super::computed::{Computed, prove, stem, unless_implementable};
use super::failure::{Failure, marked};
use super::networks;
use super::simplify::{SimplifyError, simplify};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::elaborate::Program;
use crate::ir::{ClauseKind, Condition, Contract, Port, Role, Signal, SignalId};
use crate::lp::Solver;

pub fn merge(
    program: &mut Program,
    [first, second]: [&Contract; 2],
    name: Option<String>,
    solver: &Solver,
) -> Result<Computed, Failure> {
    let (ports, renamed) = united_ports(first, second)?;
    let name = name.unwrap_or_else(|| format!("{}And{}", stem(&first.name), stem(&second.name)));
    let mut builder = ContractBuilder::with_ports_of(&Contract { name: name.clone(), ..ports });
    builder.copy(first, |_| true, |signal| signal);
    builder.copy(second, |_| true, |signal| renamed[signal.index()]);
    let both = Arc::new(builder.finish());
    require_strictness(&both)?;
    let both =
        networks::unrolled(&networks::alone(&both), networks::LONGEST_ELIMINATED)?.contract.clone();

    let names = format!("`{}` and `{}`", first.name, second.name);
    let merged = simplify(Contract::clone(&both), solver).map_err(|error| match error {
        SimplifyError::Halted(halt) => {
            Failure::halted(halt, &format!("merge {names}"), second.span)
        }
        SimplifyError::Contradictory(conflict) => {
            let stated = |condition: &Condition| {
                let owner = if (condition.clause.0 as usize) < first.clauses.len() {
                    first
                } else {
                    second
                };
                let is_assumed = both.clause_of(condition).kind == ClauseKind::Assumption;
                let verb = if is_assumed { "assumes" } else { "guarantees" };
                (condition.span, format!("`{}` {verb} this", owner.name))
            };
            let error =
                Diagnostic::error(Code::INCOMPATIBLE, format!("{names} contradict each other"));
            let error =
                marked(error, conflict.iter().map(stated)).note("no run meets all that is marked");
            Failure::refuted(error.help("correct or remove one of the marked clauses"))
        }
    })?;
    let computed = Computed::new(program, merged, name, &format!("{names} as one contract."))?;
    prove(program, &networks::refinement(&computed.contract, &both), 0, solver)?;
    prove(program, &networks::refinement(&both, &computed.contract), 0, solver)?;
    Ok(Computed { remarks: Vec::from_iter(unless_implementable(&both, solver)), ..computed })
}

/// The ports of the first and then the new ones of the second, and where the second's signals went.
fn united_ports(first: &Contract, second: &Contract) -> Result<(Contract, Vec<SignalId>), Failure> {
    let (mut united, mut renamed, mut errors) = (first.clone(), Vec::new(), Vec::new());
    for port in &second.ports {
        let known = united.ports.iter().position(|it| it.name == port.name);
        let at = known.unwrap_or(united.ports.len());
        if known.is_none() {
            let start = united.signals.len() as u32;
            let signal = |id| Signal { port: at as u32, unit: second.unit(SignalId(id)).clone() };
            united.signals.extend(port.signals.clone().map(signal));
            united.ports.push(Port { signals: start..united.signals.len() as u32, ..port.clone() });
        } else if let Some([ours, theirs]) = difference((first, &first.ports[at]), (second, port)) {
            let message = format!(
                "`{}` and `{}` disagree about the port `{}`",
                first.name, second.name, port.name
            );
            let error = Diagnostic::error(Code::PORT_MISMATCH, message).at(port.span, theirs);
            errors.push(error.related(first.ports[at].span, ours).help(
                "two viewpoints on one component declare a shared port alike; to wire one contract to another, use `ctrc compose`",
            ));
        } else if port.role == Role::StrictInput {
            united.ports[at].role = port.role;
        }
        renamed.extend(united.ports[at].signals.clone().map(SignalId));
    }
    if errors.is_empty() { Ok((united, renamed)) } else { Err(errors.into()) }
}

/// What each of two ports is, if they cannot be one.
fn difference(ours: (&Contract, &Port), theirs: (&Contract, &Port)) -> Option<[String; 2]> {
    let ports = [ours.1, theirs.1];
    if ours.1.role.is_input() != theirs.1.role.is_input() {
        return Some(ports.map(|it| {
            if it.role.is_input() { "an input here" } else { "an output here" }.to_owned()
        }));
    }
    if ours.1.signals.len() != theirs.1.signals.len() {
        return Some(
            ports.map(|it| format!("it holds {} here", counted(it.signals.len(), "value"))),
        );
    }
    let pairs = ours.1.signals.clone().zip(theirs.1.signals.clone());
    let mut units = pairs.map(|(a, b)| [ours.0.unit(SignalId(a)), theirs.0.unit(SignalId(b))]);
    Some(units.find(|[a, b]| a.dimension != b.dimension)?.map(|unit| match unit.name.as_str() {
        "" => "it has no unit here".to_owned(),
        name => format!("it is in {name} here"),
    }))
}

/// An input that is strict in one viewpoint is strict in both, so no guarantee may react to it at once.
fn require_strictness(both: &Contract) -> Result<(), Diagnostic> {
    for condition in &both.conditions {
        let is_strict = |&(offset, signal): &(i32, SignalId)| {
            offset == 0 && both.role(signal) == Role::StrictInput
        };
        if both.clause_of(condition).kind != ClauseKind::Assumption
            && let Some((_, input)) =
                both.samples_read(&condition.formula).into_iter().find(is_strict)
        {
            let name = &both.port_of(input).name;
            let message = format!(
                "this guarantee depends on the current sample of `{name}`, which the other contract declares `strict`"
            );
            let error = Diagnostic::error(Code::NOT_STRICT, message).at(condition.span, "");
            return Err(error.help(format!("declare `{name}` alike in both contracts")));
        }
    }
    Ok(())
}
