//! Matrices as MATLAB and Python write them.

use super::{Site, edit, error};
use crate::diagnostic::Diagnostic;
use crate::syntax::cursor::Cursor;
use crate::syntax::words::{TIME, is_function, starts_clause};

/// `[1 2; 3 4]`
pub(super) fn separators(site: &Site) -> Option<Diagnostic> {
    let found = site.found;
    let open = found.opener().filter(|&open| opens_matrix(open))?;
    if found.is("]") && open.index + 1 == found.index {
        let error = error(open.span().to(found.span()), "a matrix needs at least one entry");
        return Some(error.help("for an empty vector, write `zeros(0)`"));
    }
    (site.follows_value() && starts_entry(found)).then(|| missing_separators(open, found))
}

pub(super) fn opens_matrix(open: Cursor) -> bool {
    let before = open.previous();
    open.is("[") && (!before.ends_value() || before.index == 0 && starts_clause(before.text()))
}

/// Whether MATLAB would start a new entry at this token of a matrix, with no comma before it.
pub(super) fn starts_entry(token: Cursor) -> bool {
    let before = token.previous();
    let is_sign = token.is_any(&["-", "+", "−"]) && token.next().touches_previous();
    let is_unit = token.is("[") && before.is_number();
    let is_call =
        token.is("(") && (is_function(before.text()) || before.is("unit") || token.next().is(TIME));
    let is_value = token.starts_value() && !is_unit && !is_call;
    let is_logic = token.is("then") || before.is_any(&["then", "not"]);
    !token.touches_previous() && before.ends_value() && !is_logic && (is_sign || is_value)
}

/// One error for all the entries of a matrix that only space sets apart, reported at `first`.
pub(super) fn missing_separators(open: Cursor, first: Cursor) -> Diagnostic {
    let entries: Vec<_> = open.next().level().filter(|&token| starts_entry(token)).collect();
    let separator = |entry: &Cursor| if entry.starts_line() { ";" } else { "," };
    let edits: Vec<_> =
        entries.iter().map(|entry| edit(entry.previous().end(), separator(entry))).collect();
    let is_plain = |entry: &Cursor| entry.is_name() || entry.is_number();
    let is_literal = open.next().level().all(|token| !token.is_word());
    let help =
        match (entries.iter().any(|e| e.starts_line()), entries.iter().all(|e| e.starts_line())) {
            (false, _) => "put `,` between the entries",
            (true, true) => "put `;` between the rows",
            (true, false) => "put `,` between the entries, and `;` between the rows",
        };
    if entries.iter().any(is_plain) {
        let error = error(first.span(), "space alone does not separate the entries of a matrix");
        return error.fix_all(help, edits);
    }
    let mark = first.text();
    let error = error(
        first.span(),
        format!("this `{mark}` could start a new entry, or go on with the last"),
    );
    let other = if first.opens() {
        format!("for one entry, remove the space before `{mark}`")
    } else {
        format!("for one entry, put a space after `{mark}` as well")
    };
    if is_literal { error.fix_all(help, edits) } else { error.help(help) }.help(other)
}

/// `[[1, 2], [3, 4]]`, which would be the one row `[1, 2, 3, 4]`.
pub(super) fn list_of_rows(open: Cursor) -> Option<Diagnostic> {
    let (mut edits, mut row, mut width) = (Vec::new(), open.next(), None);
    loop {
        let close = row.is("[").then(|| row.closer())??;
        let count = |symbol| row.next().level().filter(|token| token.is(symbol)).count();
        if count(";") > 0 || *width.get_or_insert(count(",")) != count(",") {
            return None;
        }
        edits.extend([edit(row.span(), ""), edit(close.span(), "")]);
        let after = close.next();
        let end = if after.is(",") { after.next() } else { after };
        if end.is("]") && edits.len() > 2 {
            let error =
                error(open.span().to(end.span()), "the rows of a matrix are not nested lists");
            return Some(error.fix_all("end each row with `;`, as in `[1, 2; 3, 4]`", edits));
        } else if !after.is(",") {
            return None;
        }
        edits.push(edit(after.span(), ";"));
        row = after.next();
    }
}
