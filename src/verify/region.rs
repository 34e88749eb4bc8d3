//! The neighbourhood of a goal, which is usually all that its LP needs.
//!
//! A proof from a region is a proof. A counterexample must meet every fact, so there the signals
//! outside the region keep their values from a background that already meets them.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::background::Background;
use super::rules::{Instance, shifted, variables_at};
use super::view::View;
use crate::lp::{Constraint, Point, Problem, Row, Var};

/// The size at which to start growing regions.
pub const SMALLEST: usize = 8;

#[derive(Clone)]
pub struct Region {
    /// Sorted.
    pub instances: Vec<Instance>,
    /// The variables of which every binding instance is here, so that they may change.
    free: FxHashSet<Var>,
    /// Whether no variable is left outside, so that a larger region would add nothing.
    pub is_closed: bool,
    size: usize,
}

impl Region {
    /// The `required` instances, and about `size` more, outwards from them and from `seeds`.
    pub fn grow(view: &View, seeds: &[Var], required: &[Instance], size: usize) -> Self {
        let rules = view.rules;
        let vars_of = |Instance { step, rule }| variables_at(&rules[rule].constraint, step);
        let mut instances: FxHashSet<Instance> = required.iter().copied().collect();
        let mut seen = FxHashSet::default();
        let first = seeds.iter().copied().chain(required.iter().flat_map(|&i| vars_of(i)));
        let mut queue: VecDeque<Var> = first.filter(|&var| seen.insert(var)).collect();
        let mut free = FxHashSet::default();

        // A signal that feeds everything, or a sum over everything, must wait for a large region.
        let most_mentions = 8 * size;
        let is_wide = |instance: Instance, own_mentions: usize| {
            let most_terms = 8 * size.max(seeds.len()).max(own_mentions);
            rules[instance.rule].row().is_some_and(|row| row.terms.len() > most_terms)
        };
        let (mut unvisited_seeds, [own, others]) = (queue.len(), rules.mentions());
        while (unvisited_seeds > 0 || instances.len() < size)
            && let Some(var) = queue.pop_front()
        {
            unvisited_seeds = unvisited_seeds.saturating_sub(1);
            let mut is_complete = others.count(var) <= most_mentions;
            for instance in own.instances(var).chain(others.instances(var).take(most_mentions)) {
                if instances.contains(&instance) || !view.offers(instance) {
                    continue;
                }
                let is_plain = rules[instance.rule].plain_row().is_some();
                if is_wide(instance, own.count(var))
                    || !is_plain && !view.binds(instance) && rules.has_plain_facts
                {
                    is_complete &= !view.binds(instance);
                } else {
                    instances.insert(instance);
                    queue.extend(vars_of(instance).filter(|&var| seen.insert(var)));
                }
            }
            if is_complete {
                free.insert(var);
            }
        }

        // Rows that bring no new variable, such as bounds on the boundary, often spare a larger region.
        let is_inside = |&Instance { step, rule }: &Instance| {
            let row = rules[rule].row().filter(|row| !row.strict || !rules.has_plain_facts);
            row.is_some_and(|row| row.terms.iter().all(|it| seen.contains(&shifted(it.0, step))))
        };
        let most_led = most_mentions.max(2 * instances.len());
        for &var in &queue {
            for index in [&rules.facts_led, &rules.lemmas_led] {
                for instance in index.instances(var).take(most_led) {
                    if !instances.contains(&instance)
                        && is_inside(&instance)
                        && view.offers(instance)
                    {
                        instances.insert(instance);
                    }
                }
            }
        }
        let mut instances = Vec::from_iter(instances);
        instances.sort_unstable();
        Self { instances, is_closed: free.len() == seen.len(), free, size }
    }

    /// Its size, and as much again for each choice, which takes an LP or more.
    pub fn difficulty(&self, view: &View) -> usize {
        let is_choice = |it: &&Instance| view.rules[it.rule].row().is_none();
        self.instances.len() * (1 + self.instances.iter().filter(is_choice).count())
    }

    pub fn terms(&self, view: &View) -> usize {
        self.instances.iter().map(|instance| view.rules[instance.rule].width()).sum()
    }

    /// The size to try after this one.
    pub fn next_size(&self) -> usize {
        4 * self.size.max(self.instances.len() / 2)
    }

    /// The size to go on to at once, where this region is so large that the whole network is hardly
    /// more work, and has no boundary to fix.
    pub fn leap(&self, view: &View) -> Option<usize> {
        let (rules, steps) = (view.rules, view.step as usize + 1);
        let all = (rules.facts().len() + rules.obligations().len()).saturating_mul(steps);
        if self.is_closed {
            None
        } else if self.terms(view) > (rules.fact_terms.saturating_mul(steps) / 4).max(1000) {
            Some(all.max(self.next_size()))
        } else {
            (self.instances.len() > (all / 32).max(1000)).then(|| self.next_size())
        }
    }

    /// Whether simulating the whole network is likely to be quicker than its pinned problem.
    pub fn is_worth_simulating(&self, view: &View) -> bool {
        !self.is_closed && self.instances.len() > (view.samples() / 64).max(300)
    }

    /// Its constraints, with all their variables free.
    pub fn loose(&self, view: &View) -> Problem {
        self.instances.iter().map(|&instance| view.constraint(instance)).collect()
    }

    /// Its binding constraints, with all but the free variables held at the background's values.
    pub fn pinned(&self, view: &View, background: &Background) -> Problem {
        let binding = self.instances.iter().filter(|&&instance| view.binds(instance));
        binding.map(|&instance| self.pin(&view.constraint(instance), background)).collect()
    }

    pub fn pin(&self, constraint: &Constraint, background: &Background) -> Constraint {
        constraint.map_rows(&|row| self.pin_row(row, background))
    }

    pub fn pin_row(&self, row: &Row, background: &Background) -> Row {
        let mut pinned = Row { terms: Vec::new(), bound: row.bound.clone(), strict: row.strict };
        for (var, c) in &row.terms {
            if self.free.contains(var) {
                pinned.terms.push((*var, c.clone()));
            } else {
                pinned.bound -= c * background.value(*var);
            }
        }
        pinned
    }

    /// The background's values of the free variables.
    pub fn start(&self, background: &Background) -> Point {
        Point(self.free.iter().map(|&var| (var, background.value(var))).collect())
    }

    /// The values that a solution of the pinned problem gives to the free variables.
    pub fn changes(&self, solution: &Point) -> Point {
        let changed = solution.0.iter().filter(|(var, _)| self.free.contains(var));
        Point(changed.map(|(var, value)| (*var, value.clone())).collect())
    }
}
