//! The range of expressions over all runs that the facts allow.

mod observed;
mod region;
mod search;

use std::sync::Arc;

use rayon::prelude::*;

use super::algebra::{DEFAULT_BUDGET, Effort};
use super::computed::prove;
use super::failure::{Failure, clause_name, contradiction, marked, stated};
use super::realize::endless::never_ends;
use super::timeline::Timeline;
use super::{networks, text};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Expression, ExpressionEntry, Program};
use crate::ir::{Network, NetworkKind, Part, Timing, Unit};
use crate::lp::{Extended, Solver};
use crate::number::Rational;
use crate::source::Span;
use crate::verify::{Methods, Origin, RuleId, Verdict, extents};
use observed::{Claim, watch, with_obligations_granted, without_obligations};
use search::Objective;

pub use region::{Axis, Region};

/// The coefficients in all case searches that try whether the network verifies.
const LEMMA_SEARCH: usize = 1_000_000;

pub struct Bounds {
    pub ranges: Vec<Range>,
    pub region: Option<Region>,
}

pub struct Range {
    pub expression: String,
    pub unit: Arc<Unit>,
    /// The lower end, then the upper.
    pub ends: [End; 2],
}

pub struct End {
    /// Proved for every step at which the expression has a value.
    pub always: Bound,
    /// Whether a run that goes on for ever is known to attain it.
    pub is_exact: bool,
    /// Where the limit is not known to be the tightest: the furthest value in a run, and its step.
    pub reached: Option<(Extended, u32)>,
    /// A tighter limit that holds from some step on.
    pub later: Option<(u32, Bound)>,
}

pub struct Bound {
    /// In SI units.
    pub value: Extended,
    /// One in which the value reads well.
    pub unit: Arc<Unit>,
    pub clauses: Vec<Cited>,
}

/// A clause that a result rests on.
#[derive(Clone, PartialEq, Eq)]
pub struct Cited {
    /// "guarantee `speed` of `plant[1]`"
    pub description: String,
    pub part: Option<String>,
    pub label: Option<Arc<str>>,
    pub span: Span,
}

/// The ranges under the facts of a system, or under all the clauses of a contract.
/// `depth` is how many steps to look at where one is not enough.
pub fn bounds(
    program: &mut Program,
    name: &str,
    texts: &[String],
    wants_region: bool,
    solver: &Solver,
    depth: u32,
) -> Result<Bounds, Failure> {
    let (network, expressions) = read(program, name, texts)?;
    let bare = without_obligations(&network);
    // Induction may find a range only with the help of what the system claims.
    let has_lemmas = network.kind != NetworkKind::Refinement
        && bare.contracts().any(|it| it.conditions.iter().any(|fact| fact.timing.is_fixed()))
        && prove(program, &network, 0, &solver.rationed(LEMMA_SEARCH)).is_ok();
    let (base, mut watched) = match has_lemmas {
        true => (&*network, with_obligations_granted(&network)),
        false => (&bare, bare.clone()),
    };
    let halted = |halt| {
        Failure::halted(halt, &format!("bound the signals of `{}`", network.name), network.span)
    };

    for expression in &expressions {
        let both_ends = |entry| {
            [false, true].map(|is_upper| claim(entry, is_upper, Rational::ZERO, entry.timing))
        };
        let claims = Vec::from_iter(expression.entries.iter().flat_map(both_ends));
        watch(&mut watched, expression, &claims);
    }
    let timeline = Timeline::new(&Arc::new(watched));
    let (rules, effort) = (&timeline.rules, Effort::unlimited(solver));
    if let Some(origins) = contradiction(rules, rules.horizon, false, &effort).map_err(halted)? {
        let message = format!("the facts of `{}` contradict each other", network.name);
        let error = marked(
            Diagnostic::error(Code::VACUOUS, message),
            origins.into_iter().map(|it| stated(base, it)),
        );
        let diagnostics =
            vec![error.note("no run meets all that is marked, so no signal has a range")];
        return Err(Failure { verdict: Verdict::Vacuous, diagnostics });
    }
    let rules = Vec::from_iter(timeline.rules.obligations());
    let same_claim =
        |a: &RuleId, b: &RuleId| timeline.rules[*a].origin == timeline.rules[*b].origin;
    let objectives = Vec::from_iter(
        rules.chunk_by(same_claim).map(|pieces| Objective::new(&timeline, pieces, solver)),
    );
    // Lemmas hold in every run and so end none, but either way may be the easier to prove.
    let never_ends =
        never_ends(&Timeline::new(&Arc::new(bare.clone())), solver, depth.min(4), DEFAULT_BUDGET)
            || has_lemmas && never_ends(&timeline, solver, depth.min(4), DEFAULT_BUDGET);
    let recurring = rules
        .iter()
        .filter(|&&it| timeline.rules.has_fixed_facts && !timeline.rules[it].timing.is_fixed());
    let recurring = Vec::from_iter(recurring.copied());
    let extents = extents(&timeline.rules, solver, &recurring, Methods::Piecewise, depth);
    let found: Result<Vec<_>, _> =
        objectives.par_iter().map(|it| it.supremum(depth, never_ends, &extents)).collect();
    let found = found.map_err(halted)?;

    let (mut claimed, mut ranges, mut suprema) = (base.clone(), Vec::new(), found.iter());
    let familiar = text::familiar_units(program);
    for expression in &expressions {
        let mut claims = Vec::new();
        for entry in &expression.entries {
            let (Some(lower), Some(upper)) = (suprema.next(), suprema.next()) else { break };
            let ends = [(lower, false), (upper, true)].map(|(supremum, is_upper)| {
                let signed =
                    |value: &Extended| if is_upper { value.clone() } else { negated(value) };
                let mut limit = |ceiling: &search::Ceiling, timing| {
                    let (finite, value) = (ceiling.value.finite(), signed(&ceiling.value));
                    claims
                        .extend(finite.map(|bound| claim(entry, is_upper, bound.clone(), timing)));
                    let unit =
                        finite.map_or(&entry.unit, |it| text::unit_for(it, &entry.unit, &familiar));
                    Bound { value, unit: unit.clone(), clauses: cited(base, &ceiling.premises) }
                };
                End {
                    always: limit(&supremum.always, entry.timing),
                    is_exact: supremum.is_exact,
                    reached: supremum
                        .reached
                        .as_ref()
                        .map(|(value, step)| (signed(value), as_written(*step, entry))),
                    later: supremum.later.as_ref().map(|(step, it)| {
                        (as_written(*step, entry), limit(it, Timing::From(*step)))
                    }),
                }
            });
            ranges.push(Range { expression: entry.name.clone(), unit: entry.unit.clone(), ends });
        }
        watch(&mut claimed, expression, &claims);
    }
    prove(program, &Arc::new(claimed), depth, solver)?;

    let entries = Vec::from_iter(expressions.iter().flat_map(|expression| &expression.entries));
    let region = match (wants_region, &entries[..], &objectives[..]) {
        (false, ..) => None,
        (true, &[x, y], [_, along_x, _, along_y]) => {
            let settled = ranges
                .iter()
                .flat_map(|it| &it.ends)
                .filter_map(|end| Some(end.later.as_ref()?.0))
                .max();
            Some(
                region::find([(x, along_x), (y, along_y)], settled.unwrap_or(0), depth)
                    .map_err(halted)?,
            )
        }
        _ => {
            let message =
                format!("`--plot` draws two scalar expressions, and here are {}", entries.len());
            return Err(Diagnostic::error(Code::USAGE, message).into());
        }
    };
    Ok(Bounds { ranges, region })
}

