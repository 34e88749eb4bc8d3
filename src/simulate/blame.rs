//! Who broke their promise first, and the message that says so.

use std::collections::{BTreeMap, BTreeSet};

use super::circuit::{Body, Circuit, Site};
use super::quantity;
use super::watch::{Sampled, Violation, Watch};
use crate::diagnostic::{Code, Diagnostic, listed, table_of_signals};
use crate::ir::{ClauseKind, Formula, NetworkKind};

const MOST_ROWS: usize = 10;
const MOST_COLUMNS: usize = 8;

/// Who is to blame if a condition is the first to be broken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Culprit {
    /// An assumption of the subject.
    Environment,
    /// A promise of the component itself.
    Component,
    /// An assumption of a part, which the promises that were kept did not ensure.
    Design,
}

impl Culprit {
    pub fn of(circuit: &Circuit, site: Site) -> Self {
        match circuit.clause(site).kind {
            ClauseKind::Assumption if site.component == 0 => Self::Environment,
            ClauseKind::Assumption => Self::Design,
            _ => Self::Component,
        }
    }
}

/// The error for the first violation, if there is one.
pub fn explain(circuit: &Circuit, watch: &Watch) -> Option<Diagnostic> {
    let violation = watch.first_violation()?;
    let Violation { site, moment, .. } = *violation;
    let (who, clause) = (circuit.title(site.component), circuit.clause(site).name());
    let row = moment.row.map(|row| format!(" (row {row})")).unwrap_or_default();
    let when = format!("at step {}{row}", moment.step);
    let culprit = Culprit::of(circuit, site);
    let message = match culprit {
        Culprit::Environment => format!("the environment broke {clause} of `{who}` {when}"),
        Culprit::Component => format!("`{who}` broke {clause} {when}"),
        Culprit::Design => format!("the inputs of `{who}` broke {clause} {when}"),
    };
    let mut error = Diagnostic::error(Code::VIOLATED, message)
        .at(circuit.condition(site).span, label(circuit, violation));
    error.notes.extend(table(circuit, &violation.samples));
    let substitute = substitute(circuit, site.component).map(|it| format!("`{who}` runs {it}"));
    error.notes.extend(substitute.filter(|_| culprit == Culprit::Component));
    let is_system = matches!(&circuit.components[site.component].body,
        Body::Parts(network, _) if network.kind != NetworkKind::Model);
    Some(match culprit {
        Culprit::Environment => {
            error.note("nothing is promised once the environment breaks an assumption")
        }
        Culprit::Component if !is_system => error,
        Culprit::Component => unensured(error, circuit, watch),
        Culprit::Design => {
            let feeders = format!("it reads {}", listed(feeders(circuit, violation), 4));
            unensured(error.note(feeders), circuit, watch)
        }
    })
}

fn label(circuit: &Circuit, violation: &Violation) -> String {
    let condition = circuit.condition(violation.site);
    let turns =
        circuit.clause(violation.site).turn.iter().map(|(name, at)| format!("{name} = {at}"));
    let places = Vec::from_iter(turns.chain(condition.entry.map(|at| format!("entry {at}"))));
    let place =
        if places.is_empty() { String::new() } else { format!(" for {}", places.join(", ")) };
    match condition.formula {
        Formula::Atom(_) if violation.miss == 0.0 => format!("this is just on the edge{place}"),
        Formula::Atom(_) => {
            format!("violated by {}{place}", quantity(violation.miss, &condition.unit))
        }
        _ => format!("this does not hold{place}"),
    }
}

fn substitute(circuit: &Circuit, component: usize) -> Option<String> {
    match &circuit.components[component].body {
        _ if circuit.components[component].path.is_empty() => None,
        Body::Free => None,
        Body::Program(command) => Some(format!("the program `{command}`")),
        Body::Parts(network, _) => Some(format!("`{}`", network.name)),
        Body::StandIn(inner) => substitute(circuit, *inner),
    }
}

/// "`u` from `control[1]`", for each input that a broken assumption reads.
fn feeders(circuit: &Circuit, violation: &Violation) -> BTreeSet<String> {
    let inputs = violation.samples.iter().map(|sample| sample.terminal);
    let feeder = |input| {
        let source = circuit.sources[circuit.wire_of(input)];
        let from = match circuit.role_of(source).is_input() {
            true => "the environment".to_owned(),
            false => format!("`{}`", circuit.title(source.component)),
        };
        format!("`{}` from {from}", circuit.name_of(input))
    };
    inputs.map(feeder).collect()
}

/// For a clause that other promises should have ensured.
fn unensured(error: Diagnostic, circuit: &Circuit, watch: &Watch) -> Diagnostic {
    let all: usize = circuit.components.iter().map(|it| it.contract.conditions.len()).sum();
    if watch.sites().count() < all {
        return error
            .note("a part may be to blame, but the log lacks the columns to watch them all");
    }
    error
        .note("the environment and the parts had kept their promises, so these do not ensure it")
        .help("`ctrc check` shows what the design lacks")
}

/// A note with a row for each signal and a column for each step.
pub fn table(circuit: &Circuit, samples: &[Sampled]) -> Option<String> {
    let mut signals: BTreeMap<_, Vec<&Sampled>> = BTreeMap::new();
    for sample in samples {
        signals
            .entry((sample.terminal.component, sample.terminal.signal))
            .or_default()
            .push(sample);
    }
    let steps = Vec::from_iter(BTreeSet::from_iter(samples.iter().map(|sample| sample.step)));
    let steps = &steps[steps.len().saturating_sub(MOST_COLUMNS)..];
    let head = ["step".to_owned()].into_iter().chain(steps.iter().map(u64::to_string));
    let mut rows = vec![head.collect()];
    for own in signals.values().take(MOST_ROWS) {
        let (name, unit) = (circuit.name_of(own[0].terminal), circuit.unit_of(own[0].terminal));
        let cell = |step: &u64| match own.iter().find(|sample| sample.step == *step) {
            Some(sample) => super::cell(sample.value, unit, 7),
            None => "·".to_owned(),
        };
        rows.push([unit.heading(&name)].into_iter().chain(steps.iter().map(cell)).collect());
    }
    let lines = table_of_signals(&rows, signals.len().saturating_sub(MOST_ROWS));
    (!samples.is_empty()).then(|| format!("the values were{lines}"))
}
