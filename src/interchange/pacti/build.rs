//! One entry of a Pacti file as a contract.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::json::{Node, Object};
use super::names::Names;
use super::terms::{Variables, comparisons};
use crate::diagnostic::{Code, Diagnostic, listed};
use crate::ir::{
    ClauseKind, Comparison, Condition, Contract, Formula, Linear, Port, Relation, Role, Signal,
    SignalId, Timing, Unit,
};
use crate::source::Span;

pub struct Entry<'a> {
    name: String,
    span: Span,
    notation: Notation,
    variables: Vec<(String, Span, Role)>,
    data: Object<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Notation {
    /// A list of comparisons in text.
    Strings,
    /// A list of rows, as coefficients and a constant.
    Machine,
    /// A list of alternatives, each in text.
    Compound,
    /// A list of comparisons or rows, in the older layout, which states no form.
    Either,
}

const NOTATIONS: [(&str, Notation); 3] = [
    ("PolyhedralIoContract", Notation::Strings),
    ("PolyhedralIoContract_machine", Notation::Machine),
    ("PolyhedralIoContractCompound", Notation::Compound),
];

impl<'a> Entry<'a> {
    /// A file is a list of entries. In the older layout it is an object, with each contract under
    /// its name and perhaps an `operation` beside them.
    pub fn all(root: Node<'a>) -> Result<Vec<Self>, Diagnostic> {
        let Ok(object) = root.object("") else {
            return root.items("a list of contracts")?.into_iter().map(Self::read).collect();
        };
        let has = |key: &str| object.fields.contains_key(key);
        if has("type") && has("data") {
            return Ok(vec![Self::read(root)?]);
        }
        let mut named = match has("guarantees") {
            true => vec![("Contract".to_owned(), root)],
            false => Vec::from_iter(object.fields.into_iter().filter(|it| !it.1.is_string())),
        };
        if named.is_empty() {
            return Err(root.expected("a contract"));
        }
        named.sort_by_key(|(_, node)| node.span);
        let entry = |(name, node): (String, Node<'a>)| {
            let start = Span { end: node.span.start + 1, ..node.span };
            Self::new(name, start, Notation::Either, node)
        };
        named.into_iter().map(entry).collect()
    }

    fn read(node: Node<'a>) -> Result<Self, Diagnostic> {
        let entry = node.object("a contract, with a `name`, a `type` and its `data`")?;
        let (name, kind) = (entry.field("name")?, entry.field("type")?);
        let written = kind.string("the type of the contract, in quotes")?;
        let Some((_, notation)) = NOTATIONS.into_iter().find(|(known, _)| *known == written) else {
            let error = Diagnostic::error(
                Code::UNKNOWN_NAME,
                format!("`{written}` is no type of Pacti contract"),
            );
            let known = listed(NOTATIONS.map(|(known, _)| format!("`{known}`")), 3);
            return Err(error.at(kind.span, "").note(format!("the types are {known}")));
        };
        Self::new(name.string("a name in quotes")?, name.span, notation, entry.field("data")?)
    }

