//! The samples of a counterexample that matter, as a table and as a trace.

use std::collections::BTreeSet;

use super::names;
use crate::diagnostic::table_of_signals;
use crate::ir::{Source, Unit};
use crate::lp::Var;
use crate::number::Rational;
use crate::verify::counterexample::Counterexample;
use crate::verify::outcome::Trace;
use crate::verify::rules::{Instance, Rules, sample, signal_of, time_of, variables};
use crate::verify::view::{Start, View};

const MOST_ROWS: usize = 10;
const FARTHEST_ROWS: usize = 3;
const MOST_COLUMNS: usize = 8;
/// A long run of few signals is set with a line for each step.
const MOST_SIGNALS_ACROSS: usize = 5;
const MOST_STEPS_DOWN: usize = 16;
/// Up to this many signals, a trace lists them all.
pub const WHOLE_TRACE: usize = 100;

/// The samples that some instances read, through maxima too, in the order of the instances.
pub fn samples_read(rules: &Rules, instances: impl IntoIterator<Item = Instance>) -> Vec<Var> {
    let (mut seen, mut samples) = (BTreeSet::new(), Vec::new());
    for instance in instances {
        let mut pending = variables(&rules.constraint(instance));
        while let Some(var) = pending.pop() {
            match rules.signals[signal_of(var)] {
                _ if !seen.insert(var) => {}
                Some(_) => samples.push(var),
                None => {
                    let definitions =
                        rules.facts_led.instances(var).filter(|i| rules[i.rule].origin.is_none());
                    pending.extend(definitions.flat_map(|i| variables(&rules.constraint(i))));
                }
            }
        }
    }
    samples
}

/// The samples that a table has room for, taking `samples` to be in order of importance.
pub struct Table {
    signals: Vec<usize>,
    steps: Vec<i64>,
    /// Where in `steps` some are left out.
    gaps: Vec<usize>,
    cells: BTreeSet<Var>,
    signals_left_out: usize,
}

impl Table {
    pub fn new(samples: &[Var], rules: &Rules, found: &Counterexample) -> Self {
        let mut seen = BTreeSet::new();
        let mut signals: Vec<usize> =
            samples.iter().map(|&v| signal_of(v)).filter(|&s| seen.insert(s)).collect();
        if signals.len() > MOST_ROWS {
            // Of a long chain, both ends tell most.
            signals.drain(MOST_ROWS - FARTHEST_ROWS..signals.len() - FARTHEST_ROWS);
        }
        signals.sort_unstable();
        let mut cells: BTreeSet<Var> =
            samples.iter().copied().filter(|&v| signals.contains(&signal_of(v))).collect();
        let mut steps = Vec::from_iter(cells.iter().map(|&var| time_of(var)));
        steps.dedup();
        let fits_down = signals.len() <= MOST_SIGNALS_ACROSS && steps.len() <= MOST_STEPS_DOWN;
        let mut gaps = Vec::new();
        if steps.len() > MOST_COLUMNS && !fits_down {
            let shown = |signal: usize, step: i64| {
                let unit = names::unit(&rules.network, rules.signals[signal]?);
                let var = sample(signal, step);
                cells.contains(&var).then(|| unit.cell(&found.value(var)))
            };
            let changes = |at: usize| {
                signals.iter().any(|&it| shown(it, steps[at - 1]) != shown(it, steps[at]))
            };
            let kept = telling_positions(steps.len(), signals.len(), changes);
            gaps.extend((1..kept.len()).filter(|&at| kept[at - 1] + 1 < kept[at]));
            steps = kept.into_iter().map(|at| steps[at]).collect();
        }
        cells.retain(|&var| steps.contains(&time_of(var)));
        Self { signals_left_out: seen.len() - signals.len(), signals, steps, gaps, cells }
    }

    /// Moves the shown values to round numbers, one at a time, where that leaves a counterexample.
    pub fn round(
        &self,
        view: &View,
        mut found: Counterexample,
        fixed: &[Var],
        spoken: &Unit,
    ) -> Counterexample {
        for &var in self.cells.iter().rev().filter(|var| !fixed.contains(var)) {
            let Some(source) = view.rules.signals[signal_of(var)] else { continue };
            let scale = &self.unit(view.rules, source, spoken).scale;
            let shown = found.value(var) / scale;
            let roundings = (1..=3).flat_map(|digits| {
                [Rational::round, Rational::floor, Rational::ceil]
                    .map(|to| shown.significant(digits, to))
            });
            let mut rounder = roundings.take_while(|value| *value != shown);
            if shown.exact_decimal(3).is_none()
                && let Some(better) =
                    rounder.find_map(|value| found.with_values(view, [(var, value * scale)]))
            {
                found = better;
            }
        }
        found
    }

