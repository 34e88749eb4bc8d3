//! The simplex method in exact arithmetic, on a sparse tableau with bounded variables.
//!
//! Feasibility follows Dutertre and de Moura (2006). A nonbasic variable may rest anywhere within
//! its bounds, so any point is a valid start, and the answer stays near it.

use std::cmp::Ordering;

use super::matrix::{Matrix, Sparse, add_multiple, coefficient, dot};
use crate::number::Rational;
use crate::stop::{GaveUp, Stop};

/// After this many pivots without progress, Bland's rule takes over, which cannot cycle.
const PATIENCE: usize = 30;
/// With rows this long, even one pivot can take too long to wait for.
const LONG_ROW: usize = 32;

/// Weights are by line, and values and directions by column.
pub enum Answer {
    Infeasible { weights: Sparse },
    Optimal { weights: Sparse, values: Vec<Rational> },
    Unbounded { values: Vec<Rational>, direction: Vec<Rational> },
}

pub fn maximize(
    matrix: &Matrix,
    objective: &Sparse,
    start: Vec<Rational>,
    stop: &Stop,
) -> Result<Answer, GaveUp> {
    let mut tableau = Tableau::new(matrix, objective, start);
    match tableau.find_feasible(stop)? {
        Some(weights) => Ok(Answer::Infeasible { weights }),
        None => tableau.optimize(stop),
    }
}

/// The variables are the columns, then one for each line with several terms.
struct Tableau<'a> {
    matrix: &'a Matrix,
    /// The line that bounds each variable. A column with none is free.
    line_of: Vec<Option<usize>>,
    values: Vec<Rational>,
    /// Basic variables, in terms of the nonbasic ones.
    basic: Vec<(usize, Sparse)>,
    objective: Sparse,
    /// A free variable never leaves the basis, so its row is set aside until the end. That keeps
    /// the tableau of a long chain sparse.
    set_aside: Vec<(usize, Sparse)>,
}

impl<'a> Tableau<'a> {
    fn new(matrix: &'a Matrix, objective: &Sparse, mut values: Vec<Rational>) -> Self {
        let mut line_of = vec![None; matrix.width()];
        for (index, line) in matrix.lines.iter().enumerate() {
            if let [(column, _)] = line.terms[..] {
                line_of[column] = Some(index);
                let raised = line.lower.iter().fold(&values[column], Ord::max);
                values[column] = line.upper.iter().fold(raised, Ord::min).clone();
            }
        }
        let mut basic = Vec::new();
        for (index, line) in matrix.lines.iter().enumerate().filter(|(_, l)| l.terms.len() > 1) {
            basic.push((values.len(), line.terms.clone()));
            values.push(dot(&line.terms, &values));
            line_of.push(Some(index));
        }
        Self { matrix, line_of, values, basic, objective: objective.clone(), set_aside: Vec::new() }
    }

