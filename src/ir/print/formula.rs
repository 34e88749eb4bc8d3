//! Comparisons as an engineer would write them, and what `and`, `or` and `=>` make of them.

use std::cmp::Reverse;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::discrete::Membership;
use super::sum::{Now, Printer, Term};
use crate::ir::{Comparison, Condition, Formula, Linear, Operand, Relation, Role, Timing, Unit};
use crate::number::Rational;

/// A port may be called `false`.
const FALSE: &str = "0 >= 1";

pub struct Printed {
    pub text: String,
    binding: Binding,
}

/// From loose to tight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Implies,
    Or,
    And,
    Compare,
}

pub fn conjunction(pieces: Vec<Printed>) -> String {
    joined(pieces, Binding::And).text
}

fn joined(mut pieces: Vec<Printed>, binding: Binding) -> Printed {
    let (word, empty) = if binding == Binding::And { (" and ", "0 <= 1") } else { (" or ", FALSE) };
    if pieces.len() < 2 {
        return pieces
            .pop()
            .unwrap_or(Printed { text: empty.to_owned(), binding: Binding::Compare });
    }
    let operands = pieces.into_iter().map(|piece| piece.within(Binding::Compare));
    Printed { text: Vec::from_iter(operands).join(word), binding }
}

impl Printed {
    fn within(self, least: Binding) -> String {
        if self.binding < least { format!("({})", self.text) } else { self.text }
    }
}

