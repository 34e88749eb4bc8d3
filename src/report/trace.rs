//! A counterexample as a log, which `ctrc monitor` and `ctrc simulate --replay` read.

use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::simulate::{History, LogWriter, Subject, Substitutions, flatten};
use crate::verify::Outcome;

/// The first counterexample of a check as CSV, if it has one.
pub fn log(outcome: &Outcome) -> Option<Result<Vec<u8>, Diagnostic>> {
    let trace = outcome.obligations.iter().find_map(|obligation| obligation.trace.as_ref())?;
    let circuit = match flatten(&Subject::of(&outcome.network), Substitutions::default()) {
        Ok(circuit) => circuit,
        Err(errors) => return errors.into_iter().next().map(Err),
    };
    let wires =
        Vec::from_iter(trace.signals.iter().map(|it| circuit.wire_of(circuit.terminal_of(it.0))));
    let (mut text, mut history, known) =
        (Vec::new(), History::of_wires(&circuit), FxHashSet::from_iter(&wires));
    let mut writer = LogWriter::of_wires(&mut text, &circuit, None, |wire| known.contains(&wire));
    for step in 0..=trace.step as usize {
        for (&wire, (_, values)) in wires.iter().zip(&trace.signals) {
            history.set(wire, values[step].to_f64());
        }
        writer.write(&history).ok()?;
        history.advance();
    }
    writer.finish().ok()?;
    Some(Ok(text))
}
