//! The declarations of a document, as a tree or as a list.

use gen_lsp_types::{DocumentSymbol, SymbolKind as Kind};
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use super::RequestContext;
use super::describe::{brief, head};
use crate::lsp::analysis::{Analysis, children};
use crate::lsp::rpc::Reply;
use crate::source::Span;
use crate::syntax::ast::{DefinitionKind, Name, Statement, StatementKind};

pub fn outline(request: &RequestContext, _: IgnoredAny) -> Reply {
    let statements = request.analysis.root().statements().iter();
    let tree = Vec::from_iter(statements.flat_map(|it| symbols(request.analysis, it)));
    if request.client.nests_symbols {
        return Ok(json!(tree));
    }
    let entry = |symbol: &DocumentSymbol, container: &str| -> Value {
        let location = json!({ "uri": request.document.buffer.uri, "range": symbol.range });
        json!({ "name": symbol.name, "kind": symbol.kind, "location": location, "containerName": container })
    };
    let family = tree.iter().flat_map(|top| {
        let members = top.children.iter().flatten().map(|member| entry(member, &top.name));
        [entry(top, "")].into_iter().chain(members)
    });
    Ok(family.collect())
}

fn symbols(analysis: &Analysis, statement: &Statement) -> Vec<DocumentSymbol> {
    let inner = || Vec::from_iter(children(statement).flat_map(|it| symbols(analysis, it)));
    let entry = |name: String, span: Span, kind, detail| {
        let (range, selection) = (analysis.range(statement.span), analysis.range(span));
        DocumentSymbol::new(name, detail, kind, None, None, range, selection, None)
    };
    let named = |name: &Name, kind| {
        let detail = analysis.symbols.get(name.span).map(|symbol| brief(analysis, symbol));
        entry(name.text.to_string(), name.span, kind, detail)
    };
    match &statement.kind {
        StatementKind::Definition(definition) => {
            let is_contract = definition.kind == DefinitionKind::Contract;
            let kind = if is_contract { Kind::Interface } else { Kind::Class };
            vec![DocumentSymbol { children: Some(inner()), ..named(&definition.name, kind) }]
        }
        StatementKind::Const { name, .. } => vec![named(name, Kind::Constant)],
        StatementKind::Let { name, .. } => vec![named(name, Kind::Variable)],
        StatementKind::Enum { name, .. } => vec![named(name, Kind::Enum)],
        StatementKind::Unit { name, .. } => vec![named(name, Kind::TypeParameter)],
        StatementKind::Ports(ports) => {
            ports.ports.iter().map(|it| named(&it.name, Kind::Field)).collect()
        }
        StatementKind::Part(part) => {
            part.instances.iter().map(|it| named(&it.0, Kind::Object)).collect()
        }
        StatementKind::Broken { declares } => {
            declares.iter().map(|it| named(it, Kind::Variable)).collect()
        }
        StatementKind::Clause(clause) => Vec::from_iter(clause.label.as_ref().map(|label| {
            let keyword = head(analysis, Span { end: label.span.start, ..statement.span });
            entry(label.text.to_string(), label.span, Kind::Property, Some(keyword))
        })),
        StatementKind::Check { .. } => {
            vec![entry(head(analysis, statement.span), statement.span, Kind::Event, None)]
        }
        StatementKind::For { .. } | StatementKind::If { .. } => inner(),
        StatementKind::Import(_) | StatementKind::Connect { .. } => Vec::new(),
    }
}
