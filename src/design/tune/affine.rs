//! Whether a file uses a constant affinely, so that two compilations give all others.
//!
//! The test reads the syntax and ignores scopes, so it may say no too often. Whatever construct it
//! does not know must not mention the constant, or any name that depends on it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::elaborate::Program;
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{
    Copies, Definition, Expr, ExprKind, File, ProductOp, Repetition, Statement, StatementKind, Use,
};
use crate::syntax::{normalize, tokens};

pub fn is_used_affinely(constant: &str, program: &Program) -> bool {
    let (sources, files) = (&program.sources, Vec::from_iter(program.trees().cloned()));
    let dependent = FxHashSet::from_iter([(FileId::default(), normalize(constant))]);
    let (signals, numbers) = Default::default();
    let mut names = Dependence { sources, files: &files, dependent, signals, numbers };
    loop {
        let before = names.count();
        let statements = files.iter().flat_map(|file| &file.statements);
        let faults = statements.filter(|it| names.statement(it).is_none()).count();
        if names.count() == before {
            return faults == 0 && !names.is_read_by_a_setting();
        }
    }
}

struct Dependence<'a> {
    sources: &'a Sources,
    files: &'a [Arc<File>],
    /// Those whose value depends on the constant.
    dependent: FxHashSet<(FileId, Arc<str>)>,
    signals: FxHashSet<Arc<str>>,
    /// Those that stand for a constant somewhere in a file, and so may not be signals there.
    numbers: FxHashSet<(FileId, Arc<str>)>,
}

/// What an affine expression reads.
#[derive(Clone, Copy, Default)]
struct Reads {
    constant: bool,
    signal: bool,
}

