//! A dual simplex in floats for few variables and very many rows, of which it holds only those
//! that meet at its vertex.

use std::collections::VecDeque;

/// All variables lie within this, so that there is a vertex to start from.
const FAR: f64 = 256.0;
const TOLERANCE: f64 = 1e-8;
/// A row that cannot be met, but is broken by less than this, is put down to rounding.
const ROUNDING: f64 = 1e-6;
/// An edge along which a row changes more slowly than this is taken to be parallel to it.
const PARALLEL: f64 = 1e-8;
/// After a pivot smaller than this, the vertex is computed anew before it is believed.
const SMALL_PIVOT: f64 = 1e-3;
const RECENT: usize = 32;

/// `coefficients <= bound`, on the first variables.
#[derive(Clone)]
pub struct Halfspace {
    pub coefficients: Vec<f64>,
    pub bound: f64,
}

pub struct Vertex {
    /// Minus infinity if the rows contradict each other.
    pub value: f64,
    /// The rows of `many` that show it, with their multipliers.
    pub multipliers: Vec<(usize, f64)>,
}

/// What one LP leaves to the next.
#[derive(Default)]
pub struct Memory {
    /// The rows of `many` that were needed lately, which are tried before the others.
    pub recent: VecDeque<usize>,
    /// The multiplications so far.
    pub work: usize,
}

/// As many rows as there are variables. `None` stands for the far side of the one in its position.
struct Basis {
    held: Vec<Option<usize>>,
    multipliers: Vec<f64>,
    point: Vec<f64>,
    /// For each row that is held, the way that the point moves when that row's bound grows.
    edges: Vec<Vec<f64>>,
}

/// Maximises over `few` and `many` rows. `None` if it is unbounded, or the method stalls.
pub fn maximize(
    objective: &[f64],
    few: &[Halfspace],
    many: &[Halfspace],
    memory: &mut Memory,
) -> Option<Vertex> {
    let row = |at: usize| few.get(at).unwrap_or_else(|| &many[at - few.len()]);
    let of_many = |held: &[Option<usize>], weights: &[f64]| {
        let rows = held.iter().zip(weights).filter(|it| *it.1 > 1e-14);
        Vec::from_iter(
            rows.filter_map(|(row, weight)| Some(((*row)?.checked_sub(few.len())?, *weight))),
        )
    };
    let (mut basis, mut tolerance, mut is_accurate) = (Basis::far(objective), TOLERANCE, true);
    for _ in 0..50 + 20 * objective.len() {
        memory.work += (few.len() + 2 * objective.len()) * objective.len();
        let of_many_rows = || {
            memory
                .most_broken(many, &basis.point, tolerance)
                .map(|(excess, at)| (excess, few.len() + at))
        };
        let broken =
            most_broken(few.iter().enumerate(), &basis.point, tolerance).or_else(of_many_rows);
        let rates = broken.map(|(_, entering)| basis.rates(row(entering))).unwrap_or_default();
        // Among near ties the largest rate leaves, which keeps the edges accurate.
        let ratio = |at: &usize| (basis.multipliers[*at].max(0.0) + 1e-10) / rates[*at];
        let candidates = (0..rates.len()).filter(|&at| {
            rates[at] > PARALLEL
                && rates[at].powi(2) > PARALLEL.powi(2) * dot(&basis.edges[at], &basis.edges[at])
        });
        let leaving = candidates.min_by(|a, b| ratio(a).total_cmp(&ratio(b)));
        let is_safe = leaving.is_some_and(|leaving| rates[leaving] > SMALL_PIVOT);
        match (broken, leaving) {
            _ if !is_accurate && !is_safe => {
                memory.work += 3 * objective.len().pow(3);
                (basis, is_accurate) = (basis.anew(objective, row)?, true);
            }
            (Some((excess, entering)), Some(leaving)) => {
                is_accurate &= is_safe;
                basis.pivot(leaving, entering, &rates, excess);
            }
            (Some((excess, _)), None) if excess < ROUNDING => tolerance = 2.0 * excess,
            (Some((_, entering)), None) => {
                let held = [basis.held, vec![Some(entering)]].concat();
                let weights = Vec::from_iter(rates.iter().map(|rate| -rate).chain([1.0]));
                return Some(Vertex {
                    value: f64::NEG_INFINITY,
                    multipliers: of_many(&held, &weights),
                });
            }
            (None, _) => {
                let Basis { held, multipliers, point, .. } = basis;
                let is_bounded =
                    held.iter().zip(&multipliers).all(|it| it.0.is_some() || *it.1 < 1e-8);
                return is_bounded.then(|| Vertex {
                    value: dot(objective, &point),
                    multipliers: of_many(&held, &multipliers),
                });
            }
        }
    }
    None
}

