//! How far a constant can go before a file stops verifying.
//!
//! The file is compiled and checked afresh for each value that is tried. Steps of growing size find
//! a limit, and
//! the range up to it is then searched for values that they stepped over.

mod affine;
mod edge;
mod family;
mod gap;
mod trial;

use std::sync::Arc;

use super::failure::Failure;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Program, Quantity};
use crate::ir::Unit;
use crate::lp::Solver;
use crate::number::Rational;
use crate::verify::Verdict;
use gap::Gap;
use trial::{Trial, Tuner};

pub use trial::Obstacle;

/// The search gives up looking for a limit at this power of ten of the present value.
const FURTHEST: i32 = 12;
/// A bracket is narrowed to this many significant digits.
const DIGITS: i32 = 7;
/// How often the search starts again, towards a failing value that it had stepped over.
const MOST_GAPS: usize = 32;

pub struct Tuned {
    /// Where the range begins: the present value, or one near it if that fails.
    pub start: Rational,
    /// In SI units. The checker has verified the file with it, unless the limit is `Open`.
    pub value: Rational,
    pub unit: Arc<Unit>,
    pub limit: RangeEnd,
    /// Whether the file is proved to verify at every value between `start` and `value`.
    pub is_gapless: bool,
    /// Whether only whole numbers were tried.
    pub is_whole: bool,
    /// What fails just past the limit.
    pub obstacle: Option<Obstacle>,
}

pub enum RangeEnd {
    /// The file fails just past the value.
    Closed,
    /// The file verifies just before the value, and fails at it.
    Open,
    /// A limit lies between the value and this one, which does not verify.
    Before(Rational),
    /// The value is only the furthest that was tried.
    NotFound,
}

impl Tuned {
    /// Whether the range of verifying values is proved to end at the value.
    pub fn is_exact(&self) -> bool {
        let is_decided = self.obstacle.as_ref().is_some_and(|it| it.verdict != Verdict::Unknown);
        self.is_gapless && is_decided && matches!(self.limit, RangeEnd::Closed | RangeEnd::Open)
    }
}

/// The end of the range of verifying values around the present one, or else near it.
/// `compile` gives the program with the constant set to some text.
pub fn tune(
    program: &mut Program,
    name: &str,
    maximizes: bool,
    compile: &dyn Fn(String) -> Program,
    solver: &Solver,
    depth: u32,
) -> Result<Tuned, Failure> {
    let Quantity { value, unit, span, .. } = program.constant(name)?;
    if program.networks.is_empty() {
        let error = Diagnostic::error(
            Code::NOTHING_TO_CHECK,
            format!("this file has nothing to check, so nothing limits `{name}`"),
        );
        return Err(error
            .at(span, "")
            .help("add a `system`, a `model`, or `check A refines B;`")
            .into());
    }
    let is_affine = affine::is_used_affinely(name, program);
    let tuner = Tuner::new(compile, solver, depth, &value, unit, is_affine);
    let forward = if maximizes { Rational::ONE } else { Rational::MINUS_ONE };
    let halted = |halt| Failure::halted(halt, &format!("tune `{name}`"), span);
    let present = tuner.try_value(value).map_err(halted)?;
    let good = match present.verdict() {
        Verdict::Verified => present.value,
        verdict => tuner.any_good(&present, &forward).map_err(halted)?.ok_or_else(|| {
            let message = format!("no value of `{name}` was found for which the file verifies");
            let note = present.obstacle().map(|it| format!("at its present value, {}", it.text));
            let error = Diagnostic::error(Code::INCOMPATIBLE, message).at(span, "");
            let error = note.into_iter().fold(error, Diagnostic::note);
            let verdict = if verdict == Verdict::Unknown { verdict } else { Verdict::Refuted };
            Failure { verdict, diagnostics: vec![error.help("`ctrc check` explains that failure")] }
        })?,
    };
    tuner.first_limit(good, &forward).map_err(halted)
}

type Attempt<T> = Result<T, super::algebra::Halt>;

