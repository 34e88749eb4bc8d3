//! A budget from the multipliers of a worst value: each fact adds its multiplier times its tolerance.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::kernel::Inference;
use crate::kernel::time_of;
use crate::lp::{Constraint, Extended, Optimum, Point, Problem, Row, Solver, Var, holds};
use crate::number::Rational;
use crate::source::Span;
use crate::verify::Verdict;
use crate::verify::budget::{Budget, Share};
use crate::verify::examine::Examiner;
use crate::verify::loops::Influence;
use crate::verify::outcome::{Obligation, Outcome};
use crate::verify::proof_state::ProofState;
use crate::verify::rules::{Instance, Origin, RuleId, Rules, shifted, shifted_row, variables};
use crate::verify::view::{Start, View};

/// Of a clause with more rows than this, in all its parts, only the first and the last are measured.
const MOST_MEASURED: usize = 16;
/// The coefficients in the case searches for one budget.
const SEARCH: usize = 400_000;

/// Gives each verified clause a budget, on the obligation that comes nearest to failing.
pub fn of_verified(examiner: &mut Examiner, states: &[ProofState], outcome: &mut Outcome) {
    let rules = examiner.rules;
    let verified =
        outcome.obligations.iter().enumerate().filter(|it| it.1.verdict == Verdict::Verified);
    let entries = FxHashMap::from_iter(verified.map(|(at, it)| (Some(it.origin), at)));
    let mut clauses: BTreeMap<Span, Vec<(RuleId, usize)>> = BTreeMap::new();
    for rule in rules.obligations().filter(|&rule| rules[rule].row().is_some()) {
        if let Some(&at) = entries.get(&rules[rule].origin) {
            clauses
                .entry(rules.clause(outcome.obligations[at].origin).span)
                .or_default()
                .push((rule, at));
        }
    }
    for mut rows in clauses.into_values() {
        let state = |rule: RuleId| &states[rules.obligation_index(rule).unwrap_or_default()];
        if rows.iter().any(|&(rule, _)| state(rule).has_loop_invariant) {
            let extents = rows
                .iter()
                .filter_map(|&(rule, at)| Some((state(rule).details().extent.as_ref()?, at)));
            if let Some((extent, at)) = extents.max_by_key(|it| &it.0.ceiling) {
                let excess = extent.reached.map(|(excess, _)| Rational::rounded(excess));
                outcome.obligations[at].budget =
                    excess.map(|it| of_run(rules, it, &extent.influences));
            }
            continue;
        }
        let worst = |&(_, at): &(RuleId, usize)| outcome.obligations[at].worst.clone();
        let tightest = rows.iter().map(worst).max().flatten();
        rows.retain(|row| worst(row) == tightest);
        if rows.len() > MOST_MEASURED {
            rows.drain(MOST_MEASURED / 2..rows.len() - MOST_MEASURED / 2);
        }
        // With facts on fixed times, only a ceiling that holds at any time is a budget.
        let measure = |(rule, at): (RuleId, usize)| {
            let (timing, goal) =
                (rules[rule].timing, Instance { step: rules[rule].timing.first(), rule });
            let start = if rules.has_fixed_facts && !timing.is_fixed() {
                Start::Anywhere
            } else {
                Start::Zero
            };
            let view = View::before(rules, goal, start);
            let limit = examiner.measure(&view, goal, None, false).ok()?.0?;
            let worst = limit.ceiling.finite()? - &rules[rule].row()?.bound;
            (!worst.is_positive()).then_some((worst, at, goal, limit.premises))
        };
        let measured = rows.into_iter().rev().map(measure).collect::<Option<Vec<_>>>();
        if let Some((_, at, goal, facts)) =
            measured.into_iter().flatten().max_by(|a, b| a.0.cmp(&b.0))
        {
            let Obligation { budget, .. } = &mut outcome.obligations[at];
            *budget = of_goal(rules, examiner.solver, goal, &facts);
        }
    }
}

/// `facts` are those that set the goal's worst value.
pub fn of_goal(
    rules: &Rules,
    solver: &Solver,
    goal: Instance,
    facts: &[Instance],
) -> Option<Budget> {
    let (claim, solver) =
        (shifted_row(rules[goal.rule].row()?, goal.step), solver.rationed(SEARCH));
    let constraints = Vec::from_iter(facts.iter().map(|&fact| rules.constraint(fact)));
    let problem = Problem::from_iter(constraints.iter().cloned());
    let Ok(Optimum::Finite(proof, best)) =
        solver.maximize(&problem, &claim.terms, &Point::default())
    else {
        return None;
    };
    let (point, excess) = (best.point(), proof.ceiling().finite()? - &claim.bound);
    let mut active: Vec<(Instance, Row)> = Vec::new();
    for (&fact, constraint) in facts.iter().zip(&constraints) {
        each_row_at(constraint, point, &mut |row| {
            active.push((fact, Row { strict: false, ..row.clone() }))
        });
    }
    let origins = origins(rules, goal, facts);
    // A tolerance that grows with a signal, as 1 % of a reading does, is charged in full to its own
    // fact, unless that changes the optimum.
    [true, false].into_iter().find_map(|freezes| {
        let (rows, tolerances): (Vec<Row>, Vec<Rational>) = active
            .iter()
            .map(|(fact, row)| with_tolerance(rules, *fact, row, freezes.then_some(point)))
            .unzip();
        let Optimum::Finite(found, _) = solver.maximize_rows(&rows, &claim.terms, point).ok()?
        else {
            return None;
        };
        (*found.ceiling() == Extended::Finite(&excess + &claim.bound)).then_some(())?;
        let premises = found.premises().to_vec();
        let [Inference::Sum(weights)] = &found.into_inferences()[..] else { return None };
        let ((_, scale), weights) = weights.split_last()?;
        let share = |(at, weight): &(usize, Rational)| {
            let (row, fact) = (premises[*at], active[premises[*at]].0);
            let origin = origins.get(&fact)?;
            let kind = rules.condition(*origin).timing.is_fixed().then_some("start");
            let amount = weight / scale * &tolerances[row];
            Some(Share { clause: origin.clause_ref(&rules.network), amount, kind })
        };
        Some(Budget::new(excess.clone(), weights.iter().filter_map(share)))
    })
}

