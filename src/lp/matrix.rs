//! Rows in the form that solvers want: numbered columns, and one line for each linear form.

use rustc_hash::{FxHashMap, FxHashSet};

use super::certificate::Multipliers;
use super::problem::{Point, Row, Terms, Var};
use crate::number::{Rational, sum_of_products};

/// A sparse vector over columns or lines, sorted by index.
pub type Sparse = Vec<(usize, Rational)>;

pub struct Matrix {
    /// The variable of each column, in order.
    vars: Vec<Var>,
    pub lines: Vec<Line>,
    /// For each line, the rows that set its lower and its upper bound.
    origins: Vec<[Origin; 2]>,
}

/// `lower <= terms <= upper`. The first coefficient is positive, and 1 where it is the only one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Line {
    pub terms: Sparse,
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

/// A row, and the positive factor that turns it into one side of a line.
#[derive(Clone, Default)]
struct Origin {
    row: usize,
    factor: Rational,
}

/// A row times `factor` is a bound on this line.
#[derive(Clone)]
pub struct Side {
    pub line: usize,
    pub factor: Rational,
}

impl Side {
    pub fn is_upper(&self) -> bool {
        self.factor.is_positive()
    }
}

impl Line {
    pub fn bound(&self, upper: bool) -> Option<&Rational> {
        if upper { self.upper.as_ref() } else { self.lower.as_ref() }
    }
}

