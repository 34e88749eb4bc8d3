//! The flags that `simulate` and `monitor` share.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::cli::flags::{Format, Settings, svg_file};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Program, Quantity, QueryResult};
use crate::files;
use crate::report::plot::{Plot, WatchedRun};
use crate::simulate::{Interpolation, LogFile, Mapping, Mark, Tolerance};

#[derive(clap::Args)]
pub struct Watching {
    #[command(flatten)]
    pub settings: Settings,

    /// How far each number may be off: in its own unit (0.005), or as a share of itself (0.01%)
    #[arg(long, value_name = "AMOUNT", value_parser = tolerance, default_value = "1e-6")]
    pub tolerance: Tolerance,

    /// The decimal mark of the CSV file, where its numbers leave that open
    #[arg(long, value_name = "MARK", value_parser = mark())]
    decimal: Option<Mark>,

    /// Read a signal, or the time, from a column of the CSV file, as in 'v=Speed [km/h]'
    #[arg(long = "column", value_name = "SIGNAL=HEADING", value_parser = mapping)]
    mappings: Vec<Mapping>,

    /// Put the CSV file on the grid of --dt, and fill its empty cells
    #[arg(long, value_name = "METHOD", value_parser = interpolation(), requires = "dt")]
    resample: Option<Interpolation>,

    /// Draw signals, their bounds and any violations into this SVG file
    #[arg(long, value_name = "FILE", value_parser = svg_file)]
    plot: Option<PathBuf>,

    /// What a panel of the plot shows, as in 'v_lead, v[1] in km/h' [default: the ports]
    #[arg(long, value_name = "EXPRESSIONS", requires = "plot", allow_hyphen_values = true)]
    show: Vec<String>,

    /// The title of the plot
    #[arg(long, value_name = "TEXT", requires = "plot")]
    title: Option<String>,

    /// The length of a step, which a log must have: '0.1 [s]', or a constant of the file
    #[arg(long, value_name = "VALUE")]
    dt: Option<String>,

    /// How to report
    #[arg(long, value_enum, default_value = "human")]
    pub format: Format,
}

impl Watching {
    /// `design` is the `.ctr` file, which may have used up standard input.
    pub fn open(&self, path: &Path, design: &Path, program: &mut Program) -> QueryResult<LogFile> {
        if files::is_standard_stream(path) && files::is_standard_stream(design) {
            return Err(vec![Diagnostic::error(
                Code::USAGE,
                "only one file can come from standard input",
            )]);
        }
        let bytes = files::open_input(path)
            .map_err(|error| vec![Diagnostic { help: Vec::new(), ..error }])?;
        Ok(LogFile {
            name: files::name(path),
            bytes,
            mark: self.decimal,
            mappings: self.mappings.clone(),
            period: self.period(program)?,
            interpolation: self.resample,
        })
    }

    /// A flag that was given and is of use only for reading a log.
    pub fn flag_for_logs(&self) -> Option<&'static str> {
        self.resample.map(|_| "--resample").or(self.mappings.first().map(|_| "--column"))
    }

    pub fn period(&self, program: &mut Program) -> QueryResult<Option<Quantity>> {
        let Some(text) = &self.dt else { return Ok(None) };
        let period = program.quantity(text)?;
        if !(1e-100..1e100).contains(&(&period.value / &period.unit.scale).to_f64()) {
            let error = Diagnostic::error(Code::USAGE, "`--dt` needs a positive length of time");
            return Err(vec![error.at(period.span, "")]);
        }
        Ok(Some(period))
    }

    /// `axis` is the heading of the times that a log gives.
    pub fn start_plot(
        &self,
        mut run: WatchedRun,
        axis: Option<String>,
        program: &mut Program,
    ) -> QueryResult<Option<Plot>> {
        let period = self.period(program)?;
        let Some(path) = &self.plot else { return Ok(None) };
        files::require_place(path, []).map_err(|error| vec![error])?;
        Plot::new(&self.show, period.as_ref(), axis, &mut run, program).map(Some)
    }

    pub fn save_plot(
        &self,
        plot: Option<Plot>,
        name: &str,
        failure: Option<&Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let Some((plot, path)) = plot.zip(self.plot.as_ref()) else { return Ok(()) };
        files::write_atomically(
            path,
            plot.svg(self.title.as_deref().unwrap_or(name), failure)?.as_bytes(),
        )
    }
}

fn tolerance(text: &str) -> Result<Tolerance, &'static str> {
    let (number, is_share) = text.strip_suffix('%').map_or((text, false), |number| (number, true));
    match number.trim().parse::<f64>() {
        Ok(percent @ 0.0..100.0) if is_share => {
            Ok(Tolerance { absolute: 0.0, relative: percent / 100.0 })
        }
        Ok(absolute @ 0.0..1e100) if !is_share => Ok(Tolerance { absolute, relative: 0.0 }),
        _ => Err("write a number that is not negative, such as 0.005, or a share such as 0.01%"),
    }
}

fn mapping(text: &str) -> Result<Mapping, &'static str> {
    match text.split_once('=').map(|(signal, heading)| (signal.trim(), heading.trim())) {
        Some((signal, heading))
            if !signal.is_empty() && (!heading.is_empty() || signal == "time") =>
        {
            Ok(Mapping { signal: signal.to_owned(), heading: heading.to_owned() })
        }
        _ => Err("write a signal, `=` and the heading of its column, as in 'v=Speed [km/h]'"),
    }
}

fn interpolation() -> impl TypedValueParser<Value = Interpolation> {
    PossibleValuesParser::new(["hold", "linear"])
        .map(|name| if name == "hold" { Interpolation::Hold } else { Interpolation::Linear })
}

fn mark() -> impl TypedValueParser<Value = Mark> {
    PossibleValuesParser::new(["point", "comma"])
        .map(|name| if name == "point" { Mark::Point } else { Mark::Comma })
}
