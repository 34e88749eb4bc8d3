//! Exact solutions of linear equations, for turning an approximate vertex into a true one.

use std::collections::BTreeSet;

use super::lifting;
use super::matrix::{Sparse, add_multiple, coefficient, dot};
use crate::number::Rational;
use crate::stop::Stop;

/// Once even the shortest equation is this long, elimination would breed long fractions.
const DENSE_FROM: usize = 8;

/// `terms = value`
#[derive(Clone, Default)]
pub struct Equation {
    pub terms: Sparse,
    pub value: Rational,
}

/// A solution times a positive `scale`. Dense systems have one long common denominator, and
/// leaving it out saves a long gcd in every later step.
pub struct Scaled {
    pub values: Vec<Rational>,
    pub scale: Rational,
}

/// Unknowns that the equations leave open keep their `guess`. `None` where the equations contradict
/// each other, and on a stop.
pub fn solve(equations: Vec<Equation>, guess: Vec<Rational>, stop: &Stop) -> Option<Scaled> {
    let size: usize = equations.iter().map(|equation| equation.terms.len()).sum();
    let is_dense = size >= 2 * DENSE_FROM * equations.len();
    if is_dense && let Some(lifted) = lifting::solve(equations.iter().collect(), &guess, stop) {
        return Some(lifted);
    }
    let mut system = System::new(equations, guess.len());
    let mut solution = Scaled { values: guess, scale: Rational::ONE };
    let mut may_lift = !is_dense;
    while let Some(&(length, shortest)) = system.by_length.first() {
        stop.check().ok()?;
        if let Some((index, unknown)) = system.lone_unknown() {
            system.eliminate(index, unknown);
            continue;
        }
        if length >= DENSE_FROM && std::mem::take(&mut may_lift) {
            let rest = system.by_length.iter().map(|e| &system.equations[e.1]).collect();
            if let Some(lifted) = lifting::solve(rest, &solution.values, stop) {
                solution = lifted;
                break;
            }
        }
        let unknowns = system.equations[shortest].terms.iter().map(|term| term.0);
        let rarest = unknowns.min_by_key(|&unknown| system.mentions[unknown].len());
        system.eliminate(shortest, rarest.unwrap_or_default());
    }
    if system.equations.iter().any(|left| left.terms.is_empty() && !left.value.is_zero()) {
        return None;
    }
    for (unknown, equation) in system.solved.iter().rev() {
        stop.check().ok()?;
        solution.values[*unknown] = Rational::ZERO;
        let rest = &equation.value * &solution.scale - dot(&equation.terms, &solution.values);
        let own = coefficient(&equation.terms, *unknown).unwrap_or(&Rational::ONE).clone();
        solution.values[*unknown] = rest / own;
    }
    Some(solution)
}

/// Gaussian elimination under way.
struct System {
    equations: Vec<Equation>,
    /// The equations that remain, as their length and index. None is empty.
    by_length: BTreeSet<(usize, usize)>,
    /// For each unknown, the remaining equations that mention it.
    mentions: Vec<Vec<usize>>,
    /// Unknowns that may be down to one mention.
    maybe_lone: Vec<usize>,
    solved: Vec<(usize, Equation)>,
}

impl System {
    fn new(equations: Vec<Equation>, unknowns: usize) -> Self {
        let mut system = Self {
            equations: vec![Equation::default(); equations.len()],
            by_length: BTreeSet::new(),
            mentions: vec![Vec::new(); unknowns],
            maybe_lone: (0..unknowns).collect(),
            solved: Vec::new(),
        };
        equations.into_iter().enumerate().for_each(|(index, e)| system.insert(index, e));
        system
    }

    fn insert(&mut self, index: usize, equation: Equation) {
        if !equation.terms.is_empty() {
            self.by_length.insert((equation.terms.len(), index));
        }
        equation.terms.iter().for_each(|term| self.mentions[term.0].push(index));
        self.equations[index] = equation;
    }

    fn remove(&mut self, index: usize) -> Equation {
        let equation = std::mem::take(&mut self.equations[index]);
        self.by_length.remove(&(equation.terms.len(), index));
        for &(unknown, _) in &equation.terms {
            self.mentions[unknown].retain(|&other| other != index);
            if self.mentions[unknown].len() == 1 {
                self.maybe_lone.push(unknown);
            }
        }
        equation
    }

    /// An equation and an unknown that no other mentions, which costs nothing to eliminate.
    fn lone_unknown(&mut self) -> Option<(usize, usize)> {
        std::iter::from_fn(|| self.maybe_lone.pop()).find_map(|unknown| {
            if let [only] = self.mentions[unknown][..] { Some((only, unknown)) } else { None }
        })
    }

    fn eliminate(&mut self, index: usize, unknown: usize) {
        let pivot = self.remove(index);
        let rate = |equation: &Equation| coefficient(&equation.terms, unknown).cloned();
        for other in std::mem::take(&mut self.mentions[unknown]) {
            let old = self.remove(other);
            let factor = rate(&old).zip(rate(&pivot)).map(|(a, b)| -a / b).unwrap_or_default();
            let terms = add_multiple(&old.terms, &factor, &pivot.terms, unknown);
            self.insert(other, Equation { terms, value: old.value + factor * &pivot.value });
        }
        self.solved.push((unknown, pivot));
    }
}
