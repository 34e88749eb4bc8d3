//! The questions that can be asked of a problem, and who answers them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::certificate::{Multipliers, Proof, Ray, Solution};
use super::float::FloatSimplex;
use super::matrix::{Matrix, Sparse};
use super::problem::{Extended, Point, Problem, Row, Terms};
use super::recover::Recovery;
use super::simplex::{self, Answer};
use super::{cases, causal};
use crate::stop::{GaveUp, Stop};

/// From this many lines on, an LP is first tried as a causal chain.
const LONG_CHAIN: usize = 16;

/// From this many rows on, the case search's own simplex is too slow for a single LP.
const LARGE: usize = 150;

/// Who solves the LPs. The verdicts are the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    /// CBC takes the many small LPs of a first attempt, and ctrc's own solvers the rest.
    #[cfg(feature = "cbc")]
    #[default]
    Cbc,
    /// ctrc's own solvers take them all.
    #[cfg_attr(not(feature = "cbc"), default)]
    Exact,
}

#[derive(Debug)]
pub struct Solver {
    /// False where each goal is to be one LP over all that it may use, as in the paper.
    pub takes_shortcuts: bool,
    /// Whether even a small case search works in floats, as suits one on long numbers.
    pub prefers_floats: bool,
    pub(super) backend: Backend,
    pub(super) stop: Stop,
    pub(super) counts: Arc<LpCounts>,
    /// The coefficients that all its case searches together may still take, if there is a limit.
    ration: Option<AtomicUsize>,
}

/// How many LPs each method has answered.
#[derive(Debug, Default)]
pub struct LpCounts {
    pub cbc: AtomicUsize,
    pub float: AtomicUsize,
    pub simplex: AtomicUsize,
    /// Answered from the solution of an equal LP, or of one with the same rows.
    pub reused: AtomicUsize,
}

pub enum Feasibility {
    Infeasible(Proof),
    Feasible(Solution),
}

pub enum Optimum {
    Infeasible(Proof),
    /// The proof's ceiling is the supremum. The solution attains it, unless strict rows forbid that.
    Finite(Proof, Solution),
    Unbounded(Solution, Ray),
}

#[cfg(test)]
impl Default for Solver {
    fn default() -> Self {
        Self::new(Backend::default(), Stop::default())
    }
}

impl Solver {
    pub fn new(backend: Backend, stop: Stop) -> Self {
        Self {
            takes_shortcuts: true,
            prefers_floats: false,
            backend,
            stop,
            counts: Arc::default(),
            ration: None,
        }
    }

    /// A solver for work that may as well be given up: its case searches share one small budget.
    /// Only one thread may search with it, or the answers would depend on timing.
    pub fn rationed(&self, coefficients: usize) -> Self {
        let (stop, counts) = (self.stop.clone(), self.counts.clone());
        Self { stop, counts, ration: Some(coefficients.into()), ..*self }
    }

    pub(super) fn pay(&self, cost: usize) -> Result<(), GaveUp> {
        let Some(ration) = &self.ration else { return Ok(()) };
        let left = ration.load(Ordering::Relaxed).checked_sub(cost);
        ration.store(left.unwrap_or(0), Ordering::Relaxed);
        left.map(drop).ok_or(GaveUp::TooManyCases)
    }

    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    pub fn counts(&self) -> &LpCounts {
        &self.counts
    }

    /// Finds a solution, if possible near `start`, or proves that there is none.
    pub fn satisfy(&self, problem: &Problem, start: &Point) -> Result<Feasibility, GaveUp> {
        if let Some((denial, rest)) = problem.as_rows().and_then(<[Row]>::split_last)
            && denial.strict
            && rest.len() >= LARGE
            && rest.iter().all(|row| !row.strict)
        {
            return self.break_claim(problem, rest, &denial.negated(), start);
        }
        if !problem.is_plain() {
            return cases::satisfy(self, problem, start);
        }
        Ok(match self.maximize(problem, &Terms::new(), start)? {
            Optimum::Infeasible(proof) => Feasibility::Infeasible(proof),
            Optimum::Finite(_, found) | Optimum::Unbounded(found, _) => {
                Feasibility::Feasible(found)
            }
        })
    }

    /// A large problem whose one strict row denies a claim is best left to the methods for optima.
    fn break_claim(
        &self,
        problem: &Problem,
        rows: &[Row],
        claim: &Row,
        start: &Point,
    ) -> Result<Feasibility, GaveUp> {
        let point = match self.maximize_rows(rows, &claim.terms, start)? {
            Optimum::Finite(proof, best) if !proof.keeps_within(&claim.bound) => {
                best.point().clone()
            }
            Optimum::Infeasible(proof) | Optimum::Finite(proof, _) => {
                let contradiction = proof.against_last(&problem.rows);
                return contradiction.map(Feasibility::Infeasible).ok_or(GaveUp::Rejected);
            }
            Optimum::Unbounded(from, ray) => from.point().pushed_past(claim, ray.direction()),
        };
        Solution::of_problem(problem, point).map(Feasibility::Feasible).ok_or(GaveUp::Rejected)
    }

