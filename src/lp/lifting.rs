//! Dense equations by p-adic lifting (Dixon, 1982): factor once modulo a prime, find the solution
//! digit by digit in word arithmetic, and read off the fractions at the end.

use dashu_base::{Abs, BitTest, RemEuclid};
use dashu_int::IBig;

use super::equations::{Equation, Scaled};
use super::matrix;
use crate::number::{Rational, common_denominator};
use crate::stop::Stop;

const PRIME_BITS: usize = 61;
const PRIME: u64 = (1 << PRIME_BITS) - 1;
/// Where the magnitudes in a row add up to less, the row times a vector of digits fits an `i128`.
const LARGEST_ROW: u128 = 1 << 65;
/// Fractions that leave this many bits of the modulus unused are no accident.
const SPARE_BITS: usize = 40;

/// Whole coefficients, by unknown.
type Integers = Vec<(usize, i64)>;
type Residues = Vec<(usize, u64)>;

/// As [`super::equations::solve`], but also `None` where a coefficient is too long for a word.
pub fn solve(mut equations: Vec<&Equation>, guess: &[Rational], stop: &Stop) -> Option<Scaled> {
    equations.sort_by_key(|equation| equation.terms.len());
    let (mut rows, mut values) = (Vec::new(), Vec::new());
    for equation in &equations {
        let factor = common_denominator(equation.terms.iter().map(|term| &term.1));
        let whole = equation.terms.iter().map(|(at, c)| Some((*at, (c * &factor).to_i64()?)));
        let row: Integers = whole.collect::<Option<_>>()?;
        let size: u128 = row.iter().map(|term| u128::from(term.1.unsigned_abs())).sum();
        rows.push((size < LARGEST_ROW).then_some(row)?);
        values.push(&equation.value * factor);
    }

    // Keep a square part of full rank, and move the other unknowns to the right-hand side.
    let factors = Factors::new(&rows, guess.len(), stop)?;
    let (mut square, mut right) = (Vec::new(), Vec::new());
    for pivot in &factors.pivots {
        let row = &rows[pivot.row];
        let open = row.iter().filter(|term| factors.step_of[term.0].is_none());
        let fixed = open.map(|&(unknown, c)| Rational::from(c) * &guess[unknown]);
        right.push(&values[pivot.row] - fixed.sum::<Rational>());
        square.push(factors.by_step(row));
    }
    let cleared = common_denominator(&right);
    let right = right.iter().map(|value| (value * &cleared).numerator()).collect();
    let (numerators, denominator) = lift(&square, &factors, right, stop)?;

    let scale = Rational::from(denominator) * cleared;
    let mut values: Vec<Rational> = guess.iter().map(|value| value * &scale).collect();
    for (pivot, numerator) in factors.pivots.iter().zip(numerators) {
        values[pivot.unknown] = numerator.into();
    }
    let mut left_out = Vec::from_iter(equations.into_iter().map(Some));
    factors.pivots.iter().for_each(|pivot| left_out[pivot.row] = None);
    let is_met = |it: &Equation| matrix::dot(&it.terms, &values) == &it.value * &scale;
    left_out.into_iter().flatten().all(is_met).then_some(Scaled { values, scale })
}

/// The numerators and the common denominator of the solution of `square * x = residual`.
fn lift(
    square: &[Integers],
    factors: &Factors,
    mut residual: Vec<IBig>,
    stop: &Stop,
) -> Option<(Vec<IBig>, IBig)> {
    let prime = IBig::from(PRIME);
    let (mut images, mut modulus) = (vec![IBig::ZERO; square.len()], IBig::ONE);
    loop {
        for _ in 0..4 + modulus.bit_len() / PRIME_BITS / 4 {
            stop.check().ok()?;
            let low = |value: &IBig| u64::try_from(value.rem_euclid(&prime)).unwrap_or(0);
            let digits = factors.solve(residual.iter().map(low).collect());
            for (index, row) in square.iter().enumerate() {
                let products = row.iter().map(|&(at, a)| i128::from(a) * i128::from(digits[at]));
                residual[index] = (&residual[index] - products.sum::<i128>()) / &prime;
                images[index] += &modulus * digits[index];
            }
            modulus *= &prime;
        }
        if let Some(solution) = fractions(&images, &modulus, stop) {
            return Some(solution);
        }
    }
}

/// The fractions with these residues, over one denominator, if the modulus is long enough to tell.
fn fractions(images: &[IBig], modulus: &IBig, stop: &Stop) -> Option<(Vec<IBig>, IBig)> {
    let bits = modulus.bit_len() / 2 - SPARE_BITS;
    let (mut numerators, mut denominator) = (Vec::<IBig>::new(), IBig::ONE);
    for image in images {
        stop.check().ok()?;
        let mut numerator = balanced(image * &denominator, modulus);
        if numerator.bit_len() > bits {
            let factor = denominator_of(numerator.clone(), modulus, bits, stop)?;
            denominator = Some(denominator * &factor).filter(|it| it.bit_len() <= bits)?;
            numerators.iter_mut().for_each(|earlier| *earlier *= &factor);
            numerator = balanced(numerator * factor, modulus);
        }
        numerators.push(numerator);
    }
    Some((numerators, denominator))
}

