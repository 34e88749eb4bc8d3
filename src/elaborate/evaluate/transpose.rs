//! `x'`, which people also write for the next sample or a derivative.

use super::{Frame, Meaning};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::Fallible;
use crate::elaborate::value::Value;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Index};

impl Frame<'_> {
    pub fn transposition(&mut self, operand: &Expr, span: Span) -> Fallible<Value> {
        let value = self.value(operand)?;
        let is_idle = matches!(operand.kind, ExprKind::Transpose(_)) || self.is_scalar(operand);
        if is_idle && !value.is_constant() {
            self.warn_of_transpose(operand, span);
        }
        let Value::Matrix(shape, entries) = &value else { return Ok(value) };
        entries.iter().try_for_each(|entry| self.pay_for(entry, operand.span))?;
        let moved = |at: usize| entries[at % shape.rows * shape.columns + at / shape.rows].clone();
        Ok(Value::new(shape.transposed(), (0..entries.len()).map(moved).collect()))
    }

    /// Whether an expression is a scalar whatever the arguments, unlike a vector of length 1.
    fn is_scalar(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => matches!(
                self.scopes.meaning(&name.text),
                Some(&Meaning::Port(port)) if !self.builder.ports[port].is_vector
            ),
            ExprKind::Index { indices, .. } => indices.iter().all(|it| matches!(it, Index::At(_))),
            ExprKind::Parenthesized(inner) | ExprKind::Call { callee: inner, .. } => {
                self.is_scalar(inner)
            }
            _ => false,
        }
    }

    /// Warns where a transposed signal is compared with something that is no row, as in `x' == 0`.
    pub fn warn_of_lone_transpose(&mut self, [left, right]: [(&Expr, &Value); 2]) {
        for ((expr, value), (other, other_value)) in [(left, right), (right, left)] {
            if let Some((operand, span)) = lone_transpose(expr)
                && !value.is_constant()
                && value.shape().rows == 1
                && other_value.shape().columns == 1
                && lone_transpose(other).is_none()
            {
                self.warn_of_transpose(operand, span);
            }
        }
    }

    #[cold]
    fn warn_of_transpose(&mut self, mut operand: &Expr, span: Span) {
        while let ExprKind::Transpose(inner) = &operand.kind {
            if self.is_scalar(inner) {
                return;
            }
            operand = inner;
        }
        let (text, signal) = (self.world.quote(span), self.world.quote(operand.span));
        let signal = signal.trim_matches('`');
        let message = format!("{text} is a transpose, not the next sample or a derivative");
        let warning = Diagnostic::warning(Code::TIME_OR_TRANSPOSE, message)
            .at(span, "nothing here needs a transpose")
            .help(format!(
                "the next sample is `{signal}(k+1)`, and a rate of change `({signal}(k+1) - {signal}) / dt`"
            ));
        self.report(warning);
    }
}

/// The operand and the place of the transpose in `x'`, `-x'` or `abs(x')`.
fn lone_transpose(expr: &Expr) -> Option<(&Expr, Span)> {
    match &expr.kind {
        ExprKind::Transpose(operand) => Some((operand, expr.span)),
        ExprKind::Parenthesized(inner) | ExprKind::Signed(_, inner) => lone_transpose(inner),
        ExprKind::Call { callee, arguments } => {
            lone_transpose(callee).or_else(|| lone_transpose(arguments.first()?))
        }
        _ => None,
    }
}
