//! Sums, products and powers, with their dimensions.

use super::mismatch::Operands;
use super::misreadings::is_whole_ratio;
use super::{Frame, Side};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::limits::{MAX_NUMBER_BITS, cost};
use crate::elaborate::units::{DimensionId, UnitId};
use crate::elaborate::value::{Entry, Shape, Value};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{Expr, Sign};

const UNCERTAIN_GAIN: &str =
    "for a parameter that is only known to lie in a range, use `signals.UncertainGain`";

impl Frame<'_> {
    pub fn negation(&mut self, operand: &Expr) -> Fallible<Value> {
        let mut value = self.numeric(operand)?;
        for entry in value.entries_mut() {
            self.pay_for(entry, operand.span)?;
            entry.linear.negate();
        }
        Ok(value)
    }

    /// Adds to a total, whose entries then need [`Self::tidy`].
    pub fn add(
        &mut self,
        total: &mut Value,
        sign: Sign,
        term: &Value,
        at: Operands,
    ) -> Fallible<()> {
        let shape = self.common_shape(total.shape(), term.shape(), at)?;
        if shape != total.shape() {
            let scalar = total.broadcast(0);
            let steps = cost::ENTRY + cost::TERM * scalar.linear.terms.len();
            self.world.spend(steps.saturating_mul(shape.count()), at.0)?;
            *total = Value::new(shape, vec![scalar.clone(); shape.count()]);
        }
        let mut entries = total.entries_mut().iter_mut().enumerate();
        entries.try_for_each(|(index, entry)| {
            let position = (shape != Shape::SCALAR).then_some(index + 1);
            let term = term.broadcast(index);
            if entry.unit != term.unit && !is_whole_ratio(entry) && !is_whole_ratio(term) {
                self.warn_of_units((entry, at.0), (term, at.1));
            }
            self.at_entry(position, |frame| frame.add_entry(entry, sign, term, at))
        })
    }

    /// Runs `work`, whose unit errors then say which entry they are about.
    pub fn at_entry<T>(&mut self, position: Option<usize>, work: impl FnOnce(&mut Self) -> T) -> T {
        self.entry = position;
        let result = work(self);
        self.entry = None;
        result
    }

    /// Adds to a total, which then needs [`Self::tidy`].
    pub fn add_entry(
        &mut self,
        total: &mut Entry,
        sign: Sign,
        term: &Entry,
        at: Operands,
    ) -> Fallible<()> {
        self.world.spend(1 + cost::TERM * term.linear.terms.len(), at.1)?;
        self.merge_kinds(total, term, at)?;
        if sign == Sign::Plus {
            total.linear.terms.extend_from_slice(&term.linear.terms);
            total.linear.constant += &term.linear.constant;
        } else {
            total.linear.terms.extend(term.linear.terms.iter().map(|(sample, c)| (*sample, -c)));
            total.linear.constant -= &term.linear.constant;
        }
        self.world.check_size(&term.linear.constant, at.1)?;
        self.world.check_size(&total.linear.constant, at.0.to(at.1))
    }

    /// Gives `total` the dimension, unit and written samples of the two together.
    pub fn merge_kinds(&mut self, total: &mut Entry, other: &Entry, at: Operands) -> Fallible<()> {
        let (total_fits, other_fits) = (total.fits_any(), other.fits_any());
        let is_discrete = self.is_any_discrete([total.dimension, other.dimension]);
        let (total_fits, other_fits) = (total_fits && !is_discrete, other_fits && !is_discrete);
        if total_fits && (!other_fits || total.dimension == DimensionId::NONE) {
            (total.dimension, total.unit) = (other.dimension, other.unit);
        } else if !total_fits && !other_fits {
            if total.dimension != other.dimension {
                return Err(self.unit_mismatch(Side::of(total, at.0), Side::of(other, at.1)));
            }
            let is_first_signal = total.is_constant() && !other.is_constant();
            if total.unit == UnitId::NONE || is_first_signal && other.unit != UnitId::NONE {
                total.unit = other.unit;
            }
        }
        total.is_bare_zero = total_fits && other_fits;
        total.is_rounded |= other.is_rounded;
        total.written = total.written.with(other.written);
        Ok(())
    }

    /// Brings the terms of a sum into normal form. Unlike [`crate::ir::Linear::new`] it stops
    /// where a coefficient grows too long.
    pub fn tidy(&mut self, entry: &mut Entry, span: Span) -> Fallible<()> {
        self.world.spend(cost::ENTRY + entry.linear.terms.len(), span)?;
        if entry.linear.terms.is_sorted_by(|earlier, later| earlier.0 < later.0) {
            return Ok(());
        }
        let mut outcome = Ok(());
        entry.linear.terms.sort_by_key(|term| term.0);
        entry.linear.terms.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            if is_same && outcome.is_ok() {
                earlier.1 += &later.1;
                outcome = self
                    .world
                    .check_size(&later.1, span)
                    .and(self.world.check_size(&earlier.1, span));
            }
            is_same
        });
        entry.linear.terms.retain(|(_, coefficient)| !coefficient.is_zero());
        outcome
    }

    /// Counts the work of making or copying an entry.
    pub fn pay_for(&mut self, entry: &Entry, span: Span) -> Fallible<()> {
        self.world.spend(cost::ENTRY + cost::TERM * entry.linear.terms.len(), span)
    }

    pub fn divide(&mut self, dividend: Value, divisor: Value, at: Operands) -> Fallible<Value> {
        let reciprocal = self.reciprocal(divisor, at.1)?;
        self.multiply(dividend, Value::Scalar(reciprocal), at)
    }

    pub fn multiply(&mut self, left: Value, right: Value, at: Operands) -> Fallible<Value> {
        let (mut value, factor) = match (left, right) {
            (value, Value::Scalar(factor)) if factor.is_constant() => (value, factor),
            (Value::Scalar(factor), value) | (value, Value::Scalar(factor)) => (value, factor),
            (left, right) => return self.matrix_product(&left, &right, at),
        };
        value
            .entries_mut()
            .iter_mut()
            .try_for_each(|entry| self.multiply_entry(entry, &factor, at))?;
        Ok(value)
    }

    pub fn multiply_entry(
        &mut self,
        entry: &mut Entry,
        other: &Entry,
        at: Operands,
    ) -> Fallible<()> {
        if !entry.is_constant() && !other.is_constant() {
            return Err(self.nonlinear_product(at));
        }
        let span = at.0.to(at.1);
        entry.is_bare_zero = entry.fits_any() || other.fits_any();
        entry.unit = match (entry.dimension, other.dimension) {
            (DimensionId::NONE, DimensionId::NONE) if entry.unit == UnitId::NONE => other.unit,
            (_, DimensionId::NONE) => entry.unit,
            (DimensionId::NONE, _) => other.unit,
            _ => UnitId::NONE,
        };
        entry.dimension =
            self.world.dimension_product(entry.dimension, other.dimension, 1, span)?;
        let factor =
            if entry.is_constant() { &entry.linear.constant } else { &other.linear.constant };
        if factor.is_zero() {
            entry.linear.terms.clear();
        } else if !other.linear.terms.is_empty() {
            entry.linear.terms.clone_from(&other.linear.terms);
        }
        self.world.check_size(factor, span)?;
        for (_, coefficient) in &mut entry.linear.terms {
            *coefficient *= factor;
            self.world.check_size(coefficient, span)?;
        }
        entry.linear.constant *= &other.linear.constant;
        entry.is_rounded |= other.is_rounded;
        entry.written = entry.written.with(other.written);
        self.pay_for(entry, span)?;
        self.world.check_size(&entry.linear.constant, span)
    }

    #[cold]
    fn nonlinear_product(&mut self, (left, right): Operands) -> Failed {
        let message = format!("{} multiplies two signals", self.world.quote(left.to(right)));
        let error = Diagnostic::error(Code::NONLINEAR, message)
            .at(right, "this changes with time")
            .related(left, "and so does this")
            .help("contracts are linear: replace one factor by a constant, such as its bound");
        self.fail(error)
    }

    fn reciprocal(&mut self, divisor: Value, span: Span) -> Fallible<Entry> {
        if !divisor.is_constant() {
            let message = format!("cannot divide by the signal {}", self.world.quote(span));
            let error = Diagnostic::error(Code::NONLINEAR, message)
                .at(span, "this changes with time")
                .help("contracts are linear: where its sign is known, multiply both sides by it")
                .help(UNCERTAIN_GAIN);
            return Err(self.fail(error));
        }
        let divisor = self.scalar(divisor, span, "a divisor")?;
        self.require_nonzero(&divisor, span)?;
        let dimension =
            self.world.dimension_product(DimensionId::NONE, divisor.dimension, -1, span)?;
        Ok(Entry {
            dimension,
            is_rounded: divisor.is_rounded,
            ..Entry::number(divisor.linear.constant.recip())
        })
    }

    fn require_nonzero(&mut self, divisor: &Entry, span: Span) -> Fallible<()> {
        if !divisor.linear.constant.is_zero() {
            return Ok(());
        }
        let message = format!("division by {}, which is zero", self.world.quote(span));
        Err(self.fail(Diagnostic::error(Code::DIVISION_BY_ZERO, message).at(span, "this is 0")))
    }

    /// The remainder has the sign of the divisor, so that `(i - 1) % n` wraps round.
    pub fn remainder(&mut self, mut left: Value, right: Value, at: Operands) -> Fallible<Value> {
        const WHAT: &str = "each side of `%`";
        if !left.is_constant() || !right.is_constant() {
            let error = Diagnostic::error(Code::NONLINEAR, "`%` takes whole numbers, not signals");
            let signal = if left.is_constant() { at.1 } else { at.0 };
            return Err(self.fail(error.at(signal, "this changes with time")));
        }
        let right = self.scalar(right, at.1, "a divisor")?;
        self.require_whole(&right, at.1, WHAT)?;
        self.require_nonzero(&right, at.1)?;
        for entry in left.entries_mut() {
            self.require_whole(entry, at.0, WHAT)?;
            self.world.spend(5 * cost::ENTRY, at.0)?;
            self.world.check_size(&entry.linear.constant, at.0)?;
            let (dividend, divisor) = (&entry.linear.constant, &right.linear.constant);
            *entry = Entry::number(dividend - divisor * (dividend / divisor).floor());
        }
        Ok(left)
    }

    pub fn power(&mut self, base: &Expr, exponent: &Expr, span: Span) -> Fallible<Value> {
        let (value, times) = (self.numeric(base)?, self.numeric(exponent)?);
        if !value.is_constant() || !times.is_constant() {
            let message = format!("{} is not linear", self.world.quote(span));
            let signal = if value.is_constant() { exponent.span } else { base.span };
            let error = Diagnostic::error(Code::NONLINEAR, message)
                .at(signal, "this changes with time, and `^` takes constants")
                .help("to limit the size of a signal, bound its `abs`");
            return Err(self.fail(error));
        }
        let times = self.scalar(times, exponent.span, "an exponent")?;
        if times.has_unit() {
            let error = Diagnostic::error(Code::UNIT_MISMATCH, "an exponent must be a number with no unit")
                .at(exponent.span, "a unit belongs to the number just before it")
                .help("write a power of ten with a unit as in `2e-3 [m]`, and any other as in `2^n * 1 [m]`");
            return Err(self.fail(error));
        }
        if times.linear.constant.abs() == Rational::new(1, 2) {
            let error = Diagnostic::error(Code::NOT_INTEGER, "an exponent must be a whole number");
            return Err(self.fail(error.at(exponent.span, "").help("a square root is `sqrt(c)`")));
        }
        self.require_whole(&times, exponent.span, "an exponent")?;
        let times = times.linear.constant.to_i64().and_then(|times| i32::try_from(times).ok());
        let times = times.ok_or_else(|| self.world.number_too_long(span))?;
        let Value::Scalar(entry) = value else { return self.matrix_power(value, times, span) };
        if times < 0 {
            self.require_nonzero(&entry, base.span)?;
        }
        if (entry.linear.constant.bits() - 1).saturating_mul(times.unsigned_abs() as usize)
            > MAX_NUMBER_BITS
        {
            return Err(self.world.number_too_long(span));
        }
        let constant: Rational = entry.linear.constant.pow(times);
        self.world.spend(4 * cost::ENTRY, span)?;
        self.world.check_size(&constant, span)?;
        let dimension =
            self.world.dimension_product(DimensionId::NONE, entry.dimension, times, span)?;
        let is_bare_zero = entry.fits_any() && times > 0;
        Ok(Value::Scalar(Entry {
            dimension,
            is_bare_zero,
            is_rounded: entry.is_rounded,
            ..Entry::number(constant)
        }))
    }

    /// The shape of a sum or a comparison, in which a scalar stands for every entry.
    pub fn common_shape(&mut self, left: Shape, right: Shape, at: Operands) -> Fallible<Shape> {
        match (left, right) {
            (Shape::SCALAR, shape) | (shape, Shape::SCALAR) => Ok(shape),
            _ if left == right => Ok(left),
            _ => Err(self.fail(self.shape_mismatch(left, right, at))),
        }
    }
}
