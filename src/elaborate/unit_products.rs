//! Products of units, and a readable unit for each: `N` for `N*s/m` times `km/h`.

use super::errors::Fallible;
use super::limits::{MAX_NUMBER_BITS, MAX_UNIT_POWER, cost};
use super::units::{DimensionId, UnitId};
use super::world::World;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::Unit;
use crate::source::Span;

/// The SI units that read better than the base units that they stand for.
const NAMED_SI: [&str; 10] = ["N", "Pa", "J", "W", "V", "ohm", "S", "F", "H", "Wb"];

impl World {
    /// `left` times `right` to a power.
    #[inline]
    pub fn dimension_product(
        &mut self,
        left: DimensionId,
        right: DimensionId,
        power: i32,
        span: Span,
    ) -> Fallible<DimensionId> {
        match (left, right, power) {
            (_, DimensionId::NONE, _) => Ok(left),
            (DimensionId::NONE, _, 1) => Ok(right),
            key => match self.units.dimension_products.get(&key) {
                Some(&product) => Ok(product),
                None => self.new_dimension_product(key, span),
            },
        }
    }

    fn new_dimension_product(
        &mut self,
        key @ (left, right, power): (DimensionId, DimensionId, i32),
        span: Span,
    ) -> Fallible<DimensionId> {
        let product = self.units.dimension(left).times(self.units.dimension(right), power);
        self.spend(cost::UNIT * (1 + product.0.len()), span)?;
        if product.0.values().any(|power| power.unsigned_abs() > MAX_UNIT_POWER) {
            let error = Diagnostic::error(Code::LIMIT, "this unit has too high a power")
                .at(span, format!("the limit is {MAX_UNIT_POWER}"));
            return Err(self.fail(error));
        }
        let product = self.units.intern_dimension(product);
        self.units.dimension_products.insert(key, product);
        Ok(product)
    }

    /// `left` times `right` to a power.
    pub fn unit_product(
        &mut self,
        left: UnitId,
        right: UnitId,
        power: i32,
        span: Span,
    ) -> Fallible<UnitId> {
        if left == UnitId::NONE && power == 1 {
            return Ok(right);
        }
        if let Some(&discrete) = [left, right].iter().find(|&&it| self.units.unit(it).is_discrete())
        {
            let message = format!("`{}` is a type, and no unit", self.units.unit(discrete).name);
            let error = Diagnostic::error(Code::UNIT_MISMATCH, message);
            return Err(self.fail(error.at(span, "it takes no product, quotient or power")));
        }
        if let Some(&product) = self.units.unit_products.get(&(left, right, power)) {
            return Ok(product);
        }
        let key = (left, right, power);
        let (left, right) = (self.units.as_written(left), self.units.as_written(right));
        let dimensions = (self.units.dimension_of(left), self.units.dimension_of(right));
        self.dimension_product(dimensions.0, dimensions.1, power, span)?;
        let bits = self.units.unit(right).scale.bits() - 1;
        if bits.saturating_mul(power.unsigned_abs() as usize) > MAX_NUMBER_BITS {
            return Err(self.number_too_long(span));
        }
        let product = self.units.unit(left).times(self.units.unit(right), power);
        self.spend(cost::UNIT + product.name.len(), span)?;
        self.check_size(&product.scale, span)?;
        let product = self.units.intern(product);
        self.units.words.note_product(product, left, right, power);
        if self.units.is_rounded(left) || self.units.is_rounded(right) {
            self.units.rounded.insert(product);
        }
        self.units.unit_products.insert(key, product);
        Ok(product)
    }

    /// The unit in which to show a quantity: `written` if there is one, or else that of SI.
    pub fn shown_unit(&mut self, dimension: DimensionId, written: UnitId) -> UnitId {
        if written != UnitId::NONE || dimension == DimensionId::NONE {
            return written;
        }
        if let Some(&unit) = self.units.si.get(&dimension).or(self.units.discrete.get(&dimension)) {
            return unit;
        }
        let mut unit = self.units.intern(Unit::si(self.units.dimension(dimension).clone()));
        if self.units.dimension(dimension).0.contains_key("kg") {
            let prelude = self.prelude();
            for name in NAMED_SI {
                let Some(item) = self.module(prelude).units.get(name) else { continue };
                let named = self.declared_unit(prelude, item.index).ok();
                unit = named.filter(|&it| self.units.dimension_of(it) == dimension).unwrap_or(unit);
            }
        }
        self.units.si.insert(dimension, unit);
        unit
    }

    /// The same unit, which reports show in a simpler one whose size may differ.
    pub fn simplified(&mut self, unit: UnitId, span: Span) -> Fallible<UnitId> {
        let unit = self.units.as_written(unit);
        if let Some(&known) = self.units.words.simplified.get(&unit) {
            return Ok(known);
        }
        let mut simple = self.shown_unit(self.units.dimension_of(unit), UnitId::NONE);
        // A torque is better left in `N*m` than in `J`.
        let has_name = self.is_word(simple) && self.units.unit(simple).name != "J";
        if let Some(words) = self.cancelled(unit).filter(|words| words.len() == 1 || !has_name) {
            let multiply = |product, (word, power)| self.unit_product(product, word, power, span);
            simple = words.into_iter().try_fold(UnitId::NONE, multiply)?;
        }
        let simple = self.units.shown_as(unit, simple);
        self.units.words.simplified.insert(unit, simple);
        Ok(simple)
    }

    /// The words that are left once those of one dimension cancel, with the divisors last. There
    /// are none to give where two such words pile up, as in `km/h/s`.
    fn cancelled(&self, unit: UnitId) -> Option<Vec<(UnitId, i32)>> {
        let units = &self.units;
        let mut words: Vec<(UnitId, i32)> = Vec::new();
        for (word, power) in units.words.of(unit) {
            words.retain(|&(_, power)| power != 0);
            match words.iter_mut().find(|it| units.dimension_of(it.0) == units.dimension_of(word)) {
                _ if !self.is_word(word) => return None,
                Some((known, total)) if *known == word || total.signum() != power.signum() => {
                    *known =
                        if power.unsigned_abs() > total.unsigned_abs() { word } else { *known };
                    *total = total.checked_add(power)?;
                }
                Some(_) => return None,
                None => words.push((word, power)),
            }
        }
        words.retain(|&(_, power)| power != 0);
        if words.len() > 1 {
            let is_ratio = |word| units.dimension_of(word) == DimensionId::NONE;
            words.retain(|&(word, _)| !is_ratio(word) || units.unit(word).scale.is_one());
        }
        words.sort_by_key(|&(_, power)| power < 0);
        Some(words)
    }

    fn is_word(&self, unit: UnitId) -> bool {
        !self.units.unit(unit).name.contains(['*', '/', '^'])
    }
}
