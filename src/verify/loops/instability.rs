//! Whether a goal feels an unstable loop, for a failure that was found without a look at loops.

use std::sync::Arc;

use super::causality::Preference;
use super::directly::Questions;
use super::dynamics::Dynamics;
use super::linear::analyse;
use super::{Pole, stages};
use crate::kernel::{Rule, Theory};
use crate::lp::Stop;

pub fn unstable_pole(theory: &Theory, goal: &Rule, stop: &Stop) -> Option<Arc<Pole>> {
    let (row, stages) = (goal.row()?, stages(theory, &[])?);
    let mut questions = Questions::default();
    let first = goal.timing.first().max(stages.steady_from());
    let (output, _) = questions.ask(&row.terms, first, None, Some(row.bound.to_f64()))?;
    let mut dynamics = Dynamics::new(theory, &stages, Preference::Dynamics);
    dynamics.outputs = questions.outputs;
    let pole = analyse(&dynamics, &questions.questions, stop).poles.swap_remove(output);
    pole.filter(|pole| pole.is_unstable())
}
