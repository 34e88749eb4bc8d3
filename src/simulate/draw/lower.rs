//! Conditions as rows over a contract's operands, at offsets from the step that is being drawn.

use rustc_hash::FxHashSet;

use crate::design::algebra::logic;
use crate::ir::{Contract, Linear, Operand, Relation, Sample};
use crate::kernel::{lower_formula, sample, signal_of, time_of};
use crate::lp::{Constraint, Row, Var};
use crate::simulate::history::operand_number;

pub struct Lowering<'a> {
    contract: &'a Contract,
    /// For each operand, whether it has its value at the present step.
    is_known: &'a [bool],
    /// The unknown maxima that have been tied to their arguments.
    defined: FxHashSet<Var>,
    pub conjuncts: Vec<Conjunct>,
}

pub struct Conjunct {
    pub constraint: Constraint,
    /// `None` for the definition of a maximum.
    pub condition: Option<usize>,
}

pub fn is_known(at_present: &[bool], var: Var) -> bool {
    time_of(var) < 0 || time_of(var) == 0 && at_present[signal_of(var)]
}

impl<'a> Lowering<'a> {
    pub fn new(contract: &'a Contract, is_known: &'a [bool]) -> Self {
        Self { contract, is_known, defined: FxHashSet::default(), conjuncts: Vec::new() }
    }

    /// Adds a condition whose now is `ahead` steps after the present.
    pub fn add(&mut self, condition: usize, ahead: i32) {
        let (contract, at_present, mut constraints) = (self.contract, self.is_known, Vec::new());
        // An equation stays whole, since it determines a signal. So does a maximum that has its value.
        let pieces = |excess: &Linear, relation| {
            let is_open = |(at, _): &(Sample, _)| {
                matches!(at.operand, Operand::Maximum(_))
                    && !is_known(at_present, var(contract, *at, ahead))
            };
            (relation != Relation::Equal && excess.terms.iter().any(is_open))
                .then(|| contract.convex_pieces(excess))?
        };
        let formula = &contract.conditions[condition].formula;
        lower_formula(formula, &pieces, &mut |it| self.row(it, ahead), &mut |it| {
            constraints.push(it)
        });
        let conjunct = |constraint| Conjunct { constraint, condition: Some(condition) };
        self.conjuncts.extend(constraints.into_iter().map(conjunct));
    }

    /// `expression <= 0`
    fn row(&mut self, expression: &Linear, ahead: i32) -> Row {
        let mut terms = Vec::new();
        for (at, coefficient) in &expression.terms {
            let var = var(self.contract, *at, ahead);
            if let Operand::Maximum(id) = at.operand
                && !is_known(self.is_known, var)
                && self.defined.insert(var)
            {
                self.define(var, &self.contract.maximum(id).arguments, at.offset + ahead);
            }
            terms.push((var, coefficient.clone()));
        }
        Row::at_most(terms, -&expression.constant)
    }

    fn define(&mut self, maximum: Var, arguments: &[Linear], ahead: i32) {
        let arguments = Vec::from_iter(arguments.iter().map(|it| self.row(it, ahead)));
        let definition = logic::conjuncts(logic::is_maximum(maximum, &arguments));
        self.conjuncts.extend(
            definition.into_iter().map(|constraint| Conjunct { constraint, condition: None }),
        );
    }
}

fn var(contract: &Contract, at: Sample, ahead: i32) -> Var {
    sample(operand_number(at.operand, contract.signals.len()), (at.offset + ahead).into())
}
