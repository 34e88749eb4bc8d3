//! The checker guards against wrong answers, so these tests guard against missing ones: on seeded
//! random problems, the float simplex and the learning search must each succeed without help.

use fastrand::Rng;

use super::budget::Budget;
use super::certificate::Lemmas;
use super::matrix::Matrix;
use super::solver::certified;
use super::*;
use crate::number::Rational;

fn random_terms(random: &mut Rng, variables: i64, length: usize) -> Terms {
    let term =
        |_| (Var(random.i64(0..variables)), Rational::new(random.i64(-9..10), random.i64(1..4)));
    Row::at_most((0..length).map(term).collect(), Rational::ZERO).terms
}

/// Ranges, equations and single bounds, in units that differ by up to twelve powers of ten.
fn random_rows(random: &mut Rng, variables: i64) -> Vec<Row> {
    let mut rows = Vec::new();
    for _ in 0..random.i64(variables / 2..2 * variables) {
        let (length, unit) = (random.usize(1..12), Rational::power_of_ten(random.i32(-6..7)));
        let mut terms = random_terms(random, variables, length);
        terms.iter_mut().for_each(|(_, c)| *c *= &unit);
        let row = Row::at_most(terms, Rational::from(random.i64(-1..4)) * &unit);
        if random.bool() {
            let bound = Rational::from(random.i64(0..4)) * unit - &row.bound;
            rows.push(Row { bound, ..row.mirrored() });
        }
        rows.push(row);
    }
    rows
}

#[test]
fn warm_floats_lead_to_the_exact_optimum() {
    let (solver, mut kinds) = (Solver::default(), [0; 3]);
    for seed in 0..150 {
        let mut random = Rng::with_seed(seed);
        let variables = random.i64(2..13);
        let rows = random_rows(&mut random, variables);
        let Ok(matrix) = Matrix::new(&rows, []) else { continue };
        let mut polyhedron = Polyhedron::new(&solver, rows.clone(), &Point::default()).unwrap();
        for _ in 0..4 {
            let mut terms = random_terms(&mut random, variables, 3);
            terms.retain(|term| matrix.has_column(term.0));
            let origin = vec![Rational::ZERO; matrix.width()];
            let exact =
                simplex::maximize(&matrix, &matrix.columns_of(&terms), origin, solver.stop());
            let exact = certified(&rows, &matrix, &terms, exact.unwrap()).unwrap().supremum();
            let found = polyhedron.maximize(&terms).unwrap().map(|optimum| optimum.supremum());
            assert_eq!(found.as_ref(), Some(&exact), "seed {seed}");
            kinds[usize::from(exact > Extended::MinusInfinity)
                + usize::from(exact == Extended::Infinity)] += 1;

            let Some(best) = exact.finite() else { continue };
            for (room, holds) in [(1, true), (0, true), (-1, false)] {
                let goal = Row::at_most(terms.clone(), best + Rational::new(room, 1_000_000));
                assert_eq!(polyhedron.ceiling(&goal, false).is_some(), holds, "seed {seed}");
            }
        }
    }
    assert!(kinds.iter().all(|&count| count > 20), "infeasible, finite, unbounded: {kinds:?}");
}

fn random_constraint(random: &mut Rng, depth: usize) -> Constraint {
    let width = if random.u8(0..30) == 0 { random.usize(0..2) } else { random.usize(2..4) };
    match random.usize(0..=3 * depth) {
        0 | 1 => {
            let mut term = |_| (Var(random.i64(0..5)), Rational::from(random.i64(-2..3)));
            let row = Row::at_most((0..width).map(&mut term).collect(), random.i64(-2..2).into());
            Constraint::Atom(Row { strict: random.bool(), ..row })
        }
        2 => Constraint::All((0..width).map(|_| random_constraint(random, depth - 1)).collect()),
        _ => Constraint::Any((0..width).map(|_| random_constraint(random, depth - 1)).collect()),
    }
}

/// Whether the learning search finds a solution. Either answer must pass the checker.
fn is_solvable(problem: &Problem) -> Option<bool> {
    let (solver, lemmas) = (Solver::default(), Lemmas::default());
    match learning::search(problem, &lemmas, true, &Point::default(), &mut Budget::new(&solver))
        .ok()?
    {
        Ok(point) => Solution::of_problem(problem, point).map(|_| true),
        Err(inferences) => Proof::of_contradiction(problem, inferences).map(|_| false),
    }
}

#[test]
fn learning_ends_in_a_solution_or_a_refutation() {
    let solvable = (0..400).filter(|&seed| {
        let mut random = Rng::with_seed(seed);
        let count = random.usize(4..30);
        let problem = (0..count).map(|_| random_constraint(&mut random, 2)).collect();
        is_solvable(&problem).unwrap_or_else(|| panic!("seed {seed}: {problem:?}"))
    });
    assert!((60..340).contains(&solvable.count()));
}

/// Six jobs of length 1 on one machine need every order to be ruled out, and many restarts.
#[test]
fn learning_tells_a_schedule_that_just_fits_from_one_that_just_fails() {
    let at_most = |terms: &[(i64, i64)], bound: Rational| {
        let terms = terms.iter().map(|&(var, c)| (Var(var), c.into())).collect();
        Constraint::Atom(Row::at_most(terms, bound))
    };
    let schedule = |latest_start: Rational| {
        let mut problem = Problem::default();
        for job in 0..6 {
            problem.add(at_most(&[(job, -1)], Rational::ZERO));
            problem.add(at_most(&[(job, 1)], latest_start.clone()));
            for other in 0..job {
                let before = |(a, b)| at_most(&[(a, 1), (b, -1)], Rational::MINUS_ONE);
                problem.add(Constraint::Any([(job, other), (other, job)].map(before).into()));
            }
        }
        problem
    };
    assert_eq!(is_solvable(&schedule(5.into())), Some(true));
    assert_eq!(is_solvable(&schedule(Rational::new(49, 10))), Some(false));
    let too_near_for_floats = Rational::from(5) - Rational::power_of_ten(-30);
    assert_eq!(is_solvable(&schedule(too_near_for_floats)), Some(false));
}
