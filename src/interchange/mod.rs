//! Other tools' formats.

pub mod certificate;
pub mod export;
pub mod graph;
pub mod pacti;
