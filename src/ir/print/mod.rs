//! The IR as `.ctr` text that reads back to the same meaning.
//!
//! Nothing is rescaled, so worst values are kept too. Lines are not wrapped: the formatter does that.

mod discrete;
mod formula;
mod quantity;
mod sum;

use std::collections::BTreeSet;

use super::{Clause, ClauseKind, Condition, Contract, Port, Role, SignalId};
use sum::Printer;

pub use quantity::{quantity, unit_declaration, unit_words};

/// `contract NAME { ... }`, ending in a newline. Units that the prelude lacks are not declared.
pub fn contract(contract: &Contract, name: &str) -> String {
    let indented =
        |line: String| if line.is_empty() { line + "\n" } else { format!("    {line}\n") };
    let body: String = body(contract).into_iter().map(indented).collect();
    format!("contract {name} {{\n{body}}}\n")
}

/// The ports and then the clauses, a statement to a line, with an empty line between the kinds.
pub fn body(contract: &Contract) -> Vec<String> {
    let printer = Printer::new(contract);
    let mut sections = vec![ports(contract), printer.lets()];
    let (mut labels, mut previous) = (BTreeSet::new(), None);
    for conditions in contract.conditions.chunk_by(|a, b| a.clause == b.clause) {
        let clause = contract.clause_of(&conditions[0]);
        if previous.replace(clause.kind) != Some(clause.kind) {
            sections.push(Vec::new());
        }
        let (word, pieces) = (keyword(clause.kind), printer.conditions(conditions));
        let lines = match unique_label(clause, &mut labels) {
            Some(label) => vec![format!("{word} {label}: {};", formula::conjunction(pieces))],
            None => pieces.iter().map(|piece| format!("{word} {};", piece.text)).collect(),
        };
        sections.last_mut().into_iter().for_each(|section| section.extend_from_slice(&lines));
    }
    sections.retain(|section| !section.is_empty());
    sections.join(&String::new())
}

/// Conditions on the signals of a contract, joined by `and`.
pub fn conditions(contract: &Contract, conditions: &[Condition]) -> String {
    formula::conjunction(Printer::new(contract).conditions(conditions))
}

/// A valid name for an instance: `Sensor(0.1 [m], 3)` gives `Sensor_0_1_m_3`.
pub fn identifier(name: &str) -> String {
    let is_break = |c: char| c == '·' || !unicode_ident::is_xid_continue(c);
    name.split(is_break).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

fn keyword(kind: ClauseKind) -> &'static str {
    match kind {
        ClauseKind::Assumption => "assume",
        ClauseKind::Guarantee => "guarantee",
        ClauseKind::Law => "law",
        ClauseKind::Invariant => "invariant",
    }
}

/// The turns of a `for` become separate statements, so each needs a label of its own.
fn unique_label(clause: &Clause, taken: &mut BTreeSet<String>) -> Option<String> {
    let turns = clause.turn.iter().map(|(_, value)| format!("_{}", value.unsigned_abs()));
    let label = clause.label.as_deref()?.to_owned() + &turns.collect::<String>();
    let numbered = (2..).map(|number| format!("{label}_{number}"));
    std::iter::once(label.clone()).chain(numbered).find(|label| taken.insert(label.clone()))
}

fn ports(contract: &Contract) -> Vec<String> {
    let head = |port: &Port| {
        let word = match port.role {
            Role::Input => "in",
            Role::StrictInput => "strict in",
            Role::Output => "out",
            Role::Hidden => "var",
            Role::Probe => return None,
        };
        Some((word, units_of(contract, port)))
    };
    let name = |port: &Port| match port.is_vector {
        true => format!("{}[{}]", port.name, port.signals.len()),
        false => port.name.to_string(),
    };
    let declare = |run: &[Port]| {
        let (word, units) = head(&run[0])?;
        Some(format!("{word} {}{units};", Vec::from_iter(run.iter().map(name)).join(", ")))
    };
    contract.ports.chunk_by(|a, b| head(a) == head(b)).filter_map(declare).collect()
}

/// `: m`, `: [m, m/s]`, or nothing for plain numbers.
fn units_of(contract: &Contract, port: &Port) -> String {
    let names = port.signals.clone().map(|signal| contract.unit(SignalId(signal)).name.as_str());
    let names: Vec<&str> = names.map(|name| if name.is_empty() { "1" } else { name }).collect();
    match names.first() {
        Some(first) if names.iter().any(|name| name != first) => {
            format!(": [{}]", names.join(", "))
        }
        None | Some(&"1") => String::new(),
        Some(first) => format!(": {first}"),
    }
}
