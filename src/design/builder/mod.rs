//! Builds a contract from constraints on samples or from the conditions of others.

mod scale;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::algebra::logic;
use crate::ir::{
    ClauseId, ClauseKind, Condition, Contract, Formula, Linear, Maximum, Operand, Relation, Role,
    Sample, SignalId, Timing, excesses_mut,
};
use crate::lp::{Constraint, Row, Var};
use crate::number::Rational;
use crate::source::Span;
use crate::verify::time_of;

pub use scale::unit_of;

pub struct ContractBuilder {
    contract: Contract,
    clauses: FxHashMap<(ClauseKind, Option<Arc<str>>), ClauseId>,
}

/// How to read the variables of a constraint.
pub struct Translation<'a> {
    /// `None` for a maximum.
    pub signal: &'a dyn Fn(Var) -> Option<SignalId>,
    /// The arguments of a maximum, each as terms minus a bound.
    pub arguments: &'a dyn Fn(Var) -> Vec<Row>,
    /// Takes the step of the latest sample.
    pub timing: fn(u32) -> Timing,
    /// Whether the rows are at a scale that means something to the reader.
    pub keeps_scale: bool,
}

impl ContractBuilder {
    pub fn with_ports_of(contract: &Contract) -> Self {
        let (name, span) = (contract.name.clone(), contract.span);
        let (ports, signals) = (contract.ports.clone(), contract.signals.clone());
        let contract = Contract { name, span, ports, signals, ..Contract::default() };
        Self { contract, clauses: FxHashMap::default() }
    }

    /// Adds a constraint as one condition. `span` is the place that it is traced to.
    pub fn add(
        &mut self,
        kind: ClauseKind,
        label: Option<Arc<str>>,
        span: Span,
        constraint: &Constraint,
        translation: &Translation,
    ) {
        let formula = self.formula(constraint, translation, &mut FxHashMap::default());
        let Some(&(now, _)) = self.contract.samples_read(&formula).last() else { return };
        let formula = formula.shifted(-now);
        let unit = unit_of(&self.contract, &formula);
        let known = self.clauses.entry((kind, label.clone()));
        let clause = *known.or_insert_with(|| self.contract.add_clause(kind, label, span));
        let timing = (translation.timing)(now as u32);
        self.push(Condition::unwritten(clause, span, formula, timing, unit));
    }

    /// Adds the chosen conditions of another contract, whose signals have these new names.
    pub fn copy(
        &mut self,
        other: &Contract,
        is_chosen: impl Fn(&Condition) -> bool,
        signal: impl Fn(SignalId) -> SignalId,
    ) {
        let mut chosen =
            Vec::from_iter(other.conditions.iter().filter(|it| is_chosen(it)).cloned());
        other.maxima.carry(excesses_mut(&mut chosen), &mut self.contract.maxima, signal);
        let first_clause = self.contract.clauses.len() as u32;
        self.contract.clauses.extend_from_slice(&other.clauses);
        for mut condition in chosen {
            condition.clause.0 += first_clause;
            self.push(condition);
        }
    }

    /// Assumptions come first, and within a clause the conditions on fixed times.
    pub fn finish(mut self) -> Contract {
        let Contract { clauses, conditions, .. } = &mut self.contract;
        // A condition that is also stated for the step before its first may as well start there.
        let mut fixed =
            Vec::from_iter(conditions.iter().filter(|it| it.timing.is_fixed()).cloned());
        fixed.sort_by_key(|it| std::cmp::Reverse(it.timing.first()));
        for once in fixed {
            let step = once.timing.first();
            let continues = |it: &&mut Condition| {
                it.timing == Timing::From(step + 1)
                    && it.clause == once.clause
                    && it.formula == once.formula
            };
            conditions.iter_mut().filter(continues).for_each(|it| it.timing = Timing::From(step));
        }
        conditions.sort_by_key(|it| {
            let is_assumption = clauses[it.clause.0 as usize].kind == ClauseKind::Assumption;
            (!is_assumption, it.clause, !it.timing.is_fixed(), it.timing.first())
        });
        self.contract
    }

    fn push(&mut self, mut condition: Condition) {
        let contract = &self.contract;
        let is_strict =
            |&(offset, id): &(i32, SignalId)| offset == 0 && contract.role(id) == Role::StrictInput;
        condition.late = contract.clause_of(&condition).kind == ClauseKind::Assumption
            && contract.samples_read(&condition.formula).iter().any(is_strict);
        self.contract.conditions.push(condition);
    }

    /// Its offsets are the times of the samples.
    fn formula(
        &mut self,
        constraint: &Constraint,
        translation: &Translation,
        known: &mut FxHashMap<Var, Sample>,
    ) -> Formula {
        let (row, relation) = match constraint {
            Constraint::Atom(row) if row.strict => (row, Relation::Below),
            Constraint::Atom(row) => (row, Relation::AtMost),
            Constraint::All(parts) | Constraint::Any(parts) => match logic::as_equation(constraint)
            {
                Some(row) => (row, Relation::Equal),
                None => {
                    let parts =
                        parts.iter().map(|part| self.formula(part, translation, known)).collect();
                    let is_all = matches!(constraint, Constraint::All(_));
                    return if is_all { Formula::All(parts) } else { Formula::Any(parts) };
                }
            },
        };
        let excess = self.linear(row, translation, known);
        let excess = scale::readable(&self.contract, excess, translation.keeps_scale);
        Formula::compare(excess, relation)
    }

    fn linear(
        &mut self,
        row: &Row,
        translation: &Translation,
        known: &mut FxHashMap<Var, Sample>,
    ) -> Linear {
        let term = |(var, c): &(Var, Rational)| (self.sample(*var, translation, known), c.clone());
        Linear::new(row.terms.iter().map(term).collect(), -&row.bound)
    }

    fn sample(
        &mut self,
        var: Var,
        translation: &Translation,
        known: &mut FxHashMap<Var, Sample>,
    ) -> Sample {
        if let Some(signal) = (translation.signal)(var) {
            return Sample { offset: time_of(var) as i32, operand: Operand::Signal(signal) };
        }
        if let Some(&sample) = known.get(&var) {
            return sample;
        }
        let rows = (translation.arguments)(var);
        let mut arguments =
            Vec::from_iter(rows.iter().map(|row| self.linear(row, translation, known)));
        arguments.sort_by_key(|it| {
            (it.terms.is_empty(), it.terms.last().map(|term| term.1.is_negative()))
        });
        let offset = arguments.iter().filter_map(Linear::latest).max().unwrap_or(0);
        arguments.iter_mut().for_each(|argument| argument.shift(-offset));
        let id = self.contract.maxima.intern(Maximum { arguments });
        *known.entry(var).or_insert(Sample { offset, operand: Operand::Maximum(id) })
    }
}
