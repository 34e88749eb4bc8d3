//! The walk over the names in expressions, units and uses.

use super::Walker;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::lookup::{Global, match_arguments};
use crate::elaborate::modules::{DefinitionId, ItemKind, ModuleId, definition_at};
use crate::source::Span;
use crate::syntax::ast::{Chain, Expr, ExprKind, Index, Name, UnitAtom, UnitExpr, Units, Use};
use crate::syntax::functions::{Reading, function};

/// What a dot after an expression would look into.
enum Owner {
    Module(ModuleId),
    Part(DefinitionId),
    /// By its file and its statement.
    Enum(ModuleId, usize),
}

impl Walker<'_> {
    pub fn expression(&mut self, expr: &Expr) {
        self.owner(expr);
    }

    fn owner(&mut self, expr: &Expr) -> Option<Owner> {
        match &expr.kind {
            ExprKind::Name(name) => return self.name(name),
            ExprKind::Member { of, name } => {
                return match self.owner(of)? {
                    Owner::Module(module) => self.member(module, name),
                    Owner::Part(definition) => self.port(definition, name),
                    Owner::Enum(module, index) => self.enum_value(module, index, name),
                };
            }
            ExprKind::Index { of, indices } => {
                for index in indices {
                    match index {
                        Index::At(at) => self.expression(at),
                        Index::Range(from, to) => {
                            [from, to].into_iter().for_each(|end| self.expression(end))
                        }
                        Index::All => {}
                    }
                }
                return self.owner(of);
            }
            ExprKind::Number { unit, .. } => {
                let unit = unit.as_ref()?;
                self.world.units.are_borrowed_by_numbers |= unit.is_borrowed();
                self.unit(unit);
            }
            ExprKind::Call { callee, arguments } => {
                if !self.is_function(callee, arguments) {
                    self.expression(callee);
                }
                arguments.iter().for_each(|argument| self.expression(argument));
            }
            ExprKind::Each { element, binding } => {
                self.looped(binding, expr.span, |walker| walker.expression(element))
            }
            ExprKind::Matrix(rows) => {
                rows.iter().flatten().for_each(|entry| self.expression(entry))
            }
            ExprKind::Parenthesized(inner)
            | ExprKind::Transpose(inner)
            | ExprKind::Not(inner)
            | ExprKind::Signed(_, inner) => self.expression(inner),
            ExprKind::Text(_) => {}
            ExprKind::Range(ends) => ends.iter().for_each(|end| self.expression(end)),
            ExprKind::Conditional(parts) => parts.iter().for_each(|part| self.expression(part)),
            ExprKind::Power { base, exponent } => {
                if let ExprKind::Power { exponent: middle, .. } = &base.kind
                    && self.world.makes_suggestions()
                {
                    self.warn_of_chained_power(base, middle.span, expr.span);
                }
                [base, exponent].into_iter().for_each(|operand| self.expression(operand));
            }
            ExprKind::Implies { premise: first, conclusion: second } => {
                [first, second].into_iter().for_each(|operand| self.expression(operand));
            }
            ExprKind::Product(chain) => self.chain(chain),
            ExprKind::Sum(chain) => self.chain(chain),
            ExprKind::Compare(chain) => self.chain(chain),
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                parts.iter().for_each(|part| self.expression(part))
            }
        }
        None
    }

    fn chain<Op>(&mut self, chain: &Chain<Op>) {
        self.expression(&chain.first);
        chain.rest.iter().for_each(|link| self.expression(&link.operand));
    }

    /// Whether a call is of a built-in function, rather than a sample. It notes the path of a `load`.
    fn is_function(&mut self, callee: &Expr, arguments: &[Expr]) -> bool {
        let ExprKind::Name(name) = &callee.kind else { return false };
        let Some(function) = function(&name.text) else { return false };
        if let ("load", [Expr { kind: ExprKind::Text(path), span }, ..]) =
            (function.name, arguments)
        {
            self.usage.loads.push((path.clone(), *span));
        }
        self.scopes
            .get(&name.text)
            .is_none_or(|it| it.local.is_constant || function.reading(arguments) != Reading::Sample)
    }

    /// `2^3^2` groups from the left as in MATLAB, and from the right in mathematics and Python.
    fn warn_of_chained_power(&mut self, inner: &Expr, middle: Span, whole: Span) {
        let text = |span| self.world.sources.text(span);
        let (from_left, top) = (inner.span, Span { start: middle.start, ..whole });
        let before = text(Span { end: middle.start, ..whole });
        let after = text(Span { start: inner.span.end, ..whole });
        let (read, other) =
            (format!("({}){after}", text(from_left)), format!("{before}({})", text(top)));
        let message = format!("{} is read from the left", self.world.quote(whole));
        let warning = Diagnostic::warning(Code::CHAINED_POWER, message)
            .at(whole, "mathematics and Python read it from the right")
            .fix(format!("to keep this meaning, write `{read}`"), whole, read)
            .fix(format!("for the other, write `{other}`"), whole, other);
        self.world.report(warning);
    }

    fn name(&mut self, name: &Name) -> Option<Owner> {
        if let Some(found) = self.scopes.get(&name.text) {
            let part_of = found.local.part_of;
            self.note_use(name.span, found.name.span);
            return part_of.map(Owner::Part);
        }
        let global = self.world.global(self.module, &name.text, false);
        if let Some(Global::Item(_)) = global {
            return self.member(self.module, name);
        }
        if global.is_none() && !self.may_lack_names {
            let is_worthwhile = self.world.makes_suggestions();
            let error =
                is_worthwhile.then(|| self.out_of_reach(name)).flatten().unwrap_or_else(|| {
                    let locals = self.scopes.names().take_while(|_| is_worthwhile);
                    self.world.unknown_name(self.module, name, locals.collect())
                });
            self.world.report(error);
        }
        None
    }

    fn member(&mut self, module: ModuleId, name: &Name) -> Option<Owner> {
        let Some(&item) = self.world.module(module).items.get(&name.text) else {
            self.world.report(self.world.unknown_member(module, name, ItemKind::Constant));
            return None;
        };
        self.note_use(name.span, item.span);
        match item.kind {
            ItemKind::Module(module) => Some(Owner::Module(module)),
            ItemKind::Enum => Some(Owner::Enum(module, item.index)),
            _ => None,
        }
    }

    fn enum_value(&mut self, module: ModuleId, index: usize, name: &Name) -> Option<Owner> {
        let position = self.world.find_enum_value(module, index, name).ok()?;
        let declaration = self.world.module(module).enum_values(index)?[position].span;
        self.note_occurrence(name.span, declaration);
        None
    }

    /// A port of a part. To connect it is no use of it in its own contract.
    fn port(&mut self, definition: DefinitionId, name: &Name) -> Option<Owner> {
        let ports = self.ports_of(definition);
        if let Some(&declaration) = ports.spans.get(&name.text) {
            self.note_occurrence(name.span, declaration);
        } else if ports.is_complete {
            let is_worthwhile = self.world.makes_suggestions();
            let mut known: Vec<_> = ports.spans.iter().take_while(|_| is_worthwhile).collect();
            known.sort_unstable_by_key(|&(_, span)| span);
            let contract = &self.world.definition(definition)?.name.text;
            let known = known.into_iter().map(|it| &**it.0).collect();
            self.world.report(self.world.unknown_port(contract, name, known));
        }
        None
    }

    fn note_use(&mut self, span: Span, declaration: Span) {
        if self.module == ModuleId::ROOT {
            self.usage.used.insert(declaration);
        }
        self.note_occurrence(span, declaration);
    }

    pub fn units(&mut self, units: &Units) {
        match units {
            Units::Same(unit) => self.unit(unit),
            Units::PerEntry(each, _) => each.iter().for_each(|unit| self.unit(unit)),
        }
    }

    fn unit(&mut self, unit: &UnitExpr) {
        for (atom, _) in &unit.factors {
            match atom {
                UnitAtom::One => {}
                UnitAtom::Of(expr) => self.expression(expr),
                UnitAtom::Parenthesized(inner) => self.unit(inner),
                UnitAtom::Imported(module, name) => {
                    if let Ok((_, item)) = self.world.find_enum(self.module, module, name) {
                        self.member(self.module, module);
                        self.note_occurrence(name.span, item.span);
                    }
                }
                UnitAtom::Named(name) => {
                    let Ok(sources) = self.world.find_unit(self.module, name) else { continue };
                    for source in sources.iter().take(1) {
                        let prefix = if source.power != 0 {
                            name.span.range().len().saturating_sub(source.item.span.range().len())
                        } else {
                            0
                        };
                        self.note_occurrence(
                            Span { start: name.span.start + prefix as u32, ..name.span },
                            source.item.span,
                        );
                    }
                }
            }
        }
    }

    /// Reads a use with its arguments, and returns the definition that it names.
    pub fn usage_of(&mut self, usage: &Use) -> Option<DefinitionId> {
        usage.arguments.iter().for_each(|argument| self.expression(&argument.value));
        if let Some(name) = &usage.module
            && let Some(item) = self.world.module(self.module).items.get(&name.text)
        {
            self.note_occurrence(name.span, item.span);
        }
        let id = self.world.find_definition(self.module, usage).ok()?;
        let tree = self.world.module(id.module).tree.clone();
        let definition = definition_at(&tree, id.index)?;
        self.note_occurrence(usage.name.span, definition.name.span);
        for label in usage.arguments.iter().filter_map(|argument| argument.name.as_ref()) {
            if let Some(parameter) =
                definition.parameters.iter().find(|it| it.name.text == label.text)
            {
                self.note_occurrence(label.span, parameter.name.span);
            }
        }
        if let Err(error) = match_arguments(self.world, definition, usage) {
            self.world.report(*error);
        }
        Some(id)
    }
}
