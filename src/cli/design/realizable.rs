//! `ctrc check --realizable`.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::check::Checked;
use crate::design::{model_realizability, realizability, warn_of_dead_ends};
use crate::diagnostic::Code;
use crate::elaborate::Program;
use crate::ir::NetworkKind;
use crate::lp::Solver;
use crate::verify::Options;

/// The flags that `ctrc check` takes on behalf of this module.
#[derive(clap::Args)]
pub struct Realizability {
    /// Also check that each contract and model can be implemented, and leaves its environment a next input
    #[arg(long)]
    realizable: bool,
}

impl Realizability {
    pub(in crate::cli) fn check(
        &self,
        program: &mut Program,
        checked: &mut Checked,
        solver: &Solver,
        options: &Options,
    ) {
        if self.realizable && !checked.has_errors() {
            decide(program, checked, solver, options);
        }
        warn_of_dead_ends(checked, solver);
    }
}

fn decide(program: &Program, checked: &mut Checked, solver: &Solver, options: &Options) {
    let contracts = program.contracts();
    checked.contracts =
        contracts.par_iter().map(|it| realizability(it, solver, options.depth)).collect();
    let models = checked.outcomes.par_iter().filter(|it| it.network.kind == NetworkKind::Model);
    checked.contracts.par_extend(models.map(|it| model_realizability(it, solver, options.depth)));
    // One message is enough for a clause, however many lists of arguments it fails with.
    let mut places = BTreeSet::new();
    for outcome in &mut checked.contracts {
        outcome.diagnostics.retain(|it| {
            places.len() < options.max_failures && places.insert((it.severity, it.span()))
        });
    }
    if !contracts.is_empty() {
        checked.diagnostics.retain(|diagnostic| diagnostic.code != Code::NOTHING_TO_CHECK);
    }
}
