//! `connect` statements, and the rule that every target has exactly one source.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic, Edit, listed_names};
use crate::elaborate::builder::Terminals;
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::evaluate::{Frame, Referent};
use crate::elaborate::limits::cost;
use crate::elaborate::value::Shape;
use crate::ir::{PartId, Role, SignalId, Source, Wire};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

impl Frame<'_> {
    pub fn connect(&mut self, source: &Expr, targets: &[Expr], span: Span) -> Fallible<()> {
        let from = self.terminals(source);
        let mut outcome = Ok(());
        for target in targets {
            let to = self.terminals(target);
            let joined = match (&from, &to) {
                (Ok(from), Ok(to)) => {
                    let ends = [(from, source.span), (to, target.span)];
                    self.check_fit(ends, targets.len() == 1).map(|()| self.join(ends, span))
                }
                _ => Err(Failed),
            };
            self.builder.lacks_wires |= joined.is_err();
            outcome = outcome.and(joined.and_then(|joined| joined));
        }
        outcome
    }

    fn terminals(&mut self, expr: &Expr) -> Fallible<Terminals> {
        if let Some(inner) = same_port(expr) {
            return self.terminals(inner);
        }
        if let ExprKind::Matrix(rows) = &expr.kind {
            let mut list = Vec::new();
            for piece in rows.iter().flatten() {
                let terminals = self.nested(piece.span, |frame| frame.terminals(piece))?;
                self.world.spend(terminals.len() * cost::SIGNAL, piece.span)?;
                list.extend(terminals.iter());
            }
            return Ok(Terminals::List(list));
        }
        let help = match self.referent(expr)? {
            Referent::Terminals(terminals) => return Ok(terminals),
            Referent::Parts(_) => "name one of its ports after a dot",
            _ => {
                "a wire carries a port as it is: for a constant, a gain or a delay, add a part that guarantees it"
            }
        };
        let message = format!("{} is no port, and only ports connect", self.world.quote(expr.span));
        Err(self.fail(Diagnostic::error(Code::WRONG_KIND, message).at(expr.span, "").help(help)))
    }

    fn is_source(&self, terminal: Source) -> bool {
        self.builder.port_of(terminal).role.is_input() == terminal.part.is_none()
    }

    /// Makes sure that the first end is a source, the second a target, and that they are as long.
    fn check_fit(
        &mut self,
        [from, to]: [(&Terminals, Span); 2],
        is_only_target: bool,
    ) -> Fallible<()> {
        self.world.spend((from.0.len() + to.0.len()) * cost::TERM, to.1)?;
        let bad_source = from.0.iter().find(|&terminal| !self.is_source(terminal));
        let bad_target = to.0.iter().find(|&terminal| self.is_source(terminal));
        let kind = |terminal: Source| match (terminal.part, self.is_source(terminal)) {
            (None, true) => "an input of the system",
            (None, false) => "an output of the system",
            (Some(_), true) => "an output of a part",
            (Some(_), false) => "an input of a part",
        };
        let wrong = |message: String, span, terminal| {
            Diagnostic::error(Code::WRONG_DIRECTION, message)
                .at(span, format!("this is {}", kind(terminal)))
                .note("a wire runs from a system input or a part's output, to a part's input or a system output")
        };
        let quoted = || (self.world.quote(from.1), self.world.quote(to.1));
        let error =
            match (bad_source, bad_target) {
                (Some(source), Some(target)) => {
                    let error = wrong("this connection runs backwards".to_owned(), from.1, source)
                        .related(to.1, format!("this is {}", kind(target)));
                    let put = |span, other| Edit {
                        span,
                        replacement: self.world.sources.text(other).to_owned(),
                    };
                    let edits = if is_only_target {
                        vec![put(from.1, to.1), put(to.1, from.1)]
                    } else {
                        Vec::new()
                    };
                    error.fix_all("swap the two sides", edits)
                }
                (Some(source), None) => {
                    wrong(format!("{} cannot be a source", quoted().0), from.1, source).help(
                        format!("connect the source of {} to {} as well", quoted().0, quoted().1),
                    )
                }
                (None, Some(target)) => {
                    wrong(format!("{} cannot be a target", quoted().1), to.1, target)
                }
                (None, None) if from.0.len() == to.0.len() => return Ok(()),
                (None, None) => {
                    let shapes = (Shape::column(from.0.len()), Shape::column(to.0.len()));
                    let mut error = self.shape_mismatch(shapes.0, shapes.1, (from.1, to.1));
                    for (end, other) in [(from.0, to.0), (to.0, from.0)] {
                        if let &Terminals::Run { first, count: count @ 1.. } = end
                            && self.builder.port_of(first).signals.len() == count
                        {
                            error = self.explain_length(error, first, other.len());
                        }
                    }
                    error.help("connect entries or slices, as in `x[1]` or `x[1:2]`")
                }
            };
        Err(self.fail(error))
    }

    /// Wires two ends that fit. A fault leaves no target loose, so that no second error follows.
    fn join(&mut self, [from, to]: [(&Terminals, Span); 2], span: Span) -> Fallible<()> {
        let mut outcome = Ok(());
        for (source, target) in from.0.iter().zip(to.0.iter()) {
            let before = *self.builder.wire(target);
            match before.connect {
                Some(first) => {
                    outcome = outcome.and_then(|()| {
                        Err(self.connected_twice(target, to.1, before.source, first))
                    })
                }
                None => *self.builder.wire(target) = Wire { source, connect: Some(span) },
            }
            outcome =
                outcome.and_then(|()| self.check_wire_units((source, from.1), (target, to.1)));
        }
        outcome
    }

    fn check_wire_units(&mut self, source: (Source, Span), target: (Source, Span)) -> Fallible<()> {
        let units = [source.0, target.0].map(|terminal| self.builder.unit_of(terminal));
        let [found, expected] = units.map(|unit| self.world.units.dimension_of(unit));
        if found == expected {
            self.warn_of_cycles_in_wire([source.0, target.0], source.1.to(target.1));
            return Ok(());
        }
        let mut error = self.units_differ(
            self.declared_side(units[0], source.1),
            self.declared_side(units[1], target.1),
        );
        for terminal in [source.0, target.0] {
            let phrase = self.world.unit_phrase(self.builder.unit_of(terminal));
            let text = format!("`{}` {phrase} by this declaration", self.builder.name_of(terminal));
            error = error.related(self.builder.port_of(terminal).span, text);
        }
        error = self.explain_unit(error, source.0, units[1]);
        error = self.explain_unit(error, target.0, units[0]);
        if error.help.is_empty()
            && let Some(factor) = self.missing_factor(expected, found, source.1)
        {
            error = error.help(format!(
                "{} lacks a factor in {factor}, which a wire cannot supply",
                self.world.quote(source.1)
            ));
        }
        Err(self.fail(error))
    }

    fn connected_twice(
        &mut self,
        target: Source,
        span: Span,
        source: Source,
        first: Span,
    ) -> Failed {
        let (target, source) = (self.builder.name_of(target), self.builder.name_of(source));
        let error =
            Diagnostic::error(Code::CONNECTED_TWICE, format!("`{target}` is connected twice"));
        let error = if first.file == span.file && first.range().contains(&span.range().start) {
            error.at(span, format!("this statement has already connected it to `{source}`"))
        } else {
            error
                .at(span, "connected again here")
                .related(first, format!("first connected to `{source}` here"))
        };
        self.fail(
            error.help("a target has one source; to add two signals, pass them through a part"),
        )
    }

    /// Reports the targets with no source: once for the outputs, and once for each `part` statement.
    pub fn check_connected(&mut self, system: Span) -> Fallible<()> {
        let mut loose: FxHashMap<Span, Vec<Source>> = FxHashMap::default();
        let parts =
            (0..).zip(&self.builder.parts).map(|(id, part)| (Some(PartId(id)), &part.wires));
        for (part, wires) in std::iter::once((None, &self.builder.wires)).chain(parts) {
            for (signal, _) in
                (0..).map(SignalId).zip(wires).filter(|(_, wire)| wire.connect.is_none())
            {
                let terminal = Source { part, signal };
                let place = match (part, self.builder.port_of(terminal)) {
                    (Some(part), port) if port.role.is_input() => {
                        self.builder.parts[part.index()].span
                    }
                    (None, port) if port.role == Role::Output => {
                        if self.builder.inherited.is_some() { system } else { port.span }
                    }
                    _ => continue,
                };
                loose.entry(place).or_default().push(terminal);
            }
        }
        let mut outcome = Ok(());
        for (place, terminals) in loose {
            outcome = Err(self.unconnected(place, &terminals));
        }
        outcome
    }

    fn unconnected(&mut self, place: Span, terminals: &[Source]) -> Failed {
        let builder = &self.builder;
        let is_same_port = |a: &Source, b: &Source| {
            a.part == b.part && std::ptr::eq(builder.port_of(*a), builder.port_of(*b))
        };
        let mut names = Vec::new();
        for run in terminals.chunk_by(is_same_port) {
            // Only the first few are shown, and the others are counted.
            let is_shown = names.len() < 8;
            if run.len() == builder.port_of(run[0]).signals.len() {
                names.push(if is_shown { builder.port_name(run[0]) } else { String::new() });
            } else {
                names.extend(run.iter().enumerate().map(|(at, &it)| {
                    if is_shown && at < 8 { builder.name_of(it) } else { String::new() }
                }));
            }
        }
        let (noun, owner) =
            if terminals[0].part.is_some() { ("input", "a part") } else { ("output", "a system") };
        let list = listed_names(names.iter(), 4);
        let message = match names.len() {
            1 => format!("the {noun} {list} is not connected"),
            _ => format!("the {noun}s {list} are not connected"),
        };
        let error = Diagnostic::error(Code::UNCONNECTED, message)
            .at(place, format!("every {noun} of {owner} needs a source"))
            .help(format!("add `connect ... -> {};`", names[0]));
        self.fail(error)
    }
}

/// The `x` of `(x)` or `x(k)`.
fn same_port(expr: &Expr) -> Option<&Expr> {
    match &expr.kind {
        ExprKind::Parenthesized(inner) => Some(inner),
        ExprKind::Call { callee, arguments } => match arguments.as_slice() {
            [Expr { kind: ExprKind::Name(time), .. }] if &*time.text == "k" => Some(callee),
            _ => None,
        },
        _ => None,
    }
}
