//! One message for each fault: the earliest failure leads, and takes in those that follow from it.

use super::diagnosis::{self, Diagnosis};
use super::examine::Examiner;
use super::outcome::Outcome;
use super::proof_state::Status;
use super::summary::{self, Failure};
use super::{Options, explain};
use crate::diagnostic::Diagnostic;
use crate::kernel::Ruling;
use crate::source::Sources;

/// A message, and what it is about.
struct Told<'a> {
    message: Diagnostic,
    group: &'a [Failure<'a>],
    diagnosis: Option<Diagnosis>,
    consequences: Vec<&'a [Failure<'a>]>,
}

pub fn tell<'a>(
    examiner: &mut Examiner,
    failures: &'a [Vec<Failure<'a>>],
    outcome: &mut Outcome,
    sources: &Sources,
    options: &Options,
) {
    let rules = examiner.rules;
    let mut groups = Vec::from_iter(
        failures.iter().filter_map(|group| Some((&group[..], summary::gravest(group)?))),
    );
    groups.sort_by_key(|(_, shown)| match (shown.ruling, rules.condition(shown.origin)) {
        (Ruling::Refuted { step }, condition) => {
            let place = rules.order.place(
                shown.origin.owner,
                rules.clause(shown.origin).kind,
                condition.late,
            );
            (step, Some(place))
        }
        _ => (u32::MAX, None),
    });
    let mut told: Vec<Told> = Vec::new();
    for (group, shown) in groups {
        explain::refuted::attach_traces(rules, group, &mut outcome.obligations);
        explain::closed_loop::attach_traces(rules, group, &mut outcome.obligations);
        let (message, diagnosis) = match shown.status {
            _ if !options.explains => continue,
            Status::RefutedByRun(run) => {
                let miss = run.miss.finite().cloned().unwrap_or_default();
                let budget = diagnosis::budget_of_run(rules, miss, &run.influences);
                let message = explain::closed_loop::message(
                    rules,
                    group,
                    &budget,
                    sources,
                    outcome.is_complete,
                );
                outcome.obligations[shown.entry].budget = Some(budget);
                (message, None)
            }
            Status::Refuted(counterexample) => {
                let diagnosis = diagnosis::diagnose(examiner, counterexample, sources);
                let own = &mut outcome.obligations[shown.entry];
                own.budget.clone_from(&diagnosis.budget);
                own.causes = Vec::from_iter(summary::clauses(
                    rules,
                    diagnosis.causes.iter().map(|it| it.rule),
                ));
                let premises = diagnosis::failures_behind(examiner, group);
                let is_cause = |earlier: &&mut Told| {
                    let is_premise =
                        |it: &Failure| premises.contains(&it.origin) && it.origin != shown.origin;
                    let mut failures =
                        earlier.consequences.iter().chain([&earlier.group]).flat_map(|it| *it);
                    failures.any(is_premise)
                        || earlier
                            .diagnosis
                            .as_ref()
                            .is_some_and(|it| it.has_same_cause(&diagnosis, rules))
                };
                if let Some(cause) = told.iter_mut().find(is_cause) {
                    cause.consequences.push(group);
                    continue;
                }
                let Outcome { obligations, is_complete, .. } = outcome;
                let message = explain::refuted::message(
                    rules,
                    group,
                    &diagnosis,
                    sources,
                    obligations,
                    *is_complete,
                );
                (message, Some(diagnosis))
            }
            // Induction takes all obligations as hypotheses, so one that fails undoes other proofs.
            Status::NotInductive { .. } if told.first().is_some_and(|it| it.message.is_error()) => {
                told[0].consequences.push(group);
                continue;
            }
            _ => (explain::unproved::message(rules, group, sources, options), None),
        };
        told.extend(message.map(|message| Told {
            message,
            group,
            diagnosis,
            consequences: Vec::new(),
        }));
    }
    let folded = |it: Told| {
        explain::refuted::with_consequences(it.message, rules, it.group, &it.consequences, sources)
    };
    outcome.diagnostics.extend(told.into_iter().map(folded));
}
