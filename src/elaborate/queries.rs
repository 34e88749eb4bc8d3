//! What commands ask of a program after it is elaborated, mostly in text from the command line.
//!
//! That text becomes a small file of [`Program::sources`], so that errors can point into it.

use std::mem::{swap, take};
use std::sync::Arc;

use super::errors::{Failed, Fallible};
use super::evaluate::Frame;
use super::instance::{Arguments, Instance};
use super::modules::{DefinitionId, ItemKind, ModuleId};
use super::resolve::noun;
use super::symbols::Symbols;
use super::value::Value;
use super::world::World;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Contract, Network, Unit};
use crate::number::Rational;
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::syntax::ast::{ExprKind, File, Name, Not, Use};
use crate::syntax::{normalize, parse_expression, parse_unit, parse_use};

/// A file and its imports, elaborated.
pub struct Program {
    /// The root file comes first.
    pub sources: Sources,
    /// In the order of their places.
    pub diagnostics: Vec<Diagnostic>,
    /// All that there is to check and that has no error, each followed by those that it uses.
    pub networks: Vec<Arc<Network>>,
    /// The names of the settings that replaced a constant.
    pub applied_settings: Vec<String>,
    /// The systems and models of the root file that need arguments, and that no check reaches.
    pub unreached: Vec<Name>,
    /// Whether time ran out, so that there are no networks.
    pub is_cut_short: bool,
    pub symbols: Symbols,
    pub(super) world: World,
}

/// What was asked for, or one or more errors.
pub type QueryResult<T> = Result<T, Vec<Diagnostic>>;

/// A contract, a system or a model with its arguments.
#[derive(Clone, Debug)]
pub struct Instantiated {
    /// What it stands for as a part.
    pub contract: Arc<Contract>,
    /// `None` for a contract.
    pub network: Option<Arc<Network>>,
}

/// A constant scalar.
#[derive(Clone, Debug)]
pub struct Quantity {
    /// In SI units.
    pub value: Rational,
    /// The unit in which it was written.
    pub unit: Arc<Unit>,
    /// The name in its declaration, or else its text.
    pub span: Span,
}

impl Program {
    /// The tree of each file, that of the root first.
    pub fn trees(&self) -> impl Iterator<Item = &Arc<File>> {
        self.world.modules.iter().map(|module| &module.tree)
    }

    /// Every contract without errors that has been instantiated, a system's own too, each once.
    pub fn contracts(&self) -> Vec<Arc<Contract>> {
        let states_its_own = |built: &&Arc<Instance>| {
            let definition = self.world.definition(built.key.definition);
            !built.has_error && definition.is_some_and(|it| it.implements.is_none())
        };
        let instances = self.world.instances.finished.iter().filter(states_its_own);
        let mut contracts: Vec<_> = instances.map(|built| built.contract.clone()).collect();
        contracts.sort_by_key(|contract| contract.span);
        contracts
    }

    /// `Followers`, `Sensor(0.1 [m])` or `sensors.Noisy(1)`. Arguments may be left out where the
    /// file uses the definition with just one list of them.
    pub fn instantiate(&mut self, text: &str) -> QueryResult<Instantiated> {
        self.ask(text, |world, file| {
            let usage = world.parse(parse_use, file, text)?;
            let built = world.instance_of(&usage)?;
            Ok(Instantiated { contract: built.contract.clone(), network: built.network.clone() })
        })
    }

    /// As [`Self::instantiate`], for a system, a model, or a check such as `A refines B`.
    pub fn network(&mut self, text: &str) -> QueryResult<Arc<Network>> {
        if let Some(listed) = self.networks.iter().find(|network| network.name == text.trim()) {
            return Ok(listed.clone());
        }
        self.ask(text, |world, file| {
            let usage = world.parse(parse_use, file, text)?;
            let built = world.instance_of(&usage)?;
            Frame::new(world, ModuleId::ROOT).require_network(&built, &usage)?;
            built.network.clone().ok_or(Failed)
        })
    }

