//! The matrix exponential, exact wherever the structure of the matrix allows it.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::scaling_and_squaring::{ExponentialError, float_exponential};
use super::{Computed, SparseRow, elementary};
use crate::number::{Rational, sum_of_multiples};

/// The most words of exact arithmetic that finite series may take. Past it, rows are rounded.
const MOST_EXACT_WORK: usize = 4_000_000;

/// The rows of `expm(matrix)`, without the zeros that the structure forces. `work` is what may be
/// spent, in the steps of the elaborator's budget.
pub fn exponential(
    matrix: &[SparseRow],
    work: &mut usize,
) -> Result<Vec<Vec<(usize, Computed)>>, ExponentialError> {
    let size = matrix.len();
    let nonzeros: usize = matrix.iter().map(Vec::len).sum();
    let searching = size.saturating_mul(8 * size + nonzeros) / 8;
    *work = work.checked_sub(searching).ok_or(ExponentialError::OutOfWork)?;
    let (mut is_alone, mut may_be_nilpotent) = (vec![false; size], vec![false; size]);
    for block in diagonal_blocks(matrix) {
        let has_zero_traces = has_zero_traces(matrix, &block);
        for &index in &block {
            (is_alone[index], may_be_nilpotent[index]) = (block.len() == 1, has_zero_traces);
        }
    }
    let (mut floats, mut exact_work) = (Vec::new(), 0);
    let mut rows = Vec::with_capacity(size);
    for row in 0..size {
        let columns = reachable(matrix, row);
        if columns.iter().all(|&column| may_be_nilpotent[column])
            && let Some(sum) = finite_series(matrix, row, columns.len(), &mut exact_work)
        {
            rows.push(sum.into_iter().map(|(at, value)| (at, Computed::exact(value))).collect());
            continue;
        }
        if floats.is_empty() {
            floats = float_exponential(matrix, work)?;
        }
        let computed = |column: usize| {
            let computed = match column == row && is_alone[row] {
                true => elementary::exp(entry(matrix, row, row).unwrap_or(&Rational::ZERO)),
                false => Rational::from_float(floats[row * size + column]).map(Computed::rounded),
            };
            Ok((column, computed.ok_or(ExponentialError::Overflow)?))
        };
        rows.push(columns.into_iter().map(computed).collect::<Result<_, _>>()?);
    }
    *work = work.saturating_sub(exact_work);
    Ok(rows)
}

fn entry(matrix: &[SparseRow], row: usize, column: usize) -> Option<&Rational> {
    let at = matrix[row].binary_search_by_key(&column, |entry| entry.0).ok()?;
    Some(&matrix[row][at].1)
}

/// The sorted indices of each block on the diagonal of the block triangular form.
fn diagonal_blocks(matrix: &[SparseRow]) -> impl Iterator<Item = Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = matrix.iter().map(|_| graph.add_node(())).collect();
    for (&from, row) in nodes.iter().zip(matrix) {
        graph.extend_with_edges(row.iter().map(|entry| (from, nodes[entry.0])));
    }
    kosaraju_scc(&graph).into_iter().map(|mut block| {
        block.sort_unstable();
        block.into_iter().map(NodeIndex::index).collect()
    })
}

/// Whether a diagonal block and its square have a trace of zero, as nilpotent ones do.
fn has_zero_traces(matrix: &[SparseRow], block: &[usize]) -> bool {
    let diagonal = block.iter().filter_map(|&row| entry(matrix, row, row).cloned());
    let round_trips = block.iter().flat_map(|&row| {
        let back =
            move |(column, there): &(usize, Rational)| Some(there * entry(matrix, *column, row)?);
        matrix[row].iter().filter_map(back)
    });
    diagonal.sum::<Rational>().is_zero() && round_trips.sum::<Rational>().is_zero()
}

/// The sorted columns in which a row of some power of the matrix may have an entry.
fn reachable(matrix: &[SparseRow], row: usize) -> Vec<usize> {
    let (mut is_reached, mut pending) = (vec![false; matrix.len()], vec![row]);
    is_reached[row] = true;
    let mut left = matrix.len() - 1;
    while let Some(next) = pending.pop().filter(|_| left > 0) {
        for &(column, _) in &matrix[next] {
            if !std::mem::replace(&mut is_reached[column], true) {
                pending.push(column);
                left -= 1;
            }
        }
    }
    (0..matrix.len()).filter(|&column| is_reached[column]).collect()
}

/// A row of the Taylor series, if its terms vanish within `most_terms`.
fn finite_series(
    matrix: &[SparseRow],
    row: usize,
    most_terms: usize,
    work: &mut usize,
) -> Option<SparseRow> {
    let mut terms = vec![vec![(row, Rational::ONE)]];
    for order in 1..=most_terms {
        let last = &terms[order - 1];
        let words =
            |(at, value): &(usize, Rational)| matrix[*at].len() * (1 + value.bits() / 16).pow(2);
        *work += last.iter().map(words).sum::<usize>();
        if *work > MOST_EXACT_WORK {
            return None;
        }
        let divisor = Rational::from(order as i64);
        let weights: SparseRow = last.iter().map(|(at, value)| (*at, value / &divisor)).collect();
        let next = sum_of_multiples(weights.iter().map(|(at, weight)| (weight, &matrix[*at][..])));
        if next.is_empty() {
            let one = Rational::ONE;
            return Some(sum_of_multiples(terms.iter().map(|term| (&one, &term[..]))));
        }
        terms.push(next);
    }
    None
}
