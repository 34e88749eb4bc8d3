//! Units.

use super::{Builder, Children, Result};
use crate::syntax::ast::{UnitAtom, UnitExpr, Units};
use crate::syntax::grammar::{Pair, Rule};
use crate::syntax::limits::{self, MAX_UNIT_EXPONENT};

impl Builder<'_> {
    /// What may follow the `:` of a port or a parameter.
    pub(super) fn units(&mut self, children: &mut Children) -> Result<Option<Units>> {
        if let Some(imported) = children.take(Rule::imported_type) {
            let mut names = self.children(imported);
            let (module, name) = (names.need(Rule::word)?, names.need(Rule::name)?);
            let factors = vec![(UnitAtom::Imported(self.name(module), self.name(name)), 1)];
            return Ok(Some(Units::Same(UnitExpr { factors, span: names.span })));
        }
        let Some(list) = children.take(Rule::unit_list) else {
            return Ok(self.optional(children, Rule::unit, Self::unit)?.map(Units::Same));
        };
        let mut list = self.children(list);
        Ok(Some(match <[_; 1]>::try_from(self.all(&mut list, Rule::unit, Self::unit)?) {
            Ok([only]) => Units::Same(only),
            Err(several) => Units::PerEntry(several, list.span),
        }))
    }

    pub fn unit(&mut self, pair: Pair) -> Result<UnitExpr> {
        let mut children = self.children(pair);
        let mut factors = vec![self.unit_power(children.next()?)?];
        while let Some(operator) = children.take(Rule::unit_operator) {
            let (atom, power) = self.unit_power(children.next()?)?;
            factors.push((atom, if operator.as_str() == "/" { -power } else { power }));
        }
        Ok(UnitExpr { factors, span: children.span })
    }

    fn unit_power(&mut self, pair: Pair) -> Result<(UnitAtom, i32)> {
        let mut children = self.children(pair);
        let first = children.next()?;
        let atom = match first.as_rule() {
            Rule::one => UnitAtom::One,
            Rule::word => UnitAtom::Named(self.name(first)),
            Rule::unit_of => self.nested(1, children.span, |this| {
                let value = this.children(first).need(Rule::expression)?;
                Ok(UnitAtom::Of(Box::new(this.expression(value)?)))
            })?,
            _ => self.nested(1, children.span, |this| {
                this.unit(children.need(Rule::unit)?).map(UnitAtom::Parenthesized)
            })?,
        };
        Ok((atom, self.optional(&mut children, Rule::exponent, Self::exponent)?.unwrap_or(1)))
    }

    fn exponent(&mut self, pair: Pair) -> Result<i32> {
        let mut children = self.children(pair);
        let is_negative = children.take(Rule::sign).is_some_and(|sign| sign.as_str() != "+");
        match children.need(Rule::integer)?.as_str().replace('_', "").parse::<i32>() {
            Ok(size @ ..=MAX_UNIT_EXPONENT) => Ok(if is_negative { -size } else { size }),
            _ => Err(limits::exponent_too_large(children.span).into()),
        }
    }
}