impl Printer<'_> {
    /// A piece for each condition, or for two that bound the same sum.
    pub fn conditions(&self, conditions: &[Condition]) -> Vec<Printed> {
        let mut pieces = Vec::new();
        for run in conditions.chunk_by(|a, b| a.timing == b.timing) {
            let formulas = Vec::from_iter(run.iter().map(|condition| &condition.formula));
            for (at, opposite) in paired(&formulas) {
                let Condition { formula, unit, .. } = &run[at];
                let now = self.now(&run[at]);
                let mut piece = match formula {
                    Formula::Atom(only) if !self.own_unit(only).is_discrete() => {
                        let opposite = opposite.map(|(at, constant)| (constant, &*run[at].unit));
                        self.comparison(only, opposite, unit, now)
                    }
                    _ => self.formula(formula, now),
                };
                // A plain `and` would split it into conditions with nows of their own.
                if piece.binding == Binding::And || matches!(formula, Formula::All(_)) {
                    piece = joined(vec![piece, joined(Vec::new(), Binding::Or)], Binding::Or);
                }
                pieces.push(match guard(run[at].timing) {
                    Some(guard) => {
                        let text = format!("{guard} => {}", piece.text);
                        Printed { text, binding: Binding::Implies }
                    }
                    None => piece,
                });
            }
        }
        pieces
    }

    fn now(&self, condition: &Condition) -> Now {
        let mut depth = 0;
        (condition.formula)
            .each_atom(&mut |it| depth = depth.max(self.depth(it.excess.terms.iter())));
        match condition.timing {
            timing if guard(timing).is_some() => Now::Running(0),
            Timing::At(step) => Now::Fixed(step as i32),
            Timing::From(first) if first as i32 == depth => Now::Running(0),
            Timing::From(first) | Timing::During(first, _) => Now::Running(first as i32),
        }
    }

    fn formula(&self, formula: &Formula, now: Now) -> Printed {
        match formula {
            Formula::All(all) => {
                let (windows, rest) = self.windows("always", all, now);
                self.all(&Vec::from_iter(&rest), windows, now)
            }
            Formula::Any(any) => {
                let (windows, rest) = self.windows("eventually", any, now);
                self.any(&rest, windows, now)
            }
            Formula::Atom(only) if self.own_unit(only).is_discrete() => {
                self.any(std::slice::from_ref(formula), Vec::new(), now)
            }
            Formula::Atom(only) => self.comparison(only, None, self.own_unit(only), now),
        }
    }

    /// The windows among some parts, and the other parts.
    fn windows(&self, word: &str, parts: &[Formula], now: Now) -> (Vec<Printed>, Vec<Formula>) {
        let is_hidden = self.contract.ports.iter().any(|port| *port.name == *word);
        let (long, short): (Vec<_>, Vec<_>) =
            Formula::windows(parts).into_iter().partition(|window| window.1 > 1);
        if long.is_empty() || is_hidden || matches!(now, Now::Fixed(_)) {
            return (Vec::new(), parts.to_vec());
        }
        let show = |(latest, length): (Formula, usize)| {
            let last = latest.latest().unwrap_or(0);
            let (inner, first) =
                (self.formula(&latest.shifted(-last), now), last + 1 - length as i32);
            Printed {
                text: format!("{word}({}, {first}:{last})", inner.text),
                binding: Binding::Compare,
            }
        };
        (long.into_iter().map(show).collect(), short.into_iter().map(|it| it.0).collect())
    }

    fn all(&self, all: &[&Formula], windows: Vec<Printed>, now: Now) -> Printed {
        let (memberships, all) = self.memberships(all.iter().copied(), true);
        let show = |(at, opposite): (usize, Option<Opposite>)| match (all[at], opposite) {
            (Formula::Atom(it), Some((_, other))) => {
                self.comparison(it, Some((other, self.own_unit(it))), self.own_unit(it), now)
            }
            (formula, _) => self.formula(formula, now),
        };
        let discrete = memberships.iter().map(|it| joined(self.cases(it, now), Binding::Or));
        let pieces = discrete.chain(paired(&all).into_iter().map(show));
        joined(pieces.chain(windows).collect(), Binding::And)
    }

    /// Strict comparisons mostly come from a premise, so they go before a `=>`, negated.
    fn any(&self, any: &[Formula], windows: Vec<Printed>, now: Now) -> Printed {
        let (memberships, others) = self.memberships(any, false);
        let has_conclusion = !memberships.is_empty()
            || !windows.is_empty()
            || !others.iter().all(|it| is_all_strict(it));
        let (denied, cases): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|case| has_conclusion && is_all_strict(case));
        let discrete = memberships.iter().flat_map(|it| self.cases(it, now));
        let cases = discrete.chain(cases.iter().map(|case| self.formula(case, now)));
        let cases = joined(cases.chain(windows).collect(), Binding::Or);
        if denied.is_empty() {
            return cases;
        }
        let premises = Vec::from_iter(denied.iter().map(|case| case.negated()));
        let premise = self.all(&Vec::from_iter(&premises), Vec::new(), now);
        let text = format!("{} => {}", premise.within(Binding::Or), cases.within(Binding::Or));
        Printed { text, binding: Binding::Implies }
    }

    fn cases(&self, membership: &Membership, now: Now) -> Vec<Printed> {
        let piece = |text| Printed { text, binding: Binding::Compare };
        self.alternatives(membership, now).into_iter().map(piece).collect()
    }

    /// The unit in which a comparison needs the fewest factors.
    fn own_unit(&self, comparison: &Comparison) -> &Unit {
        static NONE: LazyLock<Unit> = LazyLock::new(Unit::none);
        let terms = self.by_weight(&comparison.excess);
        let plainest = terms.iter().min_by_key(|(_, coefficient)| !coefficient.abs().is_one());
        plainest.map_or(&NONE, |(sample, _)| self.unit(sample.operand))
    }

    /// The terms, starting with the one that the comparison is most likely about.
    fn by_weight(&self, excess: &Linear) -> Vec<Term> {
        // Of the entries of one output, the later is usually given by the earlier.
        let rank = |operand| match operand {
            Operand::Maximum(_) => (2, 0, Reverse(0)),
            Operand::Signal(signal) => match self.contract.role(signal) {
                Role::StrictInput => (0, 0, Reverse(0)),
                Role::Input => (3, 0, Reverse(0)),
                _ => (1, self.contract.signals[signal.index()].port, Reverse(signal.0)),
            },
        };
        let mut terms = excess.terms.clone();
        terms.sort_by_key(|(sample, _)| (Reverse(sample.offset), rank(sample.operand)));
        terms
    }

    /// `opposite` is the constant and the unit of a second inequality, which has the negated terms.
    fn comparison(
        &self,
        Comparison { excess, relation }: &Comparison,
        opposite: Option<(&Rational, &Unit)>,
        unit: &Unit,
        now: Now,
    ) -> Printed {
        let is_flipped = self.by_weight(excess).first().is_some_and(|lead| !self.is_added(lead));
        let sign = if is_flipped { Rational::MINUS_ONE } else { Rational::ONE };
        let terms = self.by_weight(&excess.scaled(&sign));
        let edge = -&excess.constant * &sign;
        let sum = |terms: &[Term], constant: &Rational| self.sum(terms, constant, unit, now);
        let sides = |left: Vec<Term>, word: &str, right: Vec<Term>| {
            let right = Vec::from_iter(right.into_iter().map(|(sample, c)| (sample, -c)));
            format!("{} {word} {}", sum(&left, &Rational::ZERO), sum(&right, &edge))
        };
        let other_edge = opposite.map(|(constant, _)| constant * &sign);
        let other_unit = opposite.map(|it| it.1).filter(|it| it.dimension == unit.dimension);
        let text = match other_edge {
            _ if *relation == Relation::Equal || other_edge.as_ref() == Some(&edge) => {
                let (lead, rest) = terms.split_at(terms.len().min(1));
                sides(lead.to_vec(), "==", rest.to_vec())
            }
            Some(other) => {
                let other = (&other, other_unit.unwrap_or(unit));
                let (low, high) =
                    if is_flipped { ((&edge, unit), other) } else { (other, (&edge, unit)) };
                let show = |(value, unit)| self.sum(&[], value, unit, now);
                let middle = sum(&terms, &Rational::ZERO);
                match *low.0 == -high.0 {
                    true => format!("abs({middle}) <= {}", show(high)),
                    false => format!("{} <= {middle} <= {}", show(low), show(high)),
                }
            }
            None => {
                let (left, right) = terms.into_iter().partition(|term| self.is_added(term));
                let signs = if *relation == Relation::Below { ["<", ">"] } else { ["<=", ">="] };
                sides(left, signs[usize::from(is_flipped)], right)
            }
        };
        Printed { text, binding: Binding::Compare }
    }
}

