//! What a formula says of a bool or an enum, as the set of values that it allows.

use super::sum::{Now, Printer};
use crate::ir::{Formula, Operand, Relation, SignalId};
use crate::number::Rational;

pub struct Membership {
    signal: SignalId,
    offset: i32,
    /// One for each value of the type.
    allowed: Vec<bool>,
}

impl Printer<'_> {
    /// Joins the parts of a conjunction or a disjunction that read one discrete sample and nothing
    /// else. Returns the other parts too.
    pub fn memberships<'f>(
        &self,
        parts: impl IntoIterator<Item = &'f Formula>,
        is_conjunction: bool,
    ) -> (Vec<Membership>, Vec<&'f Formula>) {
        let (mut found, mut others) = (Vec::<Membership>::new(), Vec::new());
        for part in parts {
            let Some(new) = self.membership(part) else {
                others.push(part);
                continue;
            };
            match found.iter_mut().find(|it| (it.signal, it.offset) == (new.signal, new.offset)) {
                Some(known) => known.allowed.iter_mut().zip(new.allowed).for_each(|(old, new)| {
                    *old = if is_conjunction { *old && new } else { *old || new };
                }),
                None => found.push(new),
            }
        }
        (found, others)
    }

    fn membership(&self, formula: &Formula) -> Option<Membership> {
        let comparison = match formula {
            Formula::Atom(comparison) => comparison,
            Formula::All(parts) | Formula::Any(parts) => {
                let (mut found, others) =
                    self.memberships(parts, matches!(formula, Formula::All(_)));
                return found.pop().filter(|_| found.is_empty() && others.is_empty());
            }
        };
        let [(sample, factor)] = &comparison.excess.terms[..] else { return None };
        let Operand::Signal(signal) = sample.operand else { return None };
        let is_allowed = |position: i64| {
            let excess = factor * Rational::from(position) + &comparison.excess.constant;
            match comparison.relation {
                Relation::AtMost => !excess.is_positive(),
                Relation::Below => excess.is_negative(),
                Relation::Equal => excess.is_zero(),
            }
        };
        let count = self.contract.unit(signal).values.len() as i64;
        let allowed = (0..count).map(is_allowed).collect();
        (count > 0).then_some(Membership { signal, offset: sample.offset, allowed })
    }

    /// The alternatives that together say it, such as `not ok` or `mode == Mode.idle`.
    pub fn alternatives(&self, membership: &Membership, now: Now) -> Vec<String> {
        let Membership { signal, offset, allowed } = membership;
        let name = self.contract.signal_name(*signal) + &now.after(*offset).suffix();
        let unit = self.contract.unit(*signal);
        let values = |wanted: bool| {
            let chosen = (0..).zip(allowed).filter(|(_, is_allowed)| **is_allowed == wanted);
            Vec::from_iter(chosen.map(|(position, _): (i64, _)| unit.show(&position.into())))
        };
        match (&values(true)[..], &values(false)[..]) {
            ([_], [_]) if unit.is_bool() => {
                vec![if allowed[1] { name } else { format!("not {name}") }]
            }
            ([_, _, ..], [only]) => vec![format!("{name} != {only}")],
            (values, _) => values.iter().map(|value| format!("{name} == {value}")).collect(),
        }
    }
}
