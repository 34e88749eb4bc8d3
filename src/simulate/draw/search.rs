//! Drawing with the LP solver: slower than cells, but for any size, and it tells why it fails.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::cells::{Interval, any_position, form};
use super::lower::Conjunct;
use crate::kernel::{sample, signal_of};
use crate::lp::{Constraint, Feasibility, Point, Problem, Row, Solution, Solver, Var};
use crate::number::Rational;
use crate::simulate::history::{History, ROUNDING, Tolerance};

/// The shares of the tolerance to try, since a value from outside may use up some of it.
const SHARES: [f64; 3] = [0.0, 1e-3, 0.9];

pub struct LpSampler<'a> {
    pub solver: &'a Solver,
    pub tolerance: Tolerance,
}

/// Constraints to meet, and how to read their variables.
pub struct Query<'a> {
    pub conjuncts: &'a [Conjunct],
    /// The operands whose values are wanted.
    pub drawn: &'a [usize],
    pub history: &'a History,
    pub slot_of: &'a dyn Fn(usize) -> usize,
    pub is_known: &'a dyn Fn(Var) -> bool,
}

pub enum Miss {
    /// Conjuncts that contradict each other, each with the bound on an operand that it comes down
    /// to.
    Conflict(Vec<(usize, Option<OperandBound>)>),
    GaveUp,
}

