//! Mistakes in constants, ports and labels.

use super::units::unit_end;
use super::{Site, edit, error, quote, rewrite, spaced, with_space};
use crate::diagnostic::Diagnostic;
use crate::syntax::cursor::Cursor;
use crate::syntax::grammar::Rule;
use crate::syntax::words::{is_keyword, starts_clause, starts_ports};

pub(super) fn label(site: &Site) -> Option<Diagnostic> {
    let Site { first, before, found, .. } = *site;
    if !starts_clause(first.text()) {
        return None;
    }
    if found.index == 1 && found.is(":") {
        let error = error(found.span(), format!("no `:` follows `{}`", first.text()));
        let space = if found.next().touches_previous() { " " } else { "" };
        return Some(error.fix("remove it, or put a label before it", found.span(), space));
    }
    if found.index == 1 && found.is("{") {
        let error = error(found.span(), "a clause holds one condition, and no block");
        return Some(error.help(format!("start each condition with `{}`", first.text())));
    }
    let words = first
        .next()
        .onwards()
        .take_while(|token| token.is_word() || token.is_number() || token.is("-"));
    if let Some(last) =
        words.last().filter(|last| last.next().is(":") && last.index >= found.index - 1)
    {
        let label = quote(first.next(), last).replace([' ', '-'], "_");
        let span = first.next().span().to(last.span());
        let error = error(span, "a label is one word that starts with a letter");
        return Some(if first.next().is_name() {
            error.fix(format!("write `{label}`"), span, label)
        } else {
            error
        });
    }
    let is_label = found.index == 2 && before.is_name() && !site.vocabulary.declares(before.text());
    (is_label && found.starts_value() && !before.is("not") && before.text().len() > 2).then(|| {
        let error = error(before.span(), "a label is followed by `:`");
        error.fix(format!("write `{}:`", before.text()), before.end(), ":")
    })
}

pub(super) fn constant(site: &Site) -> Option<Diagnostic> {
    let Site { first, before, found, .. } = *site;
    let (keyword, name) = (first.text(), first.next());
    if !first.is_any(&["const", "let", "unit"]) {
        return None;
    }
    if found.is(",") && found.next().is_name() && found.next().next().is("=") {
        let error = error(found.span(), format!("each `{keyword}` defines one name"));
        return Some(error.fix("start a new statement", found.span(), format!("; {keyword}")));
    }
    if found.index != 2 || !site.expects(Rule::equals) {
        return None;
    }
    let equals = found.level().find(|token| token.is("="));
    let is_assignment =
        found.is(":") && found.next().is("=") || found.is("<") && found.next().is("-");
    if is_assignment || found.is_any(&["==", "≔"]) || found.is(":") && equals.is_none() {
        let last = if is_assignment { found.next() } else { found };
        let message = format!("a name is defined with `=`, not `{}`", quote(found, last));
        return Some(
            error(found.span().to(last.span()), message)
                .fix_all("write `=`", vec![spaced(found, last, "=")]),
        );
    }
    let Some(equals) = equals else {
        let is_unfinished = keyword != "unit" && (found.is(";") || !found.exists());
        let error = error(name.span(), format!("`{}` needs `=` and a value", name.text()));
        let is_value = found.is_number() || found.is("[");
        return if is_value {
            Some(error.fix("add `=`", before.end(), " ="))
        } else {
            is_unfinished.then_some(error)
        };
    };
    let last = equals.previous();
    if found.is("(") && found.next().is("k") && last.index == found.index + 2 {
        let error = error(found.span().to(last.span()), "a name is defined without a time");
        return Some(error.fix("remove `(k)`", found.span().to(last.span()), ""));
    } else if found.is_name()
        && last.index == found.index
        && name.is_any(&["double", "float", "int", "real"])
    {
        let error = error(name.span(), "a constant has no type: every number is exact");
        return Some(error.fix(format!("remove `{}`", name.text()), with_space(name, name), ""));
    }
    let span = found.span().to(last.span());
    match found.text() {
        ":" | "[" => Some(takes_unit_from_value(site, equals)),
        "(" => Some(error(span, format!("a `{keyword}` takes no parameters"))),
        _ => None,
    }
}

