//! The pairs of values that two expressions can take together, as convex polygons.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::search::Objective;
use crate::design::algebra::{Effort, Halt, MOST_CASES, logic};
use crate::elaborate::ExpressionEntry;
use crate::ir::Unit;
use crate::lp::{Constraint, GaveUp, Optimum, Point, Row, Solver, Var};
use crate::number::Rational;
use crate::verify::Start;

/// The two expressions. No sample has a negative number.
const AXES: [Var; 2] = [Var(-2), Var(-1)];
/// The first search for the region is cut off at this power of ten of each unit.
const FAR: i32 = 30;

pub struct Region {
    pub axes: [Axis; 2],
    /// Their union is the region, as far as it lies within the axes. Corners are in SI units.
    pub polygons: Vec<Vec<Corner>>,
    /// The values of `k` that it shows. Without an end, no later step adds to it.
    pub steps: (u32, Option<u32>),
}

pub struct Axis {
    pub expression: String,
    pub unit: Arc<Unit>,
    pub shown: RangeInclusive<Rational>,
    /// Whether the region goes on past each end of what is shown.
    pub is_cut: [bool; 2],
}

type Corner = [Rational; 2];

/// The region from `k = from` on. With facts on fixed times, that of `depth` steps.
pub(super) fn find(
    pair: [(&ExpressionEntry, &Objective); 2],
    from: u32,
    depth: u32,
) -> Result<Region, Halt> {
    let running = pair.iter().filter(|(entry, _)| !entry.timing.is_fixed());
    let first = running
        .map(|(it, _)| it.timing.first().saturating_add_signed(-it.shift))
        .fold(from, u32::max);
    let (_, objective) = pair[0];
    let last = objective.timeline.rules.has_fixed_facts.then(|| first.saturating_add(depth));
    let moments = Vec::from_iter((first..=last.unwrap_or(first)).map(|k| constraints_at(pair, k)));

    let far = pair.map(|(entry, _)| &entry.unit.scale * Rational::power_of_ten(FAR));
    let everything = far.clone().map(|far| -&far..=far);
    let mut polygons = polygons(&moments, &everything, objective.solver)?;
    let axes = [0, 1].map(|at| Axis::around(pair[at].0, &polygons, at, &far));
    if axes.iter().any(|axis| axis.is_cut.contains(&true)) {
        polygons =
            self::polygons(&moments, &[0, 1].map(|at| axes[at].shown.clone()), objective.solver)?;
    }
    Ok(Region { axes, polygons, steps: (first, last) })
}

fn constraints_at(pair: [(&ExpressionEntry, &Objective); 2], k: u32) -> Vec<Constraint> {
    let step = |entry: &ExpressionEntry| match entry.timing.is_fixed() {
        true => entry.timing.first(),
        false => k.saturating_add_signed(entry.shift),
    };
    let rows = pair.map(|(entry, objective)| objective.rows(step(entry)));
    let (objective, latest) = (pair[0].1, step(pair[0].0).max(step(pair[1].0)));
    let mut constraints =
        objective.timeline.constraints(&objective.facts(&rows.concat(), latest, Start::Zero));
    let definitions = AXES.iter().zip(&rows).map(|(&axis, rows)| logic::is_maximum(axis, rows));
    constraints.extend(definitions.map(|it| logic::rewritten(&it, &Row::clone)));
    constraints
}

fn polygons(
    moments: &[Vec<Constraint>],
    window: &[RangeInclusive<Rational>; 2],
    solver: &Solver,
) -> Result<Vec<Vec<Corner>>, Halt> {
    let corners =
        [[0, 1].map(|at| window[at].start().clone()), [0, 1].map(|at| window[at].end().clone())];
    let (mut polygons, mut wanted) = (Vec::new(), vec![logic::all_rows(bounding_box(&corners))]);
    for facts in moments {
        while let Ok(point) =
            Effort::unlimited(solver).satisfy(facts.iter().chain(&wanted), &Point::default())?
        {
            if polygons.len() == MOST_CASES {
                return Err(GaveUp::TooManyCases.into());
            }
            let rows =
                facts.iter().chain(&wanted[..1]).flat_map(|it| logic::piece_around(it, &point));
            let rows = rows.map(|row| Row { strict: false, ..row.clone() }).collect();
            let polygon = ConvexSet { rows, inside: point, solver }.outline()?;
            let edges =
                polygon.iter().zip(polygon.iter().cycle().skip(1)).filter(|(from, to)| from != to);
            let sides = edges.map(|(from, to)| side(from, to)).chain(bounding_box(&polygon));
            wanted.push(logic::all_rows(sides.collect()).negated());
            polygons.push(polygon);
        }
    }
    Ok(polygons)
}

