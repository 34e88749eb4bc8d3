//! The SVG of runs, logs and counterexamples.

use crate::Scratch;

const RED: &str = "#CF222E";

/// The texts of a plot, and how many points it marks as violations.
fn drawn(scratch: &Scratch, command: &str) -> (Vec<String>, usize) {
    let run = scratch.run(&format!("{command} --plot plot.svg"));
    assert!(run.status < 2, "{}", run.stderr);
    let svg = scratch.read("plot.svg");
    let tree = roxmltree::Document::parse(&svg).unwrap();
    let texts = tree.descendants().filter(|it| it.has_tag_name("text")).filter_map(|it| it.text());
    let marks = tree
        .descendants()
        .filter(|it| it.has_tag_name("circle") && it.attribute("fill") == Some(RED));
    (texts.map(|text| text.trim().to_owned()).collect(), marks.count())
}

fn assert_has(texts: &[String], wanted: &[&str]) {
    for text in wanted {
        assert!(texts.iter().any(|own| own == text), "no `{text}` in {texts:?}");
    }
}

#[test]
fn a_log_is_drawn_with_units_bounds_and_violations() {
    let (texts, marks) = drawn(&Scratch::new(), "monitor car.ctr Car car.csv");
    assert_has(&texts, &["limit [km/h]", "x [m]", "signposted: ≤ 130", "legal: upper bound"]);
    assert_has(&texts, &["Car broke guarantee legal at step 2 (row 4)"]);
    assert_eq!(marks, 1);
}

#[test]
fn expressions_and_ratios_get_the_bounds_of_the_contract() {
    let scratch = Scratch::new();
    let (texts, marks) = drawn(
        &scratch,
        "simulate platoon.ctr Followers --dt dt --show 'v_lead, v[2] in km/h' \
         --show 'headway = (p[1] - p[2]) / v[2]' --show 'plant[1].p(k+1) - p[1]'",
    );
    assert_has(&texts, &["v_lead, v[2] [km/h]", "speed: ≤ 100", "leader_speed: ≤ 110", "time [s]"]);
    assert_has(&texts, &["headway [s]", "headway: ≥ 2", "plant[1].p(k+1) - p[1] [m]"]);
    assert_eq!(marks, 0);
    let (texts, _) = drawn(&scratch, "simulate nested.ctr Sensed --show 'abs(sensor.y - room.t)'");
    assert_has(&texts, &["accurate: ≤ 0.5"]);
}

#[test]
fn text_stays_text() {
    let (texts, _) = drawn(
        &Scratch::new(),
        "simulate draws.ctr Interval --title '<b>&\u{1}\"' --show '</svg> y = y'",
    );
    assert_has(&texts, &["<b>& \"", "</svg> y [m]"]);
}

#[test]
fn flat_huge_and_single_values_are_drawn() {
    let scratch = Scratch::new();
    for flags in [
        "Interval --steps 1",
        "Interval --show 0*y",
        "Interval --show 'y / (y - y(k-1))'",
        "Doubling --steps 80",
        "Thirds",
    ] {
        assert_has(&drawn(&scratch, &format!("simulate draws.ctr {flags}")).0, &["step"]);
    }
}

#[test]
fn a_counterexample_is_drawn_with_the_bound_that_it_crosses() {
    let scratch = Scratch::new();
    scratch.output("check platoon.ctr --plot plot.svg");
    assert!(!scratch.path("plot.svg").exists());
    let (texts, marks) = drawn(&scratch, "check platoon.ctr --set 'v_lead_max=120 [km/h]'");
    assert_has(
        &texts,
        &[
            "assumption ahead_speed of control[1] fails at step 0",
            "v_lead [km/h]",
            "ahead_speed: ≤ 110",
        ],
    );
    assert_eq!(marks, 1);
}

#[test]
fn a_log_is_drawn_over_its_own_times() {
    let scratch = Scratch::new();
    scratch.write("log.csv", "time [min],v\n500,1\n600,1\n700,1\n");
    assert_has(&drawn(&scratch, "monitor drive.ctr Car log.csv").0, &["time [min]", "500", "700"]);
}

#[test]
fn the_signal_of_the_broken_clause_is_drawn_from_the_start() {
    let scratch = Scratch::new();
    scratch.write("log.csv", "speed,brake.heat\n1,321\n1,654\n");
    let (texts, marks) = drawn(&scratch, "monitor drive.ctr Trip log.csv");
    assert_has(&texts, &["brake.heat [K]", "cool: ≤ 600", "321", "654", "speed [m/s]"]);
    assert_eq!(marks, 1);
}

#[test]
fn a_long_title_is_wrapped_whole() {
    let title = ["the follower keeps its headway"; 8].join(", and ");
    let (texts, _) =
        drawn(&Scratch::new(), &format!("simulate draws.ctr Interval --title '{title}'"));
    assert!(
        texts.join(" ").starts_with(&title) && texts.iter().all(|it| it.len() < 100),
        "{texts:?}"
    );
}
