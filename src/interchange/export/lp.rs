//! LP files: one for each goal, with every fact that it may use. Its optimum is the worst value.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::{Stretch, describe, one_line, sample_name};
use crate::diagnostic::{Code, Diagnostic};
use crate::lp::{Row, Terms, Var};
use crate::number::Rational;
use crate::source::Sources;
use crate::verify::{Instance, Rules, Start, signal_of, time_of};

/// No sample has this number.
const EXCESS: Var = Var(i64::MAX);
/// Readers of the format limit the length of lines, comments included.
const TERMS_PER_LINE: usize = 6;
const LONGEST_COMMENT: usize = 200;

/// Refuses a network that needs case splits, which an LP could state only with big-M constants.
pub fn ensure_convex(rules: &Rules, stretches: &[Stretch]) -> Result<(), Diagnostic> {
    // A maximum may be replaced by any bound above it wherever a larger value only does harm.
    let signs = |terms: &Terms| {
        let maxima = terms.iter().filter(|(var, _)| rules.signals[signal_of(*var)].is_none());
        BTreeSet::from_iter(maxima.map(|(_, c)| c.is_positive()))
    };
    let has_hypotheses = stretches.iter().any(|stretch| stretch.start == Start::Anywhere);
    let is_convex = |&id: &_| match (rules[id].plain_row(), rules[id].origin) {
        (None, origin) => origin.is_none(),
        (Some(row), None) => !signs(&row.terms[..row.terms.len() - 1].to_vec()).contains(&false),
        (Some(row), Some(_)) if rules.is_fact(id) => !signs(&row.terms).contains(&false),
        (Some(row), Some(_)) => signs(&row.terms).iter().all(|raises| !raises && !has_hypotheses),
    };
    let Some(id) = rules.obligations().chain(rules.facts()).find(|id| !is_convex(id)) else {
        return Ok(());
    };
    let span = rules[id].origin.map_or(rules.network.span, |origin| rules.condition(origin).span);
    let message = format!("`{}` cannot be written as LP files", rules.network.name);
    let is_strict = rules[id].constraint.as_row().is_some_and(|it| it.strict);
    let why = if is_strict { "an LP has no strict inequality" } else { "this needs case splits" };
    Err(Diagnostic::error(Code::USAGE, message).at(span, why).help("use `--to smt2`"))
}

pub fn file(rules: &Rules, sources: &Sources, stretch: &Stretch, goal: Instance) -> String {
    let row = |instance| rules.constraint(instance).as_row().cloned();
    let premises = stretch.premises(rules, goal.step, rules[goal.rule].place);
    let facts: Vec<Row> = premises.into_iter().filter_map(row).collect();
    let mut claim = row(goal).unwrap_or(Row::at_most(Terms::new(), Rational::ZERO));
    claim.terms.push((EXCESS, Rational::MINUS_ONE));
    let vars = BTreeSet::from_iter(
        facts.iter().chain([&claim]).flat_map(|row| &row.terms).map(|term| term.0),
    );

    let mut text = comment(&describe(rules, sources, goal, stretch.start));
    text += &comment("It holds there if the optimum is at most 0. Values are in SI units.");
    for &var in vars.range(..EXCESS) {
        text += &comment(&format!("{} is {}", column(var), sample_name(rules, var)));
    }
    let _ = write!(text, "Maximize\n worst: excess\nSubject To\n goal:{}", constraint(&claim, "="));
    for (number, fact) in (1..).zip(&facts) {
        let _ = write!(text, " fact{number}:{}", constraint(fact, "<="));
    }
    text += "Bounds\n";
    vars.iter().for_each(|&var| _ = writeln!(text, " {} free", column(var)));
    text + "End\n"
}

fn comment(text: &str) -> String {
    format!("\\ {}\n", String::from_iter(one_line(text).chars().take(LONGEST_COMMENT)))
}

fn column(var: Var) -> String {
    if var == EXCESS {
        "excess".to_owned()
    } else {
        format!("s{}_{}", signal_of(var), time_of(var))
    }
}

/// In plain decimals. Rows scaled to whole numbers would be exact, but solvers misjudge large ones.
fn constraint(row: &Row, relation: &str) -> String {
    let mut text = if row.terms.is_empty() { " 0 excess".to_owned() } else { String::new() };
    for (position, (var, c)) in row.terms.iter().enumerate() {
        let gap = if position > 0 && position % TERMS_PER_LINE == 0 { "\n   " } else { " " };
        let sign = if c.is_negative() { '-' } else { '+' };
        let _ = write!(text, "{gap}{sign} {} {}", c.abs().decimal(17), column(*var));
    }
    format!("{text} {relation} {}\n", row.bound.decimal(17))
}
