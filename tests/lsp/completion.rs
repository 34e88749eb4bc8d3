//! What is offered in half a statement.

use serde_json::json;

use crate::CAR;
use crate::editor::{Editor, apply, position, strings};

const HEAD: &str = "import \"lib/car.ctr\";
unit packet;
const limit = 1;
contract Lag(n, gain = 1) { in u; out y; guarantee y <= u; }
";
const BODY: &str = "system S {\n    in d;\n    part a[2]: Lag(1);\n    part b: car.Car;\n    ";

fn editor() -> Editor {
    let editor = Editor::with("a.ctr", "");
    editor.save("lib/car.ctr", CAR);
    editor
}

fn offered(editor: &mut Editor, marked: &str) -> Vec<String> {
    let marked = format!("{HEAD}{marked}");
    editor.set_text("a.ctr", &marked.replace('|', ""));
    strings(&editor.ask_at("completion", "a.ctr", &marked), "/label")
}

/// `expected` is the whole list, or with a final `...` words that it has, and after `!` lacks.
fn assert_offers(editor: &mut Editor, marked: &str, expected: &str) {
    let labels = offered(editor, marked);
    let Some(some) = expected.strip_suffix(" ...") else {
        return assert_eq!(labels.join(" "), expected, "in:\n{marked}");
    };
    for word in some.split(' ') {
        let is_there = labels
            .iter()
            .any(|label| label.trim_end_matches(" = ") == word.trim_start_matches('!'));
        assert_eq!(is_there, !word.starts_with('!'), "`{word}` among {labels:?} in:\n{marked}");
    }
}

#[test]
fn a_body_offers_what_fits_however_the_file_goes_on() {
    let cases = [
        ("|", "part connect in guarantee for !contract !law ..."),
        ("gua|", "guarantee ..."),
        ("strict |", "in"),
        ("connect a[1].|", "u y"),
        ("connect d -> b.w|", "want speed"),
        ("for i in 1:2 { connect a[max(i, 1)].y -> a[|", "i limit ..."),
        ("connect nobody.|", ""),
        ("guarantee |", "d a b limit car abs k !Lag !u !m ..."),
        ("guarantee small: d <= car.|", "top"),
        ("guarantee d <= 1 |", "and or"),
        ("guarantee d <= 1 or |", "d ..."),
        ("guarantee d <= 1\n    |", "connect and ..."),
        ("guarantee d <= 1\n    part c: |", "car Lag S"),
        ("guarantee d <= [1; |", "limit ..."),
        ("guarantee d <= 2 [|", "m km packet !d ..."),
        ("guarantee d <= 2 [m/(s*|", "s !limit ..."),
        ("out x[2], z: [m, |", "m !limit ..."),
        ("out x[|", "limit !m ..."),
        ("out x: unit(|", "limit !m ..."),
        ("out x, |", ""),
        ("const |", ""),
        ("part c: car.|", "Car"),
        ("part c: Lag(1, |", "gain limit ..."),
        ("part c: Lag(n = |", "limit !gain ..."),
        ("// a[1].|", ""),
    ];
    let mut editor = editor();
    for (typed, expected) in cases {
        for rest in ["", "\n}\n", "\n    connect d -> a[2].u;\n}\ncheck S;\n"] {
            assert_offers(&mut editor, &format!("{BODY}{typed}{rest}"), expected);
        }
    }
}

#[test]
fn the_top_of_a_file_offers_what_fits() {
    let cases = [
        ("|", "contract system model check const unit enum import"),
        ("system T |", "refines"),
        ("system T refines |", "Lag car !limit ..."),
        ("model T satisfies Lag(1) {\n|\n}", "law var invariant sampled const let for if else"),
        ("model T satisfies Lag(1) { law |", "u y limit ..."),
        ("check Lag(1) refines car.|", "Car"),
        ("contract T(a: |", "m !limit ..."),
        ("contract T(a: m = |", "limit !m ..."),
        ("contract T(a: m, |", ""),
        ("import |", "std"),
        ("import \"|", "lib/"),
        ("import \"lib/c|\";", "car.ctr"),
    ];
    let mut editor = editor();
    for (typed, expected) in cases {
        assert_offers(&mut editor, typed, expected);
    }
    let library = crate::common::files_below("stdlib", "ctr");
    let stems = library.iter().filter_map(|path| path.file_stem()?.to_str());
    assert_eq!(
        offered(&mut editor, "import std.|"),
        Vec::from_iter(stems.filter(|it| *it != "prelude"))
    );
}

#[test]
fn an_item_replaces_the_typed_word_and_tells_what_it_is() {
    let text = "/* 😀 */ /// The rate.\nconst ω_max = 2 [Hz]; /* 😀 */ const a = ω_";
    let mut editor = Editor::with("a.ctr", text);
    let item = editor.ask_at("completion", "a.ctr", "= ω_|")[0].take();
    assert_eq!(apply(text, &json!([item["textEdit"]])), format!("{text}max"));
    assert_eq!(item["detail"], "2 [Hz]");
    crate::editor::assert_has(&item["documentation"], &["The rate."]);
}

#[test]
fn a_decimal_point_and_an_index_open_no_menu() {
    let mut editor = editor();
    for (typed, is_empty) in [("0.", true), ("d[", true), ("2 [", false), ("b.", false)] {
        let text = format!("{HEAD}{BODY}guarantee d <= {typed}");
        editor.set_text("a.ctr", &text);
        let context = json!({ "triggerKind": 2, "triggerCharacter": typed[typed.len() - 1..] });
        let params =
            json!({ "position": position(&text, &format!("d <= {typed}|")), "context": context });
        assert_eq!(
            editor.ask("completion", "a.ctr", params).unwrap() == json!([]),
            is_empty,
            "{typed}"
        );
    }
}
