//! The message for a situation that leaves no choice.

use std::collections::{BTreeMap, BTreeSet};

use super::Obstruction;
use super::search::{ChosenSamples, DeadEnd};
use crate::design::algebra::{DEFAULT_BUDGET, Effort, Inequalities, logic};
use crate::design::builder::{ContractBuilder, Translation};
use crate::design::failure::cause;
use crate::design::timeline::Timeline;
use crate::diagnostic::{
    Code, Diagnostic, SPLIT_WINDOW, Severity, listed, listed_names, table_of_signals,
};
use crate::ir::{
    ClauseKind, Contract, Formula, NetworkKind, Relation, SignalId, Timing, Turn, print,
};
use crate::lp::{Constraint, Point, Solver, Var};
use crate::number::Rational;
use crate::source::Span;
use crate::verify::{sample, signal_of, time_of};

const MOST_MARKED: usize = 9;
const MOST_SIGNALS: usize = 10;
const MOST_STEPS: usize = 6;

pub(super) fn diagnose(
    timeline: &Timeline,
    solver: &Solver,
    obstruction: Obstruction,
) -> Diagnostic {
    let contract = &timeline.rules.network.parts[0].contract;
    let (dead_end, is_reached) = match obstruction {
        Obstruction::Reached(dead_end) => (dead_end, true),
        Obstruction::NotRuledOut(dead_end) => (dead_end, false),
        Obstruction::Halted(halt) => {
            let name = &contract.name;
            let message =
                format!("it is undecided whether `{name}` is realizable: {}", cause(halt));
            return Diagnostic::warning(Code::UNPROVED, message).at(contract.span, "").help(
                "split the contract, or tie fewer outputs together by `or`, `=>`, `abs`, `min` and `max`",
            );
        }
    };
    let choice = ChosenSamples::new(timeline, dead_end.turn, dead_end.step);
    let effort = Effort::new(solver, DEFAULT_BUDGET);
    let mut explanation = Explanation { timeline, contract, choice, effort, dead_end, is_reached };
    explanation.narrow();
    explanation.round();
    explanation.diagnostic()
}

struct Explanation<'a> {
    timeline: &'a Timeline,
    contract: &'a Contract,
    choice: ChosenSamples<'a>,
    effort: Effort,
    dead_end: DeadEnd,
    is_reached: bool,
}

