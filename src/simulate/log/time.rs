//! The cells of a time column: numbers, durations and dates.

use jiff::civil::Date;
use jiff::fmt::temporal::Pieces;

use super::numbers::Notation;
use super::{text, units};

pub const DAY: i64 = 86_400;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// In two parts, since a float is too coarse for a time since 1970.
#[derive(Clone, Copy)]
pub struct Time {
    pub whole: i64,
    pub fraction: f64,
    pub kind: Kind,
}

/// All but a number are in seconds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Number,
    Duration,
    /// `10:00:00.1`, which may pass midnight.
    TimeOfDay,
    Date,
}

/// How to read `3/4/2024`.
#[derive(Clone, Copy)]
pub enum DateOrder {
    MonthFirst,
    DayFirst,
}

impl Time {
    pub fn read(cell: &[u8], notation: &mut Notation, order: DateOrder) -> Option<Self> {
        let number = notation.read(cell).ok().filter(|it| it.is_finite());
        if let Some(fraction) = number.filter(|it| it.abs() < 1e7) {
            return Some(Self { whole: 0, fraction, kind: Kind::Number });
        }
        let cell = text::cell(cell);
        let cell = cell.trim().trim_matches(['"', '\'']);
        if let Some(number) = number {
            let (whole, fraction) = split_decimal(cell).unwrap_or((0, number));
            return Some(Self { whole, fraction, kind: Kind::Number });
        }
        iso_date(cell).or_else(|| local_date(cell, order)).or_else(|| duration(cell, notation))
    }

    pub fn since(self, earlier: Self) -> f64 {
        (i128::from(self.whole) - i128::from(earlier.whole)) as f64
            + (self.fraction - earlier.fraction)
    }

    pub fn value(self) -> f64 {
        self.whole as f64 + self.fraction
    }
}

fn split_decimal(text: &str) -> Option<(i64, f64)> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let is_plain = whole.bytes().chain(fraction.bytes()).all(|it| it.is_ascii_digit());
    is_plain.then_some((whole.parse().ok()?, format!("0.{fraction}").parse().ok()?))
}

fn iso_date(text: &str) -> Option<Time> {
    let pieces = Pieces::parse(text).ok()?;
    let time = pieces.time().unwrap_or_default();
    let offset = pieces.to_numeric_offset().map_or(0, |it| it.seconds());
    let seconds = time.duration_since(jiff::civil::Time::midnight()).as_secs() - i64::from(offset);
    Some(on(pieces.date(), seconds, f64::from(time.subsec_nanosecond()) / 1e9))
}

/// `04-Mar-2024 10:00:00`, `March 4, 2024`, `2024/03/04 10:00`, `4.3.2024` or `3/4/24 10:00:00 AM`.
fn local_date(text: &str, order: DateOrder) -> Option<Time> {
    let end = text.find(':').map_or(Some(text.len()), |colon| text[..colon].rfind(' '))?;
    let (date, time) = (&text[..end], text.get(end + 1..).unwrap_or("0:00"));
    let fields = Vec::from_iter(date.split(['-', '/', '.', ',', ' ']).filter(|it| !it.is_empty()));
    let named = |month: &str| {
        MONTHS.iter().position(|it| month.get(..3).is_some_and(|own| it.eq_ignore_ascii_case(own)))
    };
    let [year, month, day] = match (&fields[..], order) {
        (&[year, month, day], _) if year.len() == 4 => [year, month, day],
        (&[month, day, year], _) if named(month).is_some() => [year, month, day],
        (&[month, day, year], DateOrder::MonthFirst) if named(day).is_none() => [year, month, day],
        (&[day, month, year], _) => [year, month, day],
        _ => return None,
    };
    let month = named(month).map(|at| at as i8 + 1).or(month.parse().ok())?;
    let year = year.parse::<i16>().ok()? + if year.len() == 2 { 2000 } else { 0 };
    let (seconds, fraction) = time_of_day(time.trim_end_matches("UTC").trim())?;
    Some(on(Date::new(year, month, day.parse().ok()?).ok()?, seconds, fraction))
}

fn on(date: Date, seconds: i64, fraction: f64) -> Time {
    Time { whole: date.duration_since(Date::ZERO).as_secs() + seconds, fraction, kind: Kind::Date }
}

/// `0.1 sec`, `00:00:00.1`, or pandas' `0 days 00:00:00.1`.
fn duration(text: &str, notation: &mut Notation) -> Option<Time> {
    if let Some((whole, fraction)) = time_of_day(text) {
        return Some(Time { whole, fraction, kind: Kind::TimeOfDay });
    }
    let (amount, (whole, fraction)) = match text.rsplit_once(' ') {
        Some((days, rest)) if rest.contains(':') => {
            (days.trim_end_matches(','), time_of_day(rest)?)
        }
        _ => (text, (0, 0.0)),
    };
    let number = amount.trim_end_matches(char::is_alphabetic);
    let seconds =
        notation.read(number.trim().as_bytes()).ok()? * units::seconds(&amount[number.len()..])?;
    seconds.is_finite().then_some(Time {
        whole,
        fraction: fraction + seconds,
        kind: Kind::Duration,
    })
}

/// Spreadsheets write `10:30` for hours and minutes, and `10:30.5` for minutes and seconds.
fn time_of_day(text: &str) -> Option<(i64, f64)> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let (hours, minutes, seconds) = match Vec::from_iter(digits.trim().split(':'))[..] {
        [hours, minutes, seconds] => (hours, minutes, seconds),
        [minutes, seconds] if seconds.contains(['.', ',']) => ("0", minutes, seconds),
        [hours, minutes] => (hours, minutes, "0"),
        _ => return None,
    };
    let hours: u32 = hours.parse().ok()?;
    let hours = match text[digits.len()..].to_ascii_lowercase().as_str() {
        "" => hours,
        "am" => hours % 12,
        "pm" => hours % 12 + 12,
        _ => return None,
    };
    let (minutes, (seconds, fraction)) = (minutes.parse::<u32>().ok()?, split_decimal(seconds)?);
    (seconds <= 60).then(|| (i64::from(hours) * 3600 + i64::from(minutes) * 60 + seconds, fraction))
}
