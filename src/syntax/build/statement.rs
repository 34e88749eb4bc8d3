//! Statements, and the heads of blocks.

use super::{Builder, Children, Result};
use crate::syntax::ast::{
    Argument, Binding, Block, Clause, ClauseKind, Copies, Definition, DefinitionKind, Expr, Import,
    ImportTarget, Name, Parameter, Part, Port, PortKind, Ports, Repetition, StatementKind, Use,
};
use crate::syntax::grammar::{Pair, Rule};

/// A statement, or the head of one that goes on with a block.
pub enum Phrase {
    Complete(StatementKind),
    /// Its body is still empty.
    Definition(Definition),
    For(Repetition),
    If(Expr),
    /// With the condition of an `else if`.
    Else(Option<Expr>),
}

impl Builder<'_> {
    pub fn phrase(&mut self, mut phrase: Children) -> Result<Phrase> {
        let pair = phrase.next()?;
        let rule = pair.as_rule();
        let children = &mut self.children(pair);
        let first = children.next()?;
        let keyword = first.as_str();
        let complete = match rule {
            Rule::contract => return self.definition(DefinitionKind::Contract, children),
            Rule::system => return self.definition(DefinitionKind::System, children),
            Rule::model => return self.definition(DefinitionKind::Model, children),
            Rule::repeat => {
                let binding = self.binding(children.need(Rule::binding)?)?;
                return Ok(Phrase::For(Repetition::Index(binding)));
            }
            Rule::sampled => {
                let period = self.next_expression(children)?;
                return Ok(Phrase::For(Repetition::Period(self.span(&first), period)));
            }
            Rule::branch => return self.next_expression(children).map(Phrase::If),
            Rule::otherwise => {
                let condition =
                    |this: &mut Self, pair: Pair| this.next_expression(&mut this.children(pair));
                return self.optional(children, Rule::branch, condition).map(Phrase::Else);
            }
            Rule::import => StatementKind::Import(self.import(children)?),
            Rule::new_unit => StatementKind::Unit {
                name: self.name(children.need(Rule::word)?),
                value: self.optional(children, Rule::expression, Self::expression)?,
            },
            Rule::enumeration => StatementKind::Enum {
                name: self.next_name(children)?,
                values: self.all(children, Rule::name, |this, value| Ok(this.name(value)))?,
            },
            Rule::constant => StatementKind::Const {
                name: self.next_name(children)?,
                value: self.next_expression(children)?,
            },
            Rule::alias => StatementKind::Let {
                name: self.next_name(children)?,
                value: self.next_expression(children)?,
            },
            Rule::check => StatementKind::Check {
                subject: self.usage(children.need(Rule::usage)?)?,
                refines: self.optional(children, Rule::usage, Self::usage)?,
            },
            Rule::connect => StatementKind::Connect {
                source: self.next_expression(children)?,
                targets: self.all(children, Rule::expression, Self::expression)?,
            },
            Rule::part => StatementKind::Part(Part {
                instances: self.all(children, Rule::instance, Self::instance)?,
                of: self.usage(children.need(Rule::usage)?)?,
            }),
            Rule::ports => StatementKind::Ports(self.ports(keyword, children)?),
            _ => StatementKind::Clause(self.clause(keyword, children)?),
        };
        Ok(Phrase::Complete(complete))
    }

    fn definition(&mut self, kind: DefinitionKind, children: &mut Children) -> Result<Phrase> {
        Ok(Phrase::Definition(Definition {
            kind,
            name: self.next_name(children)?,
            parameters: self.all(children, Rule::parameter, Self::parameter)?,
            implements: self.optional(children, Rule::usage, Self::usage)?,
            body: Block { statements: Vec::new(), span: children.span },
        }))
    }

    fn parameter(&mut self, pair: Pair) -> Result<Parameter> {
        let children = &mut self.children(pair);
        Ok(Parameter {
            name: self.next_name(children)?,
            unit: self.units(children)?,
            default: self.optional(children, Rule::expression, Self::expression)?,
        })
    }

    fn import(&mut self, children: &mut Children) -> Result<Import> {
        let target = match children.take(Rule::path) {
            Some(path) => ImportTarget::File {
                path: path.as_str().trim_matches('"').to_owned(),
                span: self.span(&path),
            },
            None => {
                ImportTarget::Library(self.all(children, Rule::name, |this, n| Ok(this.name(n)))?)
            }
        };
        let alias = |this: &mut Self, pair: Pair| this.next_name(&mut this.children(pair));
        Ok(Import { target, alias: self.optional(children, Rule::rename, alias)? })
    }

    fn ports(&mut self, keyword: &str, children: &mut Children) -> Result<Ports> {
        let kind = match keyword {
            "in" => PortKind::In,
            "strict" => PortKind::StrictIn,
            "out" => PortKind::Out,
            _ => PortKind::Var,
        };
        let ports = self.all(children, Rule::port, Self::port)?;
        Ok(Ports { kind, ports, unit: self.units(children)? })
    }

    fn port(&mut self, pair: Pair) -> Result<Port> {
        let children = &mut self.children(pair);
        let name = self.next_name(children)?;
        Ok(Port { name, length: self.optional(children, Rule::expression, Self::expression)? })
    }

    fn clause(&mut self, keyword: &str, children: &mut Children) -> Result<Clause> {
        let kind = match keyword {
            "assume" => ClauseKind::Assume,
            "guarantee" => ClauseKind::Guarantee,
            "law" => ClauseKind::Law,
            _ => ClauseKind::Invariant,
        };
        let label = children.take(Rule::name).map(|label| self.name(label));
        Ok(Clause { kind, label, condition: self.next_expression(children)? })
    }

    fn instance(&mut self, pair: Pair) -> Result<(Name, Copies)> {
        let children = &mut self.children(pair);
        let name = self.next_name(children)?;
        let each = self.optional(children, Rule::binding, Self::binding)?.map(Copies::Each);
        let count = self.optional(children, Rule::expression, Self::expression)?.map(Copies::Count);
        Ok((name, each.or(count).unwrap_or(Copies::One)))
    }

    pub fn usage(&mut self, pair: Pair) -> Result<Use> {
        let children = &mut self.children(pair);
        let first = self.next_name(children)?;
        let (module, name) = match children.take(Rule::name) {
            Some(second) => (Some(first), self.name(second)),
            None => (None, first),
        };
        let arguments = self.all(children, Rule::argument, Self::argument)?;
        Ok(Use { module, name, arguments, span: children.span })
    }

    fn argument(&mut self, pair: Pair) -> Result<Argument> {
        let children = &mut self.children(pair);
        let name = children.take(Rule::name).map(|name| self.name(name));
        Ok(Argument { name, value: self.next_expression(children)? })
    }

    pub(super) fn binding(&mut self, pair: Pair) -> Result<Binding> {
        let children = &mut self.children(pair);
        Ok(Binding {
            variable: self.next_name(children)?,
            from: self.next_expression(children)?,
            to: self.next_expression(children)?,
        })
    }

    fn next_name(&mut self, children: &mut Children) -> Result<Name> {
        Ok(self.name(children.need(Rule::name)?))
    }

    pub(super) fn next_expression(&mut self, children: &mut Children) -> Result<Expr> {
        self.expression(children.need(Rule::expression)?)
    }
}
