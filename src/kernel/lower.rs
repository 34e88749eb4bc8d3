//! From the contracts of a network to rules on the signals that its wires carry.

use rustc_hash::FxHashMap;

use super::constraint::{Constraint, Row};
use super::order::{Order, Place, Stage};
use super::theory::{Origin, Rule, sample, signal_of, time_of};
use crate::ir::{
    ClauseKind, Comparison, Contract, Formula, Linear, MaximumId, Network, Operand, PartId,
    Relation, Role, SignalId, Source, Timing,
};
use crate::number::Rational;

/// The signals in causal order, the facts followed by the obligations, and the number of facts.
pub fn lower(network: &Network, order: &Order) -> (Vec<Option<Source>>, Vec<Rule>, usize) {
    let mut lowering = Lowering::new(network, order);
    let owners = || std::iter::once(None).chain(network.part_ids().map(Some));
    // Growing would copy them, which in a large network sets the peak of memory.
    let room = owners().map(|owner| 2 * network.contract_of(owner).conditions.len()).sum();
    let (mut facts, mut obligations) = (Vec::with_capacity(room), Vec::with_capacity(room));
    for owner in owners() {
        let contract = network.contract_of(owner);
        lowering.enter(owner);
        for (index, condition) in (0..).zip(&contract.conditions) {
            let kind = contract.clause_of(condition).kind;
            let is_fact = (kind == ClauseKind::Assumption) == owner.is_none();
            let rules = if is_fact { &mut facts } else { &mut obligations };
            let (timing, place) = (condition.timing, order.place(owner, kind, condition.late));
            let origin = Some(Origin { owner, condition: index });
            lowering.formula(&condition.formula, &mut |constraint| {
                rules.push(Rule { constraint, timing, place, origin });
            });
        }
    }
    facts.append(&mut lowering.definitions);
    let (fact_count, mut rules) = (facts.len(), obligations);
    rules.splice(..0, facts);
    (lowering.interleave_maxima(&mut rules), rules, fact_count)
}

/// Emits constraints that together mean a formula. `row` gives `expression <= 0`. `pieces` may give
/// expressions whose largest is one side of a comparison, which then take its place.
pub fn lower_formula(
    formula: &Formula,
    pieces: &dyn Fn(&Linear, Relation) -> Option<Vec<Linear>>,
    row: &mut dyn FnMut(&Linear) -> Row,
    emit: &mut dyn FnMut(Constraint),
) {
    match formula {
        Formula::All(all) => all.iter().for_each(|part| lower_formula(part, pieces, row, emit)),
        Formula::Any(any) => {
            let mut cases = Vec::new();
            for part in any {
                let mut all = Vec::new();
                lower_formula(part, pieces, row, &mut |constraint| all.push(constraint));
                match <[Constraint; 1]>::try_from(all) {
                    Ok([Constraint::Any(inner)]) => cases.extend(inner),
                    Ok([only]) => cases.push(only),
                    Err(all) => cases.push(Constraint::All(all)),
                }
            }
            emit(Constraint::Any(cases));
        }
        Formula::Atom(Comparison { excess, relation }) => {
            let mirror =
                (*relation == Relation::Equal).then(|| excess.scaled(&Rational::MINUS_ONE));
            for side in std::iter::once(excess).chain(&mirror) {
                for piece in
                    pieces(side, *relation).as_deref().unwrap_or(std::slice::from_ref(side))
                {
                    emit(Constraint::Atom(Row {
                        strict: *relation == Relation::Below,
                        ..row(piece)
                    }));
                }
            }
        }
    }
}

struct Lowering<'a> {
    network: &'a Network,
    /// The sources in causal order. Until the end, the maxima are numbered after them.
    sources: Vec<Source>,
    /// The number of each source, at its owner's offset plus its signal.
    numbers: Vec<u32>,
    offsets: Vec<usize>,
    maxima: Vec<Derived>,
    /// Equal maxima share a signal even across parts, so that one can bound the other.
    maximum_of_arguments: FxHashMap<Vec<Row>, usize>,
    definitions: Vec<Rule>,
    owner: Option<PartId>,
    /// The signal for each maximum of the owner's contract that has needed one.
    own_maxima: FxHashMap<MaximumId, usize>,
}

struct Derived {
    /// The first step at which all its samples exist.
    first: u32,
    /// The last source that it reads at its own step.
    after: usize,
}

impl<'a> Lowering<'a> {
    fn new(network: &'a Network, order: &Order) -> Self {
        let mut offsets = vec![0, network.contract.signals.len()];
        for part in &network.parts {
            offsets.push(offsets[offsets.len() - 1] + part.contract.signals.len());
        }
        let mut sources = Vec::new();
        let mut add = |part: Option<PartId>, role: Role| {
            let ports = network.contract_of(part).ports.iter().filter(|port| port.role == role);
            let signals = ports.flat_map(|port| port.signals.clone()).map(SignalId);
            sources.extend(signals.map(|signal| Source { part, signal }));
        };
        for (inputs, parts) in
            [Role::Input, Role::StrictInput].into_iter().zip(order.by_depth(network))
        {
            add(None, inputs);
            for part in parts {
                add(Some(part), Role::Hidden);
                add(Some(part), Role::Output);
            }
        }
        let mut numbers = vec![0; offsets[offsets.len() - 1]];
        (0..).zip(&sources).for_each(|(number, &source)| numbers[slot(&offsets, source)] = number);
        let (maxima, maximum_of_arguments, definitions, own_maxima) = Default::default();
        Self {
            network,
            sources,
            numbers,
            offsets,
            maxima,
            maximum_of_arguments,
            definitions,
            owner: None,
            own_maxima,
        }
    }