    /// One for each dimension: that of the failing clause, or else that of the first such signal.
    fn unit<'a>(&self, rules: &'a Rules, source: Source, spoken: &'a Unit) -> &'a Unit {
        let own = names::unit(&rules.network, source);
        let others = self
            .signals
            .iter()
            .filter_map(|&it| Some(names::unit(&rules.network, rules.signals[it]?)));
        // Plain numbers and angles need not be the same quantity.
        let is_alike = |unit: &&Unit| {
            unit.dimension == own.dimension && !own.dimension.0.is_empty() && !own.is_discrete()
        };
        [spoken].into_iter().chain(others).find(is_alike).unwrap_or(own)
    }

    /// Steps of a window that may start anywhere are counted from `n`.
    pub fn render(
        &self,
        rules: &Rules,
        found: &Counterexample,
        start: Start,
        spoken: &Unit,
    ) -> String {
        let row = |head: String, cell: &dyn Fn(i64) -> String| {
            let cells = self.steps.iter().enumerate().flat_map(|(at, &step)| {
                self.gaps.contains(&at).then(|| "…".to_owned()).into_iter().chain([cell(step)])
            });
            std::iter::once(head).chain(cells).collect()
        };
        let mut rows: Vec<Vec<String>> =
            vec![row("step".to_owned(), &|step| match (start, step) {
                (Start::Zero, _) => step.to_string(),
                (Start::Anywhere, 0) => "n".to_owned(),
                (Start::Anywhere, _) => format!("n+{step}"),
            })];
        for (&signal, source) in self.signals.iter().filter_map(|s| Some((s, rules.signals[*s]?))) {
            let (name, unit) =
                (names::signal(&rules.network, source), self.unit(rules, source, spoken));
            rows.push(row(unit.heading(&name), &|step| match sample(signal, step) {
                var if self.cells.contains(&var) => unit.cell(&found.value(var)),
                _ => "·".to_owned(),
            }));
        }
        if self.steps.len() > MOST_COLUMNS {
            let column = |at: usize| rows.iter().map(|row| row[at].clone()).collect();
            rows = (0..=self.steps.len() + self.gaps.len()).map(column).collect();
        }
        let mut text = table_of_signals(&rows, self.signals_left_out);
        if rows.iter().flatten().any(|cell| cell == "·") {
            text += "\n  (· is a value that plays no part)";
        }
        text
    }
}

/// Of too many steps, both sides of each change, if those fit. Otherwise the first and the last few.
fn telling_positions(steps: usize, signals: usize, changes: impl Fn(usize) -> bool) -> Vec<usize> {
    let is_telling = |&at: &usize| at == 0 || at + 1 == steps || changes(at) || changes(at + 1);
    let room = if signals <= MOST_SIGNALS_ACROSS { MOST_STEPS_DOWN } else { MOST_COLUMNS };
    let telling = Vec::from_iter((0..steps).filter(is_telling).take(room + 1));
    if telling.len() <= room {
        return telling;
    }
    (0..MOST_COLUMNS / 2 - 1).chain(steps - MOST_COLUMNS / 2..steps).collect()
}

/// The whole trace of a small network. Of a large one, `samples` and what the failure moved.
pub fn trace(rules: &Rules, found: &Counterexample, samples: &[Var]) -> Trace {
    let signals: BTreeSet<usize> = match rules.signals.len() {
        all @ ..=WHOLE_TRACE => (0..all).collect(),
        _ => samples.iter().copied().chain(found.changed_variables()).map(signal_of).collect(),
    };
    let step = found.goal.step;
    let values = |signal| (0..=step).map(|time| found.value(sample(signal, time.into()))).collect();
    let signals =
        signals.into_iter().filter_map(|s| Some((rules.signals[s]?, values(s)))).collect();
    Trace { step, signals, is_rounded: false }
}
