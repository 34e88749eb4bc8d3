//! Comparisons, and what `not`, `and`, `or` and `=>` make of them.

use std::cmp::Ordering;
use std::mem::take;

use super::Frame;
use super::discrete::are_equal;
use super::footprint::Footprint;
use super::mismatch::Operands;
use super::window::Window;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::limits::cost;
use crate::elaborate::units::UnitId;
use crate::elaborate::value::{Entry, Value};
use crate::ir::{Bound, Formula, Linear, Relation};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{Chain, CompareOp, Expr, ExprKind, Link, Sign};

/// One entry of one link of a chain.
pub struct Compared {
    pub formula: Formula,
    /// Its position from 1, where vectors are compared.
    pub entry: Option<u32>,
    pub bound: Option<Bound>,
}

impl Frame<'_> {
    /// Whether the condition of an `if` holds.
    pub fn decide(&mut self, condition: &Expr) -> Fallible<bool> {
        let mut footprint = Footprint { is_of_if: true, ..Footprint::default() };
        match self.formula(condition, &mut footprint, true)?.as_constant() {
            Some(holds) if !footprint.has_samples() => Ok(holds),
            _ => {
                let error = Diagnostic::error(
                    Code::NOT_CONSTANT,
                    "an `if` cannot depend on a signal",
                )
                .at(condition.span, "this changes with time")
                .help("on signals, write `guarantee c => d;`, or the value `if c then a else b`");
                Err(self.fail(error))
            }
        }
    }

    /// Evaluates a condition as one piece, and notes its samples in `footprint`.
    ///
    /// Where `may_skip`, constants that settle it guard the rest, as in `i > 1 => x[i-1] <= 0`.
    /// That is so only where nothing would remain in which the skipped samples count as written.
    pub fn formula(
        &mut self,
        expr: &Expr,
        footprint: &mut Footprint,
        may_skip: bool,
    ) -> Fallible<Formula> {
        self.nested(expr.span, |frame| match &expr.kind {
            ExprKind::Parenthesized(inner) => frame.formula(inner, footprint, may_skip),
            ExprKind::Not(inner) => {
                let formula = frame.formula(inner, footprint, may_skip)?;
                frame.negation_of(formula, expr.span)
            }
            ExprKind::Conditional(parts) => {
                let condition = frame.formula(&parts[0], footprint, true)?;
                if let Some(holds) = condition.as_constant() {
                    return frame.formula(&parts[if holds { 1 } else { 2 }], footprint, may_skip);
                }
                let mut branch = |at: usize| frame.formula(&parts[at], footprint, false);
                let branches = [branch(1)?, branch(2)?];
                frame.either(condition, branches, expr.span)
            }
            ExprKind::And(parts) => {
                frame.junction(parts.iter().map(|it| (it, false)), true, footprint, may_skip)
            }
            ExprKind::Or(parts) => {
                frame.junction(parts.iter().map(|it| (it, false)), false, footprint, may_skip)
            }
            ExprKind::Implies { premise, conclusion }
                if frame.is_number(premise)? && frame.is_number(conclusion)? =>
            {
                Err(frame.backward_at_least(premise, conclusion))
            }
            ExprKind::Implies { premise, conclusion } => {
                let operands = [(&**premise, true), (conclusion, false)];
                frame.junction(operands.into_iter(), false, footprint, may_skip)
            }
            ExprKind::Compare(chain) => {
                let mut parts = Vec::new();
                frame.each_link(chain, |frame, sides, link, at| {
                    let mut entries = Vec::new();
                    let shape = frame.common_shape(sides.0.shape(), sides.1.shape(), at)?;
                    for index in footprint.entries(shape) {
                        entries.push(frame.compare(sides, index, link, at, footprint)?.formula);
                    }
                    // Two vectors differ where any of their entries do.
                    parts.push(Formula::joined(entries, link.op != CompareOp::NotEqual));
                    Ok(())
                })?;
                Ok(Formula::joined(parts, true))
            }
            _ => match Window::of(expr) {
                Some(window) => frame.window(&window, footprint),
                None if frame.is_condition(expr)? => frame
                    .look_through(expr, |frame, named| frame.formula(named, footprint, may_skip)),
                None => {
                    let value = frame.bools(expr)?;
                    let each = footprint.entries(value.shape());
                    let each =
                        each.map(|at| frame.is_true(value.broadcast(at), footprint, expr.span));
                    Ok(Formula::joined(each.collect::<Fallible<Vec<_>>>()?, true))
                }
            },
        })
    }

    fn is_number(&mut self, expr: &Expr) -> Fallible<bool> {
        if self.is_condition(expr)? {
            return Ok(false);
        }
        self.value(expr).map(|value| !self.is_boolean(&value))
    }

    /// A value that stands as a condition.
    pub fn bools(&mut self, expr: &Expr) -> Fallible<Value> {
        let value = self.side(expr)?;
        if self.is_boolean(&value) { Ok(value) } else { Err(self.no_condition(expr)) }
    }

    pub fn is_true(
        &mut self,
        entry: &Entry,
        footprint: &mut Footprint,
        span: Span,
    ) -> Fallible<Formula> {
        footprint.note(entry, None, &self.builder);
        let mut difference = entry.linear.clone();
        difference.constant -= Rational::ONE;
        self.test(difference, |difference| are_equal(&difference, 2), span)
    }

    fn negation_of(&mut self, formula: Formula, span: Span) -> Fallible<Formula> {
        self.pay_for_formula(&formula, span)?;
        Ok(formula.negated())
    }

    /// Joins operands, each of which is negated if its flag says so.
    fn junction<'e>(
        &mut self,
        operands: impl Iterator<Item = (&'e Expr, bool)>,
        is_all: bool,
        footprint: &mut Footprint,
        may_skip: bool,
    ) -> Fallible<Formula> {
        let mut parts = Vec::new();
        for (operand, is_negated) in operands {
            let mut formula = self.formula(operand, footprint, footprint.is_of_if)?;
            if is_negated {
                formula = self.negation_of(formula, operand.span)?;
            }
            if may_skip && formula.as_constant() == Some(!is_all) {
                return Ok(formula);
            }
            parts.push(formula);
        }
        Ok(Formula::joined(parts, is_all))
    }

    /// Calls `visit` with the two sides of each link of a chain, and goes on after an error.
    pub fn each_link(
        &mut self,
        chain: &Chain<CompareOp>,
        mut visit: impl FnMut(&mut Self, (&Value, &Value), &Link<CompareOp>, Operands) -> Fallible<()>,
    ) -> Fallible<()> {
        let (mut left, mut before) = (self.side(&chain.first), &chain.first);
        let mut outcome = Ok(());
        for link in &chain.rest {
            let right = self.side(&link.operand);
            outcome = outcome.and(match (&left, &right) {
                (Ok(left), Ok(right)) => {
                    self.warn_of_lone_transpose([(before, left), (&link.operand, right)]);
                    if link.op == CompareOp::Equal {
                        self.warn_of_reduction(before.span, right);
                        self.warn_of_reduction(link.operand.span, left);
                    }
                    let at = (before.span, link.operand.span);
                    let spread = [self.spread(before, right)?, self.spread(&link.operand, left)?];
                    let [one, other] = spread.each_ref().map(Option::as_ref);
                    visit(self, (one.unwrap_or(left), other.unwrap_or(right)), link, at)
                }
                _ => Err(Failed),
            });
            (left, before) = (right, &link.operand);
        }
        outcome
    }

    /// Beside a vector of bools, a condition is read entry by entry, as in `high == (x > 1)`.
    fn spread(&mut self, expr: &Expr, other: &Value) -> Fallible<Option<Value>> {
        let shape = other.shape();
        if shape.count() < 2 || !self.is_boolean(other) || !self.is_condition(expr)? {
            return Ok(None);
        }
        let entries = (0..shape.count()).map(|at| self.condition_value(expr, Some((at, shape))));
        let value = Value::new(shape, entries.collect::<Fallible<_>>()?);
        self.at_current_times(value).map(Some)
    }

    /// Compares the entries at one position, and notes their samples and unit in `footprint`.
    pub fn compare(
        &mut self,
        sides: (&Value, &Value),
        index: usize,
        link: &Link<CompareOp>,
        at: Operands,
        footprint: &mut Footprint,
    ) -> Fallible<Compared> {
        let (left, right) = (sides.0.broadcast(index), sides.1.broadcast(index));
        let (mut excess, entry) = self.difference(sides, index, at)?;
        let (op, span) = (link.op, at.0.to(at.1));
        if let Some(count) = self.world.units.discrete(excess.dimension).map(|it| it.values.len()) {
            if !matches!(op, CompareOp::Equal | CompareOp::NotEqual) {
                return Err(self.no_order(link, at));
            }
            footprint.note(&excess, None, &self.builder);
            self.world.spend(cost::CONDITION * count, span)?;
            let equal = self.test(take(&mut excess.linear), |it| are_equal(&it, count), span)?;
            let formula =
                if op == CompareOp::Equal { equal } else { self.negation_of(equal, span)? };
            return Ok(Compared { formula, entry, bound: None });
        }
        let is_upper = matches!(op, CompareOp::AtMost | CompareOp::Less);
        let constant_side = match (left.linear.terms.is_empty(), right.linear.terms.is_empty()) {
            (false, true) => Some((right, at.1, is_upper)),
            (true, false) => Some((left, at.0, !is_upper)),
            _ => None,
        };
        let written_unit = constant_side
            .filter(|(side, ..)| side.dimension == excess.dimension && side.unit != UnitId::NONE)
            .map_or(excess.unit, |(side, ..)| side.unit);
        footprint.note(&excess, Some(written_unit), &self.builder);
        let has_choice = self.builder.reads_choice(&excess.linear);
        let bound = constant_side
            .filter(|_| !matches!(op, CompareOp::Equal | CompareOp::NotEqual) && !has_choice)
            .map(|(side, span, is_upper)| Bound {
                value: side.linear.constant.clone(),
                is_upper,
                span,
            });
        let formula = self.test(take(&mut excess.linear), |excess| compared(excess, op), span)?;
        Ok(Compared { formula, entry, bound })
    }

    /// The left side minus the right at one position, and that position from 1 if they are vectors.
    pub fn difference(
        &mut self,
        sides: (&Value, &Value),
        index: usize,
        at: Operands,
    ) -> Fallible<(Entry, Option<u32>)> {
        let (left, right) = (sides.0.broadcast(index), sides.1.broadcast(index));
        self.warn_of_units((left, at.0), (right, at.1));
        let mut terms = Vec::with_capacity(left.linear.terms.len() + right.linear.terms.len());
        terms.extend_from_slice(&left.linear.terms);
        let linear = Linear { terms, constant: left.linear.constant.clone() };
        let mut excess = Entry { linear, ..*left };
        let is_vector = matches!(sides, (Value::Matrix(..), _) | (_, Value::Matrix(..)));
        let position = is_vector.then_some(index + 1);
        self.at_entry(position, |frame| frame.add_entry(&mut excess, Sign::Minus, right, at))?;
        self.tidy(&mut excess, at.0.to(at.1))?;
        self.world.spend(cost::ENTRY + excess.linear.terms.len(), at.0)?;
        self.builder.is_rounded |= excess.is_rounded;
        Ok((excess, position.map(|it| it as u32)))
    }

    #[cold]
    fn no_order(&mut self, link: &Link<CompareOp>, at: Operands) -> Failed {
        let (left, op) = (self.world.quote(at.0), self.world.quote(link.op_span));
        let error =
            Diagnostic::error(Code::WRONG_KIND, format!("{left} cannot be compared with {op}"))
                .at(link.op_span, "bools and enums have no order")
                .help("compare them with `==` or `!=`");
        self.fail(error)
    }

    /// `x => 1`
    #[cold]
    fn backward_at_least(&mut self, left: &Expr, right: &Expr) -> Failed {
        let between = Span { start: left.span.end, end: right.span.start, ..left.span };
        let error =
            Diagnostic::error(Code::WRONG_KIND, "`=>` joins conditions, and these are values")
                .at(left.span.to(right.span), "`=>` means \"implies\"");
        self.fail(error.fix("for \"at least\", write `>=`", between, " >= "))
    }

    #[cold]
    pub fn no_condition(&mut self, expr: &Expr) -> Failed {
        if self.value(expr).is_err() {
            return Failed;
        }
        let text = self.world.quote(expr.span);
        let error =
            Diagnostic::error(Code::WRONG_KIND, format!("{text} is a value, not a condition"))
                .at(expr.span, "nothing is compared here")
                .help("compare it with something, by `<=`, `>=` or `==`");
        self.fail(error)
    }
}

/// `excess op 0`
pub fn compared(mut excess: Linear, op: CompareOp) -> Formula {
    if excess.terms.is_empty() {
        return Formula::constant(holds(op, excess.constant.sign()));
    }
    if matches!(op, CompareOp::AtLeast | CompareOp::Greater) {
        excess.negate();
    }
    let relation = match op {
        CompareOp::AtMost | CompareOp::AtLeast => Relation::AtMost,
        CompareOp::Less | CompareOp::Greater => Relation::Below,
        CompareOp::Equal | CompareOp::NotEqual => Relation::Equal,
    };
    let formula = Formula::compare(excess, relation);
    if op == CompareOp::NotEqual { formula.negated() } else { formula }
}

/// Whether a comparison holds, given how its left side compares with its right.
fn holds(op: CompareOp, order: Ordering) -> bool {
    match op {
        CompareOp::AtMost => order.is_le(),
        CompareOp::AtLeast => order.is_ge(),
        CompareOp::Equal => order.is_eq(),
        CompareOp::Less => order.is_lt(),
        CompareOp::Greater => order.is_gt(),
        CompareOp::NotEqual => order.is_ne(),
    }
}
