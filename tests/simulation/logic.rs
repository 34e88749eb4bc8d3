//! Bools, enums and windows in runs, logs, programs and plots.

use std::collections::BTreeSet;

use crate::Scratch;
use crate::common::Run;

fn monitor(subject: &str, log: &str, flags: &str) -> Run {
    let scratch = Scratch::new();
    std::fs::write(scratch.path("log.csv"), log).unwrap();
    scratch.run(&format!("monitor logic.ctr '{subject}' log.csv {flags}"))
}

#[test]
fn a_run_draws_every_value_by_name_and_reads_back() {
    let log = Scratch::new().output("simulate logic.ctr Heater --steps 200");
    let mut lines = log.lines();
    assert_eq!(lines.next(), Some("step,T [degC],reset,mode"));
    let words = BTreeSet::from_iter(lines.flat_map(|line| line.split(',').skip(2)));
    assert_eq!(Vec::from_iter(words), ["false", "heating", "idle", "tripped", "true"]);
    assert_eq!(monitor("Heater", &log, "").status, 0);
}

#[test]
fn a_log_holds_names_and_no_numbers_for_an_enum() {
    let run = monitor("Heater", "T,reset,mode\n95,FALSE,Mode.tripped\n70,0,idle\n", "");
    assert!(run.status == 1 && run.stderr.contains("tripped  idle"), "{}", run.shown());
    for cell in ["1", "heeting"] {
        let run = monitor("Heater", &format!("T,reset,mode\n70,true,{cell}\n"), "");
        assert!(run.status == 2 && run.stderr.contains("is no value of `Mode`"), "{}", run.shown());
    }
    // A line from `idle` to `tripped` would pass through `heating`.
    let log = "time,T,reset,mode\n0,70,0,tripped\n2,70,1,idle\n";
    assert_eq!(monitor("Heater", log, "--dt '0.5 [s]' --resample linear").status, 0);
}

#[test]
fn a_deadline_that_the_log_cuts_short_is_undecided() {
    let verdict = |subject, log| {
        let run = monitor(subject, log, "--format json");
        let json = run.json();
        (run.status, json["verdict"].to_string(), json["clauses"][0]["open_since"].as_u64())
    };
    let held = (0, "\"held\"".to_owned(), None);
    assert_eq!(verdict("Reacts(1000)", "cause,effect\n1,0\n0,1\n0,0\n"), held);
    let open = (3, "\"undecided\"".to_owned(), Some(2));
    assert_eq!(verdict("Reacts(1000)", "cause,effect\n1,0\n0,1\n1,0\n0,0\n"), open);
    let violated = (1, "\"violated\"".to_owned(), None);
    assert_eq!(verdict("Reacts(1)", "cause,effect\n1,0\n0,0\n"), violated);
    assert_eq!(verdict("Holds(20)", "armed,y\n1,0\n0,2\n"), violated);
}

#[test]
fn a_window_breaks_where_its_expansion_does() {
    let mut rng = fastrand::Rng::with_seed(1);
    let rows = Vec::from_iter((0..600).map(|_| (rng.u8(..4) == 0, rng.u8(..12) == 0)));
    let lines = rows.iter().map(|(a, b)| format!("{a},{b},{a},{}\n", if *b { 3 } else { 0 }));
    let log =
        "cause,effect,armed,y\n".to_owned() + &String::from_iter(lines) + &"0,1,0,0\n".repeat(20);
    for steps in [3, 7, 8, 15] {
        let has_effect = |k: usize| (k..=k + steps).any(|at| rows.get(at).is_none_or(|it| it.1));
        let is_high = |k: usize| (k..=k + steps).any(|at| rows.get(at).is_some_and(|it| it.1));
        let count =
            |fails: &dyn Fn(usize) -> bool| (0..600).filter(|&k| rows[k].0 && fails(k)).count();
        let found = |name| monitor(&format!("{name}({steps})"), &log, "--format json").json();
        assert_eq!(found("Reacts")["clauses"][0]["broken_steps"], count(&|k| !has_effect(k)));
        let holds = found("Holds");
        assert_eq!(holds["clauses"][0]["broken_steps"], count(&is_high));
        assert_eq!(holds["clauses"][0]["least_margin"]["value"], -2.0);
    }
}

#[test]
fn traces_and_plots_name_the_values() {
    let scratch = Scratch::new();
    let report = scratch.run("check logic.ctr --format json --plot trace.svg").json();
    let trace = &report["checks"][0]["obligations"][0]["trace"];
    assert_eq!(trace["Hasty.mode"], serde_json::json!(["tripped", "idle"]));
    assert_eq!(trace["reset"][1], "false");
    let plot = std::fs::read_to_string(scratch.path("trace.svg")).unwrap();
    assert!(["heating", "true"].iter().all(|word| plot.contains(word)), "{plot}");
}

#[cfg(unix)]
#[test]
fn a_program_gets_and_gives_names() {
    let scratch = Scratch::new();
    let run = |mode: &str| {
        let script = format!(
            "while read line; do echo \"$line\" >> seen; echo '{{\"mode\": {mode}}}'; done"
        );
        std::fs::write(scratch.path("heater.sh"), script).unwrap();
        scratch.run("simulate logic.ctr Heater --steps 20 --program 'Heater=sh heater.sh'")
    };
    let good = run("\"tripped\"");
    assert_eq!(good.status, 0, "{}", good.shown());
    let seen = std::fs::read_to_string(scratch.path("seen")).unwrap();
    assert!(seen.contains("\"reset\":true") && seen.contains("\"reset\":false"), "{seen}");
    assert!(run("2").stderr.contains("which needs one of `\"idle\"`"));
}