    fn new(
        name: String,
        span: Span,
        notation: Notation,
        data: Node<'a>,
    ) -> Result<Self, Diagnostic> {
        let data = data.object("the variables and the terms of the contract")?;
        let mut variables = Vec::new();
        for (key, older, role) in
            [("input_vars", "InputVars", Role::Input), ("output_vars", "OutputVars", Role::Output)]
        {
            let list = data.field(older).or_else(|_| data.field(key))?;
            for variable in list.items("a list of names")? {
                variables.push((variable.string("a name in quotes")?, variable.span, role));
            }
        }
        Ok(Self { name, span, notation, variables, data })
    }

    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(|(name, ..)| name.as_str())
    }

    pub fn build(&self, names: &mut Names) -> Result<Contract, Vec<Diagnostic>> {
        let (name, span) = (names.claim(&self.name), self.span);
        let mut contract = Contract { name, span, ..Contract::default() };
        let mut scope = Variables { signals: FxHashMap::default(), maxima: Default::default() };
        for (at, (name, span, role)) in (0..).zip(&self.variables) {
            if let Some(SignalId(first)) = scope.signals.insert(name, SignalId(at)) {
                let error =
                    Diagnostic::error(Code::DUPLICATE_NAME, format!("`{name}` is listed twice"));
                return Err(vec![
                    error
                        .at(*span, "")
                        .related(self.variables[first as usize].1, "first listed here"),
                ]);
            }
            let (name, span, role) = (names.of_variable(name).into(), *span, *role);
            contract.ports.push(Port { name, span, role, signals: at..at + 1, is_vector: false });
            contract.signals.push(Signal { port: at, unit: Arc::new(Unit::none()) });
        }
        let mut errors = Vec::new();
        for (key, kind) in
            [("assumptions", ClauseKind::Assumption), ("guarantees", ClauseKind::Guarantee)]
        {
            let (clause, unit) = (contract.add_clause(kind, None, span), Arc::new(Unit::none()));
            let condition = |(formula, span)| {
                Condition::unwritten(clause, span, formula, Timing::From(0), unit.clone())
            };
            match self.data.field(key).and_then(|list| self.formulas(list, &mut scope)) {
                Ok(formulas) => contract.conditions.extend(formulas.into_iter().map(condition)),
                Err(error) => errors.push(error),
            }
        }
        contract.maxima = scope.maxima;
        errors.extend(contract.conditions.iter().filter_map(|it| assumed_output(&contract, it)));
        if errors.is_empty() { Ok(contract) } else { Err(errors) }
    }

    fn formulas(
        &self,
        list: Node,
        scope: &mut Variables,
    ) -> Result<Vec<(Formula, Span)>, Diagnostic> {
        let lists = if self.notation == Notation::Compound {
            list.items("a list of alternatives")?
        } else {
            vec![list]
        };
        let (mut alternatives, mut impossible) = (Vec::new(), None);
        for list in lists {
            let mut all = Vec::new();
            for term in list.items("a list of terms")? {
                let found = if self.notation == Notation::Machine
                    || self.notation == Notation::Either && !term.is_string()
                {
                    vec![row(term, scope)?]
                } else {
                    comparisons(term, scope)?
                };
                all.extend(found.into_iter().map(|comparison| (comparison, term.span)));
            }
            match all.iter().find(|(comparison, _)| is_false(comparison)) {
                Some(&(_, span)) => impossible = Some(span),
                None => {
                    all.retain(|(comparison, _)| !comparison.excess.terms.is_empty());
                    alternatives.push(Vec::from_iter(
                        all.into_iter().map(|(it, span)| (Formula::Atom(it), span)),
                    ));
                }
            }
        }
        if let Some(span) = impossible.filter(|_| alternatives.is_empty()) {
            return Err(Diagnostic::error(Code::NEVER_HOLDS, "this term never holds")
                .at(span, "no variable is left in it"));
        }
        if alternatives.len() < 2 || alternatives.iter().any(Vec::is_empty) {
            return Ok(alternatives.into_iter().min_by_key(Vec::len).unwrap_or_default());
        }
        let span = alternatives[0][0].1;
        let case =
            |all: Vec<(Formula, Span)>| Formula::All(all.into_iter().map(|it| it.0).collect());
        Ok(vec![(Formula::Any(alternatives.into_iter().map(case).collect()), span)])
    }
}

/// The sum of the variables times their coefficients is at most the constant.
fn row(term: Node, scope: &Variables) -> Result<Comparison, Diagnostic> {
    let term = term.object("a term, with `coefficients` and a `constant`")?;
    let mut terms = Vec::new();
    for (name, coefficient) in
        term.field("coefficients")?.object("a number for each variable")?.fields
    {
        terms.push((scope.sample(&name, coefficient.span)?, coefficient.number()?));
    }
    let excess = Linear::new(terms, -term.field("constant")?.number()?);
    Ok(Comparison { excess, relation: Relation::AtMost })
}

fn is_false(Comparison { excess, relation }: &Comparison) -> bool {
    let constant = &excess.constant;
    excess.terms.is_empty()
        && (constant.is_positive() || *relation == Relation::Equal && !constant.is_zero())
}

fn assumed_output(contract: &Contract, condition: &Condition) -> Option<Diagnostic> {
    let mut read = contract.samples_read(&condition.formula).into_iter().map(|(_, signal)| signal);
    let is_assumption = contract.clause_of(condition).kind == ClauseKind::Assumption;
    let output =
        contract.port_of(read.find(|&it| is_assumption && contract.role(it) == Role::Output)?);
    let message = format!("this assumption restricts the output `{}`", output.name);
    let error = Diagnostic::error(Code::ASSUMES_OUTPUT, message).at(condition.span, "");
    Some(error.related(output.span, "listed as an output here"))
}
