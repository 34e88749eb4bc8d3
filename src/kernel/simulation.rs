//! The rule for long counterexamples: a run that is given by its free choices.
//!
//! The exact values of such a run grow by some digits at each step, so they are only enclosed, as
//! tightly as it takes. An equation cannot be checked on enclosures. But the run is defined by
//! assignments, and once those are put into it, it speaks only of the choices, which are exact.

use std::cmp::Ordering;

use dashu_base::{DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::constraint::{Constraint, Row, Terms, Var};
use super::order::Place;
use super::scope::{Scope, Start};
use super::theory::{Instance, RuleId, Theory, signal_of, time_of};
use crate::number::{Rational, combine_terms, common_denominator};

/// The decimal places of the enclosures that are tried.
const PLACES: [usize; 5] = [40, 160, 640, 2560, 10_240];
/// The most samples in a run, and the most digits in those that are kept at one time.
const MOST_SAMPLES: usize = 100_000_000;
const MOST_DIGITS: usize = 1_000_000_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Simulation {
    /// It is broken at the last step. Without one, the run shows that the facts can hold together.
    pub goal: Option<RuleId>,
    pub programs: Vec<Program>,
    pub steps: Vec<Step>,
}

/// Gives each signal in turn the value of its terms plus its choice. A term of the same step must
/// have been assigned before.
pub type Program = Vec<(usize, Terms)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub program: usize,
    /// By signal, the choices that differ from the step before. At first all are zero.
    pub choices: Vec<(usize, Rational)>,
}

/// A number within `radius` of `centre`, both counted in the run's unit.
#[derive(Clone, Default)]
struct Enclosure {
    centre: IBig,
    radius: UBig,
}

/// `(values + choices + constant) / denominator`, with whole coefficients.
struct Expression {
    values: Vec<(Var, IBig)>,
    choices: Vec<(usize, IBig)>,
    constant: IBig,
    denominator: UBig,
}

struct Replay<'a> {
    simulation: &'a Simulation,
    /// By program and signal, the signal's position in the program.
    positions: &'a [Vec<usize>],
    /// How many units make 1.
    units: IBig,
    /// The latest steps, in a ring.
    values: Vec<Vec<Enclosure>>,
    choices: Vec<IBig>,
    step: usize,
    /// Each row's excess, by program and by the row's address.
    excesses: FxHashMap<(usize, *const Row), (Expression, bool)>,
}

impl Simulation {
    /// Whether the run meets all the facts that its goal may use, and breaks the goal. Without a
    /// goal, whether it meets all facts and reaches the horizon.
    pub fn check(&self, theory: &Theory) -> bool {
        let count = theory.signals.len();
        let Some(positions) = self.positions(count) else { return false };
        let mut reach = 0;
        let mut read = |terms: &Terms| {
            reach = terms.iter().map(|term| time_of(term.0).unsigned_abs()).fold(reach, u64::max);
        };
        self.programs.iter().flatten().for_each(|(_, terms)| read(terms));
        theory.rules().iter().for_each(|it| it.constraint.each_atom(&mut |row| read(&row.terms)));
        let kept = self.steps.len().min(reach as usize + 1);
        let choices = self.steps.iter().flat_map(|step| &step.choices);
        let denominator = common_denominator(choices.map(|choice| &choice.1)).numerator();
        let attempt = |places: usize| {
            let mut run = Replay {
                simulation: self,
                positions: &positions,
                units: IBig::from(10).pow(places) * &denominator,
                values: vec![vec![Enclosure::default(); count]; kept],
                choices: vec![IBig::ZERO; count],
                step: 0,
                excesses: FxHashMap::default(),
            };
            run.is_valid(theory)
        };
        let affordable = PLACES.into_iter().filter(|places| places * kept * count <= MOST_DIGITS);
        self.steps.len().saturating_mul(count) <= MOST_SAMPLES && { affordable }.find_map(attempt)
            == Some(true)
    }

    pub fn broken(&self) -> Option<Instance> {
        Some(Instance { step: self.steps.len().checked_sub(1)? as u32, rule: self.goal? })
    }

    /// `None` unless each program assigns each signal once, from what is known by then.
    fn positions(&self, count: usize) -> Option<Vec<Vec<usize>>> {
        let positions = |program: &Program| {
            let mut positions = vec![usize::MAX; count];
            for (position, (signal, terms)) in program.iter().enumerate() {
                let is_known = |&(var, _): &(Var, Rational)| match time_of(var) {
                    0 => positions.get(signal_of(var)).is_some_and(|&at| at < position),
                    time => time < 0 && signal_of(var) < count,
                };
                terms.iter().all(is_known).then_some(())?;
                *positions.get_mut(*signal).filter(|at| **at == usize::MAX)? = position;
            }
            (program.len() == count).then_some(positions)
        };
        self.programs.iter().map(positions).collect()
    }
}