fn read(
    program: &mut Program,
    name: &str,
    texts: &[String],
) -> Result<(Arc<Network>, Vec<Expression>), Failure> {
    let is_listed = program.networks.iter().any(|network| network.name == name.trim());
    let instance = if is_listed { None } else { Some(program.instantiate(name)?) };
    let contract = instance.filter(|it| it.network.is_none()).map(|it| it.contract);
    let network = match &contract {
        Some(contract) => networks::alone(contract),
        None => program.network(name)?,
    };
    let mut expressions = Vec::new();
    for text in texts {
        let mut expression = match &contract {
            Some(contract) => program.contract_expression(contract, text)?,
            None => program.network_expression(&network, text)?,
        };
        if expression.entries.is_empty() {
            let error = Diagnostic::error(Code::SHAPE_MISMATCH, format!("`{text}` has no entries"));
            return Err(error.at(expression.span, "").into());
        }
        if expression.entries.iter().any(|entry| entry.unit.is_discrete()) {
            let error = Diagnostic::error(
                Code::WRONG_KIND,
                format!("`{text}` is no number, and has no range"),
            );
            let help = "to learn whether it can take a value, `check` a guarantee that it does not";
            return Err(error.at(expression.span, "").help(help).into());
        }
        for source in &mut expression.signals {
            *source = network.wires_of(source.part)[source.signal.index()].source;
        }
        expressions.push(expression);
    }
    Ok((networks::unrolled_facts(&network, networks::LONGEST_ELIMINATED)?, expressions))
}

fn claim(entry: &ExpressionEntry, is_upper: bool, bound: Rational, timing: Timing) -> Claim<'_> {
    Claim { entry, is_upper, bound, timing }
}

/// The value of `k` at which the latest sample of an entry lies at `step`.
fn as_written(step: u32, entry: &ExpressionEntry) -> u32 {
    step.saturating_add_signed(-entry.shift)
}

fn negated(value: &Extended) -> Extended {
    match value {
        Extended::MinusInfinity => Extended::Infinity,
        Extended::Finite(value) => Extended::Finite(-value),
        Extended::Infinity => Extended::MinusInfinity,
    }
}

fn cited(network: &Network, origins: &[Origin]) -> Vec<Cited> {
    let mut clauses = Vec::from_iter(origins.iter().map(|&origin| Cited::new(network, origin)));
    clauses.dedup();
    clauses
}

impl Cited {
    pub(super) fn new(network: &Network, origin: Origin) -> Self {
        let clause = origin.clause(network);
        // A contract on its own is its only part.
        let is_part =
            |part: &&Part| network.kind != NetworkKind::Refinement || part.name != network.name;
        let part =
            origin.owner.map(|part| network.part(part)).filter(is_part).map(|it| it.name.clone());
        Self {
            description: clause_name(network, origin),
            part,
            label: clause.label.clone(),
            span: clause.span,
        }
    }
}
