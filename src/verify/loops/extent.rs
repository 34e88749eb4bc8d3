//! How far obligations can go over all time: for margins, and for the ranges of signals.
//!
//! A bound is estimated in floats, stated as a lemma, and proved like any other goal.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::causality::Preference;
use super::directly::Questions;
use super::dynamics::Dynamics;
use super::falsify::Attempt;
use super::linear::analyse;
use super::run::Influence;
use super::schedule::Schedule;
use super::{Finding, Goal, Methods, Search, Settings, patience, stages};
use crate::kernel::{Constraint, Lemma, Row, Rule, RuleId, Ruling, Theory, shifted_row};
use crate::lp::{Point, Problem, Solver};
use crate::number::Rational;
use crate::verify::evidence_queue::EvidenceQueue;

/// The bounds that are tried, as shares of a swing above the highest value that was seen.
const ATTEMPTS: [(Methods, f64); 4] = [
    (Methods::Linear, 1e-4),
    (Methods::Linear, 0.5),
    (Methods::Piecewise, 0.05),
    (Methods::Piecewise, 0.5),
];
/// The most samples in all the runs that show what is reached.
const ALL_RUNS: usize = 4_000_000;

/// Of a row's terms minus its bound, at all its steps.
pub struct Extent {
    /// It is proved, from these facts.
    pub ceiling: Rational,
    pub facts: Arc<BTreeSet<RuleId>>,
    /// What a run in floats reaches, and when.
    pub reached: Option<(f64, u32)>,
    /// What makes that run go so far.
    pub influences: Vec<Influence>,
}

#[derive(Default)]
struct Estimate {
    /// Of the row's terms.
    highest: f64,
    /// The size that a precision refers to.
    swing: f64,
    reached: Option<(f64, u32)>,
    influences: Vec<Influence>,
}

/// For those of some obligations that are rows, and that the methods up to `most` can bound.
pub fn extents(
    theory: &Theory,
    solver: &Solver,
    obligations: &[RuleId],
    most: Methods,
    depth: u32,
) -> BTreeMap<RuleId, Extent> {
    let Some(Some(stages)) = (!obligations.is_empty()).then(|| stages(theory, &[])) else {
        return BTreeMap::new();
    };
    let (schedule, mut queue) =
        (&Schedule::new(theory, &stages), EvidenceQueue::new(theory, false));
    let settings = &Settings {
        settled: 0,
        exact_before: 0,
        most_failures: usize::MAX,
        patience: patience(depth),
    };
    let mut search =
        Search { theory, solver, queue: &mut queue, settings, schedule, findings: BTreeMap::new() };
    let (mut estimates, mut found) = (search.estimate(obligations), BTreeMap::new());
    for (methods, share) in ATTEMPTS.into_iter().filter(|attempt| attempt.0 <= most) {
        let mut lemmas = Vec::new();
        for (&id, estimate) in &estimates {
            let (Rule { timing, place, constraint, .. }, beside) = (&theory[id], Some(id));
            let Some(row) = constraint.as_row() else { continue };
            let room = share * estimate.swing;
            let grid = Rational::power_of_ten(Rational::rounded(room).magnitude() - 1);
            let ceiling =
                ((Rational::rounded(estimate.highest + room) - &row.bound) / &grid).ceil() * grid;
            let constraint =
                Constraint::Atom(Row::at_most(row.terms.clone(), &row.bound + &ceiling));
            let lemma = search.queue.state(Lemma {
                constraint: constraint.clone(),
                from: timing.first(),
                beside,
            });
            lemmas.push((
                id,
                lemma,
                ceiling,
                Rule { constraint, timing: *timing, place: *place, origin: None },
            ));
        }
        let goals = Vec::from_iter(lemmas.iter().map(|(_, id, _, rule)| Goal { id: *id, rule }));
        search.apply(methods, &goals);
        for (id, lemma, ceiling, _) in lemmas {
            if let Some(Finding::Proved(facts)) = search.findings.remove(&lemma)
                && let Some(Estimate { reached, influences, .. }) = estimates.remove(&id)
            {
                found.insert(id, (lemma, Extent { ceiling, facts, reached, influences }));
            }
        }
    }
    let rulings = queue.conclude().0.lemmas;
    let is_proved =
        |id: RuleId, lemma: RuleId| match rulings[lemma.0 as usize - theory.rules().len()] {
            Ruling::Open { step } => theory[id].timing.last().is_some_and(|last| last < step),
            ruling => ruling == Ruling::Proved,
        };
    found.into_iter().filter(|(id, it)| is_proved(*id, it.0)).map(|(id, it)| (id, it.1)).collect()
}

