//! Whether a formula holds in the history, and by what margin.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::history::{FloatLinear, History, ROUNDING, Reading, Tolerance};
use crate::ir::{Formula, Relation};

/// Fewer shifted copies of a formula than this are as quickly read one by one.
const SHORTEST_WINDOW: usize = 8;

/// A formula in floats, compiled for one history.
pub type Test = Formula<Atom>;

pub enum Atom {
    /// With the room that the absolute tolerance gives it.
    Compare(FloatLinear, Relation, f64),
    /// A comparison of a bool or an enum. It has an infinite margin, which any other overrules.
    Discrete(FloatLinear),
    Window(Box<Window>),
}

/// All or any of the copies of a test at a run of steps, at a cost that does not grow with the run.
pub struct Window {
    is_all: bool,
    length: u64,
    /// The latest copy. Each earlier one is what this was some steps ago.
    newest: Test,
    /// The last step at which it settled the whole, by failing for "all" or holding for "any".
    settled_at: Option<u64>,
    /// The steps with margins that may yet be the extreme one, which comes first.
    margins: VecDeque<(u64, f64)>,
    has_value: bool,
}

/// Turns formulas on the signals of one scope into tests.
pub struct Compiler<'a> {
    pub scope: usize,
    pub history: &'a mut History,
    pub tolerance: Tolerance,
    pub finds_windows: bool,
}

impl Compiler<'_> {
    /// A strict comparison gets room only as a whole condition. Elsewhere it is mostly a premise
    /// that fails, and with room `mode == 1` would never apply.
    pub fn condition(&mut self, formula: &Formula) -> Test {
        self.test(formula, true)
    }

    fn test(&mut self, formula: &Formula, is_whole: bool) -> Test {
        match formula {
            Formula::All(all) => Test::All(self.parts(all, true)),
            Formula::Any(any) => Test::Any(self.parts(any, false)),
            Formula::Atom(comparison) => {
                let form = self.history.form(self.scope, &comparison.excess);
                let has_room = is_whole || comparison.relation != Relation::Below;
                let room = self.tolerance.absolute * self.history.spread(&form);
                Test::Atom(match self.history.is_discrete(&form) {
                    true => Atom::Discrete(form),
                    false => {
                        Atom::Compare(form, comparison.relation, if has_room { room } else { 0.0 })
                    }
                })
            }
        }
    }

    /// `always` and `eventually` have been spelt out, and are found again as runs of shifted
    /// copies.
    fn parts(&mut self, parts: &[Formula], is_all: bool) -> Vec<Test> {
        if !self.finds_windows || parts.len() < SHORTEST_WINDOW {
            return parts.iter().map(|part| self.test(part, false)).collect();
        }
        let (mut shapes, mut positions) = (Vec::new(), FxHashMap::default());
        for part in parts {
            let latest = part.latest().unwrap_or(0);
            let position = *positions.entry(part.shifted(-latest)).or_insert_with_key(|shape| {
                shapes.push((shape.clone(), Vec::new()));
                shapes.len() - 1
            });
            shapes[position].1.push(latest);
        }
        let mut tests = Vec::new();
        for (shape, mut offsets) in shapes {
            offsets.sort_unstable_by(|a, b| b.cmp(a));
            offsets.dedup();
            for run in offsets.chunk_by(|later, earlier| earlier + 1 == *later) {
                let mut copy = |offset| self.test(&shape.shifted(offset), false);
                if run.len() < SHORTEST_WINDOW {
                    tests.extend(run.iter().copied().map(copy));
                    continue;
                }
                let (length, newest) = (run.len() as u64, copy(run[0]));
                let (settled_at, margins, has_value) = Default::default();
                let window = Window { is_all, length, newest, settled_at, margins, has_value };
                tests.push(Test::Atom(Atom::Window(Box::new(window))));
            }
        }
        tests
    }
}

impl Test {
    /// Lets the windows in it see the current step. They must see every step once.
    pub fn advance(&mut self, history: &History, relative: f64) {
        self.each_atom_mut(&mut |atom| {
            if let Atom::Window(window) = atom {
                window.advance(history, relative);
            }
        });
    }

