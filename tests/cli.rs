//! `ctrc check` as a command: the paper's platoon, flags, formats, files and streams.

mod common;

use std::io::Read;
use std::process::{Command, Stdio};

use common::{ctrc, ctrc_in, ctrc_on};
use serde_json::{Value, json};

const PLATOON: &str = "examples/platoon.ctr";
const TOO_FAST: &str = "v_lead_max=120 [km/h]";

fn report(arguments: &[&str]) -> Value {
    ctrc(&[&["check", "--format", "json"], arguments].concat()).json()
}

#[test]
fn every_rho_of_the_platoon_is_exactly_zero() {
    for (vehicles, solver) in [2, 5, 10, 20, 50, 100]
        .into_iter()
        .flat_map(|m| [(m, &[][..]), (m, &["--solver", "exact"])])
    {
        let report =
            report(&[&[PLATOON, "--margins", "--set", &format!("M={vehicles}")], solver].concat());
        assert_eq!(report["verdict"], "verified");
        let values = Vec::from_iter(
            report["checks"][0]["rho"].as_array().unwrap().iter().map(|rho| &rho["value"]),
        );
        assert_eq!(values, vec!["0"; 2 * vehicles - 1]);
    }
}

#[test]
fn a_faster_leader_breaks_the_first_controller_by_ten_kilometres_an_hour() {
    let report = report(&[PLATOON, "--set", TOO_FAST]);
    let [failure] = &report["checks"][0]["obligations"].as_array().unwrap()[..] else {
        panic!("{report}")
    };
    assert_eq!(
        [&failure["part"], &failure["clause"], &failure["miss"]],
        ["control[1]", "ahead_speed", "25/9"]
    );
    assert_eq!(failure["trace"]["v_lead"], json!(["100/3"]));
}

#[test]
fn the_benchmarks_verify_with_either_solver() {
    // The voter has no smaller size, and takes minutes without optimisation.
    let mut families = common::files_below("benches/families", "ctr");
    families.retain(|path| !path.ends_with("voter.ctr"));
    // The loops have no size to set, and tests/loops/ runs some of them.
    families.retain(|path| !path.parent().unwrap().ends_with("loops"));
    common::assert_all(&families, |path| {
        let size = if path.ends_with("platoon.ctr") { "M=12" } else { "N=10" };
        [&[][..], &["--solver", "exact"], &["--margins"]].iter().try_for_each(|flags| {
            let run =
                common::check_file(path, &[&["--deny-warnings", "--set", size], *flags].concat());
            if run.status == 0 { Ok(()) } else { Err(run.shown()) }
        })
    });
}

#[test]
fn worst_values_stay_exact_along_a_chain_in_which_every_part_fails() {
    let report =
        report(&["tests/messages/verdicts/many_parts.ctr", "--max-errors", "0", "--margins"]);
    for (stage, entry) in (1..).zip(report["checks"][0]["obligations"].as_array().unwrap()) {
        let millivolts: dashu_ratio::RBig = format!("{}/1000", stage - 11).parse().unwrap();
        assert_eq!(entry["worst"], millivolts.to_string());
    }
}

#[cfg(feature = "cbc")]
#[test]
fn cbc_solves_unless_the_exact_solver_is_asked_for() {
    let lps = |solver| {
        report(&["benches/families/dense.ctr", "--set", "N=6", "--stats", "--solver", solver])["stats"]["lps"].clone()
    };
    let (cbc, exact) = (lps("cbc"), lps("exact"));
    assert!(cbc["cbc"].as_u64() > Some(0) && cbc["exact"] == 0, "{cbc}");
    assert!(exact["float"].as_u64() > Some(0) && exact["cbc"] == 0, "{exact}");
}

#[test]
fn the_limit_on_failures_holds_across_files() {
    let failing = "tests/messages/verdicts/too_many_failures.ctr";
    let failures = |limit| {
        let report = report(&[failing, failing, "--max-errors", limit]);
        report["checks"]
            .as_array()
            .unwrap()
            .iter()
            .map(|check| check["obligations"].as_array().unwrap().len())
            .sum::<usize>()
    };
    assert_eq!([failures("1"), failures("10"), failures("0")], [1, 10, 32]);
}

#[test]
fn the_gravest_of_several_files_sets_the_exit_status() {
    let [unknown, refuted, error] =
        ["loops/least_bound_itself", "core/unbounded", "errors/nonlinear"]
            .map(|name| format!("tests/cases/{name}.ctr"));
    let status = |files: &[&str]| ctrc(&[&["check"], files].concat()).status;
    assert_eq!(status(&[PLATOON, &unknown]), 3);
    assert_eq!(status(&[&refuted, &unknown]), 1);
    assert_eq!(status(&[&refuted, &error, PLATOON]), 2);
    assert_eq!(status(&[PLATOON, &unknown, "--set", "M=3"]), 3);
    assert_eq!(status(&[PLATOON, &unknown, "--set", "absent=3"]), 2);
}

