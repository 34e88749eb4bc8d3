//! Comparisons, and what `and`, `or` and `=>` make of them.

use std::cmp::Ordering;

use super::Frame;
use super::arithmetic::Operands;
use super::clause::Footprint;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::limits::cost;
use crate::elaborate::units::UnitId;
use crate::elaborate::value::{Entry, Value};
use crate::elaborate::world::{Failed, Fallible};
use crate::ir::{Bound, Comparison, Formula, Relation};
use crate::source::Span;
use crate::syntax::ast::{Chain, CompareOp, Expr, ExprKind, Link, Sign};

/// A formula, unless its constants settle it.
pub enum Truth {
    Known(bool),
    Open(Formula),
}

/// One entry of one link of a chain.
pub struct Compared {
    pub truth: Truth,
    /// Its position from 1, where vectors are compared.
    pub entry: Option<u32>,
    pub bound: Option<Bound>,
}

impl Truth {
    fn negated(self) -> Self {
        match self {
            Self::Known(holds) => Self::Known(!holds),
            Self::Open(formula) => Self::Open(formula.negated()),
        }
    }

    /// "All of `parts`" where `neutral` is true, and "any of them" where it is false.
    fn joined(parts: Vec<Self>, neutral: bool) -> Self {
        let mut open = Vec::with_capacity(parts.len());
        for part in parts {
            match (part, neutral) {
                (Self::Known(holds), _) if holds == neutral => {}
                (settled @ Self::Known(_), _) => return settled,
                (Self::Open(Formula::All(inner)), true)
                | (Self::Open(Formula::Any(inner)), false) => {
                    open.extend(inner);
                }
                (Self::Open(formula), _) => open.push(formula),
            }
        }
        match open.len() {
            0 => Self::Known(neutral),
            1 => Self::Open(open.remove(0)),
            _ => Self::Open(if neutral { Formula::All(open) } else { Formula::Any(open) }),
        }
    }
}

