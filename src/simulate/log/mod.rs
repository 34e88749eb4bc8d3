//! Tables with a column for each signal, as other tools save them, read one step at a time.

mod clock;
mod columns;
mod header;
mod names;
mod numbers;
mod resample;
mod rows;
mod spacing;
mod table;
mod text;
mod time;
mod timestamps;
mod units;
mod writer;

use std::io::{self, Cursor, Read};

pub use columns::flag;
pub use names::Mapping;
pub use numbers::Mark;
pub use resample::Interpolation;
pub use writer::LogWriter;

use super::circuit::{Circuit, Terminal};
use super::protocol::quoted;
use crate::diagnostic::{Code, Diagnostic, closest, listed_names};
use crate::elaborate::{Program, Quantity};
use clock::Clock;
use columns::{Column, Layout, Survey};
use header::Header;
use names::{Heading, Names};
use numbers::{Fault, Notation};
use resample::Resampler;
use rows::Rows;
use table::Table;
use timestamps::{Grid, Timestamps};

/// How much of a file is looked at to find its header, its notation and its period.
const SURVEYED_BYTES: usize = 256 << 10;

/// A log, and what the user has said about it.
pub struct LogFile {
    /// What messages call it.
    pub name: String,
    pub bytes: Box<dyn Read + Send>,
    pub mark: Option<Mark>,
    pub mappings: Vec<Mapping>,
    /// The length of a step.
    pub period: Option<Quantity>,
    /// How to make steps of that length from the rows.
    pub interpolation: Option<Interpolation>,
}

/// Reads one step after another, in constant memory.
pub struct Log {
    pub origin: LogSource,
    /// The columns that hold wanted signals.
    pub columns: Vec<Column>,
    /// Their SI values at the latest step.
    pub values: Vec<f64>,
    rows: Rows,
    timestamps: Option<Timestamps>,
    resampler: Option<Resampler>,
    /// The time of the latest row since the first.
    time: Option<f64>,
    has_ended: bool,
    /// The top-level `dt` of the design.
    constant: Option<Quantity>,
    remarks: Vec<Diagnostic>,
}

pub struct Step {
    /// As an editor counts, from 1.
    pub row: u64,
    /// On [`Log::axis`].
    pub time: Option<f64>,
}

/// The length of a log's steps.
#[derive(Clone)]
pub struct Period {
    /// `None` where the time column has no known unit.
    pub seconds: Option<f64>,
    pub text: String,
}

/// What messages about a log refer to.
pub struct LogSource {
    name: String,
    header: Header,
}

impl Log {
    /// Finds the header, and in it those of the `wanted` signals that the file has.
    pub fn open(
        file: LogFile,
        circuit: &Circuit,
        wanted: &[Terminal],
        program: &mut Program,
    ) -> Result<Self, Diagnostic> {
        let LogFile { name, bytes, mark, mappings, period, interpolation } = file;
        let failed = |error: io::Error| unreadable(&name, &error);
        let (mut text, mut start) = (text::decoded(bytes).map_err(failed)?, Vec::new());
        let enough = SURVEYED_BYTES + 200 * wanted.len();
        text.by_ref().take(enough as u64).read_to_end(&mut start).map_err(failed)?;
        let whole_lines =
            &start[..start.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1)];
        let names = Names::new(circuit, wanted, &mappings);
        let Some(header) = Header::find(whole_lines, &names) else {
            return Err(Diagnostic::error(Code::LOG, format!("`{name}` is empty")));
        };
        let origin = LogSource { name, header };
        let survey = Survey { origin: &origin, circuit, wanted, mappings: &mappings };
        let Layout { columns, time, last_row, mut remarks } = survey.layout(&names, program)?;
        if period.is_some() && time.is_none() && mappings.iter().all(|it| it.signal != "time") {
            remarks.extend(timestamps::unread_time(&columns, &origin));
        }

        let lines = whole_lines.split_inclusive(|&byte| byte == b'\n');
        let body: usize = lines.take(last_row as usize).map(<[u8]>::len).sum();
        let mut notation = Notation::new(mark, origin.header.may_have_decimal_commas());
        let mut table = Table::new(&whole_lines[body..], origin.header.delimiter, last_row);
        let mut time_cells = Vec::new();
        while let Ok(Some(_)) = table.advance() {
            if !table.is_remark() {
                columns.iter().for_each(|column| notation.learn(table.cell(column.position)));
                time_cells.extend(time.iter().map(|it| table.cell(it.0).to_vec()));
            }
        }
        drop(table);
        time_cells.iter().for_each(|cell| notation.learn(cell));

