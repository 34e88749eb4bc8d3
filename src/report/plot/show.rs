//! The text of a `--show`: `[TITLE =] EXPRESSION, ... [in UNIT]`.

use std::sync::Arc;

use super::bounds::Shape;
use super::curve::{Curve, Sum};
use super::{Panel, WatchedRun};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Expression, ExpressionEntry, Program, QueryResult};
use crate::ir::{Role, SignalId, Unit};
use crate::simulate::Terminal;

type Curves = Vec<(Curve, Arc<Unit>)>;

/// One panel for each dimension among the expressions.
pub fn panels(text: &str, run: &mut WatchedRun, program: &mut Program) -> QueryResult<Vec<Panel>> {
    let (title, text) = match text.split_once('=') {
        Some((title, rest)) if !title.ends_with(['<', '>']) && !rest.starts_with('=') => {
            (Some(title.trim()), rest)
        }
        _ => (None, text),
    };
    let (text, unit) = match outside_brackets(text, " in ").last() {
        Some(&at) => (&text[..at], Some(program.unit(text[at + " in ".len()..].trim())?)),
        None => (text, None),
    };
    let (mut curves, mut start) = (Curves::new(), 0);
    for end in outside_brackets(text, ",").into_iter().chain([text.len()]) {
        curves.extend(curves_of(text[start..end].trim(), run, program)?);
        start = end + 1;
    }
    if let Some(unit) = unit {
        for (curve, own) in &mut curves {
            if own.dimension != unit.dimension {
                let own = if own.name.is_empty() {
                    "a plain number".to_owned()
                } else {
                    format!("in `{}`", own.name)
                };
                let message =
                    format!("`{}` is {own}, and cannot be shown in `{}`", curve.name, unit.name);
                return Err(vec![Diagnostic::error(Code::UNIT_MISMATCH, message)]);
            }
            (*own, curve.has_chosen_unit) = (unit.clone(), true);
        }
    }
    Ok(by_dimension(title.unwrap_or(text.trim()), curves))
}

/// The subject's ports, as far as they have values.
pub fn ports(run: &WatchedRun) -> Vec<Panel> {
    let ports =
        run.circuit.components[0].contract.ports.iter().filter(|port| port.role != Role::Probe);
    let panels = ports.flat_map(|port| {
        let terminals =
            port.signals.clone().map(|it| Terminal { component: 0, signal: SignalId(it) });
        by_dimension(&port.name, terminals.filter_map(|terminal| signal(terminal, run)).collect())
    });
    panels.collect()
}

/// One signal, if it has values.
pub fn alone(terminal: Terminal, run: &WatchedRun) -> Option<Panel> {
    let (curve, unit) = signal(terminal, run)?;
    Some(Panel { title: curve.name.clone(), unit, curves: vec![curve] })
}

fn by_dimension(title: &str, curves: Curves) -> Vec<Panel> {
    let mut panels: Vec<Panel> = Vec::new();
    for (curve, unit) in curves {
        match panels.iter_mut().find(|panel| panel.unit.dimension == unit.dimension) {
            Some(panel) => panel.curves.push(curve),
            None => panels.push(Panel { title: title.to_owned(), unit, curves: vec![curve] }),
        }
    }
    if panels.len() > 1 {
        let alone = panels.iter_mut().filter(|panel| panel.curves.len() == 1);
        alone.for_each(|panel| panel.title.clone_from(&panel.curves[0].name));
    }
    panels
}

fn signal(terminal: Terminal, run: &WatchedRun) -> Option<(Curve, Arc<Unit>)> {
    Some((
        Curve::of_signal(terminal, run.circuit, run.history)?,
        run.circuit.unit_of(terminal).clone(),
    ))
}

