//! Decides one goal. A region around it grows until its LP gives a proof or a counterexample, and
//! for the worst value until the proved ceiling equals the counterexample's value.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::answer::{Answer, Argument};
use super::background::{Background, Consistency};
use super::counterexample::Counterexample;
use super::extremes::{Extreme, Extremes};
use super::loops;
use super::region::{self, Region};
use super::rules::{Instance, Rules, variables};
use super::shared::SharedRegion;
use super::substitution;
use super::view::{Start, View};
use crate::kernel::Simulation;
use crate::lp::{Constraint, Extended, Feasibility, GaveUp, Optimum, Point, Row, Solver};

/// Past this size of region, the same clause is maximised in all parts at once.
const LARGE_REGION: usize = 100;

pub struct Examiner<'a> {
    pub rules: &'a Rules,
    pub solver: &'a Solver,
    /// The background up to the horizon, which decides vacuity.
    pub whole: Result<Arc<Background>, GaveUp>,
    /// Stands in for that where the horizon is far away.
    pub witness: Option<Simulation>,
    /// The difficulty of all regions that [`Self::decide`] has solved.
    pub effort: usize,
    /// Where there is one, [`Self::decide`] searches through cases with it in place of `solver`.
    pub rationed: Option<Solver>,
    backgrounds: FxHashMap<(Start, u32), Arc<Background>>,
    extremes: Extremes,
    shared: Option<SharedRegion<'a>>,
}

/// When to find a goal's worst value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    IfBroken,
    Always,
}

impl<'a> Examiner<'a> {
    pub fn new(rules: &'a Rules, solver: &'a Solver) -> Self {
        let witness = loops::witness(rules).filter(|witness| witness.check(rules));
        let whole = match witness {
            Some(_) => Err(GaveUp::TooLarge),
            None => Background::new(&View::through(rules, rules.horizon, Start::Zero), solver)
                .map(Arc::new),
        };
        Self {
            rules,
            solver,
            whole,
            witness,
            effort: 0,
            rationed: None,
            backgrounds: FxHashMap::default(),
            extremes: Extremes::default(),
            shared: None,
        }
    }

    /// `known` is a ceiling on the goal's row that has already been proved.
    pub fn examine(
        &mut self,
        view: &View,
        goal: Instance,
        known: Option<Argument>,
        measure: Measure,
    ) -> Answer {
        let Some(row) = self.rules[goal.rule].row() else {
            return self.decide(view, goal).unwrap_or_else(Answer::Open);
        };
        // With case splits, a worst value is much harder than a verdict, so the verdict comes first.
        let decided = match known.clone().filter(|known| known.proves(row)) {
            Some(known) => Some(Answer::Proved(known)),
            None if self.rules.has_plain_facts => None,
            None => Some(self.decide(view, goal).unwrap_or_else(Answer::Open)),
        };
        let stop_at_proof = measure == Measure::IfBroken;
        match decided {
            Some(answer @ Answer::Open(_)) => return answer,
            Some(answer @ Answer::Proved(_)) if stop_at_proof => return answer,
            _ => {}
        }
        let (limit, at_worst) = match self.measure(view, goal, known, stop_at_proof) {
            Ok(measured) => measured,
            Err(gave_up) => return decided.unwrap_or(Answer::Open(gave_up)),
        };
        let worst = limit.as_ref().map_or(Extended::Infinity, |it| it.ceiling.minus(&row.bound));
        let proof = limit.clone().filter(|limit| limit.proves(row)).map(Answer::Proved);
        match proof.or(at_worst.map(|found| Answer::Broken(found.into()))).or(decided) {
            Some(Answer::Proved(argument)) => {
                Answer::Proved(Argument { worst: (!stop_at_proof).then_some(worst), ..argument })
            }
            Some(Answer::Broken(mut found)) => {
                (found.worst, found.limit) = (Some(worst), limit);
                Answer::Broken(found)
            }
            _ => Answer::Open(GaveUp::Rejected),
        }
    }

