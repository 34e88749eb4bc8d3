//! All that the facts imply about the ports, step by step.
//!
//! A condition that ends at one step may rest only on what is known by then, so each step and each
//! move in it has a projection of its own.

use super::boundary::Visibility;
use super::{Deriver, Projection, Projections};
use crate::design::algebra::{Effort, Halt};
use crate::design::builder::ContractBuilder;
use crate::design::networks;
use crate::design::timeline::Timeline;
use crate::ir::{ClauseKind, Contract, Role, Timing};
use crate::lp::{GaveUp, Point, Var};
use crate::verify::{Instance, Start};

/// Where the memory has no end, a window looks back a step for each inner state, up to this many.
const MOST_STATES: u32 = 4;

impl Deriver<'_> {
    pub(super) fn offers(&self) -> Result<Projections, Halt> {
        let (rules, memory) = (&self.timeline.rules, &self.memory);
        let whole = if rules.has_fixed_facts {
            rules.horizon + memory.span
        } else {
            rules.horizon.max(memory.span)
        };
        let usual = whole.max(rules.horizon * memory.states.min(MOST_STATES));
        let last = self
            .limits
            .depth
            .map_or(usual, |depth| depth.min(if memory.states == 0 { whole } else { depth }));
        let mut offers = Projections { projections: Vec::new(), depth: 0, is_exact: false };
        for step in 0..=last {
            match self.offers_at(step, Self::offer) {
                Ok(projections) => offers.projections.extend(projections),
                // A window that nobody asked for may as well be shorter.
                Err(Halt::OverBudget | Halt::GaveUp(GaveUp::TooManyCases))
                    if self.limits.depth.is_none() && step > rules.horizon =>
                {
                    break;
                }
                Err(halt) => return Err(halt),
            }
            offers.depth = step;
        }
        offers.is_exact = memory.states == 0 && offers.depth >= whole;
        Ok(offers)
    }

    /// Whether the facts of a window say no more about the ports than a result does. They may, where
    /// they rule out some of what the other side can do.
    pub(super) fn says_all(&self, result: &Contract, depth: u32) -> bool {
        let Ok(projections) = self.offers_at(depth, Self::side_effects) else { return false };
        let (mut claimed, mut given) = (ContractBuilder::with_ports_of(result), result.clone());
        projections.iter().for_each(|it| self.write(it, ClauseKind::Guarantee, &mut claimed));
        given.clauses.iter_mut().for_each(|it| it.kind = ClauseKind::Guarantee);
        given.conditions.iter_mut().for_each(|it| it.late = false);
        let timeline =
            Timeline::new(&networks::refinement(&given.into(), &claimed.finish().into()));
        let rules = &timeline.rules;
        rules.obligations().all(|rule| {
            let goal = Instance { step: rules[rule].timing.first(), rule };
            let start = if rules[rule].timing.is_fixed() { Start::Zero } else { Start::Anywhere };
            let facts = timeline.constraints(&timeline.facts_for(goal, start, |_| true));
            let denial = rules.constraint(goal).negated();
            let effort = Effort::new(self.solver, self.limits.budget);
            matches!(effort.satisfy(facts.iter().chain([&denial]), &Point::default()), Ok(Err(_)))
        })
    }

    fn offers_at(
        &self,
        step: u32,
        find: fn(&Self, u32, Role, Start) -> Result<Projection, Halt>,
    ) -> Result<Vec<Projection>, Halt> {
        let roles: &[Role] = if self.boundary.owner.is_none() {
            &[Role::Output]
        } else {
            &[Role::Input, Role::StrictInput]
        };
        let starts = [Start::Anywhere, Start::Zero];
        let starts = &starts[..if self.timeline.rules.has_fixed_facts { 2 } else { 1 }];
        let moves = roles.iter().flat_map(|&role| starts.iter().map(move |&start| (role, start)));
        moves.map(|(role, start)| find(self, step, role, start)).collect()
    }

    /// The constraints whose latest sample is of a port with this role, at this step.
    fn offer(&self, step: u32, role: Role, start: Start) -> Result<Projection, Halt> {
        self.projected(&self.boundary.samples(role, step), (step, role), start, true)
    }

    /// The constraints whose latest sample belongs to an earlier move.
    fn side_effects(&self, step: u32, role: Role, start: Start) -> Result<Projection, Halt> {
        let roles = [Role::Input, Role::Output, Role::StrictInput];
        let samples =
            (0..=step).flat_map(|step| roles.map(|role| self.boundary.samples(role, step)));
        self.projected(&Vec::from_iter(samples.flatten()), (step, role), start, false)
    }

    fn projected(
        &self,
        seeds: &[Var],
        (step, role): (u32, Role),
        start: Start,
        is_own: bool,
    ) -> Result<Projection, Halt> {
        let (timeline, boundary) = (self.timeline, &self.boundary);
        let trusts_obligations =
            is_own && start == Start::Anywhere && timeline.rules.has_fixed_facts;
        let place = timeline.place(boundary.owner, role.turn());
        let usable = timeline.usable((step, place), start, trusts_obligations);
        let visibility = Visibility { step, last: Some(role), withheld: Vec::new() };
        let is_inner = |var| !boundary.is_visible(&visibility, var);
        let slice = timeline.slice(seeds, is_inner, usable, usize::MAX);
        let effort = Effort::new(self.solver, self.limits.budget);
        // Facts that contradict each other offer nothing, and the checker will name them.
        let mut projection =
            self.statements(&slice).project(&is_inner, &effort)?.unwrap_or_default();
        let mut constraints = std::mem::take(&mut projection.facts);
        constraints.retain(|it| {
            (boundary.now(&projection.signals_read(it)) == Some((step.into(), role))) == is_own
        });
        let timing = if start == Start::Zero { Timing::At } else { Timing::From };
        Ok(Projection { constraints, maxima: projection.maxima, timing, origin: None })
    }
}