    /// Finds the supremum of `objective`, searching from `start`.
    pub fn maximize(
        &self,
        problem: &Problem,
        objective: &Terms,
        start: &Point,
    ) -> Result<Optimum, GaveUp> {
        match problem.as_rows().filter(|_| problem.is_plain()) {
            Some(rows) => self.maximize_rows(rows, objective, start),
            None => cases::maximize(self, problem, objective, start),
        }
    }

    /// As [`Self::maximize`], for rows of which none is strict.
    pub fn maximize_rows(
        &self,
        rows: &[Row],
        objective: &Terms,
        start: &Point,
    ) -> Result<Optimum, GaveUp> {
        self.stop.check()?;
        let matrix = match Matrix::new(rows, [objective]) {
            Ok(matrix) => matrix,
            Err(with) => return contradiction(rows, &with).ok_or(GaveUp::Rejected),
        };
        let certify = |answer| certified(rows, &matrix, objective, answer);
        let columns = matrix.columns_of(objective);
        if matrix.lines.len() >= LONG_CHAIN
            && let Some(optimum) =
                causal::maximize(&matrix, &columns, matrix.values_at(start), &self.stop)
                    .and_then(certify)
        {
            self.counts.simplex.fetch_add(1, Ordering::Relaxed);
            return Ok(optimum);
        }
        certify(self.simplex(&matrix, &columns, start)?).ok_or(GaveUp::Rejected)
    }

    /// An exact answer. For a hard LP it is recovered from floats, and otherwise, or if that fails,
    /// the exact simplex finds it.
    pub(super) fn simplex(
        &self,
        matrix: &Matrix,
        objective: &Sparse,
        start: &Point,
    ) -> Result<Answer, GaveUp> {
        let (mut start, stop) = (matrix.values_at(start), &self.stop);
        if matrix.is_worth_floats()
            && let Some(mut simplex) = FloatSimplex::new(matrix, &start)
        {
            let guess = simplex.maximize(objective, stop)?;
            let recovery = Recovery { matrix, objective, simplex: &simplex, start: &start, stop };
            if let Some(answer) = recovery.answer(guess) {
                self.counts.float.fetch_add(1, Ordering::Relaxed);
                return Ok(answer);
            }
            start = recovery.rounded_point();
        }
        self.counts.simplex.fetch_add(1, Ordering::Relaxed);
        simplex::maximize(matrix, objective, start, stop)
    }
}

/// The optimum that an answer claims, if the checker accepts it.
pub(super) fn certified(
    rows: &[Row],
    matrix: &Matrix,
    objective: &Terms,
    answer: Answer,
) -> Option<Optimum> {
    let solution = |values| Solution::of_rows(rows, matrix.point(values));
    match answer {
        Answer::Infeasible { weights } => contradiction(rows, &matrix.multipliers(&weights)?),
        Answer::Optimal { weights, values } => {
            let proof = || Proof::from_multipliers(rows, objective, &matrix.multipliers(&weights)?);
            let (proof, found) = matrix.both(proof, || solution(values));
            let (proof, found) = proof.zip(found)?;
            let is_attained = proof.keeps_within(&found.point().evaluate(objective));
            is_attained.then_some(Optimum::Finite(proof, found))
        }
        Answer::Unbounded { values, direction } => {
            let ray = Ray::of_rows(rows, objective, matrix.point(direction))?;
            Some(Optimum::Unbounded(solution(values)?, ray))
        }
    }
}

fn contradiction(rows: &[Row], with: &Multipliers) -> Option<Optimum> {
    let proof = Proof::from_multipliers(rows, &Terms::new(), with)?;
    (*proof.ceiling() == Extended::MinusInfinity).then_some(Optimum::Infeasible(proof))
}

impl LpCounts {
    pub fn total(&self) -> usize {
        [&self.cbc, &self.float, &self.simplex].iter().map(|it| it.load(Ordering::Relaxed)).sum()
    }
}

impl Backend {
    pub fn name(self) -> &'static str {
        if self == Self::Exact { "exact" } else { "cbc" }
    }

    /// `CBC 2.10.8` or `exact simplex`.
    pub fn describe(self) -> String {
        match self {
            #[cfg(feature = "cbc")]
            Self::Cbc => format!("CBC {}", super::cbc::version()),
            Self::Exact => "exact simplex".to_owned(),
        }
    }
}

impl Optimum {
    pub fn supremum(&self) -> Extended {
        match self {
            Self::Infeasible(proof) | Self::Finite(proof, _) => proof.ceiling().clone(),
            Self::Unbounded(..) => Extended::Infinity,
        }
    }

    pub fn proof(&self) -> Option<&Proof> {
        match self {
            Self::Infeasible(proof) | Self::Finite(proof, _) => Some(proof),
            Self::Unbounded(..) => None,
        }
    }
}
