//! The loop that owns all state: one event in, and then whatever has become due goes out.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};
use gen_lsp_types::{self as lsp, ErrorCodes, LspErrorCodes};
use serde::Deserialize;
use serde_json::Value;

use super::buffers::{Buffer, Identity};
use super::client::Client;
use super::document::{Document, Stage};
use super::publish::Publisher;
use super::requests::Question;
use super::rpc::{Incoming, Outbox, Refusal, Reply, Request, read_params};
use super::text::splice;
use super::workers::{Finished, Product, Workers};
use super::workspace::Workspace;
use super::{Event, Farewell, findings, guarded};

/// How long old diagnostics stay after an edit. Most checks end sooner, and then nothing flickers.
const GRACE: Duration = Duration::from_millis(150);
/// How often imports are compared with the disk.
const DISK_INTERVAL: Duration = Duration::from_secs(1);
/// A longer text takes as long to index as to compile, so its diagnostics wait for the compiler.
const MOST_INDEXED_BYTES: usize = 256 << 10;

pub struct Server<'a> {
    outbox: Outbox<'a>,
    workers: Workers,
    phase: Phase,
    client: Client,
    workspace: Workspace,
    publisher: Publisher,
    questions: Vec<Question>,
    next_look_at_disk: Instant,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Uninitialized,
    Serving,
    ShutDown,
}

/// The library's type would read a change with a malformed range as the whole new text.
#[derive(Deserialize)]
struct Change {
    range: Option<lsp::Range>,
    text: String,
}

impl<'a> Server<'a> {
    pub fn new(outbox: Outbox<'a>, workers: Workers) -> Self {
        let (client, workspace, publisher, questions) = Default::default();
        let (phase, next_look_at_disk) = (Phase::Uninitialized, Instant::now());
        Self { outbox, workers, phase, client, workspace, publisher, questions, next_look_at_disk }
    }

    pub fn run(mut self, events: &Receiver<Event>) -> Farewell {
        while !self.outbox.is_closed {
            let event = match events.recv_deadline(self.next_deadline()) {
                Ok(Event::InputEnded) | Err(RecvTimeoutError::Disconnected) => break,
                Ok(Event::Message(Incoming::Notification { method, .. })) if method == "exit" => {
                    break;
                }
                event => event.ok(),
            };
            let handled = guarded(|| match event {
                Some(Event::Message(message)) => self.receive(message),
                Some(Event::Finished(finished)) => self.take_in(finished),
                Some(Event::InputEnded) | None => {}
            });
            for bug in [handled, guarded(|| self.catch_up())].into_iter().filter_map(Result::err) {
                self.outbox.log_error(&bug);
            }
        }
        self.answer(|_, _| true);
        if self.phase == Phase::ShutDown { Farewell::Orderly } else { Farewell::Abrupt }
    }

    fn next_deadline(&self) -> Instant {
        let now = Instant::now();
        let answers = self.questions.iter().filter_map(|it| it.due(&self.workspace, now));
        let findings = self.workspace.documents.values().filter_map(end_of_grace);
        answers.chain(findings).fold(self.next_look_at_disk, Instant::min)
    }

    fn catch_up(&mut self) {
        let now = Instant::now();
        if now >= self.next_look_at_disk {
            self.next_look_at_disk = now + DISK_INTERVAL;
            self.workspace.look_at_disk();
        }
        self.workers.assign(&self.workspace);
        let documents = self.workspace.documents.values();
        let overdue = documents.filter(|it| end_of_grace(it).is_some_and(|end| end <= now));
        for uri in Vec::from_iter(overdue.map(|document| document.buffer.uri.clone())) {
            self.renew_findings(&uri, None);
        }
        self.answer(|question, workspace| question.due(workspace, now) == Some(now));
    }

    fn answer(&mut self, is_chosen: impl Fn(&Question, &Workspace) -> bool) {
        for question in self.questions.extract_if(.., |it| is_chosen(it, &self.workspace)) {
            self.outbox.reply(&question.id, question.answer(&self.workspace, &self.client));
        }
    }

    fn receive(&mut self, message: Incoming) {
        match message {
            Incoming::Request(request) => {
                let id = request.id.clone();
                let failed = |bug| Err(Refusal::new(ErrorCodes::InternalError, bug));
                if let Some(reply) =
                    guarded(|| self.request(request)).unwrap_or_else(failed).transpose()
                {
                    self.outbox.reply(&id, reply);
                }
            }
            Incoming::Notification { method, params } if self.phase == Phase::Serving => {
                if let Err(refusal) = self.notification(&method, &params) {
                    self.outbox.log_error(&format!("`{method}` is ignored: {}", refusal.message));
                }
            }
            Incoming::Invalid(id, refusal) => self.outbox.reply(&id, Err(refusal)),
            Incoming::Notification { .. } | Incoming::Response => {}
        }
    }

