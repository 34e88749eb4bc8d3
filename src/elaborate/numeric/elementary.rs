//! Elementary functions of a rational: exact where the result is rational, and otherwise rounded
//! to the 53 bits of a double. They give `None` outside their domain.

use dashu_base::SquareRoot;
use dashu_float::round::mode::HalfEven;
use dashu_float::{Context, FBig};
use dashu_ratio::RBig;

use super::Computed;
use crate::number::Rational;

type Float = FBig<HalfEven>;

const DOUBLE: Context<HalfEven> = Context::new(f64::MANTISSA_DIGITS as usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trigonometric {
    Sine,
    Cosine,
    Tangent,
}

/// The double that is nearest to π.
pub fn pi() -> Rational {
    Rational::new(884_279_719_003_555, 1 << 48)
}

pub fn sqrt(x: &Rational) -> Option<Computed> {
    let numerator = dashu_int::UBig::try_from(x.numerator()).ok()?;
    let root = Rational::from_parts(numerator.sqrt().into(), x.denominator().sqrt());
    if &root * &root == *x {
        return Some(Computed::exact(root));
    }
    rounded(DOUBLE.sqrt(widened(x).repr()).ok()?.value())
}

/// As with doubles, the result overflows above 709.78, and is 0 below -745.
pub fn exp(x: &Rational) -> Option<Computed> {
    match x.to_f64() {
        _ if x.is_zero() => Some(Computed::exact(1)),
        709.782_712_893_384.. => None,
        ..-745.0 => Some(Computed::rounded(Rational::ZERO)),
        _ => rounded(DOUBLE.exp(widened(x).repr(), None).ok()?.value()),
    }
}

pub fn log(x: &Rational) -> Option<Computed> {
    match x {
        _ if x.is_one() => Some(Computed::exact(0)),
        _ if x.is_positive() => rounded(DOUBLE.ln(widened(x).repr(), None).ok()?.value()),
        _ => None,
    }
}

impl Trigonometric {
    pub fn of_radians(self, angle: &Rational) -> Option<Computed> {
        if angle.is_zero() { self.of_degrees(angle) } else { self.of_float(&widened(angle)) }
    }

    pub fn of_degrees(self, angle: &Rational) -> Option<Computed> {
        let turn = Rational::from(360);
        let angle = angle - (angle / &turn).floor() * turn;
        // By Niven's theorem, no other rational angle gives a rational value.
        let whole = angle.to_i64().map(|it| if self == Self::Cosine { it + 90 } else { it } % 360);
        let halves = match (self, whole) {
            (_, Some(0 | 180)) => 0,
            (Self::Tangent, Some(90 | 270)) => return None,
            (Self::Tangent, Some(45 | 225)) | (Self::Sine | Self::Cosine, Some(90)) => 2,
            (Self::Tangent, Some(135 | 315)) | (Self::Sine | Self::Cosine, Some(270)) => -2,
            (Self::Sine | Self::Cosine, Some(30 | 150)) => 1,
            (Self::Sine | Self::Cosine, Some(210 | 330)) => -1,
            _ => {
                let half_turns = widened(&(angle / Rational::from(180)));
                return self.of_float(&(Float::pi(half_turns.precision()) * half_turns));
            }
        };
        Some(Computed::exact(Rational::new(halves, 2)))
    }

    fn of_float(self, angle: &Float) -> Option<Computed> {
        let result = match self {
            Self::Sine => DOUBLE.sin(angle.repr(), None),
            Self::Cosine => DOUBLE.cos(angle.repr(), None),
            Self::Tangent => DOUBLE.tan(angle.repr(), None),
        };
        rounded(result.ok()?.value())
    }
}

/// A float so close to `x` that the difference does not show in 53 bits of a result, even beside a
/// zero of the function.
fn widened(x: &Rational) -> Float {
    RBig::from_parts(x.numerator(), x.denominator()).to_float(128 + 2 * x.bits()).value()
}

fn rounded(result: Float) -> Option<Computed> {
    RBig::try_from(result).ok().map(|value| Computed::rounded(value.into()))
}
