//! Syntax errors in plain words, with their fixes.
//!
//! Each function here knows one mistake by the tokens around the place where parsing
//! stopped. It gives edits only where the mistake has one sure reading, because the edited text is
//! what the rest of the compiler then sees.

mod braces;
mod brackets;
mod comments;
mod declarations;
mod expected;
mod keywords;
mod matrices;
mod misleading;
mod operators;
mod ranges;
mod time;
mod units;
mod values;
mod vocabulary;
mod wiring;

pub use braces::{add_closing_brace, closing_brace, stray, unclosed_block};
pub use comments::{ends_in_comment, in_comments};
pub use misleading::misleading;
pub use time::rename_declared_time;
pub use vocabulary::Vocabulary;

use super::cursor::{Cursor, Scan};
use super::grammar::{Failure, Rule};
use super::limits;
use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::source::Span;

/// The first that applies explains a failure.
const MISTAKES: &[fn(&Site) -> Option<Diagnostic>] = &[
    comments::percent_comment,
    comments::stray_end,
    wiring::quotes,
    keywords::statement_start,
    keywords::strictness,
    keywords::joining_word,
    ranges::loop_head,
    ranges::range,
    ranges::generator,
    wiring::connection,
    wiring::part,
    wiring::import,
    units::misspelt_unit,
    units::percent_or_degree,
    declarations::label,
    declarations::constant,
    declarations::ports,
    keywords::reserved_name,
    values::bars,
    values::subscript,
    values::decimal_comma,
    values::malformed_number,
    operators::negation,
    operators::equality,
    operators::foreign_operator,
    operators::foreign_character,
    units::bare_unit,
    matrices::separators,
    brackets::missing_brace,
    brackets::unmatched,
    brackets::missing_semicolon,
    values::juxtaposition,
    values::list_of_conditions,
];

/// Where parsing stopped, in the tokens of one phrase.
struct Site<'a> {
    first: Cursor<'a>,
    before: Cursor<'a>,
    found: Cursor<'a>,
    expected: &'a [Rule],
    vocabulary: &'a Vocabulary<'a>,
}

/// What is wrong with a phrase.
pub struct Explanation {
    /// The mistake that this seems to be.
    pub mistake: Option<Diagnostic>,
    /// What was expected and what was found, for when no mistake applies or its fix is of no use.
    pub plain: Diagnostic,
}

pub fn explain(scan: &Scan, failure: &Failure, vocabulary: &Vocabulary) -> Explanation {
    let found = scan.at_offset(failure.offset);
    let expected = &failure.expected;
    if expected.is_empty() {
        return Explanation { mistake: None, plain: limits::too_deep(found.span()) };
    }
    let site = Site { first: scan.at(0), before: found.previous(), found, expected, vocabulary };
    Explanation {
        mistake: MISTAKES.iter().find_map(|mistake| mistake(&site)),
        plain: expected::plain(&site),
    }
}

impl Site<'_> {
    fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    fn expects_value(&self) -> bool {
        [Rule::expression, Rule::number, Rule::row, Rule::range, Rule::argument]
            .into_iter()
            .any(|rule| self.expects(rule))
    }

    fn expects_name(&self) -> bool {
        let named = [Rule::port, Rule::instance, Rule::parameter, Rule::usage, Rule::binding];
        !self.expects_value()
            && named.into_iter().chain([Rule::name]).any(|rule| self.expects(rule))
    }

    fn expects_unit(&self) -> bool {
        [Rule::unit, Rule::unit_power].into_iter().any(|rule| self.expects(rule))
    }

    fn follows_value(&self) -> bool {
        self.expects(Rule::operator)
    }

    fn follows_unit(&self) -> bool {
        self.expects(Rule::unit_operator)
    }
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::SYNTAX, message).at(span, "")
}

fn edit(span: Span, replacement: impl Into<String>) -> Edit {
    Edit { span, replacement: replacement.into() }
}

/// An error whose fix is to write `right` in place of the text that it points at.
fn rewrite(span: Span, message: impl Into<String>, right: &str) -> Diagnostic {
    error(span, message).fix(format!("write `{right}`"), span, right)
}

/// The span from `first` to `last`, with the space before it unless that holds a line break.
fn with_space(first: Cursor, last: Cursor) -> Span {
    let span = first.span().to(last.span());
    if first.gap() == " " { Span { start: span.start - 1, ..span } } else { span }
}

/// The user's text from `first` to `last`, on one line and cut short if it is long.
fn quote(first: Cursor, last: Cursor) -> String {
    const LONGEST: usize = 48;
    let mut quoted = String::new();
    for c in first.text_to(last).chars() {
        if quoted.len() >= LONGEST {
            return quoted + "…";
        } else if c.is_whitespace() {
            quoted.extend((!quoted.ends_with(' ')).then_some(' '));
        } else {
            quoted.push(if c.is_control() { '\u{FFFD}' } else { c });
        }
    }
    quoted
}

/// Writes a word in place of the tokens from `first` to `last`, apart from its neighbours.
fn spaced(first: Cursor, last: Cursor, word: &str) -> Edit {
    let space = |is_needed| if is_needed { " " } else { "" };
    let (before, after) = (space(first.touches_previous()), space(last.next().touches_previous()));
    edit(first.span().to(last.span()), format!("{before}{word}{after}"))
}
