//! The meaning of a design, straight from the language's definition: every usable fact in every
//! LP, every case of every choice, and no shortcut.

use std::collections::{BTreeMap, BTreeSet};

use dashu_ratio::RBig;

use crate::design::{Clause, Design, Expr, Formula, Port, Signal};
use crate::simplex::{self, Supremum};

/// A clause of an owner at a step.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub owner: usize,
    pub clause: &'a Clause,
    pub step: u32,
}

/// Coefficients of samples, and under `None` the constant.
type Linear = BTreeMap<Option<(Signal, u32)>, RBig>;
/// Expressions that are at most zero, or below it where the flag is set.
type Cell = Vec<(Linear, bool)>;
pub type Values<'a> = &'a dyn Fn(Signal, u32) -> RBig;

impl Design {
    pub fn obligations(&self) -> Vec<(usize, usize)> {
        let clauses =
            |owner| (0..self.contract(owner).clauses.len()).map(move |index| (owner, index));
        let all = (0..self.owners.len()).flat_map(clauses);
        all.filter(|&(owner, index)| self.contract(owner).clauses[index].assumes == (owner > 0))
            .collect()
    }

    /// The owners that reach this one by instant connections, where 0 is a strict system input.
    pub fn upstream(&self, owner: usize) -> BTreeSet<usize> {
        let ports = self.contract(owner).ports.iter().zip(&self.owners[owner].wires);
        let instant =
            ports.filter(|(port, _)| owner > 0 && **port == Port::In).map(|(_, source)| *source);
        let feeders = instant
            .filter(|&(from, port)| from > 0 || self.contracts[0].ports[port] == Port::StrictIn);
        feeders.flat_map(|(from, _)| self.upstream(from).into_iter().chain([from])).collect()
    }

    fn stage(&self, owner: usize, clause: &Clause) -> u8 {
        let ports = &self.contract(owner).ports;
        let late =
            clause.samples().iter().any(|&(port, back)| back == 0 && ports[port] == Port::StrictIn);
        match (owner, clause.assumes, late) {
            (0, true, false) => 1,
            (0, false, _) => 3,
            (0, true, true) => 4,
            (_, _, true) => 6,
            _ if self.upstream(owner).contains(&0) => 5,
            _ => 2,
        }
    }