    fn is_premise(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().all(Self::is_premise),
            Self::Atom(Atom::Compare(_, relation, _)) => *relation == Relation::Below,
            Self::Atom(Atom::Discrete(_)) => false,
            Self::Atom(Atom::Window(window)) => window.newest.is_premise(),
        }
    }

    /// Whether it holds, and its margin, which is NaN where values are missing.
    pub fn evaluate(&self, history: &History, relative: f64) -> (bool, f64) {
        let each = |test: &Self| test.evaluate(history, relative);
        match self {
            Self::All(all) => {
                all.iter().map(each).fold((true, f64::NAN), |a, b| (a.0 && b.0, a.1.min(b.1)))
            }
            Self::Any(any) => {
                let (mut holds, mut margin, mut of_conclusions) = (false, f64::NAN, None);
                for test in any {
                    let (is_met, own) = each(test);
                    (holds, margin) = (holds || is_met, margin.max(own));
                    if !holds && !test.is_premise() {
                        of_conclusions = Some(own.max(of_conclusions.unwrap_or(own)));
                    }
                }
                // A broken implication misses by as much as its conclusion does.
                (holds, of_conclusions.filter(|miss| !holds && miss.is_finite()).unwrap_or(margin))
            }
            Self::Atom(Atom::Window(window)) => window.evaluate(history.step()),
            Self::Atom(atom @ (Atom::Compare(form, ..) | Atom::Discrete(form))) => {
                atom.compare(history.read(form), relative)
            }
        }
    }

    /// Whether it will hold `ahead` steps after the current one, if the values so far settle that.
    /// It must have been compiled without windows.
    pub fn evaluate_ahead(&self, history: &History, ahead: u32, relative: f64) -> Option<bool> {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                let (settling, mut is_open) = (matches!(self, Self::Any(_)), false);
                for part in parts {
                    match part.evaluate_ahead(history, ahead, relative) {
                        Some(holds) if holds == settling => return Some(settling),
                        outcome => is_open |= outcome.is_none(),
                    }
                }
                (!is_open).then_some(!settling)
            }
            Self::Atom(atom @ (Atom::Compare(form, ..) | Atom::Discrete(form))) => {
                let reading = form.read(|slot, back| history.get_ahead(slot, back, ahead));
                (!reading.value.is_nan()).then(|| atom.compare(reading, relative).0)
            }
            Self::Atom(Atom::Window(_)) => None,
        }
    }
}

impl Atom {
    /// As [`Test::evaluate`], for a comparison with this excess.
    fn compare(&self, reading: Reading, relative: f64) -> (bool, f64) {
        // An overflow must not pass for rounding.
        let (excess, size) = (reading.settled(), reading.size.min(f64::MAX));
        let Self::Compare(_, relation, room) = self else {
            return (excess < 0.0, -excess * f64::INFINITY);
        };
        match relation {
            Relation::AtMost => (excess <= room + relative * size, -excess),
            Relation::Equal => (excess.abs() <= room + relative * size, -excess.abs()),
            Relation::Below => (excess < room - ROUNDING / 10.0 * size, -excess),
        }
    }
}

impl Window {
    fn advance(&mut self, history: &History, relative: f64) {
        self.newest.advance(history, relative);
        let ((holds, margin), step) = (self.newest.evaluate(history, relative), history.step());
        self.has_value = !margin.is_nan();
        if !self.has_value {
            return;
        }
        if holds != self.is_all {
            self.settled_at = Some(step);
        }
        let is_outdone = |old: f64| if self.is_all { old >= margin } else { old <= margin };
        while self.margins.back().is_some_and(|old| is_outdone(old.1)) {
            self.margins.pop_back();
        }
        self.margins.push_back((step, margin));
        while self.margins.front().is_some_and(|old| old.0 + self.length <= step) {
            self.margins.pop_front();
        }
    }

    fn evaluate(&self, step: u64) -> (bool, f64) {
        let is_settled = self.settled_at.is_some_and(|at| step < at + self.length);
        let margin = self.margins.front().filter(|_| self.has_value).map_or(f64::NAN, |it| it.1);
        (is_settled != self.is_all, margin)
    }
}
