//! What a turn has to draw, in independent groups, and how far ahead each can look.
//!
//! Looking ahead keeps the drawer's own conditions satisfiable for some more steps. A part also
//! keeps its assumptions satisfiable. The environment ignores the guarantees, since it would
//! otherwise avoid just those inputs that break them.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::cells::Cells;
use super::lower::{self, Lowering, Piece};
use super::project::{Cell, Game, project};
use crate::ir::{ClauseKind, Contract, Formula, Operand, Role, SignalId, Timing, Turn};
use crate::lp::{Solver, Var};
use crate::simulate::board::operand_number;
use crate::verify::{sample, signal_of, time_of};

/// The numbers of steps to look ahead, each tried if the one before has left something to gain.
const HORIZONS: [i32; 3] = [1, 4, 16];
const FURTHEST: u32 = 16;
/// With more cases than this, a longer look would only multiply them.
const FEW_CASES: usize = 4;

/// All that a plan depends on, besides the contract.
#[derive(PartialEq, Eq, Hash)]
pub struct Task {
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
    /// Ways to draw them, the most farsighted first.
    pub tiers: Vec<Tier>,
    /// What must hold at the present step.
    pub duties: Vec<Piece>,
}

pub enum Tier {
    Cells(Cells),
    Search(Vec<Piece>),
}

/// A condition at some step from the present on.
#[derive(Clone)]
struct Instance {
    condition: usize,
    ahead: i32,
    /// The samples of signals that it reads and that have no value yet.
    unknowns: Vec<Var>,
}

