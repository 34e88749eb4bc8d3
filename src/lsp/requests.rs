//! Which feature answers a request, and how long the request may wait for better knowledge.

use std::time::{Duration, Instant};

use gen_lsp_types::{ErrorCodes, TextDocumentIdentifier};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::client::Client;
use super::document::{Document, Stage};
use super::features::{self, RequestContext};
use super::guarded;
use super::rpc::{Refusal, Reply, Request, read_params};
use super::workspace::Workspace;

/// How long after an edit the compiler is waited for. After that, an index of the names must do.
const COMPILE_PATIENCE: Duration = Duration::from_millis(25);
/// The same for verdicts and margins.
const CHECK_PATIENCE: Duration = Duration::from_millis(200);

/// A request about a document, which has yet to be answered.
pub struct Question {
    pub id: Value,
    pub uri: String,
    params: Value,
    handler: Handler,
    need: Need,
}

type Handler = fn(&RequestContext, &Value) -> Reply;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Names,
    /// Units, shapes and values.
    Values,
    Fixes,
    /// Those of every document that reads this one.
    Margins,
    /// Nobody is kept waiting by these, so they take as long as they take.
    Verdicts,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct About {
    text_document: TextDocumentIdentifier,
}

fn route(method: &str) -> Option<(Need, Handler)> {
    Some(match method.strip_prefix("textDocument/")? {
        "hover" => (Need::Values, |s, p| call(features::hover, s, p)),
        "definition" => (Need::Names, |s, p| call(features::definition, s, p)),
        "references" => (Need::Names, |s, p| call(features::references, s, p)),
        "documentHighlight" => (Need::Names, |s, p| call(features::highlights, s, p)),
        "prepareRename" => (Need::Names, |s, p| call(features::prepare_rename, s, p)),
        "rename" => (Need::Names, |s, p| call(features::rename, s, p)),
        "completion" => (Need::Values, |s, p| call(features::completion, s, p)),
        "signatureHelp" => (Need::Names, |s, p| call(features::signature, s, p)),
        "documentSymbol" => (Need::Names, |s, p| call(features::outline, s, p)),
        "formatting" => (Need::Names, |s, p| call(features::formatting, s, p)),
        "codeAction" => (Need::Fixes, |s, p| call(features::fixes, s, p)),
        "inlayHint" => (Need::Verdicts, |s, p| call(features::hints, s, p)),
        "codeLens" => (Need::Verdicts, |s, p| call(features::lenses, s, p)),
        _ => return None,
    })
}

fn call<P: DeserializeOwned, R: Serialize>(
    feature: fn(&RequestContext, P) -> Reply<R>,
    request: &RequestContext,
    params: &Value,
) -> Reply {
    Ok(json!(feature(request, read_params(params)?)?))
}

impl Question {
    pub fn new(Request { id, method, params }: Request, workspace: &mut Workspace) -> Reply<Self> {
        let (need, handler) = route(&method).ok_or_else(|| {
            Refusal::new(ErrorCodes::MethodNotFound, format!("there is no method `{method}`"))
        })?;
        let uri = read_params::<About>(&params)?.text_document.uri.0;
        let mut question = Self { id, uri, params, handler, need };
        if method == "textDocument/hover" && question.is_about_a_clause(workspace) {
            question.need = Need::Margins;
            let readers = Vec::from_iter(question.awaited(workspace).map(|it| it.revision.number));
            let revisions = workspace.documents.values_mut().map(|it| &mut it.revision);
            for revision in revisions.filter(|it| readers.contains(&it.number)) {
                revision.margins_wanted.get_or_insert_with(Instant::now);
            }
        }
        Ok(question)
    }

    fn is_about_a_clause(&self, workspace: &Workspace) -> bool {
        let document = workspace.documents.get(&self.uri);
        document.zip(read_params(&self.params["position"]).ok()).is_some_and(|(document, at)| {
            let analysis = document.analysis(&workspace.buffers);
            features::clause_at(analysis, analysis.root().text.offset(at)).is_some()
        })
    }

    /// The documents whose work it waits for.
    fn awaited<'a>(&self, workspace: &'a Workspace) -> impl Iterator<Item = &'a Document> {
        let own = workspace.documents.get(&self.uri);
        let is_shared = matches!(self.need, Need::Fixes | Need::Margins);
        workspace.documents.values().filter(move |other| {
            own.map(|own| &own.buffer.identity).is_some_and(|file| {
                let reads_it =
                    || other.revision.analysis().is_some_and(|it| it.find(file).is_some());
                other.buffer.uri == self.uri || is_shared && (other.may_import(file) || reads_it())
            })
        })
    }

    /// When it should be answered, as things stand. `None` is not before more work is finished.
    pub fn due(&self, workspace: &Workspace, now: Instant) -> Option<Instant> {
        let mut due = now;
        for Document { revision, .. } in self.awaited(workspace) {
            let asked = revision.margins_wanted.unwrap_or(revision.began);
            let (stage, deadline) = match self.need {
                Need::Names => continue,
                Need::Fixes | Need::Margins if revision.is_large() => continue,
                Need::Values => (Stage::Compiled, Some(revision.began + COMPILE_PATIENCE)),
                Need::Fixes => (Stage::Checked, Some(revision.began + CHECK_PATIENCE)),
                // Margins come after the verdicts, so a long check rules them out.
                Need::Margins if revision.stage() < Stage::Checked => {
                    (Stage::Measured, Some(revision.began + CHECK_PATIENCE))
                }
                Need::Margins => (Stage::Measured, Some(asked + CHECK_PATIENCE)),
                Need::Verdicts => (Stage::Checked, None),
            };
            if revision.stage() < stage {
                due = due.max(deadline?);
            }
        }
        Some(due)
    }

    /// A document that is not open has nothing to tell.
    pub fn answer(&self, workspace: &Workspace, client: &Client) -> Reply {
        let Some(document) = workspace.documents.get(&self.uri) else { return Ok(Value::Null) };
        let answer = || {
            let analysis = document.analysis(&workspace.buffers);
            (self.handler)(&RequestContext { workspace, client, document, analysis }, &self.params)
        };
        guarded(answer).unwrap_or_else(|bug| Err(Refusal::new(ErrorCodes::InternalError, bug)))
    }
}
