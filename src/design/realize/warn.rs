//! The cheap tests for dead ends, which every check runs.

use std::sync::Arc;

use rayon::prelude::*;

use super::search::DeadEndSearch;
use super::{Obstruction, endless, explain};
use crate::check::Checked;
use crate::design::networks;
use crate::design::timeline::Timeline;
use crate::diagnostic::{Diagnostic, Severity};
use crate::ir::{ClauseKind, Network, NetworkKind, Turn};
use crate::lp::Solver;
use crate::verify::Verdict;

/// Of a network with more conditions or terms than these, only the assumptions are tested.
const MOST_CONDITIONS: usize = 200;
const MOST_TERMS: usize = 2000;
/// The coefficients that one test may write.
const BUDGET: usize = 50_000;
/// How many steps are searched for a situation with no next step, and how many for any run at all.
const SEARCHED: u32 = 4;
const UNROLLED: u32 = 20;

/// Warns of each check that may have verified only because its runs end.
pub fn warn_of_dead_ends(checked: &mut Checked, solver: &Solver) {
    let verified = checked.outcomes.par_iter().filter(|it| it.verdict == Verdict::Verified);
    let faults: Vec<Diagnostic> = verified.filter_map(|it| dead_end(&it.network, solver)).collect();
    for fault in faults {
        // One message is enough for a clause, however many checks rest on it.
        if !checked.all_diagnostics().any(|it| (it.code, it.span()) == (fault.code, fault.span())) {
            let warning = Diagnostic { severity: Severity::Warning, ..fault };
            checked
                .diagnostics
                .push(warning.note("`verified` says nothing of what would come after that"));
        }
    }
}

fn dead_end(network: &Arc<Network>, solver: &Solver) -> Option<Diagnostic> {
    let timeline = if_small(network).or_else(|| {
        let own = &network.contract;
        let assumed = networks::keeping(own, |it| own.clause_of(it).kind == ClauseKind::Assumption);
        if_small(&networks::alone(&Arc::new(assumed)))
    })?;
    let search = DeadEndSearch {
        budget: BUDGET,
        ..DeadEndSearch::new(&timeline, solver, Some(Turn::Outputs))
    };
    if timeline.rules.network.kind == NetworkKind::Model
        && let Some(reached @ Obstruction::Reached(_)) = search.obstruction(SEARCHED)
    {
        return Some(explain::diagnose(&timeline, solver, reached));
    }
    // Assumptions that only some runs cannot keep are common, and harmless.
    let may_end = !endless::never_ends(&timeline, solver, 0, BUDGET);
    may_end.then(|| endless::dies_out(&timeline, solver, UNROLLED, BUDGET))?
}

fn if_small(network: &Arc<Network>) -> Option<Timeline> {
    let (mut conditions, mut terms, mut has_memory) = (0, 0, false);
    for condition in network.contracts().flat_map(|it| &it.conditions).take(MOST_CONDITIONS + 1) {
        condition.formula.each_atom(&mut |it| terms += it.excess.terms.len());
        conditions += condition.timing.steps().unwrap_or(1) as usize;
        has_memory |= condition.timing.first() > 0;
    }
    let may_end = has_memory || network.kind == NetworkKind::Model;
    (may_end && conditions <= MOST_CONDITIONS && terms <= MOST_TERMS)
        .then(|| Timeline::new(&network.unrolled()))
}
