//! A readable unit for a product of units: `N` for `N*s/m` times `km/h`.

use rustc_hash::FxHashMap;

use super::units::{DimensionId, UnitId};
use super::world::{Fallible, World};
use crate::source::Span;

/// A unit of more words than this is shown in SI units.
const MOST_WORDS: usize = 8;

/// What the products of units are made of.
#[derive(Default)]
pub struct Words {
    powers: FxHashMap<UnitId, Vec<(UnitId, i32)>>,
    simplified: FxHashMap<UnitId, UnitId>,
}

impl Words {
    pub fn note_product(&mut self, product: UnitId, left: UnitId, right: UnitId, power: i32) {
        let raised = |(word, times): (UnitId, i32)| (word, times.saturating_mul(power));
        let mut words = self.of(left);
        words.extend(self.of(right).into_iter().map(raised));
        if words.len() <= MOST_WORDS {
            self.powers.entry(product).or_insert(words);
        }
    }

    fn of(&self, unit: UnitId) -> Vec<(UnitId, i32)> {
        let itself = || Vec::from_iter((unit != UnitId::NONE).then_some((unit, 1)));
        self.powers.get(&unit).cloned().unwrap_or_else(itself)
    }
}

impl World {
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
