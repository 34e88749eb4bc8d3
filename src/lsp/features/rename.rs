//! Renaming, which is tried on a copy first and refused unless every name keeps its meaning.

use gen_lsp_types::{RenameParams, TextEdit};
use serde_json::{Value, json};

use super::project::{Mention, Project};
use super::trial::{Shifts, Trial};
use super::{At, RequestContext};
use crate::elaborate::{Symbol, SymbolKind};
use crate::lsp::analysis::{Analysis, Changes, touches};
use crate::lsp::buffers::{Buffer, Identity};
use crate::lsp::rpc::{Refusal, Reply};
use crate::source::Span;
use crate::syntax::ast::{Name, StatementKind};
use crate::syntax::{is_keyword, is_name, normalize};

pub fn prepare_rename(request: &RequestContext, at: At) -> Reply {
    let (span, name, declaration) = match (request.symbol_at(at.position), label_at(request, &at)) {
        (Some((span, symbol)), _) => (span, &symbol.name, symbol.span),
        (None, Some(label)) => (label.span, &label.text, label.span),
        (None, None) => return Ok(Value::Null),
    };
    require_own(request.analysis, declaration, name)?;
    Ok(json!({ "range": request.analysis.range(span), "placeholder": **name }))
}

pub fn rename(request: &RequestContext, params: RenameParams) -> Reply {
    let (at, name) = (params.text_document_position_params, params.new_name.trim());
    let changes = match (request.symbol_at(at.position), label_at(request, &at)) {
        (Some((_, symbol)), _) => rename_symbol(request, symbol, name)?,
        (None, Some(label)) => rename_label(request, label, name)?,
        (None, None) => return Err(Refusal::because("there is no declared name here to rename")),
    };
    Ok(json!({ "changes": changes }))
}

fn rename_symbol(request: &RequestContext, symbol: &Symbol, name: &str) -> Reply<Changes> {
    require_name(name)?;
    if symbol.kind != SymbolKind::Unit && crate::syntax::functions::function(name).is_some() {
        return Err(Refusal::because(format!("`{name}` is a built-in function")));
    }
    let project = Project::around(request, symbol);
    let mentions = Vec::from_iter(project.mentions(request.analysis, symbol));
    let (mut changes, mut shifts) = (Changes::new(), Shifts::new());
    let mut buffers = request.workspace.buffers.clone();
    for in_file in mentions.chunk_by(|a, b| a.0.0 == b.0.0) {
        let ((file, _), Mention { analysis, span, .. }) = in_file[0];
        require_own(analysis, span, &symbol.name)?;
        let Some(uri) = analysis.uri(span.file) else { continue };
        let old = &analysis.file(span.file).text;
        let (mut new, mut done) = (String::new(), 0);
        for &(_, mention) in in_file {
            let replacement = replacement(mention, symbol, name);
            new.extend([&old.as_str()[done..mention.span.start as usize], &replacement]);
            done = mention.span.end as usize;
            shifts.entry(file).or_default().push((done, new.len()));
            let edit = TextEdit::new(old.range(mention.span), replacement);
            changes.entry(uri.to_owned()).or_default().push(edit);
        }
        buffers.insert(file.clone(), Buffer::new(uri.to_owned(), &(new + &old.as_str()[done..])));
    }
    let new_name = normalize(name);
    for (root, analysis) in project.members() {
        if analysis.files.iter().any(|file| shifts.contains_key(&file.identity)) {
            let (before, after) = (&request.workspace.buffers, &buffers);
            let trial = Trial::new(root, [before, after], &shifts, [&symbol.name, &new_name]);
            if let Some(fault) = trial.objection(symbol.kind) {
                let old = &symbol.name;
                return Err(Refusal::because(format!(
                    "`{old}` cannot be renamed to `{name}`: {fault}"
                )));
            }
        }
    }
    Ok(changes)
}

/// Nothing refers to a label but messages, which should tell the clauses of a definition apart.
fn rename_label(request: &RequestContext, label: &Name, name: &str) -> Reply<Changes> {
    require_own(request.analysis, label.span, &label.text)?;
    require_name(name)?;
    let mut items = request.analysis.root().statements().iter().map(|item| item.span);
    let definition = items.find(|&item| touches(item, label.span.end as usize)).unwrap_or_default();
    let mut siblings = labels(request).filter(|it| touches(definition, it.span.end as usize));
    if siblings.any(|other| other.span != label.span && other.text == normalize(name)) {
        return Err(Refusal::because(format!("another clause here has the label `{name}`")));
    }
    let edit = TextEdit::new(request.analysis.range(label.span), name.to_owned());
    Ok([(request.document.buffer.uri.clone(), vec![edit])].into())
}

fn label_at<'a>(request: &RequestContext<'a>, at: &At) -> Option<&'a Name> {
    let offset = request.offset(at.position);
    labels(request).find(|label| touches(label.span, offset))
}

fn labels<'a>(request: &RequestContext<'a>) -> impl Iterator<Item = &'a Name> + use<'a> {
    request.analysis.root().all_statements().filter_map(|statement| match &statement.kind {
        StatementKind::Clause(clause) => clause.label.as_ref(),
        _ => None,
    })
}

fn require_own(analysis: &Analysis, span: Span, name: &str) -> Reply<()> {
    match &analysis.file(span.file).identity {
        Identity::Library(file) => Err(Refusal::because(format!(
            "`{name}` cannot be renamed: the standard library has it, in `{file}`"
        ))),
        _ => Ok(()),
    }
}

fn require_name(name: &str) -> Reply<()> {
    let fault = match name {
        _ if is_keyword(name) => "is a keyword",
        "k" => "is the current time step",
        _ if !is_name(name) => {
            "is not a name: use letters, digits and `_`, and start with no digit"
        }
        _ => return Ok(()),
    };
    Err(Refusal::because(format!("`{name}` {fault}")))
}

/// An import that takes its name from its file gains an `as`.
fn replacement(mention: Mention, symbol: &Symbol, name: &str) -> String {
    let Mention { analysis, span, is_declaration } = mention;
    if symbol.kind == SymbolKind::Module && is_declaration {
        let before = analysis.file(span.file).code_in(Span { end: span.start, ..symbol.statement });
        if before.last().is_none_or(|token| analysis.sources.text(token.span) != "as") {
            return format!("{} as {name}", analysis.sources.text(span));
        }
    }
    name.to_owned()
}
