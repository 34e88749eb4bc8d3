//! The message for a clause that was neither proved nor refuted.

use super::table::{Table, samples_read};
use super::wiring::mark_wiring;
use super::{Failure, closed_loop, names};
use crate::diagnostic::{Code, Diagnostic};
use crate::kernel::Ruling;
use crate::lp::GaveUp;
use crate::source::Sources;
use crate::verify::Options;
use crate::verify::diagnosis::facts_behind;
use crate::verify::proof_state::Status;
use crate::verify::rules::Rules;
use crate::verify::summary::gravest;
use crate::verify::view::{Start, View};

/// Enough rows of facts to reach from the end of a window back to its start.
const FACTS_BEHIND: usize = 400;

pub fn message(
    rules: &Rules,
    group: &[Failure],
    sources: &Sources,
    options: &Options,
) -> Option<Diagnostic> {
    let network = &rules.network;
    let shown = gravest(group)?;
    let (condition, subject) = (
        rules.condition(shown.origin),
        names::subject(network, group) + &names::context(network, shown.origin),
    );
    let start = |message: String, label: String| {
        let position =
            names::position(network, shown.origin).map(|position| format!(", for {position}"));
        let label = label + &position.unwrap_or_default();
        let diagnostic = Diagnostic::warning(Code::UNPROVED, message).at(condition.span, label);
        let diagnostic = mark_wiring(diagnostic, network, shown.origin, sources);
        let places =
            names::everywhere(network, group).map(|places| format!("it is unproved {places}"));
        let diagnostic = places.into_iter().fold(diagnostic, Diagnostic::note);
        let on_doubt =
            |diagnostic, doubt| closed_loop::on_doubt(diagnostic, rules, condition, doubt);
        shown.doubt.iter().fold(diagnostic, on_doubt)
    };
    match shown.status {
        Status::NotInductive { obstacle } => {
            let goal = obstacle.goal;
            let message = format!(
                "{subject} holds up to step {}, but could not be proved for all steps",
                goal.step
            );
            let facts =
                facts_behind(&View::before(rules, goal, Start::Anywhere), goal, FACTS_BEHIND);
            let samples = samples_read(rules, std::iter::once(goal).chain(facts));
            let table = Table::new(&samples, rules, obstacle);
            let rows = table.render(rules, obstacle, Start::Anywhere, &condition.unit);
            let diagnostic =
                start(message, format!("induction to depth {} does not show this", options.depth));
            Some(
                diagnostic
                    .note(format!("induction cannot rule out this run, which breaks it at its last step:{rows}"))
                    .help("if its first state can never be reached, state an `invariant` that excludes it")
                    .help(format!("if it can, a greater `--depth` than {} may find the failure", options.depth)),
            )
        }
        Status::GaveUp(reason) => {
            let label = match shown.ruling {
                Ruling::Open { step } if step > condition.timing.first() => {
                    format!("shown only up to step {}", step - 1)
                }
                _ => "neither proved nor refuted".to_owned(),
            };
            Some(with_advice(
                start(format!("{subject} is undecided: {}", cause(*reason)), label),
                *reason,
            ))
        }
        _ => None,
    }
}

/// For a check whose obligations hold, but whose facts were not shown to be consistent.
pub fn of_vacuity(rules: &Rules, reason: GaveUp) -> Diagnostic {
    let network = &rules.network;
    let message = format!(
        "it is undecided whether the facts of `{}` can hold together: {}",
        network.name,
        cause(reason)
    );
    with_advice(Diagnostic::warning(Code::UNPROVED, message).at(network.span, ""), reason)
}

fn cause(reason: GaveUp) -> &'static str {
    match reason {
        GaveUp::Stopped => "time ran out",
        GaveUp::TooManyCases => "there are too many cases to try",
        GaveUp::TooLarge => "its trace would have too many samples",
        GaveUp::Rejected => "the solver's answer did not pass the exact check",
    }
}

fn with_advice(diagnostic: Diagnostic, reason: GaveUp) -> Diagnostic {
    diagnostic.help(match reason {
        GaveUp::Stopped => "allow more time with `--timeout`",
        GaveUp::TooManyCases => {
            "give the parts plain bounds as guarantees beside their `or`, `=>`, `abs`, `min` and `max`, \
             or prove the clause in stages, with a system for each"
        }
        GaveUp::TooLarge => "use shorter time shifts, or split the network into smaller systems",
        GaveUp::Rejected => "this is a bug in ctrc; please report it with this file",
    })
}
