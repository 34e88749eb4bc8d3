//! `always(c, a:b)` and `eventually(c, a:b)`, which repeat a condition at shifted times.

use rustc_hash::FxHashMap;

use super::Frame;
use super::footprint::Footprint;
use super::time::Time;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::errors::Fallible;
use crate::elaborate::limits::MAX_TIME;
use crate::ir::{ClauseKind, Condition, Formula, Timing};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

pub struct Window<'e> {
    pub is_always: bool,
    pub condition: &'e Expr,
    range: &'e Expr,
    span: Span,
}

impl<'e> Window<'e> {
    /// A sample has one argument, so no signal with one of these names hides the function.
    pub fn of(expr: &'e Expr) -> Option<Self> {
        let ExprKind::Call { callee, arguments } = &expr.kind else { return None };
        let (ExprKind::Name(name), [condition, range]) = (&callee.kind, &arguments[..]) else {
            return None;
        };
        let is_always = &*name.text == "always";
        let window = Self { is_always, condition, range, span: expr.span };
        (is_always || &*name.text == "eventually").then_some(window)
    }
}

impl Frame<'_> {
    pub fn window(&mut self, window: &Window, footprint: &mut Footprint) -> Fallible<Formula> {
        let (mut parts, outside) = (Vec::new(), footprint.latest_outside_windows);
        self.each_shift(window, |frame| {
            parts.push(frame.formula(window.condition, footprint, false)?);
            Ok(())
        })?;
        footprint.latest_outside_windows = outside;
        footprint.written.has_window |= footprint.has_samples();
        Ok(Formula::joined(parts, window.is_always))
    }

    /// Runs `work` with the time moved to each step of the window.
    pub fn each_shift(
        &mut self,
        window: &Window,
        mut work: impl FnMut(&mut Self) -> Fallible<()>,
    ) -> Fallible<()> {
        let ExprKind::Range(ends) = &window.range.kind else {
            let error = Diagnostic::error(Code::WRONG_ARGUMENTS, "a window is a range of steps")
                .at(window.range.span, "")
                .help("write `0:n` for this step and the next `n`, or `-n:0` for the past");
            return Err(self.fail(error));
        };
        let mut step = |end: &Expr| {
            let steps = self.integer(end, "a number of steps")?;
            let steps = i16::try_from(steps).ok().filter(|it| (-MAX_TIME..=MAX_TIME).contains(it));
            steps.ok_or_else(|| self.too_far(end.span))
        };
        (step(&ends[0])?..=step(&ends[1])?).try_for_each(|shift| {
            self.times.push((Time::Shift(shift), window.span));
            let outcome = work(self);
            self.times.pop();
            outcome
        })
    }

    /// Among the conditions from `start` on, joins those that say the same at neighbouring steps.
    pub fn merge_conditions(&mut self, kind: ClauseKind, start: usize) {
        let conditions = &mut self.builder.section(kind).conditions;
        let mut positions = FxHashMap::default();
        for condition in conditions.split_off(start) {
            let key = (condition.span, condition.entry, condition.formula.clone());
            let known: Option<&mut Condition> = positions.get(&key).map(|&at| &mut conditions[at]);
            match known.and_then(|known| Some((union(known.timing, condition.timing)?, known))) {
                Some((timing, known)) => known.timing = timing,
                None => {
                    positions.insert(key, conditions.len());
                    conditions.push(condition);
                }
            }
        }
    }
}

/// The steps of both, unless a gap lies between them.
fn union(one: Timing, other: Timing) -> Option<Timing> {
    let reaches = |a: Timing, b: Timing| a.last().is_none_or(|last| b.first() <= last + 1);
    let last = one.last().zip(other.last()).map(|(a, b)| a.max(b));
    Timing::new(one.first().min(other.first()), last)
        .filter(|_| reaches(one, other) && reaches(other, one))
}
