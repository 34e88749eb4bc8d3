//! Sets up the search for an invariant polytope, and proves each of its faces exactly.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::dynamics::LONG_START;
use super::falsify::Attempt;
use super::modes::Modes;
use super::polytope::{Polytope, System, Target};
use super::recurrence::Interval;
use super::run::Run;
use super::{Doubt, Goal, Method, Search};
use crate::kernel::{Constraint, Instance, RuleId, Start, Var};
use crate::kernel::{sample, shifted, shifted_row, signal_of, time_of};
use crate::verify::rules::variables;

/// The margins of the box that are tried. One that is too wide takes in states that run away.
const MARGINS: [f64; 3] = [1.0, 4.0, 0.4];
const LARGEST_STATE: usize = 24;
const MOST_GROUPS: usize = 4;
/// The length of the runs that show where the loop goes, and how many of their states are kept.
const EXPLORATION: u32 = 1024;
const STATES_KEPT: usize = 2000;

impl Search<'_, '_> {
    pub(super) fn by_polytope(&mut self, goals: &[Goal], worst_runs: &BTreeMap<RuleId, Attempt>) {
        // Goals on the same loop share a polytope.
        let mut groups: BTreeMap<Vec<Var>, Vec<(Goal, &Attempt)>> = BTreeMap::new();
        for (&goal, worst) in
            goals.iter().filter_map(|goal| Some((goal, worst_runs.get(&goal.id)?)))
        {
            if let Some(state) = self.state(goal).filter(|_| worst.excess < 0.0) {
                groups.entry(state).or_default().push((goal, worst));
            }
        }
        for (state, goals) in groups.into_iter().take(MOST_GROUPS) {
            self.on_state(&state, &goals);
        }
    }

    /// The samples of earlier steps that a goal depends on.
    fn state(&self, goal: Goal) -> Option<Vec<Var>> {
        let own = variables(&goal.rule.constraint);
        let cone = self.schedule.cone(own.iter().map(|&var| signal_of(var)).collect());
        let read = cone.values().flat_map(|premise| variables(premise.constraint)).chain(own);
        let since = |var: Var| {
            (time_of(var)..0).take(LARGEST_STATE + 1).map(move |time| sample(signal_of(var), time))
        };
        let state = Vec::from_iter(BTreeSet::from_iter(read.flat_map(since)));
        (1..=LARGEST_STATE).contains(&state.len()).then_some(state)
    }

