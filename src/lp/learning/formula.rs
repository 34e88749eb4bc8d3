//! A problem as a graph of literals, in which equal rows and equal cases are one node.

use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::lp::certificate::Lemmas;
use crate::lp::problem::{Case, Constraint, Problem, Row};

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    pub fn of(node: usize) -> Self {
        Self(2 * node as u32)
    }

    pub fn node(self) -> usize {
        self.index() / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Meaning {
    Row(Row),
    All(Vec<Literal>),
    Any(Vec<Literal>),
}

#[derive(Default)]
pub struct Formula {
    /// By literal. The parts of a node come before it.
    meanings: Vec<Meaning>,
    /// The rows and the choices that hold outright, in the order in which a proof numbers them.
    pub given: Vec<Literal>,
    pub lemmas: Vec<Literal>,
}

impl Formula {
    pub fn new(problem: &Problem, lemmas: &Lemmas) -> Self {
        let mut builder = Builder { problem, formula: Self::default(), known: Default::default() };
        let given = builder.parts(&problem.given);
        let lemmas = lemmas.rows().map(|row| builder.intern(Meaning::Row(row.clone()))).collect();
        Self { given, lemmas, ..builder.formula }
    }

    pub fn nodes(&self) -> usize {
        self.meanings.len() / 2
    }

    pub fn meaning(&self, literal: Literal) -> &Meaning {
        &self.meanings[literal.index()]
    }

    pub fn row(&self, literal: Literal) -> Option<&Row> {
        match self.meaning(literal) {
            Meaning::Row(row) => Some(row),
            _ => None,
        }
    }

    pub fn constraint(&self, literal: Literal) -> Constraint {
        let each = |parts: &[Literal]| parts.iter().map(|&part| self.constraint(part)).collect();
        match self.meaning(literal) {
            Meaning::Row(row) => Constraint::Atom(row.clone()),
            Meaning::All(parts) => Constraint::All(each(parts)),
            Meaning::Any(cases) => Constraint::Any(each(cases)),
        }
    }
}

struct Builder<'a> {
    problem: &'a Problem,
    formula: Formula,
    known: FxHashMap<Meaning, Literal>,
}

impl Builder<'_> {
    fn parts(&mut self, case: &Case) -> Vec<Literal> {
        let problem = self.problem;
        let row = |&row: &usize| self.intern(Meaning::Row(problem.rows[row].clone()));
        let mut parts: Vec<Literal> = case.rows.iter().map(row).collect();
        for &choice in &case.choices {
            let cases = problem.choices[choice].iter().map(|case| self.case(case)).collect();
            parts.push(self.intern(Meaning::Any(cases)));
        }
        parts
    }

    fn case(&mut self, case: &Case) -> Literal {
        let parts = self.parts(case);
        if let [only] = parts[..] { only } else { self.intern(Meaning::All(parts)) }
    }

    fn intern(&mut self, meaning: Meaning) -> Literal {
        if let Some(&literal) = self.known.get(&meaning) {
            return literal;
        }
        let negated = |parts: &[Literal]| parts.iter().map(|&part| !part).collect();
        let negation = match &meaning {
            Meaning::Row(row) => Meaning::Row(row.negated()),
            Meaning::All(parts) => Meaning::Any(negated(parts)),
            Meaning::Any(cases) => Meaning::All(negated(cases)),
        };
        let literal = Literal::of(self.formula.nodes());
        self.known.extend([(meaning.clone(), literal), (negation.clone(), !literal)]);
        self.formula.meanings.extend([meaning, negation]);
        literal
    }
}
