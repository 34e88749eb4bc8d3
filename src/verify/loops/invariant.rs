//! Writes a loop's proof out as the inductive invariant that it stands for, for other solvers.
//!
//! Each step of each chain is one row. It follows, within one step, from the facts, from the next
//! row of its chain at the step before, and from the ranges.

use std::collections::BTreeMap;

use super::band::{later, scaled, substituted};
use crate::kernel::loops::{Effort, Equation, Lookup, LoopProof, Range};
use crate::kernel::{Row, RuleId, Terms, Var, sample, shifted, signal_of, time_of};
use crate::number::Rational;

/// The significant digits of a row's numbers.
const DIGITS: u32 = 15;

/// All its rows are in the signals, and hold at the end of a step.
pub struct Invariant {
    /// An upper and a lower row for each quantity that has a steady equation.
    pub ranges: Vec<[Row; 2]>,
    /// First one for each range, and then one for each claim.
    pub chains: Vec<Chain>,
}

pub struct Chain {
    /// The range or the goals that follow from its first link, at the step before.
    pub shows: Shown,
    /// The last follows from the ranges alone.
    pub links: Vec<Link>,
}

pub enum Shown {
    Range,
    /// From this step on.
    Goals(Vec<RuleId>, u32),
}

/// An upper and a lower row, and the steps at which they hold.
pub struct Link {
    pub rows: [Row; 2],
    pub from: u32,
    pub last: Option<u32>,
}

struct Expansion<'a> {
    proof: &'a LoopProof,
    steady: Vec<Option<Range>>,
    /// By sample, its position in the start and its slack.
    start: BTreeMap<Var, (usize, Range)>,
    terms_left: usize,
}

/// `None` if its rows would have more than `most_terms` terms.
pub fn expand(proof: &LoopProof, rules: Lookup, most_terms: usize) -> Option<Invariant> {
    let slack = |quantity, equation, step| proof.slack(rules, quantity, equation, [step; 2]);
    let steady = proof
        .quantities
        .iter()
        .enumerate()
        .map(|(at, it)| slack(at, it.equation.as_ref()?, proof.steady_from));
    let start = proof.start.iter().enumerate().map(|(at, (var, equation))| {
        Some((*var, (at, slack(signal_of(*var), equation, time_of(*var) as u32)?)))
    });
    let mut expansion = Expansion {
        proof,
        steady: steady.collect(),
        start: start.collect::<Option<_>>()?,
        terms_left: most_terms,
    };
    let mut invariant = Invariant { ranges: Vec::new(), chains: Vec::new() };
    for (at, quantity) in proof.quantities.iter().enumerate().filter(|it| it.1.equation.is_some()) {
        let (own, Range { centre, radius }) =
            (vec![(sample(at, 0), Rational::ONE)], &quantity.range);
        let links = expansion.links(own.clone(), proof.steady_from, quantity.effort)?;
        invariant.chains.push(Chain { shows: Shown::Range, links });
        invariant.ranges.push(expansion.rows(&own, [centre + radius, radius - centre]));
    }
    for claim in &proof.claims {
        let links = expansion.links(claim.terms.clone(), claim.from, claim.effort)?;
        invariant
            .chains
            .push(Chain { shows: Shown::Goals(claim.goals.clone(), claim.from), links });
    }
    Some(invariant)
}

