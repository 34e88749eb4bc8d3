//! The facts of each step, as limits on one signal after another.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::band::{Premise, scaled};
use super::causality::{Causality, Preference};
use super::dynamics::Stages;
use crate::kernel::{Constraint, Instance, Row, RuleId, Terms, Theory, Var};
use crate::kernel::{sample, signal_of, time_of};
use crate::number::Rational;
use crate::verify::rules::{variables, variables_at};

pub struct Schedule<'a> {
    pub stages: &'a Stages<'a>,
    /// One for each list of premises.
    pub tables: Vec<Table>,
    pub signals: usize,
}

#[derive(Default)]
pub struct Table {
    pub order: Vec<usize>,
    pub ranks: Vec<usize>,
    /// By signal, the conditions that limit it.
    pub limiting: Vec<Vec<usize>>,
    /// First those of the premises, in their order, and then some that lose no run.
    pub conditions: Vec<Condition>,
    pub limits: Vec<Limit>,
    /// The terms of the limits, each once, exact and in floats.
    pub terms: Vec<(Terms, Vec<(Var, f64)>)>,
    numbers: FxHashMap<Terms, usize>,
}

pub enum Condition {
    Limit(usize),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// A row, solved for its latest variable: `lead <= terms + constant`, or `>=`.
pub struct Limit {
    /// The index of its condition.
    pub condition: usize,
    pub lead: Var,
    pub is_upper: bool,
    pub is_strict: bool,
    pub terms: usize,
    pub constant: f64,
    /// The constant for a value at the limit, or just inside one that is strict.
    pub attained: (Rational, f64),
}

impl<'a> Schedule<'a> {
    pub fn new(theory: &Theory, stages: &'a Stages<'a>) -> Self {
        let tables = stages.premises.iter().map(|premises| Table::new(theory, premises)).collect();
        Self { stages, tables, signals: theory.signals.len() }
    }

    pub fn table(&self, step: u32) -> &Table {
        &self.tables[self.stages.at(step)]
    }

    /// The premises that limit a signal at a step.
    pub fn premises(&self, signal: usize, step: u32) -> impl Iterator<Item = &Premise<'a>> {
        let premises = &self.stages.premises[self.stages.at(step)];
        self.table(step).limiting[signal].iter().filter_map(|&condition| premises.get(condition))
    }

    /// The premises that limit some samples, and in turn those that limit what they read, back to
    /// the step `earliest`. `None` if there are more than `most`.
    pub fn support(
        &self,
        mut pending: Vec<Var>,
        earliest: u32,
        most: usize,
    ) -> Option<BTreeMap<Instance, &'a Constraint>> {
        let (mut seen, mut found) = (BTreeSet::new(), BTreeMap::new());
        while let Some(var) = pending.pop() {
            if time_of(var) < earliest.into() || !seen.insert(var) {
                continue;
            }
            let step = time_of(var) as u32;
            for &Premise { rule, constraint, .. } in self.premises(signal_of(var), step) {
                if found.insert(Instance { step, rule }, constraint).is_none() {
                    pending.extend(variables_at(constraint, step));
                }
            }
            (found.len() <= most).then_some(())?;
        }
        Some(found)
    }

    /// The steady premises that some signals depend on, over any number of steps.
    pub fn cone(&self, mut pending: Vec<usize>) -> BTreeMap<RuleId, Premise<'a>> {
        let (mut is_seen, mut found) = (vec![false; self.signals], BTreeMap::new());
        while let Some(signal) = pending.pop() {
            if !std::mem::replace(&mut is_seen[signal], true) {
                for premise in self.premises(signal, u32::MAX) {
                    if found.insert(premise.rule, *premise).is_none() {
                        pending.extend(variables(premise.constraint).into_iter().map(signal_of));
                    }
                }
            }
        }
        found
    }
}