    /// Finds a proof or any counterexample.
    pub fn decide(&mut self, view: &View, goal: Instance) -> Result<Answer, GaveUp> {
        let background = self.background(view)?;
        if let Some(found) = Counterexample::new(view, goal, &background) {
            return Ok(Answer::Broken(found.into()));
        }
        let claim = self.rules.constraint(goal);
        let mut size = region::SMALLEST;
        loop {
            if let Some(argument) = claim.as_row().and_then(|row| by_substitution(view, row, size))
            {
                return Ok(Answer::Proved(argument));
            }
            let region = surroundings(view, &claim, &background, size);
            self.effort += region.difficulty(view);
            let start = region.start(&background);
            if let Some(row) = claim.as_row()
                && let Some(shared) = self.share(view, goal, &region, &start)
                && let Some(proof) = shared.polyhedron.ceiling(row, false)
            {
                return Ok(Answer::Proved(shared.argument(view, proof)));
            }
            let solver = self.rationed.as_ref().unwrap_or(self.solver);
            let loose = solver.satisfy(&region.loose(view).with(claim.negated()), &start);
            if let Ok(Feasibility::Infeasible(proof)) = loose {
                return Ok(Answer::Proved(Argument::new(view, proof, &region.instances)));
            }
            // With the boundary fixed, the LP can be infeasible although a counterexample exists,
            // so simulate the network again.
            if let Ok(Feasibility::Feasible(sketch)) = &loose
                && region.is_worth_simulating(view)
                && let Ok(trace) = Background::near(sketch.point(), view, self.solver)
                && let Some(found) = Counterexample::new(view, goal, &trace.into())
            {
                return Ok(Answer::Broken(found.into()));
            }
            let pinned = match loose {
                Ok(Feasibility::Feasible(_)) if region.is_closed => None,
                _ => Some(
                    region
                        .pinned(view, &background)
                        .with(region.pin(&claim.negated(), &background)),
                ),
            };
            let is_last = region.is_closed || loose.is_err();
            let reason = loose.as_ref().err().copied().unwrap_or(GaveUp::Rejected);
            if let Feasibility::Feasible(found) =
                pinned.map_or(loose, |it| solver.satisfy(&it, &start))?
            {
                let changes = region.changes(found.point());
                let found = Counterexample::of_solution(view, goal, &background, changes);
                return found.map(|found| Answer::Broken(found.into())).ok_or(GaveUp::Rejected);
            }
            if is_last {
                return Err(reason);
            }
            size = region.leap(view).unwrap_or(region.next_size());
        }
    }

    /// Finds the least ceiling of a goal that is one row, unless it is unbounded, and a
    /// counterexample that attains it, if one does. With `stop_at_proof`, any ceiling that proves
    /// the goal will do.
    pub fn measure(
        &mut self,
        view: &View,
        goal: Instance,
        mut limit: Option<Argument>,
        stop_at_proof: bool,
    ) -> Result<(Option<Argument>, Option<Counterexample>), GaveUp> {
        let claim = self.rules.constraint(goal);
        let row = claim.as_row().ok_or(GaveUp::Rejected)?;
        let mut extreme =
            self.extremes.known(view, goal).unwrap_or(Extreme::plain(self.background(view)?));
        let mut size = region::SMALLEST;
        loop {
            let background = extreme.background.clone();
            if let Some(found) =
                extreme.ray.as_ref().and_then(|r| Counterexample::along(view, goal, &background, r))
            {
                return Ok((None, Some(found)));
            }
            let unchanged = || Counterexample::new(view, goal, &background);
            let is_attained = |limit: &Option<Argument>| {
                let value = row.evaluate(|var| background.value(var));
                limit.as_ref().is_some_and(|limit| limit.ceiling <= Extended::Finite(value))
                    && !background.broken.iter().any(|&broken| view.offers(broken))
            };
            if is_attained(&limit) {
                return Ok((limit, unchanged()));
            }
            if stop_at_proof && let Some(argument) = by_substitution(view, row, size) {
                return Ok((Some(argument), None));
            }

            let region = surroundings(view, &claim, &background, size);
            let start = region.start(&background);
            if let Some(shared) = self.share(view, goal, &region, &start) {
                if stop_at_proof && let Some(proof) = shared.polyhedron.ceiling(row, false) {
                    return Ok((Some(shared.argument(view, proof)), None));
                }
                if let Some(reached) = shared.polyhedron.maximize(&row.terms)? {
                    let limit = reached.proof().map(|proof| shared.argument(view, proof.clone()));
                    let found = |point| {
                        let changes = shared.region.changes(&point);
                        Counterexample::of_solution(view, goal, &background, changes)
                    };
                    return Ok((limit, witness(reached, row, found)));
                }
            }
            let loose = self.solver.maximize(&region.loose(view), &row.terms, &start)?;
            if let Some(proof) = loose.proof()
                && limit.as_ref().is_none_or(|limit| proof.ceiling() < &limit.ceiling)
            {
                limit = Some(Argument::new(view, proof.clone(), &region.instances));
            }
            let ceiling = limit.as_ref().map_or(Extended::Infinity, |limit| limit.ceiling.clone());
            let is_proved = limit.as_ref().is_some_and(|limit| limit.proves(row));
            if ceiling == Extended::MinusInfinity || is_proved && stop_at_proof {
                return Ok((limit, None));
            }
            if is_attained(&limit) {
                return Ok((limit, unchanged()));
            }

            if let Some(larger) = region.leap(view) {
                size = larger;
                continue;
            }
            let pinned_row = region.pin_row(row, &background);
            let reached = if region.is_closed {
                loose
            } else {
                self.solver.maximize(
                    &region.pinned(view, &background),
                    &pinned_row.terms,
                    &start,
                )?
            };
            if reached.supremum().minus(&pinned_row.bound) >= ceiling.minus(&row.bound) {
                let found = |point| {
                    Counterexample::of_solution(view, goal, &background, region.changes(&point))
                };
                return Ok((limit, witness(reached, &pinned_row, found)));
            }
            if region.is_closed {
                return Err(GaveUp::Rejected);
            }
            size = region.next_size();
            if size > LARGE_REGION
                && let Some(found) = self.extremes.find(view, goal, &background, self.solver)
            {
                (extreme, size) = (found, region::SMALLEST);
            }
        }
    }

