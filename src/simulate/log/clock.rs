//! The time column: which it is, its unit, and the time of each row.

use rustc_hash::FxHashSet;

use super::header::Header;
use super::names::Heading;
use super::numbers::Notation;
use super::time::{DAY, DateOrder, Kind, Time};
use super::units;
use crate::elaborate::{Program, Quantity};
use crate::number::float_decimal;

/// In lower case and without signs, the likeliest first. A unit may follow, as in `time_ms`.
#[rustfmt::skip]
const TIMES: [&str; 22] = [
    "time", "t", "timestamp", "timestamps", "tout", "times", "datetime", "simtime",
    "simulationtime", "elapsedtime", "elapsed", "reltime", "relativetime", "globaltime", "unixtime",
    "rosbagtimestamp", "stamp", "headerstamp", "fieldheaderstamp", "zeit", "seconds", "date",
];
const STEP_COUNTERS: [&str; 2] = ["step", "k"];
/// The units in which whole timestamps come.
const TICKS: [(&str, f64); 4] = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9)];
/// From these sizes on, a time is one since 1970 in nanoseconds, microseconds or milliseconds.
const EPOCHS: [(f64, f64); 3] = [(1e17, 1e-9), (1e14, 1e-6), (5e11, 1e-3)];
/// A plot counts from the first row if that is later than this many seconds.
const LATEST_START: f64 = 1e6;

pub struct Clock {
    pub position: usize,
    /// Whether it holds the number of the step, and no time.
    pub counts_steps: bool,
    /// The unit that was chosen because it fits `--dt`.
    pub guessed_unit: Option<String>,
    /// The length of its unit in seconds. Where that is not known, times stay as they are written.
    scale: Option<f64>,
    /// The unit in which times are shown, and its length.
    shown: (String, f64),
    order: DateOrder,
    first: Option<Time>,
    /// How often a time of day has passed midnight, and the latest time.
    days: i64,
    latest: f64,
}

/// The position of the time column, among those that hold no signal.
pub fn find(header: &Header, signals: &FxHashSet<usize>) -> Option<usize> {
    let is_time = |position: usize| {
        let cell = header.values().next().map_or("", |row| row.cell(position));
        let time =
            Time::read(cell.as_bytes(), &mut Notation::new(None, false), DateOrder::DayFirst);
        position == 0 && time.is_some_and(|time| time.kind != Kind::Number)
    };
    let free = header.headings.iter().enumerate().filter(|it| !signals.contains(&it.0));
    let ranked =
        free.filter_map(|(at, it)| Some((rank(it).or(is_time(at).then_some(TIMES.len()))?, at)));
    ranked.min().map(|(_, position)| position)
}

/// Ranks a heading as that of the time, the likeliest lowest. `T` is a temperature.
pub fn rank(heading: &Heading) -> Option<usize> {
    let counter = STEP_COUNTERS.iter().any(|it| *it == heading.name)
        || heading.name.eq_ignore_ascii_case("step");
    time_name(heading).map(|it| it.0).or(counter.then_some(TIMES.len() + 1))
}

/// The place of a heading in [`TIMES`], and the unit at the end of its name.
fn time_name(heading: &Heading) -> Option<(usize, Option<String>)> {
    let name = heading.name.to_lowercase().replace(" in ", " ");
    let letters = name.replace(|c: char| !c.is_alphanumeric(), "");
    if let Some(rank) = TIMES.iter().position(|it| *it == letters) {
        let has_unit = name.ends_with("_s") || name.ends_with("/s") || name.ends_with(" s");
        let is_temperature =
            heading.name == "T" && heading.unit.as_deref().and_then(units::seconds).is_none();
        return (!is_temperature).then(|| (rank, has_unit.then(|| "s".to_owned())));
    }
    TIMES.iter().enumerate().find_map(|(rank, time)| {
        let unit = letters.strip_prefix(time)?;
        // `t_min` and `T_s` are more often a minimum and a surface temperature.
        let is_clear = time.len() > 1
            || heading.name.starts_with('t') && name != letters && unit.ends_with('s');
        (is_clear && units::seconds(unit).is_some()).then(|| (rank, Some(unit.to_owned())))
    })
}

