//! What a check found, reduced to what an editor shows.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Checked;
use crate::diagnostic::Diagnostic;
use crate::ir::{ClauseKind, Contract, Network, PartId};
use crate::lp::Extended;
use crate::report::{margins, summary};
use crate::source::Span;
use crate::verify::{Obligation, Outcome, Verdict};

#[derive(Default)]
pub struct Verdicts {
    /// Each with the place of the network that it is about.
    pub diagnostics: Vec<(Diagnostic, Span)>,
    /// One for each network of the program, in its order.
    pub checks: Vec<Check>,
}

pub struct Check {
    pub name: String,
    pub span: Span,
    pub verdict: Verdict,
    /// `198 parts, 1584 obligations`
    pub details: String,
    /// Every clause that plays a part.
    pub clauses: FxHashMap<Span, Standing>,
}

pub enum Standing {
    /// The check rests on it.
    Fact,
    /// The limit on failures ended the check before it was settled.
    Unsettled,
    /// With the parts that it fails in, in words.
    Settled(Verdict, Option<String>),
}

/// For each network, the margin of each clause in words.
pub type Margins = Vec<FxHashMap<Span, String>>;

impl Verdicts {
    pub fn of(checked: &Checked) -> Self {
        let placed = checked.outcomes.iter().flat_map(|outcome| {
            outcome.diagnostics.iter().map(|diagnostic| (diagnostic.clone(), outcome.network.span))
        });
        Self { diagnostics: placed.collect(), checks: checked.outcomes.iter().map(check).collect() }
    }
}

fn check(outcome: &Outcome) -> Check {
    let network = &outcome.network;
    let mut clauses = FxHashMap::default();
    for (owner, contract) in contracts(network) {
        for clause in &contract.clauses {
            let standing = clauses.entry(clause.span).or_insert(Standing::Fact);
            // A clause is both in `Gain(1) refines Gain(2)`, and then its proof is what matters.
            if (clause.kind == ClauseKind::Assumption) == owner.is_some() {
                *standing = match outcome.verdict {
                    Verdict::Vacuous => Standing::Settled(Verdict::Vacuous, None),
                    _ if outcome.is_complete => Standing::Settled(Verdict::Verified, None),
                    _ => Standing::Unsettled,
                };
            }
        }
    }
    for (span, failures) in by_clause(outcome) {
        let Some(verdict) = failures.iter().map(|it| it.verdict).min() else { continue };
        let gravest = failures.iter().filter(|it| it.verdict == verdict);
        let mut owners = Vec::from_iter(gravest.map(|it| it.origin.owner).filter(Option::is_some));
        owners.sort_unstable();
        owners.dedup();
        let parts = (!owners.is_empty()).then(|| network.owners_briefly(&owners));
        clauses.insert(span, Standing::Settled(verdict, parts));
    }
    let (name, details) = (network.name.clone(), summary::details(outcome));
    Check { name, span: network.span, verdict: outcome.verdict, details, clauses }
}

/// `outcome` must have been asked for its margins and budgets.
pub fn margins(outcome: &Outcome) -> FxHashMap<Span, String> {
    let network = &outcome.network;
    if !outcome.is_complete || outcome.verdict == Verdict::Vacuous {
        return FxHashMap::default();
    }
    // With facts on fixed times, a later step may come nearer to failing than the first does.
    let mut conditions = contracts(network).flat_map(|(_, contract)| &contract.conditions);
    let when = if conditions.any(|it| it.timing.is_fixed()) { " at its first step" } else { "" };
    let margin = |(span, obligations): (Span, Vec<&Obligation>)| {
        let ever = margins::worst_ever(network, &obligations).map(|(worst, unit)| {
            match worst.is_positive() {
                true => {
                    format!(", and over all time it is violated by at most {}", unit.show(worst))
                }
                false => format!(
                    ", and over all time its margin is at least {}",
                    unit.show(&worst.abs())
                ),
            }
        });
        let shares = obligations.iter().find_map(|it| {
            let budget = it.budget.as_ref().filter(|budget| budget.shares.len() > 1)?;
            Some(format!(
                "; the worst case is made of {}",
                budget.by_part(network, &it.origin.condition(network).unit)
            ))
        });
        let tightest = margins::worst_of(obligations)?;
        let unit = &tightest.origin.condition(network).unit;
        let words = match tightest.worst.as_ref()? {
            Extended::Finite(worst) if worst.is_positive() => {
                format!("it can be violated by up to {}", unit.show(worst))
            }
            Extended::Finite(worst) => format!("its margin is {}", unit.show(&worst.abs())),
            Extended::Infinity => "it can be violated by any amount".to_owned(),
            Extended::MinusInfinity => return None,
        };
        Some((span, words + when + &ever.unwrap_or_default() + &shares.unwrap_or_default()))
    };
    by_clause(outcome).into_iter().filter_map(margin).collect()
}

fn by_clause(outcome: &Outcome) -> BTreeMap<Span, Vec<&Obligation>> {
    let mut clauses: BTreeMap<Span, Vec<&Obligation>> = BTreeMap::new();
    for obligation in &outcome.obligations {
        clauses
            .entry(obligation.origin.clause(&outcome.network).span)
            .or_default()
            .push(obligation);
    }
    clauses
}

/// The network's own contract, then each that its parts have, with the first such part.
fn contracts(network: &Network) -> impl Iterator<Item = (Option<PartId>, &Contract)> {
    let mut seen = FxHashSet::default();
    let owners = std::iter::once(None).chain(network.part_ids().map(Some));
    let all = owners.map(|owner| (owner, &**network.contract_of(owner)));
    all.filter(move |&(owner, contract)| {
        owner.is_none() || seen.insert(std::ptr::from_ref(contract))
    })
}
