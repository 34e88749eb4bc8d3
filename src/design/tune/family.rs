//! One network for all values of a constant that only moves bounds.
//!
//! Two compilations give the rate at which each bound moves. The constant then is one more input.

use std::sync::Arc;

use crate::design::timeline::Timeline;
use crate::ir::{
    ClauseKind, Condition, Contract, Formula, Linear, Network, Operand, Port, Relation, Role,
    Signal, SignalId, Source, Timing, Unit, Wire, excesses_mut,
};
use crate::lp::{Constraint, Row, Var};
use crate::number::Rational;

/// The constant at all steps. No sample has a negative number.
pub const CONSTANT: Var = Var(-1);

/// A network, and the value of the constant that it was compiled with.
pub type Member<'a> = (&'a Network, &'a Rational);

pub struct Family {
    pub network: Arc<Network>,
    /// The input that stands for the constant.
    pub input: Source,
}

impl Family {
    /// `None` unless the two differ in their bounds alone.
    pub fn through(one: Member, other: Member, unit: &Arc<Unit>) -> Option<Self> {
        let mut network = one.0.clone();
        let input = Source { part: None, signal: SignalId(network.wires.len() as u32) };
        let wire = Wire { source: input, connect: None };
        let lifted = |ours, theirs| lifted((ours, one.1), (theirs, other.1), unit).map(Arc::new);
        (network.parts.len() == other.0.parts.len()).then_some(())?;
        network.contract = lifted(&one.0.contract, &other.0.contract)?;
        network.wires.push(wire);
        for (at, part) in network.parts.iter_mut().enumerate() {
            part.contract = lifted(&one.0.parts[at].contract, &other.0.parts[at].contract)?;
            part.wires.push(wire);
        }
        Some(Self { network: Arc::new(network), input })
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        let owners = self.network.part_ids().map(Some).chain([None]);
        self.network.parts.len() == other.network.parts.len()
            && owners.into_iter().all(|owner| {
                let [ours, theirs] = [self, other].map(|it| it.network.contract_of(owner));
                ours.linears().eq(theirs.linears())
            })
    }

    /// The network under the assumption that its new input lies between two values, of which the
    /// last may be left out. Unless it `is_held`, the input may change from step to step.
    pub fn between(&self, [from, to]: [&Rational; 2], is_open: bool, is_held: bool) -> Network {
        let mut contract = Contract::clone(&self.network.contract);
        let (span, signal) = (contract.span, self.input.signal);
        let clause = contract.add_clause(ClauseKind::Assumption, None, span);
        let unit = contract.unit(signal).clone();
        let mut assume = |excess, relation, first| {
            let (formula, timing) = (Formula::compare(excess, relation), Timing::From(first));
            let condition = Condition::unwritten(clause, span, formula, timing, unit.clone());
            contract.conditions.push(condition);
        };
        let ahead = (to - from).recip();
        assume(signal_minus(signal, from).scaled(&-&ahead), Relation::AtMost, 0);
        let relation = if is_open { Relation::Below } else { Relation::AtMost };
        assume(signal_minus(signal, to).scaled(&ahead), relation, 0);
        if is_held {
            let now = signal_minus(signal, from);
            assume(now.plus_multiple(&Rational::MINUS_ONE, &now, -1), Relation::Equal, 1);
        }
        Network { contract: Arc::new(contract), ..Network::clone(&self.network) }
    }

    /// A constraint of its timeline, with [`CONSTANT`] for each sample of the new input.
    pub fn on_constant(&self, timeline: &Timeline, constraint: &Constraint) -> Constraint {
        let merged = |var| if timeline.source(var) == Some(self.input) { CONSTANT } else { var };
        constraint.map_rows(&|row| {
            let terms = row.terms.iter().map(|(var, c)| (merged(*var), c.clone())).collect();
            Row { strict: row.strict, ..Row::at_most(terms, row.bound.clone()) }
        })
    }
}

/// A signal minus a value.
fn signal_minus(signal: SignalId, value: &Rational) -> Linear {
    Linear { constant: -value, ..Linear::of_sample(0, Operand::Signal(signal)) }
}

fn lifted(
    (one, value): (&Contract, &Rational),
    (other, moved): (&Contract, &Rational),
    unit: &Arc<Unit>,
) -> Option<Contract> {
    let outline = |contract: &Contract| {
        let shape =
            |it: &Condition| (it.timing, it.formula.with_each_excess(|it| *it = Linear::default()));
        Vec::from_iter(contract.conditions.iter().map(shape))
    };
    let has_same_terms = one.linears().map(|it| &it.terms).eq(other.linears().map(|it| &it.terms));
    (has_same_terms && outline(one) == outline(other)).then_some(())?;

    let (mut contract, signal) = (one.clone(), one.signals.len() as u32);
    let change = signal_minus(SignalId(signal), value);
    let arguments = contract.maxima.list.iter_mut().flat_map(|it| &mut it.arguments);
    for (ours, theirs) in
        arguments.chain(excesses_mut(&mut contract.conditions)).zip(other.linears())
    {
        let rate = (&theirs.constant - &ours.constant) / (moved - value);
        *ours = ours.plus_multiple(&rate, &change, 0);
    }
    // As the first port it is first in causal order, so the other inputs are bounded in terms of it.
    let (role, signals) = (Role::Input, signal..signal + 1);
    contract
        .ports
        .insert(0, Port { name: "tuned".into(), span: one.span, role, signals, is_vector: false });
    contract.signals.iter_mut().for_each(|it| it.port += 1);
    contract.signals.push(Signal { port: 0, unit: unit.clone() });
    Some(contract)
}
