//! The state that lasts for a whole run.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::data::DataFile;
use super::errors::{Failed, Fallible};
use super::instance::Instances;
use super::limits::{Budget, MAX_DEPTH, MAX_DIAGNOSTICS, MAX_ENTRIES, MAX_NUMBER_BITS, cost};
use super::modules::{DefinitionId, Module, ModuleId, definition_at};
use super::symbols::{Details, Symbols};
use super::units::Units;
use super::value::Value;
use crate::diagnostic::{Code, Diagnostic, closest};
use crate::number::Rational;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Definition, Name};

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

impl World {
    pub fn new(record_symbols: bool) -> Self {
        Self { record_symbols, units: Units::new(), ..Self::default() }
    }

    pub fn definition(&self, id: DefinitionId) -> Option<&Definition> {
        definition_at(&self.module(id.module).tree, id.index)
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
        if self.budget.stopped || !self.reported.insert((diagnostic.span(), diagnostic.code)) {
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

/// Keeping within the limits.
impl World {
    #[inline]
    pub fn spend(&mut self, steps: usize, span: Span) -> Fallible<()> {
        match self.budget.work.checked_sub(steps) {
            _ if self.budget.is_late_after(steps) => Err(self.out_of_time(span)),
            Some(left) if left > 0 => {
                self.budget.work = left;
                Ok(())
            }
            _ => Err(self.out_of_work(span)),
        }
    }

    #[cold]
    pub fn out_of_work(&mut self, span: Span) -> Failed {
        let error = Diagnostic::error(Code::LIMIT, "this design is too large to work out")
            .at(span, "the limit on work is reached here")
            .note("the limit leaves room for a network of a million parts")
            .help("look for a loop, a length or a recursion that is far larger than you meant");
        self.stop(error)
    }

    #[cold]
    fn out_of_time(&mut self, span: Span) -> Failed {
        let warning =
            Diagnostic::warning(Code::UNPROVED, "time ran out before anything was checked")
                .at(span, "compiling had got this far")
                .help("allow more time with `--timeout`");
        self.stop(warning)
    }

    /// Reports a limit after which nothing else is worth doing.
    pub fn stop(&mut self, error: Diagnostic) -> Failed {
        if !self.budget.stopped {
            self.diagnostics.push(error);
        }
        (self.budget.stopped, self.budget.work) = (true, 0);
        Failed
    }

    /// Goes one level deeper. Where this succeeds, [`Self::ascend`] must follow.
    #[inline]
    pub fn descend(&mut self, span: Span) -> Fallible<()> {
        self.spend(cost::EXPRESSION, span)?;
        if self.budget.depth == MAX_DEPTH {
            return Err(self.too_deep(span));
        }
        self.budget.depth += 1;
        Ok(())
    }

    #[inline]
    pub fn ascend(&mut self) {
        self.budget.depth -= 1;
    }

    #[cold]
    fn too_deep(&mut self, span: Span) -> Failed {
        let message = "too many definitions wait for each other here";
        let error = Diagnostic::error(Code::LIMIT, message)
            .at(span, format!("this lies {MAX_DEPTH} levels deep"))
            .help("define each name of a long chain before the one that uses it");
        self.stop(error)
    }

    /// Pays for the arithmetic that gave a number, and refuses one that is too long.
    #[inline]
    pub fn check_size(&mut self, number: &Rational, span: Span) -> Fallible<()> {
        match number.bits() {
            0..64 => Ok(()),
            bits @ ..=MAX_NUMBER_BITS => self.spend(40 + bits / 8 + (bits / 256).pow(2), span),
            _ => Err(self.number_too_long(span)),
        }
    }

    /// Pays for one operation on a number of any length.
    pub fn pay_for_number(&mut self, number: &Rational, span: Span) -> Fallible<()> {
        self.spend(cost::ENTRY, span)?;
        self.check_size(number, span)
    }

    #[cold]
    pub fn number_too_long(&mut self, span: Span) -> Failed {
        let error = Diagnostic::error(Code::LIMIT, "this number is too long to keep exactly")
            .at(span, "it has more than 30000 digits");
        self.fail(error)
    }

    /// The number of entries of a `rows` by `columns` matrix, unless they are too many.
    pub fn entry_count(&mut self, rows: usize, columns: usize, span: Span) -> Fallible<usize> {
        let count = rows.saturating_mul(columns);
        if count.max(rows).max(columns) <= MAX_ENTRIES {
            return Ok(count);
        }
        let error = Diagnostic::error(Code::LIMIT, "this has too many entries")
            .at(span, format!("the limit is {MAX_ENTRIES}"));
        Err(self.fail(error))
    }
}
