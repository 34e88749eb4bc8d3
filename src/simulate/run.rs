//! One step of a simulation after another.

use super::board::Board;
use super::circuit::{Action, Body, Circuit};
use super::draw::{Drawing, Failure};
use super::given::Given;
use super::watch::{Tolerance, Watch};
use super::{protocol, start, stuck};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Role, Turn};

pub struct Simulation<'a> {
    circuit: &'a Circuit,
    given: &'a Given,
    pub board: Board,
    pub watch: Watch,
    drawing: Drawing,
    /// How many steps are complete.
    pub steps: u64,
}

/// Why a run cannot go on.
pub enum Halt {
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
        let mut board = Board::of_wires(circuit);
        let watch = Watch::new(circuit, &mut board, tolerance);
        // Programs are told their strict inputs one step late, so the board has to keep those.
        for terminal in circuit.terminals().filter(|&it| circuit.role_of(it) == Role::StrictInput) {
            board.keep(circuit.wire_of(terminal), 1);
        }
        Self { circuit, given, board, watch, drawing: Drawing::new(seed, tolerance), steps: 0 }
    }

    /// Gives every signal its next value and watches the step. The board then holds that step.
    pub fn step(&mut self, exchange: &mut Exchange) -> Result<(), Halt> {
        let circuit = self.circuit;
        if self.steps > 0 {
            self.board.advance();
        }
        self.given.apply(&mut self.board);
        if self.steps == 0 {
            start::fit(circuit, self.given, &mut self.board, &mut self.drawing)?;
        }
        for (at, action) in circuit.schedule.iter().enumerate() {
            let Action::Produce(component, turn) = *action else { continue };
            let produced = match &circuit.components[component].body {
                Body::Program(command) if turn == Turn::Outputs => {
                    self.ask(component, command, exchange).map_err(Trouble::Program)
                }
                _ => {
                    let drawn = self.drawing.draw(circuit, &mut self.board, component, turn);
                    drawn.map_err(Trouble::Drawing)
                }
            };
            if let Err(trouble) = produced {
                self.board.derive_all();
                self.watch.check_before(circuit, &self.board, None, Some(at));
                return Err(self.halt(trouble, component, turn));
            }
        }
        self.board.derive_all();
        self.watch.check(circuit, &self.board, None);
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
        let request = protocol::request(&own.contract, &own.wires, &self.board);
        let reply = exchange(component, request).map_err(|what| {
            fault(what).help("it must answer each line of its input with one line, and flush that")
        })?;
        let outputs = protocol::outputs(&own.contract, &reply).map_err(|what| {
            let example = protocol::example(&own.contract);
            fault(what).help(format!(
                "a reply is one line such as `{example}`; print all else to standard error"
            ))
        })?;
        outputs.into_iter().for_each(|(signal, value)| self.board.set(own.wires[signal], value));
        Ok(())
    }

    fn halt(&self, trouble: Trouble, component: usize, turn: Turn) -> Halt {
        let (circuit, step) = (self.circuit, self.steps);
        let limit = |message| {
            let span = circuit.components[component].contract.span;
            Halt::Limit(Diagnostic::error(Code::LIMIT, message).at(span, ""))
        };
        match trouble {
            Trouble::Program(error) => Halt::Fault(error),
            Trouble::Drawing(Failure::Conflict(demands)) => Halt::Stuck(stuck::no_value(
                circuit,
                &self.board,
                &self.watch,
                (component, turn),
                &demands,
            )),
            Trouble::Drawing(Failure::Overflow(terminal)) => limit(format!(
                "`{}` grew too large to compute with at step {step}",
                circuit.name_of(terminal)
            )),
            Trouble::Drawing(Failure::TooHard) => limit(format!(
                "`{}` has too many cases to find values for at step {step}",
                circuit.title(component)
            )),
        }
    }
}

enum Trouble {
    Program(Diagnostic),
    Drawing(Failure),
}
