//! A run of the whole network in floats, in which each sample lies at an end of what its facts
//! allow, or halfway between the ends. That makes it an exact run too, and gives it a derivative.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::schedule::{Condition, Limit, Schedule, Table};
use crate::kernel::{Constraint, Program, Row, RuleId, Simulation, Step, Var};
use crate::kernel::{sample, signal_of, time_of};
use crate::number::{Rational, sum_of_multiples};

/// How far two facts that say the same may disagree in floats.
const ROUNDING: f64 = 1e-9;

#[derive(Clone)]
pub struct Run<'a> {
    pub schedule: &'a Schedule<'a>,
    /// All step after step, by signal.
    pub values: Vec<f64>,
    picks: Vec<Pick>,
    /// Half the width of what the facts allowed.
    freedoms: Vec<f64>,
}

/// What a fact adds to a worst value by leaving a signal free.
#[derive(Clone, Copy, Debug)]
pub struct Influence {
    pub signal: usize,
    pub rule: RuleId,
    pub amount: f64,
}

/// How a run uses the freedom of a signal.
pub struct Drive {
    pub signal: usize,
    pub stretches: Vec<(RangeInclusive<u32>, Level)>,
}

#[derive(PartialEq)]
pub enum Level {
    Exactly(Rational),
    /// At an end of a range that moves with other signals.
    Highest,
    Lowest,
}

/// The two limits that a sample lies halfway between, which may be one. Without any, it is zero.
type Pick = Option<[u32; 2]>;

#[derive(Clone, Copy)]
struct End {
    value: f64,
    limit: Option<u32>,
}

/// A union of intervals.
type Allowed = SmallVec<[[End; 2]; 2]>;

const LOWEST: End = End { value: f64::NEG_INFINITY, limit: None };
const HIGHEST: End = End { value: f64::INFINITY, limit: None };

impl<'a> Run<'a> {
    /// Each sample goes the way that `wish` gives for its step and signal. The run ends early
    /// where the facts leave no value.
    pub fn new(
        schedule: &'a Schedule<'a>,
        steps: u32,
        mut wish: impl FnMut(u32, usize) -> Ordering,
    ) -> Self {
        let count = schedule.signals;
        let mut run =
            Self { schedule, values: Vec::new(), picks: Vec::new(), freedoms: Vec::new() };
        for step in 0..steps {
            let (table, begun) = (schedule.table(step), step as usize * count);
            run.values.resize(begun + count, 0.0);
            run.picks.resize(begun + count, None);
            run.freedoms.resize(begun + count, 0.0);
            for &signal in &table.order {
                let allowed = |tolerance| {
                    let each = |&it: &usize| {
                        run.allowed(table, &table.conditions[it], step, signal, tolerance)
                    };
                    let allowed = meet(table.limiting[signal].iter().map(each), tolerance);
                    let ends = allowed.iter().flatten().map(|end| end.value);
                    let width =
                        ends.clone().fold(f64::MIN, f64::max) - ends.fold(f64::MAX, f64::min);
                    choose(&allowed, wish(step, signal))
                        .map(|(value, pick)| (value, pick, width / 2.0))
                };
                let chosen = [0.0, ROUNDING].into_iter().find_map(allowed);
                let Some(chosen) = chosen.filter(|chosen| chosen.0.abs() < 1e200) else {
                    return run.cut_to(step);
                };
                let at = begun + signal;
                (run.values[at], run.picks[at], run.freedoms[at]) = chosen;
            }
        }
        run
    }

    pub fn steps(&self) -> u32 {
        (self.values.len() / self.schedule.signals.max(1)) as u32
    }

    pub fn cut_to(mut self, steps: u32) -> Self {
        self.values.truncate(steps as usize * self.schedule.signals);
        self.picks.truncate(self.values.len());
        self.freedoms.truncate(self.values.len());
        self
    }

    fn position(&self, var: Var, step: u32) -> usize {
        (i64::from(step) + time_of(var)) as usize * self.schedule.signals + signal_of(var)
    }

    pub fn value(&self, var: Var, step: u32) -> f64 {
        self.values[self.position(var, step)]
    }

    pub fn evaluate(&self, terms: &[(Var, f64)], step: u32) -> f64 {
        terms.iter().map(|&(var, c)| c * self.value(var, step)).sum()
    }

