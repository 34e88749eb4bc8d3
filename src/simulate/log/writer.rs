//! Writes a run as a log.

use std::io::{self, Write};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::elaborate::Quantity;
use crate::ir::Unit;
use crate::number::float_decimal;
use crate::simulate::cell;
use crate::simulate::circuit::{Circuit, Terminal};
use crate::simulate::history::History;

/// All that a float holds for sure, so that 95 km/h comes back from SI units as 95.
const DIGITS: usize = 15;

pub struct LogWriter<W: Write> {
    csv: csv::Writer<W>,
    /// Written with the first row, so that a run that cannot start writes nothing.
    header: Option<Vec<String>>,
    has_steps: bool,
    /// The length of a step, in the unit of the time column.
    period: Option<f64>,
    /// The wire of each further column, and its unit.
    columns: Vec<(usize, Arc<Unit>)>,
}

impl<W: Write> LogWriter<W> {
    /// The columns are the subject's ports, and then the outputs and `var`s of all parts.
    pub fn new(out: W, circuit: &Circuit, period: Option<&Quantity>) -> Self {
        Self::of_wires(out, circuit, period, |_| true)
    }

    /// With only those columns whose wires are `wanted`.
    pub fn of_wires(
        out: W,
        circuit: &Circuit,
        period: Option<&Quantity>,
        wanted: impl Fn(usize) -> bool,
    ) -> Self {
        let mut names = FxHashSet::default();
        let is_written = |&it: &Terminal| {
            (it.component == 0 || !circuit.role_of(it).is_input())
                && wanted(circuit.wire_of(it))
                && names.insert(circuit.name_of(it))
        };
        let terminals = Vec::from_iter(circuit.terminals().filter(is_written));
        // A port keeps its name, and then there is no such column of our own.
        let (has_steps, period) =
            (!names.contains("step"), period.filter(|_| !names.contains("time")));
        let own = has_steps
            .then(|| "step".to_owned())
            .into_iter()
            .chain(period.map(|it| it.unit.heading("time")));
        let headings =
            terminals.iter().map(|&it| circuit.unit_of(it).heading(&circuit.name_of(it)));
        let (csv, header) = (csv::Writer::from_writer(out), Some(own.chain(headings).collect()));
        let column = |&it: &Terminal| (circuit.wire_of(it), circuit.unit_of(it).clone());
        let period = period.map(|it| (&it.value / &it.unit.scale).to_f64());
        Self { csv, header, has_steps, period, columns: terminals.iter().map(column).collect() }
    }

    pub fn write(&mut self, history: &History) -> io::Result<()> {
        if let Some(header) = self.header.take() {
            self.csv.write_record(header)?;
        }
        let step = history.step() as f64;
        let own = self.has_steps.then_some(step).into_iter().chain(self.period.map(|it| it * step));
        let values =
            self.columns.iter().map(|(wire, unit)| cell(history.get(*wire, 0).value, unit, DIGITS));
        Ok(self.csv.write_record(own.map(|value| float_decimal(value, DIGITS)).chain(values))?)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.csv.flush()
    }
}