impl Clock {
    /// `cells` are the first of the column, and `period` is that of `--dt`.
    pub fn new(
        (position, heading, unit): (usize, &Heading, Option<String>),
        cells: &[Vec<u8>],
        notation: &mut Notation,
        period: Option<&Quantity>,
        program: &mut Program,
    ) -> Self {
        let mut read =
            |order| Vec::from_iter(cells.iter().filter_map(|it| Time::read(it, notation, order)));
        let span =
            |times: &[Time]| times.windows(2).map(|it| it[1].since(it[0]).abs()).sum::<f64>();
        let (by_month, by_day) = (read(DateOrder::MonthFirst), read(DateOrder::DayFirst));
        // Read in the wrong order, some dates do not exist, or days become months.
        let has_points = cells.first().is_some_and(|it| !it.contains(&b'/'));
        let merit = |times: &[Time], is_usual| (times.len(), -span(times), is_usual);
        let (order, times) = match merit(&by_day, has_points) > merit(&by_month, !has_points) {
            true => (DateOrder::DayFirst, by_day),
            false => (DateOrder::MonthFirst, by_month),
        };
        let counts_steps = rank(heading) > Some(TIMES.len()) && unit.is_none();
        let mut clock = Self {
            position,
            counts_steps,
            guessed_unit: None,
            scale: None,
            shown: ("s".to_owned(), 1.0),
            order,
            first: None,
            days: 0,
            latest: 0.0,
        };
        let stated = unit.or_else(|| time_name(heading)?.1).and_then(|unit| {
            let own = || units::read(&unit, program).ok().map(|it| it.scale);
            Some((units::seconds(&unit.to_lowercase()).or_else(own)?, unit))
        });
        let first = times.first().map_or(0.0, |it| it.value());
        clock.scale = match stated {
            _ if counts_steps => None,
            _ if times.first().is_some_and(|it| it.kind != Kind::Number) => Some(1.0),
            Some((scale, unit)) => {
                if scale > 1.0 {
                    clock.shown = (unit, scale);
                }
                Some(scale)
            }
            None if heading.name == "%time"
                && times.iter().all(|it| it.fraction.fract() == 0.0)
                && span(&times) >= 1e4 =>
            {
                Some(1e-9)
            }
            None => match EPOCHS.iter().find(|it| first >= it.0) {
                Some(&(_, scale)) => Some(scale),
                None => clock.unstated_scale(heading, &times, period),
            },
        };
        if let Some(Quantity { unit, .. }) = period.filter(|it| !it.unit.name.is_empty()) {
            clock.shown = (unit.name.clone(), unit.scale.to_f64());
        }
        clock
    }

    /// Seconds, unless the times fit the unit of `--dt`, or are whole timestamps. Those come in
    /// any of [`TICKS`], so only `--dt` can tell which.
    fn unstated_scale(
        &mut self,
        heading: &Heading,
        times: &[Time],
        period: Option<&Quantity>,
    ) -> Option<f64> {
        let is_whole = times.iter().all(|it| it.fraction.fract() == 0.0);
        let are_ticks = is_whole && heading.name.to_lowercase().ends_with("stamp");
        let interval = typical_interval(times.windows(2).map(|it| it[1].since(it[0])));
        let Some((interval, Quantity { value, unit, .. })) = interval.zip(period) else {
            return (!are_ticks).then_some(1.0);
        };
        let share = |scale: f64| interval * scale / value.to_f64();
        let (name, scale) = match (unit.name.as_str(), unit.scale.to_f64()) {
            (name, scale) if (share(scale) - 1.0).abs() < 0.01 => (name, scale),
            _ if are_ticks => TICKS.into_iter().find(|it| (0.03..=2.0).contains(&share(it.1)))?,
            _ => ("s", 1.0),
        };
        self.guessed_unit = (scale != 1.0).then(|| name.to_owned());
        Some(scale)
    }

    pub fn has_unit(&self) -> bool {
        self.scale.is_some()
    }

    /// The time since the first row.
    pub fn read(&mut self, cell: &[u8], notation: &mut Notation) -> Option<f64> {
        let time = Time::read(cell, notation, self.order)?;
        let elapsed = time.since(*self.first.get_or_insert(time));
        if time.kind == Kind::TimeOfDay && elapsed < self.latest - (DAY / 2) as f64 {
            self.days += 1;
        }
        self.latest = elapsed;
        Some((elapsed + (self.days * DAY) as f64) * self.scale.unwrap_or(1.0))
            .filter(|it| it.is_finite())
    }

    pub fn rewind(&mut self) {
        (self.days, self.latest) = (0, 0.0);
    }

    /// A length of time for a reader.
    pub fn show(&self, length: f64) -> String {
        match self.scale {
            Some(_) => format!("{} {}", float_decimal(length / self.shown.1, 5), self.shown.0),
            None => float_decimal(length, 5),
        }
    }

    /// The heading of a plot's time axis.
    pub fn axis(&self) -> String {
        if self.has_unit() { format!("time [{}]", self.shown.0) } else { "timestamp".to_owned() }
    }

    /// Where a time since the first row lies on that axis.
    pub fn on_axis(&self, elapsed: f64) -> f64 {
        let start = self.first.filter(|it| matches!(it.kind, Kind::Number | Kind::Duration));
        let start = start.map(|it| it.value() * self.scale.unwrap_or(1.0));
        let time = start.filter(|it| it.abs() < LATEST_START).unwrap_or(0.0) + elapsed;
        if self.has_unit() { time / self.shown.1 } else { time }
    }
}

/// The median of the intervals in which time goes on.
pub fn typical_interval(intervals: impl Iterator<Item = f64>) -> Option<f64> {
    let mut intervals = Vec::from_iter(intervals.filter(|&it| it > 0.0));
    intervals.sort_by(f64::total_cmp);
    intervals.get(intervals.len().saturating_sub(1) / 2).copied()
}
