//! The message for facts that contradict each other.

use super::marks;
use crate::diagnostic::{Code, Diagnostic, Label};
use crate::source::Sources;
use crate::verify::rules::{Instance, Rules};
use crate::verify::summary::clauses;

pub fn message(rules: &Rules, facts: &[Instance], sources: &Sources) -> Diagnostic {
    let network = &rules.network;
    let count = clauses(rules, facts.iter().map(|fact| fact.rule)).len();
    let mut message = match count {
        1 => format!("a fact of `{}` can never hold", network.name),
        _ => format!("the facts of `{}` contradict each other", network.name),
    };
    if let Some(step @ 1..) = facts.iter().map(|fact| fact.step).max() {
        message += &format!(" by step {step}");
    }
    let diagnostic = Diagnostic::error(Code::VACUOUS, message);
    let mut diagnostic = marks::facts(diagnostic, rules, sources, facts, |stated, _| stated);
    let is_clause = |label: &Label| {
        facts
            .iter()
            .filter_map(|it| rules[it.rule].origin)
            .any(|it| rules.condition(it).span.start == label.span.start)
    };
    diagnostic.related.sort_by_key(|label| (is_clause(label), label.span));
    diagnostic.primary = diagnostic.related.pop();
    diagnostic.related.sort_by_key(|label| label.span);
    let mut diagnostic = match diagnostic.primary {
        Some(_) => diagnostic,
        None => diagnostic.at(network.span, ""),
    };
    diagnostic =
        diagnostic.note("no run meets all that is marked, so any promise would follow from it");
    diagnostic.help(if count > 1 {
        "correct or remove one of the marked clauses"
    } else {
        "correct the marked clause"
    })
}
