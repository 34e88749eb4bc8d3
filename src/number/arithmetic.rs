//! The four operations, on words where the operands fit and on `RBig` elsewhere.

use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use dashu_base::Gcd;
use dashu_ratio::RBig;

use super::{Rational, Repr};

impl Rational {
    /// One over the number, which must not be zero.
    pub fn recip(&self) -> Self {
        match self.words() {
            Some((n, d)) if n != 0 => Self::from_reduced((d * n.signum()).into(), n.abs().into()),
            _ => self.with_big(|big| RBig::ONE / big).into(),
        }
    }

    #[inline]
    pub(super) fn words(&self) -> Option<(i64, i64)> {
        match self.0 {
            Repr::Small(n, d) => Some((n, d.get().cast_signed())),
            Repr::Big(_) => None,
        }
    }

    fn plus(&self, other: &Self) -> Self {
        if self.is_zero() {
            return other.clone();
        }
        let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) else {
            return self.with_big(|left| other.with_big(|right| left + right)).into();
        };
        let common = if b == d { b } else { gcd(b, d) };
        let (b_rest, d_rest) = if common == 1 { (b, d) } else { (b / common, d / common) };
        let sum = wide(a, d_rest) + wide(c, b_rest);
        if common == 1 {
            return Self::from_reduced(sum, wide(b, d));
        }
        // Only a factor of `common` can cancel (Knuth, TAOCP 4.5.1).
        match i64::try_from(sum) {
            Ok(0) => Self::ZERO,
            Ok(sum) => {
                let factor = gcd(sum, common);
                Self::from_reduced((sum / factor).into(), wide(b_rest, d / factor))
            }
            Err(_) => Self::from_parts(sum.into(), wide(b_rest, d).unsigned_abs().into()),
        }
    }

    fn minus(&self, other: &Self) -> Self {
        self.plus(&-other)
    }

    fn times(&self, other: &Self) -> Self {
        match (self.words(), other.words()) {
            (Some((0, _)), _) | (_, Some((0, _))) => Self::ZERO,
            (Some((1, 1)), _) => other.clone(),
            (_, Some((1, 1))) => self.clone(),
            (Some((-1, 1)), _) => -other,
            (_, Some((-1, 1))) => -self,
            (Some((a, b)), Some((c, d))) => {
                let (first, second) = (gcd(a, d), gcd(c, b));
                Self::from_reduced(wide(a / first, c / second), wide(b / second, d / first))
            }
            _ => self.with_big(|left| other.with_big(|right| left * right)).into(),
        }
    }

    fn over(&self, other: &Self) -> Self {
        self.times(&other.recip())
    }
}

#[inline]
fn wide(left: i64, right: i64) -> i128 {
    i128::from(left) * i128::from(right)
}

/// The greatest common divisor of a number and a positive one.
#[inline]
fn gcd(any: i64, positive: i64) -> i64 {
    if positive == 1 { 1 } else { any.unsigned_abs().gcd(positive.unsigned_abs()).cast_signed() }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        match &self.0 {
            Repr::Small(n, d) => Rational(Repr::Small(-n, *d)),
            Repr::Big(big) => (-&**big).into(),
        }
    }
}

impl Neg for Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        -&self
    }
}

/// Implements an operator for owned and borrowed operands alike.
macro_rules! operator {
    ($Op:ident::$op:ident, $Assign:ident::$assign:ident, $method:ident) => {
        operator!(@ $Op::$op, $method, Rational, Rational);
        operator!(@ $Op::$op, $method, Rational, &Rational);
        operator!(@ $Op::$op, $method, &Rational, Rational);
        operator!(@ $Op::$op, $method, &Rational, &Rational);

        impl<T: std::borrow::Borrow<Rational>> $Assign<T> for Rational {
            fn $assign(&mut self, other: T) {
                *self = self.$method(other.borrow());
            }
        }
    };
    (@ $Op:ident::$op:ident, $method:ident, $Left:ty, $Right:ty) => {
        impl $Op<$Right> for $Left {
            type Output = Rational;

            fn $op(self, other: $Right) -> Rational {
                self.$method(&other)
            }
        }
    };
}

operator!(Add::add, AddAssign::add_assign, plus);
operator!(Sub::sub, SubAssign::sub_assign, minus);
operator!(Mul::mul, MulAssign::mul_assign, times);
operator!(Div::div, DivAssign::div_assign, over);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn word_arithmetic_agrees_with_big_arithmetic_at_the_edges() {
        let edges = [0, 1, -1, 2, 6, -15, 1 << 32, i64::MAX - 1, i64::MAX, -i64::MAX, i64::MIN];
        let numbers: Vec<RBig> = edges
            .iter()
            .flat_map(|&n| edges[1..].iter().map(move |&d| RBig::from(n) / RBig::from(d)))
            .collect();
        for a in &numbers {
            for b in &numbers {
                let (x, y) = (Rational::from(a.clone()), Rational::from(b.clone()));
                assert_eq!(&x + &y, (a + b).into());
                assert_eq!(&x - &y, (a - b).into());
                assert_eq!(&x * &y, (a * b).into());
                assert_eq!(x.cmp(&y), a.cmp(b));
                let terms = [&x * &y, &x * &x, &y * &y, x.clone()];
                assert_eq!(terms.into_iter().sum::<Rational>(), (a * b + a * a + b * b + a).into());
                if !b.is_zero() {
                    assert_eq!(&x / &y, (a / b).into());
                }
            }
        }
    }
}
