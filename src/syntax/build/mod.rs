//! From pest's pairs to the tree.

mod expression;
mod statement;
mod unit;

pub use expression::Infix;
pub use statement::Phrase;

use super::ast::Name;
use super::grammar::{Pair, Pairs, Rule};
use super::limits::{self, MAX_NESTING};
use super::repair::Repaired;
use super::words::normalize;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

pub type Result<T> = std::result::Result<T, Box<Diagnostic>>;

/// Builds the tree of one phrase.
pub struct Builder<'a> {
    repaired: &'a Repaired<'a>,
    /// The levels of nesting around what is being built.
    depth: usize,
}

/// The children of a pair, taken in order by their rule. Punctuation is passed over.
pub struct Children<'a> {
    pairs: std::iter::Peekable<Pairs<'a>>,
    span: Span,
}

impl<'a> Builder<'a> {
    pub fn new(repaired: &'a Repaired<'a>, depth: usize) -> Self {
        Self { repaired, depth }
    }

    /// pest lets a pair end in space where its last part is optional.
    fn span(&self, pair: &Pair) -> Span {
        let span = pair.as_span();
        self.repaired.original(span.start()..span.start() + span.as_str().trim_ascii_end().len())
    }

    fn children<'p>(&self, pair: Pair<'p>) -> Children<'p> {
        let span = self.span(&pair);
        Children::new(pair.into_inner(), span)
    }

    fn name(&self, pair: Pair) -> Name {
        Name { text: normalize(pair.as_str()), span: self.span(&pair) }
    }

    /// Runs `build` deeper by some levels, unless that passes the limit.
    fn nested<T>(
        &mut self,
        levels: usize,
        span: Span,
        build: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth + levels > MAX_NESTING {
            return Err(limits::too_deep(Span { end: span.start, ..span }).into());
        }
        self.depth += levels;
        let built = build(self);
        self.depth -= levels;
        built
    }

    fn optional<T>(
        &mut self,
        children: &mut Children,
        rule: Rule,
        build: impl FnOnce(&mut Self, Pair) -> Result<T>,
    ) -> Result<Option<T>> {
        children.take(rule).map(|pair| build(self, pair)).transpose()
    }

    fn all<T>(
        &mut self,
        children: &mut Children,
        rule: Rule,
        build: impl Fn(&mut Self, Pair) -> Result<T>,
    ) -> Result<Vec<T>> {
        // Most lists have one item, and room for four in each would double the size of the tree.
        let mut items = Vec::with_capacity(1);
        while let Some(pair) = children.take(rule) {
            items.push(build(self, pair)?);
        }
        Ok(items)
    }
}

impl<'a> Children<'a> {
    pub fn new(pairs: Pairs<'a>, span: Span) -> Self {
        Self { pairs: pairs.peekable(), span }
    }

    /// The next child, if it has this rule.
    fn take(&mut self, rule: Rule) -> Option<Pair<'a>> {
        let is_passed = |pair: &Pair| pair.as_rule() != rule && is_punctuation(pair.as_rule());
        while self.pairs.next_if(is_passed).is_some() {}
        self.pairs.next_if(|pair| pair.as_rule() == rule)
    }

    /// The next child, which the grammar promises to have this rule.
    pub fn need(&mut self, rule: Rule) -> Result<Pair<'a>> {
        self.take(rule).ok_or_else(|| unreadable(self.span))
    }

    fn next(&mut self) -> Result<Pair<'a>> {
        self.pairs.next().ok_or_else(|| unreadable(self.span))
    }
}

/// The words and signs that only hold a phrase together.
fn is_punctuation(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule, comma | semicolon | colon | dot | equals | arrow | caret)
        || matches!(rule, open | close | open_bracket | close_bracket)
        || matches!(rule, as_word | for_word | if_word | in_word | unit_word)
        || matches!(rule, refines_word | satisfies_word | then_word | else_word | open_brace)
}

/// Stands where the grammar and the builder would disagree.
pub fn unreadable(span: Span) -> Box<Diagnostic> {
    Diagnostic::error(Code::SYNTAX, "this text cannot be read").at(span, "").into()
}
