//! The life of a session, and messages that are wrong.

use serde_json::{Value, json};

use crate::editor::{Editor, assert_has, position};
use crate::{CAR, platoon};

fn code(reply: Result<Value, Value>) -> i64 {
    reply.unwrap_err()["code"].as_i64().unwrap()
}

#[test]
fn requests_are_refused_before_initialize_and_after_shutdown() {
    let mut editor = Editor::uninitialized();
    editor.open("early.ctr", "oops");
    assert_eq!(code(editor.ask("documentSymbol", "early.ctr", json!({}))), -32002);
    assert_eq!(editor.initialize(json!({}))["positionEncoding"], "utf-16");
    assert_eq!(editor.ask("documentSymbol", "early.ctr", json!({})), Ok(Value::Null));
    assert_eq!(code(editor.request("initialize", json!({}))), -32600);
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(code(editor.ask("documentSymbol", "early.ctr", json!({}))), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.exit_status(), Some(0));
}

#[test]
fn leaving_without_shutdown_is_a_failure() {
    let mut editor = Editor::start();
    editor.notify("exit", Value::Null);
    assert_eq!(editor.exit_status(), Some(1));

    let mut editor = Editor::start();
    editor.open("a.ctr", &platoon(2000));
    editor.hang_up();
    assert_eq!(editor.exit_status(), Some(1));
}

#[test]
fn each_malformed_message_is_answered_and_the_next_is_understood() {
    let frames: [(&[u8], i64); 11] = [
        (b"Content-Length: 5\r\n\r\n{oops", -32700),
        (b"Content-Length: 0\r\n\r\n", -32700),
        (b"Content-Length: 2\r\n\r\n\xFF\xFE", -32700),
        (b"Content-Length: many\r\n\r\n{}", -32700),
        (b"Content-Length: 99999999999999\r\n\r\n{}", -32700),
        (b"Content-Type: text\r\n\r\n{}", -32700),
        (b"Content-Length: 3\r\n\r\n{\"too\": \"short\"}", -32700),
        (b"Content-Length: 40\r\n\r\n{\"too\": \"long\"}", -32700),
        (b"content-length:2\n\n[]", -32600),
        (b"Content-Length: 13\r\n\r\n{\"method\": 7}", -32600),
        (b"Content-Length: 24\r\n\r\n{\"method\": \"a\", \"id\":{}}", -32600),
    ];
    let mut editor = Editor::with("car.ctr", CAR);
    for (frame, expected) in frames {
        let (seen, shown) = (editor.log.len(), String::from_utf8_lossy(frame));
        editor.send_bytes(frame);
        assert_has(editor.ask_at("hover", "car.ctr", "|top ="), &["The top speed."]);
        let error = &editor.log[seen];
        assert_eq!(
            (&error["id"], &error["error"]["code"]),
            (&Value::Null, &json!(expected)),
            "{shown}"
        );
    }
    editor.send_body("[".repeat(100_000).as_bytes());
    assert_eq!(editor.receive()["error"]["code"], -32700);
}

#[test]
fn unknown_methods_and_bad_parameters_are_errors() {
    let mut editor = Editor::with("car.ctr", CAR);
    editor.notify("no/such/notification", json!(1));
    editor.notify("textDocument/didOpen", json!({ "textDocument": 3 }));
    assert_eq!(editor.receive()["method"], "window/logMessage");
    editor.change("car.ctr", json!([{ "range": "all", "text": "" }]), CAR);
    assert_eq!(editor.receive()["method"], "window/logMessage");
    assert_eq!(code(editor.request("no/such/method", json!({}))), -32601);
    assert_eq!(code(editor.request("textDocument/hover", json!([1]))), -32602);
    let negative = json!({ "position": { "line": -1, "character": 0 } });
    assert_eq!(code(editor.ask("hover", "car.ctr", negative)), -32602);
    assert_has(editor.ask_at("hover", "car.ctr", "|top ="), &["The top speed."]);

    editor.send_body(br#"{"jsonrpc": "2.0", "id": "words", "method": "shutdown"}"#);
    assert_eq!(editor.receive(), json!({ "jsonrpc": "2.0", "id": "words", "result": null }));
}

#[test]
fn positions_past_the_end_mean_the_end() {
    let mut editor = Editor::with("a.ctr", "const a = 1;\nconst b = a");
    let far = json!({ "line": u32::MAX, "character": u32::MAX });
    assert_has(editor.ask("hover", "a.ctr", json!({ "position": far })).unwrap(), &["const a = 1"]);
    let end_of_line = json!({ "line": 0, "character": 500 });
    let changes = json!([
        { "range": { "start": far, "end": far }, "text": ";\n" },
        { "range": { "start": end_of_line, "end": end_of_line }, "text": " // one" },
    ]);
    editor.change("a.ctr", changes, "const a = 1; // one\nconst b = a;\n");
    assert_eq!(editor.codes("a.ctr"), ["nothing-to-check"]);
}

#[test]
fn text_that_is_not_unicode_keeps_its_columns() {
    let mut editor = Editor::start();
    let body = br#"{"method": "textDocument/didOpen", "params": {"textDocument":
        {"uri": "untitled:1", "version": 1, "text": "/*\ud83d \ud83d\ude00 \\ud83d*/ const a = b;"}}}"#;
    editor.send_body(body);
    let expected = position("/*? 😀 \\ud83d*/ const a = b;", "|b;");
    assert_eq!(editor.diagnostics("untitled:1")[0]["range"]["start"], expected);
}

#[test]
fn a_waiting_request_can_be_cancelled_and_a_shutdown_answers_the_rest() {
    let mut editor = Editor::start();
    editor.open("a.ctr", &platoon(10_000));
    let params = json!({ "textDocument": { "uri": editor.uri("a.ctr") } });
    let cancelled = editor.send_request("textDocument/codeLens", params.clone());
    let waiting = editor.send_request("textDocument/codeLens", params);
    editor.notify("$/cancelRequest", json!({ "id": cancelled }));
    assert_eq!(code(editor.reply_to(cancelled)), -32800);
    editor.request("shutdown", Value::Null).unwrap();
    assert_has(editor.reply_to(waiting).unwrap(), &["checking…"]);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.exit_status(), Some(0));
}

#[test]
fn a_plain_client_gets_nothing_that_it_did_not_declare() {
    let mut editor = Editor::uninitialized();
    let offered = editor.initialize(json!({}));
    assert_eq!(
        json!([offered["renameProvider"], offered["codeActionProvider"]]),
        json!([true, null])
    );
    editor.open("a.ctr", "contract Lag(n = 1) { out speed; guarantee sped <= n; }\ncheck Lag(2);");
    let found = editor.diagnostics("a.ctr");
    let params = json!({ "range": found[0]["range"], "context": { "diagnostics": [] } });
    assert_eq!(editor.ask("codeAction", "a.ctr", params), Ok(json!([])));
    let help = editor.ask_at("signatureHelp", "a.ctr", "Lag(|2");
    assert_eq!(help["signatures"][0]["parameters"], json!([{ "label": "n = 1" }]));
}
