//! What comes before what within a step. Reasoning round a feedback loop is sound because an
//! obligation uses nothing that comes after it.

use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::ir::{ClauseKind, Network, PartId, Role};

/// The place of a condition in its step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub stage: Stage,
    /// In the two stages of parts, the part's position in the step order. At the end, the lemma's
    /// number. Otherwise 0.
    pub rank: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// What a maximum is. That is no one's promise, so anything may use it.
    Definitions,
    Assumptions,
    Parts,
    Invariants,
    Guarantees,
    LateAssumptions,
    /// The parts that a strict input of the network reaches at once.
    LateParts,
    LatePartAssumptions,
    /// The lemmas that a search adds.
    End,
}

/// Which parts reach which by instant connections.
pub struct Order {
    rank_of_part: Vec<u32>,
    early: usize,
    /// By rank, the ranks of the parts that feed it directly, sorted.
    feeders: Vec<Vec<u32>>,
    /// By rank, when a depth-first walk against the connections entered and left it.
    visits: Vec<(u32, u32)>,
}

/// The part of the search for one part's ancestors that has been needed so far.
#[derive(Clone, Default)]
pub struct Ancestors {
    found: FxHashSet<u32>,
    unexpanded: BinaryHeap<u32>,
}

impl Place {
    /// After everything.
    pub const END: Self = Self { stage: Stage::End, rank: u32::MAX };

    pub const fn of(stage: Stage) -> Self {
        Self { stage, rank: 0 }
    }
}

impl Order {
    pub fn new(network: &Network) -> Self {
        let mut rank_of_part = vec![0; network.parts.len()];
        (0..).zip(&network.order.parts).for_each(|(rank, id)| rank_of_part[id.index()] = rank);
        let feeders_of = |&id: &PartId| {
            let part = network.part(id);
            let instant =
                part.contract.signal_ids().filter(|&s| part.contract.role(s) == Role::Input);
            let sources = instant.filter_map(|signal| part.wires[signal.index()].source.part);
            let mut ranks: Vec<u32> = sources.map(|source| rank_of_part[source.index()]).collect();
            ranks.sort_unstable();
            ranks.dedup();
            ranks
        };
        let feeders: Vec<Vec<u32>> = network.order.parts.iter().map(feeders_of).collect();
        Self { visits: walk(&feeders), rank_of_part, early: network.order.early, feeders }
    }

    /// The place of a condition of a part, or of the network itself.
    pub fn place(&self, owner: Option<PartId>, kind: ClauseKind, late: bool) -> Place {
        let Some(part) = owner else {
            return Place::of(match kind {
                ClauseKind::Assumption if late => Stage::LateAssumptions,
                ClauseKind::Assumption => Stage::Assumptions,
                ClauseKind::Invariant => Stage::Invariants,
                ClauseKind::Guarantee | ClauseKind::Law => Stage::Guarantees,
            });
        };
        let rank = self.rank_of_part[part.index()];
        match (late, (rank as usize) < self.early) {
            (true, _) => Place::of(Stage::LatePartAssumptions),
            (false, true) => Place { stage: Stage::Parts, rank },
            (false, false) => Place { stage: Stage::LateParts, rank },
        }
    }

    /// Whether an obligation at `later` may use what stands at `earlier` in the same step.
    /// `ancestors` must be used for one `later` only.
    pub fn precedes(&self, earlier: Place, later: Place, ancestors: &mut Ancestors) -> bool {
        if earlier.stage != later.stage || later.stage == Stage::End {
            return earlier < later;
        }
        earlier.rank < later.rank && self.reaches(earlier.rank, later.rank, ancestors)
    }

    fn reaches(&self, from: u32, to: u32, ancestors: &mut Ancestors) -> bool {
        let (inner, outer) = (self.visits[from as usize], self.visits[to as usize]);
        let met_on_walk = outer.0 < inner.0 && inner.1 < outer.1;
        if met_on_walk || self.feeders[to as usize].binary_search(&from).is_ok() {
            return true;
        }
        if ancestors.found.insert(to) {
            ancestors.unexpanded.push(to);
        }
        // Only parts that run after `from` can lie on a path from it.
        while let Some(&next) = ancestors.unexpanded.peek().filter(|&&next| next > from) {
            ancestors.unexpanded.pop();
            let feeders = self.feeders[next as usize].iter();
            ancestors.unexpanded.extend(feeders.filter(|&&feeder| ancestors.found.insert(feeder)));
        }
        ancestors.found.contains(&from)
    }

    /// The ranks of the parts that feed this one directly and at once.
    pub fn feeders(&self, rank: u32) -> &[u32] {
        &self.feeders[rank as usize]
    }

    /// The ranks of the parts that run in one of the two stages of parts.
    pub fn ranks(&self, stage: Stage) -> Range<u32> {
        let (early, all) = (self.early as u32, self.feeders.len() as u32);
        if stage == Stage::Parts { 0..early } else { early..all }
    }

    /// The early parts and the late ones, each by the length of the longest path into it. That is a
    /// causal order too, and one in which a part stands close behind those that feed it.
    pub fn by_depth(&self, network: &Network) -> [Vec<PartId>; 2] {
        let mut depths: Vec<usize> = Vec::with_capacity(self.feeders.len());
        for feeders in &self.feeders {
            depths.push(feeders.iter().map(|&rank| depths[rank as usize] + 1).max().unwrap_or(0));
        }
        let (early, late) = network.order.parts.split_at(self.early);
        [early, late].map(|parts| {
            let mut parts = parts.to_vec();
            parts.sort_by_key(|part| depths[self.rank_of_part[part.index()] as usize]);
            parts
        })
    }
}

/// Nested visits answer most questions about chains and trees without a search.
fn walk(feeders: &[Vec<u32>]) -> Vec<(u32, u32)> {
    let (mut visits, mut clock) = (vec![(0, 0); feeders.len()], 0);
    let mut pending: Vec<(usize, bool)> = (0..feeders.len()).map(|rank| (rank, false)).collect();
    while let Some((rank, leaving)) = pending.pop() {
        clock += 1;
        if leaving {
            visits[rank].1 = clock;
        } else if visits[rank].0 == 0 {
            visits[rank].0 = clock;
            pending.push((rank, true));
            pending.extend(feeders[rank].iter().map(|&feeder| (feeder as usize, false)));
        }
    }
    visits
}
