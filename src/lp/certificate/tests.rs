//! Evidence that the checker must accept, and each tampered version that it must reject.

use super::*;
use crate::lp::Var;

const X: Var = Var(0);
const Y: Var = Var(1);

fn row(x: i64, y: i64, bound: i64) -> Row {
    Row::at_most(vec![(X, x.into()), (Y, y.into())], bound.into())
}

fn weights(pairs: &[(usize, i64)]) -> Multipliers {
    pairs.iter().map(|&(index, weight)| (index, weight.into())).collect()
}

fn leaf(pairs: &[(usize, i64)]) -> Tree {
    Tree::Leaf(weights(pairs))
}

fn point(x: Rational, y: Rational) -> Point {
    Point([(X, x), (Y, y)].into_iter().collect())
}

fn hair() -> Rational {
    Rational::power_of_ten(-40)
}

fn is_refuted(problem: &Problem, lemmas: Vec<(Row, Tree)>, tree: Tree) -> bool {
    let rows = lemmas.iter().map(|lemma| Constraint::Atom(lemma.0.clone()));
    let conclusion = tree.inferences(&rows.fold(problem.clone(), Problem::with));
    let both = Lemmas(lemmas).inferences(problem, |_| true).zip(conclusion);
    both.and_then(|((first, _), rest)| Proof::of_contradiction(problem, [first, rest].concat()))
        .is_some()
}

#[test]
fn multipliers_must_add_up_to_the_objective() {
    let rows = [row(1, 0, 1), row(0, 1, 2), row(-1, 0, 5)];
    let objective = row(1, 1, 0).terms;
    let check = |with: Multipliers| Proof::from_multipliers(&rows, &objective, &with);

    let proof = check(weights(&[(0, 7), (1, 7)])).unwrap();
    assert_eq!(*proof.ceiling(), Extended::Finite(3.into()));
    assert!(proof.keeps_within(&3.into()) && !proof.keeps_within(&(Rational::from(3) - hair())));

    assert!(check(weights(&[])).is_none(), "nothing");
    assert!(check(weights(&[(0, 1)])).is_none(), "a row left out");
    assert!(check(weights(&[(0, 1), (1, 2)])).is_none(), "a wrong weight");
    assert!(check(vec![(0, 1.into()), (1, Rational::ONE + hair())]).is_none(), "nearly right");
    assert!(check(weights(&[(2, -1), (1, 1)])).is_none(), "a negative weight");
    assert!(check(weights(&[(0, 1), (9, 1)])).is_none(), "no such row");
    let opposite = row(-1, -1, 0).terms;
    assert!(Proof::from_multipliers(&rows, &opposite, &weights(&[(0, 1), (1, 1)])).is_none());
}

#[test]
fn touching_rows_contradict_only_where_one_is_strict() {
    let problem = |other: Row| [row(1, 0, 0), other].into_iter().map(Constraint::Atom).collect();
    assert!(!is_refuted(&problem(row(-1, 0, 0)), vec![], leaf(&[(0, 1), (1, 1)])));
    assert!(is_refuted(&problem(row(1, 0, 0).negated()), vec![], leaf(&[(0, 1), (1, 1)])));
    assert!(!is_refuted(&problem(row(1, 0, 0).negated()), vec![], leaf(&[(1, 0)])), "weight zero");
}

/// Rows 0 and 1: `-1 <= x <= 1`. Choice 0: row 2, `x <= -2`, or row 3, `x >= low`.
fn gap(low: i64) -> Problem {
    let cases = vec![Constraint::Atom(row(1, 0, -2)), Constraint::Atom(row(-1, 0, -low))];
    let bounds = [row(1, 0, 1), row(-1, 0, 1)].map(Constraint::Atom);
    bounds.into_iter().chain([Constraint::Any(cases)]).collect()
}

#[test]
fn a_split_must_refute_every_case_from_its_own_rows() {
    let (left, right) = (leaf(&[(1, 1), (2, 1)]), leaf(&[(0, 1), (3, 1)]));
    let split = |choice, cases: &[&Tree]| Tree::Split {
        choice,
        cases: cases.iter().copied().cloned().collect(),
    };
    assert!(is_refuted(&gap(2), vec![], split(0, &[&left, &right])));

    assert!(!is_refuted(&gap(1), vec![], split(0, &[&left, &right])), "one case is possible");
    assert!(!is_refuted(&gap(1), vec![], split(0, &[&left])), "a case left out");
    assert!(!is_refuted(&gap(1), vec![], split(0, &[&left, &left])), "a row of another case");
    assert!(!is_refuted(&gap(1), vec![], left.clone()), "a row of a case, with no split");
    assert!(!is_refuted(&gap(1), vec![], split(1, &[])), "no such choice");
}

#[test]
fn a_lemma_needs_a_proof_that_does_not_use_it() {
    let problem: Problem =
        [row(1, 0, 1), row(-1, 0, 0)].into_iter().map(Constraint::Atom).collect();
    let false_lemma = row(1, 0, -1);
    let conclusion = || leaf(&[(1, 1), (2, 1)]);
    assert!(!is_refuted(&problem, vec![(false_lemma.clone(), conclusion())], conclusion()));
    let from_each_other = vec![
        (false_lemma.clone(), leaf(&[(2, 1), (3, 1)])),
        (false_lemma, leaf(&[(2, 1), (3, 1)])),
    ];
    assert!(!is_refuted(&problem, from_each_other, conclusion()));

    let at_least_two = row(-1, 0, -2);
    let cases = vec![leaf(&[(1, 1), (2, 1)]), leaf(&[(3, 1), (4, 1)])];
    let lemma = (at_least_two, Tree::Split { choice: 0, cases });
    assert!(is_refuted(&gap(2), vec![lemma], leaf(&[(0, 1), (4, 1)])));
}

#[test]
fn a_point_must_meet_every_row_exactly() {
    let rows = [row(1, 1, 1), row(1, 0, 0).negated()];
    assert!(Solution::of_rows(&rows, point(1.into(), 0.into())).is_some());
    assert!(Solution::of_rows(&rows, point(1.into(), hair())).is_none());
    assert!(Solution::of_rows(&rows, point(0.into(), 0.into())).is_none(), "a strict row");
    assert!(Solution::of_problem(&gap(1), point(1.into(), 0.into())).is_some());
    assert!(Solution::of_problem(&gap(1), point(0.into(), 0.into())).is_none(), "no case holds");
}

#[test]
fn a_ray_must_raise_the_objective_and_keep_every_row() {
    let (rows, objective) = ([row(1, -1, 0)], row(1, 0, 0).terms);
    let check = |x, y| Ray::of_rows(&rows, &objective, point(x, y)).is_some();
    assert!(check(1.into(), 1.into()));
    assert!(!check(1.into(), Rational::ONE - hair()));
    assert!(!check(0.into(), 1.into()));
}
