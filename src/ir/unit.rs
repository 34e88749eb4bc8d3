//! Units of measure.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::number::Rational;

/// A unit as the user wrote it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Unit {
    /// Valid `.ctr` such as `km/h`, and empty for a plain number.
    pub name: String,
    /// The size of one of it in SI units, which is positive.
    pub scale: Rational,
    pub dimension: Dimension,
    /// The names of the values of `bool` or of an enum. A quantity has none.
    ///
    /// Such a signal is a real like any other, and stands for the value whose position is nearest.
    /// Conditions compare it only with the halves between positions, so every real is some value.
    pub values: Vec<Arc<str>>,
}

/// Base units (`m`, `kg`, `packet`) with their powers, none of which is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dimension(pub BTreeMap<Arc<str>, i32>);

impl Unit {
    /// The unit of a plain number.
    pub fn none() -> Self {
        Self::si(Dimension::default())
    }

    /// The SI unit of a dimension, named by its base units.
    pub fn si(dimension: Dimension) -> Self {
        let name = if dimension.0.is_empty() { String::new() } else { dimension.to_string() };
        Self::new(name, Rational::ONE, dimension)
    }

    pub fn new(name: String, scale: Rational, dimension: Dimension) -> Self {
        Self { name, scale, dimension, values: Vec::new() }
    }

    /// The type of an enum. Its declaration is its dimension, so it connects only to itself.
    pub fn enumeration(name: &str, values: Vec<Arc<str>>) -> Self {
        let declaration = format!("enum {name} {{ {} }}", values.join(", "));
        let dimension = Dimension([(declaration.into(), 1)].into());
        Self { name: name.to_owned(), scale: Rational::ONE, dimension, values }
    }

    /// Whether this is `bool` or an enum.
    pub fn is_discrete(&self) -> bool {
        !self.values.is_empty()
    }

    pub fn is_bool(&self) -> bool {
        self.name == "bool" && self.values.iter().map(|it| &**it).eq(["false", "true"])
    }

    /// `true` or `heating`, for the real that stands for it. `None` for a quantity.
    pub fn value_name(&self, value: &Rational) -> Option<&str> {
        let last = Rational::from(self.values.len().checked_sub(1)? as i64);
        let position = (value + Rational::new(1, 2)).floor().clamp(Rational::ZERO, last);
        Some(&self.values[position.to_i64()? as usize])
    }

    /// This unit times a power of another: -1 divides by it.
    pub fn times(&self, other: &Self, power: i32) -> Self {
        if power == 0 || other.name.is_empty() {
            return self.clone();
        }
        let is_compound = other.name.contains(['*', '/', '^']);
        let is_power = !other.name.contains(['*', '/']);
        let factor = match power.unsigned_abs() {
            1 if power > 0 || is_power => other.name.clone(),
            1 => format!("({})", other.name),
            times if is_compound => format!("({})^{times}", other.name),
            times => format!("{}^{times}", other.name),
        };
        let name = match (self.name.as_str(), factor.strip_prefix("1/")) {
            ("", _) if power > 0 => factor,
            ("", _) => format!("1/{factor}"),
            (name, Some(divisor)) if power > 0 => format!("{name}/{divisor}"),
            (name, _) => format!("{name}{}{factor}", if power > 0 { '*' } else { '/' }),
        };
        let scale = &self.scale * other.scale.pow(power);
        Self::new(name, scale, self.dimension.times(&other.dimension, power))
    }

    /// `v [km/h]`, or just the name where the values need no unit.
    pub fn heading(&self, name: &str) -> String {
        let is_plain = self.name.is_empty() || self.is_discrete();
        if is_plain { name.to_owned() } else { format!("{name} [{}]", self.name) }
    }

    /// An SI value for a table under [`Self::heading`].
    pub fn cell(&self, value: &Rational) -> String {
        self.value_name(value).map_or_else(|| (value / &self.scale).readable(), str::to_owned)
    }

    /// An SI value for a reader, in this unit: `10 km/h`, `true` or `Mode.heating`.
    pub fn show(&self, value: &Rational) -> String {
        match self.value_name(value) {
            Some(name) if self.is_bool() => name.to_owned(),
            Some(name) => format!("{}.{name}", self.name),
            None => {
                format!("{} {}", (value / &self.scale).readable(), self.name).trim_end().to_owned()
            }
        }
    }
}

impl Dimension {
    /// This dimension times a power of another: -1 divides by it.
    pub fn times(&self, other: &Self, power: i32) -> Self {
        let mut product = self.0.clone();
        for (base, exponent) in &other.0 {
            let total = product.entry(base.clone()).or_default();
            *total = total.saturating_add(exponent.saturating_mul(power));
        }
        product.retain(|_, exponent| *exponent != 0);
        Self(product)
    }
}

/// A valid unit expression: `kg*m/s^2`, `1/s`, or `1` for a plain number.
impl fmt::Display for Dimension {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let factors = |sign: i32| -> Vec<String> {
            let chosen = self.0.iter().filter(|(_, exponent)| exponent.signum() == sign);
            let show = |(base, exponent): (&Arc<str>, &i32)| match exponent.unsigned_abs() {
                1 => base.to_string(),
                times => format!("{base}^{times}"),
            };
            chosen.map(show).collect()
        };
        let above = factors(1).join("*");
        f.write_str(if above.is_empty() { "1" } else { &above })?;
        match factors(-1).as_slice() {
            [] => Ok(()),
            [only] => write!(f, "/{only}"),
            several => write!(f, "/({})", several.join("*")),
        }
    }
}