        let length = period.as_ref().map(|it| it.value.to_f64());
        let grid = match interpolation {
            Some(_) => length.map_or(Grid::Rows, Grid::Resampled),
            None => length.map_or(Grid::Rows, Grid::Required),
        };
        let timestamps = time.filter(|_| !columns.is_empty()).map(|(position, unit)| {
            let column = (position, &origin.header.headings[position], unit);
            let mut clock =
                Clock::new(column, &time_cells, &mut notation, period.as_ref(), program);
            let times =
                Vec::from_iter(time_cells.iter().filter_map(|it| clock.read(it, &mut notation)));
            clock.rewind();
            Timestamps::new(clock, &times, grid, &origin)
        });
        let is_time = |it: &Quantity| ["s", "1"].contains(&it.unit.dimension.to_string().as_str());
        let text = Cursor::new(start.split_off(body)).chain(text);
        Ok(Self {
            rows: Rows::new(Table::new(text, origin.header.delimiter, last_row), notation, &origin),
            timestamps: timestamps.transpose()?,
            resampler: interpolation.zip(length).map(|it| Resampler::new(it.0, it.1, &columns)),
            values: vec![f64::NAN; columns.len()],
            time: None,
            has_ended: false,
            constant: program.constant("dt").ok().filter(is_time),
            origin,
            columns,
            remarks,
        })
    }

    /// Puts the next step into [`Self::values`].
    pub fn next(&mut self) -> Result<Option<Step>, Diagnostic> {
        let (row, time) = loop {
            let Some(resampler) = &mut self.resampler else {
                let Some(row) = self.next_row()? else { return Ok(None) };
                break (row, self.time);
            };
            if let Some((row, time)) = resampler.step(self.has_ended, &mut self.values) {
                break (row, Some(time));
            }
            if self.has_ended {
                let Some(empty) = resampler.empty_column() else { return Ok(None) };
                let (column, name) =
                    (self.origin.column(self.columns[empty].position), &self.origin.name);
                return Err(Diagnostic::error(
                    Code::LOG,
                    format!("{column} of `{name}` has no values"),
                ));
            }
            match (self.next_row()?.zip(self.time), &mut self.resampler) {
                (Some((row, time)), Some(resampler)) => resampler.add(row, time, &self.values),
                _ => self.has_ended = true,
            }
        };
        Ok(Some(Step {
            row,
            time: self.clock().zip(time).map(|(clock, time)| clock.on_axis(time)),
        }))
    }

    /// Reads a row's values and its time, and gives its number.
    fn next_row(&mut self) -> Result<Option<u64>, Diagnostic> {
        let Self { origin, columns, values, rows, timestamps, resampler, .. } = self;
        while let Some(row) = rows.advance(origin)? {
            let mut is_changed = false;
            for (column, value) in columns.iter().zip(&mut *values) {
                let new = match rows.value(column) {
                    Err(Fault::Empty) if resampler.is_some() => f64::NAN,
                    read => {
                        read.map_err(|it| rows.bad_cell(origin, row.number, column.position, it))?
                    }
                };
                is_changed |= std::mem::replace(value, new) != new;
            }
            self.time = match (&mut *timestamps, &*resampler, row.gap) {
                (Some(timestamps), ..) => match timestamps.read(&row, rows, origin)? {
                    // Modelica tools write a row twice at an event, and at the end.
                    Some((_, true)) if timestamps.is_required() && !is_changed => continue,
                    Some((time, _)) => {
                        timestamps.add(row.number, time, origin).map(|()| Some(time))?
                    }
                    None => None,
                },
                (None, Some(resampler), gap) => {
                    let steps = 1 + gap.map_or(0, |(_, rows)| rows);
                    Some(self.time.map_or(0.0, |time| time + steps as f64 * resampler.period))
                }
                (None, None, Some((first, _))) => return Err(timestamps::gap(first, origin)),
                (None, None, None) => None,
            };
            return Ok(Some(row.number));
        }
        timestamps.iter().try_for_each(|it| it.require_period(origin)).map(|()| None)
    }

    fn clock(&self) -> Option<&Clock> {
        self.timestamps.as_ref().map(|it| &it.clock).filter(|clock| !clock.counts_steps)
    }

    /// The heading of a plot's time axis, if the log has times.
    pub fn axis(&self) -> Option<String> {
        self.clock().map(Clock::axis)
    }

    pub fn period(&self) -> Option<Period> {
        let (clock, length) = (self.clock()?, self.timestamps.as_ref()?.period()?);
        let ticks = if clock.has_unit() { "" } else { " on its clock" };
        Some(Period {
            seconds: clock.has_unit().then_some(length),
            text: clock.show(length) + ticks,
        })
    }

    /// The heading that is most likely meant for a signal.
    pub fn near(&self, name: &str) -> Option<&str> {
        let is_read = |position| {
            self.columns.iter().any(|it| it.position == position)
                || self.timestamps.as_ref().is_some_and(|it| it.clock.position == position)
        };
        let headings = self.origin.header.headings.iter().enumerate();
        let port = name.rsplit('.').next().unwrap_or(name);
        let extends = |it: &Heading| {
            it.text.strip_prefix(name).is_some_and(|rest| rest.starts_with([' ', '/', '_', ':']))
        };
        let has_port =
            |it: &Heading| it.name.strip_suffix(port).is_some_and(|it| it.ends_with(['.', '/']));
        let first = |is_it: &dyn Fn(&Heading) -> bool| {
            headings
                .clone()
                .find(|(at, it)| is_it(it) && !is_read(*at))
                .map(|it| it.1.name.as_str())
        };
        first(&|it| closest(name, [it.name.as_str()]).is_some())
            .or(first(&has_port))
            .or(first(&extends))
    }

    /// On the rows so far, and on columns that may be meant for `absent` signals.
    pub fn remarks(&self, absent: &[String]) -> Vec<Diagnostic> {
        let misspelt = absent.iter().find_map(|name| {
            let near = self.near(name)?;
            let message = format!("column `{}` of `{}` is ignored", quoted(near), self.origin.name);
            let help = format!("if it holds `{name}`, pass {}", flag(name, near));
            Some(Diagnostic::warning(Code::LOG, message).help(help))
        });
        let on_time =
            self.timestamps.iter().flat_map(|it| it.warnings(self.constant.as_ref(), &self.origin));
        let clock = self.timestamps.as_ref().map(|it| &it.clock);
        let resampler = self.resampler.iter().filter(|it| self.has_ended && it.steps > 0);
        let resampled = resampler.map(|it| timestamps::resampled(it, clock, &self.origin));
        self.remarks.iter().cloned().chain(misspelt).chain(on_time).chain(resampled).collect()
    }
}

