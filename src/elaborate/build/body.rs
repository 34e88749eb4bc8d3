//! The statements of a body: first all that declares, then all that states or connects.

use std::sync::Arc;

use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::evaluate::{Frame, Meaning};
use crate::elaborate::instance::Instance;
use crate::elaborate::instance::Key;
use crate::elaborate::limits::cost;
use crate::elaborate::scopes::ScopeId;
use crate::elaborate::value::Shape;
use crate::ir::{PartId, Port, Role, Signal, SignalId, Source, Wire};
use crate::syntax::ast::{
    self, Block, Definition, DefinitionKind, Name, PortKind, Ports, Repetition, Statement,
    StatementKind,
};

/// A statement that declares ports or parts, with its scope and the first of its bindings.
type Declaration<'a> = (&'a Statement, ScopeId, usize);

impl<'a> Frame<'a> {
    pub fn build(&mut self, definition: &'a Definition, key: Key) -> Fallible<Instance> {
        self.declare(definition)?;
        self.builder.has_error |= self.run(&definition.body.statements).is_err();
        self.assemble(definition, key)
    }

    /// Opens the scope of a body, with all its names.
    pub fn declare(&mut self, definition: &'a Definition) -> Fallible<()> {
        let inherited =
            definition.implements.as_ref().map(|usage| self.instantiate(usage)).transpose()?;
        let body = self.scopes.open();
        if let Some(inherited) = inherited {
            self.inherit(inherited, body)?;
        }
        let mut declarations = Vec::new();
        self.announce(&definition.body.statements, body, body, &mut declarations)?;
        let mut outcome = self.declare_ports(&declarations, |kind| kind != PortKind::Var);
        self.builder.own = (self.builder.ports.len(), self.builder.signals.len());
        if definition.kind != DefinitionKind::Contract {
            self.builder.wires = loose_wires(None, self.builder.signals.len());
        }
        outcome = outcome.and(self.declare_ports(&declarations, |kind| kind == PortKind::Var));
        let vars = (self.builder.own.1 as u32..self.builder.signals.len() as u32).map(SignalId);
        self.builder.origins.extend(vars.map(|signal| Source { part: Some(PartId(0)), signal }));
        for &(statement, scope, binding) in &declarations {
            if let StatementKind::Part(part) = &statement.kind {
                self.scopes.current = Some(scope);
                self.declare_parts(part, statement.span, binding);
            }
        }
        self.scopes.current = Some(body);
        // The other ports still show the errors of clauses, but there is no contract to use.
        self.builder.lacks_ports = outcome.is_err();
        Ok(())
    }

    /// Takes the ports of the contract that the body refines or satisfies.
    pub fn inherit(&mut self, inherited: Arc<Instance>, body: ScopeId) -> Fallible<()> {
        let contract = &inherited.contract;
        self.world.spend(contract.signals.len() * cost::SIGNAL, contract.span)?;
        for (index, port) in contract.ports.iter().enumerate() {
            let name = Name { text: port.name.clone(), span: port.span };
            self.bind(body, &name, Meaning::Port(index))?;
        }
        let builder = &mut self.builder;
        (builder.ports, builder.signals) = (contract.ports.clone(), contract.signals.clone());
        builder.units = inherited.units.clone();
        builder.has_error |= inherited.has_error;
        builder.is_rounded |= inherited.is_rounded;
        builder.has_broken_statement |= !inherited.has_all_ports;
        builder.inherited = Some(inherited);
        Ok(())
    }

    /// Binds the names of a block. Ports and parts under an `if` belong to the whole body.
    fn announce(
        &mut self,
        statements: &'a [Statement],
        scope: ScopeId,
        body: ScopeId,
        declarations: &mut Vec<Declaration<'a>>,
    ) -> Fallible<()> {
        self.bind_values(scope, statements)?;
        let start = declarations.len();
        for statement in statements {
            let mut first = None;
            for name in statement.ports_and_parts() {
                first =
                    first.or(Some(self.bind(body, name, Meaning::Announced(statement, scope))?));
            }
            declarations.extend(first.map(|binding| (statement, scope, binding)));
        }
        self.bind_broken(scope, statements)?;
        for statement in statements.iter().filter(|statement| declares_conditionally(statement)) {
            let StatementKind::If { condition, then, otherwise } = &statement.kind else {
                continue;
            };
            self.scopes.current = Some(scope);
            if let Some(block) =
                if self.decide(condition)? { Some(then) } else { otherwise.as_ref() }
            {
                let inner = self.scopes.open();
                self.nested(block.span, |frame| {
                    frame.announce(&block.statements, inner, body, declarations)
                })?;
            }
        }
        declarations[start..].sort_by_key(|(statement, ..)| statement.span.start);
        Ok(())
    }