    fn enter(&mut self, owner: Option<PartId>) {
        self.owner = owner;
        self.own_maxima.clear();
    }

    fn contract(&self) -> &'a Contract {
        self.network.contract_of(self.owner)
    }

    fn formula(&mut self, formula: &Formula, emit: &mut dyn FnMut(Constraint)) {
        let contract = self.contract();
        let pieces = |excess: &Linear, _| {
            let has_maximum =
                excess.terms.iter().any(|t| matches!(t.0.operand, Operand::Maximum(_)));
            has_maximum.then(|| contract.convex_pieces(excess))?
        };
        lower_formula(formula, &pieces, &mut |expression| self.row(expression), emit);
    }

    /// `expression <= 0`
    fn row(&mut self, expression: &Linear) -> Row {
        let term = |(at, c): &(crate::ir::Sample, Rational)| {
            let signal = match at.operand {
                Operand::Signal(signal) => {
                    let source = self.network.wires_of(self.owner)[signal.index()].source;
                    self.numbers[slot(&self.offsets, source)] as usize
                }
                Operand::Maximum(id) => self.maximum(id),
            };
            (sample(signal, at.offset.into()), c.clone())
        };
        Row::at_most(expression.terms.iter().map(term).collect(), -&expression.constant)
    }

    fn maximum(&mut self, id: MaximumId) -> usize {
        if let Some(&signal) = self.own_maxima.get(&id) {
            return signal;
        }
        let arguments = &self.contract().maximum(id).arguments;
        let mut rows: Vec<Row> = arguments.iter().map(|argument| self.row(argument)).collect();
        rows.sort_by(|a, b| (&a.terms, &a.bound).cmp(&(&b.terms, &b.bound)));
        let known = self.maximum_of_arguments.get(&rows).copied();
        let signal = known.unwrap_or_else(|| self.define(&rows));
        self.maximum_of_arguments.insert(rows, signal);
        self.own_maxima.insert(id, signal);
        signal
    }

    /// A new signal that is at least each argument, and at most one of them.
    fn define(&mut self, arguments: &[Row]) -> usize {
        let mut derived = Derived { first: 0, after: 0 };
        for &(var, _) in arguments.iter().flat_map(|row| &row.terms) {
            let inner = signal_of(var).checked_sub(self.sources.len()).map(|at| &self.maxima[at]);
            derived.first = derived.first.max(inner.map_or(0, |i| i.first) + -time_of(var) as u32);
            if time_of(var) == 0 {
                derived.after =
                    derived.after.max(inner.map_or(signal_of(var), |inner| inner.after));
            }
        }
        let signal = self.sources.len() + self.maxima.len();
        let mut at_least = arguments.to_vec();
        at_least
            .iter_mut()
            .for_each(|row| row.terms.push((sample(signal, 0), Rational::MINUS_ONE)));
        let at_most = at_least.iter().map(|row| Constraint::Atom(row.mirrored())).collect();
        let (timing, place) = (Timing::From(derived.first), Place::of(Stage::Definitions));
        for constraint in
            at_least.into_iter().map(Constraint::Atom).chain([Constraint::Any(at_most)])
        {
            self.definitions.push(Rule { constraint, timing, place, origin: None });
        }
        self.maxima.push(derived);
        signal
    }

    /// Renumbers the signals so that each maximum follows what it reads.
    fn interleave_maxima(self, rules: &mut [Rule]) -> Vec<Option<Source>> {
        let mut order: Vec<usize> = (0..self.sources.len() + self.maxima.len()).collect();
        if !self.maxima.is_empty() {
            let maximum = |old: usize| old.checked_sub(self.sources.len());
            order.sort_by_key(|&old| maximum(old).map_or(old, |at| self.maxima[at].after));
            let mut new_number = vec![0; order.len()];
            order.iter().enumerate().for_each(|(new, &old)| new_number[old] = new);
            let renumber = |row: &Row| {
                let moved = |var| sample(new_number[signal_of(var)], time_of(var));
                let terms = row.terms.iter().map(|(var, c)| (moved(*var), c.clone())).collect();
                Row { strict: row.strict, ..Row::at_most(terms, row.bound.clone()) }
            };
            rules.iter_mut().for_each(|rule| rule.constraint = rule.constraint.map_rows(&renumber));
        }
        order.into_iter().map(|old| self.sources.get(old).copied()).collect()
    }
}

fn slot(offsets: &[usize], source: Source) -> usize {
    offsets[source.part.map_or(0, |part| part.index() + 1)] + source.signal.index()
}
