//! `ctrc check --certificate` and `ctrc recheck`.

#[path = "../common/mod.rs"]
mod common;
mod forged;
mod fuzz;

use common::{Run, ctrc, ctrc_in, ctrc_on};

const DESIGN: &str = "tests/certificates/stored/design.ctr";
const STORED: &str = "tests/certificates/stored/version-1.json";
const OSCILLATOR: &str = "tests/certificates/stored/oscillator.ctr";
const LOOP_PROOF: &str = "tests/certificates/stored/oscillator-proved.json";
const LONG_RUN: &str = "tests/certificates/stored/oscillator-refuted.json";

fn verdicts(run: &Run) -> Vec<&str> {
    let words = run.stdout.lines().filter_map(|line| line.split(' ').next());
    words.filter(|word| ["verified", "refuted", "vacuous", "unknown"].contains(word)).collect()
}

#[test]
fn every_example_rechecks_with_the_verdicts_of_its_check() {
    let folders = ["examples", "tests/cases/induction"];
    let designs = folders.map(|folder| common::files_below(folder, "ctr")).concat();
    common::assert_all(&designs, |design| {
        let folder = tempfile::tempdir().unwrap();
        let certificate = folder.path().join("certificate.json");
        let [design, certificate] = [design, &certificate].map(|path| path.to_str().unwrap());
        let checked = ctrc(&["check", design, "--certificate", certificate]);
        let rechecked = ctrc(&["recheck", design, certificate]);
        let agrees =
            rechecked.status == checked.status.min(1) && verdicts(&rechecked) == verdicts(&checked);
        agrees.then_some(()).ok_or(format!("{design}:\n{}{}", checked.stdout, rechecked.shown()))
    });
}

#[test]
fn a_certificate_of_version_1_still_rechecks() {
    let run = ctrc(&["recheck", DESIGN, STORED]);
    assert_eq!((run.status, verdicts(&run)), (0, vec!["verified"; 2]), "{}", run.shown());
    assert_eq!(verdicts(&ctrc(&["recheck", OSCILLATOR, LOOP_PROOF])), ["verified"]);
    assert_eq!(verdicts(&ctrc(&["recheck", OSCILLATOR, LONG_RUN, "--set=limit=5"])), ["refuted"]);
}

#[test]
fn proofs_that_rest_on_exact_bounds_recheck() {
    let folder = tempfile::tempdir().unwrap();
    let design = common::root().join("examples/cascade.ctr");
    let run = |words: &[&str]| ctrc_in(folder.path(), words).status;
    let design = design.to_str().unwrap();
    assert_eq!(run(&["check", design, "--margins", "--certificate", "c.json"]), 0);
    assert!(common::read(folder.path().join("c.json")).contains(r#"{"lemma":"#));
    assert_eq!(run(&["recheck", design, "c.json"]), 0);
}

#[test]
fn faults_name_their_cause_and_leave_files_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (design, stored) = (common::read(DESIGN), common::read(STORED));
    let files = [
        ("design.ctr", design.clone()),
        ("broken.ctr", "contract {".to_owned()),
        ("renamed.ctr", design.replace("Rough", "Coarse")),
        ("good.json", stored.clone()),
        ("cut.json", stored[..200].to_owned()),
        ("later.json", stored.replace(r#""version":1"#, r#""version":2"#)),
        ("report.json", r#"{"version":1,"checks":[]}"#.to_owned()),
        ("pole.json", stored.replacen(r#""1"]"#, r#""1/0"]"#, 1)),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let commands = [
        "recheck design.ctr good.json --set reach=1.5",
        "check design.ctr --set reach=4 --certificate wide.json",
        "recheck design.ctr wide.json --set reach=4",
        "recheck design.ctr wide.json --set reach=1",
        "recheck renamed.ctr good.json",
        "recheck design.ctr absent.json",
        "recheck design.ctr cut.json",
        "recheck design.ctr later.json",
        "recheck design.ctr report.json",
        "recheck design.ctr pole.json",
        "check design.ctr --certificate design.ctr",
        "check design.ctr --certificate absent/c.json",
        "check design.ctr --certificate -",
        "check design.ctr renamed.ctr --certificate good.json",
    ];
    let session = commands.map(|command| {
        let run = ctrc_in(folder.path(), &Vec::from_iter(command.split(' ')));
        format!("$ ctrc {command}\n{}exit {}\n", run.shown(), run.status)
    });
    insta::assert_snapshot!(session.join("\n"));
    let broken = ctrc_in(folder.path(), &["check", "broken.ctr", "--certificate", "good.json"]);
    assert_eq!(broken.status, 2);
    assert_eq!(common::read(folder.path().join("good.json")), stored);
    assert_eq!(common::read(folder.path().join("design.ctr")), design);
    assert_eq!(ctrc_on(&stored, &["recheck", DESIGN, "-"]).status, 0);
}

#[test]
fn the_kernel_imports_no_solver_and_no_search() {
    common::assert_all(&common::files_below("src/kernel", "rs"), |path| {
        let text = common::read(path);
        let depth = path.strip_prefix(common::root().join("src/kernel")).unwrap().iter().count();
        let way_out = "super::".repeat(depth + 1 - usize::from(path.ends_with("mod.rs")));
        let module = |rest: &str| rest.split([':', ';']).next().map(str::to_owned);
        let mut imports = text.split("crate::").skip(1).filter_map(module);
        match imports.find(|it| !["ir", "kernel", "number"].contains(&it.as_str())) {
            Some(import) => Err(format!("{} imports `{import}`", path.display())),
            None if text.contains(&way_out) => Err(format!("{} has `{way_out}`", path.display())),
            None => Ok(()),
        }
    });
}
