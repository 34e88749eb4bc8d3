//! Something declared under the name `k`.

use super::vocabulary::{Vocabulary, all_declared};
use super::{edit, error};
use crate::diagnostic::Diagnostic;
use crate::syntax::cursor::{Cursor, Scan};
use crate::syntax::extent::phrases;
use crate::syntax::limits::MAX_ERRORS;
use crate::syntax::words::{TIME, is_function, is_keyword, starts_definition};

/// Reports each declaration of `k`, and gives it and its uses a free letter in `blanked`, so that
/// the rest of the file is checked as if the advice had been taken.
pub fn rename_declared_time(
    scan: &Scan,
    blanked: &mut String,
    vocabulary: &mut Vocabulary,
) -> Vec<Diagnostic> {
    let may_declare = |token: Cursor| {
        let before = token.previous();
        token.is(TIME)
            && (!before.is("(") || starts_definition(before.previous().previous().text()))
    };
    if !scan.at(0).onwards().any(may_declare) {
        return Vec::new();
    }
    let has_time = |&(first, end): &(Cursor, Cursor)| {
        first.onwards().take(end.index - first.index).any(|token| token.is(TIME))
    };
    let with_time: Vec<_> = phrases(scan).filter(has_time).collect();
    let declaring =
        with_time.iter().filter(|(first, _)| is_keyword(first.text()) && !first.is("unit"));
    let declarations: Vec<_> = declaring
        .flat_map(|&(first, end)| all_declared(first, end))
        .filter(|name| name.is(TIME) && !name.next().is("."))
        .collect();
    let Some(first) = declarations.first() else { return Vec::new() };

    let (mut uses, mut has_times) = (Vec::new(), false);
    for (first, end) in with_time {
        has_times |= gather_uses(first, end, &mut uses);
    }
    let is_counter = |name: &Cursor| name.next().is("in");
    let letters = if is_counter(first) { "ijrqlIRQ" } else { "cqrzQRZ" };
    let is_free = |letter: &&str| !scan.at(0).onwards().any(|token| token.is(letter));
    let letter = letters.split_inclusive(|_| true).find(is_free);
    if let Some(letter) = letter {
        vocabulary.stand_in_for_time = Some(letter);
        uses.iter().for_each(|name| blanked.replace_range(name.span().range(), letter));
    }

    // Under a counter named `k`, `x(k)` may mean either, so no program should rename it.
    let is_sure = !(has_times && declarations.iter().any(is_counter));
    let report = |(number, name): (usize, &Cursor)| {
        let mut error =
            error(name.span(), "`k` stands for time, so nothing else can have that name");
        if is_counter(name) {
            error = error.note("a clause holds at every time step without a loop");
        }
        match letter {
            Some(letter) if is_sure && number == 0 => {
                let edits = uses.iter().map(|name| edit(name.span(), letter)).collect();
                error.fix_all(format!("call it `{letter}`"), edits)
            }
            Some(letter) => error.help(format!("call it `{letter}`")),
            None => error.help("give it another name"),
        }
    };
    declarations.iter().take(MAX_ERRORS).enumerate().map(report).collect()
}

/// Adds each `k` of a phrase that is not a time, and tells whether any is one.
fn gather_uses<'a>(first: Cursor<'a>, end: Cursor<'a>, uses: &mut Vec<Cursor<'a>>) -> bool {
    let has_signals =
        !starts_definition(first.text()) && !first.is_any(&["part", "check", "const"]);
    let (mut is_time, mut has_times) = (Vec::new(), false);
    for token in first.next().onwards().take_while(|token| token.index < end.index) {
        if token.opens() {
            let callee = token.previous();
            let is_signal =
                callee.ends_value() && callee.index != first.index && !callee.is_number();
            is_time.push(has_signals && !token.is("[") && is_signal && !is_function(callee.text()));
        } else if token.closes() {
            is_time.pop();
        } else if token.is(TIME) && is_time.last() == Some(&true) {
            has_times = true;
        } else if token.is(TIME) {
            uses.push(token);
        }
    }
    has_times
}