impl Matrix {
    /// Treats strict rows as if they were not. Fails with the multipliers of a contradiction where
    /// one or two rows already make one.
    pub fn new<'a>(
        rows: &'a [Row],
        objectives: impl IntoIterator<Item = &'a Terms>,
    ) -> Result<Self, Multipliers> {
        let (mut matrix, sides) = Self::without_bounds(rows.iter(), objectives);
        for (index, (row, side)) in rows.iter().zip(sides).enumerate() {
            match side {
                Some(Side { line, factor }) => {
                    matrix.tighten(line, &row.bound * &factor, index, factor)?;
                }
                None if row.bound.is_negative() => return Err(vec![(index, Rational::ONE)]),
                None => {}
            }
        }
        Ok(matrix)
    }

    /// The lines of some rows, and the side that each row with terms would bound.
    pub fn without_bounds<'a>(
        rows: impl Iterator<Item = &'a Row> + Clone,
        objectives: impl IntoIterator<Item = &'a Terms>,
    ) -> (Self, Vec<Option<Side>>) {
        let forms = rows.clone().map(|row| &row.terms).chain(objectives);
        let vars: FxHashSet<Var> = forms.flatten().map(|term| term.0).collect();
        let mut vars = Vec::from_iter(vars);
        vars.sort_unstable();
        let mut matrix = Self { vars, lines: Vec::new(), origins: Vec::new() };
        let mut line_of_form = FxHashMap::default();
        let side = |row: &Row| {
            let factor = match &row.terms[..] {
                [] => return None,
                [(_, only)] => only.recip(),
                [(_, first), ..] if first.is_negative() => Rational::MINUS_ONE,
                _ => Rational::ONE,
            };
            let form: Terms = row.terms.iter().map(|(var, c)| (*var, c * &factor)).collect();
            let line = *line_of_form.entry(form).or_insert_with_key(|form| {
                matrix.lines.push(Line {
                    terms: matrix.columns_of(form),
                    lower: None,
                    upper: None,
                });
                matrix.origins.push(Default::default());
                matrix.lines.len() - 1
            });
            Some(Side { line, factor })
        };
        let sides = rows.map(side).collect();
        (matrix, sides)
    }

    fn tighten(
        &mut self,
        index: usize,
        value: Rational,
        row: usize,
        factor: Rational,
    ) -> Result<(), Multipliers> {
        let (line, origins) = (&mut self.lines[index], &mut self.origins[index]);
        if factor.is_positive() && line.upper.as_ref().is_none_or(|upper| value < *upper) {
            (line.upper, origins[1]) = (Some(value), Origin { row, factor });
        } else if factor.is_negative() && line.lower.as_ref().is_none_or(|lower| value > *lower) {
            (line.lower, origins[0]) = (Some(value), Origin { row, factor: -factor });
        }
        match (&line.lower, &line.upper) {
            (Some(lower), Some(upper)) if lower > upper => {
                Err(origins.iter().map(|origin| (origin.row, origin.factor.clone())).collect())
            }
            _ => Ok(()),
        }
    }

    pub fn width(&self) -> usize {
        self.vars.len()
    }

    /// The number of nonzero coefficients.
    pub fn size(&self) -> usize {
        self.lines.iter().map(|line| line.terms.len()).sum()
    }

    /// Whether the exact simplex would be slower than floats and a recovery from them.
    /// One long line alone, such as a total, fills nothing in.
    pub fn is_worth_floats(&self) -> bool {
        let fill = self.lines.iter().map(|line| line.terms.len().pow(2));
        fill.clone().sum::<usize>() - fill.max().unwrap_or(0) >= 500
    }

    /// Does two pieces of exact work on it, side by side if it is large.
    pub fn both<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.size() >= 2000 { rayon::join(first, second) } else { (first(), second()) }
    }

    pub fn has_column(&self, var: Var) -> bool {
        self.vars.binary_search(&var).is_ok()
    }

    /// A form over the variables that the matrix was made with, by column.
    pub fn columns_of(&self, terms: &Terms) -> Sparse {
        let column = |var| self.vars.partition_point(|other| other < var);
        terms.iter().map(|(var, c)| (column(var), c.clone())).collect()
    }

    pub fn values_at(&self, point: &Point) -> Vec<Rational> {
        self.vars.iter().map(|&var| point.get(var)).collect()
    }

    pub fn point(&self, values: Vec<Rational>) -> Point {
        Point(self.vars.iter().copied().zip(values).collect())
    }

    /// The sum of the bounds that the weights stand for. `None` where one is missing.
    pub fn bound_of(&self, weights: &Sparse) -> Option<Rational> {
        let bound = |(line, w): &(usize, Rational)| self.lines[*line].bound(w.is_positive());
        let bounds: Vec<&Rational> = weights.iter().map(bound).collect::<Option<_>>()?;
        Some(sum_of_products(weights.iter().map(|weight| &weight.1).zip(bounds)))
    }

    /// Turns weights of lines into multipliers of rows. A positive weight stands for the upper
    /// bound and a negative one for the lower; `None` where that bound is missing.
    pub fn multipliers(&self, weights: &Sparse) -> Option<Multipliers> {
        let multiplier = |(index, weight): &(usize, Rational)| {
            let line = &self.lines[*index];
            let side = if weight.is_positive() { &line.upper } else { &line.lower };
            let origin = &self.origins[*index][usize::from(weight.is_positive())];
            side.as_ref().map(|_| (origin.row, weight.abs() * &origin.factor))
        };
        weights.iter().filter(|(_, weight)| !weight.is_zero()).map(multiplier).collect()
    }
}

pub fn coefficient(vector: &Sparse, index: usize) -> Option<&Rational> {
    let at = vector.binary_search_by_key(&index, |term| term.0).ok()?;
    Some(&vector[at].1)
}

pub fn dot(vector: &[(usize, Rational)], values: &[Rational]) -> Rational {
    sum_of_products(vector.iter().map(|(index, c)| (&values[*index], c)))
}

/// `vector + factor * other`, without the entry at `dropped`.
pub fn add_multiple(vector: &Sparse, factor: &Rational, other: &Sparse, dropped: usize) -> Sparse {
    let mut sum = Vec::with_capacity(vector.len() + other.len());
    let mut own = vector.iter().peekable();
    for (index, coefficient) in other.iter().filter(|term| term.0 != dropped) {
        sum.extend(std::iter::from_fn(|| own.next_if(|term| term.0 < *index)).cloned());
        let mut value = factor * coefficient;
        if let Some((_, same)) = own.next_if(|term| term.0 == *index) {
            value += same;
        }
        sum.push((*index, value));
    }
    sum.extend(own.cloned());
    sum.retain(|(index, value)| *index != dropped && !value.is_zero());
    sum
}
