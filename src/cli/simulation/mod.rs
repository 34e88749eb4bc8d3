//! `ctrc simulate`, `monitor` and `graph`, and `ctrc check --plot`.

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
use crate::report::plot;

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
pub struct CounterexamplePlot {
    /// Draw the first counterexample into this SVG file
    #[arg(long, value_name = "FILE", value_parser = svg_file)]
    plot: Option<PathBuf>,
}

impl CounterexamplePlot {
    pub(super) fn draw(&self, checked: &[Checked], console: &Console) -> Result<(), Diagnostic> {
        let Some(path) = &self.plot else { return Ok(()) };
        match checked.iter().flat_map(|file| &file.outcomes).find_map(plot::counterexample) {
            Some(svg) => files::write_atomically(path, svg?.as_bytes()),
            // Whoever reads the JSON sees that it has no trace.
            None if console.also_text => Ok(()),
            None => {
                console.remark(&format!(
                    "there is no counterexample, so `{}` was not written\n",
                    path.display()
                ));
                Ok(())
            }
        }
    }
}
