//! How much each fact adds to the worst value of a clause.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::outcome::ClauseRef;
use crate::diagnostic::listed;
use crate::ir::{Condition, Network, PartId, Unit};
use crate::number::Rational;

/// The most contributors that one line names.
const MOST_LISTED: usize = 6;

/// All values are in SI units, and count towards the bound: upwards for `<=`, downwards for `>=`.
#[derive(Clone, Debug)]
pub struct Budget {
    /// By how much the bound can be passed. It is negative where there is room to spare.
    pub excess: Rational,
    /// Largest first, and none is zero.
    pub shares: Vec<Share>,
}

/// What the tolerance or the range of one fact adds, over all steps and entries.
#[derive(Clone, Debug)]
pub struct Share {
    pub clause: ClauseRef,
    pub amount: Rational,
    /// What sort of freedom it is, such as `start`, where that is known.
    pub kind: Option<&'static str>,
}

impl Budget {
    /// Adds up the shares of one clause and kind.
    pub fn new(excess: Rational, shares: impl IntoIterator<Item = Share>) -> Self {
        let totals = totals(shares.into_iter().map(|it| ((it.clause, it.kind), it.amount)));
        let share = |((clause, kind), amount)| Share { clause, amount, kind };
        Self { excess, shares: totals.into_iter().map(share).collect() }
    }

    /// What the clause allows.
    pub fn allowed(condition: &Condition) -> Rational {
        let signed = |bound: &crate::ir::Bound| {
            if bound.is_upper { bound.value.clone() } else { -&bound.value }
        };
        condition.bound.as_ref().map(signed).unwrap_or_default()
    }

    /// The part of the worst value that is no one's share: setpoints, offsets and the middles of ranges.
    pub fn nominal(&self, condition: &Condition) -> Rational {
        let shared: Rational = self.shares.iter().map(|it| it.amount.clone()).sum();
        let nominal = Self::allowed(condition) + &self.excess - &shared;
        // The shares of a loop are rounded, and so leave a little over.
        let is_of_loop = self.shares.iter().any(|it| it.kind.is_some());
        if is_of_loop && nominal.abs() < shared * Rational::power_of_ten(-9) {
            Rational::ZERO
        } else {
            nominal
        }
    }

    pub fn by_kind(&self) -> Vec<(&'static str, Rational)> {
        totals(self.shares.iter().filter_map(|it| Some((it.kind?, it.amount.clone()))))
    }

    /// "`line` 150 mbar, `cell` 60.75 mbar and assumption `range` 5 mbar"
    pub fn by_part(&self, network: &Network, unit: &Unit) -> String {
        // Where there is one part, and for the network's own assumptions, the clause tells more.
        let contributor = |clause: ClauseRef| match clause.owner.filter(|_| network.parts.len() > 1)
        {
            Some(part) => Ok::<PartId, _>(part),
            None => Err(clause),
        };
        let name = |contributor: Result<PartId, ClauseRef>| match contributor {
            Ok(part) => format!("`{}`", network.part(part).name),
            Err(clause) => clause_name(network, clause),
        };
        let totals =
            totals(self.shares.iter().map(|it| (contributor(it.clause), it.amount.clone())));
        let entries = totals
            .into_iter()
            .map(|(who, amount)| format!("{} {}", name(who), briefly(&amount, unit)));
        listed(entries, MOST_LISTED)
    }
}

/// "assumption `range`", or without a label "the assumption on `speed`".
fn clause_name(network: &Network, found: ClauseRef) -> String {
    let (contract, clause) = (network.contract_of(found.owner), found.clause(network));
    let condition = contract.conditions.iter().find(|it| it.clause == found.clause);
    let latest = condition.and_then(|it| contract.samples_read(&it.formula).pop());
    let subject = latest.map(|(_, signal)| format!(" on `{}`", contract.port_of(signal).name));
    match &clause.label {
        Some(label) => format!("{} `{label}`", clause.kind.noun()),
        None => format!("the {}{}", clause.kind.noun(), subject.unwrap_or_default()),
    }
}

/// An SI value to four digits.
pub fn briefly(value: &Rational, unit: &Unit) -> String {
    let number = value / &unit.scale;
    let text = number.exact_decimal(4).unwrap_or_else(|| format!("≈{}", number.decimal(4)));
    format!("{text} {}", unit.name).trim_end().to_owned()
}

/// The sum for each key, largest first and without zeros.
fn totals<Key: Ord>(amounts: impl Iterator<Item = (Key, Rational)>) -> Vec<(Key, Rational)> {
    let mut sums: BTreeMap<Key, Rational> = BTreeMap::new();
    amounts.for_each(|(key, amount)| *sums.entry(key).or_default() += amount);
    let mut sums = Vec::from_iter(sums.into_iter().filter(|(_, sum)| !sum.is_zero()));
    sums.sort_by_cached_key(|(_, sum)| Reverse(sum.clone()));
    sums
}