/// A signal at any depth, a linear expression, or a ratio of two.
fn curves_of(text: &str, run: &mut WatchedRun, program: &mut Program) -> QueryResult<Curves> {
    let named = run.circuit.find(text);
    if !named.is_empty() {
        return named
            .into_iter()
            .map(|it| signal(it, run).ok_or_else(|| not_logged(it, run)))
            .collect();
    }
    let errors = match run.subject.expression(program, text) {
        Ok(expression) => return linear(&expression, run),
        Err(errors) => errors,
    };
    let is_nonlinear = errors.iter().all(|error| error.code == Code::NONLINEAR);
    let Some((top, bottom)) = as_ratio(text).filter(|_| is_nonlinear) else { return Err(errors) };
    let (top, bottom) =
        (run.subject.expression(program, top)?, run.subject.expression(program, bottom)?);
    let ([dividend], [divisor]) = (&top.entries[..], &bottom.entries[..]) else {
        return Err(errors);
    };
    let shift = dividend.shift.max(divisor.shift);
    let (top_scope, bottom_scope) = (scope(&top, run)?, scope(&bottom, run)?);
    let mut curve = Curve::new(text.to_owned(), sum(&top, dividend, top_scope, shift, run));
    (curve.divisor, curve.shift) = (Some(sum(&bottom, divisor, bottom_scope, shift, run)), shift);
    Ok(vec![(
        curve,
        Arc::new(Unit::si(dividend.unit.dimension.times(&divisor.unit.dimension, -1))),
    )])
}

fn linear(expression: &Expression, run: &mut WatchedRun) -> QueryResult<Curves> {
    let scope = scope(expression, run)?;
    let curve = |entry: &ExpressionEntry| {
        let curve = Curve::new(entry.name.clone(), sum(expression, entry, scope, entry.shift, run));
        (Curve { timing: entry.timing, shift: entry.shift, ..curve }, entry.unit.clone())
    };
    Ok(expression.entries.iter().map(curve).collect())
}

fn scope(expression: &Expression, run: &mut WatchedRun) -> QueryResult<usize> {
    let terminals = expression.signals.iter().map(|&source| run.circuit.terminal_of(source));
    let slots = terminals.map(|it| run.history.slot_of(it).ok_or_else(|| not_logged(it, run)));
    let slots = slots.collect::<QueryResult<_>>()?;
    Ok(run.history.add_scope(slots, &expression.maxima))
}

/// An entry as it reads `shift` steps after its `k`.
fn sum(
    expression: &Expression,
    entry: &ExpressionEntry,
    scope: usize,
    shift: i32,
    run: &mut WatchedRun,
) -> Sum {
    let linear = entry.linear.shifted(entry.shift - shift);
    let wire_of =
        |it: SignalId| run.circuit.wire_of(run.circuit.terminal_of(expression.signals[it.index()]));
    Sum {
        shape: Shape::new(&linear, &expression.maxima, &wire_of),
        form: run.history.form(scope, &linear),
    }
}

fn not_logged(terminal: Terminal, run: &WatchedRun) -> Vec<Diagnostic> {
    let message = format!(
        "`{}` cannot be shown, as the log has no column for it",
        run.circuit.name_of(terminal)
    );
    vec![Diagnostic::error(Code::LOG, message)]
}

/// The two sides of a text whose outermost operation is a division.
fn as_ratio(text: &str) -> Option<(&str, &str)> {
    let at = *outside_brackets(text, "/").last()?;
    let signs = ["+", "-", "−"].into_iter().flat_map(|sign| outside_brackets(text, sign));
    let products = ["*", "×", "·"].into_iter().flat_map(|sign| outside_brackets(text, sign));
    let is_outermost =
        signs.max().is_none_or(|sign| sign == 0) && products.max().is_none_or(|sign| sign < at);
    is_outermost.then(|| (&text[..at], &text[at + 1..]))
}

/// Where `sign` stands outside all brackets.
fn outside_brackets(text: &str, sign: &str) -> Vec<usize> {
    let mut depth = 0;
    let is_there = |&(at, c): &(usize, char)| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        depth == 0 && text[at..].starts_with(sign)
    };
    text.char_indices().filter(is_there).map(|(at, _)| at).collect()
}
