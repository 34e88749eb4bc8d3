//! The walk over statements.

use super::Walker;
use super::placement::{Around, misplaced};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::limits::MAX_PARAMETERS;
use crate::elaborate::modules::{DefinitionId, Item, ItemKind, ModuleId, State};
use crate::elaborate::symbols::SymbolKind;
use crate::source::Span;
use crate::syntax::ast::{
    Block, Copies, Definition, Part, Ports, Repetition, Statement, StatementKind, Use,
};

impl Walker<'_> {
    pub fn file(&mut self, id: ModuleId) {
        self.module = id;
        let module = self.world.module(id);
        let (tree, settings) = (module.tree.clone(), module.settings.clone());
        settings.values().flatten().for_each(|value| self.expression(value));
        for (index, statement) in tree.statements.iter().enumerate() {
            (self.definition, self.may_lack_names, self.is_unusable) = Default::default();
            self.enter(statement);
            match misplaced(statement, None, Around::default()) {
                Some(error) => self.world.report(error),
                None => self.item(statement, index),
            }
            if self.is_unusable {
                self.world.modules[self.module.0].states[index] = State::Failed;
            }
        }
    }

    fn enter(&mut self, statement: &Statement) {
        self.statement = (statement.span, statement.doc.clone());
    }

    fn item(&mut self, statement: &Statement, index: usize) {
        match &statement.kind {
            StatementKind::Const { name, value } => {
                self.note_declaration(name, SymbolKind::Constant);
                self.expression(value);
            }
            StatementKind::Unit { name, value } => {
                self.note_declaration(name, SymbolKind::Unit);
                value.iter().for_each(|value| self.expression(value));
            }
            StatementKind::Enum { name, values } => self.declare_enum(name, values),
            StatementKind::Definition(definition) => {
                let id = DefinitionId { module: self.module, index };
                self.definition = Some(id);
                self.note_definition(definition, id);
                self.scoped(statement.span, |walker| walker.definition(definition));
            }
            StatementKind::Check { subject, refines } => self.check(subject, refines.as_ref()),
            _ => {}
        }
    }

    fn check(&mut self, subject: &Use, refines: Option<&Use>) {
        let (fine, coarse) = (self.usage_of(subject), refines.and_then(|it| self.usage_of(it)));
        let Some(pair) = fine.zip(coarse) else { return };
        let (fine, coarse) = (self.ports_of(pair.0), self.ports_of(pair.1));
        if self.world.spend(fine.spans.len(), subject.span).is_ok() {
            let twin = |(name, span)| Some([span, coarse.spans.get(name)?].map(Span::clone));
            self.usage.twins.extend(fine.spans.iter().filter_map(twin));
        }
    }

    fn definition(&mut self, definition: &Definition) {
        if let Some(extra) = definition.parameters.get(MAX_PARAMETERS) {
            let error = Diagnostic::error(Code::LIMIT, "this definition has too many parameters")
                .at(extra.name.span, format!("the limit is {MAX_PARAMETERS}"))
                .help("a parameter may be a vector or a matrix");
            self.world.stop(error);
            return;
        }
        for parameter in &definition.parameters {
            let last = parameter.default.as_ref().map_or(parameter.name.span, |it| it.span);
            self.statement = (parameter.name.span.to(last), None);
            self.declare(&parameter.name, SymbolKind::Parameter, false);
            self.note_as_declared(&parameter.name, parameter.unit.as_ref(), None);
        }
        for parameter in &definition.parameters {
            parameter.unit.iter().for_each(|units| self.units(units));
            let name = &parameter.name.text;
            let hides_constant = self.world.module(self.module).constant_index(name).is_some();
            self.scopes.passed_over = self.scopes.find(name).filter(|_| hides_constant);
            parameter.default.iter().for_each(|default| self.expression(default));
            self.scopes.passed_over = None;
        }
        let inherited = definition.implements.as_ref().map(|usage| self.usage_of(usage));
        self.scoped(definition.body.span, |walker| {
            walker.open_body(inherited, definition.name.span);
            walker.declare_signals(&definition.body, definition, false);
            walker.statements(&definition.body, definition, Around::default());
        });
    }

    /// Declares the ports and parts of a body, those under an `if` or a `for` too.
    fn declare_signals(&mut self, block: &Block, owner: &Definition, is_nested: bool) {
        for statement in &block.statements {
            self.enter(statement);
            let may_repeat =
                || is_nested || misplaced(statement, Some(owner), Around::default()).is_some();
            match &statement.kind {
                StatementKind::Ports(ports) => {
                    for name in statement.ports_and_parts() {
                        self.declare(name, ports.kind.into(), may_repeat());
                    }
                }
                StatementKind::Part(part) => {
                    let definition = self.world.find_definition(self.module, &part.of).ok();
                    for name in statement.ports_and_parts() {
                        self.declare_part(name, definition, may_repeat());
                    }
                }
                StatementKind::Broken { declares } => self.declare_broken(declares),
                _ => statement.blocks().for_each(|inner| self.declare_signals(inner, owner, true)),
            }
        }
    }

    fn statements(&mut self, block: &Block, owner: &Definition, around: Around) {
        for statement in &block.statements {
            self.enter(statement);
            match &statement.kind {
                StatementKind::Const { name, .. } => {
                    self.declare(name, SymbolKind::Constant, false)
                }
                StatementKind::Let { name, .. } => self.declare(name, SymbolKind::Let, false),
                StatementKind::Unit { name, .. } | StatementKind::Enum { name, .. } => {
                    // It is misplaced, and its uses should not be errors as well.
                    let item = Item { kind: ItemKind::Broken, span: name.span, index: 0 };
                    self.world.modules[self.module.0]
                        .units
                        .entry(name.text.clone())
                        .or_insert(item);
                    self.declare_broken(std::slice::from_ref(name));
                }
                _ => {}
            }
        }
        block.statements.iter().for_each(|statement| self.statement(statement, owner, around));
    }

    fn statement(&mut self, statement: &Statement, owner: &Definition, around: Around) {
        if let Some(error) = misplaced(statement, Some(owner), around) {
            self.is_unusable = true;
            self.world.report(error);
        }
        let inner = |walker: &mut Self, block: &Block, around| {
            walker.scoped(block.span, |walker| walker.statements(block, owner, around));
        };
        match &statement.kind {
            StatementKind::Const { value, .. } | StatementKind::Let { value, .. } => {
                self.expression(value)
            }
            StatementKind::Ports(ports) => self.ports(ports),
            StatementKind::Clause(clause) => self.expression(&clause.condition),
            StatementKind::Part(part) => self.part(part, statement.span),
            StatementKind::Connect { source, targets } => {
                std::iter::once(source).chain(targets).for_each(|end| self.expression(end));
            }
            StatementKind::For { each: Repetition::Period(keyword, period), body } => {
                self.note_keyword(*keyword, statement.span);
                self.expression(period);
                inner(self, body, Around { is_sampled: true, ..around });
            }
            StatementKind::For { each: Repetition::Index(binding), body } => {
                let around = Around { is_loop: true, ..around };
                self.looped(binding, statement.span, |walker| inner(walker, body, around));
            }
            StatementKind::If { condition, .. } => {
                self.expression(condition);
                statement.blocks().for_each(|branch| inner(self, branch, around));
            }
            _ => {}
        }
    }

    fn ports(&mut self, ports: &Ports) {
        ports.unit.iter().for_each(|units| self.units(units));
        for port in &ports.ports {
            port.length.iter().for_each(|length| self.expression(length));
            self.note_as_declared(&port.name, ports.unit.as_ref(), port.length.as_ref());
        }
    }

    fn part(&mut self, part: &Part, span: Span) {
        let mut is_read = false;
        for (_, copies) in &part.instances {
            if let Copies::Count(count) = copies {
                self.expression(count);
            }
            if let Copies::Each(binding) = copies {
                self.looped(binding, span, |walker| _ = walker.usage_of(&part.of));
            } else if !std::mem::replace(&mut is_read, true) {
                self.usage_of(&part.of);
            }
        }
    }
}
