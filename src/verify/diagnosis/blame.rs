//! The facts behind a failure: those that set the limit, or that lead to an unbounded signal.

use std::collections::{BTreeSet, VecDeque};

use crate::lp::{Point, Var};
use crate::verify::rules::{Instance, signal_of, variables};
use crate::verify::view::View;

/// Why a goal can be violated by any amount.
pub struct Runaway {
    /// The goal's sample that runs away.
    pub symptom: Var,
    /// The earliest sample that it follows, and whether that rises.
    pub cause: Var,
    pub rising: bool,
    /// The facts that tie the one to the other.
    pub path: Vec<Instance>,
}

/// Follows a ray from the goal, back through the facts that would have bounded it.
pub fn runaway(view: &View, goal: Instance, ray: &Point) -> Option<Runaway> {
    let rules = view.rules;
    let claim = rules.constraint(goal);
    let pushes = |(var, c): &&(Var, _)| (ray.get(*var) * c).is_positive();
    let mut var = claim.as_row()?.terms.iter().rfind(pushes)?.0;
    let (mut named, mut path) = (Vec::new(), Vec::new());
    loop {
        let rising = ray.get(var).is_positive();
        named.extend(rules.signals[signal_of(var)].map(|_| (var, rising)));
        let follows = |fact: Instance| {
            let constraint = rules.constraint(fact);
            let holds_back = constraint
                .as_row()
                .is_none_or(|row| row.coefficient(var).is_some_and(|c| c.is_positive() == rising));
            let moving =
                variables(&constraint).into_iter().rfind(|&v| v < var && !ray.get(v).is_zero());
            moving.filter(|_| holds_back && view.offers(fact)).map(|next| (fact, next))
        };
        let Some((fact, next)) = rules.facts_led.instances(var).find_map(follows) else {
            let (&(symptom, _), &(cause, rising)) = named.first().zip(named.last())?;
            return Some(Runaway { symptom, cause, rising, path });
        };
        path.push(fact);
        var = next;
    }
}

/// Up to `most` facts that determine the goal's samples, and then those that determine theirs.
pub fn facts_behind(view: &View, goal: Instance, most: usize) -> Vec<Instance> {
    let rules = view.rules;
    let mut queue = VecDeque::from_iter(variables(&rules.constraint(goal)).into_iter().rev());
    let mut seen: BTreeSet<Var> = queue.iter().copied().collect();
    let mut facts = Vec::new();
    while let Some(var) = queue.pop_front() {
        for fact in rules.facts_led.instances(var).filter(|&fact| view.offers(fact)) {
            if facts.len() == most {
                return facts;
            }
            facts.extend(rules[fact.rule].origin.map(|_| fact));
            queue
                .extend(variables(&rules.constraint(fact)).into_iter().filter(|&v| seen.insert(v)));
        }
    }
    facts
}
