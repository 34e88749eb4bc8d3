//! Decides goals on closed loops, which induction alone would need a great depth for.
//!
//! Everything here is a search, mostly in floats. What it finds goes to the kernel as evidence.
//! `docs/method.md` describes the methods.

mod band;
mod by_lemmas;
mod by_polytope;
mod causality;
mod directly;
mod draft;
mod dynamics;
mod extent;
mod falsify;
mod hypotheses;
mod instability;
pub mod invariant;
mod linear;
mod long_run;
mod marginal;
mod modes;
mod pole;
mod polytope;
mod ranges;
mod recurrence;
mod response;
mod run;
mod schedule;
mod small_lp;

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub use dynamics::LONG_START;
pub use extent::{Extent, extents};
pub use instability::unstable_pole;
pub use long_run::LongRun;
pub use pole::Pole;
pub use run::{Drive, Influence, Level};

use super::evidence_queue::EvidenceQueue;
use crate::kernel::{Rule, RuleId, Simulation, Theory};
use crate::lp::Solver;
use band::Premise;
use causality::Preference;
use dynamics::{Dynamics, Stages};
use run::Run;
use schedule::Schedule;

/// Each sample of the start is traced back to step 0. This limits the signals times the steps squared.
const START_WORK: usize = 50_000_000;
/// A goal that begins this many steps after that is not waited for in exact values.
const LONG_WAIT: u32 = 48;

/// An obligation, or a lemma that has been stated.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub id: RuleId,
    pub rule: &'a Rule,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Methods {
    /// The impulse response of each goal.
    Direct,
    /// That, and lemmas from impulse responses. Both are quick.
    Linear,
    /// A longer look at loops that do not settle, guided simulation, sectors, and invariant polytopes.
    Piecewise,
}

pub struct Settings {
    /// The goals' base cases before this step are proved already.
    pub settled: u32,
    /// A failure before this step is only reported, for an exact search to explain.
    pub exact_before: u32,
    /// The most conditions to refute.
    pub most_failures: usize,
    /// The share of their full budgets that the slow searches may take.
    pub patience: f64,
}

pub enum Finding {
    /// The kernel has accepted a proof, which rests on these facts.
    Proved(Arc<BTreeSet<RuleId>>),
    /// The kernel has accepted this run.
    Refuted(Box<LongRun>),
    /// It seems to fail before `exact_before`.
    Fails,
    /// It seems to fail, as its clause has been shown to elsewhere.
    Skipped,
    Open(Doubt),
}

/// What is known of a goal that is neither proved nor refuted. The numbers are floats.
#[derive(Clone, Default)]
pub struct Doubt {
    pub tried: BTreeSet<Method>,
    /// Whether the impulse response sees no failure, so that no simulation would.
    is_linear: bool,
    /// The most that a run was seen to exceed the goal by, and the most that any can.
    pub reached: Option<f64>,
    pub ceiling: Option<f64>,
    pub pole: Option<Arc<Pole>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    ImpulseResponse,
    LinearRegion,
    Simulation,
    Sector,
    Polytope,
}

struct Search<'a, 't> {
    theory: &'t Theory,
    solver: &'a Solver,
    queue: &'a mut EvidenceQueue<'t>,
    settings: &'a Settings,
    schedule: &'a Schedule<'a>,
    findings: BTreeMap<RuleId, Finding>,
}

/// Whoever lowers the depth of induction wants a quick answer from the other searches too.
pub fn patience(depth: u32) -> f64 {
    (f64::from(depth) / f64::from(super::DEFAULT_DEPTH)).clamp(0.05, 1.0).powi(2)
}

/// The step from which the same facts apply at every step.
pub fn steady_from(theory: &Theory) -> u32 {
    changes(theory).last().copied().unwrap_or(1)
}

/// A run that meets all facts up to the horizon, if its exact values would be long and one is found.
pub fn witness(theory: &Theory) -> Option<Simulation> {
    let is_long = theory.has_fixed_facts && theory.horizon > steady_from(theory) + LONG_WAIT;
    let is_affordable = theory.horizon as usize * theory.signals.len() <= falsify::LONGEST_RUN;
    let stages = (is_long && is_affordable).then(|| stages(theory, &[]))??;
    let schedule = Schedule::new(theory, &stages);
    Some(Run::new(&schedule, theory.horizon + 1, |_, _| Ordering::Equal).simulation(None))
}

pub fn decide<'t>(
    theory: &'t Theory,
    solver: &Solver,
    queue: &mut EvidenceQueue<'t>,
    goals: &[Goal],
    methods: Methods,
    settings: &Settings,
) -> BTreeMap<RuleId, Finding> {
    let Some(stages) = stages(theory, &[]) else { return BTreeMap::new() };
    let schedule = &Schedule::new(theory, &stages);
    let mut search =
        Search { theory, solver, queue, settings, schedule, findings: BTreeMap::new() };
    search.apply(methods, goals);
    search.findings
}

impl Search<'_, '_> {
    fn apply(&mut self, methods: Methods, goals: &[Goal]) {
        match methods {
            Methods::Direct => self.directly(goals, Preference::Dynamics, false),
            Methods::Linear => self.linear(goals),
            Methods::Piecewise => self.piecewise(goals),
        }
    }

