//! An open document, and how far the work on its latest revision has come.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Instant;

use super::analysis::Analysis;
use super::buffers::{Buffer, Buffers, Identity};
use super::findings::Findings;
use super::verdicts::{Margins, Verdicts};
use crate::elaborate::Program;

const LARGE_PARTS: usize = 5_000;

pub struct Document {
    pub buffer: Buffer,
    /// The editor's count of its edits.
    pub version: i32,
    pub revision: Revision,
    /// They outlive their revision until new ones are ready, so that nothing flickers.
    pub findings: Findings,
}

/// One state of a document and of all that it imports.
pub struct Revision {
    /// Unique among all documents. The greatest is the most urgent.
    pub number: u64,
    pub began: Instant,
    index: OnceCell<Box<Analysis>>,
    pub compiled: Option<(Box<Analysis>, Arc<Program>)>,
    pub verdicts: Option<Verdicts>,
    /// When a hover first called for the margins.
    pub margins_wanted: Option<Instant>,
    pub margins: Option<Margins>,
    /// Whether the document's findings are about this revision.
    pub has_findings: bool,
}

/// The stages of the work on a revision, in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Edited,
    Compiled,
    Checked,
    Measured,
}

impl Revision {
    pub fn new(number: u64) -> Self {
        Self {
            number,
            began: Instant::now(),
            index: OnceCell::new(),
            compiled: None,
            verdicts: None,
            margins_wanted: None,
            margins: None,
            has_findings: false,
        }
    }

    pub fn stage(&self) -> Stage {
        match (&self.compiled, &self.verdicts, &self.margins) {
            (_, _, Some(_)) => Stage::Measured,
            (_, Some(_), _) => Stage::Checked,
            (Some(_), _, _) => Stage::Compiled,
            _ => Stage::Edited,
        }
    }

    /// Whether its check is sure to take longer than anybody would wait for a hover.
    pub fn is_large(&self) -> bool {
        let networks = self.compiled.iter().flat_map(|(_, program)| &program.networks);
        networks.map(|network| network.parts.len()).sum::<usize>() > LARGE_PARTS
    }

    /// Ends the work with no verdict.
    pub fn give_up(&mut self) {
        self.verdicts.get_or_insert_default();
        self.margins.get_or_insert_default();
    }

    /// The best analysis that exists.
    pub fn analysis(&self) -> Option<&Analysis> {
        self.compiled.as_ref().map(|it| &*it.0).or(self.index.get().map(|it| &**it))
    }
}

impl Document {
    /// Until the revision is compiled, this is an index that is made on the spot.
    pub fn analysis(&self, buffers: &Buffers) -> &Analysis {
        let index = || Box::new(Analysis::index(&self.buffer, buffers));
        self.revision.analysis().unwrap_or_else(|| self.revision.index.get_or_init(index))
    }

    /// It errs towards yes.
    pub fn may_import(&self, file: &Identity) -> bool {
        match self.revision.analysis() {
            Some(analysis) => analysis.dependencies.iter().any(|it| it.identity == *file),
            None => matches!(file, Identity::File(_)) && may_import_files(&self.buffer.text),
        }
    }
}

pub fn may_import_files(text: &str) -> bool {
    (text.contains("import") || text.contains("load")) && text.contains('"')
}