/// The rows of the case in which a point lies.
fn each_row_at(constraint: &Constraint, point: &Point, visit: &mut impl FnMut(&Row)) {
    match constraint {
        Constraint::Atom(row) => visit(row),
        Constraint::All(all) => all.iter().for_each(|part| each_row_at(part, point, visit)),
        Constraint::Any(any) => {
            let met = any.iter().find(|case| holds(case, &|var| point.get(var)));
            met.into_iter().for_each(|case| each_row_at(case, point, visit));
        }
    }
}

/// The condition behind each fact. The definition of a maximum belongs to a fact that reads it.
fn origins(rules: &Rules, goal: Instance, facts: &[Instance]) -> FxHashMap<Instance, Origin> {
    let lead = |fact: &Instance| rules[fact.rule].lead().map(|var| shifted(var, fact.step));
    let mut facts = facts.to_vec();
    facts.sort_by_cached_key(|fact| {
        (rules[fact.rule].origin.is_none(), std::cmp::Reverse(lead(fact)))
    });
    let own = variables(&rules.constraint(goal));
    let (mut readers, mut origins) = <(FxHashMap<Var, Origin>, FxHashMap<_, _>)>::default();
    for fact in facts {
        let reader = || readers.get(&lead(&fact).filter(|var| !own.contains(var))?).copied();
        if let Some(origin) = rules[fact.rule].origin.or_else(reader) {
            origins.insert(fact, origin);
            readers.extend(variables(&rules.constraint(fact)).into_iter().map(|var| (var, origin)));
        }
    }
    origins
}

/// A row, and how far it lets its terms stray: from zero, or from the middle of a range that lies
/// to one side of zero. With a point, what widens both sides of a range takes its value there.
fn with_tolerance(
    rules: &Rules,
    fact: Instance,
    row: &Row,
    point: Option<&Point>,
) -> (Row, Rational) {
    let clause = |fact: Instance| Some(rules[fact.rule].origin?.clause_ref(&rules.network));
    let other_side = |(lead, coefficient): &(Var, Rational)| {
        let siblings = rules
            .facts_led
            .instances(*lead)
            .filter(|&it| it.step == fact.step && clause(it) == clause(fact));
        let mut rows = siblings.filter_map(|it| Some(shifted_row(rules[it.rule].row()?, it.step)));
        rows.find(|other| other.coefficient(*lead) == Some(&-coefficient))
    };
    let Some(other) = row.terms.last().filter(|_| clause(fact).is_some()).and_then(other_side)
    else {
        return (row.clone(), row.bound.clone());
    };
    let half = Rational::new(1, 2);
    let halves = row.terms.iter().chain(&other.terms).map(|(var, c)| (*var, c * &half));
    let common = Row::at_most(halves.collect(), Rational::ZERO).terms;
    let (mut row, mut width) = (row.clone(), (&row.bound + &other.bound) * half);
    let is_off_centre = row.bound.is_negative() || other.bound.is_negative();
    if let Some(point) = point {
        let rest = row.terms.iter().cloned().chain(common.iter().map(|(var, c)| (*var, -c)));
        row = Row::at_most(rest.collect(), &row.bound - point.evaluate(&common));
        width -= point.evaluate(&common);
    }
    let tolerance = if is_off_centre { width } else { row.bound.clone() };
    (row, tolerance)
}

/// The budget of a loop, from what each freedom adds in its worst run. The amounts are rounded.
pub fn of_run(rules: &Rules, excess: Rational, influences: &[Influence]) -> Budget {
    let share = |&Influence { signal, rule, amount }: &Influence| {
        let mut moves_state = rules.signals[signal].is_some_and(|source| source.part.is_none());
        rules[rule]
            .constraint
            .each_atom(&mut |row| moves_state |= row.terms.iter().any(|it| time_of(it.0) < 0));
        let kind = match (rules[rule].timing.is_fixed(), moves_state) {
            (true, _) => "start",
            (false, true) => "disturbances",
            (false, false) => "noise",
        };
        let clause = rules[rule].origin?.clause_ref(&rules.network);
        Some(Share { clause, amount: Rational::rounded(amount), kind: Some(kind) })
    };
    Budget::new(excess, influences.iter().filter_map(share))
}
