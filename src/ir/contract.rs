//! A contract for one list of arguments.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{
    Condition, Formula, Linear, Maxima, Maximum, MaximumId, Operand, Sample, Timing, Unit,
};
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Contract {
    /// With its arguments, as a reader would write them: `Sensor(0.1 [m], 3)`.
    pub name: String,
    /// The name in its definition.
    pub span: Span,
    pub ports: Vec<Port>,
    /// The entries of all ports, port after port.
    pub signals: Vec<Signal>,
    pub maxima: Maxima,
    /// A clause in a `for` appears once for each turn.
    pub clauses: Vec<Clause>,
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: Arc<str>,
    /// The name in its declaration.
    pub span: Span,
    pub role: Role,
    pub signals: Range<u32>,
    /// Whether it was declared with a length, even of 1.
    pub is_vector: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    StrictInput,
    Output,
    /// A model's `var`.
    Hidden,
    /// A part's port that an invariant names. It is wired like an output, but is none.
    Probe,
}

/// The moves of one step of a contract, in their order. The environment makes the first and the
/// last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Turn {
    Inputs,
    Outputs,
    StrictInputs,
}

/// An index into [`Contract::signals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SignalId(pub u32);

/// One entry of a port.
#[derive(Clone, Debug)]
pub struct Signal {
    /// An index into [`Contract::ports`].
    pub port: u32,
    pub unit: Arc<Unit>,
}

/// An index into [`Contract::clauses`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClauseId(pub u32);

