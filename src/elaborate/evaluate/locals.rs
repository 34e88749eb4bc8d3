//! The values of a body's names. Constants and lets are worked out on first use, in any order.

use std::mem::{replace, take};

use super::footprint::Footprint;
use super::{Frame, PartRange, Referent};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible, duplicate};
use crate::elaborate::limits::cost;
use crate::elaborate::scopes::{Binding, ScopeId, Scopes};
use crate::elaborate::units::UnitId;
use crate::elaborate::value::{Entry, Value};
use crate::source::Span;
use crate::syntax::ast::{self, Expr, Name, Parameter, Statement, StatementKind};

/// What a name of a body stands for in one instance.
pub struct Local<'a> {
    meaning: Meaning<'a>,
    /// The unit that a parameter is declared with.
    declared_unit: Option<UnitId>,
    /// Where its value is written.
    origin: Option<Span>,
}

#[derive(Clone)]
pub enum Meaning<'a> {
    Const(&'a Expr),
    Let(&'a Expr),
    /// With the argument that was given for it, and where.
    Parameter(&'a Parameter, Option<(Value, Span)>),
    /// Its value is being worked out.
    Waiting,
    Constant(Value),
    /// The value of a `let`.
    Expression(Value),
    /// A `let` that names a condition.
    Condition(&'a Expr),
    /// A port or a part whose length and unit are still to be worked out, with its declaration.
    Announced(&'a Statement, ScopeId),
    /// An index into the builder's ports.
    Port(usize),
    Parts(PartRange),
    Failed,
}

impl Meaning<'_> {
    fn origin(&self) -> Option<Span> {
        match self {
            Self::Const(value) | Self::Let(value) => Some(value.span),
            Self::Parameter(_, Some((_, argument))) => Some(*argument),
            Self::Parameter(parameter, None) => parameter.default.as_ref().map(|it| it.span),
            _ => None,
        }
    }
}

impl<'a> Scopes<Local<'a>> {
    pub fn meaning(&self, name: &str) -> Option<&Meaning<'a>> {
        self.get(name).map(|it| &it.local.meaning)
    }

    /// For a name of the body, where its value is written if it has one.
    pub fn origin(&self, name: &str) -> Option<Option<Span>> {
        self.get(name).map(|it| it.local.origin)
    }

    /// Whether a name of the body is that of a `const`, a parameter or a loop's variable.
    pub fn is_constant(&self, name: &str) -> bool {
        // A name that is waiting is called in its own definition, as in `const exp = exp(1);`.
        use Meaning::{Const, Constant, Parameter, Waiting};
        matches!(self.meaning(name), Some(Const(_) | Constant(_) | Parameter(..) | Waiting))
    }

    pub fn declared_unit(&self, name: &str) -> Option<UnitId> {
        self.get(name)?.local.declared_unit
    }

    pub fn set(&mut self, binding: usize, meaning: Meaning<'a>) {
        self.bindings[binding].local.meaning = meaning;
    }
}

impl<'a> Frame<'a> {
    /// Declares a name, and returns its binding.
    pub fn bind(&mut self, scope: ScopeId, name: &Name, meaning: Meaning<'a>) -> Fallible<usize> {
        self.world.spend(cost::ENTRY, name.span)?;
        let local = Local { origin: meaning.origin(), meaning, declared_unit: None };
        let declared = self.scopes.declare(scope, name, local);
        declared.map_err(|first| self.fail(duplicate(name, self.scopes.bindings[first].name.span)))
    }

    /// Declares the constants and lets among `statements`, and what broken ones seem to declare.
    pub fn bind_values(&mut self, scope: ScopeId, statements: &'a [Statement]) -> Fallible<()> {
        for statement in statements {
            match &statement.kind {
                StatementKind::Const { name, value } => {
                    self.bind(scope, name, Meaning::Const(value))
                }
                StatementKind::Let { name, value } => self.bind(scope, name, Meaning::Let(value)),
                _ => continue,
            }?;
        }
        Ok(())
    }

    /// Runs `work` in a new scope, which is then forgotten.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self, ScopeId) -> T) -> T {
        let scope = self.scopes.open();
        let result = work(self, scope);
        drop(self.scopes.close(scope));
        result
    }

    /// Runs `work` for each value of a loop's variable, until it fails.
    pub fn each_iteration(
        &mut self,
        binding: &ast::Binding,
        mut work: impl FnMut(&mut Self, i64) -> Fallible<()>,
    ) -> Fallible<()> {
        let (from, to) = self.range(binding)?;
        let turns = usize::try_from((i128::from(to) - i128::from(from) + 1).max(0));
        let steps = turns.unwrap_or(usize::MAX).saturating_mul(cost::TURN);
        self.world.spend(steps, binding.from.span.to(binding.to.span))?;
        self.scoped(|frame, scope| {
            let variable = frame.bind(scope, &binding.variable, Meaning::Failed)?;
            let level = frame.turn.len();
            frame.turn.push((binding.variable.text.clone(), from));
            let outcome = (from..=to).try_for_each(|value| {
                frame.turn[level].1 = value;
                frame.scopes.set(variable, Meaning::Constant(Value::Scalar(Entry::number(value))));
                work(frame, value)
            });
            frame.turn.pop();
            outcome
        })
    }

    pub fn range(&mut self, binding: &ast::Binding) -> Fallible<(i64, i64)> {
        let from = self.integer(&binding.from, "the start of a range")?;
        Ok((from, self.integer(&binding.to, "the end of a range")?))
    }

    /// What a binding stands for, which is worked out if this is its first use.
    pub fn force(&mut self, binding: usize, used_at: Span) -> Fallible<Referent> {
        match &self.scopes.bindings[binding].local.meaning {
            Meaning::Constant(value) | Meaning::Expression(value) => {
                let value = value.clone();
                if let Value::Scalar(entry) = &value {
                    self.world.spend(cost::TERM * entry.linear.terms.len(), used_at)?;
                }
                Ok(Referent::Value(value))
            }
            &Meaning::Port(port) => Ok(Referent::Terminals(self.builder.own_port(port))),
            &Meaning::Parts(parts) => Ok(Referent::Parts(parts)),
            Meaning::Failed => Err(Failed),
            Meaning::Waiting => {
                Err(self.fail(self.world.cycle(&self.scopes.bindings[binding].name)))
            }
            &Meaning::Condition(condition) => {
                let outer = self.scopes.current.replace(self.scopes.bindings[binding].scope);
                let entry = self.condition_value(condition, None);
                self.scopes.current = outer;
                Ok(Referent::Value(Value::Scalar(entry?)))
            }
            Meaning::Announced(..) => {
                let name = &self.scopes.bindings[binding].name;
                let message =
                    format!("`{}` is no constant, and a constant is needed here", name.text);
                let error = Diagnostic::error(Code::NOT_CONSTANT, message)
                    .at(used_at, "lengths, units, arguments and `if` are settled before any signal")
                    .related(name.span, "declared here");
                Err(self.fail(error))
            }
            Meaning::Const(_) | Meaning::Let(_) | Meaning::Parameter(..) => {
                self.evaluate_once(binding);
                self.force(binding, used_at)
            }
        }
    }

    /// Works out a `const` or a `let`, unless a use has done so.
    pub fn settle(&mut self, binding: usize) -> Fallible<()> {
        if let Meaning::Const(_) | Meaning::Let(_) = self.scopes.bindings[binding].local.meaning {
            self.evaluate_once(binding);
        }
        if let Meaning::Failed = self.scopes.bindings[binding].local.meaning {
            Err(Failed)
        } else {
            Ok(())
        }
    }

    /// The condition that a `let` of this name stands for, and the scope in which to read it.
    pub fn named_condition(&mut self, name: &str) -> Option<(&'a Expr, ScopeId)> {
        let binding = self.scopes.find(name)?;
        self.settle(binding).ok()?;
        let Binding { scope, local, .. } = &self.scopes.bindings[binding];
        let Meaning::Condition(condition) = local.meaning else { return None };
        Some((condition, *scope))
    }

    fn let_meaning(&mut self, expr: &'a Expr) -> Fallible<Meaning<'a>> {
        if !self.is_condition(expr)? {
            return self.value(expr).map(Meaning::Expression);
        }
        // Its errors show even where nothing uses it.
        self.formula(expr, &mut Footprint::default(), true).map(|_| Meaning::Condition(expr))
    }

    fn evaluate_once(&mut self, binding: usize) {
        let Binding { name, scope, local } = &mut self.scopes.bindings[binding];
        let meaning = replace(&mut local.meaning, Meaning::Waiting);
        self.world.waiting.push(name.clone());
        let hides_constant = matches!(meaning, Meaning::Parameter(_, None))
            && self.world.module(self.module).constant_index(&name.text).is_some();
        let outer = self.scopes.current.replace(*scope);
        let passed_over = replace(&mut self.scopes.passed_over, hides_constant.then_some(binding));
        let times = take(&mut self.times);
        let outcome = match meaning {
            Meaning::Const(value) => self.constant(value, "a `const`").map(Meaning::Constant),
            Meaning::Let(value) => self.let_meaning(value),
            Meaning::Parameter(parameter, given) => {
                self.parameter_value(parameter, given).map(|(value, unit)| {
                    self.scopes.bindings[binding].local.declared_unit = unit;
                    Meaning::Constant(value)
                })
            }
            settled => Ok(settled),
        };
        (self.scopes.current, self.scopes.passed_over, self.times) = (outer, passed_over, times);
        self.world.waiting.pop();
        if let Ok(Meaning::Constant(value) | Meaning::Expression(value)) = &outcome {
            self.world.record_value(self.scopes.bindings[binding].name.span, value);
        }
        self.scopes.set(binding, outcome.unwrap_or(Meaning::Failed));
    }

    /// The argument or else the default of a parameter, and the one unit that it is declared with.
    fn parameter_value(
        &mut self,
        parameter: &Parameter,
        given: Option<(Value, Span)>,
    ) -> Fallible<(Value, Option<UnitId>)> {
        let (mut value, span) = match (given, &parameter.default) {
            (Some(given), _) => given,
            (None, Some(default)) => (self.constant(default, "a default")?, default.span),
            (None, None) => return Err(Failed),
        };
        let Some(units) = &parameter.unit else { return Ok((value, None)) };
        let units = self.entry_units(units, span, value.shape())?;
        self.world.spend(value.entries().len() * cost::ENTRY, span)?;
        for (entry, &unit) in value.entries_mut().iter_mut().zip(units.iter().cycle()) {
            self.require_unit(entry, span, self.declared_side(unit, parameter.name.span))?;
        }
        Ok((value, (units.len() == 1).then(|| units[0])))
    }
}