/// The residue of least magnitude.
fn balanced(value: IBig, modulus: &IBig) -> IBig {
    let residue = IBig::from(value.rem_euclid(modulus));
    if &residue * 2 > *modulus { residue - modulus } else { residue }
}

/// The denominator of the fraction with this residue and a numerator of at most `bits` bits.
fn denominator_of(residue: IBig, modulus: &IBig, bits: usize, stop: &Stop) -> Option<IBig> {
    let (mut previous, mut current) = ((modulus.clone(), IBig::ZERO), (residue.abs(), IBig::ONE));
    while current.0.bit_len() > bits {
        stop.check().ok()?;
        let quotient = &previous.0 / &current.0;
        let next = (previous.0 - &quotient * &current.0, previous.1 - quotient * &current.1);
        previous = std::mem::replace(&mut current, next);
    }
    Some(current.1.abs())
}

/// An LU factorisation modulo the prime, of a largest square part with full rank.
struct Factors {
    pivots: Vec<Pivot>,
    /// For each unknown of the square part, the number of its pivot.
    step_of: Vec<Option<usize>>,
}

struct Pivot {
    row: usize,
    unknown: usize,
    inverse: u64,
    /// How much of each earlier pivot's row was taken off this one.
    lower: Residues,
    /// The rest of the reduced row, over the pivot. By unknown at first, and in the end by step.
    upper: Residues,
}

impl Factors {
    fn new(rows: &[Integers], unknowns: usize, stop: &Stop) -> Option<Self> {
        let mut factors = Self { pivots: Vec::new(), step_of: vec![None; unknowns] };
        let (mut dense, mut mentions) = (vec![0; unknowns], vec![0_usize; unknowns]);
        rows.iter().flatten().for_each(|term| mentions[term.0] += 1);
        for (index, row) in rows.iter().enumerate() {
            stop.check().ok()?;
            for &(unknown, entry) in row {
                dense[unknown] = entry.rem_euclid(PRIME.cast_signed()).unsigned_abs();
                mentions[unknown] -= 1;
            }
            let mut lower = Residues::new();
            for (step, earlier) in factors.pivots.iter().enumerate() {
                let factor = std::mem::take(&mut dense[earlier.unknown]);
                if factor != 0 {
                    for &(at, entry) in &earlier.upper {
                        dense[at] = minus(dense[at], times(factor, entry));
                    }
                    lower.push((step, factor));
                }
            }
            let entries = dense.iter_mut().map(std::mem::take).enumerate();
            let mut upper: Residues = entries.filter(|entry| entry.1 != 0).collect();
            if let Some(rarest) = (0..upper.len()).min_by_key(|&at| mentions[upper[at].0]) {
                let (unknown, value) = upper.remove(rarest);
                let inverse = invert(value);
                upper.iter_mut().for_each(|entry| entry.1 = times(entry.1, inverse));
                factors.step_of[unknown] = Some(factors.pivots.len());
                factors.pivots.push(Pivot { row: index, unknown, inverse, lower, upper });
            }
        }
        for step in 0..factors.pivots.len() {
            factors.pivots[step].upper = factors.by_step(&factors.pivots[step].upper);
        }
        Some(factors)
    }

    /// The entries of a row in the square part.
    fn by_step<T: Copy>(&self, row: &[(usize, T)]) -> Vec<(usize, T)> {
        row.iter().filter_map(|&(unknown, entry)| Some((self.step_of[unknown]?, entry))).collect()
    }

    fn solve(&self, mut values: Vec<u64>) -> Vec<u64> {
        for (step, pivot) in self.pivots.iter().enumerate() {
            values[step] = times(minus(values[step], dot(&pivot.lower, &values)), pivot.inverse);
        }
        for (step, pivot) in self.pivots.iter().enumerate().rev() {
            values[step] = minus(values[step], dot(&pivot.upper, &values));
        }
        values
    }
}

fn dot(row: &Residues, values: &[u64]) -> u64 {
    // This many products add up without overflow.
    row.chunks(32).fold(0, |sum, chunk| {
        let products = chunk.iter().map(|&(at, a)| u128::from(a) * u128::from(values[at]));
        reduced(u128::from(sum) + products.sum::<u128>())
    })
}

fn minus(a: u64, b: u64) -> u64 {
    if a >= b { a - b } else { a + PRIME - b }
}

fn times(a: u64, b: u64) -> u64 {
    reduced(u128::from(a) * u128::from(b))
}

/// The prime is one below a power of two, so the high bits fold onto the low ones.
fn reduced(value: u128) -> u64 {
    let digit = |place: usize| (value >> (place * PRIME_BITS)) as u64 & PRIME;
    let sum = digit(0) + digit(1) + digit(2);
    let folded = (sum & PRIME) + (sum >> PRIME_BITS);
    if folded >= PRIME { folded - PRIME } else { folded }
}

/// By Fermat's little theorem.
fn invert(value: u64) -> u64 {
    (0..PRIME_BITS).rev().fold(1, |power, bit| {
        let squared = times(power, power);
        if (PRIME - 2) >> bit & 1 == 1 { times(squared, value) } else { squared }
    })
}
