//! How messages name an instance, and the uses that led to it.

use super::instance::Key;
use crate::diagnostic::{Diagnostic, Label};
use crate::elaborate::modules::definition_at;
use crate::elaborate::units::{DimensionId, UnitId};
use crate::elaborate::value::Value;
use crate::elaborate::world::World;
use crate::syntax::ast::{Expr, ExprKind, Parameter};

impl World {
    /// `Sensor(0.1 [m], 3)`. After the first argument, one that is its default is left out, and
    /// those that follow it are named.
    pub fn instance_name(&mut self, key: &Key) -> String {
        let tree = self.module(key.definition.module).tree.clone();
        let Some(definition) = definition_at(&tree, key.definition.index) else {
            return String::new();
        };
        let mut name = String::with_capacity(if key.arguments.is_empty() { 0 } else { 48 });
        name.push_str(&definition.name.text);
        let mut has_gap = false;
        for (at, (parameter, argument)) in
            definition.parameters.iter().zip(&*key.arguments).enumerate()
        {
            if at > 0 && self.is_default(parameter, argument) {
                has_gap = true;
                continue;
            }
            name.push_str(if at == 0 { "(" } else { ", " });
            if has_gap {
                name.extend([&parameter.name.text, " = "]);
            }
            self.write_constant(&mut name, argument);
        }
        name.extend((!key.arguments.is_empty()).then_some(')'));
        name
    }

    /// Whether the default of a parameter is a number, and equals `argument`.
    fn is_default(&self, parameter: &Parameter, argument: &Value) -> bool {
        let (Some(Expr { kind: ExprKind::Number { value, unit }, .. }), Value::Scalar(entry)) =
            (&parameter.default, argument)
        else {
            return false;
        };
        let written = |span| self.units.written.get(span).copied();
        let Some(unit) = unit.as_ref().map_or(Some(UnitId::NONE), |it| written(&it.span)) else {
            return false;
        };
        let dimension = self.units.dimension_of(unit);
        let takes_unit = dimension == DimensionId::NONE && parameter.unit.is_some();
        (entry.dimension == dimension || takes_unit)
            && entry.linear.constant == value * &self.units.unit(unit).scale
    }

    /// Adds the uses whose arguments led to the innermost instance that is being built. A fault
    /// in the standard library is placed at the use, which is all that the user can change.
    pub fn with_uses(&mut self, mut diagnostic: Diagnostic) -> Diagnostic {
        let open =
            self.instances.open.iter().rev().take_while(|(key, _)| !key.arguments.is_empty());
        for (key, used_at) in open.take(3).cloned().collect::<Vec<_>>() {
            let is_shown = |span: &_| diagnostic.related.iter().any(|label| label.span == *span);
            let Some(span) = used_at.filter(|span| !is_shown(span)) else { continue };
            let text = format!("in `{}`, used here", self.instance_name(&key));
            let is_moved = |at: &mut Label| self.is_library(at.span) && !self.is_library(span);
            diagnostic = match diagnostic.primary.take_if(is_moved) {
                Some(inner) => diagnostic.at(span, text).related(inner.span, inner.text),
                None => diagnostic.related(span, text),
            };
        }
        diagnostic
    }
}
