//! One function for each request. None of them changes anything.

mod completion;
mod describe;
mod edits;
mod hints;
mod hover;
mod navigate;
mod outline;
mod project;
mod rename;
mod signature;
mod trial;

use gen_lsp_types::{Position, TextDocumentPositionParams};

pub use completion::completion;
pub use edits::{fixes, formatting};
pub use hints::{hints, lenses};
pub use hover::{clause_at, hover};
pub use navigate::{definition, highlights, references};
pub use outline::outline;
pub use rename::{prepare_rename, rename};
pub use signature::signature;

use super::analysis::Analysis;
use super::client::Client;
use super::context::Context;
use super::document::Document;
use super::workspace::Workspace;
use crate::elaborate::Symbol;
use crate::source::Span;

/// The document that a request is about, in its surroundings.
pub struct RequestContext<'a> {
    pub workspace: &'a Workspace,
    pub client: &'a Client,
    pub document: &'a Document,
    pub analysis: &'a Analysis,
}

/// The parameters of a request about a cursor.
type At = TextDocumentPositionParams;

impl<'a> RequestContext<'a> {
    fn offset(&self, position: Position) -> usize {
        self.analysis.root().text.offset(position)
    }

    fn symbol_at(&self, position: Position) -> Option<(Span, &'a Symbol)> {
        self.analysis.symbol_at(self.offset(position))
    }

    /// What may start at an offset.
    fn context_at(&self, offset: usize) -> Context<'a> {
        let root = self.analysis.root();
        let before = root.code_in(Span::new(root.id, 0..offset));
        Context::new(self.analysis, before, Span::new(root.id, offset..offset))
    }
}
