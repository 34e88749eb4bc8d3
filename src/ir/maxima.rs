//! The maxima of one contract, each stored once.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Condition, Linear, Maximum, MaximumId, Operand, SignalId};

/// How many maxima are found by a scan, and not by their hash.
const SCANNED: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct Maxima {
    pub list: Vec<Maximum>,
    /// A maximum whose hash is taken stands under the next free one.
    by_hash: FxHashMap<u64, MaximumId>,
}

impl Maxima {
    pub fn intern(&mut self, maximum: Maximum) -> MaximumId {
        let fresh = MaximumId(self.list.len() as u32);
        // Most contracts have a few, and a scan of those beats building a table.
        if let Some(at) = self.list.iter().take(SCANNED).position(|known| *known == maximum) {
            return MaximumId(at as u32);
        }
        if self.list.len() < SCANNED {
            self.list.push(maximum);
            return fresh;
        }
        let mut hash = FxBuildHasher.hash_one(&maximum);
        loop {
            let id = *self.by_hash.entry(hash).or_insert(fresh);
            if id == fresh {
                self.list.push(maximum);
                return id;
            }
            if self.list[id.0 as usize] == maximum {
                return id;
            }
            hash = hash.wrapping_add(1);
        }
    }

    /// For each maximum, whether one of `roots` reads it, directly or not.
    pub fn read_by<'a>(&self, roots: impl IntoIterator<Item = &'a Linear>) -> Vec<bool> {
        let mut is_read = vec![false; self.list.len()];
        let mark = |linear: &Linear, is_read: &mut [bool]| {
            for (sample, _) in &linear.terms {
                if let Operand::Maximum(id) = sample.operand {
                    is_read[id.0 as usize] = true;
                }
            }
        };
        roots.into_iter().for_each(|root| mark(root, &mut is_read));
        for (index, maximum) in self.list.iter().enumerate().rev() {
            if is_read[index] {
                maximum.arguments.iter().for_each(|argument| mark(argument, &mut is_read));
            }
        }
        is_read
    }

    /// Copies the maxima that `roots` read into `target`, and makes `roots` name those copies.
    /// Every signal on the way gets the name that `rename` gives it.
    pub fn carry(
        &self,
        roots: Vec<&mut Linear>,
        target: &mut Self,
        mut rename: impl FnMut(SignalId) -> SignalId,
    ) {
        let is_read = self.read_by(roots.iter().map(|root| &**root));
        let mut copies = vec![MaximumId(0); self.list.len()];
        let mut rewrite = |linear: &mut Linear, copies: &[MaximumId]| {
            for (sample, _) in &mut linear.terms {
                sample.operand = match sample.operand {
                    Operand::Signal(signal) => Operand::Signal(rename(signal)),
                    Operand::Maximum(id) => Operand::Maximum(copies[id.0 as usize]),
                };
            }
            linear.terms.sort_by_key(|term| term.0);
        };
        for (index, maximum) in self.list.iter().enumerate().filter(|&(index, _)| is_read[index]) {
            let mut copy = maximum.clone();
            copy.arguments.iter_mut().for_each(|argument| rewrite(argument, &copies));
            copies[index] = target.intern(copy);
        }
        roots.into_iter().for_each(|root| rewrite(root, &copies));
    }
}

impl std::ops::Deref for Maxima {
    type Target = [Maximum];

    fn deref(&self) -> &[Maximum] {
        &self.list
    }
}

/// The roots for [`Maxima::carry`]: the excess of each comparison.
pub fn excesses_mut(conditions: &mut [Condition]) -> Vec<&mut Linear> {
    let mut found = Vec::with_capacity(conditions.len());
    conditions
        .iter_mut()
        .for_each(|it| it.formula.each_atom_mut(&mut |it| found.push(&mut it.excess)));
    found
}
