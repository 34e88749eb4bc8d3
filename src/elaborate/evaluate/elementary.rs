//! `sqrt`, `exp`, `log`, `sin`, `cos` and `tan` of constants, entry by entry.

use super::Frame;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::Fallible;
use crate::elaborate::limits::cost;
use crate::elaborate::numeric::elementary::{self, Trigonometric};
use crate::elaborate::units::DimensionId;
use crate::elaborate::value::{Entry, Value};
use crate::ir::Linear;
use crate::source::Span;
use crate::syntax::ast::Expr;

impl Frame<'_> {
    pub fn elementary(&mut self, function: &str, argument: &Expr) -> Fallible<Value> {
        let mut value = self.constant_argument(function, argument)?;
        for entry in value.entries_mut() {
            *entry = self.elementary_entry(function, entry, argument.span)?;
        }
        Ok(value)
    }

    /// The argument of a function that is not linear.
    pub fn constant_argument(&mut self, function: &str, argument: &Expr) -> Fallible<Value> {
        let value = self.numeric(argument)?;
        if value.is_constant() {
            return Ok(value);
        }
        let error = Diagnostic::error(Code::NONLINEAR, format!("`{function}` takes constants"))
            .at(argument.span, "this changes with time")
            .help("contracts are linear: linearise it, or bound the curve with `min` and `max`");
        Err(self.fail(error))
    }

    fn elementary_entry(&mut self, function: &str, entry: &Entry, span: Span) -> Fallible<Entry> {
        let x = &entry.linear.constant;
        let steps =
            if x.is_zero() { cost::ENTRY } else { cost::ELEMENTARY + (x.bits() / 4).pow(2) };
        self.world.spend(steps, span)?;
        let trigonometric = match function {
            "sin" => Some(Trigonometric::Sine),
            "cos" => Some(Trigonometric::Cosine),
            "tan" => Some(Trigonometric::Tangent),
            _ => None,
        };
        let mut result = Entry::default();
        let (computed, domain) = match (function, trigonometric) {
            ("sqrt", _) => {
                result.is_bare_zero = entry.fits_any();
                if entry.has_unit() {
                    result.dimension = self.root_dimension(entry, span)?;
                }
                (elementary::sqrt(x), "`sqrt` takes a number that is not negative")
            }
            (_, Some(function)) if self.world.units.is_degree(entry.dimension) => {
                (function.of_degrees(x), "`tan` has no value at a right angle")
            }
            _ if entry.has_unit() => {
                let wanted = if trigonometric.is_some() { "an angle" } else { "a plain number" };
                let error = self.wrong_unit(format!("`{function}` takes {wanted}"), entry, span);
                return Err(self.fail(error.help("divide it by a quantity in that unit")));
            }
            (_, Some(function)) => (function.of_radians(x), "this angle is too large"),
            ("exp", _) => (elementary::exp(x), "`exp` of this is beyond the range of doubles"),
            _ => (elementary::log(x), "`log` takes a positive number"),
        };
        let Some(computed) = computed else {
            let shown = self.world.show_constant(&Value::Scalar(entry.clone()));
            let error = Diagnostic::error(Code::UNDEFINED_VALUE, domain);
            return Err(self.fail(error.at(span, format!("it is given {shown}"))));
        };
        let is_rounded = entry.is_rounded || computed.is_rounded;
        Ok(Entry { linear: Linear::of_constant(computed.value), is_rounded, ..result })
    }

    fn root_dimension(&mut self, entry: &Entry, span: Span) -> Fallible<DimensionId> {
        self.world.units.square_root(entry.dimension).ok_or_else(|| {
            let error = self.wrong_unit("this unit has no square root".to_owned(), entry, span);
            self.fail(error.note("`sqrt` halves the power of each base unit, so each must be even"))
        })
    }

    fn wrong_unit(&mut self, message: String, entry: &Entry, span: Span) -> Diagnostic {
        let unit = self.world.shown_unit(entry.dimension, entry.unit);
        Diagnostic::error(Code::UNIT_MISMATCH, message)
            .at(span, format!("this {}", self.world.unit_phrase(unit)))
    }
}
