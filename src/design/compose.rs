//! One contract for a whole network, and the contract that one part of it must meet.

use super::builder::ContractBuilder;
use super::computed::{Computed, prove, stem, unless_implementable};
use super::derive::{Derived, Doubt, derive};
use super::failure::Failure;
use super::{Limits, networks};
use crate::diagnostic::{Code, Diagnostic, Severity, closest, counted, listed_names};
use crate::elaborate::Program;
use crate::ir::{ClauseKind, Condition, Contract, Network, PartId, Role};
use crate::lp::Solver;
use crate::source::Span;
use crate::syntax::normalize;
use crate::verify::Verdict;

impl Code {
    /// A computed contract is sound, but a deeper window may give a better one.
    pub const CONSERVATIVE: Self = Self("conservative");
}

/// The contract on a network's own ports that assumes the least and guarantees the most.
/// The network's own assumptions play no part.
pub fn compose(
    program: &mut Program,
    network: &Network,
    name: Option<String>,
    solver: &Solver,
    limits: Limits,
) -> Result<Computed, Failure> {
    let network = &*networks::unrolled_facts(network, networks::LONGEST_ELIMINATED)?;
    let own = &*network.contract;
    let mut ports = networks::keeping(own, |_| false);
    ports.ports.retain(|port| port.role != Role::Probe);
    ports.signals.truncate(ports.ports.last().map_or(0, |port| port.signals.end as usize));
    let is_among = |kinds: &[ClauseKind], it: &Condition| kinds.contains(&own.clause_of(it).kind);
    let attempt = |kinds: &[ClauseKind]| {
        let contract = networks::keeping(own, |it| is_among(kinds, it));
        derive(&networks::replacing(network, None, contract), None, &ports, solver, limits)
    };
    // The system's claims ask more of the inputs, so they come in only where induction needs them.
    let (mut derived, mut claims) = (attempt(&[]), Vec::new());
    for kind in [ClauseKind::Invariant, ClauseKind::Guarantee] {
        if derived.as_ref().is_err_and(|failure| failure.verdict == Verdict::Unknown)
            && own.conditions.iter().any(|it| is_among(&[kind], it))
        {
            claims.push(kind);
            derived = attempt(&claims).or(derived);
        }
    }
    let mut derived = derived?;
    derived.doubt = derived.doubt.or((!claims.is_empty()).then_some(Doubt::Memory));
    let name = name.unwrap_or_else(|| stem(&network.name) + "Composite");
    let comment = format!("What the parts of `{}` need and give, on its own ports.", network.name);
    let depth = derived.depth;
    let computed = written(program, derived, name, &comment, network.span)?;

    let mut claimed = ContractBuilder::with_ports_of(own);
    claimed.copy(&computed.contract, |_| true, |signal| signal);
    claimed.copy(own, |it| is_among(&claims, it), |signal| signal);
    prove(program, &networks::replacing(network, None, claimed.finish()), depth, solver)?;
    Ok(computed)
}

/// The contract for one part that assumes the most and guarantees the least, and with which the
/// network verifies. Of the contract that the part has now, only the ports count.
pub fn quotient(
    program: &mut Program,
    network: &Network,
    part: &str,
    name: Option<String>,
    solver: &Solver,
    limits: Limits,
) -> Result<Computed, Failure> {
    let network = &*networks::unrolled(network, networks::LONGEST_ELIMINATED)?;
    let id = find_part(network, part)?;
    let part = network.part(id);
    let ports = networks::keeping(&part.contract, |_| false);
    if ports.ports.iter().any(|port| port.role == Role::Hidden) {
        let message = format!("`{}` is a model, which has laws in place of parts", network.name);
        return Err(Diagnostic::error(Code::WRONG_KIND, message).at(network.span, "").into());
    }
    let with = |contract: &Contract| networks::replacing(network, Some(id), contract.clone());
    let derived = derive(&with(&ports), Some(id), &ports, solver, limits)?;
    let name = name.unwrap_or_else(|| stem(&part.contract.name) + "Quotient");
    let comment = format!("What `{}` must do for `{}` to verify.", part.name, network.name);
    let depth = derived.depth;
    let mut computed = written(program, derived, name, &comment, part.span)?;
    prove(program, &with(&computed.contract), depth, solver)?;

    let warning = unless_implementable(&computed.contract, solver);
    computed.remarks.extend(warning.map(|warning| match computed.is_exact {
        true => warning,
        false => {
            warning.help("an `invariant` that bounds the inner state may give a better contract")
        }
    }));
    Ok(computed)
}

fn written(
    program: &mut Program,
    Derived { contract, depth, doubt }: Derived,
    name: String,
    comment: &str,
    span: Span,
) -> Result<Computed, Failure> {
    let Some(doubt) = doubt else { return Computed::new(program, contract, name, comment) };
    let window = counted(depth as usize, "step");
    let (caveat, label, help) = match doubt {
        Doubt::Memory => (
            format!("It looks {window} back, and may"),
            format!("inner signals remember more than the {window} that it looks back"),
            format!("`--depth {}` may give a better one", depth + 1),
        ),
        Doubt::DeadEnd => (
            "It may".to_owned(),
            "the facts may also rule out some inputs or histories, which it cannot say".to_owned(),
            "`ctrc check --realizable` looks for such dead ends".to_owned(),
        ),
    };
    let comment = format!("{comment}\n{caveat} be conservative.");
    let remark = Diagnostic::new(
        Severity::Note,
        Code::CONSERVATIVE,
        format!("`{name}` may be conservative"),
    )
    .at(span, label)
    .help(format!("it is proved as it stands; {help}"));
    Ok(Computed {
        is_exact: false,
        remarks: vec![remark],
        ..Computed::new(program, contract, name, &comment)?
    })
}

fn find_part(network: &Network, name: &str) -> Result<PartId, Diagnostic> {
    let wanted = normalize(&name.replace(char::is_whitespace, ""));
    let names = || network.parts.iter().map(|part| part.name.as_str());
    network.part_ids().find(|&id| network.part(id).name == *wanted).ok_or_else(|| {
        let message = format!("`{}` has no part `{name}`", network.name);
        let error = Diagnostic::error(Code::UNKNOWN_NAME, message).at(network.span, "");
        let outer = wanted.split_once('.').and_then(|(outer, inner)| {
            let part = network.parts.iter().find(|it| it.name == outer)?;
            Some((outer, inner, &part.implementation.as_ref()?.name))
        });
        if let Some((outer, inner, system)) = outer {
            return error
                .note(format!("`{outer}` stands for its contract here, so its parts do not show"))
                .help(format!("ask for the part `{inner}` of `{system}`"));
        }
        let in_array =
            names().find(|it| it.strip_prefix(&*wanted).is_some_and(|it| it.starts_with('[')));
        let by_contract = network.parts.iter().find(|it| stem(&it.contract.name) == *wanted);
        match in_array.or(by_contract.map(|it| &*it.name)).or(closest(&wanted, names())) {
            Some(meant) => error.help(format!("did you mean `{meant}`?")),
            None if network.parts.is_empty() => error,
            None => error.note(format!("it has {}", listed_names(names(), 8))),
        }
    })
}
