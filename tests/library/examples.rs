//! Each example verifies, and breaks as its header says.

use std::path::{Path, PathBuf};

use crate::common;

#[test]
fn each_example_verifies_and_breaks_as_its_header_says() {
    common::assert_all(&examples(), |path| verifies_and_breaks(path));
}

#[test]
fn each_example_is_in_the_table() {
    let table = common::read("examples/README.md");
    for path in examples() {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(table.contains(&format!("]({name}) |")), "`{name}` is not listed");
    }
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    let run = common::ctrc(&["fmt", "--check", "stdlib", "examples", "src/cli/setup"]);
    assert_eq!(run.status, 0, "{}", run.shown());
}

#[test]
fn only_the_repaired_platoon_can_be_implemented() {
    let status = |path| common::ctrc(&["check", "--realizable", path]).status;
    assert_eq!(status("examples/platoon.ctr"), 1);
    assert_eq!(status("examples/platoon_repaired.ctr"), 0);
}

/// The header says "Break it with `FLAGS`", and then names a clause that fails.
pub fn verifies_and_breaks(path: &Path) -> Result<(), String> {
    let fault = |what: String| format!("{}: {what}", path.display());
    let sound = common::check_file(path, &["--deny-warnings"]);
    if sound.status != 0 {
        return Err(fault(sound.shown()));
    }
    let text = common::read(path);
    let header = text.split("\n\n").next().unwrap_or_default();
    let (flags, story) = header
        .split_once("Break it with `")
        .and_then(|(_, rest)| rest.split_once('`'))
        .ok_or_else(|| fault("its header does not say how to break it".to_owned()))?;
    let flags = shlex::split(flags).expect("flags are quoted well");
    let broken = common::check_file(path, &Vec::from_iter(flags.iter().map(String::as_str)));
    let headlines = broken.stderr.lines().filter(|line| line.starts_with("error[refuted]"));
    let mut failing = headlines.filter_map(|line| line.split('`').nth(1));
    let as_told = broken.status == 1 && failing.any(|label| story.contains(&format!("`{label}`")));
    if as_told {
        Ok(())
    } else {
        Err(fault(format!("not as its header says:\n{}", broken.shown())))
    }
}

fn examples() -> Vec<PathBuf> {
    let mut paths = common::files_below("examples", "ctr");
    paths.retain(|path| path.parent().is_some_and(|folder| folder.ends_with("examples")));
    paths
}
