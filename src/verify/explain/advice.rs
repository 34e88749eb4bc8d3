//! What to change so that a refuted clause holds, where that is plain.

use super::{Failure, names};
use crate::diagnostic::Diagnostic;
use crate::ir::{Condition, Formula, NetworkKind, Relation, Unit};
use crate::kernel::Stage;
use crate::lp::{Extended, Var};
use crate::number::Rational;
use crate::source::Sources;
use crate::verify::diagnosis::{Diagnosis, Mistiming, Runaway};
use crate::verify::rules::{Instance, Origin, Rules, signal_of, time_of};
use crate::verify::standing::Status;

/// Points at facts that would prove the goal, if only they came in time.
pub fn on_timing(
    rules: &Rules,
    goal: Instance,
    diagnosis: &Diagnosis,
    diagnostic: Diagnostic,
) -> Diagnostic {
    let facts = match &diagnosis.mistiming {
        None => return diagnostic,
        Some(Mistiming::LaterInStep(facts)) => facts,
        Some(Mistiming::LateStart { step, facts }) => {
            let first = rules[goal.rule].timing.first();
            return mark_late_starts(diagnostic, rules, facts).help(format!(
                "it holds from step {step} on, but is asked for from step {first}; state a fact about \
                 the first steps, such as one on `(0)`, or let the clause start at step {step}, as one \
                 on `(k+{step})` does"
            ));
        }
    };
    let owner = rules[goal.rule].origin.and_then(|origin| origin.owner);
    let say = |who, origin: Origin| match origin.owner {
        Some(_) if origin.owner == owner => format!("{who} this only once its assumptions are met"),
        _ => format!("{who} this, but not until later in the step"),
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
    names::mark_facts(diagnostic, rules, facts, say).help(advice)
}

/// Names the signal that nothing bounds, and says who should bound it.
pub fn on_runaway(
    rules: &Rules,
    goal: Instance,
    diagnosis: &Diagnosis,
    mut diagnostic: Diagnostic,
) -> Diagnostic {
    let network = &rules.network;
    let Some(Runaway { symptom, cause, rising, .. }) = diagnosis.runaway else { return diagnostic };
    let source = |var: Var| rules.signals[signal_of(var)];
    let Some((follower, origin)) = source(symptom).zip(source(cause)) else { return diagnostic };
    let (name, time) = (names::signal(network, origin), time_of(cause));

    // Facts about the same signal that have not started yet.
    let later =
        rules.facts_led.instances(cause).filter(|fact| rules[fact.rule].timing.first() > fact.step);
    let later = Vec::from_iter(later.filter(|fact| !rules[fact.rule].timing.is_fixed()));
    let mut note =
        format!("nothing bounds `{name}` from {}", if rising { "above" } else { "below" });
    if goal.step > 0 || !later.is_empty() || !diagnostic.help.is_empty() {
        note += &format!(" at step {time}");
    }
    if follower != origin {
        note += &format!(", and `{}` can follow it", names::signal(network, follower));
    }
    diagnostic.notes.insert(0, note);
    if !diagnostic.help.is_empty() {
        return diagnostic;
    }

    let port = names::port(network.contract_of(origin.part), origin.signal);
    let owner = names::owner(network, origin.part);
    let (clause, keyword) = match (origin.part, network.kind) {
        (None, _) => ("an assumption", "assume"),
        (Some(_), NetworkKind::Model) => ("a law", "law"),
        (Some(_), _) => ("a guarantee", "guarantee"),
    };
    if !diagnosis.has_single_cause {
        return diagnostic.help(format!(
            "bounding `{name}` alone is not enough; state how the signals in the table relate"
        ));
    }
    if later.is_empty() {
        return diagnostic.help(format!("give `{owner}` {clause} that bounds `{port}`"));
    }
    mark_late_starts(diagnostic, rules, &later).help(format!(
        "give `{owner}` an initial condition, such as `{keyword} {port}({time}) == 0;`"
    ))
}

fn mark_late_starts(diagnostic: Diagnostic, rules: &Rules, facts: &[Instance]) -> Diagnostic {
    let say = |who, origin| {
        format!("{who} this only from step {}", rules.condition(origin).timing.first())
    };
    names::mark_facts(diagnostic, rules, facts, say)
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
        let Status::Refuted { miss: Some(Extended::Finite(miss)), .. } = failure.status else {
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
    let written = sources.text(bound.span);
    let scope = if is_complete { "it holds" } else { "the failures found so far go away" };
    let is_strict =
        matches!(&shown.formula, Formula::Compare(it) if it.relation == Relation::Below);
    let beyond = match (is_strict, bound.is_upper) {
        (false, _) => "",
        (true, true) => "any bound above ",
        (true, false) => "any bound below ",
    };
    let change = format!("{scope} with {beyond}`{literal}` in place of `{written}`");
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
        || number.significant(5, if up { Rational::ceil } else { Rational::floor }).decimal(5);
    let text = number.exact_decimal(25).unwrap_or_else(rounded);
    if unit.name.is_empty() { text } else { format!("{text} [{}]", unit.name) }
}
