//! Bools and enums. [`crate::ir::Unit::values`] says how a real stands for one of their values.

use super::Frame;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::Fallible;
use crate::elaborate::units::{DimensionId, UnitId};
use crate::elaborate::value::{Entry, Value};
use crate::ir::{Formula, Linear, Relation, Sample};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::Expr;

impl Frame<'_> {
    pub fn discrete_value(&self, unit: UnitId, position: usize) -> Entry {
        let dimension = self.world.units.dimension_of(unit);
        Entry { dimension, unit, ..Entry::number(position as i64) }
    }

    pub fn boolean(&mut self, holds: bool) -> Fallible<Entry> {
        let unit = self.world.bool_type()?;
        Ok(self.discrete_value(unit, holds.into()))
    }

    #[inline]
    pub fn is_any_discrete(&self, dimensions: [DimensionId; 2]) -> bool {
        let units = &self.world.units;
        units.has_discrete_types() && dimensions.iter().any(|&it| units.discrete(it).is_some())
    }

    /// Whether all entries are bools.
    pub fn is_boolean(&self, value: &Value) -> bool {
        let is_bool =
            |it: &Entry| self.world.units.discrete(it.dimension).is_some_and(|it| it.is_bool());
        value.entries().iter().all(is_bool)
    }

    /// The value of an expression that arithmetic is done on.
    pub fn numeric(&mut self, expr: &Expr) -> Fallible<Value> {
        let value = self.value(expr)?;
        self.require_numeric(&value, expr.span)?;
        Ok(value)
    }

    pub fn require_numeric(&mut self, value: &Value, span: Span) -> Fallible<()> {
        let units = &self.world.units;
        let entries = if units.has_discrete_types() { value.entries() } else { &[] };
        let Some(unit) = entries.iter().find_map(|entry| units.discrete(entry.dimension)) else {
            return Ok(());
        };
        let (what, condition) = match unit.is_bool() {
            true => ("a condition".to_owned(), "c".to_owned()),
            false => {
                (format!("of type `{}`", unit.name), format!("m == {}", unit.show(&Rational::ZERO)))
            }
        };
        let message = format!("{} is {what}, and no number", self.world.quote(span));
        let error = Diagnostic::error(Code::WRONG_KIND, message)
            .at(span, "a number is needed here")
            .help(format!("choose a number by it, as in `if {condition} then 1 else 0`"));
        Err(self.fail(error))
    }
}

/// That two values of a type with `count` values are equal, given the first minus the second.
pub fn are_equal(difference: &Linear, count: usize) -> Formula {
    match &difference.terms[..] {
        [] => Formula::constant(difference.constant.is_zero()),
        [(sample, sign)] => has_value(*sample, &(-&difference.constant / sign), count),
        samples => {
            let both_have = |position: i64| {
                let each = samples.iter().map(|it| has_value(it.0, &position.into(), count));
                Formula::joined(each, true)
            };
            Formula::joined((0..count as i64).map(both_have), false)
        }
    }
}

fn has_value(sample: Sample, position: &Rational, count: usize) -> Formula {
    let within = |sign: i64, relation| {
        let (sign, half) = (Rational::from(sign), Rational::new(1, 2));
        let excess = Linear { constant: -(&sign * position) - half, terms: vec![(sample, sign)] };
        Formula::compare(excess, relation)
    };
    let is_last = *position == Rational::from(count as i64 - 1);
    let above = (!position.is_zero()).then(|| within(-1, Relation::AtMost));
    let below = (!is_last).then(|| within(1, Relation::Below));
    Formula::joined(above.into_iter().chain(below), true)
}
