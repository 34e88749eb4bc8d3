//! The message for a clause that a trace breaks.

use super::table::{Table, samples_read, trace};
use super::wiring::mark_wiring;
use super::{Failure, advice, names};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Condition, Network};
use crate::lp::Extended;
use crate::source::{Sources, Span};
use crate::verify::diagnosis::Diagnosis;
use crate::verify::outcome::Obligation;
use crate::verify::rules::Rules;
use crate::verify::standing::Status;
use crate::verify::summary::gravest;
use crate::verify::view::{Start, View};

/// One message for all the failures of one clause. Gives each of their obligations its trace.
pub fn message(
    rules: &Rules,
    group: &[Failure],
    diagnosis: &Diagnosis,
    sources: &Sources,
    obligations: &mut [Obligation],
    is_complete: bool,
) -> Option<Diagnostic> {
    let network = &*rules.network;
    for failure in group {
        if let Status::Refuted { counterexample, .. } = failure.status {
            let samples = samples_read(rules, [counterexample.goal]);
            obligations[failure.entry].trace = Some(trace(rules, counterexample, &samples));
        }
    }
    let shown = gravest(group)?;
    let Status::Refuted { counterexample, miss } = shown.status else { return None };
    let (goal, condition) = (counterexample.goal, rules.condition(shown.origin));
    let view = View::before(rules, goal, Start::Zero);

    let mut message =
        format!("{} {}", names::subject(network, group), verdict(condition, miss.as_ref()));
    // With facts on fixed times, later steps may be worse than the first that fails.
    if rules.has_fixed_facts && !condition.timing.is_fixed() {
        message += &format!(" at step {}", goal.step);
    }
    message += &names::context(network, shown.origin);
    let is_attained = rules.constraint(goal).as_row().is_none_or(|row| {
        *miss == Some(Extended::Finite(row.evaluate(|var| counterexample.value(var)) - &row.bound))
    });
    let mut label = extent(condition, miss.as_ref(), is_attained, sources);
    label
        .extend(names::position(network, shown.origin).map(|position| format!(", for {position}")));
    let mut diagnostic = Diagnostic::error(Code::REFUTED, message).at(condition.span, label);
    diagnostic = mark_other_links(diagnostic, network, group, condition.span);
    diagnostic = mark_wiring(diagnostic, network, shown.origin, sources);

    let effect = if diagnosis.runaway.is_some() { "does not bound" } else { "allows" };
    let say = |who, _| format!("{who} this, which {effect} it");
    diagnostic = names::mark_facts(diagnostic, rules, &diagnosis.causes, say);
    if let Some(places) = names::everywhere(network, group) {
        diagnostic = diagnostic.note(format!("it fails {places}; the worst is shown"));
    }

    let latest_first = diagnosis.causes.iter().rev().copied();
    let samples = samples_read(rules, std::iter::once(goal).chain(latest_first));
    let table = Table::new(&samples);
    let at_worst = miss.as_ref().and_then(Extended::finite).map(|_| samples_read(rules, [goal]));
    let rounded = table.round(&view, (**counterexample).clone(), &at_worst.unwrap_or_default());
    if !samples.is_empty() {
        let rows = table.render(rules, &rounded, Start::Zero, &condition.unit);
        diagnostic = diagnostic.note(format!("counterexample in `{}`:{rows}", network.name));
    }
    obligations[shown.entry].trace = Some(trace(rules, &rounded, &samples));

    let diagnostic = advice::on_timing(rules, goal, diagnosis, diagnostic);
    let diagnostic = advice::on_runaway(rules, goal, diagnosis, diagnostic);
    Some(advice::on_bound(rules, group, condition, sources, is_complete, diagnostic))
}

fn verdict(condition: &Condition, miss: Option<&Extended>) -> String {
    match miss {
        Some(Extended::Finite(miss)) if miss.is_zero() => "can fail on its very edge".to_owned(),
        Some(Extended::Finite(miss)) => {
            format!("can be missed by up to {}", condition.unit.show(miss))
        }
        Some(_) => "can be missed by any amount".to_owned(),
        None => "can fail".to_owned(),
    }
}

/// "`v` can reach 120 km/h"
pub(super) fn extent(
    condition: &Condition,
    miss: Option<&Extended>,
    is_attained: bool,
    sources: &Sources,
) -> String {
    let (Some(bound), Some(miss)) = (&condition.bound, miss) else {
        return "this does not follow from the facts".to_owned();
    };
    let whole = condition.span;
    let other_side = if bound.span.start == whole.start {
        Span { start: bound.span.end, ..whole }
    } else {
        Span { end: bound.span.start, ..whole }
    };
    let text =
        sources.text(other_side).trim_matches(|c: char| c.is_whitespace() || "<=>≤≥".contains(c));
    let is_quotable = (1..=40).contains(&text.chars().count()) && !text.contains(['\n', '\r']);
    let subject = if is_quotable { format!("`{text}`") } else { "the value".to_owned() };
    let Some(miss) = miss.finite() else {
        return format!(
            "{subject} has no {} limit",
            if bound.is_upper { "upper" } else { "lower" }
        );
    };
    let [shown, limit] = [&bound.missed_by(miss), &bound.value].map(|it| condition.unit.show(it));
    match (is_attained, bound.is_upper) {
        _ if shown.strip_prefix('≈') == Some(&limit) => {
            format!("{subject} can just pass {limit}")
        }
        (false, _) => format!("{subject} can come arbitrarily close to {shown}"),
        (true, true) => format!("{subject} can reach {shown}"),
        (true, false) => format!("{subject} can fall to {shown}"),
    }
}

pub(super) fn mark_other_links(
    diagnostic: Diagnostic,
    network: &Network,
    group: &[Failure],
    shown: Span,
) -> Diagnostic {
    let mut links: Vec<Span> =
        group.iter().map(|failure| failure.origin.condition(network).span).collect();
    links.sort_unstable();
    links.dedup();
    links.retain(|&link| link != shown);
    links
        .into_iter()
        .fold(diagnostic, |diagnostic, link| diagnostic.related(link, "this can fail too"))
}
