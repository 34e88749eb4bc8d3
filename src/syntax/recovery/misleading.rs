//! Text that follows the grammar, but would be read as something that its author did not mean.

use super::matrices::{list_of_rows, missing_separators, opens_matrix, starts_entry};
use super::units::misplaced_unit;
use super::values::{is_inside_number, missing_times};
use super::{Vocabulary, error, quote};
use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::cursor::{Cursor, Scan};

/// An open bracket, and how the commas between its numbers have been spaced.
struct Level<'a> {
    open: Cursor<'a>,
    is_matrix: bool,
    tight_comma: Option<Cursor<'a>>,
    has_spaced_comma: bool,
}

/// The first such error in a phrase that parses, or else the first such warning.
pub fn misleading(scan: &Scan, vocabulary: &Vocabulary) -> Option<Diagnostic> {
    let first = scan.at(0);
    let (mut levels, mut warning): (Vec<Level>, _) = (Vec::new(), None);
    for token in first.onwards() {
        let level = levels.last_mut();
        if let Some(level) = level.as_ref().filter(|level| level.is_matrix && starts_entry(token)) {
            let is_unit = || misplaced_unit(token, first, vocabulary);
            return is_unit().or_else(|| Some(missing_separators(level.open, token)));
        }
        match (token.text(), level) {
            ("(" | "[", _) => {
                let is_matrix = opens_matrix(token);
                let is_outermost = is_matrix && !levels.iter().any(|level| level.is_matrix);
                let error = if is_outermost {
                    list_of_rows(token)
                } else {
                    at_bracket(token, first, vocabulary)
                };
                if error.is_some() {
                    return error;
                }
                levels.push(Level {
                    open: token,
                    is_matrix,
                    tight_comma: None,
                    has_spaced_comma: false,
                });
            }
            (")" | "]", _) => {
                let mixed = levels.pop().filter(|level| level.has_spaced_comma);
                warning = warning.or_else(|| mixed?.tight_comma.map(doubtful_comma));
            }
            (",", Some(level)) if is_inside_number(token) => {
                let digits = token.next().text().as_bytes();
                if let [b'0', b'0'..=b'9', ..] = digits {
                    return Some(Diagnostic { severity: Severity::Error, ..doubtful_comma(token) });
                }
                level.tight_comma.get_or_insert(token);
            }
            (",", Some(level)) => {
                let next = token.next();
                let is_new_row = next.starts_line() || next.closes();
                level.has_spaced_comma |= !next.touches_previous() && !is_new_row;
            }
            _ => {}
        }
    }
    warning
}

fn at_bracket(open: Cursor, first: Cursor, vocabulary: &Vocabulary) -> Option<Diagnostic> {
    let before = open.previous();
    let lacks_times = open.is("(") && before.is_number();
    misplaced_unit(open, first, vocabulary).or_else(|| lacks_times.then(|| missing_times(open)))
}

fn doubtful_comma(comma: Cursor) -> Diagnostic {
    let (left, right) = (comma.previous(), comma.next());
    let span = left.span().to(right.span());
    let (left, right) = (quote(left, left), quote(right, right));
    let message = format!("`{left},{right}` is read as two numbers");
    Diagnostic { severity: Severity::Warning, ..error(span, message) }
        .help(format!("for one number, write `{left}.{right}`"))
        .help(format!("for two, write `{left}, {right}`"))
}
