//! Where a phrase ends, and what it declares, judged from its tokens alone.
//!
//! A phrase is a statement up to its `;`, or the head of a block up to its `{`. On valid text these
//! functions are exact. On other text they guess, so that one mistake spoils one phrase.

use super::cursor::{Cursor, Scan};
use super::token::TokenKind;
use super::words::{is_keyword, is_reserved, starts_block, starts_statement};

/// The first token of each phrase of a text, and the token after its last.
pub fn phrases<'a>(scan: &'a Scan<'a>) -> impl Iterator<Item = (Cursor<'a>, Cursor<'a>)> {
    let mut next = scan.at(0);
    std::iter::from_fn(move || {
        let first = next.onwards().find(|token| !token.is("}"))?;
        next = end_of_phrase(first);
        Some((first, next))
    })
}

/// The token after the phrase that starts at `first`.
pub fn end_of_phrase(first: Cursor) -> Cursor {
    let is_head = starts_block(first.text()) || !starts_statement(first.text());
    let (mut parentheses, mut brackets, mut braces) = (0, 0, 0);
    // How many `if`s of values still wait for their `else`.
    let mut open_choices = 0;
    let mut token = first;
    while token.exists() {
        let is_first = token.index == first.index;
        match token.text() {
            "(" => parentheses += 1,
            ")" => parentheses -= 1,
            "[" => brackets += 1,
            "]" => brackets -= 1,
            "{" if first.is("enum") && braces == 0 => braces += 1,
            "}" if first.is("enum") && braces == 1 => return token.next(),
            "{" if is_first || !is_inner_brace(token, is_head) => return token.next(),
            "{" => braces += 1,
            "}" if braces > 0 => braces -= 1,
            "}" => return token,
            ";" if parentheses > 0 && goes_on_in_line(token.next()) => {}
            ";" if brackets <= 0 && braces == 0 || surely_starts_statement(token.next()) => {
                return token.next();
            }
            _ if is_first => {}
            "for" if parentheses > 0 && token.previous().ends_value() => {}
            "for" if brackets > 0 && token.previous().ends_value() => {}
            "if" if !follows_value(token) => open_choices += 1,
            "else" if open_choices > 0 => open_choices -= 1,
            _ if interrupts(token, first) => return token,
            _ if parentheses <= 0 && brackets <= 0 && starts_misspelt_statement(token) => {
                return token;
            }
            _ => {}
        }
        token = token.next();
    }
    token
}

fn follows_value(token: Cursor) -> bool {
    let before = token.previous();
    before.ends_value() && !is_keyword(before.text()) || before.kind() == Some(TokenKind::Quoted)
}

fn goes_on_in_line(token: Cursor) -> bool {
    !token.starts_line() && !token.is("}") && !starts_statement(token.text())
}

/// Braces that belong to a value, as in `x_{k-1}` or `= {1, 2}`.
fn is_inner_brace(brace: Cursor, in_head: bool) -> bool {
    let before = brace.previous();
    let is_subscript = brace.touches_previous() && before.text().ends_with(['_', '^']);
    let holds_statements = || brace.next().is("}") || surely_starts_statement(brace.next());
    (is_subscript || !in_head) && !holds_statements()
}

/// Whether a token starts a new phrase although the one before it has not ended.
fn interrupts(token: Cursor, first: Cursor) -> bool {
    if !token.is_word() {
        return false;
    }
    let before = token.previous();
    if is_closing_word(token) {
        return token.starts_line() && before.ends_value() && !is_keyword(before.text());
    }
    let is_binding = token.is("in") && before.previous().is_any(&["for", "[", "("]);
    let belongs = is_binding || before.is("strict");
    let is_like_python = first.is("from") && token.is("import");
    if belongs || is_like_python || !starts_statement(token.text()) {
        return false;
    }
    let after_value = follows_value(token);
    if token.starts_line() {
        after_value || surely_starts_statement(token)
    } else {
        let is_modifier = before.index == first.index;
        after_value && !is_modifier && !is_reserved(token.text()) && surely_starts_statement(token)
    }
}

/// A line that starts with two names, after a line that could have ended.
fn starts_misspelt_statement(token: Cursor) -> bool {
    let is_plain = |token: Cursor| token.is_word() && !is_keyword(token.text());
    let before = token.previous();
    is_plain(token)
        && is_plain(token.next())
        && token.starts_line()
        && before.ends_value()
        && !is_keyword(before.text())
        && !token.is_any(&["AND", "OR", "implies"])
}

/// Most keywords may be names, but a name is never followed by another.
fn surely_starts_statement(token: Cursor) -> bool {
    let next = token.next();
    let joins = next.is_any(&["and", "or", "for", "then", "else", "as", "refines", "satisfies"])
        || next.is("in") && !token.is("strict");
    let is_operand = next.is_word() && !joins || next.is_number();
    starts_statement(token.text()) && (is_operand || is_reserved(token.text()))
}

/// `end` and its kin, where other languages close a block with a word.
pub fn is_closing_word(token: Cursor) -> bool {
    let next = token.next();
    token.is_any(&["end", "endif", "endfor"])
        && (!next.exists() || next.starts_line() || next.is_any(&[";", "}"]))
}

/// The names that a phrase which does not parse seems to declare.
pub fn declared_names<'a>(first: Cursor<'a>, end: Cursor<'a>) -> Vec<Cursor<'a>> {
    let all = || first.onwards().take(end.index - first.index);
    let names = |tokens: &mut dyn Iterator<Item = Cursor<'a>>| {
        tokens.filter(|token| token.is_name()).collect()
    };
    match first.text() {
        "assume" | "guarantee" | "law" | "invariant" | "connect" | "check" | "for" | "if"
        | "else" | "sampled" => Vec::new(),
        "contract" | "system" | "model" | "enum" => names(&mut all().skip(1).take(1)),
        "const" | "let" | "unit" => {
            let assigned = |token: &Cursor| token.index == first.index + 1 || token.next().is("=");
            names(&mut all().skip(1).filter(assigned))
        }
        "import" => names(&mut all().skip(1)),
        _ => {
            let skipped = usize::from(is_keyword(first.text())) + usize::from(first.is("strict"));
            let mut is_declaring = true;
            let mut declaring = |token: &Cursor| {
                is_declaring =
                    token.is(",") || is_declaring && !token.is_any(&[":", "=", "[", "("]);
                is_declaring
            };
            names(&mut all().skip(skipped).filter(|token| declaring(token)))
        }
    }
}