    fn facts_through(&self, last: u32) -> Vec<Instance<'_>> {
        let mut facts = Vec::new();
        for owner in 0..self.owners.len() {
            for clause in
                self.contract(owner).clauses.iter().filter(|clause| clause.assumes == (owner == 0))
            {
                let steps =
                    (clause.first_step()..=last).take(if clause.fixed { 1 } else { usize::MAX });
                facts.extend(steps.map(|step| Instance { owner, clause, step }));
            }
        }
        facts
    }

    pub fn usable(&self, goal: Instance) -> Vec<Instance<'_>> {
        let (own_stage, upstream) =
            (self.stage(goal.owner, goal.clause), self.upstream(goal.owner));
        let mut facts = self.facts_through(goal.step);
        facts.retain(|fact| {
            let stage = self.stage(fact.owner, fact.clause);
            fact.step < goal.step
                || stage < own_stage
                || stage == own_stage && upstream.contains(&fact.owner)
        });
        facts
    }

    pub fn is_vacuous(&self) -> bool {
        let clauses = (0..self.owners.len()).flat_map(|owner| &self.contract(owner).clauses);
        let horizon = clauses.map(Clause::first_step).max().unwrap_or(0);
        !self.can_hold(&self.facts_through(horizon), vec![Cell::new()])
    }

    pub fn is_broken(&self, goal: Instance) -> bool {
        self.can_hold(&self.usable(goal), self.cells(goal, &goal.clause.formula, false))
    }

    /// The supremum of `left - right`, for an inequality.
    pub fn worst(&self, goal: Instance) -> Option<Supremum> {
        let Formula::AtMost(left, right) = &goal.clause.formula else { return None };
        let mut worst = Supremum::Infeasible;
        for (guards, value) in self.pieces(goal, left) {
            self.each_cell(&self.usable(goal), guards, &mut |cell| {
                worst = worst
                    .clone()
                    .max(supremum(cell, &plus(&value, &RBig::NEG_ONE, &constant(right))));
            });
        }
        Some(worst)
    }

    /// Whether the left side of an inequality is at least `value` in a run that lasts through a step.
    #[allow(dead_code, reason = "only the tests of `ctrc bounds` ask")]
    pub fn reaches(&self, goal: Instance, value: &RBig, last: u32) -> bool {
        let Formula::AtMost(left, _) = &goal.clause.formula else { return false };
        let at_least = Formula::AtMost(Expr::Sum(vec![(RBig::NEG_ONE, left.clone())]), -value);
        self.can_hold(&self.facts_through(last), self.cells(goal, &at_least, true))
    }

    pub fn holds(&self, instance: Instance, values: Values) -> bool {
        let value = |linear: &Linear| {
            let terms = linear
                .iter()
                .map(|(at, c)| at.map_or(c.clone(), |(signal, time)| c * values(signal, time)));
            terms.fold(RBig::ZERO, |sum, term| sum + term)
        };
        let meets = |(linear, strict): &(Linear, bool)| {
            value(linear) < RBig::ZERO || !strict && value(linear).is_zero()
        };
        self.cells(instance, &instance.clause.formula, true)
            .iter()
            .any(|cell| cell.iter().all(meets))
    }

    fn can_hold(&self, facts: &[Instance], starts: Vec<Cell>) -> bool {
        let mut found = false;
        starts.into_iter().for_each(|start| self.each_cell(facts, start, &mut |_| found = true));
        found
    }

    /// Visits every combination of the facts' cases that is not empty.
    fn each_cell(&self, facts: &[Instance], start: Cell, visit: &mut dyn FnMut(&Cell)) {
        let cases = facts.iter().map(|&fact| self.cells(fact, &fact.clause.formula, true));
        let (convex, choices): (Vec<_>, Vec<_>) = cases.partition(|cases| cases.len() == 1);
        let mut cells = vec![[start, convex.concat().concat()].concat()];
        for cases in choices {
            cells.retain(has_point);
            cells = product(&cells, &cases);
        }
        cells.iter().filter(|cell| has_point(cell)).for_each(visit);
    }

    /// Where a formula is true, or where it is false, as a union of cells.
    fn cells(&self, at: Instance, formula: &Formula, truth: bool) -> Vec<Cell> {
        let either = |a: &Formula, a_truth: bool, b: &Formula| {
            let (a, b) = (self.cells(at, a, a_truth), self.cells(at, b, truth));
            if truth { [a, b].concat() } else { product(&a, &b) }
        };
        let compare = |left: &Expr, sign: i64, right: &RBig, strict: bool| {
            let cell = |(mut guards, value): (Cell, Linear)| {
                let excess = plus(&value, &RBig::NEG_ONE, &constant(right));
                guards.push((plus(&Linear::new(), &sign.into(), &excess), strict));
                guards
            };
            Vec::from_iter(self.pieces(at, left).into_iter().map(cell))
        };
        match (formula, truth) {
            (Formula::AtMost(Expr::Abs(inner), right), true) => {
                product(&compare(inner, 1, right, false), &compare(inner, -1, &-right, false))
            }
            (Formula::AtMost(left, right), true) => compare(left, 1, right, false),
            (Formula::AtMost(left, right), false) => compare(left, -1, right, true),
            (Formula::Equal(left, right), true) => {
                let sides =
                    compare(left, 1, right, false).into_iter().zip(compare(left, -1, right, false));
                sides.map(|(below, above)| [below, above].concat()).collect()
            }
            (Formula::Equal(left, right), false) => {
                [1, -1].map(|sign| compare(left, sign, right, true)).concat()
            }
            (Formula::Or(a, b), _) => either(a, truth, b),
            (Formula::Implies(a, b), _) => either(a, !truth, b),
        }
    }

    /// The linear pieces of an expression, each with the cell in which it applies.
    fn pieces(&self, at: Instance, expr: &Expr) -> Vec<(Cell, Linear)> {
        let pairs = |a: Vec<(Cell, Linear)>, b: &Expr| {
            let b = self.pieces(at, b);
            let pair = |a: &(Cell, Linear), b: &(Cell, Linear)| {
                ([&a.0[..], &b.0[..]].concat(), a.1.clone(), b.1.clone())
            };
            Vec::from_iter(a.iter().flat_map(|a| b.iter().map(move |b| pair(a, b))))
        };
        let extreme = |a: &Expr, b: &Expr, largest: bool| {
            let both = pairs(self.pieces(at, a), b)
                .into_iter()
                .flat_map(|(cell, a, b)| [(cell.clone(), a.clone(), b.clone()), (cell, b, a)]);
            let piece = |(mut cell, low, high): (Cell, Linear, Linear)| {
                cell.push((plus(&low, &RBig::NEG_ONE, &high), false));
                (cell, if largest { high } else { low })
            };
            both.map(piece).collect()
        };
        match expr {
            Expr::Sample(port, back) => {
                let sample = (self.owners[at.owner].wires[*port], at.step - back);
                vec![(Cell::new(), Linear::from([(Some(sample), RBig::ONE)]))]
            }
            Expr::Constant(value) => vec![(Cell::new(), constant(value))],
            Expr::Sum(terms) => {
                terms.iter().fold(vec![Default::default()], |sums, (factor, term)| {
                    pairs(sums, term)
                        .into_iter()
                        .map(|(cell, sum, term)| (cell, plus(&sum, factor, &term)))
                        .collect()
                })
            }
            Expr::Abs(inner) => {
                extreme(inner, &Expr::Sum(vec![(RBig::NEG_ONE, (**inner).clone())]), true)
            }
            Expr::Max(a, b) => extreme(a, b, true),
            Expr::Min(a, b) => extreme(a, b, false),
        }
    }
}