/// An operand, `>=` or `<=`, and an SI value.
pub type OperandBound = (usize, &'static str, f64);

impl LpSampler<'_> {
    /// Values that meet the conjuncts but for rounding.
    pub fn within_rounding(&self, query: &Query, random: &mut Rng) -> Result<Vec<f64>, Miss> {
        self.solve(query, None, random).or_else(|_| self.solve(query, Some(0.0), random))
    }

    /// Values that meet the conjuncts within the tolerance.
    pub fn within_tolerance(&self, query: &Query, random: &mut Rng) -> Result<Vec<f64>, Miss> {
        let mut found = self.solve(query, None, random);
        for share in SHARES {
            if let Err(Miss::Conflict(_)) = found {
                found = self.solve(query, Some(share), random);
            }
        }
        found
    }

    /// A solution near a random point. With a `share`, rows get room for rounding and for that
    /// share of the tolerance.
    fn solve(&self, query: &Query, share: Option<f64>, random: &mut Rng) -> Result<Vec<f64>, Miss> {
        let filled = |conjunct: &Conjunct| {
            conjunct.constraint.map_rows(&|row| self.filled(query, row, share))
        };
        let constraints = Vec::from_iter(query.conjuncts.iter().map(filled));
        let problem = Problem::from_iter(constraints.iter().cloned());
        let mut boxes: FxHashMap<usize, Interval> = FxHashMap::default();
        for (operand, relation, value) in constraints.iter().filter_map(|it| limit(it.as_row()?)) {
            boxes.entry(operand).or_insert(Interval::ALL).narrow(value, relation == "<=", value);
        }
        let mut anywhere = || {
            let draw = |&operand: &usize| {
                let slot = (query.slot_of)(operand);
                let interval = *boxes.get(&operand).unwrap_or(&Interval::ALL);
                let value = match query.history.value_count(slot) {
                    Some(count) => any_position(count, [interval].into_iter(), random),
                    None => interval.draw(query.history.scale(slot), random),
                };
                (sample(operand, 0), exactly(value))
            };
            Point(query.drawn.iter().map(draw).collect())
        };
        let starts = [anywhere(), anywhere()];
        let point = match self.near(&problem, &starts[0])? {
            Ok(point) if agree(&starts[0], &point) => point,
            Ok(point) => self.inside(&problem, point, &starts[1], random)?,
            Err(premises) => {
                let exact = |at: usize| {
                    Some(self.filled(query, query.conjuncts[at].constraint.as_row()?, None))
                };
                let culprit = |at: usize| (at, exact(at).as_ref().and_then(limit));
                return Err(Miss::Conflict(premises.into_iter().map(culprit).collect()));
            }
        };
        Ok(query.drawn.iter().map(|&operand| point.get(sample(operand, 0)).to_f64()).collect())
    }

    /// A solution, or the constraints that rule one out.
    fn near(&self, problem: &Problem, start: &Point) -> Result<Result<Point, Vec<usize>>, Miss> {
        Ok(match self.solver.satisfy(problem, start).map_err(|_| Miss::GaveUp)? {
            // What no row mentions stays where it was drawn.
            Feasibility::Feasible(found) => {
                let mut point = start.clone();
                point.0.extend(found.point().0.clone());
                Ok(point)
            }
            Feasibility::Infeasible(proof) => Err(proof.premises().to_vec()),
        })
    }

    /// The solver stops at a boundary, or always at the same corner. This moves on from there:
    /// towards another solution, or else some way towards the point `aim`.
    fn inside(
        &self,
        problem: &Problem,
        from: Point,
        aim: &Point,
        random: &mut Rng,
    ) -> Result<Point, Miss> {
        let share = Rational::new(random.i64(1..=1 << 20), 1 << 20);
        let towards = |to: &Point, share: &Rational| {
            from.moved(share, &to.moved(&Rational::MINUS_ONE, &from))
        };
        let Ok(other) = self.near(problem, aim)? else { return Ok(from) };
        if aim.0.keys().any(|&var| other.get(var) != from.get(var)) {
            let between = Solution::of_problem(problem, towards(&other, &share));
            return Ok(between.map_or(other, |it| it.point().clone()));
        }
        for shortening in [2, 8, 32] {
            let wanted = towards(aim, &(&share / Rational::from(shortening)));
            let rows =
                aim.0.keys().map(|&var| Row::at_most(vec![(var, Rational::ONE)], wanted.get(var)));
            let pinned = rows.flat_map(|row| [row.mirrored(), row]).map(Constraint::Atom);
            if let Ok(found) = self.near(&pinned.fold(problem.clone(), Problem::with), &wanted)? {
                return Ok(found);
            }
        }
        Ok(from)
    }

    /// A row with the known values put in.
    fn filled(&self, query: &Query, row: &Row, share: Option<f64>) -> Row {
        let Query { history, slot_of, is_known, .. } = query;
        let (known, unknown) = row.terms.iter().cloned().partition(|term| is_known(term.0));
        let known =
            form(&Row { terms: known, bound: row.bound.clone(), strict: false }, &Rational::ONE);
        let excess = known.read(|operand, back| history.get(slot_of(operand), back));
        let scaled =
            |(var, c): &(Var, Rational)| c.to_f64().abs() * history.scale(slot_of(signal_of(*var)));
        let is_discrete =
            |(var, _): &(Var, _)| history.value_count(slot_of(signal_of(*var))).is_some();
        let room = match share {
            _ if row.terms.iter().any(is_discrete) => 0.0,
            _ if row.strict => -2.0 * ROUNDING * excess.size,
            None => 0.0,
            Some(share) => {
                let spread: f64 = row.terms.iter().map(scaled).sum();
                let Tolerance { absolute, relative } = self.tolerance;
                (ROUNDING / 10.0 + share * relative) * excess.size + share * absolute * spread
            }
        };
        Row { terms: unknown, bound: exactly(room - excess.settled()), strict: row.strict }
    }
}

/// The bound that a row puts on an operand at the present step, if it has no other.
fn limit(row: &Row) -> Option<OperandBound> {
    let [(var, coefficient)] = &row.terms[..] else { return None };
    let relation = if coefficient.is_positive() { "<=" } else { ">=" };
    let is_present = *var == sample(signal_of(*var), 0);
    is_present.then(|| (signal_of(*var), relation, (&row.bound / coefficient).to_f64()))
}

fn agree(some: &Point, all: &Point) -> bool {
    some.0.iter().all(|(var, value)| all.get(*var) == *value)
}

fn exactly(value: f64) -> Rational {
    Rational::from_float(value.clamp(f64::MIN, f64::MAX)).unwrap_or_default()
}
