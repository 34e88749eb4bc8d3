//! Expressions to values, and clauses to conditions.

mod arithmetic;
mod builtins;
mod choice;
mod clause;
mod differential;
mod discrete;
mod elementary;
mod expression;
mod extremes;
mod footprint;
mod formula;
mod guard;
mod linear_algebra;
mod load;
mod locals;
mod matrix;
mod mismatch;
mod misreadings;
mod named;
mod operand;
mod reference;
mod sampling;
mod time;
mod transpose;
mod units;
mod window;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::builder::InstanceBuilder;
use super::modules::ModuleId;
use super::scopes::Scopes;
use super::world::World;
use crate::diagnostic::{Diagnostic, listed};
use crate::elaborate::errors::{Failed, Fallible};
use crate::source::Span;

pub use locals::Meaning;
pub use mismatch::Side;
pub use reference::{PartRange, Referent};

/// The work on one body for one list of arguments, or on one expression outside any body.
pub struct Frame<'a> {
    pub world: &'a mut World,
    pub module: ModuleId,
    pub scopes: Scopes<locals::Local<'a>>,
    /// The variables of the loops that are running, outermost first.
    pub turn: Vec<(Arc<str>, i64)>,
    pub builder: InstanceBuilder,
    /// Whether this is the body of the innermost instance that is being built.
    pub is_instance: bool,
    /// The position from 1 of the entry of a vector that is being added or compared.
    entry: Option<usize>,
    /// The latest sample that was written with a fixed time.
    fixed_sample: Option<Span>,
    /// The times at which the condition that is being read is taken, outermost first.
    times: Vec<(time::Time, Span)>,
    /// The guard on `k` that the clause which is being read stands under, and its place.
    guard: Option<(guard::Guard, Span)>,
    /// Inside a `sampled` block, its equations.
    dynamics: Option<differential::Dynamics>,
    /// Each `min` or `max` that made a scalar of a vector and something else, by its start.
    reductions: BTreeMap<u32, misreadings::Reduction>,
}

impl<'a> Frame<'a> {
    pub fn new(world: &'a mut World, module: ModuleId) -> Self {
        Self {
            world,
            module,
            scopes: Scopes::new(),
            turn: Vec::new(),
            builder: InstanceBuilder::default(),
            is_instance: false,
            entry: None,
            fixed_sample: None,
            times: Vec::new(),
            guard: None,
            dynamics: None,
            reductions: BTreeMap::new(),
        }
    }

    /// Reports a diagnostic with the turn of the loops and the uses that led to it.
    pub fn report(&mut self, mut diagnostic: Diagnostic) {
        let is_new =
            diagnostic.span().is_none_or(|at| !self.world.has_reported(diagnostic.code, at));
        if is_new && !self.turn.is_empty() {
            let values = self.turn.iter().map(|(name, value)| format!("`{name}` is {value}"));
            diagnostic = diagnostic.note(format!("this happens where {}", listed(values, 6)));
        }
        if is_new && self.is_instance {
            diagnostic = self.world.with_uses(diagnostic);
        }
        self.world.report(diagnostic);
    }

    #[cold]
    pub fn fail(&mut self, error: Diagnostic) -> Failed {
        self.report(error);
        Failed
    }

    /// Runs `work` one level deeper.
    #[inline]
    pub fn nested<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<T> {
        self.world.descend(span)?;
        let outcome = work(self);
        self.world.ascend();
        outcome
    }
}
