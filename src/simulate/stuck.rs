//! Messages for conditions that leave no value.

use super::blame::table;
use super::circuit::{Circuit, Site, Terminal};
use super::history::History;
use super::quantity;
use super::watch::{Watch, samples};
use crate::diagnostic::{Code, Diagnostic, SPLIT_WINDOW};
use crate::ir::{ClauseKind, Turn};

const MOST_MARKED: usize = 6;

/// One of several conditions that contradict each other.
pub struct Demand {
    pub site: Site,
    /// Where it comes down to a bound on one signal: that signal, `>=` or `<=`, and an SI value.
    pub bound: Option<(Terminal, &'static str, f64)>,
}

pub fn no_value(
    circuit: &Circuit,
    history: &History,
    watch: &Watch,
    (component, turn): (usize, Turn),
    demands: &[Demand],
) -> Diagnostic {
    let (who, step) = (circuit.title(component), history.step());
    let message = match turn {
        Turn::Outputs => format!("`{who}` has no allowed output at step {step}"),
        _ => format!("the assumptions of `{who}` allow no input at step {step}"),
    };
    let error = marked(Diagnostic::error(Code::STUCK, message), circuit, history, demands);
    let are_laws = demands.iter().any(|it| circuit.clause(it.site).kind == ClauseKind::Law);
    let has_window = demands.iter().any(|it| circuit.condition(it.site).deadline > 0);
    match (watch.first_violation(), turn) {
        (Some(first), _) => {
            let (clause, step) = (circuit.clause(first.site).name(), first.moment.step);
            error.note(format!("this may follow from the violation of {clause} at step {step}"))
        }
        (None, _) if has_window => error
            .note("values are drawn step by step, and a window counts only once it has closed")
            .help(SPLIT_WINDOW),
        (None, Turn::Outputs) if are_laws => {
            error.help("loosen one of these laws, or bound the values that lead here")
        }
        (None, Turn::Outputs) => error
            .note("no promise was broken before, so no implementation could go on from here")
            .help("loosen one of these guarantees, or add an assumption that rules this state out"),
        (None, _) => {
            error.help("loosen one of these assumptions, or give inputs that avoid this state")
        }
    }
}

pub fn no_start(circuit: &Circuit, history: &History, demands: &[Demand]) -> Diagnostic {
    let error = Diagnostic::error(Code::BAD_START, "no run starts from the values of `--init`");
    marked(error, circuit, history, demands)
        .help("give values that meet what is marked, or give fewer")
}

fn marked(
    mut error: Diagnostic,
    circuit: &Circuit,
    history: &History,
    demands: &[Demand],
) -> Diagnostic {
    let demands = &demands[..demands.len().min(MOST_MARKED)];
    for Demand { site, bound } in demands {
        let text = match bound.filter(|bound| !circuit.unit_of(bound.0).is_discrete()) {
            Some((terminal, relation, value)) => {
                let value = quantity(value, circuit.unit_of(terminal));
                format!("this needs `{}` {relation} {value}", circuit.name_of(terminal))
            }
            None if error.primary.is_none() => "this cannot hold".to_owned(),
            None => "together with this".to_owned(),
        };
        error = error.mark(circuit.condition(*site).span, text);
    }
    let read = Vec::from_iter(demands.iter().flat_map(|it| samples(circuit, history, it.site, 0)));
    error.notes.extend(table(circuit, &read));
    error
}
