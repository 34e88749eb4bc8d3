//! The recent values of all signals, in constant memory.

use super::circuit::{Circuit, Terminal};
use crate::ir::{Linear, Maximum, Operand};

/// The share of a sum's size that float arithmetic, and a number printed with 15 digits, may lose.
pub const ROUNDING: f64 = 1e-12;

/// How far each recorded number may lie from the true one.
#[derive(Clone, Copy)]
pub struct Tolerance {
    /// In the unit in which it is recorded.
    pub absolute: f64,
    /// As a share of the number.
    pub relative: f64,
}

/// A slot holds a wire of a run, a column of a log, or a maximum. What has no value is NaN.
pub struct History {
    step: u64,
    /// For each slot, its last values. The length is a power of two.
    rings: Vec<Vec<Reading>>,
    /// For each slot, the size in SI units of the unit in which it is recorded.
    scales: Vec<f64>,
    /// For each slot before `absent`, how many values its bool or enum has. A quantity has 0.
    value_counts: Vec<usize>,
    /// The slot that never has a value.
    absent: usize,
    /// One for each component, and then those of expressions.
    scopes: Vec<Operands>,
}

/// What the operands of a contract or an expression stand for.
struct Operands {
    /// The slots of its signals, and then of its maxima.
    slots: Vec<usize>,
    signal_count: usize,
    maxima: Vec<Vec<FloatLinear>>,
}

/// A value, with the sum of the magnitudes that went into it.
#[derive(Clone, Copy)]
pub struct Reading {
    pub value: f64,
    pub size: f64,
}

/// Each of its variables is a slot, and how many steps back that is read.
pub type FloatLinear = Linear<(usize, u32), f64>;

const NOTHING: Reading = Reading { value: f64::NAN, size: f64::NAN };

impl History {
    /// One slot for each wire.
    pub fn of_wires(circuit: &Circuit) -> Self {
        let scales = circuit.sources.iter().map(|&source| circuit.unit_of(source).scale.to_f64());
        Self::new(circuit, scales.collect(), |terminal| Some(circuit.wire_of(terminal)))
    }

    /// One slot for each scale, in which `slot_of` places the terminals.
    pub fn new(
        circuit: &Circuit,
        mut scales: Vec<f64>,
        slot_of: impl Fn(Terminal) -> Option<usize>,
    ) -> Self {
        let absent = scales.len();
        scales.push(1.0);
        let rings = vec![vec![NOTHING]; scales.len()];
        let mut value_counts = vec![0; absent];
        for terminal in circuit.terminals() {
            let count = circuit.unit_of(terminal).values.len();
            slot_of(terminal).into_iter().for_each(|slot| value_counts[slot] = count);
        }
        let mut history = Self { step: 0, rings, scales, value_counts, absent, scopes: Vec::new() };
        for (component, own) in circuit.components.iter().enumerate() {
            let signals = own.contract.signal_ids().map(|signal| Terminal { component, signal });
            let slots = signals.map(|terminal| slot_of(terminal).unwrap_or(absent));
            history.add_scope(slots.collect(), &own.contract.maxima);
            for condition in &own.contract.conditions {
                for (offset, signal) in own.contract.samples_read(&condition.formula) {
                    history.keep(history.slots(component)[signal.index()], offset.unsigned_abs());
                }
            }
        }
        history
    }

    /// Returns the number of the scope. Like [`Self::form`], it must come before the first step.
    pub fn add_scope(&mut self, slots: Vec<usize>, maxima: &[Maximum]) -> usize {
        let scope = self.scopes.len();
        self.scopes.push(Operands { signal_count: slots.len(), slots, maxima: Vec::new() });
        for maximum in maxima {
            let arguments = Vec::from_iter(maximum.arguments.iter().map(|it| self.form(scope, it)));
            self.scales.push(arguments.iter().map(|it| self.spread(it)).fold(0.0, f64::max));
            self.scopes[scope].slots.push(self.rings.len());
            self.scopes[scope].maxima.push(arguments);
            self.rings.push(vec![NOTHING]);
        }
        scope
    }

    pub fn form(&mut self, scope: usize, linear: &Linear) -> FloatLinear {
        let mut form = FloatLinear { terms: Vec::new(), constant: linear.constant.to_f64() };
        for (sample, coefficient) in &linear.terms {
            let Operands { slots, signal_count, .. } = &self.scopes[scope];
            let slot = slots[operand_number(sample.operand, *signal_count)];
            self.keep(slot, sample.offset.unsigned_abs());
            form.terms.push(((slot, sample.offset.unsigned_abs()), coefficient.to_f64()));
        }
        form
    }

    /// Makes the history remember a slot for `back` steps.
    pub(super) fn keep(&mut self, slot: usize, back: u32) {
        let ring = &mut self.rings[slot];
        ring.resize(ring.len().max((back as usize + 1).next_power_of_two()), NOTHING);
    }

