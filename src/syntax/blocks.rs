//! Nests phrases into blocks, and recovers where braces do not match.

use std::sync::Arc;

use super::ast::{Block, Definition, Expr, File, Name, Not, Statement, StatementKind};
use super::build::Phrase;
use super::cursor::{Cursor, Scan};
use super::extent::{declared_names, end_of_phrase, is_closing_word};
use super::grammar::Rule;
use super::limits::{self, MAX_ERRORS, MAX_NESTING};
use super::recovery;
use super::repair::Reader;
use super::token::is_line_end;
use super::words::{
    continues_word, is_keyword, is_name, normalize, starts_block, starts_definition,
};
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::source::Span;

pub fn parse(scan: &Scan, not: Not) -> (File, Vec<Diagnostic>) {
    let balance = |token: Cursor| isize::from(token.is("{")) - isize::from(token.is("}"));
    let mut diagnostics = Vec::new();
    let mut parser = Parser {
        scan,
        reader: Reader::new(scan, not, &mut diagnostics),
        next: scan.at(0),
        depth: 0,
        unclosed: scan.at(0).onwards().map(balance).sum(),
        diagnostics,
    };
    let statements = parser.file().unwrap_or_else(|error| {
        parser.diagnostics.push(*error);
        vec![broken(Vec::new(), scan.at(0).span())]
    });
    parser.diagnostics.sort_by_key(Diagnostic::span);
    (File { statements, not: parser.reader.not }, parser.diagnostics)
}

/// An error here passes a limit, and ends the parse.
type Result<T> = std::result::Result<T, Box<Diagnostic>>;

struct Parser<'a> {
    scan: &'a Scan<'a>,
    reader: Reader<'a>,
    next: Cursor<'a>,
    depth: usize,
    /// How many more `{` than `}` the file has. While positive, indentation may close a block.
    unclosed: isize,
    diagnostics: Vec<Diagnostic>,
}

/// A phrase that has been read.
struct Read<'a> {
    first: Cursor<'a>,
    last: Cursor<'a>,
    /// `None` where it could not be repaired.
    phrase: Option<Phrase>,
}

