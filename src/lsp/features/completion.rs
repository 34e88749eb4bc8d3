//! The words that fit at the cursor.

use std::path::Path;

use gen_lsp_types::{CompletionItem, CompletionItemKind as Kind, CompletionParams, TextEdit};

use super::RequestContext;
use super::describe::{Description, TIME, brief, functions};
use crate::elaborate::{Symbol, SymbolKind, library_modules};
use crate::lsp::context::{Context, Expected};
use crate::lsp::rpc::Reply;
use crate::source::Span;
use crate::syntax::{Token, TokenKind, tokens};

/// Any SI prefix may be typed, but a list of all would bury the rest.
const PREFIXED_UNITS: [&str; 14] =
    ["km", "cm", "mm", "ms", "mA", "mV", "kV", "kN", "kPa", "kJ", "kW", "MW", "kWh", "kHz"];

pub fn completion(
    request: &RequestContext,
    params: CompletionParams,
) -> Reply<Vec<CompletionItem>> {
    let position = params.text_document_position_params.position;
    let (root, cursor) = (request.analysis.root(), request.offset(position));
    let before = &root.text.as_str()[..cursor];
    // A letter is added, so that the last token is the one that the user is typing.
    let typed = tokens(root.id, &format!("{before}x")).pop();
    let Some(Token { kind, span }) = typed else { return Ok(Vec::new()) };
    let mut start = span.start as usize;
    let context = request.context_at(start);
    // The dot of `0.5` and the bracket of `x[1]` should open no menu.
    let is_unasked = params.context.is_some_and(|it| it.trigger_character.is_some());
    let is_welcome =
        matches!(context.expected(), Expected::Member | Expected::LibraryModule | Expected::Unit);
    let mut items = match kind {
        TokenKind::Word if is_welcome || !is_unasked => words(request, &context),
        TokenKind::Quoted if context.expected() == Expected::Import => {
            let path = before[start..].strip_prefix('"').unwrap_or_default();
            let folder = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
            start = cursor - (path.len() - folder.len());
            files(request, folder).unwrap_or_default()
        }
        _ => Vec::new(),
    };
    let range = root.text.range(Span::new(root.id, start..cursor));
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:06}"));
        item.text_edit = Some(TextEdit::new(range, item.label.clone()).into());
    }
    Ok(items)
}

fn words(request: &RequestContext, context: &Context) -> Vec<CompletionItem> {
    let mut items = Vec::new();
    if let Some(call) = context.call().filter(|call| call.is_at_start) {
        let parameters = request.analysis.symbols.parameters(call.definition);
        let named = |it: &Symbol| CompletionItem {
            label: format!("{} = ", it.name),
            ..symbol(request, it)
        };
        items.extend(parameters.into_iter().map(named));
    }
    items.extend(context.candidates().into_iter().map(|it| symbol(request, it)));
    let keywords =
        |words: &[&str]| Vec::from_iter(words.iter().map(|word| plain(word, Kind::Keyword)));
    match context.expected() {
        Expected::Statement => items.extend(keywords(&statement_keywords(context))),
        Expected::Keyword(words) => {
            // The statement before may lack its `;`.
            let is_new = context.is_on_new_line();
            items.extend(keywords(&statement_keywords(context)).into_iter().filter(|_| is_new));
            items.extend(keywords(words));
        }
        Expected::Import => items.push(plain("std", Kind::Module)),
        Expected::LibraryModule => {
            items.extend(library_modules().into_iter().map(|name| plain(name, Kind::Module)));
        }
        Expected::Unit => {
            let is_free = |unit: &&str| items.iter().all(|item| item.label != *unit);
            let prefixed = Vec::from_iter(PREFIXED_UNITS.into_iter().filter(is_free));
            items.extend(prefixed.into_iter().map(|unit| plain(unit, Kind::Unit)));
        }
        Expected::Value => {
            items.extend(functions().chain([TIME]).map(|(name, usage, meaning)| CompletionItem {
                detail: Some(usage.to_owned()),
                documentation: Some(meaning.to_owned().into()),
                ..plain(name, if name == usage { Kind::Variable } else { Kind::Function })
            }));
            items.extend(keywords(&["not", "if", "true", "false"]));
        }
        Expected::NewName | Expected::Member | Expected::Definition => {}
    }
    items
}

/// The statements that may stand in the block at the cursor.
fn statement_keywords(context: &Context) -> Vec<&'static str> {
    let Some(head) = context.heads.first() else {
        return vec!["contract", "system", "model", "check", "const", "unit", "enum", "import"];
    };
    let own: &[&str] = match head.first() {
        Some(&"system") => &["part", "connect", "invariant"],
        Some(&"model") => &["law", "var", "invariant", "sampled"],
        Some(&"contract") => &["sampled"],
        _ => &[],
    };
    let inherits = head.iter().any(|word| matches!(*word, "refines" | "satisfies"));
    let stated: &[&str] =
        if inherits { &[] } else { &["in", "strict", "out", "assume", "guarantee"] };
    [own, stated, &["const", "let", "for", "if", "else"]].concat()
}

/// The folders and `.ctr` files in a folder, which is relative to the document's.
fn files(request: &RequestContext, folder: &str) -> Option<Vec<CompletionItem>> {
    let own = request.document.buffer.path.as_deref()?;
    let entries = own.parent()?.join(folder).read_dir().ok()?.flatten();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.path()).filter(|path| path != own));
    paths.sort();
    let item = |path: &Path| match path.file_name()?.to_str()? {
        name if name.starts_with('.') || name.contains('"') => None,
        name if path.is_dir() => Some(plain(&format!("{name}/"), Kind::Folder)),
        name => name.ends_with(".ctr").then(|| plain(name, Kind::File)),
    };
    Some(paths.iter().filter_map(|path| item(path)).collect())
}

fn symbol(request: &RequestContext, symbol: &Symbol) -> CompletionItem {
    let kind = match symbol.kind {
        SymbolKind::Module => Kind::Module,
        SymbolKind::Unit => Kind::Unit,
        SymbolKind::Enum => Kind::Enum,
        SymbolKind::EnumValue => Kind::EnumMember,
        SymbolKind::Constant | SymbolKind::Parameter => Kind::Constant,
        SymbolKind::Let | SymbolKind::LoopVariable | SymbolKind::Var | SymbolKind::Part => {
            Kind::Variable
        }
        SymbolKind::Input | SymbolKind::StrictInput | SymbolKind::Output => Kind::Field,
        SymbolKind::Contract => Kind::Interface,
        SymbolKind::System | SymbolKind::Model => Kind::Class,
    };
    let description = || Description::of(request.analysis, symbol).markup(request.client).into();
    CompletionItem {
        detail: Some(brief(request.analysis, symbol)),
        documentation: symbol.doc.is_some().then(description),
        ..plain(&symbol.name, kind)
    }
}

fn plain(label: &str, kind: Kind) -> CompletionItem {
    CompletionItem { label: label.to_owned(), kind: Some(kind), ..CompletionItem::default() }
}
