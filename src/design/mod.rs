//! Computing with contracts: composites, quotients, ranges, tuned constants and realizability.
//!
//! Elimination is exact but not trusted: a computed contract is printed, read back and verified by
//! the checker before anyone sees it.

pub mod algebra;
mod bounds;
mod builder;
mod compose;
mod computed;
mod derive;
mod failure;
mod merge;
pub mod networks;
mod realize;
mod simplify;
mod suggest;
pub mod text;
mod timeline;
mod tune;

pub use algebra::DEFAULT_BUDGET;
pub use bounds::{Axis, Bound, Bounds, Cited, End, Range, Region, bounds};
pub use compose::{compose, quotient};
pub use computed::Computed;
pub use failure::Failure;
pub use merge::merge;
pub use realize::{model_realizability, realizability, warn_of_dead_ends};
pub use suggest::suggest_constants;
pub use tune::{Obstacle, RangeEnd, Tuned, tune};

/// How far a derivation may go.
#[derive(Clone, Copy)]
pub struct Limits {
    /// How many steps back it looks. By default, the network decides.
    pub depth: Option<u32>,
    /// The coefficients that one elimination may write.
    pub budget: usize,
}
