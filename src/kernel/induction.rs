//! Up to which step each obligation and lemma holds, given proofs that assume one another.
//!
//! A proof assumes only what comes strictly before its goal, by step and then by place. So among
//! claims that all support each other none can be the first to fail, and the greatest such set holds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::theory::{Instance, RuleId};
use crate::ir::Timing;

/// In place of the step before which a rule holds: it holds at every step.
pub const ALWAYS: u32 = u32::MAX;

/// A checked proof of a rule at the steps from `goal.step` until before `end`.
pub struct Support {
    pub goal: Instance,
    pub end: u32,
    /// The obligations and lemmas that the proof needs at `goal.step`. For each later step, it
    /// needs them as many steps later.
    pub assumed: Vec<Instance>,
}

/// For each rule, the first of its steps that is not proved. The entries of facts mean nothing.
///
/// With `is_shift_invariant`, no fact is on a fixed time. Cutting the first steps off a run then
/// leaves a run, so what follows from the facts at one step follows at all later ones.
pub fn holds_before(
    timings: &[Timing],
    mut supports: Vec<Support>,
    is_shift_invariant: bool,
) -> Vec<u32> {
    supports.sort_unstable_by_key(|support| (support.goal.rule, support.goal.step));
    let reach = |rule: usize, own: &[Support]| {
        let mut reach = timings[rule].first();
        for support in own.iter().take_while(|it| it.goal.rule.0 as usize == rule) {
            if support.goal.step > reach {
                break;
            }
            reach = reach.max(support.end);
        }
        let last =
            if is_shift_invariant { Some(timings[rule].first()) } else { timings[rule].last() };
        if last.is_some_and(|last| reach > last) { ALWAYS } else { reach }
    };
    // Start as if every assumption held, and lower the ends until they agree with each other.
    let mut ends = Vec::from_iter(timings.iter().map(|timing| timing.first()));
    for own in supports.chunk_by(|a, b| a.goal.rule == b.goal.rule) {
        let rule = own[0].goal.rule.0 as usize;
        ends[rule] = reach(rule, own);
    }
    let mut pending: BinaryHeap<_> = (supports.iter().flat_map(|support| &support.assumed))
        .map(|assumed| Reverse((ends[assumed.rule.0 as usize], assumed.rule)))
        .filter(|entry| entry.0.0 != ALWAYS)
        .collect();
    let mut users: Vec<Vec<(usize, u32)>> = Vec::new();
    if !pending.is_empty() {
        users.resize(timings.len(), Vec::new());
        for (index, Support { goal, assumed, .. }) in supports.iter().enumerate() {
            assumed
                .iter()
                .for_each(|it| users[it.rule.0 as usize].push((index, goal.step - it.step)));
        }
    }
    let mut previous = None;
    while let Some(Reverse(entry @ (end, RuleId(assumed)))) = pending.pop() {
        if previous.replace(entry) == Some(entry) {
            continue;
        }
        for &(index, lag) in &users[assumed as usize] {
            let limit = end.saturating_add(lag).min(ALWAYS - 1);
            if limit < supports[index].end {
                supports[index].end = limit;
                let rule = supports[index].goal.rule;
                let first = supports.partition_point(|support| support.goal.rule < rule);
                let lowered = reach(rule.0 as usize, &supports[first..]);
                if std::mem::replace(&mut ends[rule.0 as usize], lowered) != lowered {
                    pending.push(Reverse((lowered, rule)));
                }
            }
        }
    }
    ends
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes the steps one by one. A rule assumes only earlier rules in its own step.
    fn unrolled(rules: usize, supports: &[Support], steps: u32) -> Vec<u32> {
        let mut ends = vec![ALWAYS; rules];
        for (step, rule) in (0..steps).flat_map(|step| (0..rules).map(move |rule| (step, rule))) {
            let proves = |Support { goal, end, assumed }: &Support| {
                let holds = |it: &Instance| it.step + step - goal.step < ends[it.rule.0 as usize];
                goal.rule.0 as usize == rule
                    && (goal.step..*end).contains(&step)
                    && assumed.iter().all(holds)
            };
            if !supports.iter().any(proves) {
                ends[rule] = ends[rule].min(step);
            }
        }
        ends
    }

    #[test]
    fn the_fixed_point_agrees_with_unrolling() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let instance = |rng: &mut fastrand::Rng| (RuleId(rng.u32(..4)), rng.u32(..3)).into();
            let support = |_| {
                let goal: Instance = instance(&mut rng);
                let assumed = (0..2).map(|_| instance(&mut rng)).filter(|&it| it < goal).collect();
                let end = [goal.step + 1, goal.step + 3, ALWAYS][rng.usize(..3)];
                Support { goal, end, assumed }
            };
            let supports = Vec::from_iter((0..16).map(support));
            let expected = unrolled(4, &supports, 20);
            assert_eq!(holds_before(&[Timing::From(0); 4], supports, false), expected);
        }
    }
}
