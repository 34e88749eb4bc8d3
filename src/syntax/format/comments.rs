//! Puts comments and blank lines back into code that has been laid out.

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::INDENT;
use crate::syntax::cursor::{Cursor, Scan};
use crate::syntax::token::{Token, is_line_end};

/// `code` has the tokens of `scan` and no comments. A comment stays between the same two tokens.
pub fn restore(scan: &Scan, mut code: &str) -> String {
    let ending = scan.text.find(is_line_end).map_or("\n", |at| first_ending(&scan.text[at..]));
    let mut page = Page { scan, lines: Vec::new() };
    let mut comments = &scan.comments[..];
    for token in scan.at(0).onwards() {
        let (gap, rest) = code.split_at(code.len() - code.trim_ascii_start().len());
        let count = comments.iter().take_while(|c| c.span.start < token.span().start).count();
        page.gap(token, &comments[..count], gap);
        page.push(token.text());
        (code, comments) = (rest.get(token.text().len()..).unwrap_or_default(), &comments[count..]);
    }
    page.gap(scan.at(scan.code.len()), comments, "\n");
    page.lines.pop();
    page.lines.chunk_by(|_, next| !next.is_blank()).map(|run| paragraph(run, ending)).collect()
}

struct Page<'a> {
    scan: &'a Scan<'a>,
    lines: Vec<Line<'a>>,
}

#[derive(Default)]
struct Line<'a> {
    text: String,
    remark: Option<Remark<'a>>,
}

/// A `//` comment after code, or one that goes on under such a comment.
#[derive(Clone, Copy)]
struct Remark<'a> {
    text: &'a str,
    /// Where its author put it.
    column: usize,
    /// Whether they put more than one space before it.
    is_set_apart: bool,
}

impl<'a> Page<'a> {
    /// Writes what comes before a token: its comments, and the space that the layout chose.
    fn gap(&mut self, token: Cursor, comments: &[Token], laid_out: &str) {
        let before = token.previous();
        let indent = laid_out.rsplit_once('\n').map(|(_, spaces)| spaces.len());
        let keeps_blanks = !before.exists() || before.is_any(&[";", "{", "}"]);
        let mut from = if before.exists() { before.span().end as usize } else { 0 };
        let mut follows_opening = before.is("{");
        let mut on_own_line = false;
        for comment in comments {
            let space = &self.scan.text[from..comment.span.start as usize];
            let breaks = line_breaks(space);
            if breaks > 0 || self.lines.is_empty() {
                let inner = indent.unwrap_or(0) + if token.closes() { INDENT } else { 0 };
                let is_after_blank = breaks > 1 && keeps_blanks && !follows_opening;
                self.comment_line(*comment, inner, is_after_blank, breaks == 1);
                (follows_opening, on_own_line) = (false, true);
            } else {
                self.inline_comment(
                    *comment,
                    space,
                    before.is_any(&["(", "["]) && from == before.span().end as usize,
                );
            }
            from = comment.span.end as usize;
        }
        let breaks = self.scan.text.get(from..token.span().start as usize).map_or(0, line_breaks);
        let is_joined = (on_own_line || !before.exists() && !comments.is_empty()) && breaks == 0;
        match indent {
            Some(_) if is_joined && token.exists() && !token.closes() => self.push(" "),
            Some(indent) => {
                let is_inside = token.exists() && !token.closes() && !follows_opening;
                self.start_line(indent, breaks > 1 && keeps_blanks && is_inside);
            }
            None if comments.is_empty() => self.push(laid_out),
            None if token.is_any(&[",", ";", ")", "]"]) => {}
            None => self.push(" "),
        }
    }

    fn comment_line(
        &mut self,
        comment: Token,
        indent: usize,
        is_after_blank: bool,
        is_next_line: bool,
    ) {
        let text = self.scan.text[comment.span.range()].trim_ascii_end();
        let above = self.lines.last().and_then(|line| line.remark).filter(|_| is_next_line);
        let goes_on = above.filter(|above| {
            text.starts_with("//") && above.column > indent && above.column == self.column(comment)
        });
        self.start_line(indent, is_after_blank);
        match (goes_on, self.lines.last_mut()) {
            (Some(above), Some(line)) => {
                line.remark = Some(Remark { text, is_set_apart: false, ..above })
            }
            _ => self.push(text),
        }
    }

    fn inline_comment(&mut self, comment: Token, space: &str, touches: bool) {
        let text = self.scan.text[comment.span.range()].trim_ascii_end();
        if text.starts_with("//") {
            let is_set_apart = space.chars().count() > 1 || space == "\t";
            let remark = Remark { text, column: self.column(comment), is_set_apart };
            self.lines.last_mut().into_iter().for_each(|line| line.remark = Some(remark));
        } else {
            self.push(if touches { "" } else { " " });
            self.push(text);
        }
    }

    fn start_line(&mut self, indent: usize, is_after_blank: bool) {
        if is_after_blank && !self.lines.is_empty() {
            self.lines.push(Line::default());
        }
        self.lines.push(Line { text: " ".repeat(indent), remark: None });
    }

    fn push(&mut self, text: &str) {
        self.lines.last_mut().into_iter().for_each(|line| line.text.push_str(text));
    }

    /// The column of a `//` comment in the text as it was written.
    fn column(&self, comment: Token) -> usize {
        columns(&self.scan.text[..comment.span.start as usize])
    }
}

impl Line<'_> {
    fn is_blank(&self) -> bool {
        self.text.is_empty() && self.remark.is_none()
    }
}

/// Remarks that their author set apart keep their column. Those that shared one still do.
fn paragraph(lines: &[Line], ending: &str) -> String {
    let mut targets = FxHashMap::default();
    let remarks = || lines.iter().filter_map(|line| Some((line.remark?, line)));
    for (remark, line) in remarks() {
        if remark.is_set_apart {
            targets.insert(remark.column, remark.column);
        } else if line.text.trim_ascii().is_empty() {
            targets.entry(remark.column).or_insert(0);
        }
    }
    for (remark, line) in remarks() {
        targets
            .entry(remark.column)
            .and_modify(|target| *target = (columns(&line.text) + 1).max(*target));
    }
    let mut text = String::new();
    for line in lines {
        text += &with_ending(&line.text, ending);
        if let Some(remark) = line.remark {
            let spaces =
                targets.get(&remark.column).map_or(1, |target| target - columns(&line.text));
            text += &" ".repeat(spaces);
            text += remark.text;
        }
        text += ending;
    }
    text
}

/// The width of the last line of a text.
fn columns(text: &str) -> usize {
    let mut stretches = text.rsplit(is_line_end).next().unwrap_or(text).split('\t');
    let first = stretches.next().map_or(0, str::width);
    stretches.fold(first, |column, stretch| (column + 1).next_multiple_of(INDENT) + stretch.width())
}

fn first_ending(text: &str) -> &'static str {
    ["\r\n", "\r"].into_iter().find(|&ending| text.starts_with(ending)).unwrap_or("\n")
}

fn line_breaks(space: &str) -> usize {
    space.matches(is_line_end).count() - space.matches("\r\n").count()
}

/// Gives the lines of block comments the file's line ending.
fn with_ending(text: &str, ending: &str) -> String {
    text.replace("\r\n", "\n").replace(is_line_end, ending)
}
