//! Lays out statements and their blocks, without comments.

use pretty::Arena;

use super::fragment::{Fragment, Gap};
use super::phrase::Layout;
use super::{INDENT, WIDTH};
use crate::syntax::ast::Not;
use crate::syntax::cursor::{Cursor, Scan};
use crate::syntax::extent::end_of_phrase;
use crate::syntax::grammar::{self, Rule};
use crate::syntax::negation::{mark_negations, reading};
use crate::syntax::recovery::Vocabulary;
use crate::syntax::token::is_line_end;

/// The code of a text that has no syntax error, with a line break before each statement.
pub fn lay_out(scan: &Scan, not: Not) -> Option<String> {
    let (mut blanked, mut code) = (scan.blanked(), String::new());
    mark_negations(scan, reading(scan, &Vocabulary::new(scan), not), &mut blanked);
    let mut next = scan.at(0);
    while next.exists() {
        let arena = Arena::new();
        let mut file = Statements { arena: &arena, blanked: &blanked, next };
        code.push('\n');
        file.statement(0)?.doc.render_fmt(WIDTH, &mut code).ok()?;
        next = scan.at(file.next.index);
    }
    Some(code)
}

struct Statements<'a> {
    arena: &'a Arena<'a>,
    blanked: &'a str,
    next: Cursor<'a>,
}

/// A head with its `{`, the statements, and the `}`.
struct Block<'a> {
    head: Fragment<'a>,
    body: Vec<Fragment<'a>>,
    close: Fragment<'a>,
}

impl<'a> Statements<'a> {
    /// A statement with blocks stays on one line if it was written so, and fits.
    fn statement(&mut self, indent: usize) -> Option<Fragment<'a>> {
        let first = self.next;
        let head = self.phrase(indent)?;
        if !self.next.previous().is("{") {
            return Some(head);
        }
        let mut blocks = vec![self.block(head, indent)?];
        while self.next.is("else") {
            let head = self.phrase(indent)?;
            blocks.push(self.block(head, indent)?);
        }
        let fragments = blocks.iter().flat_map(|b| b.body.iter().chain([&b.head, &b.close]));
        let widths = fragments.flat_map(|fragment| [fragment.margin(), fragment.width]);
        let width = widths.fold(indent, usize::saturating_add) - blocks[0].head.margin();
        let is_short = width <= WIDTH && !first.text_to(self.next.previous()).contains(is_line_end);
        let gap = if is_short { Gap::Space } else { Gap::Line };
        let joined = blocks.into_iter().map(|Block { head, body, close }| {
            let is_empty = body.is_empty() && close.margin() == 1;
            let open = body.into_iter().fold(head, |all, next| all.then_indented(gap, next));
            open.then(if is_empty { Gap::None } else { gap }, close)
        });
        joined.reduce(|all, next| all.then(Gap::Space, next))
    }

    fn block(&mut self, head: Fragment<'a>, indent: usize) -> Option<Block<'a>> {
        let mut body = Vec::new();
        while !self.next.is("}") {
            body.push(self.statement(indent + INDENT)?);
        }
        let close = Fragment::token(self.arena, self.next, Rule::close);
        self.next = self.next.next();
        Some(Block { head, body, close })
    }

    fn phrase(&mut self, indent: usize) -> Option<Fragment<'a>> {
        let first = self.next;
        self.next = end_of_phrase(first);
        let text = self.blanked.get(first.span().to(self.next.previous().span()).range())?;
        Layout::new(self.arena, first, indent).phrase(grammar::parse(Rule::phrase, text).ok()?)
    }
}
