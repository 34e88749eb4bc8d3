//! The JSON lines that ctrc exchanges with an outside program. `docs/simulation.md` describes them.

use serde_json::{Map, Value, json};

use super::history::History;
use super::position_of;
use crate::diagnostic::{closest, counted, listed};
use crate::ir::{Contract, Port, Role, Unit};

/// The most characters of a bad reply that a message repeats.
const LONGEST_QUOTE: usize = 80;

/// The request for the current step. Strict inputs are those of the step before.
pub fn request(contract: &Contract, slots: &[usize], history: &History) -> String {
    let ports = |role: Role, back: u32| -> Map<String, Value> {
        let value = |port: &Port| {
            let mut entries = port.signals.clone().map(|signal| {
                let value = history.get(slots[signal as usize], back).value;
                to_json(value, &contract.signals[signal as usize].unit)
            });
            if port.is_vector { entries.collect() } else { entries.next().unwrap_or_default() }
        };
        let chosen = contract.ports.iter().filter(|port| port.role == role);
        chosen.map(|port| (port.name.to_string(), value(port))).collect()
    };
    let previous = if history.step() == 0 { Map::new() } else { ports(Role::StrictInput, 1) };
    json!({ "step": history.step(), "inputs": ports(Role::Input, 0), "previous": previous })
        .to_string()
}

/// The signals of a reply with their SI values, or what the program did wrong.
pub fn outputs(contract: &Contract, reply: &str) -> Result<Vec<(usize, f64)>, String> {
    let Ok(Value::Object(fields)) = serde_json::from_str(reply.trim_start_matches('\u{FEFF}'))
    else {
        let is_infinite = ["NaN", "Infinity"].iter().any(|word| reply.contains(word));
        let fault = if is_infinite { "holds no finite number" } else { "is no JSON object" };
        return Err(format!("replied `{}`, which {fault}", quoted(reply)));
    };
    let ports = || contract.ports.iter().filter(|port| port.role == Role::Output);
    if let Some(name) = fields.keys().find(|name| ports().all(|port| *port.name != ***name)) {
        let near = closest(name, ports().map(|port| &*port.name));
        let advice = near.map(|near| format!(" (did you mean `{near}`?)")).unwrap_or_default();
        return Err(format!("replied with `{}`, which is no output{advice}", quoted(name)));
    }
    let mut values = Vec::new();
    for port in ports() {
        let name = &*port.name;
        let field = fields.get(name).ok_or_else(|| format!("left `{name}` out of its reply"))?;
        let entries = match field {
            Value::Array(entries) if port.is_vector => entries.as_slice(),
            _ => std::slice::from_ref(field),
        };
        let signals = port.signals.clone().map(|signal| signal as usize);
        let read = |(signal, entry): (usize, _)| {
            Some((signal, from_json(entry, &contract.signals[signal].unit)?))
        };
        let read: Option<Vec<_>> = signals.zip(entries).map(read).collect();
        let Some(read) = read.filter(|_| entries.len() == port.signals.len()) else {
            let (given, wanted) = (quoted(&field.to_string()), wanted(contract, port));
            return Err(format!("gave `{given}` for `{name}`, which needs {wanted}"));
        };
        values.extend(read);
    }
    Ok(values)
}

fn to_json(value: f64, unit: &Unit) -> Value {
    match unit.values.get(value as usize) {
        Some(_) if unit.is_bool() => json!(value > 0.0),
        Some(name) => json!(&**name),
        None => json!(value / unit.scale.to_f64()),
    }
}

fn from_json(value: &Value, unit: &Unit) -> Option<f64> {
    match value {
        Value::Bool(holds) if unit.is_bool() => Some(f64::from(*holds)),
        Value::String(name) => position_of(name, unit),
        _ => Some(value.as_f64().filter(|_| !unit.is_discrete())? * unit.scale.to_f64()),
    }
}

fn wanted(contract: &Contract, port: &Port) -> String {
    let mut units = port.signals.clone().map(|signal| &contract.signals[signal as usize].unit);
    let choices = units.find(|unit| unit.is_discrete()).map(|unit| {
        let values = (0..unit.values.len()).map(|at| format!("`{}`", to_json(at as f64, unit)));
        format!("one of {}", listed(values, 8))
    });
    match (port.is_vector, choices) {
        (true, Some(choices)) => format!("a list of {}, each {choices}", port.signals.len()),
        (true, None) => format!("a list of {}", counted(port.signals.len(), "number")),
        (false, choices) => choices.unwrap_or_else(|| "a number".to_owned()),
    }
}

/// A reply with every output at zero, or at its first value.
pub fn example(contract: &Contract) -> String {
    let zeros = |port: &Port| {
        let signals = port.signals.clone().map(|signal| &contract.signals[signal as usize]);
        let mut entries = signals.map(|signal| to_json(0.0, &signal.unit));
        if port.is_vector { entries.collect() } else { entries.next().unwrap_or_default() }
    };
    let ports = contract.ports.iter().filter(|port| port.role == Role::Output);
    quoted(
        &Value::Object(ports.map(|port| (port.name.to_string(), zeros(port))).collect())
            .to_string(),
    )
}

/// Outside text, short enough for a message.
pub fn quoted(text: &str) -> String {
    let text = text.trim().replace(['\n', '\r'], " ");
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
