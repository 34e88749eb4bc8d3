//! A network with one more part, which only watches some expressions.
//!
//! What that part assumes comes last in a step, after every fact. So the checker can prove claims
//! about the expressions, and its lowering turns them into rows.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::design::networks;
use crate::elaborate::{Expression, ExpressionEntry};
use crate::ir::{
    Clause, ClauseId, ClauseKind, Condition, Contract, Formula, Linear, Network, Part, Port,
    Relation, Role, Signal, Timing, Wire,
};
use crate::number::Rational;

/// That an entry of an expression, or its negative, is at most `bound`.
pub struct Claim<'a> {
    pub entry: &'a ExpressionEntry,
    pub is_upper: bool,
    pub bound: Rational,
    pub timing: Timing,
}

/// The network with its facts alone.
pub fn without_obligations(network: &Network) -> Network {
    let keeping = |contract: &Contract, are_assumptions: bool| {
        let is_assumption = |it: &Condition| contract.clause_of(it).kind == ClauseKind::Assumption;
        networks::keeping(contract, |it| is_assumption(it) == are_assumptions)
    };
    rewritten(network, keeping(&network.contract, true), |part| keeping(part, false))
}

/// The network with its obligations as facts too, which they are once it has verified.
pub fn with_obligations_granted(network: &Network) -> Network {
    let all_as = |contract: &Contract, kind| {
        let mut contract = contract.clone();
        contract.clauses.iter_mut().for_each(|clause| clause.kind = kind);
        contract
    };
    rewritten(network, all_as(&network.contract, ClauseKind::Assumption), |part| {
        all_as(part, ClauseKind::Guarantee)
    })
}

/// Parts that shared a contract still do.
fn rewritten(network: &Network, own: Contract, of_part: impl Fn(&Contract) -> Contract) -> Network {
    let mut rewritten = Network { contract: Arc::new(own), ..network.clone() };
    let mut done = FxHashMap::default();
    for (part, original) in rewritten.parts.iter_mut().zip(&network.parts) {
        let known = done.entry(Arc::as_ptr(&original.contract));
        part.contract = known.or_insert_with(|| Arc::new(of_part(&original.contract))).clone();
    }
    rewritten
}

/// Adds a part whose conditions are the claims, in order.
pub fn watch(network: &mut Network, expression: &Expression, claims: &[Claim]) {
    let span = expression.span;
    let signal = |&source| Signal { port: 0, unit: network.source_unit(source).clone() };
    let signals = Vec::from_iter(expression.signals.iter().map(signal));
    let (role, all) = (Role::StrictInput, 0..signals.len() as u32);
    let condition = |Claim { entry, is_upper, bound, timing }: &Claim| {
        let sign = if *is_upper { Rational::ONE } else { Rational::MINUS_ONE };
        let excess = Linear::of_constant(-bound).plus_multiple(&sign, &entry.linear, 0);
        let formula = Formula::compare(excess, Relation::AtMost);
        let (clause, timing, unit) = (ClauseId(0), *timing, entry.unit.clone());
        Condition { late: true, ..Condition::unwritten(clause, span, formula, timing, unit) }
    };
    let contract = Contract {
        name: "bounds".to_owned(),
        span,
        ports: vec![Port { name: "watched".into(), span, role, signals: all, is_vector: true }],
        signals,
        maxima: expression.maxima.clone(),
        clauses: vec![Clause { kind: ClauseKind::Assumption, label: None, span, turn: Vec::new() }],
        conditions: claims.iter().map(condition).collect(),
    };
    let wires = expression.signals.iter().map(|&source| Wire { source, connect: None }).collect();
    let (name, contract) = (contract.name.clone(), Arc::new(contract));
    network.parts.push(Part { name, span, contract, implementation: None, wires });
    network.order.parts.extend(network.part_ids().last());
}
