//! What a body has declared so far.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::instance::Instance;
use super::units::UnitId;
use crate::ir::{
    Clause, ClauseId, ClauseKind, Condition, Formula, Linear, Maxima, MaximumId, Operand, Part,
    PartId, Port, Role, Sample, Signal, SignalId, Source, Wire,
};
use crate::number::Rational;
use crate::source::Span;

/// Expressions name the signals of the builder: those of the body's own ports, then its `var`s or
/// the ports of parts that expressions have named.
#[derive(Default)]
pub struct InstanceBuilder {
    pub ports: Vec<Port>,
    pub signals: Vec<Signal>,
    /// One for each signal.
    pub units: SmallVec<[UnitId; 8]>,
    /// How many of the ports and signals are the body's own.
    pub own: (usize, usize),
    /// For each signal after the body's own, the signal of a part that it stands for.
    pub origins: Vec<Source>,
    /// The first signal that stands for a port of a part.
    probes: FxHashMap<(PartId, u32), u32>,
    pub maxima: Maxima,
    /// For each maximum, what it reads at offset 0.
    pub present_in_maxima: Vec<SignalsByRole>,
    /// The values that an `if` on signals chooses. Each has an empty maximum as its stand-in.
    pub choices: FxHashMap<MaximumId, Choice>,
    /// Assumptions and guarantees.
    pub promises: Section,
    pub laws: Section,
    pub invariants: Section,
    /// The contract that the body refines or satisfies.
    pub inherited: Option<Arc<Instance>>,
    pub parts: Vec<Part>,
    /// One for each part.
    pub built: Vec<Arc<Instance>>,
    /// One for each of the body's own signals. A signal with no source yet is wired to itself.
    pub wires: Vec<Wire>,
    /// Whether a rounded result has gone into a clause, a choice or the contract of a part.
    pub is_rounded: bool,
    pub has_error: bool,
    /// Whether a syntax error may hide a declaration or a connection.
    pub has_broken_statement: bool,
    /// Whether an error kept a port from being declared.
    pub lacks_ports: bool,
    /// Whether an error kept a connection from being made.
    pub lacks_wires: bool,
}

/// `if condition then a else b`. A comparison that reads it splits into its cases, so the IR has none.
pub struct Choice {
    /// With its latest sample at offset 0.
    pub condition: Arc<Formula>,
    /// Where that sample lies from the choice's own now.
    pub condition_offset: i32,
    /// `a` and `b`.
    pub branches: [Linear; 2],
}

#[derive(Default)]
pub struct Section {
    pub clauses: Vec<Clause>,
    pub conditions: Vec<Condition>,
}

/// Entries of ports, of the body itself or of its parts. Here a [`Source`] may be an input too.
pub enum Terminals {
    /// Neighbours within one port.
    Run {
        first: Source,
        count: usize,
    },
    List(Vec<Source>),
}

/// A signal of each role that has a sample at some step.
#[derive(Clone, Copy, Default)]
pub struct SignalsByRole {
    pub input: Option<SignalId>,
    pub strict_input: Option<SignalId>,
    /// An output or a `var`.
    pub output: Option<SignalId>,
}

impl SignalsByRole {
    pub fn with(self, other: Self) -> Self {
        Self {
            input: self.input.or(other.input),
            strict_input: self.strict_input.or(other.strict_input),
            output: self.output.or(other.output),
        }
    }
}

