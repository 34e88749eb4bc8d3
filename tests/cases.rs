//! Checks every file under `tests/cases/` against the expectations written in it.
//!
//! - `// expect: VERDICT`, or `// expect: error CODE`, is the verdict on the file.
//! - `// flags: ...` is passed to `ctrc check`.
//! - `//~ error CODE` or `//~ warning CODE` marks a line that draws a diagnostic. Every error must
//!   be marked; warnings are compared in files that mark any.
//! - `//~ worst VALUE` gives the largest worst value of the line's obligations, in SI units.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use dashu_ratio::RBig;
use serde_json::Value;

const SOLVERS: &[&str] = if cfg!(feature = "cbc") { &["cbc", "exact"] } else { &["exact"] };

#[test]
fn cases_give_what_they_expect() {
    common::assert_all(&common::files_below("tests/cases", "ctr"), |path: &PathBuf| {
        let text = common::read(path);
        let mut ways = Vec::from_iter(SOLVERS.iter().map(|solver| vec!["--solver", solver]));
        if marks(&text).any(|(_, mark)| mark.starts_with("worst")) {
            ways.extend(SOLVERS.iter().map(|solver| vec!["--margins", "--solver", solver]));
        }
        ways.iter().try_for_each(|flags| {
            let run = common::check_file(path, &[&flags[..], &["--format", "json"]].concat());
            let name = path.file_name().unwrap().to_str().unwrap();
            compare(name, &text, run.status, &run.json(), flags.contains(&"--margins"))
                .map_err(|fault| format!("{} {flags:?}: {fault}", path.display()))
        })
    });
}

#[test]
fn one_lp_for_each_row_gives_the_same_findings_on_convex_cases() {
    let folders = ["core", "language", "stdlib"].map(|name| format!("tests/cases/{name}"));
    let mut files = folders.map(|folder| common::files_below(&folder, "ctr")).concat();
    // A failure may lie a thousand steps deep, with one LP over all steps for each.
    let is_verified =
        |path: &PathBuf| common::header(&common::read(path), "expect") == Some("verified");
    files.extend(
        common::files_below("tests/cases/induction", "ctr").into_iter().filter(is_verified),
    );
    common::assert_all(&files, |path: &PathBuf| {
        let flags = ["--no-shortcuts", "--format", "json"];
        let run = common::check_file(path, &flags);
        let name = path.file_name().unwrap().to_str().unwrap();
        compare(name, &common::read(path), run.status, &run.json(), false)
            .map_err(|fault| format!("{}: {fault}", path.display()))
    });
}

fn compare(
    name: &str,
    text: &str,
    status: i32,
    report: &Value,
    margins: bool,
) -> Result<(), String> {
    let expected = common::header(text, "expect").ok_or("no `// expect:` line")?;
    let (verdict, code) = expected.split_once(' ').unwrap_or((expected, ""));
    let statuses = [("verified", 0), ("refuted", 1), ("vacuous", 1), ("error", 2), ("unknown", 3)];
    if report["verdict"] != verdict || !statuses.contains(&(verdict, status)) {
        return Err(format!("{} with status {status}, expected {verdict}", report["verdict"]));
    }
    let diagnostics = report["diagnostics"].as_array().ok_or("no diagnostics")?;
    if !code.is_empty() && !diagnostics.iter().any(|found| found["code"] == code) {
        return Err(format!("no `{code}`"));
    }

    let (worsts, marks): (BTreeSet<_>, BTreeSet<_>) =
        marks(text).partition(|(_, mark)| mark.starts_with("worst"));
    let with_warnings = marks.iter().any(|(_, mark)| mark.starts_with("warning"));
    let word = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let found: BTreeSet<(u64, String)> = diagnostics
        .iter()
        .filter(|found| found["file"] == name && (with_warnings || found["severity"] == "error"))
        .map(|found| {
            (
                found["line"].as_u64().unwrap_or(0),
                word(&found["severity"]) + " " + &word(&found["code"]),
            )
        })
        .collect();
    if found != marks {
        return Err(format!("found {found:?}, expected {marks:?}"));
    }
    let measured = worst_by_line(report);
    match worsts.iter().find(|(line, mark)| margins && measured.get(line) != Some(mark)) {
        Some((line, mark)) => {
            Err(format!("line {line} has {:?}, expected {mark}", measured.get(line)))
        }
        None => Ok(()),
    }
}

fn marks(text: &str) -> impl Iterator<Item = (u64, String)> {
    let marked = (1..)
        .zip(text.lines())
        .filter_map(|(number, line)| Some((number, line.split_once("//~")?.1)));
    marked.flat_map(|(number, marks)| {
        marks.split(',').map(move |mark| (number, mark.trim().to_owned()))
    })
}

fn worst_by_line(report: &Value) -> BTreeMap<u64, String> {
    let entries = report["checks"].as_array().into_iter().flatten();
    let entries = entries.flat_map(|check| check["obligations"].as_array().into_iter().flatten());
    let mut worsts: Vec<(u64, &str)> =
        entries.filter_map(|entry| entry["line"].as_u64().zip(entry["worst"].as_str())).collect();
    worsts.sort_by_key(|(_, worst)| (*worst == "inf", worst.parse::<RBig>().ok()));
    worsts.into_iter().map(|(line, worst)| (line, format!("worst {worst}"))).collect()
}
