//! The library's public face. All that is public here is kept for good.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use crate::check::{Checked, check, on_workers};
use crate::diagnostic::Severity;
use crate::elaborate::{Request, Setting};
use crate::files::{self, Disk};
use crate::lp::{Backend, Solver, Stop};
use crate::report::{json, summary, terminal};
use crate::source::SourceFile;
use crate::verify::{Options, Verdict};

/// Checks `.ctr` source, as `ctrc check` does.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Checker {
    settings: Vec<(String, String)>,
    options: Options,
    backend: Backend,
    timeout: Option<Duration>,
}

/// What a [`Checker`] found. It displays as `ctrc check` would print it, without colour.
pub struct Report {
    checked: [Checked; 1],
    options: Options,
}

/// The result for one system, model or refinement.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Check {
    /// With its arguments, such as `Followers(4)`.
    pub name: String,
    /// Never [`Verdict::Error`].
    pub verdict: Verdict,
}

/// An error in the input, a failed obligation, or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// How much it matters.
    pub severity: Severity,
    /// The stable word for its kind, such as `unit-mismatch`.
    pub code: &'static str,
    /// One line that says what is wrong.
    pub text: String,
    /// The name of the file.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Checker {
    /// A checker with the defaults of `ctrc check`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces a top-level constant, as `--set` does: `set("h", "1.5 [s]")`.
    pub fn set(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((name.into(), value.into()));
        self
    }

    /// Finds the worst value of every obligation, for [`Report::to_json`].
    pub fn margins(mut self, wanted: bool) -> Self {
        self.options.margins = wanted;
        self
    }

    /// Sets the greatest depth of induction.
    pub fn depth(mut self, depth: u32) -> Self {
        self.options.depth = depth;
        self
    }

    /// Stops looking after this many failures, or never for 0.
    pub fn max_errors(mut self, count: usize) -> Self {
        self.options.max_failures = if count == 0 { usize::MAX } else { count };
        self
    }

    /// Solves all LPs with the exact simplex, as `--solver exact` does.
    pub fn exact_solver(mut self) -> Self {
        self.backend = Backend::Exact;
        self
    }

    /// Calls unknown whatever is left this long after a check starts.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Checks text. Messages call it `name`, and its imports are relative to the current folder.
    pub fn check_text(&self, name: &str, text: &str) -> Report {
        self.check_source(SourceFile::new(
            name,
            None,
            text.strip_prefix('\u{FEFF}').unwrap_or(text),
        ))
    }

    /// Checks a file. One that cannot be read gives a report with [`Verdict::Error`].
    pub fn check_file(&self, path: impl AsRef<Path>) -> Report {
        match files::read_source(path.as_ref()) {
            Ok((root, _)) => self.check_source(root),
            Err(fault) => self.report(Checked::unreadable(&files::name(path.as_ref()), fault)),
        }
    }

    fn check_source(&self, root: SourceFile) -> Report {
        let settings = Vec::from_iter(self.settings.iter().cloned().map(|(name, value)| Setting {
            name,
            value,
            required: true,
        }));
        let solver = Solver::new(self.backend, Stop::after(self.timeout));
        self.report(on_workers(|| {
            let request = Request::new(root, &settings, &Disk);
            let (_, mut checked) = check(request, &solver, &self.options);
            crate::design::warn_of_dead_ends(&mut checked, &solver);
            checked
        }))
    }

    fn report(&self, checked: Checked) -> Report {
        Report { checked: [checked], options: self.options.clone() }
    }
}

impl Report {
    /// The verdict on the whole file.
    pub fn verdict(&self) -> Verdict {
        self.checked[0].verdict()
    }

    /// Each system, model and refinement that was checked.
    pub fn checks(&self) -> Vec<Check> {
        let outcomes = self.checked[0].outcomes.iter();
        outcomes
            .map(|outcome| Check { name: outcome.network.name.clone(), verdict: outcome.verdict })
            .collect()
    }

    /// The errors, failures and warnings.
    pub fn messages(&self) -> Vec<Message> {
        let [checked] = &self.checked;
        let message = |diagnostic: &crate::diagnostic::Diagnostic| {
            let span = diagnostic.span().unwrap_or_default();
            let start = checked.sources.start(span);
            Message {
                severity: diagnostic.severity,
                code: diagnostic.code.0,
                text: diagnostic.message.clone(),
                file: checked.sources.file(span.file).name.clone(),
                line: start.line,
                column: start.column,
            }
        };
        checked.all_diagnostics().map(message).collect()
    }

    /// The whole report, traces and margins included, as `--format json` prints it.
    pub fn to_json(&self) -> String {
        json::to_text(&json::Report::new(&self.checked, &self.options))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [checked] = &self.checked;
        let mut text = terminal::full(&checked.sources, checked.all_diagnostics());
        text.extend(checked.outcomes.iter().map(summary::line));
        write!(f, "{}", anstream::adapter::strip_str(&text))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Report")
            .field("checks", &self.checks())
            .field("messages", &self.messages())
            .finish()
    }
}
