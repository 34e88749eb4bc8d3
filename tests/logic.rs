//! Z3 decides seeded random networks with bools, enums, strict bounds, choices, windows and guards.
//! It is given their meaning directly, with its own Booleans and integers, and not ctrc's export.
//! `CTRC_TEST_SCALE=50` runs fifty times as many.

mod common;

use std::fmt::Write;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use ctrc::Checker;
use fastrand::Rng;
use serde_json::Value;

/// Z3 looks at the steps up to this one.
const LAST_STEP: i32 = 14;
const MODES: [&str; 3] = ["idle", "run", "halt"];
/// The signals of stage `i` are `x{i}`, `b{i}` and `m{i}`. Those of stage 0 are the inputs.
const STAGES: usize = 2;

/// An expression in both languages.
#[derive(Clone)]
struct Term {
    ctr: String,
    at_step: Rc<dyn Fn(i32) -> String>,
    /// How far it reads before `k`, and after.
    reach: (i32, i32),
}

fn constant(ctr: String, smt: String) -> Term {
    Term { ctr, at_step: Rc::new(move |_| smt.clone()), reach: (0, 0) }
}

fn apply(ctr: String, operator: &'static str, operands: Vec<Term>) -> Term {
    let reach = operands.iter().fold((0, 0), |a, it| (it.reach.0.max(a.0), it.reach.1.max(a.1)));
    let at_step = move |k| {
        format!(
            "({operator} {})",
            Vec::from_iter(operands.iter().map(|it| (it.at_step)(k))).join(" ")
        )
    };
    Term { ctr: format!("({ctr})"), at_step: Rc::new(at_step), reach }
}

