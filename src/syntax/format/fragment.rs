//! A run of tokens with its possible layouts, and the ways to join two runs.

use pretty::{Arena, DocAllocator, DocBuilder};
use unicode_width::UnicodeWidthStr;

use super::INDENT;
use crate::syntax::cursor::Cursor;
use crate::syntax::grammar::Rule;
use crate::syntax::token::is_line_end;
use crate::syntax::words::is_space;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

pub struct Fragment<'a> {
    pub doc: Doc<'a>,
    /// Its columns on one line, or `TALL` where it must take several.
    pub width: usize,
    pub rule: Rule,
    pub first: Cursor<'a>,
}

pub const TALL: usize = usize::MAX;

/// What stands between two fragments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    None,
    Space,
    /// Nothing, or a line break if the group around it does not fit.
    NoneOrLine,
    /// A space, or a line break if the group around it does not fit.
    SpaceOrLine,
    /// A space, or a line break if what follows does not fit.
    Wrap,
    Line,
}

impl<'a> Fragment<'a> {
    pub fn token(arena: &'a Arena<'a>, token: Cursor<'a>, rule: Rule) -> Self {
        Self { doc: arena.text(token.text()), width: token.text().width(), rule, first: token }
    }

    /// Appends a fragment. The lines that start at or in it are indented as this fragment is.
    pub fn then(self, gap: Gap, next: Self) -> Self {
        self.append(next.after(gap))
    }

    /// Appends a fragment. The lines that start at or in it are indented by one more level.
    pub fn then_indented(self, gap: Gap, next: Self) -> Self {
        self.append(next.after(gap).indented())
    }

    pub fn append(self, next: Self) -> Self {
        let width = self.width.saturating_add(next.width);
        Self { doc: self.doc.append(next.doc), width, ..self }
    }

    /// Puts a gap before the fragment. Comments there decide whether the line breaks: they do in the
    /// next run too, which keeps the formatter idempotent.
    pub fn after(self, gap: Gap) -> Self {
        let arena = self.doc.0;
        let written = self.first.gap();
        let has_comment = !written.trim_matches(is_space).is_empty();
        let (before, width) = match gap {
            Gap::Line => (arena.hardline(), TALL),
            Gap::None | Gap::Space if has_comment && written.contains(is_line_end) => {
                let hangs = !self.first.is_any(&["{", "else"]);
                (arena.hardline().append(" ".repeat(if hangs { INDENT } else { 0 })), TALL)
            }
            _ if has_comment && written.contains(is_line_end) => (arena.hardline(), TALL),
            _ if has_comment => (arena.text(" ".repeat(self.margin())), self.margin()),
            Gap::None => (arena.nil(), 0),
            Gap::Space => (arena.space(), 1),
            Gap::NoneOrLine => (arena.line_(), 0),
            Gap::SpaceOrLine => (arena.line(), 1),
            Gap::Wrap => (arena.softline(), 1),
        };
        Self { doc: before.append(self.doc), width: self.width.saturating_add(width), ..self }
    }

    /// The columns of a space before the fragment, with the comments that stand there.
    pub fn margin(&self) -> usize {
        let words = self.first.gap().split(is_space).filter(|word| !word.is_empty());
        words.fold(1, |width, word| width + word.width() + 1)
    }

    pub fn indented(self) -> Self {
        Self { doc: self.doc.nest(INDENT as isize), ..self }
    }

    /// Keeps the fragment on one line if it fits, and else breaks at all of its own gaps that may.
    pub fn grouped(self) -> Self {
        Self { doc: self.doc.group(), ..self }
    }

    /// Pads the fragment on its left to a width.
    pub fn aligned_right(self, width: usize) -> Self {
        let padding = self.doc.0.text(" ".repeat(width.saturating_sub(self.width)));
        Self { doc: padding.append(self.doc), ..self }
    }
}
