//! The value of an expression, and the places that ask for a constant.

use super::Frame;
use super::named::is_logical;
use super::operand::Operand;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::value::{Entry, Value};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Sign, UnitExpr};

impl Frame<'_> {
    pub fn value(&mut self, expr: &Expr) -> Fallible<Value> {
        self.nested(expr.span, |frame| match &expr.kind {
            ExprKind::Number { value, unit: None } => {
                Ok(Value::Scalar(Entry::number(value.clone())))
            }
            ExprKind::Number { value, unit: Some(unit) } => frame.quantity(value, unit, expr.span),
            ExprKind::Name(_) | ExprKind::Member { .. } | ExprKind::Index { .. } => {
                let referent = frame.referent(expr)?;
                frame.read(referent, expr.span)
            }
            ExprKind::Conditional(parts) => frame.conditional(parts, expr.span),
            _ if is_logical(expr) => frame.condition_value(expr, None).map(Value::Scalar),
            ExprKind::Call { callee, arguments } => frame.call(callee, arguments, expr.span),
            ExprKind::Matrix(rows) => frame.matrix(rows, expr.span),
            ExprKind::Parenthesized(inner) => frame.value(inner),
            ExprKind::Signed(Sign::Plus, inner) => frame.numeric(inner),
            ExprKind::Signed(Sign::Minus, inner) => frame.negation(inner),
            ExprKind::Transpose(inner) => frame.transposition(inner, expr.span),
            ExprKind::Power { base, exponent } => frame.power(base, exponent, expr.span),
            ExprKind::Product(chain) => frame.product(chain).map(Value::from),
            ExprKind::Sum(chain) => frame.sum(chain, expr.span).map(Value::from),
            _ => Err(frame.no_value(expr)),
        })
    }

    #[cold]
    fn no_value(&mut self, expr: &Expr) -> Failed {
        let wrong = |message| Diagnostic::error(Code::WRONG_KIND, message).at(expr.span, "");
        let error = match expr.kind {
            ExprKind::Each { .. } => wrong("only `sum`, `min` and `max` take a `for`"),
            ExprKind::Text(_) => wrong("only `load` takes text in quotes"),
            _ => wrong("only `always` and `eventually` take a range in round brackets")
                .help("an index stands in square brackets, as in `A[1, 2:3]`"),
        };
        self.fail(error)
    }

    fn quantity(&mut self, number: &Rational, unit: &UnitExpr, span: Span) -> Fallible<Value> {
        let unit = self.one_unit(unit)?;
        if self.world.units.unit(unit).is_discrete() {
            let message = format!("`{}` is a type, and no unit", self.world.units.unit(unit).name);
            return Err(self.fail(Diagnostic::error(Code::UNIT_MISMATCH, message).at(span, "")));
        }
        let written = self.world.units.as_written(unit);
        let constant = number * &self.world.units.unit(written).scale;
        let is_rounded = self.world.units.is_rounded(written);
        self.world.check_size(&constant, span)?;
        let dimension = self.world.units.dimension_of(unit);
        Ok(Value::Scalar(Entry { dimension, unit, is_rounded, ..Entry::number(constant) }))
    }

    /// A value with no signal in it. `what` names the place that needs it.
    pub fn constant(&mut self, expr: &Expr, what: &str) -> Fallible<Value> {
        let value = self.value(expr)?;
        self.require_constant(value, expr.span, what)
    }

    fn require_constant(&mut self, value: Value, span: Span, what: &str) -> Fallible<Value> {
        self.world.spend(value.entries().len() / 4, span)?;
        if value.is_constant() {
            return Ok(value);
        }
        let error =
            Diagnostic::error(Code::NOT_CONSTANT, format!("{what} cannot depend on a signal"))
                .at(span, "this changes with time");
        let is_const = what == "a `const`";
        Err(self.fail(if is_const { error.help("name it with `let` instead") } else { error }))
    }

    pub fn scalar_constant(&mut self, expr: &Expr, what: &str) -> Fallible<Entry> {
        let value = self.constant(expr, what)?;
        self.scalar(value, expr.span, what)
    }

    pub fn scalar(&mut self, value: Value, span: Span, what: &str) -> Fallible<Entry> {
        self.require_numeric(&value, span)?;
        match value {
            Value::Scalar(entry) => Ok(entry),
            Value::Matrix(shape, _) => {
                let error =
                    Diagnostic::error(Code::SHAPE_MISMATCH, format!("{what} must be a scalar"));
                Err(self.fail(error.at(span, format!("this is {shape}"))))
            }
        }
    }

    /// A whole number with no unit.
    pub fn integer(&mut self, expr: &Expr, what: &str) -> Fallible<i64> {
        let operand = self.operand(expr)?;
        if let Operand::Plain(number) = &operand
            && let Some(integer) = number.to_i64()
        {
            return Ok(integer);
        }
        let value = self.require_constant(operand.into(), expr.span, what)?;
        let entry = self.scalar(value, expr.span, what)?;
        self.require_whole(&entry, expr.span, what)?;
        entry.linear.constant.to_i64().ok_or_else(|| {
            let error = Diagnostic::error(Code::LIMIT, format!("{what} is too large"));
            self.fail(error.at(expr.span, format!("this is {}", entry.linear.constant.readable())))
        })
    }

    pub fn require_whole(&mut self, entry: &Entry, span: Span, what: &str) -> Fallible<()> {
        self.builder.is_rounded |= entry.is_rounded;
        let has_unit = entry.has_unit();
        if !has_unit && entry.linear.constant.is_integer() {
            return Ok(());
        }
        let shown = self.world.show_constant(&Value::Scalar(entry.clone()));
        let error = if has_unit {
            Diagnostic::error(Code::UNIT_MISMATCH, format!("{what} must be a number with no unit"))
        } else {
            Diagnostic::error(Code::NOT_INTEGER, format!("{what} must be a whole number"))
        };
        Err(self.fail(error.at(span, format!("this is {shown}"))))
    }

    /// The length of a vector or of an array of parts.
    pub fn length(&mut self, expr: &Expr) -> Fallible<usize> {
        let length = self.integer(expr, "a length")?;
        let Ok(length) = usize::try_from(length) else {
            let error = Diagnostic::error(Code::SHAPE_MISMATCH, "a length cannot be negative");
            return Err(self.fail(error.at(expr.span, format!("this is {length}"))));
        };
        self.world.entry_count(length, 1, expr.span)
    }
}
