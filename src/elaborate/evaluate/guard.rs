//! Guards on the time, as in `k <= n => c`.

use super::Frame;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::limits::MAX_GUARD_STEP;
use crate::ir::Timing;
use crate::syntax::ast::{CompareOp, Expr, ExprKind};

/// The values of `k` for which a clause holds.
#[derive(Clone, Copy)]
pub struct Guard {
    first: i64,
    last: Option<i64>,
}

impl Guard {
    pub const ALL: Self = Self { first: 0, last: None };

    pub fn and(self, other: Self) -> Self {
        let last = self.last.into_iter().chain(other.last).min();
        Self { first: self.first.max(other.first), last }
    }

    pub fn is_empty(self) -> bool {
        self.last.is_some_and(|last| last < self.first)
    }

    /// The steps that are left of a condition which starts at `first`, with its now at `k + now`.
    pub fn timing(self, first: u32, now: i32) -> Option<Timing> {
        let step = |k: i64| u32::try_from(k + i64::from(now)).ok();
        let last = match self.last {
            Some(last) => Some(step(last)?),
            None => None,
        };
        Timing::new(first.max(step(self.first).unwrap_or(0)), last)
    }
}

/// Whether a premise does nothing but compare `k`.
pub fn is_guard(premise: &Expr) -> bool {
    match &premise.kind {
        ExprKind::Parenthesized(inner) => is_guard(inner),
        ExprKind::And(parts) => parts.iter().all(is_guard),
        ExprKind::Compare(chain) => chain.pairs().all(|(left, link)| {
            link.op != CompareOp::NotEqual && left.is_time() != link.operand.is_time()
        }),
        _ => false,
    }
}

impl Frame<'_> {
    /// The steps that a premise allows, where [`is_guard`] holds of it.
    pub fn guard(&mut self, premise: &Expr) -> Fallible<Guard> {
        match &premise.kind {
            ExprKind::Parenthesized(inner) => self.guard(inner),
            ExprKind::And(parts) => {
                parts.iter().try_fold(Guard::ALL, |all, part| Ok(all.and(self.guard(part)?)))
            }
            ExprKind::Compare(chain) => chain.pairs().try_fold(Guard::ALL, |all, (left, link)| {
                Ok(all.and(match left.is_time() {
                    true => self.steps_where(link.op, &link.operand)?,
                    false => self.steps_where(link.op.mirrored(), left)?,
                }))
            }),
            _ => Err(Failed),
        }
    }

    /// The steps with `k op limit`.
    fn steps_where(&mut self, op: CompareOp, limit: &Expr) -> Fallible<Guard> {
        let entry = self.scalar_constant(limit, "a step")?;
        self.builder.is_rounded |= entry.is_rounded;
        if entry.has_unit() {
            let error = Diagnostic::error(Code::UNIT_MISMATCH, "`k` counts steps, and has no unit")
                .at(limit.span, "")
                .help("divide a time by the sampling period, as in `k <= 2 [s] / dt`");
            return Err(self.fail(error));
        }
        let step = |number: crate::number::Rational| {
            number.max((-1).into()).to_i64().filter(|&step| step <= MAX_GUARD_STEP)
        };
        let Some((below, above)) =
            step(entry.linear.constant.floor()).zip(step(entry.linear.constant.ceil()))
        else {
            let error = Diagnostic::error(Code::LIMIT, "this time is too far away");
            return Err(
                self.fail(error.at(limit.span, format!("the limit is {MAX_GUARD_STEP} steps")))
            );
        };
        let (first, last) = match op {
            CompareOp::AtLeast => (above, None),
            CompareOp::Greater => (below + 1, None),
            CompareOp::AtMost => (0, Some(below)),
            CompareOp::Less => (0, Some(above - 1)),
            CompareOp::Equal | CompareOp::NotEqual => (above, Some(below)),
        };
        Ok(Guard { first, last })
    }
}
