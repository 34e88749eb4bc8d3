//! The values that the user fixes: `--init` and `--inputs`.

use rustc_hash::FxHashSet;

use super::circuit::{Body, Circuit, Terminal};
use super::history::History;
use super::log::{Log, LogFile, Period};
use super::substitution::Subject;
use crate::diagnostic::{Code, Diagnostic, Severity, closest, counted, listed_names};
use crate::elaborate::{ExpressionEntry, Program, QueryResult};

#[derive(Default)]
pub struct Given {
    /// Wires with their SI values at step 0.
    pub(super) initial: Vec<(usize, f64)>,
    /// The wire of each column of the inputs.
    wires: Vec<usize>,
    /// Their SI values, row after row.
    cells: Vec<f64>,
    /// The heading of their time axis, and the time of each row on it.
    pub axis: Option<String>,
    times: Vec<Option<f64>>,
    pub period: Option<Period>,
}

impl Given {
    /// Reads the subject's inputs from a file, or with `is_replay` any of its signals. Returns warnings and notes.
    pub fn read_inputs(
        &mut self,
        file: LogFile,
        circuit: &Circuit,
        program: &mut Program,
        is_replay: bool,
    ) -> QueryResult<Vec<Diagnostic>> {
        let is_signal = |&it: &Terminal| it.component == 0 || !circuit.role_of(it).is_input();
        let mut names = FxHashSet::default();
        let signals =
            circuit.terminals().filter(is_signal).filter(|&it| names.insert(circuit.name_of(it)));
        let inputs =
            if is_replay { Vec::from_iter(signals) } else { Vec::from_iter(inputs(circuit)) };
        let mut log = Log::open(file, circuit, &inputs, program).map_err(|error| vec![error])?;
        if log.columns.is_empty() {
            let names = Vec::from_iter(inputs.iter().map(|&input| circuit.name_of(input)));
            let help = match names.is_empty() {
                true => format!("`{}` has no inputs", circuit.name),
                false => format!("its inputs are {}", listed_names(names.iter(), 6)),
            };
            return Err(vec![
                log.origin.lacks(&format!("for any input of `{}`", circuit.name)).help(help),
            ]);
        }
        self.wires = log.columns.iter().map(|column| circuit.wire_of(column.terminal)).collect();
        while let Some(step) = log.next().map_err(|error| vec![error])? {
            self.cells.extend(&log.values);
            self.times.push(step.time);
        }
        (self.axis, self.period) = (log.axis(), log.period());
        let drawn = self.drawn(circuit);
        let mut remarks = log.remarks(&drawn);
        if !drawn.is_empty() {
            let names = listed_names(drawn.iter(), 8);
            let message = format!(
                "`--inputs` has no column for {names}, so values are drawn within the assumptions"
            );
            remarks.push(Diagnostic::new(Severity::Note, Code::LOG, message));
        }
        Ok(remarks)
    }

    /// The names of the subject's inputs that no column gives.
    pub fn drawn(&self, circuit: &Circuit) -> Vec<String> {
        let given = FxHashSet::from_iter(&self.wires);
        let drawn = inputs(circuit).filter(|&input| !given.contains(&circuit.wire_of(input)));
        drawn.map(|input| circuit.name_of(input)).collect()
    }

    /// The time of a step on [`Self::axis`].
    pub fn time(&self, step: u64) -> Option<f64> {
        *self.times.get(step as usize)?
    }

    /// How many steps the inputs last, if there are any.
    pub fn rows(&self) -> Option<u64> {
        self.cells.len().checked_div(self.wires.len()).map(|rows| rows as u64)
    }

    /// Fixes a signal, or each entry of a vector, at step 0.
    pub fn set_initial(
        &mut self,
        (name, text): (&str, &str),
        circuit: &Circuit,
        subject: &Subject,
        program: &mut Program,
    ) -> QueryResult<()> {
        let fail = |code, why: String| {
            Diagnostic::error(code, format!("`--init` cannot set `{name}`: {why}"))
        };
        let terminals = circuit.find(name);
        if terminals.is_empty() {
            let names = Vec::from_iter(circuit.terminals().map(|it| circuit.name_of(it)));
            let ends_so = names.iter().find(|own| own.ends_with(&format!(".{name}")));
            let near =
                closest(name, names.iter().map(String::as_str)).or(ends_so.map(String::as_str));
            let help = near
                .map_or("name a port or a `var`, as in `plant[1].v`".to_owned(), |near| {
                    format!("did you mean `{near}`?")
                });
            let why = format!("`{}` has no such signal", circuit.name);
            return Err(vec![fail(Code::UNKNOWN_NAME, why).help(help)]);
        }
        let value = subject.expression(program, text)?;
        if !value.signals.is_empty() {
            return Err(vec![
                fail(Code::NOT_CONSTANT, "its value is no constant".to_owned()).at(value.span, ""),
            ]);
        }
        if ![1, terminals.len()].contains(&value.entries.len()) {
            let why = format!(
                "it takes {}, not {}",
                counted(terminals.len(), "number"),
                value.entries.len()
            );
            return Err(vec![fail(Code::SHAPE_MISMATCH, why).at(value.span, "")]);
        }
        for (&terminal, entry) in terminals.iter().zip(value.entries.iter().cycle()) {
            let number = in_si(entry, circuit, terminal)
                .map_err(|(code, why)| vec![fail(code, why).at(value.span, "")])?;
            let wire = circuit.wire_of(terminal);
            let source = circuit.sources[wire];
            let is_program = matches!(circuit.components[source.component].body, Body::Program(_));
            if is_program && !circuit.role_of(source).is_input() {
                let why =
                    format!("it comes from the program for `{}`", circuit.title(source.component));
                return Err(vec![fail(Code::USAGE, why)]);
            }
            if self.wires.contains(&wire) {
                return Err(vec![fail(Code::USAGE, "it comes from `--inputs`".to_owned())]);
            }
            self.initial.push((wire, number));
        }
        Ok(())
    }

    /// Puts the values for the current step on it.
    pub(super) fn apply(&self, history: &mut History) {
        let row = self.cells.iter().skip(history.step() as usize * self.wires.len());
        self.wires.iter().zip(row).for_each(|(&wire, &value)| history.set(wire, value));
        if history.step() == 0 {
            self.initial.iter().for_each(|&(wire, value)| history.set(wire, value));
        }
    }
}

fn inputs(circuit: &Circuit) -> impl Iterator<Item = Terminal> {
    circuit
        .terminals()
        .take_while(|it| it.component == 0)
        .filter(|&it| circuit.role_of(it).is_input())
}

/// A plain number is taken in the port's own unit, as in a log.
fn in_si(
    entry: &ExpressionEntry,
    circuit: &Circuit,
    terminal: Terminal,
) -> Result<f64, (Code, String)> {
    let unit = circuit.unit_of(terminal);
    let value = match &entry.linear.constant {
        plain if entry.unit.name.is_empty() && !unit.is_discrete() => plain * &unit.scale,
        value if entry.unit.dimension == unit.dimension => value.clone(),
        _ => {
            let [own, given] = [unit, &entry.unit].map(|unit| match unit.name.as_str() {
                "" => "a plain number".to_owned(),
                name if unit.is_discrete() => format!("of type `{name}`"),
                name => format!("in `{name}`"),
            });
            return Err((Code::UNIT_MISMATCH, format!("it is {own}, but the value is {given}")));
        }
    };
    Some(value.to_f64())
        .filter(|it| it.is_finite())
        .ok_or((Code::LIMIT, "its value is too large".to_owned()))
}
