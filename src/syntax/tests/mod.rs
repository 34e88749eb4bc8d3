//! Tests of what only the tree and the edits show. `tests/` has those that a user can see.

mod generate;
mod mistakes;
mod properties;
mod tree;

use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use crate::syntax::ast::Not;

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    super::parse(FileId::default(), text, Not::Operator).1
}

fn apply_fixes(text: &str, diagnostics: &[Diagnostic]) -> String {
    let helps = diagnostics.iter().flat_map(|diagnostic| &diagnostic.help);
    let mut edits: Vec<_> = helps.flat_map(|help| &help.edits).collect();
    edits.sort_by_key(|edit| (edit.span, edit.replacement.ends_with('}')));
    let mut fixed = text.to_owned();
    edits.iter().rev().for_each(|edit| fixed.replace_range(edit.span.range(), &edit.replacement));
    fixed
}
