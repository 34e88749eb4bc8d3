//! Forward simulation, as a first guess at a background: in causal order, each sample gets a value
//! that the facts allow after those before it.
//!
//! Where two rows leave a sample no value, their sum says what an earlier sample should have been,
//! and the simulation backtracks to it. Only what that does not settle costs an LP.

use rustc_hash::FxHashMap;

use super::background::Background;
use super::rules::{Instance, sample, shifted, shifted_row, signal_of};
use super::view::{Start, View};
use crate::lp::{GaveUp, Point, Row, Solver, Var};
use crate::number::{Rational, sum_of_multiples};

/// The farthest backtracking, in samples, and the longest row to learn.
const LONGEST_BACKTRACK: usize = 256;
const LONGEST_LEARNED_ROW: usize = 16;
/// A repair that needs a larger region waits, to be done with all others in one LP.
const LOCAL_REPAIR: usize = 128;
const MOST_FAILED_REPAIRS: usize = 8;

/// A sample stays as near as it can to its `wanted` value, or else to the one a step before.
pub fn simulate(
    background: &mut Background,
    view: &View,
    wanted: &Point,
    solver: &Solver,
) -> Result<(), GaveUp> {
    let (rules, signals) = (view.rules, view.rules.signals.len());
    let samples = view.samples();
    let mut learned_rows: FxHashMap<Var, Vec<Row>> = FxHashMap::default();
    let (mut position, mut backtracking_left, mut failed_repairs) = (0, 8 * samples + 1000, 0);
    let mut determining = Vec::new();
    while position < samples {
        solver.stop().check()?;
        let var = sample(position % signals, (position / signals) as i64);
        determining.clear();
        determining.extend(rules.facts_led.instances(var));
        if view.start == Start::Anywhere {
            determining.extend(rules.lemmas_led.instances(var));
        }
        determining.retain(|&instance| view.offers(instance));

        let written = determining.iter().filter_map(|i| Some((rules[i.rule].row()?, i.step)));
        let learned = learned_rows.get(&var).into_iter().flatten().map(|row| (row, 0));
        let range = Range::new(background, written.chain(learned));
        let is_maximum = rules.signals[signal_of(var)].is_none();
        let previous = || background.value(Var(var.0 - sample(0, 1).0));
        let preferred = wanted.0.get(&var).cloned().or_else(|| (!is_maximum).then(previous));
        background.set(var, range.nearest(preferred));
        let conflict = range.conflict();

        if conflict.as_ref().is_some_and(|row| row.terms.is_empty()) {
            // No earlier value would help, and the repair below will show why.
            (learned_rows, backtracking_left) = Default::default();
        }
        let implied = conflict.as_ref().filter(|implied| is_simple(implied));
        if let Some((implied, &(earlier, _))) =
            implied.and_then(|row| row.terms.last().map(|lead| (row, lead)))
            && let distance = position - background.position(earlier)
            && distance <= LONGEST_BACKTRACK.min(backtracking_left)
        {
            learned_rows.entry(earlier).or_default().push(implied.clone());
            (position, backtracking_left) = (position - distance, backtracking_left - distance);
            continue;
        }
        let may_be_broken = |i: &Instance| conflict.is_some() || rules[i.rule].row().is_none();
        determining
            .retain(|instance| may_be_broken(instance) && !background.meets(view, *instance));
        if !determining.is_empty() && failed_repairs < MOST_FAILED_REPAIRS {
            let repaired = background.repair(&view.up_to(var), &determining, LOCAL_REPAIR, solver);
            failed_repairs += usize::from(repaired != Ok(true));
        }
        position += 1;
    }
    Ok(())
}

fn is_simple(row: &Row) -> bool {
    row.terms.len() <= LONGEST_LEARNED_ROW && row.terms.iter().all(|(_, c)| c.bits() < 64)
}

/// The values that rows leave to their latest variable.
#[derive(Default)]
struct Range<'a> {
    lower: Option<Bound<'a>>,
    upper: Option<Bound<'a>>,
}

struct Bound<'a> {
    value: Rational,
    row: &'a Row,
    step: u32,
    lead: &'a Rational,
}

impl<'a> Range<'a> {
    fn new(background: &Background, rows: impl Iterator<Item = (&'a Row, u32)>) -> Self {
        let mut range = Self::default();
        for (row, step) in rows {
            let Some(((_, lead), earlier)) = row.terms.split_last() else { continue };
            let used = earlier.iter().map(|(var, c)| c * background.value(shifted(*var, step)));
            let value = (&row.bound - used.sum::<Rational>()) / lead;
            let side = if lead.is_positive() { &mut range.upper } else { &mut range.lower };
            let is_looser = |bound: &Bound| {
                bound.value.cmp(&value) == lead.sign() || row.strict && bound.value == value
            };
            if side.as_ref().is_none_or(is_looser) {
                *side = Some(Bound { value, row, step, lead });
            }
        }
        range
    }

    /// With no preference, the lowest value.
    fn nearest(&self, preferred: Option<Rational>) -> Rational {
        let raised =
            preferred.max(self.lower.as_ref().map(|bound| bound.value.clone())).unwrap_or_default();
        let value = self.upper.iter().map(|bound| &bound.value).fold(&raised, Ord::min);
        let excludes = |end: &Bound| end.row.strict && end.value == *value;
        match (&self.lower, &self.upper) {
            (Some(lower), Some(upper)) if excludes(lower) || excludes(upper) => {
                (&lower.value + &upper.value) * Rational::new(1, 2)
            }
            (Some(lower), None) if excludes(lower) => value + Rational::ONE,
            (None, Some(upper)) if excludes(upper) => value - Rational::ONE,
            _ => value.clone(),
        }
    }

    /// Where the range is empty, the row on earlier variables that its two ends imply.
    fn conflict(&self) -> Option<Row> {
        let (lower, upper) = self.lower.as_ref().zip(self.upper.as_ref())?;
        let strict = lower.row.strict || upper.row.strict;
        (lower.value > upper.value || strict && lower.value == upper.value).then_some(())?;
        let ends =
            [lower, upper].map(|end| (end.lead.abs().recip(), shifted_row(end.row, end.step)));
        let terms = sum_of_multiples(ends.iter().map(|(weight, row)| (weight, &row.terms[..])));
        Some(Row {
            terms,
            bound: ends.iter().map(|(weight, row)| weight * &row.bound).sum(),
            strict,
        })
    }
}
