//! What messages call signals, parts and clauses.

use super::Failure;
use crate::diagnostic::{counted, listed};
use crate::ir::{ClauseKind, Contract, Network, NetworkKind, PartId, Role, SignalId, Source, Unit};
use crate::verify::rules::Origin;

/// Where there is only one part, its ports have the network's names, so those are enough.
pub fn signal(network: &Network, source: Source) -> String {
    let port = port(network.contract_of(source.part), source.signal);
    match source.part.filter(|_| network.kind == NetworkKind::System) {
        Some(part) => format!("{}.{port}", network.part(part).name),
        None => port,
    }
}

/// Generic contracts have vectors of length 1, whose index tells nothing.
pub fn port(contract: &Contract, signal: SignalId) -> String {
    match contract.port_of(signal) {
        port if port.signals.len() == 1 => port.name.to_string(),
        _ => contract.signal_name(signal),
    }
}

/// The unit of the system output that a signal feeds, or else its own.
pub fn unit(network: &Network, source: Source) -> &Unit {
    let is_fed = |&own: &SignalId| {
        network.contract.role(own) == Role::Output && network.wires[own.index()].source == source
    };
    let output =
        network.contract.signal_ids().find(is_fed).filter(|_| network.kind == NetworkKind::System);
    output.map_or(network.source_unit(source), |output| network.contract.unit(output))
}

pub fn owner(network: &Network, owner: Option<PartId>) -> &str {
    match owner {
        Some(part) => &network.part(part).name,
        None if network.kind == NetworkKind::System => &network.name,
        None => &network.contract.name,
    }
}

/// "assumption `range` of `law`", or for several parts "assumption `range` of 20 parts".
pub fn subject(network: &Network, group: &[Failure]) -> String {
    let origin = group[0].origin;
    let clause = origin.clause(network);
    let noun = clause.kind.noun();
    let whose = match group.chunk_by(|a, b| a.origin.owner == b.origin.owner).count() {
        _ if clause.kind == ClauseKind::Invariant => format!("`{}`", network.name),
        1 => format!("`{}`", owner(network, origin.owner)),
        parts => counted(parts, "part"),
    };
    match &clause.label {
        Some(label) => format!("{noun} `{label}` of {whose}"),
        None if noun.starts_with(['a', 'i']) => format!("an {noun} of {whose}"),
        None => format!("a {noun} of {whose}"),
    }
}

/// Which turn of a loop and which vector entry a condition is, as "r = 3 (entry 2)".
pub fn position(network: &Network, origin: Origin) -> Option<String> {
    let turns = origin.clause(network).turn.iter().map(|(name, value)| format!("{name} = {value}"));
    let turns = Vec::from_iter(turns);
    match (&turns[..], origin.condition(network).entry) {
        ([], entry) => entry.map(|entry| format!("entry {entry}")),
        ([only], None) => Some(only.clone()),
        (_, None) => Some(format!("({})", turns.join(", "))),
        (_, Some(entry)) => Some(format!("{} (entry {entry})", turns.join(", "))),
    }
}

/// Names the check, where a clause's owner does not tell which one is meant.
pub fn context(network: &Network, origin: Origin) -> String {
    let is_unclear = match network.kind {
        NetworkKind::System => origin.owner.is_some() && network.name.ends_with(')'),
        NetworkKind::Model => {
            origin.clause(network).kind != ClauseKind::Invariant
                && owner(network, origin.owner) != network.name
        }
        NetworkKind::Refinement => false,
    };
    if is_unclear { format!(" in `{}`", network.name) } else { String::new() }
}

/// All the places where one clause fails, if there is more than one.
pub fn everywhere(network: &Network, group: &[Failure]) -> Option<String> {
    let mut owners: Vec<Option<PartId>> =
        group.iter().map(|failure| failure.origin.owner).collect();
    owners.dedup();
    if owners.len() > 1 {
        return Some(format!("in {}", network.owners_briefly(&owners)));
    }
    let mut positions: Vec<String> =
        group.iter().filter_map(|f| position(network, f.origin)).collect();
    positions.sort_by_key(|position| (position.len(), position.clone()));
    positions.dedup();
    (positions.len() > 1).then(|| format!("for {}", listed(positions, 3)))
}
