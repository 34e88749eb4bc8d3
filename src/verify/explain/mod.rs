//! Messages in the user's own terms. They word what the kernel ruled and the diagnosis found, and
//! solve nothing.

mod advice;
pub mod closed_loop;
mod marks;
mod names;
pub mod refuted;
mod table;
pub mod unproved;
pub mod vacuous;
mod wiring;

use super::summary::Failure;
use crate::diagnostic::Code;

impl Code {
    pub const REFUTED: Self = Self("refuted");
    pub const VACUOUS: Self = Self("vacuous");
    pub const UNPROVED: Self = Self("unproved");
}
