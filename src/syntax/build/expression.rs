//! Precedence: from a flat run of operands and operators to a tree.

use super::{Builder, Children, Result, unreadable};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{Chain, CompareOp, Expr, ExprKind, Index, Link, ProductOp, Sign};
use crate::syntax::grammar::{Pair, Rule};
use crate::syntax::limits;

/// The operators between operands, from the loosest to the tightest.
#[derive(Clone, Copy)]
pub enum Infix {
    Implies,
    Or,
    And,
    Compare(CompareOp),
    Sum(Sign),
    Product(ProductOp),
}

/// Each link with the places of the `not`s before its operand.
type Links = std::iter::Peekable<std::vec::IntoIter<(Link<Infix>, Vec<Span>)>>;

impl Infix {
    pub fn of(text: &str) -> Option<Self> {
        Some(match text {
            "=>" => Self::Implies,
            "or" => Self::Or,
            "and" => Self::And,
            "<=" | "≤" => Self::Compare(CompareOp::AtMost),
            ">=" | "≥" => Self::Compare(CompareOp::AtLeast),
            "==" => Self::Compare(CompareOp::Equal),
            "<" => Self::Compare(CompareOp::Less),
            ">" => Self::Compare(CompareOp::Greater),
            "!=" => Self::Compare(CompareOp::NotEqual),
            "+" => Self::Sum(Sign::Plus),
            "-" | "−" => Self::Sum(Sign::Minus),
            "*" | "×" | "·" => Self::Product(ProductOp::Times),
            "/" => Self::Product(ProductOp::Divide),
            "%" => Self::Product(ProductOp::Remainder),
            _ => return None,
        })
    }

    /// Higher binds tighter.
    pub fn precedence(self) -> u8 {
        match self {
            Self::Implies => 0,
            Self::Or => 1,
            Self::And => 2,
            Self::Compare(_) => 3,
            Self::Sum(_) => 4,
            Self::Product(_) => 5,
        }
    }
}

impl Builder<'_> {
    pub fn expression(&mut self, pair: Pair) -> Result<Expr> {
        let span = self.span(&pair);
        let pairs = pair.into_inner();
        let nests = |pair: &Pair| pair.as_str() == "=>" || pair.as_rule() == Rule::not_word;
        let levels = if pairs.len() > 1 { pairs.clone().filter(nests).count() } else { 0 };
        let mut children = Children::new(pairs, span);
        self.nested(levels, span, |this| {
            let (negations, first) = (this.negations(&mut children), this.operand(&mut children)?);
            let mut links = Vec::new();
            while let Some(operator) = children.pairs.next() {
                let op_span = this.span(&operator);
                let op = Infix::of(operator.as_str()).ok_or_else(|| unreadable(op_span))?;
                let negations = this.negations(&mut children);
                links
                    .push((Link { op, op_span, operand: this.operand(&mut children)? }, negations));
            }
            Ok(climb(first, &negations, &mut links.into_iter().peekable(), 0))
        })
    }

    fn negations(&self, children: &mut Children) -> Vec<Span> {
        let next = || children.pairs.next_if(|pair| pair.as_rule() == Rule::not_word);
        std::iter::from_fn(next).map(|word| self.span(&word)).collect()
    }

    /// Signs, a primary, and all that follows it up to the next operator.
    fn operand(&mut self, children: &mut Children) -> Result<Expr> {
        let mut next_of =
            |wanted: fn(Rule) -> bool| children.pairs.next_if(|p| wanted(p.as_rule()));
        let signs: Vec<_> = std::iter::from_fn(|| next_of(|rule| rule == Rule::sign)).collect();
        let primary = next_of(|_| true);
        let unit = next_of(|rule| rule == Rule::bracketed_unit);
        let suffixes: Vec<_> =
            std::iter::from_fn(|| next_of(|rule| rule != Rule::operator)).collect();
        let primary = primary.ok_or_else(|| unreadable(children.span))?;
        self.nested(signs.len() + suffixes.len(), self.span(&primary), |this| {
            let mut value = this.primary(primary, unit)?;
            for suffix in suffixes {
                let span = value.span.to(this.span(&suffix));
                value = Expr { kind: this.suffixed(Box::new(value), suffix)?, span };
            }
            for sign in signs.iter().rev() {
                let span = this.span(sign).to(value.span);
                let sign = if sign.as_str() == "+" { Sign::Plus } else { Sign::Minus };
                value = Expr { kind: ExprKind::Signed(sign, Box::new(value)), span };
            }
            Ok(value)
        })
    }

    fn primary(&mut self, pair: Pair, unit: Option<Pair>) -> Result<Expr> {
        let mut span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::name => ExprKind::Name(self.name(pair)),
            Rule::number => {
                let value = number(pair.as_str()).ok_or_else(|| limits::number_too_large(span))?;
                let mut unit = unit.map(|unit| self.children(unit));
                span = unit.as_ref().map_or(span, |unit| span.to(unit.span));
                let unit = unit.as_mut().map(|unit| self.unit(unit.need(Rule::unit)?));
                ExprKind::Number { value, unit: unit.transpose()?.map(Box::new) }
            }
            Rule::conditional => self.nested(1, span, |this| {
                let children = &mut this.children(pair);
                let mut next = || this.next_expression(children);
                Ok(ExprKind::Conditional(Box::new([next()?, next()?, next()?])))
            })?,
            Rule::parenthesized => self.nested(1, span, |this| {
                let inner = this.children(pair).need(Rule::expression)?;
                Ok(ExprKind::Parenthesized(Box::new(this.expression(inner)?)))
            })?,
            _ => self.nested(1, span, |this| {
                this.all(&mut this.children(pair), Rule::row, Self::row).map(ExprKind::Matrix)
            })?,
        };
        Ok(Expr { kind, span })
    }

    fn row(&mut self, pair: Pair) -> Result<Vec<Expr>> {
        self.all(&mut self.children(pair), Rule::expression, Self::expression)
    }

    fn suffixed(&mut self, of: Box<Expr>, suffix: Pair) -> Result<ExprKind> {
        let rule = suffix.as_rule();
        let mut children = self.children(suffix);
        Ok(match rule {
            Rule::transpose => ExprKind::Transpose(of),
            Rule::member => ExprKind::Member { of, name: self.name(children.need(Rule::name)?) },
            Rule::index => {
                ExprKind::Index { of, indices: self.all(&mut children, Rule::range, Self::index)? }
            }
            Rule::power => {
                children.need(Rule::caret)?;
                ExprKind::Power { base: of, exponent: Box::new(self.operand(&mut children)?) }
            }
            _ => ExprKind::Call { callee: of, arguments: self.call_arguments(&mut children)? },
        })
    }

    fn call_arguments(&mut self, children: &mut Children) -> Result<Vec<Expr>> {
        let mut arguments = self.all(children, Rule::expression, Self::expression)?;
        while let Some(end) = children.take(Rule::range_end)
            && let Some(from) = arguments.pop()
        {
            let to = self.next_expression(&mut self.children(end))?;
            let span = from.span.to(to.span);
            arguments.push(Expr { kind: ExprKind::Range(Box::new([from, to])), span });
            arguments.extend(self.all(children, Rule::expression, Self::expression)?);
        }
        arguments.extend(self.all(children, Rule::text, |this, text| {
            let kind = ExprKind::Text(text.as_str().trim_matches('"').into());
            Ok(Expr { kind, span: this.span(&text) })
        })?);
        if let Some(binding) = self.optional(children, Rule::binding, Self::binding)?
            && let Some(element) = arguments.pop()
        {
            let span = element.span.to(binding.to.span);
            let kind = ExprKind::Each { element: Box::new(element), binding: Box::new(binding) };
            arguments.push(Expr { kind, span });
        }
        Ok(arguments)
    }

    fn index(&mut self, pair: Pair) -> Result<Index> {
        let mut children = self.children(pair);
        let from = self.optional(&mut children, Rule::expression, Self::expression)?;
        let to = self.optional(&mut children, Rule::expression, Self::expression)?;
        Ok(match (from, to) {
            (Some(from), Some(to)) => Index::Range(from, to),
            (Some(at), None) => Index::At(at),
            (None, _) => Index::All,
        })
    }
}

