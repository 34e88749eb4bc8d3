//! What is known about one goal: an obligation at one step.

use super::counterexample::Counterexample;
use super::rules::Instance;
use super::view::View;
use crate::kernel::{Derivation, Evidence, Inference, Start};
use crate::lp::{Extended, GaveUp, Proof};
use crate::number::Rational;

pub struct Finding {
    pub answer: Answer,
    /// The supremum of the goal's excess, where it was asked for and found.
    pub worst: Option<Extended>,
}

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
    pub premises: Vec<Instance>,
    /// Whether the goal's negation follows the premises.
    pub uses_negation: bool,
    pub inferences: Vec<Inference>,
}

impl Argument {
    /// `instances` are the constraints that the proof was found for. One more is the negated goal.
    pub fn new(view: &View, proof: Proof, instances: &[Instance]) -> Self {
        let cited = proof.premises().iter().filter_map(|&index| instances.get(index));
        let premises = Vec::from_iter(cited.map(|&instance| view.premise(instance)));
        let ceiling = proof.ceiling().clone();
        let uses_negation = ceiling.finite().is_some() || premises.len() < proof.premises().len();
        Self { ceiling, premises, uses_negation, inferences: proof.into_inferences() }
    }

    pub fn keeps_within(&self, bound: &Rational) -> bool {
        self.ceiling <= Extended::Finite(bound.clone())
    }

    pub fn into_evidence(self, goal: Instance, start: Start) -> Evidence {
        let Self { mut premises, inferences, .. } = self;
        premises.extend(self.uses_negation.then_some(goal));
        Evidence::Derivation(Derivation { goal, start, premises, inferences })
    }
}

impl From<Answer> for Finding {
    fn from(answer: Answer) -> Self {
        Self { answer, worst: None }
    }
}
