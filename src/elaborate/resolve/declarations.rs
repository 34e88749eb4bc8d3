//! The names that the walk has in scope, and what it notes of them in the symbol index.

use rustc_hash::FxHashMap;

use super::Walker;
use crate::elaborate::errors::duplicate;
use crate::elaborate::limits::cost;
use crate::elaborate::modules::{DefinitionId, ModuleId};
use crate::elaborate::scopes::Binding;
use crate::elaborate::symbols::{Occurrence, Symbol, SymbolKind};
use crate::elaborate::world::World;
use crate::source::Span;
use crate::syntax::ast::{self, Definition, Expr, Name, UnitExpr, Units};

/// What is known of a name in a body, whatever the arguments.
#[derive(Clone, Copy)]
pub struct Local {
    /// For a part, its definition where that is certain.
    pub part_of: Option<DefinitionId>,
    /// Whether only a run can tell if another declaration clashes with it, as under an `if`.
    may_repeat: bool,
    /// Whether it is a `const`, a parameter or a loop's variable, which hides no function.
    pub is_constant: bool,
}

/// A name that comes from elsewhere, or from a statement with an error.
const UNCERTAIN: Local = Local { part_of: None, may_repeat: true, is_constant: false };

impl Walker<'_> {
    /// Runs `inside` in a new scope, which covers `span`.
    pub fn scoped(&mut self, span: Span, inside: impl FnOnce(&mut Self)) {
        let scope = self.scopes.open();
        inside(self);
        let closed = self.scopes.close(scope);
        if self.world.record_symbols {
            let mut symbols = Vec::from_iter(closed.map(|binding| binding.name.span));
            symbols.sort_unstable();
            self.world.symbols.scopes.push((span, symbols));
        }
    }

    /// Reads the range of a loop, and then `inside` with its variable in scope.
    pub fn looped(&mut self, binding: &ast::Binding, span: Span, inside: impl FnOnce(&mut Self)) {
        self.expression(&binding.from);
        self.expression(&binding.to);
        self.scoped(span, |walker| {
            walker.statement = (binding.variable.span.to(binding.to.span), None);
            walker.declare(&binding.variable, SymbolKind::LoopVariable, false);
            inside(walker);
        });
    }

    /// Fills the scope of a body with what it may not declare again: the parameters, and the
    /// ports of the contract that it implements, if it names one and that is found.
    pub fn open_body(&mut self, inherited: Option<Option<DefinitionId>>, span: Span) {
        let parameters =
            Vec::from_iter(self.scopes.bindings.iter().map(|it| (it.name.clone(), it.local)));
        if let Some(ports) = inherited.map(|id| id.map(|id| self.ports_of(id)).unwrap_or_default())
        {
            let is_affordable = self.world.spend(ports.spans.len() * cost::ENTRY, span).is_ok();
            self.may_lack_names = !ports.is_complete || !is_affordable;
            for (text, &span) in ports.spans.iter().take_while(|_| is_affordable) {
                self.bind(&Name { text: text.clone(), span }, UNCERTAIN);
            }
        }
        parameters.into_iter().for_each(|(name, local)| _ = self.bind(&name, local));
    }

    /// Adds a name to the innermost scope, or returns the binding that it has there.
    fn bind(&mut self, name: &Name, local: Local) -> Option<&Binding<Local>> {
        let first = self.scopes.declare(self.scopes.current?, name, local).err()?;
        Some(&self.scopes.bindings[first])
    }

    pub fn declare(&mut self, name: &Name, kind: SymbolKind, may_repeat: bool) {
        use SymbolKind::{Constant, LoopVariable, Parameter};
        let is_constant = matches!(kind, Constant | Parameter | LoopVariable);
        let first = self.bind(name, Local { part_of: None, may_repeat, is_constant });
        match first.map(|it| (it.name.span, it.local.may_repeat || may_repeat)) {
            None => self.note_declaration(name, kind),
            Some((first, true)) => self.note_occurrence(name.span, first),
            Some((first, false)) => {
                self.is_unusable = true;
                self.world.report(duplicate(name, first));
            }
        }
    }

    pub fn declare_enum(&mut self, name: &Name, values: &[Name]) {
        self.note_declaration(name, SymbolKind::Enum);
        let mut seen = FxHashMap::default();
        for value in values {
            self.note_declaration(value, SymbolKind::EnumValue);
            if let Some(first) = seen.insert(&value.text, value.span) {
                self.world.report(duplicate(value, first));
            }
        }
        if let Some(symbol) = self.world.symbols.declared.get_mut(&name.span) {
            symbol.members = values.iter().map(|value| value.span).collect();
        }
    }

    pub fn declare_part(
        &mut self,
        name: &Name,
        definition: Option<DefinitionId>,
        may_repeat: bool,
    ) {
        self.declare(name, SymbolKind::Part, may_repeat);
        if let Some(binding) = self.scopes.find(&name.text) {
            let Binding { name: first, local, .. } = &mut self.scopes.bindings[binding];
            local.part_of =
                definition.filter(|_| first.span == name.span || local.part_of == definition);
        }
        let Some(id) = definition.filter(|_| self.world.record_symbols) else { return };
        let members = self.ports_of(id).ordered.clone();
        let instance_of = self.world.definition(id).map(|definition| definition.name.span);
        if let Some(symbol) = self.world.symbols.declared.get_mut(&name.span) {
            (symbol.members, symbol.instance_of) = (members, instance_of);
        }
    }

    /// Makes sure that the names of a statement with a syntax error are not reported as unknown.
    pub fn declare_broken(&mut self, names: &[Name]) {
        names.iter().for_each(|name| _ = self.bind(name, UNCERTAIN));
    }

    pub fn note_declaration(&mut self, name: &Name, kind: SymbolKind) {
        if self.module == ModuleId::ROOT {
            self.usage.declare(name, kind, self.scopes.current.is_none());
        }
        if self.world.record_symbols {
            let (statement, doc) = self.statement.clone();
            let symbol =
                Symbol { doc, ..Symbol::new(name.text.clone(), kind, name.span, statement) };
            self.world.symbols.declared.insert(name.span, symbol);
            self.note_occurrence(name.span, name.span);
        }
    }

    /// Gives the keyword of a `sampled` block a symbol, which will hold its matrices.
    pub fn note_keyword(&mut self, keyword: Span, statement: Span) {
        if self.world.record_symbols {
            let symbol = Symbol::new("sampled".into(), SymbolKind::Let, keyword, statement);
            self.world.symbols.declared.insert(keyword, symbol);
            self.note_occurrence(keyword, keyword);
        }
    }

    pub fn note_definition(&mut self, definition: &Definition, id: DefinitionId) {
        self.note_declaration(&definition.name, definition.kind.into());
        let members = self.world.record_symbols.then(|| self.ports_of(id).ordered.clone());
        if let Some(symbol) = self.world.symbols.declared.get_mut(&definition.name.span) {
            symbol.members = members.unwrap_or_default();
            symbol.parameters = definition.parameters.iter().map(|it| it.name.span).collect();
        }
    }

    /// Notes a unit and a length as they are written, which holds whatever the arguments.
    pub fn note_as_declared(&mut self, name: &Name, units: Option<&Units>, length: Option<&Expr>) {
        let World { symbols, sources, .. } = &mut *self.world;
        let Some(symbol) = symbols.declared.get_mut(&name.span) else { return };
        if let Some(Units::Same(UnitExpr { span, .. }) | Units::PerEntry(_, span)) = units {
            symbol.unit = Some(sources.text(*span).to_owned());
        }
        symbol.shape = length.map(|length| format!("a vector of {}", sources.text(length.span)));
    }

    pub fn note_occurrence(&mut self, span: Span, declaration: Span) {
        if self.world.record_symbols {
            self.world.symbols.occurrences.push(Occurrence { span, declaration });
        }
    }
}
