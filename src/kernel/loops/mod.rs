//! The rule for linear loops: bounds that hold at every step, from the impulse response.
//!
//! The evidence names some *quantities*, each a linear form in the signals, and gives each an
//! equation in earlier ones, with slack, and a range. To bound a form, [`chain`] replaces its latest
//! quantity by that equation again and again, adds up the slack, and bounds what is left by the
//! ranges. Each range is shown in the same way from the ranges of earlier samples, so all hold by
//! induction. This file checks the equations against the rules.

mod chain;

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub use chain::Pending;
use chain::{Chains, Recurrence, Workspace};

use super::constraint::{Terms, Var};
use super::scope::{Scope, Start};
use super::theory::{Instance, Rule, RuleId, Theory, sample, signal_of, time_of};
use crate::number::{Rational, sum_by_key};

/// The most samples that an equation may reach back over, and the most steps of a chain.
pub const LONGEST: u32 = 1 << 23;

/// Finds a rule or a lemma by its number.
pub type Lookup<'a> = &'a (dyn Fn(RuleId) -> Option<&'a Rule> + Sync);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LoopProof {
    /// Within a step, an equation reads only quantities that stand before its own.
    pub quantities: Vec<Quantity>,
    /// The samples of quantities before `steady_from`. Each equation reads only those before it.
    pub start: Vec<(Var, Equation)>,
    pub steady_from: u32,
    /// The last step that anything is claimed of, if there is one.
    pub last: Option<u32>,
    pub claims: Vec<Claim>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Quantity {
    /// In the signals, as it reads at step 0.
    pub form: Terms,
    /// It holds at every step from `steady_from` on. Without one, only the start has the quantity.
    pub equation: Option<Equation>,
    pub range: Range,
    pub effort: Effort,
}

/// Says that a quantity minus `terms` lies between two bounds, each of which is a Farkas sum.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Equation {
    /// In the quantities, as they read at step 0.
    pub terms: Terms,
    pub upper: Multiples,
    pub lower: Multiples,
}

/// Rules, each with the number of steps that it lies back, and a positive factor for each.
pub type Multiples = Vec<((RuleId, u32), Rational)>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Range {
    pub centre: Rational,
    pub radius: Rational,
}

/// How far a chain is followed. Any values are sound.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Effort {
    pub steps: u32,
    /// A weight of less than 2 to the minus this is bounded by its range, and not followed.
    pub bits: u8,
}

/// Some goals hold at every step from `from` on. Each bounds `terms`, from above or from below.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    /// In the quantities, as they read at step 0.
    pub terms: Terms,
    pub goals: Vec<RuleId>,
    pub from: u32,
    pub effort: Effort,
}

impl LoopProof {
    /// The goals that are shown, each at its first step. That rests on the [cited](Self::cited)
    /// rules, at the steps and places that come before the goal.
    pub(super) fn check(&self, theory: &Theory, rules: Lookup) -> Vec<Instance> {
        let Some(known_from) = self.known_from() else { return Vec::new() };
        let Some(chains) = self.chains(rules, &known_from) else { return Vec::new() };
        let samples = (0..self.quantities.len() + self.start.len()).into_par_iter();
        let keeps_range = |workspace: &mut Workspace, at| chains.keeps_range(workspace, at);
        if !samples.map_init(Workspace::default, keeps_range).all(|keeps_range| keeps_range) {
            return Vec::new();
        }
        let check = |workspace: &mut Workspace, claim: &Claim| {
            let is_known = claim.from < LONGEST
                && claim.terms.iter().all(|term| self.is_known(term.0, claim.from, &known_from));
            let range = is_known.then(|| chains.range_of(workspace, claim))??;
            let is_shown = |&&goal: &&RuleId| {
                rules(goal).is_some_and(|goal| {
                    self.implies(claim, &range, goal)
                        && self.is_usable_for(theory, rules, claim, goal)
                })
            };
            let goals = claim.goals.iter().filter(is_shown);
            Some(Vec::from_iter(goals.map(|&rule| Instance { step: claim.from, rule })))
        };
        self.claims.par_iter().map_init(Workspace::default, check).flatten().flatten().collect()
    }

