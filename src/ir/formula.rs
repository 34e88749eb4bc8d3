//! Comparisons, joined by `and` and `or`.

use rustc_hash::FxHashMap;

use serde::{Deserialize, Serialize};

use super::Linear;

/// Fewer shifted copies of a formula than this are as well taken one by one.
pub const SHORTEST_WINDOW: usize = 8;

/// There is no negation: `a => b` is "not `a`, or `b`", with the "not" pushed into the atoms.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Formula<Atom = Comparison> {
    /// Only formulas of rows are stored, in certificates.
    #[serde(rename = "row")]
    Atom(Atom),
    All(Vec<Self>),
    Any(Vec<Self>),
}

/// `excess` compared with zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Comparison {
    /// `left - right` as written, or `right - left` for `>=` and `>`. It is never rescaled.
    pub excess: Linear,
    pub relation: Relation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    AtMost,
    Below,
    Equal,
}

impl<Atom> Formula<Atom> {
    /// True is the empty conjunction, and false the empty disjunction.
    pub const fn constant(holds: bool) -> Self {
        if holds { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    pub fn as_constant(&self) -> Option<bool> {
        let (Self::All(parts) | Self::Any(parts)) = self else { return None };
        parts.is_empty().then_some(matches!(self, Self::All(_)))
    }

    /// The conjunction or else the disjunction, flat and with constants folded.
    pub fn joined(parts: impl IntoIterator<Item = Self>, is_all: bool) -> Self {
        let parts = parts.into_iter();
        let mut flat = Vec::with_capacity(parts.size_hint().0);
        for part in parts {
            match (part, is_all) {
                (Self::All(inner), true) | (Self::Any(inner), false) => flat.extend(inner),
                (part, _) if part.as_constant().is_some() => return part,
                (part, _) => flat.push(part),
            }
        }
        <[_; 1]>::try_from(flat).map_or_else(if is_all { Self::All } else { Self::Any }, |[it]| it)
    }

    /// Visits the atoms from left to right.
    pub fn each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a Atom)) {
        match self {
            Self::Atom(atom) => visit(atom),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|it| it.each_atom(visit)),
        }
    }

    pub fn each_atom_mut<'a>(&'a mut self, visit: &mut impl FnMut(&'a mut Atom)) {
        match self {
            Self::Atom(atom) => visit(atom),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter_mut().for_each(|part| part.each_atom_mut(visit));
            }
        }
    }
}

impl Formula {
    pub fn compare(excess: Linear, relation: Relation) -> Self {
        Self::Atom(Comparison { excess, relation })
    }

    /// The formula that holds exactly where this one does not.
    pub fn negated(&self) -> Self {
        match self {
            Self::All(all) => Self::Any(all.iter().map(Self::negated).collect()),
            Self::Any(any) => Self::All(any.iter().map(Self::negated).collect()),
            Self::Atom(Comparison { excess, relation }) => match relation {
                Relation::AtMost => Self::compare(excess.negated(), Relation::Below),
                Relation::Below => Self::compare(excess.negated(), Relation::AtMost),
                Relation::Equal => Self::Any(vec![
                    Self::compare(excess.clone(), Relation::Below),
                    Self::compare(excess.negated(), Relation::Below),
                ]),
            },
        }
    }

    /// A copy with a change made to the excess of each comparison.
    pub fn with_each_excess(&self, mut change: impl FnMut(&mut Linear)) -> Self {
        let mut copy = self.clone();
        copy.each_atom_mut(&mut |it| change(&mut it.excess));
        copy
    }

    /// The same formula about samples that lie `steps` later.
    pub fn shifted(&self, steps: i32) -> Self {
        self.with_each_excess(|excess| excess.shift(steps))
    }

    /// Finds `always` and `eventually` again among the parts that they were spelt out into. Each
    /// run of shifted copies gives its latest one and its length, and any other part the length 1.
    pub fn windows(parts: &[Self]) -> Vec<(Self, usize)> {
        let (mut shapes, mut positions) = (Vec::new(), FxHashMap::default());
        for part in parts {
            let latest = part.latest().unwrap_or(0);
            let position = *positions.entry(part.shifted(-latest)).or_insert_with_key(|shape| {
                shapes.push((shape.clone(), Vec::new()));
                shapes.len() - 1
            });
            shapes[position].1.push(latest);
        }
        let mut windows = Vec::new();
        for (shape, mut offsets) in shapes {
            offsets.sort_unstable_by(|a, b| b.cmp(a));
            offsets.dedup();
            for run in offsets.chunk_by(|later, earlier| earlier + 1 == *later) {
                let length = if run.len() < SHORTEST_WINDOW { 1 } else { run.len() };
                windows.extend(run.iter().step_by(length).map(|&it| (shape.shifted(it), length)));
            }
        }
        windows
    }

    /// The offset of its latest sample.
    pub fn latest(&self) -> Option<i32> {
        let mut latest = None;
        self.each_atom(&mut |it| latest = latest.max(it.excess.latest()));
        latest
    }
}
