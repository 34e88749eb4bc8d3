//! A clause splits into conditions, and each finds its place in time.

use super::Frame;
use super::footprint::Footprint;
use super::formula::Compared;
use super::guard::{Guard, is_guard};
use super::named::is_logical;
use super::window::Window;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::builder::{InstanceBuilder, SignalsByRole};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::limits::cost;
use crate::elaborate::value::{Shape, Value};
use crate::ir::{Clause, ClauseKind, Condition, Formula, Linear, Operand, Relation, Sample};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{self, CompareOp, Expr, ExprKind};

impl Frame<'_> {
    pub fn clause(&mut self, clause: &ast::Clause, span: Span) -> Fallible<()> {
        let kind = match clause.kind {
            ast::ClauseKind::Assume => ClauseKind::Assumption,
            ast::ClauseKind::Guarantee => ClauseKind::Guarantee,
            ast::ClauseKind::Law => ClauseKind::Law,
            ast::ClauseKind::Invariant => ClauseKind::Invariant,
        };
        self.world.spend(cost::CLAUSE + cost::TERM * self.turn.len(), span)?;
        let label = clause.label.as_ref().map(|label| label.text.clone());
        let turn = self.turn.clone();
        self.builder.section(kind).clauses.push(Clause { kind, label, span, turn });
        match self.dynamics {
            Some(_) => self.differential_equations(&clause.condition, kind),
            None => self.split(&clause.condition, kind, None),
        }
    }

    /// Where `expr` is written in a `let`, its conditions stand at `used_at` in the clause.
    fn split(&mut self, expr: &Expr, kind: ClauseKind, used_at: Option<Span>) -> Fallible<()> {
        self.nested(expr.span, |frame| match &expr.kind {
            ExprKind::Parenthesized(inner) => frame.split(inner, kind, used_at),
            ExprKind::Call { .. } if Window::of(expr).is_some_and(|it| it.is_always) => {
                let (window, start) =
                    (Window::of(expr).ok_or(Failed)?, frame.builder.section(kind).conditions.len());
                frame.each_shift(&window, |frame| frame.split(window.condition, kind, used_at))?;
                frame.merge_conditions(kind, start);
                Ok(())
            }
            ExprKind::Conditional(parts) => {
                let mut footprint = Footprint::default();
                match frame.formula(&parts[0], &mut footprint, true)?.as_constant() {
                    Some(holds) if !footprint.has_samples() => {
                        frame.split(&parts[if holds { 1 } else { 2 }], kind, used_at)
                    }
                    _ => frame.add_whole(expr, kind, used_at),
                }
            }
            ExprKind::And(parts) => {
                let failures =
                    parts.iter().filter(|part| frame.split(part, kind, used_at).is_err()).count();
                if failures == 0 { Ok(()) } else { Err(Failed) }
            }
            ExprKind::Implies { premise, conclusion } if is_guard(premise) => {
                let outer = frame.guard;
                let guard = frame.guard(premise)?.and(outer.map_or(Guard::ALL, |outer| outer.0));
                if guard.is_empty() {
                    return Ok(());
                }
                frame.guard = Some((guard, premise.span));
                let outcome = frame.split(conclusion, kind, used_at);
                frame.guard = outer;
                outcome
            }
            ExprKind::Compare(chain)
                if chain.rest.iter().all(|link| link.op != CompareOp::NotEqual) =>
            {
                frame.each_link(chain, |frame, sides, link, at| {
                    let shape = frame.common_shape(sides.0.shape(), sides.1.shape(), at)?;
                    let span = at.0.to(at.1);
                    (0..shape.count()).try_for_each(|index| {
                        let mut footprint = Footprint::default();
                        let compared = frame.compare(sides, index, link, at, &mut footprint)?;
                        if compared.formula.as_constant() == Some(false) && !footprint.has_samples()
                        {
                            let label = frame.values_of([(sides.0, at.0), (sides.1, at.1)], index);
                            return Err(frame.never_holds(kind, label, compared.entry, span));
                        }
                        frame.add_condition(kind, compared, &footprint, used_at.unwrap_or(span))
                    })
                })
            }
            _ if is_logical(expr) => frame.add_whole(expr, kind, used_at),
            _ if frame.is_condition(expr)? => frame.look_through(expr, |frame, named| {
                frame.split(named, kind, used_at.or(Some(expr.span)))
            }),
            _ => {
                let (value, span) = (frame.bools(expr)?, used_at.unwrap_or(expr.span));
                (1..).zip(value.entries()).try_for_each(|(position, bool)| {
                    let mut footprint = Footprint::default();
                    let formula = frame.is_true(bool, &mut footprint, span)?;
                    let entry = (value.shape() != Shape::SCALAR).then_some(position);
                    let compared = Compared { formula, entry, bound: None };
                    frame.add_condition(kind, compared, &footprint, span)
                })
            }
        })
    }

    /// Makes one condition of an expression that does not split.
    fn add_whole(&mut self, expr: &Expr, kind: ClauseKind, used_at: Option<Span>) -> Fallible<()> {
        let mut footprint = Footprint::default();
        let formula = self.formula(expr, &mut footprint, true)?;
        // Only constants can reduce an `or` or a `=>` to a conjunction.
        if matches!(expr.kind, ExprKind::Or(_) | ExprKind::Implies { .. })
            && matches!(&formula, Formula::All(all) if !all.is_empty())
            && footprint.least_lag.is_some_and(|least| least < footprint.written.lag())
        {
            self.warn_of_delay(expr, kind, footprint.written.lag());
        }
        let compared = Compared { formula, entry: None, bound: None };
        self.add_condition(kind, compared, &footprint, used_at.unwrap_or(expr.span))
    }

    fn add_condition(
        &mut self,
        kind: ClauseKind,
        compared: Compared,
        footprint: &Footprint,
        span: Span,
    ) -> Fallible<()> {
        let Compared { formula, entry, bound } = compared;
        if footprint.written.is_mixed() {
            return Err(self.mixed_time(span));
        }
        if let Some((_, guard)) = self.guard.filter(|_| footprint.written.has_fixed) {
            return Err(self.mixed_time(if guard.file == span.file && guard.start < span.start {
                guard.to(span)
            } else {
                span
            }));
        }
        if footprint.written.has_inner
            && matches!(kind, ClauseKind::Assumption | ClauseKind::Guarantee)
        {
            return Err(self.names_inner_signal(kind, span));
        }
        let latest = match (formula.as_constant(), footprint.latest) {
            (None, Some(latest)) => latest,
            (Some(false), latest) => {
                let label = (footprint.has_samples() && latest.is_none()).then(|| {
                    "its signals cancel or are multiplied by zero, and what is left is false".into()
                });
                return Err(self.never_holds(kind, label, entry, span));
            }
            _ => return Ok(()),
        };
        self.check_causality(kind, footprint.present, span)?;
        self.world.spend(cost::CONDITION, span)?;
        let timing = footprint.written.timing(latest.offset);
        let guarded = |(guard, _): (Guard, _)| guard.timing(timing.first(), latest.offset);
        let Some(timing) = self.guard.map_or(Some(timing), guarded) else { return Ok(()) };
        let (dimension, unit) = footprint.unit.unwrap_or_default();
        let unit = self.world.shown_unit(dimension, unit);
        let unit = self.world.units.unit(unit).clone();
        let mut formula = ending_now(formula, latest, &self.builder);
        // Only a condition with no `Any` at its top is measured, and a bool misses by no amount.
        if !matches!(formula, Formula::Any(_)) && self.builder.reads_discrete(&formula) {
            formula = Formula::Any(vec![formula]);
        }
        let section = self.builder.section(kind);
        section.conditions.push(Condition {
            clause: section.last_clause(),
            span,
            entry,
            formula,
            timing,
            late: kind == ClauseKind::Assumption && footprint.present.strict_input.is_some(),
            unit,
            bound,
            deadline: footprint.deadline(latest.offset),
        });
        Ok(())
    }

    fn check_causality(
        &mut self,
        kind: ClauseKind,
        present: SignalsByRole,
        span: Span,
    ) -> Fallible<()> {
        let noun = kind.noun();
        match (kind, present.strict_input, present.output, present.input) {
            (ClauseKind::Assumption, None, Some(output), input) => {
                let (name, port) = self.builder.describe(output);
                let message = format!("this assumption restricts the output `{name}`");
                let label = format!(
                    "its latest sample is of `{name}`, which the environment does not choose"
                );
                let error = Diagnostic::error(Code::ASSUMES_OUTPUT, message).at(span, label);
                let mut error = error.related(port, "declared as an output here");
                error = match input.map(|input| self.builder.describe(input).0) {
                    Some(input) => error.help(format!(
                        "use an earlier sample of `{name}`; or, if `{input}` is chosen after `{name}` in each step, declare it `strict in`"
                    )),
                    None => error.help("what the component itself promises is a `guarantee`"),
                };
                Err(self.fail(error))
            }
            (ClauseKind::Guarantee | ClauseKind::Law, Some(input), ..) => {
                let (name, port) = self.builder.describe(input);
                let message = format!(
                    "this {noun} depends on the current sample of the strict input `{name}`"
                );
                let error = Diagnostic::error(Code::NOT_STRICT, message)
                    .at(span, format!("`{name}` is among its latest samples"))
                    .related(port, "`strict` promises that outputs react a step later")
                    .help(format!("use an earlier sample, as in `y(k+1) == {name}(k)`, or declare it a plain `in`"));
                Err(self.fail(error))
            }
            (ClauseKind::Guarantee | ClauseKind::Law, None, None, Some(input)) => {
                let (name, _) = self.builder.describe(input);
                let warning = Diagnostic::warning(
                    Code::GUARANTEES_INPUT,
                    format!("this {noun} restricts the input `{name}`"),
                )
                .at(span, "no output is among its latest samples")
                .help("a component cannot choose its inputs: what it needs of them is an `assume`");
                self.report(warning);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// "`lo` is 2 [V] and `hi` is 1 [V]", of those constant sides that are not just numbers.
    fn values_of(&mut self, sides: [(&Value, Span); 2], index: usize) -> Option<String> {
        let mut phrases = Vec::new();
        for (value, span) in sides {
            let shown = self.world.show_constant(&Value::Scalar(value.broadcast(index).clone()));
            let text = self.world.quote(span);
            let verb = if value.entries().len() == 1 { "is" } else { "has" };
            phrases.extend(
                (text.trim_matches('`') != shown).then(|| format!("{text} {verb} {shown}")),
            );
        }
        (!phrases.is_empty()).then(|| phrases.join(" and "))
    }

    fn never_holds(
        &mut self,
        kind: ClauseKind,
        reason: Option<String>,
        entry: Option<u32>,
        span: Span,
    ) -> Failed {
        let place = entry.map(|entry| format!(" in entry {entry}")).unwrap_or_default();
        let label = self.builder.section(kind).clauses.last().and_then(|it| it.label.as_ref());
        let clause = label.map(|label| format!(" of `{label}`")).unwrap_or_default();
        let message = format!("{}{clause} never holds{place}", self.world.quote(span));
        let reason = reason.unwrap_or_else(|| "its constants make it false".to_owned());
        self.fail(Diagnostic::error(Code::NEVER_HOLDS, message).at(span, reason))
    }

    fn names_inner_signal(&mut self, kind: ClauseKind, span: Span) -> Failed {
        let message =
            format!("this {} names a signal that is not one of its own ports", kind.noun());
        let error = Diagnostic::error(Code::MISPLACED, message)
            .at(span, "from outside, nobody sees the ports of a part or a `var`")
            .help("connect the signal to an output and name that, or state this as an `invariant`");
        self.fail(error)
    }
}

/// Shifts a formula so that `latest` has offset 0.
fn ending_now(mut formula: Formula, latest: Sample, builder: &InstanceBuilder) -> Formula {
    formula.each_atom_mut(&mut |it| it.excess.shift(-latest.offset));
    if formula.latest() == Some(0) {
        return formula;
    }
    // Constants have settled the part that held the latest sample, which still sets the now.
    let mut sample = Sample { offset: 0, ..latest };
    while let Operand::Maximum(id) = sample.operand
        && builder.choices.contains_key(&id)
        && let Some(inner) = builder.samples_within(id).into_iter().max()
    {
        sample = inner;
    }
    // The two sides of a half, so that this may be a bool too.
    let excess = Linear::new(vec![(sample, Rational::MINUS_ONE)], Rational::new(1, 2));
    let above = Formula::compare(excess, Relation::AtMost);
    Formula::All(vec![formula, Formula::Any(vec![above.negated(), above])])
}