#[test]
fn reports_follow_the_schema() {
    if !common::has_tool("jsonschema") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        "tests/cases/core",
        "tests/cases/induction",
        "tests/cases/piecewise",
        "tests/cases/errors",
    ];
    let cases: Vec<String> = cases
        .iter()
        .flat_map(|area| common::files_below(area, "ctr"))
        .map(|path| path.display().to_string())
        .collect();
    let cases = Vec::from_iter(cases.iter().map(String::as_str));
    let mut reports = vec![
        report(&[&cases[..], &["--max-errors", "0"]].concat()),
        report(&[&cases[..], &["--margins", "--why", "--stats"]].concat()),
        report(&[PLATOON, "--realizable", "absent.ctr"]),
        report(&["--no-such-flag"]),
    ];
    let is_valid = |reports: &[Value]| {
        let mut command = Command::new("jsonschema");
        for (number, report) in reports.iter().enumerate() {
            let path = folder.path().join(format!("{number}.json"));
            std::fs::write(&path, report.to_string()).unwrap();
            command.arg("-i").arg(path);
        }
        command.arg(common::root().join("docs/report.schema.json")).output().unwrap()
    };
    let answer = is_valid(&reports);
    assert!(answer.status.success(), "{}", String::from_utf8_lossy(&answer.stderr));
    reports[1]["checks"][0]["obligations"][0]["worst"] = json!(0.5);
    assert!(!is_valid(&reports[1..2]).status.success());
}

#[test]
fn short_lines_and_sarif_give_the_place_and_the_fix() {
    let source = "contract A { out ω: V; guarantee ω <= 2 [V]; }\ncontract B { out ω: V; guarantee ω <= 1 [V]; }\ncheck A refines B;";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mon été.ctr"), source).unwrap();
    let run = |format| ctrc_in(folder.path(), &["check", "mon été.ctr", "--format", format]);
    assert_eq!(
        run("short").stdout,
        "mon été.ctr:2:34: error[refuted]: a guarantee of `B` can be violated by up to 1 V\n"
    );

    let log = run("sarif").json();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(
        [&log["version"], &result["ruleId"], &result["level"]],
        ["2.1.0", "refuted", "error"]
    );
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "mon%20%C3%A9t%C3%A9.ctr");
    assert_eq!(
        place["region"],
        json!({ "startLine": 2, "startColumn": 34, "endLine": 2, "endColumn": 44 })
    );
    assert_eq!(
        result["fixes"][0]["artifactChanges"][0]["replacements"][0]["insertedContent"]["text"],
        "2 [V]"
    );
}

#[test]
fn files_as_people_save_them_give_the_same_report() {
    let clean = "// Durée, in µs.\ncontract A { out t: µs; guarantee t <= 2 [µs]; }\ncontract B {\n out t: µs;\n guarantee t <= 1 [µs];\n}\ncheck A refines B;\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
    let marked = format!("\u{FEFF}{clean}");
    let saved = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        clean.chars().map(|c| c as u8).collect(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace(' ', "\t").into_bytes(),
        clean.replace(' ', "\u{A0}").into_bytes(),
        clean.replace('\u{B5}', "\u{3BC}").into_bytes(),
        clean.trim_end().into(),
    ];
    let check = |bytes: &[u8]| {
        let report = common::run(
            common::command().args(["check", "-", "--format", "json"]).write_stdin(bytes),
        )
        .json();
        let failure = &report["diagnostics"][0];
        json!([report["checks"], failure["line"], failure["column"], failure["message"]])
    };
    let expected = check(clean.as_bytes());
    assert_eq!(expected[0][0]["obligations"][0]["miss"], "1/1000000");
    saved.iter().for_each(|bytes| assert_eq!(check(bytes), expected, "{bytes:?}"));
}

#[test]
fn unreadable_files_and_bad_usage_name_their_cause() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("designs")).unwrap();
    std::fs::write(folder.path().join("plant.ctr"), "").unwrap();
    std::fs::write(folder.path().join("photo.ctr"), b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0")
        .unwrap();
    let commands: [&[&str]; 6] = [
        &["check", "absent.ctr"],
        &["check", "plant"],
        &["check", "designs"],
        &["check", "photo.ctr"],
        &["explain", "unit-mismach"],
        &["export", "plant.ctr", "--to", "ir", "--output", "plant.ctr"],
    ];
    let runs = commands.map(|arguments| ctrc_in(folder.path(), arguments));
    assert!(runs.iter().all(|run| run.status == 2));
    insta::assert_snapshot!(String::from_iter(runs.map(|run| run.shown())));
}

#[test]
fn colour_follows_the_flag_and_the_environment() {
    let is_coloured = |variables: &[(&str, &str)], flags: &[&str]| {
        let mut command = common::command();
        let run = common::run(
            command
                .envs(variables.iter().copied())
                .args(["check", PLATOON, "--set", TOO_FAST])
                .args(flags),
        );
        assert_eq!(run.stdout.contains('\x1b'), run.stderr.contains('\x1b'));
        run.stdout.contains('\x1b')
    };
    let forced = ("CLICOLOR_FORCE", "1");
    assert!(!is_coloured(&[], &[]));
    assert!(is_coloured(&[forced], &[]));
    assert!(!is_coloured(&[forced, ("NO_COLOR", "1")], &[]));
    assert!(!is_coloured(&[forced], &["--color", "never"]));
    assert!(is_coloured(&[("NO_COLOR", "1")], &["--color", "always"]));
}