impl Terminals {
    pub fn len(&self) -> usize {
        match self {
            Self::Run { count, .. } => *count,
            Self::List(list) => list.len(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Source> {
        (0..self.len()).map(|at| self.get(at))
    }

    pub fn get(&self, at: usize) -> Source {
        match self {
            Self::Run { first, .. } => {
                Source { signal: SignalId(first.signal.0 + at as u32), ..*first }
            }
            Self::List(list) => list[at],
        }
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        match self {
            Self::Run { .. } => Self::Run { first: self.get(range.start), count: range.len() },
            Self::List(list) => Self::List(list[range].to_vec()),
        }
    }
}

impl Section {
    pub fn last_clause(&self) -> ClauseId {
        ClauseId(self.clauses.len() as u32 - 1)
    }
}

impl InstanceBuilder {
    pub fn section(&mut self, kind: ClauseKind) -> &mut Section {
        match kind {
            ClauseKind::Assumption | ClauseKind::Guarantee => &mut self.promises,
            ClauseKind::Law => &mut self.laws,
            ClauseKind::Invariant => &mut self.invariants,
        }
    }

    pub fn own_port(&self, port: usize) -> Terminals {
        let signals = &self.ports[port].signals;
        Terminals::Run {
            first: Source { part: None, signal: SignalId(signals.start) },
            count: signals.len(),
        }
    }

    /// The port of an entry of the builder, or of a part.
    pub fn port_of(&self, terminal: Source) -> &Port {
        match terminal.part {
            Some(part) => self.parts[part.index()].contract.port_of(terminal.signal),
            None => &self.ports[self.signals[terminal.signal.index()].port as usize],
        }
    }

    pub fn unit_of(&self, terminal: Source) -> UnitId {
        terminal.part.map_or(&self.units[..], |part| &self.built[part.index()].units)
            [terminal.signal.index()]
    }

    pub fn wire(&mut self, terminal: Source) -> &mut Wire {
        let wires =
            terminal.part.map_or(&mut self.wires, |part| &mut self.parts[part.index()].wires);
        &mut wires[terminal.signal.index()]
    }

    /// `x`, `x[2]` or `plant[1].x[2]`.
    pub fn name_of(&self, terminal: Source) -> String {
        let (port, name) = (self.port_of(terminal), self.port_name(terminal));
        if port.signals.len() > 1 {
            format!("{name}[{}]", terminal.signal.0 - port.signals.start + 1)
        } else {
            name
        }
    }

    /// `x` or `plant[1].x`.
    pub fn port_name(&self, terminal: Source) -> String {
        let port = &self.port_of(terminal).name;
        terminal
            .part
            .map_or(port.to_string(), |part| format!("{}.{port}", self.parts[part.index()].name))
    }

    /// The name of a signal, and where it is declared.
    pub fn describe(&self, signal: SignalId) -> (String, Span) {
        let terminal = Source { part: None, signal };
        (self.name_of(terminal), self.port_of(terminal).span)
    }

    pub fn choice(&self, operand: Operand) -> Option<&Choice> {
        let Operand::Maximum(id) = operand else { return None };
        self.choices.get(&id)
    }

    pub fn reads_choice(&self, linear: &Linear) -> bool {
        linear.terms.iter().any(|term| self.choice(term.0.operand).is_some())
    }

    /// The samples that a maximum or a choice reads.
    pub fn samples_within(&self, id: MaximumId) -> Vec<Sample> {
        let samples = |linear: &Linear| Vec::from_iter(linear.terms.iter().map(|term| term.0));
        let Some(choice) = self.choices.get(&id) else {
            return self.maxima[id.0 as usize].arguments.iter().flat_map(samples).collect();
        };
        let mut found = Vec::from_iter(choice.branches.iter().flat_map(samples));
        choice.condition.each_atom(&mut |comparison| {
            found.extend(samples(&comparison.excess.shifted(choice.condition_offset)));
        });
        found
    }

    /// Whether a formula reads a bool or an enum.
    pub fn reads_discrete(&self, formula: &Formula) -> bool {
        let mut is_found = false;
        formula.each_atom(&mut |comparison| {
            is_found |= matches!(comparison.excess.terms[..], [(Sample { operand: Operand::Signal(it), .. }, _)]
                if self.signals[it.index()].unit.is_discrete());
        });
        is_found
    }

    /// What sorted terms read at the offset `now`, after which they read nothing.
    pub fn present(&self, terms: &[(Sample, Rational)], now: i32) -> SignalsByRole {
        let mut present = SignalsByRole::default();
        for (sample, _) in &terms[terms.partition_point(|(sample, _)| sample.offset < now)..] {
            match sample.operand {
                Operand::Maximum(id) => {
                    present = present.with(self.present_in_maxima[id.0 as usize])
                }
                Operand::Signal(signal) => {
                    let slot = match self.port_of(Source { part: None, signal }).role {
                        Role::Input => &mut present.input,
                        Role::StrictInput => &mut present.strict_input,
                        Role::Output | Role::Hidden | Role::Probe => &mut present.output,
                    };
                    slot.get_or_insert(signal);
                }
            }
        }
        present
    }

    /// The signal of the builder that stands for an entry of a part's port.
    pub fn probe(&mut self, part: PartId, signal: SignalId) -> SignalId {
        let built = &self.built[part.index()];
        let index = built.contract.signals[signal.index()].port;
        let port = &built.contract.ports[index as usize];
        let first = *self.probes.entry((part, index)).or_insert_with(|| {
            let first = self.signals.len() as u32;
            for original in port.signals.clone().map(SignalId) {
                let unit = built.contract.unit(original).clone();
                self.signals.push(Signal { port: self.ports.len() as u32, unit });
                self.units.push(built.units[original.index()]);
                self.origins.push(Source { part: Some(part), signal: original });
            }
            let name = format!("{}.{}", self.parts[part.index()].name, port.name).into();
            let signals = first..self.signals.len() as u32;
            self.ports.push(Port { name, role: Role::Probe, signals, ..*port });
            first
        });
        SignalId(first + signal.0 - port.signals.start)
    }
}
