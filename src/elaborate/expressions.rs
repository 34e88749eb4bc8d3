//! Expressions from the command line, over the signals of a network or a contract.

use std::mem::take;
use std::sync::Arc;

use super::errors::{Failed, Fallible};
use super::evaluate::Frame;
use super::instance::Instance;
use super::modules::{ModuleId, definition_at};
use super::queries::{Program, QueryResult};
use super::world::World;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Contract, Linear, Maxima, Network, NetworkKind, SignalId, Source, Timing, Unit};
use crate::source::Span;
use crate::syntax::ast::Expr;
use crate::syntax::parse_expression;

/// An expression such as `p_lead - plant[1].p(k-1)`.
#[derive(Clone, Debug)]
pub struct Expression {
    /// One for a scalar.
    pub entries: Vec<ExpressionEntry>,
    /// What the maxima of the entries stand for.
    pub maxima: Maxima,
    /// What their signals stand for, and two may stand for the same. In a network these are
    /// sources. In a contract they are its own signals, with no part.
    pub signals: Vec<Source>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct ExpressionEntry {
    /// The text, or `v[2]` for an entry of a vector.
    pub name: String,
    /// In SI units. Its latest sample has offset 0, as in a condition.
    pub linear: Linear,
    /// The steps of that sample at which the expression has a value.
    pub timing: Timing,
    /// How far after `k` that sample was written: -1 in `p(k-1)`. It is 0 for fixed times.
    pub shift: i32,
    pub unit: Arc<Unit>,
}

impl Program {
    /// Evaluates text with the ports, parts, `var`s, constants and lets of a network in scope.
    pub fn network_expression(
        &mut self,
        network: &Arc<Network>,
        text: &str,
    ) -> QueryResult<Expression> {
        self.ask(text, |world, file| {
            let expr = world.parse(parse_expression, file, text)?;
            let mut expression = if network.kind == NetworkKind::Refinement {
                let part = network.parts.first().ok_or(Failed)?;
                let fine = world.built_with(&part.contract, expr.span)?;
                let coarse = world.built_with(&network.contract, expr.span)?;
                let mut frame = Frame::new(world, ModuleId::ROOT);
                frame.open_refinement(&part.name, &fine, &coarse, part.span)?;
                frame.expression(&expr)?
            } else {
                let is_its = |built: &&Arc<Instance>| {
                    built.network.as_ref().is_some_and(|it| Arc::ptr_eq(it, network))
                };
                let built = world.instances.finished.iter().find(is_its).cloned().ok_or(Failed)?;
                world.expression_in(&built, &expr)?
            };
            for source in &mut expression.signals {
                *source = network.wires_of(source.part)[source.signal.index()].source;
            }
            Ok(expression)
        })
    }

    /// Evaluates text with the ports, parameters, constants and lets of a contract in scope.
    pub fn contract_expression(
        &mut self,
        contract: &Arc<Contract>,
        text: &str,
    ) -> QueryResult<Expression> {
        self.ask(text, |world, file| {
            let expr = world.parse(parse_expression, file, text)?;
            let built = world.built_with(contract, expr.span)?;
            let expression = world.expression_in(&built, &expr)?;
            if expression.signals.iter().all(|signal| signal.part.is_none()) {
                return Ok(expression);
            }
            let message = format!("this names a signal that is no port of `{}`", contract.name);
            Err(world.fail(Diagnostic::error(Code::MISPLACED, message).at(expr.span, "")))
        })
    }
}

impl World {
    /// Declares the names of an instance again, as its frame is long gone.
    fn expression_in(&mut self, built: &Instance, expr: &Expr) -> Fallible<Expression> {
        let id = built.key.definition;
        let tree = self.module(id.module).tree.clone();
        let definition = definition_at(&tree, id.index).ok_or(Failed)?;
        let given =
            built.key.arguments.iter().map(|value| Some((value.clone(), expr.span))).collect();
        let mut frame = Frame::new(self, id.module);
        frame.bind_parameters(definition, given, expr.span)?;
        frame.declare(definition)?;
        frame.expression(expr)
    }
}

impl Frame<'_> {
    fn expression(&mut self, expr: &Expr) -> Fallible<Expression> {
        let (mut value, mut entries) = (self.value(expr)?, Vec::new());
        let is_scalar = value.entries().len() == 1;
        let text = self.world.sources.text(expr.span).to_owned();
        let is_plain = text.chars().all(|c| c.is_alphanumeric() || "_.[]".contains(c));
        for (number, entry) in (1..).zip(value.entries_mut()) {
            if entry.written.is_mixed() {
                return Err(self.mixed_time(expr.span));
            }
            if self.builder.reads_choice(&entry.linear) {
                let message = "a condition or an `if` on signals cannot stand in this expression";
                let error = Diagnostic::error(Code::MISPLACED, message).at(expr.span, "");
                return Err(
                    self.fail(error.help("equate it to a `var` or an output, and name that"))
                );
            }
            let now = entry.linear.latest().unwrap_or(0);
            entry.linear.shift(-now);
            let timing = if entry.linear.terms.is_empty() {
                Timing::From(0)
            } else {
                entry.written.timing(now)
            };
            let name = match (is_scalar, is_plain) {
                (true, _) => text.clone(),
                (false, true) => format!("{text}[{number}]"),
                (false, false) => format!("({text})[{number}]"),
            };
            let unit = self.world.shown_unit(entry.dimension, entry.unit);
            let (unit, shift) =
                (self.world.units.unit(unit).clone(), if timing.is_fixed() { 0 } else { now });
            let linear = take(&mut entry.linear);
            entries.push(ExpressionEntry { name, linear, timing, shift, unit });
        }
        let (builder, mut maxima, mut signals) = (&self.builder, Maxima::default(), Vec::new());
        let mut renamed = vec![None; builder.signals.len()];
        let roots = entries.iter_mut().map(|entry| &mut entry.linear).collect();
        builder.maxima.carry(roots, &mut maxima, |signal| {
            *renamed[signal.index()].get_or_insert_with(|| {
                let inner = signal.index().checked_sub(builder.own.1);
                signals.push(
                    inner.map_or(Source { part: None, signal }, |inner| builder.origins[inner]),
                );
                SignalId(signals.len() as u32 - 1)
            })
        });
        Ok(Expression { entries, maxima, signals, span: expr.span })
    }
}
