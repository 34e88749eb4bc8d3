//! Building, rewriting and reading constraints.

use std::collections::BTreeSet;

use crate::lp::{Constraint, Point, Row, Var, holds};
use crate::number::Rational;

pub const TRUE: Constraint = Constraint::All(Vec::new());
pub const FALSE: Constraint = Constraint::Any(Vec::new());

/// The conjunction, flat and with constants folded.
pub fn all(parts: impl IntoIterator<Item = Constraint>) -> Constraint {
    Constraint::joined(parts, true)
}

/// The disjunction, flat and with constants folded.
pub fn any(parts: impl IntoIterator<Item = Constraint>) -> Constraint {
    Constraint::joined(parts, false)
}

/// What a constraint joins by `and`.
pub fn conjuncts(constraint: Constraint) -> Vec<Constraint> {
    match constraint {
        Constraint::All(all) => all.into_iter().flat_map(conjuncts).collect(),
        other => vec![other],
    }
}

/// The constraint with each row replaced, and those that have no variable left folded away.
pub fn rewritten(constraint: &Constraint, replace: &impl Fn(&Row) -> Row) -> Constraint {
    match constraint {
        Constraint::All(parts) => all(parts.iter().map(|part| rewritten(part, replace))),
        Constraint::Any(parts) => any(parts.iter().map(|part| rewritten(part, replace))),
        Constraint::Atom(row) => match replace(row) {
            row if !row.terms.is_empty() => Constraint::Atom(row),
            row if is_false(&row) => FALSE,
            _ => TRUE,
        },
    }
}

/// Whether a row with no variables fails.
pub fn is_false(row: &Row) -> bool {
    row.bound.is_negative() || row.strict && row.bound.is_zero()
}

/// The constraint on the variables for which `value` has none.
pub fn pinned(constraint: &Constraint, value: &impl Fn(Var) -> Option<Rational>) -> Constraint {
    rewritten(constraint, &|row| {
        let mut rest = Row { terms: Vec::new(), bound: row.bound.clone(), strict: row.strict };
        for (var, coefficient) in &row.terms {
            match value(*var) {
                Some(value) => rest.bound = &rest.bound - coefficient * value,
                None => rest.terms.push((*var, coefficient.clone())),
            }
        }
        rest
    })
}

/// `row` plus the multiple of `pivot` that cancels `var`. It is as strict as `row`.
pub fn cancelled(row: &Row, pivot: &Row, var: Var) -> Row {
    let Some((own, other)) = row.coefficient(var).zip(pivot.coefficient(var)) else {
        return row.clone();
    };
    let factor = -(own / other);
    let others = |term: &&(Var, Rational)| term.0 != var;
    let added = pivot.terms.iter().filter(others).map(|(var, c)| (*var, c * &factor));
    let terms = row.terms.iter().filter(others).cloned().chain(added).collect();
    Row { strict: row.strict, ..Row::at_most(terms, &row.bound + &factor * &pivot.bound) }
}

/// The same row times a positive number.
pub fn scaled(row: &Row, factor: &Rational) -> Row {
    let terms = row.terms.iter().map(|(var, c)| (*var, c * factor)).collect();
    Row { terms, bound: &row.bound * factor, strict: row.strict }
}

/// Sorted, and each once.
pub fn variables<'a>(constraints: impl IntoIterator<Item = &'a Constraint>) -> Vec<Var> {
    Vec::from_iter(BTreeSet::from_iter(constraints.into_iter().flat_map(crate::verify::variables)))
}

/// Some variables, and all that the maxima among them read.
pub fn through_maxima(
    vars: impl IntoIterator<Item = Var>,
    arguments: impl Fn(Var) -> Vec<Row>,
) -> BTreeSet<Var> {
    let (mut pending, mut found) = (Vec::from_iter(vars), BTreeSet::new());
    while let Some(var) = pending.pop() {
        if found.insert(var) {
            pending.extend(arguments(var).iter().flat_map(|it| &it.terms).map(|it| it.0));
        }
    }
    found
}

/// The number of coefficients and bounds.
pub fn size(constraint: &Constraint) -> usize {
    let mut size = 0;
    constraint.each_atom(&mut |row| size += 1 + row.terms.len());
    size
}

pub fn holds_at(constraint: &Constraint, point: &Point) -> bool {
    holds(constraint, &|var| point.get(var))
}

/// The rows of a convex piece of the constraint in which a solution lies.
pub fn piece_around<'a>(constraint: &'a Constraint, point: &Point) -> Vec<&'a Row> {
    match constraint {
        Constraint::Atom(row) => vec![row],
        Constraint::All(all) => all.iter().flat_map(|part| piece_around(part, point)).collect(),
        Constraint::Any(any) => {
            let met = any.iter().find(|case| holds_at(case, point));
            met.map(|case| piece_around(case, point)).unwrap_or_default()
        }
    }
}

/// That `var` is the largest of some arguments, each of which is a row's terms minus its bound.
pub fn is_maximum(var: Var, arguments: &[Row]) -> Constraint {
    let at_least = |argument: &Row| {
        let terms = argument.terms.iter().cloned().chain([(var, Rational::MINUS_ONE)]);
        Row::at_most(terms.collect(), argument.bound.clone())
    };
    let rows = Vec::from_iter(arguments.iter().map(at_least));
    let attained =
        Constraint::Any(rows.iter().map(|row| Constraint::Atom(row.mirrored())).collect());
    Constraint::All(rows.into_iter().map(Constraint::Atom).chain([attained]).collect())
}

/// One side of the equation, where the constraint is just a row and its mirror.
pub fn as_equation(constraint: &Constraint) -> Option<&Row> {
    let Constraint::All(all) = constraint else { return None };
    let [Constraint::Atom(row), Constraint::Atom(mirror)] = &all[..] else { return None };
    (!row.strict && *mirror == row.mirrored()).then_some(row)
}

pub fn all_rows(rows: Vec<Row>) -> Constraint {
    all(rows.into_iter().map(Constraint::Atom))
}

pub fn mentions(constraint: &Constraint, var: Var) -> bool {
    let mut is_found = false;
    constraint.each_atom(&mut |row| is_found |= row.coefficient(var).is_some());
    is_found
}
