//! Sound evidence for a loop, with one thing changed in it or in the design.

use serde_json::{Value, json};

use crate::common::{ctrc_in, read};

/// A damped oscillation, whose `y` can pass 9.9 but not 30.
const LAG: &str = "contract Safe { strict in w; out y; assume abs(w) <= 1; guarantee y <= 9.9; }
    model Lag satisfies Safe { var x, v; law x(0) == 0 and v(0) == 0 and y == x;
    law x(k+1) == 0.9 * x + 0.3 * v + w / 2; law v(k+1) == -0.3 * x + 0.9 * v + 2 * w; }";

type Forgery = (&'static str, fn(&mut Value));

struct Certificate(Value);

impl Certificate {
    fn of(design: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.ctr"), design).unwrap();
        ctrc_in(folder.path(), &["check", "a.ctr", "--depth=1", "--certificate", "a.json"]);
        Self(serde_json::from_str(&read(folder.path().join("a.json"))).unwrap())
    }

    /// The verdict on a design, once the evidence of one kind has been changed.
    fn recheck(&self, design: &str, kind: &str, change: impl Fn(&mut Value)) -> String {
        let (mut certificate, folder) = (self.0.clone(), tempfile::tempdir().unwrap());
        let evidence = certificate["checks"][0]["evidence"].as_array_mut().unwrap();
        change(evidence.iter_mut().find_map(|it| it.get_mut(kind)).unwrap());
        std::fs::write(folder.path().join("a.ctr"), design).unwrap();
        std::fs::write(folder.path().join("a.json"), certificate.to_string()).unwrap();
        let run = ctrc_in(folder.path(), &["recheck", "a.ctr", "a.json"]);
        run.stdout.split(' ').next().unwrap().to_owned()
    }
}

fn each(list: &mut Value, change: impl Fn(&mut Value)) {
    list.as_array_mut().unwrap().iter_mut().for_each(change);
}

#[test]
fn a_loop_proof_holds_only_as_it_is() {
    let design = LAG.replace("9.9", "30");
    let certificate = Certificate::of(&design);
    assert_eq!(certificate.recheck(&design, "loop", |_| {}), "verified");
    let others = [
        ("<= 30", "<= 9.9"),
        ("abs(w) <= 1", "abs(w) <= 2"),
        ("0.3 * v", "0.31 * v"),
        ("v(0) == 0", "v(0) == 40"),
    ];
    for (old, new) in others {
        assert_eq!(
            certificate.recheck(&design.replace(old, new), "loop", |_| {}),
            "unknown",
            "{new}"
        );
    }
    let forgeries: [Forgery; 7] = [
        ("small ranges", |it| each(&mut it["quantities"], |it| it["range"]["radius"] = json!("1"))),
        ("ranges by no chain", |it| {
            each(&mut it["quantities"], |it| it["effort"]["steps"] = json!(0))
        }),
        ("a claim by no chain", |it| it["claims"][0]["effort"]["steps"] = json!(0)),
        ("a claim that drops all", |it| it["claims"][0]["effort"]["bits"] = json!(0)),
        ("a claim that begins late", |it| it["claims"][0]["from"] = json!(9)),
        ("a proof that ends", |it| it["last"] = json!(50)),
        ("no start", |it| it["start"] = json!([])),
    ];
    for (name, forge) in forgeries {
        assert_eq!(certificate.recheck(&design, "loop", forge), "unknown", "{name}");
    }
}

#[test]
fn a_loop_proof_uses_no_fact_from_later_in_the_step() {
    let design = |feed: &str| {
        format!(
            "contract Lag {{ strict in w; out y; guarantee y(0) == 0 and y(1) == 0;
                 guarantee y(k+2) == 1.8 * y(k+1) - 0.9 * y + w(k+1); }}
             contract Load {{ {feed} y; assume y(k+2) <= 50; }}
             system S {{ strict in w; assume abs(w) <= 1; part load: Load; part lag: Lag;
                 connect w -> lag.w; connect lag.y -> load.y; }}"
        )
    };
    let certificate = Certificate::of(&design("in"));
    assert_eq!(certificate.recheck(&design("in"), "loop", |_| {}), "verified");
    // The same rows, but the assumption is now that of the part which states the equation.
    let own = design("in")
        .replace("assume y(k+2) <= 50;", "")
        .replace("out y;", "out y; assume w(k+2) <= 50;");
    assert_eq!(certificate.recheck(&own, "loop", |_| {}), "unknown");
}

#[test]
fn a_simulation_refutes_only_as_it_is() {
    let certificate = Certificate::of(LAG);
    assert_eq!(certificate.recheck(LAG, "simulation", |_| {}), "refuted");
    for (old, new) in [
        ("9.9", "30"),
        ("abs(w) <= 1", "abs(w) <= 0.999"),
        ("0.3 * v", "0.3000000000000000001 * v"),
    ] {
        assert_eq!(
            certificate.recheck(&LAG.replace(old, new), "simulation", |_| {}),
            "unknown",
            "{new}"
        );
    }
    let forgeries: [Forgery; 3] = [
        ("one step short", |it| drop(it["steps"].as_array_mut().unwrap().pop())),
        ("a signal left out", |it| {
            each(&mut it["programs"], |it| drop(it.as_array_mut().unwrap().pop()))
        }),
        ("out of order", |it| each(&mut it["programs"], |it| it.as_array_mut().unwrap().reverse())),
    ];
    for (name, forge) in forgeries {
        assert_eq!(certificate.recheck(LAG, "simulation", forge), "unknown", "{name}");
    }
}
