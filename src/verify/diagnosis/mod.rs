//! Further searches that find out why a check failed. No verdict rests on them.

mod blame;

use std::collections::BTreeSet;

pub use blame::{Runaway, facts_behind};

use super::background::Consistency;
use super::counterexample::Counterexample;
use super::examine::Examiner;
use super::finding::{Answer, Argument};
use super::outcome::ClauseRef;
use super::region::Region;
use super::rules::{Instance, Rules};
use super::view::{Start, View};
use crate::lp::{Constraint, Feasibility, Optimum, Point, Problem, Row, Solver, Var};
use crate::number::Rational;

/// Where no multipliers say which facts matter, this many rows of the nearest ones are shown.
const NEAREST_FACTS: usize = 10;
const NEARBY_FACTS: usize = 200;
/// Dropping each clause in turn takes one LP each, so it is done for this many at most. Beyond,
/// the set is still minimal in its rows.
const MOST_TO_MINIMIZE: usize = 64;

/// Why a goal is refuted.
pub struct Diagnosis {
    /// The facts that let it be missed, in step order.
    pub causes: Vec<Instance>,
    pub runaway: Option<Runaway>,
    /// Whether a bound on the runaway's cause would bound the miss. Not sought after a mistiming.
    pub has_single_cause: bool,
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
}

pub fn diagnose(examiner: &mut Examiner, found: &Counterexample) -> Diagnosis {
    let (rules, goal) = (examiner.rules, found.goal);
    let view = View::before(rules, goal, Start::Zero);
    let runaway = found.ray.as_ref().and_then(|ray| blame::runaway(&view, goal, ray));
    // A limit that rests on lemmas is measured again without them, to trace it to the facts.
    let limit = found.limit.as_ref().and_then(|limit| {
        if limit.premises.iter().all(|premise| rules.is_fact(premise.rule)) {
            return Some(limit.premises.clone());
        }
        Some(examiner.measure(&view, goal, None, false).ok()?.limit?.premises)
    });
    let causes = runaway.as_ref().map(|runaway| runaway.path.clone()).or(limit);
    let mut causes = causes.unwrap_or_else(|| facts_behind(&view, goal, NEAREST_FACTS));
    causes.sort_by_key(|fact| (fact.step, rules[fact.rule].place));
    let mistiming = mistiming(examiner, goal);
    let has_single_cause = mistiming.is_none()
        && runaway
            .as_ref()
            .is_some_and(|it| is_only_cause(&view, examiner.solver, found, it.cause));
    Diagnosis { causes, runaway, has_single_cause, mistiming }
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

    let mut facts = proof(&View::through(rules, goal.step, Start::Zero), goal)?;
    let usable = View::before(rules, goal, Start::Zero);
    facts.retain(|&fact| !usable.offers(fact));
    Some(Mistiming::LaterInStep(facts))
}

/// Whether the goal's miss is bounded once this sample is, as far as the facts nearby tell.
fn is_only_cause(view: &View, solver: &Solver, found: &Counterexample, cause: Var) -> bool {
    let Some(row) = view.row(found.goal) else { return false };
    let seeds = Vec::from_iter(row.terms.iter().map(|term| term.0).chain([cause]));
    let region = Region::grow(view, &seeds, &[], NEARBY_FACTS);
    let held = Row::at_most(vec![(cause, Rational::ONE)], found.value(cause));
    let problem =
        region.loose(view).with(Constraint::Row(held.mirrored())).with(Constraint::Row(held));
    !region.is_closed
        || !matches!(
            solver.maximize(&problem, &row.terms, &Point::default()),
            Ok(Optimum::Unbounded(..))
        )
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
