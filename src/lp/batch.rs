//! Ceilings for many objectives at once, at a fraction of the cost of one LP each.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::certificate::Proof;
use super::matrix::{Matrix, Sparse};
use super::polyhedron::Polyhedron;
use super::problem::{Point, Row, Terms};
use super::simplex::Answer;
use super::solver::{Backend, Solver};

/// From this many coefficients on, the goals of a query share one float simplex. So CBC, which
/// cannot be interrupted, gets only LPs that it solves at once.
const WORTH_WARM_STARTS: usize = 500;
/// How many goals of a query are solved in a row, on one thread.
const RUN: usize = 32;

/// Goals to prove from the same rows.
pub struct Query {
    pub rows: Vec<Row>,
    pub goals: Vec<Row>,
}

/// One LP: a matrix and an objective by column.
type Block<'a> = (&'a Matrix, &'a Sparse);

impl Solver {
    /// For each goal of each query, a proved ceiling on its terms, or `None`, which says nothing.
    ///
    /// The ceiling is usually the least one. Unless `least` is asked for, it may be any other that
    /// is within the goal's bound, and one that is not within it may be left out.
    pub fn ceilings(&self, queries: &[Query], least: bool) -> Vec<Vec<Option<Proof>>> {
        let mut tasks: Vec<Task> = queries.par_iter().map(Task::new).collect();
        tasks
            .par_iter_mut()
            .filter(|task| task.is_large())
            .for_each(|it| it.solve_warm(self, least));
        self.solve_small(&mut tasks);
        tasks.into_iter().map(|task| task.proofs).collect()
    }

    /// The least ceiling on an objective, from one LP of any size that is all the backend's work.
    pub fn ceiling_by_one_lp(&self, rows: &[Row], objective: &Terms) -> Option<Proof> {
        let matrix = match Matrix::new(rows, [objective]) {
            Ok(matrix) => Arc::new(matrix),
            Err(multipliers) => return Proof::from_multipliers(rows, objective, &multipliers),
        };
        let columns = matrix.columns_of(objective);
        let weights = match self.backend {
            #[cfg(feature = "cbc")]
            Backend::Cbc if super::cbc::accepts(&matrix, &columns) => {
                self.counts.cbc.fetch_add(1, Ordering::Relaxed);
                let floats =
                    super::cbc::weights_until(&self.stop, matrix.clone(), columns.clone())?;
                super::recover::weights(&matrix, &columns, &floats, &self.stop)?
            }
            _ => self.weights_by_simplex(&(&matrix, &columns))?,
        };
        Proof::from_multipliers(rows, objective, &matrix.multipliers(&weights)?)
    }

    /// Solves the goals of all small tasks together, and equal LPs among them only once.
    fn solve_small(&self, tasks: &mut [Task]) {
        let (mut blocks, mut known) = (Vec::new(), FxHashMap::default());
        let mut block_of_goal = vec![Vec::new(); tasks.len()];
        for (task, assigned) in tasks.iter().zip(&mut block_of_goal) {
            let Some(matrix) = task.matrix.as_ref().filter(|_| !task.is_large()) else { continue };
            for (goal, objective) in task.objectives.iter().enumerate() {
                let block = *known.entry((&matrix.lines, objective)).or_insert_with(|| {
                    blocks.push((matrix, objective));
                    blocks.len() - 1
                });
                assigned.push((goal, block));
            }
        }
        let asked: usize = block_of_goal.iter().map(Vec::len).sum();
        self.counts.reused.fetch_add(asked - blocks.len(), Ordering::Relaxed);
        let weights: Vec<Option<Sparse>> = match self.backend {
            #[cfg(feature = "cbc")]
            Backend::Cbc => self.weights_by_cbc(&blocks),
            Backend::Exact => blocks.par_iter().map(|b| self.weights_by_simplex(b)).collect(),
        };
        tasks.par_iter_mut().zip(block_of_goal).for_each(|(task, assigned)| {
            for (goal, block) in assigned {
                let Some(weights) = &weights[block] else { continue };
                task.proofs[goal] = task.prove(goal, weights);
            }
        });
    }

