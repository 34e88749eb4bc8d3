//! The time in `x(k-1)` and `x(0)`, and the mistakes that look like one.

use super::{Frame, Meaning, Referent};
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::limits::MAX_TIME;
use crate::elaborate::value::{Entry, Shape, Value};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Sign};

/// The offset of a sample that stands for the derivative of its signal. No time shift reaches it.
pub const DERIVATIVE: i32 = i32::MAX / 2;

#[derive(Clone, Copy)]
pub enum Time {
    Shift(i16),
    Fixed(i16),
}

impl Frame<'_> {
    /// `callee(arguments)`, where `callee` is no function.
    pub fn at_time(&mut self, callee: &Expr, arguments: &[Expr], span: Span) -> Fallible<Value> {
        let referent = self.referent(callee)?;
        if let Referent::Parts(_) = referent {
            let message =
                format!("{} is indexed with square brackets", self.world.quote(callee.span));
            let error = Diagnostic::error(Code::SYNTAX, message).at(span, "");
            return Err(self.fail(self.with_brackets(error, callee, span)));
        }
        let mut value = self.read(referent, callee.span)?;
        let [argument] = arguments else {
            return Err(self.no_time(callee, &value, arguments, span));
        };
        let is_shift = argument.mentions_time();
        // An expression may be constant for some arguments only, as a sum of no terms is.
        let is_start = matches!(&argument.kind, ExprKind::Number { value, .. } if value.is_zero());
        let may_be_signal =
            !value.is_constant() || (is_shift || is_start) && !self.is_declared_constant(callee);
        if !may_be_signal && !value.entries().is_empty()
            || !is_shift && !self.value(argument)?.is_constant()
        {
            return Err(self.no_time(callee, &value, arguments, span));
        }
        let time = self.time(argument)?;
        if self.dynamics.is_some() && !matches!(time, Time::Shift(0)) {
            return Err(self.shift_in_sampled(span));
        }
        if matches!(callee.kind, ExprKind::Call { .. })
            && value.entries().iter().any(|it| it.written.has_fixed)
        {
            let message = format!("{} already has a fixed time", self.world.quote(callee.span));
            let error = Diagnostic::error(Code::INVALID_TIME, message).at(span, "");
            return Err(self.fail(
                error.help("an index stands in square brackets, before the time: `x[2](k-1)`"),
            ));
        }
        if let Time::Fixed(step) = time {
            self.fixed_sample = Some(span);
            self.warn_of_index(callee, value.shape(), step, span);
        }
        self.move_in_time(&mut value, time, span)?;
        Ok(value)
    }

    fn is_declared_constant(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => {
                !matches!(self.scopes.meaning(&name.text), Some(Meaning::Expression(_)))
            }
            ExprKind::Index { of, .. } => self.is_declared_constant(of),
            ExprKind::Call { .. } | ExprKind::Parenthesized(_) => false,
            _ => true,
        }
    }

    pub fn time(&mut self, expr: &Expr) -> Fallible<Time> {
        let (mut times_k, mut steps) = (0, Entry::default());
        self.add_time(expr, Sign::Plus, &mut times_k, &mut steps)?;
        let what = if times_k == 0 { "a fixed time" } else { "a time shift" };
        self.require_whole(&steps, expr.span, what)?;
        let steps = steps.linear.constant.to_i64().and_then(|steps| i16::try_from(steps).ok());
        let label = match (times_k, steps.filter(|steps| (-MAX_TIME..=MAX_TIME).contains(steps))) {
            (0 | 1, None) => return Err(self.too_far(expr.span)),
            (1, Some(steps)) => return Ok(Time::Shift(steps)),
            (0, Some(step @ 0..)) => return Ok(Time::Fixed(step)),
            (0, Some(_)) => "time starts at 0",
            _ => "a time is `k` plus or minus a constant, or a fixed step",
        };
        let message = format!("{} is not a valid time", self.world.quote(expr.span));
        let error = Diagnostic::error(Code::INVALID_TIME, message).at(expr.span, label);
        let help = "the current sample is `x(k)`, the one before `x(k-1)`, and the first `x(0)`";
        Err(self.fail(error.help(help)))
    }

    fn add_time(
        &mut self,
        expr: &Expr,
        sign: Sign,
        times_k: &mut i64,
        steps: &mut Entry,
    ) -> Fallible<()> {
        let under = |inner: Sign| if inner == sign { Sign::Plus } else { Sign::Minus };
        self.nested(expr.span, |frame| match &expr.kind {
            ExprKind::Name(name) if &*name.text == "k" => {
                *times_k += if sign == Sign::Plus { 1 } else { -1 };
                Ok(())
            }
            ExprKind::Parenthesized(inner) => frame.add_time(inner, sign, times_k, steps),
            ExprKind::Signed(inner, operand) => {
                frame.add_time(operand, under(*inner), times_k, steps)
            }
            ExprKind::Sum(sum) if expr.mentions_time() => {
                frame.add_time(&sum.first, sign, times_k, steps)?;
                let mut links = sum.rest.iter();
                links.try_for_each(|link| {
                    frame.add_time(&link.operand, under(link.op), times_k, steps)
                })
            }
            _ => {
                let term = frame.scalar_constant(expr, "a number of steps")?;
                frame.require_whole(&term, expr.span, "a number of steps")?;
                frame.add_entry(steps, sign, &term, (expr.span, expr.span))
            }
        })
    }

    /// Puts `time` in the place of `k`. Samples at fixed times stay where they are.
    pub fn move_in_time(&mut self, value: &mut Value, time: Time, span: Span) -> Fallible<()> {
        value.entries_mut().iter_mut().try_for_each(|entry| self.move_entry(entry, time, span))
    }

    fn move_entry(&mut self, entry: &mut Entry, time: Time, span: Span) -> Fallible<()> {
        self.pay_for(entry, span)?;
        if entry.written.is_mixed() {
            return Err(self.mixed_time(span));
        }
        let earliest = entry.written.earliest.filter(|_| !matches!(time, Time::Shift(0)));
        let Some(earliest) = earliest else { return Ok(()) };
        if entry.linear.latest() == Some(DERIVATIVE) {
            return Err(self.shift_in_sampled(span));
        }
        let (Time::Shift(steps) | Time::Fixed(steps)) = time;
        entry.linear.shift(steps.into());
        let earliest = earliest + steps;
        let latest = entry.linear.latest().unwrap_or(0);
        if earliest.abs() > MAX_TIME || latest > MAX_TIME.into() {
            return Err(self.too_far(span));
        }
        match time {
            Time::Shift(_) => entry.written.earliest = Some(earliest),
            Time::Fixed(_) if earliest >= 0 => {
                (entry.written.earliest, entry.written.has_fixed) = (None, true)
            }
            Time::Fixed(_) => {
                let message = format!("{} reaches back before time 0", self.world.quote(span));
                let error = Diagnostic::error(Code::INVALID_TIME, message)
                    .at(span, format!("this needs a sample at time {earliest}"))
                    .help(format!("its first value is at time {}", steps - earliest));
                return Err(self.fail(error));
            }
        }
        Ok(())
    }

    pub fn too_far(&mut self, span: Span) -> Failed {
        let error = Diagnostic::error(Code::LIMIT, "this time is too far away");
        self.fail(error.at(span, format!("the limit is {MAX_TIME} steps")))
    }

    pub fn mixed_time(&mut self, span: Span) -> Failed {
        let message =
            format!("{} mixes a fixed time with the running time `k`", self.world.quote(span));
        let mut error = Diagnostic::error(Code::MIXED_TIME, message)
            .at(span, "")
            .note("a signal with no time, such as `x`, means `x(k)`");
        if let Some(sample) = self.fixed_sample {
            error = error.related(sample, "this is at a fixed time");
        }
        let help = "give every sample a fixed time, or none; an index stands in square brackets";
        self.fail(error.help(help))
    }

    /// `x(2)` is all of `x` at time 2, but whoever writes it may well mean `x[2]`.
    fn warn_of_index(&mut self, callee: &Expr, shape: Shape, step: i16, span: Span) {
        let is_vector = match &callee.kind {
            ExprKind::Name(name) => match self.scopes.meaning(&name.text) {
                Some(&Meaning::Port(port)) => self.builder.ports[port].is_vector,
                _ => shape != Shape::SCALAR,
            },
            ExprKind::Member { .. } => shape != Shape::SCALAR,
            _ => false,
        };
        let could_be_index = (1..=shape.count()).contains(&usize::from(step.unsigned_abs()));
        if !is_vector || !could_be_index || self.world.has_reported(Code::TIME_OR_INDEX, span) {
            return;
        }
        let (name, sample) = (self.world.quote(callee.span), self.world.quote(span));
        let message = format!("{sample} is all of {name} at time {step}, not its entry {step}");
        let warning = Diagnostic::warning(Code::TIME_OR_INDEX, message)
            .at(span, "round brackets give a time");
        let end = Span { start: callee.span.end, ..callee.span };
        let time = self.world.sources.text(Span { start: end.end, ..span });
        let advice = format!("if you mean the time, write `{}[:]{time}`", name.trim_matches('`'));
        self.report(self.with_brackets(warning, callee, span).fix(advice, end, "[:]"));
    }

    /// The error for round brackets that hold no time, or that follow something with no time.
    fn no_time(&mut self, callee: &Expr, value: &Value, arguments: &[Expr], span: Span) -> Failed {
        let name = self.world.quote(callee.span);
        let brackets = Span { start: callee.span.end, ..span };
        let error = |message: String| Diagnostic::error(Code::SYNTAX, message).at(brackets, "");
        let is_scalar = value.shape() == Shape::SCALAR;
        let error = match arguments {
            [time] if time.mentions_time() => {
                let message = format!("{name} is a constant, and has no time");
                let error = Diagnostic::error(Code::INVALID_TIME, message).at(brackets, "");
                error.fix(format!("write {name} alone"), brackets, "")
            }
            [factor] if is_scalar || self.value(factor).is_ok_and(|it| !it.is_constant()) => {
                let gap = Span { end: self.opening_bracket(brackets).start, ..brackets };
                let error = error(format!("an operator is missing after {name}"));
                error.fix("a product needs its `*`", gap, " * ")
            }
            [_] | [_, _] if value.is_constant() => self.with_brackets(
                error(format!("{name} is indexed with square brackets")),
                callee,
                span,
            ),
            _ => Diagnostic::error(
                Code::INVALID_TIME,
                format!("{name} takes one time in round brackets"),
            )
            .at(brackets, "")
            .help("an index stands in square brackets, before the time: `x[2](k-1)`"),
        };
        self.fail(error)
    }

    fn opening_bracket(&self, brackets: Span) -> Span {
        let start =
            brackets.start + self.world.sources.text(brackets).find(['(', '[']).unwrap_or(0) as u32;
        Span { start, end: start + 1, ..brackets }
    }

    /// The edits that put `pair` in the place of the brackets after `before`, and their result.
    fn rebracketed(&self, before: &Expr, span: Span, pair: [&str; 2]) -> (Vec<Edit>, String) {
        let open = self.opening_bracket(Span { start: before.span.end, ..span });
        let close = Span { start: span.end - 1, ..span };
        let inside = self.world.quote(Span { start: open.end, end: close.start, ..span });
        let name = self.world.quote(before.span);
        let result = [name.trim_matches('`'), pair[0], inside.trim_matches('`'), pair[1]].concat();
        let edit = |span, text: &str| Edit { span, replacement: text.to_owned() };
        (vec![edit(open, pair[0]), edit(close, pair[1])], result)
    }

    fn with_brackets(&self, diagnostic: Diagnostic, callee: &Expr, span: Span) -> Diagnostic {
        let (edits, result) = self.rebracketed(callee, span, ["[", "]"]);
        diagnostic.fix_all(format!("an index is written `{result}`"), edits)
    }

    /// `x[k-1]`
    pub fn time_in_brackets(&mut self, of: &Expr, time: &Expr, span: Span) -> Failed {
        let (edits, result) = self.rebracketed(of, span, ["(", ")"]);
        let error = Diagnostic::error(Code::SYNTAX, "a time stands in round brackets")
            .at(time.span, "square brackets hold an index")
            .fix_all(format!("write `{result}`"), edits);
        self.fail(error)
    }
}
