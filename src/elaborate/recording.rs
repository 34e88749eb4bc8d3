//! Fills in the symbol index: the units, shapes and values that runs find, and the names of files.

use std::collections::hash_map::Entry;
use std::mem::take;

use super::modules::{ItemKind, ModuleId};
use super::symbols::{Occurrence, Symbol, SymbolKind, Symbols};
use super::units::UnitId;
use super::value::{Shape, Value};
use super::world::World;
use crate::source::Span;

/// More units than this are not listed entry by entry.
const MOST_UNITS: usize = 16;

impl World {
    /// Notes the value of a constant, a parameter or a `let`.
    pub fn record_value(&mut self, declaration: Span, value: &Value) {
        if !self.record_symbols {
            return;
        }
        let entries = value.entries().iter().take(MOST_UNITS + 1);
        let units: Vec<UnitId> =
            entries.map(|entry| self.shown_unit(entry.dimension, entry.unit)).collect();
        let is_shown = value.entries().len() <= MOST_UNITS && value.is_constant();
        let shown = is_shown.then(|| self.show_constant(value));
        self.record(declaration, &units, value.shape(), shown);
    }

    /// Notes what an editor shows for the keyword of a block, from its first instance.
    pub fn record_description(&mut self, keyword: Span, description: String) {
        const OTHERS: &str = "\n\nWith other arguments or in other turns of a loop, they differ.";
        let Some(symbol) = self.symbols.declared.get_mut(&keyword) else { return };
        symbol.doc = match symbol.doc.take() {
            None => Some(description.into()),
            Some(first) if *first == description || first.ends_with(OTHERS) => Some(first),
            Some(first) => Some(format!("{first}{OTHERS}").into()),
        };
    }

    /// Notes the units and the shape of a name.
    pub fn record(
        &mut self,
        declaration: Span,
        units: &[UnitId],
        shape: Shape,
        value: Option<String>,
    ) {
        if !self.record_symbols {
            return;
        }
        let name = |unit: &UnitId| self.units.unit(*unit).name.as_str();
        let unit = match units {
            [first, rest @ ..] if rest.iter().all(|unit| unit == first) => {
                Some(name(first).to_owned())
            }
            _ if units.is_empty() || units.len() > MOST_UNITS => None,
            _ => {
                let names: Vec<&str> =
                    units.iter().map(name).map(|it| if it.is_empty() { "1" } else { it }).collect();
                Some(format!("[{}]", names.join(", ")))
            }
        };
        let details = [
            unit.filter(|it| !it.is_empty()),
            (shape != Shape::SCALAR).then(|| shape.to_string()),
            value,
        ];
        match self.details.entry(declaration) {
            Entry::Vacant(free) => _ = free.insert(details),
            Entry::Occupied(mut known) => {
                let pairs = known.get_mut().iter_mut().zip(details);
                pairs.filter(|(known, new)| *known != new).for_each(|(known, _)| *known = None);
            }
        }
    }

    pub fn finish_symbols(&mut self) -> Symbols {
        if self.record_symbols {
            // Errors in what the root file does not use are not its errors.
            let count = self.diagnostics.len();
            (0..self.modules.len()).for_each(|module| self.record_module(ModuleId(module)));
            self.diagnostics.truncate(count);
        }
        let mut symbols = take(&mut self.symbols);
        for (declaration, [unit, shape, value]) in take(&mut self.details) {
            let Some(symbol) = symbols.declared.get_mut(&declaration) else { continue };
            (symbol.unit, symbol.shape) =
                (unit.or(symbol.unit.take()), shape.or(symbol.shape.take()));
            symbol.value = value;
        }
        symbols.occurrences.sort_unstable();
        symbols.occurrences.dedup_by_key(|occurrence| occurrence.span);
        self.record_symbols = false;
        symbols
    }

    fn record_module(&mut self, id: ModuleId) {
        let module = self.module(id);
        let (file, tree) = (module.file, module.tree.clone());
        let named = module.items.iter().chain(&module.units);
        let mut items: Vec<_> = named.map(|(name, item)| (name.clone(), *item)).collect();
        items.sort_by_key(|(_, item)| item.index);
        for (name, item) in items {
            match item.kind {
                ItemKind::Constant => _ = self.constant(id, item.index),
                ItemKind::Unit => _ = self.declared_unit(id, item.index),
                ItemKind::Module(imported) => {
                    let statement = &tree.statements[item.index];
                    let symbol = Symbol {
                        doc: statement.doc.clone(),
                        file: Some(self.module(imported).file),
                        members: self.item_spans(imported).into(),
                        ..Symbol::new(name, SymbolKind::Module, item.span, statement.span)
                    };
                    self.symbols.declared.insert(item.span, symbol);
                    self.symbols
                        .occurrences
                        .push(Occurrence { span: item.span, declaration: item.span });
                }
                ItemKind::Enum | ItemKind::Definition | ItemKind::Broken => {}
            }
        }
        let whole = Span::new(file, 0..self.sources.file(file).text.len());
        self.symbols.scopes.insert(0, (whole, self.item_spans(id)));
        let mut units = Vec::new();
        for module in [id].into_iter().chain(self.imported_by(id)).chain(self.prelude) {
            let start = units.len();
            units.extend(self.module(module).units.values().map(|item| item.span));
            units[start..].sort_unstable();
        }
        self.symbols.units.push((file, units));
    }

    fn item_spans(&self, id: ModuleId) -> Vec<Span> {
        let mut spans: Vec<Span> = self.module(id).items.values().map(|item| item.span).collect();
        spans.sort_unstable();
        spans
    }
}
