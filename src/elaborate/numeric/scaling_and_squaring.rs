//! The matrix exponential in doubles: a Taylor series of `A / 2^s`, squared `s` times.
//!
//! Only products and sums are taken, so zeros stay zeros. Plain squaring loses the slow modes of a
//! stiff matrix, as their diagonal entries round to 1. So each diagonal entry is also kept as its
//! distance from 1. That makes a large `s` harmless, and the matrix needs no balancing.

use super::SparseRow;

pub enum ExponentialError {
    /// An entry of the matrix or of the result is beyond the range of doubles.
    Overflow,
    OutOfWork,
}

/// With a norm of at most 1, the rest of the series is below 1/21!, or 2e-20.
const TAYLOR_DEGREE: u32 = 20;

/// The multiplications of floats that take one step of the elaborator's budget.
const PRODUCTS_PER_STEP: usize = 64;

/// `expm(matrix)`, row after row. An entry that overflows is infinite or NaN.
pub fn float_exponential(
    matrix: &[SparseRow],
    work: &mut usize,
) -> Result<Vec<f64>, ExponentialError> {
    let size = matrix.len();
    let mut scaled = vec![0.0; size * size];
    for (row, entries) in matrix.iter().enumerate() {
        entries.iter().for_each(|(column, value)| scaled[row * size + column] = value.to_f64());
    }
    let row_sums = scaled.chunks(size).map(|row| row.iter().map(|it| it.abs()).sum::<f64>());
    let norm = Some(row_sums.fold(0.0, f64::max)).filter(|norm| norm.is_finite());
    let norm = norm.ok_or(ExponentialError::Overflow)?;
    let (mut scale, mut squarings) = (1.0, 0);
    while norm * scale > 1.0 {
        (scale, squarings) = (scale / 2.0, squarings + 1);
    }
    scaled.iter_mut().for_each(|entry| *entry *= scale);

    // Horner's rule for `expm(scaled) - I`.
    let mut result = vec![0.0; size * size];
    for order in (1..=TAYLOR_DEGREE).rev() {
        result = product(&scaled, &result, size, work)?;
        for (entry, own) in result.iter_mut().zip(&scaled) {
            *entry = (*entry + own) / f64::from(order);
        }
    }

    // From here on `result` has a diagonal of zeros, and the true one is kept apart.
    let on_diagonal = |index: usize| index * (size + 1);
    let mut from_one: Vec<f64> =
        (0..size).map(|index| std::mem::take(&mut result[on_diagonal(index)])).collect();
    let mut diagonal: Vec<f64> = from_one.iter().map(|distance| 1.0 + distance).collect();
    for _ in 0..squarings {
        let mut square = product(&result, &result, size, work)?;
        for (at, entry) in square.iter_mut().enumerate() {
            *entry += (diagonal[at / size] + diagonal[at % size]) * result[at];
        }
        for (index, (value, distance)) in diagonal.iter_mut().zip(&mut from_one).enumerate() {
            let round_trips = std::mem::take(&mut square[on_diagonal(index)]);
            if distance.abs() < 0.5 {
                *distance = *distance * (2.0 + *distance) + round_trips;
                *value = 1.0 + *distance;
            } else {
                *value = *value * *value + round_trips;
                *distance = *value - 1.0;
            }
        }
        result = square;
    }
    diagonal.into_iter().enumerate().for_each(|(index, value)| result[on_diagonal(index)] = value);
    Ok(result)
}

/// The zeros of `left` are skipped, which makes a sparse matrix cheap.
fn product(
    left: &[f64],
    right: &[f64],
    size: usize,
    work: &mut usize,
) -> Result<Vec<f64>, ExponentialError> {
    let nonzeros = left.iter().filter(|&&entry| entry != 0.0).count();
    let steps = (nonzeros + 16 * size) * size / PRODUCTS_PER_STEP;
    *work = work.checked_sub(steps).ok_or(ExponentialError::OutOfWork)?;
    let mut result = vec![0.0; size * size];
    for (sums, factors) in result.chunks_mut(size).zip(left.chunks(size)) {
        for (factor, row) in factors.iter().zip(right.chunks(size)).filter(|it| *it.0 != 0.0) {
            sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += factor * entry);
        }
    }
    Ok(result)
}
