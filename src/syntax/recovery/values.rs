//! Values as they are written on paper: `2x`, `|x|`, `x_{k-1}` and `0,5`.

use super::{Site, edit, error, quote, rewrite, spaced};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::cursor::Cursor;
use crate::syntax::grammar::Rule;
use crate::syntax::words::starts_clause;

pub(super) fn juxtaposition(site: &Site) -> Option<Diagnostic> {
    let Site { before, found, .. } = *site;
    if !site.follows_value() || !found.starts_value() || site.first.is("connect") {
        return None;
    }
    let is_known = |token: Cursor| !token.is_name() || site.vocabulary.declares(token.text());
    let is_factor =
        found.is_name() && (is_known(found) || found.next().is("(") || found.touches_previous());
    let is_sure =
        is_factor && is_known(before) && !found.starts_line() && !site.expects(Rule::comma)
            || is_factor && found.touches_previous();
    if is_sure {
        return Some(missing_times(found));
    }
    (before.is_number() && found.is_name() && !found.starts_line()).then(|| {
        let (number, word) = (quote(before, before), quote(found, found));
        error(found.span(), format!("expected an operator between `{number}` and `{word}`"))
            .help(format!("to multiply, write `{number} * {word}`"))
            .help(format!("for a unit, write `{number} [{word}]`"))
    })
}

/// A factor that stands next to the one before it.
pub(super) fn missing_times(factor: Cursor) -> Diagnostic {
    let before = factor.previous();
    let error = error(before.span().to(factor.span()), "a product needs a `*` between its factors");
    let last = factor.closer().filter(|_| factor.opens()).unwrap_or(factor);
    let product = format!("{} * {}", quote(before, before), quote(factor, last));
    if before.previous().is_any(&["/", "^"]) {
        return error.help(format!("write `{product}`, in parentheses if the two belong together"));
    }
    let help = if before.closes() { "add `*`".to_owned() } else { format!("write `{product}`") };
    error.fix(help, before.end(), if factor.touches_previous() { " * " } else { " *" })
}

pub(super) fn bars(site: &Site) -> Option<Diagnostic> {
    let open = site.found;
    if open.is_any(&["||", "‖", "∥"]) && site.expects_value() {
        return Some(error(open.span(), "there is no sign for a norm").help(
            "write `max(abs(x))` for the largest entry in size, or `sum(abs(x))` for the 1-norm",
        ));
    }
    if !open.is_any(&["|", "∣"]) || !site.expects_value() {
        return None;
    }
    let message = "an absolute value is written `abs(...)`";
    let mut depth = 1;
    let close = open.next().level().filter(|token| token.is(open.text())).find(|bar| {
        depth += if bar.previous().ends_value() || bar.previous().is(open.text()) { -1 } else { 1 };
        depth == 0
    });
    let Some(close) = close else { return Some(error(open.span(), message)) };
    let space = if open.touches_previous() && site.before.is_word() { " " } else { "" };
    let edits = vec![edit(open.span(), format!("{space}abs(")), edit(close.span(), ")")];
    let help = format!("write `abs({})`", quote(open.next(), close.previous()));
    Some(error(open.span().to(close.span()), message).fix_all(help, edits))
}

