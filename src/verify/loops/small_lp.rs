//! A dual simplex in floats for few variables and very many rows, of which it holds only those
//! that meet at its vertex.

/// All variables lie within this, so that there is a vertex to start from.
const FAR: f64 = 1e3;
const TOLERANCE: f64 = 1e-9;
/// A row that cannot be met, but is broken by less than this, is put down to rounding.
const ROUNDING: f64 = 1e-6;
/// An edge along which a row changes more slowly than this is taken to be parallel to it.
const PARALLEL: f64 = 1e-7;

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

/// Maximises over `few` and `many` rows. `None` if it is unbounded, or the method stalls.
/// `work` counts the multiplications.
pub fn maximize(
    objective: &[f64],
    few: &[Halfspace],
    many: &[Halfspace],
    work: &mut usize,
) -> Option<Vertex> {
    let size = objective.len();
    let signs = objective.iter().map(|c| c.signum());
    let mut point = Vec::from_iter(signs.clone().map(|sign| sign * FAR));
    let mut multipliers = Vec::from_iter(objective.iter().map(|c| c.abs()));
    // For each row that is held, the way that the vertex moves when that row's bound grows.
    let mut edges = vec![vec![0.0; size]; size];
    signs.enumerate().for_each(|(at, sign)| edges[at][at] = sign);
    let mut held: Vec<Option<usize>> = vec![None; size];
    let of_many = |held: &[Option<usize>], weights: &[f64]| {
        let rows = held.iter().zip(weights).filter(|it| *it.1 > 1e-14);
        Vec::from_iter(
            rows.filter_map(|(row, weight)| Some(((*row)?.checked_sub(few.len())?, *weight))),
        )
    };
    let mut tolerance = TOLERANCE;
    for _ in 0..50 + 20 * size {
        let mut most_broken = |rows: &[Halfspace], offset: usize| {
            *work += rows.len() * rows.first().map_or(0, |row| row.coefficients.len());
            let mut worst = (tolerance, None);
            for (at, row) in rows.iter().enumerate() {
                let excess = dot(&row.coefficients, &point) - row.bound;
                if excess > worst.0 {
                    worst = (excess, Some(offset + at));
                }
            }
            Some((worst.0, worst.1?))
        };
        let Some((excess, entering)) = most_broken(few, 0).or_else(|| most_broken(many, few.len()))
        else {
            let is_bounded =
                held.iter().zip(&multipliers).all(|it| it.0.is_some() || *it.1 < 1e-12);
            let multipliers = of_many(&held, &multipliers);
            return is_bounded.then(|| Vertex { value: dot(objective, &point), multipliers });
        };
        *work += 2 * size * size;
        let row = few.get(entering).unwrap_or_else(|| &many[entering - few.len()]);
        let rates = Vec::from_iter(edges.iter().map(|edge| dot(&row.coefficients, edge)));
        // Among near ties the largest rate leaves, which keeps the edges accurate.
        let ratio = |at: &usize| (multipliers[*at] + 1e-14) / rates[*at];
        let candidates = (0..size).filter(|&at| rates[at] > PARALLEL);
        let Some(leaving) = candidates.min_by(|a, b| ratio(a).total_cmp(&ratio(b))) else {
            if excess < ROUNDING {
                tolerance = 2.0 * excess;
                continue;
            }
            held.push(Some(entering));
            let weights = Vec::from_iter(rates.iter().map(|rate| -rate).chain([1.0]));
            return Some(Vertex {
                value: f64::NEG_INFINITY,
                multipliers: of_many(&held, &weights),
            });
        };
        let step = multipliers[leaving] / rates[leaving];
        let edge = Vec::from_iter(edges[leaving].iter().map(|it| it / rates[leaving]));
        for at in 0..size {
            multipliers[at] = (multipliers[at] - step * rates[at]).max(0.0);
            edges[at].iter_mut().zip(&edge).for_each(|(entry, it)| *entry -= rates[at] * it);
            point[at] -= excess * edge[at];
        }
        (multipliers[leaving], edges[leaving], held[leaving]) = (step, edge, Some(entering));
    }
    None
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
