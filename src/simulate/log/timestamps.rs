//! Holds the times of a log against the length of a step, and says where they do not agree.

use super::clock::Clock;
use super::columns::{Column, flag};
use super::numbers::Fault;
use super::resample::{Interpolation, Resampler};
use super::rows::{FILL_GAPS, Row, Rows};
use super::spacing::Spacing;
use super::{LogSource, text, units};
use crate::diagnostic::{Code, Diagnostic, Severity, counted};
use crate::elaborate::Quantity;
use crate::simulate::protocol::quoted;

/// A longer interval is taken for a wrong unit, and not filled.
const MOST_FILLED_STEPS: f64 = 1e6;
const RESAMPLE: &str =
    "`--resample hold` or `--resample linear` puts the log on the grid of `--dt`";

/// What the rows of a log have to do with its steps.
#[derive(Clone, Copy)]
pub enum Grid {
    /// Each row is a step.
    Rows,
    /// Each row is a step, and must come this long after the last.
    Required(f64),
    /// Steps of this length are made from the rows.
    Resampled(f64),
}

pub struct Timestamps {
    pub clock: Clock,
    grid: Grid,
    spacing: Spacing,
    /// The first row whose time cannot be read, or that is one of empty cells.
    flaw: Option<Diagnostic>,
}

impl Timestamps {
    /// `times` are the first of the log, so that most faults show before any step.
    pub fn new(
        clock: Clock,
        times: &[f64],
        grid: Grid,
        origin: &LogSource,
    ) -> Result<Self, Diagnostic> {
        let (grid, period) = match grid {
            Grid::Required(_) if clock.counts_steps => (Grid::Rows, None),
            Grid::Required(period) => (grid, Some(period)),
            _ => (grid, None),
        };
        let mut trial = Self { clock, grid, spacing: Spacing::new(times, period), flaw: None };
        let lacks_unit = !trial.clock.has_unit() && !trial.clock.counts_steps;
        if let Some(interval) =
            trial.spacing.typical.filter(|_| lacks_unit && !matches!(grid, Grid::Rows))
        {
            let (column, interval) =
                (origin.column(trial.clock.position), trial.clock.show(interval));
            let message = format!(
                "{column} of `{}` moves by {interval}, in a unit that it does not state",
                origin.name
            );
            return Err(Diagnostic::error(Code::LOG, message).help(trial.name_the_unit(origin)));
        }
        times.iter().for_each(|&time| _ = trial.spacing.add(0, time));
        trial.require_period(origin)?;
        Ok(Self { spacing: Spacing::new(times, period), ..trial })
    }

    /// The time of the latest row since the first, and whether it is that of the row before.
    pub fn read(
        &mut self,
        row: &Row,
        rows: &mut Rows,
        origin: &LogSource,
    ) -> Result<Option<(f64, bool)>, Diagnostic> {
        let cell = rows.table.cell(self.clock.position);
        let time = self.clock.read(cell, &mut rows.notation);
        if matches!(self.grid, Grid::Rows) && self.flaw.is_none() {
            let gap = row.gap.map(|(first, _)| gap(first, origin));
            let flaw =
                gap.or_else(|| time.is_none().then(|| self.no_time(row.number, rows, origin)));
            self.flaw = flaw.map(|it| Diagnostic { severity: Severity::Warning, ..it });
        }
        let time = match (time, self.grid) {
            (None, Grid::Rows) => return Ok(None),
            (None, _) => return Err(self.no_time(row.number, rows, origin)),
            (Some(step), Grid::Resampled(period)) if self.clock.counts_steps => step * period,
            (Some(time), _) => time,
        };
        Ok(Some((time, self.spacing.latest() == Some(time))))
    }

    pub fn is_required(&self) -> bool {
        matches!(self.grid, Grid::Required(_))
    }

