//! One warm LP for neighbouring goals that each need the same large region.

use super::answer::Argument;
use super::region::Region;
use super::rules::Instance;
use super::view::{Start, View};
use crate::kernel::Place;
use crate::lp::{Point, Polyhedron, Proof, Solver};

/// A region with fewer terms is as quickly solved afresh.
const FEWEST_TERMS: usize = 500;
/// A goal tries its own regions until they have this share of the shared one's terms.
const HEAD_START: usize = 8;

/// A closed region of rows, so that its optimum is a goal's worst value.
pub struct SharedRegion<'a> {
    pub polyhedron: Polyhedron<'a>,
    pub region: Region,
    terms: usize,
    /// Goals for which this is equal may use the same facts.
    scope: (Start, u32, Place, Option<u32>),
    /// What its instances stood for when it was made. A lemma's bound may change.
    premises: Vec<Instance>,
}

impl<'a> SharedRegion<'a> {
    pub fn new(
        view: &View,
        goal: Instance,
        region: &Region,
        start: &Point,
        solver: &'a Solver,
    ) -> Option<Self> {
        let terms =
            Some(region.terms(view)).filter(|&it| region.is_closed && it >= FEWEST_TERMS)?;
        let rows = region.instances.iter().map(|&it| view.row(it)).collect::<Option<_>>()?;
        Some(Self {
            polyhedron: Polyhedron::new(solver, rows, start)?,
            premises: region.instances.iter().map(|&it| view.premise(it)).collect(),
            region: region.clone(),
            terms,
            scope: scope(view, goal),
        })
    }

    /// Whether a goal may use it, and is better off with it than with its `own` region.
    pub fn suits(&self, view: &View, goal: Instance, own: &Region) -> bool {
        let is_unchanged = |(&it, &premise)| view.offers(it) && view.premise(it) == premise;
        self.scope == scope(view, goal)
            && self.terms <= HEAD_START * own.terms(view)
            && own.instances.iter().all(|it| self.region.instances.binary_search(it).is_ok())
            && self.region.instances.iter().zip(&self.premises).all(is_unchanged)
    }

    pub fn argument(&self, view: &View, proof: Proof) -> Argument {
        Argument::new(view, proof, &self.region.instances)
    }
}

fn scope(view: &View, goal: Instance) -> (Start, u32, Place, Option<u32>) {
    let rule = &view.rules[goal.rule];
    (view.start, goal.step, rule.place, rule.timing.last())
}
