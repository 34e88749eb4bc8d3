//! Compares ctrc, with both solvers, against a naive reference on seeded random networks.
//! `CTRC_TEST_SCALE=50` runs fifty times as many.

#[path = "../common/mod.rs"]
mod common;
mod design;
mod generate;
mod reference;
mod simplex;

use std::cell::Cell;
use std::collections::BTreeMap;

use ctrc::Checker;
use dashu_ratio::RBig;
use rayon::prelude::*;
use serde_json::Value;

use design::Design;
use generate::Shape;
use reference::Instance;
use simplex::Supremum;

const LINEAR: Shape = Shape {
    most_parts: 4,
    memory: 2,
    alike: false,
    dense: false,
    fixed_times: false,
    piecewise: false,
    depth: 3,
    unrolled: 9,
};

#[test]
fn linear_networks_with_feedback() {
    compare(100, LINEAR, &["verified", "refuted", "vacuous"]);
}

#[test]
fn long_chains_of_equal_parts() {
    compare(4, Shape { most_parts: 20, memory: 0, alike: true, ..LINEAR }, &["refuted"]);
}

#[test]
fn dense_stages_with_long_fractions() {
    compare(3, Shape { dense: true, ..LINEAR }, &["verified"]);
}

#[test]
fn induction_agrees_with_unrolling() {
    let shape = Shape { most_parts: 2, memory: 1, fixed_times: true, ..LINEAR };
    compare(40, shape, &["verified", "refuted"]);
}

#[test]
fn case_splits_agree_with_enumeration() {
    compare(
        60,
        Shape { most_parts: 2, memory: 1, piecewise: true, ..LINEAR },
        &["verified", "refuted"],
    );
}

#[test]
fn induction_with_case_splits_agrees_on_any_number_of_threads_and_rechecks() {
    let shape = Shape { most_parts: 2, memory: 1, fixed_times: true, piecewise: true, ..LINEAR };
    let shape = Shape { depth: 1, unrolled: 4, ..shape };
    let verdicts = compare(24, shape, &["verified", "refuted"]);
    common::assert_all(&Vec::from_iter((0..).zip(verdicts)), |(seed, verdict)| {
        let (text, _) = generate::design(*seed, shape).to_ctr();
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("random.ctr"), &text).unwrap();
        let [one, several] = ["1", "4"].map(|threads| {
            let mut command = common::command();
            command.current_dir(&folder).env("RAYON_NUM_THREADS", threads);
            command.args(["check", "random.ctr", "--max-errors=0", "--format=json"]);
            command.args(["--depth", &shape.depth.to_string(), "--certificate", threads]);
            (common::run(&mut command).json(), common::read(folder.path().join(threads)))
        });
        let rechecked = common::ctrc_in(folder.path(), &["recheck", "random.ctr", "1"]);
        let agrees = one.0["verdict"] == *verdict && rechecked.stdout.starts_with(verdict);
        (agrees && one == several).then_some(()).ok_or(format!("seed {seed}:\n{text}"))
    });
}

#[test]
fn a_check_on_a_thread_of_the_callers_pool_runs_to_its_end_before_the_next() {
    thread_local!(static IS_CHECKING: Cell<bool> = const { Cell::new(false) });
    (0..64).into_par_iter().with_max_len(1).for_each(|_| {
        assert!(!IS_CHECKING.replace(true), "checks pile up on one stack");
        Checker::new().check_text("small.ctr", "system S { in x; assume x <= 1; }");
        IS_CHECKING.set(false);
    });
}

/// The random designs must reach all the `verdicts`, or they would test too little.
fn compare(designs: u64, shape: Shape, verdicts: &[&str]) -> Vec<String> {
    let scale = std::env::var("CTRC_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap_or(1));
    let run = |seed| {
        let design = generate::design(seed, shape);
        compare_one(&design, shape)
            .unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{}", design.to_ctr().0))
    };
    let seen: Vec<String> = (0..designs * scale).into_par_iter().map(run).collect();
    for verdict in verdicts {
        assert!(seen.iter().any(|seen| seen == verdict), "no design is {verdict}");
    }
    seen
}

/// What the reference says of one obligation.
struct Truth<'a> {
    first: Instance<'a>,
    worst: Option<Supremum>,
    broken_at: Option<u32>,
}

