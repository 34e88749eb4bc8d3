//! Dimensions and units, each stored once.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Dimension, Unit};
use crate::source::Span;

/// No prefix, then the SI prefixes, with their powers of ten.
#[rustfmt::skip]
pub const PREFIXES: [(&str, i32); 26] = [
    ("", 0), ("k", 3), ("m", -3), ("M", 6), ("G", 9), ("u", -6), ("μ", -6),
    ("n", -9), ("c", -2), ("da", 1), ("d", -1), ("h", 2), ("T", 12), ("p", -12), ("P", 15),
    ("f", -15), ("E", 18), ("a", -18), ("Z", 21), ("z", -21), ("Y", 24), ("y", -24),
    ("R", 27), ("r", -27), ("Q", 30), ("q", -30),
];

#[derive(Default)]
pub struct Units {
    dimensions: Vec<Dimension>,
    dimension_ids: FxHashMap<Dimension, DimensionId>,
    pub dimension_products: FxHashMap<(DimensionId, DimensionId, i32), DimensionId>,
    units: Vec<(Arc<Unit>, DimensionId)>,
    unit_ids: FxHashMap<Arc<Unit>, UnitId>,
    pub unit_products: FxHashMap<(UnitId, UnitId, i32), UnitId>,
    pub si: FxHashMap<DimensionId, UnitId>,
    /// The dimensions of `bool` and of enums.
    pub discrete: FxHashMap<DimensionId, UnitId>,
    pub words: Words,
    /// For each unit that is shown as a simpler one of another size, the unit that was written.
    written_as: FxHashMap<UnitId, UnitId>,
    /// The units whose size is a rounded result.
    pub rounded: FxHashSet<UnitId>,
    /// Whether some number is in a `unit(...)`. Then `1 [m]` and `100 [cm]` differ as arguments.
    pub are_borrowed_by_numbers: bool,
    /// The units in the text that depend on no argument.
    pub written: FxHashMap<Span, UnitId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct DimensionId(u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct UnitId(u32);

/// What a unit of frequency counts.
#[derive(Clone, Copy)]
pub enum Frequency {
    Cycles,
    Radians,
}

impl DimensionId {
    pub const NONE: Self = Self(0);
}

impl UnitId {
    pub const NONE: Self = Self(0);
}

impl Units {
    /// With [`UnitId::NONE`] and its dimension.
    pub fn new() -> Self {
        let mut units = Self::default();
        units.intern(Unit::none());
        units
    }

    pub fn unit(&self, id: UnitId) -> &Arc<Unit> {
        &self.units[id.0 as usize].0
    }

    pub fn dimension_of(&self, id: UnitId) -> DimensionId {
        self.units[id.0 as usize].1
    }

    pub fn dimension(&self, id: DimensionId) -> &Dimension {
        &self.dimensions[id.0 as usize]
    }

    /// A unit with the size of `written`, which reports show as `shown`.
    pub fn shown_as(&mut self, written: UnitId, shown: UnitId) -> UnitId {
        if self.unit(written).scale == self.unit(shown).scale {
            return shown;
        }
        let id = UnitId(self.units.len() as u32);
        self.units.push(self.units[shown.0 as usize].clone());
        self.written_as.insert(id, written);
        id
    }

    /// The unit to compute with. [`Self::unit`] alone may give one that is only for display.
    pub fn as_written(&self, id: UnitId) -> UnitId {
        self.written_as.get(&id).copied().unwrap_or(id)
    }

    /// The type with this dimension, if that is `bool` or an enum.
    #[inline]
    pub fn discrete(&self, id: DimensionId) -> Option<&Unit> {
        self.discrete.get(&id).map(|&unit| &**self.unit(unit))
    }

    pub fn has_discrete_types(&self) -> bool {
        !self.discrete.is_empty()
    }

    pub fn is_rounded(&self, id: UnitId) -> bool {
        self.rounded.contains(&id)
    }

    pub fn is_degree(&self, id: DimensionId) -> bool {
        self.dimension(id).0.iter().map(|(base, &power)| (&**base, power)).eq([("deg", 1)])
    }

    pub fn square_root(&mut self, id: DimensionId) -> Option<DimensionId> {
        let half =
            |(base, power): (&Arc<str>, &i32)| (power % 2 == 0).then(|| (base.clone(), power / 2));
        let root = self.dimension(id).0.iter().map(half).collect::<Option<_>>()?;
        Some(self.intern_dimension(Dimension(root)))
    }

    /// Judged by the name, as `Hz` and `rad/s` have the same size and dimension.
    pub fn frequency(&self, id: UnitId) -> Option<Frequency> {
        let (first, divisor) =
            self.unit(id).name.split_once('/').unwrap_or((&self.unit(id).name, ""));
        let is = |word| PREFIXES.iter().any(|it| first.strip_suffix(word) == Some(it.0));
        let is_radians = !divisor.is_empty() && is("rad");
        is("Hz").then_some(Frequency::Cycles).or(is_radians.then_some(Frequency::Radians))
    }

    pub fn intern(&mut self, unit: Unit) -> UnitId {
        if let Some(&id) = self.unit_ids.get(&unit) {
            return id;
        }
        let (id, unit) = (UnitId(self.units.len() as u32), Arc::new(unit));
        let dimension = self.intern_dimension(unit.dimension.clone());
        self.units.push((unit.clone(), dimension));
        self.unit_ids.insert(unit, id);
        id
    }

    pub fn intern_dimension(&mut self, dimension: Dimension) -> DimensionId {
        *self.dimension_ids.entry(dimension).or_insert_with_key(|dimension| {
            self.dimensions.push(dimension.clone());
            DimensionId(self.dimensions.len() as u32 - 1)
        })
    }
}

/// A unit of more words than this is shown in SI units.
const MOST_WORDS: usize = 8;

/// What the products of units are made of.
#[derive(Default)]
pub struct Words {
    powers: FxHashMap<UnitId, Vec<(UnitId, i32)>>,
    pub simplified: FxHashMap<UnitId, UnitId>,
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

    pub fn of(&self, unit: UnitId) -> Vec<(UnitId, i32)> {
        let itself = || Vec::from_iter((unit != UnitId::NONE).then_some((unit, 1)));
        self.powers.get(&unit).cloned().unwrap_or_else(itself)
    }
}
