//! How much the parser takes, so that no text exhausts the stack, the memory or the time.

use super::cursor::Cursor;
use crate::diagnostic::{Code, Diagnostic};
use crate::number::Rational;
use crate::source::Span;

/// The deepest nesting. Blocks, `else if`, brackets, signs, powers, indices and `=>` all count.
pub const MAX_NESTING: usize = 256;
/// The most words, numbers and signs in one statement.
pub const MAX_STATEMENT_TOKENS: usize = 8_000_000;
/// The largest exponent of a unit.
pub const MAX_UNIT_EXPONENT: i32 = 1_000;
/// The most syntax errors that are reported for one file.
pub const MAX_ERRORS: usize = 1_000;
/// Warnings stop well before that, so that they alone never fail a file.
pub const MAX_WARNINGS: usize = 100;
/// The most mistakes that are repaired in one statement, each at the cost of parsing it again.
pub const MAX_REPAIRS: usize = 8;

/// Refuses a phrase that is too long or too deep to hand to pest.
pub fn admit(first: Cursor, length: usize) -> Option<Diagnostic> {
    if length > MAX_STATEMENT_TOKENS {
        let message =
            format!("this statement has more than {MAX_STATEMENT_TOKENS} words and signs");
        let error = Diagnostic::error(Code::LIMIT, message).at(first.span(), "it starts here");
        return Some(error.help("split it into several statements"));
    }
    let mut depth = 0_usize;
    let passes_limit = |token: &Cursor| {
        depth = (depth + usize::from(token.opens())).saturating_sub(usize::from(token.closes()));
        depth > MAX_NESTING
    };
    first.onwards().take(length).find(passes_limit).map(|token| too_deep(token.span()))
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(Code::LIMIT, format!("this is nested more than {MAX_NESTING} levels deep"))
        .at(span, "the limit is passed here")
        .note("each bracket, block, `else if`, leading sign, power, index, `not`, `if` and `=>` is one level")
        .help(
            "name the inner pieces with `let` or `const`, or move them to a contract of their own",
        )
}

pub fn number_too_large(span: Span) -> Diagnostic {
    let most = Rational::MAX_DIGITS;
    Diagnostic::error(Code::LIMIT, "this number has too many digits to hold exactly")
        .at(span, "")
        .note(format!("a number has at most {most} digits, and an exponent from -{most} to {most}"))
}

pub fn exponent_too_large(span: Span) -> Diagnostic {
    let message = format!("the exponent of a unit is at most {MAX_UNIT_EXPONENT} in size");
    Diagnostic::error(Code::LIMIT, message).at(span, "")
}

pub fn too_many_errors(span: Span) -> Diagnostic {
    Diagnostic::error(Code::LIMIT, "this file has too many syntax errors")
        .at(span, "the rest of it was not read")
}
