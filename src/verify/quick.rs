//! A first attempt at many goals at once, on every core: by substitution, then by small LPs that
//! are solved together. Nearly every goal that holds is proved here.

use rayon::prelude::*;

use super::answer::Argument;
use super::region::Region;
use super::rules::{Instance, Rules, shifted_row};
use super::substitution;
use super::view::{Lemmas, Start, View};
use crate::lp::{Query, Row, Solver, Var};

const SUBSTITUTION_EFFORT: usize = 250;
/// The LP of a longer goal is not small.
const WIDEST_GOAL: usize = 300;
const REGION_SIZE: usize = 16;

/// For each goal, a ceiling on its row, which may be above its bound.
/// With `least`, a ceiling is sought that is as low as its region allows.
pub fn attempt(
    rules: &Rules,
    lemmas: &Lemmas,
    solver: &Solver,
    goals: &[Instance],
    start: Start,
    least: bool,
) -> Vec<Option<Argument>> {
    let view = |goal| View::before(rules, goal, start).with_lemmas(Some(lemmas));
    let row = |goal: Instance| Some(shifted_row(rules[goal.rule].row()?, goal.step));
    if !solver.takes_shortcuts {
        return goals.iter().map(|&goal| by_one_lp(&view(goal), &row(goal)?, solver)).collect();
    }
    let by_substitution = |&goal: &Instance| {
        if least || solver.stop().check().is_err() {
            None
        } else {
            substitution::prove(&view(goal), &row(goal)?, SUBSTITUTION_EFFORT)
        }
    };
    let mut arguments: Vec<_> = goals.par_iter().with_min_len(64).map(by_substitution).collect();

    let is_open = |&at: &usize| {
        let written = rules[goals[at].rule].row();
        written.is_some_and(|row| arguments[at].as_ref().is_none_or(|a| !a.proves(row)))
    };
    let open: Vec<usize> = (0..goals.len()).filter(is_open).collect();
    if open.is_empty() || solver.stop().check().is_err() {
        return arguments;
    }
    // Built here, so that no thread waits for it while it holds other work.
    rules.mentions();
    let surroundings = |at: usize| {
        let row = row(goals[at]).filter(|row| row.terms.len() <= WIDEST_GOAL)?;
        let seeds: Vec<Var> = row.terms.iter().map(|term| term.0).collect();
        let mut premises = Region::grow(&view(goals[at]), &seeds, &[], REGION_SIZE).instances;
        premises.retain(|premise| rules[premise.rule].row().is_some());
        Some(Attempt { at, row, premises })
    };
    let attempts: Vec<Attempt> = open.into_par_iter().filter_map(surroundings).collect();
    let groups: Vec<&[Attempt]> = attempts.chunk_by(|a, b| a.premises == b.premises).collect();
    let query = |group: &&[Attempt]| {
        let view = view(goals[group[0].at]);
        let rows = group[0].premises.iter().filter_map(|&premise| view.row(premise)).collect();
        Query { rows, goals: group.iter().map(|attempt| attempt.row.clone()).collect() }
    };
    let queries: Vec<Query> = groups.par_iter().map(query).collect();
    for (attempt, proof) in
        attempts.iter().zip(solver.ceilings(&queries, least).into_iter().flatten())
    {
        if let Some(proof) = proof {
            let argument = Argument::new(&view(goals[attempt.at]), proof, &attempt.premises);
            arguments[attempt.at] = Some(argument);
        }
    }
    arguments
}

/// The plain method: one LP over all the usable facts. Only a window needs hypotheses as well.
fn by_one_lp(view: &View, goal: &Row, solver: &Solver) -> Option<Argument> {
    solver.stop().check().ok()?;
    let usable = view.all().filter(|&instance| view.binds(instance));
    let (premises, rows): (Vec<_>, Vec<_>) =
        usable.filter_map(|it| Some((it, view.row(it)?))).unzip();
    Some(Argument::new(view, solver.ceiling_by_one_lp(&rows, &goal.terms)?, &premises))
}

struct Attempt {
    /// An index into the goals.
    at: usize,
    row: Row,
    premises: Vec<Instance>,
}
