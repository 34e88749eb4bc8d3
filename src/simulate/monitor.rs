//! Watches a recorded log, one row after another.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Site, Terminal};
use super::history::{History, ROUNDING, Tolerance};
use super::log::{Log, LogFile, Period, flag};
use super::watch::{Moment, Watch};
use crate::diagnostic::{Code, Diagnostic, Severity, counted, listed, listed_names};
use crate::elaborate::{Program, QueryResult};
use crate::ir::ClauseKind;

/// Beyond this many absent signals, no column is searched for a misspelt name.
const MOST_COMPARED: usize = 200;

pub struct Monitor<'a> {
    circuit: &'a Circuit,
    log: Log,
    tolerance: Tolerance,
    /// It has a slot for each column.
    pub history: History,
    pub watch: Watch,
    /// Pairs of columns that name the same wire.
    twins: Vec<[usize; 2]>,
    /// The first row in which such a pair differs.
    discord: Option<(u64, [usize; 2])>,
    /// The signals that have no column.
    absent: Vec<String>,
    /// How many rows have been watched.
    pub steps: u64,
    latest: Option<Moment>,
    /// The time of the latest step, on [`Self::axis`].
    pub time: Option<f64>,
    /// One condition of each clause that reads a signal with no column.
    pub unwatched: Vec<Site>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        circuit: &'a Circuit,
        file: LogFile,
        tolerance: Tolerance,
        program: &mut Program,
    ) -> QueryResult<Self> {
        let log = Log::open(file, circuit, &Vec::from_iter(circuit.terminals()), program)
            .map_err(|error| vec![error])?;
        let (mut by_name, mut by_wire) = (FxHashMap::default(), FxHashMap::default());
        let mut twins = Vec::new();
        for (index, column) in log.columns.iter().enumerate() {
            by_name.insert(circuit.name_of(column.terminal), index);
            let first = *by_wire.entry(circuit.wire_of(column.terminal)).or_insert(index);
            twins.extend((first != index).then_some([first, index]));
        }
        // A terminal is read from its own column, else from its source's, else from any on its wire.
        let slot_of = |terminal: Terminal| {
            let wire = circuit.wire_of(terminal);
            let named = |terminal| by_name.get(&circuit.name_of(terminal));
            named(terminal).or_else(|| named(circuit.sources[wire])).or(by_wire.get(&wire)).copied()
        };
        let mut history =
            History::new(circuit, log.columns.iter().map(|it| it.scale).collect(), slot_of);
        require_ports(circuit, &history, &log).map_err(|error| vec![error])?;
        let watch = Watch::new(circuit, &mut history, tolerance);
        let unwatched = unwatched(circuit, &watch);
        let absent = circuit.terminals().filter(|&it| history.slot_of(it).is_none());
        let absent = absent.take(MOST_COMPARED).map(|it| circuit.name_of(it)).collect();
        let (discord, steps, time) = (None, 0, None);
        let monitor = Self {
            circuit,
            log,
            tolerance,
            history,
            watch,
            twins,
            discord,
            absent,
            steps,
            latest: None,
            time,
            unwatched,
        };
        if monitor.watch.records.is_empty() {
            return Err(vec![monitor.nothing_to_watch()]);
        }
        Ok(monitor)
    }

    /// Watches the next step, which the history then holds. False at the end of the log.
    pub fn step(&mut self) -> Result<bool, Diagnostic> {
        if self.steps > 0 {
            self.history.advance();
        }
        let Some(step) = self.log.next()? else {
            if let Some(last) = self.latest.take() {
                self.watch.check_deadlines(self.circuit, &self.history, last);
            }
            if self.watch.records.iter().all(|it| it.least.is_none() && it.open_since.is_none()) {
                let (name, steps) = (&self.circuit.name, counted(self.steps as usize, "step"));
                let message = format!("no clause of `{name}` applies within the log's {steps}");
                return Err(Diagnostic::error(Code::LOG, message).help("record a longer log"));
            }
            return Ok(false);
        };
        let row = step.row;
        self.time = step.time;
        for (column, &value) in self.log.values.iter().enumerate() {
            self.history.set(column, value);
        }
        self.history.derive_all();
        self.watch.check(self.circuit, &self.history, Some(row));
        if self.discord.is_none() {
            self.discord =
                self.twins.iter().find(|&&pair| self.differ(pair)).map(|&pair| (row, pair));
        }
        self.latest = Some(Moment { step: self.steps, row: Some(row) });
        self.steps += 1;
        Ok(true)
    }

    fn differ(&self, pair: [usize; 2]) -> bool {
        let [a, b] = pair.map(|slot| self.history.get(slot, 0));
        if self.history.value_count(pair[0]).is_some() {
            return a.value != b.value;
        }
        let Tolerance { absolute, relative } = self.tolerance;
        let spread = self.history.scale(pair[0]) + self.history.scale(pair[1]);
        (a.value - b.value).abs() > absolute * spread + (relative + ROUNDING) * (a.size + b.size)
    }

    pub fn axis(&self) -> Option<String> {
        self.log.axis()
    }

    pub fn period(&self) -> Option<Period> {
        self.log.period()
    }

    /// Warnings about the log, and notes on how it was read.
    pub fn remarks(&self) -> Vec<Diagnostic> {
        let discord = self.discord.map(|(row, pair)| {
            let [a, b] = pair.map(|column| self.circuit.name_of(self.log.columns[column].terminal));
            Diagnostic::warning(
                Code::LOG,
                format!("`{a}` and `{b}` are connected, but differ in row {row}"),
            )
            .note("each clause is checked against the columns of its own ports")
        });
        let unwatched = (!self.unwatched.is_empty()).then(|| {
            let clauses = counted(self.unwatched.len(), "clause");
            let message = format!("{clauses} cannot be watched without {}", self.lacking());
            let names = self.unwatched.iter().map(|&site| {
                format!(
                    "{} of `{}`",
                    self.circuit.clause(site).name(),
                    self.circuit.title(site.component)
                )
            });
            Diagnostic::new(Severity::Note, Code::LOG, message)
                .note(format!("not watched: {}", listed(names, 8)))
        });
        self.log.remarks(&self.absent).into_iter().chain(discord).chain(unwatched).collect()
    }

    /// The signals that the unwatched clauses need, each by the name of its source.
    fn lacking(&self) -> String {
        let circuit = self.circuit;
        let read = self.unwatched.iter().flat_map(|&site| circuit.terminals_read(site));
        let absent = read.filter(|&terminal| self.history.slot_of(terminal).is_none());
        let wires = BTreeSet::from_iter(absent.map(|terminal| circuit.wire_of(terminal)));
        listed_names(wires.iter().map(|&wire| circuit.name_of(circuit.sources[wire])), 4)
    }

    fn nothing_to_watch(&self) -> Diagnostic {
        if self.unwatched.is_empty() {
            let message = format!("`{}` has no clause to watch", self.circuit.name);
            return Diagnostic::error(Code::USAGE, message)
                .at(self.circuit.components[0].contract.span, "");
        }
        let error =
            self.log.origin.lacks(&format!("for {}, so no clause can be watched", self.lacking()));
        match self.absent.iter().find_map(|name| Some((name, self.log.near(name)?))) {
            Some((name, near)) => {
                error.help(format!("if `{near}` is meant, pass {}", flag(name, near)))
            }
            None => error.help("name a signal's column with `--column 'SIGNAL=HEADING'`"),
        }
    }
}

