//! `ctrc simulate`, `monitor`, `graph` and `check --plot`, through the command line.

#[path = "../common/mod.rs"]
mod common;

mod draws;
mod graph;
mod logic;
mod logs;
mod messages;
mod paper;
mod plots;
#[cfg(unix)]
mod programs;
mod runs;
mod tools;

use std::path::PathBuf;

use common::Run;

/// A folder with a copy of `data/` and of the examples, in which commands run.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        let folders = ["tests/simulation/data", "examples/simulation"];
        let files =
            folders.iter().flat_map(|it| ["ctr", "csv"].map(|end| common::files_below(it, end)));
        for file in files.flatten().chain([common::root().join("examples/platoon.ctr")]) {
            std::fs::copy(&file, scratch.0.path().join(file.file_name().unwrap())).unwrap();
        }
        scratch
    }

    /// Runs `ctrc` with a command line as a shell would split it.
    fn run(&self, line: &str) -> Run {
        common::run(common::command().current_dir(self.0.path()).args(shlex::split(line).unwrap()))
    }

    /// The standard output of a command that must succeed.
    fn output(&self, line: &str) -> String {
        let run = self.run(line);
        assert_eq!(run.status, 0, "{line}\n{}", run.stderr);
        run.stdout
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        common::read(self.path(name))
    }
}

/// The numbers under a heading of the CSV that `simulate` writes.
fn column(csv: &str, heading: &str) -> Vec<f64> {
    let mut rows = csv.lines().map(|line| Vec::from_iter(line.split(',')));
    let at = rows.next().unwrap().iter().position(|own| *own == heading).expect(heading);
    rows.map(|row| row[at].parse().unwrap()).collect()
}

fn range(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::MAX, f64::MIN), |(low, high), &it| (low.min(it), high.max(it)))
}

/// Whether each quarter of an interval holds about a quarter of the values, and so all of them.
fn is_uniform(values: &[f64], low: f64, high: f64) -> bool {
    let quarter = |value: f64| ((value - low) / (high - low) * 4.0).floor();
    let share =
        |at| values.iter().filter(|&&it| quarter(it) == at).count() as f64 / values.len() as f64;
    let (least, most) = range(values);
    low <= least
        && most <= high
        && [0.0, 1.0, 2.0, 3.0].into_iter().all(|at| (share(at) - 0.25).abs() < 0.07)
}
