//! Linear expressions over samples.

use super::SignalId;
use crate::number::Rational;

/// A constant plus multiples of variables. In the IR they are samples, and the numbers are exact.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Linear<Variable = Sample, Number = Rational> {
    /// In the IR, sorted by sample, each sample once, and no coefficient zero.
    pub terms: Vec<(Variable, Number)>,
    pub constant: Number,
}

/// An operand at one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sample {
    /// Steps after the now of the condition or maximum that holds the sample, so at most 0.
    pub offset: i32,
    pub operand: Operand,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operand {
    Signal(SignalId),
    Maximum(MaximumId),
}

/// An index into [`super::Contract::maxima`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MaximumId(pub u32);

/// A derived signal: at each step, the largest of its arguments.
///
/// `abs(e)` is the maximum of `e` and `-e`, and `min(a, b)` is minus the maximum of `-a` and `-b`.
/// It has two or more arguments, which name only earlier maxima, and some sample has offset 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Maximum {
    pub arguments: Vec<Linear>,
}

impl Linear {
    /// Sorts the terms, adds up those of one sample, and drops zeros.
    pub fn new(mut terms: Vec<(Sample, Rational)>, constant: Rational) -> Self {
        crate::number::combine_terms(&mut terms);
        Self { terms, constant }
    }

    pub fn of_constant(constant: Rational) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn of_sample(offset: i32, operand: Operand) -> Self {
        Self { terms: vec![(Sample { offset, operand }, Rational::ONE)], constant: Rational::ZERO }
    }

    /// The offset of its latest sample.
    pub fn latest(&self) -> Option<i32> {
        self.terms.last().map(|(sample, _)| sample.offset)
    }

    pub fn shift(&mut self, steps: i32) {
        self.terms.iter_mut().for_each(|(sample, _)| sample.offset += steps);
    }

    pub fn shifted(&self, steps: i32) -> Self {
        let mut copy = self.clone();
        copy.shift(steps);
        copy
    }

    pub fn negate(&mut self) {
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient = -&*coefficient);
        self.constant = -&self.constant;
    }

    pub fn negated(&self) -> Self {
        let mut copy = self.clone();
        copy.negate();
        copy
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::default().plus_multiple(factor, self, 0)
    }

    /// This expression plus `factor` times `other`, with `other` moved `shift` steps later.
    pub fn plus_multiple(&self, factor: &Rational, other: &Self, shift: i32) -> Self {
        let moved = other.terms.iter().map(|(sample, c)| (sample.shifted(shift), c * factor));
        let terms = self.terms.iter().cloned().chain(moved).collect();
        Self::new(terms, &self.constant + factor * &other.constant)
    }
}

impl Default for Linear {
    fn default() -> Self {
        Self::of_constant(Rational::ZERO)
    }
}

impl Sample {
    pub fn shifted(self, steps: i32) -> Self {
        Self { offset: self.offset + steps, ..self }
    }
}