/// The half plane to the left of the way from one corner to another.
fn side(from: &Corner, to: &Corner) -> Row {
    let outward = [&to[1] - &from[1], &from[0] - &to[0]];
    let bound = &outward[0] * &from[0] + &outward[1] * &from[1];
    Row::at_most(AXES.into_iter().zip(outward).collect(), bound)
}

fn bounding_box(corners: &[Corner]) -> Vec<Row> {
    let limit = |(at, sign): (usize, Rational)| {
        let furthest = corners.iter().map(|corner| &corner[at] * &sign).max()?;
        Some(Row::at_most(vec![(AXES[at], sign)], furthest))
    };
    let directions =
        [0, 1].into_iter().flat_map(|at| [(at, Rational::ONE), (at, Rational::MINUS_ONE)]);
    directions.filter_map(limit).collect()
}

/// A convex set in which the two expressions are bounded.
struct ConvexSet<'a> {
    rows: Vec<Row>,
    inside: Point,
    solver: &'a Solver,
}

impl ConvexSet<'_> {
    /// Its corners, counterclockwise. Each side is pushed outwards until nothing lies beyond it.
    fn outline(&self) -> Result<Vec<Corner>, Halt> {
        let towards =
            |at: usize, sign| self.furthest(&Row::at_most(vec![(AXES[at], sign)], Rational::ZERO));
        let mut corners = Vec::new();
        for at in [0, 1] {
            corners = vec![towards(at, Rational::MINUS_ONE)?.0, towards(at, Rational::ONE)?.0];
            if corners[0][at] != corners[1][at] {
                break;
            }
        }
        let mut at = 0;
        while at < corners.len() {
            match self.furthest(&side(&corners[at], &corners[(at + 1) % corners.len()]))? {
                (corner, true) => corners.insert(at + 1, corner),
                (_, false) => at += 1,
            }
        }
        Ok(corners)
    }

    /// Where a row's terms are greatest, and whether that breaks the row.
    fn furthest(&self, row: &Row) -> Result<(Corner, bool), Halt> {
        match self.solver.maximize_rows(&self.rows, &row.terms, &self.inside)? {
            Optimum::Finite(_, best) => {
                let point = best.point();
                Ok((AXES.map(|axis| point.get(axis)), point.evaluate(&row.terms) > row.bound))
            }
            _ => Err(GaveUp::Rejected.into()),
        }
    }
}

impl Axis {
    /// Shows every corner that is not due to the cut-off, and a stretch of each unbounded side.
    fn around(entry: &ExpressionEntry, polygons: &[Vec<Corner>], at: usize, far: &Corner) -> Self {
        let near = far.clone().map(|far| far * Rational::power_of_ten(-FAR / 2));
        let values = || polygons.iter().flatten().map(|corner| &corner[at]);
        let is_cut = [values().any(|it| *it < -&near[at]), values().any(|it| *it > near[at])];
        let nearby = || values().filter(|value| value.abs() <= near[at]).cloned();
        let (low, high) = (nearby().min().unwrap_or_default(), nearby().max().unwrap_or_default());
        let extra = match &high - &low {
            width if width.is_positive() => width * Rational::new(1, 2),
            _ if low.is_zero() => &entry.unit.scale * Rational::from(10),
            _ => low.abs(),
        };
        let shown = if is_cut[0] { low - &extra } else { low }..=if is_cut[1] {
            high + &extra
        } else {
            high
        };
        Self { expression: entry.name.clone(), unit: entry.unit.clone(), shown, is_cut }
    }
}