impl Table {
    fn new(theory: &Theory, premises: &[Premise]) -> Self {
        let causality = Causality::new(theory, premises, Preference::Dynamics, None);
        let (ranks, limiting) = (causality.ranks(), vec![Vec::new(); theory.signals.len()]);
        let mut table = Self { order: causality.order, ranks, limiting, ..Self::default() };
        premises.iter().for_each(|premise| table.add(premise.constraint));
        for band in causality.bands.into_iter().flatten().filter(|band| band.upper.len() > 1) {
            let lower = Row::at_most(band.terms.clone(), band.lowest).mirrored();
            table.add(&Constraint::Atom(lower));
            table.add(&Constraint::Atom(Row::at_most(band.terms, band.highest)));
        }
        // The facts only compare a bool or an enum with halves, so it needs values to move between.
        for (signal, source) in theory.signals.iter().enumerate() {
            let count = source.map_or(0, |it| theory.network.source_unit(it).values.len());
            let is_at = |position: usize| {
                let terms = vec![(sample(signal, 0), Rational::ONE)];
                let row = Row::at_most(terms, Rational::from(position as i64));
                Constraint::All([row.mirrored(), row].map(Constraint::Atom).into())
            };
            if count > 0 {
                table.add(&Constraint::Any((0..count).map(is_at).collect()));
            }
        }
        table
    }

    fn add(&mut self, constraint: &Constraint) {
        let known = self.limits.len();
        let condition = self.condition(constraint);
        let leads = self.limits[known..].iter().map(|limit| limit.lead);
        for lead in BTreeSet::from_iter(leads.filter(|&lead| time_of(lead) == 0)) {
            self.limiting[signal_of(lead)].push(self.conditions.len());
        }
        self.conditions.push(condition);
    }

    fn condition(&mut self, constraint: &Constraint) -> Condition {
        match constraint {
            Constraint::Atom(row) => self.limit(row),
            Constraint::All(all) => {
                Condition::All(all.iter().map(|it| self.condition(it)).collect())
            }
            Constraint::Any(any) => {
                Condition::Any(any.iter().map(|it| self.condition(it)).collect())
            }
        }
    }

    fn limit(&mut self, row: &Row) -> Condition {
        let lateness = |term: &&(Var, Rational)| (time_of(term.0), self.ranks[signal_of(term.0)]);
        let Some((lead, coefficient)) = row.terms.iter().max_by_key(lateness) else {
            let holds = row.bound.is_positive() || row.bound.is_zero() && !row.strict;
            return if holds { Condition::All(Vec::new()) } else { Condition::Any(Vec::new()) };
        };
        let mut others = scaled(&row.terms, &-coefficient.recip());
        others.retain(|term| term.0 != *lead);
        let terms = *self.numbers.entry(others).or_insert_with_key(|others| {
            let floats = others.iter().map(|(var, c)| (*var, c.to_f64())).collect();
            self.terms.push((others.clone(), floats));
            self.terms.len() - 1
        });
        let (constant, is_upper) = (&row.bound / coefficient, coefficient.is_positive());
        let size = Some(constant.abs()).filter(Rational::is_positive).unwrap_or(Rational::ONE);
        let inwards =
            Rational::new(i64::from(row.strict), if is_upper { -1_000_000 } else { 1_000_000 });
        let attained = &constant + size * inwards;
        let (constant, attained) = (constant.to_f64(), (attained.clone(), attained.to_f64()));
        let condition = self.conditions.len();
        self.limits.push(Limit {
            condition,
            lead: *lead,
            is_upper,
            is_strict: row.strict,
            terms,
            constant,
            attained,
        });
        Condition::Limit(self.limits.len() - 1)
    }

    /// Whether a limit's lead is known, still open, or the signal itself, when that gets its value.
    pub fn relative_to(&self, limit: &Limit, signal: usize) -> std::cmp::Ordering {
        let lateness = |var: Var| (time_of(var), self.ranks[signal_of(var)]);
        lateness(limit.lead).cmp(&lateness(sample(signal, 0)))
    }
}
