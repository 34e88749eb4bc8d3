//! The kernel's rules, with the indexes that the searches need.

use std::sync::{Arc, OnceLock};

use super::index::Index;
use crate::ir::{Clause, Condition, Network};
use crate::kernel::{Constraint, Row, Theory, Var};
pub use crate::kernel::{
    Instance, Origin, Rule, RuleId, sample, shifted, shifted_row, signal_of, time_of,
};

pub struct Rules {
    theory: Theory,
    /// The number of terms in all facts.
    pub fact_terms: usize,
    /// Whether every fact is a row that is not strict.
    pub has_plain_facts: bool,
    /// The facts, and the obligations, by their latest variable.
    pub facts_led: Index,
    pub lemmas_led: Index,
    mentions: OnceLock<[Index; 2]>,
}

/// The variables of a constraint, sorted.
pub fn variables(constraint: &Constraint) -> Vec<Var> {
    let mut vars = Vec::new();
    constraint.each_atom(&mut |row| vars.extend(row.terms.iter().map(|term| term.0)));
    vars.sort_unstable();
    vars.dedup();
    vars
}

/// Those of its instance at a step.
pub fn variables_at(constraint: &Constraint, step: u32) -> impl Iterator<Item = Var> + use<> {
    variables(constraint).into_iter().map(move |var| shifted(var, step))
}

impl Rules {
    pub fn new(network: &Arc<Network>) -> Self {
        let theory = Theory::new(network);
        let led = |ids: &mut dyn Iterator<Item = RuleId>| {
            let leads = ids.filter_map(|id| Some((theory[id].lead()?, id)));
            Index::new(theory.signals.len(), theory.rules(), leads.collect())
        };
        let (facts_led, lemmas_led) =
            rayon::join(|| led(&mut theory.facts()), || led(&mut theory.obligations()));
        Self {
            fact_terms: theory.facts().map(|fact| theory[fact].width()).sum(),
            has_plain_facts: theory.facts().all(|fact| theory[fact].plain_row().is_some()),
            theory,
            facts_led,
            lemmas_led,
            mentions: OnceLock::new(),
        }
    }

    pub fn condition(&self, origin: Origin) -> &Condition {
        origin.condition(&self.network)
    }

    pub fn clause(&self, origin: Origin) -> &Clause {
        origin.clause(&self.network)
    }

    /// All mentions of each signal: first in the facts of its owner, then in all other rules.
    pub fn mentions(&self) -> &[Index; 2] {
        self.mentions.get_or_init(|| {
            let mut entries = [Vec::new(), Vec::new()];
            for (id, rule) in (0..).map(RuleId).zip(self.rules()) {
                for var in variables(&rule.constraint) {
                    let owner = self.signals[signal_of(var)].map(|source| source.part);
                    let is_own =
                        self.is_fact(id) && owner == rule.origin.map(|origin| origin.owner);
                    entries[usize::from(!is_own)].push((var, id));
                }
            }
            entries.map(|entries| Index::new(self.signals.len(), self.rules(), entries))
        })
    }
}

impl std::ops::Deref for Rules {
    type Target = Theory;

    fn deref(&self) -> &Theory {
        &self.theory
    }
}

impl Rule {
    pub fn row(&self) -> Option<&Row> {
        self.constraint.as_row()
    }

    /// Its row, if that is not strict.
    pub fn plain_row(&self) -> Option<&Row> {
        self.row().filter(|row| !row.strict)
    }

    /// The number of terms in its rows.
    pub fn width(&self) -> usize {
        let mut width = 0;
        self.constraint.each_atom(&mut |row| width += row.terms.len());
        width
    }

    /// How many steps back it reads.
    pub fn reach(&self) -> u32 {
        variables(&self.constraint).first().map_or(0, |&var| -time_of(var) as u32)
    }

    /// Its latest variable.
    pub fn lead(&self) -> Option<Var> {
        let mut lead = None;
        self.constraint.each_atom(&mut |row| lead = lead.max(row.terms.last().map(|term| term.0)));
        lead
    }
}
