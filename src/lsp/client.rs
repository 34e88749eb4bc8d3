//! What the editor can do, and what the server offers it.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::source::uri;

#[derive(Default)]
pub struct Client {
    pub folders: Vec<PathBuf>,
    pub shows_related: bool,
    pub shows_markdown: bool,
    pub nests_symbols: bool,
    /// Whether a parameter of a signature may be given by its place in the label.
    pub takes_label_offsets: bool,
    /// Whether a code action may be an edit. The alternative is a command, and ctrc has none.
    pub takes_edits_as_actions: bool,
    prepares_rename: bool,
    shows_hints: bool,
    /// The requests that make it ask for the verdicts again.
    pub refreshes: Vec<&'static str>,
}

impl Client {
    /// Reads the parameters of `initialize`. What is missing or malformed counts as "no".
    pub fn new(params: &Value) -> Self {
        let (document, workspace) =
            (&params["capabilities"]["textDocument"], &params["capabilities"]["workspace"]);
        let formats = document["hover"]["contentFormat"].as_array();
        let refreshes = [
            ("inlayHint", "workspace/inlayHint/refresh"),
            ("codeLens", "workspace/codeLens/refresh"),
        ];
        let supported = refreshes.iter().filter(|it| workspace[it.0]["refreshSupport"] == true);
        let mut folders = folders(&params["workspaceFolders"]);
        if folders.is_empty() {
            folders.extend(params["rootUri"].as_str().and_then(uri::to_path));
        }
        let parameters = &document["signatureHelp"]["signatureInformation"]["parameterInformation"];
        Self {
            folders,
            shows_related: document["publishDiagnostics"]["relatedInformation"] == true,
            shows_markdown: formats.is_none_or(|formats| formats.contains(&"markdown".into())),
            nests_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            takes_label_offsets: parameters["labelOffsetSupport"] == true,
            takes_edits_as_actions: document["codeAction"]["codeActionLiteralSupport"].is_object(),
            prepares_rename: document["rename"]["prepareSupport"] == true,
            shows_hints: document["inlayHint"].is_object(),
            refreshes: supported.map(|it| it.1).collect(),
        }
    }

    /// The answer to `initialize`.
    pub fn greeting(&self) -> Value {
        let mut capabilities = json!({
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": 2, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": true,
            "completionProvider": { "triggerCharacters": [".", "[", "\""] },
            "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "inlayHintProvider": true,
            "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
        });
        if self.prepares_rename {
            capabilities["renameProvider"] = json!({ "prepareProvider": true });
        }
        if self.takes_edits_as_actions {
            capabilities["codeActionProvider"] = json!({ "codeActionKinds": ["quickfix"] });
        }
        // An editor that had both would show each verdict twice.
        if !self.shows_hints {
            capabilities["codeLensProvider"] = json!({ "resolveProvider": false });
        }
        let about = json!({ "name": "ctrc", "version": env!("CARGO_PKG_VERSION") });
        json!({ "capabilities": capabilities, "serverInfo": about })
    }

    pub fn change_folders(&mut self, params: &Value) {
        let removed = folders(&params["event"]["removed"]);
        self.folders.retain(|folder| !removed.contains(folder));
        self.folders.extend(folders(&params["event"]["added"]));
    }
}

fn folders(list: &Value) -> Vec<PathBuf> {
    list.as_array()
        .into_iter()
        .flatten()
        .filter_map(|it| uri::to_path(it["uri"].as_str()?))
        .collect()
}
