//! `ctrc fmt`, as a user runs it. Its properties on random text are tested in `src/syntax/tests/`.

mod common;

use std::fs;

use common::{ctrc_in, ctrc_on};
use tempfile::TempDir;

const MESSY: &str = "const µ=1;// é\ncontract A{out y;\nguarantee y<=µ;}";
const TIDY: &str = "const µ = 1; // é\ncontract A {\n    out y;\n    guarantee y <= µ;\n}\n";

fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().expect("a scratch folder");
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().expect("a folder")).expect("a new folder");
        fs::write(path, bytes).expect("a new file");
    }
    folder
}

fn read(folder: &TempDir, name: &str) -> String {
    common::read(folder.path().join(name))
}

#[test]
fn the_style_is_as_recorded() {
    let tidy = common::read("tests/fmt/tidy.txt");
    for text in [common::read("tests/fmt/messy.txt"), tidy.clone()] {
        let run = ctrc_on(&text, &["fmt", "-"]);
        assert_eq!((run.status, run.shown()), (0, tidy.clone()));
    }
    assert!(tidy.lines().all(|line| line.chars().count() <= 100));
}

#[test]
fn the_files_of_the_project_are_formatted() {
    let run = common::ctrc(&["fmt", "--check", "stdlib", "examples", "benches/families"]);
    assert_eq!((run.status, run.shown().as_str()), (0, ""));
}

#[test]
fn files_keep_their_encoding_and_line_endings() {
    let savers: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|latin_1| latin_1 as u8).collect(),
    ];
    for save in savers {
        let folder = folder_with(&[("a é.ctr", &save(MESSY))]);
        let run = ctrc_in(folder.path(), &["fmt", "a é.ctr"]);
        assert_eq!((run.status, run.shown().as_str()), (0, ""));
        assert_eq!(fs::read(folder.path().join("a é.ctr")).unwrap(), save(TIDY));
    }
}

#[test]
fn check_lists_what_would_change_and_writes_nothing() {
    let late = TIDY.replace("out y", "out  y");
    let folder = folder_with(&[("a.ctr", TIDY.as_bytes()), ("b.ctr", late.as_bytes())]);
    let run = ctrc_in(folder.path(), &["fmt", "--check", "a.ctr", "b.ctr"]);
    assert_eq!((run.status, run.shown().as_str()), (1, "b.ctr:3: is not formatted\n"));
    assert_eq!(read(&folder, "b.ctr"), late);
    let run = ctrc_on(TIDY, &["fmt", "--check"]);
    assert_eq!((run.status, run.shown().as_str()), (0, ""));
}

#[test]
fn a_file_with_errors_is_untouched_and_stops_no_other() {
    let broken = "const a=2x;";
    let folder = folder_with(&[("a.ctr", broken.as_bytes()), ("c.ctr", MESSY.as_bytes())]);
    let run = ctrc_in(folder.path(), &["fmt", "a.ctr", "b.ctr", "c.ctr"]);
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("error[syntax]") && run.stderr.contains("cannot read `b.ctr`"));
    assert_eq!([read(&folder, "a.ctr"), read(&folder, "c.ctr")], [broken, TIDY]);
    let run = ctrc_on(broken, &["fmt", "-"]);
    assert_eq!((run.status, run.stdout.as_str()), (2, ""));
}

#[test]
fn a_folder_stands_for_the_visible_ctr_files_below_it() {
    let names = ["deep/er/a.ctr", ".git/a.ctr", "notes/a.txt"];
    let folder = folder_with(&names.map(|name| (name, MESSY.as_bytes())));
    assert_eq!(ctrc_in(folder.path(), &["fmt", "."]).status, 0);
    assert_eq!(names.map(|name| read(&folder, name)), [TIDY, MESSY, MESSY]);
    assert_eq!(ctrc_in(folder.path(), &["fmt", "notes"]).status, 2);
}

#[test]
fn files_with_no_code_are_formatted_too() {
    for (text, expected) in
        [("", ""), (" \n\n", ""), ("\n  // a  \n\n\n/* b */", "// a\n\n/* b */\n")]
    {
        let run = ctrc_on(text, &["fmt"]);
        assert_eq!((run.status, run.shown().as_str()), (0, expected));
    }
}

#[test]
fn a_very_long_sum_is_wrapped() {
    let text = format!("const a = {};", ["2*b"; 5_000].join("+"));
    let formatted = ctrc_on(&text, &["fmt"]).stdout;
    assert!(formatted.lines().all(|line| line.len() <= 100));
    assert_eq!(formatted.replace([' ', '\n'], ""), text.replace(' ', ""));
}

#[test]
fn a_comment_keeps_its_bytes_in_any_code_page() {
    // "あ" and "、。" in Shift-JIS, and "Скорость а" in CP866.
    let commas = b"\x81\x41\x81\x42".repeat(20);
    for comment in [&b"\x82\xA0"[..], &commas, b"\x91\xAA\xAE\xE0\xAE\xE1\xE2\xEC \xA0"] {
        let file = |code: &[u8]| [b"// ", comment, b"\n", code, b" // ", comment, b"\n"].concat();
        let folder = folder_with(&[("a.ctr", &file(b"const a=1;"))]);
        assert_eq!(ctrc_in(folder.path(), &["fmt", "a.ctr"]).shown(), "");
        assert_eq!(fs::read(folder.path().join("a.ctr")).unwrap(), file(b"const a = 1;"));
    }
}

#[cfg(unix)]
#[test]
fn a_file_keeps_its_owner_and_its_links() {
    use std::os::unix::fs::{MetadataExt, chown, symlink};

    let long = MESSY.replace('=', "=                              ");
    let folder = folder_with(&[("a.ctr", long.as_bytes()), ("b.ctr", MESSY.as_bytes())]);
    let path = |name| folder.path().join(name);
    fs::hard_link(path("a.ctr"), path("hard.ctr")).unwrap();
    symlink("b.ctr", path("soft.ctr")).unwrap();
    // Only root can give a file away.
    let _ = chown(path("b.ctr"), Some(1234), Some(5678));
    let owner = || path("b.ctr").metadata().map(|it| (it.uid(), it.gid())).unwrap();
    let before = owner();
    assert_eq!(ctrc_in(folder.path(), &["fmt", "a.ctr", "soft.ctr"]).status, 0);
    assert_eq!([read(&folder, "hard.ctr"), read(&folder, "b.ctr")], [TIDY, TIDY]);
    assert_eq!((owner(), folder.path().read_dir().unwrap().count()), (before, 4));
}