    pub fn cited(&self) -> BTreeSet<RuleId> {
        let steady = self.quantities.iter().flat_map(|quantity| &quantity.equation);
        let equations = steady.chain(self.start.iter().map(|(_, equation)| equation));
        equations.flat_map(Equation::cited).map(|(rule, _)| rule).collect()
    }

    /// Whether a goal may use all that a claim's chains cite at the goal's own step.
    pub fn is_usable_for(
        &self,
        theory: &Theory,
        rules: Lookup,
        claim: &Claim,
        goal: &Rule,
    ) -> bool {
        let scope = Scope::new(theory, Start::Zero, self.steady_from, goal.place);
        let start = self.start.iter().filter(|_| claim.from < self.steady_from);
        let start = FxHashMap::from_iter(start.map(|(var, equation)| (*var, equation)));
        (claim.from.min(self.steady_from)..=self.steady_from).all(|step| {
            let equation = |quantity: usize| match step < self.steady_from {
                true => start.get(&sample(quantity, step.into())).copied(),
                false => self.quantities[quantity].equation.as_ref(),
            };
            let (mut pending, mut seen) = (vec![&claim.terms], FxHashSet::default());
            while let Some(terms) = pending.pop() {
                let now = terms.iter().filter(|(var, _)| time_of(*var) == 0 && seen.insert(*var));
                for equation in now.filter_map(|(var, _)| equation(signal_of(*var))) {
                    let mut cited = equation.cited().filter(|&(_, lag)| lag == 0);
                    if !cited.all(|(rule, _)| rules(rule).is_some_and(|it| scope.precedes(it))) {
                        return false;
                    }
                    pending.push(&equation.terms);
                }
            }
            true
        })
    }

    fn implies(&self, claim: &Claim, range: &Range, goal: &Rule) -> bool {
        let both = goal.constraint.as_row().zip(self.in_signals(&claim.terms));
        let Some((row, form)) = both else { return false };
        let highest = match form {
            form if form == row.terms => &range.radius + &range.centre,
            form if form == row.mirrored().terms => &range.radius - &range.centre,
            _ => return false,
        };
        highest < row.bound || highest == row.bound && !row.strict
    }

    /// By quantity, the step from which all its samples have an equation.
    fn known_from(&self) -> Option<Vec<u32>> {
        let started = FxHashSet::from_iter(self.start.iter().map(|(var, _)| *var));
        let is_sound = |quantity: &Quantity| quantity.range.radius.is_positive();
        let from = |at| {
            let is_started = |step: &u32| started.contains(&sample(at, (*step).into()));
            (0..self.steady_from).rev().take_while(is_started).last().unwrap_or(self.steady_from)
        };
        (self.steady_from < LONGEST && self.quantities.iter().all(is_sound))
            .then(|| (0..self.quantities.len()).map(from).collect())
    }

    /// Whether a term has an equation whenever it is read at `step` or later.
    fn is_known(&self, term: Var, step: u32, known_from: &[u32]) -> bool {
        self.quantities.get(signal_of(term)).is_some_and(|quantity| quantity.equation.is_some())
            && (i64::from(known_from[signal_of(term)]) - i64::from(step)..=0)
                .contains(&time_of(term))
    }

