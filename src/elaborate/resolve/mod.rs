//! Reads every statement once, with no arguments: the faults that no argument could mend, the
//! names that nothing uses, and what each name refers to.

mod expressions;
mod nearby;
mod placement;
mod ports;
mod scopes;
mod unused;
mod walk;

use rustc_hash::FxHashMap;

use super::modules::{ModuleId, State};
use super::world::World;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::StatementKind;

pub use placement::noun;
pub use unused::Usage;

/// Resolves all files, marks the definitions that have errors, and tells what the root uses.
pub fn resolve(world: &mut World) -> Usage {
    let (mut usage, mut ports) = (Usage::default(), FxHashMap::default());
    for module in (0..world.modules.len()).map(ModuleId) {
        walk::Walker::new(world, module, &mut usage, &mut ports).file();
    }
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
