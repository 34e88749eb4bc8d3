//! The path from a root file to its verdicts, which the command, the editor and the library share.

use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::{Program, Request, elaborate};
use crate::lp::Solver;
use crate::source::{SourceFile, Sources, Span};
use crate::syntax::ast::Name;
use crate::verify::{Options, Outcome, Verdict, verify};

/// The stack that every pass may count on. Only the pages that are touched cost memory.
pub const STACK_BYTES: usize = 256 << 20;

/// All that is known about one root file.
pub struct Checked {
    pub sources: Sources,
    /// What the compiler had to say before any check ran.
    pub diagnostics: Vec<Diagnostic>,
    /// Empty where the file has an error.
    pub outcomes: Vec<Outcome>,
    /// With `--realizable`, whether each contract can be implemented.
    pub contracts: Vec<ContractOutcome>,
    /// The systems and models that need arguments, and that no check reaches.
    pub unreached: Vec<Name>,
    pub compile_time: Duration,
    /// Whether time ran out while it was compiled.
    pub is_cut_short: bool,
}

pub struct ContractOutcome {
    pub name: String,
    pub span: Span,
    pub verdict: Verdict,
    pub diagnostics: Vec<Diagnostic>,
}

/// Runs `work` on the worker threads, which have stacks of [`STACK_BYTES`].
pub fn on_workers<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static POOL: LazyLock<Option<rayon::ThreadPool>> =
        LazyLock::new(|| rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().ok());
    let Some(pool) = &*POOL else { return work() };
    if rayon::current_thread_index().is_none() || pool.current_thread_index().is_some() {
        return pool.install(work);
    }
    // A worker of the caller's own pool would take on more of its jobs while it waits here, each
    // on top of the last, until its stack overflowed. So a plain thread waits in its place.
    std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Compiles a file and checks all its networks.
pub fn check(request: Request, solver: &Solver, options: &Options) -> (Program, Checked) {
    let started = Instant::now();
    let program = elaborate(Request { stop: solver.stop().clone(), ..request });
    let compile_time = started.elapsed();
    let checked = Checked { compile_time, ..Checked::of(&program, solver, options) };
    (program, checked)
}

impl Checked {
    /// Checks all networks of a program, unless it has an error.
    pub fn of(program: &Program, solver: &Solver, options: &Options) -> Self {
        let mut checked = Self::unchecked(program.sources.clone(), program.diagnostics.clone());
        checked.is_cut_short = program.is_cut_short;
        if checked.has_errors() || checked.is_cut_short {
            return checked;
        }
        checked.unreached.clone_from(&program.unreached);
        let mut options = options.clone();
        for network in &program.networks {
            let outcome = match options.max_failures {
                0 => Outcome::skipped(network),
                _ if solver.stop().is_requested() => Outcome::skipped(network),
                _ => verify(network, &program.sources, solver, &options),
            };
            options.max_failures = options.max_failures.saturating_sub(outcome.failures());
            checked.outcomes.push(outcome);
        }
        note_failed_parts(&mut checked.outcomes);
        checked
    }

    pub fn unchecked(sources: Sources, diagnostics: Vec<Diagnostic>) -> Self {
        Self {
            sources,
            diagnostics,
            outcomes: Vec::new(),
            contracts: Vec::new(),
            unreached: Vec::new(),
            compile_time: Duration::ZERO,
            is_cut_short: false,
        }
    }

    /// A file that could not be compiled at all. The diagnostic is placed at its start.
    pub fn unreadable(name: &str, diagnostic: Diagnostic) -> Self {
        let mut sources = Sources::default();
        let start = Span::new(sources.add(SourceFile::new(name, None, "")), 0..0);
        Self::unchecked(sources, vec![diagnostic.at(start, "")])
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn verdict(&self) -> Verdict {
        let error = self.has_errors().then_some(Verdict::Error);
        let contracts = self.contracts.iter().map(|contract| contract.verdict);
        self.outcomes
            .iter()
            .map(|outcome| outcome.verdict)
            .chain(contracts)
            .chain(error)
            .chain(self.is_cut_short.then_some(Verdict::Unknown))
            .min()
            .unwrap_or(Verdict::Verified)
    }

    /// The compiler's diagnostics, then those of each check.
    pub fn all_diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let of_checks = self.outcomes.iter().flat_map(|outcome| &outcome.diagnostics);
        self.diagnostics
            .iter()
            .chain(of_checks)
            .chain(self.contracts.iter().flat_map(|contract| &contract.diagnostics))
    }

    /// Turns the compiler's warnings into errors.
    pub fn deny_warnings(&mut self) {
        for warning in self.diagnostics.iter_mut().filter(|d| d.severity == Severity::Warning) {
            warning.severity = Severity::Error;
            warning.notes.push("this warning is an error because of `--deny-warnings`".to_owned());
        }
    }
}

/// A part stands for its contract, so a check can verify although what implements the part does not.
fn note_failed_parts(outcomes: &mut [Outcome]) {
    let failed = outcomes.iter().filter(|it| it.verdict != Verdict::Verified);
    let failed = FxHashMap::from_iter(failed.map(|it| (Arc::as_ptr(&it.network), it.verdict)));
    for outcome in outcomes.iter_mut().filter(|_| !failed.is_empty()) {
        let (mut pending, mut seen) = (vec![&outcome.network], FxHashSet::default());
        while let Some(network) = pending.pop() {
            let inner = network.parts.iter().filter_map(|part| part.implementation.as_ref());
            for inner in inner.filter(|&inner| seen.insert(Arc::as_ptr(inner))) {
                match failed.get(&Arc::as_ptr(inner)) {
                    Some(&verdict) => outcome.rests_on.push((inner.name.clone(), verdict)),
                    None => pending.push(inner),
                }
            }
        }
    }
}

/// A fault outside all source text.
impl From<Diagnostic> for Checked {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::unchecked(Sources::default(), vec![diagnostic])
    }
}

/// The verdict on several files together.
pub fn overall(files: &[Checked]) -> Verdict {
    files.iter().map(Checked::verdict).min().unwrap_or(Verdict::Verified)
}