    /// The model or system that `text` names, to stand in for a part with `contract`.
    ///
    /// With no arguments in `text`, its parameters follow those of the contract: by their place
    /// after `satisfies`, or else by name. Its contract has the same ports, in the same order.
    pub fn model_for(&mut self, text: &str, contract: &Arc<Contract>) -> QueryResult<Arc<Network>> {
        self.ask(text, |world, file| {
            let usage = world.parse(parse_use, file, text)?;
            let wanted = world.built_with(contract, usage.span)?;
            let built = if usage.arguments.is_empty() {
                let id = world.find_definition(ModuleId::ROOT, &usage)?;
                let given = world.following(id, &wanted, usage.span)?;
                world.instantiate(id, given, Some(usage.span))?
            } else {
                world.instance_of(&usage)?
            };
            let mut frame = Frame::new(world, ModuleId::ROOT);
            frame.require_network(&built, &usage)?;
            frame.require_same_ports(&built, &wanted, usage.span)?;
            let mut pairs = built.contract.ports.iter().zip(&contract.ports);
            if let Some((ours, theirs)) = pairs.find(|(a, b)| a.name != b.name || a.role != b.role)
            {
                let message = format!(
                    "`{}` does not declare its ports as `{}` does",
                    usage.name.text, contract.name
                );
                let error = Diagnostic::error(Code::PORT_MISMATCH, message)
                    .at(ours.span, "the order or the strictness differs here")
                    .related(theirs.span, "from this");
                return Err(frame.fail(error));
            }
            built.network.clone().ok_or(Failed)
        })
    }

    /// A constant at the top of the root file, after any setting.
    pub fn constant(&mut self, name: &str) -> QueryResult<Quantity> {
        self.ask(name, |world, file| {
            let name = Name { text: normalize(name), span: Span::new(file, 0..name.len()) };
            let item = world.module(ModuleId::ROOT).items.get(&name.text).copied();
            let Some(item) = item.filter(|item| item.kind == ItemKind::Constant) else {
                return Err(world.fail(world.no_such_constant(&name)));
            };
            let value = world.constant(ModuleId::ROOT, item.index)?;
            world.quantity(value, item.span)
        })
    }

    /// Text such as `1.5 [s]` or `v_max / 2`.
    pub fn quantity(&mut self, text: &str) -> QueryResult<Quantity> {
        self.ask(text, |world, file| {
            let expr = world.parse(parse_expression, file, text)?;
            let value = Frame::new(world, ModuleId::ROOT).constant(&expr, "this value")?;
            world.quantity(value, expr.span)
        })
    }

    /// Text such as `km/h` or `[km/h]`, by the units that the root file knows.
    pub fn unit(&mut self, text: &str) -> QueryResult<Arc<Unit>> {
        self.ask(text, |world, file| {
            let written = world.parse(parse_unit, file, text)?;
            let unit = Frame::new(world, ModuleId::ROOT).one_unit(&written)?;
            Ok(world.units.unit(unit).clone())
        })
    }

    /// Runs `work` with `text` as a new file, and with fresh limits.
    pub(super) fn ask<T>(
        &mut self,
        text: &str,
        work: impl FnOnce(&mut World, FileId) -> Fallible<T>,
    ) -> QueryResult<T> {
        let file = self.sources.add(SourceFile::new("argument", None, text));
        swap(&mut self.sources, &mut self.world.sources);
        self.world.start_afresh();
        let outcome = work(&mut self.world, file);
        swap(&mut self.sources, &mut self.world.sources);
        let mut errors = take(&mut self.world.diagnostics);
        errors.retain(Diagnostic::is_error);
        match outcome {
            Ok(answer) if errors.is_empty() => return Ok(answer),
            _ if errors.is_empty() => {
                let message =
                    format!("`{text}` cannot be used, as it rests on something with an error");
                errors.push(Diagnostic::error(Code::USAGE, message));
            }
            _ => {}
        }
        Err(errors)
    }
}

