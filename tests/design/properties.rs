//! Each command on seeded random networks with feedback. `CTRC_TEST_SCALE=50` runs more of them.

use ctrc::{Checker, Verdict};
use dashu_ratio::RBig;
use rayon::prelude::*;

use crate::common::{Run, ctrc_on};
use crate::design::{Design, Formula, Port};
use crate::random::generate::{self, Shape};
use crate::reference::Instance;
use crate::simplex::Supremum;

const LINEAR: Shape = Shape {
    most_parts: 3,
    memory: 1,
    alike: false,
    dense: false,
    fixed_times: false,
    piecewise: false,
    depth: 3,
    unrolled: 9,
};
const SHAPES: [(Shape, u64); 3] = [
    (LINEAR, 60),
    (Shape { most_parts: 2, fixed_times: true, ..LINEAR }, 20),
    (Shape { most_parts: 2, piecewise: true, ..LINEAR }, 20),
];

/// `test` tells whether a design put the property to the test, which some of each shape must.
fn for_all(
    shapes: &[(Shape, u64)],
    test: impl Fn(&Design, &str, Shape) -> Result<bool, String> + Sync,
) {
    let scale = std::env::var("CTRC_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap_or(1));
    for &(shape, designs) in shapes {
        let run = |&seed: &u64| {
            let design = generate::design(seed, shape);
            let text = design.to_ctr().0;
            test(&design, &text, shape)
                .unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{text}"))
        };
        assert!((0..designs * scale).into_par_iter().filter(run).count() > 0);
    }
}

fn verdict(text: &str) -> Verdict {
    Checker::new().check_text("test.ctr", text).verdict()
}

fn ensure(holds: bool, fault: &str, run: &Run) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("{fault}:\n{}", run.shown())) }
}

/// A result takes the place of a contract and the network verifies. Where the network verified
/// before, there is a result.
fn fills_the_gap(
    text: &str,
    shape: Shape,
    command: &[&str],
    replaced: &str,
) -> Result<bool, String> {
    let run = ctrc_on(text, &[command, &["--name", replaced, "--budget", "100000"]].concat());
    ensure(!run.stderr.contains("could not confirm"), "a wrong result was found", &run)?;
    if run.status != 0 {
        let is_refused = run.status == 1 && !shape.fixed_times;
        ensure(run.status != 2, "the input is rejected", &run)?;
        ensure(!is_refused || !is_sound_and_realizable(text), "there is a result", &run)?;
        return Ok(false);
    }
    let others = text.replace(&format!("contract {replaced} "), "contract Old ");
    ensure(verdict(&(others + &run.stdout)) == Verdict::Verified, "it does not verify", &run)?;
    Ok(true)
}

fn is_sound_and_realizable(text: &str) -> bool {
    ctrc_on(text, &["check", "-", "--realizable"]).status == 0
}

#[test]
fn a_network_refines_its_composite() {
    for_all(&SHAPES, |_, text, shape| fills_the_gap(text, shape, &["compose", "-", "S"], "C0"));
}

#[test]
fn a_network_verifies_with_a_quotient_as_its_part() {
    for_all(&SHAPES, |_, text, shape| {
        fills_the_gap(text, shape, &["quotient", "-", "S", "p1"], "C1")
    });
}

#[test]
fn an_exact_composite_refines_every_contract_that_the_network_does() {
    for_all(&[(LINEAR, 100), (SHAPES[1].0, 40), (SHAPES[2].0, 40)], |_, text, _| {
        let run = ctrc_on(text, &["compose", "-", "S", "--name", "Best", "--budget", "100000"]);
        if run.status != 0
            || run.stdout.contains("conservative")
            || verdict(text) != Verdict::Verified
        {
            return Ok(false);
        }
        let both = format!("{text}{}check Best refines C0;", run.stdout);
        ensure(verdict(&both) == Verdict::Verified, "it is not the best", &run).map(|()| true)
    });
}

