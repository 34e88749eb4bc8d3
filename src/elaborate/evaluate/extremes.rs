//! `abs`, `min`, `max` and `clamp`, which all become maxima.

use std::mem::take;

use rustc_hash::FxHashSet;

use super::Frame;
use super::choice::Cases;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::builder::SignalsByRole;
use crate::elaborate::errors::Fallible;
use crate::elaborate::limits::cost;
use crate::elaborate::value::{Entry, Value};
use crate::ir::{Linear, Maximum, Operand};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Sign};

/// The entries of which the greatest is sought, or with `Sign::Minus` the least.
struct Candidates {
    sign: Sign,
    /// Their dimension, unit and written samples, and where the first with a dimension stands.
    kind: (Entry, Option<Span>),
    /// Those with samples, times `sign`.
    open: Vec<Linear>,
    best_constant: Option<Rational>,
}

impl Candidates {
    fn new(sign: Sign) -> Self {
        Self { sign, kind: Default::default(), open: Vec::new(), best_constant: None }
    }
}

impl Frame<'_> {
    pub fn absolute(&mut self, argument: &Expr) -> Fallible<Value> {
        let mut value = self.numeric(argument)?;
        for entry in value.entries_mut() {
            self.pay_for(entry, argument.span)?;
            if entry.linear.terms.is_empty() {
                entry.linear.constant = entry.linear.constant.abs();
                continue;
            }
            let (minus, plus) = (entry.linear.negated(), take(&mut entry.linear));
            entry.linear = match self.builder.choices.is_empty() {
                true => self.interned_maximum(vec![plus, minus], argument.span)?,
                false => self.maximum(vec![plus, minus], argument.span)?,
            };
        }
        Ok(value)
    }

    /// The greatest entry of all arguments, or with `Sign::Minus` the least.
    pub fn extreme(&mut self, arguments: &[Expr], sign: Sign, span: Span) -> Fallible<Value> {
        let mut candidates = Candidates::new(sign);
        let mut previous: Option<(Entry, Span)> = None;
        let mut consider = |frame: &mut Self, expr: &Expr| {
            let mut value = frame.numeric(expr)?;
            frame.note_reduction(span, arguments, value.shape(), sign);
            if let Some(first) = value.entries().first().filter(|_| arguments.len() > 1)
                && let Some((before, at)) = previous.replace((first.clone(), expr.span))
            {
                frame.warn_of_units((&before, at), (first, expr.span));
            }
            let mut entries = value.entries_mut().iter_mut();
            entries.try_for_each(|entry| frame.consider(&mut candidates, entry, expr.span))
        };
        for argument in arguments {
            match &argument.kind {
                ExprKind::Each { element, binding } => {
                    self.each_iteration(binding, |frame, _| consider(frame, element))?;
                }
                _ => consider(self, argument)?,
            }
        }
        self.choose(candidates, span).map(Value::Scalar)
    }

    /// `min(max(x, lo), hi)`, entry by entry.
    pub fn clamp(&mut self, [x, lo, hi]: [&Expr; 3], span: Span) -> Fallible<Value> {
        let mut value = self.numeric(x)?;
        for (limit, sign) in [(lo, Sign::Plus), (hi, Sign::Minus)] {
            let limits = self.numeric(limit)?;
            let shape = self.common_shape(value.shape(), limits.shape(), (x.span, limit.span))?;
            let limited = (0..shape.count()).map(|at| {
                self.warn_of_units(
                    (value.broadcast(at), x.span),
                    (limits.broadcast(at), limit.span),
                );
                let mut pair = Candidates::new(sign);
                self.consider(&mut pair, &mut value.broadcast(at).clone(), x.span)?;
                self.consider(&mut pair, &mut limits.broadcast(at).clone(), limit.span)?;
                self.choose(pair, span)
            });
            value = Value::new(shape, limited.collect::<Fallible<_>>()?);
        }
        Ok(value)
    }

    fn consider(&mut self, among: &mut Candidates, entry: &mut Entry, span: Span) -> Fallible<()> {
        self.pay_for(entry, span)?;
        let (kind, first) = &mut among.kind;
        if kind.fits_any() {
            *first = Some(span);
        }
        self.merge_kinds(kind, entry, (first.unwrap_or(span), span))?;
        // Not zero, so that a plain number is not taken to fit any unit.
        kind.linear.constant = Rational::ONE;
        if among.sign == Sign::Minus {
            entry.linear.negate();
        }
        if entry.linear.terms.is_empty() {
            self.world.check_size(&entry.linear.constant, span)?;
            among.best_constant =
                among.best_constant.take().max(Some(entry.linear.constant.clone()));
        } else {
            among.open.push(take(&mut entry.linear));
        }
        Ok(())
    }

    fn choose(&mut self, among: Candidates, span: Span) -> Fallible<Entry> {
        let Candidates { sign, kind: (mut result, _), mut open, best_constant } = among;
        open.extend(best_constant.map(Linear::of_constant));
        if open.is_empty() {
            let message = format!("{} has no entries to choose from", self.world.quote(span));
            return Err(self.fail(Diagnostic::error(Code::SHAPE_MISMATCH, message).at(span, "")));
        }
        result.linear = self.maximum(open, span)?;
        if sign == Sign::Minus {
            result.linear.negate();
        }
        Ok(result)
    }

    /// The greatest of one or more expressions. A maximum of choices is a choice of maxima.
    fn maximum(&mut self, arguments: Vec<Linear>, span: Span) -> Fallible<Linear> {
        let leaf = |frame: &mut Self, arguments| frame.plain_maximum(arguments, span);
        let cases = Cases { leaf: &leaf, join: Self::select, is_comparison: false, span };
        self.by_cases(arguments, &cases, &mut 0)
    }

    fn plain_maximum(&mut self, mut arguments: Vec<Linear>, span: Span) -> Fallible<Linear> {
        let constants = arguments.extract_if(.., |argument| argument.terms.is_empty());
        let best_constant = constants.max_by(|a, b| a.constant.cmp(&b.constant));
        let mut seen = FxHashSet::default();
        let mut is_new = Vec::from_iter(arguments.iter().map(|it| seen.insert(it))).into_iter();
        arguments.retain(|_| is_new.next() == Some(true));
        arguments.extend(best_constant);
        if arguments.len() < 2 {
            return Ok(arguments.pop().unwrap_or_default());
        }
        self.interned_maximum(arguments, span)
    }

    /// The maximum of two or more distinct arguments, some of which have samples.
    fn interned_maximum(&mut self, mut arguments: Vec<Linear>, span: Span) -> Fallible<Linear> {
        let offset = arguments.iter().filter_map(Linear::latest).max().unwrap_or(0);
        let mut present = SignalsByRole::default();
        for argument in &mut arguments {
            self.world.spend(cost::ENTRY + cost::TERM * argument.terms.len(), span)?;
            argument.shift(-offset);
            present = present.with(self.builder.present(&argument.terms, 0));
        }
        let id = self.builder.maxima.intern(Maximum { arguments });
        if id.0 as usize == self.builder.present_in_maxima.len() {
            self.builder.present_in_maxima.push(present);
        }
        Ok(Linear::of_sample(offset, Operand::Maximum(id)))
    }
}
