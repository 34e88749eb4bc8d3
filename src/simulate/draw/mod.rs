//! Draws values at random within guarantees, laws or assumptions.
//!
//! The work is done once for each contract, in exact arithmetic: [`plan`] looks some steps ahead,
//! and [`project`] turns that into bounds on one signal after another. A step then only evaluates
//! those bounds ([`cells`]). What is too large to project goes to the LP solver ([`search`]).

mod cells;
mod lower;
mod plan;
mod project;
mod search;

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::board::Board;
use super::circuit::{Circuit, Site, Terminal};
use super::stuck::Demand;
use super::watch::Tolerance;
use crate::ir::{Contract, SignalId, Turn};
use crate::lp::{Backend, Row, Solver, Stop};
use crate::verify::{sample, signal_of};
use lower::{Lowering, Piece};
use plan::{Group, Plan, Task, Tier};
use search::{Limit, Miss, Question, Search};

pub struct Drawing {
    seed: u64,
    tolerance: Tolerance,
    solver: Solver,
    /// Shared by all parts with the same contract.
    plans: FxHashMap<(*const Contract, Task), Rc<Plan>>,
    drawers: FxHashMap<(usize, Turn), Drawer>,
}

/// A part, or the environment.
struct Drawer {
    /// Its own stream, so that swapping one part leaves the others' disturbances as they were.
    random: Rng,
    /// Its plan for all further steps, once nothing is left to begin or end.
    steady: Option<Rc<Plan>>,
}

pub enum Failure {
    Conflict(Vec<Demand>),
    Overflow(Terminal),
    TooHard,
}

/// Well below the largest float, so that sums of values stay finite.
const LARGEST: f64 = 1e250;

impl Drawing {
    pub fn new(seed: u64, tolerance: Tolerance) -> Self {
        let solver = Solver::new(Backend::Exact, Stop::default());
        Self { seed, tolerance, solver, plans: FxHashMap::default(), drawers: FxHashMap::default() }
    }

    /// Gives a value to each signal of the turn that has none yet.
    pub fn draw(
        &mut self,
        circuit: &Circuit,
        board: &mut Board,
        component: usize,
        turn: Turn,
    ) -> Result<(), Failure> {
        let own = &circuit.components[component];
        let drawer = self.drawers.entry((component, turn)).or_insert_with(|| Drawer {
            random: stream(self.seed, &own.path, turn as u8),
            steady: None,
        });
        board.derive(component);
        let plan = drawer.steady.clone().unwrap_or_else(|| {
            let task =
                Task::new(&own.contract, turn, board.time(), |it| board.has(own.wires[it.index()]));
            let is_steady = board.step() > 0
                && (own.contract.conditions.iter())
                    .all(|it| it.timing.last().unwrap_or(it.timing.first()) < board.time());
            let known = self.plans.entry((std::sync::Arc::as_ptr(&own.contract), task));
            let plan = known.or_insert_with_key(|(_, task)| {
                Rc::new(Plan::new(&own.contract, task, &self.solver))
            });
            drawer.steady = is_steady.then(|| plan.clone());
            plan.clone()
        });
        let search = Search { solver: &self.solver, tolerance: self.tolerance };
        for group in &plan.groups {
            draw_group(group, &plan, component, board, &search, &mut drawer.random).map_err(
                |miss| {
                    let terminal = |operand| {
                        let signal = SignalId(operand as u32);
                        (operand < own.wires.len()).then_some(Terminal { component, signal })
                    };
                    failure(
                        miss,
                        |at| Some(Site { component, condition: group.duties[at].condition? }),
                        terminal,
                    )
                },
            )?;
            let is_too_large = |&&it: &&usize| {
                let value = board.get(own.wires[it], 0).value;
                value.is_nan() || value.abs() > LARGEST
            };
            if let Some(&signal) = group.drawn.iter().find(is_too_large) {
                return Err(Failure::Overflow(Terminal {
                    component,
                    signal: SignalId(signal as u32),
                }));
            }
        }
        Ok(())
    }

