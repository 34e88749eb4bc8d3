//! Snapshots of what the commands show for the files in `data/`.

use crate::common::{self, ctrc_in, ctrc_on};

/// Runs each line as a command, and records its output and its exit status.
fn session(name: &str, commands: &str) {
    let folder = common::root().join("tests/design/data");
    let run = |line: &str| {
        let words = shlex::split(line).unwrap();
        let run = ctrc_in(&folder, &Vec::from_iter(words.iter().map(String::as_str)));
        format!("$ ctrc {line}\n{}[exit {}]\n", run.shown(), run.status)
    };
    let shown = Vec::from_iter(commands.lines().map(str::trim).map(run)).join("\n");
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, shown);
    });
}

#[test]
fn compose() {
    session(
        "compose",
        "compose chains.ctr Saturated
        compose chains.ctr Limited
        compose chains.ctr Delayed
        compose chains.ctr Delayed --depth 1
        compose chains.ctr Filtered
        compose chains.ctr Filtered --depth 2 --name Deeper --format json
        compose chains.ctr Adders
        compose chains.ctr Fanned
        compose chains.ctr 'Ship(2)'
        compose ../../../examples/platoon.ctr Followers --set M=3",
    );
}

#[test]
fn results_keep_their_windows() {
    session("windows", "compose windows.ctr Guarded\nmerge windows.ctr Quick Lasting");
}

#[test]
fn compose_failures() {
    session(
        "compose_failures",
        "compose chains.ctr TooLoud
        compose chains.ctr Disjoint
        compose chains.ctr NoStart --format json
        compose chains.ctr Adders --budget 5
        compose chains.ctr Gain
        compose chains.ctr Saturatd",
    );
}

#[test]
fn results_by_induction() {
    session(
        "induction",
        "compose loops.ctr Summed
        compose loops.ctr Pushed
        compose loops.ctr Held
        compose loops.ctr Store
        quotient loops.ctr Site store.battery
        bounds loops.ctr Spiral x[1] --depth 4
        bounds loops.ctr Draining level
        bounds loops.ctr Heated T --depth 6",
    );
}

#[test]
fn quotient() {
    session(
        "quotient",
        "quotient gaps.ctr Mission plan
        quotient gaps.ctr Mission plan --set reserve=100
        quotient gaps.ctr Regulated control
        quotient gaps.ctr Blind control
        quotient gaps.ctr Regulated contrl
        quotient ../../../examples/platoon.ctr Followers plant[1] --set M=2",
    );
}

#[test]
fn merge() {
    session(
        "merge",
        "merge motor.ctr Torque Thermal --name Motor
        merge motor.ctr Torque Weak
        merge motor.ctr Torque Overdriven
        merge motor.ctr Torque Reversed",
    );
}

#[test]
fn bounds() {
    session(
        "bounds",
        "bounds chains.ctr Saturated o 'o - i' a.y
        bounds chains.ctr Driven o 'o(3)' --depth 4
        bounds chains.ctr Delayed 'o - i(k-2)' o
        bounds motor.ctr Torque 'abs(torque)' --format json
        bounds motor.ctr Torque 'torque * current'
        bounds motor.ctr Torque torque current --plot absent.ctr
        bounds ../../../examples/platoon.ctr Followers v 'p_lead - p[1]' --set M=3",
    );
}

#[test]
fn tune() {
    session(
        "tune",
        "tune ../../../examples/platoon.ctr --max v_lead_max
        tune ../../../examples/platoon.ctr --max v_lead_max --set 'v_lead_max=200 [km/h]' --format json
        tune ../../../examples/platoon.ctr --min v_lead_max
        tune knobs.ctr --max noise
        tune knobs.ctr --max gain
        tune knobs.ctr --max stages
        tune knobs.ctr --max limit
        tune knobs.ctr --min limit --set limit=1
        tune knobs.ctr --max gain --set limit=-1
        tune knobs.ctr --max nois",
    );
}

#[test]
fn realizable() {
    session(
        "realizable",
        "check --realizable realizable.ctr
        check --realizable unrealizable.ctr --depth 8
        check --realizable ../../../examples/platoon.ctr --format short
        check --realizable ../../cases/piecewise/brakes.ctr",
    );
}

#[test]
fn runs_that_end() {
    session("endings", "check endings.ctr\ncheck endings.ctr --realizable --format short");
}

#[test]
fn exact_only_where_proved() {
    session(
        "inexact",
        "compose inexact.ctr Flips
        compose inexact.ctr Pinned
        compose inexact.ctr Clipped
        bounds inexact.ctr Held y
        bounds inexact.ctr Open y
        bounds inexact.ctr Braking v",
    );
}

#[test]
fn import() {
    session("import", "import pacti.json\nimport older.json\nimport broken.json\nimport motor.ctr");
}

#[test]
fn a_region_is_drawn_as_valid_svg() {
    let folder = tempfile::tempdir().unwrap();
    let file = common::root().join("tests/design/data/chains.ctr");
    let arguments = ["bounds", file.to_str().unwrap(), "Saturated", "i", "o", "--plot", "r.svg"];
    assert_eq!(ctrc_in(folder.path(), &arguments).status, 0);
    let svg = common::read(folder.path().join("r.svg"));
    let document = roxmltree::Document::parse(&svg).unwrap();
    // Below the range, within it, and above it.
    assert_eq!(document.descendants().filter(|node| node.has_tag_name("polygon")).count(), 3);
    assert!(svg.contains("o [m]"));
}

#[test]
fn a_long_chain_composes_to_one_row_of_each_kind() {
    let chain = "
        contract Link { in x; out y; assume abs(x) <= 100; guarantee abs(y - x) <= 0.1; }
        system Chain { in x; out y; part link[241]: Link;
            connect x -> link[1].x; connect link[241].y -> y;
            for i in 2:241 { connect link[i-1].y -> link[i].x; } }";
    let composite = ctrc_on(chain, &["compose", "-", "Chain"]).stdout;
    let clauses = "assume abs(x) <= 76;\n\n    guarantee abs(y - x) <= 24.1;\n}\n";
    assert!(composite.ends_with(clauses), "{composite}");
}
