//! How near each clause comes to failing.

use std::collections::BTreeMap;

use crate::diagnostic::aligned;
use crate::ir::{Network, PartId, Unit};
use crate::lp::Extended;
use crate::number::Rational;
use crate::source::{Sources, Span};
use crate::verify::{Obligation, Outcome};

/// The obligations of one part, or of the network itself.
pub struct Owner<'a> {
    pub part: Option<PartId>,
    /// The largest worst value, in SI units: the paper's ρ. `None` where one is not known.
    pub rho: Option<Extended>,
    obligations: &'a [Obligation],
}

/// The parts that have assumptions, and then the network if it has guarantees.
pub fn owners(outcome: &Outcome) -> Vec<Owner<'_>> {
    let groups = outcome.obligations.chunk_by(|a, b| a.origin.owner == b.origin.owner);
    let owner = |obligations| {
        let rho = worst_of(obligations).and_then(|worst| worst.worst.clone());
        Owner {
            part: <[Obligation]>::first(obligations).and_then(|o| o.origin.owner),
            rho,
            obligations,
        }
    };
    let mut owners: Vec<Owner> = groups.map(owner).collect();
    owners.sort_by_key(|owner| owner.part.is_none());
    owners
}

/// The obligation with the largest worst value, or one that has none.
pub fn worst_of<'a>(
    obligations: impl IntoIterator<Item = &'a Obligation>,
) -> Option<&'a Obligation> {
    obligations.into_iter().max_by_key(|obligation| (obligation.worst.is_none(), &obligation.worst))
}

/// The proved limit on the worst value of all these over all steps, if each has one, and its unit.
pub fn worst_ever<'a>(
    network: &'a Network,
    obligations: &[&'a Obligation],
) -> Option<(&'a Rational, &'a Unit)> {
    let worst = obligations.iter().max_by_key(|it| (it.worst_ever.is_none(), &it.worst_ever))?;
    Some((worst.worst_ever.as_ref()?, &worst.origin.condition(network).unit))
}

/// An obligation's worst value in the unit of its clause.
pub fn show(network: &Network, obligation: &Obligation) -> String {
    match &obligation.worst {
        Some(Extended::Finite(worst)) => obligation.origin.condition(network).unit.show(worst),
        Some(infinite) => infinite.to_string(),
        None => "?".to_owned(),
    }
}

pub fn table(sources: &Sources, outcome: &Outcome) -> String {
    let network = &outcome.network;
    // With facts on fixed times, later steps may be worse than the first.
    let worst = if outcome.is_inductive { "worst at first step" } else { "worst" };
    let mut rows =
        vec![["  part", "ρ (SI)", "clause", "line", worst, "verdict"].map(String::from).to_vec()];
    if outcome.is_inductive {
        rows[0].insert(5, "at any step".to_owned());
    }
    for owner in owners(outcome) {
        let mut clauses: BTreeMap<Span, Vec<&Obligation>> = BTreeMap::new();
        for obligation in owner.obligations {
            clauses.entry(obligation.origin.clause(network).span).or_default().push(obligation);
        }
        let name = owner.part.map_or("(system)", |part| &network.part(part).name);
        let rho = owner
            .rho
            .map_or("?".to_owned(), |rho| rho.finite().map_or(rho.to_string(), |r| r.readable()));
        let mut head = vec![format!("  {name}"), rho];
        for (span, obligations) in clauses {
            let gravest = obligations.iter().copied().min_by_key(|obligation| obligation.verdict);
            let ever = worst_ever(network, &obligations)
                .map_or("?".to_owned(), |(worst, unit)| format!("≤ {}", unit.show(worst)));
            let (Some(worst), Some(gravest)) = (worst_of(obligations), gravest) else { continue };
            let mut verdict = gravest.verdict.as_str().to_owned();
            if let Some(trace) = gravest.trace.as_ref().filter(|_| outcome.is_inductive) {
                verdict += &format!(" at step {}", trace.step);
            }
            let clause = worst.origin.clause(network);
            let label =
                clause.label.as_deref().map_or(format!("({})", clause.kind.noun()), String::from);
            let mut row = std::mem::replace(&mut head, vec![String::new(); 2]);
            row.extend([label, sources.line(span).to_string(), show(network, worst)]);
            row.extend(outcome.is_inductive.then_some(ever).into_iter().chain([verdict]));
            rows.push(row);
        }
    }
    if rows.len() == 1 { String::new() } else { aligned(&rows) + "\n" }
}
