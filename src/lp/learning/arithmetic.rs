//! The arithmetic side of the search: one float LP, whose bounds follow the trail.
//!
//! It reports only conflicts that it has checked exactly. One that it misses is found later, by the
//! exact LP on a complete assignment.

use super::formula::{Formula, Literal};
use crate::lp::budget::Budget;
use crate::lp::float::{FloatSimplex, Floats, Guess};
use crate::lp::matrix::{Matrix, Side, Sparse};
use crate::lp::problem::{Point, Row};
use crate::lp::recover;
use crate::number::Rational;
use crate::stop::{GaveUp, Stop};

/// A strict row is tightened by this many tolerances.
const STRICTNESS: f64 = 1000.0;

/// Multiples of rows that add up to a falsehood.
pub type Farkas = Vec<(Literal, Rational)>;

pub struct Arithmetic<'a> {
    formula: &'a Formula,
    matrix: Matrix,
    /// `None` where the numbers are beyond floats.
    simplex: Option<FloatSimplex>,
    /// By literal, for the rows that have terms.
    bounds: Vec<Option<Bound>>,
    /// By line, the lower and the upper bound in force.
    in_force: Vec<[InForce; 2]>,
    /// The place on the trail of each literal that tightened a line, and what it replaced.
    replaced: Vec<(usize, usize, bool, InForce)>,
    /// How much of the trail has been taken in.
    taken: usize,
    /// Whether the simplex's point may be outside the bounds.
    is_stale: bool,
    solves: usize,
}

#[derive(Clone)]
struct Bound {
    side: Side,
    value: f64,
    tolerance: f64,
}

#[derive(Clone, Copy)]
struct InForce {
    value: f64,
    literal: Option<Literal>,
}

impl<'a> Arithmetic<'a> {
    pub fn new(formula: &'a Formula, start: &Point) -> Self {
        let literals = (0..formula.nodes()).map(Literal::of);
        let atoms: Vec<(Literal, &Row)> =
            literals.filter_map(|literal| Some((literal, formula.row(literal)?))).collect();
        let (mut matrix, sides) = Matrix::without_bounds(atoms.iter().map(|atom| atom.1), []);
        // The simplex takes its units from the bounds that it is made with.
        for ((_, row), side) in atoms.iter().zip(&sides) {
            if let Some(side) = side.as_ref().filter(|_| !row.bound.is_zero()) {
                matrix.lines[side.line].upper = Some(&row.bound * &side.factor);
            }
        }
        let mut simplex = FloatSimplex::new(&matrix, &matrix.values_at(start));
        let mut bounds = vec![None; 2 * formula.nodes()];
        for ((literal, row), side) in atoms.into_iter().zip(sides) {
            let Some(side) = side else { continue };
            let value = (&row.bound * &side.factor).to_f64();
            let tolerance = simplex.as_ref().map_or(0.0, |it| it.tolerance(side.line, value));
            let opposite = Side { line: side.line, factor: -&side.factor };
            for (literal, side, strict) in
                [(literal, side, row.strict), (!literal, opposite, !row.strict)]
            {
                let gap = if strict { STRICTNESS * tolerance } else { 0.0 };
                let value = if side.is_upper() { value - gap } else { value + gap };
                bounds[literal.index()] = Some(Bound { side, value, tolerance });
            }
        }
        simplex.iter_mut().for_each(FloatSimplex::drop_bounds);
        let free = [f64::NEG_INFINITY, f64::INFINITY].map(|value| InForce { value, literal: None });
        let (in_force, replaced) = (vec![free; matrix.lines.len()], Vec::new());
        Self {
            formula,
            matrix,
            simplex,
            bounds,
            in_force,
            replaced,
            taken: 0,
            is_stale: false,
            solves: 0,
        }
    }

