//! The obligations of a network for other solvers, and its IR as text.

pub mod ir;
pub mod lp;
pub mod smt2;
pub mod smt2_proof;

use std::collections::BTreeMap;

use crate::kernel::{Place, Scope, Var};
use crate::source::Sources;
use crate::verify::{Instance, Obligation, Outcome, Rules, Start, Verdict, signal_of, time_of};

/// A clause that ends by this step is covered by base cases, and a longer one by induction.
const LONGEST_UNROLLED: u32 = 200;

/// Goals that share one start. Together, the stretches of a network decide it for all time.
pub struct Stretch {
    pub start: Start,
    /// For an induction step of goals that end, their last step.
    pub until: Option<u32>,
    /// In step order.
    pub goals: Vec<Instance>,
}

/// Each obligation at its first step; or with facts on fixed times, the base cases and the
/// induction step at the depth in the `outcome` of its check.
pub fn stretches(rules: &Rules, outcome: Option<&Outcome>) -> Vec<Stretch> {
    let stretch = |start, until, mut goals: Vec<Instance>| {
        goals.sort_by_key(|goal| (goal.step, rules[goal.rule].place, goal.rule));
        Stretch { start, until, goals }
    };
    let Some(outcome) = outcome else {
        let first = |rule| Instance { step: rules[rule].timing.first(), rule };
        return vec![stretch(Start::Zero, None, rules.obligations().map(first).collect())];
    };
    let exact_step =
        |o: &Obligation| o.trace.as_ref().filter(|it| !it.is_rounded).map(|it| it.step);
    let reached = outcome.obligations.iter().filter_map(|o| o.holds_through.or(exact_step(o)));
    let ends = rules.rules().iter().filter_map(|rule| rule.timing.last());
    let horizon = ends.filter(|&end| end <= LONGEST_UNROLLED).fold(rules.horizon, u32::max);
    let last = reached.fold(horizon + outcome.depth.unwrap_or(0), u32::max);
    let at = |step| {
        rules
            .obligations()
            .filter(move |&rule| rules[rule].timing.includes(step))
            .map(move |rule| Instance { step, rule })
    };
    // Of a long run, only the step that fails is asked about.
    let late = outcome.obligations.iter().filter_map(|o| Some((o.origin, o.trace.as_ref()?.step)));
    let late = late.filter(|&(_, step)| step > last).flat_map(|(origin, step)| {
        at(step).filter(move |goal| rules[goal.rule].origin == Some(origin))
    });
    let base = stretch(Start::Zero, None, (0..=last).flat_map(at).chain(late).collect());
    if outcome.verdict == Verdict::Refuted {
        return vec![base];
    }
    let mut recurring = BTreeMap::from([(None, Vec::new())]);
    for goal in at(last).filter(|goal| rules[goal.rule].timing.last() != Some(last)) {
        recurring.entry(rules[goal.rule].timing.last()).or_default().push(goal);
    }
    let steps = recurring.into_iter().map(|(until, goals)| stretch(Start::Anywhere, until, goals));
    std::iter::once(base).chain(steps).collect()
}

impl Stretch {
    /// The facts in a scope, and in an induction step the obligations of its earlier steps.
    fn premises(&self, rules: &Rules, step: u32, place: Place) -> Vec<Instance> {
        let scope = Scope::new(rules, self.start, step, place).until(self.until);
        let assumed = rules.obligations().filter(|_| self.start == Start::Anywhere);
        let hypotheses = assumed.flat_map(|rule| scope.instances(rule)).filter(|it| it.step < step);
        rules.facts().flat_map(|fact| scope.instances(fact)).chain(hypotheses).collect()
    }
}

/// "a.ctr:34: assumption ahead_speed of control[1], at step 0", on one line.
fn describe(rules: &Rules, sources: &Sources, goal: Instance, start: Start) -> String {
    let Some(origin) = rules[goal.rule].origin else { return String::new() };
    let (clause, network) = (rules.clause(origin), &rules.network);
    let label = clause.label.as_ref().map(|label| format!(" {label}")).unwrap_or_default();
    let owner = network.owner_name(origin.owner);
    let time = match start {
        Start::Zero => format!("at step {}", goal.step),
        Start::Anywhere => format!("after {} steps that keep all obligations", goal.step),
    };
    let (file, line) = (&sources.file(clause.span.file).name, sources.line(clause.span));
    one_line(&format!("{file}:{line}: {}{label} of {owner}, {time}", clause.kind.noun()))
}

/// `plant[1].v@0`, or `max#7@0` for a maximum.
fn sample_name(rules: &Rules, var: Var) -> String {
    let signal = signal_of(var);
    let name =
        rules.signals[signal].map_or(format!("max#{signal}"), |s| rules.network.source_name(s));
    format!("{name}@{}", time_of(var))
}

fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'), " ")
}
