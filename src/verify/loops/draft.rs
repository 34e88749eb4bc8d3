//! Lemmas and proofs that go to the kernel only once they are complete, so that a search which
//! fails leaves nothing in a certificate.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::schedule::Schedule;
use super::{Finding, Goal, Search};
use crate::ir::Timing;
use crate::kernel::{Constraint, Derivation, Evidence, Instance, Lemma, Place, Rule, RuleId};
use crate::kernel::{Scope, Start, Theory, shifted_row};
use crate::lp::{Feasibility, Point, Problem, Solver};
use crate::verify::rules::variables_at;

/// The most premises of one proof, and the coefficients in its case search.
const MOST_PREMISES: usize = 20_000;
const FEW_PREMISES: usize = 60;
const CASE_SEARCH: usize = 2_000_000;

pub type Premises<'a> = BTreeMap<Instance, &'a Constraint>;

pub struct Draft {
    first_number: u32,
    pub lemmas: Vec<Rule>,
    pub evidence: Vec<Evidence>,
}

/// Finds short proofs from premises that are picked for them.
#[derive(Clone, Copy)]
pub struct Deriver<'a> {
    theory: &'a Theory,
    solver: &'a Solver,
    schedule: &'a Schedule<'a>,
    most_premises: usize,
}

impl Draft {
    pub fn state(&mut self, constraint: Constraint, from: u32) -> RuleId {
        let timing = Timing::From(from);
        self.lemmas.push(Rule { constraint, timing, place: Place::END, origin: None });
        RuleId(self.first_number + self.lemmas.len() as u32 - 1)
    }

    pub fn lemma(&self, id: RuleId) -> Goal<'_> {
        Goal { id, rule: &self.lemmas[(id.0 - self.first_number) as usize] }
    }

    /// A lemma as a premise of the step after `step`.
    pub fn premise(&self, id: RuleId, step: u32) -> (Instance, &Constraint) {
        (Instance { step, rule: id }, &self.lemma(id).rule.constraint)
    }
}

impl<'a> Deriver<'a> {
    /// One that keeps the work for so many goals in proportion to their number.
    pub fn shared_by(self, goals: usize) -> Self {
        Self { most_premises: (MOST_PREMISES / goals.max(1)).max(FEW_PREMISES), ..self }
    }

    /// The facts that a goal may use and depends on, at a step and back to the step `earliest`.
    pub fn facts(self, goal: &Rule, step: u32, earliest: u32) -> Option<Premises<'a>> {
        let mut facts = self.schedule.support(
            variables_at(&goal.constraint, step).collect(),
            earliest,
            self.most_premises,
        )?;
        let scope = Scope::new(self.theory, Start::Zero, step, goal.place);
        facts.retain(|fact, _| scope.includes(&self.theory[fact.rule], fact.step));
        Some(facts)
    }

    pub fn base_cases(self, goal: Goal, steps: Range<u32>) -> Option<Vec<Evidence>> {
        let steps = steps.filter(|&step| goal.rule.timing.includes(step));
        steps
            .map(|step| self.derive(goal, step, Start::Zero, self.facts(goal.rule, step, 0)?))
            .collect()
    }

    pub fn derive(
        self,
        goal: Goal,
        step: u32,
        start: Start,
        premises: Premises,
    ) -> Option<Evidence> {
        let (instance, negation) =
            (Instance { step, rule: goal.id }, goal.rule.constraint.negated());
        let all = Vec::from_iter(premises.into_iter().chain([(instance, &negation)]));
        let problem = Problem::from_iter(
            all.iter().map(|(at, it)| it.map_rows(&|row| shifted_row(row, at.step))),
        );
        let mut solver = self.solver.rationed(CASE_SEARCH);
        solver.prefers_floats = true;
        let answer = solver.satisfy(&problem, &Point::default());
        let Ok(Feasibility::Infeasible(proof)) = answer else { return None };
        let premises = proof.premises().iter().map(|&index| all[index].0).collect();
        let inferences = proof.into_inferences();
        Some(Evidence::Derivation(Derivation { goal: instance, start, premises, inferences }))
    }
}

impl<'a> Search<'a, '_> {
    pub(super) fn draft(&self) -> Draft {
        Draft { first_number: self.queue.next_lemma().0, lemmas: Vec::new(), evidence: Vec::new() }
    }

    pub(super) fn deriver<'d>(&self) -> Deriver<'d>
    where
        'a: 'd,
        Self: 'd,
    {
        Deriver {
            theory: self.theory,
            solver: self.solver,
            schedule: self.schedule,
            most_premises: MOST_PREMISES,
        }
    }

    /// Hands a draft to the kernel, and notes which of some goals it proves.
    pub(super) fn commit(&mut self, draft: Draft, goals: &[RuleId]) {
        if goals.is_empty() {
            return;
        }
        let (mut cited, mut claimed) = (BTreeSet::new(), Vec::new());
        for evidence in &draft.evidence {
            match evidence {
                Evidence::Derivation(it) => {
                    cited.extend(it.premises.iter().map(|premise| premise.rule));
                    claimed.push(it.goal.rule);
                }
                Evidence::Loop(proof) => {
                    cited.extend(proof.cited());
                    claimed.extend(proof.claims.iter().flat_map(|claim| &claim.goals));
                }
                _ => {}
            }
        }
        for Rule { constraint, timing, .. } in draft.lemmas {
            self.queue.state(Lemma { constraint, from: timing.first(), beside: None });
        }
        let mut refused = BTreeMap::<RuleId, isize>::new();
        claimed.into_iter().for_each(|rule| *refused.entry(rule).or_default() += 1);
        self.queue
            .establish(draft.evidence)
            .into_iter()
            .for_each(|rule| *refused.entry(rule).or_default() -= 1);
        refused.retain(|_, count| *count > 0);
        if refused.range(RuleId(draft.first_number)..).next().is_none() {
            cited.retain(|&rule| self.theory.is_fact(rule));
            let cited = Arc::new(cited);
            let proved = goals.iter().filter(|goal| !refused.contains_key(goal));
            self.findings.extend(proved.map(|&goal| (goal, Finding::Proved(cited.clone()))));
        }
    }
}
