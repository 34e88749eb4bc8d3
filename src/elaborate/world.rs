//! The state that lasts for a whole run.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::data_files::DataFile;
use super::instance::Instances;
use super::limits::{Budget, MAX_DIAGNOSTICS, cost};
use super::modules::{Module, ModuleId};
use super::recording::Details;
use super::symbols::Symbols;
use super::units::Units;
use super::value::Value;
use crate::diagnostic::{Code, Diagnostic, closest};
use crate::source::{Sources, Span};
use crate::syntax::ast::Name;

/// Past this many diagnostics nobody reads suggestions, and finding them all would be quadratic.
const MOST_SUGGESTIONS: usize = 50;

#[derive(Default)]
pub struct World {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// A fault in a loop, or in a contract that many parts use, is reported once.
    reported: FxHashSet<(Option<Span>, Code)>,
    /// How many warnings and errors have been reported.
    counts: [usize; 2],
    pub modules: Vec<Module>,
    /// It is parsed when a unit is first named.
    pub prelude: Option<ModuleId>,
    pub units: Units,
    /// By the place of the path in each `load`.
    pub data_files: FxHashMap<Span, Arc<DataFile>>,
    pub loaded_arrays: FxHashMap<Span, Value>,
    pub instances: Instances,
    pub budget: Budget,
    /// The constants, lets and units whose values are being worked out, outermost first.
    pub waiting: Vec<Name>,
    pub record_symbols: bool,
    pub symbols: Symbols,
    pub details: FxHashMap<Span, Details>,
}

/// A failure whose cause has been reported, so that callers give up without another word.
#[derive(Clone, Copy, Debug)]
pub struct Failed;

pub type Fallible<T> = Result<T, Failed>;

impl World {
    pub fn new(record_symbols: bool) -> Self {
        Self { record_symbols, ..Self::default() }
    }

    /// Renews the limits, for another question about the same files.
    pub fn start_afresh(&mut self) {
        (self.budget, self.counts) = Default::default();
        self.reported.clear();
    }

    pub fn module(&self, id: ModuleId) -> &Module {
        &self.modules[id.0]
    }

    /// Keeps a diagnostic, unless its place already has one with that code.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.budget.owe(cost::DIAGNOSTIC);
        if self.budget.is_stopped() || !self.reported.insert((diagnostic.span(), diagnostic.code)) {
            return;
        }
        let count = &mut self.counts[usize::from(diagnostic.is_error())];
        *count += 1;
        if *count <= MAX_DIAGNOSTICS {
            self.diagnostics.push(diagnostic);
        } else if diagnostic.is_error() {
            let message = format!("there are more than {MAX_DIAGNOSTICS} errors");
            let error = Diagnostic::error(Code::LIMIT, message);
            self.stop(
                error.at(diagnostic.span().unwrap_or_default(), "the search for more ends here"),
            );
        }
    }

    pub fn fail(&mut self, error: Diagnostic) -> Failed {
        self.report(error);
        Failed
    }

    pub fn has_reported(&self, code: Code, span: Span) -> bool {
        self.reported.contains(&(Some(span), code))
    }

    pub fn makes_suggestions(&self) -> bool {
        self.diagnostics.len() < MOST_SUGGESTIONS
    }

    /// Adds to `error` the candidate that `typed` is likely a typo for, if there is one.
    pub fn suggest<'a>(
        &self,
        error: Diagnostic,
        typed: &Name,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        let is_worthwhile = self.makes_suggestions() && typed.text.len() < 100;
        match is_worthwhile.then(|| closest(&typed.text, candidates)).flatten() {
            Some(meant) => error.fix(format!("did you mean `{meant}`?"), typed.span, meant),
            None => error,
        }
    }

    /// The error for a name whose value is needed while it is being worked out.
    pub fn cycle(&self, name: &Name) -> Diagnostic {
        let start = self.waiting.iter().rposition(|it| it.span == name.span).unwrap_or(0);
        let cycle = &self.waiting[start..];
        let message = format!("`{}` is defined in terms of itself", name.text);
        let mut error = Diagnostic::error(Code::RECURSIVE, message);
        for (at, link) in cycle.iter().enumerate().take(8) {
            let text =
                format!("`{}` needs `{}`", link.text, cycle.get(at + 1).unwrap_or(name).text);
            error =
                if at == 0 { error.at(link.span, text) } else { error.related(link.span, text) };
        }
        error
    }

    /// The text of a span in backticks, on one line and cut short where it is long.
    pub fn quote(&self, span: Span) -> String {
        const LONGEST: usize = 48;
        let start: String = self.sources.text(span).chars().take(4 * LONGEST).collect();
        let text = start.split_whitespace().collect::<Vec<_>>().join(" ");
        match text.char_indices().nth(LONGEST) {
            Some((end, _)) => format!("`{}…`", text[..end].trim_end()),
            None => format!("`{text}`"),
        }
    }
}

pub fn duplicate(name: &Name, first: Span) -> Diagnostic {
    let in_order = first.file != name.span.file || first.start < name.span.start;
    let (first, second) = if in_order { (first, name.span) } else { (name.span, first) };
    Diagnostic::error(Code::DUPLICATE_NAME, format!("`{}` is declared twice", name.text))
        .at(second, "declared again here")
        .related(first, "first declared here")
        .help("rename one of them")
}
