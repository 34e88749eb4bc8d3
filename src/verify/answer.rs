//! What a search finds out about one goal: an obligation at one step.

use super::counterexample::Counterexample;
use super::rules::Instance;
use super::view::View;
use crate::kernel::{Derivation, Evidence, Inference, Start};
use crate::lp::{Extended, GaveUp, Proof, Row};
use crate::number::Rational;

pub enum Answer {
    Proved(Argument),
    Broken(Box<Counterexample>),
    Open(GaveUp),
}

/// A proof that is not yet tied to a goal: a refutation of some instances, with or without the
/// negation of a goal.
#[derive(Clone)]
pub struct Argument {
    /// It proves any goal with the same terms and at least this bound.
    pub ceiling: Extended,
    /// Whether it shows that the terms stay below the ceiling.
    pub is_strict: bool,
    /// The supremum of the goal's excess, where that was asked for and found.
    pub worst: Option<Extended>,
    pub premises: Vec<Instance>,
    /// Where the goal's negation stands among the premises, if it is one.
    pub negation_at: Option<usize>,
    pub inferences: Vec<Inference>,
}

impl Answer {
    pub fn worst(&self) -> Option<&Extended> {
        match self {
            Self::Proved(argument) => argument.worst.as_ref(),
            Self::Broken(counterexample) => counterexample.worst.as_ref(),
            Self::Open(_) => None,
        }
    }
}

impl Argument {
    /// `instances` are the constraints that the proof was found for. One more is the negated goal.
    pub fn new(view: &View, proof: Proof, instances: &[Instance]) -> Self {
        let cited = proof.premises().iter().filter_map(|&index| instances.get(index));
        let premises = Vec::from_iter(cited.map(|&instance| view.premise(instance)));
        let (ceiling, is_strict) = (proof.ceiling().clone(), proof.is_strict());
        let negation_at = match ceiling {
            Extended::Finite(_) => Some(premises.len()),
            _ => proof.premises().iter().position(|&index| index >= instances.len()),
        };
        let inferences = proof.into_inferences();
        Self { ceiling, is_strict, worst: None, premises, negation_at, inferences }
    }

    /// Multiples of rows that add up to the goal's terms. The kernel checks that they do.
    pub fn of_sum(
        ceiling: Rational,
        is_strict: bool,
        multiples: impl IntoIterator<Item = (Instance, Rational)>,
    ) -> Self {
        let (premises, weights): (Vec<_>, Vec<_>) = multiples.into_iter().unzip();
        let sum = Inference::Sum(weights.into_iter().chain([Rational::ONE]).enumerate().collect());
        let (ceiling, negation_at) = (Extended::Finite(ceiling), Some(premises.len()));
        Self { ceiling, is_strict, worst: None, premises, negation_at, inferences: vec![sum] }
    }

    /// For a row with the terms that it bounds.
    pub fn proves(&self, goal: &Row) -> bool {
        self.ceiling.is_within(goal, self.is_strict)
    }

    pub fn into_evidence(self, goal: Instance, start: Start) -> Evidence {
        let Self { mut premises, negation_at, inferences, .. } = self;
        negation_at.into_iter().for_each(|at| premises.insert(at, goal));
        Evidence::Derivation(Derivation { goal, start, premises, inferences })
    }
}
