//! The names of a body. Constants and lets are worked out on first use, so order does not matter.

use std::mem::{replace, take};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::clause::Footprint;
use super::{Frame, PartRange, Referent};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::limits::cost;
use crate::elaborate::units::UnitId;
use crate::elaborate::value::{Entry, Value};
use crate::elaborate::world::{Failed, Fallible, duplicate};
use crate::source::Span;
use crate::syntax::ast::{self, Expr, Name, Parameter, Statement, StatementKind};

#[derive(Default)]
pub struct Scopes<'a> {
    scopes: Vec<Scope>,
    bindings: Vec<Binding<'a>>,
    /// Where names are looked up first.
    pub current: Option<ScopeId>,
    /// The parameter whose default is being read, where that may name the constant that it hides.
    passed_over: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct ScopeId(usize);

/// Most scopes hold a few short names, which are found fastest by a scan of [`packed`] words.
#[derive(Default)]
struct Scope {
    parent: Option<ScopeId>,
    first_names: SmallVec<[(u64, usize); 8]>,
    other_names: FxHashMap<Arc<str>, usize>,
}

struct Binding<'a> {
    name: Name,
    scope: ScopeId,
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

impl<'a> Scopes<'a> {
    /// Opens a scope inside the current one.
    pub fn open(&mut self) -> ScopeId {
        // Room for a typical body at once, rather than by three doublings.
        self.bindings.reserve(8);
        self.scopes.push(Scope { parent: self.current, ..Scope::default() });
        *self.current.insert(ScopeId(self.scopes.len() - 1))
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        let word = packed(name);
        let mut chain = std::iter::successors(self.current, |id| self.scopes[id.0].parent);
        chain
            .find_map(|scope| self.find_in(scope, name, word))
            .filter(|&it| Some(it) != self.passed_over)
    }

    #[inline]
    fn find_in(&self, scope: ScopeId, name: &str, word: u64) -> Option<usize> {
        let Scope { first_names, other_names, .. } = &self.scopes[scope.0];
        let is_name = |&&(known, binding): &&(u64, usize)| {
            known == word && (name.len() < 8 || &*self.bindings[binding].name.text == name)
        };
        match first_names.iter().find(is_name) {
            Some(&(_, binding)) => Some(binding),
            None if other_names.is_empty() => None,
            None => other_names.get(name).copied(),
        }
    }

    pub fn meaning(&self, name: &str) -> Option<&Meaning<'a>> {
        self.find(name).map(|binding| &self.bindings[binding].meaning)
    }

    /// For a name of the body, where its value is written if it has one.
    pub fn origin(&self, name: &str) -> Option<Option<Span>> {
        self.find(name).map(|binding| self.bindings[binding].origin)
    }

    /// Whether a name of the body is that of a `const`, a parameter or a loop's variable.
    pub fn is_constant(&self, name: &str) -> bool {
        self.find(name).is_some_and(|binding| match self.bindings[binding].meaning {
            Meaning::Const(_) | Meaning::Constant(_) | Meaning::Parameter(..) => true,
            // It is called in its own definition, as in `const exp = exp(1);`.
            Meaning::Waiting => true,
            _ => false,
        })
    }

    pub fn declared_unit(&self, name: &str) -> Option<UnitId> {
        self.bindings[self.find(name)?].declared_unit
    }

    pub fn set(&mut self, binding: usize, meaning: Meaning<'a>) {
        self.bindings[binding].meaning = meaning;
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.bindings.iter().map(|binding| &*binding.name.text)
    }
}

/// The first 8 bytes of a name. No name holds a zero byte, so this is all of a shorter one.
fn packed(name: &str) -> u64 {
    name.bytes().take(8).fold(0, |word, byte| word << 8 | u64::from(byte))
}

impl<'a> Frame<'a> {
    /// Declares a name, and returns its binding.
    pub fn bind(&mut self, scope: ScopeId, name: &Name, meaning: Meaning<'a>) -> Fallible<usize> {
        self.world.spend(cost::ENTRY, name.span)?;
        let binding = self.scopes.bindings.len();
        let word = packed(&name.text);
        if let Some(first) = self.scopes.find_in(scope, &name.text, word) {
            return Err(self.fail(duplicate(name, self.scopes.bindings[first].name.span)));
        }
        let Scope { first_names, other_names, .. } = &mut self.scopes.scopes[scope.0];
        if first_names.len() < first_names.inline_size() {
            first_names.push((word, binding));
        } else {
            other_names.insert(name.text.clone(), binding);
        }
        self.scopes.bindings.push(Binding {
            name: name.clone(),
            scope,
            origin: meaning.origin(),
            meaning,
            declared_unit: None,
        });
        Ok(binding)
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
        let (outer, bindings) = (self.scopes.current, self.scopes.bindings.len());
        let scope = self.scopes.open();
        let result = work(self, scope);
        self.scopes.scopes.truncate(scope.0);
        self.scopes.bindings.truncate(bindings);
        self.scopes.current = outer;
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
        match &self.scopes.bindings[binding].meaning {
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
        if let Meaning::Const(_) | Meaning::Let(_) = self.scopes.bindings[binding].meaning {
            self.evaluate_once(binding);
        }
        if let Meaning::Failed = self.scopes.bindings[binding].meaning {
            Err(Failed)
        } else {
            Ok(())
        }
    }

    /// The condition that a `let` of this name stands for, and the scope in which to read it.
    pub fn named_condition(&mut self, name: &str) -> Option<(&'a Expr, ScopeId)> {
        let binding = self.scopes.find(name)?;
        self.settle(binding).ok()?;
        match self.scopes.bindings[binding] {
            Binding { meaning: Meaning::Condition(condition), scope, .. } => {
                Some((condition, scope))
            }
            _ => None,
        }
    }

    fn let_meaning(&mut self, expr: &'a Expr) -> Fallible<Meaning<'a>> {
        if !self.is_condition(expr)? {
            return self.value(expr).map(Meaning::Expression);
        }
        // Its errors show even where nothing uses it.
        self.formula(expr, &mut Footprint::default(), true).map(|_| Meaning::Condition(expr))
    }

    fn evaluate_once(&mut self, binding: usize) {
        let Binding { name, scope, meaning, .. } = &mut self.scopes.bindings[binding];
        let meaning = replace(meaning, Meaning::Waiting);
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
                    self.scopes.bindings[binding].declared_unit = unit;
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