impl Replay<'_> {
    /// `None` if the enclosures are too wide to tell.
    fn is_valid(&mut self, theory: &Theory) -> Option<bool> {
        let (simulation, last) =
            (self.simulation, self.simulation.steps.len().checked_sub(1)? as u32);
        let goal = match simulation.goal {
            Some(id) => Some(theory.rules().get(id.0 as usize).filter(|_| !theory.is_fact(id))?),
            None => None,
        };
        let scope =
            Scope::new(theory, Start::Zero, last, goal.map_or(Place::END, |goal| goal.place));
        let mut compiled = FxHashMap::default();
        for (now, step) in simulation.steps.iter().enumerate() {
            self.step = now;
            for (signal, choice) in &step.choices {
                *self.choices.get_mut(*signal)? =
                    (choice * Rational::from(self.units.clone())).numerator();
            }
            let program = simulation.programs.get(step.program)?;
            let assignments = compiled.entry(step.program).or_insert_with(|| {
                let compile = |(signal, terms): &(usize, Terms)| {
                    (*signal, Expression::new(terms, &[(*signal, Rational::ONE)], &Rational::ZERO))
                };
                Vec::from_iter(program.iter().map(compile))
            });
            let slot = now % self.values.len();
            for (signal, assignment) in assignments {
                let Enclosure { centre, radius } = self.numerator(assignment)?;
                let (centre, remainder) =
                    centre.div_rem(IBig::from(assignment.denominator.clone()));
                let error = radius + remainder.unsigned_abs() + &assignment.denominator - UBig::ONE;
                let radius = error / &assignment.denominator;
                self.values[slot][*signal] = Enclosure { centre, radius };
            }
            for fact in theory.facts().map(|fact| &theory[fact]) {
                if scope.includes(fact, now as u32) && !self.holds(&fact.constraint)? {
                    return Some(false);
                }
            }
        }
        let Some(goal) = goal else { return Some(last >= theory.horizon) };
        Some(goal.timing.includes(last) && !self.holds(&goal.constraint)?)
    }

    /// In three-valued logic.
    fn holds(&mut self, constraint: &Constraint) -> Option<bool> {
        let (parts, decisive) = match constraint {
            Constraint::Atom(row) => {
                return self.sign(row).map(|sign| sign.is_lt() || sign.is_eq() && !row.strict);
            }
            Constraint::All(parts) => (parts, false),
            Constraint::Any(parts) => (parts, true),
        };
        let mut result = Some(!decisive);
        for part in parts {
            match self.holds(part) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    /// How a row's terms compare with its bound.
    fn sign(&mut self, row: &Row) -> Option<Ordering> {
        let key = (self.simulation.steps[self.step].program, std::ptr::from_ref(row));
        let plain = || (Expression::new(&row.terms, &[], &-&row.bound), false);
        loop {
            let Some((excess, is_reduced)) = self.excesses.get(&key) else {
                self.excesses.insert(key, plain());
                continue;
            };
            let Enclosure { centre, radius } = self.numerator(excess)?;
            if radius.is_zero() || (&centre).unsigned_abs() > radius {
                return Some(centre.cmp(&IBig::ZERO));
            } else if *is_reduced {
                return None;
            }
            self.excesses.insert(key, (self.reduced(row, key.0), true));
        }
    }

    /// A row's excess, with each signal of the step replaced by what the program assigns to it.
    fn reduced(&self, row: &Row, program: usize) -> Expression {
        let (mut terms, mut choices) = (row.terms.clone(), Vec::new());
        let position = |term: &(Var, Rational)| self.positions[program][signal_of(term.0)];
        while let Some(latest) =
            terms.iter().filter(|term| time_of(term.0) == 0).max_by_key(|term| position(term))
        {
            let (signal, assigned) = &self.simulation.programs[program][position(latest)];
            let (var, weight) = latest.clone();
            terms.retain(|term| term.0 != var);
            terms.extend(assigned.iter().map(|(var, c)| (*var, c * &weight)));
            combine_terms(&mut terms);
            choices.push((*signal, weight));
        }
        Expression::new(&terms, &choices, &-&row.bound)
    }

    /// `None` if it reads before time 0.
    fn numerator(&self, expression: &Expression) -> Option<Enclosure> {
        let (mut centre, mut radius) = (&expression.constant * &self.units, UBig::ZERO);
        for (signal, coefficient) in &expression.choices {
            centre += coefficient * &self.choices[*signal];
        }
        for (var, coefficient) in &expression.values {
            let step = self.step.checked_add_signed(time_of(*var) as isize)?;
            let value = &self.values[step % self.values.len()][signal_of(*var)];
            centre += coefficient * &value.centre;
            radius += coefficient.unsigned_abs() * &value.radius;
        }
        Some(Enclosure { centre, radius })
    }
}

impl Expression {
    fn new(values: &Terms, choices: &[(usize, Rational)], constant: &Rational) -> Self {
        let all = values.iter().map(|it| &it.1).chain(choices.iter().map(|it| &it.1));
        let denominator = common_denominator(all.chain([constant])).numerator().unsigned_abs();
        let whole = |value: &Rational| value.numerator() * (&denominator / value.denominator());
        Self {
            values: values.iter().map(|(var, c)| (*var, whole(c))).collect(),
            choices: choices.iter().map(|(signal, c)| (*signal, whole(c))).collect(),
            constant: whole(constant),
            denominator,
        }
    }
}
