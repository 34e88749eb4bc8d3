//! A file, and what is known of the names at its top.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::errors::Fallible;
use super::units::UnitId;
use super::value::Value;
use crate::source::{FileId, Span};
use crate::syntax::ast::{self, Definition, Expr, Name, StatementKind};

/// One file.
#[derive(Default)]
pub struct Module {
    pub file: FileId,
    pub tree: Arc<ast::File>,
    /// Its constants, definitions and imports, which share one namespace.
    pub items: FxHashMap<Arc<str>, Item>,
    pub units: FxHashMap<Arc<str>, Item>,
    /// The units that it has named so far, and their declarations.
    pub named_units: FxHashMap<Arc<str>, UnitId>,
    pub unit_sources: FxHashMap<Arc<str>, Vec<UnitSource>>,
    pub imports: Vec<ModuleId>,
    /// Whether an import failed, so that the file may know units that we do not.
    pub lacks_import: bool,
    /// One for each statement.
    pub states: Vec<State>,
    /// The values that `--set` gives, by statement.
    pub settings: FxHashMap<usize, Fallible<Arc<Expr>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ModuleId(pub usize);

/// A contract, a system or a model, by the index of its statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefinitionId {
    pub module: ModuleId,
    pub index: usize,
}

/// A name at the top of a file.
#[derive(Clone, Copy)]
pub struct Item {
    pub kind: ItemKind,
    /// The name in its declaration.
    pub span: Span,
    /// The index of its statement.
    pub index: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ItemKind {
    Constant,
    Unit,
    /// It is among the units too, as its name stands in their place.
    Enum,
    Definition,
    Module(ModuleId),
    /// Its declaration has an error that has been reported.
    Broken,
}

/// What is known of a statement at the top of a file.
#[derive(Clone, Default)]
pub enum State {
    #[default]
    Untouched,
    Waiting,
    /// It cannot be worked out.
    Failed,
    /// A definition with an error, which can still be run to find others.
    Faulty,
    Constant(Value),
    Unit(UnitId),
}

impl ModuleId {
    pub const ROOT: Self = Self(0);
}

impl Module {
    pub fn definitions(&self) -> impl Iterator<Item = (usize, &Definition)> {
        let indices = 0..self.tree.statements.len();
        indices.filter_map(|index| Some((index, definition_at(&self.tree, index)?)))
    }

    /// The statement that declares a constant.
    pub fn constant_index(&self, name: &str) -> Option<usize> {
        self.items.get(name).filter(|item| item.kind == ItemKind::Constant).map(|item| item.index)
    }

    /// The values of the enum that a statement declares.
    pub fn enum_values(&self, index: usize) -> Option<&[Name]> {
        match &self.tree.statements.get(index)?.kind {
            StatementKind::Enum { values, .. } => Some(values),
            _ => None,
        }
    }

    /// The names of the items of one kind.
    pub fn names(&self, kind: ItemKind) -> impl Iterator<Item = &str> {
        self.items.iter().filter(move |(_, item)| item.kind == kind).map(|(name, _)| &**name)
    }
}

pub fn definition_at(tree: &ast::File, index: usize) -> Option<&Definition> {
    match &tree.statements.get(index)?.kind {
        StatementKind::Definition(definition) => Some(definition),
        _ => None,
    }
}

/// Where the name of a unit is declared, and the power of ten of its prefix.
#[derive(Clone, Copy)]
pub struct UnitSource {
    pub module: ModuleId,
    pub item: Item,
    pub power: i32,
}
