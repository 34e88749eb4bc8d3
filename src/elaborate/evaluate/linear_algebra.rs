//! `inv`, `expm` and `diag`, with the units of their entries.

use super::Frame;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::Fallible;
use crate::elaborate::limits::cost;
use crate::elaborate::numeric::{
    Computed, Elimination, ExponentialError, Reduced, SparseRow, exponential,
};
use crate::elaborate::units::DimensionId;
use crate::elaborate::value::{Entry, Shape, Value};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::Expr;

impl Frame<'_> {
    /// The matrix with a vector on its diagonal, or the diagonal of a matrix.
    pub fn diagonal(&mut self, argument: &Expr) -> Fallible<Value> {
        let (value, span) = (self.numeric(argument)?, argument.span);
        value.entries().iter().try_for_each(|entry| self.pay_for(entry, span))?;
        let Shape { rows, columns } = value.shape();
        if rows != 1 && columns != 1 {
            let diagonal = value.entries().iter().step_by(columns + 1).take(rows.min(columns));
            return Ok(Value::new(Shape::column(rows.min(columns)), diagonal.cloned().collect()));
        }
        let size = rows * columns;
        let mut matrix = self.filled(Shape { rows: size, columns: size }, span, |_, _| 0)?;
        let diagonal = matrix.entries_mut().iter_mut().step_by(size + 1);
        diagonal.zip(value.entries()).for_each(|(place, entry)| place.clone_from(entry));
        Ok(matrix)
    }

    pub fn inverse(&mut self, matrix: &Value, span: Span) -> Fallible<Value> {
        let rows = self.sparse_rows(matrix, "an inverse", span)?;
        let size = rows.len();
        let help =
            "the inverse needs each entry to have the unit of its row over that of its column";
        let dimensions = self.factor_dimensions(matrix, size, span, help)?;
        let mut elimination = Elimination::new(size);
        for (index, mut row) in rows.into_iter().enumerate() {
            row.push((size + index, Rational::MINUS_ONE));
            let reduced = elimination.add(row, &mut |it| self.world.pay_for_number(it, span))?;
            if !matches!(reduced, Reduced::Pivot(_)) {
                let reason = match index {
                    _ if size == 1 => "this is 0".to_owned(),
                    0 => "its first row is zero".to_owned(),
                    _ => format!("its row {} is a combination of the rows above it", index + 1),
                };
                let message = format!("{} is singular, and has no inverse", self.world.quote(span));
                let error = Diagnostic::error(Code::DIVISION_BY_ZERO, message);
                return Err(self.fail(error.at(span, reason)));
            }
        }
        let solved = elimination.solve(&mut |it| self.world.pay_for_number(it, span))?;
        let exact =
            |row: SparseRow| row.into_iter().map(|(at, it)| (at, Computed::exact(it))).collect();
        let rows = solved.into_iter().map(exact).collect();
        self.with_dimensions(rows, matrix, (&dimensions[size..], &dimensions[..size]), span)
    }

    pub fn matrix_exponential(&mut self, argument: &Expr) -> Fallible<Value> {
        let (matrix, span) = (self.constant_argument("expm", argument)?, argument.span);
        let rows = self.sparse_rows(&matrix, "an exponential", span)?;
        let help = "`expm` takes a matrix that maps a state to a state: multiply a matrix of rates \
            by a time, as in `expm(A * dt)`";
        let dimensions = self.factor_dimensions(&matrix, 0, span, help)?;
        let rows = self.exponential(&rows, span)?;
        self.with_dimensions(rows, &matrix, (&dimensions, &dimensions), span)
    }

    /// `expm` of plain numbers, within the budget.
    pub fn exponential(
        &mut self,
        matrix: &[SparseRow],
        span: Span,
    ) -> Fallible<Vec<Vec<(usize, Computed)>>> {
        self.world.entry_count(matrix.len(), matrix.len(), span)?;
        self.world.spend(matrix.len() * cost::ELEMENTARY, span)?;
        match exponential(matrix, &mut self.world.budget.work) {
            Ok(rows) => Ok(rows),
            Err(ExponentialError::OutOfWork) => Err(self.world.out_of_work(span)),
            Err(ExponentialError::Overflow) => {
                let message = "the matrix exponential is beyond the range of doubles";
                let error = Diagnostic::error(Code::UNDEFINED_VALUE, message)
                    .at(span, "a mode grows by more than 1e308")
                    .help("check the signs and the units of the coefficients");
                Err(self.fail(error))
            }
        }
    }

    /// The numbers of a square matrix. `result` names what needs it to be square.
    fn sparse_rows(
        &mut self,
        matrix: &Value,
        result: &str,
        span: Span,
    ) -> Fallible<Vec<SparseRow>> {
        let shape = matrix.shape();
        if shape.rows != shape.columns {
            let message = format!("only a square matrix has {result}");
            let error = Diagnostic::error(Code::SHAPE_MISMATCH, message);
            return Err(self.fail(error.at(span, format!("this is {shape}"))));
        }
        self.world.spend(shape.count() * 2 * cost::ENTRY, span)?;
        let nonzeros = |row: &[Entry]| {
            let numbers = row.iter().map(|entry| entry.linear.constant.clone()).enumerate();
            numbers.filter(|(_, number)| !number.is_zero()).collect()
        };
        Ok(matrix.entries().chunks(shape.columns.max(1)).map(nonzeros).collect())
    }

    /// Dimensions `d` such that each nonzero entry `(i, j)` has `d[i] / d[first_column + j]`.
    fn factor_dimensions(
        &mut self,
        matrix: &Value,
        first_column: usize,
        span: Span,
        help: &str,
    ) -> Fallible<Vec<DimensionId>> {
        let (size, entries) = (matrix.shape().rows, matrix.entries());
        let mut dimensions = vec![None; first_column + size];
        for start in 0..dimensions.len() {
            let mut pending = Vec::from_iter(dimensions[start].is_none().then_some(start));
            dimensions[start].get_or_insert(DimensionId::NONE);
            while let Some(node) = pending.pop() {
                let own = dimensions[node].unwrap_or_default();
                let in_row = (0..size).filter(|_| node < size);
                let in_row = in_row.map(|column| (node, column, first_column + column, -1));
                let in_column = (0..size).filter(|_| node >= first_column);
                let in_column = in_column.map(|row| (row, node - first_column, row, 1));
                for (row, column, other, power) in in_row.chain(in_column) {
                    let entry = &entries[row * size + column];
                    if entry.linear.constant.is_zero() {
                        continue;
                    }
                    let implied =
                        self.world.dimension_product(own, entry.dimension, power, span)?;
                    match dimensions[other].replace(implied) {
                        None => pending.push(other),
                        Some(known) if known == implied => {}
                        Some(_) => {
                            let error = self.inconsistent_unit(entry, (row + 1, column + 1), span);
                            return Err(self.fail(error.help(help)));
                        }
                    }
                }
            }
        }
        Ok(dimensions.into_iter().flatten().collect())
    }

    fn inconsistent_unit(&mut self, entry: &Entry, at: (usize, usize), span: Span) -> Diagnostic {
        let unit = self.world.shown_unit(entry.dimension, entry.unit);
        let message = format!("the units of {} do not fit together", self.world.quote(span));
        let phrase = self.world.unit_phrase(unit);
        Diagnostic::error(Code::UNIT_MISMATCH, message)
            .at(span, format!("the entry in row {}, column {} {phrase}", at.0, at.1))
    }

    /// The value of a function of `argument`, whose entry `(i, j)` has `above[i] / below[j]`.
    fn with_dimensions(
        &mut self,
        rows: Vec<Vec<(usize, Computed)>>,
        argument: &Value,
        (above, below): (&[DimensionId], &[DimensionId]),
        span: Span,
    ) -> Fallible<Value> {
        let is_inexact = argument.entries().iter().any(|entry| entry.is_rounded);
        let mut entries = vec![Entry::default(); argument.shape().count()];
        for (row, computed) in rows.into_iter().enumerate() {
            for (column, Computed { value, is_rounded }) in computed {
                self.world.check_size(&value, span)?;
                entries[row * below.len() + column] = Entry {
                    dimension: self.world.dimension_product(above[row], below[column], -1, span)?,
                    is_rounded: is_rounded || is_inexact,
                    ..Entry::number(value)
                };
            }
        }
        Ok(Value::new(argument.shape(), entries))
    }
}
