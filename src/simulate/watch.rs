//! Checks every condition at every step, in the step order, and keeps a record of each clause.

use rustc_hash::FxHashMap;

use super::board::{Board, Form, ROUNDING};
use super::circuit::{Action, Circuit, Site, Stage, Terminal};
use crate::ir::{ClauseKind, Formula, Relation, Timing};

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

/// How far each recorded number may lie from the true one.
#[derive(Clone, Copy)]
pub struct Tolerance {
    /// In the unit in which it is recorded.
    pub absolute: f64,
    /// As a share of the number.
    pub relative: f64,
}

pub struct Record {
    /// The condition that has the least margin.
    pub site: Site,
    /// That margin in SI units, which is negative for a miss. `None` if no step reached the clause.
    pub least: Option<(f64, Moment)>,
    /// The first one.
    pub violation: Option<Violation>,
    pub broken_steps: u64,
    last_broken: Option<u64>,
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
    record: usize,
    /// Its place in the schedule.
    action: usize,
}

enum Test {
    /// With the room that the absolute tolerance gives it.
    Compare(Form, Relation, f64),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Watch {
    /// Watches the conditions that have all their signals on the board.
    pub fn new(circuit: &Circuit, board: &mut Board, tolerance: Tolerance) -> Self {
        let mut checks = Vec::new();
        for (action, &doing) in circuit.schedule.iter().enumerate() {
            let Action::Watch(component, stage) = doing else { continue };
            let contract = &circuit.components[component].contract;
            for (index, condition) in contract.conditions.iter().enumerate() {
                let own_stage = match contract.clause_of(condition).kind {
                    ClauseKind::Assumption if condition.late => Stage::LateAssumptions,
                    ClauseKind::Assumption => Stage::Assumptions,
                    _ => Stage::Promises,
                };
                let is_present =
                    |&(_, signal): &_| board.slot_of(Terminal { component, signal }).is_some();
                if own_stage == stage
                    && contract.samples_read(&condition.formula).iter().all(is_present)
                {
                    let test = Test::new(&condition.formula, component, board, tolerance);
                    let site = Site { component, condition: index };
                    checks.push(Check { site, timing: condition.timing, test, record: 0, action });
                }
            }
        }
        let records = share_records(circuit, &mut checks);
        Self { checks, tolerance, records, violated: Vec::new(), broken: Vec::new() }
    }

    /// Checks a step in which every signal has its value.
    pub fn check(&mut self, circuit: &Circuit, board: &Board, row: Option<u64>) {
        self.check_before(circuit, board, row, None);
    }

    /// Checks a step that ended at the action `end`, if it ended early.
    pub(super) fn check_before(
        &mut self,
        circuit: &Circuit,
        board: &Board,
        row: Option<u64>,
        end: Option<usize>,
    ) {
        let (moment, time) = (Moment { step: board.step(), row }, board.time());
        self.broken.clear();
        for check in self.checks.iter().filter(|check| check.timing.includes(time)) {
            let (holds, margin) = check.test.judge(board, self.tolerance.relative + ROUNDING);
            if end.is_some_and(|end| check.action >= end || margin.is_nan()) {
                continue;
            }
            let (record, site) = (&mut self.records[check.record], check.site);
            if record.least.is_none_or(|(least, _)| margin < least) {
                (record.site, record.least) = (site, Some((margin, moment)));
            }
            if !holds {
                self.broken.push(site);
                record.broken_steps +=
                    u64::from(record.last_broken.replace(moment.step) != Some(moment.step));
                record.violation.get_or_insert_with(|| {
                    let size = match &check.test {
                        Test::Compare(form, ..) => board.read(form).size,
                        _ => 0.0,
                    };
                    self.violated.push(check.record);
                    Violation {
                        site,
                        moment,
                        miss: -margin,
                        size,
                        samples: samples(circuit, board, site),
                    }
                });
            }
        }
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
    let record =
        |site| Record { site, least: None, violation: None, broken_steps: 0, last_broken: None };
    sites.into_iter().map(record).collect()
}

/// What a condition reads at the board's step, as far as it has values.
pub fn samples(circuit: &Circuit, board: &Board, site: Site) -> Vec<Sampled> {
    let contract = &circuit.components[site.component].contract;
    let sampled = |(offset, signal): (i32, _)| {
        let terminal = Terminal { component: site.component, signal };
        let value = board.get(board.slot_of(terminal)?, offset.unsigned_abs()).value;
        let step = board.step().checked_add_signed(offset.into())?;
        (!value.is_nan()).then_some(Sampled { terminal, step, value })
    };
    contract
        .samples_read(&circuit.condition(site).formula)
        .into_iter()
        .filter_map(sampled)
        .collect()
}

impl Test {
    fn new(formula: &Formula, scope: usize, board: &mut Board, tolerance: Tolerance) -> Self {
        let mut each = |parts: &[Formula]| {
            parts.iter().map(|part| Self::new(part, scope, board, tolerance)).collect()
        };
        match formula {
            Formula::All(all) => Self::All(each(all)),
            Formula::Any(any) => Self::Any(each(any)),
            Formula::Compare(comparison) => {
                let form = board.form(scope, &comparison.excess);
                let room = tolerance.absolute * board.spread(&form);
                Self::Compare(form, comparison.relation, room)
            }
        }
    }

    fn is_premise(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().all(Self::is_premise),
            Self::Compare(_, relation, _) => *relation == Relation::Below,
        }
    }

    /// Whether it holds, and its margin.
    fn judge(&self, board: &Board, relative: f64) -> (bool, f64) {
        let each = |test: &Self| test.judge(board, relative);
        match self {
            Self::All(all) => {
                all.iter().map(each).fold((true, f64::NAN), |a, b| (a.0 && b.0, a.1.min(b.1)))
            }
            Self::Any(any) => {
                let (mut holds, mut margin, mut of_conclusions) = (false, f64::NAN, None);
                for test in any {
                    let (is_met, own) = each(test);
                    (holds, margin) = (holds || is_met, margin.max(own));
                    if !holds && !test.is_premise() {
                        of_conclusions = Some(own.max(of_conclusions.unwrap_or(own)));
                    }
                }
                // A broken implication misses by as much as its conclusion does.
                (holds, of_conclusions.filter(|_| !holds).unwrap_or(margin))
            }
            Self::Compare(form, relation, room) => {
                let reading = board.read(form);
                // An overflow must not pass for rounding.
                let (excess, size) = (reading.settled(), reading.size.min(f64::MAX));
                match relation {
                    Relation::AtMost => (excess <= room + relative * size, -excess),
                    Relation::Equal => (excess.abs() <= room + relative * size, -excess.abs()),
                    // This is a premise that fails. With room, `mode == 1` would never apply.
                    Relation::Below => (excess < -ROUNDING / 10.0 * size, -excess),
                }
            }
        }
    }
}
