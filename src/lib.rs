//! A compiler and exact verifier for linear assume/guarantee contracts over discrete-time signals.
//!
//! ```
//! use ctrc::{Checker, Verdict};
//!
//! let design = "
//!     const error = 0.1 [m];
//!     contract Lidar  { in x: m; out y: m; guarantee abs(y - x) <= error; }
//!     contract Sensor { in x: m; out y: m; guarantee abs(y - x) <= 25 [cm]; }
//!     check Lidar refines Sensor;
//! ";
//! let report = Checker::new().check_text("sensor.ctr", design);
//! assert_eq!(report.verdict(), Verdict::Verified);
//! assert_eq!(report.checks()[0].name, "Lidar refines Sensor");
//!
//! let report = Checker::new().set("error", "0.3 [m]").check_text("sensor.ctr", design);
//! assert_eq!(report.verdict(), Verdict::Refuted);
//! let failure = &report.messages()[0];
//! assert_eq!((failure.code, failure.line), ("refuted", 4));
//! assert!(failure.text.ends_with("can be violated by up to 5 cm"));
//! ```

#![cfg_attr(not(test), warn(clippy::unwrap_used, clippy::expect_used))]

mod api;
mod check;
mod cli;
mod design;
mod diagnostic;
mod elaborate;
mod files;
mod interchange;
mod ir;
mod kernel;
mod lp;
mod lsp;
mod number;
mod report;
mod simulate;
mod source;
mod stop;
mod syntax;
mod verify;

pub use api::{Check, Checker, Message, Report};
#[doc(hidden)]
pub use cli::main;
pub use diagnostic::Severity;
pub use verify::Verdict;
