//! `ctrc simulate`.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::program::{Programs, words};
use super::report::Report;
use super::watching::Watching;
use crate::cli::flags::{Format, seconds};
use crate::cli::{Console, Ending, Exit, progress};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::elaborate::{Program, QueryResult};
use crate::files;
use crate::report::plot::WatchedRun;
use crate::simulate::{
    Circuit, Given, LogWriter, RunError, Simulation, Subject, Substitution, Substitutions, flatten,
};

const DEFAULT_STEPS: u64 = 100;

/// Run a system step by step, watch all its clauses, and write the run as CSV
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ctrc simulate platoon.ctr Followers --steps 300 --plot run.svg -o run.csv
  ctrc simulate platoon.ctr Followers --use Plant=DoubleIntegrator --inputs leader.csv
  ctrc simulate platoon.ctr Followers --program 'control[1]=python3 law.py'

Exit status: 0 every clause held, 1 one was broken or a part had no allowed output,
2 bad input, usage or program, 3 a limit was reached.")]
pub struct Arguments {
    /// The .ctr file
    file: PathBuf,

    /// A system, a model or a contract, with any arguments
    system: String,

    /// Run a model or a system for a part, an array of parts, or all parts with a contract
    #[arg(long = "use", value_name = "PART=MODEL", value_parser = |text: &str| substitution(text, "Plant=DoubleIntegrator"))]
    models: Vec<Substitution>,

    /// Run a program of yours for such parts; it gets and gives one JSON line for each step
    #[arg(long = "program", value_name = "PART=COMMAND", value_parser = |text: &str| substitution(text, "'control=python3 law.py'"))]
    programs: Vec<Substitution>,

    /// How long a program may take over a reply
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10", alias = "timeout")]
    reply_timeout: Duration,

    /// A CSV file with some or all of the system's inputs; the others are drawn at random
    #[arg(long, value_name = "FILE")]
    inputs: Option<PathBuf>,

    /// As --inputs, and take the parts' outputs and `var`s from the file too
    #[arg(long, value_name = "FILE", conflicts_with_all = ["inputs", "programs"])]
    replay: Option<PathBuf>,

    /// Set a signal at step 0, as in --init 'plant[1].v=98 [km/h]'
    #[arg(long, value_name = "SIGNAL=VALUE", value_parser = assignment)]
    init: Vec<(String, String)>,

    /// How many steps to run, from step 0 [default: the rows of --inputs, or 100]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    steps: Option<u64>,

    /// The same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Write the CSV to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Show the least margin of every clause
    #[arg(long)]
    margins: bool,

    #[command(flatten)]
    watching: Watching,
}

impl Arguments {
    pub(super) fn run(mut self, console: &Console) -> Ending {
        self.output.take_if(|path| files::is_standard_stream(path));
        let format = self.watching.format;
        let mut program = self.watching.settings.load(&self.file, format, console)?;
        self.simulate(&mut program, console)
            .map_err(|errors| format.fail(console, &program.sources, errors))
    }

    fn simulate(&self, program: &mut Program, console: &Console) -> QueryResult<Exit> {
        let subject = Subject::find(program, &self.system)?;
        let circuit = flatten(&subject, Substitutions::new(program, &self.models, &self.programs))?;
        let (given, warnings) = self.given(&circuit, &subject, program)?;
        let length = self.length(&given).map_err(|error| vec![error])?;
        let mut run = Simulation::new(&circuit, &given, self.seed, self.watching.tolerance);
        let (history, watch) = (&mut run.history, &run.watch);
        let watched = WatchedRun { circuit: &circuit, subject: &subject, history, watch };
        let mut plot = self.watching.start_plot(watched, given.axis.clone(), program)?;
        let period = self.watching.period(program)?;
        let spool = self.spool(program).map_err(|error| vec![error])?;
        let out: Box<dyn Write> = match (&spool, self.watching.format) {
            (Some(spool), _) => Box::new(spool),
            (None, Format::Human) => Box::new(console.stdout()),
            (None, Format::Json) => Box::new(io::sink()),
        };
        let mut programs =
            Programs::start(&circuit, self.reply_timeout).map_err(|error| vec![error])?;

        let done = AtomicU64::new(0);
        let describe = || format!("simulating: step {} of {length}", done.load(Ordering::Relaxed));
        let (mut log, mut written) = (LogWriter::new(out, &circuit, period.as_ref()), Ok(()));
        let ending = progress::while_showing(describe, || {
            while run.steps < length {
                run.step(&mut |component, request| programs.exchange(component, request))?;
                if written.is_ok() {
                    written = log.write(&run.history);
                }
                if let Some(plot) = &mut plot {
                    let (time, history, watch) =
                        (given.time(run.history.step()), &mut run.history, &run.watch);
                    let watched =
                        WatchedRun { circuit: &circuit, subject: &subject, history, watch };
                    plot.follow(watched, time);
                }
                // As with `| head`: nobody reads the rest, and nothing else is made of it.
                if written.is_err() && plot.is_none() {
                    return Ok(());
                }
                done.store(run.steps, Ordering::Relaxed);
            }
            programs.finish(&circuit).map_err(RunError::Fault)
        });
        drop(programs);
        let written = written.and(log.finish());

        let mut report =
            Report::new(&program.sources, &circuit, &run.watch, run.steps, ending.err());
        report.warn(warnings);
        (report.period, report.drawn) = (given.period.clone(), given.drawn(&circuit));
        if run.steps > 0 {
            if let Some((path, spool)) = self.output.as_ref().zip(spool) {
                report.add_fault(save(path, spool, written));
            }
            report.add_fault(self.watching.save_plot(plot, &circuit.name, report.failure()));
        }
        self.show(&report, run.steps, program, console);
        Ok(report.exit)
    }

