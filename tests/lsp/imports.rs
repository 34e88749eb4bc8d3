//! Documents that depend on other files.

use serde_json::json;

use crate::editor::{Editor, assert_has, slice, strings};
use crate::{CAR, TRIP};

pub fn trip() -> Editor {
    let mut editor = Editor::start();
    editor.save("lib/car.ctr", CAR);
    editor.open("trip.ctr", TRIP);
    assert_eq!(editor.diagnostics("trip.ctr"), json!([]));
    editor
}

#[test]
fn an_unsaved_edit_of_an_import_rechecks_the_importer_until_it_is_discarded() {
    let mut editor = trip();
    editor.open("lib/car.ctr", CAR);
    assert_eq!(editor.diagnostics("lib/car.ctr"), json!([]), "a library need check nothing");
    editor.replace("lib/car.ctr", "30 [m/s]", "20 [m/s]");
    assert_has(&editor.settle("trip.ctr")[0], &["refuted"]);
    let in_library = editor.diagnostics("lib/car.ctr");
    assert_eq!(slice(editor.text("lib/car.ctr"), &in_library[0]["range"]), "want <= top");
    assert_has(editor.shown("trip.ctr"), &["in `lib/car.ctr`: assumption `sane`"]);

    editor.close("lib/car.ctr");
    assert_eq!(editor.diagnostics("trip.ctr"), json!([]));
    assert_eq!(editor.shown("lib/car.ctr"), json!([]));
}

#[test]
fn an_error_in_an_import_shows_there_once_and_at_the_import() {
    let mut editor = Editor::start();
    editor.save("lib/car.ctr", &CAR.replace("want <= top", "want <= tip"));
    editor.save("lib/all.ctr", "import \"../lib/car.ctr\";");
    editor.save("lib/empty.ctr", "");
    let text = "import \"lib/empty.ctr\";\nimport \"lib/all.ctr\";\n";
    editor.open("main.ctr", text);
    editor.open("trip.ctr", TRIP);
    editor.settle("trip.ctr");
    let found = editor.diagnostics("main.ctr");
    assert_eq!(slice(text, &found[0]["range"]), "import \"lib/all.ctr\";");
    assert_eq!(editor.describe(&found[0]["relatedInformation"][0]["location"]), "car.ctr:7 tip");
    assert_eq!(strings(&editor.shown("lib/car.ctr"), "/code"), ["unknown-name"]);

    editor.close("main.ctr");
    editor.replace("trip.ctr", TRIP, "");
    editor.settle("trip.ctr");
    assert_eq!(editor.shown("lib/car.ctr"), json!([]));
}

#[test]
fn a_change_on_disk_is_seen_with_or_without_a_watcher() {
    let mut editor = trip();
    editor.save("lib/car.ctr", &CAR.replace("30 [m/s]", "20 [m/s]"));
    let changes = json!([{ "uri": editor.uri("lib/car.ctr"), "type": 2 }]);
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": changes }));
    assert_has(editor.diagnostics("trip.ctr"), &["refuted"]);

    std::fs::remove_file(editor.folder.path().join("lib/car.ctr")).unwrap();
    while strings(&editor.shown("trip.ctr"), "/code") != ["file"] {
        editor.receive();
    }
    editor.save("lib/car.ctr", CAR);
    while editor.shown("trip.ctr") != json!([]) {
        editor.receive();
    }
}

#[test]
fn a_buffer_that_was_never_saved_can_be_imported() {
    let mut editor = Editor::with("trip.ctr", TRIP);
    assert_eq!(editor.codes("trip.ctr"), ["file"]);
    editor.open("lib/car.ctr", CAR);
    assert_eq!(editor.diagnostics("trip.ctr"), json!([]));
    editor.replace("lib/car.ctr", "/// The top", "import \"../trip.ctr\";\n/// The top");
    assert_has(editor.diagnostics("trip.ctr"), &["import cycle"]);
}

#[cfg(unix)]
#[test]
fn a_buffer_overrides_the_disk_through_a_link() {
    let mut editor = trip();
    std::os::unix::fs::symlink("lib", editor.folder.path().join("link")).unwrap();
    editor.open("link/car.ctr", &CAR.replace("30 [m/s]", "20 [m/s]"));
    assert_has(editor.diagnostics("trip.ctr"), &["refuted"]);
    assert_has(editor.diagnostics("link/car.ctr"), &["refuted"]);
}

#[test]
fn a_change_to_a_loaded_file_is_seen() {
    let mut editor = Editor::start();
    editor.save("gain.csv", "1");
    let text = "model M { out y; guarantee y <= 1; law y == load(\"gain.csv\"); }";
    editor.open("main.ctr", text);
    assert_eq!(editor.diagnostics("main.ctr"), json!([]));
    editor.save("gain.csv", "1.5");
    while strings(&editor.shown("main.ctr"), "/code") != ["refuted"] {
        editor.receive();
    }
}

#[test]
fn an_import_keeps_its_errors_however_the_editor_spells_its_uri() {
    let broken = CAR.replace("want <= top", "want <= tip");
    let refuted = CAR.replace("30 [m/s]", "20 [m/s]");
    for (text, code) in [(broken, "unknown-name"), (refuted, "refuted")] {
        let mut editor = Editor::start();
        editor.save("Entwürfe (copy)/lib/car.ctr", &text);
        editor.open("Entwürfe (copy)/trip.ctr", TRIP);
        editor.settle("Entwürfe (copy)/trip.ctr");
        let plain = editor.uri("Entwürfe (copy)/lib/car.ctr");
        let escaped = plain.replace('(', "%28").replace(')', "%29");
        for uri in [plain.replace("%C3%BC", "%c3%bc"), escaped, plain] {
            assert_eq!(strings(&editor.shown(&uri), "/code"), [code]);
            editor.open(&uri, &text);
            assert_eq!(editor.codes(&uri), [code], "{uri}");
            editor.close(&uri);
            editor.settle("Entwürfe (copy)/trip.ctr");
        }
    }
}
