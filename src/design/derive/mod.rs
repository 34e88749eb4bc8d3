//! The contract that fits a gap in a network: the network's own, or that of one part.
//!
//! Both are found alike. What the others need from beyond the gap's ports is the weakest condition
//! on those ports that makes their obligations hold. What they offer there is all that their facts
//! imply. A composite assumes the first and guarantees the second, and a part the other way round.

mod boundary;
mod explain;
mod memory;
mod needs;
mod offers;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::builder::{ContractBuilder, Translation};
use super::failure::Failure;
use super::simplify::{SimplifyError, simplify};
use super::timeline::Timeline;
use super::{Limits, realizability};
use crate::ir::{ClauseKind, Contract, Network, PartId, Timing, print};
use crate::lp::{Constraint, Row, Solver, Var};
use crate::verify::{DEFAULT_DEPTH, Origin, Verdict};
use boundary::Boundary;
use memory::Memory;

/// How many deeper windows are tried unasked, where the needs contradict each other.
const MOST_RETRIES: usize = 3;

pub struct Derived {
    pub contract: Contract,
    /// How many steps back it looked.
    pub depth: u32,
    /// Why a better contract may exist, if one may.
    pub doubt: Option<Doubt>,
}

#[derive(Clone, Copy)]
pub enum Doubt {
    /// Inner signals depend on steps before the window.
    Memory,
    /// The facts rule out some of what the other side may do, which a contract cannot say.
    DeadEnd,
}

/// Derives the contract of `owner`, whose own clauses must have been removed from the network.
pub fn derive(
    network: &Arc<Network>,
    owner: Option<PartId>,
    ports: &Contract,
    solver: &Solver,
    limits: Limits,
) -> Result<Derived, Failure> {
    let timeline = Timeline::new(network);
    let boundary = Boundary::new(&timeline, owner, ports);
    let memory = Memory::of(&boundary);
    let mut deriver = Deriver { timeline: &timeline, boundary, memory, solver, limits };
    let first_failure = match deriver.attempt(ports)? {
        Ok(derived) => return Ok(derived),
        Err(conflict) if limits.depth.is_some() => return Err(conflict.failure),
        Err(conflict) => conflict,
    };
    for depth in (first_failure.depth + 1..).take(MOST_RETRIES) {
        deriver.limits.depth = Some(depth);
        match deriver.attempt(ports) {
            Ok(Ok(derived)) if is_viable(&derived.contract, solver) => return Ok(derived),
            Ok(_) => {}
            Err(_) => break,
        }
    }
    Err(first_failure.failure)
}

/// A deeper window may only put the contradiction off by some steps.
fn is_viable(contract: &Contract, solver: &Solver) -> bool {
    realizability(&Arc::new(contract.clone()), solver, DEFAULT_DEPTH).verdict != Verdict::Refuted
}

/// Needs that contradict each other, but might not in a deeper window.
struct Conflict {
    failure: Failure,
    depth: u32,
}

struct Deriver<'a> {
    timeline: &'a Timeline,
    boundary: Boundary<'a>,
    memory: Memory,
    solver: &'a Solver,
    limits: Limits,
}

/// Constraints on the ports, all from one projection.
struct Projection {
    constraints: Vec<Constraint>,
    /// The arguments of their maxima.
    maxima: BTreeMap<Var, Vec<Row>>,
    timing: fn(u32) -> Timing,
    /// The obligation that needs them, if one does.
    origin: Option<Origin>,
}

struct Projections {
    projections: Vec<Projection>,
    depth: u32,
    is_exact: bool,
}

impl Deriver<'_> {
    fn attempt(&self, ports: &Contract) -> Result<Result<Derived, Conflict>, Failure> {
        let obligations = Vec::from_iter(self.timeline.rules.obligations());
        let mut found = Vec::with_capacity(obligations.len());
        // After the first failure, which is the one to report, the rest is wasted work.
        for batch in obligations.chunks(4 * rayon::current_num_threads()) {
            for needs in Vec::from_par_iter(batch.par_iter().map(|&rule| self.needs(rule))) {
                found.push(needs.map_err(|unmet| self.explain(unmet))?);
            }
        }
        let offers = self.offers().map_err(|halt| self.halted(halt))?;

        let mut builder = ContractBuilder::with_ports_of(ports);
        for projected in found.iter().flat_map(|needs| &needs.projections) {
            self.write(projected, self.boundary.needs_kind(), &mut builder);
        }
        self.boundary.write_aliases(&mut builder);
        for projected in &offers.projections {
            self.write(projected, self.boundary.offers_kind(), &mut builder);
        }
        let are_needs_exact = found.iter().all(|needs| needs.is_exact);
        let needs_depth = found.iter().map(|needs| needs.depth).max().unwrap_or(0);
        match simplify(builder.finish(), self.solver) {
            Ok(contract) => {
                let doubt = match are_needs_exact && offers.is_exact && !self.has_ranges() {
                    true => (!self.says_all(&contract, offers.depth)).then_some(Doubt::DeadEnd),
                    false => Some(Doubt::Memory),
                };
                Ok(Ok(Derived { contract, depth: needs_depth.max(offers.depth), doubt }))
            }
            Err(SimplifyError::Halted(halt)) => Err(self.halted(halt)),
            Err(SimplifyError::Contradictory(conflict)) => {
                match self.explain_conflict(&conflict, are_needs_exact) {
                    failure if failure.verdict == Verdict::Unknown => {
                        Ok(Err(Conflict { failure, depth: needs_depth }))
                    }
                    failure => Err(failure),
                }
            }
        }
    }

    /// A clause on a range of steps may end later than any window shows.
    fn has_ranges(&self) -> bool {
        self.timeline.rules.rules().iter().any(|rule| matches!(rule.timing, Timing::During(..)))
    }

    fn write(&self, projected: &Projection, kind: ClauseKind, builder: &mut ContractBuilder) {
        let network = &self.timeline.rules.network;
        let translation = Translation {
            signal: &|var| self.boundary.signal(var),
            arguments: &|var| projected.maxima.get(&var).cloned().unwrap_or_default(),
            timing: projected.timing,
            keeps_scale: projected.origin.is_some(),
        };
        let label = projected.origin.and_then(|origin| {
            let part = origin.owner.map_or("", |part| &network.part(part).name);
            Some(
                print::identifier(&format!("{part} {}", origin.clause(network).label.as_ref()?))
                    .into(),
            )
        });
        let span = projected.origin.map_or(self.boundary.span(), |it| it.condition(network).span);
        for constraint in &projected.constraints {
            builder.add(kind, label.clone(), span, constraint, &translation);
        }
    }
}
