//! The search for a history after which one move has no choice.
//!
//! It decides "for all histories there is a choice" by model-based projection: each choice that is
//! found serves a whole convex set of histories, which the next query then leaves out.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::design::algebra::{DEFAULT_BUDGET, Effort, Halt, Inequalities, MOST_CASES, logic};
use crate::design::timeline::Timeline;
use crate::ir::{PartId, Turn};
use crate::lp::{Constraint, GaveUp, Point, Solver, Var};
use crate::verify::{Instance, Origin, RuleId, Start, time_of};

pub struct DeadEndSearch<'a> {
    pub timeline: &'a Timeline,
    pub solver: &'a Solver,
    /// The move that is searched, or `None` for all signals at once.
    pub turn: Option<Turn>,
    /// The facts that it has to meet.
    pub rules: Vec<RuleId>,
    pub budget: usize,
    /// Whether the obligations have been proved, and so hold in every history.
    pub trusts_obligations: bool,
}

pub struct DeadEnd {
    pub turn: Option<Turn>,
    pub step: u32,
    /// What cannot be met.
    pub demands: Vec<Instance>,
    /// What the situation meets, as far as it is tied to the demands.
    pub history: Vec<Constraint>,
    pub situation: Point,
}

/// Tells the samples that a move picks at a step, and the maxima that depend on them.
pub struct ChosenSamples<'a> {
    timeline: &'a Timeline,
    turn: Option<Turn>,
    step: u32,
    maxima: RefCell<FxHashMap<Var, bool>>,
}

impl<'a> DeadEndSearch<'a> {
    pub fn new(timeline: &'a Timeline, solver: &'a Solver, turn: Option<Turn>) -> Self {
        let network = &timeline.rules.network;
        let is_own = |it: Origin| {
            turn.is_none_or(|turn| {
                network.contract_of(it.owner).turn_of(it.condition(network)) == turn
            })
        };
        let facts = timeline.rules.facts();
        let rules = facts.filter(|&id| timeline.rules[id].origin.is_some_and(is_own)).collect();
        Self { timeline, solver, turn, rules, budget: DEFAULT_BUDGET, trusts_obligations: false }
    }

    /// Rules that share no chosen sample are searched separately.
    pub fn dead_end(&self, step: u32, start: Start) -> Result<Option<DeadEnd>, Halt> {
        let (timeline, choice) =
            (self.timeline, ChosenSamples::new(self.timeline, self.turn, step));
        let is_due = |rule: &RuleId| {
            let timing = timeline.rules[*rule].timing;
            timing.includes(step) && (start == Start::Zero || !timing.is_fixed())
        };
        let due = self.rules.iter().copied().filter(is_due).map(|rule| Instance { step, rule });
        let mut open = FxHashSet::from_iter(due.clone());
        let mut halt = None;
        for first in due {
            if !open.contains(&first) {
                continue;
            }
            let mut seeds = timeline.variables(first);
            seeds.retain(|&var| choice.includes(var));
            let is_demand = |instance| match timeline.defined_by(instance) {
                Some(maximum) => choice.includes(maximum),
                None => open.contains(&instance),
            };
            let mut demands =
                timeline.slice(&seeds, |it| choice.includes(it), is_demand, usize::MAX);
            demands.extend(seeds.is_empty().then_some(first));
            demands.iter().for_each(|demand| _ = open.remove(demand));
            match self.uncovered(demands, &choice, start) {
                Ok(None) => {}
                Err(reason) => halt = Some(reason),
                found => return found,
            }
        }
        halt.map_or(Ok(None), Err)
    }

    fn uncovered(
        &self,
        demands: Vec<Instance>,
        choice: &ChosenSamples,
        start: Start,
    ) -> Result<Option<DeadEnd>, Halt> {
        let (timeline, effort) = (self.timeline, Effort::new(self.solver, self.budget));
        let (wanted, origin) = (timeline.constraints(&demands), Point::default());
        let mut uncovered = Vec::new();
        // Most rules can be met whatever went before, so the history is not even looked at.
        if let Ok(answer) = effort.satisfy(&wanted, &origin)? {
            match covered_by(&wanted, &answer, choice, &effort)? {
                everywhere if everywhere == logic::TRUE => return Ok(None),
                piece => uncovered.push(piece.negated()),
            }
        }
        let mut given = logic::variables(&wanted);
        given.retain(|&var| !choice.includes(var));
        let (turn, step) = (self.turn, choice.step);
        let owner = (turn == Some(Turn::Outputs)).then_some(PartId(0));
        let place = timeline.place(owner, turn.unwrap_or(Turn::Inputs));
        let usable = timeline.usable((step, place), start, self.trusts_obligations);
        let before = timeline.slice(&given, |var| !choice.includes(var), usable, usize::MAX);
        let history = timeline.constraints(&before);
        while uncovered.len() <= MOST_CASES {
            let open = history.iter().chain(&uncovered);
            // The history in which all is zero is the easiest to read, so it is tried first.
            let is_at_rest = open.clone().all(|it| logic::holds_at(it, &origin));
            let situation =
                if is_at_rest { Ok(origin.clone()) } else { effort.satisfy(open, &origin)? };
            let Ok(mut situation) = situation else { return Ok(None) };
            let Ok(answer) = effort.satisfy(&choice.left_by(&situation, &wanted), &origin)? else {
                return Ok(Some(DeadEnd { turn, step, demands, history, situation }));
            };
            situation.0.extend(answer.0);
            uncovered.push(covered_by(&wanted, &situation, choice, &effort)?.negated());
        }
        Err(GaveUp::TooManyCases.into())
    }
}

/// Situations in which the demands can be met, among them the one that `answer` meets them in.
fn covered_by(
    wanted: &[Constraint],
    answer: &Point,
    choice: &ChosenSamples,
    effort: &Effort,
) -> Result<Constraint, Halt> {
    let is_chosen = |var| choice.includes(var);
    let mut inequalities = Inequalities::new(effort, &is_chosen);
    inequalities
        .extend(wanted.iter().flat_map(|demand| logic::piece_around(demand, answer)).cloned());
    inequalities.eliminate(|_| true, Some(answer))?;
    Ok(logic::all_rows(inequalities.into_rows().ok_or(GaveUp::Rejected)?))
}

impl<'a> ChosenSamples<'a> {
    pub fn new(timeline: &'a Timeline, turn: Option<Turn>, step: u32) -> Self {
        Self { timeline, turn, step, maxima: RefCell::default() }
    }

    pub fn includes(&self, var: Var) -> bool {
        if time_of(var) != i64::from(self.step) {
            return false;
        }
        if let Some(role) = self.timeline.role(var) {
            return self.turn.is_none_or(|turn| role.turn() == turn);
        }
        let known = self.maxima.borrow().get(&var).copied();
        known.unwrap_or_else(|| {
            let arguments = self.timeline.arguments(var);
            let is_chosen = arguments.iter().flat_map(|it| &it.terms).any(|it| self.includes(it.0));
            self.maxima.borrow_mut().insert(var, is_chosen);
            is_chosen
        })
    }

    /// What the demands ask of the chosen samples in one situation.
    pub fn left_by(&self, situation: &Point, wanted: &[Constraint]) -> Vec<Constraint> {
        let value = |var| (!self.includes(var)).then(|| situation.get(var));
        wanted.iter().map(|demand| logic::pinned(demand, &value)).collect()
    }
}
