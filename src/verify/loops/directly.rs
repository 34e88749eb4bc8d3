//! Decides goals that are rows on a linear loop, each by its own impulse response.

use rustc_hash::FxHashMap;

use super::band::scaled;
use super::causality::Preference;
use super::dynamics::Dynamics;
use super::linear::{Analysis, analyse};
use super::long_run::Suspicion;
use super::response::Question;
use super::{Doubt, Goal, Method, Search, by_last_step};
use crate::kernel::loops::Claim;
use crate::kernel::{Evidence, Terms};
use crate::number::Rational;

/// How many steps near the start may be left to base cases, where a goal has no room to spare.
const TIES: u32 = 12;

/// Questions on forms, each once. A form and its negative are the two sides of one question.
#[derive(Default)]
pub struct Questions {
    pub outputs: Vec<Terms>,
    pub questions: Vec<Question>,
    known: FxHashMap<(Terms, u32, Option<u32>), usize>,
}

/// A goal, and the output and the side that it limits.
#[derive(Clone, Copy)]
pub struct Asked<'a> {
    pub goal: Goal<'a>,
    pub output: usize,
    pub side: usize,
}

impl Questions {
    /// The output and the side for some terms, between two steps.
    pub fn ask(
        &mut self,
        terms: &Terms,
        first: u32,
        last: Option<u32>,
        limit: Option<f64>,
    ) -> Option<(usize, usize)> {
        let side = usize::from(terms.last()?.1.is_negative());
        let form = scaled(terms, if side == 0 { &Rational::ONE } else { &Rational::MINUS_ONE });
        let key = (form.clone(), first, last);
        let is_free = |at: &usize| limit.is_none() || self.questions[*at].limits[side].is_none();
        let output = self.known.get(&key).copied().filter(is_free).unwrap_or_else(|| {
            let (limits, last_tie) = ([None; 2], first + TIES);
            self.questions.push(Question {
                first,
                last,
                limits,
                precision: None,
                last_tie,
                is_thorough: false,
                steps: 0,
                work: 0,
            });
            self.outputs.push(form);
            self.known.insert(key, self.outputs.len() - 1);
            self.outputs.len() - 1
        });
        let question = &mut self.questions[output];
        match limit {
            Some(_) => question.limits[side] = limit,
            None => question.precision = Some(1e-6),
        }
        Some((output, side))
    }
}

impl Search<'_, '_> {
    pub(super) fn directly(&mut self, goals: &[Goal], preference: Preference, is_thorough: bool) {
        if goals.is_empty() {
            return;
        }
        let mut dynamics = Dynamics::new(self.theory, self.schedule.stages, preference);
        let mut suspicions = Vec::new();
        for goals in by_last_step(goals) {
            let mut questions = Questions::default();
            let asked = self.ask_goals(&goals, &mut questions);
            questions.questions.iter_mut().for_each(|question| question.is_thorough = is_thorough);
            dynamics.outputs = questions.outputs;
            let analysis = analyse(&dynamics, &questions.questions, self.solver.stop());
            suspicions.extend(self.suspicions(&asked, &analysis));
            self.prove_claims(&asked, analysis);
        }
        self.realise(suspicions);
    }

    pub(super) fn ask_goals<'g>(
        &self,
        goals: &[Goal<'g>],
        questions: &mut Questions,
    ) -> Vec<Asked<'g>> {
        let ask = |&goal: &Goal<'g>| {
            let (row, last) = (goal.rule.row()?, goal.rule.timing.last());
            let first = self.first_open(goal).max(self.schedule.stages.first_claimed());
            last.is_none_or(|last| first.max(self.schedule.stages.steady_from()) <= last)
                .then_some(())?;
            let (output, side) =
                questions.ask(&row.terms, first, last, Some(row.bound.to_f64()))?;
            Some(Asked { goal, output, side })
        };
        goals.iter().filter_map(ask).collect()
    }

    /// Notes what an analysis says of each goal, and returns those that it expects to fail.
    pub(super) fn suspicions<'g>(
        &mut self,
        asked: &[Asked<'g>],
        analysis: &Analysis,
    ) -> Vec<Suspicion<'g>> {
        let suspect = |&Asked { goal, output, side }: &Asked<'g>| {
            let (side, pole) =
                (analysis.responses[output].sides[side], analysis.poles[output].clone());
            let bound = goal.rule.row()?.bound.to_f64();
            side.reached.0.is_finite().then_some(())?;
            // The bands may leave out facts, so no run need reach a value past the limit.
            let reached = side.failure.is_none().then_some(side.reached.0 - bound);
            let doubt = Doubt {
                is_linear: side.failure.is_none(),
                reached,
                ceiling: Some(side.ceiling - bound),
                pole,
                ..Doubt::after(Method::ImpulseResponse)
            };
            self.note(goal.id, doubt.clone());
            let is_settled = side.ceiling - side.reached.0
                <= 1e-3 * (side.reached.0.abs() + side.reached.0 - bound);
            let in_the_end = is_settled.then_some(side.reached.0.midpoint(side.ceiling) - bound);
            Some(Suspicion { goal, step: side.failure?, in_the_end, pole: doubt.pole })
        };
        asked.iter().filter_map(suspect).collect()
    }

    fn prove_claims(&mut self, asked: &[Asked], analysis: Analysis) {
        let (Analysis { responses, mut claims, mut proof, .. }, mut draft) =
            (analysis, self.draft());
        let mut proved = Vec::new();
        for &Asked { goal, output, side } in asked {
            let (claim, ceiling) = (&mut claims[output], responses[output].sides[side].ceiling);
            let facts = |rule| Some(&self.theory[rule]);
            if goal.rule.row().is_some_and(|row| ceiling < row.bound.to_f64())
                && proof.is_usable_for(self.theory, &facts, claim, goal.rule)
                && let Some(base_cases) =
                    self.deriver().base_cases(goal, self.first_open(goal)..claim.from)
            {
                draft.evidence.extend(base_cases);
                claim.goals.push(goal.id);
                proved.push(goal.id);
            }
        }
        proof.claims = claims.into_iter().filter(|claim: &Claim| !claim.goals.is_empty()).collect();
        draft.evidence.push(Evidence::Loop(proof));
        self.commit(draft, &proved);
    }
}
