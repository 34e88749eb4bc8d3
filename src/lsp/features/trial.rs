//! Compiles one root file before a rename and after it, and compares the two.

use std::collections::BTreeMap;

use crate::diagnostic::Diagnostic;
use crate::elaborate::{Occurrence, SymbolKind};
use crate::lsp::analysis::Analysis;
use crate::lsp::buffers::{Buffer, Buffers, Identity};
use crate::source::Span;
use crate::stop::Stop;
use crate::syntax::normalize;

/// For each file, the end of each replaced span before the edits and after them, in order.
pub type Shifts<'a> = BTreeMap<&'a Identity, Vec<(usize, usize)>>;

pub struct Trial<'a> {
    old: Analysis,
    new: Analysis,
    shifts: &'a Shifts<'a>,
    /// The old name and the new one.
    names: [&'a str; 2],
}

impl<'a> Trial<'a> {
    pub fn new(
        root: &Buffer,
        [before, after]: [&Buffers; 2],
        shifts: &'a Shifts<'a>,
        names: [&'a str; 2],
    ) -> Self {
        let old = Analysis::compile(root, before, Stop::default()).0;
        let new =
            Analysis::compile(after.get(&root.identity).unwrap_or(root), after, Stop::default()).0;
        Self { old, new, shifts, names }
    }

    /// Why the rename is not safe, and where.
    pub fn objection(&self, kind: SymbolKind) -> Option<String> {
        let is_port =
            matches!(kind, SymbolKind::Input | SymbolKind::StrictInput | SymbolKind::Output);
        self.hidden_use()
            .or_else(|| self.uncertain_port().filter(|_| is_port))
            .or_else(|| self.new_error())
            .or_else(|| self.changed_meaning())
    }

    fn hidden_use(&self) -> Option<String> {
        let mut statements = self.old.half_typed(self.names[0]).into_iter().map(|it| it.0);
        let unreadable = statements.find(|&statement| !self.old.can_guess_in(statement))?;
        Some(placed("a syntax error may hide some of its uses", &self.old, unreadable))
    }

    fn new_error(&self) -> Option<String> {
        let moved = |error: &Diagnostic| (error.code, error.span().map(|span| self.moved(span)));
        let known = Vec::from_iter(errors(&self.old).map(moved));
        let error = errors(&self.new).find(|it| !known.contains(&(it.code, it.span().map(end))))?;
        Some(placed(&error.message, &self.new, error.span().unwrap_or_default()))
    }

    fn changed_meaning(&self) -> Option<String> {
        let meanings = self.occurrences(&self.new).map(|it| (end(it.span), end(it.declaration)));
        let meanings = BTreeMap::from_iter(meanings);
        let changed = self.occurrences(&self.old).find(|found| {
            meanings.get(&self.moved(found.span)) != Some(&self.moved(found.declaration))
        })?;
        let fault =
            format!("`{}` would then mean something else", self.old.sources.text(changed.span));
        Some(placed(&fault, &self.old, changed.span))
    }

    /// A part that the branches of an `if` declare differently has the ports of either contract.
    fn uncertain_port(&self) -> Option<String> {
        let (old, name) = (&self.old, self.names[0]);
        let known = old.occurrences_named(name);
        let pairs = old.files.iter().flat_map(|file| file.code().windows(2));
        let mut members =
            pairs.filter(|pair| old.sources.text(pair[0].span) == ".").map(|pair| pair[1].span);
        let uncertain = members.find(|&span| {
            *normalize(old.sources.text(span)) == *name
                && known.binary_search_by_key(&span, |it| it.span).is_err()
        })?;
        Some(placed(&format!("it is not certain what `.{name}` refers to"), old, uncertain))
    }

    /// All the names that parse, and the two at stake in half-typed statements too.
    fn occurrences<'b>(
        &self,
        analysis: &'b Analysis,
    ) -> impl Iterator<Item = Occurrence> + use<'b> {
        let named = self.names.map(|name| analysis.occurrences_named(name));
        analysis.symbols.occurrences().iter().copied().chain(named.into_iter().flatten())
    }

    /// Where the end of a span lies after the edits.
    fn moved(&self, span: Span) -> Span {
        let shifts =
            self.shifts.get(&self.old.file(span.file).identity).map_or(&[][..], Vec::as_slice);
        let passed = &shifts[..shifts.partition_point(|shift| shift.0 <= span.end as usize)];
        let (before, after) = passed.last().copied().unwrap_or_default();
        let offset = span.end as usize - before + after;
        Span::new(span.file, offset..offset)
    }
}

fn placed(fault: &str, analysis: &Analysis, span: Span) -> String {
    format!("{fault} ({}:{})", analysis.sources.file(span.file).name, analysis.sources.line(span))
}

fn errors(analysis: &Analysis) -> impl Iterator<Item = &Diagnostic> {
    analysis.diagnostics.iter().filter(|diagnostic| diagnostic.is_error())
}

fn end(span: Span) -> Span {
    Span { start: span.end, ..span }
}
