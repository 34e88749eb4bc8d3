//! Units without brackets, in the wrong place, or spelt as on paper.

use super::{Site, Vocabulary, edit, error, quote, rewrite, with_space};
use crate::diagnostic::Diagnostic;
use crate::syntax::cursor::Cursor;
use crate::syntax::grammar::Rule;
use crate::syntax::token::is_superscript;
use crate::syntax::words::starts_ports;

/// The last token of what reads as a unit from `start` on, such as `km/h` or `1/s^2`.
pub(super) fn unit_end<'a>(start: Cursor<'a>, vocabulary: &Vocabulary) -> Option<Cursor<'a>> {
    let is_unit = |token: Cursor| {
        token.is_word() && vocabulary.is_unit(token.text()) && !token.next().is("(")
    };
    let is_reciprocal = start.is("1") && start.next().is("/");
    let mut last = if is_reciprocal { start.next().next() } else { start };
    if !is_unit(last) {
        return None;
    }
    loop {
        let (next, after) = (last.next(), last.next().next());
        // In `2 m / h`, a constant `h` is likelier than the hour. In `2 km/h` it is not.
        let is_factor = next.touches_previous() || vocabulary.is_only_unit(after);
        last = match next.text() {
            "^" if after.is_number() => after,
            "^" if after.is("-") && after.next().is_number() => after.next(),
            "*" | "/" | "·" if is_unit(after) && is_factor => after,
            text if text.starts_with(is_superscript) => next,
            _ => return Some(last),
        };
    }
}

/// `10 m/s`
pub(super) fn bare_unit(site: &Site) -> Option<Diagnostic> {
    let Site { before: number, found, vocabulary, .. } = *site;
    if !number.is_number() || !site.follows_value() || found.starts_line() {
        return None;
    }
    let last = unit_end(found, vocabulary)?;
    let (value, unit) = (quote(number, number), quote(found, last));
    let span = found.span().to(last.span());
    let mut words = found.onwards().take(last.index + 1 - found.index).filter(|t| t.is_word());
    if words.all(|word| vocabulary.declares(word.text())) {
        let error = error(span, format!("`{unit}` after a number could be a unit or a factor"));
        return Some(
            error
                .help(format!("for the unit, write `{value} [{unit}]`"))
                .help(format!("to multiply, write `{value} * {unit}`")),
        );
    }
    let open = if found.touches_previous() { " [" } else { "[" };
    let edits = vec![edit(found.start(), open), edit(last.end(), "]")];
    let error = error(span, "a unit stands in square brackets");
    Some(error.fix_all(format!("write `{value} [{unit}]`"), edits))
}

/// Brackets that hold a unit, but would be read as an index, a length or a time.
pub(super) fn misplaced_unit(
    open: Cursor,
    first: Cursor,
    vocabulary: &Vocabulary,
) -> Option<Diagnostic> {
    let before = open.previous();
    let is_port = starts_ports(first.text());
    // `in x[N];` is likelier to lack its constant than to be in newtons.
    let is_rate = is_port && open.next().next().is("/") && open.next().next().next().is_word();
    let is_apart = open.is("[") && (is_rate || !open.touches_previous()) && !before.is_number();
    if !(is_apart || open.is("(") && before.is_number())
        || !before.ends_value()
        || before.index == 0
    {
        return None;
    }
    let (start, last) = (open.next(), unit_end(open.next(), vocabulary)?);
    let mut inside = start.onwards().take(last.index - open.index);
    if !last.next().closes() || !inside.any(|token| vocabulary.is_only_unit(token)) {
        return None;
    }
    let (close, unit) = (last.next(), quote(start, last));
    let span = open.span().to(close.span());
    Some(if before.is_number() {
        let edits = vec![edit(open.span(), "["), edit(close.span(), "]")];
        error(span, "a unit stands in square brackets")
            .fix_all(format!("write `{} [{unit}]`", quote(before, before)), edits)
    } else if is_port {
        let error = error(span, "the unit of a port follows a `:`");
        let help = format!("write `{}: {unit}`", before.text());
        let edits = vec![edit(with_space(open, open), ": "), edit(close.span(), "")];
        if close.next().is(";") { error.fix_all(help, edits) } else { error.help(help) }
    } else {
        error(span, "a unit can follow only a number")
            .note("a constant or a signal carries its own unit, and units convert by themselves")
            .help(format!("remove it, or give a plain number this unit with `* 1 [{unit}]`"))
    })
}

