//! Lays out one phrase, from pest's pairs, which hold every token.

use pretty::Arena;

use super::fragment::{Fragment, Gap, TALL};
use super::{INDENT, WIDTH};
use crate::syntax::build::Infix;
use crate::syntax::cursor::Cursor;
use crate::syntax::grammar::{Pair, Pairs, Rule};
use crate::syntax::words::TIME;

pub struct Layout<'a> {
    arena: &'a Arena<'a>,
    next: Cursor<'a>,
    /// The columns that a fragment may take on a line of its own.
    room: usize,
}

impl<'a> Layout<'a> {
    pub fn new(arena: &'a Arena<'a>, first: Cursor<'a>, indent: usize) -> Self {
        Self { arena, next: first, room: WIDTH.saturating_sub(indent + INDENT + 1) }
    }

    pub fn phrase(&mut self, mut pairs: Pairs) -> Option<Fragment<'a>> {
        let body = self.fragment(pairs.next()?, Rule::phrase)?;
        let end = self.fragment(pairs.next()?, Rule::phrase)?;
        Some(body.then(if end.rule == Rule::semicolon { Gap::None } else { Gap::Space }, end))
    }

    fn fragment(&mut self, pair: Pair, parent: Rule) -> Option<Fragment<'a>> {
        let rule = pair.as_rule();
        let children = pair.into_inner();
        if children.is_empty() {
            let token = self.next;
            self.next = token.next();
            return Some(Fragment::token(self.arena, token, rule));
        } else if rule == Rule::matrix {
            return self.matrix(children);
        }
        let fragments = self.fragments(children, rule)?;
        let fragment = match rule {
            // The lines of an `else if` belong to the first `if`.
            Rule::expression if parent == Rule::conditional && is_conditional(&fragments) => {
                fragments.into_iter().next()
            }
            Rule::expression if is_offset(&fragments, parent) => join(fragments, |_| Gap::None),
            Rule::expression => {
                let grouped = |fragment: Fragment<'a>| match fragment.rule {
                    Rule::conditional => fragment.indented().grouped(),
                    _ => fragment,
                };
                self.chain(fragments.into_iter().map(grouped).collect())
            }
            Rule::conditional => self.conditional(fragments),
            Rule::contract | Rule::system | Rule::model | Rule::usage | Rule::call => {
                self.sequence(rule, self.fold_arguments(fragments)?)
            }
            _ => self.sequence(rule, fragments),
        };
        Some(Fragment { rule, ..fragment? })
    }

    fn fragments(&mut self, pairs: Pairs, parent: Rule) -> Option<Vec<Fragment<'a>>> {
        pairs.map(|pair| self.fragment(pair, parent)).collect()
    }

    /// Joins fragments with the usual spaces, and wraps where the line is full.
    fn sequence(&self, rule: Rule, fragments: Vec<Fragment<'a>>) -> Option<Fragment<'a>> {
        let mut fragments = fragments.into_iter();
        let mut all = fragments.next()?;
        let mut last = all.rule;
        while let Some(mut next) = fragments.next() {
            let before = std::mem::replace(&mut last, next.rule);
            let is_joiner = matches!(
                next.rule,
                Rule::refines_word | Rule::satisfies_word | Rule::for_word | Rule::arrow
            );
            let is_value = before == Rule::equals || before == Rule::colon && rule == Rule::clause;
            all = if is_joiner {
                let operand = fragments.next()?;
                last = operand.rule;
                self.wrap_operator(all, next, operand, false)
            } else if touches(rule, before, next.rule) {
                all.then(if would_join_number(&next) { Gap::Space } else { Gap::None }, next)
            } else if before == Rule::comma || is_value && next.width <= self.room {
                next = next.after(Gap::SpaceOrLine);
                all.append(next.indented().grouped())
            } else {
                all.then(Gap::Space, next)
            };
        }
        Some(all)
    }

    /// `if c then a else b` on one line, or else with a line for each `else`.
    fn conditional(&self, fragments: Vec<Fragment<'a>>) -> Option<Fragment<'a>> {
        let [word, condition, then_word, then, else_word, otherwise] = fragments.try_into().ok()?;
        let head = self.wrap_operator(word.then(Gap::Space, condition), then_word, then, false);
        let last = else_word.then(Gap::Space, otherwise);
        Some(head.append(last.after(Gap::SpaceOrLine)))
    }

    /// Makes one fragment of several arguments in parentheses: on one line, or else one on each.
    fn fold_arguments(&self, mut fragments: Vec<Fragment<'a>>) -> Option<Vec<Fragment<'a>>> {
        let position = |rule| fragments.iter().position(|fragment| fragment.rule == rule);
        let (Some(start), Some(end)) = (position(Rule::open), position(Rule::close)) else {
            return Some(fragments);
        };
        if position(Rule::comma).is_none() || position(Rule::for_word).is_some() {
            return Some(fragments);
        }
        let mut list = fragments.drain(start..=end);
        let (mut all, close) = (list.next()?, list.next_back()?);
        let mut gap = Gap::NoneOrLine;
        for next in list {
            all = all.then_indented(
                if matches!(next.rule, Rule::comma | Rule::range_end) { Gap::None } else { gap },
                next,
            );
            gap = Gap::SpaceOrLine;
        }
        fragments.insert(
            start,
            Fragment { rule: Rule::call, ..all.then(Gap::NoneOrLine, close).grouped() },
        );
        Some(fragments)
    }

    /// Operands and operators. Lines break before the loosest operators first.
    fn chain(&self, fragments: Vec<Fragment<'a>>) -> Option<Fragment<'a>> {
        let infix = |fragment: &Fragment| {
            (fragment.rule == Rule::operator).then(|| Infix::of(fragment.first.text()))?
        };
        let Some(loosest) = fragments.iter().filter_map(infix).min_by_key(|op| op.precedence())
        else {
            return self.sequence(Rule::expression, fragments);
        };
        let splits = |fragment: &Fragment| {
            infix(fragment).is_some_and(|op| op.precedence() == loosest.precedence())
        };
        let fragments = &mut fragments.into_iter().peekable();
        let operand = |fragments: &mut std::iter::Peekable<_>| {
            self.chain(
                std::iter::from_fn(|| fragments.next_if(|fragment| !splits(fragment))).collect(),
            )
        };
        let is_logic = matches!(loosest, Infix::Implies | Infix::Or | Infix::And);
        let mut all = operand(fragments)?;
        while let Some(operator) = fragments.next() {
            let right = operand(fragments)?;
            all = if is_logic {
                all.then_indented(Gap::SpaceOrLine, operator.then(Gap::Space, right))
            } else if operator.first.is("%") {
                // At the start of a line it would look like one of MATLAB's comments.
                all.then(Gap::Space, operator).then(Gap::Space, right)
            } else {
                self.wrap_operator(all, operator, right, !matches!(loosest, Infix::Compare(_)))
            };
        }
        Some(if is_logic { all.grouped() } else { all })
    }

    /// Moves an operator and its right side to a new line where that keeps them together. A right
    /// side too long for that starts where it is, and `hangs` indents its later lines.
    fn wrap_operator(
        &self,
        left: Fragment<'a>,
        operator: Fragment<'a>,
        right: Fragment<'a>,
        hangs: bool,
    ) -> Fragment<'a> {
        let fits_alone = right.width.saturating_add(operator.width) < self.room;
        if fits_alone || hangs && right.width != TALL {
            let link = operator.then(Gap::Space, right).after(Gap::SpaceOrLine);
            return left.append(link.indented().grouped());
        }
        left.then_indented(Gap::Wrap, operator).then(Gap::Space, right)
    }

    /// A matrix takes a line for each row if it was written so, or is long.
    fn matrix(&mut self, mut pairs: Pairs) -> Option<Fragment<'a>> {
        let open = self.fragment(pairs.next()?, Rule::matrix)?;
        let mut rows: Vec<Vec<Fragment>> = Vec::new();
        let last = pairs.next_back()?;
        for pair in pairs {
            match pair.as_rule() {
                Rule::row => rows.push(self.fragments(pair.into_inner(), Rule::row)?),
                _ => rows.last_mut()?.push(self.fragment(pair, Rule::matrix)?),
            }
        }
        let close = self.fragment(last, Rule::matrix)?;
        let spaced = |fragment: &Fragment| {
            fragment.width.saturating_add(usize::from(fragment.rule != Rule::expression))
        };
        let width = rows.iter().flatten().map(spaced).fold(2, usize::saturating_add);
        let is_tall = width > self.room.saturating_sub(INDENT)
            || rows.iter().any(|row| row[0].first.starts_line());
        let matrix = if is_tall {
            self.rows(open, rows)?.then(Gap::Line, close)
        } else {
            let fragments = [open].into_iter().chain(rows.into_iter().flatten()).chain([close]);
            let mut is_first = true;
            join(fragments.collect(), |next| {
                let is_later_entry =
                    next.rule == Rule::expression && !std::mem::take(&mut is_first);
                if is_later_entry { Gap::Space } else { Gap::None }
            })?
        };
        Some(Fragment { rule: Rule::matrix, ..matrix })
    }

    /// One row to a line, in columns where they fit.
    fn rows(&self, open: Fragment<'a>, rows: Vec<Vec<Fragment<'a>>>) -> Option<Fragment<'a>> {
        let mut columns = vec![0; rows.iter().map(Vec::len).max()?];
        for (column, fragment) in rows.iter().flat_map(|row| row.iter().enumerate()) {
            columns[column] = fragment.width.max(columns[column]);
        }
        let width = columns.iter().fold(columns.len() / 2, |sum, width| sum.saturating_add(*width));
        rows.into_iter().try_fold(open, |all, row| {
            let row = if width <= self.room {
                let cells = row.into_iter().zip(&columns).map(|(cell, &width)| match cell.rule {
                    Rule::expression => cell.aligned_right(width),
                    _ => cell,
                });
                join(cells.collect(), |next| {
                    if next.rule == Rule::expression { Gap::Space } else { Gap::None }
                })
            } else {
                self.sequence(Rule::row, row)
            };
            Some(all.then_indented(Gap::Line, row?))
        })
    }
}

