//! The one way to lay out a file. Only the space between tokens changes.
//!
//! `statements` and `phrase` lay out the code alone, and `comments` puts the comments back.

mod comments;
mod fragment;
mod phrase;
mod statements;

use super::ast::Not;
use super::cursor::Scan;
use super::token::{TokenKind, is_line_end};
use super::{parse, tokens};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};

/// The most columns of code in a line.
const WIDTH: usize = 100;
const INDENT: usize = 4;

/// The text in the standard layout, or the syntax errors that prevent it.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    let scan = Scan::new(file, text);
    let has_import = scan.at(0).onwards().any(|token| token.is("import"));
    let errors_in = |text: &str, not| {
        Vec::from_iter(parse(file, text, not).1.into_iter().filter(Diagnostic::is_error))
    };
    let (errors, mut not) = (errors_in(text, Not::Operator), Not::Operator);
    if !errors.is_empty() {
        // An import may declare a port called `not`.
        not = Not::Name;
        if !has_import || !errors_in(text, not).is_empty() {
            return Err(errors);
        }
    }
    let formatted = statements::lay_out(&scan, not).map(|code| comments::restore(&scan, &code));
    match formatted {
        Some(new) if new == text => Ok(new),
        Some(new) if words(text).eq(words(&new)) && errors_in(&new, not).is_empty() => Ok(new),
        _ => {
            let message = "this file cannot be formatted without changing its meaning";
            let error = Diagnostic::error(Code::SYNTAX, message).at(Span::new(file, 0..0), "");
            Err(vec![error.help("move comments from inside statements to the ends of them")])
        }
    }
}

/// The tokens and the lines of the comments, which are all that the tree is made from.
fn words(text: &str) -> impl Iterator<Item = (TokenKind, &str)> {
    tokens(FileId::default(), text).into_iter().flat_map(|token| {
        let lines = text[token.span.range()].split(is_line_end).map(str::trim_ascii_end);
        lines.filter(|line| !line.is_empty()).map(move |line| (token.kind, line))
    })
}
