//! The weakest condition on the ports under which an obligation holds: that no values of the inner
//! signals meet the facts and break it.

use super::boundary::Visibility;
use super::{Deriver, Projection, Projections};
use crate::design::algebra::{Effort, Halt, Statements, logic};
use crate::ir::Timing;
use crate::lp::{GaveUp, Point, Var};
use crate::verify::{Instance, RuleId, Start};

/// An obligation that follows from this many facts around it is passed over without elimination.
const NEARBY: usize = 64;
/// The deepest induction that is tried unasked, after every condition has started.
const USUAL_DEPTH: u32 = 4;

/// An obligation for which no condition was found.
pub struct Unmet {
    pub goal: Instance,
    pub reason: Reason,
}

pub enum Reason {
    /// It can fail in a run from time 0, whatever the ports do.
    Impossible,
    /// No condition makes the induction step go through.
    NotInductive,
    Halted(Halt),
}

enum Need {
    Nothing,
    /// `is_exact` where no later step would need less.
    Condition {
        projected: Projection,
        is_exact: bool,
    },
    Impossible,
}

impl Deriver<'_> {
    /// One condition covers all steps from some step on, and each step before that gets its own.
    pub(super) fn needs(&self, rule: RuleId) -> Result<Projections, Unmet> {
        let timing = self.timeline.rules[rule].timing;
        let mut needs = Projections { projections: Vec::new(), depth: 0, is_exact: true };
        let mut first_steps = timing.first()..timing.first() + 1;
        if !timing.is_fixed() {
            let (goal, need) = self.lasting_need(rule)?;
            first_steps.end = goal.step;
            needs.depth = goal.step;
            if let Need::Condition { projected, is_exact } = need {
                needs.is_exact = is_exact;
                needs.projections.push(projected);
            }
        }
        for goal in first_steps.map(|step| Instance { step, rule }) {
            needs.projections.extend(self.need_from_zero(goal)?);
        }
        Ok(needs)
    }

    fn need_from_zero(&self, goal: Instance) -> Result<Option<Projection>, Unmet> {
        match self.need(goal, Start::Zero) {
            Ok(Need::Nothing) => Ok(None),
            Ok(Need::Condition { projected, .. }) => Ok(Some(projected)),
            Ok(Need::Impossible) => Err(Unmet { goal, reason: Reason::Impossible }),
            Err(halt) => Err(Unmet { goal, reason: Reason::Halted(halt) }),
        }
    }

    /// A later step knows more of the past, and so may need less. Unless a depth is asked for, the
    /// first step that needs nothing or that no later one improves on is taken, or else the first
    /// for which there is a condition.
    fn lasting_need(&self, rule: RuleId) -> Result<(Instance, Need), Unmet> {
        let rules = &self.timeline.rules;
        let first = rules[rule].timing.first();
        let usual =
            if rules.has_fixed_facts { rules.horizon + self.memory.span + USUAL_DEPTH } else { 0 };
        let last = first.max(self.limits.depth.unwrap_or(usual));
        let mut chosen = None;
        for goal in (first..=last).map(|step| Instance { step, rule }) {
            match self.need(goal, Start::Anywhere) {
                Ok(need @ (Need::Nothing | Need::Condition { is_exact: true, .. })) => {
                    return Ok((goal, need));
                }
                Ok(Need::Impossible) => _ = self.need_from_zero(goal)?,
                Ok(need) if chosen.is_none() || self.limits.depth.is_some() => {
                    chosen = Some((goal, need))
                }
                Ok(_) => {}
                Err(Halt::OverBudget | Halt::GaveUp(GaveUp::TooManyCases))
                    if chosen.is_some() && self.limits.depth.is_none() =>
                {
                    break;
                }
                Err(halt) => return Err(Unmet { goal, reason: Reason::Halted(halt) }),
            }
        }
        chosen.ok_or(Unmet { goal: Instance { step: last, rule }, reason: Reason::NotInductive })
    }

    /// Whether neither a later step nor time 0 has more facts behind the obligation.
    fn is_settled(&self, goal: Instance, visibility: &Visibility) -> bool {
        let rules = &self.timeline.rules;
        if rules.horizon == 0 && !rules.has_fixed_facts {
            return true;
        }
        let count = |steps, start| {
            let goal = Instance { step: goal.step + steps, ..goal };
            self.slice(goal, start, true, &visibility.later(steps)).len()
        };
        let now = count(0, Start::Anywhere);
        // A fact on a fixed time may come into view at any step up to the horizon.
        let last = if rules.has_fixed_facts { rules.horizon } else { 0 };
        now == count(rules.horizon, Start::Anywhere)
            && (0..=last).all(|steps| now == count(steps, Start::Zero))
    }

    /// The facts that the inner signals of an obligation lead to, from time 0.
    pub(super) fn facts_behind(&self, goal: Instance) -> Vec<Instance> {
        let place = self.timeline.rules[goal.rule].place;
        self.slice(goal, Start::Zero, false, &self.boundary.visibility_for(place, goal.step))
    }

    fn slice(
        &self,
        goal: Instance,
        start: Start,
        trusts_obligations: bool,
        visibility: &Visibility,
    ) -> Vec<Instance> {
        let (timeline, is_inner) =
            (self.timeline, |var| !self.boundary.is_visible(visibility, var));
        let seeds = Vec::from_iter(timeline.variables(goal).into_iter().filter(|&it| is_inner(it)));
        let now = (goal.step, timeline.rules[goal.rule].place);
        let usable = timeline.usable(now, start, trusts_obligations);
        timeline.slice(&seeds, is_inner, usable, usize::MAX)
    }

    fn need(&self, goal: Instance, start: Start) -> Result<Need, Halt> {
        let (timeline, effort) = (self.timeline, Effort::new(self.solver, self.limits.budget));
        let origin = timeline.origin(goal).ok_or(GaveUp::Rejected)?;
        let broken = logic::rewritten(&timeline.constraint(goal).negated(), &Clone::clone);
        let place = timeline.rules[goal.rule].place;
        let everything = timeline.usable((goal.step, place), start, true);
        let nearby = timeline.slice(&timeline.variables(goal), |_| true, everything, NEARBY);
        let nearby = timeline.constraints(&nearby);
        if let Ok(Err(_)) = effort.satisfy(nearby.iter().chain([&broken]), &Point::default()) {
            return Ok(Need::Nothing);
        }
        // From time 0, earlier obligations follow from the facts and the needs, and add only rows.
        let is_window = start == Start::Anywhere
            && (timeline.rules.has_fixed_facts
                || goal.step > timeline.rules[goal.rule].timing.first());
        let mut visibility = self.boundary.visibility_for(place, goal.step);
        loop {
            let mut statements = self.statements(&self.slice(goal, start, is_window, &visibility));
            statements.goals.push(broken.clone());
            let is_inner = |var: Var| !self.boundary.is_visible(&visibility, var);
            let Some(mut projection) = statements.project(&is_inner, &effort)? else {
                return Ok(Need::Nothing);
            };
            let need = logic::all(std::mem::take(&mut projection.goals)).negated();
            let need = logic::rewritten(&need, &Clone::clone);
            if need == logic::FALSE {
                return Ok(Need::Impossible);
            }
            let constraints = logic::conjuncts(need);
            let mut nows =
                constraints.iter().filter_map(|it| self.boundary.now(&projection.signals_read(it)));
            if let Some(out_of_reach) = nows.find(|&(_, role)| !self.boundary.may_need(role)) {
                visibility.withheld.push(out_of_reach);
                continue;
            }
            let timing = if start == Start::Zero { Timing::At } else { Timing::From };
            let projected =
                Projection { constraints, maxima: projection.maxima, timing, origin: Some(origin) };
            let is_exact = start == Start::Zero || self.is_settled(goal, &visibility);
            return Ok(Need::Condition { projected, is_exact });
        }
    }

    pub(super) fn statements(&self, instances: &[Instance]) -> Statements {
        let mut statements = Statements::default();
        for &instance in instances {
            match self.timeline.defined_by(instance) {
                Some(maximum) => {
                    _ = statements.maxima.insert(maximum, self.timeline.arguments(maximum))
                }
                None => statements.facts.push(self.timeline.constraint(instance)),
            }
        }
        statements
    }
}
