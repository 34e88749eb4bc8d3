//! What to change so that a refuted clause holds, where that is plain.

use super::{Failure, marks, names};
use crate::diagnostic::{Diagnostic, SPLIT_WINDOW, counted};
use crate::ir::{Condition, Formula, Network, NetworkKind, Relation, Source, Unit, print};
use crate::kernel::Stage;
use crate::lp::{Extended, Var};
use crate::number::Rational;
use crate::source::Sources;
use crate::verify::diagnosis::{Diagnosis, Mistiming, Remedy, Runaway, Term};
use crate::verify::proof_state::Status;
use crate::verify::rules::{Instance, Origin, Rules, signal_of, time_of, variables};

/// Points at facts that would prove the goal, if only they came in time.
pub fn on_timing(
    rules: &Rules,
    goal: Instance,
    diagnosis: &Diagnosis,
    sources: &Sources,
    diagnostic: Diagnostic,
) -> Diagnostic {
    let facts = match &diagnosis.mistiming {
        None => return diagnostic,
        Some(Mistiming::LaterInStep(facts)) => facts,
        Some(Mistiming::OpenWindow(facts)) => {
            let say = |stated, origins: &[Origin]| {
                let steps = counted(rules.condition(origins[0]).deadline as usize, "step");
                format!("{stated}, but that counts only once its window has closed, after {steps}")
            };
            return marks::facts(diagnostic, rules, sources, facts, say).help(SPLIT_WINDOW);
        }
        Some(Mistiming::LateStart { step, facts }) => {
            let first = rules[goal.rule].timing.first();
            return mark_late_starts(diagnostic, rules, sources, facts).help(format!(
                "it holds from step {step} on, but is asked for from step {first}; state a fact about \
                 the first steps, such as one on `(0)`, or let the clause start at step {step}, as one \
                 on `(k+{step})` does"
            ));
        }
    };
    let owner = rules[goal.rule].origin.and_then(|origin| origin.owner);
    let say = |stated, origins: &[Origin]| match origins[0].owner {
        Some(part) if Some(part) == owner => format!("{stated} only once its assumptions are met"),
        _ => format!("{stated}, but not until later in the step"),
    };
    let advice = match rules[goal.rule].place.stage {
        Stage::Parts | Stage::LateParts => {
            "within a step, an assumption may rest only on what comes before the part's inputs; \
             let a part upstream guarantee it, or the system assume it"
        }
        _ => {
            "a guarantee cannot rest on the current sample of a `strict in`, which arrives after the \
             outputs; let a part guarantee it"
        }
    };
    marks::facts(diagnostic, rules, sources, facts, say).help(advice)
}

/// Points at terms of which one may have the wrong sign.
pub fn on_signs(
    rules: &Rules,
    terms: &[Term],
    sources: &Sources,
    diagnostic: Diagnostic,
) -> Diagnostic {
    let network = &rules.network;
    let describe = |&Term { origin, signal, offset }: &Term| {
        let port = names::port(network.contract_of(origin.owner), signal);
        let earlier = if offset < 0 { "the earlier " } else { "" };
        match marks::library_part(network, sources, origin) {
            Some(part) => format!("{earlier}`{port}` in `{}`", part.name),
            None => {
                format!("{earlier}`{port}` on line {}", sources.line(rules.condition(origin).span))
            }
        }
    };
    let terms = Vec::from_iter(terms.iter().map(describe)).join(", or for ");
    diagnostic
        .help(format!("check the signs: this failure goes away with the opposite sign for {terms}"))
}

