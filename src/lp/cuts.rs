//! Lemmas that each need a split or two, and together spare an exponential search.
//!
//! Thirty terms `abs(x)` have 2^30 cases, but thirty lemmas `abs(x) <= 1` bound their sum at once.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::cases::Search;
use super::problem::{Extended, Point, Row, Terms, Var};
use crate::number::Rational;
use crate::stop::GaveUp;

/// The most combinations of cases to try for the range of one variable.
const MOST_CASES: usize = 128;
/// The most rows around a maximum, and their greatest length, from which to bound it.
const NEARBY_ROWS: usize = 24;
const SHORT_ROW: usize = 8;
const ENVELOPE_ROUNDS: usize = 12;

pub(super) fn strengthen(search: &mut Search, start: &Point) -> Result<(), GaveUp> {
    // Callers number variables in causal order, so ranges flow along a chain in one pass.
    let mut choices_on: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
    for &choice in &search.problem.given.choices {
        let rows = search.problem.choices[choice].iter().flat_map(|case| &case.rows);
        if let Some(last) = rows.filter_map(|&row| search.rows[row].terms.last()).map(|t| t.0).max()
        {
            choices_on.entry(last).or_default().push(choice);
        }
    }
    for (&var, choices) in &choices_on {
        let Ok(point) = search.relaxed_point(start)? else { return Ok(()) };
        bound_range(search, var, choices, &point)?;
    }
    for round in 0..ENVELOPE_ROUNDS {
        let Ok(point) = search.relaxed_point(start)? else { return Ok(()) };
        let mut progress = false;
        for (&var, choices) in &choices_on {
            for &choice in choices {
                let worth_trying = round == 0 || search.violates(choice, &point);
                if worth_trying && let Some(cut) = envelope(search, var, choice, &point)? {
                    let cuts_off = point.evaluate(&cut.terms) > cut.bound;
                    if cuts_off || round == 0 {
                        progress |= search.learn(cut, &[choice], &point)?;
                    }
                }
            }
        }
        if !progress {
            break;
        }
    }
    Ok(())
}

/// Learns the range of a variable over the cases of the choices that determine it.
fn bound_range(search: &mut Search, var: Var, choices: &[usize], at: &Point) -> Result<(), GaveUp> {
    let mut combinations = 1;
    let fits = |&&choice: &&usize| {
        combinations *= search.problem.choices[choice].len();
        combinations <= MOST_CASES
    };
    let choices: Vec<usize> = choices.iter().take_while(fits).copied().collect();
    for sign in [Rational::ONE, Rational::MINUS_ONE] {
        let objective = vec![(var, sign)];
        let split = highest(search, &objective, &choices, at)?;
        if split < highest(search, &objective, &[], at)? {
            let claim = match split {
                Extended::Finite(bound) => Row::at_most(objective, bound),
                _ => Row::at_most(Terms::new(), Rational::MINUS_ONE),
            };
            search.learn(claim, &choices, at)?;
        }
    }
    Ok(())
}

fn highest(
    search: &mut Search,
    objective: &Terms,
    choices: &[usize],
    start: &Point,
) -> Result<Extended, GaveUp> {
    let Some((&choice, rest)) = choices.split_first() else {
        return Ok(match search.budget.solve(&search.active_rows(), objective, start)? {
            (None, _) => Extended::MinusInfinity,
            (Some(best), Some(_)) => Extended::Finite(best.evaluate(objective)),
            (Some(_), None) => Extended::Infinity,
        });
    };
    let mut best = Extended::MinusInfinity;
    for case in &search.problem.choices[choice] {
        best = best.max(search.within(case, |search| highest(search, objective, rest, start))?);
        if best == Extended::Infinity {
            break;
        }
    }
    Ok(best)
}

/// For a choice between upper bounds on `var`, as a maximum is: the linear bound that holds in
/// every case by the rows nearby, and is lowest at `point`.
fn envelope(
    search: &mut Search,
    var: Var,
    choice: usize,
    point: &Point,
) -> Result<Option<Row>, GaveUp> {
    let upper_bound = |rows: &[usize]| match rows {
        [only] if search.rows[*only].coefficient(var)?.is_one() => Some(&search.rows[*only]),
        _ => None,
    };
    let cases = search.problem.choices[choice].iter().map(|case| upper_bound(&case.rows));
    let Some(cases) = cases.collect::<Option<Vec<&Row>>>() else { return Ok(None) };
    let (nearby, vars) = nearby_rows(search, var, &cases);

    // The unknowns: the cut's coefficient of each variable, its bound, then the multipliers with
    // which each case's row and the nearby rows add up to the cut.
    let unknown = |index: usize| Var(index as i64);
    let bound = unknown(vars.len());
    let mut rows = Vec::new();
    for (number, case) in cases.iter().enumerate() {
        let weights = (vars.len() + 1 + number * nearby.len()..).map(unknown).zip(&nearby);
        for (index, &other) in vars.iter().enumerate() {
            let sum =
                weights.clone().filter_map(|(w, row)| Some((w, row.coefficient(other)?.clone())));
            let terms = sum.chain([(unknown(index), Rational::MINUS_ONE)]).collect();
            let equal = Row::at_most(terms, -case.coefficient(other).cloned().unwrap_or_default());
            rows.extend([equal.mirrored(), equal]);
        }
        let sum = weights.clone().map(|(weight, row)| (weight, row.bound.clone()));
        rows.push(Row::at_most(sum.chain([(bound, Rational::MINUS_ONE)]).collect(), -&case.bound));
        let not_negative = |(weight, _)| Row::at_most(vec![(weight, (-1).into())], Rational::ZERO);
        rows.extend(weights.map(not_negative));
    }
    let depth = vars.iter().enumerate().map(|(index, &other)| (unknown(index), point.get(other)));
    let depth = Row::at_most(depth.chain([(bound, Rational::MINUS_ONE)]).collect(), Rational::ZERO);
    let (Some(best), Some(_)) = search.budget.solve(&rows, &depth.terms, &Point::default())? else {
        return Ok(None);
    };
    let terms = vars.iter().enumerate().map(|(index, &other)| (other, best.get(unknown(index))));
    Ok(Some(Row::at_most(terms.chain([(var, Rational::ONE)]).collect(), best.get(bound))))
}

/// Short rows that do not mention `var`, outwards from the cases, and the variables of all these.
fn nearby_rows<'a>(
    search: &'a Search<'_, '_>,
    var: Var,
    cases: &[&Row],
) -> (Vec<&'a Row>, Vec<Var>) {
    let others = |row: &Row| Vec::from_iter(row.terms.iter().map(|t| t.0).filter(|&v| v != var));
    let mut seen: BTreeSet<Var> = cases.iter().flat_map(|case| others(case)).collect();
    let mut queue: VecDeque<Var> = seen.iter().copied().collect();
    let mut candidates: Vec<&Row> = search.active.iter().map(|&row| &search.rows[row]).collect();
    candidates.retain(|row| row.terms.len() <= SHORT_ROW && row.coefficient(var).is_none());
    let mut nearby = Vec::new();
    while let Some(next) = queue.pop_front().filter(|_| nearby.len() < NEARBY_ROWS) {
        for row in candidates.extract_if(.., |row| row.coefficient(next).is_some()) {
            queue.extend(others(row).into_iter().filter(|&other| seen.insert(other)));
            nearby.push(row);
        }
    }
    (nearby, seen.into_iter().collect())
}
