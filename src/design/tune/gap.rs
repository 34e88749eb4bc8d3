//! Whether the file verifies at every value between two at which it does.

use super::Attempt;
use super::family::{CONSTANT, Family};
use super::trial::{Trial, Tuner};
use crate::design::algebra::{Effort, MOST_CASES, logic};
use crate::design::timeline::Timeline;
use crate::lp::{Extended, Point, Row};
use crate::number::Rational;
use crate::source::Sources;
use crate::verify::{Options, Start, Verdict, View, verify};

/// Counts are tried one by one until the files have had this many parts, ports and obligations.
const LONGEST_SCAN: usize = 100_000;
/// What compiling even the smallest file adds to that.
const TRIAL_COST: usize = 50;
/// Where there is no proof, the range is tried in this many equal steps.
const SAMPLES: i64 = 16;

pub enum Gap<T> {
    /// Proved.
    None,
    At(T),
    NotRuledOut,
}

impl Tuner<'_> {
    /// A value between two at which the file does not verify. `to` fails itself if it `is_open`.
    pub fn gap(&self, from: &Rational, to: &Rational, is_open: bool) -> Attempt<Gap<Trial>> {
        if self.is_whole {
            return self.scan(from, to);
        }
        let suspect = match self.is_affine {
            false => None,
            true if from == to => return Ok(Gap::None),
            true => match self.gap_in_families([from, to], is_open)? {
                Gap::None => return Ok(Gap::None),
                Gap::At(value) => Some(value),
                Gap::NotRuledOut => None,
            },
        };
        let samples = (1..SAMPLES).map(|at| from + (to - from) * Rational::new(at, SAMPLES));
        for value in suspect.into_iter().chain(samples) {
            let trial = self.try_briefly(value)?;
            if trial.verdict() < Verdict::Unknown {
                return Ok(Gap::At(trial));
            }
        }
        Ok(Gap::NotRuledOut)
    }

    fn scan(&self, from: &Rational, to: &Rational) -> Attempt<Gap<Trial>> {
        let step = if to > from { Rational::ONE } else { Rational::MINUS_ONE };
        let (mut value, mut work) = (from + &step, 0);
        while ((to - &value) * &step).is_positive() {
            if work > LONGEST_SCAN {
                return Ok(Gap::NotRuledOut);
            }
            let trial = self.try_value(value)?;
            if trial.verdict() != Verdict::Verified {
                return Ok(Gap::At(trial));
            }
            (value, work) = (&trial.value + &step, work + trial.size() + TRIAL_COST);
        }
        Ok(Gap::None)
    }

    fn gap_in_families(&self, ends: [&Rational; 2], is_open: bool) -> Attempt<Gap<Rational>> {
        // At round values bounds tend to coincide, and the compiler then merges them.
        let values =
            [1, 500, 1008].map(|at| ends[0] + (ends[1] - ends[0]) * Rational::new(at, 1009));
        let programs = values.each_ref().map(|value| self.compile(value));
        if programs.iter().any(|it| it.diagnostics.iter().any(|fault| fault.is_error())) {
            return Ok(Gap::NotRuledOut);
        }
        for (at, network) in programs[1].networks.iter().enumerate() {
            let [Some(family), Some(again)] = [0, 2].map(|end| {
                let other = (&**programs[end].networks.get(at)?, &values[end]);
                Family::through((network, &values[1]), other, &self.unit)
            }) else {
                return Ok(Gap::NotRuledOut);
            };
            if !family.is_same_as(&again) {
                return Ok(Gap::NotRuledOut);
            }
            let gap = match self.failure(&family, ends, is_open, &programs[1].sources) {
                Gap::None => self.contradiction(&family, ends)?,
                gap => gap,
            };
            if !matches!(gap, Gap::None) {
                return Ok(gap);
            }
        }
        Ok(Gap::None)
    }

    /// Has the checker verify the whole range at once. That is cheaper, and often true, for a
    /// constant that may even change from step to step.
    fn failure(
        &self,
        family: &Family,
        ends: [&Rational; 2],
        is_open: bool,
        sources: &Sources,
    ) -> Gap<Rational> {
        let options =
            Options { depth: self.depth, max_failures: 1, explains: false, ..Options::default() };
        let mut witness = None;
        for is_held in [false, true] {
            let network = family.between(ends, is_open, is_held).into();
            let outcome = verify(&network, sources, self.solver, &options);
            if outcome.verdict == Verdict::Verified {
                return Gap::None;
            }
            let traces = outcome.obligations.iter().filter_map(|it| it.trace.as_ref());
            let input = traces.flat_map(|it| &it.signals).find(|it| it.0 == family.input);
            witness = input.and_then(|(_, values)| values.last().cloned());
        }
        witness.map_or(Gap::NotRuledOut, Gap::At)
    }

    /// A value at which the facts contradict each other. Each solution covers the values that its
    /// convex piece of the facts allows.
    fn contradiction(&self, family: &Family, ends: [&Rational; 2]) -> Attempt<Gap<Rational>> {
        let timeline = Timeline::new(&family.network);
        let rules = &timeline.rules;
        if rules.has_plain_facts {
            return Ok(Gap::None);
        }
        let instances = Vec::from_iter(View::through(rules, rules.horizon, Start::Zero).all());
        let facts = Vec::from_iter(
            instances.iter().map(|&it| family.on_constant(&timeline, &rules.constraint(it))),
        );
        let mut uncovered = vec![(ends[0].min(ends[1]).clone(), ends[0].max(ends[1]).clone())];
        for _ in 0..MOST_CASES {
            let Some((low, high)) = uncovered.pop() else { return Ok(Gap::None) };
            let middle = (&low + &high) * Rational::new(1, 2);
            let below = Row::at_most(vec![(CONSTANT, Rational::ONE)], middle.clone());
            let pin = logic::all_rows(vec![below.mirrored(), below]);
            let effort = Effort::unlimited(self.solver);
            let Ok(point) = effort.satisfy(facts.iter().chain([&pin]), &Point::default())? else {
                return Ok(Gap::At(middle));
            };
            let piece = facts.iter().flat_map(|fact| logic::piece_around(fact, &point));
            let is_closed = piece.clone().all(|row| !row.strict);
            let closure = Vec::from_iter(piece.map(|row| Row { strict: false, ..row.clone() }));
            for (sign, end) in [(Rational::MINUS_ONE, &low), (Rational::ONE, &high)] {
                let objective = vec![(CONSTANT, sign.clone())];
                let furthest = self.solver.maximize_rows(&closure, &objective, &point)?.supremum();
                if let Extended::Finite(furthest) = furthest
                    && furthest < end * &sign
                {
                    let edge = furthest * sign;
                    uncovered.push((end.min(&edge).clone(), end.max(&edge).clone()));
                    uncovered.extend((!is_closed).then(|| (edge.clone(), edge)));
                }
            }
        }
        Ok(Gap::NotRuledOut)
    }
}
