//! The `ctrc` command: arguments, files, the terminal and the exit status.

mod certificate;
mod check;
mod console;
mod design;
mod explain;
mod export;

mod flags;
mod fmt;
mod process;
mod progress;
mod serve;
mod setup;
mod simulation;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::check::{Checked, on_workers};
use crate::diagnostic::{Code, Diagnostic};
use crate::lp::Backend;
use crate::verify::{Options, Verdict};
use console::Console;

/// Proves that the parts' promises add up to the system's promise.
#[derive(Parser)]
#[command(name = "ctrc", after_help = EXAMPLES, arg_required_else_help = true, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// When to use colour; NO_COLOR turns `auto` off
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: ColorChoice,

    /// With --format json, also write the messages for people to standard error
    #[arg(long, global = true, display_order = 100)]
    also_text: bool,
}

const EXAMPLES: &str = "\
Examples:
  ctrc check platoon.ctr
  ctrc check platoon.ctr --set 'v_lead_max=120 [km/h]'
  ctrc explain unit-mismatch

Exit status: 0 verified, 1 refuted or vacuous, 2 bad input or usage, 3 unknown.";

#[derive(Subcommand)]
enum Command {
    Check(check::Arguments),
    Recheck(certificate::Arguments),
    Explain(explain::Arguments),
    Export(export::Arguments),
    #[command(flatten)]
    Fmt(fmt::Command),
    #[command(flatten)]
    Simulation(simulation::Command),
    #[command(flatten)]
    Design(design::Command),
    #[command(flatten)]
    Serve(serve::Command),
    #[command(flatten)]
    Setup(setup::Command),
}

/// The exit statuses, which all commands share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success = 0,
    Failed = 1,
    BadInput = 2,
    Unknown = 3,
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().collect();
    let cli =
        match command().try_get_matches_from(&arguments).and_then(|m| Cli::from_arg_matches(&m)) {
            Ok(cli) => cli,
            Err(error) => return ExitCode::from(report_usage(&error, &arguments) as u8),
        };
    process::end_on_interrupt();
    let mut console = Console::new(cli.color);
    console.also_text = cli.also_text;
    let exit = on_workers(|| match cli.command {
        Command::Check(arguments) => arguments.run(&console),
        Command::Recheck(arguments) => arguments.run(&console),
        Command::Explain(arguments) => arguments.run(&console),
        Command::Export(arguments) => arguments.run(&console),
        Command::Fmt(command) => command.run(&console),
        Command::Simulation(command) => command.run(&console),
        Command::Design(command) => command.run(&console),
        Command::Serve(command) => command.run(&console),
        Command::Setup(command) => command.run(&console),
    });
    ExitCode::from(console.finish(exit.unwrap_or_else(|early| early)) as u8)
}

fn command() -> clap::Command {
    Cli::command().version(format!(
        "{} (solver: {})",
        env!("CARGO_PKG_VERSION"),
        Backend::default().describe()
    ))
}

/// Prints help, the version or a usage error. A program that asked for JSON gets that too.
fn report_usage(error: &clap::Error, arguments: &[OsString]) -> Exit {
    let _ = error.print();
    if !error.use_stderr() {
        return Exit::Success;
    }
    let wants_json =
        arguments.windows(2).any(|pair| pair == ["--format", "json"] || pair[1] == "--format=json");
    if wants_json {
        let text = error.to_string();
        let words =
            Vec::from_iter(text.split("\n\n").take(1).flat_map(str::split_whitespace).skip(1));
        let files = [Checked::from(Diagnostic::error(Code::USAGE, words.join(" ")))];
        let report = crate::report::json::Report::new(&files, &Options::default());
        Console::new(ColorChoice::Never).print_data(&crate::report::json::to_text(&report));
    }
    Exit::BadInput
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Verified => Self::Success,
            Verdict::Refuted | Verdict::Vacuous => Self::Failed,
            Verdict::Error => Self::BadInput,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

/// How a command ends. An `Err` ends it early, once the reason has been printed.
type Ending = Result<Exit, Exit>;
