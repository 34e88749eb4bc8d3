//! Names of the root file that nothing uses.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::symbols::SymbolKind;
use crate::source::Span;
use crate::syntax::ast::Name;

#[derive(Default)]
pub struct Usage {
    /// With whether each stands at the top of the file.
    declared: Vec<(Name, SymbolKind, bool)>,
    /// The declarations that something refers to.
    pub used: FxHashSet<Span>,
    /// Ports that a `check A refines B` matches, so that a use of either keeps both.
    pub twins: Vec<[Span; 2]>,
    /// The path in each `load` of any file.
    pub loads: Vec<(Arc<str>, Span)>,
}

impl Usage {
    pub fn declare(&mut self, name: &Name, kind: SymbolKind, is_top_level: bool) {
        if !name.text.starts_with('_') {
            self.declared.push((name.clone(), kind, is_top_level));
        }
    }

    /// A file with nothing to check is a library, whose constants are there for other files.
    pub fn warnings(&self, has_checks: bool) -> impl Iterator<Item = Diagnostic> {
        let is_used = move |port: &Span| self.used.contains(port);
        let twins = self.twins.iter().filter(|pair| pair.iter().any(is_used));
        let kept: FxHashSet<&Span> = twins.flatten().collect();
        let unused = self.declared.iter().filter(move |(name, _, is_top_level)| {
            !is_used(&name.span) && !kept.contains(&name.span) && (has_checks || !is_top_level)
        });
        unused.filter_map(|(name, kind, _)| warning(name, *kind))
    }
}

fn warning(name: &Name, kind: SymbolKind) -> Option<Diagnostic> {
    let (noun, label) = match kind {
        SymbolKind::Constant => ("constant", ""),
        SymbolKind::Let => ("expression", ""),
        SymbolKind::Input | SymbolKind::StrictInput => {
            ("input", "no clause or connection names it")
        }
        SymbolKind::Output => ("output", "no clause names it, so it may take any value"),
        SymbolKind::Var => ("variable", "no law names it"),
        _ => return None,
    };
    let message = format!("the {noun} `{}` is never used", name.text);
    let help = format!("use it or remove it; if this is on purpose, call it `_{}`", name.text);
    Some(Diagnostic::warning(Code::UNUSED, message).at(name.span, label).help(help))
}
