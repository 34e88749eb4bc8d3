//! A scan of any text into words, numbers, signs and comments. It never fails.

use super::words::{continues_word, is_keyword, is_reserved, is_space, starts_word};
use crate::source::{FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a keyword.
    Word,
    Number,
    /// Text in quotes. If they are not closed, it runs to the end of its line.
    Quoted,
    /// An operator, a bracket, or a character that has no meaning.
    Symbol,
    /// Also one that is not closed, or that starts with `%` or `#` as in other languages.
    Comment,
}

/// Longest first. Those that the language lacks are here so that an error covers all of one.
const LONG_SYMBOLS: &[&str] = &[
    "...", "<=", ">=", "==", "!=", "=>", "->", "&&", "||", "**", "..", ".*", "./", ".^", ".'", "~=",
];

/// All the tokens of a text, in order, comments included.
pub fn tokens(file: FileId, text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut before = Before { kind: TokenKind::Symbol, text: "", gap: "" };
    let mut rest = text;
    loop {
        (before.gap, rest) = rest.split_at(run(rest, is_space));
        let Some(first) = rest.chars().next() else { return tokens };
        let (kind, length) = next_token(first, rest, before);
        let start = text.len() - rest.len();
        tokens.push(Token { kind, span: Span::new(file, start..start + length) });
        if kind != TokenKind::Comment {
            (before.kind, before.text) = (kind, &rest[..length]);
        }
        rest = &rest[length..];
    }
}

/// The last token that was not a comment, and the space before the next token.
#[derive(Clone, Copy)]
struct Before<'a> {
    kind: TokenKind,
    text: &'a str,
    gap: &'a str,
}

fn next_token(first: char, rest: &str, before: Before) -> (TokenKind, usize) {
    let second = rest[first.len_utf8()..].chars().next().unwrap_or(' ');
    match (first, second) {
        ('0'..='9', _) | ('.', '0'..='9') => (TokenKind::Number, number_length(rest)),
        ('/', '/') | ('#', _) => (TokenKind::Comment, line_length(rest)),
        ('/', '*') => {
            (TokenKind::Comment, rest[2..].find("*/").map_or(rest.len(), |inner| inner + 4))
        }
        ('%', '{') if rest[2..].trim_start_matches([' ', '\t']).starts_with(is_line_end) => {
            (TokenKind::Comment, rest.find("%}").map_or(rest.len(), |inner| inner + 2))
        }
        ('%', _) if percent_starts_comment(&rest[1..], before) => {
            (TokenKind::Comment, line_length(rest))
        }
        ('"' | '“' | '„', _) => (TokenKind::Quoted, quoted_length(rest, &['"', '“', '”'])),
        ('\'' | '‘', _) if matches!(before.text, "import" | "(" | ",") => {
            (TokenKind::Quoted, quoted_length(rest, &['\'', '’']))
        }
        ('\\', 'a'..='z' | 'A'..='Z') => {
            (TokenKind::Symbol, 1 + run(&rest[1..], |c| c.is_ascii_alphabetic()))
        }
        _ if starts_word(first) => (TokenKind::Word, run(rest, continues_word)),
        _ if is_superscript(first) => (TokenKind::Symbol, run(rest, is_superscript)),
        ('.', '/') if rest[2..].starts_with(['/', '*']) => (TokenKind::Symbol, 1),
        ('<' | '>' | '=' | '!' | '-' | '&' | '|' | '*' | '.' | '~', _) => {
            let long = LONG_SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
            (TokenKind::Symbol, long.map_or(1, |symbol| symbol.len()))
        }
        _ => (TokenKind::Symbol, first.len_utf8()),
    }
}

/// Tells MATLAB's comments from remainders. `after` is the text that follows the `%`.
fn percent_starts_comment(after: &str, before: Before) -> bool {
    let is_blank = |c| is_space(c) && !is_line_end(c);
    let after = after.trim_start_matches(is_blank);
    let follows_value = match before.kind {
        TokenKind::Symbol => matches!(before.text, ")" | "]" | "'"),
        _ => !is_reserved(before.text),
    };
    if !follows_value {
        let stands_for_percent = matches!(before.text, "[" | ":" | "/" | ",")
            && after.starts_with([']', ';', ',', ')', '/']);
        return !stands_for_percent;
    }
    if after.starts_with('%') {
        return true;
    }
    if !after.starts_with(starts_word) {
        return false;
    }
    let after_word = after.trim_start_matches(continues_word).trim_start_matches(is_blank);
    let next_word = &after_word[..run(after_word, continues_word)];
    let is_prose = !next_word.is_empty() && !is_keyword(next_word);
    let is_set_apart = before.gap.len() > 2 || before.gap.contains(['\t', '\n', '\r']);
    is_prose || is_set_apart && (after_word.is_empty() || after_word.starts_with(is_line_end))
}

fn number_length(text: &str) -> usize {
    let mut rest = skip_digits(text);
    if let Some(fraction) = rest.strip_prefix('.').filter(|fraction| !fraction.starts_with('.')) {
        rest = skip_digits(fraction);
    }
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent);
        if unsigned.starts_with(|c: char| c.is_ascii_digit()) {
            rest = skip_digits(unsigned);
        }
    }
    text.len() - rest.len()
}

/// Skips digits, and single underscores between them.
fn skip_digits(text: &str) -> &str {
    let mut length = 0;
    loop {
        length += match text.as_bytes()[length..] {
            [b'0'..=b'9', ..] => 1,
            [b'_', b'0'..=b'9', ..] if length > 0 => 2,
            _ => return &text[length..],
        };
    }
}

fn quoted_length(text: &str, closers: &[char]) -> usize {
    let closers = if text.starts_with('"') { &closers[..1] } else { closers };
    let end = text.char_indices().skip(1).find(|&(_, c)| closers.contains(&c) || is_line_end(c));
    end.map_or(text.len(), |(at, c)| if is_line_end(c) { at } else { at + c.len_utf8() })
}

fn line_length(text: &str) -> usize {
    run(text, |c| !is_line_end(c))
}

/// The length in bytes of the leading characters that `belongs` accepts.
fn run(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

pub fn is_line_end(c: char) -> bool {
    c == '\n' || c == '\r'
}

pub fn is_superscript(c: char) -> bool {
    matches!(c, '⁰' | '¹' | '²' | '³' | '⁴'..='⁹' | '⁻')
}
