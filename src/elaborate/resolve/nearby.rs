//! A name that is declared close by, but out of reach.

use super::Walker;
use super::declarations::Local;
use crate::diagnostic::Diagnostic;
use crate::elaborate::errors::unknown;
use crate::elaborate::modules::{DefinitionId, definition_at};
use crate::elaborate::scopes::Binding;
use crate::syntax::ast::{Block, Name, Repetition, StatementKind};

impl Walker<'_> {
    /// The error for an unknown name that belongs to a block, a part or the implemented contract.
    pub fn out_of_reach(&mut self, name: &Name) -> Option<Diagnostic> {
        let DefinitionId { module, index } = self.definition?;
        let tree = self.world.module(module).tree.clone();
        let definition = definition_at(&tree, index)?;
        let message = format!("`{}` is not known here", name.text);
        let error = unknown(name, message);
        if let Some(inner) = declared_in(&definition.body, name) {
            let error = error.related(inner.span, "this is known only inside its own braces");
            return Some(error.help("declare it outside them, or move its use inside"));
        }
        let part =
            |it: &Binding<Local>| Some((it.name.span, it.name.text.clone(), it.local.part_of?));
        let mut parts = Vec::from_iter(self.scopes.bindings.iter().filter_map(part));
        parts.sort_by_key(|&(span, ..)| span);
        if let Some((_, part, _)) =
            parts.iter().find(|it| self.ports_of(it.2).spans.contains_key(&name.text))
        {
            return Some(error.help(format!(
                "the port of a part follows the part's name: `{part}.{}`",
                name.text
            )));
        }
        let contract = self.world.find_definition(module, definition.implements.as_ref()?).ok()?;
        let contract = self.world.definition(contract)?;
        let mut parameters = contract.parameters.iter().map(|parameter| &parameter.name);
        let private =
            parameters.find(|it| it.text == name.text).or(declared_in(&contract.body, name))?;
        let (ours, theirs) = (&definition.name.text, &contract.name.text);
        let error = error.related(private.span, format!("this is known only inside `{theirs}`"));
        Some(error.help(format!(
            "`{ours}` sees only the ports of `{theirs}`: declare this name in `{ours}` too"
        )))
    }
}

/// A constant, a `let` or a loop's variable of this name, at any depth.
fn declared_in<'a>(block: &'a Block, wanted: &Name) -> Option<&'a Name> {
    block.statements.iter().find_map(|statement| {
        let own = match &statement.kind {
            StatementKind::Const { name, .. } | StatementKind::Let { name, .. } => Some(name),
            StatementKind::For { each: Repetition::Index(binding), .. } => Some(&binding.variable),
            _ => None,
        };
        let own = own.filter(|name| name.text == wanted.text);
        own.or_else(|| statement.blocks().find_map(|inner| declared_in(inner, wanted)))
    })
}
