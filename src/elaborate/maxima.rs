//! The maxima of one contract, each stored once.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::ir::{Condition, Contract, Formula, Linear, Maximum, MaximumId, Operand, SignalId};

/// How many maxima are found by a scan, and not by their hash.
const SCANNED: usize = 4;

#[derive(Default)]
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
    pub fn read_by(&self, roots: &[&mut Linear]) -> Vec<bool> {
        let mut is_read = vec![false; self.list.len()];
        let mark = |linear: &Linear, is_read: &mut [bool]| {
            for (sample, _) in &linear.terms {
                if let Operand::Maximum(id) = sample.operand {
                    is_read[id.0 as usize] = true;
                }
            }
        };
        roots.iter().for_each(|root| mark(root, &mut is_read));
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
        let is_read = self.read_by(&roots);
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

pub fn each_linear<'a>(formula: &'a mut Formula, visit: &mut impl FnMut(&'a mut Linear)) {
    match formula {
        Formula::Compare(comparison) => visit(&mut comparison.excess),
        Formula::All(parts) | Formula::Any(parts) => {
            parts.iter_mut().for_each(|part| each_linear(part, visit));
        }
    }
}

/// The signals that formulas read by way of samples whose offsets pass `follows`, some more than
/// once, and the work of finding them. Each maximum is opened once, however it is shifted.
pub fn signals_read<'a>(
    contract: &'a Contract,
    formulas: impl IntoIterator<Item = &'a Formula>,
    follows: fn(i32) -> bool,
) -> (Vec<SignalId>, usize) {
    let mut pending: Vec<&Linear> = Vec::new();
    formulas
        .into_iter()
        .for_each(|formula| formula.each_comparison(&mut |it| pending.push(&it.excess)));
    let (mut signals, mut opened, mut work) = (Vec::new(), FxHashSet::default(), 0);
    while let Some(linear) = pending.pop() {
        work += linear.terms.len();
        for (sample, _) in linear.terms.iter().filter(|(sample, _)| follows(sample.offset)) {
            match sample.operand {
                Operand::Signal(signal) => signals.push(signal),
                Operand::Maximum(id) if opened.insert(id) => {
                    pending.extend(&contract.maximum(id).arguments)
                }
                Operand::Maximum(_) => {}
            }
        }
    }
    (signals, work)
}

pub fn linears(conditions: &mut [Condition]) -> Vec<&mut Linear> {
    let mut found = Vec::with_capacity(conditions.len());
    conditions
        .iter_mut()
        .for_each(|it| each_linear(&mut it.formula, &mut |linear| found.push(linear)));
    found
}
