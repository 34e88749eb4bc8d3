//! Numbers as binary files store them.

use dashu_int::IBig;

use crate::number::Rational;

#[derive(Clone, Copy)]
pub enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
pub struct Storage {
    pub kind: Kind,
    /// In bytes: 1, 2, 4 or 8.
    pub width: usize,
    pub is_big_endian: bool,
}

#[derive(Clone, Copy)]
pub enum Number {
    Integer(i128),
    Float(f64),
}

impl Storage {
    pub fn numbers(self, bytes: &[u8]) -> impl ExactSizeIterator<Item = Number> + Clone {
        bytes.chunks_exact(self.width).map(move |bytes| self.number(bytes))
    }

    fn number(self, bytes: &[u8]) -> Number {
        let bits = unsigned(bytes, self.is_big_endian);
        let unused = 64 - 8 * self.width;
        match (self.kind, self.width) {
            (Kind::Unsigned, _) => Number::Integer(bits.into()),
            (Kind::Signed, _) => Number::Integer(((bits << unused).cast_signed() >> unused).into()),
            (Kind::Float, 2) => Number::Float(half_precision(bits)),
            (Kind::Float, 4) => Number::Float(f32::from_bits(bits as u32).into()),
            (Kind::Float, _) => Number::Float(f64::from_bits(bits)),
        }
    }
}

impl Number {
    pub fn exact(self) -> Option<Rational> {
        match self {
            Self::Integer(integer) => Some(IBig::from(integer).into()),
            Self::Float(float) => Rational::from_float(float),
        }
    }

    pub fn is_nan(self) -> bool {
        matches!(self, Self::Float(float) if float.is_nan())
    }

    pub fn as_size(self) -> Option<usize> {
        match self {
            Self::Integer(integer) => integer.try_into().ok(),
            Self::Float(_) => None,
        }
    }
}

/// The value of at most 8 bytes.
pub fn unsigned(bytes: &[u8], is_big_endian: bool) -> u64 {
    let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
    if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
}

fn half_precision(bits: u64) -> f64 {
    let size = match (bits >> 10 & 0x1f, bits & 0x3ff) {
        (0x1f, 0) => f64::INFINITY,
        (0x1f, _) => f64::NAN,
        (0, fraction) => fraction as f64,
        (exponent, fraction) => ((0x400 | fraction) << (exponent - 1)) as f64,
    };
    size / f64::from(1 << 24) * if bits >> 15 == 1 { -1.0 } else { 1.0 }
}
