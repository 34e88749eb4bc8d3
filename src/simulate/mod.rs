//! Runs a network step by step, and watches runs and recorded logs against their contracts.
//!
//! A run is evidence and no proof, so its values are floats, compared with a [`Tolerance`].
//! A simulation and a log fill the same [`History`] and meet the same [`Watch`].

mod blame;
mod circuit;
mod draw;
mod evaluate;
mod flatten;
mod given;
mod history;
mod log;
mod monitor;
mod protocol;
mod run;
mod start;
mod stuck;
mod substitution;
mod watch;

pub use blame::{Culprit, explain};
pub use circuit::{Body, Circuit, Site, Terminal};
pub use flatten::flatten;
pub use given::Given;
pub use history::{FloatLinear, History, Tolerance};
pub use log::{Interpolation, LogFile, LogWriter, Mapping, Mark, Period};
pub use monitor::Monitor;
pub use protocol::quoted;
pub use run::{RunError, Simulation};
pub use substitution::{Subject, Substitution, Substitutions};
pub use watch::{Record, Violation, Watch};

use crate::diagnostic::Code;
use crate::ir::Unit;
use crate::number::float_decimal;

impl Code {
    /// A run or a log breaks a clause.
    pub const VIOLATED: Self = Self("violated");
    /// At some step, no value meets all that a part or the environment promises.
    pub const STUCK: Self = Self("stuck");
    /// No run starts from the values of `--init`.
    pub const BAD_START: Self = Self("bad-start");
    /// An outside program crashed, hung or gave a bad reply.
    pub const PROGRAM: Self = Self("program");
    /// A CSV file cannot be understood.
    pub const LOG: Self = Self("log");
}

/// An SI value for a reader: `97.2 km/h`.
pub fn quantity(value: f64, unit: &Unit) -> String {
    format!("{} {}", float_decimal(value / unit.scale.to_f64(), 5), unit.name).trim_end().to_owned()
}

/// An SI value for a table: a number in its unit, `true` or `heating`.
pub fn cell(value: f64, unit: &Unit, digits: usize) -> String {
    match unit.values.get(value as usize).filter(|_| !value.is_nan()) {
        Some(name) => name.to_string(),
        None => float_decimal(value / unit.scale.to_f64(), digits),
    }
}

/// The position of `heating` or `Mode.heating` among the values of its type.
fn position_of(name: &str, unit: &Unit) -> Option<f64> {
    let name = name.strip_prefix(&unit.name).and_then(|it| it.strip_prefix('.')).unwrap_or(name);
    let is_it = |value: &str| value == name || unit.is_bool() && value.eq_ignore_ascii_case(name);
    unit.values.iter().position(|value| is_it(value)).map(|position| position as f64)
}