impl Task {
    pub fn new(
        contract: &Contract,
        turn: Turn,
        time: u32,
        has_value: impl Fn(SignalId) -> bool,
    ) -> Self {
        // A later turn's value may be on the board already, but it is not this turn's to see.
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
    pub fn new(contract: &Contract, task: &Task, solver: &Solver) -> Self {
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
    fn instances(&self, task: &Task) -> Vec<Instance> {
        let mut instances = Vec::new();
        for &(condition, timing) in &task.conditions {
            let read = self.contract.samples_read(&self.contract.conditions[condition].formula);
            for ahead in timing.through(FURTHEST).map(|it| it as i32) {
                let vars =
                    read.iter().map(|(offset, it)| sample(it.index(), (offset + ahead).into()));
                let unknowns =
                    Vec::from_iter(vars.filter(|&var| !lower::is_known(self.is_known, var)));
                if !unknowns.is_empty() {
                    instances.push(Instance { condition, ahead, unknowns });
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

    /// Whether the instance binds this very turn, where all others are only looked ahead to.
    fn is_duty(&self, instance: &Instance) -> bool {
        let condition = &self.contract.conditions[instance.condition];
        instance.ahead == 0 && self.contract.turn_of(condition) == self.turn
    }

    /// The signals to draw, split wherever no chain of instances ties them.
    fn groups(&self, instances: Vec<Instance>) -> Vec<(Vec<usize>, Vec<Instance>)> {
        let instances = self.without_definitions(instances);
        let width = self.contract.signals.len();
        let node = |var: Var| time_of(var) as usize * width + signal_of(var);
        let mut sets = UnionFind::<usize>::new((FURTHEST as usize + 1) * width);
        for pair in instances.iter().flat_map(|instance| instance.unknowns.windows(2)) {
            sets.union(node(pair[0]), node(pair[1]));
        }
        let is_drawn =
            |&it: &usize| !self.is_known[it] && self.turn_of(sample(it, 0)) == Some(self.turn);
        let mut groups: BTreeMap<usize, (Vec<usize>, Vec<Instance>)> = BTreeMap::new();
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
    /// reads it. That leaves nothing of dynamics without bounds.
    fn without_definitions(&self, mut instances: Vec<Instance>) -> Vec<Instance> {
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

    /// The drawer's own samples at the now of a comparison that stand outside all its maxima.
    fn linear_now(&self, instance: &Instance) -> Vec<Var> {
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

    fn group(&self, mut drawn: Vec<usize>, instances: &[Instance]) -> Group {
        let duties = self.lowered(instances.iter().filter(|it| self.is_duty(it)));
        // What has constant bounds comes first, and of that the disturbances, so that those are
        // uniform over their whole range and the rest follows from them.
        let mut sides: FxHashMap<Var, [bool; 2]> = FxHashMap::default();
        for row in duties.iter().filter_map(|piece| piece.constraint.as_row()) {
            if let [(var, coefficient)] = &row.terms[..] {
                sides.entry(*var).or_default()[usize::from(coefficient.is_positive())] = true;
            }
        }
        drawn.sort_by_key(|&it| {
            let is_hidden = self.contract.role(SignalId(it as u32)) == Role::Hidden;
            (sides.get(&sample(it, 0)) != Some(&[true; 2]), !is_hidden)
        });
        let plain = self.project(&duties, &drawn, false);
        let mut tiers = Vec::new();
        let is_determined =
            plain.as_ref().is_some_and(|it| matches!(&it[..], [only] if only.is_point()));
        if !is_determined && instances.iter().any(|it| !self.is_duty(it)) {
            let hopeful = self.outlooks(&drawn, instances, false);
            let has_rival = self.turn == Turn::Outputs
                && instances.iter().any(|it| self.is_assumption(it.condition));
            let mut outlooks =
                if has_rival { self.outlooks(&drawn, instances, true) } else { Vec::new() };
            let is_too_large = hopeful.is_empty();
            for outlook in hopeful {
                if !outlooks.contains(&outlook) {
                    outlooks.push(outlook);
                }
            }
            tiers.extend(outlooks.iter().map(|cells| Tier::Cells(Cells::new(cells))));
            tiers.extend(is_too_large.then(|| Tier::Search(self.within(instances, 1))));
        }
        tiers.extend(plain.map(|cells| Tier::Cells(Cells::new(&cells))));
        Group { drawn, tiers, duties }
    }

    /// The projections for each horizon that can be worked out, the furthest first.
    fn outlooks(&self, drawn: &[usize], instances: &[Instance], is_wary: bool) -> Vec<Vec<Cell>> {
        let mut outlooks: Vec<Vec<Cell>> = Vec::new();
        for horizon in HORIZONS {
            let pieces = self.within(&self.without_definitions(up_to(instances, horizon)), horizon);
            let Some(cells) = self.project(&pieces, drawn, is_wary) else { break };
            let begins_later = |it: &Instance| {
                it.ahead > horizon
                    && !instances
                        .iter()
                        .any(|other| other.condition == it.condition && other.ahead <= horizon)
            };
            let is_new = outlooks.last() != Some(&cells);
            let is_last = cells.len() > FEW_CASES || !is_new && !instances.iter().any(begins_later);
            outlooks.extend(is_new.then_some(cells));
            if is_last {
                break;
            }
        }
        outlooks.reverse();
        outlooks
    }

    fn within(&self, instances: &[Instance], horizon: i32) -> Vec<Piece> {
        self.lowered(instances.iter().filter(|instance| instance.ahead <= horizon))
    }

    fn lowered<'i>(&self, instances: impl Iterator<Item = &'i Instance>) -> Vec<Piece> {
        let mut lowering = Lowering::new(self.contract, self.is_known);
        instances.for_each(|instance| lowering.add(instance.condition, instance.ahead));
        lowering.pieces
    }

    /// A wary part expects the worst inputs that its assumptions allow.
    fn project(&self, pieces: &[Piece], drawn: &[usize], is_wary: bool) -> Option<Vec<Cell>> {
        let is_theirs =
            |piece: &&Piece| is_wary && piece.condition.is_some_and(|it| self.is_assumption(it));
        let (theirs, ours): (Vec<&Piece>, Vec<&Piece>) = pieces.iter().partition(is_theirs);
        let turn_of = |var| self.turn_of(var).unwrap_or(Turn::Outputs);
        let is_open = |var| {
            !lower::is_known(self.is_known, var)
                && (time_of(var) > 0 || self.turn_of(var) != Some(self.turn))
        };
        let game = Game {
            ours: ours.iter().map(|piece| &piece.constraint).collect(),
            theirs: theirs.iter().map(|piece| &piece.constraint).collect(),
            drawn: drawn.iter().map(|&signal| sample(signal, 0)).collect(),
            moment_of: &|var| is_open(var).then(|| (time_of(var), turn_of(var))),
        };
        project(&game, self.solver)
    }
}

fn up_to(instances: &[Instance], horizon: i32) -> Vec<Instance> {
    instances.iter().filter(|instance| instance.ahead <= horizon).cloned().collect()
}