/// The guard on `k` for steps that the times of the samples cannot tell, or not readably.
fn guard(timing: Timing) -> Option<String> {
    match timing {
        Timing::During(0, last) => Some(format!("k <= {last}")),
        Timing::During(first, last) => Some(format!("{first} <= k <= {last}")),
        Timing::From(first @ 20..) => Some(format!("k >= {first}")),
        Timing::From(_) | Timing::At(_) => None,
    }
}

fn is_all_strict(formula: &Formula) -> bool {
    let mut is_strict = true;
    formula.each_atom(&mut |it| is_strict &= it.relation == Relation::Below);
    is_strict
}

/// The position and the constant of an inequality.
type Opposite<'f> = (usize, &'f Rational);

/// The positions of the formulas to print. An inequality takes in a later one that bounds the same
/// terms from the other side.
fn paired<'f>(formulas: &[&'f Formula]) -> Vec<(usize, Option<Opposite<'f>>)> {
    let mut chosen: Vec<(usize, Option<Opposite>)> = Vec::new();
    let mut waiting: FxHashMap<Vec<Term>, usize> = FxHashMap::default();
    for (at, formula) in formulas.iter().enumerate() {
        if let Formula::Atom(Comparison { excess, relation: Relation::AtMost }) = formula {
            if let Some(first) = waiting.remove(&excess.terms) {
                chosen[first].1 = Some((at, &excess.constant));
                continue;
            }
            waiting.insert(excess.negated().terms, chosen.len());
        }
        chosen.push((at, None));
    }
    chosen
}