impl Search<'_, '_> {
    fn estimate(&self, obligations: &[RuleId]) -> BTreeMap<RuleId, Estimate> {
        let (first_claimed, mut questions) =
            (self.schedule.stages.first_claimed(), Questions::default());
        let ask = |&id: &RuleId| {
            let (rule, row) = (&self.theory[id], self.theory[id].row()?);
            Some((
                id,
                row,
                questions.ask(
                    &row.terms,
                    rule.timing.first().max(first_claimed),
                    rule.timing.last(),
                    None,
                )?,
            ))
        };
        let asked = Vec::from_iter(obligations.iter().filter_map(ask));
        let mut dynamics = Dynamics::new(self.theory, self.schedule.stages, Preference::Dynamics);
        dynamics.outputs = questions.outputs;
        let analysis = analyse(&dynamics, &questions.questions, self.solver.stop());

        let mut work = 0;
        let estimate = |(id, row, (output, side)): (RuleId, &Row, (usize, usize))| {
            let (goal, bound) = (&self.theory[id], row.bound.to_f64());
            let [own, other] = [side, 1 - side].map(|side| analysis.responses[output].sides[side]);
            let is_linear = (own.ceiling + other.ceiling).is_finite();
            let mut falsifier = self.falsifier(Goal { id, rule: goal });
            let worst = match (work < ALL_RUNS, is_linear) {
                (true, true) => falsifier.at_step(own.reached.1),
                (true, false) if analysis.poles[output].is_none() => {
                    falsifier.search(f64::INFINITY)
                }
                _ => None,
            };
            work += falsifier.work;
            let mut estimate = match &worst {
                _ if is_linear => Estimate {
                    highest: own.ceiling,
                    swing: own.ceiling + other.ceiling,
                    ..Estimate::default()
                },
                Some(worst) => Estimate {
                    highest: worst.excess + bound,
                    swing: worst.swing(goal),
                    ..Estimate::default()
                },
                None => return None,
            };
            if let Some(Attempt { run, excess, step }) = worst {
                (estimate.reached, estimate.influences) =
                    (Some((excess, step)), run.influences(row, step));
            }
            for step in
                (goal.timing.first()..first_claimed).filter(|&step| goal.timing.includes(step))
            {
                let facts = self.deriver().facts(goal, step, 0)?;
                let problem = Problem::from_iter(
                    facts.iter().map(|(at, it)| it.map_rows(&|row| shifted_row(row, at.step))),
                );
                let optimum = self.solver.maximize(
                    &problem,
                    &shifted_row(row, step).terms,
                    &Point::default(),
                );
                let highest = optimum.ok()?.supremum().finite()?.to_f64();
                if highest > estimate.highest {
                    estimate = Estimate {
                        highest,
                        reached: Some((highest - bound, step)),
                        influences: Vec::new(),
                        ..estimate
                    };
                }
            }
            let size =
                estimate.highest.abs().clamp(0.01 * estimate.swing.abs(), estimate.swing.abs());
            estimate.swing = size.max(1e-7 * estimate.highest.abs()).max(1e-12);
            Some((id, estimate))
        };
        asked.into_iter().filter_map(estimate).collect()
    }
}