#[test]
fn a_file_cannot_steer_the_terminal_or_flood_it() {
    let sum = vec!["y"; 20_000].join(" + ");
    let source = format!("contract A {{ out y; guarantee {sum} <= bound; /* \x1b[2J */ }}");
    let shown = ctrc_on(&source, &["check", "-", "--color", "always"]).shown();
    assert!(shown.contains("bound") && !shown.contains("\x1b[2J") && shown.len() < 3000, "{shown}");
}

#[test]
fn a_closed_pipe_changes_nothing() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ctrc"));
    command
        .current_dir(common::root())
        .args(["check", PLATOON, "--set", "M=200", "--why", "--format", "json"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[cfg(unix)]
#[cfg(feature = "cbc")]
#[test]
fn without_shortcuts_cbc_solves_one_lp_for_each_row() {
    let run = |flags: &[&str]| {
        report(&[&["examples/platoon.ctr", "--set", "M=3", "--stats"], flags].concat())
    };
    let (usual, plain) = (run(&[]), run(&["--no-shortcuts"]));
    assert_eq!((&usual["verdict"], &plain["verdict"]), (&"verified".into(), &"verified".into()));
    assert_eq!(usual["stats"]["lps"]["cbc"], 0);
    let stats = &plain["stats"];
    assert!(stats["lps"]["cbc"].as_u64() >= stats["obligations"].as_u64(), "{stats}");
}

/// The test has no clock: without the limit, it would end in a verdict, and much later.
#[test]
fn a_time_limit_ends_one_long_lp() {
    let text = "const N = 3000;
        contract Wide {
            out x[N];
            for i in 1:N { guarantee abs(x[i] + sum(j / 7 * x[(i * i * j + j * j * 101) % N + 1] for j in 1:5)) <= 1; }
        }
        contract Narrow { out x[N]; guarantee sum(x) <= 1; }
        check Wide refines Narrow;";
    for flags in [&[][..], &["--no-shortcuts"]] {
        let run = common::ctrc_on(text, &[&["check", "-", "--timeout", "2"], flags].concat());
        assert!(run.status == 3 && run.stderr.contains("--timeout"), "{}", run.stderr);
    }
}

#[test]
fn a_time_limit_ends_compiling() {
    let run = common::ctrc(&["check", "examples/platoon.ctr", "--set=M=500000", "--timeout=0.1"]);
    assert!(run.status == 3 && run.stderr.contains("compiling had got this far"), "{}", run.stderr);
}

#[test]
fn ctrl_c_ends_a_run_that_has_called_cbc() {
    use std::os::unix::process::ExitStatusExt;

    use nix::sys::signal::{Signal, kill};

    // After the first file, it waits for the second on standard input.
    let mut command = Command::new(env!("CARGO_BIN_EXE_ctrc"));
    command.current_dir(common::root()).args([
        "check",
        "benches/families/dense.ctr",
        "-",
        "--set",
        "N=6",
    ]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (_open_input, mut output) = (child.stdin.take(), child.stdout.take().unwrap());
    output.read_exact(&mut [0]).unwrap();
    kill(nix::unistd::Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    let status = child.wait().unwrap();
    assert!(status.signal() == Some(2) || status.code() == Some(130), "{status}");
}

#[test]
fn the_summary_tells_of_rounding_and_of_what_nothing_checked() {
    let text = "contract C { out y; guarantee y <= 2; }
        model Root satisfies C { law y == sqrt(2); }
        model Plain satisfies C { law y == sqrt(4); }
        model Bad(n) satisfies C { law y == n + 5; }";
    let run = common::ctrc_on(text, &["check", "-"]);
    let expected = "verified Root (1 obligation; on rounded constants)\n\
        verified Plain (1 obligation)\n\
        skipped  Bad (it needs arguments, and no check gives them)\n";
    assert_eq!((run.status, run.stdout.as_str()), (0, expected));
    let report = common::ctrc_on(text, &["check", "-", "--format", "json"]).json();
    assert_eq!(report["checks"][0]["rounded"], true);
    assert!(report["checks"][1].get("rounded").is_none());
    assert_eq!(report["unchecked"][0]["name"], "Bad");
}

#[test]
fn a_port_called_not_is_a_name_to_every_command() {
    let file = "tests/cases/language/inherited_not.ctr";
    let run = ctrc(&["bounds", file, "Lower", "not(n)", "not -1"]);
    assert_eq!(run.status, 0, "{}", run.shown());
    let text = |law| format!("import \"lib.ctr\";\nmodel M satisfies lib.C {{ law {law}; }}\n");
    assert_eq!(ctrc_on(&text("y == -not +1"), &["fmt", "-"]).shown(), text("y == -not + 1"));
}