#[test]
fn every_part_with_which_a_network_verifies_refines_an_exact_quotient() {
    for_all(&[(LINEAR, 100), (SHAPES[1].0, 40), (SHAPES[2].0, 40)], |_, text, _| {
        let run =
            ctrc_on(text, &["quotient", "-", "S", "p1", "--name", "Least", "--budget", "100000"]);
        if run.status != 0 || run.stdout.contains("conservative") || !is_sound_and_realizable(text)
        {
            return Ok(false);
        }
        let both = format!("{text}{}check C1 refines Least;", run.stdout);
        ensure(verdict(&both) != Verdict::Refuted, "it asks too much", &run).map(|()| true)
    });
}

#[test]
fn the_halves_of_a_contract_merge_to_the_whole() {
    for_all(&SHAPES, |design, _, _| {
        let mut split = design.clone();
        for parity in [0, 1] {
            let mut half = design.contracts[1].clone();
            half.clauses = half.clauses.into_iter().skip(parity).step_by(2).collect();
            split.contracts.push(half);
        }
        let text = split.to_ctr().0;
        let contracts = text.split("system").next().unwrap_or_default();
        let [first, second] = [0, 1].map(|half| format!("C{}", design.contracts.len() + half));
        let run = ctrc_on(contracts, &["merge", "-", &first, &second, "--name", "M"]);
        let both_ways = format!("{contracts}{}check M refines C1; check C1 refines M;", run.stdout);
        let is_right = match run.status {
            0 => verdict(&both_ways) == Verdict::Verified,
            _ => verdict(&format!("{contracts}check C1 refines C1;")) == Verdict::Vacuous,
        };
        ensure(is_right, "the merged contract differs", &run).map(|()| run.status == 0)
    });
}

/// The line of a guarantee `left <= right` of the system, and the supremum of `left`.
fn bounded_guarantee<'a>(design: &Design, text: &'a str) -> Option<(&'a str, String)> {
    let lines = &design.to_ctr().1[0];
    let mut guarantees =
        design.contracts[0].clauses.iter().zip(lines).filter(|(it, _)| !it.assumes);
    guarantees.find_map(|(clause, line)| {
        let Formula::AtMost(_, right) = &clause.formula else { return None };
        let Supremum::Finite(worst) =
            design.worst(Instance { owner: 0, clause, step: clause.first_step() })?
        else {
            return None;
        };
        Some((text.lines().nth(line - 1)?, (worst + right).to_string()))
    })
}

#[test]
fn bounds_agree_with_the_reference() {
    for_all(&[(LINEAR, 60), (SHAPES[2].0, 40)], |design, text, _| {
        // A guarantee cannot use the late facts of its step, and a range does.
        let has_late_facts = design.contracts[0].ports.contains(&Port::StrictIn);
        let found =
            bounded_guarantee(design, text).filter(|_| !has_late_facts && !design.is_vacuous());
        let Some((line, supremum)) = found else { return Ok(false) };
        let left =
            line.trim().trim_start_matches("guarantee").split(" <= ").next().unwrap_or_default();
        let run = ctrc_on(text, &["bounds", "-", "S", left, "--depth", "2", "--format", "json"]);
        ensure(run.json()["bounds"][0]["upper"]["value"] == supremum, &supremum, &run)
            .map(|()| true)
    });
}

#[test]
fn a_bound_tunes_down_to_the_supremum_of_the_reference() {
    for_all(&[(LINEAR, 60)], |design, text, _| {
        let found = bounded_guarantee(design, text).filter(|_| verdict(text) == Verdict::Verified);
        let Some((line, supremum)) = found else { return Ok(false) };
        let left = line.split(" <= ").next().unwrap_or_default();
        let text = format!("const c = 1;\n{}", text.replacen(line, &format!("{left} <= c;"), 1));
        let run = ctrc_on(&text, &["tune", "-", "--min", "c", "--format", "json"]);
        ensure(run.json()["value"] == supremum && run.json()["exact"] == true, &supremum, &run)
            .map(|()| true)
    });
}