#[derive(Clone, Debug)]
pub struct Clause {
    pub kind: ClauseKind,
    pub label: Option<Arc<str>>,
    /// From the keyword to the `;`.
    pub span: Span,
    /// The variables of the `for` loops around it, outermost first, with their values.
    pub turn: Vec<(Arc<str>, i64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ClauseKind {
    Assumption,
    Guarantee,
    /// A model's guarantee.
    Law,
    Invariant,
}

impl Contract {
    pub fn signal_ids(&self) -> impl Iterator<Item = SignalId> + use<> {
        (0..self.signals.len() as u32).map(SignalId)
    }

    pub fn port_of(&self, signal: SignalId) -> &Port {
        &self.ports[self.signals[signal.index()].port as usize]
    }

    pub fn role(&self, signal: SignalId) -> Role {
        self.port_of(signal).role
    }

    pub fn unit(&self, signal: SignalId) -> &Arc<Unit> {
        &self.signals[signal.index()].unit
    }

    /// `v`, or `v[2]` for an entry of a vector.
    pub fn signal_name(&self, signal: SignalId) -> String {
        let port = self.port_of(signal);
        if port.is_vector {
            format!("{}[{}]", port.name, signal.0 - port.signals.start + 1)
        } else {
            port.name.to_string()
        }
    }

    pub fn maximum(&self, id: MaximumId) -> &Maximum {
        &self.maxima[id.0 as usize]
    }

    pub fn clause_of(&self, condition: &Condition) -> &Clause {
        &self.clauses[condition.clause.0 as usize]
    }

    /// Adds a clause that no file states.
    pub fn add_clause(
        &mut self,
        kind: ClauseKind,
        label: Option<Arc<str>>,
        span: Span,
    ) -> ClauseId {
        self.clauses.push(Clause { kind, label, span, turn: Vec::new() });
        ClauseId(self.clauses.len() as u32 - 1)
    }

    /// The move that has to meet a condition.
    pub fn turn_of(&self, condition: &Condition) -> Turn {
        match self.clause_of(condition).kind {
            _ if condition.late => Turn::StrictInputs,
            ClauseKind::Assumption => Turn::Inputs,
            _ => Turn::Outputs,
        }
    }

    pub fn has_ranges(&self) -> bool {
        self.conditions.iter().any(|condition| matches!(condition.timing, Timing::During(..)))
    }

    /// The same contract with a condition for each step of a range.
    pub fn unrolled(self: &Arc<Self>) -> Arc<Self> {
        if !self.has_ranges() {
            return self.clone();
        }
        let mut conditions = Vec::new();
        for condition in &self.conditions {
            let at = |step| Condition { timing: Timing::At(step), ..condition.clone() };
            match condition.timing {
                Timing::During(first, last) => conditions.extend((first..=last).map(at)),
                _ => conditions.push(condition.clone()),
            }
        }
        Arc::new(Self { conditions, ..Self::clone(self) })
    }

    /// The excess of each comparison, in the order of the conditions.
    pub fn excesses(&self) -> Vec<&Linear> {
        let mut found = Vec::with_capacity(self.conditions.len());
        self.conditions
            .iter()
            .for_each(|it| it.formula.each_atom(&mut |it| found.push(&it.excess)));
        found
    }

    /// The arguments of the maxima, and then the excesses.
    pub fn linears(&self) -> impl Iterator<Item = &Linear> {
        self.maxima.iter().flat_map(|it| &it.arguments).chain(self.excesses())
    }

    /// The signals that formulas read by way of samples whose offsets pass `follows`, some more
    /// than once, and the work of finding them. Each maximum is opened once, however it is shifted.
    pub fn signals_read<'a>(
        &'a self,
        formulas: impl IntoIterator<Item = &'a Formula>,
        follows: fn(i32) -> bool,
    ) -> (Vec<SignalId>, usize) {
        let mut pending: Vec<&Linear> = Vec::new();
        formulas
            .into_iter()
            .for_each(|formula| formula.each_atom(&mut |it| pending.push(&it.excess)));
        let (mut signals, mut opened, mut work) = (Vec::new(), FxHashSet::default(), 0);
        while let Some(linear) = pending.pop() {
            work += linear.terms.len();
            for (sample, _) in linear.terms.iter().filter(|(sample, _)| follows(sample.offset)) {
                match sample.operand {
                    Operand::Signal(signal) => signals.push(signal),
                    Operand::Maximum(id) if opened.insert(id) => {
                        pending.extend(&self.maximum(id).arguments)
                    }
                    Operand::Maximum(_) => {}
                }
            }
        }
        (signals, work)
    }

    /// As [`Self::samples_read`], for what a formula reads by way of a maximum.
    pub fn samples_within_maxima(&self, formula: &Formula) -> Vec<(i32, SignalId)> {
        let is_maximum = |(sample, _): &(Sample, _)| matches!(sample.operand, Operand::Maximum(_));
        self.samples_read(&formula.with_each_excess(|it| it.terms.retain(is_maximum)))
    }

    /// Each signal that a formula reads, through maxima too, with its offset. Earliest first.
    pub fn samples_read(&self, formula: &Formula) -> Vec<(i32, SignalId)> {
        let mut pending: Vec<Sample> = Vec::new();
        formula.each_atom(&mut |c| pending.extend(c.excess.terms.iter().map(|term| term.0)));
        let (mut opened, mut found) = (BTreeSet::new(), Vec::new());
        while let Some(sample) = pending.pop() {
            match sample.operand {
                Operand::Signal(signal) => found.push((sample.offset, signal)),
                Operand::Maximum(id) if opened.insert(sample) => {
                    let terms = self.maximum(id).arguments.iter().flat_map(|a| &a.terms);
                    pending.extend(terms.map(|term| term.0.shifted(sample.offset)));
                }
                Operand::Maximum(_) => {}
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

impl SignalId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Role {
    /// The move in which a signal gets its value.
    pub fn turn(self) -> Turn {
        match self {
            Self::Input => Turn::Inputs,
            Self::Output | Self::Hidden | Self::Probe => Turn::Outputs,
            Self::StrictInput => Turn::StrictInputs,
        }
    }

    pub fn is_input(self) -> bool {
        matches!(self, Self::Input | Self::StrictInput)
    }
}

impl Clause {
    /// "guarantee `speed`", or "a guarantee" where it has no label.
    pub fn name(&self) -> String {
        match (&self.label, self.kind.noun()) {
            (Some(label), noun) => format!("{noun} `{label}`"),
            (None, noun) if noun.starts_with(['a', 'i']) => format!("an {noun}"),
            (None, noun) => format!("a {noun}"),
        }
    }
}

impl ClauseKind {
    /// What messages call a clause of this kind.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Assumption => "assumption",
            Self::Guarantee => "guarantee",
            Self::Law => "law",
            Self::Invariant => "invariant",
        }
    }
}
