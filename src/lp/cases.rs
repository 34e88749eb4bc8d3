//! Problems with choices and strict rows. A small one is solved without its choices, and split only
//! where the point found violates one. The others go on to [`learning`].

use std::collections::BTreeSet;

use super::budget::{Budget, FOR_ONE_QUESTION, cost_of};
use super::certificate::{Lemmas, Multipliers, Proof, Ray, Solution, Tree, case_holds};
use super::problem::{Case, Constraint, Point, Problem, Row, Terms};
use super::solver::{Feasibility, Optimum, Solver};
use super::{cuts, learning};
use crate::kernel::Inference;
use crate::number::Rational;
use crate::stop::GaveUp;

/// On a problem up to this size, and for this much work, a plain depth-first search is quicker than
/// one that learns.
const SMALL_PROBLEM: usize = 300;
const EASY_SEARCH: usize = 3000;
/// About what [`cuts`] cost, in LPs for each choice. A search spends as much before it asks for them.
const LPS_FOR_CUTS: usize = 4;
/// A climb ends soonest where strict rows hold by much.
const MUCH_ROOM: i64 = 1 << 30;

pub fn satisfy(solver: &Solver, problem: &Problem, start: &Point) -> Result<Feasibility, GaveUp> {
    let (lemmas, budget) = (&mut Lemmas::default(), &mut Budget::new(solver));
    match search(problem, start, solver.prefers_floats, lemmas, budget)? {
        Ok(point) => Solution::of_problem(problem, point).map(Feasibility::Feasible),
        Err(evidence) => Proof::of_contradiction(problem, evidence).map(Feasibility::Infeasible),
    }
    .ok_or(GaveUp::Rejected)
}

/// A solution, or a refutation. Neither is checked yet. It may add to the `lemmas`.
fn search(
    problem: &Problem,
    start: &Point,
    prefers_floats: bool,
    lemmas: &mut Lemmas,
    budget: &mut Budget,
) -> Result<Result<Point, Vec<Inference>>, GaveUp> {
    let (size, choices) = (cost_of(&problem.rows), problem.choices.len());
    if choices == 0 || size <= SMALL_PROBLEM && !prefers_floats {
        let share = if choices == 0 { usize::MAX } else { EASY_SEARCH };
        match budget.within(share, |budget| Search::new(problem, budget).explore(start))? {
            Some(Ok(point)) => return Ok(Ok(point)),
            Some(Err(end)) => return end.tree.inferences(problem).map(Err).ok_or(GaveUp::Rejected),
            None => {}
        }
    }
    let share = (LPS_FOR_CUTS * choices * size).min(FOR_ONE_QUESTION / 2);
    let learn = |budget: &mut Budget| learning::search(problem, lemmas, false, start, budget);
    if let Some(found) = budget.within(share, learn)? {
        return Ok(found);
    }
    let mut search = Search::new(problem, budget);
    for (row, tree) in lemmas.0.drain(..) {
        search.active.push(search.rows.len());
        search.rows.push(row);
        search.lemma_trees.push(tree);
    }
    cuts::strengthen(&mut search, start)?;
    lemmas.0.extend(search.rows.drain(problem.rows.len()..).zip(search.lemma_trees));
    learning::search(problem, lemmas, true, start, budget)
}

/// Climbs from cell to cell, each better than all before, until no better one is left.
pub fn maximize(
    solver: &Solver,
    problem: &Problem,
    objective: &Terms,
    start: &Point,
) -> Result<Optimum, GaveUp> {
    let budget = &mut Budget::new(solver);
    let mut point = match search(problem, start, false, &mut Lemmas::default(), budget)? {
        Ok(point) => point,
        Err(evidence) => {
            let proof = Proof::of_contradiction(problem, evidence);
            return proof.map(Optimum::Infeasible).ok_or(GaveUp::Rejected);
        }
    };
    budget.most_room = MUCH_ROOM;
    // Each round only tightens its last row, so the lemmas of one hold in the next.
    let lemmas = &mut Lemmas::default();
    loop {
        let mut cell = Vec::new();
        cell_around(problem, &problem.given, &point, &mut cell);
        let inside = Solution::of_problem(problem, point).ok_or(GaveUp::Rejected)?;
        let corner = match solver.maximize_rows(&cell, objective, inside.point())? {
            Optimum::Finite(_, corner) => corner.point().clone(),
            Optimum::Unbounded(_, ray) => {
                let ray = Ray::of_rows(&cell, objective, ray.direction().clone());
                return ray.map(|ray| Optimum::Unbounded(inside, ray)).ok_or(GaveUp::Rejected);
            }
            Optimum::Infeasible(_) => return Err(GaveUp::Rejected),
        };
        let claim = Row::at_most(objective.clone(), corner.evaluate(objective));
        let beyond = problem.clone().with(Constraint::Atom(claim.negated()));
        point = match search(&beyond, &corner, false, lemmas, budget)? {
            Ok(better) => better,
            Err(evidence) => {
                let proof = Proof::of_claim(problem, &claim, evidence).ok_or(GaveUp::Rejected)?;
                let best = Solution::of_problem(problem, corner).unwrap_or(inside);
                return Ok(Optimum::Finite(proof, best));
            }
        };
    }
}

