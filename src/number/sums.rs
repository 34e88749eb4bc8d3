//! Sums of many fractions. Most of the work of an addition is in reducing it, so they reduce once.

use std::borrow::Borrow;
use std::iter::Sum;
use std::sync::Arc;

use dashu_base::{DivRem, Gcd, Sign};
use dashu_int::{DoubleWord, IBig, UBig, Word};
use dashu_ratio::RBig;

use super::{Rational, Repr};

/// A term looks for its denominator among this many of the latest ones.
const MOST_COMPARED: usize = 32;

/// The sum of the products of the pairs.
pub fn sum_of_products<'a>(
    pairs: impl Iterator<Item = (impl Borrow<Rational>, &'a Rational)>,
) -> Rational {
    let (mut short, mut long, mut rest) = ((0, 1), Vec::new(), Rational::ZERO);
    for (left, right) in pairs {
        let left = left.borrow();
        match (&left.0, right.words()) {
            (Repr::Big(value), Some(factor)) => long.push((value.clone(), factor)),
            _ => match left.words().zip(right.words()).and_then(|it| plus_product(short, it)) {
                Some(sum) => short = sum,
                None => rest += left * right,
            },
        }
    }
    if short.0 != 0 {
        rest += Rational::new(short.0, short.1);
    }
    if long.is_empty() { rest } else { rest + sum_of_long_products(&long) }
}

impl Sum for Rational {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        sum_of_products(terms.map(|term| (term, &Self::ONE)))
    }
}

/// A numerator and a positive denominator, not always in lowest terms.
type Fraction = (i64, i64);

/// `None` on overflow.
fn plus_product(sum: Fraction, (left, right): (Fraction, Fraction)) -> Option<Fraction> {
    let (n, d) = (left.0.checked_mul(right.0)?, left.1.checked_mul(right.1)?);
    Some(if n == 0 || d == sum.1 {
        (sum.0.checked_add(n)?, sum.1)
    } else if sum.1 > d && sum.1 % d == 0 {
        (sum.0.checked_add(n.checked_mul(sum.1 / d)?)?, sum.1)
    } else {
        (sum.0.checked_mul(d)?.checked_add(n.checked_mul(sum.1)?)?, sum.1.checked_mul(d)?)
    })
}

/// The answers to dense LPs are long fractions with few different denominators, and are multiplied
/// by short ones. So the numerators over each denominator are added up first.
fn sum_of_long_products(products: &[(Arc<RBig>, Fraction)]) -> Rational {
    let widen = |common: u64, d: u64| match common % d {
        0 => common,
        _ => common.checked_mul(d / common.gcd(d)).filter(|&it| it >> 40 == 0).unwrap_or(common),
    };
    let common = products.iter().map(|it| it.1.1.unsigned_abs()).fold(1, widen);
    let mut totals: Vec<(&UBig, Total)> = Vec::new();
    let mut others = Vec::new();
    for (value, (n, d)) in products {
        let multiple = Some(d.unsigned_abs()).filter(|&d| common % d == 0).map(|d| common / d);
        let factor = multiple.and_then(|it| Word::try_from(it.checked_mul(n.unsigned_abs())?).ok());
        let Some(factor) = factor else {
            others.push((value.numerator() * n * common, value.denominator() * d.unsigned_abs()));
            continue;
        };
        let mut latest = (0..totals.len()).rev().take(MOST_COMPARED);
        let at = latest.find(|&at| totals[at].0 == value.denominator()).unwrap_or_else(|| {
            totals.push((value.denominator(), Total::default()));
            totals.len() - 1
        });
        totals[at].1.add(value.numerator(), *n < 0, factor);
    }
    let (mut numerator, mut denominator) = (IBig::ZERO, UBig::ONE);
    let totals = totals.into_iter().map(|(d, total)| (total.value(), d));
    for (n, d) in totals.chain(others.iter().map(|(n, d)| (n.clone(), d))) {
        let (mut quotient, remainder) = (&denominator).div_rem(d);
        if !remainder.is_zero() {
            let shared = remainder.gcd(d);
            let missing = d / &shared;
            quotient = &denominator / shared;
            numerator *= &missing;
            denominator *= missing;
        }
        numerator += n * quotient;
    }
    Rational::from_parts(numerator, denominator * common)
}

/// A sum of long integers times words, kept in place, since `IBig` allocates for each product.
/// Its negative and its positive terms are added apart.
#[derive(Default)]
struct Total([Vec<Word>; 2]);

impl Total {
    fn add(&mut self, value: &IBig, is_negated: bool, factor: Word) {
        let (sign, words) = value.as_sign_words();
        let sum = &mut self.0[usize::from((sign == Sign::Negative) == is_negated)];
        // One more word for the factor, and one for the carries of all the terms.
        sum.resize(sum.len().max(words.len() + 2), 0);
        let (low, high) = sum.split_at_mut(words.len());
        let mut carry: DoubleWord = 0;
        let mut add = |total: &mut Word, word: Word| {
            carry += DoubleWord::from(*total) + DoubleWord::from(word) * DoubleWord::from(factor);
            (*total, carry) = (carry as Word, carry >> Word::BITS);
        };
        low.iter_mut().zip(words).for_each(|(total, &word)| add(total, word));
        high.iter_mut().for_each(|total| add(total, 0));
    }

    fn value(&self) -> IBig {
        let [negative, positive] = self.0.each_ref().map(|it| IBig::from(UBig::from_words(it)));
        positive - negative
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_of_products_agree_with_one_operation_at_a_time() {
        let mut rng = fastrand::Rng::with_seed(1);
        let words = [1, 1, 2, 3, 10, 850, 1 << 31, 1 << 62, i64::MAX - 2, i64::MAX];
        let mut number = |is_long: bool| {
            let mut word = || Rational::from(words[rng.usize(..words.len())]);
            let short = word() / word() * Rational::from(rng.i64(-1..=1));
            let long = Rational::from(2).pow(64 * rng.i32(0..4)) - Rational::ONE;
            if is_long { long * short / Rational::from(7).pow(30 * rng.i32(0..2)) } else { short }
        };
        for round in 0..600 {
            let pair =
                |at: usize| (number(round % 3 > 0), number(round % 3 == 2 && at.is_multiple_of(5)));
            let pairs = Vec::from_iter((0..round % 70).map(pair));
            let plain = pairs.iter().fold(Rational::ZERO, |sum, (a, b)| sum + a * b);
            assert_eq!(sum_of_products(pairs.iter().map(|(a, b)| (a, b))), plain);
            assert_eq!(pairs.iter().map(|(a, b)| a * b).sum::<Rational>(), plain);
        }
    }
}
