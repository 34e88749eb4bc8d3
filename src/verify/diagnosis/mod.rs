//! Further searches that find out why a check failed. No verdict rests on them.

mod blame;
mod remedy;
mod shares;
mod signs;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use blame::{Runaway, facts_behind};
pub use remedy::Remedy;
pub use shares::{of_run as budget_of_run, of_verified as budget_verified};
pub use signs::Term;

use super::answer::{Answer, Argument};
use super::background::Consistency;
use super::budget::Budget;
use super::counterexample::Counterexample;
use super::examine::Examiner;
use super::loops::{Pole, unstable_pole};
use super::outcome::ClauseRef;
use super::proof_state::Status;
use super::region::Region;
use super::rules::{Instance, Origin, RuleId, Rules, signal_of, variables};
use super::summary::Failure;
use super::view::{Lemmas, Start, View};
use crate::lp::{Constraint, Feasibility, Point, Problem, Solver};
use crate::source::Sources;

/// Where no multipliers say which facts matter, this many rows of the nearest ones are shown.
const NEAREST_FACTS: usize = 10;
const NEARBY_FACTS: usize = 200;
/// The coefficients in the case searches that tell whether one failure follows from another.
const SEARCH: usize = 200_000;
/// Dropping each clause in turn takes one LP each, so it is done for this many at most. Beyond,
/// the set is still minimal in its rows.
const MOST_TO_MINIMIZE: usize = 64;

/// The most steps to look past a failure, for a window that would rule it out.
const LONGEST_WAIT: u32 = 1000;

/// Why a goal is refuted.
pub struct Diagnosis {
    /// The facts that let it be missed, in step order.
    pub causes: Vec<Instance>,
    pub budget: Option<Budget>,
    pub runaway: Option<(Runaway, Remedy)>,
    /// A counterexample with smaller values than the one that was found.
    pub modest: Option<Counterexample>,
    /// Terms with whose opposite sign the goal would hold.
    pub wrong_signs: Vec<Term>,
    /// That of an unstable loop which the goal feels.
    pub pole: Option<Arc<Pole>>,
    pub mistiming: Option<Mistiming>,
}

/// Facts that would prove the goal, if only they came in time.
pub enum Mistiming {
    /// The goal holds from this step on, by these facts that start late.
    LateStart {
        step: u32,
        facts: Vec<Instance>,
    },
    LaterInStep(Vec<Instance>),
    /// They look into the future, and so count only at a later step.
    OpenWindow(Vec<Instance>),
}

impl Diagnosis {
    /// Whether both feel the same unstable loop, or lack a fact on the same port of one contract.
    pub fn has_same_cause(&self, other: &Self, rules: &Rules) -> bool {
        let port = |it: &Self| {
            let source = rules.signals[signal_of(it.runaway.as_ref()?.0.cause)]?;
            Some(rules.network.contract_of(source.part).port_of(source.signal).span)
        };
        let poles = self.pole.as_ref().zip(other.pole.as_ref());
        port(self).is_some() && port(self) == port(other)
            || poles.is_some_and(|(a, b)| a.signals == b.signals)
    }
}

pub fn diagnose(examiner: &mut Examiner, found: &Counterexample, sources: &Sources) -> Diagnosis {
    let (rules, goal) = (examiner.rules, found.goal);
    let view = View::before(rules, goal, Start::Zero);
    let runaway = found.ray.as_ref().and_then(|ray| blame::runaway(&view, goal, ray));
    // A limit that rests on lemmas is measured again without them, to trace it to the facts.
    let limit = found.limit.as_ref().and_then(|limit| {
        if limit.premises.iter().all(|premise| rules.is_fact(premise.rule)) {
            return Some(limit.premises.clone());
        }
        Some(examiner.measure(&view, goal, None, false).ok()?.0?.premises)
    });
    let solver = examiner.solver;
    let budget = limit.as_ref().and_then(|facts| shares::of_goal(rules, solver, goal, facts));
    let modest = limit.is_none().then(|| remedy::modest(&view, solver, found)).flatten();
    let causes = runaway.as_ref().map(|runaway| runaway.path.clone()).or(limit);
    let mut causes = causes.unwrap_or_else(|| facts_behind(&view, goal, NEAREST_FACTS));
    causes.sort_by_key(|fact| (fact.step, rules[fact.rule].place));
    let mistiming = mistiming(examiner, goal);
    let runaway = runaway.map(|runaway| {
        let remedy = remedy::remedy(&view, solver, found, runaway.cause, sources);
        (runaway, remedy)
    });
    // A wrong sign shows at once, and by more than the clause allows in all.
    let allowed = rules[goal.rule].origin.map(|it| Budget::allowed(rules.condition(it)).abs());
    let is_gross =
        runaway.is_some() || budget.as_ref().is_some_and(|it| Some(&it.excess) > allowed.as_ref());
    let is_prompt = goal.step == rules[goal.rule].timing.first();
    // Against a bound on one signal, too many signs would do by chance.
    let is_suspect = rules[goal.rule].width() > 1 && is_gross && is_prompt && mistiming.is_none();
    let wrong_signs = if is_suspect { signs::suspects(&view, solver, goal) } else { Vec::new() };
    let has_grown = !is_prompt && runaway.is_none();
    let pole = has_grown.then(|| unstable_pole(rules, &rules[goal.rule], solver.stop())).flatten();
    Diagnosis { pole, causes, budget, runaway, modest, wrong_signs, mistiming }
}

