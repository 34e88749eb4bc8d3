//! A `let` that names a condition. It is read again wherever it is used, as if written there.

use super::Frame;
use super::window::Window;
use crate::elaborate::errors::Fallible;
use crate::elaborate::value::Value;
use crate::syntax::ast::{Expr, ExprKind};

/// Whether an expression is a condition by its form alone.
pub fn is_logical(expr: &Expr) -> bool {
    use ExprKind::{And, Compare, Implies, Not, Or};
    matches!(expr.kind, Compare(_) | Not(_) | And(_) | Or(_) | Implies { .. })
        || Window::of(expr).is_some()
}

impl Frame<'_> {
    /// Whether an expression is a condition, or names one. A bool is a value, and is not meant.
    pub fn is_condition(&mut self, expr: &Expr) -> Fallible<bool> {
        self.nested(expr.span, |frame| match &expr.kind {
            _ if is_logical(expr) => Ok(true),
            ExprKind::Parenthesized(inner) => frame.is_condition(inner),
            ExprKind::Call { callee, arguments } => {
                Ok(frame.builtin(callee, arguments).is_none() && frame.is_condition(callee)?)
            }
            ExprKind::Name(name) => Ok(frame.named_condition(&name.text).is_some()),
            _ => Ok(false),
        })
    }

    /// Runs `work` on the condition behind `good` or `good(k-1)`.
    pub fn look_through<T>(
        &mut self,
        expr: &Expr,
        work: impl FnOnce(&mut Self, &Expr) -> Fallible<T>,
    ) -> Fallible<T> {
        if let ExprKind::Name(name) = &expr.kind
            && let Some((condition, scope)) = self.named_condition(&name.text)
        {
            let outer = self.scopes.current.replace(scope);
            let outcome = work(self, condition);
            self.scopes.current = outer;
            return outcome;
        }
        if let ExprKind::Call { callee, arguments } = &expr.kind
            && let [time] = arguments.as_slice()
            && self.is_condition(expr)?
        {
            let time = self.time(time)?;
            self.times.push((time, expr.span));
            let outcome = work(self, callee);
            self.times.pop();
            return outcome;
        }
        Err(self.no_condition(expr))
    }

    /// One side of a comparison, at the time at which its condition is taken.
    pub fn side(&mut self, expr: &Expr) -> Fallible<Value> {
        let value = self.value(expr)?;
        self.at_current_times(value)
    }

    pub fn at_current_times(&mut self, mut value: Value) -> Fallible<Value> {
        for level in (0..self.times.len()).rev() {
            let (time, span) = self.times[level];
            self.move_in_time(&mut value, time, span)?;
        }
        Ok(value)
    }
}
