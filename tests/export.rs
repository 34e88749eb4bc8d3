//! Z3, `cbc` and `glpsol` read what `ctrc export` writes, and agree with ctrc.

mod common;

use std::path::{Path, PathBuf};

use dashu_ratio::RBig;
use serde_json::Value;

fn cases(areas: &[&str]) -> Vec<PathBuf> {
    let cases = areas
        .iter()
        .flat_map(|area| common::files_below(Path::new("tests/cases").join(area), "ctr"));
    cases.chain([common::root().join("examples/platoon.ctr")]).collect()
}

fn obligations(report: &Value) -> impl Iterator<Item = &Value> {
    report["checks"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|check| check["obligations"].as_array().unwrap())
}

#[test]
fn z3_gives_the_same_verdicts() {
    if !common::has_tool("z3") {
        return;
    }
    common::assert_all(&cases(&["core", "induction", "piecewise"]), |path| {
        let script =
            common::ctrc(&["export", path.to_str().unwrap(), "--to", "smt2", "--vacuity"]).stdout;
        let answers =
            common::run(assert_cmd::Command::new("z3").arg("-in").write_stdin(script)).stdout;
        let lines = Vec::from_iter(answers.lines());
        let answered = |part: &'static str, answer: &'static str| {
            lines
                .chunks(2)
                .filter(move |pair| pair[0].contains(part) && pair[1] == answer)
                .map(|pair| pair[0])
        };
        let line_of =
            |label: &str| label.split(".ctr:").nth(1)?.split(':').next()?.parse::<u64>().ok();
        let mut broken = Vec::from_iter(answered(", at step", "sat").filter_map(line_of));
        let verdict = match () {
            () if lines.chunks(2).any(|pair| !["sat", "unsat"].contains(&pair[pair.len() - 1])) => {
                "unreadable"
            }
            () if !broken.is_empty() => "refuted",
            () if answered("can hold together", "unsat").next().is_some() => "vacuous",
            () if answered(", after", "sat").next().is_some() => "unknown",
            () => "verified",
        };

        let report = common::check_file(path, &["--format", "json"]).json();
        let refuted = obligations(&report).filter(|entry| entry["verdict"] == "refuted");
        let mut refuted = Vec::from_iter(refuted.filter_map(|entry| entry["line"].as_u64()));
        for lines in [&mut broken, &mut refuted] {
            lines.sort_unstable();
            lines.dedup();
        }
        if report["verdict"] == verdict && broken == refuted {
            Ok(())
        } else {
            Err(format!("{}:\n{answers}", path.display()))
        }
    });
}

#[test]
fn cbc_finds_the_same_worst_values() {
    if common::has_tool("cbc") {
        compare_worst_values(|file, solution| {
            common::run(
                assert_cmd::Command::new("cbc").arg(file).args(["solve", "solu"]).arg(solution),
            );
            let solution = common::read(solution);
            solution
                .strip_prefix("Optimal - objective value")?
                .split_whitespace()
                .next()?
                .parse()
                .ok()
        });
    }
}

#[test]
fn glpsol_finds_the_same_worst_values() {
    if common::has_tool("glpsol") {
        compare_worst_values(|file, solution| {
            common::run(
                assert_cmd::Command::new("glpsol").arg("--lp").arg(file).arg("-w").arg(solution),
            );
            // The line that says that both the primal and the dual solution are feasible.
            common::read(solution).lines().find_map(|line| line.split_once(" f f ")?.1.parse().ok())
        });
    }
}

