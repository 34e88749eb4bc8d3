//! A row means the same at any positive scale. This picks the one that reads best.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::ir::{Contract, Formula, Linear, Operand, Role, Sample, Unit};
use crate::number::{Rational, common_denominator};

/// The significant digits of a number that is easy to read.
const SHORT: u32 = 6;
/// How many terms get a turn at having the coefficient 1.
const MOST_LEADS: usize = 4;

/// The first scale with short coefficients: the given one if it counts, one that makes a leading
/// coefficient 1, or one that makes all whole. If there is none, the leading coefficient is 1.
pub fn readable(contract: &Contract, excess: Linear, keeps_scale: bool) -> Linear {
    let leads = leads(contract, &excess);
    let Some(first) = leads.first().map(|(_, coefficient)| coefficient.abs().recip()) else {
        return excess;
    };
    let coefficients = || excess.terms.iter().map(|(_, coefficient)| coefficient);
    let is_uniform = coefficients().all(|coefficient| (coefficient * &first).abs().is_one());
    let is_short =
        |scale: &Rational| coefficients().all(|it| (it * scale).exact_decimal(SHORT).is_some());
    let given = (keeps_scale && !is_uniform).then_some(Rational::ONE);
    let by_lead = leads.iter().take(MOST_LEADS).map(|(_, coefficient)| coefficient.abs().recip());
    let whole = std::iter::once_with(|| {
        &first * common_denominator(&Vec::from_iter(coefficients().map(|it| it * &first)))
    });
    let scale = given.into_iter().chain(by_lead).chain(whole).find(is_short);
    excess.scaled(&scale.unwrap_or(first))
}

/// The unit in which to write a formula that is one comparison.
pub fn unit_of(contract: &Contract, formula: &Formula) -> Arc<Unit> {
    match formula {
        Formula::Atom(only) => plainest_unit(contract, &only.excess),
        _ => Arc::new(Unit::none()),
    }
}

/// The unit of the first leading term that needs no factor.
fn plainest_unit(contract: &Contract, excess: &Linear) -> Arc<Unit> {
    let leads = leads(contract, excess);
    match leads.iter().min_by_key(|(_, coefficient)| !coefficient.abs().is_one()) {
        None => Arc::new(Unit::none()),
        Some((sample, _)) => match sample.operand {
            Operand::Signal(signal) => contract.unit(signal).clone(),
            Operand::Maximum(id) => plainest_unit(contract, &contract.maximum(id).arguments[0]),
        },
    }
}

/// The terms, starting with the sample that is settled last.
fn leads<'a>(contract: &Contract, excess: &'a Linear) -> Vec<&'a (Sample, Rational)> {
    let rank = |operand| match operand {
        Operand::Signal(signal) if contract.role(signal) == Role::StrictInput => 0,
        Operand::Signal(signal) if contract.role(signal) == Role::Output => 1,
        _ => 2,
    };
    let mut terms = Vec::from_iter(&excess.terms);
    terms.sort_by_key(|(sample, _)| (Reverse(sample.offset), rank(sample.operand)));
    terms
}