fn compare_one(design: &Design, shape: Shape) -> Result<String, String> {
    let (text, lines) = design.to_ctr();
    let mut truths = BTreeMap::new();
    for (owner, index) in design.obligations() {
        let clause = &design.contract(owner).clauses[index];
        let first = Instance { owner, clause, step: clause.first_step() };
        let last = if shape.fixed_times && !clause.fixed { shape.unrolled } else { first.step };
        let broken_at =
            (first.step..=last).find(|&step| design.is_broken(Instance { step, ..first }));
        let key = (
            (owner > 0).then(|| format!("p{owner}")),
            lines[design.owners[owner].contract][index] as u64,
        );
        truths.insert(key, Truth { first, worst: design.worst(first), broken_at });
    }
    let is_vacuous = design.is_vacuous();

    let plain = Checker::new().max_errors(0).depth(shape.depth);
    let mut verdict = String::new();
    for (checker, margins) in
        [plain.clone(), plain.exact_solver()].iter().flat_map(|c| [(c, false), (c, true)])
    {
        let report = checker.clone().margins(margins).check_text("random.ctr", &text);
        let json: Value =
            serde_json::from_str(&report.to_json()).map_err(|error| error.to_string())?;
        let entries =
            json["checks"][0]["obligations"].as_array().ok_or_else(|| report.to_string())?;
        for ((part, line), truth) in &truths {
            let entry = entries
                .iter()
                .find(|e| e["part"].as_str() == part.as_deref() && e["line"] == *line);
            compare_entry(design, truth, entry, margins, shape).map_err(|fault| {
                format!("line {line} of {part:?}, margins {margins}: {fault}\n{entry:?}\n{report}")
            })?;
        }
        let has = |verdict: &str| entries.iter().any(|entry| entry["verdict"] == verdict);
        let ranked =
            [("refuted", has("refuted")), ("vacuous", is_vacuous), ("unknown", has("unknown"))];
        verdict = ranked.iter().find(|rank| rank.1).map_or("verified", |rank| rank.0).to_owned();
        if json["verdict"] != verdict {
            return Err(format!("{}, expected {verdict}\n{report}", json["verdict"]));
        }
    }
    Ok(verdict)
}

fn compare_entry(
    design: &Design,
    truth: &Truth,
    entry: Option<&Value>,
    margins: bool,
    shape: Shape,
) -> Result<(), String> {
    let entry = entry.unwrap_or(&Value::Null);
    let step = |field: &str| entry[field].as_u64().map(|step| step as u32);
    let agrees = match entry["verdict"].as_str().unwrap_or("verified") {
        "verified" => truth.broken_at.is_none(),
        // A run that the methods for loops find may lie past the reference, or past a shorter one.
        "refuted" if entry["trace_rounded"] == true => step("step").is_some_and(|step| {
            let goal = Instance { step, ..truth.first };
            !design.holds(goal, &values(&entry["trace"]))
                && (step > shape.unrolled || design.is_broken(goal))
        }),
        "refuted" => step("step") == truth.broken_at && replays(design, truth, &entry["trace"]),
        _ => {
            let is_deep_enough = step("holds_through") >= Some(truth.first.step + shape.depth);
            shape.fixed_times
                && is_deep_enough
                && truth.broken_at.is_none_or(|broken| Some(broken) > step("holds_through"))
        }
    };
    if !agrees {
        return Err(format!("the reference breaks it at {:?}", truth.broken_at));
    }
    let worst = match &truth.worst {
        Some(Supremum::Finite(worst)) => worst.to_string(),
        Some(Supremum::Unbounded) => "inf".to_owned(),
        Some(Supremum::Infeasible) => "-inf".to_owned(),
        None => return Ok(()),
    };
    if margins && entry["worst"] != worst {
        Err(format!("the worst value is {worst}"))
    } else {
        Ok(())
    }
}

/// Whether a trace meets every usable fact and breaks the obligation, exactly.
fn replays(design: &Design, truth: &Truth, trace: &Value) -> bool {
    let Some(step) = truth.broken_at else { return false };
    let values = values(trace);
    let goal = Instance { step, ..truth.first };
    !design.holds(goal, &values)
        && design.usable(goal).into_iter().all(|fact| design.holds(fact, &values))
}

fn values(trace: &Value) -> impl Fn((usize, usize), u32) -> RBig {
    |signal, time| {
        let text = trace[design::name(signal)][time as usize].as_str();
        text.and_then(|text| text.parse().ok()).expect("the trace of a small network is whole")
    }
}
