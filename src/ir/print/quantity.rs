//! Exact numbers with their units.

use std::collections::BTreeSet;
use std::iter::{Peekable, from_fn};
use std::str::Chars;

use crate::ir::{Contract, Dimension, Unit};
use crate::number::Rational;

/// A decimal with at most this many digits is preferred to any fraction.
const SHORT_DECIMAL: u32 = 9;

/// `0.25`, or `1 / 3` where no decimal is exact.
fn number(value: &Rational) -> String {
    in_unit(value, "")
}

/// An SI value in `unit`, or in SI units where only they give a decimal: `100 [km/h]`.
pub fn quantity(value: &Rational, unit: &Unit) -> String {
    let scaled = value / &unit.scale;
    // Nobody recognises a joule in `kg*m^2/s^2`.
    let is_plain_in_si = unit.dimension.0.len() <= 2 && decimal(value).is_some();
    if !unit.scale.is_one() && decimal(&scaled).is_none() && is_plain_in_si {
        return in_unit(value, &Unit::si(unit.dimension.clone()).name);
    }
    in_unit(&scaled, &unit.name)
}

/// `factor`, which is in `from`, times the positive SI coefficient that takes it to `to`.
pub(super) fn product(coefficient: &Rational, factor: &str, from: &Unit, to: &Unit) -> String {
    let dimension = to.dimension.times(&from.dimension, -1);
    if dimension.0.is_empty() {
        return match decimal(coefficient) {
            _ if coefficient.is_one() => factor.to_owned(),
            None if coefficient.recip().is_integer() => {
                format!("{factor} / {}", coefficient.recip())
            }
            _ => format!("{} * {factor}", number(coefficient)),
        };
    }
    let written = in_unit(&(coefficient * &from.scale / &to.scale), &ratio(&to.name, &from.name));
    let si = in_unit(coefficient, &dimension.to_string());
    format!("{} * {factor}", if si.len() < written.len() { si } else { written })
}

/// A unit binds to the number before it, so it stands before the bar of a fraction.
fn in_unit(value: &Rational, unit: &str) -> String {
    let unit = if unit.is_empty() { String::new() } else { format!(" [{unit}]") };
    match decimal(value) {
        Some(decimal) => decimal + &unit,
        None => format!("{}{unit} / {}", value.numerator(), value.denominator()),
    }
}

fn decimal(value: &Rational) -> Option<String> {
    value.exact_decimal(SHORT_DECIMAL).or_else(|| {
        let as_fraction = value.to_string().len();
        value.exact_decimal(as_fraction as u32)
    })
}

/// The name of one unit over another, with the words that they share cancelled.
fn ratio(above: &str, below: &str) -> String {
    let mut powers = Vec::new();
    add_powers(&mut above.chars().peekable(), 1, &mut powers);
    add_powers(&mut below.chars().peekable(), -1, &mut powers);
    let mut words = Dimension::default();
    for (word, power) in powers {
        words = words.times(&Dimension([(word.into(), 1)].into()), power);
    }
    words.to_string()
}

/// Reads the name of a unit, up to its end or to a closing bracket, as words with powers.
fn add_powers(name: &mut Peekable<Chars>, sign: i32, powers: &mut Vec<(String, i32)>) {
    let mut direction = sign;
    loop {
        let first = powers.len();
        if name.next_if_eq(&'(').is_some() {
            add_powers(name, direction, powers);
        } else {
            let word = String::from_iter(from_fn(|| name.next_if(|&c| !is_sign(c))));
            powers.extend((!matches!(&*word, "" | "1")).then_some((word, direction)));
        }
        if name.next_if_eq(&'^').is_some() {
            let digits = String::from_iter(from_fn(|| name.next_if(|&c| !is_sign(c))));
            let exponent = digits.parse().unwrap_or(1);
            powers[first..]
                .iter_mut()
                .for_each(|(_, power)| *power = power.saturating_mul(exponent));
        }
        direction = match name.next() {
            Some('*') => sign,
            Some('/') => -sign,
            _ => return,
        };
    }
}

fn is_sign(c: char) -> bool {
    matches!(c, '*' | '/' | '^' | '(' | ')')
}

/// Every name of a unit that the text of a contract may hold.
pub fn unit_words(contract: &Contract) -> BTreeSet<String> {
    let of_signals = contract.signals.iter().map(|signal| &signal.unit);
    let mut words = BTreeSet::new();
    for unit in of_signals.chain(contract.conditions.iter().map(|condition| &condition.unit)) {
        words.extend(unit.name.split(is_sign).chain(unit.dimension.0.keys().map(|base| &**base)));
    }
    let is_word = |word: &&str| word.starts_with(|c: char| !c.is_ascii_digit() && c != '-');
    words.into_iter().filter(is_word).map(str::to_owned).collect()
}

/// `unit packet;`, `unit rpm = 1 [1/s] / 60;` or an `enum`, for a unit whose name is one word.
pub fn unit_declaration(unit: &Unit) -> String {
    match Unit::si(unit.dimension.clone()) {
        declared if unit.is_discrete() => declared.name,
        base if base == *unit => format!("unit {};", unit.name),
        base => format!("unit {} = {};", unit.name, quantity(&unit.scale, &base)),
    }
}
