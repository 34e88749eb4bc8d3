//! From the kernel's rulings on rows to the outcome, which speaks of conditions and clauses.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::Options;
use super::loops::Doubt;
use super::outcome::{ClauseRef, Obligation, Outcome};
use super::proof_state::{ProofState, Status};
use super::rules::{Origin, RuleId, Rules};
use crate::kernel::{Conclusion, Ruling, Verdict};
use crate::lp::{Extended, GaveUp};
use crate::number::Rational;
use crate::source::Span;

/// A condition that is not verified, by the row of it that tells most.
pub struct Failure<'a> {
    pub origin: Origin,
    pub ruling: Ruling,
    pub status: &'a Status,
    /// What is known of all its rows, where it is on a loop and not decided.
    pub doubt: Option<Doubt>,
    /// Its index in the outcome's obligations.
    pub entry: usize,
}

/// The outcome without its messages, and the failures of each clause: first those refuted.
pub fn summarize<'a>(
    rules: &Rules,
    conclusion: &Conclusion,
    states: &'a [ProofState],
    options: &Options,
) -> (Outcome, Vec<Vec<Failure<'a>>>) {
    let mut outcome = Outcome::new(&rules.network, conclusion.verdict);
    outcome.is_inductive = rules.has_fixed_facts;
    let mut failures: BTreeMap<(Verdict, Span), Vec<Failure>> = BTreeMap::new();
    let (ids, mut next) = (Vec::from_iter(rules.obligations()), 0);
    for rows in ids.chunk_by(|&a, &b| rules[a].origin == rules[b].origin) {
        let range = next..next + rows.len();
        next = range.end;
        let own = &states[range.clone()];
        let ruled = conclusion.rulings[range].iter().zip(own).map(|(&r, it)| (r, status(r, it)));
        let gravest = ruled.min_by_key(|&(ruling, status)| gravity(ruling, status));
        let Some((origin, (ruling, status))) = rules[rows[0]].origin.zip(gravest) else { continue };
        outcome.work.obligations += 1;
        if let Status::Unsettled = status {
            outcome.is_complete = false;
            continue;
        }
        if ruling != Ruling::Proved {
            let doubts = own.iter().filter_map(|row| row.details().doubt.clone());
            let doubt = doubts.reduce(Doubt::either);
            let failure =
                Failure { origin, ruling, status, doubt, entry: outcome.obligations.len() };
            failures
                .entry((ruling.verdict(), rules.clause(origin).span))
                .or_default()
                .push(failure);
        } else if rules.has_fixed_facts {
            outcome.depth = outcome.depth.max(own.iter().map(|row| row.depth).max());
            outcome.has_loop_invariant |= own.iter().any(|row| row.has_loop_invariant);
        }
        if ruling != Ruling::Proved || options.margins || options.why {
            outcome.obligations.push(obligation(rules, origin, ruling, status, own));
        }
    }
    if options.why && outcome.verdict == Verdict::Verified {
        outcome.unused = unused(rules, &outcome.obligations);
    }
    (outcome, failures.into_values().collect())
}

/// The failure that a clause's message shows.
pub fn gravest<'a, 'b>(group: &'a [Failure<'b>]) -> Option<&'a Failure<'b>> {
    group.iter().min_by_key(|failure| gravity(failure.ruling, failure.status))
}

/// The search's account of a row, as far as the kernel bears it out.
fn status(ruling: Ruling, state: &ProofState) -> &Status {
    match (ruling, &state.status) {
        (Ruling::Proved, _) => &Status::Proved,
        (Ruling::Open { .. }, Status::Proved | Status::Refuted(_) | Status::RefutedByRun(_)) => {
            &Status::GaveUp(GaveUp::Rejected)
        }
        (_, status) => status,
    }
}

/// Orders rows from the one that matters most: the earliest failure, then the largest, which may
/// be one that could not be measured.
fn gravity(ruling: Ruling, status: &Status) -> (u8, u32, Reverse<Option<&Extended>>) {
    let miss = match status {
        Status::Refuted(found) => found.worst.as_ref().or(Some(&Extended::Infinity)),
        _ => status.miss(),
    };
    let (class, step) = match (ruling, status) {
        (Ruling::Refuted { step }, _) => (0, step),
        (Ruling::Open { .. }, Status::Unsettled) => (2, 0),
        (Ruling::Open { step }, _) => (1, step),
        (Ruling::Proved, _) => (3, 0),
    };
    (class, step, Reverse(miss))
}

fn obligation(
    rules: &Rules,
    origin: Origin,
    ruling: Ruling,
    status: &Status,
    rows: &[ProofState],
) -> Obligation {
    let worsts: Option<Vec<&Extended>> =
        rows.iter().map(|row| row.details().worst.as_ref()).collect();
    let is_fixed = rules.condition(origin).timing.is_fixed();
    let ceilings = rows.iter().map(|row| match is_fixed {
        true => row.details().worst.as_ref()?.finite(),
        false => Some(&row.details().extent.as_ref()?.ceiling),
    });
    let ever = ceilings
        .collect::<Option<Vec<_>>>()
        .filter(|_| rules.has_fixed_facts)
        .and_then(|it| it.into_iter().max());
    let first = rules.condition(origin).timing.first();
    let used = rows.iter().filter(|_| ruling == Ruling::Proved).flat_map(|row| &row.details().uses);
    Obligation {
        origin,
        verdict: ruling.verdict(),
        worst: worsts.and_then(|worsts| worsts.into_iter().max().cloned()),
        worst_ever: ever.map(|it| {
            if ruling == Ruling::Proved { it.clone().min(Rational::ZERO) } else { it.clone() }
        }),
        miss: status.miss().cloned(),
        trace: None,
        holds_through: match ruling {
            Ruling::Open { step } if step > first => Some(step - 1),
            _ => None,
        },
        uses: Vec::from_iter(clauses(rules, used.copied())),
        causes: Vec::new(),
        budget: None,
    }
}

pub fn clauses(rules: &Rules, ids: impl Iterator<Item = RuleId>) -> BTreeSet<ClauseRef> {
    ids.filter_map(|id| Some(rules[id].origin?.clause_ref(&rules.network))).collect()
}

fn unused(rules: &Rules, obligations: &[Obligation]) -> Vec<ClauseRef> {
    let used = obligations.iter().flat_map(|obligation| obligation.uses.iter().copied()).collect();
    clauses(rules, rules.facts()).difference(&used).copied().collect()
}
