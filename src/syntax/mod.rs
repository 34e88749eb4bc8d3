//! From text to a spanned tree.
//!
//! `token` scans the text, `extent` cuts the tokens into phrases, `grammar` parses one phrase, and
//! `blocks` nests the phrases. Where a phrase does not parse, `recovery` names the mistake, and `repair`
//! applies its fix and parses again. So the grammar holds the language and nothing else, and every
//! fix that is offered has been tried.

pub mod ast;
mod blocks;
mod build;
mod cursor;
mod extent;
mod format;
pub mod functions;
mod grammar;
mod limits;
mod negation;
mod recovery;
mod repair;
#[cfg(test)]
mod tests;
mod token;
mod words;

pub use format::format;
pub use token::{Token, TokenKind, tokens};
pub use words::{is_keyword, is_name, normalize};

use crate::diagnostic::{Code, Diagnostic};
use crate::source::FileId;
use ast::Not;
use build::{Builder, Children};
use cursor::Scan;
use grammar::Rule;

impl Code {
    /// The text does not follow the grammar, or would be read as something that it does not mean.
    pub const SYNTAX: Self = Self("syntax");
}

/// Parses a file. Whatever is wrong with it, the tree holds all that could be read.
/// `not` tells how its imports read that word.
pub fn parse(file: FileId, text: &str, not: Not) -> (ast::File, Vec<Diagnostic>) {
    blocks::parse(&Scan::new(file, text), not)
}

/// Parses text such as `1.5 [s]`.
pub fn parse_expression(file: FileId, text: &str, not: Not) -> Result<ast::Expr, Diagnostic> {
    parse_alone(file, text, not, Rule::lone_expression, |builder, mut children| {
        builder.expression(children.need(Rule::expression)?)
    })
}

/// Parses text such as `sensors.Noisy(0.1 [m], n = 3)`.
pub fn parse_use(file: FileId, text: &str, not: Not) -> Result<ast::Use, Diagnostic> {
    parse_alone(file, text, not, Rule::lone_use, |builder, mut children| {
        builder.usage(children.need(Rule::usage)?)
    })
}

/// Parses text such as `m/s^2` or `[m/s^2]`.
pub fn parse_unit(file: FileId, text: &str, not: Not) -> Result<ast::UnitExpr, Diagnostic> {
    parse_alone(file, text, not, Rule::lone_unit, |builder, mut children| {
        builder.unit(children.need(Rule::unit)?)
    })
}

fn parse_alone<T>(
    file: FileId,
    text: &str,
    not: Not,
    rule: Rule,
    build: impl Fn(&mut Builder, Children) -> build::Result<T>,
) -> Result<T, Diagnostic> {
    let scan = Scan::new(file, text);
    let mut diagnostics = Vec::new();
    let reader = repair::Reader::new(&scan, not, &mut diagnostics);
    let value = reader.read(0..scan.code.len(), rule, 0, &mut diagnostics, build);
    match diagnostics.into_iter().find(Diagnostic::is_error) {
        Some(error) => Err(error),
        None => value.ok_or_else(|| *build::unreadable(scan.at(0).span())),
    }
}
