//! Evidence written by hand. Each forgery stands beside nearly the same evidence that is sound, so
//! it is rejected for the reason given.
//!
//! Rules are numbered with the facts first, and among those and the obligations `B` comes before `A`.

use serde_json::{Value, json};

use crate::common::ctrc_in;

/// The verdict on `A refines B`, whose contracts have an input `x`, an output `y` and these clauses.
fn recheck(a: &str, b: &str, evidence: &[&Value]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let design = format!(
        "contract A {{ in x; out y; {a} }} contract B {{ in x; out y; {b} }} check A refines B;"
    );
    let checks = json!([{"name": "A refines B", "evidence": evidence}]);
    let certificate = json!({"format": "ctrc-certificate", "version": 1, "checks": checks});
    std::fs::write(folder.path().join("a.ctr"), design).unwrap();
    std::fs::write(folder.path().join("a.json"), certificate.to_string()).unwrap();
    let run = ctrc_in(folder.path(), &["recheck", "a.ctr", "a.json"]);
    let verdict = run.stdout.split(' ').next().unwrap();
    assert_eq!(run.status, i32::from(verdict != "verified"), "{}", run.shown());
    verdict.to_owned()
}

/// The premises and the goal's negation, each taken once, add up to a falsehood.
fn sum(start: &str, goal: [u32; 2], premises: &[[u32; 2]]) -> Value {
    let weights = Vec::from_iter((0..=premises.len()).map(|row| json!([row, "1"])));
    let premises = [premises, &[goal]].concat();
    let inferences = json!([{"sum": weights}]);
    json!({"derivation": {"goal": goal, "start": start, "premises": premises, "inferences": inferences}})
}

fn zeros(steps: usize) -> Value {
    json!({"run": {"values": vec!["0"; 2 * steps], "counterexamples": []}})
}

fn y_at_most(bound: &str) -> Value {
    json!({"row": {"terms": [[[1, 0], "1"]], "bound": bound, "strict": false}})
}

fn lemma(bound: &str, beside: Option<u32>) -> Value {
    json!({"lemma": {"constraint": y_at_most(bound), "from": 0, "beside": beside}})
}

#[test]
fn a_fact_from_later_in_the_step() {
    let laws = "guarantee x <= y; guarantee y <= 1;";
    let evidence = [&sum("zero", [2, 0], &[[0, 0], [1, 0]]), &zeros(1)];
    assert_eq!(recheck(laws, "guarantee x <= 1;", &evidence), "verified");
    assert_eq!(recheck(&format!("{laws} assume x <= 1;"), "", &evidence), "unknown");
}

#[test]
fn a_fact_before_its_first_step() {
    let evidence = [&sum("zero", [1, 0], &[[0, 0]]), &zeros(2)];
    assert_eq!(recheck("guarantee y <= 1;", "guarantee y <= 1;", &evidence), "verified");
    assert_eq!(recheck("guarantee y(k+1) <= 1;", "guarantee y <= 1;", &evidence), "unknown");
}

#[test]
fn a_left_out_obligation_and_a_proof_of_another_goal() {
    let (proof, second) = (sum("zero", [1, 0], &[[0, 0]]), sum("zero", [2, 0], &[[0, 0]]));
    let with = |goal: &str, evidence: &[&Value]| {
        recheck("guarantee y <= 1;", &format!("guarantee y <= 1; guarantee {goal};"), evidence)
    };
    assert_eq!(with("y <= 2", &[&proof, &second, &zeros(1)]), "verified");
    assert_eq!(with("y <= 2", &[&proof, &proof, &zeros(1)]), "unknown");
    assert_eq!(with("y <= 0.999", &[&proof, &second, &zeros(1)]), "unknown");
    assert_eq!(with("y >= -1", &[&proof, &second, &zeros(1)]), "unknown");
}

#[test]
fn obligations_that_prove_each_other() {
    let (first, second) = (sum("zero", [0, 0], &[[1, 0]]), sum("zero", [1, 0], &[[0, 0]]));
    let twice = "guarantee y <= 1; guarantee y <= 1;";
    assert_eq!(recheck("", twice, &[&first, &second, &zeros(1)]), "unknown");
}

#[test]
fn a_lemma_from_later_in_the_step() {
    let with = |beside| {
        let (proof, goal) = (sum("zero", [3, 0], &[[0, 0]]), sum("zero", [1, 0], &[[3, 0]]));
        let mut stated = lemma("1", beside);
        stated["lemma"]["constraint"]["row"]["terms"][0][0] = json!([0, 0]);
        let evidence = [&stated, &proof, &goal, &sum("zero", [2, 0], &[[0, 0]]), &zeros(1)];
        recheck("assume x <= 1;", "assume x <= 1; guarantee x <= 1;", &evidence)
    };
    assert_eq!(with(Some(2)), "verified");
    assert_eq!(with(Some(1)), "unknown");
    assert_eq!(with(None), "unknown");
}

