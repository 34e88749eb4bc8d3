//! Runs of operators. Most of them work on plain numbers, as in an index, and take a short way.

use super::{Frame, Meaning};
use crate::elaborate::errors::Fallible;
use crate::elaborate::limits::cost;
use crate::elaborate::modules::State;
use crate::elaborate::value::{Entry, Value};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{Chain, Expr, ExprKind, ProductOp, Sign};

pub enum Operand {
    /// A constant scalar with no unit.
    Plain(Rational),
    Other(Value),
}

impl From<Operand> for Value {
    fn from(operand: Operand) -> Self {
        match operand {
            Operand::Plain(number) => Self::Scalar(Entry::number(number)),
            Operand::Other(value) => value,
        }
    }
}

impl Frame<'_> {
    /// As [`Self::value`], but a plain number stays one where that is cheap to see.
    #[inline]
    pub fn operand(&mut self, expr: &Expr) -> Fallible<Operand> {
        let plain = match &expr.kind {
            ExprKind::Number { value, unit: None } => Some(value),
            ExprKind::Name(name) => self.known_constant(&name.text).and_then(Value::as_plain),
            _ => None,
        };
        if let Some(number) = plain.cloned() {
            self.world.spend(cost::EXPRESSION, expr.span)?;
            return Ok(Operand::Plain(number));
        }
        self.compound_operand(expr)
    }

    fn compound_operand(&mut self, expr: &Expr) -> Fallible<Operand> {
        match &expr.kind {
            ExprKind::Parenthesized(inner) => self.nested(expr.span, |frame| frame.operand(inner)),
            ExprKind::Sum(chain) => self.nested(expr.span, |frame| frame.sum(chain, expr.span)),
            ExprKind::Product(chain) => self.nested(expr.span, |frame| frame.product(chain)),
            _ => self.numeric(expr).map(Operand::Other),
        }
    }

    /// The value of a name, where that is a constant that has been worked out.
    fn known_constant(&self, name: &str) -> Option<&Value> {
        let module = self.world.module(self.module);
        match self.scopes.meaning(name) {
            Some(Meaning::Constant(value)) => Some(value),
            Some(_) => None,
            None => match &module.states[module.constant_index(name)?] {
                State::Constant(value) => Some(value),
                _ => None,
            },
        }
    }

    pub fn sum(&mut self, chain: &Chain<Sign>, span: Span) -> Fallible<Operand> {
        let (mut total, mut so_far) = (self.operand(&chain.first)?, chain.first.span);
        for link in &chain.rest {
            let at = (so_far, link.operand.span);
            so_far = so_far.to(at.1);
            match (&mut total, self.operand(&link.operand)?) {
                (Operand::Plain(total), Operand::Plain(term)) => {
                    self.world.check_size(&term, at.1)?;
                    *total += if link.op == Sign::Plus { term } else { -term };
                    self.world.check_size(total, so_far)?;
                }
                (Operand::Plain(first), term) => {
                    let mut value = Value::Scalar(Entry::number(first.clone()));
                    self.add(&mut value, link.op, &term.into(), at)?;
                    total = Operand::Other(value);
                }
                (Operand::Other(value), term) => self.add(value, link.op, &term.into(), at)?,
            }
        }
        if let Operand::Other(value) = &mut total {
            value.entries_mut().iter_mut().try_for_each(|entry| self.tidy(entry, span))?;
        }
        Ok(total)
    }

    pub fn product(&mut self, chain: &Chain<ProductOp>) -> Fallible<Operand> {
        let (mut product, mut so_far) = (self.operand(&chain.first)?, chain.first.span);
        for link in &chain.rest {
            let (factor, at) = (self.operand(&link.operand)?, (so_far, link.operand.span));
            so_far = so_far.to(at.1);
            if let (Operand::Plain(left), Operand::Plain(right)) = (&mut product, &factor)
                && let Some(result) = plain_product(left, link.op, right)
            {
                self.world.spend(cost::TERM, so_far)?;
                self.world.check_size(right, so_far)?;
                self.world.check_size(&result, so_far)?;
                *left = result;
                continue;
            }
            let (left, right) = (product.into(), factor.into());
            product = Operand::Other(match link.op {
                ProductOp::Times => self.multiply(left, right, at)?,
                ProductOp::Divide => self.divide(left, right, at)?,
                ProductOp::Remainder => self.remainder(left, right, at)?,
            });
        }
        Ok(product)
    }
}

/// `None` where the long way is needed, for an error or a rare case.
fn plain_product(left: &Rational, op: ProductOp, right: &Rational) -> Option<Rational> {
    match op {
        ProductOp::Times => Some(left * right),
        ProductOp::Divide => (!right.is_zero()).then(|| left / right),
        ProductOp::Remainder => {
            let divisor = right.to_i64().filter(|&divisor| divisor > 0)?;
            Some(left.to_i64()?.rem_euclid(divisor).into())
        }
    }
}
