//! What a turn has to draw, in independent groups, and how far ahead each can look.
//!
//! Looking ahead keeps the conditions of whoever draws satisfiable for some more steps. A part also
//! keeps its assumptions satisfiable. The environment ignores the guarantees, since it would
//! otherwise avoid just those inputs that break them.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::cells::Cells;
use super::lower::{self, Conjunct, Lowering};
use super::project::{Cell, Game, project};
use crate::ir::{ClauseKind, Contract, Formula, Operand, Role, SignalId, Timing, Turn};
use crate::kernel::{sample, signal_of, time_of};
use crate::lp::{Solver, Var};
use crate::simulate::history::operand_number;

/// The numbers of steps to look ahead, each tried if the one before changed the bounds.
const HORIZONS: [i32; 3] = [1, 4, 16];
const FURTHEST: u32 = 16;
/// With more cases than this, a longer look would only multiply them.
const FEW_CASES: usize = 4;

/// All that a plan depends on, besides the contract.
#[derive(PartialEq, Eq, Hash)]
pub struct PlanKey {
    turn: Turn,
    /// For each signal, whether it has its value at the present step.
    is_known: Vec<bool>,
    /// The conditions that matter, with their timing counted from the present step.
    conditions: Vec<(usize, Timing)>,
}

pub struct Plan {
    /// For each operand, whether it has its value at the present step.
    pub is_known: Vec<bool>,
    pub groups: Vec<Group>,
}

/// Signals that conditions tie to each other, and to no others.
pub struct Group {
    /// In the order in which they are drawn.
    pub drawn: Vec<usize>,
    /// Ways to draw them, the longest lookahead first.
    pub methods: Vec<Method>,
    /// What must hold at the present step.
    pub required: Vec<Conjunct>,
}

pub enum Method {
    Cells(Cells),
    LpSampler(Vec<Conjunct>),
}

/// A condition at some step from the present on.
#[derive(Clone)]
struct ConditionAt {
    condition: usize,
    ahead: i32,
    /// The samples of signals that it reads and that have no value yet.
    unknowns: Vec<Var>,
}

impl PlanKey {
    pub fn new(
        contract: &Contract,
        turn: Turn,
        time: u32,
        has_value: impl Fn(SignalId) -> bool,
    ) -> Self {
        // A later turn's value may be in the history already, but it is not this turn's to see.
        let is_known = |signal| contract.role(signal).turn() <= turn && has_value(signal);
        let relevant = |(index, condition): (usize, &crate::ir::Condition)| {
            let is_assumption = contract.clause_of(condition).kind == ClauseKind::Assumption;
            let last = match condition.timing.last() {
                Some(last) => Some(last.checked_sub(time)?).filter(|&ahead| ahead <= FURTHEST),
                None => None,
            };
            let timing = Timing::new(condition.timing.first().saturating_sub(time), last)?;
            ((turn == Turn::Outputs || is_assumption) && timing.first() <= FURTHEST)
                .then_some((index, timing))
        };
        let conditions = contract.conditions.iter().enumerate().filter_map(relevant).collect();
        Self { turn, is_known: contract.signal_ids().map(is_known).collect(), conditions }
    }
}

impl Plan {
    pub fn new(contract: &Contract, task: &PlanKey, solver: &Solver) -> Self {
        let mut is_known = task.is_known.clone();
        for maximum in contract.maxima.iter() {
            let mut samples = maximum.arguments.iter().flat_map(|it| &it.terms).map(|term| term.0);
            let number = |operand| operand_number(operand, contract.signals.len());
            is_known.push(samples.all(|it| it.offset < 0 || is_known[number(it.operand)]));
        }
        let planner = Planner { contract, turn: task.turn, is_known: &is_known, solver };
        let groups = planner.groups(planner.instances(task));
        let groups = groups.into_iter().map(|(drawn, own)| planner.group(drawn, &own)).collect();
        Self { is_known, groups }
    }
}

struct Planner<'a> {
    contract: &'a Contract,
    turn: Turn,
    is_known: &'a [bool],
    solver: &'a Solver,
}