    /// By how much a constraint is broken at a step, and the row that decides that.
    pub fn excess<'c>(&self, constraint: &'c Constraint, step: u32) -> (f64, Option<&'c Row>) {
        let worse = |a: &(f64, _), b: &(f64, _)| a.0.total_cmp(&b.0);
        let each = |parts: &'c [Constraint]| parts.iter().map(|part| self.excess(part, step));
        match constraint {
            Constraint::Atom(row) => {
                let terms = row.terms.iter().map(|(var, c)| c.to_f64() * self.value(*var, step));
                (terms.sum::<f64>() - row.bound.to_f64(), Some(row))
            }
            Constraint::All(all) => each(all).max_by(worse).unwrap_or((f64::NEG_INFINITY, None)),
            Constraint::Any(any) => each(any).min_by(worse).unwrap_or((f64::INFINITY, None)),
        }
    }

    fn allowed(
        &self,
        table: &Table,
        condition: &Condition,
        step: u32,
        signal: usize,
        tolerance: f64,
    ) -> Allowed {
        let each = |part: &Condition| self.allowed(table, part, step, signal, tolerance);
        let (at, limit) = match condition {
            Condition::Limit(at) => (*at as u32, &table.limits[*at]),
            Condition::All(all) => return meet(all.iter().map(each), tolerance),
            Condition::Any(any) => return any.iter().flat_map(each).collect(),
        };
        let terms = || self.evaluate(&table.terms[limit.terms].1, step);
        match table.relative_to(limit, signal) {
            Ordering::Equal => {
                let end = End { value: terms() + limit.attained.1, limit: Some(at) };
                smallvec![if limit.is_upper { [LOWEST, end] } else { [end, HIGHEST] }]
            }
            Ordering::Less if !keeps(limit, self.value(limit.lead, step), terms(), tolerance) => {
                Allowed::new()
            }
            _ => smallvec![[LOWEST, HIGHEST]],
        }
    }

    /// The derivative of a row's terms at a step by each sample, step after step.
    pub fn sensitivities(&self, row: &Row, step: u32) -> Vec<f64> {
        let mut weights = vec![0.0; (step as usize + 1) * self.schedule.signals];
        row.terms.iter().for_each(|(var, c)| weights[self.position(*var, step)] = c.to_f64());
        for step in (0..=step).rev() {
            let table = self.schedule.table(step);
            for &signal in table.order.iter().rev() {
                let position = self.position(sample(signal, 0), step);
                let half = weights[position] / 2.0;
                for &limit in self.picks[position].iter().flatten().filter(|_| half != 0.0) {
                    for &(var, c) in &table.terms[table.limits[limit as usize].terms].1 {
                        weights[self.position(var, step)] += half * c;
                    }
                }
            }
        }
        weights
    }

    /// How much the freedom of each signal adds to a row's terms at a step, largest first.
    pub fn influences(&self, row: &Row, step: u32) -> Vec<Influence> {
        let (count, stages) = (self.schedule.signals, self.schedule.stages);
        let mut sums: BTreeMap<(usize, RuleId), f64> = BTreeMap::new();
        for (position, weight) in self.sensitivities(row, step).into_iter().enumerate() {
            let (step, amount) =
                ((position / count) as u32, weight.abs() * self.freedoms[position]);
            let Some([limit, _]) = self.picks[position].filter(|_| amount.is_normal()) else {
                continue;
            };
            let condition = self.schedule.table(step).limits[limit as usize].condition;
            let premise = stages.premises[stages.at(step)].get(condition);
            if let Some(premise) =
                premise.or_else(|| self.schedule.premises(position % count, step).next())
            {
                *sums.entry((position % count, premise.rule)).or_default() += amount;
            }
        }
        let influences =
            sums.into_iter().map(|((signal, rule), amount)| Influence { signal, rule, amount });
        let mut influences = Vec::from_iter(influences);
        influences.sort_by(|a, b| b.amount.total_cmp(&a.amount));
        influences
    }

    /// The stretches of steps in which a signal is free and keeps to one level.
    pub fn drive(&self, signal: usize) -> Drive {
        let mut stretches: Vec<(RangeInclusive<u32>, Level)> = Vec::new();
        for step in 0..self.steps() {
            let (position, table) =
                (self.position(sample(signal, 0), step), self.schedule.table(step));
            let Some([limit, _]) = self.picks[position].filter(|_| self.freedoms[position] > 0.0)
            else {
                continue;
            };
            let limit = &table.limits[limit as usize];
            let level = match (table.terms[limit.terms].0.is_empty(), limit.is_upper) {
                (true, _) => Level::Exactly(limit.attained.0.clone()),
                (false, true) => Level::Highest,
                (false, false) => Level::Lowest,
            };
            match stretches.last_mut() {
                Some((steps, last)) if *last == level => *steps = *steps.start()..=step,
                _ => stretches.push((step..=step, level)),
            }
        }
        Drive { signal, stretches }
    }

    /// The exact run with the same picks.
    pub fn simulation(&self, goal: Option<RuleId>) -> Simulation {
        let (count, half) = (self.schedule.signals, Rational::new(1, 2));
        let (mut programs, mut steps, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
        let mut choices = vec![Rational::ZERO; count];
        for (step, picks) in (0..).zip(self.picks.chunks(count.max(1))) {
            let table = self.schedule.table(step);
            let limits = |pick: &Pick| pick.map(|ends| ends.map(|at| &table.limits[at as usize]));
            let terms = Vec::from_iter(
                picks.iter().map(|it| limits(it).map(|ends| ends.map(|end| end.terms))),
            );
            let program = *known.entry((self.schedule.stages.at(step), terms)).or_insert_with_key(
                |(_, terms)| {
                    let mean = |ends: [usize; 2]| match ends {
                        [low, high] if low == high => table.terms[low].0.clone(),
                        _ => sum_of_multiples(
                            ends.iter().map(|&end| (&half, &table.terms[end].0[..])),
                        ),
                    };
                    let assign =
                        |&signal: &usize| (signal, terms[signal].map(mean).unwrap_or_default());
                    programs.push(Program::from_iter(table.order.iter().map(assign)));
                    programs.len() - 1
                },
            );
            let mut changed = Vec::new();
            for (signal, pick) in picks.iter().enumerate() {
                let mean = |[low, high]: [&Limit; 2]| (&low.attained.0 + &high.attained.0) * &half;
                let choice = limits(pick).map(mean).unwrap_or_default();
                if choice != choices[signal] {
                    choices[signal] = choice.clone();
                    changed.push((signal, choice));
                }
            }
            steps.push(Step { program, choices: changed });
        }
        Simulation { goal, programs, steps }
    }
}

