//! What to say where two units or two shapes differ.

use super::Frame;

use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::units::{DimensionId, UnitId};
use crate::elaborate::value::{Entry, Shape};
use crate::number::Rational;
use crate::source::Span;

/// Where the two operands of an operation are written.
pub type Operands = (Span, Span);

/// Dimensions that people expect to convert, and why they do not.
const NO_CONVERSION: [(&str, &str); 2] = [
    ("deg", "`deg` does not convert to `rad` or to a plain number, as no exact factor does"),
    ("degC", "`degC` does not convert to `K`, as no factor does: keep to one of them"),
];

/// One of two things that must agree in dimension.
#[derive(Clone, Copy)]
pub struct Side {
    dimension: DimensionId,
    pub unit: UnitId,
    pub span: Span,
}

impl Side {
    pub fn of(entry: &Entry, span: Span) -> Self {
        Self { dimension: entry.dimension, unit: entry.unit, span }
    }
}

impl Frame<'_> {
    /// The side of a port or a parameter that is declared with `unit`.
    pub fn declared_side(&self, unit: UnitId, span: Span) -> Side {
        Side { dimension: self.world.units.dimension_of(unit), unit, span }
    }

    /// Makes sure that an entry has the dimension of `wanted`, which a zero with no unit takes on.
    pub fn require_unit(&mut self, entry: &mut Entry, span: Span, wanted: Side) -> Fallible<()> {
        let is_discrete = self.world.units.discrete(wanted.dimension).is_some();
        if (is_discrete || !entry.fits_any()) && entry.dimension != wanted.dimension {
            return Err(self.unit_mismatch(wanted, Side::of(entry, span)));
        }
        if entry.unit != wanted.unit && !entry.is_zero() {
            if self.is_scaled_ratio(wanted.unit) {
                self.warn_of_bare_number((entry, span), wanted, false);
            }
            self.warn_of_cycles([wanted, Side::of(entry, span)], false);
        }
        if entry.fits_any() || entry.unit == UnitId::NONE && entry.dimension != DimensionId::NONE {
            (entry.dimension, entry.unit, entry.is_bare_zero) =
                (wanted.dimension, wanted.unit, false);
        }
        Ok(())
    }

    /// Blames `found`, unless `expected` is a number that lacks its unit.
    #[cold]
    pub fn unit_mismatch(&mut self, expected: Side, found: Side) -> Failed {
        let (expected, found) =
            if self.is_bare_number(expected) { (found, expected) } else { (expected, found) };
        let mut error = self.units_differ(expected, found);
        if self.is_any_discrete([expected.dimension, found.dimension]) {
            return self.fail(error);
        }
        let unit = self.world.shown_unit(expected.dimension, expected.unit);
        let unit = self.world.units.unit(unit).name.clone();
        let text = self.world.quote(found.span);
        if self.is_bare_number(found) {
            let advice = format!("give the number its unit: `{} [{unit}]`", text.trim_matches('`'));
            let end = Span { start: found.span.end, ..found.span };
            // Only a unit that the user wrote tells what the number was meant in.
            error = match expected.unit {
                UnitId::NONE => error.help(advice),
                _ => error.fix(advice, end, format!(" [{unit}]")),
            };
        } else if let Some(meant) = self.fraction_with_unit(found.span) {
            error =
                error.help(format!("a unit belongs to the number just before it: write `{meant}`"));
        } else if expected.dimension == DimensionId::NONE || found.dimension == DimensionId::NONE {
            let (plain, other) = if found.dimension == DimensionId::NONE {
                (found, expected)
            } else {
                (expected, found)
            };
            let unit = self.world.shown_unit(other.dimension, other.unit);
            let (text, unit) = (self.world.quote(plain.span), &self.world.units.unit(unit).name);
            error = error.help(format!(
                "{text} lacks a factor in {unit}: a constant gets its unit as in `2 [{unit}]`, and a port as in `x: {unit}`"
            ));
        } else if let Some(factor) =
            self.missing_factor(expected.dimension, found.dimension, found.span)
        {
            error = error.help(match factor.strip_prefix("1/") {
                Some(divisor) => format!(
                    "{text} lacks a factor in {factor}: divide it by a quantity in {divisor}"
                ),
                None => format!("{text} lacks a factor in {factor}"),
            });
        }
        self.fail(error)
    }

    /// The error that names both units, with no advice.
    pub fn units_differ(&mut self, expected: Side, found: Side) -> Diagnostic {
        let [expected_unit, found_unit] =
            [expected, found].map(|side| self.world.shown_unit(side.dimension, side.unit));
        let world = &*self.world;
        let is_discrete = self.is_any_discrete([expected.dimension, found.dimension]);
        let [wanted, got] = [expected_unit, found_unit].map(|unit| match unit {
            UnitId::NONE if is_discrete => "is a number".to_owned(),
            _ => world.unit_phrase(unit),
        });
        let what = if is_discrete { "types" } else { "units" };
        let (one, other) = (world.quote(expected.span), world.quote(found.span));
        let mut error = if expected.span == found.span {
            let message = format!("{what} do not match within {other}");
            Diagnostic::error(Code::UNIT_MISMATCH, message)
                .at(found.span, format!("one entry {wanted}, and another {got}"))
        } else {
            let place = self.entry.map(|entry| format!(" in entry {entry}")).unwrap_or_default();
            let message = format!("{what} do not match{place}: {one} {wanted}, but {other} {got}");
            Diagnostic::error(Code::UNIT_MISMATCH, message)
                .at(found.span, format!("this {got}"))
                .related(expected.span, format!("this {wanted}"))
        };
        let [wanted, got] =
            [expected_unit, found_unit].map(|unit| &world.units.unit(unit).dimension);
        let ratio = wanted.times(got, -1).0;
        for (base, reason) in NO_CONVERSION {
            let is_all = ratio.len() == 1 + usize::from(base == "degC");
            if ratio.contains_key(base) && is_all && (base == "deg" || ratio.contains_key("K")) {
                error = error.note(reason);
            }
        }
        error
    }

    /// The SI unit by which `found` must be multiplied to give `expected`.
    pub fn missing_factor(
        &mut self,
        expected: DimensionId,
        found: DimensionId,
        span: Span,
    ) -> Option<String> {
        if self.is_any_discrete([expected, found]) {
            return None;
        }
        let factor = self.world.dimension_product(expected, found, -1, span).ok()?;
        let unit = self.world.shown_unit(factor, UnitId::NONE);
        Some(self.world.units.unit(unit).name.clone())
    }

    /// `1 [m] / 3` for the text `1/3 [m]`.
    fn fraction_with_unit(&self, span: Span) -> Option<String> {
        let text = Some(self.world.sources.text(span)).filter(|text| text.len() < 100)?;
        let (fraction, unit) =
            text.strip_suffix(']')?.split_once('[').filter(|it| !it.1.contains('['))?;
        let (above, below) =
            fraction.split_once('/').map(|(above, below)| (above.trim(), below.trim()))?;
        Rational::parse_decimal(above).and(Rational::parse_decimal(below))?;
        Some(format!("{above} [{unit}] / {below}"))
    }

    fn is_bare_number(&self, side: Side) -> bool {
        let text = self.world.sources.text(side.span).trim_start_matches(['-', '+', '−', ' ']);
        side.dimension == DimensionId::NONE
            && text.len() < 100
            && Rational::parse_decimal(text).is_some()
    }

    #[cold]
    pub fn shape_mismatch(&self, left: Shape, right: Shape, at: Operands) -> Diagnostic {
        let (one, other) = (self.world.quote(at.0), self.world.quote(at.1));
        let message = format!("shapes do not match: {one} is {left}, but {other} is {right}");
        let error = Diagnostic::error(Code::SHAPE_MISMATCH, message)
            .at(at.1, format!("this is {right}"))
            .related(at.0, format!("this is {left}"));
        if left != right.transposed() {
            return error;
        }
        error.help(
            "transpose one side with `'`; `[1; 2]` is a column like a port, and `[1, 2]` a row",
        )
    }
}