impl Planner<'_> {
    fn instances(&self, task: &PlanKey) -> Vec<ConditionAt> {
        let mut instances = Vec::new();
        for &(condition, timing) in &task.conditions {
            let read = self.contract.samples_read(&self.contract.conditions[condition].formula);
            for ahead in timing.through(FURTHEST).map(|it| it as i32) {
                let vars =
                    read.iter().map(|(offset, it)| sample(it.index(), (offset + ahead).into()));
                let unknowns =
                    Vec::from_iter(vars.filter(|&var| !lower::is_known(self.is_known, var)));
                if !unknowns.is_empty() {
                    instances.push(ConditionAt { condition, ahead, unknowns });
                }
            }
        }
        instances
    }

    fn turn_of(&self, var: Var) -> Option<Turn> {
        let is_signal = signal_of(var) < self.contract.signals.len();
        is_signal.then(|| self.contract.role(SignalId(signal_of(var) as u32)).turn())
    }

    fn is_assumption(&self, condition: usize) -> bool {
        self.contract.clause_of(&self.contract.conditions[condition]).kind == ClauseKind::Assumption
    }

    /// Whether this turn must meet the instance. All others are only lookahead.
    fn is_required(&self, instance: &ConditionAt) -> bool {
        let condition = &self.contract.conditions[instance.condition];
        instance.ahead == 0 && self.contract.turn_of(condition) == self.turn
    }

    /// The signals to draw, split wherever no chain of instances ties them.
    fn groups(&self, instances: Vec<ConditionAt>) -> Vec<(Vec<usize>, Vec<ConditionAt>)> {
        let instances = self.without_definitions(instances);
        let width = self.contract.signals.len();
        let node = |var: Var| time_of(var) as usize * width + signal_of(var);
        let mut sets = UnionFind::<usize>::new((FURTHEST as usize + 1) * width);
        for pair in instances.iter().flat_map(|instance| instance.unknowns.windows(2)) {
            sets.union(node(pair[0]), node(pair[1]));
        }
        let is_drawn =
            |&it: &usize| !self.is_known[it] && self.turn_of(sample(it, 0)) == Some(self.turn);
        let mut groups: BTreeMap<usize, (Vec<usize>, Vec<ConditionAt>)> = BTreeMap::new();
        (0..width)
            .filter(is_drawn)
            .for_each(|it| groups.entry(sets.find_mut(it)).or_default().0.push(it));
        for instance in instances {
            if let Some(group) = groups.get_mut(&sets.find_mut(node(instance.unknowns[0]))) {
                group.1.push(instance);
            }
        }
        groups.into_values().collect()
    }

    /// Drops later comparisons that some sample of theirs can always satisfy, as nothing else
    /// reads it. So dynamics that no bound constrains drop out entirely.
    fn without_definitions(&self, mut instances: Vec<ConditionAt>) -> Vec<ConditionAt> {
        let mut readers: FxHashMap<Var, usize> = FxHashMap::default();
        instances
            .iter()
            .flat_map(|it| &it.unknowns)
            .for_each(|&var| *readers.entry(var).or_default() += 1);
        instances.sort_by_key(|instance| -instance.ahead);
        loop {
            let before = instances.len();
            instances.retain(|instance| {
                let is_free = instance.ahead > 0
                    && self.linear_now(instance).iter().any(|var| readers[var] == 1);
                if is_free {
                    instance.unknowns.iter().for_each(|&var| *readers.entry(var).or_default() -= 1);
                }
                !is_free
            });
            if instances.len() == before {
                instances.sort_by_key(|instance| instance.ahead);
                return instances;
            }
        }
    }

    /// The turn's own samples at the now of a comparison that stand outside all its maxima.
    fn linear_now(&self, instance: &ConditionAt) -> Vec<Var> {
        let formula = &self.contract.conditions[instance.condition].formula;
        let Formula::Atom(comparison) = formula else { return Vec::new() };
        let inside = self.contract.samples_within_maxima(formula);
        let outside = comparison.excess.terms.iter().filter_map(|(at, _)| match at.operand {
            Operand::Signal(signal) if at.offset == 0 && !inside.contains(&(0, signal)) => {
                Some(sample(signal.index(), instance.ahead.into()))
            }
            _ => None,
        });
        let is_own = |&var: &Var| {
            self.turn != Turn::Outputs
                || self.is_assumption(instance.condition)
                || self.turn_of(var) == Some(Turn::Outputs)
        };
        outside.filter(is_own).collect()
    }

    fn group(&self, mut drawn: Vec<usize>, instances: &[ConditionAt]) -> Group {
        let required = self.lowered(instances.iter().filter(|it| self.is_required(it)));
        // What has constant bounds comes first, and of that the disturbances, so that those are
        // uniform over their whole range and the rest follows from them.
        let mut sides: FxHashMap<Var, [bool; 2]> = FxHashMap::default();
        for row in required.iter().filter_map(|conjunct| conjunct.constraint.as_row()) {
            if let [(var, coefficient)] = &row.terms[..] {
                sides.entry(*var).or_default()[usize::from(coefficient.is_positive())] = true;
            }
        }
        drawn.sort_by_key(|&it| {
            let is_hidden = self.contract.role(SignalId(it as u32)) == Role::Hidden;
            (sides.get(&sample(it, 0)) != Some(&[true; 2]), !is_hidden)
        });
        let plain = self.project(&required, &drawn, false);
        let mut methods = Vec::new();
        let is_determined =
            plain.as_ref().is_some_and(|it| matches!(&it[..], [only] if only.is_point()));
        if !is_determined && instances.iter().any(|it| !self.is_required(it)) {
            let optimistic = self.lookaheads(&drawn, instances, false);
            let has_assumptions = self.turn == Turn::Outputs
                && instances.iter().any(|it| self.is_assumption(it.condition));
            let mut lookaheads =
                if has_assumptions { self.lookaheads(&drawn, instances, true) } else { Vec::new() };
            let is_too_large = optimistic.is_empty();
            for lookahead in optimistic {
                if !lookaheads.contains(&lookahead) {
                    lookaheads.push(lookahead);
                }
            }
            methods.extend(lookaheads.iter().map(|cells| Method::Cells(Cells::new(cells))));
            methods.extend(is_too_large.then(|| Method::LpSampler(self.within(instances, 1))));
        }
        methods.extend(plain.map(|cells| Method::Cells(Cells::new(&cells))));
        Group { drawn, methods, required }
    }

    /// The projections for each horizon that can be worked out, the furthest first.
    fn lookaheads(
        &self,
        drawn: &[usize],
        instances: &[ConditionAt],
        is_robust: bool,
    ) -> Vec<Vec<Cell>> {
        let mut lookaheads: Vec<Vec<Cell>> = Vec::new();
        for horizon in HORIZONS {
            let conjuncts =
                self.within(&self.without_definitions(up_to(instances, horizon)), horizon);
            let Some(cells) = self.project(&conjuncts, drawn, is_robust) else { break };
            let begins_later = |it: &ConditionAt| {
                it.ahead > horizon
                    && !instances
                        .iter()
                        .any(|other| other.condition == it.condition && other.ahead <= horizon)
            };
            let is_new = lookaheads.last() != Some(&cells);
            let is_last = cells.len() > FEW_CASES || !is_new && !instances.iter().any(begins_later);
            lookaheads.extend(is_new.then_some(cells));
            if is_last {
                break;
            }
        }
        lookaheads.reverse();
        lookaheads
    }

    fn within(&self, instances: &[ConditionAt], horizon: i32) -> Vec<Conjunct> {
        self.lowered(instances.iter().filter(|instance| instance.ahead <= horizon))
    }

    fn lowered<'i>(&self, instances: impl Iterator<Item = &'i ConditionAt>) -> Vec<Conjunct> {
        let mut lowering = Lowering::new(self.contract, self.is_known);
        instances.for_each(|instance| lowering.add(instance.condition, instance.ahead));
        lowering.conjuncts
    }

    /// A robust projection allows for the worst inputs that the assumptions permit.
    fn project(
        &self,
        conjuncts: &[Conjunct],
        drawn: &[usize],
        is_robust: bool,
    ) -> Option<Vec<Cell>> {
        let is_assumed = |conjunct: &&Conjunct| {
            is_robust && conjunct.condition.is_some_and(|it| self.is_assumption(it))
        };
        let (assumed, own): (Vec<&Conjunct>, Vec<&Conjunct>) =
            conjuncts.iter().partition(is_assumed);
        let turn_of = |var| self.turn_of(var).unwrap_or(Turn::Outputs);
        let is_open = |var| {
            !lower::is_known(self.is_known, var)
                && (time_of(var) > 0 || self.turn_of(var) != Some(self.turn))
        };
        let game = Game {
            own: own.iter().map(|conjunct| &conjunct.constraint).collect(),
            assumed: assumed.iter().map(|conjunct| &conjunct.constraint).collect(),
            drawn: drawn.iter().map(|&signal| sample(signal, 0)).collect(),
            moment_of: &|var| is_open(var).then(|| (time_of(var), turn_of(var))),
        };
        project(&game, self.solver)
    }
}

fn up_to(instances: &[ConditionAt], horizon: i32) -> Vec<ConditionAt> {
    instances.iter().filter(|instance| instance.ahead <= horizon).cloned().collect()
}
