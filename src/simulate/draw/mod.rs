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

use super::circuit::{Circuit, Site, Terminal};
use super::history::{History, Tolerance};
use super::stuck::Demand;
use crate::ir::{Contract, SignalId, Turn};
use crate::kernel::{sample, signal_of};
use crate::lp::{Backend, Row, Solver, Stop};
use lower::{Conjunct, Lowering};
use plan::{Group, Method, Plan, PlanKey};
use search::{LpSampler, Miss, OperandBound, Query};

pub struct Drawing {
    seed: u64,
    tolerance: Tolerance,
    solver: Solver,
    /// Shared by all parts with the same contract.
    plans: FxHashMap<(*const Contract, PlanKey), Rc<Plan>>,
    samplers: FxHashMap<(usize, Turn), Sampler>,
}

/// A part, or the environment.
struct Sampler {
    /// Its own stream, so that swapping one part leaves the others' disturbances as they were.
    random: Rng,
    /// Its plan for all further steps, once nothing is left to begin or end.
    steady: Option<Rc<Plan>>,
}

pub enum DrawFailure {
    Conflict(Vec<Demand>),
    Overflow(Terminal),
    TooHard,
}

/// Well below the largest float, so that sums of values stay finite.
const LARGEST: f64 = 1e250;

impl Drawing {
    pub fn new(seed: u64, tolerance: Tolerance) -> Self {
        let solver = Solver::new(Backend::Exact, Stop::default());
        let (plans, samplers) = Default::default();
        Self { seed, tolerance, solver, plans, samplers }
    }

    /// Gives a value to each signal of the turn that has none yet.
    pub fn draw(
        &mut self,
        circuit: &Circuit,
        history: &mut History,
        component: usize,
        turn: Turn,
    ) -> Result<(), DrawFailure> {
        let own = &circuit.components[component];
        let sampler = self.samplers.entry((component, turn)).or_insert_with(|| Sampler {
            random: stream(self.seed, &own.path, turn as u8),
            steady: None,
        });
        history.derive(component);
        let plan = sampler.steady.clone().unwrap_or_else(|| {
            let task = PlanKey::new(&own.contract, turn, history.time(), |it| {
                history.has(own.wires[it.index()])
            });
            let is_steady = history.step() > 0
                && (own.contract.conditions.iter())
                    .all(|it| it.timing.last().unwrap_or(it.timing.first()) < history.time());
            let known = self.plans.entry((std::sync::Arc::as_ptr(&own.contract), task));
            let plan = known.or_insert_with_key(|(_, task)| {
                Rc::new(Plan::new(&own.contract, task, &self.solver))
            });
            sampler.steady = is_steady.then(|| plan.clone());
            plan.clone()
        });
        let search = LpSampler { solver: &self.solver, tolerance: self.tolerance };
        let terminal = |signal: usize| Terminal { component, signal: SignalId(signal as u32) };
        for group in &plan.groups {
            let site =
                |at: usize| Some(Site { component, condition: group.required[at].condition? });
            draw_group(group, &plan, component, history, &search, &mut sampler.random).map_err(
                |miss| failure(miss, site, |it| (it < own.wires.len()).then(|| terminal(it))),
            )?;
            let is_too_large = |&&it: &&usize| {
                let value = history.get(own.wires[it], 0).value;
                value.is_nan() || value.abs() > LARGEST
            };
            if let Some(&signal) = group.drawn.iter().find(is_too_large) {
                return Err(DrawFailure::Overflow(terminal(signal)));
            }
        }
        Ok(())
    }