/// Names the signal that nothing bounds, and says who should bound it.
pub fn on_runaway(
    rules: &Rules,
    goal: Instance,
    diagnosis: &Diagnosis,
    sources: &Sources,
    mut diagnostic: Diagnostic,
) -> Diagnostic {
    let network = &rules.network;
    let Some((Runaway { symptom, cause, rising, .. }, remedy)) = &diagnosis.runaway else {
        return diagnostic;
    };
    let source = |var: &Var| rules.signals[signal_of(*var)];
    let Some((follower, origin)) = source(symptom).zip(source(cause)) else { return diagnostic };
    let (name, time, has_help) =
        (names::signal(network, origin), time_of(*cause), !diagnostic.help.is_empty());
    if let (Remedy::Relation { other, later }, false) = (remedy, has_help) {
        let diagnostic = mark_late_starts(diagnostic, rules, sources, later);
        return on_relation(rules, [*cause.max(other), *cause.min(other)], diagnostic);
    }
    let mut note =
        format!("nothing bounds `{name}` from {}", if *rising { "above" } else { "below" });
    if goal.step > 0 || has_help || matches!(remedy, Remedy::InitialCondition { .. }) {
        note += &format!(" at step {time}");
    }
    if follower != origin {
        note += &format!(", and `{}` can follow it", names::signal(network, follower));
    }
    diagnostic.notes.insert(0, note);

    let (contract, owner) = (network.contract_of(origin.part), names::owner(network, origin.part));
    let (port, (article, noun, keyword)) =
        (names::port(contract, origin.signal), fact_words(network, origin));
    match remedy {
        _ if has_help => diagnostic,
        Remedy::InitialCondition { later, value } => {
            let example = value.as_ref().map(|value| {
                let value = if value.is_zero() {
                    "0".to_owned()
                } else {
                    print::quantity(value, contract.unit(origin.signal))
                };
                format!(": the check verifies with `{keyword} {port}({time}) == {value};`")
            });
            let advice = format!(
                "give `{owner}` an initial condition on `{port}`{}",
                example.unwrap_or_else(|| format!(
                    ", or {article} {noun} that bounds it at every step"
                ))
            );
            mark_late_starts(diagnostic, rules, sources, later).help(advice)
        }
        _ => diagnostic
            .related(
                contract.port_of(origin.signal).span,
                format!("no {noun} limits this {}", if *rising { "upwards" } else { "downwards" }),
            )
            .help(format!(
                "give `{owner}` {article} {noun} that bounds `{port}`, or ties it to other signals"
            )),
    }
}

/// For two samples that are free to move apart, of which the first is the later.
fn on_relation(rules: &Rules, samples: [Var; 2], mut diagnostic: Diagnostic) -> Diagnostic {
    let network = &rules.network;
    let [Some(late), Some(early)] = samples.map(|var| rules.signals[signal_of(var)]) else {
        return diagnostic;
    };
    let (contract, (article, noun, _)) =
        (network.contract_of(late.part), fact_words(network, late));
    let shift = time_of(samples[0]) - time_of(samples[1]);
    let port = names::port(contract, late.signal)
        + &if shift > 0 { format!("(k+{shift})") } else { String::new() };
    let carrier =
        contract.signal_ids().find(|it| network.wires_of(late.part)[it.index()].source == early);
    let other =
        carrier.map_or_else(|| names::signal(network, early), |it| names::port(contract, it));
    let is_related = rules.mentions()[0]
        .instances(samples[0])
        .any(|it| variables(&rules.constraint(it)).contains(&samples[1]));
    let (whose, how) = (&contract.name, if is_related { " closely enough" } else { "" });
    diagnostic
        .notes
        .insert(0, format!("no {noun} of `{whose}` relates `{port}` to `{other}`{how}"));
    diagnostic
        .related(contract.port_of(late.signal).span, format!("no {noun} ties this down"))
        .help(format!(
            "give `{whose}` {article} {noun} that says how `{port}` follows from `{other}`"
        ))
}

/// The article, the noun and the keyword for a fact about a signal.
fn fact_words(network: &Network, source: Source) -> (&'static str, &'static str, &'static str) {
    match (source.part, network.kind) {
        (None, _) => ("an", "assumption", "assume"),
        (Some(_), NetworkKind::Model) => ("a", "law", "law"),
        (Some(_), _) => ("a", "guarantee", "guarantee"),
    }
}