fn join<'a>(
    fragments: Vec<Fragment<'a>>,
    mut gap: impl FnMut(&Fragment) -> Gap,
) -> Option<Fragment<'a>> {
    fragments.into_iter().reduce(|all, next| all.then(gap(&next), next))
}

fn is_conditional(fragments: &[Fragment]) -> bool {
    matches!(fragments, [only] if only.rule == Rule::conditional)
}

/// The `k-1` of a time and the `i+1` of an index are written without spaces.
fn is_offset(fragments: &[Fragment], parent: Rule) -> bool {
    let [base, sign, step] = fragments else { return false };
    (parent == Rule::range || parent == Rule::call && base.first.is(TIME))
        && base.rule == Rule::name
        && sign.first.is_any(&["+", "-", "−"])
        && matches!(step.rule, Rule::name | Rule::number)
}

/// Whether two neighbours within `parent` have no space between them.
fn touches(parent: Rule, before: Rule, after: Rule) -> bool {
    use Rule::*;
    matches!(before, open | open_bracket | dot | caret | sign | unit_operator)
        || matches!(after, comma | semicolon | colon | close | close_bracket | dot | caret)
        || matches!(
            after,
            open | open_bracket | member | index | call | transpose | power | unit_operator
        )
        || before == colon && matches!(parent, binding | range | range_end)
}

/// A `.` would become part of the number before it.
fn would_join_number(fragment: &Fragment) -> bool {
    fragment.first.is(".") && fragment.first.previous().is_number()
}
