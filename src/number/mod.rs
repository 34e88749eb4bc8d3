//! Exact rational numbers. Every quantity that a verdict rests on is one of these.

mod arithmetic;
mod decimal;
mod serial;
mod sums;
mod vectors;

use std::cmp::Ordering;
use std::fmt;
use std::num::NonZeroU64;
use std::sync::Arc;

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

pub use decimal::float_decimal;
pub use sums::sum_of_products;
pub use vectors::{combine_terms, common_denominator, sum_by_key, sum_of_multiples};

/// An exact fraction in lowest terms, cheap to clone.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// Nearly all numbers in a design fit two words, where arithmetic is several times faster than in
/// `RBig`. A value is `Small` whenever it can be, so derived equality and hashing are right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    /// Both parts are at most `i64::MAX` in magnitude, so a sum of two products fits an `i128`.
    Small(i64, NonZeroU64),
    Big(Arc<RBig>),
}

impl Rational {
    pub const ZERO: Self = Self(Repr::Small(0, NonZeroU64::MIN));
    pub const ONE: Self = Self(Repr::Small(1, NonZeroU64::MIN));
    pub const MINUS_ONE: Self = Self(Repr::Small(-1, NonZeroU64::MIN));

    /// `numerator / denominator`. The denominator must not be zero.
    pub fn new(numerator: i64, denominator: i64) -> Self {
        Self::from(numerator) / Self::from(denominator)
    }

    /// `numerator / denominator`. The denominator must not be zero.
    pub fn from_parts(numerator: IBig, denominator: UBig) -> Self {
        RBig::from_parts(numerator, denominator).into()
    }

    /// A fraction that is already in lowest terms, with a positive denominator.
    fn from_reduced(numerator: i128, denominator: i128) -> Self {
        Self::small(numerator, denominator).unwrap_or_else(|| {
            Self::from_parts(numerator.into(), denominator.unsigned_abs().into())
        })
    }

    fn small(numerator: i128, denominator: i128) -> Option<Self> {
        let numerator = i64::try_from(numerator).ok().filter(|&n| n != i64::MIN)?;
        let denominator = NonZeroU64::new(i64::try_from(denominator).ok()?.unsigned_abs())?;
        Some(Self(Repr::Small(numerator, denominator)))
    }

    pub fn numerator(&self) -> IBig {
        self.with_big(|big| big.numerator().clone())
    }

    pub fn denominator(&self) -> UBig {
        self.with_big(|big| big.denominator().clone())
    }

    fn with_big<T>(&self, use_it: impl FnOnce(&RBig) -> T) -> T {
        match &self.0 {
            Repr::Small(n, NonZeroU64::MIN) => use_it(&RBig::from(*n)),
            Repr::Small(n, d) => use_it(&RBig::from_parts((*n).into(), d.get().into())),
            Repr::Big(big) => use_it(big),
        }
    }

    /// How the number compares with zero.
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(n, _) => n.cmp(&0),
            Repr::Big(big) => big.numerator().cmp(&IBig::ZERO),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, NonZeroU64::MIN))
    }

    pub fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, d) => d.get() == 1,
            Repr::Big(big) => big.is_int(),
        }
    }

    /// The value, where it is a whole number that fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n, NonZeroU64::MIN) => Some(n),
            _ => None,
        }
    }

    /// The length in bits of the longer of numerator and denominator.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(n, d) => (n.unsigned_abs() | d.get()).ilog2() as usize + 1,
            Repr::Big(big) => big.numerator().bit_len().max(big.denominator().bit_len()),
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Self {
        self.with_big(RBig::floor).into()
    }

    pub fn ceil(&self) -> Self {
        self.with_big(RBig::ceil).into()
    }

    /// The nearest whole number; a half rounds away from zero.
    pub fn round(&self) -> Self {
        self.with_big(RBig::round).into()
    }

    /// The number to a whole power. Zero has no negative powers.
    pub fn pow(&self, exponent: i32) -> Self {
        let times = exponent.unsigned_abs() as usize;
        let power = Self::from_parts(self.numerator().pow(times), self.denominator().pow(times));
        if exponent < 0 { power.recip() } else { power }
    }

    /// The exact value of a float, unless it is infinite or NaN.
    pub fn from_float(float: f64) -> Option<Self> {
        if float == 0.0 { Some(Self::ZERO) } else { RBig::try_from(float).ok().map(Self::from) }
    }

    /// A nearby float, infinite where the number is out of range.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(n, d) => *n as f64 / d.get() as f64,
            Repr::Big(big) => big.to_f64().value(),
        }
    }

    /// The first convergent of `value`'s continued fraction that lies within `tolerance` of it.
    pub fn approximating(value: f64, tolerance: f64) -> Option<Self> {
        const LARGEST_EXACT: f64 = 9e15;
        let (mut previous, mut current) = ((0.0, 1.0), (1.0, 0.0));
        let mut rest = value.abs();
        loop {
            let whole = rest.floor();
            let next = (whole * current.0 + previous.0, whole * current.1 + previous.1);
            if !(next.0 < LARGEST_EXACT && next.1 < LARGEST_EXACT) {
                return Self::from_float(value);
            }
            if (next.0 / next.1 - value.abs()).abs() <= tolerance {
                return Some(Self::new(next.0.copysign(value) as i64, next.1 as i64));
            }
            (previous, current) = (current, next);
            rest = 1.0 / (rest - whole);
        }
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Self {
        Self::small(value.into(), 1).unwrap_or_else(|| IBig::from(value).into())
    }
}

impl From<IBig> for Rational {
    fn from(value: IBig) -> Self {
        RBig::from(value).into()
    }
}

impl From<RBig> for Rational {
    fn from(big: RBig) -> Self {
        let parts =
            i128::try_from(big.numerator()).ok().zip(i128::try_from(big.denominator()).ok());
        parts.and_then(|(n, d)| Self::small(n, d)).unwrap_or_else(|| Self(Repr::Big(Arc::new(big))))
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => {
                (i128::from(*a) * i128::from(d.get())).cmp(&(i128::from(*c) * i128::from(b.get())))
            }
            _ if self.sign() != other.sign() => self.sign().cmp(&other.sign()),
            _ => self.with_big(|left| other.with_big(|right| left.cmp(right))),
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// `-25/9`, or `3` for a whole number.
impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Repr::Small(n, NonZeroU64::MIN) => write!(f, "{n}"),
            Repr::Small(n, d) => write!(f, "{n}/{d}"),
            Repr::Big(big) => write!(f, "{big}"),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