impl World {
    /// Parses text from the command line, which reads `not` as the root file does.
    pub fn parse<T>(
        &mut self,
        parse: fn(FileId, &str, Not) -> Result<T, Diagnostic>,
        file: FileId,
        text: &str,
    ) -> Fallible<T> {
        parse(file, text, self.module(ModuleId::ROOT).tree.not).map_err(|error| self.fail(error))
    }

    fn instance_of(&mut self, usage: &Use) -> Fallible<Arc<Instance>> {
        let id = self.find_definition(ModuleId::ROOT, usage)?;
        let needs_arguments =
            self.definition(id).ok_or(Failed)?.parameters.iter().any(|it| it.default.is_none());
        let mut known = self.instances.finished.iter().filter(|built| built.key.definition == id);
        let built = match (known.next(), known.next()) {
            (Some(only), None) if needs_arguments && usage.arguments.is_empty() => only.clone(),
            _ => Frame::new(self, ModuleId::ROOT).instantiate(usage)?,
        };
        if built.has_error { Err(Failed) } else { Ok(built) }
    }

    /// The instance that states a contract.
    pub fn built_with(&mut self, contract: &Arc<Contract>, span: Span) -> Fallible<Arc<Instance>> {
        let states_it = |built: &&Arc<Instance>| {
            let with_invariants = built.network.iter().map(|network| &network.contract);
            with_invariants.chain([&built.contract]).any(|it| Arc::ptr_eq(it, contract))
        };
        self.instances.finished.iter().find(states_it).cloned().ok_or_else(|| {
            let message = format!("`{}` is not a contract of this file", contract.name);
            self.fail(Diagnostic::error(Code::USAGE, message).at(span, ""))
        })
    }

    /// The arguments for a model that make it follow the instance of a contract.
    fn following(
        &mut self,
        id: DefinitionId,
        wanted: &Instance,
        span: Span,
    ) -> Fallible<Arguments> {
        let model = self.definition(id).ok_or(Failed)?;
        let theirs = &self.definition(wanted.key.definition).ok_or(Failed)?.parameters;
        let position_of = |name: &Name| theirs.iter().position(|it| it.name.text == name.text);
        let passed = model.implements.iter().flat_map(|usage| usage.arguments.iter().enumerate());
        let mut given = Arguments::new();
        for parameter in &model.parameters {
            let mut passed = passed.clone().filter(|(_, argument)| {
                matches!(&argument.value.kind, ExprKind::Name(name) if name.text == parameter.name.text)
            });
            let position = match passed.next() {
                Some((at, argument)) => argument.name.as_ref().map_or(Some(at), position_of),
                None => position_of(&parameter.name),
            };
            let value = position.and_then(|at| wanted.key.arguments.get(at));
            if value.is_none() && parameter.default.is_none() {
                let (kind, name) = (noun(model.kind), &parameter.name.text);
                let message = format!(
                    "the {kind} needs a value for `{name}`, which `{}` does not give",
                    wanted.contract.name
                );
                let error = Diagnostic::error(Code::WRONG_ARGUMENTS, message)
                    .at(span, "")
                    .related(parameter.name.span, "this has no default")
                    .help(format!("give all its arguments, as in `{}(...)`", model.name.text));
                return Err(self.fail(error));
            }
            given.push(value.map(|value| (value.clone(), span)));
        }
        Ok(given)
    }

    fn quantity(&mut self, value: Value, span: Span) -> Fallible<Quantity> {
        let entry = Frame::new(self, ModuleId::ROOT).scalar(value, span, "this value")?;
        let unit = self.shown_unit(entry.dimension, entry.unit);
        let unit = self.units.unit(unit).clone();
        Ok(Quantity { value: entry.linear.constant, unit, span })
    }
}