    /// The bound that a variable meets as it rises, or as it falls.
    fn bound(&self, variable: usize, rising: bool) -> Option<&'a Rational> {
        let line = &self.matrix.lines[self.line_of[variable]?];
        if rising { line.upper.as_ref() } else { line.lower.as_ref() }
    }

    fn can_move(&self, variable: usize, rising: bool) -> bool {
        self.bound(variable, rising) != Some(&self.values[variable])
    }

    /// The bound that a variable is beyond, and whether it must rise to get back.
    fn violated(&self, variable: usize) -> Option<(&'a Rational, bool)> {
        let value = &self.values[variable];
        let low = self.bound(variable, false).filter(|lower| value < lower);
        let high = || self.bound(variable, true).filter(|upper| value > upper);
        low.map(|lower| (lower, true)).or_else(|| high().map(|upper| (upper, false)))
    }

    /// Brings all variables within their bounds, or returns the weights that show it impossible.
    fn find_feasible(&mut self, stop: &Stop) -> Result<Option<Sparse>, GaveUp> {
        let bland_from = PATIENCE + 2 * self.basic.len();
        for pivots in 0.. {
            stop.check()?;
            let bland = pivots >= bland_from;
            let violations = self.basic.iter().enumerate().filter_map(|(at, (variable, row))| {
                let priority = (if bland { 0 } else { row.len() }, *variable);
                self.violated(*variable).map(|violation| (priority, at, violation))
            });
            let Some((_, at, (target, rising))) = violations.min_by_key(|found| found.0) else {
                break;
            };
            let (leaving, row) = &self.basic[at];
            let movable = row.iter().filter(|(v, c)| self.can_move(*v, c.is_positive() == rising));
            let is_bounded = |variable: usize| bland || self.line_of[variable].is_some();
            let Some((entering, rate)) = movable.min_by_key(|(v, _)| (is_bounded(*v), *v)) else {
                let sign = if rising { Rational::ONE } else { Rational::MINUS_ONE };
                let mut stuck: Sparse = row.iter().map(|(v, c)| (*v, c * &sign)).collect();
                stuck.push((*leaving, -sign));
                return Ok(Some(self.weights(&stuck)));
            };
            let (entering, step) = (*entering, (target - &self.values[*leaving]) / rate);
            self.shift(entering, &step);
            self.pivot(at, entering, stop)?;
        }
        Ok(None)
    }

    fn optimize(mut self, stop: &Stop) -> Result<Answer, GaveUp> {
        let mut stalled = 0;
        while let Some((entering, rising)) = self.improving(stalled >= PATIENCE) {
            stop.check()?;
            let Some((step, blocking)) = self.longest_step(entering, rising) else {
                let mut direction = vec![Rational::ZERO; self.values.len()];
                direction[entering] = if rising { Rational::ONE } else { Rational::MINUS_ONE };
                for (variable, row) in &self.basic {
                    direction[*variable] = dot(row, &direction);
                }
                let (values, direction) = (self.complete(&self.values), self.complete(&direction));
                return Ok(Answer::Unbounded { values, direction });
            };
            stalled = if step.is_zero() { stalled + 1 } else { 0 };
            self.shift(entering, &step);
            if let Some(at) = blocking {
                self.pivot(at, entering, stop)?;
            }
        }
        let weights = self.weights(&self.objective);
        Ok(Answer::Optimal { weights, values: self.complete(&self.values) })
    }

    /// A nonbasic variable that can raise the objective, and whether it does so by rising.
    fn improving(&self, bland: bool) -> Option<(usize, bool)> {
        let mut movable = self.objective.iter().filter(|(v, c)| self.can_move(*v, c.is_positive()));
        let appeal = |(variable, rate): &&(usize, Rational)| match self.line_of[*variable] {
            None => f64::INFINITY,
            Some(_) => rate.to_f64().abs(),
        };
        let chosen = if bland {
            movable.next()
        } else {
            movable.max_by(|a, b| appeal(a).total_cmp(&appeal(b)))
        };
        chosen.map(|(variable, rate)| (*variable, rate.is_positive()))
    }

    /// How far a variable can move, and the row that stops it, unless its own bound does.
    fn longest_step(&self, entering: usize, rising: bool) -> Option<(Rational, Option<usize>)> {
        let own = self.bound(entering, rising).map(|b| (b - &self.values[entering], None));
        let others = self.basic.iter().enumerate().filter_map(|(at, (variable, row))| {
            let rate = coefficient(row, entering)?;
            let bound = self.bound(*variable, rate.is_positive() == rising)?;
            Some(((bound - &self.values[*variable]) / rate, Some(at)))
        });
        let variable = |at: Option<usize>| at.map(|at| self.basic[at].0);
        own.into_iter().chain(others).min_by(|a, b| {
            let shorter: Ordering = if rising { a.0.cmp(&b.0) } else { b.0.cmp(&a.0) };
            shorter.then_with(|| variable(a.1).cmp(&variable(b.1)))
        })
    }

    /// Moves a nonbasic variable, and with it the basic ones.
    fn shift(&mut self, moved: usize, step: &Rational) {
        if step.is_zero() {
            return;
        }
        self.values[moved] += step;
        for (variable, row) in &self.basic {
            if let Some(rate) = coefficient(row, moved) {
                self.values[*variable] += rate * step;
            }
        }
    }

    /// Makes `entering` basic in place of the variable of row `at`, which must mention it.
    fn pivot(&mut self, at: usize, entering: usize, stop: &Stop) -> Result<(), GaveUp> {
        let (leaving, row) = self.basic.swap_remove(at);
        let inverse = coefficient(&row, entering).map(Rational::recip).unwrap_or_default();
        let solved = add_multiple(&vec![(leaving, inverse.clone())], &-inverse, &row, entering);
        for other in self.basic.iter_mut().map(|(_, row)| row).chain([&mut self.objective]) {
            if let Some(factor) = coefficient(other, entering) {
                if solved.len() >= LONG_ROW {
                    stop.check()?;
                }
                *other = add_multiple(other, factor, &solved, entering);
            }
        }
        match self.line_of[entering] {
            Some(_) => self.basic.push((entering, solved)),
            None => self.set_aside.push((entering, solved)),
        }
        Ok(())
    }

    /// A combination of bounded variables as weights of their lines.
    fn weights(&self, combination: &Sparse) -> Sparse {
        combination.iter().filter_map(|(v, c)| Some((self.line_of[*v]?, c.clone()))).collect()
    }

    /// The values of the columns, with those set aside worked out from the rest.
    fn complete(&self, values: &[Rational]) -> Vec<Rational> {
        let mut values = values.to_vec();
        for (variable, row) in self.set_aside.iter().rev() {
            values[*variable] = dot(row, &values);
        }
        values.truncate(self.matrix.width());
        values
    }
}
