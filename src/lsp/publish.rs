//! Keeps the editor's diagnostics equal to what the open documents have found.

use std::collections::{BTreeMap, BTreeSet};

use gen_lsp_types::{Diagnostic, PublishDiagnosticsParams, Uri};

use super::buffers::Identity;
use super::rpc::Outbox;
use super::workspace::Workspace;

#[derive(Default)]
pub struct Publisher {
    /// What the editor shows of each file, by the URI under which it was sent.
    shown: BTreeMap<Identity, BTreeMap<String, Vec<Diagnostic>>>,
}

impl Publisher {
    /// Sends all that differs, and in any case the diagnostics of the URI `renewed`.
    pub fn publish(&mut self, workspace: &Workspace, renewed: &str, outbox: &mut Outbox) {
        let (documents, renewed_file) = (&workspace.documents, Identity::of_uri(renewed));
        let found =
            documents.values().flat_map(|it| it.findings.keys().chain([&it.buffer.identity]));
        let files = found.chain(self.shown.keys()).chain([&renewed_file]);
        for file in BTreeSet::from_iter(files.cloned()) {
            let Some(new) = due(workspace, &file) else { continue };
            let mut old = self.shown.remove(&file).unwrap_or_default();
            old.retain(|_, diagnostics| !diagnostics.is_empty());
            let mut send = |uri: &str, diagnostics: &[Diagnostic]| {
                let params = PublishDiagnosticsParams {
                    uri: Uri::from(uri),
                    version: documents.get(uri).map(|own| own.version),
                    diagnostics: diagnostics.to_vec(),
                };
                outbox.notify("textDocument/publishDiagnostics", params);
            };
            // To the editor, an old spelling may be the same as the new. So it is cleared first.
            let spellings =
                old.keys().map(String::as_str).chain((file == renewed_file).then_some(renewed));
            let gone = BTreeSet::from_iter(spellings.filter(|uri| !new.contains_key(*uri)));
            gone.iter().for_each(|uri| send(uri, &[]));
            for (uri, diagnostics) in &new {
                let is_same = old.get(uri).map_or(&[][..], Vec::as_slice) == diagnostics;
                if !is_same || uri == renewed || !gone.is_empty() {
                    send(uri, diagnostics);
                }
            }
            self.shown.extend((!new.is_empty()).then_some((file, new)));
        }
    }
}

/// What the editor should show of a file, by URI. `None` while its own findings are awaited.
fn due(workspace: &Workspace, file: &Identity) -> Option<BTreeMap<String, Vec<Diagnostic>>> {
    let shown = |open_as| {
        let findings = workspace.findings_in(file, open_as).into_iter();
        Vec::from_iter(findings.map(|(_, finding)| finding.shown.clone()))
    };
    let mut due = BTreeMap::new();
    for (uri, own) in workspace.documents.iter().filter(|it| it.1.buffer.identity == *file) {
        due.insert(uri.clone(), own.revision.has_findings.then(|| shown(Some(uri)))?);
    }
    if due.is_empty() {
        let first = workspace.documents.values().find_map(|it| it.findings.get(file)?.first());
        due.extend(first.map(|finding| (finding.uri.clone(), shown(None))));
    }
    Some(due)
}
