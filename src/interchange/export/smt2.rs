//! SMT-LIB: facts are asserted in step order, and each goal is denied between a push and a pop.

use super::{Stretch, describe, one_line, sample_name};
use crate::kernel::{Constraint, Instance, Place, Stage, Start, Var, sample};
use crate::number::Rational;
use crate::source::Sources;
use crate::verify::{Rules, View};

pub const HEADER: &str = "\
; Obligations exported by ctrc. Values are in SI units, and |x@2| is x at step 2.
; Each query denies one obligation, so `unsat` means that it holds there.
(set-logic QF_LRA)
";

pub fn obligations(rules: &Rules, sources: &Sources, stretch: &Stretch) -> String {
    let Some(last) = stretch.goals.last() else { return String::new() };
    let title = if stretch.start == Start::Zero { "from time 0" } else { "the induction step" };
    let mut script = Script::open(rules, title, last.step);

    // A part's assumptions come before its guarantees, which share their place.
    let event = |is_premise, it: Instance| {
        let is_hypothesis = is_premise && !rules.is_fact(it.rule);
        (it.step, if is_hypothesis { Place::END } else { rules[it.rule].place }, is_premise, it)
    };
    let premises = stretch.premises(rules, last.step, Place::END).into_iter();
    let mut events = Vec::from_iter(premises.map(|premise| event(true, premise)));
    events.extend(stretch.goals.iter().map(|&goal| event(false, goal)));
    events.sort_unstable();

    for stage in events.chunk_by(|a, b| (a.0, a.1.stage) == (b.0, b.1.stage)) {
        let (step, is_of_parts) =
            (stage[0].0, matches!(stage[0].1.stage, Stage::Parts | Stage::LateParts));
        let has_goals = stage.iter().any(|event| !event.2);
        if is_of_parts && has_goals {
            script.parts(step, stage, |goal| describe(rules, sources, goal, stretch.start));
            continue;
        }
        for &(_, _, is_fact, instance) in stage {
            if is_fact {
                script.assert(&script.instance(instance));
            } else {
                script.query(&describe(rules, sources, instance, stretch.start), &[], instance);
            }
        }
    }
    script.close()
}

/// One query, which is `sat` unless the facts contradict each other.
pub fn vacuity(rules: &Rules) -> String {
    let mut script = Script::open(rules, "the facts alone", rules.horizon);
    let facts = View::through(rules, rules.horizon, Start::Zero);
    facts.all().for_each(|fact| script.assert(&script.instance(fact)));
    script.check(&format!("the facts of {} can hold together", one_line(&rules.network.name)));
    script.close()
}

pub(super) struct Script<'a> {
    pub rules: &'a Rules,
    pub text: String,
}

impl<'a> Script<'a> {
    pub fn new(rules: &'a Rules, title: &str) -> Self {
        Self { rules, text: format!("\n; {}: {title}\n", one_line(&rules.network.name)) }
    }

    fn open(rules: &'a Rules, title: &str, last_step: u32) -> Self {
        let mut script = Self::new(rules, title);
        script.push();
        for source in rules.signals.iter().flatten() {
            let (name, values) =
                (rules.network.source_name(*source), &rules.network.source_unit(*source).values);
            if !values.is_empty() {
                let legend = Vec::from_iter(
                    (0..).zip(values).map(|(at, it): (u32, _)| format!("{at} for {it}")),
                );
                script.line(format!("; {} rounds to {}", one_line(&name), legend.join(", ")));
            }
        }
        for time in 0..=i64::from(last_step) {
            (0..rules.signals.len()).for_each(|signal| script.declare(sample(signal, time)));
        }
        script
    }

    pub fn declare(&mut self, var: Var) {
        self.line(format!("(declare-const |{}| Real)", sample_name(self.rules, var)));
    }

    pub fn push(&mut self) {
        self.line("(push 1)");
    }

    pub fn pop(&mut self) {
        self.line("(pop 1)");
    }

    fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend([line.as_ref(), "\n"]);
    }

    fn close(self) -> String {
        self.text + "(pop 1)\n"
    }

    /// Within its stage a part may use only the parts upstream, so each part's guarantees are
    /// named together with those of all that reach it, and asserted only when the stage is over.
    fn parts(
        &mut self,
        step: u32,
        events: &[(u32, Place, bool, Instance)],
        describe: impl Fn(Instance) -> String,
    ) {
        let (network, order) = (&self.rules.network, &self.rules.order);
        let ranks = order.ranks(events[0].1.stage);
        let name = |rank: u32| {
            format!("|up to {}@{step}|", network.part(network.order.parts[rank as usize]).name)
        };
        let mut events = events.iter().peekable();
        for rank in ranks.clone() {
            let feeders = order.feeders(rank).iter().filter(|feeder| ranks.contains(feeder));
            let mut premises: Vec<String> = feeders.map(|&feeder| name(feeder)).collect();
            while let Some(&(_, _, is_fact, instance)) =
                events.next_if(|event| event.1.rank == rank)
            {
                if is_fact {
                    premises.push(self.instance(instance));
                } else {
                    self.query(&describe(instance), &premises, instance);
                }
            }
            let all = apply("and", premises, "true");
            self.line(format!("(define-fun {} () Bool {all})", name(rank)));
        }
        ranks.for_each(|rank| self.assert(&name(rank)));
    }

    fn query(&mut self, label: &str, premises: &[String], goal: Instance) {
        self.push();
        premises.iter().for_each(|premise| self.assert(premise));
        self.assert(&format!("(not {})", self.instance(goal)));
        self.check(label);
        self.pop();
    }

    pub fn check(&mut self, label: &str) {
        // Solvers disagree on escapes and on letters beyond ASCII in strings.
        let plain = |c: char| if c.is_ascii() && !matches!(c, '"' | '\\') { c } else { '?' };
        let label = String::from_iter(label.chars().map(plain));
        self.line(format!("(echo \"{label}\")\n(check-sat)"));
    }

    pub fn assert(&mut self, formula: &str) {
        self.line(format!("(assert {formula})"));
    }

    fn instance(&self, instance: Instance) -> String {
        self.formula(&self.rules.constraint(instance))
    }

    pub fn formula(&self, constraint: &Constraint) -> String {
        let each = |parts: &[Constraint]| parts.iter().map(|part| self.formula(part)).collect();
        match constraint {
            Constraint::All(all) => apply("and", each(all), "true"),
            Constraint::Any(any) => apply("or", each(any), "false"),
            Constraint::Atom(row) => {
                let terms = row.terms.iter().map(|(var, c)| match sample_name(self.rules, *var) {
                    name if c.is_one() => format!("|{name}|"),
                    name => format!("(* {} |{name}|)", number(c)),
                });
                let relation = if row.strict { "<" } else { "<=" };
                format!("({relation} {} {})", apply("+", terms.collect(), "0"), number(&row.bound))
            }
        }
    }
}

fn apply(operator: &str, operands: Vec<String>, of_none: &str) -> String {
    match &operands[..] {
        [] => of_none.to_owned(),
        [only] => only.clone(),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

fn number(value: &Rational) -> String {
    match value {
        _ if value.is_negative() => format!("(- {})", number(&-value)),
        _ if value.is_integer() => value.to_string(),
        _ => format!("(/ {} {})", value.numerator(), value.denominator()),
    }
}