impl Tuner<'_> {
    /// A value that verifies: at the edge of what fails now, or at growing distances from it.
    fn any_good(&self, present: &Trial, forward: &Rational) -> Attempt<Option<Rational>> {
        let directions = [-forward, forward.clone()];
        for direction in &directions {
            if let Some(edge) = self.edge(present, None, direction)?.filter(|it| !it.is_open) {
                return Ok(Some(edge.value));
            }
        }
        let powers = (-6..=10).map(|power| Rational::from(2).pow(power));
        let around = powers.flat_map(|power| {
            directions.each_ref().map(|it| &present.value + it * &power * &self.size)
        });
        let towards_zero = (2..=20).map(|power| &present.value * Rational::from(2).pow(-power));
        let mut tried = Vec::new();
        for value in around.chain(towards_zero).map(|value| self.allowed(value)) {
            if !tried.contains(&value) {
                let trial = self.try_value(value.clone())?;
                match trial.verdict() {
                    Verdict::Verified => return Ok(Some(value)),
                    _ if trial.is_large() && self.is_whole => break,
                    _ => tried.push(value),
                }
            }
        }
        Ok(None)
    }

    fn first_limit(&self, start: Rational, forward: &Rational) -> Attempt<Tuned> {
        let mut tuned = self.limit_from(start.clone(), None, forward, Self::try_briefly)?;
        for _ in 0..MOST_GAPS {
            match self.gap(&start, &tuned.value, matches!(tuned.limit, RangeEnd::Open))? {
                Gap::At(bad) => {
                    tuned = self.limit_from(start.clone(), Some(bad), forward, Self::try_briefly)?
                }
                gap => {
                    tuned.is_gapless = matches!(gap, Gap::None);
                    break;
                }
            }
        }
        Ok(Tuned { start, ..tuned })
    }

    /// Some limit past a value that verifies, and before a trial that fails if one is known.
    fn limit_from(
        &self,
        mut good: Rational,
        mut known: Option<Trial>,
        forward: &Rational,
        probe: fn(&Self, Rational) -> Attempt<Trial>,
    ) -> Attempt<Tuned> {
        let start = good.clone();
        let tuned = |value, limit, beyond: Option<&Trial>| {
            Ok(Tuned {
                start: start.clone(),
                is_gapless: false,
                is_whole: self.is_whole,
                value,
                unit: self.unit.clone(),
                limit,
                obstacle: beyond.and_then(Trial::obstacle),
            })
        };
        let (mut stride, furthest) =
            (self.size.clone(), &self.size * Rational::power_of_ten(FURTHEST));
        let mut bad = loop {
            let trial = known.take().map_or_else(|| probe(self, &good + forward * &stride), Ok)?;
            if trial.verdict() != Verdict::Verified {
                break trial;
            }
            let is_outgrown = self.is_whole && trial.is_large();
            (good, stride) =
                (trial.value, stride * Rational::from(if self.is_whole { 2 } else { 9 }));
            if stride > furthest || is_outgrown {
                return tuned(good, RangeEnd::NotFound, None);
            }
        };
        let mut may_be_linear = true;
        while let Some(middle) = self.between(&good, &bad.value) {
            // An error or an unknown says nothing of where the edge is, so first get past those.
            if may_be_linear && matches!(bad.verdict(), Verdict::Refuted | Verdict::Vacuous) {
                if let Some(edge) = self.edge(&bad, Some(&good), &-forward)? {
                    let limit = if edge.is_open { RangeEnd::Open } else { RangeEnd::Closed };
                    return tuned(edge.value, limit, Some(&edge.beyond));
                }
                may_be_linear = false;
            }
            match probe(self, middle)? {
                trial if trial.verdict() == Verdict::Verified => good = trial.value,
                trial => bad = trial,
            }
        }
        if bad.verdict() == Verdict::Unknown {
            bad = self.try_value(bad.value)?;
            if bad.verdict() == Verdict::Verified {
                return self.limit_from(bad.value, None, forward, Self::try_value);
            }
        }
        // The constant may only move bounds here, although it does more further out.
        if let Some(edge) = self.edge(&bad, Some(&good), &-forward)?.filter(|it| !it.is_open) {
            return tuned(edge.value, RangeEnd::Closed, Some(&edge.beyond));
        }
        let limit =
            if self.is_whole { RangeEnd::Closed } else { RangeEnd::Before(bad.value.clone()) };
        tuned(good, limit, Some(&bad))
    }

    /// The roundest value near the middle of two, unless they are as close as is wanted.
    fn between(&self, one: &Rational, other: &Rational) -> Option<Rational> {
        let (width, largest) = ((one - other).abs(), one.abs().max(other.abs()));
        let smallest = &self.size * Rational::power_of_ten(-FURTHEST);
        let finest = if self.is_whole {
            Rational::ONE
        } else {
            (largest * Rational::power_of_ten(1 - DIGITS)).max(smallest)
        };
        if width <= finest {
            return None;
        }
        let middle = (one + other) * Rational::new(1, 2) / &self.unit.scale;
        let reach = width * Rational::new(1, 4) / &self.unit.scale;
        let roundings = (1..).map(|digits| middle.significant(digits, Rational::round));
        let round = [Rational::ZERO]
            .into_iter()
            .chain(roundings)
            .find(|it| (it - &middle).abs() <= reach)?;
        Some(self.allowed(round * &self.unit.scale))
    }

    fn allowed(&self, value: Rational) -> Rational {
        if self.is_whole { value.round() } else { value }
    }
}
