//! Sparse vectors of rationals.

use std::borrow::Borrow;

use dashu_base::{DivRem, Gcd};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Rational, Repr};

/// Brings a sparse vector into its normal form: sorted by key, each key once, no zero.
pub fn combine_terms<Key: Ord + Copy>(terms: &mut Vec<(Key, Rational)>) {
    terms.sort_by_key(|&(key, _)| key);
    terms.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        if same {
            earlier.1 += &later.1;
        }
        same
    });
    terms.retain(|(_, coefficient)| !coefficient.is_zero());
}

/// The sum of each vector times its weight, in normal form.
pub fn sum_of_multiples<'a, Key: Ord + Copy + 'a>(
    weighted: impl Iterator<Item = (&'a Rational, &'a [(Key, Rational)])>,
) -> Vec<(Key, Rational)> {
    let mut products = Vec::new();
    for (weight, vector) in weighted {
        products.extend(vector.iter().map(|(key, coefficient)| (*key, weight, coefficient)));
    }
    sum_by_key(products)
}

/// For each key, the sum of the products of its pairs, in normal form.
pub fn sum_by_key<Key: Ord + Copy>(
    mut products: Vec<(Key, &Rational, &Rational)>,
) -> Vec<(Key, Rational)> {
    products.sort_unstable_by_key(|product| product.0);
    let sum = |same: &[(Key, &Rational, &Rational)]| {
        let sum = sum_of_products(same.iter().map(|product| (product.1, product.2)));
        (!sum.is_zero()).then(|| (same[0].0, sum))
    };
    products.chunk_by(|a, b| a.0 == b.0).filter_map(sum).collect()
}

/// The sum of the products of the pairs.
///
/// The answers to dense LPs are long fractions with nearly the same denominator, and are multiplied
/// by short ones. Those products are added over one denominator, and reduced once at the end.
pub fn sum_of_products<'a>(
    pairs: impl Iterator<Item = (impl Borrow<Rational>, &'a Rational)>,
) -> Rational {
    let (mut sum, mut long_sum) = (Rational::ZERO, None);
    for (left, right) in pairs {
        let is_added = match (&left.borrow().0, &right.0) {
            (Repr::Big(long), &Repr::Small(n, d)) => {
                long_sum.get_or_insert_with(LongSum::new).add(long, n, d.get())
            }
            _ => false,
        };
        if !is_added {
            sum += left.borrow() * right;
        }
    }
    match long_sum {
        Some(LongSum { numerator, long, short }) => {
            sum + Rational::from_parts(numerator, long * short)
        }
        None => sum,
    }
}

/// `numerator / (long * short)`, not in lowest terms.
struct LongSum {
    numerator: IBig,
    long: UBig,
    short: u64,
}

impl LongSum {
    fn new() -> Self {
        Self { numerator: IBig::ZERO, long: UBig::ONE, short: 1 }
    }

    /// Adds `value * n / d`, unless the short denominator would outgrow a word.
    fn add(&mut self, value: &RBig, n: i64, d: u64) -> bool {
        if !self.short.is_multiple_of(d) {
            let missing = d / self.short.gcd(d);
            let Some(short) = self.short.checked_mul(missing) else { return false };
            self.short = short;
            self.numerator *= missing;
        }
        let mut factor = IBig::from(i128::from(n) * i128::from(self.short / d));
        if *value.denominator() != self.long {
            let (mut quotient, remainder) = (&self.long).div_rem(value.denominator());
            if !remainder.is_zero() {
                let shared = remainder.gcd(value.denominator());
                let missing = value.denominator() / &shared;
                quotient = &self.long / shared;
                self.numerator *= &missing;
                self.long *= missing;
            }
            factor *= quotient;
        }
        self.numerator += value.numerator() * factor;
        true
    }
}

/// The least positive whole number that makes all the values whole.
pub fn common_denominator<'a>(values: impl IntoIterator<Item = &'a Rational>) -> Rational {
    values.into_iter().fold(Rational::ONE, |common, value| match value.0 {
        _ if value.is_integer() => common,
        Repr::Small(_, d) if common.to_i64().is_some_and(|c| c.unsigned_abs() % d == 0) => common,
        _ => Rational::from(IBig::from((value * &common).denominator())) * common,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_of_long_products_agree_with_plain_arithmetic() {
        let long = |power: i32| {
            Rational::from(-7).pow(power)
                / Rational::from(i64::from(power % 5 + 1)).pow(power % 3 * 30)
        };
        let fractions =
            [(3, 10), (-5, 6), (1, i64::MAX), (2, i64::MAX - 2), (i64::MAX, 1), (0, 1)].repeat(4);
        let pairs: Vec<(Rational, Rational)> = (20..)
            .zip(fractions)
            .map(|(power, (n, d))| (long(2 * power), Rational::new(n, d)))
            .collect();
        let plain: Rational = pairs.iter().map(|(a, b)| a * b).sum();
        assert_eq!(sum_of_products(pairs.iter().map(|(a, b)| (a, b))), plain);
    }
}
