//! Loops, ranges and indices as other languages write them.

use super::{Site, edit, error, quote, spaced};
use crate::diagnostic::Diagnostic;
use crate::syntax::grammar::Rule;
use crate::syntax::words::is_function;

pub(super) fn loop_head(site: &Site) -> Option<Diagnostic> {
    let Site { first, before, found, .. } = *site;
    if first.is("for") && found.index == 1 && found.is("(") {
        let error = error(found.span(), "a loop is written `for i in 1:n { ... }`");
        let is_like_c = found.next().level().any(|token| token.is(";"));
        return Some(match found.closer().filter(|_| !is_like_c) {
            Some(close) => {
                let space = if found.touches_previous() { " " } else { "" };
                let edits = vec![edit(found.span(), space), edit(close.span(), "")];
                error.fix_all("remove the parentheses", edits)
            }
            None => error,
        });
    }
    let is_other_word = found.is_any(&["=", "∈", "\\in", "from", "of", "IN"]);
    if site.expects(Rule::in_word) && is_other_word {
        let message = format!("expected `in` before a range, but found `{}`", found.text());
        return Some(
            error(found.span(), message).fix_all("write `in`", vec![spaced(found, found, "in")]),
        );
    }
    let call = before.opener().filter(|_| before.is(")"))?.previous();
    (call.is("range") && call.previous().is("in")).then(|| {
        error(call.span().to(before.span()), "a range is written `first:last`")
            .note("it includes both ends, and indices start at 1")
            .help("for `n` turns, write `1:n`")
    })
}

pub(super) fn range(site: &Site) -> Option<Diagnostic> {
    let Site { before, found, .. } = *site;
    let opener = found.opener();
    if site.follows_value()
        && found.is_any(&["..", "...", "…", "to"])
        && !found.next().starts_line()
    {
        if site.first.is("connect") && opener.is_none() {
            return None;
        }
        let last = if found.next().is("=") { found.next() } else { found };
        let span = if found.starts_line() {
            found.span().to(last.span())
        } else {
            before.end().to(last.next().start())
        };
        let message = format!("a range is written with `:`, not `{}`", found.text_to(last));
        let error = error(found.span(), message).note("a range includes both of its ends");
        return Some(error.fix("write `:`", span, ":"));
    }
    let in_index = opener.is_some_and(|open| open.is("[") && open.previous().ends_value());
    if before.is(":")
        && in_index
        && (found.is_any(&["]", ","]) || before.previous().is_any(&["[", ","]))
    {
        let error = error(before.span(), "a range needs both of its ends");
        return Some(error.help("write it like `x[1:n]`; indices start at 1, and both ends count"));
    }
    if !found.is(":") || !site.follows_value() && !site.expects_value() {
        return None;
    }
    let mut earlier = found.backwards().take_while(|token| !token.is_any(&["[", ",", "in"]));
    let is_ranged = in_index || found.backwards().any(|token| token.is("in") && token.index > 0);
    if is_ranged
        && found.next().exists()
        && !found.next().starts_line()
        && earlier.any(|token| token.is(":"))
    {
        let error = error(found.span(), "a range has no step");
        return Some(error.help("count one by one and scale the counter, as in `x[2 * i]`"));
    }
    let (open, close) = opener.and_then(|open| Some((open, open.closer()?)))?;
    let indexed = open.previous();
    if open.is("[") && indexed.is("in") {
        let edits = vec![
            edit(open.span(), if open.touches_previous() { " " } else { "" }),
            edit(close.span(), ""),
        ];
        Some(error(open.span(), "a range stands without brackets").fix_all("remove them", edits))
    } else if open.is("[") && !in_index {
        let error = error(found.span(), "a range does not make a vector");
        Some(error.help("list the entries, as in `[1; 2; 3]`"))
    } else if open.is("(") && site.expects(Rule::equals) {
        let error = error(found.span(), "an argument is named with `=`, not `:`");
        Some(error.fix_all("write `=`", vec![spaced(found, found, "=")]))
    } else if open.is("(") && is_function(indexed.text()) {
        let error = error(found.span(), "a range does not make a vector");
        let range = quote(open.next(), close.previous());
        Some(error.help(format!("count through it, as in `sum(i for i in {range})`")))
    } else if open.is("(") && indexed.ends_value() && indexed.index > 0 {
        let edits = vec![edit(open.span(), "["), edit(close.span(), "]")];
        let help = format!("write `{}[{}]`", indexed.text(), quote(open.next(), close.previous()));
        let error = error(open.span().to(close.span()), "entries are chosen with square brackets")
            .note("parentheses after a signal hold a time, as in `x(k-1)`");
        let is_time = open.next().level().any(|token| token.is("k"));
        Some(if is_time {
            error.help("write each time on its own")
        } else {
            error.fix_all(help, edits)
        })
    } else {
        None
    }
}

/// What Python allows in a comprehension, and intervals.
pub(super) fn generator(site: &Site) -> Option<Diagnostic> {
    let found = site.found;
    if !site.follows_value() {
        return None;
    }
    if found.is_any(&["in", "∈", "\\in"]) && found.next().is_any(&["[", "("]) {
        let error = error(found.span(), "an interval is written as two comparisons");
        return Some(error.help("write it like `low <= x <= high`"));
    }
    if !found.is_any(&["for", "if", "?"]) {
        return None;
    }
    let in_call = found.opener().is_some_and(|open| open.is("(") && open.previous().is_name());
    let (message, help) = match found.text() {
        "for" if in_call => (
            "a sum runs over one expression and one range",
            "nest the sums: `sum(sum(e for j in 1:m) for i in 1:n)`",
        ),
        "for" => (
            "`for` cannot follow a value here",
            "repeat a clause with `for i in 1:n { ... }`, or add up with `sum(e for i in 1:n)`",
        ),
        _ => ("a choice starts with its condition", "write it like `if c then a else b`"),
    };
    Some(error(found.span(), message).help(help))
}
