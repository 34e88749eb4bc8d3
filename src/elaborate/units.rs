//! Dimensions and units, each stored once, and the names that files give them.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{MAX_NUMBER_BITS, MAX_UNIT_POWER, cost};
use super::modules::{Item, ItemKind, ModuleId, State};
use super::simplify::Words;
use super::value::Value;
use super::world::{Failed, Fallible, World};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Dimension, Unit};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{Name, StatementKind};

/// No prefix, then the SI prefixes, with their powers of ten.
#[rustfmt::skip]
const PREFIXES: [(&str, i32); 26] = [
    ("", 0), ("k", 3), ("m", -3), ("M", 6), ("G", 9), ("u", -6), ("μ", -6),
    ("n", -9), ("c", -2), ("da", 1), ("d", -1), ("h", 2), ("T", 12), ("p", -12), ("P", 15),
    ("f", -15), ("E", 18), ("a", -18), ("Z", 21), ("z", -21), ("Y", 24), ("y", -24),
    ("R", 27), ("r", -27), ("Q", 30), ("q", -30),
];
/// The units of the prelude that take no prefix.
const UNPREFIXED: [&str; 6] = ["kg", "min", "h", "percent", "deg", "degC"];
/// The units of the prelude that take no prefix, and yield to any reading by a file's own units.
const YIELDING: [&str; 9] = ["bool", "ft", "inch", "mile", "mph", "knot", "lb", "lbf", "psi"];
/// How many of [`PREFIXES`] are so common that a name with one is taken for a built-in unit.
const COMMON_PREFIXES: usize = 9;
/// Nobody means a prefix in these, although a file may declare the tonne `t` or the day `d`.
const NEVER_SPLIT: [&str; 3] = ["ft", "pt", "yd"];
/// The SI units that read better than the base units that they stand for.
const NAMED_SI: [&str; 10] = ["N", "Pa", "J", "W", "V", "ohm", "S", "F", "H", "Wb"];

