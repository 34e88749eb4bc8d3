//! A sparse LU factorisation of the basis, with product-form updates.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Floats;
use crate::stop::Stop;

/// A pivot is at least this share of the largest entry in its column.
const THRESHOLD: f64 = 0.1;
/// A smaller number is the noise that a cancellation leaves.
pub const NOISE: f64 = 1e-14;
const SMALLEST_PIVOT: f64 = 1e-11;

/// Solves with a square matrix, whose rows are numbered by position, and with its transpose.
#[derive(Clone, Default)]
pub struct Factors {
    pivots: Vec<Pivot>,
    /// The four triangles are indexed by pivot, and have unit diagonals.
    lower_by_column: Lists,
    lower_by_row: Lists,
    upper_by_column: Lists,
    upper_by_row: Lists,
    /// For each replaced row, its position and its weight on the row that it replaced.
    updates: Vec<(usize, f64)>,
    /// Its weights on the other rows.
    update_weights: Lists,
    scratch: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Pivot {
    position: usize,
    column: usize,
    value: f64,
}

impl Factors {
    /// `None` where the rows are nearly dependent, or on a stop.
    pub fn new(rows: Vec<Floats>, stop: &Stop) -> Option<Self> {
        let size = rows.len();
        let mut elimination = Elimination::new(rows);
        let mut factors = Self { scratch: vec![0.0; size], ..Self::default() };
        let (mut step_of_position, mut step_of_column) = (vec![0; size], vec![0; size]);
        for step in 0..size {
            if step % 32 == 31 {
                stop.check().ok()?;
            }
            let pivot = elimination.choose()?;
            elimination.eliminate(pivot, &mut factors.lower_by_column, &mut factors.upper_by_row);
            (step_of_position[pivot.position], step_of_column[pivot.column]) = (step, step);
            factors.pivots.push(pivot);
        }
        factors.lower_by_column.renumber(&step_of_position);
        factors.upper_by_row.renumber(&step_of_column);
        factors.lower_by_row = factors.lower_by_column.transposed(size);
        factors.upper_by_column = factors.upper_by_row.transposed(size);
        Some(factors)
    }

    /// Turns values of the rows into the values of the columns that give them.
    pub fn solve(&mut self, vector: &mut [f64]) {
        for (index, &(position, own)) in self.updates.iter().enumerate().rev() {
            let others = self.update_weights.get(index).iter().map(|&(at, w)| w * vector[at]);
            vector[position] = (vector[position] - others.sum::<f64>()) / own;
        }
        let (steps, work) = (0..self.pivots.len(), &mut self.scratch);
        work.iter_mut().zip(&self.pivots).for_each(|(to, pivot)| *to = vector[pivot.position]);
        self.lower_by_column.substitute(steps.clone(), work);
        work.iter_mut().zip(&self.pivots).for_each(|(value, pivot)| *value /= pivot.value);
        self.upper_by_column.substitute(steps.rev(), work);
        work.iter().zip(&self.pivots).for_each(|(from, pivot)| vector[pivot.column] = *from);
    }

    /// Turns a form on the columns into the weights of the rows that add up to it.
    pub fn solve_transposed(&mut self, vector: &mut [f64]) {
        let (steps, work) = (0..self.pivots.len(), &mut self.scratch);
        work.iter_mut().zip(&self.pivots).for_each(|(to, pivot)| *to = vector[pivot.column]);
        self.upper_by_row.substitute(steps.clone(), work);
        work.iter_mut().zip(&self.pivots).for_each(|(value, pivot)| *value /= pivot.value);
        self.lower_by_row.substitute(steps.rev(), work);
        work.iter().zip(&self.pivots).for_each(|(from, pivot)| vector[pivot.position] = *from);
        for (index, &(position, own)) in self.updates.iter().enumerate() {
            if vector[position] != 0.0 {
                vector[position] /= own;
                self.update_weights.subtract(index, vector[position], vector);
            }
        }
    }

    /// Replaces a row by the sum of the present rows with these weights.
    pub fn replace(&mut self, position: usize, weights: &[f64]) {
        self.updates.push((position, weights[position]));
        let all = weights.iter().copied().enumerate();
        self.update_weights.push(all.filter(|&(at, w)| at != position && w.abs() > NOISE));
    }