#[test]
fn a_lemma_that_failed() {
    let later = |fact: &str, evidence: &[&Value]| {
        let (a, b) =
            (format!("guarantee y <= {fact}; guarantee y(k+1) <= y;"), "guarantee y(k+1) <= 1;");
        let goal = sum("zero", [2, 1], &[[1, 1], [3, 0]]);
        recheck(&a, b, &[evidence, &[&goal, &zeros(2)]].concat())
    };
    let (stated, proof) = (lemma("1", None), sum("zero", [3, 0], &[[0, 0]]));
    assert_eq!(later("1", &[&stated, &proof]), "verified");
    assert_eq!(later("2", &[&stated, &proof]), "unknown");
    assert_eq!(later("1", &[&stated]), "unknown");
    let circle = [sum("zero", [3, 0], &[[4, 0]]), sum("zero", [4, 0], &[[3, 0]])];
    assert_eq!(later("2", &[&stated, &stated, &circle[0], &circle[1]]), "unknown");
}

#[test]
fn a_missing_base_case_or_induction_step() {
    let (a, b) = ("guarantee y(0) <= 1; guarantee y(k+1) <= y;", "guarantee y <= 1;");
    let base = sum("zero", [2, 0], &[[0, 0]]);
    let step = |start, at| sum(start, [2, at], &[[1, at], [2, at - 1]]);
    let with = |evidence: &[&Value]| recheck(a, b, &[evidence, &[&zeros(2)]].concat());
    assert_eq!(with(&[&base, &step("anywhere", 1)]), "verified");
    assert_eq!(with(&[&base, &step("zero", 1), &step("anywhere", 2)]), "verified");
    assert_eq!(with(&[&step("anywhere", 1)]), "unknown");
    assert_eq!(with(&[&base, &step("anywhere", 2)]), "unknown");
    assert_eq!(with(&[&base, &step("zero", 1)]), "unknown");
    assert_eq!(with(&[&sum("anywhere", [2, 0], &[[0, 0]])]), "unknown", "an initial condition");
}

#[test]
fn an_induction_step_from_a_fact_that_ends_too_soon() {
    let evidence = [&sum("anywhere", [1, 0], &[[0, 0]]), &zeros(1)];
    let with = |goal| recheck("guarantee k <= 5 => y <= 1;", goal, &evidence);
    assert_eq!(with("guarantee k <= 5 => y <= 1;"), "verified");
    assert_eq!(with("guarantee k <= 6 => y <= 1;"), "unknown");
    assert_eq!(with("guarantee y <= 1;"), "unknown");
}

#[test]
fn a_case_left_open() {
    let with = |bound: &str, inferences: Value| {
        let premises = json!([[0, 0], [1, 0]]);
        let proof = json!({"goal": [1, 0], "start": "zero", "premises": premises, "inferences": inferences});
        let a = format!("guarantee y <= 0 or y <= {bound};");
        recheck(&a, "guarantee y <= 1;", &[&json!({"derivation": proof}), &zeros(1)])
    };
    let (split, closed) = (json!({"split": 0}), json!({"sum": [[0, "1"], [1, "1"]]}));
    assert_eq!(with("1", json!([split, closed, closed])), "verified");
    assert_eq!(with("2", json!([split, closed, closed])), "unknown");
    assert_eq!(with("2", json!([split, closed])), "unknown");
    assert_eq!(with("2", json!([])), "unknown");
    let negative = json!({"sum": [[0, "-1"], [1, "-1"]]});
    assert_eq!(with("2", json!([split, closed, negative])), "unknown");

    let (learned, by_cases) =
        (json!({"lemma": y_at_most("1")}), json!({"sum": [[1, "1"], [2, "1"]]}));
    assert_eq!(with("1", json!([learned, split, by_cases, by_cases, closed])), "verified");
    assert_eq!(with("2", json!([learned, closed, closed])), "unknown", "a lemma from itself");
}

#[test]
fn a_run_that_breaks_a_fact_or_ends_too_soon() {
    assert_eq!(recheck("guarantee y(k+1) <= 0;", "", &[&zeros(2)]), "verified");
    assert_eq!(recheck("guarantee y(k+1) <= -1;", "", &[&zeros(2)]), "unknown");
    assert_eq!(recheck("guarantee y(k+1) <= -1;", "", &[&zeros(1)]), "unknown");
    assert_eq!(recheck("guarantee y(k+1) <= 0;", "", &[]), "unknown");
}

#[test]
fn a_counterexample_that_breaks_a_fact_or_keeps_its_goal() {
    let with = |a: &str, goal: [u32; 2], y: &str| {
        let counterexamples = json!([{"goal": goal, "changes": [[[1, 0], y]]}]);
        let run = json!({"run": {"values": ["0", "0"], "counterexamples": counterexamples}});
        recheck(a, "guarantee y <= 1;", &[&run])
    };
    assert_eq!(with("guarantee y <= 2;", [1, 0], "2"), "refuted");
    assert_eq!(with("guarantee y <= 2;", [1, 0], "3"), "unknown");
    assert_eq!(with("guarantee y <= 2;", [1, 0], "1"), "unknown");
    assert_eq!(with("guarantee y <= 2;", [0, 0], "3"), "unknown", "a fact as its goal");
    assert_eq!(with("guarantee x <= -1;", [1, 0], "2"), "unknown", "a fact that it leaves alone");
}

#[test]
fn a_contradiction_that_uses_an_obligation() {
    let inferences = json!([{"sum": [[0, "1"], [1, "1"]]}]);
    let evidence =
        json!({"contradiction": {"premises": [[0, 0], [1, 0]], "inferences": inferences}});
    assert_eq!(recheck("guarantee y <= 0; guarantee y >= 1;", "", &[&evidence]), "vacuous");
    assert_eq!(recheck("guarantee y <= 0;", "guarantee y >= 1;", &[&evidence]), "unknown");
}
