//! What messages say of closed loops: a long run in a few lines, a pole, and what is left in doubt.

use std::collections::BTreeSet;

use super::table::{WHOLE_TRACE, samples_read};
use super::wiring::{mark_path, mark_wiring};
use super::{Failure, advice, marks, names, refuted};
use crate::diagnostic::{Code, Diagnostic, counted, listed};
use crate::ir::{Condition, NetworkKind, Unit};
use crate::lp::Extended;
use crate::number::Rational;
use crate::source::Sources;
use crate::verify::budget::{Budget, briefly};
use crate::verify::diagnosis::facts_behind;
use crate::verify::loops::{Doubt, Drive, Influence, Level, LongRun, Method, Pole};
use crate::verify::outcome::{Obligation, Trace};
use crate::verify::proof_state::Status;
use crate::verify::rules::{Instance, Rules, signal_of};
use crate::verify::summary::gravest;
use crate::verify::view::{Start, View};

/// The most signals that tell a run, and the most stretches of each.
const MOST_TOLD: usize = 5;
const MOST_STRETCHES: usize = 4;
/// Enough rows of facts to go once round a loop.
const FACTS_BEHIND: usize = 40;

/// One message for all the failures of one clause, of which the gravest has a long run.
pub fn message(
    rules: &Rules,
    group: &[Failure],
    budget: &Budget,
    sources: &Sources,
    is_complete: bool,
) -> Option<Diagnostic> {
    let (network, shown) = (&*rules.network, gravest(group)?);
    let Status::RefutedByRun(run) = shown.status else { return None };
    let (step, condition) = (run.goal.step, rules.condition(shown.origin));
    let subject = names::subject(network, group);
    let message =
        format!("{subject} can fail at step {step}{}", names::context(network, shown.origin));
    let mut label = match (&condition.bound, run.in_the_end) {
        (Some(_), Some(excess)) => {
            let reach = refuted::extent(
                condition,
                Some(&Extended::Finite(Rational::rounded(excess))),
                true,
                sources,
            );
            format!("{reach} in the end")
        }
        (Some(_), None) => refuted::extent(condition, Some(&run.miss), true, sources),
        (None, _) => "a run breaks this".to_owned(),
    };
    label.extend(names::position(network, shown.origin).map(|it| format!(", for {it}")));
    let diagnostic = Diagnostic::error(Code::REFUTED, message).at(condition.span, label);
    let diagnostic = refuted::mark_other_links(diagnostic, network, group, condition.span);
    let mut diagnostic = mark_wiring(diagnostic, network, shown.origin, sources);
    diagnostic = mark_influences(diagnostic, rules, run, &condition.unit, sources);
    let behind = facts_behind(&View::before(rules, run.goal, Start::Zero), run.goal, FACTS_BEHIND);
    let behind = Vec::from_iter(behind.iter().filter_map(|fact| rules[fact.rule].origin));
    diagnostic = mark_path(diagnostic, network, shown.origin, &behind, sources);
    if let Some(places) = names::everywhere(network, group) {
        diagnostic = diagnostic.note(format!("it fails {places}; the earliest is shown"));
    }
    diagnostic = on_pole(diagnostic, rules, run.pole.as_deref());
    if let kinds @ [_, _, ..] = &budget.by_kind()[..] {
        let kinds = kinds
            .iter()
            .map(|(kind, amount)| format!("{kind} {}", briefly(amount, &condition.unit)));
        diagnostic = diagnostic.note(format!("what it comes from: {}", listed(kinds, 3)));
    }
    let (which, doubt) = match run.is_shortest {
        true => ("the shortest run that breaks it", ""),
        false => ("a run that breaks it", ", though a shorter one may too"),
    };
    diagnostic = match drives(rules, run) {
        Some(drives) => diagnostic.note(format!("{which}{doubt}:{drives}")),
        None => diagnostic.note(format!("{which} has no free choice that matters")),
    };
    let in_the_end = |failure: &Failure| match failure.status {
        Status::RefutedByRun(run) => run.in_the_end,
        _ => None,
    };
    let same_link = group.iter().filter(|it| rules.condition(it.origin).span == condition.span);
    let excess =
        same_link.map(in_the_end).try_fold(0.0, |most: f64, excess| Some(most.max(excess?)));
    if let Some((bound, excess)) = condition.bound.as_ref().zip(excess).filter(|_| is_complete) {
        let reach = bound.missed_by(&Rational::rounded(excess));
        let room = reach.abs().max(Rational::rounded(excess))
            * Rational::new(if bound.is_upper { 1 } else { -1 }, 10_000);
        let number = (reach + room) / &condition.unit.scale;
        let number =
            number.significant(4, if bound.is_upper { Rational::ceil } else { Rational::floor });
        let literal =
            advice::literal(&(number * &condition.unit.scale), &condition.unit, bound.is_upper);
        let written = sources.text(bound.span);
        diagnostic = diagnostic
            .help(format!("no run passes `{literal}`, which could stand in place of `{written}`"));
    }
    Some(diagnostic.help("`--plot FILE` draws the run, and `--trace FILE` saves it as a log"))
}

