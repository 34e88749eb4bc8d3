//! From constraints to bounds on one signal after another, by elimination.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::design::algebra::{Effort, Inequalities, logic};
use crate::ir::Turn;
use crate::kernel::sample;
use crate::lp::{Constraint, Point, Row, Solver, Var};
use crate::number::Rational;

const MOST_CASES: usize = 64;
const MOST_CHOICES: usize = 24;
/// The coefficients that one projection may write.
const BUDGET: usize = 1_000_000;
/// The operands that [`name_slabs`] makes are numbered from here, past those of any contract.
pub const FIRST_SLAB: usize = 1 << 30;
/// Fewer than this are projected as they are.
const FEWEST_SLABS: usize = 3;

pub struct Game<'a> {
    /// What the drawn values have to meet.
    pub own: Vec<&'a Constraint>,
    /// The assumptions on later inputs, all of which must be withstood. Without any, it is enough
    /// that some inputs leave a solution.
    pub assumed: Vec<&'a Constraint>,
    pub drawn: Vec<Var>,
    /// When a variable gets its value, if that is after the drawn ones.
    pub moment_of: &'a dyn Fn(Var) -> Option<(i64, Turn)>,
}

/// One convex case. Where its guards hold, each stage leaves room whatever the earlier ones drew.
#[derive(PartialEq)]
pub struct Cell {
    /// Rows on known values alone.
    pub guards: Vec<Row>,
    /// Each variable to draw, with the rows that bound it by known values and earlier variables.
    pub stages: Vec<(Var, Vec<Row>)>,
}

/// `None` where that takes too much work.
pub fn project(game: &Game, solver: &Solver) -> Option<Vec<Cell>> {
    let effort = Effort::new(solver, BUDGET);
    let (own, assumed) = (cases(&game.own, &effort)?, cases(&game.assumed, &effort)?);
    let [assumed] = &assumed[..] else { return None };
    if !assumed.is_empty() && own.len() > 1 {
        return None;
    }
    let (mut cells, is_convex) = (Vec::new(), own.len() == 1);
    for case in own {
        let [own, assumed] = [case, assumed.clone()].map(|rows| {
            let mut inequalities = Inequalities::new(&effort, &|_| true);
            inequalities.extend(rows);
            inequalities
        });
        let cell = cell(close(game, own, assumed, &effort)?, &game.drawn, is_convex)?;
        cells.extend(cell.filter(|cell| !cells.contains(cell)));
    }
    Some(cells)
}

impl Cell {
    /// Whether equations leave nothing to choose.
    pub fn is_point(&self) -> bool {
        self.stages.iter().all(|(_, rows)| equation(rows).is_some())
    }
}

/// The convex cases of some constraints, without those that can never hold.
fn cases(constraints: &[&Constraint], effort: &Effort) -> Option<Vec<Vec<Row>>> {
    let (rows, choices): (Vec<&Constraint>, Vec<&Constraint>) =
        constraints.iter().partition(|it| it.as_row().is_some());
    if choices.len() > MOST_CHOICES {
        return None;
    }
    rows.into_iter()
        .chain(choices)
        .try_fold(vec![Vec::new()], |cases, it| narrow(cases, it, effort))
}

fn narrow(mut cases: Vec<Vec<Row>>, by: &Constraint, effort: &Effort) -> Option<Vec<Vec<Row>>> {
    match by {
        Constraint::Atom(row) => {
            cases.iter_mut().for_each(|case| case.push(row.clone()));
            Some(cases)
        }
        Constraint::All(all) => all.iter().try_fold(cases, |cases, it| narrow(cases, it, effort)),
        Constraint::Any(any) => {
            let mut possible = Vec::new();
            for choice in any {
                for case in narrow(cases.clone(), choice, effort)? {
                    let found = effort.satisfy([&logic::all_rows(case.clone())], &Point::default());
                    possible.extend(found.ok()?.is_ok().then_some(case));
                }
                if possible.len() > MOST_CASES {
                    return None;
                }
            }
            Some(possible)
        }
    }
}

/// Eliminates all that gets its value after the drawn variables, the latest first.
fn close<'a>(
    game: &Game,
    mut own: Inequalities<'a>,
    mut assumed: Inequalities,
    effort: &Effort,
) -> Option<Inequalities<'a>> {
    while let Some((var, turn)) = next_open(game, own.rows().chain(assumed.rows()), effort)? {
        let others = assumed.rows_with(var);
        if turn == Turn::Outputs {
            others.iter().for_each(|row| assumed.remove(row));
        } else {
            for row in own.rows_with(var) {
                if let Some(worst) = against_worst(&row, &others, var) {
                    own.remove(&row);
                    own.extend([worst]);
                }
            }
            eliminate(&mut assumed, var)?;
        }
        if turn == Turn::Outputs || !own.rows_with(var).is_empty() {
            own.extend(others);
            eliminate(&mut own, var)?;
        }
    }
    own.extend(assumed.rows().cloned());
    Some(own)
}

