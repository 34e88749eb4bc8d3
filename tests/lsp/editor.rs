//! A client of the protocol. It fails on any output that is not a well-formed message.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(180);
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ');

pub struct Editor {
    server: Child,
    messages: Receiver<Value>,
    pub folder: tempfile::TempDir,
    /// The text and the version of each open document, by name.
    buffers: HashMap<String, (String, i64)>,
    /// The latest that were published. As in real editors, the spelling of a URI does not matter.
    published: HashMap<PathBuf, Value>,
    /// All that the server has sent.
    pub log: Vec<Value>,
    requests: i64,
}

impl Editor {
    pub fn start() -> Self {
        let document = json!({
            "publishDiagnostics": { "relatedInformation": true },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "signatureHelp": { "signatureInformation": { "parameterInformation": { "labelOffsetSupport": true } } },
            "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix"] } } },
            "rename": { "prepareSupport": true },
        });
        let mut editor = Self::uninitialized();
        editor.initialize(json!({ "textDocument": document }));
        editor
    }

    pub fn with(name: &str, text: &str) -> Self {
        let mut editor = Self::start();
        editor.open(name, text);
        editor.settle(name);
        editor
    }

    pub fn uninitialized() -> Self {
        let folder = tempfile::Builder::new().prefix("ctrc é ").tempdir().unwrap();
        let mut server = Command::new(env!("CARGO_BIN_EXE_ctrc"))
            .args(["lsp", "--stdio"])
            .current_dir(&folder)
            .env("XDG_CACHE_HOME", folder.path().join(".cache"))
            // The server must not starve its checks of their only thread.
            .env("RAYON_NUM_THREADS", "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| frame(&mut output)).try_for_each(|it| sender.send(it))
        });
        let (buffers, published, log, requests) = Default::default();
        Self { server, messages, folder, buffers, published, log, requests }
    }

    pub fn initialize(&mut self, capabilities: Value) -> Value {
        let params = json!({ "rootUri": self.uri(""), "capabilities": capabilities });
        let mut greeting = self.request("initialize", params).unwrap();
        self.notify("initialized", json!({}));
        greeting["capabilities"].take()
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(
            &[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat(),
        );
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_body(
            json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string().as_bytes(),
        );
    }

    pub fn send_request(&mut self, method: &str, params: Value) -> i64 {
        self.requests += 1;
        let request =
            json!({ "jsonrpc": "2.0", "id": self.requests, "method": method, "params": params });
        self.send_body(request.to_string().as_bytes());
        self.requests
    }

    pub fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("the server sends a message");
        assert_eq!(message["jsonrpc"], "2.0");
        assert!(!message.to_string().contains("a bug of its own"), "{message}");
        if message["method"] == "textDocument/publishDiagnostics" {
            let uri = message["params"]["uri"].as_str().unwrap();
            self.published.insert(path_of(uri), message["params"]["diagnostics"].clone());
        }
        self.log.push(message.clone());
        message
    }

    /// The result, or the error.
    pub fn reply_to(&mut self, id: i64) -> Result<Value, Value> {
        let is_it = |message: &&Value| message["id"] == id && message.get("method").is_none();
        let mut reply = self.log.iter().rfind(is_it).cloned();
        while reply.is_none() {
            reply = Some(&self.receive()).filter(is_it).cloned();
        }
        let reply = reply.unwrap();
        reply.get("result").cloned().ok_or_else(|| reply["error"].clone())
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        let id = self.send_request(method, params);
        self.reply_to(id)
    }

    /// A request about a document.
    pub fn ask(&mut self, method: &str, name: &str, mut params: Value) -> Result<Value, Value> {
        params["textDocument"] = json!({ "uri": self.uri(name) });
        self.request(&format!("textDocument/{method}"), params)
    }

    /// A request about the place that `mark` names, as in [`position`].
    pub fn ask_at(&mut self, method: &str, name: &str, mark: &str) -> Value {
        let params = json!({ "position": position(self.text(name), mark), "context": { "includeDeclaration": true, "triggerKind": 1 } });
        self.ask(method, name, params).unwrap()
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        self.server.wait().unwrap().code()
    }

    pub fn hang_up(&mut self) {
        self.server.stdin = None;
    }

    /// A name with a colon is a URI already.
    pub fn uri(&self, name: &str) -> String {
        match name.contains(':') {
            true => name.to_owned(),
            false => {
                let path = self.folder.path().join(name);
                format!("file://{}", utf8_percent_encode(path.to_str().unwrap(), ESCAPED))
            }
        }
    }

    pub fn save(&self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    pub fn text(&self, name: &str) -> &str {
        &self.buffers[name].0
    }

    /// The text of a document that is open, or else of the file.
    pub fn text_of(&self, uri: &str) -> String {
        let open = self.buffers.iter().find(|(name, _)| self.uri(name) == uri);
        open.map_or_else(|| std::fs::read_to_string(path_of(uri)).unwrap(), |(_, it)| it.0.clone())
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.buffers.insert(name.to_owned(), (text.to_owned(), 1));
        let item =
            json!({ "uri": self.uri(name), "languageId": "ctr", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
    }

    pub fn close(&mut self, name: &str) {
        self.buffers.remove(name);
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    /// Sends changes, after which the text is `text`.
    pub fn change(&mut self, name: &str, changes: Value, text: &str) {
        let version = self.buffers[name].1 + 1;
        self.buffers.insert(name.to_owned(), (text.to_owned(), version));
        let document = json!({ "uri": self.uri(name), "version": version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": changes }),
        );
    }

    pub fn set_text(&mut self, name: &str, text: &str) {
        self.change(name, json!([{ "text": text }]), text);
    }

    /// Replaces the first `old`, as an incremental change.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let text = self.text(name);
        let range = json!({ "start": position(text, &format!("|{old}")), "end": position(text, &format!("{old}|")) });
        self.change(name, json!([{ "range": range, "text": new }]), &text.replacen(old, new, 1));
    }

    /// Waits for the end of a document's check, and gives the titles of its lenses.
    pub fn settle(&mut self, name: &str) -> Vec<String> {
        strings(&self.ask("codeLens", name, json!({})).unwrap(), "/command/title")
    }

    /// What was last published for a file.
    pub fn shown(&self, name: &str) -> Value {
        self.published.get(&path_of(&self.uri(name))).cloned().unwrap_or(json!([]))
    }

    pub fn diagnostics(&mut self, name: &str) -> Value {
        self.settle(name);
        self.shown(name)
    }

    pub fn codes(&mut self, name: &str) -> Vec<String> {
        strings(&self.diagnostics(name), "/code")
    }

    /// `car.ctr:2 top`: the file, the line from 1, and the text there.
    pub fn describe(&self, location: &Value) -> String {
        let uri = location["uri"].as_str().expect("a location");
        let line = location["range"]["start"]["line"].as_u64().unwrap() + 1;
        let text = self.text_of(uri);
        let name = uri.rsplit('/').next().unwrap();
        format!("{name}:{line} {}", slice(&text, &location["range"])).trim_end().to_owned()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.server.kill().ok();
        self.server.wait().ok();
    }
}

fn frame(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok().filter(|&read| read > 0)?;
    output.read_line(&mut header).ok()?;
    let length = header.strip_prefix("Content-Length: ").and_then(|it| it.strip_suffix("\r\n\r\n"));
    let mut body =
        vec![0; length.unwrap_or_else(|| panic!("stray output: {header}")).parse().unwrap()];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}

pub fn path_of(uri: &str) -> PathBuf {
    percent_decode_str(uri.trim_start_matches("file://")).decode_utf8().unwrap().into_owned().into()
}

/// One text of each item of a list.
pub fn strings(list: &Value, pointer: &str) -> Vec<String> {
    let items = list.as_array().unwrap_or_else(|| panic!("not a list: {list}")).iter();
    items.map(|item| item.pointer(pointer).and_then(Value::as_str).unwrap().to_owned()).collect()
}

/// The place of the `|`, where the rest of `mark` first stands in the text.
pub fn position(text: &str, mark: &str) -> Value {
    let start =
        text.find(&mark.replace('|', "")).unwrap_or_else(|| panic!("no `{mark}` in:\n{text}"));
    position_at(text, start + mark.find('|').unwrap())
}

pub fn position_at(text: &str, offset: usize) -> Value {
    let before = text[..offset].replace("\r\n", "\n");
    let lines = Vec::from_iter(before.split(['\n', '\r']));
    json!({ "line": lines.len() - 1, "character": lines[lines.len() - 1].encode_utf16().count() })
}

fn offset(text: &str, position: &Value) -> usize {
    let mut boundaries = (0..=text.len()).filter(|&at| text.is_char_boundary(at));
    boundaries
        .find(|&at| position_at(text, at) == *position)
        .unwrap_or_else(|| panic!("no {position}"))
}

pub fn slice<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

pub fn apply(text: &str, edits: &Value) -> String {
    let place =
        |edit: &Value| (offset(text, &edit["range"]["start"]), offset(text, &edit["range"]["end"]));
    let mut edits =
        Vec::from_iter(edits.as_array().unwrap().iter().map(|edit| (place(edit), edit)));
    edits.sort_by_key(|edit| edit.0);
    let mut text = text.to_owned();
    for ((start, end), edit) in edits.into_iter().rev() {
        text.replace_range(start..end, edit["newText"].as_str().unwrap());
    }
    text
}

#[track_caller]
pub fn assert_has(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}
