//! Removes redundant conditions from a contract. Each move of a step allows exactly the same values
//! afterwards.

use std::cmp::Reverse;
use std::sync::Arc;

use rayon::prelude::*;

use super::algebra::{Effort, Halt, Premises, logic};
use super::{builder, networks};
use crate::ir::{Condition, Contract, Formula, Turn};
use crate::lp::{Constraint, GaveUp, Solver};
use crate::verify::{Instance, Rules, Start, View};

pub enum SimplifyError {
    /// No run meets these conditions.
    Contradictory(Vec<Condition>),
    Halted(Halt),
}

/// Drops the cases of an `or` that never help, and then the conditions that follow from the rest.
pub fn simplify(mut contract: Contract, solver: &Solver) -> Result<Contract, SimplifyError> {
    let is_choice = |condition: &Condition| matches!(condition.formula, Formula::Any(_));
    if contract.conditions.iter().any(is_choice)
        && let Some(unrolled) = UnrolledContract::new(&contract, solver)?
    {
        let narrowed = (0..contract.conditions.len()).map(|at| unrolled.without_idle_cases(at));
        contract.conditions = narrowed.collect::<Result<Vec<_>, _>>()?.concat();
    }
    if let Some(unrolled) = UnrolledContract::new(&contract, solver)? {
        let mut is_needed = unrolled.needed()?.into_iter();
        contract.conditions.retain(|_| is_needed.next() == Some(true));
    }
    Ok(contract)
}

/// A contract over all the steps in which one of its conditions starts.
struct UnrolledContract<'a> {
    contract: &'a Contract,
    solver: &'a Solver,
    premises: Premises,
    /// For each constraint of the premises, its step and its condition. A maximum's definition has
    /// none.
    entries: Vec<(u32, Option<usize>)>,
    /// For each condition, its constraints at its first step.
    claims: Vec<Vec<Constraint>>,
}

impl<'a> UnrolledContract<'a> {
    /// `None` where it has too many cases to be simplified.
    fn new(contract: &'a Contract, solver: &'a Solver) -> Result<Option<Self>, SimplifyError> {
        let rules = Rules::new(&networks::alone(&Arc::new(contract.clone())));
        let instances = Vec::from_iter(View::through(&rules, rules.horizon, Start::Zero).all());
        let entry =
            |it: &Instance| (it.step, rules[it.rule].origin.map(|it| it.condition as usize));
        let entries = Vec::from_iter(instances.iter().map(entry));
        let constraints = Vec::from_iter(instances.iter().map(|&it| rules.constraint(it)));
        let mut claims = vec![Vec::new(); contract.conditions.len()];
        for (&(step, condition), constraint) in entries.iter().zip(&constraints) {
            if let Some(at) = condition.filter(|&at| contract.conditions[at].timing.first() == step)
            {
                claims[at].push(constraint.clone());
            }
        }
        match Premises::new(constraints, &Effort::unlimited(solver)) {
            Ok(Ok(premises)) => Ok(Some(Self { contract, solver, premises, entries, claims })),
            Ok(Err(conflict)) => {
                let conditions = conflict.into_iter().filter_map(|at| entries[at].1);
                Err(SimplifyError::Contradictory(
                    conditions.map(|at| contract.conditions[at].clone()).collect(),
                ))
            }
            Err(Halt::GaveUp(GaveUp::TooManyCases)) => Ok(None),
            Err(halt) => Err(SimplifyError::Halted(halt)),
        }
    }

    /// Whether each condition stays. The longest are the first to go.
    fn needed(&self) -> Result<Vec<bool>, SimplifyError> {
        let conditions = &self.contract.conditions;
        let mut suspects = Vec::from_iter((0..conditions.len()).rev());
        suspects.sort_by_cached_key(|&at| {
            let (timing, claim) = (conditions[at].timing, &self.claims[at]);
            let longest = claim.iter().map(logic::size).max();
            (Reverse((timing.is_fixed(), timing.first(), longest)), claim.len())
        });
        let mut is_needed = vec![true; conditions.len()];
        // Most do not even follow from all the others, and that can be found out side by side.
        let is_implied = |&suspect: &usize| self.is_implied(suspect, &is_needed);
        let are_implied: Vec<bool> =
            suspects.par_iter().map(is_implied).collect::<Result<_, _>>()?;
        for (suspect, is_implied) in suspects.into_iter().zip(are_implied) {
            is_needed[suspect] = !(is_implied && self.is_implied(suspect, &is_needed)?);
        }
        Ok(is_needed)
    }

    fn is_implied(&self, subject: usize, is_chosen: &[bool]) -> Result<bool, SimplifyError> {
        for claim in &self.claims[subject] {
            if !self.follows(claim, subject, is_chosen)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn without_idle_cases(&self, at: usize) -> Result<Vec<Condition>, SimplifyError> {
        let condition = &self.contract.conditions[at];
        let (Formula::Any(written), [Constraint::Any(cases)]) =
            (&condition.formula, &self.claims[at][..])
        else {
            return Ok(vec![condition.clone()]);
        };
        let others = vec![true; self.claims.len()];
        let mut kept = Vec::from_iter(0..written.len());
        for suspect in (0..written.len()).rev().filter(|_| written.len() == cases.len()) {
            let rest = Vec::from_iter(kept.iter().copied().filter(|&case| case != suspect));
            let keeps_its_move =
                |it: &Formula| self.last_turn(it) == self.last_turn(&condition.formula);
            let covered = rest.iter().map(|&case| cases[case].clone());
            if !rest.is_empty()
                && remaining(written, &rest).iter().all(keeps_its_move)
                && self.follows(
                    &logic::any(covered.chain([cases[suspect].negated()])),
                    at,
                    &others,
                )?
            {
                kept = rest;
            }
        }
        let with = |formula| Condition {
            unit: builder::unit_of(self.contract, &formula),
            formula,
            ..condition.clone()
        };
        Ok(remaining(written, &kept).into_iter().map(with).collect())
    }

    /// The last move whose signals a formula reads at its now.
    fn last_turn(&self, formula: &Formula) -> Option<Turn> {
        let at_now = self.contract.samples_read(formula).into_iter().filter(|it| it.0 == 0);
        at_now.map(|(_, signal)| self.contract.role(signal).turn()).max()
    }

    /// Whether a claim follows from the other chosen conditions that are known at the place of
    /// `subject`.
    fn follows(
        &self,
        claim: &Constraint,
        subject: usize,
        is_chosen: &[bool],
    ) -> Result<bool, SimplifyError> {
        let conditions = &self.contract.conditions;
        let turn = |at: usize| self.contract.turn_of(&conditions[at]);
        let timing = conditions[subject].timing;
        let usable = |entry: usize| match self.entries[entry] {
            (step, None) => step <= timing.first(),
            (step, Some(other)) => {
                other != subject
                    && is_chosen[other]
                    && (timing.is_fixed() || !conditions[other].timing.is_fixed())
                    && (step, turn(other)) <= (timing.first(), turn(subject))
            }
        };
        match self.premises.implies(claim, usable, &Effort::unlimited(self.solver)) {
            Err(Halt::GaveUp(GaveUp::TooManyCases)) => Ok(false),
            answer => answer.map_err(SimplifyError::Halted),
        }
    }
}

/// The conditions that are left of an `or` with only some of its cases.
fn remaining(cases: &[Formula], kept: &[usize]) -> Vec<Formula> {
    match Vec::from_iter(kept.iter().map(|&case| cases[case].clone())).as_slice() {
        [Formula::All(all)] => all.clone(),
        [only] => vec![only.clone()],
        several => vec![Formula::Any(several.to_vec())],
    }
}