impl Explanation<'_> {
    fn wanted(&self) -> Vec<Constraint> {
        self.timeline.constraints(&self.dead_end.demands)
    }

    /// Keeps only the demands that conflict.
    fn narrow(&mut self) {
        let left = self.choice.left_by(&self.dead_end.situation, &self.wanted());
        if let Ok(Err(conflict)) = self.effort.satisfy(&left, &Point::default()) {
            let needed = self.effort.minimal(&left, conflict).into_iter();
            self.dead_end.demands = needed.map(|at| self.dead_end.demands[at]).collect();
        }
    }

    /// The samples of signals that the conflict reads: those chosen, and those given.
    fn samples(&self) -> (Vec<Var>, Vec<Var>) {
        let read = logic::through_maxima(logic::variables(&self.wanted()), |it| {
            self.timeline.arguments(it)
        });
        let of_signals = read.into_iter().filter(|&var| self.timeline.source(var).is_some());
        of_signals.partition(|&var| self.choice.includes(var))
    }

    fn signal(&self, var: Var) -> SignalId {
        self.port(var).unwrap_or(SignalId(0))
    }

    /// `None` for a maximum.
    fn port(&self, var: Var) -> Option<SignalId> {
        let (source, wires) =
            (self.timeline.source(var)?, &self.timeline.rules.network.parts[0].wires);
        self.contract.signal_ids().find(|signal| wires[signal.index()].source == source)
    }

    /// Moves values to round numbers, one at a time, where that leaves a dead end.
    fn round(&mut self) {
        let wanted = self.wanted();
        for var in self.samples().1.into_iter().rev().take(MOST_SIGNALS) {
            let scale = &self.contract.unit(self.signal(var)).scale;
            let shown = self.dead_end.situation.get(var) / scale;
            let roundings = (1..=3).flat_map(|digits| {
                [Rational::round, Rational::floor, Rational::ceil]
                    .map(|to| shown.significant(digits, to))
            });
            let moved = roundings.take_while(|value| *value != shown).map(|value| {
                let mut situation = self.dead_end.situation.clone();
                situation.0.insert(var, value * scale);
                situation
            });
            let is_dead_end = |situation: &Point| {
                let left = self.choice.left_by(situation, &wanted);
                self.dead_end.history.iter().all(|fact| logic::holds_at(fact, situation))
                    && matches!(self.effort.satisfy(&left, &Point::default()), Ok(Err(_)))
            };
            if let Some(rounder) = moved.into_iter().find(is_dead_end) {
                self.dead_end.situation = rounder;
            }
        }
    }

    fn diagnostic(&self) -> Diagnostic {
        let (name, step) = (&self.contract.name, self.dead_end.step);
        let is_output = self.dead_end.turn == Some(Turn::Outputs);
        let (chosen, given) = self.samples();
        let names = chosen.iter().map(|&var| self.contract.signal_name(self.signal(var)));
        let what = if chosen.is_empty() {
            "output".to_owned()
        } else {
            format!("value of {}", listed_names(names, 4))
        };
        let (code, noun) = match is_output {
            true if self.timeline.rules.network.kind == NetworkKind::Model => {
                (Code::UNREALIZABLE, "laws")
            }
            true => (Code::UNREALIZABLE, "guarantees"),
            false => (Code::DEAD_END, "assumptions"),
        };
        let when = if given.is_empty() && self.is_reached { "" } else { "in some situations " };
        let (severity, finding) = match (self.is_reached, is_output) {
            (true, true) => (Severity::Error, "cannot be implemented"),
            (true, false) => (Severity::Error, "leaves its environment no choice"),
            (false, _) => (Severity::Warning, "may not be realizable"),
        };
        let message = format!("`{name}` {finding}: {when}no {what} meets its {noun}");
        let mut diagnostic = Diagnostic::new(severity, code, message);
        for (span, label) in self.marks().into_iter().take(MOST_MARKED) {
            diagnostic = diagnostic.mark(span, label);
        }
        if diagnostic.primary.is_none() {
            diagnostic = diagnostic.at(self.contract.span, "");
        }
        if !given.is_empty() {
            diagnostic =
                diagnostic.note(format!("this situation can arise:{}", self.table(&given)));
        }
        if !self.is_reached {
            return diagnostic
                .note(format!("it is not reachable from time 0 up to step {step}, but induction cannot rule it out later"))
                .help("if it is never reached, add a clause that excludes it; if it is, a greater `--depth` finds the run");
        }
        diagnostic = diagnostic.note(format!("it is reachable from time 0, at step {step}"));
        let origins = self.dead_end.demands.iter().filter_map(|&it| self.timeline.origin(it));
        if { origins }.any(|origin| self.timeline.rules.condition(origin).deadline > 0) {
            diagnostic = diagnostic.help(SPLIT_WINDOW);
        }
        match self.requirement() {
            Some(text) => diagnostic.help(format!("the marked clauses can be met only where `{text}`; require that, or loosen one of them")),
            None if given.is_empty() => diagnostic.help("loosen or remove one of the marked clauses"),
            None => diagnostic.help("exclude this situation, or loosen one of the marked clauses"),
        }
    }

    /// Each conflicting condition, with what it asks for in the situation.
    fn marks(&self) -> BTreeMap<Span, String> {
        let mut asked: BTreeMap<Span, Vec<String>> = BTreeMap::new();
        let left = self.choice.left_by(&self.dead_end.situation, &self.wanted());
        for (&demand, left) in self.dead_end.demands.iter().zip(&left) {
            let Some(origin) = self.timeline.origin(demand) else { continue };
            let condition = self.timeline.rules.condition(origin);
            asked.entry(condition.span).or_default().extend(self.bound(left, &condition.formula));
        }
        let label = |bounds: Vec<String>| match bounds.is_empty() {
            true if left.len() == 1 => "this cannot be met".to_owned(),
            true => "this is part of the conflict".to_owned(),
            false => format!("this asks for {}", listed(bounds, 3)),
        };
        asked.into_iter().map(|(span, bounds)| (span, label(bounds))).collect()
    }

    /// `u <= -0.3 m/s^2`, where the constraint is a bound on one signal.
    fn bound(&self, constraint: &Constraint, written: &Formula) -> Option<String> {
        let row = constraint.as_row()?;
        let [(var, coefficient)] = &row.terms[..] else { return None };
        let signal = self.port(*var).filter(|&it| !self.contract.unit(it).is_discrete())?;
        let relation = match written {
            Formula::Atom(it) if it.relation == Relation::Equal => "=",
            _ if coefficient.is_positive() => "<",
            _ => ">",
        };
        let (name, edge) = (self.contract.signal_name(signal), if row.strict { "" } else { "=" });
        let value = self.contract.unit(signal).show(&(&row.bound / coefficient));
        Some(format!("{name} {relation}{edge} {value}"))
    }

    /// What the situation lacks, where the conflict is among plain rows.
    fn requirement(&self) -> Option<String> {
        let is_chosen = |var| self.choice.includes(var);
        let mut lines = Inequalities::new(&self.effort, &is_chosen);
        for demand in self.wanted() {
            lines.extend([demand.as_row()?.clone()]);
        }
        lines.eliminate(|_| true, None).ok()?;
        let mut rows = lines.into_rows()?.into_iter().map(Constraint::Atom);
        let lacking = rows.find(|row| !logic::holds_at(row, &self.dead_end.situation))?;
        let is_fixed = |&demand: &_| {
            self.timeline
                .origin(demand)
                .is_some_and(|origin| self.timeline.rules.condition(origin).timing.is_fixed())
        };
        let timing =
            if self.dead_end.demands.iter().any(is_fixed) { Timing::At } else { Timing::From };
        let mut builder = ContractBuilder::with_ports_of(self.contract);
        let signal = |var| self.port(var);
        let translation = Translation {
            signal: &signal,
            arguments: &|var| self.timeline.arguments(var),
            timing,
            keeps_scale: false,
        };
        builder.add(ClauseKind::Assumption, None, self.contract.span, &lacking, &translation);
        let mut built = builder.finish();
        // It holds from the step at which the conflicting rules start, not just from this one.
        let firsts =
            self.dead_end.demands.iter().map(|it| self.timeline.rules[it.rule].timing.first());
        let delay = self.dead_end.step - firsts.max()?;
        if let Timing::From(first) = &mut built.conditions.first_mut()?.timing {
            *first = first.saturating_sub(delay);
        }
        Some(print::conditions(&built, &built.conditions))
    }

    /// A row for each signal that the conflict reads, with the steps that lead up to it.
    fn table(&self, given: &[Var]) -> String {
        let mut known = BTreeSet::from_iter(logic::variables(&self.dead_end.history));
        known.extend(given);
        let signals = BTreeSet::from_iter(given.iter().map(|&var| signal_of(var)));
        let of_those = known.iter().filter(|&&var| signals.contains(&signal_of(var)));
        let earlier = of_those.map(|&var| time_of(var)).rev();
        let mut steps = BTreeSet::new();
        for step in given.iter().rev().map(|&var| time_of(var)).chain(earlier) {
            steps.extend((steps.len() < MOST_STEPS).then_some(step));
        }
        let last = i64::from(self.dead_end.step);
        let heading = |&step: &i64| match step - last {
            _ if self.is_reached => step.to_string(),
            0 => "n".to_owned(),
            back => format!("n{back}"),
        };
        let mut rows =
            vec![Vec::from_iter(["step".to_owned()].into_iter().chain(steps.iter().map(heading)))];
        for &signal in signals.iter().take(MOST_SIGNALS) {
            let id = self.signal(sample(signal, 0));
            let (name, unit) = (self.contract.signal_name(id), self.contract.unit(id));
            let head = unit.heading(&name);
            let cell = |&step: &i64| match sample(signal, step) {
                var if known.contains(&var) => unit.cell(&self.dead_end.situation.get(var)),
                _ => "·".to_owned(),
            };
            rows.push([head].into_iter().chain(steps.iter().map(cell)).collect());
        }
        let mut text = table_of_signals(&rows, signals.len().saturating_sub(MOST_SIGNALS));
        if rows.iter().flatten().any(|cell| cell == "·") {
            text += "\n  (· is a value that plays no part)";
        }
        text
    }
}