/// The closure of the convex piece of the problem in which a solution lies.
fn cell_around(problem: &Problem, case: &Case, point: &Point, cell: &mut Vec<Row>) {
    cell.extend(case.rows.iter().map(|&row| Row { strict: false, ..problem.rows[row].clone() }));
    for &choice in &case.choices {
        if let Some(met) = problem.choices[choice].iter().find(|c| case_holds(problem, c, point)) {
            cell_around(problem, met, point, cell);
        }
    }
}

/// A depth-first search through the cases.
pub(super) struct Search<'a, 's> {
    pub problem: &'a Problem,
    pub budget: &'a mut Budget<'s>,
    /// The problem's rows, then the lemmas.
    pub rows: Vec<Row>,
    lemma_trees: Vec<Tree>,
    /// The rows that hold on the current branch.
    pub active: Vec<usize>,
    /// The choices that hold on the current branch and are not yet split.
    open: Vec<usize>,
}

/// A refuted branch, with the rows and choices that its tree needs from outside.
pub(super) struct Refuted {
    tree: Tree,
    rows: BTreeSet<usize>,
    choices: BTreeSet<usize>,
}

impl<'a, 's> Search<'a, 's> {
    fn new(problem: &'a Problem, budget: &'a mut Budget<'s>) -> Self {
        let Case { rows: active, choices: open } = problem.given.clone();
        Self { problem, budget, rows: problem.rows.clone(), lemma_trees: Vec::new(), active, open }
    }

    fn explore(&mut self, start: &Point) -> Result<Result<Point, Refuted>, GaveUp> {
        let point = match self.relaxed_point(start)? {
            Ok(point) => point,
            Err(multipliers) => {
                let rows = multipliers.iter().map(|&(row, _)| row).collect();
                let tree = Tree::Leaf(multipliers);
                return Ok(Err(Refuted { tree, rows, choices: BTreeSet::new() }));
            }
        };
        // The latest choice is the nearest to a goal.
        let violated = self.open.iter().rposition(|&choice| self.violates(choice, &point));
        let Some(at) = violated else { return Ok(Ok(point)) };
        let choice = self.open.remove(at);
        let found = self.split(choice, &point);
        self.open.insert(at.min(self.open.len()), choice);
        found
    }

    fn split(&mut self, choice: usize, point: &Point) -> Result<Result<Point, Refuted>, GaveUp> {
        let cases = &self.problem.choices[choice];
        let mut nearest_first: Vec<usize> = (0..cases.len()).collect();
        nearest_first.sort_by_cached_key(|&index| self.distance(&cases[index], point));
        let mut trees = vec![Tree::Leaf(Vec::new()); cases.len()];
        let (mut rows, mut choices) = (BTreeSet::new(), BTreeSet::from([choice]));
        for index in nearest_first {
            let case = &cases[index];
            let mut refuted = match self.within(case, |search| search.explore(point))? {
                Ok(solution) => return Ok(Ok(solution)),
                Err(refuted) => refuted,
            };
            let needed = case.rows.iter().filter(|row| refuted.rows.remove(row)).count()
                + case.choices.iter().filter(|inner| refuted.choices.remove(inner)).count();
            if needed == 0 {
                // The split played no part, so its other cases need no search.
                return Ok(Err(refuted));
            }
            rows.append(&mut refuted.rows);
            choices.append(&mut refuted.choices);
            trees[index] = refuted.tree;
        }
        Ok(Err(Refuted { tree: Tree::Split { choice, cases: trees }, rows, choices }))
    }

    pub fn violates(&self, choice: usize, point: &Point) -> bool {
        !self.problem.choices[choice].iter().any(|case| case_holds(self.problem, case, point))
    }

    fn distance(&self, case: &Case, point: &Point) -> Rational {
        let excess = |&row: &usize| point.evaluate(&self.rows[row].terms) - &self.rows[row].bound;
        case.rows.iter().map(excess).max().unwrap_or_default()
    }

    /// Runs `work` with the rows and choices of a case added.
    pub fn within<T>(&mut self, case: &Case, work: impl FnOnce(&mut Self) -> T) -> T {
        let (rows, choices) = (self.active.len(), self.open.len());
        self.active.extend(&case.rows);
        self.open.extend(&case.choices);
        let result = work(self);
        self.active.truncate(rows);
        self.open.truncate(choices);
        result
    }

    /// Adds `claim` as a lemma, if splitting only `choices` proves it.
    pub fn learn(&mut self, claim: Row, choices: &[usize], start: &Point) -> Result<bool, GaveUp> {
        let all_open = std::mem::replace(&mut self.open, choices.to_vec());
        self.active.push(self.rows.len());
        self.rows.push(claim.negated());
        let found = self.explore(start)?;
        self.open = all_open;
        self.rows.pop();
        let Err(refuted) = found else {
            self.active.pop();
            return Ok(false);
        };
        self.rows.push(claim);
        self.lemma_trees.push(refuted.tree);
        Ok(true)
    }

    /// A point that meets the active rows, or the multipliers that show there is none.
    pub fn relaxed_point(&mut self, start: &Point) -> Result<Result<Point, Multipliers>, GaveUp> {
        let found = self.budget.find_point(self.active_rows(), start)?;
        Ok(found.map_err(|sum| sum.into_iter().map(|(at, w)| (self.active[at], w)).collect()))
    }

    pub fn active_rows(&self) -> Vec<Row> {
        self.active.iter().map(|&row| self.rows[row].clone()).collect()
    }
}
