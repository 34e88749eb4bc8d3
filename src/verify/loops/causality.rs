//! Finds which fact determines which signal within one step, and in what order.
//!
//! Facts are not assignments: `u == -K * y` may be there to give `u` or to give `y`. As in a
//! Modelica compiler, bands are matched to signals, and simultaneous ones are solved together.

use std::collections::{BTreeSet, VecDeque};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::band::{Band, Premise, substituted};
use crate::kernel::{Row, Terms, Theory, sample, signal_of, time_of};
use crate::number::Rational;

/// The most bands that are solved together.
const LARGEST_BLOCK: usize = 64;

/// Which of two bands determines a signal that has both.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preference {
    Dynamics,
    /// For a signal that is limited in rate and in size, and that its rate alone does not bound.
    Ranges,
}

/// The signals of one step, and the band that determines each where there is one.
#[derive(Clone)]
pub struct Causality {
    pub order: Vec<usize>,
    /// By signal. Each is solved for its signal, and reads only those before it in the order.
    pub bands: Vec<Option<Band>>,
}

/// Matches claims to the signals that they may determine. An earlier claim never loses its match.
struct Matching {
    candidates: Vec<Vec<usize>>,
    /// By signal.
    claims: Vec<Option<usize>>,
    /// By signal, the claim from which the search reached it, and the signal which that one holds.
    reached: Vec<Option<(usize, Option<usize>)>>,
}

impl Causality {
    /// With `forms`, the slack of simultaneous bands becomes quantities, whose forms are added.
    pub fn new(
        theory: &Theory,
        premises: &[Premise],
        preference: Preference,
        forms: Option<&mut Vec<Terms>>,
    ) -> Self {
        let count = theory.signals.len();
        let rows = |of_maxima: bool| {
            premises.iter().enumerate().filter(move |it| it.1.owner.is_none() == of_maxima)
        };
        // The two sides of `u == clamp(...)` are written with different maxima, and pair up only
        // without them.
        let mut bands = Band::pair(rows(true), &FxHashMap::default());
        let maxima = bands
            .iter()
            .filter_map(|(_, band)| Some((current(&band.terms).next_back()?, band.clone())));
        let maxima = maxima.filter(|&(signal, _)| theory.signals[signal].is_none()).collect();
        bands.extend(Band::pair(rows(false), &maxima));
        bands.sort_by_key(|(_, band)| match preference {
            Preference::Dynamics if !band.has_slack() => 0,
            Preference::Dynamics => 1 + u8::from(band.terms.len() == 1),
            Preference::Ranges if !band.has_slack() && !band.reads_the_past() => 0,
            Preference::Ranges => 1 + u8::from(band.terms.len() > 1),
        });
        let own = |premise: &Premise, terms: &Terms| {
            let is_own =
                |&signal: &usize| theory.signals[signal].map(|it| it.part) == premise.owner;
            let most = if premise.owner.is_some() { usize::MAX } else { 1 };
            Vec::from_iter(current(terms).rev().filter(is_own).take(most))
        };
        let mut matching = Matching::new(count);
        let is_matched = Vec::from_iter(
            bands.iter().map(|(at, band)| matching.add(own(&premises[*at], &band.terms))),
        );
        let matched = bands.iter().zip(is_matched).filter(|it| it.1).map(|it| &it.0.1);
        let used = FxHashSet::from_iter(
            matched.flat_map(|band| band.upper.iter().chain(&band.lower).map(|it| it.0.0)),
        );

        // Choices and lone rows give no equation, but a simulation must take them in order too.
        let mut loose = Vec::new();
        for premise in premises.iter().filter(|premise| !used.contains(&premise.rule)) {
            let mut read = Vec::new();
            premise.constraint.each_atom(&mut |row| read.extend(current(&row.terms)));
            let mut claims = Vec::new();
            premise.constraint.each_atom(&mut |row: &Row| {
                claims.push(matching.candidates.len());
                matching.add(own(premise, &row.terms));
            });
            loose.push((claims, read, premise.constraint.as_row().is_none()));
        }
        let mut determining = Vec::new();
        for (claims, read, is_choice) in loose {
            let is_open = |signal: &&usize| {
                matching.claims[**signal].is_some_and(|claim| bands.get(claim).is_none())
            };
            let is_free = |signal: &&usize| {
                let band = matching.claims[**signal].and_then(|claim| bands.get(claim));
                band.is_some_and(|(_, band)| band.has_slack())
            };
            let candidates = claims.iter().map(|&claim| matching.candidates[claim].iter());
            let open = candidates.clone().filter_map(|mut signals| signals.find(is_open));
            let mut determined = Vec::from_iter(open.copied());
            if determined.is_empty() {
                determined.extend(candidates.flatten().filter(is_free).max());
            }
            determining.push((BTreeSet::from_iter(determined), read, is_choice));
        }
        // `fired == (count >= 50)` gives `fired` alone, where a narrower choice gives `count`.
        determining.sort_by_key(|it| it.0.len());
        let (mut reads, mut chosen) = (vec![Vec::new(); count], BTreeSet::new());
        for (mut determined, read, is_choice) in determining {
            if is_choice && !determined.is_subset(&chosen) {
                determined.retain(|&signal| chosen.insert(signal));
            }
            for &signal in &determined {
                reads[signal].extend(read.iter().filter(|it| !determined.contains(it)));
            }
        }

        let mut bands = Vec::from_iter(bands.into_iter().map(|(_, band)| Some(band)));
        let take = |claim: &Option<usize>| bands.get_mut((*claim)?)?.take();
        let mut causality = Self::solve(matching.claims.iter().map(take).collect(), forms);
        causality.follow(reads);
        causality
    }

