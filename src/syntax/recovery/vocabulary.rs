//! What a file declares, judged from its tokens, to tell `2 m` from `2 x`.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use crate::syntax::cursor::{Cursor, Scan};
use crate::syntax::extent::{declared_names, phrases};
use crate::syntax::words::{is_keyword, starts_definition};

/// Gathered on first use.
pub struct Vocabulary<'a> {
    scan: &'a Scan<'a>,
    declared: OnceCell<Declared>,
    /// The letter that replaces a `k` which the file declares.
    pub(super) stand_in_for_time: Option<&'static str>,
}

#[derive(Default)]
struct Declared {
    names: FxHashSet<Box<str>>,
    units: FxHashSet<Box<str>>,
}

const PRELUDE: &str = include_str!("../../../stdlib/prelude.ctr");
/// The prefixes in common use. Rarer ones would make units of too many names.
const PREFIXES: &[&str] = &["", "p", "n", "u", "µ", "μ", "m", "c", "h", "k", "M", "G"];
/// What people take for units, though the prelude does not have them.
const OTHER_UNITS: &[&str] = &["sec", "hr", "rpm", "kph", "Nm", "\u{2126}"];

impl<'a> Vocabulary<'a> {
    pub fn new(scan: &'a Scan<'a>) -> Self {
        Self { scan, declared: OnceCell::new(), stand_in_for_time: None }
    }

    /// Whether the file has a constant, signal, parameter or loop variable of this name anywhere.
    pub fn declares(&self, word: &str) -> bool {
        self.declared().names.contains(word) || self.stand_in_for_time == Some(word)
    }

    pub fn is_unit(&self, word: &str) -> bool {
        let mut stems = PREFIXES.iter().filter_map(|prefix| word.strip_prefix(prefix));
        stems.any(|stem| self.declared().units.contains(stem))
    }

    /// Whether a token is a unit, and could be nothing else.
    pub fn is_only_unit(&self, token: Cursor) -> bool {
        self.is_unit(token.text()) && !self.declares(token.text())
    }

    fn declared(&self) -> &Declared {
        self.declared.get_or_init(|| {
            let mut declared = Declared::default();
            let prelude = PRELUDE.lines().filter_map(|line| line.strip_prefix("unit "));
            let known = prelude.filter_map(|rest| rest.split([' ', ';']).next());
            declared.units.extend(known.chain(OTHER_UNITS.iter().copied()).map(Box::from));
            for (first, end) in phrases(self.scan) {
                let set = if first.is("unit") { &mut declared.units } else { &mut declared.names };
                if first.is_word() && first.next().is_word() || is_keyword(first.text()) {
                    let names = all_declared(first, end).filter(|name| name.index != first.index);
                    set.extend(names.map(|name| name.text().into()));
                }
            }
            declared
        })
    }
}

/// The names that a phrase declares, with its parameters and loop variables.
pub fn all_declared<'a>(first: Cursor<'a>, end: Cursor<'a>) -> impl Iterator<Item = Cursor<'a>> {
    let has_parameters = starts_definition(first.text()) && first.next().next().is("(");
    let in_list =
        first.next().next().next().level().take_while(move |token| token.index < end.index);
    let parameters = has_parameters.then_some(in_list).into_iter().flatten();
    let variables = first.onwards().take(end.index - first.index).filter(|token| {
        token.previous().is("for") || token.previous().is("[") && token.next().is("in")
    });
    let inner = parameters.filter(|token| token.previous().is_any(&["(", ","])).chain(variables);
    declared_names(first, end).into_iter().chain(inner.filter(|token| token.is_name()))
}
