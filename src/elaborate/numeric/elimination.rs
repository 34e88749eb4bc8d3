//! Exact Gauss-Jordan elimination on sparse rows, for `inv` and for the derivatives of a model.

use super::SparseRow;
use crate::number::{Rational, combine_terms};

/// Solves for the first columns in terms of the others, one equation at a time.
pub struct Elimination {
    /// For each unknown, the row that starts at it with a coefficient of 1.
    pivots: Vec<Option<SparseRow>>,
}

/// What an equation adds to those before it.
pub enum Reduced {
    /// It determines this unknown.
    Pivot(usize),
    /// It follows from them.
    Redundant,
    /// What is left of it has no unknown.
    Constraint,
}

impl Elimination {
    pub fn new(unknowns: usize) -> Self {
        Self { pivots: vec![None; unknowns] }
    }

    /// Takes in the equation `row = 0`. `pay` sees each number that is computed, and may refuse it.
    pub fn add<E>(
        &mut self,
        mut row: SparseRow,
        pay: &mut impl FnMut(&Rational) -> Result<(), E>,
    ) -> Result<Reduced, E> {
        while let Some((column, leading)) = row.first().cloned() {
            match self.pivots.get_mut(column) {
                None => return Ok(Reduced::Constraint),
                Some(Some(pivot)) => subtract(&mut row, &leading, pivot, pay)?,
                Some(free) => {
                    for (_, coefficient) in &mut row {
                        *coefficient /= &leading;
                        pay(coefficient)?;
                    }
                    *free = Some(row);
                    return Ok(Reduced::Pivot(column));
                }
            }
        }
        Ok(Reduced::Redundant)
    }

    pub fn first_undetermined(&self) -> Option<usize> {
        self.pivots.iter().position(Option::is_none)
    }

    /// Each unknown as a combination of the other columns, which are numbered from 0 again. All
    /// unknowns must be determined.
    pub fn solve<E>(
        self,
        pay: &mut impl FnMut(&Rational) -> Result<(), E>,
    ) -> Result<Vec<SparseRow>, E> {
        let mut rows: Vec<SparseRow> = self.pivots.into_iter().flatten().collect();
        let unknowns = rows.len();
        for index in (0..unknowns).rev() {
            let mut row = std::mem::take(&mut rows[index]);
            while let Some((later, factor)) = row.get(1).filter(|it| it.0 < unknowns).cloned() {
                subtract(&mut row, &factor, &rows[later], pay)?;
            }
            rows[index] = row;
        }
        let other_side =
            |(column, coefficient): &(usize, Rational)| (column - unknowns, -coefficient);
        Ok(rows.iter().map(|row| row[1..].iter().map(other_side).collect()).collect())
    }
}

fn subtract<E>(
    row: &mut SparseRow,
    factor: &Rational,
    other: &SparseRow,
    pay: &mut impl FnMut(&Rational) -> Result<(), E>,
) -> Result<(), E> {
    let factor = -factor;
    row.extend(other.iter().map(|(column, coefficient)| (*column, coefficient * &factor)));
    combine_terms(row);
    row.iter().try_for_each(|(_, coefficient)| pay(coefficient))
}
