//! What the other commands and flags make of a loop.

use crate::common::{ctrc, ctrc_in, has_tool, read};

/// Its least true bound is 0.8460384.
const SPRING: &str = "benches/families/loops/mass_spring.ctr";
const CRUISE: &str = "benches/families/loops/cruise.ctr";

fn number(text: &str) -> f64 {
    text.split_once('/').map_or_else(|| text.parse().unwrap(), |(a, b)| number(a) / number(b))
}

#[test]
fn bounds_and_margins_hold_for_all_time() {
    let run = ctrc(&["bounds", SPRING, "Spring", "y"]);
    assert!(run.stdout.contains("<= y <= 0.846"), "{}", run.shown());
    let report = ctrc(&["check", SPRING, "--margins", "--why", "--format=json"]).json();
    let obligation = &report["checks"][0]["obligations"][0];
    let highest = 1.0 + number(obligation["worst_ever"].as_str().unwrap());
    assert!((0.846_038..0.846_9).contains(&highest), "{obligation}");
    assert_eq!(obligation["uses"].as_array().unwrap().len(), 3, "{obligation}");
    let share = number(obligation["budget"]["shares"][0]["amount"].as_str().unwrap());
    assert!((share - 0.846_038).abs() < 1e-4, "{obligation}");
}

#[test]
fn tune_finds_the_least_bound() {
    let run = ctrc(&["tune", SPRING, "--min", "bound"]);
    assert!(run.stdout.contains("0.846"), "{}", run.shown());
}

#[test]
fn tune_finds_a_settling_time_in_whole_steps() {
    let text = "const n = 50;
        model Lag { out y; law y(0) == 1 and y(k+1) == 0.9 * y; guarantee k >= n => y < 0.02; }";
    let run = crate::common::ctrc_on(text, &["tune", "-", "--min", "n"]);
    assert!(
        run.stdout.starts_with("n = 38") && !run.stdout.contains("not exact"),
        "{}",
        run.shown()
    );
}

#[test]
fn a_long_counterexample_is_replayed() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.ctr"), read(CRUISE)).unwrap();
    let run = |arguments: &[&str]| {
        ctrc_in(folder.path(), &[arguments, &["--set", "bound=0.9 [m/s]"]].concat())
    };
    let checked = run(&["check", "a.ctr", "--format=json", "--trace", "a.csv", "--plot", "a.svg"]);
    let failure = &checked.json()["checks"][0]["obligations"][0];
    assert_eq!(failure["trace_rounded"], true);
    assert!(
        read(folder.path().join("a.svg")).contains(&format!("fails at step {}", failure["step"]))
    );
    for replay in [
        run(&["monitor", "a.ctr", "Cruise", "a.csv", "--tolerance", "1e-9"]),
        run(&[
            "simulate",
            "a.ctr",
            "Cruise",
            "--replay",
            "a.csv",
            "-o",
            "b.csv",
            "--tolerance",
            "1e-9",
        ]),
    ] {
        let is_same = replay.stderr.contains("`safe`")
            && replay.stderr.contains(&format!("step {}", failure["step"]));
        assert!(replay.status == 1 && is_same, "{}", replay.shown());
    }
}

#[test]
fn another_solver_repeats_the_proofs() {
    let designs = [
        "tests/cases/loops/conserved_total.ctr",
        "tests/cases/loops/linear_region.ctr",
        "tests/cases/loops/sector_gain.ctr",
    ];
    for design in designs.into_iter().filter(|_| has_tool("z3")) {
        let script = ctrc(&["export", design, "--to", "smt2"]).stdout;
        let answers =
            crate::common::run(assert_cmd::Command::new("z3").arg("-in").write_stdin(&*script))
                .stdout;
        let queries = script.matches("(check-sat)").count();
        assert!(queries > 50, "{design}");
        assert_eq!(answers.lines().filter(|&line| line == "unsat").count(), queries, "{design}");
    }
}
