//! LPs in which each variable is bounded in terms of earlier ones, solved in a few linear passes.
//!
//! A backward pass finds which way the objective pushes each variable, through the line that
//! bounds it most tightly. A forward pass pushes it there. When the two agree, those lines are an
//! optimal basis. A simplex takes quadratic time on such chains.

use super::matrix::{Line, Matrix, Sparse, dot};
use super::simplex::Answer;
use crate::number::Rational;
use crate::stop::Stop;

const MOST_ROUNDS: usize = 4;

/// `None` where the problem is not of this kind. The answer still has to be checked.
pub fn maximize(
    matrix: &Matrix,
    objective: &Sparse,
    mut values: Vec<Rational>,
    stop: &Stop,
) -> Option<Answer> {
    let mut passes = Passes { matrix, stop, led: vec![Vec::new(); matrix.width()] };
    for (index, line) in matrix.lines.iter().enumerate() {
        passes.led[line.terms.last()?.0].push(index);
    }
    for _ in 0..MOST_ROUNDS {
        let (pushes, weights) = passes.backward(objective, &values);
        passes.forward(&pushes, &mut values, Rational::clone)?;

        let is_loose = |column: usize| {
            passes
                .tightest(column, pushes[column].is_positive(), &values, Rational::clone)
                .is_none()
        };
        let loose: Vec<usize> =
            (0..pushes.len()).filter(|&c| !pushes[c].is_zero() && is_loose(c)).collect();
        if !loose.is_empty() {
            let mut direction = vec![Rational::ZERO; values.len()];
            loose
                .iter()
                .for_each(|&column| direction[column] = &pushes[column] / pushes[column].abs());
            passes.forward(&pushes, &mut direction, |_| Rational::ZERO)?;
            return Some(Answer::Unbounded { values, direction });
        }
        let is_tight = |(index, weight): &(usize, Rational)| {
            let Line { terms, lower, upper } = &matrix.lines[*index];
            *(if weight.is_positive() { upper } else { lower }) == Some(dot(terms, &values))
        };
        if weights.iter().all(is_tight) {
            return Some(Answer::Optimal { weights, values });
        }
    }
    None
}

struct Passes<'a> {
    matrix: &'a Matrix,
    stop: &'a Stop,
    /// For each column, the lines in which it is the last.
    led: Vec<Vec<usize>>,
}

impl Passes<'_> {
    /// What the objective gains for each unit of each column, and the weights of the lines used.
    fn backward(&self, objective: &Sparse, values: &[Rational]) -> (Vec<Rational>, Sparse) {
        let (mut pushes, mut weights) = (vec![Rational::ZERO; values.len()], Sparse::new());
        objective.iter().for_each(|(column, c)| pushes[*column] = c.clone());
        for column in (0..pushes.len()).rev().take_while(|_| self.stop.check().is_ok()) {
            if !pushes[column].is_zero()
                && let Some((_, index)) =
                    self.tightest(column, pushes[column].is_positive(), values, Rational::clone)
                && let Some(((_, lead), earlier)) = self.matrix.lines[index].terms.split_last()
            {
                let weight = &pushes[column] / lead;
                earlier.iter().for_each(|(other, c)| pushes[*other] -= c * &weight);
                weights.push((index, weight));
            }
        }
        (pushes, weights)
    }

    /// Moves each column to the end of its range, or with no push just into it. `None` where a
    /// range is empty. `bound` says what each bound of a line counts as.
    fn forward(
        &self,
        pushes: &[Rational],
        values: &mut [Rational],
        bound: fn(&Rational) -> Rational,
    ) -> Option<()> {
        for (column, push) in pushes.iter().enumerate() {
            self.stop.check().ok()?;
            let [lower, upper] =
                [false, true].map(|up| self.tightest(column, up, values, bound).map(|end| end.0));
            if lower.as_ref().zip(upper.as_ref()).is_some_and(|(lower, upper)| lower > upper) {
                return None;
            }
            let end = if push.is_positive() { &upper } else { &lower };
            let wanted = end.as_ref().filter(|_| !push.is_zero()).unwrap_or(&values[column]);
            values[column] =
                upper.iter().fold(lower.iter().fold(wanted, Ord::max), Ord::min).clone();
        }
        Some(())
    }

    /// How far a column can rise or fall with the earlier ones held, and the line that stops it.
    fn tightest(
        &self,
        column: usize,
        rising: bool,
        values: &[Rational],
        bound: fn(&Rational) -> Rational,
    ) -> Option<(Rational, usize)> {
        let limits = self.led[column].iter().filter_map(|&index| {
            let Line { terms, lower, upper } = &self.matrix.lines[index];
            let ((_, lead), earlier) = terms.split_last()?;
            let side = if lead.is_positive() == rising { upper } else { lower };
            Some(((bound(side.as_ref()?) - dot(earlier, values)) / lead, index))
        });
        // Among equals, the shortest line ends the chain soonest.
        let length = |index: usize| self.matrix.lines[index].terms.len();
        limits.min_by(|a, b| {
            (if rising { a.0.cmp(&b.0) } else { b.0.cmp(&a.0) }).then(length(a.1).cmp(&length(b.1)))
        })
    }
}