    fn on_state(&mut self, state: &[Var], goals: &[(Goal, &Attempt)]) -> Option<()> {
        let step = self.schedule.stages.steady_from().max(-time_of(state[0]) as u32);
        (step <= LONG_START).then_some(())?;
        let runs = [self.explore(), goals.iter().map(|it| it.1.run.clone()).collect()].concat();
        let scales = self.scales(&runs);
        let at_rest = |(at, constraint): (&Instance, &&Constraint)| {
            let back = |row: &_| shifted_row(row, at.step);
            constraint.map_rows(&back).map_rows(&|row| crate::kernel::Row {
                terms: super::band::later(&row.terms, -i64::from(step)),
                ..row.clone()
            })
        };
        let next = Vec::from_iter(state.iter().map(|&var| shifted(var, step + 1)));
        let in_step = self.schedule.support(next.clone(), step, 1000)?;
        let before = self.schedule.support(
            state.iter().map(|&var| shifted(var, step)).collect(),
            0,
            1000,
        )?;
        let modes = |facts: &super::draft::Premises, first: &[Var], more: &[Constraint]| {
            Modes::new(first, &[&Vec::from_iter(facts.iter().map(at_rest)), more].concat(), &scales)
        };
        let next = next
            .iter()
            .filter(|var| time_of(**var) == i64::from(step))
            .map(|var| sample(signal_of(*var), 0));
        let with_next = Vec::from_iter(state.iter().copied().chain(next));
        let reached = reached(&runs, state, &scales, step);
        let (step_modes, start) = (modes(&in_step, &with_next, &[])?, modes(&before, state, &[])?);
        let system = System {
            state,
            scales: &scales,
            step: step_modes,
            start,
            reached: &reached,
            patience: self.settings.patience,
        };

        let (mut targets, mut owners, deriver) = (Vec::new(), Vec::new(), self.deriver());
        for &(goal, worst) in goals {
            let facts = deriver.facts(goal.rule, step, step)?;
            let read =
                variables(&goal.rule.constraint).into_iter().filter(|var| time_of(*var) == 0);
            let variables = Vec::from_iter(state.iter().copied().chain(read));
            // Of the cases of a goal, one must hold wherever the others fail.
            let cases = match &goal.rule.constraint {
                Constraint::Any(cases) => &cases[..],
                only => std::slice::from_ref(only),
            };
            let (last, others) = cases.split_last()?;
            let others = Vec::from_iter(others.iter().map(Constraint::negated));
            let mut rows = Vec::new();
            last.each_atom(&mut |row| rows.push(row));
            for row in rows {
                let modes = modes(&facts, &variables, &others)?;
                let (limit, size) = modes.halfspace(row)?;
                targets.push(Target { modes, limit, room: -worst.excess / size });
                owners.push((goal, size));
            }
        }
        goals.iter().for_each(|(goal, _)| self.note(goal.id, Doubt::after(Method::Polytope)));
        let polytope = MARGINS
            .into_iter()
            .find_map(|margin| Polytope::find(&system, &targets, margin, self.solver.stop()))?;

        let mut draft = self.draft();
        let lemmas = Vec::from_iter(
            polytope.faces.iter().map(|face| draft.state(system.lemma(face), step - 1)),
        );
        // The box takes up what rounding leaves over.
        let faces = |support: &BTreeSet<usize>, step: u32| {
            let all = support.iter().copied().chain(0..polytope.sides);
            Vec::from_iter(all.map(|face| draft.premise(lemmas[face], step - 1)))
        };
        let (mut proved, mut evidence) = (Vec::new(), Vec::new());
        for &(goal, _) in goals {
            let own = || owners.iter().zip(&polytope.targets).filter(|it| it.0.0.id == goal.id);
            let ceiling = own().map(|((_, size), (_, miss))| size * miss).reduce(f64::max);
            self.note(goal.id, Doubt { ceiling, ..Doubt::default() });
            let step = step.max(goal.rule.timing.first());
            let mut premises = deriver.facts(goal.rule, step, step)?;
            premises.extend(own().flat_map(|(_, (support, _))| faces(support, step)));
            if ceiling.is_some_and(|ceiling| ceiling <= 0.0)
                && let Some(window) = deriver.derive(goal, step, Start::Anywhere, premises)
                && let Some(base_cases) = deriver.base_cases(goal, self.settings.settled..step)
            {
                proved.push(goal.id);
                evidence.extend(base_cases.into_iter().chain([window]));
            }
        }
        (!proved.is_empty()).then_some(())?;
        let prove = |(&lemma, support): (&RuleId, &Option<BTreeSet<usize>>)| {
            let mut premises = in_step.clone();
            premises.extend(faces(support.as_ref()?, step));
            let window = deriver.derive(draft.lemma(lemma), step, Start::Anywhere, premises)?;
            Some([
                deriver.derive(draft.lemma(lemma), step - 1, Start::Zero, before.clone())?,
                window,
            ])
        };
        let proofs: Vec<_> =
            lemmas.par_iter().zip(&polytope.supports).map(prove).collect::<Option<_>>()?;
        draft.evidence = proofs.into_iter().flatten().chain(evidence).collect();
        self.commit(draft, &proved);
        Some(())
    }

    /// Runs whose inputs swing between their ends, quickly and slowly.
    pub(super) fn explore(&self) -> Vec<Run<'_>> {
        let mut random = fastrand::Rng::with_seed(1);
        let steps = EXPLORATION.min((200_000 / self.schedule.signals) as u32);
        let run = |hold: u32| {
            let mut wishes = vec![Ordering::Equal; self.schedule.signals];
            Run::new(self.schedule, steps, |step, signal| {
                if step == 0 || random.u32(0..hold) == 0 {
                    wishes[signal] = if random.bool() { Ordering::Greater } else { Ordering::Less };
                }
                wishes[signal]
            })
        };
        [1, 4, 16, 16, 64, 64, 256, 256].map(run).into()
    }

    /// By signal, about the range that some runs cover, in numbers that are short in binary.
    fn scales(&self, runs: &[Run]) -> Vec<Interval> {
        let count = self.schedule.signals;
        let scale = |signal: usize| {
            let values = runs.iter().flat_map(|run| run.values.iter().skip(signal).step_by(count));
            let hull =
                values.fold(None, |hull, &value| Some(Interval::between(value, value).hull(hull)));
            let Interval { centre, radius } = hull.unwrap_or_default();
            let radius =
                if radius > 1e-9 * centre.abs() { radius } else { centre.abs().max(1.0) / 1024.0 };
            let radius = radius.log2().ceil().exp2();
            Interval { centre: (centre / radius * 16.0).round() * radius / 16.0, radius }
        };
        (0..count).map(scale).collect()
    }
}

fn reached(runs: &[Run], state: &[Var], scales: &[Interval], first: u32) -> Vec<Vec<f64>> {
    let stride = 1 + runs.iter().map(|run| run.steps() as usize).sum::<usize>() / STATES_KEPT;
    let at = |run: &Run, step| {
        let scaled = |&var: &Var| {
            (run.value(var, step) - scales[signal_of(var)].centre) / scales[signal_of(var)].radius
        };
        state.iter().map(scaled).collect()
    };
    runs.iter()
        .flat_map(|run| (first..=run.steps()).rev().step_by(stride).map(move |step| at(run, step)))
        .collect()
}
