//! Keywords that are misspelt, missing or out of place.

use super::{Site, error, quote, rewrite, spaced};
use crate::diagnostic::{Diagnostic, closest};
use crate::syntax::grammar::Rule;
use crate::syntax::words::{KEYWORDS, is_reserved, starts_statement};

/// Each keyword that starts a statement, with the words of other languages that mean the same.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("in", &["input", "inputs"]),
    ("out", &["output", "outputs"]),
    ("var", &["state", "variable", "local"]),
    ("assume", &["assumption", "assumptions", "require", "requires"]),
    ("guarantee", &["ensure", "ensures", "promise"]),
    ("const", &["constant", "param", "parameter", "define", "double", "float", "int", "real"]),
    ("connect", &["wire", "link", "connection"]),
    ("part", &["instance", "component"]),
    ("import", &["use", "using", "include"]),
    ("check", &["verify", "prove"]),
    ("for", &["forall", "foreach"]),
    ("else if", &["elseif", "elif", "elsif"]),
];

/// A phrase that starts with no keyword.
pub(super) fn statement_start(site: &Site) -> Option<Diagnostic> {
    let first = site.first;
    if site.found.index != 0 || !site.expects(Rule::const_word) && !site.expects(Rule::constant) {
        return None;
    }
    let has = |symbols: &[&str]| first.level().any(|token| token.is_any(symbols));
    let is_operand = first.next().is_any(&["=", ":", ".", "<=", ">=", "==", "->", "*", "+", ";"]);
    let meant = meant_keyword(first.text()).filter(|_| first.is_word() && !is_operand);
    if let Some(keyword) = meant.filter(|_| !site.vocabulary.declares(first.text())) {
        return Some(rewrite(
            first.span(),
            format!("`{}` is not a keyword", first.text()),
            keyword,
        ));
    }
    let no_keyword = |what: &str| error(first.span(), format!("{what} starts with a keyword"));
    Some(if first.is("from") && first.next().is_word() {
        error(first.span(), "a file is imported as a whole")
            .help("write `import std.sensors;`, and then `sensors.Name` for what it holds")
    } else if first.is("{") {
        error(first.span(), "this `{` follows no `contract`, `system`, `model`, `for` or `if`")
    } else if first.is_name() && (first.next().is_word() || has(&["{"])) {
        error(first.span(), format!("`{}` is not a keyword", quote(first, first))).note(
            "a file holds `const`, `unit`, `enum`, `import`, `contract`, `system`, `model` and `check`\n\
             a body holds `in`, `out`, `var`, `assume`, `guarantee`, `law`, `invariant`, `part`,\n\
             `connect`, `const`, `let`, `for` and `if`",
        )
    } else if has(&["->", "→"]) && first.is_name() {
        no_keyword("a connection").fix("put `connect` before it", first.start(), "connect ")
    } else if has(&["<=", ">=", "==", "≤", "≥", "<", ">"]) {
        no_keyword("a condition").help("put `assume`, `guarantee` or, in a model, `law` before it")
    } else if first.is_name() && first.next().is("=") {
        let error = no_keyword("a definition");
        let mut value = first.onwards().skip(2);
        let is_literal = value.all(|token| !token.is_word() || site.vocabulary.is_only_unit(token));
        if is_literal && !site.vocabulary.declares(first.text()) {
            error.fix("put `const` before it", first.start(), "const ")
        } else {
            error
                .help("put `const` before a constant, and `let` before a name for an expression")
                .help("for an equation between signals, write `guarantee y == ...;`")
        }
    } else if has(&["="]) {
        no_keyword("an equation")
            .help("write `guarantee` or, in a model, `law` before it, and `==` for `=`")
    } else {
        return None;
    })
}

fn meant_keyword(word: &str) -> Option<&'static str> {
    let lower = word.to_lowercase();
    let synonym = SYNONYMS.iter().find(|(_, others)| others.contains(&lower.as_str()));
    let starters = KEYWORDS.iter().copied().filter(|keyword| starts_statement(keyword));
    synonym.map(|(keyword, _)| *keyword).or_else(|| closest(word, starters))
}

pub(super) fn strictness(site: &Site) -> Option<Diagnostic> {
    let Site { first, before, found, .. } = *site;
    if first.is("in") && before.index == 1 && before.is("strict") && found.is_word() {
        let span = first.span().to(before.span());
        return Some(rewrite(span, "`strict` comes before `in`", "strict in"));
    }
    if !first.is("strict") || found.index != 1 || !found.is_word() {
        return None;
    }
    Some(if found.is_any(&["out", "var"]) {
        error(first.span(), "only an input can be `strict`")
            .note("`strict in u` says that no output depends on the current sample of `u`")
    } else if found.next().is_word() {
        rewrite(
            found.span(),
            format!("expected `in` after `strict`, but found `{}`", found.text()),
            "in",
        )
    } else {
        error(first.span(), "`strict` is followed by `in`").fix(
            "write `strict in`",
            first.end(),
            " in",
        )
    })
}

/// Another word, or a `:`, in place of `refines` or `satisfies`.
pub(super) fn joining_word(site: &Site) -> Option<Diagnostic> {
    let Site { first, found, .. } = *site;
    let joiners = ["refines", "satisfies"];
    let is_joiner = found.is_any(&joiners)
        || found.is_any(&["implements", "extends", "meets", ":"])
        || found.is_word() && closest(found.text(), joiners).is_some();
    if !is_joiner || !found.next().is_name() {
        return None;
    }
    let right = if site.expects(Rule::refines_word) {
        "refines"
    } else if site.expects(Rule::satisfies_word) {
        "satisfies"
    } else if first.is("contract") && site.expects(Rule::open_brace) {
        let (name, other) = (first.next().text(), found.next().text());
        let error = error(found.span(), "a contract states its own ports and clauses");
        return Some(error.help(format!("to compare two, write `check {name} refines {other};`")));
    } else {
        return None;
    };
    let message = format!("expected `{right}` here, but found `{}`", found.text());
    Some(
        error(found.span(), message)
            .fix_all(format!("write `{right}`"), vec![spaced(found, found, right)]),
    )
}

pub(super) fn reserved_name(site: &Site) -> Option<Diagnostic> {
    let found = site.found;
    let is_declared = site.expects_name() && !found.next().is_word();
    (is_declared && is_reserved(found.text())).then(|| {
        error(found.span(), format!("`{}` is a keyword, so it cannot be a name", found.text()))
            .help(format!("choose another name, such as `{}_`", found.text()))
    })
}
