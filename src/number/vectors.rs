//! Sparse vectors of rationals.

use dashu_int::IBig;

use super::{Rational, Repr, sum_of_products};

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

/// The least positive whole number that makes all the values whole.
pub fn common_denominator<'a>(values: impl IntoIterator<Item = &'a Rational>) -> Rational {
    values.into_iter().fold(Rational::ONE, |common, value| match value.0 {
        _ if value.is_integer() => common,
        Repr::Small(_, d) if common.to_i64().is_some_and(|c| c.unsigned_abs() % d == 0) => common,
        _ => Rational::from(IBig::from((value * &common).denominator())) * common,
    })
}
