//! The message for a clause that a trace breaks.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::table::{Table, samples_read, trace};
use super::wiring::{mark_path, mark_wiring};
use super::{Failure, advice, closed_loop, marks, names};
use crate::diagnostic::{Code, Diagnostic, listed};
use crate::ir::{Condition, Network};
use crate::kernel::Ruling;
use crate::lp::Extended;
use crate::number::Rational;
use crate::source::{Sources, Span};
use crate::verify::budget::{Budget, briefly};
use crate::verify::diagnosis::Diagnosis;
use crate::verify::outcome::Obligation;
use crate::verify::proof_state::Status;
use crate::verify::rules::{Origin, Rules};
use crate::verify::summary::gravest;
use crate::verify::view::{Start, View};

/// Gives each refuted obligation of a clause its trace.
pub fn attach_traces(rules: &Rules, group: &[Failure], obligations: &mut [Obligation]) {
    for failure in group {
        if let Status::Refuted(counterexample) = failure.status {
            let samples = samples_read(rules, [counterexample.goal]);
            obligations[failure.entry].trace = Some(trace(rules, counterexample, &samples));
        }
    }
}

/// One message for all the failures of one clause. The one that it shows gets a rounder trace.
pub fn message(
    rules: &Rules,
    group: &[Failure],
    diagnosis: &Diagnosis,
    sources: &Sources,
    obligations: &mut [Obligation],
    is_complete: bool,
) -> Option<Diagnostic> {
    let network = &*rules.network;
    let shown = gravest(group)?;
    let Status::Refuted(counterexample) = shown.status else { return None };
    let miss = &counterexample.worst;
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

    diagnostic = mark_causes(diagnostic, rules, diagnosis, condition, sources);
    let nearest_first =
        Vec::from_iter(diagnosis.causes.iter().rev().filter_map(|it| rules[it.rule].origin));
    diagnostic = closed_loop::on_pole(diagnostic, rules, diagnosis.pole.as_deref());
    diagnostic = mark_path(diagnostic, network, shown.origin, &nearest_first, sources);
    if let Some(budget) = &diagnosis.budget {
        diagnostic = with_budget(diagnostic, network, budget, condition);
    }
    if let Some(places) = names::everywhere(network, group) {
        diagnostic = diagnostic.note(format!("it fails {places}; the worst is shown"));
    }

    let latest_first = diagnosis.causes.iter().rev().copied();
    let samples = samples_read(rules, std::iter::once(goal).chain(latest_first));
    let at_worst = miss.as_ref().and_then(Extended::finite).map(|_| samples_read(rules, [goal]));
    let witness = diagnosis.modest.as_ref().unwrap_or(counterexample);
    let table = Table::new(&samples, rules, witness);
    let rounded =
        table.round(&view, witness.clone(), &at_worst.unwrap_or_default(), &condition.unit);
    if !samples.is_empty() {
        let rows = table.render(rules, &rounded, Start::Zero, &condition.unit);
        diagnostic = diagnostic.note(format!("counterexample in `{}`:{rows}", network.name));
    }
    obligations[shown.entry].trace = Some(trace(rules, &rounded, &samples));

    let diagnostic = advice::on_timing(rules, goal, diagnosis, sources, diagnostic);
    let diagnostic = match &diagnosis.wrong_signs[..] {
        terms @ [_, ..] => advice::on_signs(rules, terms, sources, diagnostic),
        [] => advice::on_runaway(rules, goal, diagnosis, sources, diagnostic),
    };
    Some(advice::on_bound(rules, group, condition, sources, is_complete, diagnostic))
}

/// Marks the facts behind a failure, the largest shares first.
fn mark_causes(
    diagnostic: Diagnostic,
    rules: &Rules,
    diagnosis: &Diagnosis,
    condition: &Condition,
    sources: &Sources,
) -> Diagnostic {
    let shares = diagnosis.budget.iter().flat_map(|budget| &budget.shares);
    let shares = FxHashMap::from_iter(shares.map(|share| (share.clause, &share.amount)));
    let share = |origins: &[Origin]| {
        let clauses = BTreeSet::from_iter(origins.iter().map(|it| it.clause_ref(&rules.network)));
        clauses.iter().filter_map(|it| shares.get(it).copied().cloned()).sum::<Rational>()
    };
    let effect =
        if condition.bound.as_ref().is_some_and(|it| it.is_upper) { "adds" } else { "takes off" };
    let mut causes = diagnosis.causes.clone();
    causes.sort_by_cached_key(|it| Reverse(share(rules[it.rule].origin.as_slice()).abs()));
    let mut marked =
        marks::facts(diagnostic, rules, sources, &causes, |stated, origins| match share(origins) {
            _ if diagnosis.runaway.is_some() => format!("{stated}, which does not bound it"),
            amount if amount.is_positive() && condition.bound.is_some() => {
                format!("{stated}, which {effect} {}", briefly(&amount, &condition.unit))
            }
            _ => stated,
        });
    marked.notes.iter_mut().for_each(|left_out| *left_out += "; `--why` lists them all");
    marked
}

/// Says who uses up the budget, if several do.
pub(super) fn with_budget(
    diagnostic: Diagnostic,
    network: &Network,
    budget: &Budget,
    condition: &Condition,
) -> Diagnostic {
    if budget.shares.len() < 2 {
        return diagnostic;
    }
    let (nominal, unit) = (budget.nominal(condition), &condition.unit);
    let what = match &condition.bound {
        Some(bound) if !bound.is_upper => {
            format!("takes it below a nominal {}", briefly(&-nominal, unit))
        }
        Some(_) if !nominal.is_zero() => {
            format!("takes it above a nominal {}", briefly(&nominal, unit))
        }
        _ => "makes up the worst case".to_owned(),
    };
    diagnostic.note(format!("what {what}: {}", budget.by_part(network, unit)))
}

/// Adds the clauses that fail, or are left undecided, because of the failure that a message is about.
pub fn with_consequences(
    mut diagnostic: Diagnostic,
    rules: &Rules,
    cause: &[Failure],
    consequences: &[&[Failure]],
    sources: &Sources,
) -> Diagnostic {
    let (mut failing, mut undecided) = (Vec::new(), Vec::new());
    for group in consequences {
        let (span, is_refuted) =
            (rules.clause(group[0].origin).span, matches!(group[0].ruling, Ruling::Refuted { .. }));
        let name = match span == rules.clause(cause[0].origin).span {
            true => "the rest of this clause".to_owned(),
            false => format!(
                "{} ({}:{})",
                names::subject(&rules.network, group),
                sources.file(span.file).name,
                sources.line(span)
            ),
        };
        if is_refuted { &mut failing } else { &mut undecided }.push(name);
    }
    for (words, names) in [
        ("for the same reason, these fail too", failing),
        ("not decided until this is mended", undecided),
    ] {
        diagnostic
            .notes
            .extend((!names.is_empty()).then(|| format!("{words}: {}", listed(names, 6))));
    }
    diagnostic
}

fn verdict(condition: &Condition, miss: Option<&Extended>) -> String {
    match miss {
        Some(Extended::Finite(miss)) if miss.is_zero() => "can fail on its very edge".to_owned(),
        Some(Extended::Finite(miss)) => {
            format!("can be violated by up to {}", condition.unit.show(miss))
        }
        Some(_) => "can be violated by any amount".to_owned(),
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
