//! The open documents, and which of them a change makes stale.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::analysis::{Analysis, File};
use super::buffers::{Buffer, Buffers, Identity};
use super::document::{Document, Revision};
use super::findings::{Finding, Findings};
use crate::diagnostic::Code;
use crate::source::uri;

#[derive(Default)]
pub struct Workspace {
    /// By URI.
    pub documents: BTreeMap<String, Document>,
    /// The same texts, for imports.
    pub buffers: Buffers,
    revisions: u64,
}

impl Workspace {
    /// Opens a document, or gives it a new text.
    pub fn write(&mut self, buffer: Buffer, version: i32) {
        // To look into an imported file is no reason to check its importers again.
        let has_read_it = |analysis: &Analysis| {
            analysis.find(&buffer.identity).is_some_and(|file| {
                file.text.as_str() == &*buffer.text
                    && analysis.uri(file.id).and_then(uri::to_path) == buffer.path
            })
        };
        self.outdate(|document| {
            document.may_import(&buffer.identity)
                && !document.revision.analysis().is_some_and(has_read_it)
        });
        self.revisions += 1;
        let (revision, findings) = (Revision::new(self.revisions), Findings::new());
        let mut document = Document { buffer: buffer.clone(), version, revision, findings };
        if let Some(old) = self.documents.remove(&buffer.uri) {
            document.findings = old.findings;
        }
        self.documents.insert(buffer.uri.clone(), document);
        // What others found in the old text would now point at the wrong places.
        let stale = self.documents.values_mut().filter(|it| !it.revision.has_findings);
        stale.for_each(|document| _ = document.findings.remove(&buffer.identity));
        self.buffers.insert(buffer.identity.clone(), buffer);
    }

    pub fn close(&mut self, uri: &str) {
        let Some(Document { buffer, .. }) = self.documents.remove(uri) else { return };
        self.buffers.remove(&buffer.identity);
        if let Some(twin) = self.documents.values().find(|it| it.buffer.identity == buffer.identity)
        {
            self.buffers.insert(buffer.identity.clone(), twin.buffer.clone());
        }
        self.outdate(|document| document.may_import(&buffer.identity));
    }

    /// The editor has seen a file appear, change or vanish.
    pub fn note_change_on_disk(&mut self, file: &Identity) {
        if !self.buffers.contains_key(file) {
            self.outdate(|document| document.may_import(file));
        }
    }

    /// Not every editor watches files, and none watches those outside its workspace.
    pub fn look_at_disk(&mut self) {
        let analyses = self.documents.values().filter_map(|it| it.revision.analysis());
        let closed = analyses
            .flat_map(|analysis| &analysis.dependencies)
            .filter(|it| !self.buffers.contains_key(&it.identity));
        let changed = closed.filter(|it| it.has_changed_on_disk()).map(|it| it.identity.clone());
        let changed = Vec::from_iter(changed);
        self.outdate(|document| changed.iter().any(|file| document.may_import(file)));
    }

    fn outdate(&mut self, is_stale: impl Fn(&Document) -> bool) {
        for document in self.documents.values_mut().filter(|document| is_stale(document)) {
            self.revisions += 1;
            document.revision = Revision::new(self.revisions);
        }
    }

    /// The open documents that are a file or import it, and the file as each has read it.
    pub fn readers(&self, file: &Identity) -> impl Iterator<Item = (&Document, &File)> {
        let all = self.documents.values();
        all.filter_map(|document| Some((document, document.revision.analysis()?.find(file)?)))
    }

    /// What any document has found in a file, with that document. Links let a file be open twice
    /// with two texts, so `open_as` says which is meant.
    pub fn findings_in(
        &self,
        file: &Identity,
        open_as: Option<&str>,
    ) -> Vec<(&Document, &Finding)> {
        let documents = self.documents.values();
        let is_imported = open_as.is_some()
            && documents.clone().any(|it| it.buffer.identity != *file && it.may_import(file));
        let finders =
            documents.filter(|it| it.buffer.identity != *file || open_as == Some(&it.buffer.uri));
        let all = finders.flat_map(|document| {
            document.findings.get(file).into_iter().flatten().map(move |found| (document, found))
        });
        let mut seen = FxHashSet::default();
        all.filter(|(_, finding)| !(is_imported && finding.code == Code::NOTHING_TO_CHECK))
            .filter(|(_, finding)| seen.insert((finding.shown.range, &finding.headline)))
            .collect()
    }
}