fn number(text: &str) -> Option<Rational> {
    if let Ok(small) = text.parse::<i64>() {
        return Some(small.into());
    }
    if text.contains(['_', '−']) {
        return Rational::parse_decimal(&text.replace('_', "").replace('−', "-"));
    }
    Rational::parse_decimal(text)
}

/// Joins to `left` all the links that bind at least as tightly as `loosest`. The `negations` before
/// it take in a whole comparison.
fn climb(mut left: Expr, negations: &[Span], links: &mut Links, loosest: u8) -> Expr {
    if !negations.is_empty() {
        left = climb(left, &[], links, Infix::Compare(CompareOp::Equal).precedence());
        for not in negations.iter().rev() {
            left = Expr { span: not.to(left.span), kind: ExprKind::Not(Box::new(left)) };
        }
    }
    while let Some(op) = links.peek().map(|it| it.0.op).filter(|op| op.precedence() >= loosest) {
        let level = op.precedence();
        let mut rest = Vec::with_capacity(1);
        while let Some((link, negations)) = links.next_if(|it| it.0.op.precedence() == level) {
            rest.push(Link { operand: climb(link.operand, &negations, links, level + 1), ..link });
        }
        left = join(op, left, rest);
    }
    left
}

/// Makes one node of a run of operators that are all of the kind of `op`.
fn join(op: Infix, first: Expr, rest: Vec<Link<Infix>>) -> Expr {
    let span = rest.last().map_or(first.span, |last| first.span.to(last.operand.span));
    let operands = |first, rest: Vec<Link<Infix>>| {
        std::iter::once(first).chain(rest.into_iter().map(|link| link.operand))
    };
    let kind = match op {
        Infix::Implies => return implications(operands(first, rest).collect(), span),
        Infix::Or => ExprKind::Or(operands(first, rest).collect()),
        Infix::And => ExprKind::And(operands(first, rest).collect()),
        Infix::Compare(usual) => ExprKind::Compare(chain(first, rest, |op| match op {
            Infix::Compare(op) => op,
            _ => usual,
        })),
        Infix::Sum(usual) => ExprKind::Sum(chain(first, rest, |op| match op {
            Infix::Sum(op) => op,
            _ => usual,
        })),
        Infix::Product(usual) => ExprKind::Product(chain(first, rest, |op| match op {
            Infix::Product(op) => op,
            _ => usual,
        })),
    };
    Expr { kind, span }
}

fn chain<Op>(first: Expr, rest: Vec<Link<Infix>>, narrow: impl Fn(Infix) -> Op) -> Box<Chain<Op>> {
    let link = |Link { op, op_span, operand }| Link { op: narrow(op), op_span, operand };
    Box::new(Chain { first, rest: rest.into_iter().map(link).collect() })
}

/// `a => b => c` is `a => (b => c)`.
fn implications(operands: Vec<Expr>, span: Span) -> Expr {
    let imply = |conclusion: Expr, premise: Expr| Expr {
        span: premise.span.to(span),
        kind: ExprKind::Implies { premise: Box::new(premise), conclusion: Box::new(conclusion) },
    };
    let always = Expr { kind: ExprKind::And(Vec::new()), span };
    operands.into_iter().rev().reduce(imply).unwrap_or(always)
}
