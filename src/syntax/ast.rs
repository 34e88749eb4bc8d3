//! The tree of a file as it was written.
//!
//! Runs of one operator are flat lists, so the depth of the tree is that of the brackets in the
//! text, and a sum of 100,000 terms overflows no stack. No span includes surrounding space.

use std::sync::Arc;

use crate::number::Rational;
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct File {
    pub statements: Vec<Statement>,
    pub not: Not,
}

/// What `not` is before a bracket or a sign. It is a name wherever one could be in scope.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Not {
    #[default]
    Operator,
    Name,
}

/// An identifier, normalised so that look-alike spellings (both micro signs) are one name.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

/// An item of a file or a line of a body. The elaborator decides which may stand where.
#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    /// From the keyword to the final `;` or `}`, without the doc comment.
    pub span: Span,
    /// The `///` lines before it, without their slashes.
    pub doc: Option<Arc<str>>,
}

impl Statement {
    /// The blocks of a `for`, a `sampled` or an `if`.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let (first, second) = match &self.kind {
            StatementKind::For { body, .. } => (Some(body), None),
            StatementKind::If { then, otherwise, .. } => (Some(then), otherwise.as_ref()),
            _ => (None, None),
        };
        first.into_iter().chain(second)
    }

    /// The ports or parts that it declares.
    pub fn ports_and_parts(&self) -> impl Iterator<Item = &Name> {
        let (ports, parts): (&[_], &[_]) = match &self.kind {
            StatementKind::Ports(ports) => (&ports.ports, &[]),
            StatementKind::Part(part) => (&[], &part.instances),
            _ => (&[], &[]),
        };
        ports.iter().map(|port| &port.name).chain(parts.iter().map(|(name, _)| name))
    }
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Import(Import),
    /// `unit knot = 1852 [m/h];`, or `unit packet;` for a new base dimension.
    Unit {
        name: Name,
        value: Option<Expr>,
    },
    /// `enum Mode { idle, heating }`
    Enum {
        name: Name,
        values: Vec<Name>,
    },
    Const {
        name: Name,
        value: Expr,
    },
    Let {
        name: Name,
        value: Expr,
    },
    Definition(Definition),
    /// `check Followers(4);` or `check Fine refines Coarse;`
    Check {
        subject: Use,
        refines: Option<Use>,
    },
    Ports(Ports),
    Clause(Clause),
    Part(Part),
    /// `connect a -> b, c;`
    Connect {
        source: Expr,
        targets: Vec<Expr>,
    },
    /// A block that holds for each index, or for each sampling period.
    For {
        each: Repetition,
        body: Block,
    },
    /// `else if` is an `otherwise` block that holds one `If`.
    If {
        condition: Expr,
        then: Block,
        otherwise: Option<Block>,
    },
    /// Text with a syntax error that has been reported, and the names it seems to declare.
    Broken {
        declares: Vec<Name>,
    },
}

#[derive(Clone, Debug)]
pub enum Repetition {
    /// `for i in 1:n`
    Index(Binding),
    /// `sampled 5 [ms]`, with the place of the keyword.
    Period(Span, Expr),
}

#[derive(Clone, Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    /// From `{` to `}`.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Import {
    pub target: ImportTarget,
    pub alias: Option<Name>,
}

#[derive(Clone, Debug)]
pub enum ImportTarget {
    /// `std.sensors`
    Library(Vec<Name>),
    /// `"lib/car.ctr"`; the span includes the quotes.
    File { path: String, span: Span },
}

/// A contract, a system or a model.
#[derive(Clone, Debug)]
pub struct Definition {
    pub kind: DefinitionKind,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    /// The contract after `refines` or `satisfies`.
    pub implements: Option<Use>,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefinitionKind {
    Contract,
    System,
    Model,
}

/// `err: m = 0.1 [m]`
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub unit: Option<Units>,
    pub default: Option<Expr>,
}

