//! A definition with its arguments, and the table of those that have been built.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::errors::Fallible;
use super::modules::DefinitionId;
use super::units::UnitId;
use super::value::Value;
use crate::ir::{Contract, Network, Port};
use crate::source::Span;

/// With more ports than this, a contract gets an index of their names.
const MOST_SCANNED_PORTS: usize = 16;

#[derive(Default)]
pub struct Instances {
    /// `None` while the instance is being built.
    pub known: FxHashMap<Key, Option<Fallible<Arc<Instance>>>>,
    /// In the order in which they were finished.
    pub finished: Vec<Arc<Instance>>,
    /// How many are systems or models.
    pub networks: usize,
    /// The instances that are being built, outermost first, each with the use that asked for it.
    pub open: Vec<(Key, Option<Span>)>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Key {
    /// Of the rest, so that a growing table does not read all the arguments again.
    pub hash: u64,
    pub definition: DefinitionId,
    /// One for each parameter.
    pub arguments: Arc<[Value]>,
    /// The units in which the arguments are written, where a value may depend on them.
    pub units: Box<[UnitId]>,
}

/// The arguments of a use, by parameter, each with its place. Those at the end may be left out.
pub type Arguments = Vec<Option<(Value, Span)>>;

/// An instance whose ports are known.
pub struct Instance {
    pub key: Key,
    /// What it stands for as a part.
    pub contract: Arc<Contract>,
    /// One for each signal of `contract`.
    pub units: SmallVec<[UnitId; 8]>,
    /// The instance that it takes its ports from.
    pub inherited: Option<Arc<Instance>>,
    /// For a system or a model that is free of errors.
    pub network: Option<Arc<Network>>,
    /// The systems and models that it uses.
    pub uses: Vec<Arc<Instance>>,
    /// Whether `contract` rests on a rounded result.
    pub is_rounded: bool,
    /// Whether it, or anything that it uses, has an error.
    pub has_error: bool,
    /// Whether no syntax error may hide a port.
    pub has_all_ports: bool,
    pub port_indices: FxHashMap<Arc<str>, usize>,
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl Instance {
    pub fn port(&self, name: &str) -> Option<&Port> {
        let ports = &self.contract.ports;
        if self.port_indices.is_empty() {
            return ports.iter().find(|port| &*port.name == name);
        }
        self.port_indices.get(name).map(|&index| &ports[index])
    }
}

pub fn index_ports(ports: &[Port]) -> FxHashMap<Arc<str>, usize> {
    let indexed = if ports.len() > MOST_SCANNED_PORTS { ports } else { &[] };
    indexed.iter().map(|port| port.name.clone()).zip(0..).collect()
}
