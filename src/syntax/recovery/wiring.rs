//! Mistakes in `connect`, `part` and `import`.

use super::{Site, edit, error, quote, rewrite, spaced, with_space};
use crate::diagnostic::Diagnostic;
use crate::syntax::cursor::Cursor;
use crate::syntax::grammar::Rule;
use crate::syntax::token::TokenKind;

pub(super) fn connection(site: &Site) -> Option<Diagnostic> {
    let Site { first, before, found, .. } = *site;
    if !first.is("connect") {
        return None;
    }
    let form = "a connection is written `connect source -> target;`";
    let arrow = |from: Cursor, to: Cursor| {
        error(from.span().to(to.span()), form).fix_all("write `->`", vec![spaced(from, to, "->")])
    };
    if found.is_any(&["->", ">"]) && before.is_any(&["-", "−"]) {
        return Some(arrow(before, found));
    } else if found.is_any(&["->", "→"]) && site.follows_value() && found.opener().is_none() {
        let error = error(found.span(), "a connection has one arrow");
        return Some(
            error.help("list several targets with commas, or write one `connect` for each source"),
        );
    }
    let outermost = found.opener().is_none_or(|open| open.index == 1);
    let has_arrow = first.level().any(|token| token.is_any(&["->", "→"]));
    if found.is(",") && has_arrow && site.expects(Rule::arrow) {
        let error = error(found.span(), "a connection has one source");
        return Some(error.help("write one `connect` for each source"));
    } else if has_arrow || !outermost || !site.follows_value() {
        return None;
    } else if found.is_any(&["to", "⟶", "⇒", "\\to", "\\rightarrow"]) {
        return Some(arrow(found, found));
    }
    Some(match first.level().find(|token| token.is_any(&["=>", ">", "<", "=", "==", "←"])) {
        Some(sign) if sign.is_any(&["=>", ">"]) => arrow(sign, sign),
        Some(sign) => error(sign.span(), form).help("put the source first, then `->`"),
        None => error(found.span(), form),
    })
}

pub(super) fn part(site: &Site) -> Option<Diagnostic> {
    let Site { first, before, found, .. } = *site;
    if !first.is("part") || found.opener().is_some() {
        return None;
    }
    let form = "a part is written `part name: Contract;`";
    let is_capital = |word: &str| word.starts_with(char::is_uppercase);
    if !site.expects(Rule::colon) {
        return found.is("[").then(|| {
            error(found.span(), "the number of copies follows the name of the part")
                .help(format!("write it like `part {}[n]: ...;`", first.next().text()))
        });
    }
    let has_colon = found.level().any(|token| token.is(":"));
    if found.is("=") {
        let span = with_space(found, found);
        Some(error(found.span(), form).fix("write `:`", span, ":"))
    } else if found.is_name()
        && !has_colon
        && is_capital(found.text())
        && !is_capital(first.next().text())
    {
        Some(error(found.span(), form).fix("add `:`", before.end(), ":"))
    } else {
        (!has_colon).then(|| error(first.next().span(), form))
    }
}

pub(super) fn import(site: &Site) -> Option<Diagnostic> {
    let Site { first, found, .. } = *site;
    if !first.is("import") || first.next().kind() == Some(TokenKind::Quoted) {
        return None;
    }
    if found.is(":") && found.next().is(":") {
        let span = found.span().to(found.next().span());
        return Some(rewrite(span, "the names of a library are joined with `.`", "."));
    }
    if found.is(".*") {
        let error = error(found.span(), "a library is imported as a whole");
        return Some(
            error.help("write `import std.sensors;`, and then `sensors.Name` for what it holds"),
        );
    }
    let start = first.next();
    let last = start.onwards().take_while(|token| !token.is_any(&[";", "as"])).last()?;
    let path = start.text_to(last);
    (path.ends_with(".ctr") && found.index <= last.index && !path.contains(['"', '\n', '\r'])).then(
        || {
            let edits = vec![edit(start.start(), "\""), edit(last.end(), "\"")];
            error(start.span().to(last.span()), "the path of a file stands in double quotes")
                .fix_all(format!("write `\"{}\"`", quote(start, last)), edits)
        },
    )
}

/// Quotes of the wrong kind, in the wrong place, or not closed.
pub(super) fn quotes(site: &Site) -> Option<Diagnostic> {
    let found = site.found;
    if found.kind() != Some(TokenKind::Quoted) {
        return None;
    }
    let is_in_load = || found.opener().is_some_and(|open| open.previous().is("load"));
    if !(site.expects(Rule::path) || site.expects(Rule::text) && is_in_load()) {
        let error = error(
            found.span(),
            "only the path of an `import` and the arguments of `load` stand in quotes",
        );
        return Some(error.note("names and labels are single words, and comments start with `//`"));
    }
    let quotes = ['"', '“', '”', '„', '\'', '‘', '’'];
    let inside = found.text().strip_prefix(quotes)?;
    if let Some(path) = inside.strip_suffix(quotes) {
        let message = "a path stands in plain double quotes";
        return Some(rewrite(found.span(), message, &format!("\"{path}\"")));
    }
    let error = error(found.span(), "this path has no closing `\"`");
    Some(match inside.split_once(".ctr") {
        Some((stem, rest)) => {
            let rest = rest.strip_prefix(quotes).unwrap_or(rest);
            let closed = format!("\"{stem}.ctr\"{rest}");
            error.fix("close it after `.ctr`", found.span(), closed)
        }
        None => error,
    })
}
