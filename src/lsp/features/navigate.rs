//! From a name to its declaration, and to its uses.

use gen_lsp_types::{DocumentHighlight, DocumentHighlightKind, Location, ReferenceParams};

use super::project::Project;
use super::{At, RequestContext};
use crate::elaborate::Symbol;
use crate::lsp::analysis::{Analysis, touches};
use crate::lsp::rpc::Reply;
use crate::source::Span;
use crate::syntax::ast::StatementKind;

/// The name of a module, and all of its `import`, lead to the top of its file.
pub fn definition(request: &RequestContext, at: At) -> Reply<Option<Location>> {
    let (analysis, offset) = (request.analysis, request.offset(at.position));
    let symbol = analysis.symbol_at(offset).map(|it| it.1).or_else(|| import_at(analysis, offset));
    let target = symbol.map(|it| it.file.map_or(it.span, |file| Span::new(file, 0..0)));
    Ok(target.and_then(|span| analysis.location(span)))
}

fn import_at(analysis: &Analysis, offset: usize) -> Option<&Symbol> {
    let mut statements = analysis.root().statements().iter();
    let import = statements
        .find(|it| matches!(it.kind, StatementKind::Import(_)) && touches(it.span, offset))?;
    analysis.root().code_in(import.span).iter().find_map(|token| analysis.symbols.get(token.span))
}

pub fn references(
    request: &RequestContext,
    params: ReferenceParams,
) -> Reply<Option<Vec<Location>>> {
    Ok(request.symbol_at(params.text_document_position_params.position).map(|(_, symbol)| {
        let project = Project::around(request, symbol);
        let mentions = project.mentions(request.analysis, symbol).into_values();
        let wanted = mentions.filter(|it| params.context.include_declaration || !it.is_declaration);
        wanted.filter_map(|mention| mention.analysis.location(mention.span)).collect()
    }))
}

pub fn highlights(request: &RequestContext, at: At) -> Reply<Option<Vec<DocumentHighlight>>> {
    let analysis = request.analysis;
    Ok(request.symbol_at(at.position).map(|(own, symbol)| {
        let named = analysis.occurrences_named(&symbol.name).into_iter();
        let same = named.filter(|it| it.declaration == symbol.span && it.span.file == own.file);
        let highlight = |span| {
            let is_declaration = span == symbol.span;
            let kind = if is_declaration {
                DocumentHighlightKind::Write
            } else {
                DocumentHighlightKind::Read
            };
            DocumentHighlight::new(analysis.range(span), Some(kind))
        };
        same.map(|it| highlight(it.span)).collect()
    }))
}
