//! `ctrc simulate`, `monitor` and `graph`, and `ctrc check --plot` and `--trace`.

mod graph;
mod monitor;
mod program;
mod report;
mod simulate;
mod watching;

use std::path::PathBuf;

use super::flags::svg_file;
use super::{Console, Ending};
use crate::check::Checked;
use crate::diagnostic::Diagnostic;
use crate::files;
use crate::report::{plot, trace};
use crate::verify::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    Simulate(Box<simulate::Arguments>),
    Monitor(Box<monitor::Arguments>),
    Graph(graph::Arguments),
}

impl Command {
    pub(super) fn run(self, console: &Console) -> Ending {
        match self {
            Self::Simulate(arguments) => arguments.run(console),
            Self::Monitor(arguments) => arguments.run(console),
            Self::Graph(arguments) => arguments.run(console),
        }
    }
}

/// The flags that `ctrc check` takes on behalf of this module.
#[derive(clap::Args)]
pub struct CounterexampleFiles {
    /// Draw the first counterexample into this SVG file
    #[arg(long, value_name = "FILE", value_parser = svg_file)]
    plot: Option<PathBuf>,

    /// Write the first counterexample to this CSV file, for `monitor` and `simulate --replay`
    #[arg(long, value_name = "FILE", value_parser = csv_file)]
    trace: Option<PathBuf>,
}

impl CounterexampleFiles {
    pub(super) fn write(&self, checked: &[Checked], console: &Console) -> Result<(), Diagnostic> {
        let svg: Rendering = |outcome| Some(plot::counterexample(outcome)?.map(String::into_bytes));
        for (path, render) in [(&self.plot, svg), (&self.trace, trace::log)] {
            let Some(path) = path else { continue };
            match checked.iter().flat_map(|file| &file.outcomes).find_map(render) {
                Some(bytes) => files::write_atomically(path, &bytes?)?,
                // Whoever reads the JSON sees that it has no trace.
                None if console.also_text => {}
                None => console.remark(&format!(
                    "there is no counterexample, so `{}` was not written\n",
                    path.display()
                )),
            }
        }
        Ok(())
    }
}

type Rendering = fn(&Outcome) -> Option<Result<Vec<u8>, Diagnostic>>;

/// So that `--trace a.ctr b.ctr` does not overwrite a source.
fn csv_file(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    let is_csv = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
    is_csv
        .then_some(path)
        .ok_or_else(|| "a trace is CSV, so its name must end in `.csv`".to_owned())
}
