//! Guesses that would make a loop with choices linear. Each is proved before it counts.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::Search;
use super::band::Premise;
use super::linear::dyadic;
use super::recurrence::Interval;
use super::run::Run;
use crate::ir::{PartId, Timing};
use crate::kernel::{Constraint, Place, Row, Rule, sample, signal_of};
use crate::lp::{Extended, Point, Problem};
use crate::number::{Rational, sum_of_multiples};
use crate::verify::rules::variables;

/// The step after the start at which a run shows the case of each choice.
const AT_REST: u32 = 8;

pub struct Hypothesis {
    pub constraint: Constraint,
    pub from: u32,
    /// Whose signal it determines.
    pub owner: Option<Option<PartId>>,
    /// Whether the loop that it gives has no more runs than the facts allow.
    pub is_exact: bool,
}

/// A maximum of two, by the rows that say which it equals, and the range of the first row's excess
/// over the second's.
pub struct Swing<'a> {
    cases: [&'a Row; 2],
    from: u32,
    range: Interval,
}

impl Search<'_, '_> {
    /// Each choice keeps to the case that it takes when all inputs are in the middle of their ranges.
    pub(super) fn linear_region(&self, cone: &[Premise]) -> Vec<Hypothesis> {
        let step = self.schedule.stages.steady_from() + AT_REST;
        let choices = Vec::from_iter(cone.iter().filter(|it| it.constraint.as_row().is_none()));
        let run = Run::new(self.schedule, if choices.is_empty() { 0 } else { step + 1 }, |_, _| {
            Ordering::Equal
        });
        let mut hypotheses = Vec::new();
        for &Premise { rule, constraint, owner } in
            choices.into_iter().filter(|_| run.steps() > step)
        {
            let mut pending = vec![constraint];
            while let Some(constraint) = pending.pop() {
                match constraint {
                    Constraint::All(all) => pending.extend(all),
                    Constraint::Any(any) => {
                        let excess = |case: &&Constraint| run.excess(case, step).0;
                        pending.extend(any.iter().min_by(|a, b| excess(a).total_cmp(&excess(b))));
                    }
                    Constraint::Atom(_) => {
                        let (constraint, from) =
                            (constraint.clone(), self.theory[rule].timing.first());
                        hypotheses.push(Hypothesis { constraint, from, owner, is_exact: true });
                    }
                }
            }
        }
        hypotheses
    }

    /// A signal that saturates is an input with a range, which is enough around a stable plant.
    pub(super) fn saturation_ranges(&self, cone: &[Premise]) -> Vec<Hypothesis> {
        let step = self.schedule.stages.steady_from();
        let choices = cone.iter().filter(|premise| premise.constraint.as_row().is_none());
        let read = choices.flat_map(|premise| variables(premise.constraint)).map(signal_of);
        let is_chosen = |&signal: &usize| {
            self.schedule.premises(signal, step).any(|it| it.constraint.as_row().is_none())
        };
        let range = |signal: usize| {
            let row = |sign: &Rational, bound| {
                Row::at_most(vec![(sample(signal, 0), sign.clone())], bound)
            };
            let constraint = Constraint::Atom(row(&Rational::ONE, Rational::ZERO));
            let probe =
                Rule { constraint, timing: Timing::From(0), place: Place::END, origin: None };
            let facts = self.deriver().facts(&probe, step, step)?;
            let from = facts.keys().map(|fact| self.theory[fact.rule].timing.first()).max()?;
            let problem = Problem::from_iter(facts.into_values().cloned());
            let end = |sign: &Rational| {
                let terms = row(sign, Rational::ZERO).terms;
                let optimum =
                    self.solver.rationed(100_000).maximize(&problem, &terms, &Point::default());
                let Extended::Finite(bound) = optimum.ok()?.supremum() else { return None };
                let owner = self.theory.signals[signal].map(|source| source.part);
                Some(Hypothesis {
                    constraint: Constraint::Atom(row(sign, bound)),
                    from,
                    owner,
                    is_exact: false,
                })
            };
            Some([end(&Rational::ONE)?, end(&Rational::MINUS_ONE)?])
        };
        BTreeSet::from_iter(read.filter(is_chosen))
            .into_iter()
            .filter_map(range)
            .flatten()
            .collect()
    }

    /// Empty unless all the choices are maxima of two.
    pub(super) fn swings<'p>(&self, cone: &[Premise<'p>]) -> Vec<Swing<'p>> {
        let choices = Vec::from_iter(cone.iter().filter(|it| it.constraint.as_row().is_none()));
        let runs = if choices.is_empty() { Vec::new() } else { self.explore() };
        let swing = |&Premise { rule, constraint, owner }: &Premise<'p>| {
            let (Constraint::Any(cases), None) = (constraint, owner) else { return None };
            let [first, second] = &cases[..] else { return None };
            let from = self.theory[rule].timing.first();
            let at = |run: &Run, step| run.excess(first, step).0 - run.excess(second, step).0;
            let values =
                runs.iter().flat_map(|run| (from..run.steps()).map(move |step| at(run, step)));
            let range = values.fold(None, |hull, it| Some(Interval::between(it, it).hull(hull)))?;
            Some(Swing { cases: [first.as_row()?, second.as_row()?], from, range })
        };
        choices.into_iter().map(swing).collect::<Option<_>>().unwrap_or_default()
    }

    /// While its arguments part no further than this, a maximum lies in a band below its chord.
    pub(super) fn sectors(&self, swings: &[Swing], widening: f64) -> Vec<Hypothesis> {
        let band = |&Swing { cases, from, range }: &Swing| {
            let range = Interval { radius: range.radius * widening, ..range };
            let (below, above) = ((-range.lowest()).max(0.0), range.highest().max(0.0));
            let share = dyadic(below / (below + above).max(f64::MIN_POSITIVE), 1e-3, f64::round);
            // A sector `abs(u - g * y) <= e * abs(y)` is a band only if the chord of `abs` is level.
            let is_abs = sum_of_multiples(cases.iter().map(|row| (&Rational::ONE, &row.terms[..])))
                .len()
                == 1;
            let share = if is_abs && below * above > 0.0 { Rational::new(1, 2) } else { share };
            let weights = [share.clone(), Rational::ONE - share];
            let width = (weights[0].to_f64() * above).max(weights[1].to_f64() * below);
            let weighted = || weights.iter().zip(cases);
            let terms = sum_of_multiples(weighted().map(|(weight, row)| (weight, &row.terms[..])));
            let floor =
                Row::at_most(terms, weighted().map(|(weight, row)| weight * &row.bound).sum());
            let chord = Row {
                bound: &floor.bound + dyadic(width, width * 1e-3, f64::ceil),
                ..floor.clone()
            };
            [floor.mirrored(), chord].map(|row| Hypothesis {
                constraint: Constraint::Atom(row),
                from,
                owner: None,
                is_exact: false,
            })
        };
        swings.iter().flat_map(band).collect()
    }
}
