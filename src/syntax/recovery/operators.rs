//! Operators of other languages, and characters that come with pasted text.

use unicode_normalization::UnicodeNormalization;

use super::{Site, error, quote, rewrite, spaced, with_space};
use crate::diagnostic::Diagnostic;
use crate::syntax::cursor::Cursor;
use crate::syntax::token::{TokenKind, is_superscript};
use crate::syntax::words::starts_clause;

/// Each operator, with the ways in which it is written elsewhere.
const SPELLINGS: &[(&str, &[&str])] = &[
    ("and", &["&&", "&", "∧", "/\\", "\\land", "\\wedge", "AND", "And"]),
    ("or", &["||", "|", "∨", "\\/", "\\lor", "\\vee", "OR", "Or"]),
    ("=>", &["==>", "->", "→", "⇒", "⟹", "implies", "\\implies", "\\Rightarrow"]),
    ("<=", &["=<", "<==", "⩽", "≦", "\\le", "\\leq", "\\leqslant"]),
    (">=", &[">==", "⩾", "≧", "\\ge", "\\geq", "\\geqslant"]),
    ("==", &["===", ":=", "≡"]),
    ("!=", &["~=", "<>", "!==", "≠", "\\ne", "\\neq"]),
    ("-", &["–", "—", "‐", "‑", "‒"]),
    ("*", &["⋅", "∙", "•", "∗", "✕", "@", "\\cdot", "\\times"]),
    ("/", &["÷", "∕", "⁄", "\\div"]),
    ("%", &["mod"]),
    ("^", &["**", "ˆ"]),
    ("'", &[".'", "’", "′", "´"]),
];

pub(super) fn equality(site: &Site) -> Option<Diagnostic> {
    let Site { first, before, found, .. } = *site;
    if !found.is("=") {
        return None;
    }
    if before.is_any(&["<", ">"]) {
        let right = format!("{}=", before.text());
        return Some(rewrite(
            before.span().to(found.span()),
            format!("`{right}` has no space in it"),
            &right,
        ));
    }
    let is_condition = starts_clause(first.text()) || first.is_any(&["if", "else"]);
    let is_longer = found.next().is("<") || found.next().is("=");
    if !is_condition || !site.follows_value() || is_longer {
        return None;
    }
    Some(rewrite(
        found.span(),
        "`=` defines a name; to say that two values are equal, use `==`",
        "==",
    ))
}

pub(super) fn foreign_operator(site: &Site) -> Option<Diagnostic> {
    let Site { before, found, .. } = *site;
    let respelt = [(before, found), (found, found.next()), (found, found)].into_iter().find_map(
        |(first, last)| {
            let written = first.text_to(last);
            let (right, _) = SPELLINGS.iter().find(|(_, others)| others.contains(&written))?;
            Some((first, last, *right))
        },
    );
    if let Some((first, last, right)) = respelt.filter(|_| found.exists()) {
        let fits = site.follows_value()
            || site.follows_unit()
            || first.index < found.index
            || right == "-";
        let (span, written) = (first.span().to(last.span()), first.text_to(last));
        let message = format!("`{written}` is written `{right}` here");
        if !fits {
            return None;
        } else if right.starts_with(char::is_alphabetic) {
            return Some(
                error(span, message)
                    .fix_all(format!("write `{right}`"), vec![spaced(first, last, right)]),
            );
        }
        return Some(rewrite(span, message, right));
    }
    found.is_any(&[".*", "./", ".^"]).then(|| by_entry(found))
}

/// MATLAB's `.*`, `./` and `.^`, which differ from the plain operators unless on a scalar.
fn by_entry(operator: Cursor) -> Diagnostic {
    let right = &operator.text()[1..];
    let message = format!("there is no entry-by-entry `{}`", operator.text());
    let is_scaling = operator.next().is_number() && !operator.is(".^");
    if is_scaling {
        return rewrite(operator.span(), message, right);
    }
    error(operator.span(), message).help(format!(
        "for a scalar write `{right}`; for vectors, go through the entries with `for`"
    ))
}

pub(super) fn negation(site: &Site) -> Option<Diagnostic> {
    let found = site.found;
    (found.is_any(&["!", "~", "\\neg", "\\lnot"]) && site.expects_value()).then(|| {
        let word = if found.next().touches_previous() { "not " } else { "not" };
        let message = format!("`{}` is written `not` here", found.text());
        error(found.span(), message).fix("write `not`", found.span(), word)
    })
}

pub(super) fn foreign_character(site: &Site) -> Option<Diagnostic> {
    let found = site.found;
    let text = found.text();
    if found.kind() != Some(TokenKind::Symbol) {
        return None;
    }
    let plain: String = text.nfkc().map(|c| if c == '−' { '-' } else { c }).collect();
    let unknown = || error(found.span(), format!("`{}` has no meaning here", quote(found, found)));
    Some(match text {
        "..." | "\\" if found.next().starts_line() => error(
            found.span(),
            "a statement goes on to its `;`, over any number of lines",
        )
        .fix(format!("remove `{text}`"), with_space(found, found), ""),
        "±" | "\\pm" => unknown().help("write a tolerance like `abs(y - x) <= e`"),
        "∞" | "\\infty" => unknown().help("leave out a bound that is infinite"),
        "∑" | "\\sum" => unknown().help("write a sum like `sum(x[i] for i in 1:n)`"),
        "∀" | "\\forall" => unknown()
            .note("a clause holds at every time step, and for every entry of a vector")
            .help("repeat a clause with `for i in 1:n { ... }`"),
        "\\frac" => unknown().help("write a fraction like `(a + b) / c`"),
        "\\" => unknown().help("divide with `/`; for `A \\ b`, write `inv(A) * b`"),
        _ if text.starts_with('\\') => {
            unknown().help("write names and operators as plain text, as in `ω * x` or `omega * x`")
        }
        _ if text.starts_with(is_superscript) => {
            rewrite(found.span(), "a power is written with `^`", &format!("^{plain}"))
        }
        _ if text.is_ascii() && !text.starts_with(char::is_control) => return None,
        _ if plain != text && plain.is_ascii() => rewrite(
            found.span(),
            format!("`{text}` looks like `{plain}`, but is another character"),
            &plain,
        ),
        "¬" | "≤" | "≥" | "−" | "×" | "·" | "→" => return None,
        _ => {
            let code = text.chars().next().map_or(0, u32::from);
            unknown().note(format!("it is the character U+{code:04X}"))
        }
    })
}
