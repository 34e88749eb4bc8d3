//! Results as text: for terminals, for programs and for code scanners.

pub mod json;
pub mod margins;
pub mod plot;
pub mod region;
pub mod sarif;
pub mod stats;
pub mod summary;
pub mod terminal;
pub mod trace;
pub mod why;
