//! Logs in the shapes that common tools write, with their times, their names and their gaps.

use serde_json::{Value, json};

use crate::{Scratch, column};

fn monitor(scratch: &Scratch, name: &str, log: &str, flags: &str) -> Value {
    scratch.write("log.csv", log);
    scratch.run(&format!("monitor drive.ctr {name} log.csv --format json {flags}")).json()
}

/// The verdict, and then the message of each diagnostic.
fn told(report: &Value) -> Vec<&str> {
    let messages = report["diagnostics"].as_array().unwrap().iter().map(|it| &it["message"]);
    [&report["verdict"]].into_iter().chain(messages).map(|it| it.as_str().unwrap()).collect()
}

/// Steps, period and least margins.
fn figures(report: &Value) -> String {
    let margins =
        report["clauses"].as_array().into_iter().flatten().map(|it| &it["least_margin"]["value"]);
    let numbers = [&report["steps"], &report["period"]].into_iter().chain(margins);
    Vec::from_iter(numbers.map(|it| format!("{:.3}", it.as_f64().unwrap_or(f64::NAN)))).join(" ")
}

#[test]
fn each_tool_gives_the_same_steps_period_and_margins() {
    let scratch = Scratch::new();
    let timed =
        |header: &str, [a, b, c]: [&str; 3]| format!("{header}\n{a},10\n{b},10.1\n{c},10.3\n");
    let (seconds, millis) = (["0", "0.1", "0.2"], ["0", "100", "200"]);
    let logs = [
        (timed("timestamps,v", seconds), ""),
        (timed("tout,v", seconds), ""),
        (timed("time_s,v", seconds), ""),
        (timed("time_ms,v", millis), ""),
        (timed("Time,v\nms,m/s", millis), ""),
        (timed("TIME [MS],v [M/S]", millis), ""),
        (
            timed("__time,/car/v", ["1700000000.05", "1700000000.15", "1700000000.25"]),
            "--column v=/car/v",
        ),
        (timed("%time,field.v", ["1000000000", "1100000000", "1200000000"]), "--column v=field.v"),
        (timed("Time,v", ["0 sec", "0.1 sec", "0.2 sec"]), ""),
        (
            timed(
                ",v",
                ["2024-03-04T23:59:59.9Z", "2024-03-05T00:00:00Z", "2024-03-05T01:00:00.1+01:00"],
            ),
            "",
        ),
        (
            timed(
                "Time,v",
                ["04-Mar-2024 10:00:00.0", "04-Mar-2024 10:00:00.1", "04-Mar-2024 10:00:00.2"],
            ),
            "",
        ),
        (
            timed(
                "Time,v",
                ["March 4 2024 10:00:00.0", "March 4 2024 10:00:00.1", "March 4 2024 10:00:00.2"],
            ),
            "",
        ),
        (timed("time,v", ["23:59:59.9", "00:00:00.0", "00:00:00.1"]), ""),
        (timed("clock,v", millis), "--column 'time=clock [ms]'"),
        ("time,v\ns,km/h\n0,36\n0.1,36.36\n0.2,37.08\n".to_owned(), ""),
        ("  time    v\n  0.0  10.0\n  0.1  10.1\n  0.2  10.3\n".to_owned(), ""),
        ("# time v\n0.0e+00 1.0e+01\n1.0e-01 1.01e+01\n2.0e-01 1.03e+01\n".to_owned(), ""),
        ("t,Speed(km/h)\n0,36\n0.1,36.36\n0.2,37.08\n".to_owned(), "--column 'v=Speed(km/h)'"),
        (timed("time,der(car.x)", seconds), "--column 'v=der(car.x)'"),
        ("0 10\n0.1 10.1\n0.2 10.3\n".to_owned(), "--column time=1 --column v=2"),
        ("t,Speed\n0,36\n0.1,36.36\n0.2,37.08\n".to_owned(), "--column 'v=Speed [km/h]'"),
        ("\"time\",\"car.v\",\n0,10,\n0.1,10.1,\n0.2,10.3,\n".to_owned(), "--column v=car.v"),
    ];
    for (log, flags) in logs {
        for period in ["", "--dt dt"] {
            let report = monitor(&scratch, "Car", &log, &format!("{flags} {period}"));
            assert_eq!(told(&report), ["held"], "{log}");
            assert_eq!(figures(&report), "3.000 0.100 19.700 0.100", "{log}");
        }
    }
}

