//! Reading and writing numbers in decimal.

use std::ops::Range;

use dashu_int::IBig;

use super::Rational;

impl Rational {
    /// The most digits in a written number, and the largest exponent.
    pub const MAX_DIGITS: usize = 10_000;

    /// Reads `-1_000.5e-3`, `.5` or `5.` exactly. `None` for other text, or past
    /// [`Self::MAX_DIGITS`].
    pub fn parse_decimal(text: &str) -> Option<Self> {
        let (mantissa, exponent) = match text.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
            None => (text, 0),
        };
        let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits: String = whole.chars().chain(fraction.chars()).filter(|&c| c != '_').collect();
        let too_long = digits.len().max(exponent.unsigned_abs() as usize) > Self::MAX_DIGITS;
        if too_long || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let integer = match digits.parse::<i64>() {
            Ok(small) => Self::from(small),
            Err(_) => digits.parse::<IBig>().ok()?.into(),
        };
        let decimals = fraction.bytes().filter(u8::is_ascii_digit).count() as i32;
        let value = integer * Self::power_of_ten(exponent - decimals);
        Some(if mantissa.starts_with('-') { -value } else { value })
    }

    /// A float to the 15 digits that it is sure to have. Zero if it is not finite.
    pub fn rounded(value: f64) -> Self {
        Self::parse_decimal(&format!("{value:.14e}")).unwrap_or_default()
    }

    pub fn power_of_ten(exponent: i32) -> Self {
        match 10_i64.checked_pow(exponent.unsigned_abs()) {
            Some(power) if exponent < 0 => Self::from(power).recip(),
            Some(power) => power.into(),
            None => Self::from(10).pow(exponent),
        }
    }

    /// The power of ten of the leading digit: 2 for 123, and 0 for zero.
    pub fn magnitude(&self) -> i32 {
        if self.is_zero() {
            return 0;
        }
        let size = self.abs();
        let digits = |text: String| text.len() as i32;
        let guess = digits(size.numerator().to_string()) - digits(size.denominator().to_string());
        if size < Self::power_of_ten(guess) { guess - 1 } else { guess }
    }

    /// Keeps `digits` significant digits. `to_whole` is [`Self::round`], [`Self::floor`] or
    /// [`Self::ceil`].
    pub fn significant(&self, digits: u32, to_whole: fn(&Self) -> Self) -> Self {
        let step = Self::power_of_ten(self.magnitude() + 1 - digits as i32);
        to_whole(&(self / &step)) * step
    }

    /// The exact value in decimal (`0.25`, `1e-20`), where `digits` significant digits hold it.
    pub fn exact_decimal(&self, digits: u32) -> Option<String> {
        (self.significant(digits, Self::round) == *self).then(|| self.decimal(digits))
    }

    /// The value rounded to `digits` significant digits, with no trailing zeros.
    pub fn decimal(&self, digits: u32) -> String {
        let rounded = self.significant(digits, Self::round);
        let magnitude = rounded.magnitude();
        let all = (rounded.abs() * Self::power_of_ten(digits as i32 - 1 - magnitude)).to_string();
        written(rounded.is_negative(), all, magnitude, -6..12)
    }

    /// The value for a reader: exact where a short decimal holds it, else rounded behind `≈`.
    pub fn readable(&self) -> String {
        self.exact_decimal(9).unwrap_or_else(|| format!("≈{}", self.decimal(5)))
    }
}

/// As [`Rational::decimal`], for a float.
pub fn float_decimal(value: f64, digits: usize) -> String {
    let mut text = format!("{:.*e}", digits - 1, value.abs());
    if value.is_subnormal() {
        // It may hold fewer digits than are asked for.
        text = format!("{:e}", text.parse().unwrap_or(value));
    }
    let Some(at) = text.rfind('e') else { return value.to_string() };
    let magnitude = text[at + 1..].parse().unwrap_or(0);
    text.truncate(at);
    if at > 1 {
        text.remove(1);
    }
    written(value < 0.0, text, magnitude, -5..15)
}

/// Significant digits, of which the first has the power of ten `magnitude`. There is no exponent
/// where that lies in `plain`, which starts at -6 or later.
fn written(is_negative: bool, mut digits: String, magnitude: i32, plain: Range<i32>) -> String {
    digits.truncate(digits.trim_end_matches('0').len());
    let is_plain = plain.contains(&magnitude);
    match if is_plain { magnitude + 1 } else { 1 } {
        whole @ ..=0 => digits.insert_str(0, &"0.00000"[..2 + whole.unsigned_abs() as usize]),
        whole if (whole as usize) < digits.len() => digits.insert(whole as usize, '.'),
        whole => digits += &"0".repeat(whole as usize - digits.len()),
    }
    if is_negative {
        digits.insert(0, '-');
    }
    if is_plain { digits } else { format!("{digits}e{magnitude}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_and_writes_decimals() {
        for (written, shown) in [
            ("0.1", "0.1"),
            (".5", "0.5"),
            ("5.", "5"),
            ("-1_000", "-1000"),
            ("1E+3", "1000"),
            ("12.50e-3", "0.0125"),
            ("1e-20", "1e-20"),
            ("2.5e400", "2.5e400"),
            ("0.99999999999", "≈1"),
            ("0", "0"),
        ] {
            assert_eq!(Rational::parse_decimal(written).unwrap().readable(), shown);
        }
        assert_eq!(Rational::new(250, 9).readable(), "≈27.778");
        let floats = [-0.0, -0.012345678, 1e-5, 9e-6, 123456.0, 1e15, 5e-324, f64::NEG_INFINITY];
        let shown = ["0", "-0.012346", "0.00001", "9e-6", "123460", "1e15", "5e-324", "-inf"];
        assert_eq!(floats.map(|it| float_decimal(it, 5)), shown);
        for bad in ["", ".", "e3", "1e", "1.2.3", "--1", "NaN", "1e999999999"] {
            assert_eq!(Rational::parse_decimal(bad), None, "{bad}");
        }
    }
}
