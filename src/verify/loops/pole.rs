//! Says why a loop has no ranges: its dominant pole, by the power method.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::causality::components;
use super::ranges::Ranges;
use super::recurrence::{Chain, Cutoff, Interval, Recurrence};
use crate::kernel::{sample, signal_of};
use crate::number::Rational;

/// The most terms to handle for one loop, and the most loops to look at.
const WORK: usize = 20_000_000;
const MOST_LOOPS: usize = 8;
/// A pole this near to size 1 is taken to lie on the unit circle.
const MARGINAL: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct Pole {
    pub size: f64,
    /// In steps, where it oscillates.
    pub period: Option<f64>,
    /// The signals on its loop, sorted.
    pub signals: Vec<usize>,
}

/// A loop without ranges, by its dominant pole and all the quantities that depend on it.
pub struct Unsettled {
    pub pole: Arc<Pole>,
    pub readers: FxHashSet<usize>,
}

/// Those of the loops without ranges whose dominant pole does not lie inside the unit circle.
pub fn unsettled(recurrence: &Recurrence, ranges: &Ranges) -> Vec<Unsettled> {
    let reads = (0..recurrence.count()).map(|it| recurrence.terms(it).map(|term| term.0).collect());
    let reads: Vec<Vec<usize>> = reads.collect();
    let is_suspect = |members: &Vec<usize>| {
        let is_loop = members.len() > 1 || reads[members[0]].contains(&members[0]);
        is_loop
            && !ranges.bounded[members[0]]
            && !recurrence.dynamics.is_constant(recurrence.quantities[members[0]])
    };
    let examine = |members: Vec<usize>| {
        let pole = of_loop(recurrence, &members).filter(|pole| pole.size > 1.0 - MARGINAL)?;
        Some(Unsettled { pole: pole.into(), readers: recurrence.readers(members) })
    };
    components(&reads).into_iter().filter(is_suspect).take(MOST_LOOPS).filter_map(examine).collect()
}

impl Pole {
    pub fn is_unstable(&self) -> bool {
        self.size > 1.0 + MARGINAL
    }
}

fn of_loop(recurrence: &Recurrence, members: &[usize]) -> Option<Pole> {
    // A chain drops what has no range, which keeps it on the loop.
    let mut inside = vec![Interval::default(); recurrence.count()];
    members.iter().for_each(|&number| inside[number].radius = 1.0);
    let cutoff = Cutoff { ranges: &inside, least: f64::MIN_POSITIVE };
    let quantities = members.iter().map(|&number| recurrence.quantities[number]);
    let mut random = fastrand::Rng::with_seed(1);
    let seed = quantities.clone().map(|it| (sample(it, 0), Rational::from(random.i64(1..1000))));
    let mut chain = Chain::default();
    chain.restart(recurrence, &seed.collect());

    let mut best: Option<(f64, f64, f64)> = None;
    while chain.work < WORK && best.is_none_or(|best| best.0 > 1e-16) {
        let mut latest: BTreeMap<usize, [f64; 3]> = BTreeMap::new();
        for at in 0..16 {
            chain.step_back(recurrence, cutoff);
            let base = chain.steps as usize * recurrence.count();
            for (distance, weight) in chain.pending.iter().filter(|_| at >= 13) {
                let is_inside = inside[recurrence.number_at(distance)].radius;
                latest.entry(distance - base).or_default()[at - 13] = weight * is_inside;
            }
        }
        let Some(fit) = fit(&Vec::from_iter(latest.into_values())) else { break };
        best = best.filter(|best| best.0 < fit.0).or(Some(fit));
    }
    let (_, real, imaginary) =
        best.filter(|best| best.0.sqrt() < 0.01 * (best.1.hypot(best.2) - 1.0).abs().max(1e-3))?;
    let forms = quantities.flat_map(|quantity| &recurrence.dynamics.forms[quantity]);
    let signals = std::collections::BTreeSet::from_iter(forms.map(|term| signal_of(term.0)));
    let angle = imaginary.atan2(real);
    let period = (angle > 1e-7).then(|| std::f64::consts::TAU / angle);
    Some(Pole { size: real.hypot(imaginary), period, signals: signals.into_iter().collect() })
}

/// The share of three successive vectors that one pole or one pair does not explain, and the pole.
/// It is fitted to their differences, since the poles of a sampled plant crowd around 1.
fn fit(entries: &[[f64; 3]]) -> Option<(f64, f64, f64)> {
    let largest = entries.iter().map(|entry| entry[0].abs()).fold(0.0, f64::max);
    (1e-200..1e200).contains(&largest).then_some(())?;
    let differences =
        entries.iter().map(|[a, b, c]| [*a, b - a, c - 2.0 * b + a].map(|it| it / largest));
    let differences = Vec::from_iter(differences);
    let dot = |i: usize, j: usize| differences.iter().map(|it| it[i] * it[j]).sum::<f64>();
    let misfit = |target: usize, weights: [f64; 2]| {
        let miss = |it: &[f64; 3]| (it[target] - weights[0] * it[0] - weights[1] * it[1]).powi(2);
        differences.iter().map(miss).sum::<f64>() / dot(target, target).max(1e-24)
    };
    let rate = dot(0, 1) / dot(0, 0);
    if misfit(1, [rate, 0.0]) < 1e-10 {
        return Some((misfit(1, [rate, 0.0]), 1.0 + rate, 0.0));
    }
    let determinant = dot(0, 0) * dot(1, 1) - dot(0, 1) * dot(0, 1);
    let constant = (dot(0, 2) * dot(1, 1) - dot(1, 2) * dot(0, 1)) / determinant;
    let slope = (dot(1, 2) * dot(0, 0) - dot(0, 2) * dot(0, 1)) / determinant;
    let (middle, discriminant) = (1.0 + slope / 2.0, slope * slope / 4.0 + constant);
    let real = middle + discriminant.max(0.0).sqrt().copysign(middle);
    Some((misfit(2, [constant, slope]), real, (-discriminant).max(0.0).sqrt()))
        .filter(|it| it.0.is_finite())
}
