//! `ctrc monitor`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

use super::report::Report;
use super::watching::Watching;
use crate::cli::flags::Format;
use crate::cli::{Console, Ending, Exit, progress};
use crate::elaborate::{Program, QueryResult};
use crate::files;
use crate::report::plot::WatchedRun;
use crate::simulate::{Monitor, RunError, Subject, Substitutions, flatten};

/// Check a recorded log against a contract or a system
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ctrc monitor platoon.ctr Followers drive.csv
  ctrc monitor platoon.ctr Plant car.csv --tolerance 0.005 --plot car.svg
  ctrc monitor platoon.ctr Plant bag.csv --column 'v=field.v [km/h]' --dt dt --resample hold

Exit status: 0 every clause held, 1 one was broken, 2 bad input or usage,
3 none was broken, but a deadline is still open where the log ends.")]
pub struct Arguments {
    /// The .ctr file
    file: PathBuf,

    /// A contract, a system or a model, with any arguments
    name: String,

    /// A CSV file with a row for each step and a column for each signal, or - for standard input
    log: PathBuf,

    #[command(flatten)]
    watching: Watching,
}

impl Arguments {
    pub(super) fn run(self, console: &Console) -> Ending {
        let format = self.watching.format;
        let mut program = self.watching.settings.load(&self.file, format, console)?;
        self.monitor(&mut program, console)
            .map_err(|errors| format.fail(console, &program.sources, errors))
    }

    fn monitor(&self, program: &mut Program, console: &Console) -> QueryResult<Exit> {
        let subject = Subject::find(program, &self.name)?;
        let circuit = flatten(&subject, Substitutions::default())?;
        let log = self.watching.open(&self.log, &self.file, program)?;
        let mut monitor = Monitor::new(&circuit, log, self.watching.tolerance, program)?;
        let axis = monitor.axis();
        let (history, watch) = (&mut monitor.history, &monitor.watch);
        let watched = WatchedRun { circuit: &circuit, subject: &subject, history, watch };
        let mut plot = self.watching.start_plot(watched, axis, program)?;

        let rows = AtomicU64::new(0);
        let describe =
            || format!("reading {}: {} rows", files::name(&self.log), rows.load(Ordering::Relaxed));
        let ending = progress::while_showing(describe, || {
            while monitor.step()? {
                if let Some(plot) = &mut plot {
                    let (history, watch) = (&mut monitor.history, &monitor.watch);
                    let watched =
                        WatchedRun { circuit: &circuit, subject: &subject, history, watch };
                    plot.follow(watched, monitor.time);
                }
                rows.store(monitor.steps, Ordering::Relaxed);
            }
            Ok(())
        });

        let halt = ending.err().map(RunError::Fault);
        let mut report =
            Report::new(&program.sources, &circuit, &monitor.watch, monitor.steps, halt);
        report.warn(monitor.remarks());
        (report.period, report.unwatched) = (monitor.period(), &monitor.unwatched);
        report.suspect_rounding();
        if monitor.steps > 0 {
            report.add_fault(self.watching.save_plot(plot, &circuit.name, report.failure()));
        }
        let text = if report.exit == Exit::BadInput { String::new() } else { report.text(true) };
        match self.watching.format {
            Format::Json => {
                console.print_json(&report.json(), &program.sources, &report.diagnostics, &text)
            }
            Format::Human => {
                console.report(&program.sources, &report.diagnostics);
                console.print(&text);
            }
        }
        Ok(report.exit)
    }
}