fn unwatched(circuit: &Circuit, watch: &Watch) -> Vec<Site> {
    let (watched, mut clauses) = (FxHashSet::from_iter(watch.sites()), FxHashSet::default());
    let sites = circuit.components.iter().enumerate().flat_map(|(component, own)| {
        (0..own.contract.conditions.len()).map(move |condition| Site { component, condition })
    });
    let is_new = |site: &Site| {
        !watched.contains(site) && clauses.insert((site.component, circuit.clause(*site).span))
    };
    sites.filter(is_new).collect()
}

/// Fails unless the log has each port that the subject's assumptions and guarantees read.
fn require_ports(circuit: &Circuit, history: &History, log: &Log) -> Result<(), Diagnostic> {
    let contract = &circuit.components[0].contract;
    let own = contract
        .conditions
        .iter()
        .filter(|it| contract.clause_of(it).kind != ClauseKind::Invariant);
    let mut missing =
        Vec::from_iter(own.flat_map(|it| contract.samples_read(&it.formula)).map(|it| it.1));
    missing.retain(|&signal| history.slot_of(Terminal { component: 0, signal }).is_none());
    missing.sort_unstable();
    missing.dedup();
    let Some(&first) = missing.first() else { return Ok(()) };
    let names = listed_names(missing.iter().map(|&signal| contract.signal_name(signal)), 4);
    let error = log
        .origin
        .lacks(&format!("for {names}"))
        .at(contract.port_of(first).span, "the log needs this port");
    let name = contract.signal_name(first);
    let help = match log.near(&name) {
        Some(near) => format!("if `{near}` is meant, pass {}", flag(&name, near)),
        None => format!("name its column with {}", flag(&name, "HEADING")),
    };
    Err(error.help(match contract.unit(first).name.as_str() {
        "" => help,
        unit => format!("{help}, with `[UNIT]` after the heading if it is not in {unit}"),
    }))
}
