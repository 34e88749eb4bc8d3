//! How the elaborator fails, and the codes of its diagnostics. `docs/codes/` explains each.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::Name;

/// A failure whose cause has been reported, so that callers give up without another word.
#[derive(Clone, Copy, Debug)]
pub struct Failed;

pub type Fallible<T> = Result<T, Failed>;

impl Code {
    pub const ALGEBRAIC_LOOP: Self = Self("algebraic-loop");
    pub const ASSUMES_OUTPUT: Self = Self("assumes-output");
    pub const CONNECTED_TWICE: Self = Self("connected-twice");
    pub const DATA_FILE: Self = Self("data-file");
    pub const DIFFERENTIAL_EQUATION: Self = Self("differential-equation");
    pub const DIVISION_BY_ZERO: Self = Self("division-by-zero");
    pub const DUPLICATE_NAME: Self = Self("duplicate-name");
    pub const INDEX_OUT_OF_RANGE: Self = Self("index-out-of-range");
    pub const INVALID_TIME: Self = Self("invalid-time");
    pub const MISPLACED: Self = Self("misplaced");
    pub const MIXED_TIME: Self = Self("mixed-time");
    pub const NEVER_HOLDS: Self = Self("never-holds");
    pub const NONLINEAR: Self = Self("nonlinear");
    pub const NOT_CONSTANT: Self = Self("not-constant");
    pub const NOT_INTEGER: Self = Self("not-integer");
    pub const NOT_STRICT: Self = Self("not-strict");
    pub const PORT_MISMATCH: Self = Self("port-mismatch");
    pub const RECURSIVE: Self = Self("recursive");
    pub const SHAPE_MISMATCH: Self = Self("shape-mismatch");
    pub const UNCONNECTED: Self = Self("unconnected");
    pub const UNDEFINED_VALUE: Self = Self("undefined-value");
    pub const UNIT_MISMATCH: Self = Self("unit-mismatch");
    pub const UNKNOWN_NAME: Self = Self("unknown-name");
    pub const WRONG_ARGUMENTS: Self = Self("wrong-arguments");
    pub const WRONG_DIRECTION: Self = Self("wrong-direction");
    pub const WRONG_KIND: Self = Self("wrong-kind");

    // Warnings.
    pub const BARE_NUMBER: Self = Self("bare-number");
    pub const CHAINED_POWER: Self = Self("chained-power");
    pub const CYCLES_OR_RADIANS: Self = Self("cycles-or-radians");
    pub const DELAYED_CONDITION: Self = Self("delayed-condition");
    pub const GUARANTEES_INPUT: Self = Self("guarantees-input");
    pub const HIDDEN_OUTPUT: Self = Self("hidden-output");
    pub const HIDDEN_UNIT: Self = Self("hidden-unit");
    pub const NOTHING_TO_CHECK: Self = Self("nothing-to-check");
    pub const SCALAR_EXTREME: Self = Self("scalar-extreme");
    pub const TIME_OR_INDEX: Self = Self("time-or-index");
    pub const TIME_OR_TRANSPOSE: Self = Self("time-or-transpose");
    pub const UNUSED: Self = Self("unused");
}

pub fn duplicate(name: &Name, first: Span) -> Diagnostic {
    let in_order = first.file != name.span.file || first.start < name.span.start;
    let (first, second) = if in_order { (first, name.span) } else { (name.span, first) };
    Diagnostic::error(Code::DUPLICATE_NAME, format!("`{}` is declared twice", name.text))
        .at(second, "declared again here")
        .related(first, "first declared here")
        .help("rename one of them")
}

pub fn unknown(name: &Name, message: String) -> Diagnostic {
    Diagnostic::error(Code::UNKNOWN_NAME, message).at(name.span, "")
}
