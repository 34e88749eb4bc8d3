//! The commands that compute with contracts.

mod bounds;
mod contracts;
mod import;
mod realizable;
mod tune;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde::Serialize;

use super::flags::{Format, Settings, Solving};
use super::{Console, Ending, Exit, progress};
use crate::design::{Cited, Failure};
use crate::diagnostic::Diagnostic;
use crate::elaborate::Program;
use crate::files;
use crate::lp::Solver;
use crate::report::json;
use crate::source::Sources;
use crate::verify::Verdict;

pub use realizable::Realizability;

#[derive(Subcommand)]
pub enum Command {
    Compose(contracts::Compose),
    Quotient(contracts::Quotient),
    Merge(contracts::Merge),
    Bounds(bounds::Arguments),
    Tune(tune::Arguments),
    Import(import::Arguments),
}

impl Command {
    pub(super) fn run(self, console: &Console) -> Ending {
        match self {
            Self::Compose(arguments) => arguments.run(console),
            Self::Quotient(arguments) => arguments.run(console),
            Self::Merge(arguments) => arguments.run(console),
            Self::Bounds(arguments) => arguments.run(console),
            Self::Tune(arguments) => arguments.run(console),
            Self::Import(arguments) => arguments.run(console),
        }
    }
}

/// What all these commands take.
#[derive(Args)]
struct Common {
    /// The .ctr file, or - for standard input
    file: PathBuf,

    #[command(flatten)]
    settings: Settings,

    /// How to report
    #[arg(long, value_enum, default_value = "human")]
    format: Format,

    #[command(flatten)]
    solving: Solving,
}

impl Common {
    fn load(&self, console: &Console) -> Result<Program, Exit> {
        self.settings.load(&self.file, self.format, console)
    }

    /// Does the work of a command, with a sign of life if that takes long.
    fn solve<T>(&self, work: impl FnOnce(&Solver) -> T) -> T {
        let name = files::name(&self.file);
        progress::while_showing(|| format!("working on {name}"), || work(&self.solving.solver()))
    }
}

/// A result in both formats.
struct Reply<Fields> {
    text: String,
    fields: Fields,
    remarks: Vec<Diagnostic>,
}

#[derive(Serialize)]
struct Envelope<'a, Fields> {
    version: u32,
    verdict: &'static str,
    #[serde(flatten)]
    fields: Option<Fields>,
    diagnostics: Vec<json::Message<'a>>,
}

/// Prints a result, or why there is none.
fn conclude<Fields: Serialize>(
    reply: Result<Reply<Fields>, Failure>,
    format: Format,
    sources: &Sources,
    console: &Console,
) -> Ending {
    let (verdict, text, fields, diagnostics) = match reply {
        Ok(Reply { text, fields, remarks }) => (Verdict::Verified, text, Some(fields), remarks),
        Err(Failure { verdict: Verdict::Error, diagnostics }) => {
            return Err(format.fail(console, sources, diagnostics));
        }
        Err(Failure { verdict, diagnostics }) => (verdict, String::new(), None, diagnostics),
    };
    if format == Format::Human {
        console.report(sources, &diagnostics);
        console.print_data(&text);
    } else {
        let messages = diagnostics.iter().map(|it| json::Message::new(sources, it)).collect();
        let envelope = Envelope {
            version: json::VERSION,
            verdict: verdict.as_str(),
            fields,
            diagnostics: messages,
        };
        console.print_json(&json::to_text(&envelope), sources, &diagnostics, &text);
    }
    Ok(verdict.into())
}

/// A clause, as the report of `ctrc check` names one.
#[derive(Serialize)]
struct Citation {
    part: Option<String>,
    clause: Option<String>,
    file: String,
    line: usize,
}

impl Citation {
    fn new(Cited { part, label, span, .. }: &Cited, sources: &Sources) -> Self {
        let (file, line) = (sources.file(span.file).name.clone(), sources.line(*span));
        Self { part: part.clone(), clause: label.as_deref().map(str::to_owned), file, line }
    }
}

/// `platoon.ctr:23`
fn place(clause: &Cited, sources: &Sources) -> String {
    format!("{}:{}", sources.file(clause.span.file).name, sources.line(clause.span))
}
