//! Sums of samples, and the maxima among them.

use super::quantity::{product, quantity};
use crate::ir::{Contract, Linear, Maximum, MaximumId, Operand, Sample, Unit};
use crate::number::Rational;

/// Maxima that nest deeper than this get a name.
const DEEPEST_INLINE: usize = 4;

pub struct Printer<'a> {
    pub contract: &'a Contract,
    /// One for each maximum.
    maxima: Vec<Spelling<'a>>,
}

struct Spelling<'a> {
    unit: &'a Unit,
    /// The `let` that stands for it, where writing it out each time could multiply the text.
    name: Option<String>,
    /// How deep maxima nest in its text.
    nesting: usize,
    /// How many steps back it reads.
    depth: i32,
}

/// How the sample with offset 0 is written.
#[derive(Clone, Copy)]
pub enum Now {
    /// This many steps after `k`.
    Running(i32),
    Fixed(i32),
}

pub type Term = (Sample, Rational);

impl<'a> Printer<'a> {
    pub fn new(contract: &'a Contract) -> Self {
        let mut readers = vec![0; contract.maxima.len()];
        for (sample, _) in contract.maxima.iter().flat_map(written).flat_map(|it| &it.terms) {
            if let Operand::Maximum(id) = sample.operand {
                readers[id.0 as usize] += 1;
            }
        }
        let is_read = contract.maxima.read_by(contract.excesses());
        let mut printer = Self { contract, maxima: Vec::new() };
        let is_free = |name: &String| contract.ports.iter().all(|port| *port.name != **name);
        let mut names = (1..).map(|number| format!("m{number}")).filter(is_free);
        for ((maximum, readers), is_read) in contract.maxima.iter().zip(readers).zip(is_read) {
            let terms = || written(maximum).iter().flat_map(|argument| &argument.terms);
            let plainest = terms().min_by_key(|(_, coefficient)| !coefficient.abs().is_one());
            let Some((plainest, _)) = plainest else { continue };
            let inner = terms().filter_map(|(sample, _)| printer.spelling(sample.operand));
            let nesting = 1 + inner.map(|inner| inner.nesting).max().unwrap_or(0);
            let is_named = is_read && (nesting > DEEPEST_INLINE || nesting > 1 && readers > 1);
            printer.maxima.push(Spelling {
                unit: printer.unit(plainest.operand),
                name: if is_named { names.next() } else { None },
                nesting: if is_named { 0 } else { nesting },
                depth: printer.depth(terms()),
            });
        }
        printer
    }

    pub fn lets(&self) -> Vec<String> {
        let declare = |(id, spelling): (MaximumId, &Spelling)| {
            let name = spelling.name.as_ref()?;
            Some(format!("let {name} = {};", self.call(id, false, Now::Running(0))))
        };
        (0..).map(MaximumId).zip(&self.maxima).filter_map(declare).collect()
    }

    /// How many steps back some terms read.
    pub fn depth<'t>(&self, terms: impl Iterator<Item = &'t Term>) -> i32 {
        let within = |sample: &Sample| self.spelling(sample.operand).map_or(0, |it| it.depth);
        terms.map(|(sample, _)| within(sample) - sample.offset).max().unwrap_or(0)
    }

    pub fn unit(&self, operand: Operand) -> &'a Unit {
        match operand {
            Operand::Signal(signal) => self.contract.unit(signal),
            Operand::Maximum(id) => self.maxima[id.0 as usize].unit,
        }
    }

    fn spelling(&self, operand: Operand) -> Option<&Spelling<'a>> {
        match operand {
            Operand::Signal(_) => None,
            Operand::Maximum(id) => self.maxima.get(id.0 as usize),
        }
    }

    /// The terms in the given order, except that the sum starts with a plus if it can.
    pub fn sum(&self, terms: &[Term], constant: &Rational, unit: &Unit, now: Now) -> String {
        let mut parts = Vec::from_iter(terms.iter().map(|term| self.term(term, unit, now)));
        if !constant.is_zero() {
            parts.push((constant.is_positive(), quantity(&constant.abs(), unit)));
        }
        if let Some(first) = parts.iter().position(|(is_added, _)| *is_added) {
            parts[..=first].rotate_right(1);
        }
        let mut text = String::new();
        for (is_added, part) in &parts {
            text += match (text.is_empty(), is_added) {
                (true, true) => "",
                (true, false) => "-",
                (false, true) => " + ",
                (false, false) => " - ",
            };
            text += part;
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }

    /// The coefficient of a term as it is written, which for a minimum has the other sign.
    pub fn is_added(&self, (sample, coefficient): &Term) -> bool {
        coefficient.is_positive() != self.is_minimum(sample.operand)
    }

    fn term(&self, term @ (sample, coefficient): &Term, unit: &Unit, now: Now) -> (bool, String) {
        let now = now.after(sample.offset);
        let factor = match sample.operand {
            Operand::Signal(signal) => self.contract.signal_name(signal) + &now.suffix(),
            Operand::Maximum(id) => match &self.maxima[id.0 as usize].name {
                Some(name) => name.clone() + &now.suffix(),
                None => self.call(id, self.is_minimum(sample.operand), now),
            },
        };
        (self.is_added(term), product(&coefficient.abs(), &factor, self.unit(sample.operand), unit))
    }

    /// Whether a maximum reads better as minus a minimum, since most of its terms are negative.
    fn is_minimum(&self, operand: Operand) -> bool {
        let Operand::Maximum(id) = operand else { return false };
        let maximum = self.contract.maximum(id);
        let signs = maximum.arguments.iter().filter_map(|argument| argument.terms.first());
        let balance: i64 = signs.map(|term| if self.is_added(term) { 1 } else { -1 }).sum();
        balance < 0 && self.maxima[id.0 as usize].name.is_none()
    }

    fn call(&self, id: MaximumId, as_minimum: bool, now: Now) -> String {
        let (arguments, unit) =
            (written(self.contract.maximum(id)), self.maxima[id.0 as usize].unit);
        let sign = if as_minimum { Rational::MINUS_ONE } else { Rational::ONE };
        let show = |argument: &Linear| {
            let Linear { mut terms, constant } = argument.scaled(&sign);
            terms.sort_by_key(|(sample, _)| -sample.offset);
            self.sum(&terms, &constant, unit, now)
        };
        let function = match (arguments, as_minimum) {
            ([_], _) => "abs",
            (_, true) => "min",
            (_, false) => "max",
        };
        format!("{function}({})", Vec::from_iter(arguments.iter().map(show)).join(", "))
    }
}

/// The arguments as they are written: one for an absolute value.
fn written(maximum: &Maximum) -> &[Linear] {
    match &maximum.arguments[..] {
        [plus, minus] if *minus == plus.negated() => &maximum.arguments[..1],
        all => all,
    }
}

impl Now {
    pub fn after(self, steps: i32) -> Self {
        match self {
            Self::Running(shift) => Self::Running(shift + steps),
            Self::Fixed(step) => Self::Fixed(step + steps),
        }
    }

    pub fn suffix(self) -> String {
        match self {
            Self::Running(0) => String::new(),
            Self::Running(shift) => format!("(k{shift:+})"),
            Self::Fixed(step) => format!("({step})"),
        }
    }
}
