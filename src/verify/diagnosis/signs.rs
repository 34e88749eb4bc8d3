//! A term whose sign, if it were flipped, would make a failure go away.

use std::collections::BTreeSet;

use super::{NEARBY_FACTS, SEARCH, facts_behind};
use crate::ir::SignalId;
use crate::lp::{Constraint, Feasibility, Point, Problem, Row, Solver, Var};
use crate::verify::region::Region;
use crate::verify::rules::{Instance, Origin, Rules, signal_of, time_of, variables};
use crate::verify::view::View;

/// The most terms to try, and the most rows of facts in which to look for them.
const MOST_TERMS: usize = 32;
const MOST_FACTS: usize = 24;
const MOST_SUSPECTS: usize = 3;

/// A sample in a clause, in all the parts that have that clause.
#[derive(Clone, Copy)]
pub struct Term {
    pub origin: Origin,
    pub signal: SignalId,
    /// Steps after the latest sample of the clause.
    pub offset: i64,
}

/// One term for each clause: the goal's own, and then the facts behind it.
pub fn suspects(view: &View, solver: &Solver, goal: Instance) -> Vec<Term> {
    let (rules, solver) = (view.rules, solver.rationed(SEARCH));
    let own = rules.obligations().filter(|&rule| rules[rule].origin == rules[goal.rule].origin);
    let own = Vec::from_iter(own.map(|rule| Instance { rule, ..goal }));
    let region = Region::grow(view, &variables(&rules.constraint(goal)), &[], NEARBY_FACTS);
    let is_cure = |term: &Term| {
        let facts = Problem::from_iter(region.instances.iter().map(|&it| flipped(rules, it, term)));
        let is_possible = |problem: &Problem| {
            solver
                .satisfy(problem, &Point::default())
                .ok()
                .map(|it| matches!(it, Feasibility::Feasible(_)))
        };
        let holds = |&row: &Instance| {
            is_possible(&facts.clone().with(flipped(rules, row, term).negated())) == Some(false)
        };
        own.iter().all(holds) && is_possible(&facts) == Some(true)
    };
    let mut seen = BTreeSet::new();
    let instances = [goal].into_iter().chain(facts_behind(view, goal, MOST_FACTS));
    let terms = instances.flat_map(|it| terms(rules, it));
    let terms =
        terms.filter(|it| seen.insert((rules.clause(it.origin).span, it.signal, it.offset)));
    let mut cures = Vec::from_iter(terms.take(MOST_TERMS).filter(is_cure));
    cures.dedup_by_key(|it| rules.clause(it.origin).span);
    cures.truncate(MOST_SUSPECTS);
    cures
}

/// The terms of a row that has several, the earliest first.
fn terms(rules: &Rules, instance: Instance) -> Vec<Term> {
    let rule = &rules[instance.rule];
    let term = |(var, _): &(Var, _)| {
        let (origin, source) = (rule.origin?, rules.signals[signal_of(*var)]?);
        let signal =
            rules.network.wires_of(origin.owner).iter().position(|wire| wire.source == source)?;
        Some(Term { origin, signal: SignalId(signal as u32), offset: time_of(*var) })
    };
    let row = rule.row().filter(|row| row.terms.len() > 1);
    row.iter().flat_map(|row| &row.terms).filter_map(term).collect()
}

fn flipped(rules: &Rules, instance: Instance, term: &Term) -> Constraint {
    let is_same_text =
        |origin: &Origin| rules.clause(*origin).span == rules.clause(term.origin).span;
    let origin = rules[instance.rule].origin.filter(is_same_text);
    let source = origin
        .and_then(|it| Some(rules.network.wires_of(it.owner).get(term.signal.index())?.source));
    let is_it = |var| {
        source.is_some()
            && rules.signals[signal_of(var)] == source
            && time_of(var) == i64::from(instance.step) + term.offset
    };
    rules.constraint(instance).map_rows(&|row| {
        let terms =
            row.terms.iter().map(|(var, c)| (*var, if is_it(*var) { -c } else { c.clone() }));
        Row { terms: terms.collect(), ..row.clone() }
    })
}
