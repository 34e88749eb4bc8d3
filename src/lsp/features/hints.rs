//! The verdict beside each system, model and `check`.

use gen_lsp_types::{CodeLens, Command, InlayHintParams};
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use super::RequestContext;
use crate::diagnostic::listed;
use crate::lsp::rpc::Reply;
use crate::lsp::verdicts::Check;
use crate::source::Span;
use crate::syntax::ast::{DefinitionKind, Statement, StatementKind, Use};

/// Past this many checks in one place, they are counted.
const MOST_NAMED: usize = 3;

pub fn hints(request: &RequestContext, params: InlayHintParams) -> Reply<Vec<Value>> {
    let placed = labels(request).map(|(span, label)| (request.analysis.range(span).end, label));
    let lines = params.range.start.line..=params.range.end.line;
    let visible = placed.filter(|(position, _)| lines.contains(&position.line));
    Ok(visible
        .map(|(at, label)| json!({ "position": at, "label": label, "paddingLeft": true }))
        .collect())
}

pub fn lenses(request: &RequestContext, _: IgnoredAny) -> Reply<Vec<CodeLens>> {
    let lens = |(span, title): (Span, String)| {
        let command = Command { title, ..Command::default() };
        CodeLens::new(request.analysis.range(Span { end: span.start, ..span }), Some(command), None)
    };
    Ok(labels(request).map(lens).collect())
}

/// The head of each statement that has a verdict, and that verdict.
fn labels(request: &RequestContext) -> impl Iterator<Item = (Span, String)> {
    let verdicts = request.document.revision.verdicts.as_ref();
    let statements = request.analysis.root().statements().iter();
    let has_errors = request.analysis.has_errors();
    statements.filter_map(move |statement| {
        let (head, declaration) = subject(request, statement)?;
        let all = verdicts.iter().flat_map(|verdicts| &verdicts.checks);
        let mut checks = Vec::from_iter(all.filter(|check| Some(check.span) == declaration));
        let written = spelling(request, statement);
        if let Some(&only) = checks.iter().find(|it| Some(without_space(&it.name)) == written) {
            checks = vec![only];
        }
        let label = match checks.as_slice() {
            _ if has_errors => "not checked: the file has errors".to_owned(),
            _ if verdicts.is_none() => "checking…".to_owned(),
            [] => "not checked".to_owned(),
            [only] => format!("{} ({})", only.verdict.as_str(), only.details),
            _ => several(checks),
        };
        Some((head, label))
    })
}

/// A statement's head, and the place by which its networks are known.
fn subject(request: &RequestContext, statement: &Statement) -> Option<(Span, Option<Span>)> {
    match &statement.kind {
        StatementKind::Definition(definition) if definition.kind != DefinitionKind::Contract => {
            let end = (definition.body.span.start + 1).min(statement.span.end);
            let brace = request.analysis.root().code_in(Span { end, ..statement.span }).last()?;
            Some((statement.span.to(brace.span), Some(definition.name.span)))
        }
        StatementKind::Check { refines: Some(_), .. } => {
            Some((statement.span, Some(statement.span)))
        }
        StatementKind::Check { subject: Use { name, .. }, .. } => {
            let symbol = request.analysis.symbols.at(name.span.file, name.span.end as usize);
            Some((statement.span, symbol.map(|(_, symbol)| symbol.span)))
        }
        _ => None,
    }
}

/// The name that the network of a `check` has, if its arguments are written as plain values.
fn spelling(request: &RequestContext, statement: &Statement) -> Option<String> {
    let StatementKind::Check { subject, .. } = &statement.kind else { return None };
    Some(without_space(request.analysis.sources.text(subject.name.span.to(subject.span))))
}

fn without_space(text: &str) -> String {
    text.split_whitespace().collect()
}

/// The gravest first.
fn several(mut checks: Vec<&Check>) -> String {
    checks.sort_by_key(|check| check.verdict);
    let group = |same: &[&Check]| {
        let names = same.iter().map(|check| &check.name);
        format!("{}: {}", same[0].verdict.as_str(), listed(names, MOST_NAMED))
    };
    Vec::from_iter(checks.chunk_by(|a, b| a.verdict == b.verdict).map(group)).join("; ")
}