impl Dependence<'_> {
    fn count(&self) -> usize {
        self.dependent.len() + self.signals.len() + self.numbers.len()
    }

    fn is_read_by_a_setting(&self) -> bool {
        let settings = self.sources.iter().filter(|(_, file)| file.name == "--set");
        let mut values = settings.filter_map(|(_, file)| file.text.split_once('='));
        values.any(|(_, value)| self.mentions(FileId::default(), value))
    }

    fn mentions(&self, file: FileId, text: &str) -> bool {
        let mut words = tokens(file, text).into_iter().map(|it| normalize(&text[it.span.range()]));
        words.any(|word| self.dependent.contains(&(file, word)))
    }

    fn independent(&self, span: Span) -> Option<Reads> {
        (!self.mentions(span.file, self.sources.text(span))).then(Reads::default)
    }

    fn bind(&mut self, file: FileId, name: &Arc<str>, value: Option<&Expr>) -> Option<()> {
        let reads = value.map_or(Some(Reads::default()), |it| self.expression(it))?;
        self.dependent.extend(reads.constant.then(|| (file, name.clone())));
        self.signals.extend(reads.signal.then(|| name.clone()));
        Some(())
    }

    /// Goes on past a fault, which may only be a name that is not yet known as a signal.
    fn block(&mut self, statements: &[Statement]) -> Option<()> {
        (statements.iter().filter(|it| self.statement(it).is_none()).count() == 0).then_some(())
    }

    fn statement(&mut self, statement: &Statement) -> Option<()> {
        let file = statement.span.file;
        match &statement.kind {
            StatementKind::Const { name, value } => {
                self.numbers.insert((file, name.text.clone()));
                self.bind(file, &name.text, Some(value))
            }
            StatementKind::Let { name, value } => self.bind(file, &name.text, Some(value)),
            StatementKind::Definition(Definition { parameters, implements, body, .. }) => {
                for parameter in parameters {
                    self.numbers.insert((file, parameter.name.text.clone()));
                    self.bind(file, &parameter.name.text, parameter.default.as_ref())?;
                }
                implements.iter().try_for_each(|it| self.usage(it))?;
                self.block(&body.statements)
            }
            StatementKind::Check { subject, refines } => {
                refines.iter().chain([subject]).try_for_each(|it| self.usage(it))
            }
            StatementKind::Ports(ports) => {
                self.signals.extend(ports.ports.iter().map(|port| port.name.text.clone()));
                let mut lengths = ports.ports.iter().filter_map(|port| port.length.as_ref());
                lengths.try_for_each(|it| self.independent(it.span).map(drop))
            }
            StatementKind::Clause(clause) => self.expression(&clause.condition).map(drop),
            StatementKind::Part(part) => {
                for (_, copies) in &part.instances {
                    match copies {
                        Copies::One => Reads::default(),
                        Copies::Count(count) => self.independent(count.span)?,
                        Copies::Each(it) => self.independent(it.from.span.to(it.to.span))?,
                    };
                }
                self.usage(&part.of)
            }
            StatementKind::For { each: Repetition::Index(binding), body } => {
                self.numbers.insert((file, binding.variable.text.clone()));
                self.independent(binding.from.span.to(binding.to.span))?;
                self.block(&body.statements)
            }
            StatementKind::If { condition, then, otherwise } => {
                self.independent(condition.span)?;
                otherwise.iter().chain([then]).try_for_each(|it| self.block(&it.statements))
            }
            _ => self.independent(statement.span).map(drop),
        }
    }

    /// Passes the arguments to every definition of that name.
    fn usage(&mut self, usage: &Use) -> Option<()> {
        for statement in self.files.iter().flat_map(|file| &file.statements) {
            let StatementKind::Definition(definition) = &statement.kind else { continue };
            let is_meant = definition.name.text == usage.name.text;
            for (at, argument) in usage.arguments.iter().enumerate().filter(|_| is_meant) {
                let by_position = definition.parameters.get(at).map(|it| &it.name);
                if let Some(name) = argument.name.as_ref().or(by_position) {
                    self.bind(statement.span.file, &name.text, Some(&argument.value))?;
                }
            }
        }
        Some(())
    }

    fn each<'e>(&self, all: impl IntoIterator<Item = &'e Expr>) -> Option<Vec<Reads>> {
        all.into_iter().map(|it| self.expression(it)).collect()
    }

    /// `None` unless it is affine in the constant.
    fn expression(&self, expr: &Expr) -> Option<Reads> {
        let (file, end) = (expr.span.file, expr.span.range().end);
        let after = |head: &Expr| Span::new(file, head.span.range().end..end);
        let parts = match &expr.kind {
            ExprKind::Number { .. } => Vec::new(),
            ExprKind::Name(name) | ExprKind::Member { name, .. } => {
                let key = (file, name.text.clone());
                let signal = self.signals.contains(&name.text) && !self.numbers.contains(&key);
                vec![Reads { constant: self.independent(expr.span).is_none(), signal }]
            }
            ExprKind::Index { of, .. } | ExprKind::Each { element: of, .. } => {
                vec![self.independent(after(of))?, self.expression(of)?]
            }
            ExprKind::Parenthesized(it) | ExprKind::Transpose(it) | ExprKind::Signed(_, it) => {
                self.each([&**it])?
            }
            ExprKind::Call { callee, arguments } => match self.sources.text(callee.span) {
                "sum" => self.each(arguments)?,
                // Among constants alone, these pick a branch while the file is compiled.
                function @ ("abs" | "min" | "max" | "clamp") => {
                    let all = self.each(arguments)?;
                    let constants = Vec::from_iter(all.iter().filter(|it| !it.signal));
                    let is_kept = all.len() > 1 && constants.len() == 1
                        || function == "clamp" && all.first()?.signal;
                    (is_kept || constants.iter().all(|it| !it.constant)).then_some(())?;
                    all
                }
                _ => vec![self.independent(after(callee))?, self.expression(callee)?],
            },
            ExprKind::Matrix(rows) => {
                let all = self.each(rows.iter().flatten())?;
                let constant = all.iter().any(|it| it.constant);
                vec![Reads { constant, signal: all.iter().all(|it| it.signal) }]
            }
            ExprKind::Product(chain) => {
                let mut product = self.expression(&chain.first)?;
                for link in &chain.rest {
                    let factor = self.expression(&link.operand)?;
                    let is_affine = match link.op {
                        ProductOp::Times => !(product.constant && factor.constant),
                        ProductOp::Divide => !factor.constant,
                        _ => !product.constant && !factor.constant,
                    };
                    product = is_affine.then(|| product.and(factor))?;
                }
                vec![product]
            }
            ExprKind::Sum(chain) => {
                self.each(chain.rest.iter().map(|it| &it.operand).chain([&chain.first]))?
            }
            ExprKind::Compare(chain) => {
                let rest = chain.rest.iter().map(|it| &it.operand);
                let sides = self.each([&chain.first].into_iter().chain(rest))?;
                let mut links = sides.windows(2).map(|pair| pair[0].and(pair[1]));
                links.all(|link| link.signal || !link.constant).then_some(())?;
                sides
            }
            ExprKind::And(all) | ExprKind::Or(all) => self.each(all)?,
            ExprKind::Implies { premise, conclusion } => self.each([&**premise, conclusion])?,
            _ => vec![self.independent(expr.span)?],
        };
        Some(parts.into_iter().fold(Reads::default(), Reads::and))
    }
}

impl Reads {
    fn and(self, other: Self) -> Self {
        Self { constant: self.constant || other.constant, signal: self.signal || other.signal }
    }
}