impl Basis {
    fn far(objective: &[f64]) -> Self {
        let mut edges = vec![vec![0.0; objective.len()]; objective.len()];
        objective.iter().enumerate().for_each(|(at, c)| edges[at][at] = c.signum());
        let multipliers = objective.iter().map(|c| c.abs()).collect();
        let point = objective.iter().map(|c| c.signum() * FAR).collect();
        Self { held: vec![None; objective.len()], multipliers, point, edges }
    }

    fn rates(&self, row: &Halfspace) -> Vec<f64> {
        self.edges.iter().map(|edge| dot(&row.coefficients, edge)).collect()
    }

    fn pivot(&mut self, leaving: usize, entering: usize, rates: &[f64], excess: f64) {
        let step = self.multipliers[leaving] / rates[leaving];
        let edge = Vec::from_iter(self.edges[leaving].iter().map(|it| it / rates[leaving]));
        for (at, rate) in rates.iter().enumerate() {
            self.multipliers[at] -= step * rate;
            self.edges[at].iter_mut().zip(&edge).for_each(|(entry, it)| *entry -= rate * it);
            self.point[at] -= excess * edge[at];
        }
        (self.multipliers[leaving], self.edges[leaving]) = (step, edge);
        self.held[leaving] = Some(entering);
    }

    /// The same rows, brought in again by the largest pivots that there are.
    fn anew<'a>(&self, objective: &[f64], row: impl Fn(usize) -> &'a Halfspace) -> Option<Self> {
        let mut new = Self::far(objective);
        for &entering in self.held.iter().flatten() {
            let (rates, Halfspace { coefficients, bound }) =
                (new.rates(row(entering)), row(entering));
            let open =
                (0..rates.len()).filter(|&at| self.held[at].is_some() && new.held[at].is_none());
            let leaving = open.max_by(|&a, &b| rates[a].abs().total_cmp(&rates[b].abs()))?;
            (rates[leaving] != 0.0).then_some(())?;
            new.pivot(leaving, entering, &rates, dot(coefficients, &new.point) - bound);
        }
        Some(new)
    }
}

impl Memory {
    fn most_broken(
        &mut self,
        rows: &[Halfspace],
        point: &[f64],
        tolerance: f64,
    ) -> Option<(f64, usize)> {
        let width = rows.first()?.coefficients.len();
        self.work += RECENT * width;
        let recent = self.recent.iter().filter_map(|&at| Some((at, rows.get(at)?)));
        most_broken(recent, point, tolerance).or_else(|| {
            self.work += rows.len() * width;
            let found = most_broken(rows.iter().enumerate(), point, tolerance)?;
            self.recent.push_front(found.1);
            self.recent.truncate(RECENT);
            Some(found)
        })
    }
}

fn most_broken<'a>(
    rows: impl Iterator<Item = (usize, &'a Halfspace)>,
    point: &[f64],
    tolerance: f64,
) -> Option<(f64, usize)> {
    let excesses = rows.map(|(at, row)| (dot(&row.coefficients, point) - row.bound, at));
    excesses.filter(|it| it.0 > tolerance).max_by(|a, b| a.0.total_cmp(&b.0))
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
