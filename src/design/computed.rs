//! From a computed contract to text that the checker has read and accepted.

use std::sync::Arc;

use super::failure::Failure;
use super::{realizability, text};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::elaborate::Program;
use crate::ir::{Condition, Contract, Network, SHORTEST_WINDOW, Timing, print};
use crate::lp::Solver;
use crate::source::{SourceFile, Span};
use crate::verify::{DEFAULT_DEPTH, Options, Verdict, verify};

pub struct Computed {
    pub name: String,
    /// A file that stands alone.
    pub text: String,
    /// What that text means.
    pub contract: Arc<Contract>,
    /// Whether no better contract exists, on the terms of its command.
    pub is_exact: bool,
    pub remarks: Vec<Diagnostic>,
}

impl Computed {
    /// Prints the contract under a doc comment, and reads the text back.
    pub(super) fn new(
        program: &mut Program,
        mut contract: Contract,
        name: String,
        comment: &str,
    ) -> Result<Self, Failure> {
        join_fixed_steps(&mut contract);
        text::prefer_familiar_units(program, &mut contract);
        let units = text::unit_declarations(program, [&contract]);
        let gap = if units.is_empty() { "" } else { "\n" };
        let text =
            text::formatted(format!("{units}{gap}{}", text::documented(&contract, &name, comment)));
        let mut reread = text::compile(&text).instantiate(&name).map_err(|errors| {
            let cause = errors.first().map_or("", |error| &error.message);
            let message = format!("the result cannot be written as a contract: {cause}");
            Failure::unknown(Diagnostic::error(Code::LIMIT, message).at(contract.span, ""))
        })?;
        // Its places now lie in a file of the program, so that the checker can point into it.
        let file = program.sources.add(SourceFile::new("result", None, text.clone()));
        let Contract { span, ports, clauses, conditions, .. } = Arc::make_mut(&mut reread.contract);
        let of_conditions = conditions.iter_mut().flat_map(|it| {
            std::iter::once(&mut it.span).chain(it.bound.as_mut().map(|bound| &mut bound.span))
        });
        let of_others = ports
            .iter_mut()
            .map(|it| &mut it.span)
            .chain(clauses.iter_mut().map(|it| &mut it.span));
        of_conditions.chain(of_others).chain([span]).for_each(|span: &mut Span| span.file = file);
        let shape = |it: &Contract| {
            Vec::from_iter(it.signal_ids().map(|id| (it.role(id), it.unit(id).dimension.clone())))
        };
        if shape(&reread.contract) != shape(&contract) {
            let message =
                "the result cannot be written as a contract: two of its units have one name";
            return Err(Failure::unknown(
                Diagnostic::error(Code::DUPLICATE_NAME, message).at(contract.span, ""),
            ));
        }
        Ok(Self { name, text, contract: reread.contract, is_exact: true, remarks: Vec::new() })
    }
}

/// One condition at each of many steps in a row becomes one with a guard on `k`.
fn join_fixed_steps(contract: &mut Contract) {
    let kind = |condition: &Condition| contract.clause_of(condition).kind;
    let continues = |a: &Condition, b: &Condition| {
        a.timing.is_fixed()
            && b.timing == Timing::At(a.timing.first() + 1)
            && (kind(a), &a.formula) == (kind(b), &b.formula)
    };
    let joined = |run: &[Condition]| match run {
        [first, .., last] if run.len() >= SHORTEST_WINDOW => {
            let timing = Timing::During(first.timing.first(), last.timing.first());
            vec![Condition { timing, ..first.clone() }]
        }
        _ => run.to_vec(),
    };
    contract.conditions = contract.conditions.chunk_by(continues).flat_map(joined).collect();
}

/// Has the checker verify a network that holds a result. `depth` is the window of that result.
pub fn prove(
    program: &Program,
    network: &Arc<Network>,
    depth: u32,
    solver: &Solver,
) -> Result<(), Failure> {
    let options = Options {
        depth: DEFAULT_DEPTH.saturating_add(depth),
        max_failures: 1,
        ..Options::default()
    };
    let outcome = verify(network, &program.sources, solver, &options);
    let mut diagnostics = outcome.diagnostics;
    match outcome.verdict {
        Verdict::Verified => Ok(()),
        Verdict::Vacuous => Err(Failure { verdict: Verdict::Vacuous, diagnostics }),
        _ => {
            let message = "a result was found, but the checker could not confirm it";
            diagnostics.push(Diagnostic::error(Code::UNPROVED, message).at(network.span, ""));
            Err(Failure { verdict: Verdict::Unknown, diagnostics })
        }
    }
}

/// A warning, if in some situation no output meets the guarantees of a result.
pub fn unless_implementable(contract: &Arc<Contract>, solver: &Solver) -> Option<Diagnostic> {
    let mut faults = realizability(contract, solver, DEFAULT_DEPTH).diagnostics.into_iter();
    let fault = faults.find(|it| it.is_error() && it.code == Code::UNREALIZABLE)?;
    Some(Diagnostic { severity: Severity::Warning, ..fault })
}

/// `Sensor` for `sensors.Sensor(0.1 [m])`, as a valid name.
pub fn stem(name: &str) -> String {
    let definition = name.split('(').next().unwrap_or(name);
    print::identifier(definition.rsplit('.').next().unwrap_or(definition))
}