    /// The fixed values, and warnings about them.
    fn given(
        &self,
        circuit: &Circuit,
        subject: &Subject,
        program: &mut Program,
    ) -> QueryResult<(Given, Vec<Diagnostic>)> {
        let (mut given, mut warnings) = (Given::default(), Vec::new());
        if let Some(path) = self.inputs.as_ref().or(self.replay.as_ref()) {
            warnings = given.read_inputs(
                self.watching.open(path, &self.file, program)?,
                circuit,
                program,
                self.replay.is_some(),
            )?;
        } else if let Some(flag) = self.watching.flag_for_logs() {
            return Err(vec![Diagnostic::error(Code::USAGE, format!("`{flag}` needs `--inputs`"))]);
        }
        for (name, value) in &self.init {
            given.set_initial((name, value), circuit, subject, program)?;
        }
        Ok((given, warnings))
    }

    fn length(&self, given: &Given) -> Result<u64, Diagnostic> {
        match (self.steps, given.rows()) {
            (Some(steps), Some(rows)) if steps > rows => {
                let message = format!(
                    "`--steps` asks for {steps}, but `--inputs` has only {}",
                    counted(rows as usize, "row")
                );
                Err(Diagnostic::error(Code::USAGE, message)
                    .help("leave out `--steps` to run them all"))
            }
            (steps, rows) => Ok(steps.or(rows).unwrap_or(DEFAULT_STEPS)),
        }
    }

    /// A file with no name that holds the run until it ends, so that Ctrl-C leaves nothing behind.
    fn spool(&self, program: &Program) -> Result<Option<File>, Diagnostic> {
        let Some(path) = &self.output else { return Ok(None) };
        let commands =
            self.programs.iter().filter_map(|substitution| words(&substitution.substitute));
        let scripts =
            Vec::from_iter(commands.flatten().map(PathBuf::from).filter(|it| it.is_file()));
        let others = self.inputs.iter().chain(&scripts).map(PathBuf::as_path);
        files::require_place(path, program.sources.paths().chain(others))?;
        let beside = path
            .parent()
            .and_then(|folder| tempfile::tempfile_in(Path::new(".").join(folder)).ok());
        beside
            .map_or_else(tempfile::tempfile, Ok)
            .map(Some)
            .map_err(|error| files::unwritable(path, &error))
    }

    fn show(&self, report: &Report, steps: u64, program: &Program, console: &Console) {
        let has_begun = steps > 0 || report.exit != Exit::BadInput;
        let text = if has_begun { report.text(self.margins) } else { String::new() };
        if self.watching.format == Format::Json {
            return console.print_json(
                &report.json(),
                &program.sources,
                &report.diagnostics,
                &text,
            );
        }
        console.report(&program.sources, &report.diagnostics);
        match self.output {
            Some(_) => console.print(&text),
            None => console.remark(&text),
        }
    }
}

fn save(path: &Path, mut spool: File, written: io::Result<()>) -> Result<(), Diagnostic> {
    files::write_atomically_with(path, |file| {
        written?;
        spool.rewind()?;
        io::copy(&mut spool, file).map(drop)
    })
}

fn substitution(text: &str, example: &str) -> Result<Substitution, String> {
    let (target, substitute) = halves(text).ok_or_else(|| {
        format!("write a part or a contract, `=` and what runs for it, as in {example}")
    })?;
    Ok(Substitution { target, substitute })
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    halves(text).ok_or("write a signal, `=` and a value, as in 'plant[1].v=98 [km/h]'")
}

fn halves(text: &str) -> Option<(String, String)> {
    let (left, right) = text.split_once('=').map(|(left, right)| (left.trim(), right.trim()))?;
    (!left.is_empty() && !right.is_empty()).then(|| (left.to_owned(), right.to_owned()))
}