    fn weights_by_simplex(&self, (matrix, objective): &Block) -> Option<Sparse> {
        match self.simplex(matrix, objective, &Point::default()).ok()? {
            Answer::Infeasible { weights } | Answer::Optimal { weights, .. } => Some(weights),
            Answer::Unbounded { .. } => None,
        }
    }

    #[cfg(feature = "cbc")]
    fn weights_by_cbc(&self, blocks: &[Block]) -> Vec<Option<Sparse>> {
        use super::{cbc, recover};

        /// The coefficients in one call. CBC slows down more than linearly on larger stacks.
        const STACK_SIZE: usize = 3000;

        let (mut stacks, mut size) = (Vec::<Vec<usize>>::new(), STACK_SIZE);
        for (index, (matrix, objective)) in blocks.iter().enumerate() {
            if cbc::accepts(matrix, objective) {
                if size >= STACK_SIZE {
                    stacks.push(Vec::new());
                    size = 0;
                }
                size += matrix.size();
                stacks.last_mut().into_iter().for_each(|stack| stack.push(index));
            }
        }
        let solve_stack = |stack: Vec<usize>| {
            let stacked: Vec<Block> = stack.iter().map(|&index| blocks[index]).collect();
            self.counts.cbc.fetch_add(stack.len(), Ordering::Relaxed);
            let floats = stack.into_iter().zip(cbc::weights(&stacked));
            floats.filter_map(|(index, floats)| {
                let (matrix, objective) = blocks[index];
                Some((index, recover::weights(matrix, objective, &floats?, &self.stop)?))
            })
        };
        let in_time = stacks.into_par_iter().filter(|_| self.stop.check().is_ok());
        let mut solved: FxHashMap<usize, Sparse> = in_time.flat_map_iter(solve_stack).collect();
        (0..blocks.len()).map(|index| solved.remove(&index)).collect()
    }
}

/// A query being worked on.
struct Task<'a> {
    query: &'a Query,
    /// `None` where the rows plainly contradict each other, which proves every goal.
    matrix: Option<Matrix>,
    objectives: Vec<Sparse>,
    proofs: Vec<Option<Proof>>,
}

impl<'a> Task<'a> {
    fn new(query: &'a Query) -> Self {
        let forms = query.goals.iter().map(|goal| &goal.terms);
        let matrix = Matrix::new(&query.rows, forms.clone());
        let at_once = |terms| Proof::from_multipliers(&query.rows, terms, matrix.as_ref().err()?);
        let proofs = forms.clone().map(at_once).collect();
        let matrix = matrix.ok();
        let objectives =
            forms.filter_map(|terms| Some(matrix.as_ref()?.columns_of(terms))).collect();
        Self { query, matrix, objectives, proofs }
    }

    fn is_large(&self) -> bool {
        self.matrix.as_ref().is_some_and(|matrix| matrix.size() >= WORTH_WARM_STARTS)
    }

    fn prove(&self, goal: usize, weights: &Sparse) -> Option<Proof> {
        let multipliers = self.matrix.as_ref()?.multipliers(weights)?;
        Proof::from_multipliers(&self.query.rows, &self.query.goals[goal].terms, &multipliers)
    }

    /// Solves each goal from the basis of the one before.
    fn solve_warm(&mut self, solver: &Solver, least: bool) {
        let Some((mut polyhedron, (first, rest))) =
            Polyhedron::new(solver, self.query.rows.clone(), &Point::default())
                .zip(self.query.goals.split_first())
        else {
            return;
        };
        self.proofs = vec![polyhedron.ceiling(first, least)];
        self.proofs.par_extend(rest.par_chunks(RUN).flat_map_iter(|run| {
            let mut polyhedron = polyhedron.clone();
            run.iter().map(move |goal| polyhedron.ceiling(goal, least))
        }));
    }
}
