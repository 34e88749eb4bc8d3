//! The unit that a name means in a file: its own, an import's or the prelude's, perhaps with a
//! prefix.

use rustc_hash::FxHashSet;

use super::errors::{Failed, Fallible};
use super::limits::cost;
use super::modules::{ItemKind, ModuleId, State, UnitSource};
use super::units::{PREFIXES, UnitId};
use super::value::Value;
use super::world::World;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Dimension, Unit};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{Name, StatementKind};

/// The units of the prelude that take no prefix.
const UNPREFIXED: [&str; 6] = ["kg", "min", "h", "percent", "deg", "degC"];
/// The units of the prelude that take no prefix, and yield to any reading by a file's own units.
const YIELDING: [&str; 9] = ["bool", "ft", "inch", "mile", "mph", "knot", "lb", "lbf", "psi"];
/// How many of [`PREFIXES`] are so common that a name with one is taken for a built-in unit.
const COMMON_PREFIXES: usize = 9;
/// Nobody means a prefix in these, although a file may declare the tonne `t` or the day `d`.
const NEVER_SPLIT: [&str; 3] = ["ft", "pt", "yd"];

impl World {
    /// The unit that a name means in a file.
    pub fn named_unit(&mut self, module: ModuleId, name: &Name) -> Fallible<UnitId> {
        if let Some(&unit) = self.module(module).named_units.get(&name.text) {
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
        self.modules[module.0].named_units.insert(name.text.clone(), unit);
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
        self.report(match is_base(&built_in) || source.power != 0 || name.span.file != file {
            true => warning.help("give the imported unit another name"),
            false => warning.fix(advice, Span::new(file, 0..0), declaration + "\n"),
        });
    }

    /// The declarations of a unit's name: the file's own, or else those of its imports, or else
    /// the prelude's. A whole name wins over a prefix and a shorter name.
    pub fn find_unit(&mut self, module: ModuleId, name: &Name) -> Fallible<Vec<UnitSource>> {
        if let Some(sources) = self.module(module).unit_sources.get(&name.text) {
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
            self.modules[module.0].unit_sources.insert(name.text.clone(), sources.clone());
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