    /// Hides the outer meanings of the names that statements with a syntax error seem to declare.
    fn bind_broken(&mut self, scope: ScopeId, statements: &[Statement]) -> Fallible<()> {
        for statement in statements {
            let StatementKind::Broken { declares } = &statement.kind else { continue };
            self.builder.has_broken_statement = true;
            for name in declares {
                if self.scopes.find(&name.text).is_none() {
                    self.bind(scope, name, Meaning::Failed)?;
                }
            }
        }
        Ok(())
    }

    fn declare_ports(
        &mut self,
        declarations: &[Declaration<'a>],
        is_due: fn(PortKind) -> bool,
    ) -> Fallible<()> {
        let mut outcome = Ok(());
        for &(statement, scope, first_binding) in declarations {
            let StatementKind::Ports(ports) = &statement.kind else { continue };
            self.scopes.current = Some(scope);
            for (binding, port) in
                (first_binding..).zip(&ports.ports).filter(|_| is_due(ports.kind))
            {
                let declared = self.declare_port(ports, port);
                self.scopes.set(binding, declared.map_or(Meaning::Failed, Meaning::Port));
                outcome = outcome.and(declared.map(drop));
            }
        }
        outcome
    }

    fn declare_port(&mut self, statement: &Ports, port: &ast::Port) -> Fallible<usize> {
        let Name { text, span } = port.name.clone();
        let (length, units) = self.measure(statement, port)?;
        self.world.spend(cost::ENTRY + length * cost::SIGNAL, span)?;
        self.world.record(span, &units, Shape::column(length), None);
        let (index, first) = (self.builder.ports.len(), self.builder.signals.len() as u32);
        for &unit in units.iter().cycle().take(length) {
            self.builder
                .signals
                .push(Signal { port: index as u32, unit: self.world.units.unit(unit).clone() });
            self.builder.units.push(unit);
        }
        let role = match statement.kind {
            PortKind::In => Role::Input,
            PortKind::StrictIn => Role::StrictInput,
            PortKind::Out => Role::Output,
            PortKind::Var => Role::Hidden,
        };
        let (signals, is_vector) = (first..first + length as u32, port.length.is_some());
        self.builder.ports.push(Port { name: text, span, role, signals, is_vector });
        Ok(index)
    }

    /// Runs the statements of a block whose names are bound, and goes on after an error.
    fn run(&mut self, statements: &'a [Statement]) -> Fallible<()> {
        let mut outcome = Ok(());
        // In source order, so that a long chain of names never nests deeply.
        for statement in statements {
            if let StatementKind::Const { name, .. } | StatementKind::Let { name, .. } =
                &statement.kind
                && let Some(binding) = self.scopes.find(&name.text)
            {
                outcome = outcome.and(self.settle(binding));
            }
        }
        for statement in statements {
            self.world.spend(1, statement.span)?;
            let result = match &statement.kind {
                StatementKind::Clause(clause) => self.clause(clause, statement.span),
                StatementKind::Connect { source, targets } => {
                    self.connect(source, targets, statement.span)
                }
                StatementKind::For { each: Repetition::Period(keyword, period), body } => {
                    self.sample_block(*keyword, period, |frame| frame.run_block(body))
                }
                StatementKind::For { each: Repetition::Index(binding), body } => {
                    self.each_iteration(binding, |frame, _| frame.run_block(body))
                }
                StatementKind::If { condition, then, otherwise } => {
                    self.decide(condition).and_then(|holds| {
                        let block = if holds { Some(then) } else { otherwise.as_ref() };
                        block.map_or(Ok(()), |block| self.run_block(block))
                    })
                }
                StatementKind::Broken { .. } => {
                    self.builder.has_broken_statement = true;
                    Err(Failed)
                }
                _ => Ok(()),
            };
            let is_block =
                matches!(statement.kind, StatementKind::For { .. } | StatementKind::If { .. });
            self.builder.lacks_wires |= is_block && result.is_err();
            outcome = outcome.and(result);
        }
        outcome
    }

    fn run_block(&mut self, block: &'a Block) -> Fallible<()> {
        let statements = &block.statements;
        let binds = |statement: &Statement| {
            use StatementKind::{Broken, Const, Let};
            matches!(statement.kind, Const { .. } | Let { .. } | Broken { .. })
        };
        self.nested(block.span, |frame| {
            if !statements.iter().any(binds) {
                return frame.run(statements);
            }
            frame.scoped(|frame, scope| {
                frame.bind_values(scope, statements)?;
                frame.bind_broken(scope, statements)?;
                frame.run(statements)
            })
        })
    }
}

fn declares_conditionally(statement: &Statement) -> bool {
    let mut inner = statement.blocks().flat_map(|block| &block.statements);
    matches!(statement.kind, StatementKind::If { .. })
        && inner.any(|it| it.ports_and_parts().next().is_some() || declares_conditionally(it))
}

/// The wires of signals that are connected to nothing yet.
pub fn loose_wires(part: Option<PartId>, count: usize) -> Vec<Wire> {
    let wire = |signal| Wire { source: Source { part, signal: SignalId(signal) }, connect: None };
    (0..count as u32).map(wire).collect()
}