    /// Finds values at step 0 that meet conditions of several components, and keeps those of `wires`.
    pub fn solve_together(
        &mut self,
        circuit: &Circuit,
        board: &mut Board,
        sites: &[Site],
        wires: &[usize],
    ) -> Result<(), Failure> {
        let (mut pieces, mut origins) = (Vec::new(), Vec::new());
        for own in sites.chunk_by(|a, b| a.component == b.component) {
            let (component, slots) = (own[0].component, board.slots(own[0].component));
            let is_known = Vec::from_iter(slots.iter().map(|&slot| board.has(slot)));
            let mut lowering = Lowering::new(&circuit.components[component].contract, &is_known);
            own.iter().for_each(|site| lowering.add(site.condition, 0));
            let on_slots = |row: &Row| {
                let terms =
                    row.terms.iter().map(|(var, c)| (sample(slots[signal_of(*var)], 0), c.clone()));
                Row { strict: row.strict, ..Row::at_most(terms.collect(), row.bound.clone()) }
            };
            for piece in lowering.pieces {
                origins.push(piece.condition.map(|condition| Site { component, condition }));
                pieces.push(Piece { constraint: piece.constraint.map_rows(&on_slots), ..piece });
            }
        }
        let search = Search { solver: &self.solver, tolerance: self.tolerance };
        let mut random = stream(self.seed, "--init", 0);
        let is_known = &|var| board.has(signal_of(var));
        let question =
            Question { pieces: &pieces, drawn: wires, board, slot_of: &|slot| slot, is_known };
        let values = search.insist(&question, &mut random).map_err(|miss| {
            failure(miss, |at| origins[at], |slot| circuit.sources.get(slot).copied())
        })?;
        wires.iter().zip(values).for_each(|(&wire, value)| board.set(wire, value));
        Ok(())
    }
}

/// Looks as far ahead as leaves any choice, and in the end keeps just the present step's duties.
fn draw_group(
    group: &Group,
    plan: &Plan,
    component: usize,
    board: &mut Board,
    search: &Search,
    random: &mut Rng,
) -> Result<(), Miss> {
    let drawn = &group.drawn;
    let ask = |board: &mut Board, pieces: Option<&[Piece]>, random: &mut Rng| {
        let slots = board.slots(component).to_vec();
        let question = Question {
            pieces: pieces.unwrap_or(&group.duties),
            drawn,
            board,
            slot_of: &|operand| slots[operand],
            is_known: &|var| lower::is_known(&plan.is_known, var),
        };
        let values = match pieces {
            Some(_) => search.attempt(&question, random)?,
            None => search.insist(&question, random)?,
        };
        drawn.iter().zip(values).for_each(|(&signal, value)| board.set(slots[signal], value));
        Ok(())
    };
    let succeeds = |tier: &Tier| match tier {
        Tier::Cells(cells) => cells.draw(component, board, random),
        Tier::Search(pieces) => ask(board, Some(pieces), random).is_ok(),
    };
    if group.tiers.iter().any(succeeds) { Ok(()) } else { ask(board, None, random) }
}

fn failure(
    miss: Miss,
    site_of: impl Fn(usize) -> Option<Site>,
    terminal_of: impl Fn(usize) -> Option<Terminal>,
) -> Failure {
    let Miss::Conflict(culprits) = miss else { return Failure::TooHard };
    let demand = |(piece, bound): (usize, Option<Limit>)| {
        let bound = bound
            .and_then(|(operand, relation, value)| Some((terminal_of(operand)?, relation, value)));
        Some(Demand { site: site_of(piece)?, bound })
    };
    let mut demands = Vec::from_iter(culprits.into_iter().filter_map(demand));
    demands.dedup_by(|a, b| a.site == b.site && a.bound.is_none());
    Failure::Conflict(demands)
}

/// Random numbers that depend only on the seed and on who draws them.
fn stream(seed: u64, path: &str, turn: u8) -> Rng {
    let mix = |state: u64, byte: u8| Rng::with_seed(state ^ u64::from(byte)).u64(..);
    Rng::with_seed(path.bytes().chain([turn]).fold(Rng::with_seed(seed).u64(..), mix))
}
