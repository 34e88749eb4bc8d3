//! `ctrc check`.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use clap::{Args, ValueEnum};

use super::flags::{Settings, Solving, compile_with, request};
use super::{Console, Ending, certificate, design, progress, simulation};
use crate::check::{Checked, check, overall};
use crate::design::suggest_constants;
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::elaborate::Setting;
use crate::files;
use crate::lp::Solver;
use crate::report::stats::Stats;
use crate::report::{json, margins, sarif, summary, terminal, why};
use crate::source::FileId;
use crate::verify::{DEFAULT_DEPTH, Options, Outcome};

/// Prove that each system and model of the files keeps its contract
#[derive(Args)]
#[command(after_help = "\
Examples:
  ctrc check platoon.ctr
  ctrc check platoon.ctr --set M=5 --margins
  ctrc check designs/*.ctr --format json")]
pub struct Arguments {
    /// The .ctr files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    #[command(flatten)]
    settings: Settings,

    /// Show how near each part and each clause comes to failing
    #[arg(long)]
    margins: bool,

    /// Show the clauses that each proof rests on, and those that none uses
    #[arg(long)]
    why: bool,

    /// The greatest depth of induction, where there are facts on fixed times
    #[arg(long, value_name = "N", default_value_t = DEFAULT_DEPTH)]
    depth: u32,

    /// Stop looking after this many failures; 0 for no limit
    #[arg(long, value_name = "N", default_value_t = Options::default().max_failures)]
    max_errors: usize,

    /// Treat warnings as errors
    #[arg(long)]
    deny_warnings: bool,

    /// How to report
    #[arg(long, value_enum, default_value = "human")]
    format: Format,

    /// Show the size of the problem, the LPs by solver, and the time per phase
    #[arg(long)]
    stats: bool,

    /// Prove each row by one LP over all the facts that it may use, as the paper does
    #[arg(long)]
    no_shortcuts: bool,

    #[command(flatten)]
    certificate: certificate::Output,

    #[command(flatten)]
    realizability: design::Realizability,

    #[command(flatten)]
    counterexample: simulation::CounterexampleFiles,

    #[command(flatten)]
    solving: Solving,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Human,
    Short,
    Json,
    Sarif,
}

/// What carries over from one file to the next.
struct Run {
    solver: Solver,
    options: Options,
    settings: Vec<Setting>,
    /// The settings that no file has had a constant for.
    unapplied: Vec<String>,
    /// Whether the limit on failures has hidden anything.
    is_cut_short: bool,
}

impl Arguments {
    pub(super) fn run(self, console: &Console) -> Ending {
        let max_failures = if self.max_errors == 0 { usize::MAX } else { self.max_errors };
        let options = Options {
            margins: self.margins,
            why: self.why,
            certificate: self.certificate.is_wanted(),
            depth: self.depth,
            max_failures,
            ..Options::default()
        };
        // With several files, a setting is meant for those that have such a constant.
        let settings = self.settings.list(self.files.len() == 1);
        let unapplied =
            settings.iter().filter(|s| !s.required).map(|setting| setting.name.clone()).collect();
        let mut run = Run {
            solver: self.solving.solver(),
            options,
            settings,
            unapplied,
            is_cut_short: false,
        };

        run.solver.takes_shortcuts = !self.no_shortcuts;

        let mut checked = Vec::new();
        let mut unwritten = self.certificate.require_place(&self.files).err();
        let paths = if unwritten.is_none() { &self.files[..] } else { &[] };
        for path in paths {
            let file = self.check_file(path, &mut run);
            self.show(&file, console);
            unwritten = self.certificate.write(&file, &self.settings).err();
            checked.push(file);
        }
        let unapplied = run.unapplied.iter().filter(|_| !paths.is_empty()).map(|name| {
            Diagnostic::error(
                Code::USAGE,
                format!("`--set {name}` names no constant of these files"),
            )
        });
        let undrawn = self.counterexample.write(&checked, console).err();
        for fault in unapplied.chain(unwritten).chain(undrawn).map(Checked::from) {
            self.show(&fault, console);
            checked.push(fault);
        }
        self.conclude(&checked, &run, console);
        let exit = overall(&checked).into();
        // The process is about to end, and freeing a large network piece by piece takes a while.
        std::mem::forget(checked);
        Ok(exit)
    }

    fn check_file(&self, path: &Path, run: &mut Run) -> Checked {
        let root = match files::read_source(path) {
            Ok((root, _)) => root,
            Err(fault) => return Checked::unreadable(&files::name(path), fault),
        };
        let describe = || {
            let goals = counted(run.options.settled.load(Ordering::Relaxed), "goal");
            let lps = counted(run.solver.counts().total(), "LP");
            format!("checking {}: {goals} settled, {lps} solved", files::name(path))
        };
        let (program, mut file) = progress::while_showing(describe, || {
            let (mut program, mut file) =
                check(request(root, &run.settings), &run.solver, &run.options);
            self.realizability.check(&mut program, &mut file, &run.solver, &run.options);
            let root = program.sources.file(FileId::default()).clone();
            let compile = |name: &str, value| compile_with(&root, &run.settings, name, value);
            suggest_constants(&mut program, &mut file, &compile, &run.solver, self.depth);
            (program, file)
        });
        run.unapplied.retain(|name| !program.applied_settings.contains(name));
        if self.deny_warnings {
            file.deny_warnings();
        }
        let mut errors = 0;
        file.diagnostics.retain(|diagnostic| {
            errors += usize::from(diagnostic.is_error());
            self.max_errors == 0 || errors <= self.max_errors
        });
        let failures: usize = file.outcomes.iter().map(Outcome::failures).sum();
        run.options.max_failures = run.options.max_failures.saturating_sub(failures);
        run.is_cut_short |= self.max_errors > 0 && errors > self.max_errors;
        run.is_cut_short |= run.solver.stop().check().is_ok()
            && file.outcomes.iter().any(|outcome| !outcome.is_complete);
        file
    }

    /// People see each file's result as soon as it is known.
    fn show(&self, file: &Checked, console: &Console) {
        match self.format {
            Format::Human => console.report(&file.sources, file.all_diagnostics()),
            Format::Short => {
                console.print_data(&terminal::short(&file.sources, file.all_diagnostics()))
            }
            _ if console.also_text => console.report(&file.sources, file.all_diagnostics()),
            Format::Json | Format::Sarif => return,
        }
        // In the forms for programs, standard output holds nothing else.
        let print = |text: &str| {
            if self.format == Format::Human { console.print(text) } else { console.remark(text) }
        };
        for outcome in &file.outcomes {
            let mut text = summary::line(outcome);
            if self.files.len() > 1 {
                let name = &file.sources.file(outcome.network.span.file).name;
                text = format!("{} in {name}\n", text.trim_end());
            }
            text.extend(self.margins.then(|| margins::table(&file.sources, outcome)));
            text.extend(self.why.then(|| why::text(&file.sources, outcome)));
            print(&text);
        }
        file.unreached.iter().for_each(|name| print(&summary::unchecked_line(&name.text)));
        file.contracts.iter().for_each(|contract| print(&summary::contract_line(contract)));
    }

    fn conclude(&self, checked: &[Checked], run: &Run, console: &Console) {
        let stats = self.stats.then(|| Stats::new(checked, run.solver.counts()));
        match self.format {
            Format::Json => {
                let mut report = json::Report::new(checked, &run.options);
                report.stats = stats;
                return console.print_data(&json::to_text(&report));
            }
            Format::Sarif => {
                let log = sarif::log(checked, &self.files[0], super::explain::page);
                console.print_data(&json::to_text(&log));
            }
            Format::Human | Format::Short => {}
        }
        if run.is_cut_short {
            console
                .remark("the search for failures stopped early; `--max-errors 0` finds them all\n");
        }
        if let Some(table) = stats.map(|stats| stats.table()) {
            if self.format == Format::Human {
                console.print(&table)
            } else {
                console.remark(&table)
            }
        }
    }
}
