//! The constants that would mend a refuted file, and how far each must move.
//!
//! A search on the worst values of the failing obligations proposes a value, and a check of the
//! whole file confirms it.

use rustc_hash::FxHashMap;

use super::timeline::Timeline;
use crate::check::Checked;
use crate::diagnostic::{Code, Help};
use crate::elaborate::{Program, Quantity};
use crate::ir::{Formula, print};
use crate::lp::{Extended, Point, Problem, Solver};
use crate::number::Rational;
use crate::syntax::ast::StatementKind;
use crate::verify::{Instance, Options, Origin, Outcome, Start, Verdict};

/// Each trial compiles the file again, so only one with at most this many conditions is searched.
const MOST_CONDITIONS: usize = 400;
const MOST_TERMS: usize = 2000;
/// The most conditions times the steps of a run.
const MOST_INSTANCES: usize = 600;
const MOST_CONSTANTS: usize = 24;
/// How many constants are followed until the failures go away, and how many of those are confirmed.
const MOST_FOLLOWED: usize = 4;
const MOST_CONFIRMED: usize = 3;
/// With facts on fixed times, a failure that is mended at its step tends to come back by this one.
const LATE_STEP: u32 = 8;
/// The coefficients in the case searches of one trial.
const SEARCH: usize = 100_000;

/// An obligation that fails.
struct FailedGoal {
    network: usize,
    origin: Origin,
    step: u32,
    /// Where other advice already tells how to promise less, the promise that must stay.
    promise: Option<Formula>,
}

struct ConstantSearch<'a> {
    goals: Vec<FailedGoal>,
    compile: &'a dyn Fn(&str, String) -> Program,
    solver: &'a Solver,
}

struct Sensitivity {
    name: String,
    present: Quantity,
    is_whole: bool,
    /// Where the failures would end, if they shrank at their present rate.
    estimate: Rational,
    slope: Rational,
}

/// Adds advice to the first refutation. `compile` gives the program with one constant set.
pub fn suggest_constants(
    program: &mut Program,
    checked: &mut Checked,
    compile: &dyn Fn(&str, String) -> Program,
    solver: &Solver,
    depth: u32,
) {
    let Some(goals) = goals(&checked.outcomes).filter(|goals| !goals.is_empty()) else { return };
    let search = ConstantSearch { goals, compile, solver };
    let Some(miss) = search.miss(program) else { return };
    let Some(root) = program.trees().next().cloned() else { return };
    let constant = |statement: &crate::syntax::ast::Statement| {
        let StatementKind::Const { name, .. } = &statement.kind else { return None };
        Some((name.text.to_string(), program.constant(&name.text).ok()?))
    };
    let constants = root.statements.iter().filter_map(constant).take(MOST_CONSTANTS);
    let mut sensitivities = Vec::from_iter(
        constants.filter_map(|(name, present)| search.sensitivity(name, present, &miss)),
    );
    sensitivities.sort_by_cached_key(|it| change(&it.present.value, &it.estimate));
    let followed = sensitivities
        .iter()
        .take(MOST_FOLLOWED)
        .filter_map(|it| Some((it, search.mending_value(it)?)));
    let mut followed = Vec::from_iter(followed);
    followed.sort_by_cached_key(|(it, value)| change(&it.present.value, value));

    let options = Options { depth, max_failures: 1, explains: false, ..Options::default() };
    let confirm = |(Sensitivity { name, present, .. }, value): &(&Sensitivity, Rational)| {
        let [old, new] = [&present.value, value].map(|it| print::quantity(it, &present.unit));
        let trial = Checked::of(&compile(name, new.clone()), &solver.rationed(SEARCH), &options);
        (trial.verdict() == Verdict::Verified)
            .then(|| format!("`{name} = {new}` in place of `{old}`"))
    };
    let confirmed = Vec::from_iter(followed.iter().take(MOST_CONFIRMED).filter_map(confirm));
    let mut messages = checked.outcomes.iter_mut().flat_map(|it| &mut it.diagnostics);
    if let Some(first) =
        messages.find(|it| it.code == Code::REFUTED).filter(|_| !confirmed.is_empty())
    {
        // It goes before the advice to promise less, which comes last.
        let text = format!("the file verifies with {}", confirmed.join(", or with "));
        first.help.insert(first.help.len().saturating_sub(1), Help { text, edits: Vec::new() });
    }
}