fn keeps(limit: &Limit, lead: f64, terms: f64, tolerance: f64) -> bool {
    let end = terms + limit.constant;
    let room = if limit.is_upper { end - lead } else { lead - end };
    room > 0.0 || !limit.is_strict && room >= -tolerance * (1.0 + lead.abs())
}

fn meet(sets: impl Iterator<Item = Allowed>, tolerance: f64) -> Allowed {
    sets.fold(smallvec![[LOWEST, HIGHEST]], |so_far: Allowed, next| {
        let mut both = Allowed::new();
        for (a, b) in so_far.iter().flat_map(|a| next.iter().map(move |b| (a, b))) {
            let low = if b[0].value > a[0].value { b[0] } else { a[0] };
            let high = if b[1].value < a[1].value { b[1] } else { a[1] };
            let is_known =
                both.iter().any(|it| it[0].value <= low.value && high.value <= it[1].value);
            if !is_known
                && (low.value <= high.value
                    || low.value - high.value <= tolerance * (1.0 + low.value.abs()))
            {
                both.push([low, high]);
            }
        }
        both
    })
}

fn choose(allowed: &Allowed, wish: Ordering) -> Option<(f64, Pick)> {
    let at = |end: End| Some((end.value, Some([end.limit?; 2])));
    let by_value = |a: &End, b: &End| a.value.total_cmp(&b.value);
    let wished = match wish {
        Ordering::Greater => allowed.iter().map(|it| it[1]).max_by(by_value).and_then(at),
        Ordering::Less => allowed.iter().map(|it| it[0]).min_by(by_value).and_then(at),
        Ordering::Equal => None,
    };
    let &[low, high] = allowed.first()?;
    wished.or_else(|| match low.limit.zip(high.limit) {
        Some(ends) if low.value < high.value => {
            Some((low.value.midpoint(high.value), Some(ends.into())))
        }
        None if low.value <= 0.0 && 0.0 <= high.value => Some((0.0, None)),
        _ => at(low).or(at(high)),
    })
}