    /// Takes the time of a row into account.
    pub fn add(&mut self, row: u64, time: f64, origin: &LogSource) -> Result<(), Diagnostic> {
        let Some(interval) = self.spacing.add(row, time) else { return Ok(()) };
        let jump = |period| {
            let expected = format!("but `--dt` is {}", self.clock.show(period));
            Diagnostic::error(Code::LOG, self.jump(row, interval, &expected, origin))
        };
        match self.grid {
            Grid::Required(period) | Grid::Resampled(period) if interval < 0.0 => {
                Err(jump(period)
                    .help("sort the rows by time, or split the log where it starts anew"))
            }
            Grid::Required(period) if self.spacing.jump.is_some() => {
                Err(jump(period).help(RESAMPLE))
            }
            Grid::Resampled(period) if interval > MOST_FILLED_STEPS * period => {
                let note =
                    format!("at most {MOST_FILLED_STEPS} steps are filled in between two rows");
                Err(jump(period).note(note).help(self.name_the_unit(origin)))
            }
            _ => Ok(()),
        }
    }

    /// Fails if the rows so far have another period than `--dt`.
    pub fn require_period(&self, origin: &LogSource) -> Result<(), Diagnostic> {
        let Grid::Required(period) = self.grid else { return Ok(()) };
        let Some(seen) = self.spacing.period_unlike(period) else { return Ok(()) };
        let error = Diagnostic::error(Code::LOG, self.other_period(seen, "--dt", period, origin));
        let is_far = !(1.0 / 50.0..50.0).contains(&(seen / period));
        let advice =
            [RESAMPLE.to_owned()].into_iter().chain(is_far.then(|| self.name_the_unit(origin)));
        Err(advice.fold(error, Diagnostic::help))
    }

    /// The length of a step, in seconds if the column's unit is known.
    pub fn period(&self) -> Option<f64> {
        match self.grid {
            _ if self.clock.counts_steps => None,
            Grid::Rows => self.spacing.period(),
            Grid::Required(period) | Grid::Resampled(period) => Some(period),
        }
    }

    /// `constant` is the file's top-level `dt`.
    pub fn warnings(&self, constant: Option<&Quantity>, origin: &LogSource) -> Vec<Diagnostic> {
        let warning = |message| Diagnostic::warning(Code::LOG, message);
        let mut warnings = Vec::from_iter(self.clock.guessed_unit.iter().map(|unit| {
            let column = origin.column(self.clock.position);
            warning(format!(
                "{column} of `{}` is taken to be in `{unit}`, which fits `--dt`",
                origin.name
            ))
            .help(self.name_the_unit(origin))
        }));
        if !matches!(self.grid, Grid::Rows) {
            return warnings;
        }
        if let Some(constant) = constant.filter(|_| !self.clock.counts_steps) {
            let period = constant.value.to_f64();
            let ticks: &[f64] = if self.clock.has_unit() { &[1.0] } else { &[1.0, 1e3, 1e6, 1e9] };
            let seen: Option<Vec<f64>> =
                ticks.iter().map(|it| self.spacing.period_unlike(period * it)).collect();
            warnings.extend(seen.map(|seen| {
                warning(self.other_period(seen[0], "dt", period, origin))
                    .at(constant.span, "")
                    .note("each row is taken for one step, so clauses over several steps may be misjudged")
                    .help("`--dt dt --resample hold` puts the log on the grid of `dt`")
            }));
        }
        warnings.extend(self.flaw.clone());
        warnings.extend(self.spacing.jump.map(|(row, interval)| {
            let typical = self
                .spacing
                .typical
                .map(|it| format!("where it mostly moves by {}", self.clock.show(it)));
            warning(self.jump(row, interval, &typical.unwrap_or_default(), origin))
                .note("each row is taken for one step, so rows may be missing or out of order")
                .help(FILL_GAPS)
        }));
        warnings
    }

    fn jump(&self, row: u64, interval: f64, expected: &str, origin: &LogSource) -> String {
        let what = match interval {
            0.0 => "stands still".to_owned(),
            ..0.0 => "goes back".to_owned(),
            _ => format!("moves by {}, {expected}", self.clock.show(interval)),
        };
        let column = origin.column(self.clock.position);
        format!("in row {row} of `{}`, {column} {}", origin.name, what.trim_end_matches(", "))
    }

