//! Hover and signature help.

use serde_json::{Value, json};

use crate::editor::{Editor, assert_has, slice};
use crate::{CAR, imports, platoon};

/// Asks until the margins are there.
fn hover(editor: &mut Editor, name: &str, mark: &str) -> String {
    loop {
        let hover = editor.ask_at("hover", name, mark);
        let text =
            hover["contents"]["value"].as_str().unwrap_or_else(|| panic!("nothing at {mark}"));
        if !text.contains("being worked out") && !text.contains("still running") {
            return text.to_owned();
        }
    }
}

#[test]
fn a_name_shows_its_unit_shape_value_and_doc_comment() {
    let text = platoon(4)
        .replace("const dt", "/// The step.\nconst A = [1, 2; 3, 4] * dt;\nconst dt")
        .replace("contract Plant", "/// One vehicle.\ncontract Plant")
        .replace(
            "    guarantee speed: 0 <= v <= v_max;\n}",
            "let slack = v_max - v;\nguarantee abs(slack(k)) >= 0;\n}",
        );
    let mut editor = Editor::with("a.ctr", &text);
    let cases: [(&str, &[&str]); 10] = [
        ("<= v_lead_|max", &["const v_lead_max = 110 [km/h]", "unit `km/h`", "a scalar"]),
        ("const A|", &["The step.", "unit `s`", "2 by 2"]),
        ("plant[r].|u", &["strict in u: m/s^2"]),
        ("|p[r-1]", &["out p: m", "a vector of 3"]),
        ("abs(|slack", &["let slack = v_max - v", "a vector of 3"]),
        ("Platoon(|n)", &["value `3`"]),
        ("-> |plant[1]", &["part plant[M - 1]: Plant", "out v: m/s", "One vehicle."]),
        ("[|km/h]", &["The metre.", "`km` is `m` with an SI prefix"]),
        ("|abs(", &["absolute value"]),
        ("system |Followers", &["refines Platoon(M - 1)", "`Followers` is verified"]),
    ];
    for (mark, parts) in cases {
        assert_has(hover(&mut editor, "a.ctr", mark), parts);
    }
    assert_eq!(slice(&text, &editor.ask_at("hover", "a.ctr", "[k|m/h]")["range"]), "km");
    assert_eq!(editor.ask_at("hover", "a.ctr", "// M veh|icles"), Value::Null);
}

#[test]
fn a_clause_shows_its_verdict_and_margin() {
    let mut editor = imports::trip();
    assert_has(
        hover(&mut editor, "trip.ctr", "|guarantee"),
        &["verified in `Trip`: its margin is 5 m/s"],
    );
    assert_has(hover(&mut editor, "trip.ctr", "wish <|= 25"), &["taken as given in `Trip`"]);
    editor.open("lib/car.ctr", CAR);
    assert_has(
        hover(&mut editor, "lib/car.ctr", "assume |sane"),
        &["verified in `Trip`: its margin is 5 m/s"],
    );

    editor.replace("trip.ctr", "25 [m/s]", "32 [m/s]");
    let expected = "refuted in `Trip`, for `auto`: it can be violated by up to 2 m/s";
    assert_has(hover(&mut editor, "lib/car.ctr", "assume |sane"), &[expected]);
    editor.replace("trip.ctr", "wish <= 32 [m/s]", "wish >= 0");
    assert_has(hover(&mut editor, "lib/car.ctr", "assume |sane"), &["by any amount"]);
    editor.replace("trip.ctr", "wish >= 0", "1 [m/s] <= wish <= 0");
    assert_has(hover(&mut editor, "trip.ctr", "|guarantee"), &["vacuous in `Trip`"]);
    editor.replace("trip.ctr", "connect wish -> auto.want;", "connect wish");
    assert_has(hover(&mut editor, "trip.ctr", "|guarantee"), &["not checked: the file has errors"]);
}

#[test]
fn names_in_a_half_typed_statement_are_known() {
    let mut editor = imports::trip();
    editor.replace("trip.ctr", "auto.speed -> pace;\n}\n", "auto.speed -> car.top * (");
    assert_has(hover(&mut editor, "trip.ctr", "auto.|speed"), &["out speed: m/s"]);
    assert_has(hover(&mut editor, "trip.ctr", "-> car.|top"), &["The top speed."]);
}

#[test]
fn plain_text_has_no_fence() {
    let mut editor = Editor::uninitialized();
    editor.initialize(json!({ "textDocument": { "hover": { "contentFormat": ["plaintext"] } } }));
    editor.open("car.ctr", CAR);
    assert!(hover(&mut editor, "car.ctr", "|top =").starts_with("const top = 30 [m/s]\n"));
}

#[test]
fn the_parameters_show_while_arguments_are_typed() {
    let head = "contract Lag(τ: s, n = 1, gain = 2) { }\n";
    let mut editor = Editor::with("a.ctr", head);
    for (typed, active) in [("Lag(", 0), ("Lag(max(1, 2), ", 1), ("Lag(1 [s], gain = abs(", 2)] {
        editor.set_text("a.ctr", &format!("{head}check {typed}"));
        let help = editor.ask_at("signatureHelp", "a.ctr", &format!("check {typed}|"));
        assert_eq!(help["signatures"][0]["label"], "Lag(τ: s, n = 1, gain = 2)");
        assert_eq!(help["signatures"][0]["parameters"][1]["label"], json!([10, 15]));
        assert_eq!(help["activeParameter"], active);
    }
    assert_eq!(editor.ask_at("signatureHelp", "a.ctr", "Lag(|τ"), Value::Null);
}

#[test]
fn a_sampled_block_shows_its_matrices() {
    let text = "model M { in u; out p; sampled 0.5 { law der(p) == 2 * u; } }";
    let mut editor = Editor::with("a.ctr", text);
    let shown = hover(&mut editor, "a.ctr", "sam|pled");
    assert!(shown.contains("Ad = [1]") && shown.contains("Bd = [1]"), "{shown}");
}

#[test]
fn enums_are_described_and_followed() {
    let text = "/// What it does.\nenum Mode { idle, heating }\nconst start = Mode.heating;\n\
        model M { out mode: Mode; out on: bool; law mode == start and on == true; }";
    let mut editor = Editor::with("a.ctr", text);
    assert_has(hover(&mut editor, "a.ctr", "mode: M|ode"), &["enum Mode", "What it does."]);
    assert_has(hover(&mut editor, "a.ctr", "== st|art"), &["value `Mode.heating`"]);
    assert_has(hover(&mut editor, "a.ctr", "bo|ol"), &["`true` or `false`"]);
    let found = editor.ask_at("definition", "a.ctr", "Mode.hea|ting");
    assert_has(found, &["\"line\":1", "\"character\":18"]);
    assert_has(editor.ask_at("completion", "a.ctr", "= Mode.|"), &["idle", "heating"]);
}

#[test]
fn a_clause_that_holds_shows_its_budget() {
    let mut editor = Editor::with("chain.ctr", include_str!("../../examples/sensor_chain.ctr"));
    let shares = "the worst case is made of `cell` ≈60.08 mbar, `line` 15 mbar, `cable` 5 mbar";
    assert_has(hover(&mut editor, "chain.ctr", "|guarantee accurate"), &[shares]);
}
