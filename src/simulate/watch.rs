//! Checks every condition at every step, in the step order, and keeps a record of each clause.

use rustc_hash::FxHashMap;

use super::circuit::{Action, Circuit, Site, Terminal};
use super::evaluate::{Atom, Compiler, Test};
use super::history::{History, ROUNDING, Tolerance};
use crate::ir::Timing;

pub struct Watch {
    checks: Vec<Check>,
    tolerance: Tolerance,
    /// One for each clause of each component, in the order of components and then of the text.
    pub records: Vec<Record>,
    /// The records of the broken clauses, in the order of their first violations.
    violated: Vec<usize>,
    /// The conditions that the latest step broke.
    pub broken: Vec<Site>,
}

#[derive(Default)]
pub struct Record {
    /// The condition that has the least margin.
    pub site: Site,
    /// That margin in SI units, which is negative for a miss, and infinite where bools or enums
    /// decide. `None` if no step reached the clause.
    pub least: Option<(f64, Moment)>,
    /// The first one.
    pub violation: Option<Violation>,
    pub broken_steps: u64,
    last_broken: Option<u64>,
    /// The step at which the earliest deadline began that is still open at the end of a log.
    pub open_since: Option<u64>,
}

#[derive(Clone, Copy)]
pub struct Moment {
    pub step: u64,
    /// The row of the log, from 1.
    pub row: Option<u64>,
}

pub struct Violation {
    pub site: Site,
    pub moment: Moment,
    /// In SI units.
    pub miss: f64,
    /// The sum of the magnitudes of a comparison's terms, and zero for any other condition.
    pub size: f64,
    pub(super) samples: Vec<Sampled>,
}

/// A value that a condition read, in SI units.
pub struct Sampled {
    pub terminal: Terminal,
    pub step: u64,
    pub value: f64,
}

struct Check {
    site: Site,
    timing: Timing,
    test: Test,
    /// For a condition with a deadline, the same test without windows.
    spelt_out: Option<Test>,
    record: usize,
    /// Its place in the schedule.
    action: usize,
}

impl Watch {
    /// Watches the conditions that have all their signals in the history.
    pub fn new(circuit: &Circuit, history: &mut History, tolerance: Tolerance) -> Self {
        let mut checks = Vec::new();
        for (action, &doing) in circuit.schedule.iter().enumerate() {
            let Action::Watch(component, turn) = doing else { continue };
            let contract = &circuit.components[component].contract;
            for (index, condition) in contract.conditions.iter().enumerate() {
                let is_present =
                    |&(_, signal): &_| history.slot_of(Terminal { component, signal }).is_some();
                if contract.turn_of(condition) == turn
                    && contract.samples_read(&condition.formula).iter().all(is_present)
                {
                    let mut compile = |finds_windows| {
                        let mut compiler =
                            Compiler { scope: component, history, tolerance, finds_windows };
                        compiler.condition(&condition.formula)
                    };
                    let (test, spelt_out) =
                        (compile(true), (condition.deadline > 0).then(|| compile(false)));
                    let (site, timing) = (Site { component, condition: index }, condition.timing);
                    checks.push(Check { site, timing, test, spelt_out, record: 0, action });
                }
            }
        }
        let records = share_records(circuit, &mut checks);
        Self { checks, tolerance, records, violated: Vec::new(), broken: Vec::new() }
    }

    /// Checks a step in which every signal has its value.
    pub fn check(&mut self, circuit: &Circuit, history: &History, row: Option<u64>) {
        self.check_before(circuit, history, row, None);
    }

    /// Checks a step that ended at the action `end`, if it ended early.
    pub(super) fn check_before(
        &mut self,
        circuit: &Circuit,
        history: &History,
        row: Option<u64>,
        end: Option<usize>,
    ) {
        let (moment, time) = (Moment { step: history.step(), row }, history.time());
        self.broken.clear();
        let relative = self.tolerance.relative + ROUNDING;
        for at in 0..self.checks.len() {
            let check = &mut self.checks[at];
            check.test.advance(history, relative);
            if !check.timing.includes(time) {
                continue;
            }
            let (holds, margin) = check.test.evaluate(history, relative);
            if end.is_none_or(|end| check.action < end && !margin.is_nan()) {
                self.note(circuit, history, (at, 0), (holds, margin), moment);
            }
        }
    }

