//! Networks that no file declares.

use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{
    ClauseKind, Condition, Contract, Network, NetworkKind, Part, PartId, Source, StepOrder, Wire,
};

/// `check fine refines coarse`, for contracts with the same ports in the same order.
pub fn refinement(fine: &Arc<Contract>, coarse: &Arc<Contract>) -> Arc<Network> {
    let wire = |signal| {
        let part = (!fine.role(signal).is_input()).then_some(PartId(0));
        Wire { source: Source { part, signal }, connect: None }
    };
    let wires = Vec::from_iter(fine.signal_ids().map(wire));
    let part = Part {
        name: fine.name.clone(),
        span: fine.span,
        contract: fine.clone(),
        implementation: None,
        wires: wires.clone(),
    };
    Arc::new(Network {
        name: coarse.name.clone(),
        span: coarse.span,
        kind: NetworkKind::Refinement,
        contract: coarse.clone(),
        wires,
        parts: vec![part],
        order: StepOrder { parts: vec![PartId(0)], early: 1 },
        is_rounded: false,
    })
}

/// A network whose facts are the assumptions and the guarantees of one contract.
pub fn alone(contract: &Arc<Contract>) -> Arc<Network> {
    refinement(contract, contract)
}

/// The network with another contract for one part or for itself. It must have the same ports.
pub fn replacing(network: &Network, owner: Option<PartId>, contract: Contract) -> Arc<Network> {
    let mut network = network.clone();
    match owner {
        Some(part) => network.parts[part.index()].contract = Arc::new(contract),
        None => network.contract = Arc::new(contract),
    }
    Arc::new(network)
}

/// The contract with only some of its conditions.
pub fn keeping(contract: &Contract, is_kept: impl Fn(&Condition) -> bool) -> Contract {
    let mut kept = contract.clone();
    kept.conditions.retain(is_kept);
    kept
}

/// The longest guard `k <= n` that is spelt out step by step where signals are eliminated.
pub const LONGEST_ELIMINATED: u32 = 200;

/// The network with a condition for each step of a guard `k <= n`, unless one has too many.
pub fn unrolled(network: &Network, most_steps: u32) -> Result<Arc<Network>, Diagnostic> {
    match network
        .contracts()
        .flat_map(|it| &it.conditions)
        .find(|it| it.timing.steps() > Some(most_steps))
    {
        None => Ok(Arc::new(network.clone()).unrolled()),
        Some(long) => {
            let message = format!("a guard on `k` may span at most {most_steps} steps here");
            Err(Diagnostic::error(Code::LIMIT, message)
                .at(long.span, "this is taken one step at a time")
                .help("shorten the guard, or state the clause for all time"))
        }
    }
}

/// As [`unrolled`], where the network's own promises are mere lemmas, so that long ones may go.
pub fn unrolled_facts(network: &Network, most_steps: u32) -> Result<Arc<Network>, Diagnostic> {
    let own = &network.contract;
    let is_kept = |it: &Condition| {
        it.timing.steps() <= Some(most_steps) || own.clause_of(it).kind == ClauseKind::Assumption
    };
    match own.conditions.iter().all(is_kept) {
        true => unrolled(network, most_steps),
        false => unrolled(&replacing(network, None, keeping(own, is_kept)), most_steps),
    }
}
