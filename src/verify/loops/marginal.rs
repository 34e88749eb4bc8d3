//! Takes poles at 1 out of a recurrence, by an exact change of its quantities.
//!
//! Ranges can be shown only where all modes fade. But cars may drift together while their gaps
//! settle, and tanks that exchange water keep its total.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::band::{Band, later, scaled, substituted};
use super::causality::Causality;
use super::dynamics::Dynamics;
use crate::kernel::{Terms, sample, signal_of, time_of};
use crate::number::{Rational, combine_terms, sum_of_multiples};

/// Elimination is given up at a number this long, as it soon is on a dense matrix of floats.
const LONGEST_NUMBER: usize = 1000;
const MOST_MODES: usize = 32;

type Vector = Vec<(usize, Rational)>;

impl Dynamics {
    /// `None` if there is no such pole that leaves the outputs bounded.
    pub fn without_marginal_modes(&self) -> Option<Self> {
        let mut reduced = self.clone();
        let removed = (0..MOST_MODES)
            .take_while(|_| reduced.remove_drift().or_else(|| reduced.name_conserved()).is_some());
        (removed.count() > 0).then_some(reduced)
    }

    /// Where quantities can be moved together without changing a band or an output, measures
    /// them from one of them. Of that one, only its change in a step is left.
    fn remove_drift(&mut self) -> Option<()> {
        let (cone, ranks) = (self.cone(&self.outputs), self.steady.ranks());
        let still = |&quantity: &usize| match self.steady.band(quantity) {
            Some(band) if !self.is_constant(quantity) => at_rest(&band.terms),
            _ => vec![(quantity, Rational::ONE)],
        };
        let rows = cone.iter().map(still).chain(self.outputs.iter().map(at_rest));
        let drift = null_vector(rows, &cone)?;
        // A change has no value at step 0, so nothing can be measured from it there.
        let is_change =
            |quantity: usize| self.forms[quantity].iter().any(|term| time_of(term.0) < 0);
        let (pivot, size) = drift.iter().min_by_key(|it| (is_change(it.0), ranks[it.0]))?.clone();

        let mut meanings = BTreeMap::new();
        let mut bands = std::mem::take(&mut self.steady.bands);
        let mut moved = Vec::new();
        for (quantity, share) in drift.into_iter().filter(|it| it.0 != pivot) {
            let shift = (sample(pivot, 0), share / &size);
            let offset =
                self.define(vec![(sample(quantity, 0), Rational::ONE), (shift.0, -&shift.1)]);
            meanings.insert(quantity, vec![(sample(offset, 0), Rational::ONE), shift]);
            moved.push((quantity, offset));
        }
        let change = self.define(difference(pivot));
        moved.push((pivot, change));
        let rewrite = |terms: &Terms| {
            let terms = substituted(terms, |quantity| meanings.get(&quantity));
            let (of_pivot, mut rest): (Terms, Terms) =
                terms.into_iter().partition(|term| signal_of(term.0) == pivot);
            rest.extend(
                summed(&of_pivot).into_iter().map(|(var, c)| (sample(change, time_of(var)), c)),
            );
            Band::identity(rest).terms
        };
        let mut rewritten = vec![None; self.forms.len()];
        for quantity in cone {
            rewritten[quantity] = bands
                .get_mut(quantity)
                .and_then(Option::take)
                .map(|it| Band { terms: rewrite(&it.terms), ..it });
        }
        moved.into_iter().for_each(|(old, new)| rewritten.swap(old, new));
        self.outputs = self.outputs.iter().map(rewrite).collect();
        self.steady = Causality::solve(rewritten, Some(&mut self.forms));
        Some(())
    }