/// Leaves no row with the variable, even where the rows contradict each other.
fn eliminate(inequalities: &mut Inequalities, var: Var) -> Option<()> {
    inequalities.eliminate(|it| it == var, None).ok()?;
    inequalities.rows_with(var).iter().for_each(|row| inequalities.remove(row));
    Some(())
}

/// Of the variables that get their values last, the one that is cheapest to eliminate.
fn next_open<'r>(
    game: &Game,
    rows: impl Iterator<Item = &'r Row>,
    effort: &Effort,
) -> Option<Option<(Var, Turn)>> {
    let mut signs: BTreeMap<Var, [usize; 2]> = BTreeMap::new();
    for row in rows {
        effort.spend(1).ok()?;
        for (var, coefficient) in &row.terms {
            signs.entry(*var).or_default()[usize::from(coefficient.is_positive())] += 1;
        }
    }
    let rank = |(var, [lower, upper]): (Var, [usize; 2])| {
        Some(((game.moment_of)(var)?, Reverse(lower * upper), var))
    };
    Some(signs.into_iter().filter_map(rank).max().map(|((_, turn), _, var)| (var, turn)))
}

/// `row` where `var` does it the most harm, if just one of `bounds` says how much that is.
fn against_worst(row: &Row, bounds: &[Row], var: Var) -> Option<Row> {
    let sign = row.coefficient(var)?.sign();
    let mut same_side =
        bounds.iter().filter(|it| it.coefficient(var).is_some_and(|c| c.sign() == sign));
    let only =
        equation(bounds).or_else(|| same_side.next().filter(|_| same_side.next().is_none()))?;
    Some(logic::cancelled(row, only, var))
}

/// Holds `None` where the rows contradict each other. Several cells must have the same stages, so
/// only one that `is_alone` may add some.
fn cell(mut own: Inequalities, drawn: &[Var], is_alone: bool) -> Option<Option<Cell>> {
    let slabs = if is_alone { name_slabs(&mut own, drawn) } else { Vec::new() };
    if slabs.is_empty() && own.rows().count() <= MOST_CASES {
        own.prune(0).ok()?;
    }
    let mut stages = Vec::new();
    for &var in slabs.iter().chain(drawn).rev() {
        let rows = sorted(own.rows_with(var));
        eliminate(&mut own, var)?;
        let pair = equation(&rows).map(|row| vec![row.clone(), row.mirrored()]);
        stages.push((var, pair.unwrap_or(rows)));
    }
    stages.reverse();
    Some(own.into_rows().map(|guards| Cell { guards: sorted(guards), stages }))
}

/// In an order that lets equal cells compare equal.
fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by(|a, b| a.terms.cmp(&b.terms));
    rows
}

/// Gives a variable to each sum of `drawn` ones that is bounded on both sides, if there are
/// several. Equations then undo a dense matrix, where inequalities would multiply.
fn name_slabs(inequalities: &mut Inequalities, drawn: &[Var]) -> Vec<Var> {
    let by_terms = BTreeMap::from_iter(inequalities.rows().map(|row| (&row.terms, row)));
    let slab = |&upper: &&Row| {
        let lower = *by_terms.get(&upper.mirrored().terms)?;
        let is_slab = upper.terms.iter().filter(|term| drawn.contains(&term.0)).count() > 1
            && upper.terms[0].1.is_positive()
            && -&lower.bound < upper.bound;
        is_slab.then(|| (lower.clone(), upper.clone()))
    };
    let slabs = Vec::from_iter(by_terms.values().filter_map(slab));
    if !(FEWEST_SLABS..=drawn.len()).contains(&slabs.len()) {
        return Vec::new();
    }
    let name = |(index, (lower, upper)): (usize, (Row, Row))| {
        let var = sample(FIRST_SLAB + index, 0);
        let terms = upper.terms.iter().cloned().chain([(var, Rational::MINUS_ONE)]);
        let definition = Row::at_most(terms.collect(), Rational::ZERO);
        for (side, sign) in [(lower, -1), (upper, 1)] {
            inequalities.remove(&side);
            inequalities.extend([Row { terms: vec![(var, Rational::from(sign))], ..side }]);
        }
        inequalities.extend([definition.mirrored(), definition]);
        var
    };
    slabs.into_iter().enumerate().map(name).collect()
}

/// A row whose mirror image is there too.
fn equation(rows: &[Row]) -> Option<&Row> {
    let leads =
        |row: &&Row| !row.strict && row.terms.first().is_some_and(|term| term.1.is_positive());
    rows.iter().filter(leads).find(|row| rows.contains(&row.mirrored()))
}
