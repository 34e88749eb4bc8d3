//! Flags that mean the same in every command.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::{Console, Exit};
use crate::check::Checked;
use crate::diagnostic::Diagnostic;
use crate::elaborate::{Program, Request, Setting, elaborate};
use crate::files::{self, Disk};
use crate::lp::{Backend, Solver, Stop};
use crate::report::json;
use crate::source::{SourceFile, Sources};
use crate::verify::Options;

#[derive(Args)]
pub struct Settings {
    /// Replace a top-level constant, as in --set 'h=1.5 [s]'
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = setting)]
    pairs: Vec<(String, String)>,
}

#[derive(Args)]
pub struct Solving {
    /// Who solves the LPs; either way, every answer is checked exactly
    #[arg(long, value_parser = backend(), default_value = Backend::default().name())]
    solver: Backend,

    /// Give up after this long, and call what is left unknown
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

/// For commands that report to people or to programs.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Human,
    Json,
}

impl Settings {
    /// `required` makes it an error to set a constant that the file does not have.
    pub fn list(&self, required: bool) -> Vec<Setting> {
        let setting = |(name, value): &(String, String)| Setting {
            name: name.clone(),
            value: value.clone(),
            required,
        };
        self.pairs.iter().map(setting).collect()
    }

    /// Compiles a file. If it has errors, reports them and ends the command.
    pub(super) fn load(
        &self,
        path: &Path,
        format: Format,
        console: &Console,
    ) -> Result<Program, Exit> {
        let (root, _) = files::read_source(path)
            .map_err(|fault| format.fail(console, &Sources::default(), vec![fault]))?;
        let program = elaborate(request(root, &self.list(true)));
        if program.diagnostics.iter().any(Diagnostic::is_error) {
            return Err(format.fail(console, &program.sources, program.diagnostics.clone()));
        }
        Ok(program)
    }
}

pub fn request(root: SourceFile, settings: &[Setting]) -> Request<'_> {
    Request::new(root, settings, &Disk)
}

impl Solving {
    /// The clock for `--timeout` starts here.
    pub fn solver(&self) -> Solver {
        Solver::new(self.solver, Stop::after(self.timeout))
    }
}

impl Format {
    /// Reports errors in the input.
    pub(super) fn fail(
        self,
        console: &Console,
        sources: &Sources,
        diagnostics: Vec<Diagnostic>,
    ) -> Exit {
        match self {
            Self::Human => console.report(sources, &diagnostics),
            Self::Json => {
                let files = [Checked::unchecked(sources.clone(), diagnostics)];
                let json = json::to_text(&json::Report::new(&files, &Options::default()));
                console.print_json(&json, sources, &files[0].diagnostics, "");
            }
        }
        Exit::BadInput
    }
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').ok_or("write a name, `=` and a value, as in 'h=1.5 [s]'")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

fn backend() -> impl TypedValueParser<Value = Backend> {
    PossibleValuesParser::new(["cbc", "exact"]).try_map(|name| {
        let built_in =
            [Backend::default(), Backend::Exact].into_iter().find(|backend| backend.name() == name);
        built_in.ok_or("this ctrc was built without CBC; use `--solver exact`")
    })
}

/// The ending also keeps `--plot design.ctr` from overwriting a design.
pub fn svg_file(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    let is_svg = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg"));
    if is_svg { Ok(path) } else { Err("plots are SVG, so name a file that ends in `.svg`") }
}

/// A duration such as `2.5`, `2.5s` or `500ms`.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let (number, scale) =
        text.strip_suffix("ms").map_or((text.trim_end_matches('s'), 1.0), |n| (n, 1e-3));
    let seconds =
        number.trim().parse::<f64>().ok().and_then(|n| Duration::try_from_secs_f64(n * scale).ok());
    seconds.ok_or("write a number of seconds, such as 2.5")
}

/// The program of a root file with one more constant set, to a value in `.ctr` text.
pub fn compile_with(root: &SourceFile, settings: &[Setting], name: &str, value: String) -> Program {
    let settings = [settings, &[Setting { name: name.to_owned(), value, required: true }]].concat();
    elaborate(request(SourceFile::new(&root.name, root.path.clone(), &root.text), &settings))
}