/// Marks the facts whose freedom adds most to the worst value.
fn mark_influences(
    diagnostic: Diagnostic,
    rules: &Rules,
    run: &LongRun,
    unit: &Unit,
    sources: &Sources,
) -> Diagnostic {
    let total: f64 = run.influences.iter().map(|influence| influence.amount).sum();
    let span = |rule| Some(rules.clause(rules[rule].origin?).span);
    let of_clause = |wanted| {
        let same = run.influences.iter().filter(|influence| span(influence.rule) == Some(wanted));
        same.map(|influence| influence.amount).sum::<f64>()
    };
    let spans =
        BTreeSet::from_iter(run.influences.iter().filter_map(|influence| span(influence.rule)));
    let large =
        BTreeSet::from_iter(spans.into_iter().filter(|&span| of_clause(span) >= 0.001 * total));
    let marked =
        run.influences.iter().filter(|it| span(it.rule).is_some_and(|it| large.contains(&it)));
    let facts = Vec::from_iter(marked.map(|influence| Instance { step: 0, rule: influence.rule }));
    marks::facts(diagnostic, rules, sources, &facts, |stated, origins| {
        let is_stated =
            |it: &&Influence| rules[it.rule].origin.is_some_and(|it| origins.contains(&it));
        let amount = run.influences.iter().filter(is_stated).map(|it| it.amount).sum();
        let amount = Rational::rounded(amount) / &unit.scale;
        let amount = amount.significant(3, Rational::round) * &unit.scale;
        format!("{stated}, which adds about {}", unit.show(&amount))
    })
}

/// The choices that matter most, a line for each signal.
fn drives(rules: &Rules, run: &LongRun) -> Option<String> {
    let line = |Drive { signal, stretches }: &Drive| {
        let source = rules.signals[*signal]?;
        let unit = names::unit(&rules.network, source);
        let level = |level: &Level| match level {
            Level::Exactly(value) => unit.show(value),
            Level::Highest => "pushed up".to_owned(),
            Level::Lowest => "pushed down".to_owned(),
        };
        let stretch = |(at, (steps, value)): (usize, &(std::ops::RangeInclusive<u32>, Level))| {
            let is_last = at + 1 == stretches.len() && *steps.end() >= run.goal.step;
            match (steps.start(), steps.end()) {
                (0, 0) => format!("{} at first", level(value)),
                (0 | 1, _) if is_last && at == 0 => format!("{} throughout", level(value)),
                _ if is_last => level(value),
                (_, end) => format!("{} until step {end}", level(value)),
            }
        };
        let mut told = Vec::from_iter(stretches.iter().enumerate().map(stretch));
        if told.len() > MOST_STRETCHES {
            let changes = counted(told.len() - MOST_STRETCHES + 1, "more change");
            told.splice(MOST_STRETCHES - 1.., [changes]);
        }
        Some(format!("\n  {}: {}", names::signal(&rules.network, source), told.join(", then ")))
    };
    let mut text = String::from_iter(run.drives.iter().take(MOST_TOLD).filter_map(line));
    let signals = run.influences.iter().map(|it| it.signal);
    let signals = BTreeSet::from_iter(signals.chain(run.drives.iter().map(|it| it.signal)));
    if signals.len() > MOST_TOLD {
        text += &format!("\n  and {}", counted(signals.len() - MOST_TOLD, "more signal"));
    }
    (!text.is_empty()).then_some(text)
}

