//! What a signal that runs away lacks.

use std::sync::Arc;

use super::{NEARBY_FACTS, blame};
use crate::ir::{
    ClauseKind, Comparison, Condition, Contract, Formula, Linear, Network, Operand, Relation,
    Sample, Source, Timing,
};
use crate::lp::{Constraint, Feasibility, Optimum, Point, Problem, Row, Solver, Var};
use crate::number::Rational;
use crate::source::Sources;
use crate::verify::counterexample::Counterexample;
use crate::verify::region::Region;
use crate::verify::rules::{Instance, sample, signal_of, time_of};
use crate::verify::view::{Lemmas, Start, View};
use crate::verify::{Options, Verdict, verify};

/// An initial value is tried out only in a network with at most this many facts.
const MOST_FACTS: usize = 200;
/// The coefficients in the case searches for one remedy.
const SEARCH: usize = 400_000;
/// A witness is sought again only in a run with at most this many samples.
const MOST_SAMPLES: usize = 2000;

pub enum Remedy {
    /// These facts on the signal start later. With this value at first, the check verifies.
    InitialCondition {
        later: Vec<Instance>,
        value: Option<Rational>,
    },
    /// With the signal held, another sample runs away in its place.
    Relation {
        other: Var,
        later: Vec<Instance>,
    },
    Bound,
}

pub fn remedy(
    view: &View,
    solver: &Solver,
    found: &Counterexample,
    cause: Var,
    sources: &Sources,
) -> Remedy {
    let (rules, solver) = (view.rules, solver.rationed(SEARCH));
    let starts_later = |fact: &Instance| {
        rules[fact.rule].timing.first() > fact.step && !rules[fact.rule].timing.is_fixed()
    };
    let later = Vec::from_iter(rules.facts_led.instances(cause).filter(starts_later));
    match partner(view, &solver, found, cause) {
        Some(other) => Remedy::Relation { other, later },
        None if later.is_empty() => Remedy::Bound,
        None => {
            Remedy::InitialCondition { later, value: initial_value(view, &solver, cause, sources) }
        }
    }
}

/// A sample that still runs away once `cause` is held, as far as the facts nearby tell.
fn partner(view: &View, solver: &Solver, found: &Counterexample, cause: Var) -> Option<Var> {
    let row = view.rules.constraint(found.goal).as_row()?.clone();
    let seeds = Vec::from_iter(row.terms.iter().map(|term| term.0).chain([cause]));
    let region = Region::grow(view, &seeds, &[], NEARBY_FACTS);
    let held = Row::at_most(vec![(cause, Rational::ONE)], found.value(cause));
    let problem =
        region.loose(view).with(Constraint::Atom(held.mirrored())).with(Constraint::Atom(held));
    let Ok(Optimum::Unbounded(_, ray)) = solver.maximize(&problem, &row.terms, &Point::default())
    else {
        return None;
    };
    // Past the rim of a region, a fact that was left out may hold a sample back.
    let other = blame::runaway(view, found.goal, ray.direction())?.cause;
    (region.is_closed || view.rules.facts_led.instances(other).all(|fact| !view.offers(fact)))
        .then_some(other)
}

