//! Tells the operator `not` from a name, where the grammar cannot: in `not (a > b)` and `not -x < 1`.

use super::ast::Not;
use super::cursor::{Cursor, Scan};
use super::recovery::Vocabulary;
use super::words::TIME;

/// How a text reads `not`, where the files around it read it as `outside`.
pub fn reading(scan: &Scan, vocabulary: &Vocabulary, outside: Not) -> Not {
    let is_declared = scan.at(0).onwards().any(|it| it.is("not")) && vocabulary.declares("not");
    if is_declared { Not::Name } else { outside }
}

/// Writes each such operator as `¬` in `text`, which has the tokens of `scan` at the same places.
pub fn mark_negations(scan: &Scan, reading: Not, text: &mut String) {
    for token in scan.at(0).onwards().filter(|token| token.is("not")) {
        if reading == Not::Operator && is_negation(token) {
            text.replace_range(token.span().range(), "¬ ");
        }
    }
}

/// The formatter reads no imports, so `not(k-1)` and `not - 1` always read a name.
fn is_negation(not: Cursor) -> bool {
    let (next, inside) = (not.next(), not.next().next());
    let is_time = inside.is(TIME) && inside.next().is_any(&[")", "+", "-", "−"])
        || inside.is_number() && inside.next().is(")");
    let is_sign = next.is_any(&["+", "-", "−"]) && !next.touches_previous();
    !not.previous().is(".") && (next.is("(") && !is_time || is_sign && inside.touches_previous())
}
