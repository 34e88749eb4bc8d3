//! Keywords and names.

use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

/// Every word that has a meaning in the grammar. Most of them may also be used as names.
pub const KEYWORDS: &[&str] = &[
    "and",
    "as",
    "assume",
    "check",
    "connect",
    "const",
    "contract",
    "else",
    "enum",
    "for",
    "guarantee",
    "if",
    "import",
    "in",
    "invariant",
    "law",
    "let",
    "model",
    "not",
    "or",
    "out",
    "part",
    "refines",
    "sampled",
    "satisfies",
    "strict",
    "system",
    "then",
    "unit",
    "var",
];

/// The name of the current time step.
pub const TIME: &str = "k";

pub fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word)
}

/// Whether something may be declared under this name.
pub fn is_name(text: &str) -> bool {
    let mut chars = text.chars();
    let is_word = chars.next().is_some_and(starts_word) && chars.all(continues_word);
    is_word && !is_reserved(text) && text != TIME
}

/// The one spelling of a name. Only characters that look the same are merged, so `xᵢ` is not `xi`.
pub fn normalize(word: &str) -> Arc<str> {
    if word.is_ascii() {
        return word.into();
    }
    let micro_to_mu = |c| if c == '\u{B5}' { '\u{3BC}' } else { c };
    word.nfc().map(micro_to_mu).collect::<String>().into()
}

/// Whether a keyword can never be a name.
pub fn is_reserved(word: &str) -> bool {
    matches!(word, "and" | "or" | "for" | "if" | "else")
}

/// Whether a word before `(` is a function whatever the file declares.
pub fn is_function(word: &str) -> bool {
    super::functions::function(word).is_some_and(|function| !function.can_be_hidden)
}

pub fn starts_statement(word: &str) -> bool {
    is_keyword(word)
        && !matches!(word, "and" | "or" | "not" | "then" | "as" | "refines" | "satisfies")
}

pub fn starts_definition(word: &str) -> bool {
    matches!(word, "contract" | "system" | "model")
}

pub fn starts_block(word: &str) -> bool {
    starts_definition(word) || matches!(word, "for" | "if" | "else" | "sampled")
}

pub fn starts_clause(word: &str) -> bool {
    matches!(word, "assume" | "guarantee" | "law" | "invariant")
}

pub fn starts_ports(word: &str) -> bool {
    matches!(word, "in" | "out" | "var" | "strict")
}

pub fn starts_word(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

/// Unicode lets `·` stand inside a name, but here it multiplies.
pub fn continues_word(c: char) -> bool {
    c != '·' && unicode_ident::is_xid_continue(c) && !is_space(c)
}

/// White space, and the invisible characters that come along with pasted text.
pub fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
}