/// `const v: m/s = 3;` and `const v [m/s] = 3;`
fn takes_unit_from_value(site: &Site, equals: Cursor) -> Diagnostic {
    let (name, found, last) = (site.before, site.found, equals.previous());
    let message = format!("`{}` takes its unit and shape from its value", name.text());
    let error = error(found.span().to(last.span()), message);
    let start = if found.next().is("[") { found.next().next() } else { found.next() };
    let end = unit_end(start, site.vocabulary).filter(|end| end.next().is_any(&["=", "]"]));
    let number = if equals.next().is("-") { equals.next().next() } else { equals.next() };
    match end {
        Some(end) if number.is_number() && number.next().is(";") && !start.is_number() => {
            let unit = format!(" [{}]", start.text_to(end));
            let help = format!("write `{} = {}{unit}`", name.text(), quote(equals.next(), number));
            error
                .fix_all(help, vec![edit(name.end().to(last.span()), ""), edit(number.end(), unit)])
        }
        _ => error.help("remove this, and write any unit after its number, as in `10 [m/s]`"),
    }
}

pub(super) fn ports(site: &Site) -> Option<Diagnostic> {
    let Site { first, before, found, .. } = *site;
    if !starts_ports(first.text()) || found.opener().is_some_and(|open| !open.is("[")) {
        return None;
    }
    let keyword = if first.is("strict") { "strict in" } else { first.text() };
    if let Some(open) = found.opener() {
        return (found.is_any(&[",", "]"]) && open.previous().is_name()).then(|| {
            error(found.span(), "a port is a scalar, or a vector with one length")
                .help(format!("write it like `{keyword} {}[n];`", open.previous().text()))
        });
    }
    let comma = if found.is(",") { found } else { before.previous() };
    let next_starts_statement =
        comma.is(",") && starts_ports(comma.next().text()) && comma.next().next().is_word();
    if next_starts_statement {
        return Some(rewrite(comma.span(), "each declaration ends with `;`", ";"));
    } else if found.is(",") && found.next().is_name() {
        let error =
            error(found.span(), "the unit comes last, and holds for all the ports before it");
        return Some(error.fix("start a new declaration", found.span(), format!("; {keyword}")));
    } else if found.is("[") && site.follows_unit() {
        let error = error(found.span(), "the length of a vector follows its name");
        return Some(error.help(format!("write it like `{keyword} x[n]: m;`")));
    } else if found.is("=") {
        let error = error(found.span(), "a signal is declared without a value");
        return Some(error.help("say what it equals in a clause, as in `guarantee y == 2 * x;`"));
    } else if found.index == 1 && found.is(":") {
        return Some(error(found.span(), format!("no `:` follows `{keyword}`")).fix(
            "remove it",
            found.span(),
            "",
        ));
    } else if !site.expects(Rule::colon) {
        return None;
    }
    if let Some(close) = found.closer().filter(|_| found.is("(")) {
        let error = error(found.span().to(close.span()), "a port is declared by its name alone");
        return Some(if found.next().is("k") && close.index == found.index + 2 {
            error.fix("remove `(k)`", found.span().to(close.span()), "")
        } else {
            error.help(format!(
                "write it like `{keyword} {0}[n];` or `{keyword} {0}: m/s;`",
                before.text()
            ))
        });
    }
    let is_next_word = found.is_name() && !found.starts_line() && !is_keyword(found.text());
    if !is_next_word && !found.is("[") {
        return None;
    }
    let start = if found.is("[") { found.next() } else { found };
    let has_colon = found.level().any(|token| token.is(":"));
    let missing =
        |what: &str| error(found.span(), format!("expected {what} after `{}`", before.text()));
    Some(match unit_end(start, site.vocabulary).filter(|_| !has_colon) {
        Some(end) if end.index > found.index => {
            missing("`:`").fix("put `:` before the unit", before.end(), ":")
        }
        Some(_) => missing("`:` or `,`").help("put `:` before a unit, and `,` between ports"),
        None if found.is("[") => return None,
        None => missing("`,`").fix("put `,` between ports", before.end(), ","),
    })
}
