//! Whether a formula holds in the history, and by what margin.

use std::collections::VecDeque;

use super::history::{FloatLinear, History, ROUNDING, Reading, Tolerance};
use crate::ir::{Formula, Relation, SHORTEST_WINDOW};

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

    fn parts(&mut self, parts: &[Formula], is_all: bool) -> Vec<Test> {
        if !self.finds_windows || parts.len() < SHORTEST_WINDOW {
            return parts.iter().map(|part| self.test(part, false)).collect();
        }
        let test = |(latest, length): (Formula, usize)| {
            let (newest, length) = (self.test(&latest, false), length as u64);
            if length == 1 {
                return newest;
            }
            let (settled_at, margins, has_value) = Default::default();
            let window = Window { is_all, length, newest, settled_at, margins, has_value };
            Test::Atom(Atom::Window(Box::new(window)))
        };
        Formula::windows(parts).into_iter().map(test).collect()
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