    fn chains(&self, rules: Lookup, known_from: &[u32]) -> Option<Chains<'_>> {
        let steady = self.quantities.par_iter().enumerate().map(|(at, quantity)| {
            let Some(equation) = &quantity.equation else { return Some(None) };
            let distance = |term| {
                let is_known = self.is_known(term, self.steady_from, known_from);
                is_known.then(|| self.distance(term))?.checked_sub(self.distance(sample(at, 0)))
            };
            let steps = [self.steady_from, self.last.unwrap_or(u32::MAX).max(self.steady_from)];
            let slack = self.slack(rules, at, equation, steps)?;
            Recurrence::new(&self.quantities, at, &equation.terms, slack, distance).map(Some)
        });
        // The last sample of the start is the nearest.
        let distances: FxHashMap<Var, usize> =
            self.start.iter().rev().enumerate().map(|(distance, it)| (it.0, distance)).collect();
        let start = self.start.par_iter().rev().enumerate().map(|(own, (var, equation))| {
            let step = u32::try_from(time_of(*var)).ok().filter(|&step| step < self.steady_from)?;
            let distance = |term: Var| {
                let term = Var(term.0.checked_add(sample(0, step.into()).0)?);
                distances.get(&term)?.checked_sub(own)
            };
            let slack = self.slack(rules, signal_of(*var), equation, [step; 2])?;
            Recurrence::new(&self.quantities, signal_of(*var), &equation.terms, slack, distance)
        });
        let (steady, start) = (steady.collect::<Option<_>>()?, start.collect::<Option<_>>()?);
        (distances.len() == self.start.len()).then_some(())?;
        Some(Chains { proof: self, steady, start, start_distances: distances })
    }

    /// How many samples lie between a term and the end of step 0.
    fn distance(&self, term: Var) -> usize {
        (1 - time_of(term)) as usize * self.quantities.len() - 1 - signal_of(term)
    }

    /// The range of a quantity minus the terms of its equation, at these steps and between them.
    pub fn slack(
        &self,
        rules: Lookup,
        quantity: usize,
        equation: &Equation,
        steps: [u32; 2],
    ) -> Option<Range> {
        let mut shortfall = equation.terms.clone();
        shortfall.push((sample(quantity, 0), Rational::MINUS_ONE));
        let shortfall = self.in_signals(&shortfall)?;
        let (raised, highest) = farkas_sum(rules, &equation.upper, steps)?;
        let (lowered, minus_lowest) = farkas_sum(rules, &equation.lower, steps)?;
        let is_mirrored = raised.iter().map(|(var, c)| (*var, -c)).eq(shortfall.iter().cloned());
        let half = Rational::new(1, 2);
        (is_mirrored && lowered == shortfall).then(|| Range {
            centre: (&highest - &minus_lowest) * &half,
            radius: ((highest + minus_lowest) * half).abs(),
        })
    }

    fn in_signals(&self, terms: &Terms) -> Option<Terms> {
        let mut products = Vec::new();
        for (term, weight) in terms {
            for (var, c) in &self.quantities.get(signal_of(*term))?.form {
                products.push((Var(var.0.checked_add(sample(0, time_of(*term)).0)?), weight, c));
            }
        }
        Some(sum_by_key(products))
    }
}

impl Equation {
    pub fn cited(&self) -> impl Iterator<Item = (RuleId, u32)> {
        self.upper.iter().chain(&self.lower).map(|multiple| multiple.0)
    }
}

/// The terms and the bound of the sum, if each rule is a row that applies at both steps.
fn farkas_sum(rules: Lookup, sum: &Multiples, steps: [u32; 2]) -> Option<(Terms, Rational)> {
    let (mut products, mut bound) = (Vec::new(), Rational::ZERO);
    for ((rule, lag), factor) in sum {
        let rule = rules(*rule)?;
        let applies = |step: u32| rule.timing.includes(step) && (*lag < LONGEST);
        let (first, last) = (steps[0].checked_sub(*lag)?, steps[1] - lag);
        let row = rule.constraint.as_row().filter(|_| applies(first) && applies(last))?;
        let back = sample(0, (*lag).into()).0;
        products.extend(row.terms.iter().map(|(var, c)| (Var(var.0 - back), factor, c)));
        bound += factor.is_positive().then(|| factor * &row.bound)?;
    }
    Some((sum_by_key(products), bound))
}