    /// Looks at the deadlines that run past the end of a log. The history is at the step after
    /// `last`.
    pub fn check_deadlines(&mut self, circuit: &Circuit, history: &History, last: Moment) {
        let relative = self.tolerance.relative + ROUNDING;
        for at in 0..self.checks.len() {
            let deadline = circuit.condition(self.checks[at].site).deadline;
            for ahead in 0..deadline {
                let Check { spelt_out: Some(test), timing, record, .. } = &self.checks[at] else {
                    break;
                };
                if !timing.includes(history.time() + ahead) {
                    continue;
                }
                let Some(holds) = test.evaluate_ahead(history, ahead, relative) else {
                    let since = (history.step() + u64::from(ahead)).saturating_sub(deadline.into());
                    let earliest = &mut self.records[*record].open_since;
                    *earliest = Some(earliest.map_or(since, |earlier| earlier.min(since)));
                    continue;
                };
                let margin = if holds { f64::INFINITY } else { f64::NEG_INFINITY };
                self.note(circuit, history, (at, ahead), (holds, margin), last);
            }
        }
    }

    /// Records the outcome of a check, `ahead` steps after the current one.
    fn note(
        &mut self,
        circuit: &Circuit,
        history: &History,
        (check, ahead): (usize, u32),
        (holds, margin): (bool, f64),
        moment: Moment,
    ) {
        let check = &self.checks[check];
        let (record, site) = (&mut self.records[check.record], check.site);
        if record.least.is_none_or(|(least, _)| margin < least) {
            (record.site, record.least) = (site, Some((margin, moment)));
        }
        if holds {
            return;
        }
        self.broken.push(site);
        record.broken_steps +=
            u64::from(record.last_broken.replace(moment.step) != Some(moment.step));
        record.violation.get_or_insert_with(|| {
            let size = match &check.test {
                Test::Atom(Atom::Compare(form, ..)) => history.read(form).size,
                _ => 0.0,
            };
            self.violated.push(check.record);
            let samples = samples(circuit, history, site, ahead);
            Violation { site, moment, miss: -margin, size, samples }
        });
    }

    pub fn first_violation(&self) -> Option<&Violation> {
        self.violated().next()?.violation.as_ref()
    }

    /// The records of the broken clauses, in the order in which they broke.
    pub fn violated(&self) -> impl ExactSizeIterator<Item = &Record> {
        self.violated.iter().map(|&at| &self.records[at])
    }

    /// The conditions that are watched.
    pub fn sites(&self) -> impl Iterator<Item = Site> {
        self.checks.iter().map(|check| check.site)
    }
}

/// Gives one record to all entries and all turns of a clause.
fn share_records(circuit: &Circuit, checks: &mut [Check]) -> Vec<Record> {
    let clause = |site: Site| (site.component, circuit.clause(site).span);
    let mut sites = Vec::from_iter(checks.iter().map(|check| check.site));
    sites.sort_by_key(|&site| clause(site));
    sites.dedup_by_key(|site| clause(*site));
    let numbers: FxHashMap<_, _> = sites.iter().map(|&site| clause(site)).zip(0..).collect();
    checks.iter_mut().for_each(|check| check.record = numbers[&clause(check.site)]);
    sites.into_iter().map(|site| Record { site, ..Record::default() }).collect()
}

/// What a condition reads `ahead` steps after the current one, as far as that has values.
pub fn samples(circuit: &Circuit, history: &History, site: Site, ahead: u32) -> Vec<Sampled> {
    let contract = &circuit.components[site.component].contract;
    let sampled = |(offset, signal): (i32, _)| {
        let terminal = Terminal { component: site.component, signal };
        let value =
            history.get_ahead(history.slot_of(terminal)?, offset.unsigned_abs(), ahead).value;
        let step = (history.step() + u64::from(ahead)).checked_add_signed(offset.into())?;
        (!value.is_nan()).then_some(Sampled { terminal, step, value })
    };
    let read = contract.samples_read(&circuit.condition(site).formula);
    read.into_iter().filter_map(sampled).collect()
}