fn mark_late_starts(
    diagnostic: Diagnostic,
    rules: &Rules,
    sources: &Sources,
    facts: &[Instance],
) -> Diagnostic {
    marks::facts(diagnostic, rules, sources, facts, |stated, origins| {
        format!("{stated} only from step {}", rules.condition(origins[0]).timing.first())
    })
}

/// Gives the bound that would hold in all the failing parts.
pub(super) fn on_bound(
    rules: &Rules,
    group: &[Failure],
    shown: &Condition,
    sources: &Sources,
    is_complete: bool,
    diagnostic: Diagnostic,
) -> Diagnostic {
    let reached = |failure: &Failure| {
        let (Status::Refuted(_), Some(Extended::Finite(miss))) =
            (failure.status, failure.status.miss())
        else {
            return None;
        };
        let bound = rules.condition(failure.origin).bound.as_ref()?;
        Some(bound.missed_by(miss))
    };
    let same_link =
        group.iter().filter(|failure| rules.condition(failure.origin).span == shown.span);
    let reached = same_link.map(reached).collect::<Option<Vec<Rational>>>();
    // With facts on fixed times, a later step may be worse than the first that fails.
    let covers_all_steps = !rules.has_fixed_facts || shown.timing.is_fixed();
    let (Some(bound), Some(reached), true) = (&shown.bound, reached, covers_all_steps) else {
        return diagnostic;
    };
    // Where the same text is a fact too, loosening it loosens what the clause rests on.
    if rules
        .facts()
        .filter_map(|fact| rules[fact].origin)
        .any(|fact| rules.condition(fact).span == shown.span)
    {
        return diagnostic;
    }
    // In the middle of a chain, the number bounds the other link too.
    let shares_it = |other: &Condition| {
        other.span != shown.span && other.bound.as_ref().is_some_and(|it| it.span == bound.span)
    };
    if rules.network.contract_of(group[0].origin.owner).conditions.iter().any(shares_it) {
        return diagnostic;
    }
    let extreme = if bound.is_upper { reached.iter().max() } else { reached.iter().min() };
    let literal = literal(extreme.unwrap_or(&bound.value), &shown.unit, bound.is_upper);
    if marks::library_part(&rules.network, sources, group[0].origin).is_some() {
        let advice = format!(
            "if the part can take it, give it a limit of `{literal}`; otherwise tighten a marked fact"
        );
        return diagnostic.help(advice);
    }
    let written = sources.text(bound.span);
    let scope = if is_complete { "it holds" } else { "the failures found so far go away" };
    let is_strict = matches!(&shown.formula, Formula::Atom(it) if it.relation == Relation::Below);
    let beyond = match (is_strict, bound.is_upper) {
        (false, _) => "",
        (true, true) => "any bound above ",
        (true, false) => "any bound below ",
    };
    let change = if is_strict && extreme == Some(&bound.value) {
        format!("{scope} with {beyond}`{literal}`, or with `<=` or `>=` to allow the edge")
    } else {
        format!("{scope} with {beyond}`{literal}` in place of `{written}`")
    };
    let advice = match group[0].origin.owner {
        Some(_) => format!("if the part can take it, {change}; otherwise tighten a marked fact"),
        None => format!("{change}; or tighten a marked fact"),
    };
    // A name or a formula may mean more than this one number, so only a number is replaced.
    let number = written.split('[').next().unwrap_or_default().trim().replace('−', "-");
    if is_complete && !is_strict && Rational::parse_decimal(&number).is_some() {
        diagnostic.fix(advice, bound.span, literal)
    } else {
        diagnostic.help(advice)
    }
}

/// An SI value as `.ctr` text, rounded up or down where it has no short decimal.
pub(super) fn literal(value: &Rational, unit: &Unit, up: bool) -> String {
    let number = value / &unit.scale;
    let rounded =
        || number.significant(3, if up { Rational::ceil } else { Rational::floor }).decimal(3);
    let text = number.exact_decimal(4).unwrap_or_else(rounded);
    if unit.name.is_empty() { text } else { format!("{text} [{}]", unit.name) }
}
