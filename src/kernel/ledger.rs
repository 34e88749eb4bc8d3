//! Checks evidence, keeps what it shows, and draws the verdict.

use rayon::prelude::*;

use super::evidence::{Derivation, Evidence, Lemma};
use super::induction::{ALWAYS, Support, holds_before};
use super::loops::LoopProof;
use super::order::{Place, Stage};
use super::refutation::refutes;
use super::scope::{Scope, Start};
use super::theory::{Instance, Rule, RuleId, Theory, signal_of, time_of};
use super::verdict::{Conclusion, Ruling};
use crate::ir::Timing;

/// No evidence may speak of a later step, so that shifting a variable cannot overflow.
pub const LAST_STEP: u32 = 1 << 30;

pub struct Ledger<'a> {
    theory: &'a Theory,
    /// Numbered on from the theory's rules.
    lemmas: Vec<Rule>,
    supports: Vec<Support>,
    refuted: Vec<Instance>,
    is_consistent: Option<bool>,
}

/// What a piece of evidence has been found to show.
enum Shown {
    Holds(Support),
    Broken(Instance),
    Consistent(bool),
}

impl<'a> Ledger<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        let (lemmas, refuted, is_consistent) = Default::default();
        let supports = Vec::with_capacity(theory.obligations().len());
        Self { theory, lemmas, supports, refuted, is_consistent }
    }

    /// Checks a batch in parallel, once its lemmas are stated. Invalid evidence shows nothing.
    /// Returns the goal of each proof and each counterexample that is valid.
    pub fn admit(&mut self, batch: &[Evidence]) -> Vec<RuleId> {
        for evidence in batch {
            if let Evidence::Lemma(lemma) = evidence {
                self.lemmas.extend(self.state(lemma));
            }
        }
        let shown: Vec<Shown> = batch.par_iter().flat_map_iter(|it| self.check(it)).collect();
        let goal = |shown: &Shown| match shown {
            Shown::Holds(Support { goal, .. }) | Shown::Broken(goal) => Some(goal.rule),
            Shown::Consistent(_) => None,
        };
        let goals = shown.iter().filter_map(goal).collect();
        for shown in shown {
            match shown {
                Shown::Holds(support) => self.supports.push(support),
                Shown::Broken(goal) => self.refuted.push(goal),
                Shown::Consistent(is_consistent) => self.is_consistent = Some(is_consistent),
            }
        }
        goals
    }

    pub fn conclude(self) -> Conclusion {
        let theory = self.theory;
        let timings = Vec::from_iter(theory.rules().iter().chain(&self.lemmas).map(|it| it.timing));
        let ends = holds_before(&timings, self.supports, !theory.has_fixed_facts);
        let ruling = |rule: RuleId| match ends[rule.0 as usize] {
            ALWAYS => Ruling::Proved,
            step => Ruling::Open { step },
        };
        let mut rulings = Vec::from_iter(theory.obligations().map(ruling));
        for Instance { step, rule } in self.refuted {
            if let Some(index) = theory.obligation_index(rule) {
                rulings[index] = Ruling::Refuted { step };
            }
        }
        let lemmas = (theory.rules().len()..ends.len()).map(|it| ruling(RuleId(it as u32)));
        Conclusion::new(rulings, lemmas.collect(), self.is_consistent)
    }

    fn check(&self, evidence: &Evidence) -> Vec<Shown> {
        let theory = self.theory;
        match evidence {
            Evidence::Lemma(_) => Vec::new(),
            Evidence::Derivation(derivation) => {
                Vec::from_iter(self.derive(derivation).map(Shown::Holds))
            }
            Evidence::Contradiction { premises, inferences } => {
                let scope = Scope::new(theory, Start::Zero, theory.horizon, Place::END);
                let fact = |&Instance { step, rule }: &Instance| {
                    let is_usable = theory.is_fact(rule) && scope.includes(&theory[rule], step);
                    is_usable.then(|| (&theory[rule].constraint, step))
                };
                let facts: Option<Vec<_>> = premises.iter().map(fact).collect();
                let is_refuted = facts.is_some_and(|facts| refutes(facts, inferences));
                Vec::from_iter(is_refuted.then_some(Shown::Consistent(false)))
            }
            Evidence::Run(run) => {
                let (is_consistent, refuted) = run.check(theory);
                let consistent = is_consistent.then_some(Shown::Consistent(true));
                refuted.into_iter().map(Shown::Broken).chain(consistent).collect()
            }
            Evidence::Loop(proof) => self.close_loop(proof).map(Shown::Holds).collect(),
            Evidence::Simulation(simulation) => {
                let shown = simulation.broken().map_or(Shown::Consistent(true), Shown::Broken);
                Vec::from_iter(simulation.check(theory).then_some(shown))
            }
        }
    }

    fn derive(&self, derivation: &Derivation) -> Option<Support> {
        let &Derivation { goal, start, ref premises, ref inferences } = derivation;
        // 1. The goal is an obligation or a lemma, at one of its steps.
        let claim = self.rule(goal.rule).filter(|_| !self.theory.is_fact(goal.rule))?;
        (claim.timing.includes(goal.step) && goal.step <= LAST_STEP).then_some(())?;
        // 2. Every premise is its negation, or comes before it.
        let scope =
            Scope::new(self.theory, start, goal.step, claim.place).until(claim.timing.last());
        let negation = claim.constraint.negated();
        let constraint = |&premise: &Instance| match self.rule(premise.rule)? {
            _ if premise == goal => Some((&negation, goal.step)),
            rule => scope.includes(rule, premise.step).then_some((&rule.constraint, premise.step)),
        };
        let constraints: Vec<_> = premises.iter().map(constraint).collect::<Option<_>>()?;
        // 3. They contradict each other.
        refutes(constraints, inferences).then_some(())?;
        // 4. So the goal holds wherever the premises that are no facts do.
        let is_assumed = |it: &Instance| *it != goal && !self.theory.is_fact(it.rule);
        let assumed = premises.iter().copied().filter(is_assumed).collect();
        let end = if start == Start::Zero { goal.step + 1 } else { ALWAYS };
        Some(Support { goal, end, assumed })
    }

    /// A goal that a loop shows holds for as long as the cited rules that are no facts do.
    fn close_loop(&self, proof: &LoopProof) -> impl Iterator<Item = Support> {
        let shown = proof.check(self.theory, &|rule| self.rule(rule));
        let cited =
            Vec::from_iter(proof.cited().into_iter().filter(|&it| !self.theory.is_fact(it)));
        shown.into_iter().filter_map(move |goal| {
            let claim = self.rule(goal.rule).filter(|_| !self.theory.is_fact(goal.rule))?;
            let scope = Scope::new(self.theory, Start::Zero, u32::MAX, claim.place);
            let assume = |&rule: &RuleId| {
                let lag = u32::from(!scope.precedes(self.rule(rule)?));
                Some(Instance { step: goal.step.checked_sub(lag)?, rule })
            };
            let assumed = cited.iter().map(assume).collect::<Option<_>>()?;
            Some(Support {
                goal,
                end: proof.last.map_or(ALWAYS, |last| last.saturating_add(1)),
                assumed,
            })
        })
    }

    /// The rule for a lemma, if it reads only samples that exist.
    fn state(&self, lemma: &Lemma) -> Option<Rule> {
        let mut is_valid = lemma.from <= LAST_STEP;
        lemma.constraint.each_atom(&mut |row| {
            is_valid &= row.terms.iter().all(|&(var, _)| {
                signal_of(var) < self.theory.signals.len()
                    && (-i64::from(lemma.from)..=0).contains(&time_of(var))
            });
        });
        let place = match lemma.beside {
            Some(rule) => self.rule(rule)?.place,
            None => Place { stage: Stage::End, rank: self.lemmas.len() as u32 },
        };
        let (constraint, timing) = (lemma.constraint.clone(), Timing::From(lemma.from));
        is_valid.then_some(Rule { constraint, timing, place, origin: None })
    }

    pub fn rule(&self, RuleId(id): RuleId) -> Option<&Rule> {
        let rules = self.theory.rules();
        rules.get(id as usize).or_else(|| self.lemmas.get(id as usize - rules.len()))
    }
}
