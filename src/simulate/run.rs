//! One step of a simulation after another.

use super::circuit::{Action, Body, Circuit};
use super::draw::{DrawFailure, Drawing};
use super::given::Given;
use super::history::{History, Tolerance};
use super::watch::Watch;
use super::{protocol, start, stuck};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Role, Turn};

pub struct Simulation<'a> {
    circuit: &'a Circuit,
    given: &'a Given,
    pub history: History,
    pub watch: Watch,
    drawing: Drawing,
    /// How many steps are complete.
    pub steps: u64,
}

/// Why a run cannot go on.
pub enum RunError {
    /// A part or the environment has no allowed value.
    Stuck(Diagnostic),
    /// A limit was reached.
    Limit(Diagnostic),
    /// The user's program or flags are at fault.
    Fault(Diagnostic),
}

/// Sends a line to the program of a component and returns its reply. An error says what the
/// program did instead: "ended with status 1".
pub type Exchange<'a> = dyn FnMut(usize, String) -> Result<String, String> + 'a;

impl<'a> Simulation<'a> {
    pub fn new(circuit: &'a Circuit, given: &'a Given, seed: u64, tolerance: Tolerance) -> Self {
        let mut history = History::of_wires(circuit);
        let watch = Watch::new(circuit, &mut history, tolerance);
        // Programs are told their strict inputs one step late, so the history has to keep those.
        for terminal in circuit.terminals().filter(|&it| circuit.role_of(it) == Role::StrictInput) {
            history.keep(circuit.wire_of(terminal), 1);
        }
        Self { circuit, given, history, watch, drawing: Drawing::new(seed, tolerance), steps: 0 }
    }

    /// Gives every signal its next value and watches the step. The history then holds that step.
    pub fn step(&mut self, exchange: &mut Exchange) -> Result<(), RunError> {
        let circuit = self.circuit;
        if self.steps > 0 {
            self.history.advance();
        }
        self.given.apply(&mut self.history);
        if self.steps == 0 {
            start::fit(circuit, self.given, &mut self.history, &mut self.drawing)?;
        }
        for (at, action) in circuit.schedule.iter().enumerate() {
            let Action::Produce(component, turn) = *action else { continue };
            let produced = match &circuit.components[component].body {
                Body::Program(command) if turn == Turn::Outputs => {
                    self.ask(component, command, exchange).map_err(StepFailure::Program)
                }
                _ => {
                    let drawn = self.drawing.draw(circuit, &mut self.history, component, turn);
                    drawn.map_err(StepFailure::Drawing)
                }
            };
            if let Err(failure) = produced {
                self.history.derive_all();
                self.watch.check_before(circuit, &self.history, None, Some(at));
                return Err(self.halt(failure, component, turn));
            }
        }
        self.history.derive_all();
        self.watch.check(circuit, &self.history, None);
        self.steps += 1;
        Ok(())
    }

    fn ask(
        &mut self,
        component: usize,
        command: &str,
        exchange: &mut Exchange,
    ) -> Result<(), Diagnostic> {
        let own = &self.circuit.components[component];
        let fault = |what: String| {
            let who = self.circuit.title(component);
            let message = format!("at step {}, the program for `{who}` {what}", self.steps);
            Diagnostic::error(Code::PROGRAM, message).note(format!("it was started as `{command}`"))
        };
        let request = protocol::request(&own.contract, &own.wires, &self.history);
        let reply = exchange(component, request).map_err(|what| {
            fault(what).help("it must answer each line of its input with one line, and flush that")
        })?;
        let outputs = protocol::outputs(&own.contract, &reply).map_err(|what| {
            let example = protocol::example(&own.contract);
            fault(what).help(format!(
                "a reply is one line such as `{example}`; print all else to standard error"
            ))
        })?;
        outputs.into_iter().for_each(|(signal, value)| self.history.set(own.wires[signal], value));
        Ok(())
    }

    fn halt(&self, failure: StepFailure, component: usize, turn: Turn) -> RunError {
        let (circuit, step) = (self.circuit, self.steps);
        let limit = |message| {
            let span = circuit.components[component].contract.span;
            RunError::Limit(Diagnostic::error(Code::LIMIT, message).at(span, ""))
        };
        match failure {
            StepFailure::Program(error) => RunError::Fault(error),
            StepFailure::Drawing(DrawFailure::Conflict(demands)) => RunError::Stuck(
                stuck::no_value(circuit, &self.history, &self.watch, (component, turn), &demands),
            ),
            StepFailure::Drawing(DrawFailure::Overflow(terminal)) => limit(format!(
                "`{}` grew too large to compute with at step {step}",
                circuit.name_of(terminal)
            )),
            StepFailure::Drawing(DrawFailure::TooHard) => limit(format!(
                "`{}` has too many cases to find values for at step {step}",
                circuit.title(component)
            )),
        }
    }
}

enum StepFailure {
    Program(Diagnostic),
    Drawing(DrawFailure),
}