    fn other_period(&self, seen: f64, name: &str, period: f64, origin: &LogSource) -> String {
        let unit = if self.clock.has_unit() { "" } else { " s" };
        let (seen, period) = (self.clock.show(seen), self.clock.show(period));
        format!("`{}` has a period of {seen}, but `{name}` is {period}{unit}", origin.name)
    }

    fn name_the_unit(&self, origin: &LogSource) -> String {
        let heading = &origin.header.headings[self.clock.position].name;
        let unit = self.clock.guessed_unit.as_deref().unwrap_or("ms");
        format!("name the unit of its time, as in {}", flag("time", &format!("{heading} [{unit}]")))
    }

    fn no_time(&self, row: u64, rows: &mut Rows, origin: &LogSource) -> Diagnostic {
        let (position, cell) = (self.clock.position, rows.table.cell(self.clock.position));
        let what = match rows.notation.read(cell) {
            Err(Fault::Ambiguous) => return rows.bad_cell(origin, row, position, Fault::Ambiguous),
            Err(Fault::Empty) => format!("has no time in {}", origin.column(position)),
            _ => format!(
                "has `{}` in {}, which is no time",
                quoted(&text::cell(cell)),
                origin.column(position)
            ),
        };
        origin.error(row, what).help(
            "name the time column with `--column time=HEADING`, or none with `--column time=`",
        )
    }
}

/// For a log with no time column, in which some heading still hints at one.
pub fn unread_time(signals: &[Column], origin: &LogSource) -> Option<Diagnostic> {
    let (position, heading) = origin.header.headings.iter().enumerate().find(|(at, heading)| {
        let (name, unit) = (heading.name.to_lowercase(), heading.unit.as_deref());
        let has_hint = ["time", "stamp", "sec", "clock"].iter().any(|it| name.contains(it))
            || unit.and_then(units::seconds).is_some();
        has_hint && signals.iter().all(|it| it.position != *at)
    })?;
    let message =
        format!("`{}` has no known time column, so its period is not checked", origin.name);
    let help =
        format!("if {} is the time, pass {}", origin.column(position), flag("time", &heading.name));
    Some(Diagnostic::warning(Code::LOG, message).help(help))
}

/// The error for a row of empty cells.
pub fn gap(row: u64, origin: &LogSource) -> Diagnostic {
    origin.error(row, "has only empty cells, so a step may be missing".to_owned()).help(FILL_GAPS)
}

/// What resampling has done to a log.
pub fn resampled(resampler: &Resampler, clock: Option<&Clock>, origin: &LogSource) -> Diagnostic {
    let how = match resampler.interpolation {
        Interpolation::Hold => "holding the latest value",
        Interpolation::Linear => "linear interpolation",
    };
    let count = |count: u64, noun| counted(count as usize, noun);
    let (rows, steps) = (count(resampler.rows, "row"), count(resampler.steps, "step"));
    let message = format!("`{}` was resampled from {rows} to {steps}, by {how}", origin.name);
    let longest = match clock.filter(|it| it.has_unit()) {
        Some(clock) => clock.show(resampler.longest_gap),
        None => count((resampler.longest_gap / resampler.period).round() as u64, "step"),
    };
    let late_start = resampler.start.filter(|_| resampler.early_rows > 0);
    let notes = [
        clock.is_none().then(|| "it has no time column, so each row is one step".to_owned()),
        late_start.map(|(row, _)| {
            format!("step 0 is at row {row}, since some signal has no value before it")
        }),
        (resampler.empty_cells > 0)
            .then(|| format!("it has {}", count(resampler.empty_cells, "empty cell"))),
        (resampler.longest_gap > 1.5 * resampler.period)
            .then(|| format!("its longest gap is {longest}")),
        (resampler.rows - resampler.early_rows > resampler.steps)
            .then(|| "values between the steps are not used".to_owned()),
    ];
    notes
        .into_iter()
        .flatten()
        .fold(Diagnostic::new(Severity::Note, Code::LOG, message), Diagnostic::note)
}
