//! Building and multiplying matrices.

use super::Frame;
use super::mismatch::Operands;
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::limits::cost;
use crate::elaborate::value::{Entry, Shape, Value};
use crate::source::Span;
use crate::syntax::ast::{Expr, Sign};

impl Frame<'_> {
    /// `[a, b; c, d]`, whose blocks may be matrices themselves. Empty blocks are left out.
    pub fn matrix(&mut self, rows: &[Vec<Expr>], span: Span) -> Fallible<Value> {
        let mut entries: Vec<Entry> = Vec::new();
        let mut first_row: Option<(usize, Span)> = None;
        for row in rows {
            let mut blocks: Vec<(Value, Span)> = Vec::with_capacity(row.len());
            for expr in row {
                let value = self.value(expr)?;
                blocks.extend((value.shape().count() > 0).then_some((value, expr.span)));
            }
            let (Some((first, start)), Some((_, end))) = (blocks.first(), blocks.last()) else {
                continue;
            };
            let (height, row_span) = (first.shape().rows, start.to(*end));
            if let Some((odd, at)) = blocks.iter().find(|(block, _)| block.shape().rows != height) {
                return Err(self.ragged("row", (height, *start), (odd.shape().rows, *at)));
            }
            let width = blocks.iter().map(|(block, _)| block.shape().columns).sum();
            let expected = *first_row.get_or_insert((width, row_span));
            if width != expected.0 {
                return Err(self.ragged("column", expected, (width, row_span)));
            }
            self.world.entry_count(entries.len() / width + height, width, span)?;
            for (line, (block, _)) in
                (0..height).flat_map(|line| blocks.iter().map(move |it| (line, it)))
            {
                let columns = block.shape().columns;
                for entry in &block.entries()[line * columns..][..columns] {
                    self.pay_for(entry, span)?;
                    entries.push(entry.clone());
                }
            }
        }
        let columns = first_row.map_or(1, |(width, _)| width);
        Ok(Value::new(Shape { rows: entries.len() / columns, columns }, entries))
    }

    fn ragged(&mut self, noun: &str, first: (usize, Span), other: (usize, Span)) -> Failed {
        let (expected, found) = (counted(first.0, noun), counted(other.0, noun));
        let message = format!("the pieces of this matrix do not fit: {expected} against {found}");
        let error = Diagnostic::error(Code::SHAPE_MISMATCH, message)
            .at(other.1, format!("this has {found}"))
            .related(first.1, format!("this has {expected}"))
            .note("`,` puts pieces side by side, and `;` starts a new row");
        self.fail(error)
    }

    /// A matrix of zeros, of ones, or whatever `number` gives for a row and a column.
    pub fn filled(
        &mut self,
        shape: Shape,
        span: Span,
        number: fn(usize, usize) -> i64,
    ) -> Fallible<Value> {
        let count = self.world.entry_count(shape.rows, shape.columns, span)?;
        self.world.spend(count * (cost::ENTRY + 1), span)?;
        let entry = |at: usize| Entry::number(number(at / shape.columns, at % shape.columns));
        Ok(Value::new(shape, (0..count).map(entry).collect()))
    }

    pub fn matrix_product(&mut self, left: &Value, right: &Value, at: Operands) -> Fallible<Value> {
        let (inner, span) = (left.shape().columns, at.0.to(at.1));
        if inner != right.shape().rows {
            return Err(self.product_mismatch(left.shape(), right.shape(), at));
        }
        let shape = Shape { rows: left.shape().rows, columns: right.shape().columns };
        let count = self.world.entry_count(shape.rows, shape.columns, span)?;
        self.world.spend(count.saturating_mul(inner), span)?;
        let mut entries = Vec::with_capacity(count);
        for (row, column) in (0..count).map(|at| (at / shape.columns, at % shape.columns)) {
            let mut total = Entry::default();
            for step in 0..inner {
                let one = &left.entries()[row * inner + step];
                let other = &right.entries()[step * shape.columns + column];
                if one.is_constant() && one.fits_any() && !total.fits_any() {
                    // Most of a sparse matrix: nothing is added, but the sample counts as written.
                    total.written = total.written.with(other.written);
                    continue;
                }
                let mut product = one.clone();
                self.multiply_entry(&mut product, other, at)?;
                if !(total.fits_any() || product.fits_any()) && total.dimension != product.dimension
                {
                    return Err(self.row_mismatch(&total, &product, (row + 1, step + 1), at));
                }
                self.add_entry(&mut total, Sign::Plus, &product, at)?;
            }
            self.tidy(&mut total, span)?;
            entries.push(total);
        }
        Ok(Value::new(shape, entries))
    }

    fn product_mismatch(&mut self, left: Shape, right: Shape, at: Operands) -> Failed {
        let error =
            Diagnostic::error(Code::SHAPE_MISMATCH, format!("cannot multiply {left} by {right}"))
                .at(at.1, format!("this has {}", counted(right.rows, "row")))
                .related(at.0, format!("this has {}", counted(left.columns, "column")))
                .note("a matrix product needs as many columns on the left as rows on the right");
        self.fail(if left.rows == right.rows {
            error.help("transpose the left side with `'`")
        } else if left.columns == right.columns {
            error.help("transpose the right side with `'`")
        } else {
            error
        })
    }

    fn row_mismatch(
        &mut self,
        total: &Entry,
        term: &Entry,
        place: (usize, usize),
        at: Operands,
    ) -> Failed {
        let ((row, column), product) = (place, self.world.quote(at.0.to(at.1)));
        let [before, found] = [total, term].map(|entry| {
            let unit = self.world.shown_unit(entry.dimension, entry.unit);
            self.world.unit_phrase(unit)
        });
        let message = format!("units do not match in row {row} of {product}");
        let mut error = Diagnostic::error(Code::UNIT_MISMATCH, message).at(
            at.0,
            format!("the term of column {column} {found}, but the sum before it {before}"),
        );
        if let Some(factor) = self.missing_factor(total.dimension, term.dimension, at.0) {
            error = error.help(format!(
                "the entry in row {row}, column {column} lacks a factor in {factor}"
            ));
        }
        self.fail(error)
    }

    pub fn matrix_power(&mut self, base: Value, times: i32, span: Span) -> Fallible<Value> {
        let shape = base.shape();
        if shape.rows != shape.columns {
            let message = format!("cannot raise {shape} to the power {times}");
            let error = Diagnostic::error(Code::SHAPE_MISMATCH, message)
                .at(span, "")
                .note("`^` takes a scalar, or a square matrix");
            return Err(self.fail(error));
        }
        let base = if times < 0 { self.inverse(&base, span)? } else { base };
        let times = times.unsigned_abs();
        let Some(highest_bit) = times.checked_ilog2() else {
            return self.filled(shape, span, |row, column| i64::from(row == column));
        };
        let mut power = base.clone();
        for bit in (0..highest_bit).rev() {
            power = self.matrix_product(&power, &power, (span, span))?;
            if times >> bit & 1 == 1 {
                power = self.matrix_product(&power, &base, (span, span))?;
            }
        }
        Ok(power)
    }
}