    pub fn slots(&self, scope: usize) -> &[usize] {
        &self.scopes[scope].slots
    }

    /// The slot of a terminal, unless a log leaves it out.
    pub fn slot_of(&self, terminal: Terminal) -> Option<usize> {
        Some(self.slots(terminal.component)[terminal.signal.index()])
            .filter(|&it| it != self.absent)
    }

    pub fn scale(&self, slot: usize) -> f64 {
        self.scales[slot]
    }

    /// How many values a slot can take, if it holds a bool or an enum.
    pub fn value_count(&self, slot: usize) -> Option<usize> {
        self.value_counts.get(slot).copied().filter(|&count| count > 0)
    }

    /// Whether a form reads a bool or an enum. Then it reads nothing else, and is never rounded.
    pub fn is_discrete(&self, form: &FloatLinear) -> bool {
        form.terms.first().is_some_and(|&((slot, _), _)| self.value_count(slot).is_some())
    }

    /// How far a form can move if each signal moves by one of its unit.
    pub fn spread(&self, form: &FloatLinear) -> f64 {
        form.terms.iter().map(|&((slot, _), factor)| factor.abs() * self.scales[slot]).sum()
    }

    pub fn step(&self) -> u64 {
        self.step
    }

    /// The step as [`crate::ir::Timing`] counts it, to which all very late steps are alike.
    pub fn time(&self) -> u32 {
        self.step.min(u64::from(u32::MAX / 2)) as u32
    }

    /// Begins the next step, in which nothing has a value yet.
    pub fn advance(&mut self) {
        self.step += 1;
        (0..self.rings.len()).for_each(|slot| self.put(slot, NOTHING));
    }

    /// A bool or an enum gets the position of the value that the number stands for.
    pub fn set(&mut self, slot: usize, value: f64) {
        let nearest = |count: usize| (value + 0.5).floor().clamp(0.0, (count - 1) as f64);
        let value = self.value_count(slot).map_or(value, nearest);
        self.put(slot, Reading { value, size: value.abs() });
    }

    fn put(&mut self, slot: usize, reading: Reading) {
        let ring = &mut self.rings[slot];
        let at = self.step as usize & (ring.len() - 1);
        ring[at] = reading;
    }

    pub fn get(&self, slot: usize, back: u32) -> Reading {
        let ring = &self.rings[slot];
        ring[(self.step as usize).wrapping_sub(back as usize) & (ring.len() - 1)]
    }

    /// As [`Self::get`] would give it `ahead` steps later, as far as that is known now.
    pub fn get_ahead(&self, slot: usize, back: u32, ahead: u32) -> Reading {
        back.checked_sub(ahead).map_or(NOTHING, |back| self.get(slot, back))
    }

    pub fn has(&self, slot: usize) -> bool {
        !self.get(slot, 0).value.is_nan()
    }

    pub fn read(&self, form: &FloatLinear) -> Reading {
        form.read(|slot, back| self.get(slot, back))
    }

    /// Works out the maxima of all scopes, as far as their arguments have values.
    pub fn derive_all(&mut self) {
        (0..self.scopes.len()).for_each(|scope| self.derive(scope));
    }

    pub fn derive(&mut self, scope: usize) {
        for at in 0..self.scopes[scope].maxima.len() {
            let Operands { slots, signal_count, maxima } = &self.scopes[scope];
            let larger =
                |a: Reading, b: Reading| if a.value > b.value || a.value.is_nan() { a } else { b };
            let largest = maxima[at].iter().map(|form| self.read(form)).reduce(larger);
            self.put(slots[signal_count + at], largest.unwrap_or(NOTHING));
        }
    }
}

/// Operands are numbered with the signals first, and then the maxima.
pub fn operand_number(operand: Operand, signal_count: usize) -> usize {
    match operand {
        Operand::Signal(signal) => signal.index(),
        Operand::Maximum(id) => signal_count + id.0 as usize,
    }
}

impl FloatLinear {
    pub fn of_slot(slot: usize) -> Self {
        Self { terms: vec![((slot, 0), 1.0)], constant: 0.0 }
    }

    pub(super) fn read(&self, get: impl Fn(usize, u32) -> Reading) -> Reading {
        let mut sum = Reading { value: self.constant, size: self.constant.abs() };
        for &((slot, back), factor) in &self.terms {
            let term = get(slot, back);
            sum.value += factor * term.value;
            sum.size += factor.abs() * term.size;
        }
        sum
    }
}

impl Reading {
    /// The value, or zero where it is nothing but rounding.
    pub fn settled(self) -> f64 {
        let is_rounding = self.size.is_finite() && self.value.abs() <= ROUNDING / 100.0 * self.size;
        if is_rounding { 0.0 } else { self.value }
    }
}
