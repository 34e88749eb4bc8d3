//! Tells the operator `not` from a name, where the grammar cannot: in `not (a > b)` and `not -x < 1`.

use super::cursor::{Cursor, Scan};
use super::recovery::Vocabulary;
use super::words::TIME;

/// Writes each such operator as `¬` in `text`, which has the tokens of `scan` at the same places.
pub fn mark_negations(scan: &Scan, vocabulary: &Vocabulary, text: &mut String) {
    for token in scan.at(0).onwards().filter(|token| token.is("not")) {
        if is_negation(token) && !vocabulary.declares("not") {
            text.replace_range(token.span().range(), "¬ ");
        }
    }
}

/// A port called `not` may come from an import, so `not(k-1)` and `not - 1` stay what they were.
fn is_negation(not: Cursor) -> bool {
    let (next, inside) = (not.next(), not.next().next());
    let is_time = inside.is(TIME) && inside.next().is_any(&[")", "+", "-", "−"])
        || inside.is_number() && inside.next().is(")");
    let is_sign = next.is_any(&["+", "-", "−"]) && !next.touches_previous();
    !not.previous().is(".") && (next.is("(") && !is_time || is_sign && inside.touches_previous())
}
