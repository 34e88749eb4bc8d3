//! Parts that are outside programs, here small shell scripts.

use std::process::{Command, Stdio};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value, json};

use crate::{Scratch, column};

const COMMAND: &str =
    "simulate delay.ctr Line --inputs in.csv --program 'delay=sh part.sh' -o run.csv";
const REPLY: &str = r#"echo '{"y": [3, 4]}'"#;

fn with_script(script: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in.csv", "gain,u[1],u[2]\n1,3,4\n2,3,4\n1.5,5,6\n");
    scratch.write("part.sh", script);
    scratch
}

#[test]
fn a_program_gets_its_strict_inputs_one_step_late() {
    let scratch =
        with_script(&format!("while read -r line; do echo \"$line\" >>asked; {REPLY}; done"));
    scratch.output(COMMAND);
    let asked: Vec<Value> =
        scratch.read("asked").lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    let expected = json!([
        { "step": 0, "inputs": { "gain": 1.0 }, "previous": {} },
        { "step": 1, "inputs": { "gain": 2.0 }, "previous": { "u": [3.0, 4.0] } },
        { "step": 2, "inputs": { "gain": 1.5 }, "previous": { "u": [3.0, 4.0] } },
    ]);
    assert_eq!(json!(asked), expected);
    assert_eq!(column(&scratch.read("run.csv"), "y[2] [km/h]"), [4.0; 3]);
}

#[test]
fn a_fault_of_a_program_is_told_and_the_steps_so_far_are_kept() {
    for (then, message) in [
        ("exit 3", "ended with status 3 before it replied"),
        ("kill -s KILL $$", "was ended by signal 9 (SIGKILL) before it replied"),
        ("sleep 600", "gave no reply within 3 s"),
        ("echo hello", "replied `hello`, which is no JSON object"),
        (r#"echo '{"y": [NaN, 1]}'"#, r#"replied `{"y": [NaN, 1]}`, which holds no finite number"#),
        ("echo '{}'", "left `y` out of its reply"),
        (r#"echo '{"Y": [1, 2]}'"#, "replied with `Y`, which is no output (did you mean `y`?)"),
        (r#"echo '{"y": [1, "2"]}'"#, r#"gave `[1,"2"]` for `y`, which needs a list of 2 numbers"#),
        (r#"echo '{"y": 1}'"#, "gave `1` for `y`, which needs a list of 2 numbers"),
    ] {
        let scratch = with_script(&format!("read a; {REPLY}; read a; {REPLY}; read a; {then}"));
        let timeout = if then.starts_with("sleep") { 3 } else { 60 };
        let run = scratch.run(&format!("{COMMAND} --reply-timeout {timeout} --format json"));
        assert_eq!(run.status, 2, "{then}");
        assert_eq!(
            run.json()["diagnostics"][0]["message"],
            format!("at step 2, the program for `delay` {message}")
        );
        assert_eq!(column(&scratch.read("run.csv"), "gain"), [1.0, 2.0]);
    }
}

#[test]
fn a_reply_too_many_does_not_pass() {
    let run = with_script(&format!("{REPLY}; while read a; do {REPLY}; done")).run(COMMAND);
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("wrote more lines than it was asked for"), "{}", run.stderr);
}

/// The program and its child hold ctrc's standard error, so that ends only once they are gone.
#[test]
fn no_program_outlives_ctrc() {
    for signal in [Signal::SIGINT, Signal::SIGKILL] {
        let scratch = with_script("trap '' INT TERM HUP; sleep 600 & read a; touch started; wait");
        let mut command = Command::new(env!("CARGO_BIN_EXE_ctrc"));
        command.args(shlex::split(COMMAND).unwrap()).args(["--reply-timeout", "30"]);
        let mut ctrc =
            command.current_dir(scratch.path("")).stderr(Stdio::piped()).spawn().unwrap();
        while !scratch.path("started").exists() {
            assert!(ctrc.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(10));
        }
        kill(Pid::from_raw(ctrc.id() as i32), signal).unwrap();
        let (ended, ending) = std::sync::mpsc::channel();
        std::thread::spawn(move || ended.send(ctrc.wait_with_output().unwrap().status));
        assert!(!ending.recv_timeout(Duration::from_secs(120)).unwrap().success());
        let names = std::fs::read_dir(scratch.path("")).unwrap().map(|it| it.unwrap().file_name());
        assert!(names.into_iter().all(|name| !name.to_string_lossy().starts_with('.')));
    }
}

#[test]
fn a_command_keeps_the_backslashes_of_a_windows_path() {
    let scratch =
        with_script(&format!(r#"printf '%s\n' "$@" >words; while read a; do {REPLY}; done"#));
    let words = r#"C:\tools\law.py "D:\my files\a.py" \\server\share ..\up a\ b"#;
    scratch.output(&COMMAND.replace("part.sh", &format!("part.sh {words}")));
    assert_eq!(
        Vec::from_iter(scratch.read("words").lines()),
        [r"C:\tools\law.py", r"D:\my files\a.py", r"\\server\share", r"..\up", "a b"]
    );
}

#[test]
fn a_run_stops_when_nobody_reads_it() {
    let scratch = Scratch::new();
    let line = r#""$0" simulate draws.ctr Interval --steps 1000000000 | head -n 2"#;
    let mut shell = assert_cmd::Command::new("sh");
    shell.args(["-c", line, env!("CARGO_BIN_EXE_ctrc")]).timeout(Duration::from_secs(120));
    let run = crate::common::run(shell.current_dir(scratch.path("")));
    assert_eq!((run.status, run.stdout.lines().count()), (0, 2));
}
