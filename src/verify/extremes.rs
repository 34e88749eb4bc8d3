//! Traces in which one clause is at its worst in all parts at once.
//!
//! To bring one vehicle to top speed, all behind it must fall back. One trace in which every
//! vehicle is at top speed costs the same, and serves them all.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::background::Background;
use super::rules::{Instance, RuleId, Rules, shifted_row};
use super::view::{Start, View};
use crate::lp::{Optimum, Point, Row, Solver, Terms};
use crate::number::Rational;
use crate::source::Span;

/// Fewer goals than this are as quickly examined one by one.
const SMALLEST_FAMILY: usize = 8;

#[derive(Default)]
pub struct Extremes {
    members: FxHashMap<Family, Vec<RuleId>>,
    /// By family and step. `None` where the search failed.
    found: FxHashMap<(Family, u32), Option<Extreme>>,
}

#[derive(Clone)]
pub struct Extreme {
    pub background: Arc<Background>,
    /// A direction that keeps every fact, and in which the family's sum grows without bound.
    pub ray: Option<Arc<Point>>,
}

/// The same row of the same condition, in any part and for any vector entry.
type Family = (Span, usize);

impl Extreme {
    pub fn plain(background: Arc<Background>) -> Self {
        Self { background, ray: None }
    }
}

impl Extremes {
    pub fn known(&self, view: &View, goal: Instance) -> Option<Extreme> {
        let found = self.found.get(&(family(view.rules, goal.rule)?, goal.step))?;
        found.clone().filter(|_| view.start == Start::Zero)
    }

    /// Searches once for each family, and returns only what is new.
    pub fn find(
        &mut self,
        view: &View,
        goal: Instance,
        from: &Background,
        solver: &Solver,
    ) -> Option<Extreme> {
        let rules = view.rules;
        let key = (family(rules, goal.rule)?, goal.step);
        let is_possible =
            view.start == Start::Zero && rules.has_plain_facts && from.broken.is_empty();
        if !is_possible || self.found.contains_key(&key) {
            return None;
        }
        if self.members.is_empty() {
            for (family, rule) in
                rules.obligations().filter_map(|id| family(rules, id).zip(Some(id)))
            {
                self.members.entry(family).or_default().push(rule);
            }
        }
        let members = self.members.get(&key.0)?.iter().map(|&member| &rules[member]);
        let rows: Vec<&Row> =
            members.filter(|m| m.timing.includes(goal.step)).filter_map(|m| m.row()).collect();
        let sum =
            Row::at_most(rows.iter().flat_map(|row| row.terms.clone()).collect(), Rational::ZERO);
        let found = (rows.len() >= SMALLEST_FAMILY)
            .then(|| maximize(rules, goal.step, &shifted_row(&sum, goal.step).terms, from, solver))
            .flatten();
        self.found.insert(key, found.clone());
        found
    }
}

fn family(rules: &Rules, rule: RuleId) -> Option<Family> {
    let origin = rules[rule].origin?;
    let earlier =
        (0..rule.0).rev().take_while(|&other| rules[RuleId(other)].origin == Some(origin));
    Some((rules.condition(origin).span, earlier.count()))
}

fn maximize(
    rules: &Rules,
    step: u32,
    objective: &Terms,
    from: &Background,
    solver: &Solver,
) -> Option<Extreme> {
    let everything = View::through(rules, step, Start::Zero);
    let rows: Vec<Row> = everything.all().filter_map(|fact| everything.row(fact)).collect();
    let vars = rows.iter().flat_map(|row| &row.terms).map(|term| term.0);
    let start = Point(vars.map(|var| (var, from.value(var))).collect());
    let (solution, ray) = match solver.maximize_rows(&rows, objective, &start).ok()? {
        Optimum::Infeasible(_) => return None,
        Optimum::Finite(_, solution) => (solution, None),
        Optimum::Unbounded(solution, ray) => (solution, Some(Arc::new(ray.direction().clone()))),
    };
    Some(Extreme {
        background: Arc::new(from.changed(&everything, solution.point(), solver)?),
        ray,
    })
}
