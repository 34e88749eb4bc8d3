//! Networks that no file declares.

use std::sync::Arc;

use crate::ir::{Condition, Contract, Network, NetworkKind, Part, PartId, Source, StepOrder, Wire};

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
