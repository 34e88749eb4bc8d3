//! Sparse vectors of rationals.

use dashu_base::Gcd;

use dashu_int::IBig;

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
/// Certificates of dense LPs multiply long whole numbers by short fractions. Those products are
/// added over one short denominator, and reduced once at the end.
pub fn sum_of_products<'a>(pairs: impl Iterator<Item = (&'a Rational, &'a Rational)>) -> Rational {
    let (mut sum, mut numerator, mut denominator) = (Rational::ZERO, IBig::ZERO, 1_u64);
    for (left, right) in pairs {
        if let (Repr::Big(long), &Repr::Small(n, d)) = (&left.0, &right.0)
            && long.is_int()
            && let Some(common) = denominator.checked_mul(d.get() / denominator.gcd(d.get()))
        {
            if common != denominator {
                numerator *= common / denominator;
                denominator = common;
            }
            numerator += long.numerator() * (i128::from(n) * i128::from(common / d.get()));
        } else {
            sum += left * right;
        }
    }
    if numerator.is_zero() {
        sum
    } else {
        sum + Rational::from_parts(numerator, denominator.into())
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
        let long = |power| Rational::from(-7).pow(power);
        let fractions = [(3, 10), (-5, 6), (1, i64::MAX), (2, i64::MAX - 2), (i64::MAX, 1), (0, 1)];
        let pairs: Vec<(Rational, Rational)> = (20..)
            .zip(fractions)
            .map(|(power, (n, d))| (long(2 * power), Rational::new(n, d)))
            .collect();
        let plain: Rational = pairs.iter().map(|(a, b)| a * b).sum();
        assert_eq!(sum_of_products(pairs.iter().map(|(a, b)| (a, b))), plain);
    }
}
