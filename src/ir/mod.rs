//! Contracts and networks with all parameters, loops and units worked out.
//!
//! Every number here is exact and in SI units. Names and spans remain only to talk to the user.

mod condition;
mod contract;
mod convex;
mod formula;
mod linear;
mod maxima;
mod network;
pub mod print;
mod unit;

pub use condition::{Bound, Condition, Timing};
pub use contract::{Clause, ClauseId, ClauseKind, Contract, Port, Role, Signal, SignalId, Turn};
pub use formula::{Comparison, Formula, Relation, SHORTEST_WINDOW};
pub use linear::{Linear, Maximum, MaximumId, Operand, Sample};
pub use maxima::{Maxima, excesses_mut};
pub use network::{Network, NetworkKind, Part, PartId, Source, StepOrder, Wire};
pub use unit::{Dimension, Unit};