pub(super) fn on_pole(diagnostic: Diagnostic, rules: &Rules, pole: Option<&Pole>) -> Diagnostic {
    let Some(pole @ Pole { size, period, signals }) = pole else { return diagnostic };
    let network = &rules.network;
    let sources = Vec::from_iter(signals.iter().filter_map(|&signal| rules.signals[signal]));
    let parts = Vec::from_iter(BTreeSet::from_iter(sources.iter().map(|source| source.part)));
    let through = match network.kind {
        NetworkKind::System if parts.len() > 1 => network.owners_briefly(&parts),
        _ => listed(
            Vec::from_iter(sources.iter().map(|&it| format!("`{}`", names::signal(network, it)))),
            4,
        ),
    };
    let digits = |value: f64, digits| Rational::rounded(value).decimal(digits);
    let swing =
        period.map(|it| format!(" and a period of {} steps", digits(it, 3))).unwrap_or_default();
    diagnostic.note(if pole.is_unstable() {
        let size = digits(*size, 3 + (-(size - 1.0).log10()).max(0.0).ceil() as u32);
        format!("the loop through {through} is unstable: it has a pole of size {size}{swing}")
    } else {
        format!("the loop through {through} never settles: it has a pole of size 1{swing}")
    })
}

/// Adds to the message for a clause that is not proved.
pub fn on_doubt(
    mut diagnostic: Diagnostic,
    rules: &Rules,
    condition: &Condition,
    doubt: &Doubt,
) -> Diagnostic {
    let method = |method: &Method| match method {
        Method::ImpulseResponse => "the impulse response",
        Method::LinearRegion => "the loop's linear region",
        Method::Simulation => "guided simulation",
        Method::Sector => "sector bounds",
        Method::Polytope => "an invariant polytope",
    };
    if !doubt.tried.is_empty() {
        let tried = Vec::from_iter(doubt.tried.iter().map(|it| method(it).to_owned()));
        diagnostic = diagnostic.note(format!("also tried: {}", listed(tried, 5)));
    }
    if let Some((bound, reached)) = condition.bound.as_ref().zip(doubt.reached) {
        let show = |excess: f64| condition.unit.show(&bound.missed_by(&Rational::rounded(excess)));
        let (worst, none) = if bound.is_upper { ("highest", "upper") } else { ("lowest", "lower") };
        diagnostic = diagnostic.note(match doubt.ceiling.map(show) {
            Some(ceiling) if ceiling == show(reached) => {
                format!("the {worst} value is {ceiling}, too near the bound to decide")
            }
            Some(ceiling) => {
                format!("the {worst} value lies between {} and {ceiling}", show(reached))
            }
            None => format!("a run reaches {}, and no {none} limit was found", show(reached)),
        });
    }
    on_pole(diagnostic, rules, doubt.pole.as_deref())
}

/// Gives each obligation of a group that has a long run its trace.
pub fn attach_traces(rules: &Rules, group: &[Failure], obligations: &mut [Obligation]) {
    for failure in group {
        let Status::RefutedByRun(run) = failure.status else { continue };
        let read = BTreeSet::from_iter(samples_read(rules, [run.goal]).into_iter().map(signal_of));
        let series = |(signal, source): (usize, &Option<_>)| {
            let source: crate::ir::Source = (*source)?;
            let is_driven = || run.drives.iter().any(|drive| drive.signal == signal);
            let is_wanted = rules.signals.len() <= WHOLE_TRACE
                || source.part.is_none()
                || read.contains(&signal)
                || is_driven();
            is_wanted.then(|| (source, run.series(signal)))
        };
        let signals = rules.signals.iter().enumerate().filter_map(series).collect();
        obligations[failure.entry].trace =
            Some(Trace { step: run.goal.step, signals, is_rounded: true });
    }
}