    /// Puts bands in order, each of which is meant for the quantity at its index.
    pub fn solve(mut bands: Vec<Option<Band>>, mut forms: Option<&mut Vec<Terms>>) -> Self {
        let reads =
            bands.iter().map(|band| band.iter().flat_map(|it| current(&it.terms)).collect());
        let mut order = Vec::new();
        for mut block in components(&Vec::from_iter(reads)) {
            let mut together = Vec::from_iter(block.iter().filter_map(|&it| bands[it].take()));
            if together.len() > LARGEST_BLOCK {
                together.clear();
            }
            // Elimination would count a slack once for each band that it reaches.
            for band in together.iter_mut().filter(|band| block.len() > 1 && band.has_slack()) {
                let Some(forms) = &mut forms else { break };
                let slack = (sample(forms.len(), 0), Rational::ONE);
                bands.resize(forms.len(), None);
                order.push(forms.len());
                forms.push(substituted(&band.terms, |quantity| forms.get(quantity)));
                let terms = std::mem::replace(&mut band.terms, vec![slack.clone()]);
                let identity = Band::identity([terms, vec![(slack.0, -slack.1)]].concat());
                bands.push(Some(std::mem::replace(band, identity)));
            }
            let mut pivots = Vec::new();
            while let Some(band) = together.pop() {
                let pivot = block.iter().rposition(|&it| band.coefficient(sample(it, 0)).is_some());
                let Some(pivot) = pivot.map(|at| block.remove(at)) else { continue };
                let Some(band) = band.solved_for(pivot) else { continue };
                for other in &mut together {
                    if let Some(weight) = other.coefficient(sample(pivot, 0)) {
                        *other = Band::sum([(Rational::ONE, &*other), (-weight, &band)]);
                    }
                }
                bands[pivot] = Some(band);
                pivots.push(pivot);
            }
            order.extend(block.into_iter().chain(pivots.into_iter().rev()));
        }
        Self { order, bands }
    }

    pub fn band(&self, quantity: usize) -> Option<&Band> {
        self.bands.get(quantity)?.as_ref()
    }

    /// By quantity, its position in the order.
    pub fn ranks(&self) -> Vec<usize> {
        let mut ranks = vec![0; self.bands.len()];
        self.order.iter().enumerate().for_each(|(rank, &quantity)| ranks[quantity] = rank);
        ranks
    }

    /// Puts each signal after those that it `reads`, as far as the bands allow.
    fn follow(&mut self, mut reads: Vec<Vec<usize>>) {
        reads.resize(self.bands.len(), Vec::new());
        for (reads, band) in reads.iter_mut().zip(&self.bands) {
            reads.extend(band.iter().flat_map(|band| current(&band.terms)));
        }
        let (ranks, mut blocks) = (self.ranks(), components(&reads));
        blocks.iter_mut().for_each(|block| block.sort_by_key(|&signal| ranks[signal]));
        self.order = blocks.concat();
    }
}

/// The signals that terms read at step 0.
pub fn current(terms: &Terms) -> impl DoubleEndedIterator<Item = usize> {
    terms.iter().filter(|term| time_of(term.0) == 0).map(|term| signal_of(term.0))
}

/// The strongly connected components, each sorted, and each after all that it reads.
pub fn components(reads: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes = Vec::from_iter(reads.iter().map(|_| graph.add_node(())));
    for (reader, reads) in nodes.iter().zip(reads) {
        graph.extend_with_edges(reads.iter().map(|&read| (*reader, nodes[read])));
    }
    let sorted = |component: Vec<NodeIndex>| {
        let mut members = Vec::from_iter(component.into_iter().map(NodeIndex::index));
        members.sort_unstable();
        members
    };
    kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

impl Matching {
    fn new(signals: usize) -> Self {
        Self { candidates: Vec::new(), claims: vec![None; signals], reached: vec![None; signals] }
    }

    /// Looks for an augmenting path. The signals that a failed search has reached can be on no
    /// later path, so they stay marked, and all failures together take linear time.
    fn add(&mut self, candidates: Vec<usize>) -> bool {
        let mut queue = VecDeque::from([(self.candidates.len(), None)]);
        self.candidates.push(candidates);
        let mut marked = Vec::new();
        while let Some((claim, held)) = queue.pop_front() {
            for &signal in &self.candidates[claim] {
                if self.reached[signal].is_some() {
                    continue;
                }
                self.reached[signal] = Some((claim, held));
                marked.push(signal);
                if let Some(holder) = self.claims[signal] {
                    queue.push_back((holder, Some(signal)));
                    continue;
                }
                let mut freed = Some(signal);
                while let Some((signal, (claim, held))) =
                    freed.and_then(|it| Some((it, self.reached[it]?)))
                {
                    (self.claims[signal], freed) = (Some(claim), held);
                }
                marked.into_iter().for_each(|signal| self.reached[signal] = None);
                return true;
            }
        }
        false
    }
}