    /// The contradictions that need no LP: of a row without terms, and between neighbouring bounds
    /// on one line.
    pub fn plain_conflicts(&self) -> Vec<Farkas> {
        let (mut conflicts, mut uppers) = (Vec::new(), Vec::new());
        for literal in (0..self.formula.nodes()).map(Literal::of).flat_map(|it| [it, !it]) {
            let Some(row) = self.formula.row(literal) else { continue };
            match &self.bounds[literal.index()] {
                None if !row.holds(|_| Rational::ZERO) => {
                    conflicts.push(vec![(literal, Rational::ONE)]);
                }
                Some(Bound { side, .. }) if side.is_upper() => {
                    let key = (side.line, &row.bound * &side.factor, !row.strict);
                    uppers.push((key, literal, &side.factor));
                }
                _ => {}
            }
        }
        uppers.sort_unstable();
        for (tight, loose) in uppers.iter().zip(uppers.iter().skip(1)) {
            if tight.0.0 == loose.0.0 {
                conflicts.push(vec![(tight.1, tight.2.clone()), (!loose.1, loose.2.clone())]);
            }
            if tight.0 == loose.0 {
                conflicts.push(vec![(!tight.1, tight.2.clone()), (loose.1, loose.2.clone())]);
            }
        }
        conflicts
    }

    /// Whether a row seems to hold at the present point.
    pub fn seems_true(&self, literal: Literal) -> bool {
        let both = self.bounds[literal.index()].as_ref().zip(self.simplex.as_ref());
        both.is_some_and(|(Bound { side, value, tolerance }, simplex)| {
            let excess = simplex.value(side.line) - value;
            (if side.is_upper() { excess } else { -excess }) <= *tolerance
        })
    }

    /// Takes in the rows on the trail, and looks for a point that meets them all.
    pub fn check(&mut self, trail: &[Literal], budget: &Budget) -> Result<Option<Farkas>, GaveUp> {
        for (place, &literal) in trail.iter().enumerate().skip(self.taken) {
            self.tighten(place, literal);
        }
        self.taken = trail.len();
        let Some(simplex) = self.simplex.as_mut().filter(|_| self.is_stale) else {
            return Ok(None);
        };
        self.solves += 1;
        budget.count_float_lp();
        let stop = budget.stop();
        let Guess::Infeasible { weights } = simplex.maximize(&Sparse::new(), stop)? else {
            self.is_stale = false;
            return Ok(None);
        };
        let conflict = self.certified(&weights, stop);
        self.is_stale = conflict.is_some();
        Ok(conflict)
    }

    fn tighten(&mut self, place: usize, literal: Literal) {
        let Some(Bound { side, value, .. }) = &self.bounds[literal.index()] else { return };
        let (line, upper, [low, high]) = (side.line, side.is_upper(), self.in_force[side.line]);
        if if upper { *value < high.value } else { *value > low.value } {
            // Bounds that the clauses allow together can cross here by the gap of a strict one.
            let value = value.max(low.value).min(high.value);
            self.is_stale |= !self.seems_true(literal);
            self.replaced.push((place, line, upper, if upper { high } else { low }));
            self.set(line, upper, InForce { value, literal: Some(literal) });
        }
    }

    fn set(&mut self, line: usize, upper: bool, bound: InForce) {
        self.in_force[line][usize::from(upper)] = bound;
        self.simplex.iter_mut().for_each(|simplex| simplex.set_bound(line, upper, bound.value));
    }

    /// Keeps only the rows that are on the first `length` places of the trail.
    pub fn backtrack(&mut self, length: usize) {
        while let Some((_, line, upper, bound)) = self.replaced.pop_if(|last| last.0 >= length) {
            self.set(line, upper, bound);
        }
        self.taken = self.taken.min(length);
    }

    fn certified(&self, floats: &Floats, stop: &Stop) -> Option<Farkas> {
        let weights = recover::weights(&self.matrix, &Sparse::new(), floats, stop)?;
        let (mut farkas, mut sum, mut strict) = (Farkas::new(), Rational::ZERO, false);
        for (line, weight) in weights {
            let literal = self.in_force[line][usize::from(weight.is_positive())].literal?;
            let row = self.formula.row(literal)?;
            let multiple = weight * &self.bounds[literal.index()].as_ref()?.side.factor;
            sum += &multiple * &row.bound;
            strict |= row.strict;
            farkas.push((literal, multiple));
        }
        (sum.is_negative() || sum.is_zero() && strict).then_some(farkas)
    }

    /// The work so far, as the lines that the simplex has looked at.
    pub fn work(&self) -> usize {
        (self.solves + self.simplex.as_ref().map_or(0, |it| it.pivots)) * self.matrix.lines.len()
    }
}
