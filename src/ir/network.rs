//! Parts wired together, and the contract that they should keep.

use std::sync::Arc;

use super::{Contract, SignalId, Unit};
use crate::diagnostic::listed;
use crate::source::Span;

/// What one check is about: a system, a model, or `check A refines B`.
#[derive(Clone, Debug)]
pub struct Network {
    /// `Followers(4)`, `DoubleIntegrator` or `Fine refines Coarse`.
    pub name: String,
    /// The name in its definition, or the `check` statement of a refinement.
    pub span: Span,
    pub kind: NetworkKind,
    /// What the network promises, with its invariants and their probes after the rest.
    pub contract: Arc<Contract>,
    /// One for each signal of `contract`.
    pub wires: Vec<Wire>,
    pub parts: Vec<Part>,
    pub order: StepOrder,
    /// Whether a rounded result, such as `pi` or a sampled matrix, went into any of its contracts.
    pub is_rounded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NetworkKind {
    System,
    /// One part, named after the model, whose clauses are the laws.
    Model,
    /// One part, named after the finer contract.
    Refinement,
}

/// An index into [`Network::parts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PartId(pub u32);

#[derive(Clone, Debug)]
pub struct Part {
    /// `plant[3]`
    pub name: String,
    /// The `part` statement.
    pub span: Span,
    /// Shared by all parts with the same definition and arguments. It has no invariants.
    pub contract: Arc<Contract>,
    /// The system or model that stands behind `contract`, if the part is one.
    pub implementation: Option<Arc<Network>>,
    /// One for each signal of `contract`.
    pub wires: Vec<Wire>,
}

/// Where a signal gets its value. A source is wired to itself.
#[derive(Clone, Copy, Debug)]
pub struct Wire {
    pub source: Source,
    /// The `connect` statement, where one was written.
    pub connect: Option<Span>,
}

/// An input of the network, or an output or hidden variable of a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Source {
    /// `None` for the network itself.
    pub part: Option<PartId>,
    pub signal: SignalId,
}

/// The order in which the parts run within a step.
#[derive(Clone, Debug, Default)]
pub struct StepOrder {
    /// Every part, after all those that reach it by instant connections.
    pub parts: Vec<PartId>,
    /// How many come before the network's guarantees. Its strict inputs reach the rest at once.
    pub early: usize,
}

impl Network {
    pub fn part(&self, id: PartId) -> &Part {
        &self.parts[id.index()]
    }

    pub fn part_ids(&self) -> impl Iterator<Item = PartId> + use<> {
        (0..self.parts.len() as u32).map(PartId)
    }

    /// The contract of a part, or of the network itself.
    pub fn contract_of(&self, owner: Option<PartId>) -> &Arc<Contract> {
        owner.map_or(&self.contract, |part| &self.part(part).contract)
    }

    /// The contracts of the parts, and then its own.
    pub fn contracts(&self) -> impl Iterator<Item = &Arc<Contract>> {
        self.parts.iter().map(|part| &part.contract).chain([&self.contract])
    }

    pub fn owner_name(&self, owner: Option<PartId>) -> &str {
        owner.map_or(&self.name, |part| &self.part(part).name)
    }

    /// The wires of a part, or of the network itself.
    pub fn wires_of(&self, owner: Option<PartId>) -> &[Wire] {
        owner.map_or(&self.wires, |part| &self.part(part).wires)
    }

    /// `v_lead`, or `plant[1].v`.
    pub fn source_name(&self, source: Source) -> String {
        let signal = self.contract_of(source.part).signal_name(source.signal);
        match source.part {
            Some(part) => format!("{}.{signal}", self.part(part).name),
            None => signal,
        }
    }

    /// Parts in order, for a reader, with neighbours in an array run together: "`a` and `b[2:9]`".
    pub fn owners_briefly(&self, owners: &[Option<PartId>]) -> String {
        let indexed = |owner: Option<PartId>| {
            let part = self.part(owner?);
            let (array, index) = part.name.strip_suffix(']')?.rsplit_once('[')?;
            Some((array, index.parse::<i64>().ok()?))
        };
        let follows = |a: &Option<PartId>, b: &Option<PartId>| {
            indexed(*a).is_some_and(|(array, index)| indexed(*b) == Some((array, index + 1)))
        };
        let run = |run: &[Option<PartId>]| match (indexed(run[0]), run.len() as i64) {
            (Some((array, first)), length @ 2..) => {
                format!("`{array}[{first}:{}]`", first + length - 1)
            }
            _ => format!("`{}`", self.owner_name(run[0])),
        };
        listed(owners.chunk_by(follows).map(run), 4)
    }

    /// The same network with a condition for each step of a range, for methods that know no ranges.
    pub fn unrolled(self: &Arc<Self>) -> Arc<Self> {
        if !self.contracts().any(|contract| contract.has_ranges()) {
            return self.clone();
        }
        let mut network = Self::clone(self);
        network.contract = network.contract.unrolled();
        network.parts.iter_mut().for_each(|part| part.contract = part.contract.unrolled());
        Arc::new(network)
    }

    pub fn source_unit(&self, source: Source) -> &Arc<Unit> {
        self.contract_of(source.part).unit(source.signal)
    }
}

impl PartId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
