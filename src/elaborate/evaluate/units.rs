//! Units as they are written: after a number, after a `:`, and in `unit(...)`.

use smallvec::{SmallVec, smallvec};

use super::{Frame, Meaning};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::Fallible;
use crate::elaborate::units::UnitId;
use crate::elaborate::value::{Entry, Shape};
use crate::source::Span;
use crate::syntax::ast::{
    self, Chain, Expr, ExprKind, Ports, ProductOp, StatementKind, UnitAtom, UnitExpr, Units,
};

/// One unit for all entries, or one for each.
pub type EntryUnits = SmallVec<[UnitId; 2]>;

impl Frame<'_> {
    /// The units after the `:` of a port or a parameter, which is `name` and has `shape`.
    pub fn entry_units(&mut self, units: &Units, name: Span, shape: Shape) -> Fallible<EntryUnits> {
        let (found, span) = match units {
            Units::Same(unit) => (self.shown_units(unit)?, unit.span),
            Units::PerEntry(each, span) => {
                (each.iter().map(|unit| self.one_unit(unit)).collect::<Fallible<_>>()?, *span)
            }
        };
        if found.len() == 1 || found.len() == shape.count() {
            return Ok(found);
        }
        let message =
            format!("{} is {shape}, but has {} units", self.world.quote(name), found.len());
        let error = Diagnostic::error(Code::SHAPE_MISMATCH, message)
            .at(span, "")
            .help("give one unit for all entries, or one for each");
        Err(self.fail(error))
    }

    /// Nobody wrote the name of a product with a `unit(...)` in it, so that one is simplified.
    fn shown_units(&mut self, unit: &UnitExpr) -> Fallible<EntryUnits> {
        let units = self.units(unit)?;
        let is_product = match unit.factors.as_slice() {
            [(UnitAtom::Of(expr), 1)] => matches!(expr.kind, ExprKind::Product(_)),
            _ => unit.is_borrowed(),
        };
        if !is_product {
            return Ok(units);
        }
        units.into_iter().map(|it| self.world.simplified(it, unit.span)).collect()
    }

    pub fn one_unit(&mut self, unit: &UnitExpr) -> Fallible<UnitId> {
        if let [only] = *self.units(unit)? {
            return Ok(only);
        }
        let error = Diagnostic::error(Code::UNIT_MISMATCH, "one unit is needed here")
            .at(unit.span, "the entries of this differ in unit")
            .help("take the unit of one entry, as in `unit(x[1])`");
        Err(self.fail(error))
    }

    fn units(&mut self, unit: &UnitExpr) -> Fallible<EntryUnits> {
        if let Some(&known) = self.world.units.written.get(&unit.span) {
            return Ok(smallvec![known]);
        }
        let mut product: EntryUnits = smallvec![UnitId::NONE];
        for (atom, power) in &unit.factors {
            let factor = self.nested(unit.span, |frame| match atom {
                UnitAtom::One => Ok(smallvec![UnitId::NONE]),
                UnitAtom::Named(name) => Ok(smallvec![frame.world.named_unit(frame.module, name)?]),
                UnitAtom::Imported(module, name) => {
                    let (module, item) = frame.world.find_enum(frame.module, module, name)?;
                    Ok(smallvec![frame.world.declared_unit(module, item.index)?])
                }
                UnitAtom::Of(expr) => frame.units_of(expr),
                UnitAtom::Parenthesized(inner) => frame.units(inner),
            })?;
            if product.len() == 1 {
                product.resize(factor.len(), product[0]);
            } else if factor.len() != 1 && factor.len() != product.len() {
                let message = "these vectors of units differ in length";
                return Err(
                    self.fail(Diagnostic::error(Code::SHAPE_MISMATCH, message).at(unit.span, ""))
                );
            }
            self.world.spend(product.len(), unit.span)?;
            for (left, &right) in product.iter_mut().zip(factor.iter().cycle()) {
                *left = self.world.unit_product(*left, right, *power, unit.span)?;
            }
        }
        if unit.factors.iter().all(|(atom, _)| matches!(atom, UnitAtom::One | UnitAtom::Named(_))) {
            self.world.units.written.insert(unit.span, product[0]);
        }
        Ok(product)
    }

    /// `unit(expr)`. Zeros with no unit go with the other entries, where those agree.
    fn units_of(&mut self, expr: &Expr) -> Fallible<EntryUnits> {
        if let Some(measures) = self.announced_port(expr) {
            return Ok(measures?.1);
        }
        let value = self.value(expr)?;
        if let ExprKind::Name(name) = &expr.kind
            && let Some(declared) = self.scopes.declared_unit(&name.text)
        {
            return Ok(smallvec![declared]);
        }
        let entries = value.entries();
        self.world.spend(entries.len(), expr.span)?;
        let mut telling = entries.iter().filter(|entry| !entry.fits_any());
        let mut unit_of = |entry: &Entry| self.world.shown_unit(entry.dimension, entry.unit);
        let mut units: EntryUnits = match telling.next().or(entries.first()) {
            None => smallvec![UnitId::NONE],
            Some(first) if telling.all(|it| it.dimension == first.dimension) => {
                smallvec![unit_of(first)]
            }
            Some(_) => entries.iter().map(unit_of).collect(),
        };
        if let (ExprKind::Product(chain), [only]) = (&expr.kind, units.as_mut_slice()) {
            let product = self.unit_of_product(chain)?;
            if self.world.units.dimension_of(product) == self.world.units.dimension_of(*only) {
                *only = product;
            }
        }
        Ok(units)
    }

    /// The length and the units of the port that `expr` names, if it is still to be declared.
    pub fn announced_port(&mut self, expr: &Expr) -> Option<Fallible<(usize, EntryUnits)>> {
        let ExprKind::Name(name) = &expr.kind else { return None };
        let binding = self.scopes.find(&name.text)?;
        let &Meaning::Announced(statement, scope) = self.scopes.meaning(&name.text)? else {
            return None;
        };
        let StatementKind::Ports(ports) = &statement.kind else { return None };
        self.world.budget.owe(ports.ports.len());
        let port = ports.ports.iter().find(|port| port.name.text == name.text)?;
        self.scopes.set(binding, Meaning::Waiting);
        self.world.waiting.push(port.name.clone());
        let outer = self.scopes.current.replace(scope);
        let measures = self.measure(ports, port);
        self.scopes.current = outer;
        self.world.waiting.pop();
        self.scopes.set(binding, Meaning::Announced(statement, scope));
        Some(measures)
    }

    /// The length and the units of a port.
    pub fn measure(
        &mut self,
        statement: &Ports,
        port: &ast::Port,
    ) -> Fallible<(usize, EntryUnits)> {
        let length = port.length.as_ref().map_or(Ok(1), |length| self.length(length))?;
        let units = match &statement.unit {
            Some(units) => self.entry_units(units, port.name.span, Shape::column(length))?,
            None => [UnitId::NONE].into_iter().collect(),
        };
        Ok((length, units))
    }

    /// The product of the units of the factors, which a value forgets. Of a factor with several
    /// units, the first counts.
    fn unit_of_product(&mut self, chain: &Chain<ProductOp>) -> Fallible<UnitId> {
        let power = |op| if op == ProductOp::Divide { -1 } else { 1 };
        let rest = chain.rest.iter().map(|link| (&link.operand, power(link.op)));
        let mut product = UnitId::NONE;
        for (factor, power) in [(&chain.first, 1)].into_iter().chain(rest) {
            let unit = self.units_of(factor)?[0];
            product = self.world.unit_product(product, unit, power, factor.span)?;
        }
        Ok(product)
    }
}