    /// Finds values at step 0 that meet conditions of several components, and keeps those of `wires`.
    pub fn solve_together(
        &mut self,
        circuit: &Circuit,
        history: &mut History,
        sites: &[Site],
        wires: &[usize],
    ) -> Result<(), DrawFailure> {
        let (mut conjuncts, mut origins) = (Vec::new(), Vec::new());
        for own in sites.chunk_by(|a, b| a.component == b.component) {
            let (component, slots) = (own[0].component, history.slots(own[0].component));
            let is_known = Vec::from_iter(slots.iter().map(|&slot| history.has(slot)));
            let mut lowering = Lowering::new(&circuit.components[component].contract, &is_known);
            own.iter().for_each(|site| lowering.add(site.condition, 0));
            let on_slots = |row: &Row| {
                let terms =
                    row.terms.iter().map(|(var, c)| (sample(slots[signal_of(*var)], 0), c.clone()));
                Row { strict: row.strict, ..Row::at_most(terms.collect(), row.bound.clone()) }
            };
            for conjunct in lowering.conjuncts {
                origins.push(conjunct.condition.map(|condition| Site { component, condition }));
                conjuncts.push(Conjunct {
                    constraint: conjunct.constraint.map_rows(&on_slots),
                    ..conjunct
                });
            }
        }
        let search = LpSampler { solver: &self.solver, tolerance: self.tolerance };
        let mut random = stream(self.seed, "--init", 0);
        let is_known = &|var| history.has(signal_of(var));
        let query =
            Query { conjuncts: &conjuncts, drawn: wires, history, slot_of: &|slot| slot, is_known };
        let values = search.within_tolerance(&query, &mut random).map_err(|miss| {
            failure(miss, |at| origins[at], |slot| circuit.sources.get(slot).copied())
        })?;
        wires.iter().zip(values).for_each(|(&wire, value)| history.set(wire, value));
        Ok(())
    }
}

/// Tries the longest lookahead first, and falls back to the conditions of the present step.
fn draw_group(
    group: &Group,
    plan: &Plan,
    component: usize,
    history: &mut History,
    search: &LpSampler,
    random: &mut Rng,
) -> Result<(), Miss> {
    let drawn = &group.drawn;
    let ask = |history: &mut History, conjuncts: Option<&[Conjunct]>, random: &mut Rng| {
        let slots = history.slots(component).to_vec();
        let query = Query {
            conjuncts: conjuncts.unwrap_or(&group.required),
            drawn,
            history,
            slot_of: &|operand| slots[operand],
            is_known: &|var| lower::is_known(&plan.is_known, var),
        };
        let values = match conjuncts {
            Some(_) => search.within_rounding(&query, random)?,
            None => search.within_tolerance(&query, random)?,
        };
        drawn.iter().zip(values).for_each(|(&signal, value)| history.set(slots[signal], value));
        Ok(())
    };
    let succeeds = |method: &Method| match method {
        Method::Cells(cells) => cells.draw(component, history, random),
        Method::LpSampler(conjuncts) => ask(history, Some(conjuncts), random).is_ok(),
    };
    if group.methods.iter().any(succeeds) { Ok(()) } else { ask(history, None, random) }
}

fn failure(
    miss: Miss,
    site_of: impl Fn(usize) -> Option<Site>,
    terminal_of: impl Fn(usize) -> Option<Terminal>,
) -> DrawFailure {
    let Miss::Conflict(culprits) = miss else { return DrawFailure::TooHard };
    let demand = |(conjunct, bound): (usize, Option<OperandBound>)| {
        let bound = bound
            .and_then(|(operand, relation, value)| Some((terminal_of(operand)?, relation, value)));
        Some(Demand { site: site_of(conjunct)?, bound })
    };
    let mut demands = Vec::from_iter(culprits.into_iter().filter_map(demand));
    demands.dedup_by(|a, b| a.site == b.site && a.bound.is_none());
    DrawFailure::Conflict(demands)
}

/// Random numbers that depend only on the seed and on who draws them.
fn stream(seed: u64, path: &str, turn: u8) -> Rng {
    let mix = |state: u64, byte: u8| Rng::with_seed(state ^ u64::from(byte)).u64(..);
    Rng::with_seed(path.bytes().chain([turn]).fold(Rng::with_seed(seed).u64(..), mix))
}
