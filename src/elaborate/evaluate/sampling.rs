//! From the equations of a `sampled` block to their zero-order hold.
//!
//! They are solved exactly for `der(x) = A x + B u + c`. Then the first rows of the exponential of
//! `[A, B, c; 0, 0, 0] * period` are `[Ad, Bd, cd]`.

use std::collections::BTreeSet;

use super::Frame;
use super::differential::{Dynamics, Equation, invalid};
use super::formula::compared;
use super::time::DERIVATIVE;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::limits::cost;
use crate::elaborate::numeric::{Computed, Elimination, Reduced, SparseRow};
use crate::ir::{Condition, Linear, Operand, Sample, SignalId, Timing};
use crate::number::Rational;
use crate::source::Span;
use crate::syntax::ast::{CompareOp, Expr};

/// An editor shows the matrices of a block with at most this many states, or held signals.
const MOST_SHOWN: usize = 12;

/// What the columns of `[A, B, c]` multiply. The last, which is not listed, is the constant 1.
struct Columns {
    states: Vec<SignalId>,
    held: Vec<Operand>,
}

impl Columns {
    fn position(&self, operand: Operand) -> usize {
        let state = self.states.binary_search_by_key(&operand, |&it| Operand::Signal(it));
        state.unwrap_or_else(|_| self.states.len() + self.held.partition_point(|&it| it < operand))
    }

    fn operand(&self, column: usize) -> Option<Operand> {
        match column.checked_sub(self.states.len()) {
            None => Some(Operand::Signal(self.states[column])),
            Some(held) => self.held.get(held).copied(),
        }
    }

    fn constant(&self) -> usize {
        self.states.len() + self.held.len()
    }
}