impl Expansion<'_> {
    fn links(&mut self, mut form: Terms, from: u32, effort: Effort) -> Option<Vec<Link>> {
        let (proof, mut forms) = (self.proof, Vec::new());
        let least = self.range(&form).radius * Rational::new(1, 2).pow(effort.bits.into());
        for _ in 0..effort.steps {
            let steady = |var: Var| {
                let slack = self.steady[signal_of(var)].as_ref().filter(|_| time_of(var) == 0)?;
                Some((proof.quantities[signal_of(var)].equation.as_ref()?, slack))
            };
            let (mut gathered, exact) = substitute(&form, |var| var.0, steady);
            let (mut kept, mut left) = (Vec::new(), Vec::new());
            for (var, c) in exact {
                let is_kept = c.abs() * &proof.quantities[signal_of(var)].range.radius >= least;
                let short =
                    if is_kept { c.significant(DIGITS, Rational::round) } else { Rational::ZERO };
                left.push((var, c - &short));
                kept.extend(is_kept.then_some((var, short)));
            }
            let left = self.range(&left);
            (gathered.centre, gathered.radius) =
                (gathered.centre + left.centre, gathered.radius + left.radius);
            self.terms_left = self.terms_left.checked_sub(2 * kept.len() + 2)?;
            form = later(&kept, 1);
            forms.push((gathered, form.clone()));
        }

        // A link is wanted at the steps that the first one is wanted at, less its distance from it.
        let (mut links, mut next) = (Vec::new(), sides(&self.range(&form)));
        let before = proof.steady_from - 1;
        for (back, (gathered, form)) in forms.into_iter().enumerate().rev() {
            let back = back as u32 + 1;
            let (from, last) = (
                from.saturating_sub(back).max(before),
                proof.last.map(|it| it.saturating_sub(back)),
            );
            let start =
                |var: Var| self.start.get(&var).map(|(at, slack)| (&proof.start[*at].1, slack));
            let position = |var: Var| self.start.get(&var).map_or(0, |it| it.0 as i64);
            let first = sides(&substitute(&later(&form, before.into()), position, start).0);
            let bounds = [0, 1].map(|side| match (from > before, last == Some(before)) {
                (true, _) => next[side].clone(),
                (false, true) => first[side].clone(),
                (false, false) => first[side].clone().max(next[side].clone()),
            });
            let bounds = bounds.map(|bound| bound.significant(DIGITS, Rational::ceil));
            next = [0, 1].map(|side| &bounds[side] + &sides(&gathered)[side]);
            links.push(Link { rows: self.rows(&form, bounds), from, last });
        }
        links.reverse();
        Some(links)
    }

    fn range(&self, terms: &Terms) -> Range {
        let ranges =
            || terms.iter().map(|(var, c)| (c, &self.proof.quantities[signal_of(*var)].range));
        let centre = ranges().map(|(c, range)| c * &range.centre).sum();
        Range { centre, radius: ranges().map(|(c, range)| c.abs() * &range.radius).sum() }
    }

    fn rows(&self, terms: &Terms, [upper, lower]: [Rational; 2]) -> [Row; 2] {
        let terms = substituted(terms, |quantity| Some(&self.proof.quantities[quantity].form));
        let opposite = scaled(&terms, &Rational::MINUS_ONE);
        [Row::at_most(terms, upper), Row::at_most(opposite, lower)]
    }
}

/// The highest value in a range, and that of its negative.
fn sides(range: &Range) -> [Rational; 2] {
    [&range.radius + &range.centre, &range.radius - &range.centre]
}

/// Replaces the latest term by its equation for as long as it has one. Returns the slack that
/// gathers, and the terms that are left.
fn substitute<'a>(
    terms: &Terms,
    position: impl Fn(Var) -> i64,
    equation: impl Fn(Var) -> Option<(&'a Equation, &'a Range)>,
) -> (Range, Terms) {
    let mut pending =
        BTreeMap::from_iter(terms.iter().map(|(var, c)| ((position(*var), *var), c.clone())));
    let (mut gathered, mut left) = (Range::default(), Vec::new());
    while let Some(((_, var), weight)) = pending.pop_last() {
        let Some((equation, slack)) = equation(var) else {
            left.push((var, weight));
            continue;
        };
        gathered.centre += &weight * &slack.centre;
        gathered.radius += weight.abs() * &slack.radius;
        for (term, c) in &equation.terms {
            let term = shifted(*term, time_of(var) as u32);
            *pending.entry((position(term), term)).or_default() += c * &weight;
        }
    }
    (gathered, Row::at_most(left, Rational::ZERO).terms)
}
