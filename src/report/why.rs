//! The clauses that each proof rests on, who uses up its budget, and the clauses that none needs.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use crate::diagnostic::{aligned, counted};
use crate::ir::{ClauseKind, Network, PartId};
use crate::number::Rational;
use crate::source::{Sources, Span};
use crate::verify::{Budget, ClauseRef, Obligation, Outcome, Verdict, briefly};

const MOST_SHARES: usize = 12;

/// Clauses by where they are written, and by whether they are a part's or the network's own.
#[derive(Default)]
struct Clauses(BTreeMap<(Span, bool), Written>);

/// One clause as it is written, and all whose clause it is.
struct Written {
    any: ClauseRef,
    owners: BTreeSet<Option<PartId>>,
}

pub fn text(sources: &Sources, outcome: &Outcome) -> String {
    let network = &*outcome.network;
    let mut text = String::new();
    let lemma =
        if outcome.is_inductive { ", proved for earlier samples" } else { ", itself proved" };
    for verdict in [Verdict::Refuted, Verdict::Verified] {
        let (mut claims, mut grounds) =
            (Clauses::default(), BTreeMap::<_, (Clauses, String)>::new());
        for obligation in outcome.obligations.iter().filter(|o| o.verdict == verdict) {
            let key = claims.add(network, obligation.origin.clause_ref(network));
            let (premises, table) = grounds.entry(key).or_default();
            obligation
                .uses
                .iter()
                .chain(&obligation.causes)
                .for_each(|&used| _ = premises.add(network, used));
            table.extend(budget_table(sources, network, obligation));
        }
        for (claim, (premises, table)) in
            claims.lines(sources, network, "").into_iter().zip(grounds.values())
        {
            let ending = match (verdict, premises.0.is_empty()) {
                (Verdict::Verified, true) => "holds by itself",
                (Verdict::Verified, false) => "rests on",
                (_, true) => "fails",
                (_, false) => "fails despite",
            };
            let _ = writeln!(text, "  {claim} {ending}");
            premises
                .lines(sources, network, lemma)
                .iter()
                .for_each(|line| _ = writeln!(text, "    {line}"));
            text += table;
        }
    }
    let mut unused = Clauses::default();
    outcome.unused.iter().for_each(|&clause| _ = unused.add(network, clause));
    if !unused.0.is_empty() {
        text += "  no proof used\n";
        unused.lines(sources, network, "").iter().for_each(|line| _ = writeln!(text, "    {line}"));
    }
    text
}

/// A line for each share, and the sums.
fn budget_table(sources: &Sources, network: &Network, obligation: &Obligation) -> Option<String> {
    let budget = obligation.budget.as_ref().filter(|it| !it.shares.is_empty())?;
    let condition = obligation.origin.condition(network);
    let row = |amount: &Rational, what: String| {
        vec![format!("      {}", briefly(amount, &condition.unit)), what]
    };
    let mut rows = Vec::new();
    for share in budget.shares.iter().take(MOST_SHARES) {
        let mut clause = Clauses::default();
        clause.add(network, share.clause);
        rows.push(row(&share.amount, clause.lines(sources, network, "").concat()));
    }
    if let Some(rest @ [_, ..]) = budget.shares.get(MOST_SHARES..) {
        let sum = rest.iter().map(|share| share.amount.clone()).sum();
        rows.push(row(
            &sum,
            format!("{}, which `--format json` lists", counted(rest.len(), "smaller share")),
        ));
    }
    let (nominal, allowed) = (budget.nominal(condition), Budget::allowed(condition));
    rows.extend(
        (!nominal.is_zero())
            .then(|| row(&nominal, "setpoints, offsets and the middles of ranges".to_owned())),
    );
    rows.push(row(
        &(&allowed + &budget.excess),
        format!("in all, where {} is allowed", briefly(&allowed, &condition.unit)),
    ));
    rows.extend(
        budget
            .by_kind()
            .into_iter()
            .map(|(kind, sum)| row(&sum, format!("of that from the {kind}"))),
    );
    let whose = obligation.origin.owner.map(|part| format!(" in `{}`", network.part(part).name));
    let is_lower = condition.bound.as_ref().is_some_and(|bound| !bound.is_upper);
    let sense = if is_lower { ", counted downwards" } else { "" };
    Some(format!("    its budget{}{sense}:\n{}\n", whose.unwrap_or_default(), aligned(&rows)))
}

impl Clauses {
    fn add(&mut self, network: &Network, clause: ClauseRef) -> (Span, bool) {
        let key = (clause.clause(network).span, clause.owner.is_some());
        let written = self.0.entry(key).or_insert(Written { any: clause, owners: BTreeSet::new() });
        written.owners.insert(clause.owner);
        key
    }

    /// `remark` follows each clause that is an obligation.
    fn lines(&self, sources: &Sources, network: &Network, remark: &str) -> Vec<String> {
        let line = |Written { any: found, owners }: &Written| {
            let clause = found.clause(network);
            let is_fact = (clause.kind == ClauseKind::Assumption) == found.owner.is_none();
            let (kind, remark) = (clause.kind.noun(), if is_fact { "" } else { remark });
            let label =
                clause.label.as_ref().map(|label| format!(" `{label}`")).unwrap_or_default();
            let owners = network.owners_briefly(&Vec::from_iter(owners.iter().copied()));
            let (file, line) = (&sources.file(clause.span.file).name, sources.line(clause.span));
            format!("{kind}{label} of {owners} ({file}:{line}){remark}")
        };
        self.0.values().map(line).collect()
    }
}
