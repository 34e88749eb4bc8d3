//! What a name is, and how a clause fares.

use gen_lsp_types::Hover;

use super::describe::{Description, TIME, functions, head};
use super::{At, RequestContext};
use crate::diagnostic::listed;
use crate::lsp::analysis::{Analysis, touches};
use crate::lsp::document::Stage;
use crate::lsp::rpc::Reply;
use crate::lsp::verdicts::Standing;
use crate::source::Span;
use crate::syntax::ast::{Statement, StatementKind};
use crate::verify::Verdict;

/// The most checks that are listed for one clause.
const MOST_CHECKS: usize = 8;

pub fn hover(request: &RequestContext, at: At) -> Reply<Option<Hover>> {
    let (analysis, offset) = (request.analysis, request.offset(at.position));
    let found = name(request, offset).or_else(|| built_in(analysis, offset)).or_else(|| {
        let clause = clause_at(analysis, offset)?;
        let mut paragraphs = standings(request, clause.span);
        paragraphs.extend(clause.doc.as_deref().map(String::from));
        Some((clause.span, Description { code: head(analysis, clause.span), paragraphs }))
    });
    Ok(found.map(|(span, description)| {
        Hover::new(description.markup(request.client).into(), Some(analysis.range(span)))
    }))
}

/// The clause around an offset, unless a name there has a hover of its own.
pub fn clause_at(analysis: &Analysis, offset: usize) -> Option<&Statement> {
    let is_around =
        |it: &&Statement| matches!(it.kind, StatementKind::Clause(_)) && touches(it.span, offset);
    let is_free = analysis.symbol_at(offset).is_none() && built_in(analysis, offset).is_none();
    is_free.then(|| analysis.root().all_statements().find(is_around)).flatten()
}

fn name(request: &RequestContext, offset: usize) -> Option<(Span, Description)> {
    let (span, symbol) = request.analysis.symbol_at(offset)?;
    let mut description = Description::of(request.analysis, symbol);
    let word = request.analysis.root().word_at(offset).unwrap_or(span);
    if word.start < span.start {
        let text = request.analysis.sources.text(word);
        description.paragraphs.push(format!("`{text}` is `{}` with an SI prefix", symbol.name));
    }
    let checks = request.document.revision.verdicts.iter().flat_map(|it| &it.checks);
    let own = checks.filter(|check| check.span == symbol.span).take(MOST_CHECKS);
    description.paragraphs.extend(own.map(|check| {
        format!("`{}` is {} ({})", check.name, check.verdict.as_str(), check.details)
    }));
    Some((word, description))
}

fn built_in(analysis: &Analysis, offset: usize) -> Option<(Span, Description)> {
    let word = analysis.root().word_at(offset)?;
    let is_call = analysis.root().text.as_str()[word.end as usize..].trim_start().starts_with('(');
    let mut known = functions().filter(|_| is_call).chain([TIME]);
    let (_, usage, meaning) = known.find(|it| it.0 == analysis.sources.text(word))?;
    Some((word, Description { code: usage.to_owned(), paragraphs: vec![meaning.to_owned()] }))
}

/// A paragraph for each check of an open document that has to prove a clause, the gravest first.
fn standings(request: &RequestContext, clause: Span) -> Vec<String> {
    let (mut proofs, mut resting, mut is_checking) = (Vec::new(), Vec::new(), false);
    for (reader, file) in request.workspace.readers(&request.document.buffer.identity) {
        let (revision, span) = (&reader.revision, Span { file: file.id, ..clause });
        is_checking |= revision.stage() < Stage::Checked;
        for (index, check) in revision.verdicts.iter().flat_map(|it| &it.checks).enumerate() {
            let name = format!("`{}`", check.name);
            match check.clauses.get(&span) {
                None => {}
                Some(Standing::Fact) => resting.push(name),
                Some(Standing::Unsettled) => {
                    let text = format!("not settled in {name}: the check ended at other failures");
                    proofs.push((Verdict::Unknown, text));
                }
                Some(Standing::Settled(verdict, parts)) => {
                    let mut text = format!("{} in {name}", verdict.as_str());
                    text.extend(parts.as_ref().map(|parts| format!(", for {parts}")));
                    let margin = match &revision.margins {
                        None => Some("its margin is being worked out"),
                        Some(all) => {
                            all.get(index).and_then(|it| it.get(&span)).map(String::as_str)
                        }
                    };
                    text.extend(margin.map(|margin| format!(": {margin}")));
                    proofs.push((*verdict, text));
                }
            }
        }
    }
    proofs.sort();
    proofs.dedup();
    resting.sort();
    resting.dedup();
    let hidden = proofs.len().saturating_sub(MOST_CHECKS);
    let mut paragraphs = Vec::from_iter(proofs.into_iter().take(MOST_CHECKS).map(|it| it.1));
    paragraphs.extend((hidden > 0).then(|| format!("and {hidden} more")));
    paragraphs
        .extend((!resting.is_empty()).then(|| format!("taken as given in {}", listed(resting, 4))));
    if is_checking {
        paragraphs.push("the check is still running".to_owned());
    } else if paragraphs.is_empty() {
        let has_errors = request.analysis.has_errors();
        let reason =
            if has_errors { "the file has errors" } else { "no check of an open file uses it" };
        paragraphs.push(format!("not checked: {reason}"));
    }
    paragraphs
}
