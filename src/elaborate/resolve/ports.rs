//! The ports that a definition may have, whatever its arguments.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Walker;
use crate::elaborate::modules::{DefinitionId, definition_at};
use crate::source::Span;
use crate::syntax::ast::{Block, PortKind, StatementKind};

pub type PortLists = FxHashMap<DefinitionId, Rc<PortList>>;

#[derive(Default)]
pub struct PortList {
    /// The name in the first declaration of each.
    pub spans: FxHashMap<Arc<str>, Span>,
    /// The same, in source order.
    pub ordered: Arc<[Span]>,
    /// Whether no error hides any.
    pub is_complete: bool,
}

impl Walker<'_> {
    /// A definition's own ports, or those of the contract that it refines or satisfies.
    pub fn ports_of(&mut self, id: DefinitionId) -> Rc<PortList> {
        let (mut chain, mut next, mut list) = (Vec::new(), Some(id), Rc::<PortList>::default());
        while let Some(id) = next.take() {
            if let Some(known) = self.port_lists.get(&id) {
                list = known.clone();
                break;
            }
            // An empty list for now, which is what a cycle of refinements finds.
            self.port_lists.insert(id, list.clone());
            chain.push(id);
            let tree = self.world.module(id.module).tree.clone();
            let Some(definition) = definition_at(&tree, id.index) else { break };
            match &definition.implements {
                Some(usage) => next = self.world.find_definition(id.module, usage).ok(),
                None => list = Rc::new(PortList::of(&definition.body)),
            }
        }
        self.port_lists.extend(chain.into_iter().map(|id| (id, list.clone())));
        list
    }
}

impl PortList {
    fn of(body: &Block) -> Self {
        let mut list = Self { is_complete: true, ..Self::default() };
        list.collect(body);
        let mut ordered: Vec<Span> = list.spans.values().copied().collect();
        ordered.sort_unstable();
        Self { ordered: ordered.into(), ..list }
    }

    fn collect(&mut self, block: &Block) {
        for statement in &block.statements {
            match &statement.kind {
                StatementKind::Ports(ports) if ports.kind != PortKind::Var => {
                    for port in &ports.ports {
                        self.spans.entry(port.name.text.clone()).or_insert(port.name.span);
                    }
                }
                StatementKind::Broken { .. } => self.is_complete = false,
                _ => statement.blocks().for_each(|block| self.collect(block)),
            }
        }
    }
}