    fn linear(&mut self, goals: &[Goal]) {
        // A goal that sees a drifting mode keeps the others from leaving it out, until it is refuted.
        let mut before = usize::MAX;
        for _ in 0..2 {
            let open = self.open(goals);
            if open.len() < std::mem::replace(&mut before, open.len()) {
                self.directly(&open, Preference::Dynamics, false);
            }
        }
        let dynamics = |preference| Dynamics::new(self.theory, self.schedule.stages, preference);
        let has_ranges = !self.open(goals).is_empty()
            && !dynamics(Preference::Ranges).has_same_bands(&dynamics(Preference::Dynamics));
        if has_ranges {
            self.directly(&self.open(goals), Preference::Ranges, false);
            self.by_lemmas(goals, Preference::Ranges);
        }
        self.by_lemmas(goals, Preference::Dynamics);
    }

    fn piecewise(&mut self, goals: &[Goal]) {
        self.directly(goals, Preference::Dynamics, self.settings.patience >= 1.0);
        let is_linear = |goal: &Goal| matches!(self.findings.get(&goal.id), Some(Finding::Open(doubt)) if doubt.is_linear);
        let goals = Vec::from_iter(self.open(goals).into_iter().filter(|goal| !is_linear(goal)));
        let worst_runs = self.by_simulation(&goals);
        self.by_sectors(&self.open(&goals));
        self.by_polytope(&self.open(&goals), &worst_runs);
    }

    /// Those still worth a search. One failing row is enough for a condition.
    fn open<'g>(&self, goals: &[Goal<'g>]) -> Vec<Goal<'g>> {
        let has_failed = |goal: &&Goal| {
            matches!(
                self.findings.get(&goal.id),
                Some(Finding::Refuted(_) | Finding::Fails | Finding::Skipped)
            )
        };
        let failed =
            BTreeSet::from_iter(goals.iter().filter(has_failed).filter_map(|it| it.rule.origin));
        let is_open = |goal: &&Goal| {
            matches!(self.findings.get(&goal.id), None | Some(Finding::Open(_)))
                && goal.rule.origin.is_none_or(|origin| !failed.contains(&origin))
        };
        let is_wanted =
            failed.len() < self.settings.most_failures && self.solver.stop().check().is_ok();
        goals.iter().filter(|_| is_wanted).filter(is_open).copied().collect()
    }

    /// Adds to what is known of a goal that is still open.
    fn note(&mut self, goal: RuleId, news: Doubt) {
        let finding = self.findings.entry(goal).or_insert(Finding::Open(Doubt::default()));
        if let Finding::Open(doubt) = finding {
            doubt.merge(news);
        }
    }

    /// The first step at which a goal is not proved yet.
    fn first_open(&self, goal: Goal) -> u32 {
        goal.rule.timing.first().max(self.settings.settled)
    }
}

impl Doubt {
    fn after(method: Method) -> Self {
        Self { tried: BTreeSet::from([method]), ..Self::default() }
    }

    /// Of a condition that has both rows.
    pub fn either(mut self, other: Self) -> Self {
        let ceiling = self.ceiling.zip(other.ceiling).map(|(a, b)| a.max(b));
        self.merge(other);
        Self { ceiling, ..self }
    }

    pub fn merge(&mut self, other: Self) {
        self.tried.extend(other.tried);
        self.is_linear |= other.is_linear;
        let finite =
            |a: Option<f64>, b: Option<f64>| a.into_iter().chain(b).filter(|it| it.is_finite());
        self.reached = finite(self.reached, other.reached).reduce(f64::max);
        self.ceiling = finite(self.ceiling, other.ceiling).reduce(f64::min);
        self.pole = self.pole.take().or(other.pole);
    }
}

/// Groups of goals that end together, since one proof has one last step.
fn by_last_step<'g>(goals: &[Goal<'g>]) -> Vec<Vec<Goal<'g>>> {
    let mut groups: BTreeMap<Option<u32>, Vec<Goal>> = BTreeMap::new();
    goals.iter().for_each(|&goal| groups.entry(goal.rule.timing.last()).or_default().push(goal));
    groups.into_values().collect()
}

/// The facts of each step, with some `hypotheses`, each of which applies from a step on.
fn stages<'a>(theory: &'a Theory, hypotheses: &[(Premise<'a>, u32)]) -> Option<Stages<'a>> {
    let changes = changes(theory);
    let steps = *changes.last()? as usize;
    (steps.saturating_mul(steps).saturating_mul(theory.signals.len()) <= START_WORK)
        .then_some(())?;
    let premises = |step| {
        let facts = theory.facts().filter(|&rule| theory[rule].timing.includes(step)).map(|rule| {
            let Rule { constraint, origin, .. } = &theory[rule];
            Premise { rule, constraint, owner: origin.map(|origin| origin.owner) }
        });
        facts.chain(hypotheses.iter().filter(|it| it.1 <= step).map(|it| it.0)).collect()
    };
    Some(Stages::new(&changes, premises))
}

/// The steps at which a fact begins or ceases to apply, sorted. Step 1 is always one of them.
/// A fact that outlasts all obligations counts as endless.
fn changes(theory: &Theory) -> Vec<u32> {
    let end =
        theory.obligations().try_fold(0, |end, rule| Some(theory[rule].timing.last()?.max(end)));
    let steps = theory.facts().map(|rule| theory[rule].timing).flat_map(|timing| {
        let ends_sooner = |&last: &u32| timing.is_fixed() || end.is_none_or(|end| last < end);
        [timing.first(), timing.last().filter(ends_sooner).map_or(1, |last| last + 1)]
    });
    BTreeSet::from_iter(steps.chain([1])).into_iter().collect()
}
