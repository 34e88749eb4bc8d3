//! Conflict-driven clause learning over a warm-started LP, for problems with many choices.

mod activity;
mod arithmetic;
mod clauses;
mod formula;
mod proof;

use activity::Activity;
use arithmetic::{Arithmetic, Farkas};
use clauses::{ClauseId, Clauses, Origin};
use formula::{Formula, Literal, Meaning};

use super::budget::{Budget, cost_of};
use super::certificate::Lemmas;
use super::problem::{Point, Problem};
use crate::kernel::Inference;
use crate::stop::GaveUp;

/// The conflicts between two restarts are this many times a term of Luby's sequence.
const RESTART_UNIT: usize = 100;
const FEWEST_CLAUSES_KEPT: usize = 4000;
/// A unit of the [`Budget`] buys this much work in floats, or one literal in a conflict.
const FLOAT_WORK_PER_UNIT: usize = 128;

/// A solution, or a refutation. Neither is checked yet.
///
/// Unless it `is_last_resort`, it gives up once its clauses turn out to rest on most of
/// its decisions, as those about a sum of many maxima do. It would only be listing cases.
pub fn search(
    problem: &Problem,
    lemmas: &Lemmas,
    is_last_resort: bool,
    start: &Point,
    budget: &mut Budget,
) -> Result<Result<Point, Vec<Inference>>, GaveUp> {
    budget.pay(cost_of(&problem.rows))?;
    let most_glue = if is_last_resort { usize::MAX } else { 8 + problem.choices.len() / 3 };
    let formula = &Formula::new(problem, lemmas);
    let mut search = Search {
        formula,
        clauses: Clauses::new(formula.nodes()),
        arithmetic: Arithmetic::new(formula, start),
        activity: Activity::new(formula.nodes()),
        saved: vec![None; formula.nodes()],
    };
    let found = match search.add_clauses() {
        Ok(()) => search.run(start, most_glue, budget)?,
        Err(conflict) => Err(conflict),
    };
    match found {
        Ok(point) => Ok(Ok(point)),
        Err(last) => proof::write(problem, lemmas, formula, &search.clauses, last)
            .map(Err)
            .ok_or(GaveUp::Rejected),
    }
}

struct Search<'a> {
    formula: &'a Formula,
    clauses: Clauses,
    arithmetic: Arithmetic<'a>,
    activity: Activity,
    /// For each node, how it was last set.
    saved: Vec<Option<Literal>>,
}