    /// `None` where the answer comes later.
    fn request(&mut self, request: Request) -> Reply<Option<Value>> {
        let invalid = |message| Err(Refusal::new(ErrorCodes::InvalidRequest, message));
        match (self.phase, request.method.as_str()) {
            (Phase::Uninitialized, "initialize") => {
                (self.phase, self.client) = (Phase::Serving, Client::new(&request.params));
                Ok(Some(self.client.greeting()))
            }
            (Phase::Uninitialized, _) => {
                Err(Refusal::new(ErrorCodes::ServerNotInitialized, "`initialize` must come first"))
            }
            (Phase::ShutDown, _) => invalid("the server has been shut down"),
            (Phase::Serving, "initialize") => invalid("the server is initialized already"),
            (Phase::Serving, "shutdown") => {
                self.answer(|_, _| true);
                (self.phase, self.workspace) = (Phase::ShutDown, Workspace::default());
                Ok(Some(Value::Null))
            }
            (Phase::Serving, _) => {
                self.workspace.look_at_disk();
                self.questions.push(Question::new(request, &mut self.workspace)?);
                Ok(None)
            }
        }
    }

    fn notification(&mut self, method: &str, params: &Value) -> Reply<()> {
        let document = &params["textDocument"];
        let version = document["version"].as_i64().and_then(|it| it.try_into().ok());
        let uri = || read_params::<String>(&document["uri"]);
        match method {
            "textDocument/didOpen" => {
                let buffer = Buffer::new(uri()?, &read_params::<String>(&document["text"])?);
                self.write(buffer, version.unwrap_or(0));
            }
            "textDocument/didChange" => {
                let old = self.workspace.documents.get(&uri()?);
                let old = old.ok_or_else(|| Refusal::because("the document is not open"))?;
                let changes: Vec<Change> = read_params(&params["contentChanges"])?;
                let text = changes.into_iter().fold(old.buffer.text.to_string(), |text, change| {
                    match change.range {
                        Some(range) => splice(text, range, &change.text),
                        None => change.text,
                    }
                });
                let buffer = Buffer { text: text.into(), ..old.buffer.clone() };
                self.write(buffer, version.unwrap_or(old.version));
            }
            "textDocument/didClose" => {
                let uri = uri()?;
                self.answer(|question, _| question.uri == uri);
                self.workspace.close(&uri);
                self.publisher.publish(&self.workspace, &uri, &mut self.outbox);
            }
            "textDocument/didSave" => self.workspace.look_at_disk(),
            "workspace/didChangeWatchedFiles" => {
                for change in read_params::<lsp::DidChangeWatchedFilesParams>(params)?.changes {
                    self.workspace.note_change_on_disk(&Identity::of_uri(&change.uri.0));
                }
            }
            "workspace/didChangeWorkspaceFolders" => self.client.change_folders(params),
            "$/cancelRequest" => {
                for question in self.questions.extract_if(.., |it| it.id == params["id"]) {
                    let refusal = Refusal::new(LspErrorCodes::RequestCancelled, "it was cancelled");
                    self.outbox.reply(&question.id, Err(refusal));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn write(&mut self, buffer: Buffer, version: i32) {
        // Their positions refer to the old text.
        self.answer(|question, _| question.uri == buffer.uri);
        self.workspace.write(buffer, version);
    }

    fn take_in(&mut self, finished: Finished) {
        let is_whole = self.workers.accept(&finished);
        let mut documents = self.workspace.documents.values_mut();
        let Some(document) =
            documents.find(|it| is_whole && it.revision.number == finished.revision)
        else {
            return;
        };
        let (uri, revision) = (document.buffer.uri.clone(), &mut document.revision);
        let mut bug = None;
        match finished.product {
            Ok(Product::Compiled(analysis, program)) => {
                let is_checkable = !analysis.has_errors() && !program.networks.is_empty();
                revision.compiled = Some((analysis, program));
                if is_checkable {
                    // An index may have stood in for the compiler, which has more to say.
                    revision.has_findings = false;
                    return;
                }
                revision.give_up();
            }
            Ok(Product::Verdicts(verdicts)) => revision.verdicts = Some(verdicts),
            Ok(Product::Margins(margins)) => return revision.margins = Some(margins),
            Err(message) if revision.stage() == Stage::Checked => {
                revision.give_up();
                return self.outbox.log_error(&message);
            }
            Err(message) => {
                revision.give_up();
                bug = Some(message);
            }
        }
        self.renew_findings(&uri, bug);
        self.client.refreshes.iter().for_each(|method| self.outbox.ask(method));
    }

    /// Publishes what is known of a document by now, or else the bug that ctrc has met.
    fn renew_findings(&mut self, uri: &str, bug: Option<String>) {
        let Workspace { documents, buffers, .. } = &mut self.workspace;
        let Some(document) = documents.get_mut(uri) else { return };
        let collect = || match document.buffer.identity.is_library() {
            true => findings::Findings::new(),
            false => {
                let verdicts = document.revision.verdicts.as_ref();
                findings::collect(document.analysis(buffers), verdicts, &self.client)
            }
        };
        let found = bug.map_or_else(|| guarded(collect), Err);
        document.findings = found.unwrap_or_else(|bug| findings::bug(&document.buffer, bug));
        document.revision.has_findings = true;
        self.publisher.publish(&self.workspace, uri, &mut self.outbox);
    }
}

/// When a document's old diagnostics must give way to whatever is known by then.
fn end_of_grace(Document { revision, buffer, .. }: &Document) -> Option<Instant> {
    let is_affordable = revision.analysis().is_some() || buffer.text.len() <= MOST_INDEXED_BYTES;
    (is_affordable && !revision.has_findings).then(|| revision.began + GRACE)
}
