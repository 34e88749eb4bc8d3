//! One name across all the files that may use it, open or not.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use super::RequestContext;
use crate::elaborate::{Symbol, SymbolKind};
use crate::lsp::analysis::Analysis;
use crate::lsp::buffers::{Buffer, Identity};
use crate::lsp::document::may_import_files;
use crate::source::Span;
use crate::syntax::ast::{StatementKind, Use};

/// The search for importers ends after this many entries of folders.
const MOST_ENTRIES: usize = 50_000;
const FOREIGN_FOLDERS: [&str; 2] = ["target", "node_modules"];

/// The open documents, and the files on disk that import others.
pub struct Project<'a> {
    open: Vec<(&'a Buffer, &'a Analysis)>,
    closed: Vec<(Buffer, Analysis)>,
}

/// A file and an offset, which mean the same in every analysis.
pub type Place<'a> = (&'a Identity, u32);

/// A place where a name stands, as one analysis has it.
#[derive(Clone, Copy)]
pub struct Mention<'a> {
    pub analysis: &'a Analysis,
    pub span: Span,
    pub is_declaration: bool,
}

impl<'a> Project<'a> {
    /// All that could mention a symbol of the document.
    pub fn around(request: &RequestContext<'a>, symbol: &Symbol) -> Self {
        use SymbolKind::{Let, LoopVariable, Module, Part, Var};
        if matches!(symbol.kind, Let | LoopVariable | Module | Part | Var) {
            return Self {
                open: vec![(&request.document.buffer, request.analysis)],
                closed: Vec::new(),
            };
        }
        let buffers = &request.workspace.buffers;
        let own =
            request.document.buffer.path.as_deref().and_then(Path::parent).map(Path::to_owned);
        let folders = own.into_iter().chain(request.client.folders.iter().cloned()).collect();
        let closed = sources_below(folders)
            .into_iter()
            .filter_map(|path| Buffer::from_disk(&path))
            .filter(|it| !buffers.contains_key(&it.identity) && may_import_files(&it.text))
            .map(|root| (root.clone(), Analysis::index(&root, buffers)));
        let open =
            request.workspace.documents.values().map(|it| (&it.buffer, it.analysis(buffers)));
        Self { open: open.collect(), closed: closed.collect() }
    }

    pub fn members(&self) -> impl Iterator<Item = (&Buffer, &Analysis)> {
        self.open.iter().copied().chain(self.closed.iter().map(|it| (&it.0, &it.1)))
    }

    /// Every mention of a symbol of `home`, and of the ports that must keep the same name.
    pub fn mentions<'b>(
        &'b self,
        home: &'b Analysis,
        symbol: &Symbol,
    ) -> BTreeMap<Place<'b>, Mention<'b>> {
        let pairs = Vec::from_iter(self.members().flat_map(|it| twins(it.1, &symbol.name)));
        let mut declarations = BTreeSet::from([place(home, symbol.span)]);
        while let Some(pair) =
            pairs.iter().find(|[a, b]| declarations.contains(a) != declarations.contains(b))
        {
            declarations.extend(pair);
        }
        let mut mentions = BTreeMap::new();
        for (_, analysis) in self.members() {
            for found in analysis.occurrences_named(&symbol.name) {
                if declarations.contains(&place(analysis, found.declaration)) {
                    let (span, is_declaration) = (found.span, found.span == found.declaration);
                    mentions
                        .insert(place(analysis, span), Mention { analysis, span, is_declaration });
                }
            }
        }
        mentions
    }
}

pub fn place(analysis: &Analysis, span: Span) -> Place<'_> {
    (&analysis.file(span.file).identity, span.start)
}

/// The pairs of ports of this name that a `check A refines B` matches.
fn twins<'a>(analysis: &'a Analysis, name: &str) -> Vec<[Place<'a>; 2]> {
    let port = |usage: &Use| {
        let (_, definition) = analysis.symbols.at(usage.span.file, usage.name.span.end as usize)?;
        let port = analysis.symbols.members(definition).into_iter().find(|it| *it.name == *name)?;
        Some(place(analysis, port.span))
    };
    let files = analysis.files.iter().filter(|file| file.text.as_str().contains("check"));
    let pairs = files.flat_map(|file| file.statements()).filter_map(|it| match &it.kind {
        StatementKind::Check { subject, refines } => {
            Some([port(subject)?, port(refines.as_ref()?)?])
        }
        _ => None,
    });
    pairs.collect()
}

/// The `.ctr` files in some folders. Hidden folders and links to folders are left out.
fn sources_below(mut pending: VecDeque<PathBuf>) -> BTreeSet<PathBuf> {
    let (mut searched, mut found) = (BTreeSet::new(), BTreeSet::new());
    let mut allowance = 0..MOST_ENTRIES;
    while let Some(folder) = pending.pop_front().filter(|_| !allowance.is_empty()) {
        if !searched.insert(folder.clone()) {
            continue;
        }
        for (entry, _) in fs::read_dir(folder).into_iter().flatten().flatten().zip(&mut allowance) {
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                found.extend(name.ends_with(".ctr").then_some(path));
            } else if !name.starts_with('.') && !FOREIGN_FOLDERS.contains(&name.as_str()) {
                pending.push_back(path);
            }
        }
    }
    found
}