impl Frame<'_> {
    /// Runs the `body` of the block whose first word is at `keyword`, and samples its equations.
    pub fn sample_block(
        &mut self,
        keyword: Span,
        period: &Expr,
        body: impl FnOnce(&mut Self) -> Fallible<()>,
    ) -> Fallible<()> {
        let step = self.scalar_constant(period, "a sampling period")?;
        if !step.linear.constant.is_positive() {
            let error = Diagnostic::error(Code::INVALID_TIME, "a sampling period must be positive");
            return Err(self.fail(error.at(period.span, "this is not above zero")));
        }
        let (states, equations) = Default::default();
        self.dynamics = Some(Dynamics { time: step.dimension, states, equations });
        let outcome = body(self);
        let dynamics = self.dynamics.take().filter(|_| outcome.is_ok()).ok_or(Failed)?;

        let columns = self.columns(&dynamics)?;
        let (mut matrix, sources) = self.solve_for_derivatives(&dynamics, &columns, keyword)?;
        matrix.iter_mut().flatten().for_each(|(_, rate)| *rate *= &step.linear.constant);
        matrix.resize(columns.constant() + 1, Vec::new());
        let mut rows = self.exponential(&matrix, keyword.to(period.span))?;
        rows.truncate(columns.states.len());
        self.builder.is_rounded |=
            step.is_rounded || rows.iter().flatten().any(|it| it.1.is_rounded);
        if self.world.record_symbols {
            let description = self.describe_sampled(&columns, &rows);
            self.world.record_description(keyword, description);
        }
        let mut updates = columns.states.iter().zip(rows).zip(sources);
        updates
            .try_for_each(|((&state, row), source)| self.add_update(state, row, &columns, source))
    }

    fn columns(&mut self, dynamics: &Dynamics) -> Fallible<Columns> {
        let mut states: Vec<SignalId> = dynamics.states.keys().copied().collect();
        states.sort_unstable();
        let (mut held, mut is_held) = (BTreeSet::new(), BTreeSet::new());
        for equation in &dynamics.equations {
            for &(sample, _) in &equation.difference.terms {
                if matches!(sample.operand, Operand::Signal(it) if dynamics.states.contains_key(&it))
                {
                    continue;
                }
                held.insert(sample.operand);
                // `clamp(u, lo, hi)` is constant over a step too, if all that it reads is held.
                let mut pending = vec![sample];
                while let Some(Sample { offset, operand }) = pending.pop() {
                    match operand {
                        Operand::Signal(it) if dynamics.states.contains_key(&it) => {
                            return Err(self.nonlinear_in_state(it, equation.span));
                        }
                        _ if offset != 0 => return Err(self.shift_in_sampled(equation.span)),
                        Operand::Maximum(id) if is_held.insert(id) => {
                            pending.extend(self.builder.samples_within(id));
                        }
                        _ => {}
                    }
                }
            }
        }
        Ok(Columns { states, held: held.into_iter().collect() })
    }

    fn nonlinear_in_state(&mut self, state: SignalId, span: Span) -> Failed {
        let message = format!(
            "this equation is not linear in the state `{}`",
            self.builder.describe(state).0
        );
        let error = Diagnostic::error(Code::NONLINEAR, message)
            .at(span, "`abs`, `min`, `max`, `clamp` and `if` take only held signals here")
            .help("to hold that term over each step, equate it to a `var` outside the block");
        self.fail(error)
    }

    /// The rows of `[A, B, c]`, and for each the equation that determined it.
    fn solve_for_derivatives<'e>(
        &mut self,
        dynamics: &'e Dynamics,
        columns: &Columns,
        keyword: Span,
    ) -> Fallible<(Vec<SparseRow>, Vec<&'e Equation>)> {
        let unknowns = columns.states.len();
        let (mut elimination, mut sources) = (Elimination::new(unknowns), vec![None; unknowns]);
        let mut surplus = None;
        for equation in &dynamics.equations {
            let Linear { terms, constant } = &equation.difference;
            let place = |(sample, coefficient): &(Sample, Rational)| {
                let first = if sample.offset == DERIVATIVE { 0 } else { unknowns };
                (first + columns.position(sample.operand), coefficient.clone())
            };
            let mut row: SparseRow = terms.iter().map(place).collect();
            row.push((unknowns + columns.constant(), constant.clone()));
            crate::number::combine_terms(&mut row);
            match elimination.add(row, &mut |it| self.world.pay_for_number(it, equation.span))? {
                Reduced::Pivot(state) => sources[state] = Some(equation),
                Reduced::Redundant => {}
                Reduced::Constraint => surplus = surplus.or(Some(equation)),
            }
        }
        if let Some(state) = elimination.first_undetermined().map(|at| columns.states[at]) {
            let name = self.builder.describe(state).0;
            let message = format!("the equations do not determine `der({name})`");
            let error = invalid(message, dynamics.states[&state])
                .related(keyword, "each state of this block needs an equation of its own")
                .help("add an equation, or look for a coefficient that is zero");
            return Err(self.fail(error));
        }
        if let Some(equation) = surplus {
            return Err(self.fail(determines_nothing(equation)));
        }
        let matrix = elimination.solve(&mut |it| self.world.pay_for_number(it, keyword))?;
        Ok((matrix, sources.into_iter().flatten().collect()))
    }

    /// States `state(k+1) == row * columns`, in the name of the equation that it comes from.
    fn add_update(
        &mut self,
        state: SignalId,
        row: Vec<(usize, Computed)>,
        columns: &Columns,
        source: &Equation,
    ) -> Fallible<()> {
        self.world.spend(cost::CONDITION + 8 * cost::TERM * row.len(), source.span)?;
        let mut terms =
            vec![(Sample { offset: 0, operand: Operand::Signal(state) }, Rational::ONE)];
        let mut constant = Rational::ZERO;
        for (column, Computed { value, .. }) in row {
            match columns.operand(column) {
                Some(operand) => terms.push((Sample { offset: -1, operand }, -value)),
                None => constant = -value,
            }
        }
        let excess = Linear::new(terms, constant);
        let formula =
            self.test(excess, |excess| compared(excess, CompareOp::Equal), source.span)?;
        if formula.as_constant().is_some() {
            return Ok(());
        }
        let unit = self.builder.signals[state.index()].unit.clone();
        let condition =
            Condition::unwritten(source.clause, source.span, formula, Timing::From(1), unit);
        let conditions = &mut self.builder.section(source.kind).conditions;
        conditions.push(Condition { entry: source.entry, ..condition });
        Ok(())
    }

    /// The sampled matrices in Markdown, for an editor.
    fn describe_sampled(&self, columns: &Columns, rows: &[Vec<(usize, Computed)>]) -> String {
        let (states, constant) = (columns.states.len(), columns.constant());
        let name = |column| match columns.operand(column) {
            Some(Operand::Signal(signal)) => self.builder.describe(signal).0,
            _ => "a piecewise term".to_owned(),
        };
        let vector = |range: std::ops::Range<usize>| match range.len() {
            ..=MOST_SHOWN => format!("[{}]", Vec::from_iter(range.map(name)).join("; ")),
            _ => format!("[{}; ...; {}]", name(range.start), name(range.end - 1)),
        };
        let matrix = |range: std::ops::Range<usize>| {
            if states.max(range.len()) > MOST_SHOWN {
                let entries = rows.iter().flatten().filter(|it| range.contains(&it.0));
                let nonzeros = entries.filter(|it| !it.1.value.is_zero()).count();
                return format!("{states} by {}, with {nonzeros} nonzero entries", range.len());
            }
            let line = |row: &Vec<(usize, Computed)>| {
                let at =
                    |column| row.iter().find(|it| it.0 == column).map(|it| it.1.value.decimal(9));
                Vec::from_iter(range.clone().map(|it| at(it).unwrap_or("0".into()))).join(", ")
            };
            format!("[{}]", Vec::from_iter(rows.iter().map(line)).join(";\n      "))
        };
        let mut law = "x(k+1) == Ad * x".to_owned();
        let mut lines =
            vec![format!("x  = {}", vector(0..states)), format!("Ad = {}", matrix(0..states))];
        if constant > states {
            law += " + Bd * u";
            lines.insert(1, format!("u  = {}", vector(states..constant)));
            lines.push(format!("Bd = {}", matrix(states..constant)));
        }
        if rows.iter().flatten().any(|it| it.0 == constant) {
            law += " + cd";
            lines.push(format!("cd = {}", matrix(constant..constant + 1)));
        }
        format!("`{law}`, in SI units:\n\n```text\n{}\n```", lines.join("\n"))
    }
}

fn determines_nothing(equation: &Equation) -> Diagnostic {
    let place = equation.entry.map(|entry| format!("entry {entry} of ")).unwrap_or_default();
    if equation.difference.terms.iter().any(|term| term.0.offset == DERIVATIVE) {
        let message = format!("{place}this equation is one too many");
        return invalid(message, equation.span)
            .note("the equations before it already determine its derivatives");
    }
    invalid(format!("{place}this equation has no derivative"), equation.span)
        .note("a signal that is under no `der` is held over each step")
        .help("for a function of the states that the equations use, write a `let`")
        .help("for an output, state this equation outside the block")
}