/// `y` is the constant, and must keep out of some open intervals between whole numbers.
#[test]
fn an_exact_limit_is_where_the_first_failure_begins() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5 {
        let holes = Vec::from_iter((0..3).map(|_| random.u32(1..30)));
        let first = holes.iter().min().unwrap().to_string();
        let outside = |y: &str, width: &str| {
            String::from_iter(
                holes.iter().map(|at| format!("guarantee {y} <= {at} or {y} >= {at} + {width};")),
            )
        };
        let (narrow, wide) =
            (outside("y", "0.01"), outside("sum(y)", "1.5") + "guarantee sum(y) <= 40;");
        let later = "guarantee y(0) == c; guarantee y(k+1) == y;";
        for (ports, part, whole) in [
            ("y", "guarantee y == c;".to_owned(), &*narrow),
            ("y", later.to_owned(), &narrow),
            ("y", format!("guarantee y == c; {narrow}"), "guarantee y >= 0;"),
            ("y[c]", "guarantee y == 1;".to_owned(), &wide),
        ] {
            let text = format!(
                "const c = 1; contract P {{ out {ports}; {part} }} contract S {{ out {ports}; {whole} }} check P refines S;"
            );
            let found = ctrc_on(&text, &["tune", "-", "--max", "c", "--format", "json"]).json();
            // Where the facts contradict each other, a search may only bracket the limit.
            let is_bracket = part.contains(" or ") && found["exact"] == false;
            assert!(
                is_bracket || found["value"] == first && found["exact"] == true,
                "{text}\n{found}"
            );
        }
    }
}

#[test]
fn a_limit_is_not_exact_where_the_constant_picks_a_branch() {
    for hidden in [
        "if 1.301 < c and c < 1.302 { guarantee y == 9; } else { guarantee y == c; }",
        "guarantee y == c + max(0, 9 - 1e5 * abs(c - 1.301));",
        "let near = abs(c - 1.301); guarantee y == c; guarantee near <= 1e-4 => y == 9;",
    ] {
        let text = format!(
            "const c = 1; contract P {{ out y; {hidden} }} contract S {{ out y; guarantee y <= 5; }} check P refines S;"
        );
        let found = ctrc_on(&text, &["tune", "-", "--max", "c", "--format", "json"]).json();
        assert_eq!(found["exact"], false, "{text}\n{found}");
    }
}

#[test]
fn a_long_run_gets_to_an_exact_end() {
    let shapes = [(Shape { most_parts: 2, ..LINEAR }, 60), (SHAPES[1].0, 40)];
    for_all(&shapes, |design, text, _| {
        let Some((line, _)) = bounded_guarantee(design, text) else { return Ok(false) };
        let left =
            line.trim().trim_start_matches("guarantee").split(" <= ").next().unwrap_or_default();
        let run = ctrc_on(text, &["bounds", "-", "S", left, "--depth", "2", "--format", "json"]);
        let end = &run.json()["bounds"][0]["upper"];
        let Some(value) =
            end["value"].as_str().and_then(|it| it.parse().ok()).filter(|_| end["exact"] == true)
        else {
            return Ok(false);
        };
        let at = design.to_ctr().1[0].iter().position(|at| text.lines().nth(at - 1) == Some(line));
        let clause = &design.contracts[0].clauses[at.unwrap()];
        let steps = clause.first_step()..clause.first_step() + if clause.fixed { 1 } else { 5 };
        let is_reached = steps
            .into_iter()
            .any(|step| design.reaches(Instance { owner: 0, clause, step }, &value, step + 3));
        ensure(is_reached, "no run gets there", &run).map(|()| true)
    });
}

#[test]
fn the_shares_of_a_budget_add_up_to_the_supremum_of_the_reference() {
    for_all(&[(LINEAR, 60), (SHAPES[2].0, 40)], |design, text, _| {
        let Some((line, supremum)) = bounded_guarantee(design, text) else { return Ok(false) };
        let run = ctrc_on(text, &["check", "-", "--why", "--max-errors", "0", "--format", "json"]);
        let (report, at) = (run.json(), text.lines().position(|it| std::ptr::eq(it, line)));
        let mut obligations = report["checks"][0]["obligations"].as_array().into_iter().flatten();
        let own = obligations.find(|it| it["part"].is_null() && it["line"] == at.unwrap() + 1);
        let Some(budget) = own.and_then(|it| it.get("budget")) else { return Ok(false) };
        let number = |value: &serde_json::Value| value.as_str().unwrap().parse::<RBig>().unwrap();
        let shares = budget["shares"].as_array().unwrap().iter().map(|it| number(&it["amount"]));
        let total = shares.fold(number(&budget["nominal"]), |sum, share| sum + share);
        ensure(total.to_string() == supremum, &supremum, &run).map(|()| true)
    });
}