impl LogSource {
    fn error(&self, row: u64, what: String) -> Diagnostic {
        Diagnostic::error(Code::LOG, format!("row {row} of `{}` {what}", self.name))
    }

    fn in_header(&self, what: String) -> Diagnostic {
        self.error(self.header.row + u64::from(!self.header.is_written), what)
    }

    /// "column `v`", or "column 2" where it has no heading.
    fn column(&self, position: usize) -> String {
        match &self.header.headings[position].text {
            text if text.is_empty() || !self.header.is_written => {
                format!("column {}", position + 1)
            }
            text => format!("column `{}`", quoted(text)),
        }
    }

    /// The error for a column that is not there. `which` follows "has no column".
    pub fn lacks(&self, which: &str) -> Diagnostic {
        let error = self.in_header(format!("has no column {which}"));
        if !self.header.is_written {
            let help =
                "it has no header, so give columns by their numbers, as in `--column time=1`";
            return error.help(help);
        }
        let headings = self.header.headings[..self.header.width()].iter();
        let headings = listed_names(headings.map(|it| quoted(&it.text)), 8);
        error.note(format!("that row is taken for the header, and has {headings}"))
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    let cause = error.to_string();
    let cause = cause.split(" (os error").next().unwrap_or_default();
    Diagnostic::error(Code::FILE, format!("cannot read `{name}`: {cause}"))
}
