//! Closed loops: random ones against their impulse response, and the commands that build on them.

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod forged;
mod random;
