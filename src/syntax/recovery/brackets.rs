//! Brackets that do not match, and phrases that lack their end.

use super::matrices::opens_matrix;
use super::{Site, error, rewrite, with_space};
use crate::diagnostic::Diagnostic;
use crate::syntax::cursor::Cursor;
use crate::syntax::grammar::Rule;

pub(super) fn missing_semicolon(site: &Site) -> Option<Diagnostic> {
    let Site { before, found, .. } = *site;
    if !site.expects(Rule::semicolon) || found.opener().is_some() {
        return None;
    }
    if found.is_any(&[":", ".", ","]) && !found.next().exists() {
        return Some(rewrite(found.span(), "a statement ends with `;`", ";"));
    }
    (!found.exists()).then(|| {
        let error = error(before.end(), "expected `;` at the end of this statement");
        if before.is(",") {
            error.fix("write `;` for the `,`", before.span(), ";")
        } else {
            error.fix("add `;`", before.end(), ";")
        }
    })
}

pub(super) fn missing_brace(site: &Site) -> Option<Diagnostic> {
    let Site { first, before, found, .. } = *site;
    if !site.expects(Rule::open_brace) {
        return None;
    }
    let message = format!("the body of `{}` stands between `{{` and `}}`", first.text());
    if !found.exists() {
        Some(error(before.end(), message).fix("add `{`", before.end(), " {"))
    } else if !found.is_any(&[":", "then", "do", "begin", "=", ";"]) {
        None
    } else if found.next().is("{") {
        let error = error(found.span(), format!("no `{}` comes before `{{`", found.text()));
        Some(error.fix("remove it", with_space(found, found), ""))
    } else if found.is(";") || found.next().exists() {
        Some(error(found.span(), message))
    } else {
        Some(error(found.span(), message).fix("write `{`", with_space(found, found), " {"))
    }
}

pub(super) fn unmatched(site: &Site) -> Option<Diagnostic> {
    let Site { before, found, .. } = *site;
    let Some(open) = found.opener() else {
        return found.is_any(&[")", "]"]).then(|| {
            let opening = if found.is(")") { "(" } else { "[" };
            error(found.span(), format!("this `{}` closes no `{opening}`", found.text()))
                .help(format!("remove it, or add the `{opening}` that it belongs to"))
        });
    };
    let (rule, right) = if open.is("(") { (Rule::close, ")") } else { (Rule::close_bracket, "]") };
    if !site.expects(rule) {
        return None;
    }
    if found.closes() {
        let error =
            error(found.span(), format!("expected `{right}`, but found `{}`", found.text()))
                .related(open.span(), format!("this `{}` is still open", open.text()));
        let count = |text: &str| site.first.onwards().filter(|token| token.is(text)).count();
        let is_swapped = count("(") + count("[") == count(")") + count("]");
        let help = format!("write `{right}`");
        return Some(if is_swapped { error.fix(help, found.span(), right) } else { error });
    }
    if open.closer().is_some() {
        return (found.is(";") && open.is("(") && site.expects(Rule::comma))
            .then(|| rewrite(found.span(), "arguments are separated with `,`", ","));
    }
    let is_at_end = !found.exists() || found.is_any(&[";", "{"]) && !found.next().exists();
    if !is_at_end && !site.follows_unit() {
        return None;
    }
    let last = if before.is(";") { before.previous() } else { before };
    let error = error(open.span(), format!("this `{}` is never closed", open.text()));
    let is_only_one = open.opener().is_none() || !is_at_end;
    Some(if is_only_one && (site.follows_unit() || has_one_place_to_close(open)) {
        error.fix(format!("add `{right}` after `{}`", last.text()), last.end(), right)
    } else {
        error.help(format!("add `{right}` where it belongs"))
    })
}

/// In `abs(x <= 1;` and `(a + b * c;` the end of the statement is only one of several places.
fn has_one_place_to_close(open: Cursor) -> bool {
    let is_operator = |token: Cursor| {
        let is_arithmetic = token.is_any(&["+", "-", "−", "*", "/", "^", "%", "×", "·", "'", "."]);
        let is_other = !token.starts_value() && !token.is_any(&[",", ";", ":", "=", "{"]);
        token.previous().ends_value() && if is_arithmetic { !opens_matrix(open) } else { is_other }
    };
    !open.next().level().any(is_operator)
}
