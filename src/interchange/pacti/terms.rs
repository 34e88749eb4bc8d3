//! Pacti's terms in text, such as `-1 <= 2.5 x - 3|y - 1| <= (1/2) z`.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::json::Node;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Comparison, Linear, Maxima, Maximum, Operand, Relation, Sample, SignalId};
use crate::number::Rational;
use crate::source::Span;

const DEEPEST_NESTING: usize = 200;

/// The variables of one contract, and the absolute values met so far.
pub struct Variables<'a> {
    pub signals: FxHashMap<&'a str, SignalId>,
    pub maxima: Maxima,
}

/// One for each link of the chain in a string.
pub fn comparisons(node: Node, scope: &mut Variables) -> Result<Vec<Comparison>, Diagnostic> {
    let text = node.string("a term in quotes, such as \"2 x - y <= 1\"")?;
    let mut reader = Reader { node, text: &text, at: 0, scope, nesting: 0, is_in_bars: false };
    let (mut left, mut links) = (reader.sum()?, Vec::new());
    while let Some(sign) = ["<=", ">=", "==", "="].into_iter().find(|sign| reader.eat(sign)) {
        let right = reader.sum()?;
        let (low, high) = if sign == ">=" { (&right, &left) } else { (&left, &right) };
        let relation = if sign.starts_with('=') { Relation::Equal } else { Relation::AtMost };
        links.push(Comparison {
            excess: low.plus_multiple(&Rational::MINUS_ONE, high, 0),
            relation,
        });
        left = right;
    }
    if links.is_empty() || !reader.rest().is_empty() {
        return Err(reader.expected("`<=`, `>=` or `=`"));
    }
    Ok(links)
}

impl Variables<'_> {
    pub fn sample(&self, name: &str, span: Span) -> Result<Sample, Diagnostic> {
        let signal = self.signals.get(name).ok_or_else(|| {
            let message = format!("`{name}` is neither an input nor an output of this contract");
            Diagnostic::error(Code::UNKNOWN_NAME, message)
                .at(span, "")
                .help("list it in `input_vars` or `output_vars`")
        })?;
        Ok(Sample { offset: 0, operand: Operand::Signal(*signal) })
    }

    fn absolute(&mut self, inner: Linear) -> Linear {
        let Some((_, first)) = inner.terms.first() else {
            return Linear::of_constant(inner.constant.abs());
        };
        let is_negative = first.is_negative();
        let mut arguments = vec![inner.negated(), inner];
        arguments.rotate_left(usize::from(!is_negative));
        Linear::of_sample(0, Operand::Maximum(self.maxima.intern(Maximum { arguments })))
    }
}

struct Reader<'a, 's> {
    node: Node<'a>,
    text: &'a str,
    at: usize,
    scope: &'a mut Variables<'s>,
    nesting: usize,
    /// Bars do not nest, so between two of them the next one closes.
    is_in_bars: bool,
}

impl<'a> Reader<'a, '_> {
    fn sum(&mut self) -> Result<Linear, Diagnostic> {
        let (mut terms, mut total) = (Vec::new(), Rational::ZERO);
        let mut sign = self.sign().or(Some(Rational::ONE));
        while let Some(factor) = sign {
            let term = self.product()?.scaled(&factor);
            terms.extend(term.terms);
            total += term.constant;
            sign = self.sign();
        }
        Ok(Linear::new(terms, total))
    }

    fn sign(&mut self) -> Option<Rational> {
        let signs = [("+", Rational::ONE), ("-", Rational::MINUS_ONE)];
        signs.into_iter().find(|(text, _)| self.eat(text)).map(|(_, sign)| sign)
    }

    /// A constant may stand before a factor with no `*`.
    fn product(&mut self) -> Result<Linear, Diagnostic> {
        self.rest();
        let (start, mut product) = (self.at, self.factor()?);
        loop {
            let is_in_bars = self.is_in_bars;
            let opens = |c: char| starts_name(c) || c == '(' || c == '|' && !is_in_bars;
            let is_implied = product.terms.is_empty() && self.rest().starts_with(opens);
            let divides = !is_implied && self.eat("/");
            if !(is_implied || divides || self.eat("*")) {
                return Ok(product);
            }
            let other = self.factor()?;
            let fault = |code, message| Err(self.error(code, message, start..self.at));
            product = match (product.terms.is_empty(), other.terms.is_empty(), divides) {
                (_, true, true) if other.constant.is_zero() => {
                    return fault(Code::DIVISION_BY_ZERO, "this divides by zero");
                }
                (_, true, true) => product.scaled(&other.constant.recip()),
                (_, true, false) => product.scaled(&other.constant),
                (true, false, false) => other.scaled(&product.constant),
                _ => return fault(Code::NONLINEAR, "this term is not linear"),
            };
            if product.constant.bits() > 8 * Rational::MAX_DIGITS {
                return fault(Code::LIMIT, "this number is too long");
            }
        }
    }

    fn factor(&mut self) -> Result<Linear, Diagnostic> {
        if self.eat("(") {
            return self.enclosed(")");
        }
        if !self.is_in_bars && self.eat("|") {
            self.is_in_bars = true;
            let inner = self.enclosed("|")?;
            self.is_in_bars = false;
            return Ok(self.scope.absolute(inner));
        }
        let (rest, start) = (self.rest(), self.at);
        if rest.starts_with(starts_name) {
            self.at += run(rest, |c| c == '_' || c.is_alphanumeric());
            return self
                .scope
                .sample(&self.text[start..self.at], self.node.within(start..self.at))
                .map(|it| Linear::of_sample(0, it.operand));
        }
        let length = number_length(rest);
        let number = Rational::parse_decimal(&rest[..length]);
        let number = number.ok_or_else(|| self.expected("a number or a variable"))?;
        self.at += length;
        Ok(Linear::of_constant(number))
    }

    fn enclosed(&mut self, closing: &str) -> Result<Linear, Diagnostic> {
        if self.nesting == DEEPEST_NESTING {
            let bracket = self.at - 1..self.at;
            return Err(self.error(Code::LIMIT, "brackets nest too deeply here", bracket));
        }
        self.nesting += 1;
        let inner = self.sum()?;
        self.nesting -= 1;
        if self.eat(closing) { Ok(inner) } else { Err(self.expected(&format!("`{closing}`"))) }
    }

    /// Skips white space.
    fn rest(&mut self) -> &'a str {
        self.at += run(&self.text[self.at..], char::is_whitespace);
        &self.text[self.at..]
    }

    fn eat(&mut self, sign: &str) -> bool {
        let is_next = self.rest().starts_with(sign);
        self.at += if is_next { sign.len() } else { 0 };
        is_next
    }

    fn expected(&mut self, what: &str) -> Diagnostic {
        let next = self.rest().chars().next().map_or(0, char::len_utf8);
        self.error(Code::SYNTAX, &format!("expected {what}"), self.at..self.at + next)
    }

    fn error(&self, code: Code, message: &str, bytes: Range<usize>) -> Diagnostic {
        Diagnostic::error(code, message).at(self.node.within(bytes), "")
    }
}

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

/// The length of the start of a text in which every character is accepted.
fn run(text: &str, accepts: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accepts(c)).unwrap_or(text.len())
}

/// In `2e` and in `2e + 1`, the `e` is a variable.
fn number_length(text: &str) -> usize {
    let mantissa = run(text, |c| c.is_ascii_digit() || c == '.');
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    match run(digits, |c| c.is_ascii_digit()) {
        0 => mantissa,
        length => text.len() - digits.len() + length,
    }
}