/// Earlier obligations with which none of these failures could happen, if there are such.
pub fn failures_behind(examiner: &Examiner, group: &[Failure]) -> Vec<Origin> {
    let (rules, solver) = (examiner.rules, examiner.solver.rationed(SEARCH));
    let lemmas = Lemmas::trusting_all(rules);
    let premises = |failure: &Failure| {
        let Status::Refuted(counterexample) = failure.status else { return None };
        let view = View::before(rules, counterexample.goal, Start::Zero).with_lemmas(Some(&lemmas));
        let denial = rules.constraint(counterexample.goal).negated();
        let region = Region::grow(&view, &variables(&denial), &[], NEARBY_FACTS);
        let Ok(Feasibility::Infeasible(proof)) =
            solver.satisfy(&region.loose(&view).with(denial), &Point::default())
        else {
            return None;
        };
        let argument = Some(Argument::new(&view, proof, &region.instances))
            .filter(|it| it.negation_at.is_some())?;
        Some(Vec::from_iter(argument.premises.iter().filter_map(|it| rules[it.rule].origin)))
    };
    group.iter().map(premises).collect::<Option<Vec<_>>>().unwrap_or_default().concat()
}

fn mistiming(examiner: &mut Examiner, goal: Instance) -> Option<Mistiming> {
    let rules = examiner.rules;
    // Facts that contradict each other would prove the goal for the wrong reason.
    matches!(examiner.whole.as_ref().ok()?.consistency, Consistency::Consistent).then_some(())?;
    let mut proof = |view: &View, goal| match examiner.decide(view, goal) {
        Ok(Answer::Proved(argument)) => Some(argument.premises),
        _ => None,
    };

    let pieces = Vec::from_iter(
        rules.obligations().filter(|&rule| rules[rule].origin == rules[goal.rule].origin),
    );
    let mut later_steps = vec![goal.step + 1, goal.step + 2, rules.horizon];
    later_steps.retain(|&step| {
        goal.step < step && step <= rules.horizon && rules[goal.rule].timing.includes(step)
    });
    later_steps.dedup();
    for step in later_steps {
        let later = Instance { step, ..goal };
        let start = if rules.has_fixed_facts { Start::Anywhere } else { Start::Zero };
        let view = View::before(rules, later, start);
        let proofs = pieces.iter().map(|&rule| proof(&view, Instance { rule, step }));
        if let Some(mut facts) = proofs.collect::<Option<Vec<_>>>().map(|proofs| proofs.concat()) {
            facts.retain(|fact| fact.step < rules[fact.rule].timing.first() + (step - goal.step));
            return Some(Mistiming::LateStart { step, facts });
        }
    }

    if let Some(wait) = rules.facts().filter_map(|fact| holding_window(rules, fact)).max()
        && let Some(mut facts) = proof(&View::through(rules, goal.step + wait, Start::Zero), goal)
    {
        facts.retain(|fact| fact.step > goal.step && holding_window(rules, fact.rule).is_some());
        if !facts.is_empty() {
            return Some(Mistiming::OpenWindow(facts));
        }
    }

    let mut facts = proof(&View::through(rules, goal.step, Start::Zero), goal)?;
    let usable = View::before(rules, goal, Start::Zero);
    facts.retain(|&fact| !usable.offers(fact));
    Some(Mistiming::LaterInStep(facts))
}

/// The length of a fact's window into the future, if a run can spoil it before it closes.
fn holding_window(rules: &Rules, fact: RuleId) -> Option<u32> {
    let Constraint::Any(cases) = &rules[fact].constraint else { return None };
    let is_holding = cases.iter().any(|case| matches!(case, Constraint::All(_)));
    let length = rules.condition(rules[fact].origin?).deadline;
    (is_holding && (1..=LONGEST_WAIT).contains(&length)).then_some(length)
}

/// Contradicting instances from which no whole clause can be dropped.
pub fn minimal_contradiction(
    rules: &Rules,
    solver: &Solver,
    mut facts: Vec<Instance>,
) -> Vec<Instance> {
    let clause_of = |fact: &Instance| Some(rules[fact.rule].origin?.clause_ref(&rules.network));
    let involved = |facts: &[Instance]| -> BTreeSet<ClauseRef> {
        facts.iter().filter_map(clause_of).collect()
    };
    let suspects = involved(&facts);
    if suspects.len() > MOST_TO_MINIMIZE {
        return facts;
    }
    let everything = View::through(rules, rules.horizon, Start::Zero);
    let candidates: Vec<Instance> = everything
        .all()
        .filter(|fact| clause_of(fact).is_none_or(|clause| suspects.contains(&clause)))
        .collect();
    for dropped in &suspects {
        let mut kept = involved(&facts);
        if !kept.remove(dropped) {
            continue;
        }
        let rest = candidates
            .iter()
            .filter(|fact| clause_of(fact).is_none_or(|clause| kept.contains(&clause)));
        let rest: Vec<Instance> = rest.copied().collect();
        let problem: Problem = rest.iter().map(|&fact| rules.constraint(fact)).collect();
        if let Ok(Feasibility::Infeasible(proof)) = solver.satisfy(&problem, &Point::default()) {
            facts = Argument::new(&everything, proof, &rest).premises;
        }
    }
    facts
}