fn infix(left: Term, (ctr, smt): (&str, &'static str), right: Term) -> Term {
    apply(format!("{} {ctr} {}", left.ctr, right.ctr), smt, vec![left, right])
}

fn shifted(term: &Term, steps: i32) -> Term {
    let (inner, (back, ahead)) = (term.at_step.clone(), term.reach);
    let ctr = if steps == 0 { term.ctr.clone() } else { format!("{}(k{steps:+})", term.ctr) };
    Term { ctr, at_step: Rc::new(move |k| inner(k + steps)), reach: (back - steps, ahead + steps) }
}

fn signal(kind: char, stage: usize) -> Term {
    let at_step = Rc::new(move |k| format!("{kind}{stage}_{k}"));
    Term { ctr: format!("{kind}{stage}"), at_step, reach: (0, 0) }
}

struct Generator {
    rng: Rng,
    /// The stage whose law is being written, which reads only its own past. Otherwise a goal is.
    stage: Option<usize>,
}

impl Generator {
    fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.rng.usize(..among.len())]
    }

    fn sample(&mut self, kind: char) -> Term {
        let back = self.pick(&[0, 0, 0, -1]);
        match self.stage {
            Some(stage) if self.rng.u8(..4) == 0 => shifted(&signal(kind, stage), -1),
            Some(stage) => shifted(&signal(kind, stage - 1), back),
            None => shifted(&signal(kind, self.rng.usize(..=STAGES)), back),
        }
    }

    /// A small whole number, where limits lie too, or one just beside it.
    fn bound(&mut self) -> Term {
        let thousandths = 1000 * self.rng.i32(-2..=2) + self.pick(&[0, 0, 1, -1]);
        let smt = format!("(/ (- {}.0 3000.0) 1000.0)", thousandths + 3000);
        constant(format!("({thousandths} / 1000)"), smt)
    }

    fn choice(&mut self, depth: u32, branch: fn(&mut Self, u32) -> Term) -> Term {
        let [c, a, b] =
            [self.condition(depth - 1), branch(self, depth - 1), branch(self, depth - 1)];
        apply(format!("if {} then {} else {}", c.ctr, a.ctr, b.ctr), "ite", vec![c, a, b])
    }

    fn number(&mut self, depth: u32) -> Term {
        match self.rng.u8(..if depth == 0 { 3 } else { 7 }) {
            0 => self.bound(),
            1 | 2 => self.sample('x'),
            3 => {
                infix(self.number(depth - 1), self.pick(&[("+", "+"), ("-", "-")]), self.number(0))
            }
            4 => {
                let inner = self.number(depth - 1);
                apply(format!("abs({})", inner.ctr), "size", vec![inner])
            }
            _ => self.choice(depth, Self::number),
        }
    }

    fn mode(&mut self, depth: u32) -> Term {
        let position = self.rng.usize(..MODES.len());
        match self.rng.u8(..if depth == 0 { 2 } else { 4 }) {
            0 => constant(format!("Mode.{}", MODES[position]), position.to_string()),
            1 => self.sample('m'),
            _ => self.choice(depth, Self::mode),
        }
    }

    fn condition(&mut self, depth: u32) -> Term {
        let (equalities, inner) = ([("==", "="), ("!=", "distinct")], depth.saturating_sub(1));
        let orders = [("<", "<"), (">", ">"), ("<=", "<="), (">=", ">="), ("!=", "distinct")];
        match self.rng.u8(..if depth == 0 { 4 } else { 10 }) {
            0 => self.sample('b'),
            1 => infix(self.sample('x'), self.pick(&orders), self.bound()),
            2 => infix(self.sample('x'), self.pick(&orders), self.number(inner)),
            3 => infix(self.sample('m'), self.pick(&equalities), self.mode(inner)),
            4 => {
                let negated = self.condition(inner);
                apply(format!("not {}", negated.ctr), "not", vec![negated])
            }
            5 => self.window(inner),
            6 => self.choice(depth, Self::condition),
            _ => {
                let joins = [
                    ("and", "and"),
                    ("or", "or"),
                    ("=>", "=>"),
                    ("=>", "=>"),
                    equalities[0],
                    equalities[1],
                ];
                infix(self.condition(inner), self.pick(&joins), self.condition(inner))
            }
        }
    }

    fn window(&mut self, depth: u32) -> Term {
        let (inner, (name, smt)) =
            (self.condition(depth), self.pick(&[("always", "and"), ("eventually", "or")]));
        let last = if self.stage.is_some() { 0 } else { self.rng.i32(0..=2) };
        let first = last - self.rng.i32(1..=2);
        let copies = (first..=last).map(|steps| shifted(&inner, steps)).collect();
        apply(format!("{name}({}, {first}:{last})", inner.ctr), smt, copies)
    }

    /// A clause that starts once all its samples exist, and its instances for Z3.
    fn clause(&mut self, term: &Term, may_end: bool) -> (String, Vec<String>) {
        let first = term.reach.0 + self.pick(&[0, 0, 0, 1]);
        let last = (may_end && self.rng.u8(..4) == 0).then(|| first + self.rng.i32(0..4));
        let guard = last.map_or(format!("k >= {first}"), |last| format!("{first} <= k <= {last}"));
        let steps = first..=last.unwrap_or(i32::MAX).min(LAST_STEP - term.reach.1);
        (format!("{guard} => {}", term.ctr), steps.map(|k| (term.at_step)(k)).collect())
    }
}

