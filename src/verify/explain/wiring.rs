//! Where a failing clause stands in its network, and the wires that lead to it.

use std::collections::{BTreeMap, BTreeSet};

use super::{marks, names};
use crate::diagnostic::{Diagnostic, Label};
use crate::ir::{Network, NetworkKind, PartId, Role, SignalId, Source, Wire};
use crate::source::Sources;
use crate::verify::rules::Origin;

/// The most connections to mark for the clause itself, and for the facts behind it.
const MOST_CONNECTIONS: usize = 4;
const MOST_UPSTREAM: usize = 6;
const MOST_PARTS: usize = 4;
const MOST_LOOSE_ENDS: usize = 2;

/// Marks the part, and the connections that bring the condition's signals.
pub fn mark_wiring(
    mut diagnostic: Diagnostic,
    network: &Network,
    origin: Origin,
    sources: &Sources,
) -> Diagnostic {
    let (contract, span) = (network.contract_of(origin.owner), origin.condition(network).span);
    if let Some(part) = marks::library_part(network, sources, origin) {
        let (quote, line) = (marks::quoted(network, origin), marks::first_line(part.span, sources));
        diagnostic.related.retain(|label| label.span.file != span.file);
        let text = diagnostic.primary.take().map(|label| label.text).unwrap_or_default();
        diagnostic = marks::arguments(diagnostic, part, sources);
        diagnostic.primary =
            Some(Label { span: line, text: format!("`{}` assumes {quote}: {text}", part.name) });
    } else if network.kind != NetworkKind::System {
        let who = names::owner(network, origin.owner.is_none().then_some(PartId(0)));
        let duty = if origin.owner.is_none() { "keep" } else { "assume" };
        diagnostic = diagnostic.related(network.span, format!("`{who}` must {duty} it"));
        // No one can edit the standard library, so such a message belongs where it is used.
        if let Some((clause, user)) = diagnostic.primary.as_mut().zip(diagnostic.related.last_mut())
            && span.file != network.span.file
            && sources.file(span.file).path.is_none()
        {
            std::mem::swap(clause, user);
        }
        return marks::lets(diagnostic, network, sources, origin, span);
    } else {
        if let Some(part) = origin.owner.map(|part| network.part(part)) {
            diagnostic = diagnostic
                .related(part.span, format!("`{}` is this `{}`", part.name, contract.name));
        }
        diagnostic = marks::lets(diagnostic, network, sources, origin, span);
    }
    let whose = if origin.owner.is_some() { "its input" } else { "the output" };
    let describe = |target: Source| format!("{whose} `{}`", names::port(contract, target.signal));
    mark_connections(diagnostic, network, wires_read(network, origin), MOST_CONNECTIONS, describe)
}

/// Marks the connections into the facts behind a failure, the nearest first, and the arguments of
/// their parts. Points out signals that feed nothing.
pub fn mark_path(
    mut diagnostic: Diagnostic,
    network: &Network,
    goal: Origin,
    facts: &[Origin],
    sources: &Sources,
) -> Diagnostic {
    if network.kind != NetworkKind::System {
        return diagnostic;
    }
    let mut seen = BTreeSet::new();
    let facts =
        Vec::from_iter(facts.iter().copied().filter(|&it| it.owner.is_some() && seen.insert(it)));
    let wires = || facts.iter().flat_map(|&fact| wires_read(network, fact));
    let describe = |target| format!("`{}`", names::signal(network, target));
    diagnostic = mark_connections(diagnostic, network, wires(), MOST_UPSTREAM, describe);
    let mut parts = Vec::from_iter(facts.iter().filter_map(|fact| fact.owner));
    parts.dedup();
    for part in parts.into_iter().take(MOST_PARTS) {
        diagnostic = marks::arguments(diagnostic, network.part(part), sources);
    }
    let on_path =
        BTreeSet::from_iter(wires().chain(wires_read(network, goal)).map(|(_, wire)| wire.source));
    loose_ends(network, &on_path)
        .into_iter()
        .take(MOST_LOOSE_ENDS)
        .fold(diagnostic, Diagnostic::note)
}

/// The connected ports that a condition reads.
fn wires_read(network: &Network, origin: Origin) -> impl Iterator<Item = (Source, Wire)> {
    let read = network.contract_of(origin.owner).samples_read(&origin.condition(network).formula);
    let signals = BTreeSet::from_iter(read.into_iter().map(|(_, signal)| signal));
    let wire = move |signal: SignalId| {
        (Source { part: origin.owner, signal }, network.wires_of(origin.owner)[signal.index()])
    };
    signals.into_iter().map(wire).filter(|(_, wire)| wire.connect.is_some())
}

fn mark_connections(
    mut diagnostic: Diagnostic,
    network: &Network,
    wires: impl Iterator<Item = (Source, Wire)>,
    most: usize,
    describe: impl Fn(Source) -> String,
) -> Diagnostic {
    let limit = diagnostic.related.len() + most;
    for (target, wire) in wires {
        let is_new = |span: &_| diagnostic.related.iter().all(|label| label.span != *span);
        if let Some(connect) =
            wire.connect.filter(|span| diagnostic.related.len() < limit && is_new(span))
        {
            let source = names::signal(network, wire.source);
            diagnostic = diagnostic.related(connect, format!("{} is `{source}`", describe(target)));
        }
    }
    diagnostic
}

/// Signals that feed nothing, where that looks like a slip: a sibling of theirs on the path is
/// wired twice, or their part has no other effect.
fn loose_ends(network: &Network, on_path: &BTreeSet<Source>) -> Vec<String> {
    let owners = || [None].into_iter().chain(network.part_ids().map(Some));
    let (mut targets, mut unused) = (BTreeMap::<Source, Vec<Source>>::new(), Vec::new());
    for part in owners() {
        let contract = network.contract_of(part);
        for (signal, wire) in contract.signal_ids().zip(network.wires_of(part)) {
            match (Source { part, signal }) {
                own if wire.source == own => unused.push(own),
                own if contract.role(signal) != Role::Probe => {
                    targets.entry(wire.source).or_default().push(own)
                }
                _ => {}
            }
        }
    }
    let in_use = BTreeSet::from_iter(targets.keys().map(|source| source.part));
    unused.retain(|source| !targets.contains_key(source));
    let name = |source| format!("`{}`", names::signal(network, source));
    let note = |loose: Source| {
        let is_sibling = |source: &&Source| {
            let definition = |it: Source| network.contract_of(it.part).span;
            targets.get(source).is_some_and(|all| all.len() > 1)
                && network.source_unit(**source).dimension == network.source_unit(loose).dimension
                && (source.part == loose.part
                    || definition(**source) == definition(loose) && source.signal == loose.signal)
        };
        match on_path.iter().find(is_sibling) {
            Some(&twice) => {
                let fed = crate::diagnostic::listed(targets[&twice].iter().map(|&it| name(it)), 3);
                Some(format!("{} feeds nothing, while {} feeds {fed}", name(loose), name(twice)))
            }
            None => (loose.part.is_none() || !in_use.contains(&loose.part))
                .then(|| format!("{} feeds nothing", name(loose))),
        }
    };
    unused.into_iter().filter_map(note).take(MOST_LOOSE_ENDS).collect()
}
