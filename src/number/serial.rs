//! Rationals in files: strings such as `"-25/9"`, which no JSON reader rounds.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Rational;

impl Serialize for Rational {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Rational {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        fraction(&text).ok_or_else(|| D::Error::custom("expected a fraction such as \"-25/9\""))
    }
}

fn fraction(text: &str) -> Option<Rational> {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let is_whole = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    let is_valid = is_whole(numerator.strip_prefix('-').unwrap_or(numerator))
        && is_whole(denominator.trim_start_matches('0'));
    is_valid.then_some(())?;
    Some(Rational::from_parts(numerator.parse().ok()?, denominator.parse().ok()?))
}
