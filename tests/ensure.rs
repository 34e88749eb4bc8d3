//! `scripts/ensure`, on a machine that is played by a few small scripts.
#![cfg(unix)]

mod common;

use std::os::unix::fs::PermissionsExt;

#[test]
fn without_root_it_names_the_build_that_needs_no_cbc() {
    let tools = tempfile::tempdir().unwrap();
    for (name, body) in [("id", "echo 1000"), ("apt-get", "exit 100")] {
        let path = tools.path().join(name);
        std::fs::write(&path, format!("#!/bin/sh\n{body}\n")).unwrap();
        std::fs::set_permissions(path, PermissionsExt::from_mode(0o755)).unwrap();
    }
    let mut shell = assert_cmd::Command::new("/bin/sh");
    let run = common::run(
        shell.arg(common::root().join("scripts/ensure")).arg("cbc").env("PATH", tools.path()),
    );
    assert_eq!(run.status, 1);
    assert!(
        run.stderr.contains("no sudo") && run.stderr.contains("--no-default-features"),
        "{}",
        run.stderr
    );
}