pub struct Units {
    dimensions: Vec<Dimension>,
    dimension_ids: FxHashMap<Dimension, DimensionId>,
    dimension_products: FxHashMap<(DimensionId, DimensionId, i32), DimensionId>,
    units: Vec<(Arc<Unit>, DimensionId)>,
    unit_ids: FxHashMap<Arc<Unit>, UnitId>,
    unit_products: FxHashMap<(UnitId, UnitId, i32), UnitId>,
    si: FxHashMap<DimensionId, UnitId>,
    /// The dimensions of `bool` and of enums.
    discrete: FxHashMap<DimensionId, UnitId>,
    pub words: Words,
    /// For each unit that is shown as a simpler one of another size, the unit that was written.
    written_as: FxHashMap<UnitId, UnitId>,
    /// The units whose size is a rounded result.
    rounded: FxHashSet<UnitId>,
    /// Whether some number is in a `unit(...)`. Then `1 [m]` and `100 [cm]` differ as arguments.
    pub are_borrowed_by_numbers: bool,
    /// The units in the text that depend on no argument.
    pub written: FxHashMap<Span, UnitId>,
    named: FxHashMap<(ModuleId, Arc<str>), UnitId>,
    sources: FxHashMap<(ModuleId, Arc<str>), Vec<UnitSource>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct DimensionId(u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct UnitId(u32);

/// Where the name of a unit is declared, and the power of ten of its prefix.
#[derive(Clone, Copy)]
pub struct UnitSource {
    pub module: ModuleId,
    pub item: Item,
    power: i32,
}

/// What a unit of frequency counts.
#[derive(Clone, Copy)]
pub enum Frequency {
    Cycles,
    Radians,
}

impl UnitSource {
    pub fn has_prefix(&self) -> bool {
        self.power != 0
    }
}

impl DimensionId {
    pub const NONE: Self = Self(0);
}

impl UnitId {
    pub const NONE: Self = Self(0);
}

impl Default for Units {
    fn default() -> Self {
        let mut units = Self {
            dimensions: Vec::new(),
            dimension_ids: FxHashMap::default(),
            dimension_products: FxHashMap::default(),
            units: Vec::new(),
            unit_ids: FxHashMap::default(),
            unit_products: FxHashMap::default(),
            si: FxHashMap::default(),
            discrete: FxHashMap::default(),
            words: Words::default(),
            written_as: FxHashMap::default(),
            rounded: FxHashSet::default(),
            are_borrowed_by_numbers: false,
            written: FxHashMap::default(),
            named: FxHashMap::default(),
            sources: FxHashMap::default(),
        };
        units.intern(Unit::none());
        units
    }
}

impl Units {
    pub fn unit(&self, id: UnitId) -> &Arc<Unit> {
        &self.units[id.0 as usize].0
    }

    pub fn dimension_of(&self, id: UnitId) -> DimensionId {
        self.units[id.0 as usize].1
    }

    fn dimension(&self, id: DimensionId) -> &Dimension {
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

    fn intern(&mut self, unit: Unit) -> UnitId {
        if let Some(&id) = self.unit_ids.get(&unit) {
            return id;
        }
        let (id, unit) = (UnitId(self.units.len() as u32), Arc::new(unit));
        let dimension = self.intern_dimension(unit.dimension.clone());
        self.units.push((unit.clone(), dimension));
        self.unit_ids.insert(unit, id);
        id
    }

    fn intern_dimension(&mut self, dimension: Dimension) -> DimensionId {
        *self.dimension_ids.entry(dimension).or_insert_with_key(|dimension| {
            self.dimensions.push(dimension.clone());
            DimensionId(self.dimensions.len() as u32 - 1)
        })
    }
}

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

    /// The unit that a name means in a file.
    pub fn named_unit(&mut self, module: ModuleId, name: &Name) -> Fallible<UnitId> {
        let key = (module, name.text.clone());
        if let Some(&unit) = self.units.named.get(&key) {
            return Ok(unit);
        }
        let sources = self.find_unit(module, name)?;
        let mut found: Option<(UnitId, UnitSource)> = None;
        for source in sources {
            let unit = self.prefixed_unit(source, name)?;
            if let Some((_, other)) = found.filter(|&(other, _)| other != unit) {
                let message =
                    format!("two imports give the unit `{}` different meanings", name.text);
                let error = Diagnostic::error(Code::DUPLICATE_NAME, message)
                    .at(name.span, "this could be either")
                    .related(other.item.span, "one is declared here")
                    .related(source.item.span, "the other is declared here")
                    .help("declare the unit in this file, which takes precedence");
                return Err(self.fail(error));
            }
            found = Some((unit, source));
        }
        let (unit, source) = found.ok_or(Failed)?;
        if source.module != module && Some(source.module) != self.prelude {
            self.warn_of_hidden_unit(module, name, unit, source);
        }
        self.units.named.insert(key, unit);
        Ok(unit)
    }

    fn prefixed_unit(&mut self, source: UnitSource, name: &Name) -> Fallible<UnitId> {
        if source.item.kind == ItemKind::Broken {
            return Err(Failed);
        }
        let base = self.declared_unit(source.module, source.item.index)?;
        if self.units.unit(base).is_discrete() {
            return Ok(base);
        }
        let (is_rounded, base) = (self.units.is_rounded(base), self.units.unit(base));
        let scale = &base.scale * Rational::power_of_ten(source.power);
        let unit = Unit::new(name.text.to_string(), scale, base.dimension.clone());
        let unit = self.units.intern(unit);
        self.units.rounded.extend(is_rounded.then_some(unit));
        Ok(unit)
    }

    /// Warns where an import gives the name of a built-in unit another meaning.
    fn warn_of_hidden_unit(
        &mut self,
        module: ModuleId,
        name: &Name,
        unit: UnitId,
        source: UnitSource,
    ) {
        let prelude = self.prelude();
        let built_in = self.declarations(&name.text, &PREFIXES[..COMMON_PREFIXES], &[&[prelude]]);
        let built_in = built_in.first().and_then(|&source| self.prefixed_unit(source, name).ok());
        let Some(built_in) = built_in.filter(|&built_in| built_in != unit) else { return };
        let [imported, built_in] = [unit, built_in].map(|id| {
            let unit = self.units.unit(id);
            let size = unit.scale.exact_decimal(17).unwrap_or_else(|| unit.scale.decimal(17));
            format!("{size} [{}]", unit.dimension)
        });
        let (text, file) = (&name.text, self.module(module).file);
        let message = format!("an import hides the built-in unit `{text}`");
        let warning = Diagnostic::warning(Code::HIDDEN_UNIT, message)
            .at(name.span, format!("this is {imported}, and the built-in one {built_in}"))
            .related(source.item.span, "declared here");
        let declaration = format!("unit {text} = {built_in};");
        let advice = format!("say which you mean in this file, as with `{declaration}`");
        let is_base = |size: &str| size.split(|c: char| !c.is_alphabetic()).any(|it| it == &**text);
        self.report(match is_base(&built_in) || source.has_prefix() || name.span.file != file {
            true => warning.help("give the imported unit another name"),
            false => warning.fix(advice, Span::new(file, 0..0), declaration + "\n"),
        });
    }

    /// The declarations of a unit's name: the file's own, or else those of its imports, or else
    /// the prelude's. A whole name wins over a prefix and a shorter name.
    pub fn find_unit(&mut self, module: ModuleId, name: &Name) -> Fallible<Vec<UnitSource>> {
        let key = (module, name.text.clone());
        if let Some(sources) = self.units.sources.get(&key) {
            return Ok(sources.clone());
        }
        self.spend(cost::UNIT, name.span)?;
        let (prelude, imported) = (self.prelude(), self.imported_by(module));
        self.budget.owe(imported.len());
        let mut sources =
            self.declarations(&name.text, &PREFIXES, &[&[module], &imported, &[prelude]]);
        if sources.is_empty() {
            let yielding = self.module(prelude).units.get(&name.text);
            sources.extend(yielding.map(|&item| UnitSource { module: prelude, item, power: 0 }));
        }
        if !sources.is_empty() {
            self.units.sources.insert(key, sources.clone());
            return Ok(sources);
        }
        let is_excused = imported.iter().chain([&module]).any(|&it| self.module(it).lacks_import);
        if !is_excused && !self.has_reported(Code::UNKNOWN_NAME, name.span) {
            let error = self.unknown_unit(module, name);
            self.report(error);
        }
        Err(Failed)
    }

    /// The readings of a name with the first prefix, and in the first tier of files, that has any.
    fn declarations(
        &self,
        name: &str,
        prefixes: &[(&str, i32)],
        tiers: &[&[ModuleId]],
    ) -> Vec<UnitSource> {
        let may_split = !NEVER_SPLIT.contains(&name);
        for &(prefix, power) in prefixes.iter().filter(|it| may_split || it.1 == 0) {
            let Some(stem) = name.strip_prefix(prefix) else { continue };
            let skips_prelude =
                YIELDING.contains(&stem) || power != 0 && UNPREFIXED.contains(&stem);
            let declared = |&module: &ModuleId| {
                let item = *self.module(module).units.get(stem)?;
                let is_prefixed_enum =
                    power != 0 && self.module(module).enum_values(item.index).is_some();
                let is_skipped = skips_prelude && Some(module) == self.prelude || is_prefixed_enum;
                (!is_skipped).then_some(UnitSource { module, item, power })
            };
            let mut found =
                tiers.iter().map(|tier| Vec::from_iter(tier.iter().filter_map(declared)));
            if let Some(sources) = found.find(|sources| !sources.is_empty()) {
                return sources;
            }
        }
        Vec::new()
    }

    /// The files that a file imports, directly or not.
    pub fn imported_by(&self, module: ModuleId) -> Vec<ModuleId> {
        let (mut found, mut seen) = (vec![module], FxHashSet::default());
        let mut next = 0;
        while let Some(&importer) = found.get(next) {
            found.extend(self.module(importer).imports.iter().filter(|&&id| seen.insert(id)));
            next += 1;
        }
        found.split_off(1)
    }

    pub fn bool_type(&mut self) -> Fallible<UnitId> {
        let prelude = self.prelude();
        let index = self.module(prelude).units.get("bool").ok_or(Failed)?.index;
        self.declared_unit(prelude, index)
    }

    /// The unit or the enum that a statement of a file declares.
    pub fn declared_unit(&mut self, id: ModuleId, index: usize) -> Fallible<UnitId> {
        if let State::Unit(unit) = self.module(id).states[index] {
            return Ok(unit);
        }
        let tree = self.module(id).tree.clone();
        if let StatementKind::Enum { name, values } = &tree.statements[index].kind {
            let values = values.iter().map(|value| value.text.clone()).collect();
            let unit = self.units.intern(Unit::enumeration(&name.text, values));
            self.units.discrete.insert(self.units.dimension_of(unit), unit);
            self.modules[id.0].states[index] = State::Unit(unit);
            return Ok(unit);
        }
        let StatementKind::Unit { name, value } = &tree.statements[index].kind else {
            return Err(Failed);
        };
        let (scale, dimension, is_rounded) = self.evaluate_once(id, index, name, |frame| {
            let Some(value) = value else {
                return Ok((Rational::ONE, Dimension([(name.text.clone(), 1)].into()), false));
            };
            let size = frame.scalar_constant(value, "the size of a unit")?;
            if !size.linear.constant.is_positive() {
                let message = format!("the unit `{}` must have a positive size", name.text);
                let error = Diagnostic::error(Code::UNIT_MISMATCH, message);
                return Err(frame.fail(error.at(value.span, "this is not above zero")));
            }
            frame.world.record_value(name.span, &Value::Scalar(size.clone()));
            let dimension = frame.world.units.dimension(size.dimension).clone();
            Ok((size.linear.constant, dimension, size.is_rounded))
        })?;
        let unit = self.units.intern(Unit::new(name.text.to_string(), scale, dimension));
        self.units.rounded.extend(is_rounded.then_some(unit));
        self.modules[id.0].states[index] = State::Unit(unit);
        Ok(unit)
    }
}