/// A definition with its arguments: `sensors.Noisy(0.1 [m], n = 3)`.
#[derive(Clone, Debug)]
pub struct Use {
    pub module: Option<Name>,
    pub name: Name,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

/// `strict in a, b[n]: m/s;`
#[derive(Clone, Debug)]
pub struct Ports {
    pub kind: PortKind,
    pub ports: Vec<Port>,
    pub unit: Option<Units>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortKind {
    In,
    StrictIn,
    Out,
    Var,
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: Name,
    pub length: Option<Expr>,
}

/// `guarantee accurate: -err <= e <= err;`
#[derive(Clone, Debug)]
pub struct Clause {
    pub kind: ClauseKind,
    pub label: Option<Name>,
    pub condition: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseKind {
    Assume,
    Guarantee,
    Law,
    Invariant,
}

/// `part a, b: Gain(2);` has two instances.
#[derive(Clone, Debug)]
pub struct Part {
    pub instances: Vec<(Name, Copies)>,
    pub of: Use,
}

#[derive(Clone, Debug)]
pub enum Copies {
    One,
    /// `plant[n]`
    Count(Expr),
    /// `control[i in 1:n]`
    Each(Binding),
}

/// `i in 1:n`
#[derive(Clone, Debug)]
pub struct Binding {
    pub variable: Name,
    pub from: Expr,
    pub to: Expr,
}

/// What follows the `:` of a port or a parameter.
#[derive(Clone, Debug)]
pub enum Units {
    /// `m/s`, also when written `[m/s]`.
    Same(UnitExpr),
    /// `[m, m/s]`
    PerEntry(Vec<UnitExpr>, Span),
}

/// A product of powers. In `m/s^2` the factors are `m` to the 1 and `s` to the -2.
#[derive(Clone, Debug)]
pub struct UnitExpr {
    pub factors: Vec<(UnitAtom, i32)>,
    pub span: Span,
}

impl UnitExpr {
    /// Whether a `unit(...)` stands in it.
    pub fn is_borrowed(&self) -> bool {
        self.factors.iter().any(|(atom, _)| match atom {
            UnitAtom::One | UnitAtom::Named(_) | UnitAtom::Imported(..) => false,
            UnitAtom::Of(_) => true,
            UnitAtom::Parenthesized(inner) => inner.is_borrowed(),
        })
    }
}

#[derive(Clone, Debug)]
pub enum UnitAtom {
    One,
    Named(Name),
    /// `heater.Mode`, an enum of an import.
    Imported(Name, Name),
    /// `unit(err)`
    Of(Box<Expr>),
    Parenthesized(UnitExpr),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// Whether this is `k`.
    pub fn is_time(&self) -> bool {
        matches!(&self.kind, ExprKind::Name(name) if &*name.text == super::words::TIME)
    }

    /// Whether this is `k`, or a sum that holds it.
    pub fn mentions_time(&self) -> bool {
        match &self.kind {
            ExprKind::Name(_) => self.is_time(),
            ExprKind::Parenthesized(inner) | ExprKind::Signed(_, inner) => inner.mentions_time(),
            ExprKind::Sum(sum) => {
                sum.first.mentions_time() || sum.rest.iter().any(|it| it.operand.mentions_time())
            }
            _ => false,
        }
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// `10`, or `10 [m/s]`.
    Number {
        value: Rational,
        unit: Option<Box<UnitExpr>>,
    },
    /// `"plant.mat"` without its quotes, as an argument of a call.
    Text(Arc<str>),
    /// Any name, `k` included.
    Name(Name),
    /// `plant.v`, `car.mass`
    Member {
        of: Box<Expr>,
        name: Name,
    },
    /// `x[2]`, `x[2:n]`, `A[1, :]`
    Index {
        of: Box<Expr>,
        indices: Vec<Index>,
    },
    /// A built-in function, or a time as in `x(k-1)`.
    Call {
        callee: Box<Expr>,
        arguments: Vec<Expr>,
    },
    /// `e for i in 1:n`, as the only argument of a call.
    Each {
        element: Box<Expr>,
        binding: Box<Binding>,
    },
    /// `a:b`, as a later argument of a call.
    Range(Box<[Expr; 2]>),
    /// `if c then a else b`
    Conditional(Box<[Expr; 3]>),
    /// `[1, dt; 0, 1]`, row by row.
    Matrix(Vec<Vec<Expr>>),
    Parenthesized(Box<Expr>),
    Transpose(Box<Expr>),
    Power {
        base: Box<Expr>,
        exponent: Box<Expr>,
    },
    /// A leading `-` or `+`.
    Signed(Sign, Box<Expr>),
    Product(Box<Chain<ProductOp>>),
    Sum(Box<Chain<Sign>>),
    Compare(Box<Chain<CompareOp>>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Implies {
        premise: Box<Expr>,
        conclusion: Box<Expr>,
    },
}

/// Operands joined by operators of one precedence, from left to right.
#[derive(Clone, Debug)]
pub struct Chain<Op> {
    pub first: Expr,
    pub rest: Vec<Link<Op>>,
}

impl<Op> Chain<Op> {
    /// Each link with the operand before it.
    pub fn pairs(&self) -> impl Iterator<Item = (&Expr, &Link<Op>)> {
        let operands = self.rest.iter().map(|link| &link.operand);
        std::iter::once(&self.first).chain(operands).zip(&self.rest)
    }
}

#[derive(Clone, Debug)]
pub struct Link<Op> {
    pub op: Op,
    pub op_span: Span,
    pub operand: Expr,
}

#[derive(Clone, Debug)]
pub enum Index {
    At(Expr),
    Range(Expr, Expr),
    /// A lone `:`.
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProductOp {
    Times,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompareOp {
    AtMost,
    AtLeast,
    Equal,
    Less,
    Greater,
    NotEqual,
}

impl CompareOp {
    /// The operator that says the same with the sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Less => Self::Greater,
            Self::Greater => Self::Less,
            Self::Equal | Self::NotEqual => self,
        }
    }
}
