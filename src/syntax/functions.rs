//! The built-in functions. None of their names is reserved.

use super::ast::{Expr, ExprKind};

pub struct Function {
    pub name: &'static str,
    /// The ways to call it.
    pub usage: &'static [&'static str],
    /// What it gives, for an editor to show.
    pub meaning: &'static str,
    /// Whether a signal with its name hides it. Otherwise, the argument tells which one is meant.
    pub can_be_hidden: bool,
}

/// What a call means where a signal has the name of the function.
#[derive(PartialEq, Eq)]
pub enum Reading {
    Function,
    Sample,
    /// `sum(n)` is a sample, and `sum(x)` a sum.
    SampleIfWhole,
}

impl Function {
    const fn hideable(self) -> Self {
        Self { can_be_hidden: true, ..self }
    }

    pub fn reading(&self, arguments: &[Expr]) -> Reading {
        let [only] = arguments else { return Reading::Function };
        match only.kind {
            ExprKind::Text(_) | ExprKind::Each { .. } => Reading::Function,
            ExprKind::Number { .. } => Reading::Sample,
            _ if self.can_be_hidden || only.mentions_time() => Reading::Sample,
            _ => Reading::SampleIfWhole,
        }
    }
}

const fn basic(
    name: &'static str,
    usage: &'static [&'static str],
    meaning: &'static str,
) -> Function {
    Function { name, usage, meaning, can_be_hidden: false }
}

#[rustfmt::skip]
pub const FUNCTIONS: &[Function] = &[
    basic("abs", &["abs(x)"], "the absolute value of each entry"),
    basic("min", &["min(a, b, ...)", "min(e for i in 1:n)"], "the least of all entries of all arguments"),
    basic("max", &["max(a, b, ...)", "max(e for i in 1:n)"], "the greatest of all entries of all arguments"),
    basic("sum", &["sum(x)", "sum(e for i in 1:n)"], "the sum of all entries; also `sum(e for i in 1:n)`"),
    basic("clamp", &["clamp(x, lo, hi)"], "each entry of `x`, held between `lo` and `hi`"),
    basic("len", &["len(x)"], "the number of entries of a vector"),
    basic("rows", &["rows(A)"], "the number of rows"),
    basic("cols", &["cols(A)"], "the number of columns"),
    basic("eye", &["eye(n)"], "the identity matrix"),
    basic("zeros", &["zeros(n)", "zeros(rows, columns)"], "a vector or a matrix of zeros"),
    basic("ones", &["ones(n)", "ones(rows, columns)"], "a vector or a matrix of ones"),
    basic("diag", &["diag(v)"], "the matrix with this diagonal, or the diagonal of a matrix").hideable(),
    basic("inv", &["inv(A)"], "the exact inverse of a constant matrix").hideable(),
    basic("expm", &["expm(A)"], "the exponential of a constant matrix").hideable(),
    basic("sqrt", &["sqrt(c)"], "the square root of each entry of a constant").hideable(),
    basic("exp", &["exp(c)"], "the exponential of each entry of a constant").hideable(),
    basic("log", &["log(c)"], "the natural logarithm of each entry of a constant").hideable(),
    basic("sin", &["sin(angle)"], "the sine of a constant in `rad` or `deg`").hideable(),
    basic("cos", &["cos(angle)"], "the cosine of a constant in `rad` or `deg`").hideable(),
    basic("tan", &["tan(angle)"], "the tangent of a constant in `rad` or `deg`").hideable(),
    basic("load", &["load(\"plant.mat\", \"A\")", "load(\"A.csv\")"], "a matrix from a MAT, NumPy or CSV file").hideable(),
    basic("always", &["always(c, a:b)"], "whether `c` holds at every step from `k+a` to `k+b`").hideable(),
    basic("eventually", &["eventually(c, a:b)"], "whether `c` holds at some step from `k+a` to `k+b`").hideable(),
    basic("der", &["der(x)"], "the derivative of a state, in a `sampled` block").hideable(),
];

pub fn function(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name == name)
}
