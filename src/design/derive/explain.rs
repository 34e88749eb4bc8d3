//! The messages for a gap that no contract fits.

use super::Deriver;
use super::needs::{Reason, Unmet};
use crate::design::algebra::{Effort, Halt};
use crate::design::failure::{Failure, clause_name, contradiction, marked, stated};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Condition, Network, Role};
use crate::lp::{Extended, GaveUp, Point, Problem, Var};
use crate::verify::{Instance, Origin, time_of};

const BOUND_THE_STATE: &str = "state an `invariant` that bounds the inner state, bring that state out as a port, or try a greater `--depth`";

impl Deriver<'_> {
    fn network(&self) -> &Network {
        &self.timeline.rules.network
    }

    /// What could have helped, and could not: "no assumption on the inputs of `Loop`".
    fn no_remedy(&self) -> String {
        match self.boundary.owner {
            None => format!("no assumption on the inputs of `{}`", self.network().name),
            Some(part) => format!("no guarantee of `{}`", self.network().part(part).name),
        }
    }

    pub(super) fn halted(&self, halt: Halt) -> Failure {
        let task = match self.boundary.owner {
            None => format!("compose `{}`", self.network().name),
            Some(part) => format!("find the contract of `{}`", self.network().part(part).name),
        };
        Failure::halted(halt, &task, self.boundary.span())
    }

    pub(super) fn explain(&self, Unmet { goal, reason }: Unmet) -> Failure {
        let network = self.network();
        let Some(origin) = self.timeline.origin(goal) else {
            return self.halted(GaveUp::Rejected.into());
        };
        let (subject, span) = (clause_name(network, origin), origin.condition(network).span);
        match reason {
            Reason::Halted(halt) => self.halted(halt),
            Reason::Impossible => Failure::refuted(self.impossible(goal, origin, &subject)),
            Reason::NotInductive => {
                let message =
                    format!("{} was found that keeps {subject} for all time", self.no_remedy());
                let label = format!("induction over {} steps does not show this", goal.step + 1);
                Failure::unknown(
                    Diagnostic::error(Code::UNPROVED, message)
                        .at(span, label)
                        .help(BOUND_THE_STATE),
                )
            }
        }
    }

    fn impossible(&self, goal: Instance, origin: Origin, subject: &str) -> Diagnostic {
        let (network, timeline) = (self.network(), self.timeline);
        let condition = origin.condition(network);
        let facts = self.facts_behind(goal);
        let when = if goal.step > 0 { format!(" at step {}", goal.step) } else { String::new() };
        let label = match self.miss(goal, &facts) {
            Some(Extended::Finite(miss)) => {
                format!("this can be violated by up to {}{when}", condition.unit.show(&miss))
            }
            Some(Extended::Infinity) => format!("this can be violated by any amount{when}"),
            _ => format!("this can fail{when}"),
        };
        let message = format!("{} can ensure {subject}", self.no_remedy());
        let error = Diagnostic::error(Code::INCOMPATIBLE, message).at(condition.span, label);
        let origins = facts.iter().filter_map(|&fact| timeline.origin(fact));
        let mut error = marked(error, origins.map(|origin| stated(network, origin)));
        let is_free = |&var: &Var| {
            let is_read = |&fact: &Instance| timeline.variables(fact).contains(&var);
            self.boundary.signal(var).is_none() && !facts.iter().any(is_read)
        };
        let mut free = timeline.variables(goal).into_iter().filter(is_free);
        if let Some((source, step)) =
            free.find_map(|var| Some((timeline.source(var)?, time_of(var))))
        {
            let name = network.source_name(source);
            error = error.note(format!("nothing is known about `{name}` at step {step}"));
        }
        let is_plain_input = |&var: &_| self.boundary.role(var) == Some(Role::Input);
        let input = timeline.variables(goal).into_iter().rfind(is_plain_input);
        if let Some(input) = input.and_then(|var| timeline.source(var))
            && self.boundary.owner.is_none()
            && condition.late
        {
            let name = &network.contract.port_of(input.signal).name;
            error = error.help(format!(
                "if `{name}` is chosen after the outputs of each step, declare it `strict in`"
            ));
        }
        error.help(match (self.boundary.owner, facts.is_empty()) {
            (None, true) => "add a guarantee about the signals that it reads, or loosen it",
            (None, false) => "tighten the marked guarantees, or loosen it",
            (Some(_), _) => "let the part see or drive more of what this depends on, tighten the other parts, or loosen it",
        })
    }

    /// The worst value of an obligation that is one row.
    fn miss(&self, goal: Instance, facts: &[Instance]) -> Option<Extended> {
        let claim = self.timeline.constraint(goal);
        let (row, problem) =
            (claim.as_row()?, Problem::from_iter(self.timeline.constraints(facts)));
        let optimum = self.solver.maximize(&problem, &row.terms, &Point::default()).ok()?;
        // With the ports left free, only what they play no part in is known to be reached.
        let mut read = facts.iter().chain([&goal]).flat_map(|&it| self.timeline.variables(it));
        read.all(|var| self.boundary.signal(var).is_none())
            .then(|| optimum.supremum().minus(&row.bound))
    }

    /// The clauses of the network explain a contradiction best, where they show it themselves.
    pub(super) fn explain_conflict(&self, conflict: &[Condition], is_exact: bool) -> Failure {
        let (network, rules) = (self.network(), &self.timeline.rules);
        let message = format!("{} can ensure all that is asked", self.no_remedy());
        let error = Diagnostic::error(Code::INCOMPATIBLE, message);
        if let Ok(Some(origins)) =
            contradiction(rules, rules.horizon, true, &Effort::unlimited(self.solver))
        {
            let error = marked(error, origins.into_iter().map(|it| stated(network, it)));
            let error = error.note("no run meets all that is marked");
            return Failure::refuted(error.help("loosen or correct one of the marked clauses"));
        }
        let is_in_conflict =
            |origin: Origin| conflict.iter().any(|it| it.span == origin.condition(network).span);
        let goals =
            rules.obligations().filter(|&rule| rules[rule].origin.is_some_and(is_in_conflict));
        let goals =
            Vec::from_iter(goals.map(|rule| Instance { step: rules[rule].timing.first(), rule }));
        let facts = goals.iter().flat_map(|&goal| self.facts_behind(goal));
        let origins = facts.chain(goals.iter().copied()).filter_map(|it| self.timeline.origin(it));
        let span = conflict.iter().map(|it| it.span).find(|&span| span != self.boundary.span());
        let located = |error: Diagnostic| {
            let error = error.at(
                span.unwrap_or(self.boundary.span()),
                "this cannot be ensured along with the rest",
            );
            marked(error, origins.map(|it| stated(network, it)))
        };
        if is_exact {
            return Failure::refuted(
                located(error)
                    .note("the ports do not tell enough: whatever values they take, the inner signals can break a demand")
                    .help("loosen a marked demand, tighten a marked fact, or let the ports show more"),
            );
        }
        let message = format!("{} was found that ensures all that is asked", self.no_remedy());
        let error = located(Diagnostic::error(Code::UNPROVED, message));
        Failure::unknown(
            error.note("the inner signals remember more than was looked at").help(BOUND_THE_STATE),
        )
    }
}
