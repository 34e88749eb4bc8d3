//! Answers questions on the outputs of a linear recurrence, and drafts the kernel's evidence.

use std::sync::Arc;

use rayon::prelude::*;

use super::dynamics::Dynamics;
use super::pole::{self, Pole, Unsettled};
use super::ranges::{Budget, Ranges};
use super::recurrence::{Chain, Recurrence};
use super::response::{Question, Response};
use crate::kernel::loops::{Claim, LONGEST, LoopProof, Range};
use crate::kernel::{Terms, signal_of};
use crate::lp::Stop;
use crate::number::Rational;

/// Where ranges need longer chains than this, a pole at 1 is looked for before going on.
const SHORT_CHAIN: u32 = 512;
/// The terms that all chains for the ranges may handle: a fixed number, and more for each term.
const RANGE_WORK: (usize, usize) = (150_000_000, 30_000);
/// The same for the outputs, where they have ranges and where they have none: at first, and
/// for a question that is thorough.
const OUTPUT_WORK: (usize, usize) = (600_000_000, 400_000);
const FAILURE_WORK: [(usize, usize); 2] = [(300_000, 2000), (20_000_000, 50_000)];
/// So many of the outputs that fail first are followed to their end, for the message.
const TOLD: usize = 8;

/// All by output.
pub struct Analysis {
    pub responses: Vec<Response>,
    pub poles: Vec<Option<Arc<Pole>>>,
    /// They have no goals yet.
    pub claims: Vec<Claim>,
    /// It has no claims yet.
    pub proof: LoopProof,
}

/// There is a question for each output. Their `steps` and `work` are set here.
pub fn analyse(dynamics: &Dynamics, questions: &[Question], stop: &Stop) -> Analysis {
    let last = questions.iter().try_fold(0, |last, question| Some(last.max(question.last?)));
    let recurrence = Recurrence::new(dynamics);
    let work = RANGE_WORK.0 + RANGE_WORK.1 * recurrence.size();
    let find = |recurrence, steps, unsettled: &[Unsettled]| {
        let hopeless = unsettled.iter().filter(|_| last.is_none()).flat_map(|it| &it.readers);
        Ranges::find(recurrence, last, Budget { steps, work }, hopeless.copied().collect(), stop)
    };
    let mut ranges = find(&recurrence, SHORT_CHAIN, &[]);
    let is_lacking = |(bounded, equation): (&bool, &Option<_>)| !bounded && equation.is_some();
    if !ranges.bounded.iter().zip(&recurrence.steady).any(is_lacking) {
        return answer(&recurrence, &ranges, &[], questions, last, stop);
    }
    let reduced = dynamics.without_marginal_modes();
    let reduced = reduced.as_ref().map(Recurrence::new);
    reduced.iter().for_each(|reduced| ranges = find(reduced, SHORT_CHAIN, &[]));
    let recurrence = reduced.as_ref().unwrap_or(&recurrence);
    let unsettled = pole::unsettled(recurrence, &ranges);
    answer(
        recurrence,
        &find(recurrence, LONGEST / 8, &unsettled),
        &unsettled,
        questions,
        last,
        stop,
    )
}

fn answer(
    recurrence: &Recurrence,
    ranges: &Ranges,
    unsettled: &[Unsettled],
    questions: &[Question],
    last: Option<u32>,
    stop: &Stop,
) -> Analysis {
    let (outputs, size) = (&recurrence.dynamics.outputs, recurrence.size());
    let numbered = |terms: &Terms| {
        Terms::from_iter(terms.iter().map(|(var, c)| (recurrence.numbered(*var), c.clone())))
    };
    let respond = |chain: &mut Chain, at: usize, precision: Option<f64>, sharers: usize| {
        let is_bounded = numbered(&outputs[at]).iter().all(|it| ranges.bounded[signal_of(it.0)]);
        let (fixed, each) = if is_bounded {
            OUTPUT_WORK
        } else {
            FAILURE_WORK[usize::from(questions[at].is_thorough)]
        };
        let wait = questions[at].first.saturating_add(ranges.faded).min(LONGEST);
        let steps = if is_bounded { wait } else { LONGEST };
        let question = Question {
            steps,
            work: (fixed + each * size) / sharers,
            precision,
            ..questions[at].clone()
        };
        Response::find(recurrence, ranges, chain, &outputs[at], &question, stop)
    };
    let each =
        |chain: &mut Chain, at: usize| respond(chain, at, questions[at].precision, outputs.len());
    let mut responses: Vec<_> =
        (0..outputs.len()).into_par_iter().map_init(Chain::default, each).collect();

    let failure = |at: usize| responses[at].sides.iter().filter_map(|side| side.failure).min();
    let mut failing = Vec::from_iter((0..outputs.len()).filter_map(|at| Some((failure(at)?, at))));
    failing.sort_unstable();
    let told =
        failing.par_iter().take(TOLD).filter(|it| responses[it.1].sides[0].ceiling.is_finite());
    let told: Vec<_> =
        told.map(|&(_, at)| (at, respond(&mut Chain::default(), at, Some(1e-5), 4))).collect();
    for (at, further) in told {
        let sides = responses[at].sides.iter_mut().zip(further.sides);
        for (side, further) in sides.filter(|it| it.0.failure.is_some() && it.1.failure.is_some()) {
            *side = further;
        }
    }

    let mut proof = recurrence.proof(&ranges.bounded, last);
    for (quantity, (interval, &effort)) in
        proof.quantities.iter_mut().zip(ranges.intervals.iter().zip(&ranges.efforts))
    {
        let near = |value| dyadic(value, interval.radius * 1e-8, f64::round);
        quantity.range = Range { centre: near(interval.centre), radius: near(interval.radius) };
        quantity.effort = effort;
    }
    let claim = |(terms, response): (&Terms, &Response)| Claim {
        terms: numbered(terms),
        goals: Vec::new(),
        from: response.from,
        effort: response.effort,
    };
    let claims = outputs.iter().zip(&responses).map(claim).collect();
    let pole = |terms: &Terms| {
        let is_felt = |it: &&Unsettled| {
            numbered(terms).iter().any(|term| it.readers.contains(&signal_of(term.0)))
        };
        unsettled
            .iter()
            .filter(is_felt)
            .map(|it| it.pole.clone())
            .max_by(|a, b| a.size.total_cmp(&b.size))
    };
    Analysis { responses, poles: outputs.iter().map(pole).collect(), claims, proof }
}

/// A float, rounded to a multiple of the largest power of two within `tolerance`.
pub fn dyadic(value: f64, tolerance: f64, to_whole: fn(f64) -> f64) -> Rational {
    let exponent =
        tolerance.max(value.abs() * f64::EPSILON).log2().floor().clamp(-1000.0, 1000.0) as i32;
    Rational::from(to_whole(value * 0.5_f64.powi(exponent)) as i64)
        * Rational::from(2).pow(exponent)
}