impl Frame<'_> {
    /// Whether the condition of an `if` holds.
    pub fn decide(&mut self, condition: &Expr) -> Fallible<bool> {
        let mut footprint = Footprint::default();
        footprint.is_of_if = true;
        match self.truth(condition, &mut footprint, true)? {
            Truth::Known(holds) if !footprint.has_samples() => Ok(holds),
            _ => {
                let error =
                    Diagnostic::error(Code::NOT_CONSTANT, "an `if` cannot depend on a signal")
                        .at(condition.span, "this changes with time")
                        .help("for a condition on signals, write `guarantee when => then;`");
                Err(self.fail(error))
            }
        }
    }

    /// Evaluates a condition as one piece, and notes its samples in `footprint`.
    ///
    /// Where `may_skip`, constants that settle it guard the rest, as in `i > 1 => x[i-1] <= 0`.
    /// That is so only where nothing would remain in which the skipped samples count as written.
    pub fn truth(
        &mut self,
        expr: &Expr,
        footprint: &mut Footprint,
        may_skip: bool,
    ) -> Fallible<Truth> {
        self.nested(expr.span, |frame| match &expr.kind {
            ExprKind::Parenthesized(inner) => frame.truth(inner, footprint, may_skip),
            ExprKind::And(parts) => {
                frame.junction(parts.iter().map(|it| (it, false)), true, footprint, may_skip)
            }
            ExprKind::Or(parts) => {
                frame.junction(parts.iter().map(|it| (it, false)), false, footprint, may_skip)
            }
            ExprKind::Implies { premise, conclusion }
                if !frame.is_condition(premise)? && !frame.is_condition(conclusion)? =>
            {
                Err(frame.backward_at_least(premise, conclusion))
            }
            ExprKind::Implies { premise, conclusion } => frame.junction(
                [(&**premise, true), (conclusion, false)].into_iter(),
                false,
                footprint,
                may_skip,
            ),
            ExprKind::Compare(chain) => {
                let mut parts = Vec::new();
                frame.each_link(chain, |frame, sides, link, at| {
                    let mut entries = Vec::new();
                    for index in
                        0..frame.common_shape(sides.0.shape(), sides.1.shape(), at)?.count()
                    {
                        entries.push(frame.compare(sides, index, link, at, footprint)?.truth);
                    }
                    // Two vectors differ where any of their entries do.
                    parts.push(Truth::joined(entries, link.op != CompareOp::NotEqual));
                    Ok(())
                })?;
                Ok(Truth::joined(parts, true))
            }
            _ => frame.look_through(expr, |frame, named| frame.truth(named, footprint, may_skip)),
        })
    }

    /// Joins operands, each of which is negated if its flag says so.
    fn junction<'e>(
        &mut self,
        operands: impl Iterator<Item = (&'e Expr, bool)>,
        neutral: bool,
        footprint: &mut Footprint,
        may_skip: bool,
    ) -> Fallible<Truth> {
        let mut parts = Vec::new();
        for (operand, is_negated) in operands {
            let size_before = footprint.size;
            let mut truth = self.truth(operand, footprint, footprint.is_of_if)?;
            if is_negated {
                self.world.spend(footprint.size - size_before, operand.span)?;
                truth = truth.negated();
            }
            if may_skip && matches!(truth, Truth::Known(holds) if holds != neutral) {
                return Ok(truth);
            }
            parts.push(truth);
        }
        Ok(Truth::joined(parts, neutral))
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
                    visit(self, (left, right), link, (before.span, link.operand.span))
                }
                _ => Err(Failed),
            });
            (left, before) = (right, &link.operand);
        }
        outcome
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
        let relation = match link.op {
            CompareOp::AtMost | CompareOp::AtLeast => Relation::AtMost,
            CompareOp::Equal => Relation::Equal,
            // In an `if`, the fault is the signal and not the sign.
            _ if excess.is_constant() || footprint.is_of_if => Relation::Below,
            _ => return Err(self.strict_comparison(link)),
        };
        let constant_side = match (left.terms.is_empty(), right.terms.is_empty()) {
            (false, true) => Some((right, at.1, link.op == CompareOp::AtMost)),
            (true, false) => Some((left, at.0, link.op == CompareOp::AtLeast)),
            _ => None,
        };
        let written_unit = constant_side
            .filter(|(side, ..)| side.dimension == excess.dimension && side.unit != UnitId::NONE)
            .map_or(excess.unit, |(side, ..)| side.unit);
        footprint.note(&excess, written_unit, &self.builder);
        let bound = constant_side
            .filter(|_| relation == Relation::AtMost)
            .map(|(side, span, is_upper)| Bound { value: side.constant.clone(), is_upper, span });
        let truth = if excess.terms.is_empty() {
            Truth::Known(holds(link.op, excess.constant.sign()))
        } else {
            if link.op == CompareOp::AtLeast {
                excess.negate();
            }
            Truth::Open(Formula::Compare(Comparison { excess: excess.take_linear(), relation }))
        };
        Ok(Compared { truth, entry, bound })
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
        let mut terms = Vec::with_capacity(left.terms.len() + right.terms.len());
        terms.extend_from_slice(&left.terms);
        let mut excess = Entry { terms, constant: left.constant.clone(), ..*left };
        let is_vector = matches!(sides, (Value::Matrix(..), _) | (_, Value::Matrix(..)));
        let position = is_vector.then_some(index + 1);
        self.at_entry(position, |frame| frame.add_entry(&mut excess, Sign::Minus, right, at))?;
        self.tidy(&mut excess, at.0.to(at.1))?;
        self.world.spend(cost::ENTRY + excess.terms.len(), at.0)?;
        self.builder.is_rounded |= excess.is_rounded;
        Ok((excess, position.map(|it| it as u32)))
    }

    #[cold]
    fn strict_comparison(&mut self, link: &Link<CompareOp>) -> Failed {
        let message = format!("signals cannot be compared with {}", self.world.quote(link.op_span));
        let label = if link.op == CompareOp::NotEqual { "" } else { "a bound includes its edge" };
        let error = Diagnostic::error(Code::SYNTAX, message).at(link.op_span, label);
        self.fail(match link.op {
            CompareOp::Less => error.fix("write `<=`", link.op_span, "<="),
            CompareOp::Greater => error.fix("write `>=`", link.op_span, ">="),
            _ => error.help("write `==` for equality, or keep a distance with `abs(a - b) >= gap`"),
        })
    }

    /// `x => 1`
    #[cold]
    fn backward_at_least(&mut self, left: &Expr, right: &Expr) -> Failed {
        if self.value(left).is_err() || self.value(right).is_err() {
            return Failed;
        }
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
