//! Many tests of implication from the same constraints.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::effort::{Effort, Halt};
use super::logic;
use crate::lp::{Constraint, Point, Var, holds};

/// Constraints with a known solution. A test adds them to its LP lazily: only those that fail once
/// that solution is changed to break the claim.
pub struct Premises {
    constraints: Vec<Constraint>,
    mentions: FxHashMap<Var, Vec<usize>>,
    solution: Point,
}

/// The fewest violated constraints that one round adds.
const SMALLEST_ROUND: usize = 8;
/// The most variables that one question looks at, beyond two for each term of its claim. So the
/// time for a question on each constraint grows only with their number.
const MOST_VARIABLES: usize = 64;

impl Premises {
    /// Where they have no solution, gives the positions of a minimal set of constraints that
    /// contradict each other.
    pub fn new(
        constraints: Vec<Constraint>,
        effort: &Effort,
    ) -> Result<Result<Self, Vec<usize>>, Halt> {
        let solution = match effort.satisfy(&constraints, &Point::default())? {
            Ok(solution) => solution,
            Err(conflict) => return Ok(Err(effort.minimal(&constraints, conflict))),
        };
        let mut mentions: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
        for (at, constraint) in constraints.iter().enumerate() {
            for var in logic::variables([constraint]) {
                mentions.entry(var).or_default().push(at);
            }
        }
        Ok(Ok(Self { constraints, mentions, solution }))
    }

    pub fn get(&self, at: usize) -> &Constraint {
        &self.constraints[at]
    }

    /// Whether the constraints that are `usable` imply the claim. A very long proof may be missed.
    pub fn implies(
        &self,
        claim: &Constraint,
        usable: impl Fn(usize) -> bool,
        effort: &Effort,
    ) -> Result<bool, Halt> {
        let denial = claim.negated();
        let mut focus =
            Focus { premises: self, usable, taken: Vec::new(), seen: Default::default() };
        let mut start = Point::default();
        self.add_values(&denial, &mut start);
        loop {
            let taken = focus.taken.iter().map(|&at| &self.constraints[at]);
            let Ok(found) = effort.satisfy(taken.chain([&denial]), &start)? else {
                return Ok(true);
            };
            let disturbed = focus.disturbed_by(&found);
            if disturbed.is_empty() || start.0.len() > MOST_VARIABLES + 2 * logic::size(claim) {
                return Ok(false);
            }
            focus.widen(disturbed, &mut start);
        }
    }

    /// Gives `start` the known values of a constraint's variables, and returns the new ones.
    fn add_values(&self, constraint: &Constraint, start: &mut Point) -> Vec<Var> {
        let mut vars = logic::variables([constraint]);
        vars.retain(|&var| start.0.insert(var, self.solution.get(var)).is_none());
        vars
    }

    fn mentioning(&self, var: Var) -> impl Iterator<Item = usize> {
        self.mentions.get(&var).into_iter().flatten().copied()
    }
}

/// The constraints that one question has needed so far.
struct Focus<'a, Usable> {
    premises: &'a Premises,
    usable: Usable,
    taken: Vec<usize>,
    seen: FxHashSet<usize>,
}

impl<Usable: Fn(usize) -> bool> Focus<'_, Usable> {
    /// Those that fail once the known solution takes the values of `found`. The smallest come
    /// first.
    fn disturbed_by(&self, found: &Point) -> Vec<usize> {
        let Premises { constraints, solution, .. } = self.premises;
        let moved = found.0.iter().filter(|&(&var, value)| *value != solution.get(var));
        let mut near = Vec::from_iter(moved.flat_map(|(&var, _)| self.premises.mentioning(var)));
        near.sort_unstable();
        near.dedup();
        let value = |var| found.0.get(&var).cloned().unwrap_or_else(|| solution.get(var));
        near.retain(|at| !self.seen.contains(at) && (self.usable)(*at));
        near.sort_by_cached_key(|&at| logic::size(&constraints[at]));
        let failing = near.into_iter().filter(|&at| !holds(&constraints[at], &value));
        failing.take(SMALLEST_ROUND.max(self.taken.len() / 2)).collect()
    }

    /// Also adds the constraints on their new variables, so that a long chain does not take a round
    /// for each link.
    fn widen(&mut self, disturbed: Vec<usize>, start: &mut Point) {
        let wanted = disturbed.len().max(self.taken.len()) + self.taken.len();
        let mut pending = VecDeque::from(disturbed);
        while let Some(at) = pending.pop_front().filter(|_| self.taken.len() < wanted) {
            if (self.usable)(at) && self.seen.insert(at) {
                self.taken.push(at);
                let new = self.premises.add_values(&self.premises.constraints[at], start);
                pending.extend(new.into_iter().flat_map(|var| self.premises.mentioning(var)));
            }
        }
    }
}