impl Search<'_> {
    /// The error is a clause that fails at once.
    fn add_clauses(&mut self) -> Result<(), ClauseId> {
        let formula = self.formula;
        for &given in formula.given.iter().chain(&formula.lemmas) {
            self.clauses.add(vec![given], Origin::Given)?;
        }
        for choice in (0..formula.nodes()).map(Literal::of).flat_map(|it| [it, !it]) {
            let Meaning::Any(cases) = formula.meaning(choice) else { continue };
            self.clauses.add([cases, &[!choice][..]].concat(), Origin::Choice(choice))?;
            for &case in cases {
                self.clauses.add(vec![choice, !case], Origin::Part(!case))?;
            }
        }
        for farkas in self.arithmetic.plain_conflicts() {
            self.clauses.add(denials(&farkas), Origin::Farkas(farkas))?;
        }
        Ok(())
    }

    /// A solution, or a clause that fails before any decision.
    fn run(
        &mut self,
        start: &Point,
        most_glue: usize,
        budget: &mut Budget,
    ) -> Result<Result<Point, ClauseId>, GaveUp> {
        let (mut conflicts, mut restarts, mut restart_at, mut paid) = (0, 0, RESTART_UNIT, 0);
        let (mut glue, mut involved) = (0, 0);
        loop {
            let work = self.arithmetic.work() / FLOAT_WORK_PER_UNIT + involved;
            budget.pay(work - std::mem::replace(&mut paid, work))?;
            let conflict = match self.propagate(budget)? {
                Some(conflict) => conflict,
                None if self.decide() => continue,
                None => match self.solve_exactly(start, budget)? {
                    Ok(point) => return Ok(Ok(point)),
                    Err(farkas) => self.clauses.record(denials(&farkas), Origin::Farkas(farkas)),
                },
            };
            self.backtrack(self.clauses.level_of(conflict));
            if self.clauses.level() == 0 {
                return Ok(Err(conflict));
            }
            let lesson = self.clauses.analyze(conflict);
            glue += lesson.glue;
            involved += lesson.involved.len();
            self.activity.reward(&lesson.involved);
            self.backtrack(lesson.level);
            self.clauses.learn(lesson);
            conflicts += 1;
            if conflicts >= restart_at {
                if glue / conflicts > most_glue {
                    return Err(GaveUp::TooManyCases);
                }
                restarts += 1;
                restart_at = conflicts + RESTART_UNIT * luby(restarts);
                self.backtrack(0);
                self.clauses.forget(FEWEST_CLAUSES_KEPT + conflicts / 8);
            }
        }
    }

    /// Sets what the clauses force, and returns a clause that fails, by logic or by arithmetic.
    fn propagate(&mut self, budget: &Budget) -> Result<Option<ClauseId>, GaveUp> {
        if let Err(conflict) = self.clauses.propagate() {
            return Ok(Some(conflict));
        }
        let farkas = self.arithmetic.check(&self.clauses.trail, budget)?;
        Ok(farkas.map(|farkas| self.clauses.record(denials(&farkas), Origin::Farkas(farkas))))
    }

    /// Sets the most active open node as it last was, or else as the LP's point has it. False if
    /// none is open.
    fn decide(&mut self) -> bool {
        let mut nodes = std::iter::from_fn(|| self.activity.pop()).map(Literal::of);
        let Some(open) = nodes.find(|&literal| self.clauses.is_open(literal)) else { return false };
        let at_the_point = || if self.seems_true(open) { open } else { !open };
        self.clauses.decide(self.saved[open.node()].unwrap_or_else(at_the_point));
        true
    }

    fn seems_true(&self, literal: Literal) -> bool {
        match self.formula.meaning(literal) {
            Meaning::Row(_) => self.arithmetic.seems_true(literal),
            Meaning::All(parts) => parts.iter().all(|&part| self.seems_true(part)),
            Meaning::Any(cases) => cases.iter().any(|&case| self.seems_true(case)),
        }
    }

    fn backtrack(&mut self, level: usize) {
        self.clauses.backtrack(level, |literal| {
            self.saved[literal.node()] = Some(literal);
            self.activity.enqueue(literal.node())
        });
        self.arithmetic.backtrack(self.clauses.trail.len());
    }

    /// With every node set, solves the rows that the problem needs: those of one case of each choice.
    fn solve_exactly(
        &self,
        start: &Point,
        budget: &mut Budget,
    ) -> Result<Result<Point, Farkas>, GaveUp> {
        let (mut literals, mut rows) = (Vec::new(), Vec::new());
        let mut needed = Vec::from_iter(self.formula.given.iter().rev().copied());
        while let Some(literal) = needed.pop() {
            match self.formula.meaning(literal) {
                Meaning::Row(row) => {
                    literals.push(literal);
                    rows.push(row.clone());
                }
                Meaning::All(parts) => needed.extend(parts),
                Meaning::Any(cases) => {
                    needed.extend(cases.iter().find(|&&it| self.clauses.is_true(it)))
                }
            }
        }
        let named = |(row, weight): (usize, _)| (literals[row], weight);
        Ok(budget.find_point(rows, start)?.map_err(|sum| sum.into_iter().map(named).collect()))
    }
}

/// The clause that a contradiction between rows proves.
fn denials(farkas: &Farkas) -> Vec<Literal> {
    farkas.iter().map(|&(row, _)| !row).collect()
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, ..., counted from 1, by which restarts are spaced.
fn luby(mut index: usize) -> usize {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
