//! Names, members and indices. They pick ports without copying them, in clauses and in `connect`.

use std::ops::Range;

use super::Frame;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::builder::Terminals;
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::limits::cost;
use crate::elaborate::lookup::Global;
use crate::elaborate::modules::{Item, ItemKind, ModuleId};
use crate::elaborate::numeric::elementary;
use crate::elaborate::value::{Entry, Shape, Value, Written};
use crate::ir::{Linear, Operand, PartId, SignalId, Source};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Index, Name};

/// What an expression refers to.
pub enum Referent {
    Value(Value),
    Terminals(Terminals),
    Parts(PartRange),
    Module(ModuleId),
    /// By its file and its statement.
    Enum(ModuleId, usize),
}

/// One part, an array of parts, or a slice of one.
#[derive(Clone, Copy)]
pub struct PartRange {
    pub first: u32,
    pub count: usize,
    /// The index of the first, where the parts have indices.
    pub lowest: Option<i64>,
}

impl Frame<'_> {
    pub fn referent(&mut self, expr: &Expr) -> Fallible<Referent> {
        match &expr.kind {
            ExprKind::Name(name) => match self.scopes.find(&name.text) {
                Some(binding) => self.force(binding, name.span),
                None => self.item(self.module, name, false),
            },
            ExprKind::Member { of, name } => self.nested(expr.span, |frame| frame.member(of, name)),
            ExprKind::Index { of, indices } => {
                self.nested(expr.span, |frame| frame.index(of, indices, expr.span))
            }
            _ => self.value(expr).map(Referent::Value),
        }
    }

    /// The value of what an expression refers to.
    pub fn read(&mut self, referent: Referent, span: Span) -> Fallible<Value> {
        let (what, help) = match referent {
            Referent::Value(value) => return Ok(value),
            Referent::Terminals(terminals) => return self.samples(&terminals, span),
            Referent::Parts(_) => ("a part", "name one of its ports after a dot"),
            Referent::Module(_) => ("a module", "name one of its constants after a dot"),
            Referent::Enum(..) => ("an enum", "name one of its values after a dot"),
        };
        let message = format!("{} is {what}, and has no value", self.world.quote(span));
        Err(self.fail(Diagnostic::error(Code::WRONG_KIND, message).at(span, "").help(help)))
    }

    /// The current sample of an entry of a port.
    pub fn sample(&mut self, terminal: Source) -> Entry {
        let signal =
            terminal.part.map_or(terminal.signal, |part| self.builder.probe(part, terminal.signal));
        let unit = self.builder.units[signal.index()];
        let has_inner = signal.index() >= self.builder.own.1;
        Entry {
            linear: Linear::of_sample(0, Operand::Signal(signal)),
            dimension: self.world.units.dimension_of(unit),
            unit,
            written: Written { earliest: Some(0), has_inner, ..Written::default() },
            ..Entry::default()
        }
    }

    fn samples(&mut self, terminals: &Terminals, span: Span) -> Fallible<Value> {
        self.world.spend(terminals.len() * (cost::ENTRY + cost::TERM), span)?;
        if terminals.len() == 1 {
            return Ok(Value::Scalar(self.sample(terminals.get(0))));
        }
        let entries = terminals.iter().map(|terminal| self.sample(terminal)).collect();
        Ok(Value::new(Shape::column(terminals.len()), entries))
    }

    fn item(&mut self, module: ModuleId, name: &Name, is_member: bool) -> Fallible<Referent> {
        let error = match self.world.global(module, &name.text, is_member) {
            Some(Global::Item(Item { kind, index, .. })) => match kind {
                ItemKind::Constant => {
                    return self.world.constant(module, index).map(Referent::Value);
                }
                ItemKind::Module(id) => return Ok(Referent::Module(id)),
                ItemKind::Enum => return Ok(Referent::Enum(module, index)),
                ItemKind::Broken | ItemKind::Unit => return Err(Failed),
                ItemKind::Definition => definition_as_value(name),
            },
            Some(Global::Time) => time_as_value(name.span),
            Some(Global::Bool(holds)) => {
                return Ok(Referent::Value(Value::Scalar(self.boolean(holds)?)));
            }
            Some(Global::Pi) => {
                let pi = Entry { is_rounded: true, ..Entry::number(elementary::pi()) };
                return Ok(Referent::Value(Value::Scalar(pi)));
            }
            None if self.builder.has_broken_statement && !is_member => return Err(Failed),
            None if self.world.has_reported(Code::UNKNOWN_NAME, name.span) => return Err(Failed),
            None if is_member => self.world.unknown_member(module, name, ItemKind::Constant),
            None => self.world.unknown_name(module, name, self.scopes.names().collect()),
        };
        Err(self.fail(error))
    }

    fn member(&mut self, of: &Expr, name: &Name) -> Fallible<Referent> {
        let parts = match self.referent(of)? {
            Referent::Module(module) => return self.item(module, name, true),
            Referent::Parts(parts) => parts,
            Referent::Enum(module, index) => {
                let position = self.world.find_enum_value(module, index, name)?;
                let unit = self.world.declared_unit(module, index)?;
                return Ok(Referent::Value(Value::Scalar(self.discrete_value(unit, position))));
            }
            Referent::Value(_) | Referent::Terminals(_) => {
                let owner = self.world.quote(of.span);
                let message = format!("{owner} is no part, so it has no port `{}`", name.text);
                return Err(self.fail(Diagnostic::error(Code::WRONG_KIND, message).at(of.span, "")));
            }
        };
        if parts.count == 1 {
            return self.part_port(PartId(parts.first), name).map(Referent::Terminals);
        }
        self.world.spend(parts.count * cost::SIGNAL, of.span)?;
        let mut list = Vec::with_capacity(parts.count);
        for part in (parts.first..).take(parts.count) {
            let port = self.part_port(PartId(part), name)?;
            if port.len() != 1 {
                let (array, port) = (self.world.quote(of.span), &name.text);
                let message = format!("{array} is several parts, and `{port}` is a vector in each");
                let error = Diagnostic::error(Code::SHAPE_MISMATCH, message).at(of.span, "");
                return Err(
                    self.fail(error.help("pick one part with an index, in a `for` if need be"))
                );
            }
            list.push(port.get(0));
        }
        Ok(Referent::Terminals(Terminals::List(list)))
    }

    fn part_port(&mut self, part: PartId, name: &Name) -> Fallible<Terminals> {
        let built = &self.builder.built[part.index()];
        if let Some(port) = built.port(&name.text) {
            let first = Source { part: Some(part), signal: SignalId(port.signals.start) };
            return Ok(Terminals::Run { first, count: port.signals.len() });
        }
        if !built.has_all_ports || self.world.has_reported(Code::UNKNOWN_NAME, name.span) {
            return Err(Failed);
        }
        let ports = built.contract.ports.iter().map(|port| &*port.name).collect();
        Err(self.fail(self.world.unknown_port(&built.contract.name, name, ports)))
    }

    fn index(&mut self, of: &Expr, indices: &[Index], span: Span) -> Fallible<Referent> {
        if let [Index::At(time)] = indices
            && time.mentions_time()
        {
            return Err(self.time_in_brackets(of, time, span));
        }
        match (self.referent(of)?, indices) {
            (Referent::Terminals(terminals), [index]) => {
                let range = self.positions(index, of.span, 1, terminals.len(), "entry")?;
                Ok(Referent::Terminals(terminals.slice(range)))
            }
            (Referent::Parts(PartRange { first, count, lowest: Some(lowest) }), [index]) => {
                let range = self.positions(index, of.span, lowest, count, "part")?;
                let lowest = (!matches!(index, Index::At(_))).then_some(1);
                Ok(Referent::Parts(PartRange {
                    first: first + range.start as u32,
                    count: range.len(),
                    lowest,
                }))
            }
            (Referent::Parts(parts), _) => {
                let what =
                    if parts.lowest.is_some() { "takes one index" } else { "is a single part" };
                let message = format!("{} {what}", self.world.quote(of.span));
                let brackets = Span { start: of.span.end, ..span };
                Err(self.fail(Diagnostic::error(Code::SHAPE_MISMATCH, message).at(brackets, "")))
            }
            (referent, _) => {
                let value = self.read(referent, of.span)?;
                self.submatrix(&value, of.span, indices, span).map(Referent::Value)
            }
        }
    }

    fn submatrix(
        &mut self,
        value: &Value,
        of: Span,
        indices: &[Index],
        span: Span,
    ) -> Fallible<Value> {
        let shape = value.shape();
        let (rows, columns) = match indices {
            [index] if shape.columns == 1 => {
                (self.positions(index, of, 1, shape.rows, "entry")?, 0..1)
            }
            [index] if shape.rows == 1 => {
                (0..1, self.positions(index, of, 1, shape.columns, "entry")?)
            }
            [row, column] => (
                self.positions(row, of, 1, shape.rows, "row")?,
                self.positions(column, of, 1, shape.columns, "column")?,
            ),
            _ => {
                let wanted =
                    if shape.rows == 1 || shape.columns == 1 { "one index" } else { "two indices" };
                let message = format!("{} is {shape}, and takes {wanted}", self.world.quote(of));
                let error = Diagnostic::error(Code::SHAPE_MISMATCH, message).at(span, "");
                return Err(
                    self.fail(error.note("`A[1, 2]` is an entry of a matrix, and `A[1, :]` a row"))
                );
            }
        };
        let picked = Shape { rows: rows.len(), columns: columns.len() };
        let mut entries = Vec::with_capacity(picked.count());
        self.world.spend(picked.rows, span)?;
        for row in rows {
            for entry in &value.entries()[row * shape.columns..][columns.clone()] {
                self.pay_for(entry, span)?;
                entries.push(entry.clone());
            }
        }
        Ok(Value::new(picked, entries))
    }

    /// The positions from 0 that an index picks among `count` things numbered from `lowest`.
    fn positions(
        &mut self,
        index: &Index,
        of: Span,
        lowest: i64,
        count: usize,
        noun: &str,
    ) -> Fallible<Range<usize>> {
        let (from, to) = match index {
            Index::All => return Ok(0..count),
            Index::At(expr) => {
                let only = (self.integer(expr, "an index")?, expr.span);
                (only, only)
            }
            Index::Range(from, to) => (
                (self.integer(from, "an index")?, from.span),
                (self.integer(to, "an index")?, to.span),
            ),
        };
        if to.0 < from.0 {
            return Ok(0..0);
        }
        let mut position = |(index, span): (i64, Span)| {
            let position = index.checked_sub(lowest).and_then(|it| usize::try_from(it).ok());
            position.filter(|&it| it < count).ok_or_else(|| {
                let message = format!("{} has no {noun} {index}", self.world.quote(of));
                let label = match count {
                    0 => "it is empty".to_owned(),
                    1 => format!("its only index is {lowest}"),
                    _ => {
                        format!("its indices run from {lowest} to {}", lowest + (count as i64 - 1))
                    }
                };
                let mut error =
                    Diagnostic::error(Code::INDEX_OUT_OF_RANGE, message).at(span, label);
                if index == 0 && lowest == 1 && count > 0 {
                    error = error.help(format!(
                        "indices start at 1, and a range such as `1:{count}` includes both ends"
                    ));
                }
                self.fail(error)
            })
        };
        Ok(position(from)?..position(to)? + 1)
    }
}

fn time_as_value(span: Span) -> Diagnostic {
    Diagnostic::error(Code::INVALID_TIME, "`k` is the current time, and has no value")
        .at(span, "")
        .help("`k` stands in the time of a sample, plus or minus a constant: `x(k)`, `x(k-1)`")
        .help("it may also guard a whole clause, as in `k >= 10 => c` or `5 <= k <= n => (a => b)`")
}

fn definition_as_value(name: &Name) -> Diagnostic {
    let message = format!("`{}` is a definition, and has no value or ports", name.text);
    Diagnostic::error(Code::WRONG_KIND, message)
        .at(name.span, "")
        .help(format!("make a part of it with `part name: {};`, and use that name", name.text))
        .note("a body names its own ports with no dot")
}
