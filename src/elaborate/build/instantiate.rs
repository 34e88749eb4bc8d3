//! Builds a definition once for each distinct list of arguments.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::evaluate::{Frame, Meaning, Referent};
use crate::elaborate::instance::{Arguments, Instance, Key};
use crate::elaborate::limits::{MAX_INSTANCE_DEPTH, MAX_NETWORKS, cost};
use crate::elaborate::lookup::match_arguments;
use crate::elaborate::modules::{DefinitionId, State, definition_at};
use crate::elaborate::value::Value;
use crate::elaborate::world::World;
use crate::source::Span;
use crate::syntax::ast::{Definition, DefinitionKind, Use};

impl World {
    pub fn instantiate(
        &mut self,
        id: DefinitionId,
        given: Arguments,
        used_at: Option<Span>,
    ) -> Fallible<Arc<Instance>> {
        let tree = self.module(id.module).tree.clone();
        let definition = definition_at(&tree, id.index).ok_or(Failed)?;
        let has_error = match self.module(id.module).states[id.index] {
            State::Failed => return Err(Failed),
            ref state => matches!(state, State::Faulty),
        };
        let span = used_at.unwrap_or(definition.name.span);
        let mut frame = Frame::new(self, id.module);
        let arguments = frame.bind_parameters(definition, given, span)?;
        let telling = if frame.world.units.are_borrowed_by_numbers { &*arguments } else { &[] };
        let units = telling.iter().flat_map(Value::entries).map(|entry| entry.unit).collect();
        let hash = FxBuildHasher.hash_one((id, &arguments));
        let key = Key { hash, definition: id, arguments, units };
        match frame.world.instances.known.get(&key) {
            Some(Some(known)) => return known.clone(),
            Some(None) => return Err(frame.world.contains_itself(&key, span)),
            None => frame.world.open_instance(&key, used_at, span)?,
        }
        (frame.is_instance, frame.builder.has_error) = (true, has_error);
        let built = frame.nested(span, |frame| frame.build(definition, key.clone())).map(Arc::new);
        self.instances.open.pop();
        self.instances.finished.extend(built.clone());
        self.instances.known.insert(key, Some(built.clone()));
        built
    }

    fn open_instance(&mut self, key: &Key, used_at: Option<Span>, span: Span) -> Fallible<()> {
        self.spend(cost::INSTANCE, span)?;
        let is_contract =
            self.definition(key.definition).is_some_and(|it| it.kind == DefinitionKind::Contract);
        if !is_contract && self.instances.open.len() == MAX_INSTANCE_DEPTH {
            let message =
                format!("systems stand inside each other more than {MAX_INSTANCE_DEPTH} deep");
            let error = Diagnostic::error(Code::LIMIT, message)
                .at(span, format!("this asks for `{}`", self.instance_name(key)))
                .help("a system that uses itself needs an `if` that ends the recursion");
            return Err(self.stop(error));
        }
        self.instances.networks += usize::from(!is_contract);
        if self.instances.networks > MAX_NETWORKS {
            let message = format!("there are more than {MAX_NETWORKS} systems and models to check");
            let error = Diagnostic::error(Code::LIMIT, message)
                .at(span, format!("this asks for `{}`", self.instance_name(key)))
                .note("each list of arguments makes one more");
            return Err(self.stop(error));
        }
        self.instances.known.insert(key.clone(), None);
        self.instances.open.push((key.clone(), used_at));
        Ok(())
    }

    fn contains_itself(&mut self, key: &Key, span: Span) -> Failed {
        let name = self.instance_name(key);
        let mut error = Diagnostic::error(Code::RECURSIVE, format!("`{name}` contains itself"))
            .at(span, format!("this uses `{name}` while it is being defined"));
        let between = self.instances.open.iter().skip_while(|(open, _)| open != key).skip(1);
        for (key, used_at) in between.take(6).cloned().collect::<Vec<_>>() {
            error = error.related(
                used_at.unwrap_or(span),
                format!("by way of `{}`", self.instance_name(&key)),
            );
        }
        self.fail(error)
    }
}

impl<'a> Frame<'a> {
    /// Evaluates the arguments of a use, and builds what it names.
    pub fn instantiate(&mut self, usage: &Use) -> Fallible<Arc<Instance>> {
        let (id, given) = self.arguments(usage)?;
        self.world.instantiate(id, given, Some(usage.span))
    }

    fn arguments(&mut self, usage: &Use) -> Fallible<(DefinitionId, Arguments)> {
        let id = self.world.find_definition(self.module, usage)?;
        let definition = self.world.definition(id).ok_or(Failed)?;
        let mut given = vec![None; definition.parameters.len()];
        let slots = match_arguments(self.world, definition, usage)
            .map_err(|error| self.world.fail(*error))?;
        self.world.spend(given.len() * (1 + slots.len() / 8), usage.span)?;
        for (argument, slot) in usage.arguments.iter().zip(slots) {
            given[slot] =
                Some((self.constant(&argument.value, "an argument")?, argument.value.span));
        }
        Ok((id, given))
    }

    /// Opens the scope of the parameters, and returns their values with the defaults filled in.
    pub fn bind_parameters(
        &mut self,
        definition: &'a Definition,
        given: Arguments,
        span: Span,
    ) -> Fallible<Arc<[Value]>> {
        let (scope, mut given) = (self.scopes.open(), given.into_iter());
        for parameter in &definition.parameters {
            let meaning = Meaning::Parameter(parameter, given.next().flatten());
            self.bind(scope, &parameter.name, meaning)?;
        }
        let mut values = Vec::with_capacity(definition.parameters.len());
        for binding in 0..definition.parameters.len() {
            let Referent::Value(value) = self.force(binding, span)? else { return Err(Failed) };
            self.world.spend(value.entries().len() * 2, span)?;
            values.push(value);
        }
        Ok(values.into())
    }
}
