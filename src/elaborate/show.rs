//! Constants and units as a user would write them.

use std::fmt::Write;

use super::errors::unknown;
use super::limits::cost;
use super::modules::ModuleId;
use super::units::UnitId;
use super::value::{Entry, Value};
use super::world::World;
use crate::diagnostic::Diagnostic;
use crate::number::Rational;
use crate::syntax::ast::Name;

/// A larger matrix is shown by its shape.
const MOST_SHOWN_ENTRIES: usize = 16;

/// A fraction with longer parts is shown as a decimal.
const SHORT_FRACTION_BITS: usize = 30;

/// What people write for a unit that the prelude spells otherwise.
#[rustfmt::skip]
const SPELLINGS: [(&str, &str); 35] = [
    ("sec", "s"), ("secs", "s"), ("second", "s"), ("seconds", "s"), ("minute", "min"),
    ("minutes", "min"), ("hr", "h"), ("hour", "h"), ("hours", "h"), ("meter", "m"), ("meters", "m"),
    ("metre", "m"), ("metres", "m"), ("kph", "(km/h)"), ("kmh", "(km/h)"), ("mps", "(m/s)"),
    ("Nm", "(N*m)"), ("l", "L"), ("ml", "mL"), ("liter", "L"), ("litre", "L"), ("degree", "deg"),
    ("degrees", "deg"), ("celsius", "degC"), ("volt", "V"), ("amp", "A"), ("watt", "W"),
    ("pct", "percent"), ("foot", "ft"), ("feet", "ft"), ("in", "inch"), ("mi", "mile"),
    ("kt", "knot"), ("lbs", "lb"), ("boolean", "bool"),
];
/// Prefixed units that are common enough to suggest.
const COMMON: [&str; 14] =
    ["km", "cm", "mm", "ms", "kW", "MW", "kWh", "kN", "kPa", "kHz", "kV", "mV", "mA", "mL"];

impl World {
    /// `0.1 [m]` or `[1, 0; 0, 1]`.
    pub fn write_constant(&mut self, text: &mut String, value: &Value) {
        let Value::Matrix(shape, entries) = value else {
            return self.write_entry(text, value.broadcast(0));
        };
        if entries.len() > MOST_SHOWN_ENTRIES {
            return text.push_str(&shape.to_string());
        }
        text.push('[');
        for (at, entry) in entries.iter().enumerate() {
            if at > 0 {
                text.push_str(if at % shape.columns == 0 { "; " } else { ", " });
            }
            self.write_entry(text, entry);
        }
        text.push(']');
    }

    pub fn show_constant(&mut self, value: &Value) -> String {
        let mut text = String::new();
        self.write_constant(&mut text, value);
        text
    }

    fn write_entry(&mut self, text: &mut String, entry: &Entry) {
        if entry.fits_any() {
            return text.push('0');
        }
        let unit = self.shown_unit(entry.dimension, entry.unit);
        let unit = self.units.unit(unit);
        if unit.is_discrete() {
            return text.push_str(&unit.show(&entry.linear.constant));
        }
        let number = &entry.linear.constant / &unit.scale;
        if number.bits() >= SHORT_FRACTION_BITS && number.to_i64().is_none() {
            self.budget.owe(cost::LONG_DECIMAL + (number.bits() / 32).pow(2));
        }
        let divisor = write_numerator(text, &number);
        // A unit binds to the number before it, so it cannot follow a fraction.
        match (unit.name.as_str(), divisor) {
            ("", None) => Ok(()),
            ("", Some(divisor)) => write!(text, "/{divisor}"),
            (name, None) => write!(text, " [{name}]"),
            (name, Some(divisor)) => write!(text, " [{name}] / {divisor}"),
        }
        .ok();
    }

    /// "is in m/s", or "has no unit".
    pub fn unit_phrase(&self, unit: UnitId) -> String {
        match self.units.unit(unit).name.as_str() {
            "" => "has no unit".to_owned(),
            name if self.units.unit(unit).is_discrete() => format!("is of type `{name}`"),
            name => format!("is in {name}"),
        }
    }

    pub fn unknown_unit(&mut self, module: ModuleId, name: &Name) -> Diagnostic {
        let text = &*name.text;
        let message = format!("there is no unit `{text}`");
        let error = unknown(name, message);
        if let Some(&(_, meant)) =
            SPELLINGS.iter().find(|(typed, _)| typed.eq_ignore_ascii_case(text))
        {
            let bare = meant.trim_matches(['(', ')']);
            let before = self.sources.file(name.span.file).text.get(..name.span.start as usize);
            let after = self.sources.file(name.span.file).text.get(name.span.end as usize..);
            let binds = before.is_some_and(|it| it.trim_end().ends_with('/'))
                || after.is_some_and(|it| it.trim_start().starts_with('^'));
            return error.fix(
                format!("write `{bare}`"),
                name.span,
                if binds { meant } else { bare },
            );
        }
        let mut modules = self.imported_by(module);
        modules.extend([module, self.prelude()]);
        let declared = modules.iter().flat_map(|&id| self.module(id).units.keys()).map(|it| &**it);
        let known: Vec<&str> = declared.chain(COMMON).collect();
        let stem = text.trim_end_matches(|c: char| c.is_ascii_digit());
        if known.contains(&stem) {
            let meant = format!("{stem}^{}", &text[stem.len()..]);
            return error.fix(format!("a power is written `{meant}`"), name.span, meant);
        }
        // Short names of units are all alike, and a wrong guess would change a quantity.
        let is_like = |it: &&str| it.eq_ignore_ascii_case(text) || text.len().min(it.len()) > 3;
        let error = self.suggest(error, name, known.into_iter().filter(is_like));
        if !error.help.is_empty() {
            return error;
        }
        error.help(format!(
            "declare it by its size, as in `unit rpm = 1 [1/min];`, or as a new dimension with \
             `unit {text};`"
        ))
    }
}

/// Writes a number as a decimal, or else its numerator, and then returns its denominator.
fn write_numerator(text: &mut String, number: &Rational) -> Option<String> {
    const BILLION: u64 = 1_000_000_000;
    if let Some(whole) = number.to_i64() {
        write!(text, "{whole}").ok();
        return None;
    }
    if let Some(billionths) = (number * Rational::from(BILLION.cast_signed())).to_i64() {
        let (whole, mut fraction) =
            (billionths.unsigned_abs() / BILLION, billionths.unsigned_abs() % BILLION);
        write!(text, "{}{whole}", if billionths < 0 { "-" } else { "" }).ok();
        text.extend((fraction > 0).then_some('.'));
        while fraction > 0 {
            text.push(char::from(b'0' + (fraction * 10 / BILLION) as u8));
            fraction = fraction * 10 % BILLION;
        }
        return None;
    }
    if number.bits() < SHORT_FRACTION_BITS {
        text.push_str(&number.numerator().to_string());
        return Some(number.denominator().to_string());
    }
    text.push_str(&number.exact_decimal(30).unwrap_or_else(|| format!("≈{}", number.decimal(12))));
    None
}
