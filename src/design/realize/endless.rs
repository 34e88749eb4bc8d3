//! Whether the runs that some facts allow can go on for ever.

use super::search::DeadEndSearch;
use crate::design::algebra::{Effort, logic};
use crate::design::failure::{contradiction, marked, stated};
use crate::design::timeline::Timeline;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{ClauseKind, NetworkKind};
use crate::lp::{Constraint, Point, Row, Solver};
use crate::number::Rational;
use crate::verify::{Instance, Origin, Start, View, sample, shifted};

/// Whether every finite run is proved to have a next step.
pub fn never_ends(timeline: &Timeline, solver: &Solver, depth: u32, budget: usize) -> bool {
    let search = DeadEndSearch { budget, ..DeadEndSearch::new(timeline, solver, None) };
    timeline.rules.horizon == 0 || search.obstruction(depth).is_none()
}

/// The constraints on a run in which each signal changes at a constant rate from step `from` on.
/// Any solution goes on for ever, since no row comes closer to its bound after that.
pub fn steady_run(timeline: &Timeline, from: u32) -> Vec<Constraint> {
    let rules = &timeline.rules;
    let last = from + rules.horizon + 1;
    let constraint = |instance: Instance| match rules.constraint(instance) {
        constraint if instance.step == last => lasting(&constraint),
        constraint => constraint,
    };
    let mut constraints =
        Vec::from_iter(View::through(rules, last, Start::Zero).all().map(constraint));
    for signal in 0..rules.signals.len() {
        for step in from + 1..last {
            let term =
                |(ahead, c): (u32, i64)| (sample(signal, (step + ahead).into()), Rational::from(c));
            let bend = Row::at_most([(0, 1), (1, -2), (2, 1)].map(term).into(), Rational::ZERO);
            constraints.extend([bend.mirrored(), bend].map(Constraint::Atom));
        }
    }
    constraints
}

/// The constraint, with the left side of each row no greater a step later.
fn lasting(constraint: &Constraint) -> Constraint {
    match constraint {
        Constraint::All(all) => logic::all(all.iter().map(lasting)),
        Constraint::Any(any) => logic::any(any.iter().map(lasting)),
        Constraint::Atom(row) => {
            let change =
                row.terms.iter().flat_map(|(var, c)| [(shifted(*var, 1), c.clone()), (*var, -c)]);
            logic::all_rows(vec![row.clone(), Row::at_most(change.collect(), Rational::ZERO)])
        }
    }
}

/// Facts that no run can meet for ever. Where no window meets each row and keeps it from rising,
/// Farkas'
/// lemma gives a sum of signals that is bounded and yet falls by a fixed amount at each step: a
/// linear ranking function, as in the test of Podelski and Rybalchenko.
fn exhausted(timeline: &Timeline, effort: &Effort) -> Option<Vec<Origin>> {
    let rules = &timeline.rules;
    let closed = |instance| {
        let row = Row { strict: false, ..rules.constraint(instance).as_row()?.clone() };
        Some((instance, lasting(&Constraint::Atom(row))))
    };
    let (instances, constraints): (Vec<Instance>, Vec<_>) =
        View::through(rules, rules.horizon, Start::Anywhere).all().filter_map(closed).unzip();
    let conflict = effort.satisfy(&constraints, &Point::default()).ok()?.err()?;
    let needed = effort.minimal(&constraints, conflict).into_iter();
    Some(needed.filter_map(|at| timeline.origin(instances[at])).collect())
}

/// An error, where it is proved that no run goes on for ever.
pub fn dies_out(
    timeline: &Timeline,
    solver: &Solver,
    depth: u32,
    budget: usize,
) -> Option<Diagnostic> {
    let (rules, effort) = (&timeline.rules, Effort::new(solver, budget));
    let origins = exhausted(timeline, &effort).or_else(|| {
        contradiction(rules, rules.horizon.saturating_add(depth), false, &effort).ok()?
    })?;
    let network = &rules.network;
    let are_all = |kind| origins.iter().all(|&it| rules.clause(it).kind == kind);
    let (code, clauses) = match are_all(ClauseKind::Assumption) {
        true => (Code::DEAD_END, "assumptions"),
        false if are_all(ClauseKind::Law) => (Code::UNREALIZABLE, "laws"),
        false if network.kind == NetworkKind::System => (Code::UNREALIZABLE, "facts"),
        false => (Code::UNREALIZABLE, "clauses"),
    };
    let message = format!("the {clauses} of `{}` leave no run that goes on for ever", network.name);
    let error =
        marked(Diagnostic::error(code, message), origins.iter().map(|&it| stated(network, it)));
    Some(
        error
            .note("sooner or later, no next step meets all that is marked")
            .help("loosen or remove one of the marked clauses"),
    )
}