/// Mistakes inside a unit.
pub(super) fn misspelt_unit(site: &Site) -> Option<Diagnostic> {
    let Site { before, found, .. } = *site;
    let is_fraction = found.is("/") && before.is_number() && site.expected == [Rule::close];
    if site.expects(Rule::exponent) || site.expects(Rule::integer) || is_fraction {
        return (!found.is("{"))
            .then(|| error(found.span(), "the exponent of a unit is a whole number"));
    }
    let bracket = found.opener().filter(|open| open.is("[") && open.previous().is_number());
    if let Some(open) = bracket.filter(|_| found.is_number() || found.is_any(&[",", ";"])) {
        let is_matrix = open.next().level().any(|token| token.is_any(&[",", ";"]));
        if is_matrix && open.closer().is_some() {
            let error = error(open.span(), "brackets after a number hold one unit");
            return Some(
                error
                    .help(format!("to scale a matrix, write `{} * [...]`", open.previous().text())),
            );
        }
    }
    if site.follows_unit() {
        let is_joined = found.is_any(&[".", "-"]) && found.touches_previous();
        let factor = if is_joined { found.next() } else { found };
        if !site.vocabulary.is_unit(factor.text()) || factor.starts_line() {
            return None;
        }
        let error = error(found.span(), "units are multiplied with `*`");
        let is_under_bar =
            found.backwards().take_while(|t| !t.opens() && !t.is(":")).any(|t| t.is("/"));
        return Some(if is_under_bar {
            error.help("put the units under the bar in parentheses, as in `J/(kg*K)`")
        } else {
            error.fix("write `*`", before.end().to(factor.start()), "*")
        });
    }
    if !site.expects_unit() {
        return None;
    }
    if found.is("/") {
        Some(error(found.span(), "a unit cannot start with `/`").fix(
            "write `1/`",
            found.start(),
            "1",
        ))
    } else if found.is("-") && found.next().is_any(&["]", ";"]) {
        Some(rewrite(found.span(), "the unit of a plain number is `1`, or none at all", "1"))
    } else if found.is_number() {
        let error = error(found.span(), "a unit holds no number but the `1` of `1/s`");
        Some(
            error.help(
                "define a scaled unit at the top of the file, as in `unit knot = 1852 [m/h];`",
            ),
        )
    } else {
        None
    }
}

pub(super) fn percent_or_degree(site: &Site) -> Option<Diagnostic> {
    let Site { before, found, .. } = *site;
    let is_percentage = before.is("%") && before.previous().is_number() && site.expects_value();
    let sign = if is_percentage { before } else { found };
    let (last, unit) = match sign.text() {
        "%" => (sign, "percent"),
        "℃" => (sign, "degC"),
        "°" if sign.next().is("C") => (sign.next(), "degC"),
        "°" if !sign.next().is_any(&["F", "K"]) => (sign, "deg"),
        _ => return None,
    };
    let message = format!("`{}` is written `{unit}`", sign.text_to(last));
    let (span, number) = (sign.span().to(last.span()), sign.previous());
    if site.expects_unit() {
        return Some(rewrite(span, message, unit));
    }
    number.is_number().then(|| {
        let help = format!("write `{} [{unit}]`", quote(number, number));
        error(span, message).fix(help, with_space(sign, last), format!(" [{unit}]"))
    })
}