/// `optimum` solves an LP file, and is given a path for the solution.
fn compare_worst_values(optimum: fn(&Path, &Path) -> Option<f64>) {
    // The solvers compute in floats, so they get only files whose numbers fit them.
    let names = [
        "core/long_decimals",
        "core/feedback_too_tight",
        "core/deep_window",
        "core/strict_through_filter",
        "core/mixed_unit_state",
        "core/hierarchy_inner_fails",
    ];
    let mut paths = cases(&[]);
    paths.extend(names.map(|name| common::root().join(format!("tests/cases/{name}.ctr"))));
    common::assert_all(&paths, |path| {
        let folder = tempfile::tempdir().unwrap();
        common::ctrc(&[
            "export",
            path.to_str().unwrap(),
            "--to",
            "lp",
            "-o",
            folder.path().to_str().unwrap(),
        ]);
        let solved = Vec::from_iter(common::files_below(folder.path(), "lp").iter().map(|file| {
            let excess = optimum(file, &file.with_extension("txt"));
            let title = common::read(file).lines().next().unwrap().to_owned();
            (title, excess.unwrap_or_else(|| panic!("no optimum for {}", path.display())))
        }));

        let report = common::check_file(path, &["--format", "json", "--margins"]).json();
        obligations(&report).try_for_each(|entry| {
            let alike = |other: &&Value| {
                (&other["line"], &other["part"]) == (&entry["line"], &entry["part"])
            };
            let exact = obligations(&report)
                .filter(alike)
                .map(|e| e["worst"].as_str().unwrap().parse::<RBig>().unwrap());
            let owner = entry["part"]
                .as_str()
                .map_or("guarantee".to_owned(), |part| format!(" of {part},"));
            let own = solved.iter().filter(|(title, _)| {
                title.contains(&format!(".ctr:{}:", entry["line"])) && title.contains(&owner)
            });
            let theirs = own.map(|(_, excess)| *excess).fold(f64::NEG_INFINITY, f64::max);
            let is_close = (theirs - exact.max().unwrap().to_f64().value()).abs() < 1e-6;
            if is_close { Ok(()) } else { Err(format!("{}: {theirs} for {entry}", path.display())) }
        })
    });
}

#[test]
fn lp_files_are_refused_where_cases_must_be_split() {
    let folder = tempfile::tempdir().unwrap();
    let case = common::root().join("tests/cases/piecewise/saturation.ctr");
    let run = common::ctrc_in(folder.path(), &["export", case.to_str().unwrap(), "--to", "lp"]);
    assert!(run.status == 2 && run.stderr.contains("this needs case splits"), "{}", run.shown());
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_file_name_stays_text_in_a_script() {
    let folder = tempfile::tempdir().unwrap();
    let name = "a\")\n(assert false)(echo \".ctr";
    std::fs::write(folder.path().join(name), common::read("tests/cases/core/unbounded.ctr"))
        .unwrap();
    let script = common::ctrc_in(folder.path(), &["export", name, "--to", "smt2"]).stdout;
    let echo = script.lines().find(|line| line.contains("assert false")).unwrap();
    assert!(echo.starts_with("(echo \"") && echo.matches('"').count() == 2, "{echo}");
}

#[test]
fn the_ir_shows_parts_in_step_order() {
    insta::assert_snapshot!(
        common::ctrc(&["export", "tests/cases/core/strict_through_filter.ctr", "--to", "ir"])
            .stdout
    );
}

#[cfg(unix)]
#[test]
fn an_interrupted_export_leaves_no_temporary_file() {
    use nix::sys::signal::{Signal, kill};

    for signal in [Signal::SIGINT, Signal::SIGTERM].repeat(3) {
        let folder = tempfile::tempdir().unwrap();
        let names =
            || Vec::from_iter(folder.path().read_dir().unwrap().map(|it| it.unwrap().file_name()));
        let is_temporary = |name: &std::ffi::OsString| name.as_encoded_bytes().starts_with(b".");
        let mut ctrc = std::process::Command::new(env!("CARGO_BIN_EXE_ctrc"));
        ctrc.args(["export", "examples/platoon.ctr", "--set", "M=30", "--to", "lp", "-o"]);
        let mut ctrc = ctrc.arg(folder.path()).current_dir(common::root()).spawn().unwrap();
        while ctrc.try_wait().unwrap().is_none() {
            if names().iter().any(is_temporary) {
                kill(nix::unistd::Pid::from_raw(ctrc.id() as i32), signal).unwrap();
                ctrc.wait().unwrap();
            }
        }
        assert!(!names().is_empty() && !names().iter().any(is_temporary));
    }
}