/// LaTeX's `x_{k-1}` and `x^{2}`, and C's `{1, 2}`.
pub(super) fn subscript(site: &Site) -> Option<Diagnostic> {
    let Site { before, found: open, .. } = *site;
    let close = open.closer().filter(|close| open.is("{") && close.is("}"))?;
    let inside = quote(open.next(), close.previous());
    let rebracket =
        |from: Span, [left, right]: [&str; 2]| vec![edit(from, left), edit(close.span(), right)];
    let span = open.span().to(close.span());
    if before.is("^") {
        let error = error(span, "an exponent is grouped with parentheses");
        return Some(
            error.fix_all(format!("write `^({inside})`"), rebracket(open.span(), ["(", ")"])),
        );
    } else if site.expects_value() {
        let error = error(span, "a vector or a matrix stands in square brackets");
        return Some(error.help("write a column like `[1; 2]`, and a matrix like `[1, 2; 3, 4]`"));
    }
    let stem = before.text().strip_suffix('_').filter(|_| open.touches_previous())?;
    let mark = Span { start: open.span().start - 1, ..open.span() };
    let error = error(mark.to(close.span()), "there are no subscripts");
    let has = |text| open.next().level().any(|token| token.is(text));
    let is_one_word = close.index == open.index + 2;
    Some(if has("k") && !has(",") {
        error.fix_all(format!("for a time, write `{stem}({inside})`"), rebracket(mark, ["(", ")"]))
    } else if is_one_word
        && (site.expects(Rule::equals) || site.vocabulary.declares(&format!("{stem}_{inside}")))
    {
        error.fix_all(format!("write `{stem}_{inside}`"), rebracket(open.span(), ["", ""]))
    } else {
        error.help(format!(
            "write `{stem}[i]` for an entry, `{stem}(k-1)` for a time, or `{stem}_max`"
        ))
    })
}

pub(super) fn decimal_comma(site: &Site) -> Option<Diagnostic> {
    let comma = site.found;
    if !is_inside_number(comma) {
        return None;
    }
    let (whole, rest) = (comma.previous(), comma.next());
    let span = whole.span().to(rest.span());
    let (whole, rest) = (quote(whole, whole), quote(rest, rest));
    let error = error(span, "a number has no comma in it");
    let as_decimal = format!("write `{whole}.{rest}`");
    let may_be_thousands =
        rest.split('.').next().is_some_and(|digits| digits.len() == 3) && whole != "0";
    Some(if may_be_thousands {
        error
            .help(format!("for thousands, write `{whole}_{rest}`"))
            .help(format!("for decimals, {as_decimal}"))
    } else {
        error.fix(as_decimal, comma.span(), ".")
    })
}

/// Whether this is a comma with a whole number on its left, and digits right after it.
pub(super) fn is_inside_number(comma: Cursor) -> bool {
    comma.is(",")
        && comma.touches_previous()
        && comma.next().touches_previous()
        && comma.next().text().starts_with(|c: char| c.is_ascii_digit())
        && comma.previous().text().bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn malformed_number(site: &Site) -> Option<Diagnostic> {
    let Site { before, found, .. } = *site;
    if !before.is_number() || !site.follows_value() {
        return None;
    }
    let span = before.span().to(found.span());
    let is_group = found.text().len() == 3 && found.is_number() && !site.expects(Rule::comma);
    if is_group && found.gap().len() <= 3 && !found.starts_line() && !found.touches_previous() {
        let grouped = format!("{}_{}", before.text(), found.text());
        return Some(rewrite(span, "a number has no space in it", &grouped));
    }
    let is_cut_exponent = found.is_any(&["e", "E"]) && !site.vocabulary.declares(found.text());
    let is_other_base =
        before.is("0") && found.text().starts_with(['x', 'b']) && found.text().len() > 1;
    let is_malformed =
        is_cut_exponent || is_other_base || found.is_number() || found.text().starts_with('_');
    (is_malformed && found.touches_previous()).then(|| {
        error(span, format!("`{}` is not a number", quote(before, found)))
            .help("write numbers like `12`, `0.5`, `1e-3` or `1_000`")
    })
}

pub(super) fn list_of_conditions(site: &Site) -> Option<Diagnostic> {
    let Site { first, found, .. } = *site;
    if !found.is(",") || !starts_clause(first.text()) || found.opener().is_some() {
        return None;
    }
    let compares = |token: Cursor| token.is_any(&["<=", ">=", "==", "≤", "≥"]);
    let error = error(found.span(), "conditions are joined with `and`, not `,`");
    let has_cases = first.level().any(|token| token.is_any(&["or", "=>"]));
    let is_sure = !has_cases && found.backwards().any(compares) && found.onwards().any(compares);
    Some(if is_sure {
        error.fix_all("write `and`", vec![spaced(found, found, "and")])
    } else {
        error.help("write out each condition in full, as in `x >= 0 and y >= 0`")
    })
}
