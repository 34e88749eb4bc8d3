//! Lays out one phrase, from pest's pairs, which hold every token.

use pretty::Arena;

use super::piece::{Gap, Piece, TALL};
use super::{INDENT, WIDTH};
use crate::syntax::build::Infix;
use crate::syntax::cursor::Cursor;
use crate::syntax::grammar::{Pair, Pairs, Rule};
use crate::syntax::words::TIME;

pub struct Layout<'a> {
    arena: &'a Arena<'a>,
    next: Cursor<'a>,
    /// The columns that a piece may take on a line of its own.
    room: usize,
}

impl<'a> Layout<'a> {
    pub fn new(arena: &'a Arena<'a>, first: Cursor<'a>, indent: usize) -> Self {
        Self { arena, next: first, room: WIDTH.saturating_sub(indent + INDENT + 1) }
    }

    pub fn phrase(&mut self, mut pairs: Pairs) -> Option<Piece<'a>> {
        let body = self.piece(pairs.next()?, Rule::phrase)?;
        let end = self.piece(pairs.next()?, Rule::phrase)?;
        Some(body.then(if end.rule == Rule::semicolon { Gap::None } else { Gap::Space }, end))
    }

    fn piece(&mut self, pair: Pair, parent: Rule) -> Option<Piece<'a>> {
        let rule = pair.as_rule();
        let children = pair.into_inner();
        if children.is_empty() {
            let token = self.next;
            self.next = token.next();
            return Some(Piece::token(self.arena, token, rule));
        } else if rule == Rule::matrix {
            return self.matrix(children);
        }
        let pieces = self.pieces(children, rule)?;
        let piece = match rule {
            // The lines of an `else if` belong to the first `if`.
            Rule::expression if parent == Rule::conditional && is_conditional(&pieces) => {
                pieces.into_iter().next()
            }
            Rule::expression if is_offset(&pieces, parent) => join(pieces, |_| Gap::None),
            Rule::expression => {
                let grouped = |piece: Piece<'a>| match piece.rule {
                    Rule::conditional => piece.indented().grouped(),
                    _ => piece,
                };
                self.chain(pieces.into_iter().map(grouped).collect())
            }
            Rule::conditional => self.conditional(pieces),
            Rule::contract | Rule::system | Rule::model | Rule::usage | Rule::call => {
                self.sequence(rule, self.fold_arguments(pieces)?)
            }
            _ => self.sequence(rule, pieces),
        };
        Some(Piece { rule, ..piece? })
    }

    fn pieces(&mut self, pairs: Pairs, parent: Rule) -> Option<Vec<Piece<'a>>> {
        pairs.map(|pair| self.piece(pair, parent)).collect()
    }

    /// Joins pieces with the usual spaces, and wraps where the line is full.
    fn sequence(&self, rule: Rule, pieces: Vec<Piece<'a>>) -> Option<Piece<'a>> {
        let mut pieces = pieces.into_iter();
        let mut all = pieces.next()?;
        let mut last = all.rule;
        while let Some(mut next) = pieces.next() {
            let before = std::mem::replace(&mut last, next.rule);
            let is_joiner = matches!(
                next.rule,
                Rule::refines_word | Rule::satisfies_word | Rule::for_word | Rule::arrow
            );
            let is_value = before == Rule::equals || before == Rule::colon && rule == Rule::clause;
            all = if is_joiner {
                let operand = pieces.next()?;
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
    fn conditional(&self, pieces: Vec<Piece<'a>>) -> Option<Piece<'a>> {
        let [word, condition, then_word, then, else_word, otherwise] = pieces.try_into().ok()?;
        let head = self.wrap_operator(word.then(Gap::Space, condition), then_word, then, false);
        let last = else_word.then(Gap::Space, otherwise);
        Some(head.append(last.after(Gap::SpaceOrLine)))
    }

    /// Makes one piece of several arguments in parentheses: on one line, or else one on each.
    fn fold_arguments(&self, mut pieces: Vec<Piece<'a>>) -> Option<Vec<Piece<'a>>> {
        let position = |rule| pieces.iter().position(|piece| piece.rule == rule);
        let (Some(start), Some(end)) = (position(Rule::open), position(Rule::close)) else {
            return Some(pieces);
        };
        if position(Rule::comma).is_none() || position(Rule::for_word).is_some() {
            return Some(pieces);
        }
        let mut list = pieces.drain(start..=end);
        let (mut all, close) = (list.next()?, list.next_back()?);
        let mut gap = Gap::NoneOrLine;
        for next in list {
            all = all.then_indented(
                if matches!(next.rule, Rule::comma | Rule::range_end) { Gap::None } else { gap },
                next,
            );
            gap = Gap::SpaceOrLine;
        }
        pieces.insert(
            start,
            Piece { rule: Rule::call, ..all.then(Gap::NoneOrLine, close).grouped() },
        );
        Some(pieces)
    }

    /// Operands and operators. Lines break before the loosest operators first.
    fn chain(&self, pieces: Vec<Piece<'a>>) -> Option<Piece<'a>> {
        let infix = |piece: &Piece| {
            (piece.rule == Rule::operator).then(|| Infix::of(piece.first.text()))?
        };
        let Some(loosest) = pieces.iter().filter_map(infix).min_by_key(|op| op.precedence()) else {
            return self.sequence(Rule::expression, pieces);
        };
        let splits =
            |piece: &Piece| infix(piece).is_some_and(|op| op.precedence() == loosest.precedence());
        let pieces = &mut pieces.into_iter().peekable();
        let operand = |pieces: &mut std::iter::Peekable<_>| {
            self.chain(std::iter::from_fn(|| pieces.next_if(|piece| !splits(piece))).collect())
        };
        let is_logic = matches!(loosest, Infix::Implies | Infix::Or | Infix::And);
        let mut all = operand(pieces)?;
        while let Some(operator) = pieces.next() {
            let right = operand(pieces)?;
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
        left: Piece<'a>,
        operator: Piece<'a>,
        right: Piece<'a>,
        hangs: bool,
    ) -> Piece<'a> {
        let fits_alone = right.width.saturating_add(operator.width) < self.room;
        if fits_alone || hangs && right.width != TALL {
            let link = operator.then(Gap::Space, right).after(Gap::SpaceOrLine);
            return left.append(link.indented().grouped());
        }
        left.then_indented(Gap::Wrap, operator).then(Gap::Space, right)
    }

    /// A matrix takes a line for each row if it was written so, or is long.
    fn matrix(&mut self, mut pairs: Pairs) -> Option<Piece<'a>> {
        let open = self.piece(pairs.next()?, Rule::matrix)?;
        let mut rows: Vec<Vec<Piece>> = Vec::new();
        let last = pairs.next_back()?;
        for pair in pairs {
            match pair.as_rule() {
                Rule::row => rows.push(self.pieces(pair.into_inner(), Rule::row)?),
                _ => rows.last_mut()?.push(self.piece(pair, Rule::matrix)?),
            }
        }
        let close = self.piece(last, Rule::matrix)?;
        let spaced =
            |piece: &Piece| piece.width.saturating_add(usize::from(piece.rule != Rule::expression));
        let width = rows.iter().flatten().map(spaced).fold(2, usize::saturating_add);
        let is_tall = width > self.room.saturating_sub(INDENT)
            || rows.iter().any(|row| row[0].first.starts_line());
        let matrix = if is_tall {
            self.rows(open, rows)?.then(Gap::Line, close)
        } else {
            let pieces = [open].into_iter().chain(rows.into_iter().flatten()).chain([close]);
            let mut is_first = true;
            join(pieces.collect(), |next| {
                let is_later_entry =
                    next.rule == Rule::expression && !std::mem::take(&mut is_first);
                if is_later_entry { Gap::Space } else { Gap::None }
            })?
        };
        Some(Piece { rule: Rule::matrix, ..matrix })
    }

    /// One row to a line, in columns where they fit.
    fn rows(&self, open: Piece<'a>, rows: Vec<Vec<Piece<'a>>>) -> Option<Piece<'a>> {
        let mut columns = vec![0; rows.iter().map(Vec::len).max()?];
        for (column, piece) in rows.iter().flat_map(|row| row.iter().enumerate()) {
            columns[column] = piece.width.max(columns[column]);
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

fn join<'a>(pieces: Vec<Piece<'a>>, mut gap: impl FnMut(&Piece) -> Gap) -> Option<Piece<'a>> {
    pieces.into_iter().reduce(|all, next| all.then(gap(&next), next))
}

fn is_conditional(pieces: &[Piece]) -> bool {
    matches!(pieces, [only] if only.rule == Rule::conditional)
}

/// The `k-1` of a time and the `i+1` of an index are written without spaces.
fn is_offset(pieces: &[Piece], parent: Rule) -> bool {
    let [base, sign, step] = pieces else { return false };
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
fn would_join_number(piece: &Piece) -> bool {
    piece.first.is(".") && piece.first.previous().is_number()
}
