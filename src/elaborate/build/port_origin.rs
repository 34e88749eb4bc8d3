//! The arguments that gave a port of a part its unit or its length.

use crate::diagnostic::{Diagnostic, listed};
use crate::elaborate::evaluate::Frame;
use crate::elaborate::units::{DimensionId, UnitId};
use crate::elaborate::value::{Entry, Value};
use crate::ir::Source;
use crate::source::Span;
use crate::syntax::ast::{Block, ExprKind, Port, Ports, StatementKind, UnitAtom, Units};

/// The parameters that a piece of a port's declaration names.
struct Cause {
    arguments: Vec<(String, Value)>,
    /// Whether the piece is just one parameter, and the `part` statement can give it.
    is_direct: bool,
}

impl Frame<'_> {
    /// Says which arguments gave a port its unit, and how to make that `wanted`.
    pub fn explain_unit(&mut self, error: Diagnostic, port: Source, wanted: UnitId) -> Diagnostic {
        let cause = self.cause(port, |statement, _| {
            let Some(Units::Same(unit)) = &statement.unit else { return None };
            let mut borrowed = unit.factors.iter().filter_map(|(atom, _)| match atom {
                UnitAtom::Of(expr) => Some(expr),
                _ => None,
            });
            let first = borrowed.next()?;
            let is_name = matches!((&first.kind, &*unit.factors), (ExprKind::Name(_), [(_, 1)]));
            Some((first.span.to(borrowed.next_back().unwrap_or(first).span), is_name))
        });
        let Some(cause) = cause else { return error };
        let error = self.show_cause(error, port, "unit", &cause);
        let units = &self.world.units;
        if units.dimension_of(self.builder.unit_of(port)) != DimensionId::NONE
            || units.unit(wanted).is_discrete()
        {
            return error;
        }
        let (dimension, unit) = (units.dimension_of(wanted), units.unit(wanted));
        error.help(match cause.arguments.as_slice() {
            [(name, Value::Scalar(entry))] if cause.is_direct => {
                let constant = &entry.linear.constant * &unit.scale;
                let meant = Entry { dimension, unit: wanted, ..Entry::number(constant) };
                let meant = self.world.show_constant(&Value::Scalar(meant));
                format!("give `{name}` its unit: `{name} = {meant}`")
            }
            _ => format!(
                "give the arguments their units, even a zero, so that `{}` is in {}",
                self.builder.port_name(port),
                unit.name
            ),
        })
    }

    /// Says which arguments gave a port its length, and how to make that `wanted`.
    pub fn explain_length(&mut self, error: Diagnostic, port: Source, wanted: usize) -> Diagnostic {
        let cause = self.cause(port, |_, port| {
            port.length.as_ref().map(|it| (it.span, matches!(it.kind, ExprKind::Name(_))))
        });
        let Some(cause) = cause else { return error };
        let error = self.show_cause(error, port, "length", &cause);
        match cause.arguments.as_slice() {
            [(name, _)] if cause.is_direct => {
                error.help(format!("for a length of {wanted}, give the part `{name} = {wanted}`"))
            }
            _ => error,
        }
    }

    fn show_cause(
        &mut self,
        error: Diagnostic,
        port: Source,
        what: &str,
        cause: &Cause,
    ) -> Diagnostic {
        let Some(part) = port.part else { return error };
        let show = |(name, value): &(String, Value)| {
            format!("`{name} = {}`", self.world.show_constant(value))
        };
        let arguments = listed(cause.arguments.iter().map(show), 4);
        let text = format!("`{}` takes its {what} from {arguments}", self.builder.port_name(port));
        error.related(self.builder.parts[part.index()].span, text)
    }

    /// `piece` picks the text of a declaration that matters, and tells whether it is one name.
    fn cause(
        &self,
        port: Source,
        piece: impl FnOnce(&Ports, &Port) -> Option<(Span, bool)>,
    ) -> Option<Cause> {
        if !self.world.makes_suggestions() {
            return None;
        }
        let built = &self.builder.built[port.part?.index()];
        let owner = std::iter::successors(Some(built), |it| it.inherited.as_ref()).last()?;
        let definition = self.world.definition(owner.key.definition)?;
        let (statement, declared) = declaration(&definition.body, self.builder.port_of(port).span)?;
        let (span, is_name) = piece(statement, declared)?;
        let words =
            || self.world.sources.text(span).split(|c: char| !c.is_alphanumeric() && c != '_');
        let names = definition.parameters.iter().map(|parameter| &*parameter.name.text);
        let named =
            names.zip(&*owner.key.arguments).filter(|(name, _)| words().any(|it| it == *name));
        let arguments: Vec<_> =
            named.map(|(name, value)| (name.to_owned(), value.clone())).collect();
        let (name, value) = arguments.first()?;
        let own = &self.world.definition(built.key.definition)?.parameters;
        let mut own = own.iter().zip(&*built.key.arguments);
        let is_direct = is_name && own.any(|(it, given)| *it.name.text == **name && given == value);
        Some(Cause { arguments, is_direct })
    }
}

/// The statement that declares the port whose name is at `name`.
fn declaration(block: &Block, name: Span) -> Option<(&Ports, &Port)> {
    block.statements.iter().find_map(|statement| match &statement.kind {
        StatementKind::Ports(ports) => {
            Some((ports, ports.ports.iter().find(|port| port.name.span == name)?))
        }
        StatementKind::If { then, otherwise, .. } => {
            declaration(then, name).or_else(|| declaration(otherwise.as_ref()?, name))
        }
        _ => None,
    })
}