/// Zero, or a round value in the middle of what the obligations allow, if the check then verifies.
fn initial_value(view: &View, solver: &Solver, cause: Var, sources: &Sources) -> Option<Rational> {
    let (rules, lemmas) = (view.rules, Lemmas::trusting_all(view.rules));
    let source = rules.signals[signal_of(cause)].filter(|_| rules.facts().len() <= MOST_FACTS)?;
    let wanted = View::through(rules, view.step, Start::Zero).with_lemmas(Some(&lemmas));
    let problem = Problem::from_iter(wanted.all().map(|it| rules.constraint(it)));
    let [low, high] = [Rational::MINUS_ONE, Rational::ONE].map(|sign| {
        let optimum =
            solver.maximize(&problem, &vec![(cause, sign.clone())], &Point::default()).ok()?;
        optimum.supremum().finite().map(|it| it * sign)
    });
    let value = match (low, high) {
        (Some(low), Some(high)) => {
            let (middle, reach) =
                ((&low + &high) * Rational::new(1, 2), (high - low) * Rational::new(1, 4));
            let scale = &rules.network.source_unit(source).scale;
            let rounded = (1..=6)
                .map(|digits| (&middle / scale).significant(digits, Rational::round) * scale);
            [Rational::ZERO].into_iter().chain(rounded).find(|it| (it - &middle).abs() <= reach)?
        }
        (low, high) => low
            .filter(Rational::is_positive)
            .or(high.filter(Rational::is_negative))
            .unwrap_or_default(),
    };
    let started = with_value(&rules.network, source, time_of(cause) as u32, &value);
    let options = Options { max_failures: 1, explains: false, ..Options::default() };
    (verify(&started.into(), sources, solver, &options).verdict == Verdict::Verified)
        .then_some(value)
}

/// The network with one more fact, in every part that has the contract of the signal's.
fn with_value(network: &Network, source: Source, step: u32, value: &Rational) -> Network {
    let old = network.contract_of(source.part);
    let (mut new, span) = (Contract::clone(old), old.span);
    let kind = if source.part.is_some() { ClauseKind::Guarantee } else { ClauseKind::Assumption };
    let now = Sample { offset: 0, operand: Operand::Signal(source.signal) };
    let excess = Linear::new(vec![(now, Rational::ONE)], -value);
    let formula = Formula::Atom(Comparison { excess, relation: Relation::Equal });
    let (clause, unit) = (new.add_clause(kind, None, span), old.unit(source.signal).clone());
    let late = source.part.is_none() && old.role(source.signal) == crate::ir::Role::StrictInput;
    new.conditions.push(Condition {
        late,
        ..Condition::unwritten(clause, span, formula, Timing::At(step), unit)
    });
    let (mut network, new) = (network.clone(), Arc::new(new));
    match source.part {
        None => network.contract = new,
        Some(_) => network
            .parts
            .iter_mut()
            .filter(|it| Arc::ptr_eq(&it.contract, old))
            .for_each(|it| it.contract = new.clone()),
    }
    network
}

/// The same failure without the huge values at which a search for an unbounded one may stop.
pub fn modest(view: &View, solver: &Solver, found: &Counterexample) -> Option<Counterexample> {
    let (rules, solver) = (view.rules, solver.rationed(SEARCH));
    (view.samples() <= MOST_SAMPLES).then_some(())?;
    let scaled = |(signal, source): (usize, &Option<Source>)| {
        Some((signal, &rules.network.source_unit((*source)?).scale))
    };
    let signals = rules.signals.iter().enumerate().filter_map(scaled);
    let mut huge = Vec::from_iter(signals.flat_map(|(signal, scale)| {
        (0..=view.step).map(move |step| (sample(signal, step.into()), scale))
    }));
    huge.retain(|(var, scale)| found.value(*var).abs() >= *scale * Rational::power_of_ten(5));
    (!huge.is_empty()).then_some(())?;
    let broken =
        view.all().map(|it| rules.constraint(it)).chain([rules.constraint(found.goal).negated()]);
    let broken = Problem::from_iter(broken);
    [2, 4].into_iter().find_map(|power| {
        let within = |(var, scale): &(Var, &Rational)| {
            [Rational::ONE, Rational::MINUS_ONE].map(|sign| {
                Row::at_most(vec![(*var, sign)], *scale * Rational::power_of_ten(power))
            })
        };
        let boxed =
            huge.iter().flat_map(within).map(Constraint::Atom).fold(broken.clone(), Problem::with);
        let Ok(Feasibility::Feasible(solution)) = solver.satisfy(&boxed, &Point::default()) else {
            return None;
        };
        let samples = (0..rules.signals.len())
            .flat_map(|signal| (0..=view.step).map(move |step| sample(signal, step.into())));
        found.with_values(view, samples.map(|var| (var, solution.point().get(var))))
    })
}
