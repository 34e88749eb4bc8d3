//! `if c then a else b`, and conditions as values, which choose between `true` and `false`.

use std::mem::take;
use std::sync::Arc;

use super::Frame;
use super::footprint::Footprint;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::builder::{Choice, SignalsByRole};
use crate::elaborate::errors::Fallible;
use crate::elaborate::limits::{MAX_CASES, cost};
use crate::elaborate::value::{Entry, Shape, Value, Written};
use crate::ir::{Formula, Linear, Maximum, MaximumId, Operand, Sample};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::Expr;

/// How [`Frame::by_cases`] makes a result of expressions that may read choices.
pub struct Cases<'c, F, T> {
    /// The result where they read none.
    pub leaf: &'c dyn Fn(&mut F, Vec<Linear>) -> Fallible<T>,
    /// The result from those where a condition holds and where it does not.
    pub join: fn(&mut F, Formula, [T; 2], Span) -> Fallible<T>,
    /// Whether only the sign of the one expression matters.
    pub is_comparison: bool,
    pub span: Span,
}

impl Frame<'_> {
    /// Where constants decide it, the other branch is not evaluated.
    pub fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Expr; 3],
        span: Span,
    ) -> Fallible<Value> {
        let (formula, written) = self.detached_formula(condition, None)?;
        let known = formula.as_constant();
        let mut value = self.value(if known == Some(false) { otherwise } else { then })?;
        if known.is_none() {
            let other = self.value(otherwise)?;
            let at = (then.span, otherwise.span);
            let shape = self.common_shape(value.shape(), other.shape(), at)?;
            let mut entries = Vec::with_capacity(shape.count());
            for index in 0..shape.count() {
                let (a, b) = (value.broadcast(index), other.broadcast(index));
                self.warn_of_units((a, at.0), (b, at.1));
                let mut entry = a.clone();
                self.merge_kinds(&mut entry, b, at)?;
                let branches = [take(&mut entry.linear), b.linear.clone()];
                entry.linear = self.select(formula.clone(), branches, span)?;
                entries.push(entry);
            }
            value = Value::new(shape, entries);
        }
        if written != Written::default() {
            value.entries_mut().iter_mut().for_each(|it| it.written = it.written.with(written));
        }
        Ok(value)
    }

    /// A condition as a bool. With `only_entry`, vectors of that shape in it stand for that entry.
    pub fn condition_value(
        &mut self,
        expr: &Expr,
        only_entry: Option<(usize, Shape)>,
    ) -> Fallible<Entry> {
        let (formula, written) = self.detached_formula(expr, only_entry)?;
        let mut entry = self.boolean(formula.as_constant() == Some(true))?;
        if formula.as_constant().is_none() {
            let branches = [Rational::ONE, Rational::ZERO].map(Linear::of_constant);
            entry.linear = self.select(formula, branches, expr.span)?;
        }
        Ok(Entry { written, ..entry })
    }

    /// A condition inside a value. Any time shift applies to that value as a whole, later.
    fn detached_formula(
        &mut self,
        expr: &Expr,
        only_entry: Option<(usize, Shape)>,
    ) -> Fallible<(Formula, Written)> {
        let times = take(&mut self.times);
        let mut footprint = Footprint { only_entry, ..Footprint::default() };
        let formula = self.formula(expr, &mut footprint, true);
        self.times = times;
        Ok((formula?, footprint.written))
    }

    /// An expression for the first branch where the condition holds, and for the second elsewhere.
    pub fn select(
        &mut self,
        condition: Formula,
        branches: [Linear; 2],
        span: Span,
    ) -> Fallible<Linear> {
        self.pay_for_formula(&condition, span)?;
        if branches[0] == branches[1] {
            let [same, _] = branches;
            return Ok(same);
        }
        let decided_at = condition.latest().unwrap_or(0);
        let offset = branches.iter().filter_map(Linear::latest).fold(decided_at, i32::max);
        let mut present = SignalsByRole::default();
        let mut note = |linear: &Linear| {
            present = present.with(self.builder.present(&linear.terms, offset));
        };
        condition.each_atom(&mut |comparison| note(&comparison.excess));
        branches.iter().for_each(note);
        let choice = Choice {
            condition: Arc::new(condition.shifted(-decided_at)),
            condition_offset: decided_at - offset,
            branches: branches.map(|branch| branch.shifted(-offset)),
        };
        let id = MaximumId(self.builder.maxima.len() as u32);
        self.builder.maxima.list.push(Maximum { arguments: Vec::new() });
        self.builder.present_in_maxima.push(present);
        self.builder.choices.insert(id, choice);
        Ok(Linear::of_sample(offset, Operand::Maximum(id)))
    }

    /// The last term that is a choice.
    pub fn last_choice(&self, linears: &[Linear]) -> Option<(Sample, &Choice)> {
        let linears = if self.builder.choices.is_empty() { &[] } else { linears };
        let mut samples = linears.iter().flat_map(|linear| &linear.terms).rev().map(|term| term.0);
        samples.find_map(|sample| Some((sample, self.builder.choice(sample.operand)?)))
    }

    /// Splits on one condition after another, until the expressions read no choice.
    pub fn by_cases<T>(
        &mut self,
        linears: Vec<Linear>,
        cases: &Cases<Self, T>,
        count: &mut usize,
    ) -> Fallible<T> {
        let Some((sample, choice)) = self.last_choice(&linears) else {
            return (cases.leaf)(self, linears);
        };
        if cases.is_comparison
            && let Some(constant) = self.of_settled_sign(&linears[0])
        {
            return (cases.leaf)(self, vec![Linear::of_constant(constant)]);
        }
        let (condition, at) = (choice.condition.clone(), sample.offset + choice.condition_offset);
        *count += 1;
        if *count >= MAX_CASES {
            let error = Diagnostic::error(Code::LIMIT, "the `if`s here give too many cases")
                .at(cases.span, format!("the limit is {MAX_CASES}"))
                .help("equate each `if` to a `var` or an output, and use those here");
            return Err(self.fail(error));
        }
        self.nested(cases.span, |frame| {
            let mut side = |branch: usize| {
                let decided = linears.iter().map(|it| frame.decided(it, &condition, at, branch));
                let decided = Vec::from_iter(decided);
                let terms: usize = decided.iter().map(|it| cost::ENTRY + it.terms.len()).sum();
                frame.world.spend(cost::TERM * terms, cases.span)?;
                frame.by_cases(decided, cases, count)
            };
            let results = [side(0)?, side(1)?];
            (cases.join)(frame, condition.shifted(at), results, cases.span)
        })
    }

    /// Puts one of its branches for every choice on a condition at the offset `at`.
    fn decided(&self, linear: &Linear, condition: &Arc<Formula>, at: i32, branch: usize) -> Linear {
        let (mut terms, mut constant) = (Vec::new(), linear.constant.clone());
        for (sample, factor) in &linear.terms {
            let is_on_it = |it: &&Choice| {
                sample.offset + it.condition_offset == at && it.condition == *condition
            };
            match self.builder.choice(sample.operand).filter(is_on_it) {
                Some(choice) => {
                    let chosen = choice.branches[branch].shifted(sample.offset).scaled(factor);
                    terms.extend(chosen.terms);
                    constant += chosen.constant;
                }
                None => terms.push((*sample, factor.clone())),
            }
        }
        Linear::new(terms, constant)
    }

    /// A number with the sign that a sum of choices between constants has in every case, if any
    /// has. So a count such as "at least 2 of 20" does not try every combination.
    fn of_settled_sign(&self, linear: &Linear) -> Option<Rational> {
        let (mut least, mut most) = (linear.constant.clone(), linear.constant.clone());
        for (sample, factor) in &linear.terms {
            let branches = self.builder.choice(sample.operand)?.branches.each_ref();
            let [a, b] = branches.map(|it| it.terms.is_empty().then(|| &it.constant * factor));
            let (a, b) = a.zip(b)?;
            least += (&a).min(&b);
            most += a.max(b);
        }
        (least.sign() == most.sign()).then_some(least)
    }

    /// That an expression passes a test, whichever way its choices go.
    pub fn test(
        &mut self,
        linear: Linear,
        test: impl Fn(Linear) -> Formula,
        span: Span,
    ) -> Fallible<Formula> {
        if self.builder.choices.is_empty() {
            return Ok(test(linear));
        }
        let leaf = |_: &mut Self, mut only: Vec<Linear>| Ok(test(only.pop().unwrap_or_default()));
        let cases = Cases { leaf: &leaf, join: Self::either, is_comparison: true, span };
        self.by_cases(vec![linear], &cases, &mut 0)
    }

    /// `if condition then a else b`, of conditions.
    pub fn either(
        &mut self,
        condition: Formula,
        [a, b]: [Formula; 2],
        span: Span,
    ) -> Fallible<Formula> {
        self.pay_for_formula(&condition, span)?;
        let (fails, holds) = (condition.negated(), condition);
        let cases = match (a.as_constant(), b.as_constant()) {
            (Some(true), _) => [holds, b],
            (_, Some(true)) => [fails, a],
            _ => [[holds, a], [fails, b]].map(|both| Formula::joined(both, true)),
        };
        Ok(Formula::joined(cases, false))
    }

    /// Counts the work of copying or negating a formula.
    pub fn pay_for_formula(&mut self, formula: &Formula, span: Span) -> Fallible<()> {
        let mut steps = 0;
        formula
            .each_atom(&mut |it| steps += 2 * cost::CONDITION + cost::TERM * it.excess.terms.len());
        self.world.spend(steps, span)
    }
}
