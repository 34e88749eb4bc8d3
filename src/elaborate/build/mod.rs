//! Runs a definition for one list of arguments, and makes its contract and its network.

mod assemble;
mod body;
mod causality;
mod checks;
mod instantiate;
mod loops;
mod parts;
mod port_origin;
mod wiring;

pub use checks::Checks;