    /// Whether the updates have become more work, or less accurate, than new factors would be.
    pub fn is_stale(&self) -> bool {
        let size = self.lower_by_row.entries.len() + self.upper_by_row.entries.len();
        self.update_weights.entries.len() > 3 * (size + self.pivots.len())
            || self.updates.len() >= 100 + self.pivots.len() / 16
    }
}

/// Sparse vectors, one after another in memory.
#[derive(Clone, Default)]
pub struct Lists {
    ends: Vec<usize>,
    entries: Floats,
}

impl Lists {
    pub fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        self.entries.extend(entries);
        self.ends.push(self.entries.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &[(usize, f64)] {
        &self.entries[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    /// `vector -= factor * self[index]`
    pub fn subtract(&self, index: usize, factor: f64, vector: &mut [f64]) {
        self.get(index).iter().for_each(|&(at, entry)| vector[at] -= factor * entry);
    }

    pub fn transposed(&self, width: usize) -> Self {
        // Each end begins at the start of its list, and moves up as the list is filled.
        let mut ends = vec![0; width + 1];
        self.entries.iter().for_each(|entry| ends[entry.0 + 1] += 1);
        (1..width).for_each(|at| ends[at] += ends[at - 1]);
        ends.pop();
        let mut entries = vec![(0, 0.0); self.entries.len()];
        for index in 0..self.len() {
            for &(at, entry) in self.get(index) {
                entries[ends[at]] = (index, entry);
                ends[at] += 1;
            }
        }
        Self { ends, entries }
    }

    fn renumber(&mut self, numbers: &[usize]) {
        self.entries.iter_mut().for_each(|entry| entry.0 = numbers[entry.0]);
    }

    /// Solves with a triangle. Most values are zero, and cost nothing.
    fn substitute(&self, order: impl Iterator<Item = usize>, vector: &mut [f64]) {
        for step in order {
            if vector[step].abs() > NOISE {
                self.subtract(step, vector[step], vector);
            } else {
                vector[step] = 0.0;
            }
        }
    }
}

/// Gaussian elimination under way, which takes first the pivots that cause the least fill.
struct Elimination {
    /// Empty once a row has been a pivot's.
    rows: Vec<Floats>,
    /// For each column, the rows that mention it or once did, and how many still do.
    mentions: Vec<Vec<usize>>,
    counts: Vec<usize>,
    /// Rows and columns that may be down to one entry.
    lone_rows: Vec<usize>,
    lone_columns: Vec<usize>,
    /// Columns with their counts. An entry whose count has changed since is passed over.
    rarest: BinaryHeap<Reverse<(usize, usize)>>,
    /// The pivot's row by column, while it is being subtracted.
    dense: Vec<f64>,
    /// For each column, the last row in which an entry of it was updated.
    updated_in: Vec<usize>,
}

impl Elimination {
    fn new(rows: Vec<Floats>) -> Self {
        let size = rows.len();
        let mut counts = vec![0; size];
        rows.iter().flatten().for_each(|entry| counts[entry.0] += 1);
        let mut mentions: Vec<_> = counts.iter().map(|&count| Vec::with_capacity(count)).collect();
        for (position, row) in rows.iter().enumerate() {
            row.iter().for_each(|entry| mentions[entry.0].push(position));
        }
        Self {
            lone_rows: (0..size).filter(|&position| rows[position].len() == 1).collect(),
            lone_columns: (0..size).filter(|&column| counts[column] == 1).collect(),
            rarest: BinaryHeap::new(),
            dense: vec![0.0; size],
            updated_in: vec![usize::MAX; size],
            rows,
            mentions,
            counts,
        }
    }

    fn choose(&mut self) -> Option<Pivot> {
        while let Some(position) = self.lone_rows.pop() {
            if let [(column, value)] = self.rows[position][..]
                && value.abs() > SMALLEST_PIVOT
            {
                return Some(Pivot { position, column, value });
            }
        }
        let column = self.rarest_column()?;
        let entries = self.mentions[column].iter().filter_map(|&position| {
            let &(_, value) = self.rows[position].iter().find(|entry| entry.0 == column)?;
            Some(Pivot { position, column, value })
        });
        let largest = entries.clone().fold(0.0, |largest, pivot| pivot.value.abs().max(largest));
        let least = SMALLEST_PIVOT.max(THRESHOLD * largest);
        entries.filter(|it| it.value.abs() >= least).min_by_key(|it| self.rows[it.position].len())
    }

    fn rarest_column(&mut self) -> Option<usize> {
        let counts = &self.counts;
        let mut lone = std::iter::from_fn(|| self.lone_columns.pop());
        lone.find(|&column| counts[column] == 1).or_else(|| {
            if self.rarest.is_empty() {
                let left = counts.iter().copied().zip(0..).filter(|entry| entry.0 > 0);
                self.rarest = left.map(Reverse).collect();
            }
            let mut queued = std::iter::from_fn(|| self.rarest.pop());
            queued.find(|entry| counts[entry.0.1] == entry.0.0).map(|entry| entry.0.1)
        })
    }

    fn eliminate(&mut self, pivot: Pivot, lower: &mut Lists, upper: &mut Lists) {
        let mut rest = std::mem::take(&mut self.rows[pivot.position]);
        rest.retain(|entry| entry.0 != pivot.column);
        rest.iter().for_each(|&(column, entry)| self.dense[column] = entry);
        let others = std::mem::take(&mut self.mentions[pivot.column]);
        lower.push(others.into_iter().filter_map(|position| {
            let at = self.rows[position].iter().position(|entry| entry.0 == pivot.column)?;
            let factor = self.rows[position].swap_remove(at).1 / pivot.value;
            self.subtract(position, factor, &rest);
            Some((position, factor))
        }));
        self.counts[pivot.column] = 0;
        for &(column, _) in &rest {
            (self.dense[column], self.updated_in[column]) = (0.0, usize::MAX);
            self.counts[column] -= 1;
            match self.counts[column] {
                0 => {}
                1 => self.lone_columns.push(column),
                _ if self.rarest.is_empty() => {}
                count => self.rarest.push(Reverse((count, column))),
            }
        }
        upper.push(rest.into_iter().map(|(column, entry)| (column, entry / pivot.value)));
    }

    fn subtract(&mut self, position: usize, factor: f64, pivot_row: &Floats) {
        let row = &mut self.rows[position];
        if !pivot_row.is_empty() {
            for (column, entry) in row.iter_mut() {
                *entry -= factor * self.dense[*column];
                self.updated_in[*column] = position;
            }
        }
        for &(column, entry) in pivot_row.iter().filter(|it| self.updated_in[it.0] != position) {
            row.push((column, -factor * entry));
            self.mentions[column].push(position);
            self.counts[column] += 1;
        }
        if row.len() == 1 {
            self.lone_rows.push(position);
        }
    }
}
