//! Whole runs: choices of models, given values, blame, and the round trip through `monitor`.

use serde_json::json;

use crate::{Scratch, column, common};

#[test]
fn the_platoon_runs_with_no_model_and_its_log_passes() {
    let scratch = Scratch::new();
    scratch.output("simulate platoon.ctr Followers --steps 10000 -o run.csv");
    let report = scratch.run("monitor platoon.ctr Followers run.csv --format json").json();
    assert_eq!((&report["verdict"], &report["steps"]), (&json!("held"), &json!(10000)));
    assert_eq!(report["clauses"].as_array().unwrap().len(), 53);
}

/// A run is a second opinion on the verifier, and the verifier on the simulator.
#[test]
fn no_run_breaks_what_is_verified() {
    let mut files = common::files_below("tests/cases", "ctr");
    files.retain(|file| {
        let text = common::read(file);
        common::header(&text, "expect") == Some("verified")
            && common::header(&text, "flags").is_none()
    });
    common::assert_all(&files, |file| {
        let (report, file) =
            (common::check_file(file, &["--format", "json"]).json(), file.to_str().unwrap());
        let own = report["checks"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| file.ends_with(it["file"].as_str().unwrap()));
        for name in own.take(2).map(|check| check["name"].as_str().unwrap()) {
            let run = common::ctrc(&["simulate", file, name, "--steps", "30"]);
            let log = (!run.stdout.is_empty())
                .then(|| common::ctrc_on(&run.stdout, &["monitor", file, name, "-"]));
            let has_clauses = run.stdout.contains(',') && !run.stderr.contains(" 0 clauses");
            if run.stderr.contains("[violated]")
                || run.status == 2
                || has_clauses && log.is_some_and(|it| it.status != 0)
            {
                return Err(format!("{file}, {name}:\n{}", run.stderr));
            }
        }
        Ok(())
    });
}

#[test]
fn a_seed_fixes_the_run() {
    let scratch = Scratch::new();
    let run = |seed| scratch.output(&format!("simulate nested.ctr House --seed {seed}"));
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
    assert_eq!(run(1).lines().count(), 101);
}

#[test]
fn swapping_a_part_leaves_the_other_draws_alone() {
    let scratch = Scratch::new();
    let [free, modelled] = ["", "--use Thermostat=Proportional"]
        .map(|it| scratch.output(&format!("simulate nested.ctr House {it}")));
    assert_eq!(column(&free, "floor.room.t [degC]"), column(&modelled, "floor.room.t [degC]"));
    assert_ne!(column(&free, "thermostat.heat [kW]"), column(&modelled, "thermostat.heat [kW]"));
}

#[test]
fn the_most_specific_choice_wins() {
    let scratch = Scratch::new();
    let csv =
        scratch.output("simulate nested.ctr House --use floor.sensor=Perfect --use Sensor=Biased");
    assert_eq!(column(&csv, "floor.room.t [degC]"), column(&csv, "y [degC]"));
    let csv = scratch.output(
        "simulate greedy.ctr Followers --set M=3 --use plant[2]=DoubleIntegrator --steps 1",
    );
    assert!(csv.contains("plant[2].w") && !csv.contains("plant[1].w"));
}

#[test]
fn blame_goes_to_the_first_in_the_step_order() {
    let scratch = Scratch::new();
    scratch.write("wish.csv", "wish\n20\n20\n40\n");
    for (flags, blame, part, clause, step) in [
        ("House --inputs wish.csv", "environment", json!(null), "modest", 2),
        (
            "House --inputs wish.csv --use Sensor=Biased",
            "part",
            json!("floor.sensor"),
            "accurate",
            0,
        ),
        ("House --use thermostat=Unlimited", "part", json!("thermostat"), "power", 0),
        ("House --use thermostat=Coal", "part", json!("thermostat"), "power", 0),
        (
            "House --use thermostat=Unlimited --use Sensor=Biased",
            "part",
            json!("floor.sensor"),
            "accurate",
            0,
        ),
        ("Overheated", "design", json!("floor"), "power", 0),
    ] {
        let run = scratch.run(&format!("simulate nested.ctr {flags} --format json"));
        let found = &run.json()["violation"];
        assert_eq!(run.status, 1, "{flags}");
        assert_eq!(
            json!([found["blame"], found["part"], found["clause"], found["step"]]),
            json!([blame, part, clause, step]),
            "{flags}"
        );
    }
}

#[test]
fn given_inputs_are_used_and_the_others_follow() {
    let scratch = Scratch::new();
    scratch.write("lead.csv", "t;v_lead [km/h]\n0;36\n1;72\n2;54,9\n");
    let csv =
        scratch.output("simulate platoon.ctr Followers --inputs lead.csv --init 'p_lead=1 [km]'");
    assert_eq!(column(&csv, "v_lead [m/s]"), [10.0, 20.0, 15.25]);
    assert_eq!(column(&csv, "p_lead [m]"), [1000.0, 1010.0, 1030.0]);
}

#[test]
fn what_is_drawn_earlier_makes_room_for_initial_values() {
    let scratch = Scratch::new();
    let csv = scratch.output("simulate draws.ctr Behind --init p=500 --steps 1");
    assert!(column(&csv, "ahead [m]")[0] >= 510.0);
    let csv = scratch.output("simulate platoon.ctr Followers --init 'p[4]=0' --init 'v=[20; 21; 22; 23] * 1 [m/s]' --steps 5");
    assert_eq!((column(&csv, "p[4] [m]")[0], column(&csv, "v[3] [m/s]")[0]), (0.0, 22.0));
}

#[test]
fn a_long_line_ahead_of_a_placed_car_does_not_start_bumper_to_bumper() {
    let scratch = Scratch::new();
    for seed in 0..5 {
        scratch.output(&format!(
            "simulate platoon.ctr Followers --set M=30 --init p[29]=0 --seed {seed}"
        ));
    }
}

#[test]
fn a_run_that_is_stuck_keeps_its_steps() {
    let scratch = Scratch::new();
    scratch.write("x.csv", "x\n0\n1\n2\n0\n");
    let run = scratch.run("simulate draws.ctr Squeezed --inputs x.csv -o run.csv --format json");
    assert_eq!((run.status, &run.json()["verdict"]), (1, &json!("stuck")));
    assert_eq!(column(&scratch.read("run.csv"), "x [m]"), [0.0, 1.0]);
}

#[test]
fn a_run_that_cannot_start_leaves_an_old_result_alone() {
    let scratch = Scratch::new();
    scratch.write("run.csv", "old");
    assert_eq!(scratch.run("simulate draws.ctr Interval --init y=9 -o run.csv").status, 2);
    assert_eq!(scratch.read("run.csv"), "old");
}
