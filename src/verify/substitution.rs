//! Proofs by substitution, as one would do them by hand: bound the latest signal of the goal by a
//! fact about it, and go on with what is left.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::answer::Argument;
use super::rules::{Instance, shifted};
use super::view::View;
use crate::lp::{Row, Var};
use crate::number::Rational;

/// How many facts, and how many lemmas, to consider for one signal.
const MOST_CANDIDATES: usize = 24;

/// A term with a number of this many bits takes twice the effort.
const LONG_NUMBER: usize = 1024;

/// How many steps may be taken back, beyond two for each step of the longest attempt. So more
/// effort buys a longer chain, and not a wider search, at which an LP is better.
const PATIENCE: usize = 64;

/// Gives up after touching `effort` terms, beyond a few for each term of the goal.
pub fn prove(view: &View, goal: &Row, effort: usize) -> Option<Argument> {
    // A lemma looks like a short cut, but may throw away what a fact further on would need.
    let by_facts = || search(&view.clone().with_lemmas(None), goal, effort);
    let direct = by_repetition(view, goal).or_else(|| search(view, goal, effort));
    direct.or_else(|| view.lemmas().and_then(|_| by_facts()))
}

/// Most assumptions repeat the guarantee of the part that feeds them, which needs no arithmetic.
fn by_repetition(view: &View, goal: &Row) -> Option<Argument> {
    let mut facts = view.rules.facts_led.instances(goal.terms.last()?.0).take(MOST_CANDIDATES);
    facts.find_map(|fact| {
        let row = view.rules[fact.rule].row()?;
        let terms = row.terms.iter().map(|(var, c)| (shifted(*var, fact.step), c));
        let is_same = (row.strict, &row.bound) == (goal.strict, &goal.bound)
            && terms.eq(goal.terms.iter().map(|(var, c)| (*var, c)));
        let sum = || Argument::of_sum(row.bound.clone(), row.strict, [(fact, Rational::ONE)]);
        (is_same && view.offers(fact)).then(sum)
    })
}

fn search(view: &View, goal: &Row, effort: usize) -> Option<Argument> {
    let mut search = Search {
        view,
        left: goal.terms.iter().cloned().collect(),
        room: goal.bound.clone(),
        is_strict: goal.strict,
        effort: effort + 24 * goal.terms.len(),
        untried: Vec::new(),
        taken: Vec::new(),
    };
    search.run()?;
    let is_strict = search.has_strict_step();
    let multiples = search.taken.into_iter().map(|step| (view.premise(step.instance), step.weight));
    Some(Argument::of_sum(&goal.bound - search.room, is_strict, multiples))
}

/// A depth-first search. What remains to be shown is always `left <= room`.
struct Search<'a> {
    view: &'a View<'a>,
    left: BTreeMap<Var, Rational>,
    room: Rational,
    /// Whether the goal is strict, so that it needs room to spare or a strict fact.
    is_strict: bool,
    effort: usize,
    /// The most promising step is last.
    untried: Vec<Step<'a>>,
    taken: Vec<Step<'a>>,
}

/// Subtracts a multiple of a row from both sides.
struct Step<'a> {
    /// How many steps come before it.
    depth: usize,
    instance: Instance,
    row: &'a Row,
    weight: Rational,
    /// How many terms it adds to the left side, and how much room it uses up.
    growth: isize,
    cost: Rational,
}

impl<'a> Search<'a> {
    fn run(&mut self) -> Option<()> {
        let (mut longest, mut taken_back) = (0, 0);
        while !self.is_done() {
            self.propose()?;
            let step = self.untried.pop()?;
            longest = longest.max(self.taken.len());
            taken_back += self.taken.len() - step.depth;
            if taken_back > PATIENCE + 2 * longest {
                return None;
            }
            while self.taken.len() > step.depth {
                let undone = self.taken.pop()?;
                self.add(&undone, &undone.weight);
                self.room += undone.cost;
            }
            self.add(&step, &-&step.weight);
            self.room -= &step.cost;
            self.taken.push(step);
        }
        Some(())
    }

    fn is_done(&self) -> bool {
        let may_touch = || !self.is_strict || self.has_strict_step();
        self.left.is_empty() && (self.room.is_positive() || self.room.is_zero() && may_touch())
    }

    fn has_strict_step(&self) -> bool {
        self.taken.iter().any(|step| step.row.strict)
    }

    /// Lists the steps that remove the latest variable. `None` once the effort is spent.
    fn propose(&mut self) -> Option<()> {
        let Some((&var, wanted)) = self.left.last_key_value() else { return Some(()) };
        let (rules, from) = (self.view.rules, self.untried.len());
        let facts = rules.facts_led.instances(var).take(MOST_CANDIDATES);
        for instance in facts.chain(rules.lemmas_led.instances(var).take(MOST_CANDIDATES)) {
            let Some(row) = rules[instance.rule].row() else { continue };
            let (_, lead) = row.terms.last()?;
            if lead.sign() != wanted.sign() || !self.view.offers(instance) {
                continue;
            }
            self.effort =
                self.effort.checked_sub(row.terms.len() * (1 + wanted.bits() / LONG_NUMBER))?;
            let weight = wanted / lead;
            let growth =
                |(var, c): &(Var, Rational)| match self.left.get(&shifted(*var, instance.step)) {
                    Some(present) => -isize::from(*present == c * &weight),
                    None => 1,
                };
            let growth = row.terms.iter().map(growth).sum();
            let cost = self.view.exact_bound(instance).unwrap_or(&row.bound) * &weight;
            let depth = self.taken.len();
            self.untried.push(Step { depth, instance, row, weight, growth, cost });
        }
        let rank = |step: &Step| (step.growth, step.cost.clone(), step.instance.rule);
        self.untried[from..].sort_by_key(|step| std::cmp::Reverse(rank(step)));
        Some(())
    }

    fn add(&mut self, step: &Step, factor: &Rational) {
        for (var, c) in &step.row.terms {
            match self.left.entry(shifted(*var, step.instance.step)) {
                Entry::Vacant(absent) => _ = absent.insert(c * factor),
                Entry::Occupied(mut present) => {
                    *present.get_mut() += c * factor;
                    if present.get().is_zero() {
                        present.remove();
                    }
                }
            }
        }
    }
}