/// `None` where the file is too large, or fails in a way that no constant is likely to mend.
fn goals(outcomes: &[Outcome]) -> Option<Vec<FailedGoal>> {
    let size = |it: &Outcome| it.network.contracts().map(|it| it.conditions.len()).sum::<usize>();
    (outcomes.iter().map(size).sum::<usize>() <= MOST_CONDITIONS).then_some(())?;
    let parts = outcomes.iter().flat_map(|outcome| &outcome.network.parts);
    let terms: usize = parts.flat_map(|it| it.contract.linears()).map(|it| it.terms.len()).sum();
    (terms <= MOST_TERMS).then_some(())?;
    let mut goals = Vec::new();
    for (network, outcome) in outcomes.iter().enumerate() {
        for failed in outcome.obligations.iter().filter(|it| it.verdict == Verdict::Refuted) {
            let (condition, first) =
                (failed.origin.condition(&outcome.network), failed.trace.as_ref()?.step);
            let is_late = outcome.is_inductive && condition.timing.includes(LATE_STEP);
            let step = if is_late { first.max(LATE_STEP) } else { first };
            let is_affordable = size(outcome) * (step as usize + 1) <= MOST_INSTANCES;
            (is_affordable && failed.miss != Some(Extended::Infinity)).then_some(())?;
            if failed.budget.is_some() && !failed.causes.is_empty() {
                let is_promise = failed.origin.owner.is_none() && !outcome.is_inductive;
                let promise =
                    (is_promise && condition.bound.is_some()).then(|| condition.formula.clone());
                goals.push(FailedGoal { network, origin: failed.origin, step, promise });
            }
        }
    }
    Some(goals)
}

/// The share of the larger value by which two differ.
fn change(old: &Rational, new: &Rational) -> Rational {
    (new - old).abs() / old.abs().max(new.abs())
}

impl ConstantSearch<'_> {
    /// The greatest worst value of the goals. `None` if a promise has changed.
    fn miss(&self, program: &Program) -> Option<Rational> {
        let (mut timelines, mut miss) = (FxHashMap::default(), Extended::MinusInfinity);
        for FailedGoal { network: at, origin, step, promise } in &self.goals {
            let network = program.networks.get(*at)?;
            origin.owner.is_none_or(|part| part.index() < network.parts.len()).then_some(())?;
            let condition =
                network.contract_of(origin.owner).conditions.get(origin.condition as usize)?;
            promise.as_ref().is_none_or(|it| condition.formula == *it).then_some(())?;
            let timeline = timelines.entry(at).or_insert_with(|| Timeline::new(network));
            let rules = &timeline.rules;
            // Cases multiply with the steps of a run.
            (rules.has_plain_facts || !rules.has_fixed_facts).then_some(())?;
            for rule in rules.obligations().filter(|&rule| rules[rule].origin == Some(*origin)) {
                let goal = Instance { step: *step, rule };
                let row = rules.constraint(goal).as_row()?.clone();
                let facts = timeline.facts_for(goal, Start::Zero, |_| true);
                let problem = Problem::from_iter(timeline.constraints(&facts));
                let solver = self.solver.rationed(SEARCH);
                let optimum = solver.maximize(&problem, &row.terms, &Point::default()).ok()?;
                miss = miss.max(optimum.supremum().minus(&row.bound));
            }
        }
        miss.finite().cloned()
    }

    fn miss_with(&self, name: &str, present: &Quantity, value: &Rational) -> Option<Rational> {
        self.miss(&(self.compile)(name, print::quantity(value, &present.unit)))
    }

    /// A constant that has some effect on the failures.
    fn sensitivity(&self, name: String, present: Quantity, miss: &Rational) -> Option<Sensitivity> {
        (!present.value.is_zero()).then_some(())?;
        let nudged = &present.value * Rational::new(100, 101);
        let program = (self.compile)(&name, print::quantity(&nudged, &present.unit));
        let is_whole = program.diagnostics.iter().any(|it| it.code == Code::NOT_INTEGER)
            || present.unit.name.is_empty()
                && present.value.is_integer()
                && present.value.abs() >= Rational::from(10);
        let nudged = if is_whole { &present.value + Rational::ONE } else { nudged };
        let moved =
            if is_whole { self.miss_with(&name, &present, &nudged) } else { self.miss(&program) }?;
        let slope = Some((moved - miss) / (nudged - &present.value)).filter(|it| !it.is_zero())?;
        let estimate = &present.value - miss / &slope;
        Some(Sensitivity { estimate, slope, name, present, is_whole })
    }

    /// The nearest value of three digits at which no goal fails.
    fn mending_value(
        &self,
        Sensitivity { name, present, is_whole, estimate, slope }: &Sensitivity,
    ) -> Option<Rational> {
        let outwards = if *estimate > present.value { Rational::ceil } else { Rational::floor };
        let rounded = |value: Rational| match is_whole {
            true => outwards(&value),
            false => (value / &present.unit.scale).significant(3, outwards) * &present.unit.scale,
        };
        let miss_with = |value: &Rational| self.miss_with(name, present, value);
        let (mut bad, mut good) = (present.value.clone(), rounded(estimate.clone()));
        for attempt in 0.. {
            match miss_with(&good).filter(|_| attempt < 6)? {
                miss if miss.is_zero() || miss == (&good - estimate) * slope => return Some(good),
                miss if miss.is_negative() => break,
                _ => (bad, good) = (good.clone(), rounded(&good + &good - &present.value)),
            }
        }
        for _ in 0..8 {
            let middle = rounded((&bad + &good) * Rational::new(1, 2));
            match middle {
                _ if middle == good => break,
                _ if miss_with(&middle).is_some_and(|miss| !miss.is_positive()) => good = middle,
                _ => bad = middle,
            }
        }
        Some(good)
    }
}