    /// The region that a goal can share with those before it, or else with those after it.
    fn share(
        &mut self,
        view: &View,
        goal: Instance,
        own: &Region,
        start: &Point,
    ) -> Option<&mut SharedRegion<'a>> {
        if !self.shared.as_ref().is_some_and(|shared| shared.suits(view, goal, own)) {
            self.shared = Some(SharedRegion::new(view, goal, own, start, self.solver)?);
        }
        self.shared.as_mut()
    }

    /// A trace that meets as much as possible of all that stands before the end of the view's step.
    fn background(&mut self, view: &View) -> Result<Arc<Background>, GaveUp> {
        if view.start == Start::Zero
            && view.step <= self.rules.horizon
            && let Ok(whole) = &self.whole
            && (view.step == self.rules.horizon
                || matches!(whole.consistency, Consistency::Consistent))
        {
            return Ok(whole.clone());
        }
        if let Some(known) = self.backgrounds.get(&(view.start, view.step)) {
            return Ok(known.clone());
        }
        let hypotheses = view.lemmas().filter(|_| view.start == Start::Anywhere);
        let everything = View::through(self.rules, view.step, view.start).with_lemmas(hypotheses);
        let background = Arc::new(Background::new(&everything, self.solver)?);
        // Goals are taken step by step, so those of other steps will not be needed again soon.
        self.backgrounds.retain(|&(_, step), _| step == view.step);
        self.backgrounds.insert((view.start, view.step), background.clone());
        Ok(background)
    }
}

/// The region around a claim and around all that the background gets wrong.
fn surroundings(view: &View, claim: &Constraint, background: &Background, size: usize) -> Region {
    let broken: Vec<Instance> =
        background.broken.iter().copied().filter(|&i| view.offers(i)).collect();
    Region::grow(view, &variables(claim), &broken, size)
}

/// A proof by substitution, with about the effort that an LP on a region of this size would take.
fn by_substitution(view: &View, row: &Row, size: usize) -> Option<Argument> {
    substitution::prove(view, row, 64 * size)
}

/// A counterexample from the maximum of a row's terms, if that is above its bound.
fn witness(
    reached: Optimum,
    row: &Row,
    check: impl Fn(Point) -> Option<Counterexample>,
) -> Option<Counterexample> {
    match reached {
        Optimum::Infeasible(_) => None,
        Optimum::Finite(_, best) => check(best.point().clone()),
        Optimum::Unbounded(from, ray) => {
            let mut found = check(from.point().pushed_past(row, ray.direction()))?;
            found.ray = Some(Arc::new(ray.direction().clone()));
            Some(found)
        }
    }
}