/// A file, and a script with a query for each goal. Every fact defines its signal or bounds an
/// input, so runs never end and the order within a step does not matter.
fn network(seed: u64) -> (String, String) {
    let mut generator = Generator { rng: Rng::with_seed(seed), stage: None };
    let ports =
        |word: &str, i: usize| format!("{word} x{i}; {word} b{i}: bool; {word} m{i}: Mode;");
    let mut ctr = format!("enum Mode {{ {} }}\n", MODES.join(", "));
    let mut smt = "(define-fun size ((x Real)) Real (ite (< x 0.0) (- x) x))\n".to_owned();
    for (i, k) in (0..=STAGES).flat_map(|i| (0..=LAST_STEP).map(move |k| (i, k))) {
        let _ = write!(smt, "(declare-const x{i}_{k} Real) (declare-const b{i}_{k} Bool)");
        let _ = writeln!(smt, "(declare-const m{i}_{k} Int) (assert (<= 0 m{i}_{k} 2))");
    }
    let mut fact = |generator: &mut Generator, word: &str, term: Term| {
        let (clause, instances) = generator.clause(&term, true);
        instances.iter().for_each(|it| _ = writeln!(smt, "(assert {it})"));
        format!("{word} {clause};\n")
    };
    let mut system = format!("system S {{ {}\n", ports("in", 0));
    for (limit, smt, orders) in [("1", "1.0", ["<", "<="]), ("-1", "(- 1.0)", [">", ">="])] {
        let (order, limit) = (generator.pick(&orders), constant(limit.into(), smt.into()));
        system += &fact(&mut generator, "assume", infix(signal('x', 0), (order, order), limit));
    }
    for i in 1..=STAGES {
        generator.stage = Some(i);
        let _ = writeln!(ctr, "contract C{i} {{ {} {}", ports("in", i - 1), ports("out", i));
        let values =
            [('x', generator.number(2)), ('b', generator.condition(1)), ('m', generator.mode(1))];
        for (kind, value) in values {
            ctr += &fact(&mut generator, "guarantee", infix(signal(kind, i), ("==", "="), value));
            let from = if i == 1 { String::new() } else { format!("p{}.", i - 1) };
            let _ = writeln!(
                system,
                "connect {from}{kind}{0} -> p{i}.{kind}{0}; connect p{i}.{kind}{i} -> {kind}{i};",
                i - 1
            );
        }
        ctr += "}\n";
        let _ = writeln!(system, "{} part p{i}: C{i};", ports("out", i));
    }
    generator.stage = None;
    let mut queries = String::new();
    for goal in 0..4 {
        // Most random conditions can fail, and an `or` of several is more evenly matched.
        let cases = Vec::from_iter((0..3).map(|depth| generator.condition(depth)));
        let text = Vec::from_iter(cases.iter().map(|it| it.ctr.as_str())).join(" or ");
        let (clause, instances) = generator.clause(&apply(text, "or", cases), true);
        let _ = writeln!(system, "guarantee g{goal}: {clause};");
        let _ = writeln!(
            queries,
            "(push) (assert (not (and true {}))) (check-sat) (pop)",
            instances.join(" ")
        );
    }
    (ctr + &system + "}\n", smt + &queries)
}

#[test]
fn z3_agrees_on_random_networks() {
    if !common::has_tool("z3") {
        return;
    }
    let count = 40 * std::env::var("CTRC_TEST_SCALE").map_or(1, |it| it.parse().unwrap());
    let (verified, refuted) = (AtomicU64::new(0), AtomicU64::new(0));
    common::assert_all(&Vec::from_iter(0..count), |&seed| {
        let (ctr, smt) = network(seed);
        let report = Checker::new().depth(2).check_text("logic.ctr", &ctr);
        let json: Value = serde_json::from_str(&report.to_json()).unwrap();
        let fault = |what: &str| Err(format!("seed {seed}: {what}\n{ctr}\n{report}"));
        if json["verdict"] == "error" {
            // A goal may be false by its constants alone.
            let is_explained = report.messages().iter().any(|it| it.code == "never-holds");
            return if is_explained { Ok(()) } else { fault("it does not compile") };
        }
        let answers =
            common::run(assert_cmd::Command::new("z3").arg("-in").write_stdin(smt)).stdout;
        assert_eq!(answers.lines().count(), 4, "{answers}");
        let unproved = json["checks"][0]["obligations"].as_array().unwrap();
        for (goal, answer) in answers.lines().enumerate() {
            let own =
                Vec::from_iter(unproved.iter().filter(|it| it["clause"] == format!("g{goal}")));
            let (tally, expected) = match own.iter().find(|it| it["verdict"] == "refuted") {
                Some(_) => (&refuted, "sat"),
                None if own.is_empty() => (&verified, "unsat"),
                None => continue,
            };
            tally.fetch_add(1, Ordering::Relaxed);
            if answer != expected {
                return fault(&format!("Z3 finds `{answer}` for the negation of g{goal}"));
            }
        }
        Ok(())
    });
    let (verified, refuted) = (verified.into_inner(), refuted.into_inner());
    assert!(verified > count / 4 && refuted > count, "{verified} verified, {refuted} refuted");
    assert!(verified + refuted > 3 * count, "{verified} verified, {refuted} refuted");
}