impl<'a> Parser<'a> {
    fn file(&mut self) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        while self.next.exists() {
            self.statement_into(&mut statements)?;
        }
        statements.extend(self.lost_in_comment());
        Ok(statements)
    }

    /// At the end of a text, whatever a comment that is never closed may have swallowed.
    fn lost_in_comment(&self) -> Option<Statement> {
        let is_lost =
            !self.next.exists() && self.depth <= 1 && recovery::ends_in_comment(self.scan);
        let span = self.scan.comments.last().filter(|_| is_lost)?.span;
        let words = self.scan.text[span.range()].split(|c| !continues_word(c));
        let names =
            words.filter(|word| is_name(word)).map(|word| Name { text: normalize(word), span });
        Some(broken(names.collect(), span))
    }

    fn statement_into(&mut self, statements: &mut Vec<Statement>) -> Result<()> {
        let first = self.next;
        if self.diagnostics.len() >= MAX_ERRORS {
            return Err(limits::too_many_errors(first.span()).into());
        }
        if first.is_any(&[";", "}"]) || is_closing_word(first) {
            self.skip_stray();
            return Ok(());
        }
        let mut read = self.phrase();
        // The rest of a spoilt line would only draw more errors.
        while read.phrase.is_none() && read.last.is(";") && is_remnant(self.next) {
            self.next = end_of_phrase(self.next);
            read.last = self.next.previous();
        }
        let kind = self.complete(read)?;
        let span = first.span().to(self.next.previous().span());
        statements.push(Statement { kind, span, doc: self.doc(first) });
        Ok(())
    }

    fn skip_stray(&mut self) {
        let first = self.next;
        self.next = first.next();
        while self.next.is(";") && self.next.touches_previous() {
            self.next = self.next.next();
        }
        self.unclosed += isize::from(first.is("}"));
        self.diagnostics.push(recovery::stray(first, self.next.previous()));
    }

    fn phrase(&mut self) -> Read<'a> {
        let first = self.next;
        self.next = end_of_phrase(first);
        if !self.next.exists()
            && recovery::ends_in_comment(self.scan)
            && !self.next.previous().is_any(&[";", "{"])
        {
            return Read { first, last: self.next.previous(), phrase: None };
        }
        let tokens = first.index..self.next.index;
        let diagnostics = &mut self.diagnostics;
        let phrase =
            self.reader.read(tokens, Rule::phrase, self.depth, diagnostics, |builder, p| {
                builder.phrase(p)
            });
        Read { first, last: self.next.previous(), phrase }
    }

    /// Reads the blocks that belong to a phrase.
    fn complete(&mut self, Read { first, last, phrase }: Read<'a>) -> Result<StatementKind> {
        Ok(match phrase {
            Some(Phrase::Complete(kind)) => kind,
            Some(Phrase::Definition(head)) => {
                StatementKind::Definition(Definition { body: self.block(first, last)?, ..head })
            }
            Some(Phrase::For(each)) => StatementKind::For { each, body: self.block(first, last)? },
            Some(Phrase::If(condition)) => self.branches(condition, first, last)?,
            Some(Phrase::Else(_)) => {
                let error = Diagnostic::error(Code::SYNTAX, "this `else` follows no `if`");
                self.diagnostics.push(error.at(first.span(), ""));
                self.abandon(first, last)?
            }
            None => self.abandon(first, last)?,
        })
    }

    fn branches(
        &mut self,
        condition: Expr,
        first: Cursor<'a>,
        last: Cursor<'a>,
    ) -> Result<StatementKind> {
        let then = self.block(first, last)?;
        Ok(StatementKind::If { condition, then, otherwise: self.otherwise()? })
    }

    fn otherwise(&mut self) -> Result<Option<Block>> {
        if self.next.is(";") && self.next.next().is("else") {
            self.skip_stray();
        }
        if !continues_branch(self.next) {
            return Ok(None);
        }
        let Read { first, last, phrase } = self.phrase();
        let kind = match phrase {
            Some(Phrase::Else(None)) => return self.block(first, last).map(Some),
            Some(Phrase::Else(Some(condition))) => {
                self.nested(first, |this| this.branches(condition, first, last))?
            }
            _ => self.nested(first, |this| this.abandon(first, last))?,
        };
        let start = if first.next().is("if") { first.next() } else { first };
        let span = start.span().to(self.next.previous().span());
        Ok(Some(Block { statements: vec![Statement { kind, span, doc: None }], span }))
    }

    /// Keeps of a phrase that cannot be read, and of its blocks, only the names that they declare.
    fn abandon(&mut self, first: Cursor<'a>, last: Cursor<'a>) -> Result<StatementKind> {
        let name = |token: Cursor| Name { text: normalize(token.text()), span: token.span() };
        let mut declares: Vec<_> =
            declared_names(first, last.next()).into_iter().map(name).collect();
        let is_head = starts_block(first.text()) && !last.is(";") && self.is_indented_under(first);
        if last.is("{") || is_head {
            let body = self.block(first, last)?;
            let otherwise = self.otherwise()?;
            if !starts_definition(first.text()) {
                [Some(body), otherwise]
                    .iter()
                    .flatten()
                    .for_each(|b| declared_in(b, &mut declares));
            }
        }
        Ok(StatementKind::Broken { declares })
    }

    /// Reads the block of the head that runs from `head` to `brace`, which may lack its `{`.
    fn block(&mut self, head: Cursor<'a>, brace: Cursor<'a>) -> Result<Block> {
        let lacks_brace = (!brace.is("{")).then(|| self.diagnostics.len().saturating_sub(1));
        self.unclosed += isize::from(lacks_brace.is_some());
        let is_laid_out = !self.next.starts_line() || self.is_indented_under(head);
        let mut statements = Vec::new();
        while !self.ends_block(head, is_laid_out) {
            self.nested(head, |this| this.statement_into(&mut statements))?;
        }
        statements.extend(self.lost_in_comment());
        if self.next.is("}") && !(is_laid_out && self.closes_outer_block(head)) {
            self.next = self.next.next();
        } else {
            self.close_block(head, brace, lacks_brace);
        }
        Ok(Block { statements, span: brace.span().to(self.next.previous().span()) })
    }

    fn ends_block(&self, head: Cursor, is_laid_out: bool) -> bool {
        let next = self.next;
        let is_outside = || {
            let is_outdented = next.starts_line() && !self.is_indented_under(head);
            is_closing_word(next)
                || continues_branch(next)
                || starts_definition(next.text())
                || is_laid_out && is_outdented
        };
        !next.exists() || next.is("}") || self.unclosed > 0 && is_outside()
    }

    fn closes_outer_block(&self, head: Cursor) -> bool {
        self.unclosed > 0
            && self.depth > 0
            && self.next.starts_line()
            && self.indentation(self.next).len() < self.indentation(head).len()
    }

    /// Reports a block that has no `}`. Where it has no `{` either, that is one mistake, and
    /// `lacks_brace` is the index of its error.
    fn close_block(&mut self, head: Cursor, brace: Cursor, lacks_brace: Option<usize>) {
        self.unclosed -= 1;
        let (last, next) = (self.next.previous(), self.next);
        let edit = if is_closing_word(next) {
            let end = if next.next().is(";") { next.next() } else { next };
            self.next = end.next();
            Edit { span: next.span().to(end.span()), replacement: "}".to_owned() }
        } else if continues_branch(next) {
            Edit { span: next.start(), replacement: "} ".to_owned() }
        } else {
            recovery::closing_brace(self.scan, head, last, self.indentation(head))
        };
        match lacks_brace.and_then(|index| self.diagnostics.get_mut(index)) {
            Some(error) => recovery::add_closing_brace(error, edit),
            None if recovery::ends_in_comment(self.scan) && !next.exists() => {}
            None => self.diagnostics.push(recovery::unclosed_block(brace, last, next, edit)),
        }
    }

    fn nested<T>(&mut self, at: Cursor, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(limits::too_deep(at.span()).into());
        }
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    fn is_indented_under(&self, head: Cursor) -> bool {
        self.indentation(self.next).len() > self.indentation(head).len()
    }

    /// The space at the start of a token's line, if that is near.
    fn indentation(&self, token: Cursor) -> &'a str {
        const REACH: usize = 200;
        let start = token.span().start as usize;
        let before = self.scan.text.as_bytes()[..start].iter().rev().take(REACH);
        let column = before.take_while(|&&byte| !is_line_end(byte.into())).count();
        let line = self.scan.text.get(start - column..start).unwrap_or_default();
        &line[..line.len() - line.trim_start().len()]
    }

    /// The `///` lines between a statement and the code before it.
    fn doc(&self, first: Cursor) -> Option<Arc<str>> {
        let end = first.span().start;
        let start = end - first.gap().len() as u32;
        let comments = &self.scan.comments;
        let before = comments[comments.partition_point(|comment| comment.span.start < start)..]
            .iter()
            .take_while(|comment| comment.span.start < end);
        let lines: Vec<_> = before
            .filter_map(|comment| self.scan.text[comment.span.range()].strip_prefix("///"))
            .filter(|line| !line.starts_with('/'))
            .map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end())
            .collect();
        (!lines.is_empty()).then(|| lines.join("\n").into())
    }
}

fn is_remnant(token: Cursor) -> bool {
    token.exists() && !token.starts_line() && !token.is("}") && !is_keyword(token.text())
}

fn continues_branch(token: Cursor) -> bool {
    token.is_any(&["else", "elseif", "elif", "elsif"])
}

fn broken(declares: Vec<Name>, span: Span) -> Statement {
    Statement { kind: StatementKind::Broken { declares }, span, doc: None }
}

/// Adds the names that the statements of a block declare.
fn declared_in(block: &Block, names: &mut Vec<Name>) {
    for statement in &block.statements {
        match &statement.kind {
            StatementKind::Const { name, .. } | StatementKind::Let { name, .. } => {
                names.push(name.clone());
            }
            StatementKind::Broken { declares } => names.extend_from_slice(declares),
            _ => names.extend(statement.ports_and_parts().cloned()),
        }
        statement.blocks().for_each(|inner| declared_in(inner, names));
    }
}
