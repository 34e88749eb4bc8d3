//! The trace of a refuted obligation, with the bound that it crosses.

use super::curve::Curve;
use super::{MOST_PANELS, Panel, Plot, bounds};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{SignalId, Source};
use crate::simulate::{History, Site, Subject, Substitutions, flatten};
use crate::verify::Outcome;

/// The first counterexample of a check as SVG, if it has one.
pub fn counterexample(outcome: &Outcome) -> Option<Result<String, Diagnostic>> {
    let (origin, trace) =
        outcome.obligations.iter().find_map(|it| Some((it.origin, it.trace.as_ref()?)))?;
    let network = &outcome.network;
    let circuit = match flatten(&Subject::of(network), Substitutions::default()) {
        Ok(circuit) => circuit,
        Err(errors) => return errors.into_iter().next().map(Err),
    };
    let component =
        circuit.terminal_of(Source { part: origin.owner, signal: SignalId(0) }).component;
    let site = Site { component, condition: origin.condition as usize };
    let source_of = |signal: SignalId| network.wires_of(origin.owner)[signal.index()].source;
    let read = network.contract_of(origin.owner).samples_read(&origin.condition(network).formula);
    let is_read = |source: Source, latest: i32| {
        read.iter().any(|it| it.0 >= latest && source_of(it.1) == source)
    };
    // What comes after this signal in the last step has no part in the failure, and no sure value.
    let last = trace
        .signals
        .iter()
        .rposition(|(source, _)| is_read(*source, 0))
        .unwrap_or(trace.signals.len());

    let mut history = History::of_wires(&circuit);
    let mut shown =
        Vec::from_iter((0..trace.signals.len()).rev().filter(|&at| trace.step > 0 || at <= last));
    shown.sort_by_key(|&at| (at != last, !is_read(trace.signals[at].0, i32::MIN), at > last));
    let panel = |at: usize| {
        let terminal = circuit.terminal_of(trace.signals[at].0);
        let mut curve = Curve::of_signal(terminal, &circuit, &history)?;
        if at == last {
            curve.limits = bounds::from(&curve, site, &circuit, &mut history);
        }
        Some(Panel {
            title: curve.name.clone(),
            unit: circuit.unit_of(terminal).clone(),
            curves: vec![curve],
        })
    };
    let mut plot = Plot::of(shown.into_iter().take(MOST_PANELS).filter_map(panel).collect());
    for step in 0..=trace.step {
        let count = if step == trace.step { last + 1 } else { usize::MAX };
        for (source, values) in trace.signals.iter().take(count) {
            history
                .set(circuit.wire_of(circuit.terminal_of(*source)), values[step as usize].to_f64());
        }
        history.derive_all();
        plot.record(&history, (step == trace.step).then_some(site).as_slice());
        history.advance();
    }
    let (clause, whose) = (circuit.clause(site).name(), circuit.title(component));
    let failure = Diagnostic::error(
        Code::VIOLATED,
        format!("{clause} of `{whose}` fails at step {}", trace.step),
    );
    Some(plot.svg(&format!("Counterexample to {}", network.name), Some(&failure)))
}
