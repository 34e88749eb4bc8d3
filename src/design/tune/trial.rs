//! The file, checked with one value of the constant.

use std::sync::Arc;

use super::Attempt;
use crate::check::Checked;
use crate::design::Cited;
use crate::diagnostic::Code;
use crate::elaborate::Program;
use crate::ir::{Condition, Formula, Network, Timing, Unit, print};
use crate::lp::Solver;
use crate::number::Rational;
use crate::source::Sources;
use crate::verify::{Options, Outcome, Verdict};

/// A few failures are enough to say where to look next.
const MOST_FAILURES: usize = 4;
/// A count is not raised further once the file has this many obligations.
const LARGE: usize = 5000;
/// One step of a window takes about as long to check as this many parts.
const PARTS_PER_STEP: usize = 10;
/// The coefficients in all case searches of a brief trial.
const BRIEF_SEARCH: usize = 100_000;

pub struct Tuner<'a> {
    compile: &'a dyn Fn(String) -> Program,
    pub solver: &'a Solver,
    pub depth: u32,
    pub unit: Arc<Unit>,
    /// The order of magnitude of the constant, which is positive.
    pub size: Rational,
    /// Whether the constant must be a whole number, as a length, a delay or a step must.
    pub is_whole: bool,
    /// Whether every number in the file is an affine function of the constant.
    pub is_affine: bool,
}

pub struct Trial {
    pub value: Rational,
    pub checked: Checked,
}

/// Why a value does not verify.
pub struct Obstacle {
    pub verdict: Verdict,
    /// "assumption `speed` of `control[1]` fails"
    pub text: String,
    /// The check that it belongs to, unless it is an error.
    pub check: Option<String>,
    pub clause: Option<Cited>,
    /// What the place of the clause refers to.
    pub sources: Sources,
}

impl<'a> Tuner<'a> {
    pub fn new(
        compile: &'a dyn Fn(String) -> Program,
        solver: &'a Solver,
        depth: u32,
        present: &Rational,
        unit: Arc<Unit>,
        is_affine: bool,
    ) -> Self {
        let size = if present.is_zero() { unit.scale.clone() } else { present.abs() };
        let mut tuner = Self { compile, solver, depth, unit, size, is_whole: false, is_affine };
        tuner.is_whole =
            tuner.unit.name.is_empty() && present.is_integer() && tuner.counts(present);
        tuner
    }

    /// Whether a fraction more is an error, as for a length, or only rounds to a step of a guard.
    fn counts(&self, present: &Rational) -> bool {
        let beyond = |share: i64| self.compile(&(present + Rational::new(share, 1009)));
        let just_above = beyond(1);
        if just_above.diagnostics.iter().any(|it| it.code == Code::NOT_INTEGER) {
            return true;
        }
        let above = meanings(&just_above);
        !self.is_affine && meanings(&beyond(-1)).0 != above.0 && meanings(&beyond(1008)) == above
    }

    pub fn compile(&self, value: &Rational) -> Program {
        (self.compile)(print::quantity(value, &self.unit))
    }

    pub fn try_value(&self, value: Rational) -> Attempt<Trial> {
        self.try_with(self.solver, value)
    }

    /// Past the limit, a proof by cases takes long to fail. This gives up early, as `unknown`.
    pub fn try_briefly(&self, value: Rational) -> Attempt<Trial> {
        self.try_with(&self.solver.rationed(BRIEF_SEARCH), value)
    }

    fn try_with(&self, solver: &Solver, value: Rational) -> Attempt<Trial> {
        let options = Options {
            depth: self.depth,
            max_failures: MOST_FAILURES,
            explains: false,
            ..Options::default()
        };
        let checked = Checked::of(&self.compile(&value), solver, &options);
        self.solver.stop().check()?;
        Ok(Trial { value, checked })
    }
}

fn conditions(network: &Network) -> impl Iterator<Item = &Condition> {
    network.contracts().flat_map(|contract| &contract.conditions)
}

/// When each condition of a program holds, and what it says.
fn meanings(program: &Program) -> (Vec<Timing>, Vec<&Formula>) {
    let all = program.networks.iter().flat_map(|network| conditions(network));
    all.map(|condition| (condition.timing, &condition.formula)).unzip()
}

impl Trial {
    pub fn verdict(&self) -> Verdict {
        self.checked.verdict()
    }

    pub fn is_large(&self) -> bool {
        self.size() > LARGE
    }

    pub fn size(&self) -> usize {
        let size = |Outcome { work, network, .. }: &Outcome| {
            let window = conditions(network).map(|it| it.deadline as usize).max().unwrap_or(0);
            work.obligations + network.parts.len() + network.wires.len() + PARTS_PER_STEP * window
        };
        self.checked.outcomes.iter().map(size).sum()
    }

    pub fn obstacle(&self) -> Option<Obstacle> {
        let (verdict, sources) = (self.verdict(), self.checked.sources.clone());
        let Some(outcome) = self.checked.outcomes.iter().find(|it| it.verdict == verdict) else {
            let error = self.checked.diagnostics.iter().find(|it| it.is_error())?;
            let text = format!("the file has an error: {}", error.message);
            return Some(Obstacle { verdict, text, check: None, clause: None, sources });
        };
        let name = &outcome.network.name;
        let failed = outcome.obligations.iter().find(|it| it.verdict == verdict);
        let clause = failed.map(|it| Cited::new(&outcome.network, it.origin));
        let text = match (&clause, verdict) {
            (Some(clause), Verdict::Refuted) => format!("{} fails", clause.description),
            (Some(clause), Verdict::Unknown) => {
                format!("{} can no longer be proved", clause.description)
            }
            (_, Verdict::Vacuous) => format!("the facts of `{name}` contradict each other"),
            _ => format!("`{name}` is undecided"),
        };
        Some(Obstacle { verdict, text, check: Some(name.clone()), clause, sources })
    }
}
