//! Makes step 0 fit `--init`.
//!
//! A value that is fixed for one part may bound signals that are drawn before that part's turn, as
//! a follower's position bounds its leader's. Those are found first, for all parts together.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::circuit::{Body, Circuit, Site};
use super::draw::{DrawFailure, Drawing};
use super::given::Given;
use super::history::History;
use super::run::RunError;
use super::stuck;
use crate::ir::{ClauseKind, Turn};

pub fn fit(
    circuit: &Circuit,
    given: &Given,
    history: &mut History,
    drawing: &mut Drawing,
) -> Result<(), RunError> {
    if given.initial.is_empty() {
        return Ok(());
    }
    let fixed = BTreeSet::from_iter(given.initial.iter().map(|&(wire, _)| wire));
    history.derive_all();
    // As in any draw, it is better to leave the parts' late assumptions satisfiable.
    let (sites, upstream) = tied_to(&fixed, circuit, history, true);
    if drawing.solve_together(circuit, history, &sites, &upstream).is_ok() {
        return Ok(());
    }
    let (sites, upstream) = tied_to(&fixed, circuit, history, false);
    let reads_fixed = |site| wires_read(circuit, site).any(|wire| fixed.contains(&wire));
    match drawing.solve_together(circuit, history, &sites, &upstream) {
        Err(DrawFailure::Conflict(demands)) if demands.iter().any(|it| reads_fixed(it.site)) => {
            Err(RunError::Fault(stuck::no_start(circuit, history, &demands)))
        }
        // Any other trouble shows again when the step runs, and is told there.
        _ => Ok(()),
    }
}

/// The conditions that the fixed wires depend on, and the wires that they read from earlier turns.
fn tied_to(
    fixed: &BTreeSet<usize>,
    circuit: &Circuit,
    history: &History,
    looks_ahead: bool,
) -> (Vec<Site>, Vec<usize>) {
    let facts = facts_on_wires(circuit, looks_ahead);
    let (mut pending, mut seen) = (Vec::from_iter(fixed.iter().copied()), fixed.clone());
    let (mut sites, mut upstream) = (BTreeSet::new(), BTreeSet::new());
    while let Some(wire) = pending.pop() {
        let own = maker(circuit, wire);
        for &site in facts.get(&wire).into_iter().flatten().filter(|&&site| sites.insert(site)) {
            for terminal in circuit.terminals_read(site) {
                let other = circuit.wire_of(terminal);
                if history.has(other) || circuit.role_of(terminal).turn() > own.1 {
                    continue;
                }
                if is_drawn(circuit, other) && maker(circuit, other) != own {
                    upstream.insert(other);
                }
                pending.extend(seen.insert(other).then_some(other));
            }
        }
    }
    (Vec::from_iter(sites), Vec::from_iter(upstream))
}

/// For each wire, the conditions at step 0 within which it is drawn.
fn facts_on_wires(circuit: &Circuit, looks_ahead: bool) -> FxHashMap<usize, Vec<Site>> {
    let mut facts: FxHashMap<usize, Vec<Site>> = FxHashMap::default();
    for (component, own) in circuit.components.iter().enumerate() {
        for (condition, written) in own.contract.conditions.iter().enumerate() {
            let site = Site { component, condition };
            let is_assumption = circuit.clause(site).kind == ClauseKind::Assumption;
            let binds = |wire: &usize| match maker(circuit, *wire) {
                (other, _) if other != component => false,
                (_, Turn::Outputs) => {
                    matches!(own.body, Body::Free)
                        && (!is_assumption || looks_ahead && written.late)
                }
                _ => is_assumption,
            };
            if written.timing.includes(0) {
                wires_read(circuit, site)
                    .filter(binds)
                    .for_each(|wire| facts.entry(wire).or_default().push(site));
            }
        }
    }
    facts
}

fn wires_read(circuit: &Circuit, site: Site) -> impl Iterator<Item = usize> {
    circuit.terminals_read(site).map(|terminal| circuit.wire_of(terminal))
}

/// The component and the turn in which a wire gets its value.
fn maker(circuit: &Circuit, wire: usize) -> (usize, Turn) {
    let source = circuit.sources[wire];
    (source.component, circuit.role_of(source).turn())
}

fn is_drawn(circuit: &Circuit, wire: usize) -> bool {
    let (component, turn) = maker(circuit, wire);
    turn != Turn::Outputs || matches!(circuit.components[component].body, Body::Free)
}
