//! The exact end of a failure, for a constant that only moves bounds.
//!
//! The constant is one more variable of an LP, which finds the last value with a counterexample.

use super::Attempt;
use super::family::{CONSTANT, Family};
use super::trial::{Trial, Tuner};
use crate::design::algebra::logic;
use crate::design::timeline::Timeline;
use crate::elaborate::Program;
use crate::lp::{Constraint, Extended, Feasibility, GaveUp, Point, Problem};
use crate::number::Rational;
use crate::verify::{Instance, Outcome, Start, Verdict, View};

/// Each round gets past at least one failing condition.
const MOST_ROUNDS: usize = 64;
/// The power of ten of the constant's size by which "just past" a value lies past it.
const EPSILON: i32 = -12;

pub struct Edge {
    pub value: Rational,
    /// Whether the value itself fails, and only those before it verify.
    pub is_open: bool,
    /// The nearest trial that fails.
    pub beyond: Trial,
}

impl Tuner<'_> {
    /// Walks from a failing value in a direction, but not past `good`, to where the file verifies.
    pub fn edge(
        &self,
        bad: &Trial,
        good: Option<&Rational>,
        direction: &Rational,
    ) -> Attempt<Option<Edge>> {
        let epsilon = direction * &self.size * Rational::power_of_ten(EPSILON);
        let mut nearer: Option<Trial> = None;
        for _ in (0..MOST_ROUNDS).filter(|_| !self.is_whole) {
            let from = nearer.as_ref().unwrap_or(bad);
            let Some(value) = self.end_of_failures(from, direction, &epsilon)? else { break };
            if good.is_some_and(|good| ((&value - good) * direction).is_positive()) {
                break;
            }
            let at = self.try_value(value.clone())?;
            if at.verdict() == Verdict::Verified {
                let beyond = self.try_value(&value - &epsilon)?;
                let is_edge = beyond.verdict() != Verdict::Verified;
                return Ok(is_edge.then_some(Edge { value, is_open: false, beyond }));
            }
            nearer = Some(at);
            if nearer.as_ref().is_some_and(|at| self.is_stuck(at, direction, &epsilon)) {
                let past = self.try_value(&value + &epsilon)?;
                if past.verdict() == Verdict::Verified {
                    return Ok(nearer.map(|beyond| Edge { value, is_open: true, beyond }));
                }
                nearer = Some(past);
            }
        }
        Ok(None)
    }

    fn is_stuck(&self, trial: &Trial, direction: &Rational, epsilon: &Rational) -> bool {
        self.end_of_failures(trial, direction, epsilon)
            .is_ok_and(|end| end.as_ref() == Some(&trial.value))
    }

    /// How far the failures of a trial reach. `None` if for ever, or if the constant does more than
    /// move bounds on the way.
    fn end_of_failures(
        &self,
        trial: &Trial,
        direction: &Rational,
        epsilon: &Rational,
    ) -> Attempt<Option<Rational>> {
        let family_towards = |value: &Rational, program: &Program, at: usize| {
            let here = (&*trial.checked.outcomes[at].network, &trial.value);
            Family::through(here, (program.networks.get(at)?, value), &self.unit)
        };
        let moved = &trial.value + epsilon;
        let nearby = self.compile(&moved);
        let outcomes = trial.checked.outcomes.iter().enumerate();
        let mut furthest: Option<(Rational, usize, Family)> = None;
        for (at, outcome) in outcomes.filter(|(_, it)| it.verdict < Verdict::Unknown) {
            let Some(family) = family_towards(&moved, &nearby, at) else { return Ok(None) };
            let reach = match self.reach(&family, outcome, &trial.value, direction) {
                Ok(Extended::Finite(reach)) => reach,
                Err(GaveUp::Stopped) => return Err(GaveUp::Stopped.into()),
                _ => return Ok(None),
            };
            if furthest.as_ref().is_none_or(|(known, ..)| reach > *known) {
                furthest = Some((reach, at, family));
            }
        }
        Ok(furthest.and_then(|(reach, at, family)| {
            // At the end itself a bound may vanish, so the rates are tested just before it.
            let end = reach * direction;
            let before = &end - epsilon;
            let is_alike = before == trial.value
                || family.is_same_as(&family_towards(&before, &self.compile(&before), at)?);
            is_alike.then_some(end)
        }))
    }

    /// The supremum of the constant times `direction` over the values with the failures of `value`.
    fn reach(
        &self,
        family: &Family,
        outcome: &Outcome,
        value: &Rational,
        direction: &Rational,
    ) -> Result<Extended, GaveUp> {
        let timeline = Timeline::new(&family.network);
        let rules = &timeline.rules;
        let constraint = |instance| family.on_constant(&timeline, &timeline.constraint(instance));
        let highest = |constraints: Vec<Constraint>, direction: Rational| {
            let (problem, objective) =
                (Problem::from_iter(constraints), vec![(CONSTANT, direction)]);
            Ok(self.solver.maximize(&problem, &objective, &Point::default())?.supremum())
        };
        if outcome.verdict == Verdict::Vacuous {
            let facts =
                View::through(rules, rules.horizon, Start::Zero).all().map(constraint).collect();
            let first_consistent = highest(facts, -direction)?;
            return Ok(first_consistent
                .finite()
                .map_or(Extended::Infinity, |it| Extended::Finite(-it)));
        }
        let is_signal = |var| timeline.source(var) != Some(family.input);
        let mut reach = Extended::MinusInfinity;
        for failed in &outcome.obligations {
            // A long run would make a huge LP, and a loop fails later still past its end.
            if failed.trace.as_ref().is_some_and(|trace| trace.is_rounded) {
                return Ok(Extended::Infinity);
            }
            let Some(step) = failed.trace.as_ref().map(|trace| trace.step) else { continue };
            for rule in
                rules.obligations().filter(|&rule| rules[rule].origin == Some(failed.origin))
            {
                let goal = Instance { step, rule };
                let facts = timeline.facts_for(goal, Start::Zero, is_signal);
                let mut broken = Vec::from_iter(facts.into_iter().map(constraint));
                broken.push(constraint(goal).negated());
                // The other side of a range may fail as well, but only for quite other values.
                let at_present =
                    |it| logic::pinned(it, &|var| (var == CONSTANT).then(|| value.clone()));
                let present = Problem::from_iter(broken.iter().map(at_present));
                if let Feasibility::Feasible(_) =
                    self.solver.satisfy(&present, &Point::default())?
                {
                    reach = reach.max(highest(broken, direction.clone())?);
                }
            }
        }
        Ok(reach)
    }
}