#[test]
fn another_period_is_refused_warned_of_or_resampled() {
    let scratch = Scratch::new();
    let rows =
        (0..=20).map(|at| format!("{},{}\n", f64::from(at) / 100.0, 10.0 + f64::from(at) / 5.0));
    let log = format!("time,v\n{}", String::from_iter(rows));
    let run = |flags| monitor(&scratch, "Car", &log, flags);
    assert_eq!(
        told(&run("--dt dt")),
        ["error", "`log.csv` has a period of 0.01 s, but `--dt` is 0.1 s"]
    );
    assert_eq!(told(&run("")), ["held", "`log.csv` has a period of 0.01 s, but `dt` is 0.1 s"]);
    assert_eq!(figures(&run("--dt dt --resample hold")), "3.000 0.100 16.000 -1.700");
    let unnamed = monitor(&scratch, "Car", &log.replace("time", "Sample Time"), "--dt dt");
    assert_eq!(
        told(&unnamed)[1],
        "`log.csv` has no known time column, so its period is not checked"
    );
    let jump = monitor(&scratch, "Car", "time,v\n0,1\n0.1,1\n0.2,1\n0.9,1\n", "--dt dt");
    assert_eq!(
        told(&jump),
        ["error", "in row 5 of `log.csv`, column `time` moves by 0.7 s, but `--dt` is 0.1 s"]
    );
}

#[test]
fn inputs_are_resampled_over_gaps_and_the_drawn_ones_are_named() {
    let scratch = Scratch::new();
    scratch.write("in.csv", "time,a\n0,0\n0.15,3\n0.2,\n,\n0.4,8\n");
    let run = |flags: &str| {
        scratch.run(&format!("simulate drive.ctr Sum --inputs in.csv --dt dt {flags}"))
    };
    assert_eq!(run("").status, 2);
    for (method, expected) in
        [("hold", [0.0, 0.0, 3.0, 3.0, 8.0]), ("linear", [0.0, 2.0, 4.0, 6.0, 8.0])]
    {
        let run = run(&format!("--resample {method}"));
        let rounded = column(&run.stdout, "a").into_iter().map(|it| (it * 1e9).round() / 1e9);
        assert_eq!(Vec::from_iter(rounded), expected);
        assert!(run.stderr.contains("resampled from 4 rows to 5 steps"), "{}", run.stderr);
        assert!(run.stderr.contains("no column for `b`, so values are drawn"), "{}", run.stderr);
    }
}

#[test]
fn a_vector_that_counts_from_zero_is_read_whole_or_refused() {
    let scratch = Scratch::new();
    for (header, flags, verdict) in [
        ("q[0],q[1],q[2],other", "", "violated"),
        ("q_0,q_1,q_2,other", "", "violated"),
        ("other,q[1],q[2],q[3]", "", "held"),
        ("q[0],q[1],q[2],q[3]", "", "error"),
        ("q[0],q[1],other,more", "", "error"),
        ("q[0],q[1],q[2],q[3]", "--column 'q[1]=q[0]'", "violated"),
        ("att.0,att.1,att.2,other", "--column q=att", "violated"),
    ] {
        let report = monitor(&scratch, "Attitude", &format!("{header}\n9,0,0,0\n"), flags);
        assert_eq!(report["verdict"], verdict, "{header} {flags}");
    }
}

#[test]
fn a_wired_part_is_watched_and_what_is_not_is_named() {
    let scratch = Scratch::new();
    let report = monitor(&scratch, "Trip", "speed\n31\n31\n", "");
    assert_eq!(
        json!([
            report["violation"]["part"],
            report["violation"]["clause"],
            report["unwatched"][0]["clause"]
        ]),
        json!(["car", "top", "cool"])
    );
    assert_eq!(told(&report)[1], "1 clause cannot be watched without `brake.heat`");
    assert_eq!(monitor(&scratch, "Trip", "time,other\n0,1\n", "")["verdict"], "error");
}

#[test]
fn a_flawed_log_is_no_fault_of_the_design() {
    let scratch = Scratch::new();
    for (name, log, message) in [
        (
            "Car",
            "time,v,a\n0,29.5,1\n0.1,2",
            "row 3 of `log.csv` has 2 cells, but the header has 3",
        ),
        (
            "Car",
            "v,a\n1,1\n,\n9,1\n",
            "row 3 of `log.csv` has only empty cells, so a step may be missing",
        ),
        (
            "Brake",
            "heat [°C]\n400\n",
            "row 1 of `log.csv` has `°C`, which does not convert to `K`, in column `heat [°C]`",
        ),
    ] {
        assert_eq!(told(&monitor(&scratch, name, log, "")), ["error", message]);
    }
}
