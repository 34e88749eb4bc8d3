//! The kinds of evidence. All are plain data that anyone may make, and that [`super::Ledger`] checks.

use serde::{Deserialize, Serialize};

use super::constraint::Constraint;
use super::loops::LoopProof;
use super::refutation::Inference;
use super::run::Run;
use super::scope::Start;
use super::simulation::Simulation;
use super::theory::{Instance, RuleId};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Evidence {
    Lemma(Lemma),
    Derivation(Derivation),
    /// A refutation of some facts, from time 0 up to the horizon.
    Contradiction {
        premises: Vec<Instance>,
        inferences: Vec<Inference>,
    },
    Run(Run),
    Loop(LoopProof),
    Simulation(Simulation),
}

/// States a rule, which takes the next free number. Like an obligation, it needs derivations.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lemma {
    /// As it reads at step 0.
    pub constraint: Constraint,
    /// Its first step.
    pub from: u32,
    /// The rule whose place in the step it shares. Otherwise it comes after all that exist.
    pub beside: Option<RuleId>,
}

/// Proves an obligation or a lemma: from time 0 at the goal's step, and from anywhere at that step
/// and all later ones.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Derivation {
    pub goal: Instance,
    pub start: Start,
    /// Among them, the goal stands for its negation.
    pub premises: Vec<Instance>,
    pub inferences: Vec<Inference>,
}