fn constant(value: &RBig) -> Linear {
    Linear::from([(None, value.clone())])
}

fn plus(sum: &Linear, factor: &RBig, term: &Linear) -> Linear {
    let mut sum = sum.clone();
    term.iter().for_each(|(key, c)| *sum.entry(*key).or_default() += factor * c);
    sum
}

fn product(a: &[Cell], b: &[Cell]) -> Vec<Cell> {
    a.iter().flat_map(|a| b.iter().map(move |b| [&a[..], &b[..]].concat())).collect()
}

fn has_point(cell: &Cell) -> bool {
    let room = Linear::from([(Some(((usize::MAX, 0), 0)), RBig::ONE)]);
    let with_room =
        |(row, strict): &(Linear, bool)| (plus(row, &u8::from(*strict).into(), &room), false);
    supremum(&cell.iter().map(with_room).collect(), &room) > Supremum::Finite(RBig::ZERO)
}

/// Over the closure of the cell.
fn supremum(cell: &Cell, objective: &Linear) -> Supremum {
    let forms = cell.iter().map(|(row, _)| row).chain([objective]);
    let samples: BTreeSet<_> =
        forms.flat_map(|form| form.keys().copied()).filter(Option::is_some).collect();
    let entry = |form: &Linear, key| form.get(&key).cloned().unwrap_or_default();
    let dense = |form: &Linear| Vec::from_iter(samples.iter().map(|&key| entry(form, key)));
    let rows: Vec<_> = cell.iter().map(|(row, _)| (dense(row), -entry(row, None))).collect();
    match simplex::maximize(&rows, &dense(objective)) {
        Supremum::Finite(value) => Supremum::Finite(value + entry(objective, None)),
        other => other,
    }
}
