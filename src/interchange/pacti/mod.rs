//! Pacti's contract files: JSON with contracts in string, machine or compound form.

mod build;
mod json;
mod names;
mod terms;

use std::sync::Arc;

use crate::design::{Failure, networks, text};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Contract, print};
use crate::lp::Solver;
use crate::source::{FileId, Sources};
use crate::verify::{Options, Verdict, verify};
use json::Node;
use names::Names;

pub struct Imported {
    /// A `.ctr` file.
    pub text: String,
    /// Of its contracts, in order.
    pub names: Vec<String>,
    /// The names that had to change, old and new.
    pub renamed: Vec<(String, String)>,
}

pub fn import(sources: &Sources, file: FileId, solver: &Solver) -> Result<Imported, Failure> {
    let entries = build::Entry::all(Node::root(file, &sources.file(file).text)?)?;
    let mut names = Names::new(entries.iter().flat_map(build::Entry::variables));
    let (mut contracts, mut errors) = (Vec::new(), Vec::new());
    for entry in &entries {
        match entry.build(&mut names) {
            Ok(contract) => contracts.push(Arc::new(contract)),
            Err(found) => errors.extend(found),
        }
    }
    if !errors.is_empty() {
        return Err(errors.into());
    }
    let quoted = |(old, new): &(String, String)| {
        format!("// \"{}\" is called {new} here.\n", old.escape_debug())
    };
    let mut sections = vec![names.renamed.iter().map(quoted).collect::<String>()];
    sections.extend(contracts.iter().map(|contract| print::contract(contract, &contract.name)));
    sections.retain(|section| !section.is_empty());
    let text = text::formatted(sections.join("\n"));
    confirm(&text, &contracts, sources, solver)?;
    Ok(Imported {
        text,
        names: contracts.iter().map(|it| it.name.clone()).collect(),
        renamed: names.renamed,
    })
}

/// Has the checker show that each printed contract and its original refine each other.
fn confirm(
    text: &str,
    contracts: &[Arc<Contract>],
    sources: &Sources,
    solver: &Solver,
) -> Result<(), Failure> {
    let mut program = text::compile(text);
    for original in contracts {
        let fault = |cause: &str| {
            let message = format!("`{}` cannot be written as a contract: {cause}", original.name);
            Failure::unknown(Diagnostic::error(Code::LIMIT, message).at(original.span, ""))
        };
        let cause =
            program.diagnostics.iter().find(|it| it.is_error()).map(|it| it.message.clone());
        let printed = program
            .instantiate(&original.name)
            .map_err(|_| fault(&cause.unwrap_or_default()))?
            .contract;
        for network in
            [networks::refinement(&printed, original), networks::refinement(original, &printed)]
        {
            // Clauses that contradict each other are imported as they are, for `ctrc check` to explain.
            if !matches!(
                verify(&network, sources, solver, &Options::default()).verdict,
                Verdict::Verified | Verdict::Vacuous
            ) {
                return Err(fault("the checker could not confirm that it means the same"));
            }
        }
    }
    Ok(())
}
