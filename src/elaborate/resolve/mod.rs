//! Reads every statement once, with no arguments: the faults that no argument could mend, the
//! names that nothing uses, and what each name refers to.

mod declarations;
mod expressions;
mod nearby;
mod placement;
mod ports;
mod unused;
mod walk;

use std::sync::Arc;

use super::modules::{DefinitionId, ModuleId, State};
use super::scopes::Scopes;
use super::world::World;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::StatementKind;
use declarations::Local;
use ports::PortLists;

pub use placement::noun;
pub use unused::Usage;

struct Walker<'a> {
    world: &'a mut World,
    module: ModuleId,
    usage: Usage,
    port_lists: PortLists,
    /// The one that is being read.
    definition: Option<DefinitionId>,
    /// The parameters, the body, and the blocks that are open in it.
    scopes: Scopes<Local>,
    /// Whether the body may have names that an error hides.
    may_lack_names: bool,
    /// Whether running the definition would only repeat the errors found so far.
    is_unusable: bool,
    /// The statement that is being read, and its doc comment.
    statement: (Span, Option<Arc<str>>),
}

/// Resolves all files, marks the definitions that have errors, and tells what the root uses.
pub fn resolve(world: &mut World) -> Usage {
    let modules = (0..world.modules.len()).map(ModuleId);
    let mut walker = Walker {
        world,
        module: ModuleId::ROOT,
        usage: Usage::default(),
        port_lists: PortLists::default(),
        definition: None,
        scopes: Scopes::new(),
        may_lack_names: false,
        is_unusable: false,
        statement: Default::default(),
    };
    modules.for_each(|module| walker.file(module));
    let usage = walker.usage;
    let errors = world.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
    let mut errors: Vec<Span> = errors.filter_map(Diagnostic::span).collect();
    errors.sort_unstable();
    for module in &mut world.modules {
        for (statement, state) in module.tree.statements.iter().zip(&mut module.states) {
            let Span { file, start, end } = statement.span;
            let next = errors
                .get(errors.partition_point(|error| (error.file, error.start) < (file, start)));
            let is_definition = matches!(statement.kind, StatementKind::Definition(_));
            if is_definition
                && matches!(state, State::Untouched)
                && next.is_some_and(|it| it.file == file && it.start <= end)
            {
                *state = State::Faulty;
            }
        }
    }
    usage
}
