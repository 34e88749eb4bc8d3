//! `part` statements.

use std::fmt::Write;
use std::sync::Arc;

use super::body::loose_wires;
use crate::elaborate::errors::Fallible;
use crate::elaborate::evaluate::{Frame, Meaning, PartRange};
use crate::elaborate::instance::Instance;
use crate::elaborate::limits::cost;
use crate::ir::{Part, PartId};
use crate::source::Span;
use crate::syntax::ast::{self, Copies, Use};

impl Frame<'_> {
    /// Declares the parts of a statement, whose names have the bindings from `first_binding` on.
    pub fn declare_parts(&mut self, statement: &ast::Part, span: Span, first_binding: usize) {
        for (binding, (name, copies)) in (first_binding..).zip(&statement.instances) {
            let first = self.builder.parts.len();
            let meaning = match self.add_copies(&name.text, copies, &statement.of, span) {
                Ok(lowest) => Meaning::Parts(PartRange {
                    first: first as u32,
                    count: self.builder.parts.len() - first,
                    lowest,
                }),
                Err(_) => {
                    (self.builder.has_error, self.builder.lacks_wires) = (true, true);
                    Meaning::Failed
                }
            };
            self.scopes.set(binding, meaning);
        }
    }

    /// Adds one part or an array, and returns the index of the first of an array.
    fn add_copies(
        &mut self,
        name: &str,
        copies: &Copies,
        of: &Use,
        span: Span,
    ) -> Fallible<Option<i64>> {
        let numbered = |index: i64| {
            let mut text = String::with_capacity(name.len() + 8);
            write!(text, "{name}[{index}]").ok();
            text
        };
        match copies {
            Copies::One => {
                let built = self.instantiate(of)?;
                self.add_part(name.to_owned(), built, span).map(|()| None)
            }
            Copies::Count(count) => {
                let count = self.length(count)?;
                if count > 0 {
                    let built = self.instantiate(of)?;
                    self.builder.parts.reserve(count);
                    (1..=count as i64).try_for_each(|index| {
                        self.add_part(numbered(index), built.clone(), span)
                    })?;
                }
                Ok(Some(1))
            }
            Copies::Each(binding) => {
                let (from, to) = self.range(binding)?;
                let count = if from <= to { to.abs_diff(from).saturating_add(1) } else { 0 };
                let range = binding.from.span.to(binding.to.span);
                self.world.entry_count(usize::try_from(count).unwrap_or(usize::MAX), 1, range)?;
                self.each_iteration(binding, |frame, index| {
                    let built = frame.instantiate(of)?;
                    frame.add_part(numbered(index), built, span)
                })?;
                Ok(Some(from))
            }
        }
    }

    pub fn add_part(&mut self, name: String, built: Arc<Instance>, span: Span) -> Fallible<()> {
        let signals = built.contract.signals.len();
        self.world.spend(cost::PART + name.len() / 8 + signals * cost::SIGNAL, span)?;
        self.world.budget.count_part();
        let builder = &mut self.builder;
        let wires = loose_wires(Some(PartId(builder.parts.len() as u32)), signals);
        let (contract, implementation) = (built.contract.clone(), built.network.clone());
        builder.parts.push(Part { name, span, contract, implementation, wires });
        builder.has_error |= built.has_error;
        builder.is_rounded |= built.is_rounded;
        builder.built.push(built);
        Ok(())
    }
}
