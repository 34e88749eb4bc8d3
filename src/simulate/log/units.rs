//! Units as logs spell them: `m/s²`, `m.s-2`, `sec`, `ft/s`.

use std::f64::consts::PI;

use crate::diagnostic::Diagnostic;
use crate::elaborate::Program;
use crate::ir::{Dimension, Unit};

/// Words that count where the file has no such unit, each as a multiple of a unit of the prelude.
const WORDS: [(&str, f64, &str); 23] = [
    ("sec secs second seconds", 1.0, "s"),
    ("msec millis millisecond milliseconds", 1.0, "ms"),
    ("usec micros microsecond microseconds", 1.0, "us"),
    ("nsec nanos nanosecond nanoseconds", 1.0, "ns"),
    ("mins minute minutes", 1.0, "min"),
    ("hr hrs hour hours", 1.0, "h"),
    ("d day days", 24.0, "h"),
    ("meter meters metre metres", 1.0, "m"),
    ("in inch inches", 0.0254, "m"),
    ("ft foot feet", 0.3048, "m"),
    ("mi mile miles", 1609.344, "m"),
    ("kph", 1.0, "km/h"),
    ("mph", 1.609344, "km/h"),
    ("kn kt kts knot knots", 1.852, "km/h"),
    ("lb", 0.453_592_37, "kg"),
    ("lbf", 4.448_221_615_260_5, "N"),
    ("psi", 6_894.757_293_168_361, "Pa"),
    ("nm", 1.0, "N*m"),
    ("degree degrees", 1.0, "deg"),
    ("radian radians", 1.0, "rad"),
    ("rpm", 6.0, "deg/s"),
    ("celsius", 1.0, "degC"),
    ("kelvin", 1.0, "K"),
];
const SIGNS: [(&str, &str); 9] = [
    ("²", "^2"),
    ("³", "^3"),
    ("⁻", "^-"),
    ("¹", "^1"),
    ("^-^", "^-"),
    ("°C", "degC"),
    ("℃", "degC"),
    ("°", "deg"),
    ("%", "percent"),
];
const STANDARD_GRAVITY: f64 = 9.80665;

/// A unit of a log.
pub struct LogUnit {
    /// In SI units.
    pub scale: f64,
    pub dimension: Dimension,
}

pub enum Misfit {
    /// With what the compiler said of it.
    Unreadable(Option<Diagnostic>),
    /// One is in degrees Celsius, and the other in kelvin.
    Temperature,
    Dimension,
}

/// The size in SI units of the unit of a column, for a signal that is declared in `declared`.
pub fn scale(written: &str, declared: &Unit, program: &mut Program) -> Result<f64, Misfit> {
    let LogUnit { scale, dimension } = read(written, program).map_err(Misfit::Unreadable)?;
    let quotient = dimension.times(&declared.dimension, -1).0;
    let quotient = Vec::from_iter(quotient.iter().map(|(base, power)| (&**base, *power)));
    match (&quotient[..], written, declared.dimension.to_string().as_str()) {
        ([], ..) => Ok(scale),
        // The radian is a plain number, so only its name shows that an angle is meant.
        ([("deg", 1)], ..) if declared.name.contains("rad") => Ok(scale * PI / 180.0),
        ([("deg", -1)], ..) if written.contains("rad") => Ok(scale * 180.0 / PI),
        (_, "g" | "G", "m/s^2") => Ok(STANDARD_GRAVITY),
        (_, "C", "degC") => Ok(1.0),
        ([("K", a), ("degC", b)], ..) if a + b == 0 => Err(Misfit::Temperature),
        (_, "C", "K") => Err(Misfit::Temperature),
        _ => Err(Misfit::Dimension),
    }
}

pub fn read(written: &str, program: &mut Program) -> Result<LogUnit, Option<Diagnostic>> {
    let spelt =
        SIGNS.iter().fold(written.to_owned(), |text, (sign, word)| text.replace(sign, word));
    let spelt = if spelt == "-" { "1" } else { &spelt };
    match program.unit(spelt) {
        Ok(unit) => Ok(LogUnit { scale: unit.scale.to_f64(), dimension: unit.dimension.clone() }),
        Err(causes) => product(spelt, program)
            .or_else(|| in_capitals(spelt, program))
            .ok_or(causes.into_iter().next()),
    }
}

/// `KM/H`, from a header that is all in capitals.
fn in_capitals(text: &str, program: &mut Program) -> Option<LogUnit> {
    product(&text.to_lowercase(), program).filter(|_| !text.contains(char::is_lowercase))
}

/// The length of a unit of time in seconds.
pub fn seconds(word: &str) -> Option<f64> {
    let (factor, word) = multiple(word).unwrap_or((1.0, word));
    let length = match word {
        "s" => 1.0,
        "ms" => 1e-3,
        "us" | "µs" | "μs" => 1e-6,
        "ns" => 1e-9,
        "min" => 60.0,
        "h" => 3600.0,
        _ => return None,
    };
    Some(factor * length)
}

fn multiple(word: &str) -> Option<(f64, &'static str)> {
    let is_it = |words: &str| words.split(' ').any(|it| it.eq_ignore_ascii_case(word));
    WORDS.iter().find(|it| is_it(it.0)).map(|it| (it.1, it.2))
}

/// Words with powers, as Modelica's `kg.m2` and `W/(m2.K)`. All that follows a `/` divides.
fn product(text: &str, program: &mut Program) -> Option<LogUnit> {
    let mut product = LogUnit { scale: 1.0, dimension: Dimension::default() };
    for (at, group) in text.split('/').enumerate() {
        let is_enclosed = group.starts_with('(') && group.ends_with(')');
        let group = if is_enclosed { &group[1..group.len() - 1] } else { group.trim() };
        let factors = Vec::from_iter(group.split(['*', '.', '·', ' ']));
        if at > 0 && factors.len() > 1 && !is_enclosed {
            return None;
        }
        for factor in factors.into_iter().filter(|&factor| factor != "1") {
            let (word, power) =
                factor.split_at(factor.find(|c: char| !c.is_alphabetic()).unwrap_or(factor.len()));
            let power = if power.is_empty() {
                1
            } else {
                power.trim_start_matches('^').parse::<i8>().ok()?
            };
            let power = i32::from(power) * if at > 0 { -1 } else { 1 };
            let (times, unit) = match program.unit(word) {
                Ok(unit) => (1.0, unit),
                Err(_) => multiple(word).and_then(|it| Some((it.0, program.unit(it.1).ok()?)))?,
            };
            product.scale *= (times * unit.scale.to_f64()).powi(power);
            product.dimension = product.dimension.times(&unit.dimension, power);
        }
    }
    Some(product)
}
