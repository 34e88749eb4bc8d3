//! Calls of the built-in functions.

use super::{Frame, Meaning, Referent};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::elaborate::errors::Fallible;
use crate::elaborate::value::{Entry, Shape, Value};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Sign};
use crate::syntax::functions::{Function, Reading, function};

impl Frame<'_> {
    pub fn call(&mut self, callee: &Expr, arguments: &[Expr], span: Span) -> Fallible<Value> {
        let Some(&Function { name, usage, .. }) = self.builtin(callee, arguments) else {
            return self.at_time(callee, arguments, span);
        };
        match (name, arguments) {
            ("abs", [argument]) => self.absolute(argument),
            ("min", [_, ..]) => self.extreme(arguments, Sign::Minus, span),
            ("max", [_, ..]) => self.extreme(arguments, Sign::Plus, span),
            ("clamp", [x, lo, hi]) => self.clamp([x, lo, hi], span),
            ("len" | "rows" | "cols", [argument]) => self.size(name, argument),
            ("sum", [argument]) => self.total(argument),
            ("diag", [argument]) => self.diagonal(argument),
            ("inv", [argument]) => {
                let matrix = self.constant_argument(name, argument)?;
                self.inverse(&matrix, argument.span)
            }
            ("expm", [argument]) => self.matrix_exponential(argument),
            ("sqrt" | "exp" | "log" | "sin" | "cos" | "tan", [argument]) => {
                self.elementary(name, argument)
            }
            ("load", [path] | [path, _]) => self.load(path, arguments.get(1)),
            ("der", [argument]) => self.derivative(argument, span),
            ("eye", [size]) => {
                let size = self.length(size)?;
                self.filled(Shape { rows: size, columns: size }, span, |row, column| {
                    i64::from(row == column)
                })
            }
            ("zeros" | "ones", [rows] | [rows, _]) => {
                let rows = self.length(rows)?;
                let columns = arguments.get(1).map_or(Ok(1), |columns| self.length(columns))?;
                self.filled(
                    Shape { rows, columns },
                    span,
                    if name == "ones" { |_, _| 1 } else { |_, _| 0 },
                )
            }
            _ => {
                let message =
                    format!("`{name}` does not take {}", counted(arguments.len(), "argument"));
                let error = Diagnostic::error(Code::WRONG_ARGUMENTS, message).at(span, "");
                Err(self.fail(error.help(format!("write `{}`", usage.join("` or `")))))
            }
        }
    }

    /// The function that is called, unless this is a sample of a signal with its name.
    pub fn builtin(&mut self, callee: &Expr, arguments: &[Expr]) -> Option<&'static Function> {
        let ExprKind::Name(name) = &callee.kind else { return None };
        let function = function(&name.text)?;
        let Some(meaning) = self.scopes.meaning(&name.text) else { return Some(function) };
        let is_constant = self.scopes.is_constant(&name.text);
        let is_declared = !matches!(meaning, Meaning::Announced(..));
        let is_sample = match function.reading(arguments) {
            _ if is_constant => false,
            Reading::Function => false,
            Reading::Sample => true,
            Reading::SampleIfWhole => {
                is_declared && self.could_be_step(arguments) && self.is_signal(&name.text)
            }
        };
        (!is_sample).then_some(function)
    }

    fn could_be_step(&mut self, arguments: &[Expr]) -> bool {
        let [only] = arguments else { return false };
        self.value(only).is_ok_and(|it| it.as_plain().is_some_and(|it| it.is_integer()))
    }

    fn is_signal(&mut self, name: &str) -> bool {
        self.named_condition(name).is_some()
            || match self.scopes.meaning(name) {
                Some(Meaning::Expression(value)) => !value.is_constant(),
                meaning => matches!(meaning, Some(Meaning::Port(_))),
            }
    }

    /// `len`, `rows` or `cols`.
    fn size(&mut self, function: &str, argument: &Expr) -> Fallible<Value> {
        let shape = match self.announced_port(argument) {
            Some(measures) => Shape::column(measures?.0),
            None => match self.referent(argument)? {
                Referent::Terminals(terminals) => Shape::column(terminals.len()),
                Referent::Parts(parts) => Shape::column(parts.count),
                other => self.read(other, argument.span)?.shape(),
            },
        };
        let size = match function {
            "rows" => shape.rows,
            "cols" => shape.columns,
            _ if shape.rows == 1 || shape.columns == 1 => shape.count(),
            _ => {
                let error = Diagnostic::error(Code::SHAPE_MISMATCH, "`len` takes a vector")
                    .at(argument.span, format!("this is {shape}"));
                return Err(self.fail(error.help("the size of a matrix is `rows(A)` by `cols(A)`")));
            }
        };
        Ok(Value::Scalar(Entry::number(size as i64)))
    }

    /// `sum(x)` adds all entries. `sum(e for i in 1:n)` adds the values of `e`, vectors too.
    fn total(&mut self, argument: &Expr) -> Fallible<Value> {
        let mut total = Value::Scalar(Entry::default());
        if let ExprKind::Each { element, binding } = &argument.kind {
            self.each_iteration(binding, |frame, _| {
                let term = frame.numeric(element)?;
                frame.add(&mut total, Sign::Plus, &term, (element.span, element.span))
            })?;
        } else {
            let (sum, at) = (&mut total.entries_mut()[0], (argument.span, argument.span));
            for entry in self.numeric(argument)?.entries() {
                self.add_entry(sum, Sign::Plus, entry, at)?;
            }
        }
        total.entries_mut().iter_mut().try_for_each(|entry| self.tidy(entry, argument.span))?;
        Ok(total)
    }
}
