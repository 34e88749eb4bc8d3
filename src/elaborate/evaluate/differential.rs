//! The equations of a `sampled` block, and the `der` in them.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::Frame;
use super::named::is_logical;
use super::time::DERIVATIVE;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::units::{DimensionId, UnitId};
use crate::elaborate::value::{Entry, Value};
use crate::ir::{ClauseId, ClauseKind, Linear, Operand, Sample, SignalId, Source};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{CompareOp, Expr, ExprKind};

/// What a `sampled` block has stated so far.
pub struct Dynamics {
    /// The dimension of the period.
    pub time: DimensionId,
    /// The signals under `der`, each with the first place where it is.
    pub states: FxHashMap<SignalId, Span>,
    pub equations: Vec<Equation>,
}

/// One entry of an equation as it is written.
pub struct Equation {
    /// The left side minus the right.
    pub difference: Linear,
    pub kind: ClauseKind,
    pub clause: ClauseId,
    pub span: Span,
    /// Its position from 1, where vectors are equated.
    pub entry: Option<u32>,
}

impl Frame<'_> {
    /// `der(argument)`, which is linear in its argument.
    pub fn derivative(&mut self, argument: &Expr, span: Span) -> Fallible<Value> {
        let Some(time) = self.dynamics.as_ref().map(|dynamics| dynamics.time) else {
            let error =
                Diagnostic::error(Code::MISPLACED, "`der` stands only in a `sampled` block")
                    .at(span, "signals have values at the samples alone")
                    .help("give the period, as in `sampled 10 [ms] { law der(x) == -x / tau; }`");
            return Err(self.fail(error));
        };
        let mut value = self.numeric(argument)?;
        for entry in value.entries_mut() {
            self.pay_for(entry, span)?;
            self.require_current(entry, argument.span)?;
            for (sample, _) in &mut entry.linear.terms {
                let state = self.state(*sample, span)?;
                self.dynamics.iter_mut().for_each(|it| _ = it.states.entry(state).or_insert(span));
                sample.offset = DERIVATIVE;
            }
            let dimension = self.world.dimension_product(entry.dimension, time, -1, span)?;
            entry.is_bare_zero = entry.fits_any();
            (entry.linear.constant, entry.dimension, entry.unit) =
                (Rational::ZERO, dimension, UnitId::NONE);
        }
        Ok(value)
    }

    /// The signal of a sample under `der`, if it can be a state.
    fn state(&mut self, sample: Sample, span: Span) -> Fallible<SignalId> {
        let error = match sample.operand {
            _ if sample.offset == DERIVATIVE => invalid("this is a second derivative", span)
                .help("make the first a state: `law der(p) == v;` and `law der(v) == ...;`"),
            Operand::Maximum(_) => invalid("`der` takes a linear expression", span)
                .note("`abs`, `min`, `max`, `clamp` and `if` have corners, with no derivative"),
            Operand::Signal(signal) => {
                if !self.builder.port_of(Source { part: None, signal }).role.is_input() {
                    return Ok(signal);
                }
                let (name, port) = self.builder.describe(signal);
                invalid(format!("the input `{name}` has no derivative"), span)
                    .related(port, "an input is held over each step")
                    .help("write the model in state-space form, or use `plants.Transfer`")
            }
        };
        Err(self.fail(error))
    }

    /// Notes the equations of a clause in a `sampled` block.
    pub fn differential_equations(&mut self, expr: &Expr, kind: ClauseKind) -> Fallible<()> {
        self.nested(expr.span, |frame| match &expr.kind {
            ExprKind::Parenthesized(inner) => frame.differential_equations(inner, kind),
            ExprKind::And(parts) => {
                parts.iter().try_for_each(|part| frame.differential_equations(part, kind))
            }
            ExprKind::Compare(chain) if chain.rest.iter().all(|it| it.op == CompareOp::Equal) => {
                frame.each_link(chain, |frame, sides, _, at| {
                    let shape = frame.common_shape(sides.0.shape(), sides.1.shape(), at)?;
                    (0..shape.count()).try_for_each(|index| {
                        let (difference, entry) = frame.difference(sides, index, at)?;
                        frame.add_equation(difference, kind, at.0.to(at.1), entry)
                    })
                })
            }
            _ if is_logical(expr) || !frame.is_condition(expr)? => {
                let error = invalid("a `sampled` block holds only equations", expr.span)
                    .help("state this outside the block, where it speaks of the samples")
                    .help(
                        "for an uncertain term, add a `var` to the equation and bound it outside",
                    );
                Err(frame.fail(error))
            }
            _ => frame.look_through(expr, |frame, named| frame.differential_equations(named, kind)),
        })
    }

    fn add_equation(
        &mut self,
        mut difference: Entry,
        kind: ClauseKind,
        span: Span,
        entry: Option<u32>,
    ) -> Fallible<()> {
        self.require_current(&difference, span)?;
        let clause = self.builder.section(kind).last_clause();
        let equation =
            Equation { difference: take(&mut difference.linear), kind, clause, span, entry };
        self.dynamics.as_mut().ok_or(Failed)?.equations.push(equation);
        Ok(())
    }

    /// A `let` from outside the block may bring a time shift into it.
    fn require_current(&mut self, entry: &Entry, span: Span) -> Fallible<()> {
        let is_shifted =
            entry.linear.terms.iter().any(|term| ![0, DERIVATIVE].contains(&term.0.offset));
        if is_shifted || entry.written.has_fixed || entry.written.earliest.is_some_and(|it| it != 0)
        {
            return Err(self.shift_in_sampled(span));
        }
        Ok(())
    }

    pub fn shift_in_sampled(&mut self, span: Span) -> Failed {
        let message = "the signals of a `sampled` block have no time shifts or fixed times";
        let error = Diagnostic::error(Code::INVALID_TIME, message)
            .at(span, "time is continuous here")
            .help("state starting values and delays outside the block, with a `var` for a delayed signal");
        self.fail(error)
    }
}

pub fn invalid(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error(Code::DIFFERENTIAL_EQUATION, message).at(span, "")
}
