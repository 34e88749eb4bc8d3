//! What every name in a program refers to, for an editor.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{FileId, Span};
use crate::syntax::ast::{DefinitionKind, PortKind};

/// It is empty unless [`super::Request::record_symbols`] is set.
///
/// A symbol is known by the span of the name that declares it.
#[derive(Debug, Default)]
pub struct Symbols {
    pub(super) declared: FxHashMap<Span, Symbol>,
    /// Sorted by span.
    pub(super) occurrences: Vec<Occurrence>,
    /// A stretch of text, and the symbols that are visible in it.
    pub(super) scopes: Vec<(Span, Vec<Span>)>,
    /// The units that each file knows, nearest first.
    pub(super) units: Vec<(FileId, Vec<Span>)>,
}

#[derive(Clone, Debug, Default)]
pub struct Symbol {
    pub name: Arc<str>,
    pub kind: SymbolKind,
    /// The name in its declaration. For a file imported with no `as`, the path.
    pub span: Span,
    /// The statement that declares it.
    pub statement: Span,
    pub doc: Option<Arc<str>>,
    /// `km/h`, or `[m, m/s]`. Where instances differ or there are none, this and `shape` are as declared.
    pub unit: Option<String>,
    /// "a vector of 3". A scalar has none.
    pub shape: Option<String>,
    /// `100 [km/h]`, where all instances agree.
    pub value: Option<String>,
    /// The definition of a part.
    pub instance_of: Option<Span>,
    /// The file of a module.
    pub file: Option<FileId>,
    /// What may follow a dot: the ports of a part or a definition, or the items of a module.
    pub(super) members: Arc<[Span]>,
    /// The parameters of a definition.
    pub(super) parameters: Vec<Span>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SymbolKind {
    #[default]
    Module,
    Unit,
    Enum,
    EnumValue,
    Constant,
    Let,
    Parameter,
    LoopVariable,
    Input,
    StrictInput,
    Output,
    Var,
    Part,
    Contract,
    System,
    Model,
}

/// A name in the text. A declaration is an occurrence of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    /// Of a prefixed unit such as `km`, the part after the prefix.
    pub span: Span,
    pub declaration: Span,
}

impl From<PortKind> for SymbolKind {
    fn from(kind: PortKind) -> Self {
        match kind {
            PortKind::In => Self::Input,
            PortKind::StrictIn => Self::StrictInput,
            PortKind::Out => Self::Output,
            PortKind::Var => Self::Var,
        }
    }
}

impl From<DefinitionKind> for SymbolKind {
    fn from(kind: DefinitionKind) -> Self {
        match kind {
            DefinitionKind::Contract => Self::Contract,
            DefinitionKind::System => Self::System,
            DefinitionKind::Model => Self::Model,
        }
    }
}

impl Symbol {
    pub(super) fn new(name: Arc<str>, kind: SymbolKind, span: Span, statement: Span) -> Self {
        Self { name, kind, span, statement, ..Self::default() }
    }
}

impl Symbols {
    pub fn get(&self, declaration: Span) -> Option<&Symbol> {
        self.declared.get(&declaration)
    }

    /// The name that holds an offset, or ends there, and its symbol.
    pub fn at(&self, file: FileId, offset: usize) -> Option<(Span, &Symbol)> {
        let after = self
            .occurrences
            .partition_point(|it| (it.span.file, it.span.start as usize) <= (file, offset));
        let found = self.occurrences[..after]
            .last()
            .filter(|it| it.span.file == file && offset <= it.span.end as usize)?;
        Some((found.span, self.get(found.declaration)?))
    }

    /// Every name of every file, in order.
    pub fn occurrences(&self) -> &[Occurrence] {
        &self.occurrences
    }

    /// The names that an expression or a use may start with at an offset, innermost first.
    pub fn in_scope(&self, file: FileId, offset: usize) -> Vec<&Symbol> {
        let holds = |span: &Span| {
            span.file == file && (span.start as usize..=span.end as usize).contains(&offset)
        };
        let mut around: Vec<_> = self.scopes.iter().filter(|(span, _)| holds(span)).collect();
        around.sort_by_key(|(span, _)| span.end - span.start);
        self.unshadowed(around.into_iter().flat_map(|(_, symbols)| symbols))
    }

    /// The units that a file may name, without their prefixed forms.
    pub fn units(&self, file: FileId) -> Vec<&Symbol> {
        self.unshadowed(self.units.iter().filter(|it| it.0 == file).flat_map(|it| &it.1))
    }

    /// The ports of a part or a definition, or the constants and definitions of a module.
    pub fn members(&self, symbol: &Symbol) -> Vec<&Symbol> {
        self.unshadowed(symbol.members.iter())
    }

    pub fn parameters(&self, definition: &Symbol) -> Vec<&Symbol> {
        self.unshadowed(&definition.parameters)
    }

    fn unshadowed<'a>(&self, declarations: impl IntoIterator<Item = &'a Span>) -> Vec<&Symbol> {
        let mut seen = FxHashSet::default();
        let symbols = declarations.into_iter().filter_map(|&span| self.get(span));
        symbols.filter(|symbol| seen.insert(&symbol.name)).collect()
    }
}

/// The unit, shape and value of a name, each where all its instances agree.
pub type Details = [Option<String>; 3];