    /// Where some equations add up to "this form does not change", makes the form a quantity, and
    /// lets it determine one of its terms.
    fn name_conserved(&mut self) -> Option<()> {
        let is_exact = |&quantity: &usize| {
            !self.is_constant(quantity)
                && self.steady.band(quantity).is_some_and(|it| !it.has_slack())
        };
        let exact = Vec::from_iter(self.cone(&self.outputs).into_iter().filter(is_exact));
        let mut columns: BTreeMap<Option<usize>, Vector> = BTreeMap::new();
        for &quantity in &exact {
            let band = self.steady.band(quantity)?;
            let entries = at_rest(&band.terms).into_iter().map(|(read, c)| (Some(read), c));
            for (column, c) in
                entries.chain([(None, band.lowest.clone())]).filter(|it| !it.1.is_zero())
            {
                columns.entry(column).or_default().push((quantity, c));
            }
        }
        let weights = null_vector(columns.into_values(), &exact)?;
        let weighted =
            weights.iter().filter_map(|(it, c)| Some((c.clone(), self.steady.band(*it)?)));
        let sum = Band::sum(weighted);
        let conserved = summed(&sum.terms);
        let ranks = self.steady.ranks();
        let pivot = weights.iter().map(|it| it.0).max_by_key(|&quantity| ranks[quantity])?;

        let total = self.define(conserved.clone());
        let mut bands = std::mem::take(&mut self.steady.bands);
        bands.resize(self.forms.len(), None);
        bands[total] = Some(Band { terms: difference(total), ..sum });
        let total = vec![(sample(total, 0), Rational::MINUS_ONE)];
        bands[pivot] = Some(Band::identity([conserved, total].concat()));
        self.steady = Causality::solve(bands, Some(&mut self.forms));
        Some(())
    }

    /// A new quantity that equals some terms. It has a band at each step of the start.
    fn define(&mut self, terms: Terms) -> usize {
        let quantity = self.forms.len();
        self.forms.push(substituted(&terms, |it| self.forms.get(it)));
        let own = vec![(sample(quantity, 0), Rational::ONE)];
        let band = Band::identity([own, scaled(&terms, &Rational::MINUS_ONE)].concat());
        for causality in self.start.iter_mut().map(Arc::make_mut) {
            causality.bands.resize(quantity, None);
            causality.bands.push(Some(band.clone()));
            causality.order.push(quantity);
        }
        quantity
    }
}

fn difference(quantity: usize) -> Terms {
    vec![(sample(quantity, -1), Rational::MINUS_ONE), (sample(quantity, 0), Rational::ONE)]
}

/// The coefficient of each quantity where none changes over time.
fn at_rest(terms: &Terms) -> Vector {
    let mut vector = Vec::from_iter(terms.iter().map(|(var, c)| (signal_of(*var), c.clone())));
    combine_terms(&mut vector);
    vector
}

/// The form whose change in one step is `terms`, which must be zero at rest.
fn summed(terms: &Terms) -> Terms {
    let since = |term: &(_, Rational)| {
        let opposite = vec![(term.0, -&term.1)];
        (1..=-time_of(term.0)).flat_map(move |steps| later(&opposite, steps))
    };
    Band::identity(terms.iter().flat_map(since).collect()).terms
}

/// A solution, other than zero, of the homogeneous equations `rows` in the sorted `unknowns`.
fn null_vector(rows: impl Iterator<Item = Vector>, unknowns: &[usize]) -> Option<Vector> {
    let mut echelon: BTreeMap<usize, Vector> = BTreeMap::new();
    let mut work_left = 200_000 + 100 * unknowns.len();
    for mut row in rows {
        while let Some((lead, c)) = row.last().cloned() {
            work_left = work_left.checked_sub(row.len()).filter(|_| c.bits() < LONGEST_NUMBER)?;
            let Some(pivot_row) = echelon.get(&lead) else {
                echelon.insert(lead, row.into_iter().map(|(at, entry)| (at, entry / &c)).collect());
                break;
            };
            row = sum_of_multiples([(&Rational::ONE, &row[..]), (&-c, &pivot_row[..])].into_iter());
        }
    }
    let free = unknowns.iter().find(|unknown| !echelon.contains_key(unknown))?;
    let mut values = BTreeMap::from([(*free, Rational::ONE)]);
    for (lead, row) in echelon.range(free..) {
        let known = row.iter().filter_map(|(at, entry)| Some(entry * values.get(at)?));
        values.insert(*lead, -known.sum::<Rational>());
    }
    Some(values.into_iter().filter(|(_, value)| !value.is_zero()).collect())
}
