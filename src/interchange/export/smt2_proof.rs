//! SMT-LIB for a proof that rests on a generated invariant: each of its steps is one query.

use std::collections::{BTreeMap, BTreeSet};

use super::describe;
use super::smt2::Script;
use crate::kernel::loops::LoopProof;
use crate::kernel::{Constraint, Derivation, Evidence, Instance, Ledger, Place, Row};
use crate::kernel::{Scope, Start, Var, sample, shifted_row, signal_of, time_of};
use crate::source::Sources;
use crate::verify::Rules;
use crate::verify::invariant::{Invariant, Link, Shown, expand};

/// The most terms in the rows of one invariant.
const MOST_TERMS: usize = 4_000_000;

struct Writer<'a> {
    script: Script<'a>,
    rules: &'a Rules,
    sources: &'a Sources,
    /// It numbers the lemmas, after the rules of the network.
    ledger: &'a Ledger<'a>,
    /// By level of `push`, the samples that it declares.
    declared: Vec<BTreeSet<Var>>,
}

/// `None` if an invariant is too large to write out.
pub fn proof(rules: &Rules, sources: &Sources, evidence: &[Evidence]) -> Option<String> {
    let mut ledger = Ledger::new(rules);
    for lemma in evidence.iter().filter(|it| matches!(it, Evidence::Lemma(_))) {
        ledger.admit(std::slice::from_ref(lemma));
    }
    let ledger = &ledger;
    let script = Script::new(rules, "the proof, with the invariant that ctrc found");
    let mut writer = Writer { script, rules, sources, ledger, declared: Vec::new() };
    for evidence in evidence {
        match evidence {
            Evidence::Derivation(derivation) => writer.derivation(derivation)?,
            Evidence::Loop(proof) => {
                let invariant = expand(proof, &|id| ledger.rule(id), MOST_TERMS)?;
                writer.start(proof, &invariant)?;
                writer.step(proof, &invariant)?;
            }
            _ => {}
        }
    }
    Some(writer.script.text)
}

impl Writer<'_> {
    fn instance(&self, Instance { step, rule }: Instance) -> Option<Constraint> {
        Some(self.ledger.rule(rule)?.constraint.map_rows(&|row| shifted_row(row, step)))
    }

    fn describe(&self, goal: Instance, start: Start) -> String {
        let when = if start == Start::Zero { "at step" } else { "at every step from" };
        match (goal.rule.0 as usize).checked_sub(self.rules.rules().len()) {
            Some(lemma) => format!("lemma {}, {when} {}", lemma + 1, goal.step),
            None => describe(self.rules, self.sources, goal, start),
        }
    }

    fn derivation(
        &mut self,
        &Derivation { goal, start, ref premises, .. }: &Derivation,
    ) -> Option<()> {
        let premises = premises.iter().filter(|&&it| it != goal).map(|&it| self.instance(it));
        let premises: Vec<_> = premises.collect::<Option<_>>()?;
        self.query(&self.describe(goal, start), &premises, &self.instance(goal)?);
        Some(())
    }

    /// The invariant holds at the end of the start.
    fn start(&mut self, proof: &LoopProof, invariant: &Invariant) -> Option<()> {
        let (step, ranges) = (proof.steady_from - 1, ranges(proof, invariant));
        let cited = proof.start.iter().flat_map(|(var, equation)| {
            equation.cited().map(|(rule, lag)| Instance { step: time_of(*var) as u32 - lag, rule })
        });
        self.push();
        for instance in BTreeSet::from_iter(cited) {
            self.assert(&self.instance(instance)?);
        }
        for (var, rows) in
            proof.start.iter().filter_map(|it| Some((it.0, ranges.get(&signal_of(it.0))?)))
        {
            let label =
                format!("range {} of the invariant, at step {}", signal_of(var) + 1, time_of(var));
            self.query(&label, &[], &both(rows, time_of(var) as u32));
        }
        for claim in &proof.claims {
            for (&rule, step) in
                claim.goals.iter().flat_map(|it| (claim.from..=step).map(move |step| (it, step)))
            {
                let goal = Instance { step, rule };
                self.query(&self.describe(goal, Start::Zero), &[], &self.instance(goal)?);
            }
        }
        for (label, link) in labelled(invariant).filter(|(_, link)| link[0].from == step) {
            self.query(&format!("{label}, at step {step}"), &[], &both(&link[0].rows, step));
        }
        self.pop();
        Some(())
    }

    /// From the invariant at one step follow the goals and the invariant at the next.
    fn step(&mut self, proof: &LoopProof, invariant: &Invariant) -> Option<()> {
        let equations = || proof.quantities.iter().flat_map(|quantity| &quantity.equation);
        let step = proof.claims.iter().map(|claim| claim.from).fold(proof.steady_from, u32::max);
        let cited = equations()
            .flat_map(|it| it.cited())
            .map(|(rule, lag)| Instance { step: step - lag, rule });
        let (cited, ranges) = (BTreeSet::from_iter(cited), ranges(proof, invariant));
        let read = equations()
            .flat_map(|it| &it.terms)
            .chain(proof.claims.iter().flat_map(|it| &it.terms));
        let earlier = read
            .flat_map(|&(var, _)| (time_of(var)..0).map(move |time| sample(signal_of(var), time)));
        let after =
            |links: &[Link]| Vec::from_iter(links.first().map(|link| both(&link.rows, step - 1)));
        self.push();
        for var in BTreeSet::from_iter(earlier) {
            self.assert(&both(
                ranges.get(&signal_of(var))?,
                step.checked_add_signed(time_of(var) as i32)?,
            ));
        }
        let mut goals = BTreeMap::<Place, Vec<_>>::new();
        for chain in &invariant.chains {
            if let Shown::Goals(rules, from) = &chain.shows {
                for &rule in rules {
                    goals
                        .entry(self.ledger.rule(rule)?.place)
                        .or_default()
                        .push((Instance { step: *from, rule }, chain));
                }
            }
        }
        for (place, goals) in goals {
            let scope = Scope::new(self.rules, Start::Zero, step, place);
            self.push();
            for &fact in &cited {
                if scope.includes(self.ledger.rule(fact.rule)?, fact.step) {
                    self.assert(&self.instance(fact)?);
                }
            }
            for (goal, chain) in goals {
                let claim = self.instance(Instance { step, ..goal })?;
                self.query(&self.describe(goal, Start::Anywhere), &after(&chain.links), &claim);
            }
            self.pop();
        }
        for &fact in &cited {
            self.assert(&self.instance(fact)?);
        }
        for (chain, (quantity, rows)) in invariant.chains.iter().zip(&ranges) {
            let label = format!("range {} of the invariant, at every later step", quantity + 1);
            self.query(&label, &after(&chain.links), &both(rows, step));
            self.assert(&both(rows, step));
        }
        let goes_on = |link: &Link| link.last.is_none_or(|last| last >= proof.steady_from);
        for (label, links) in labelled(invariant).filter(|(_, links)| goes_on(&links[0])) {
            let label = format!("{label}, at every later step");
            self.query(&label, &after(&links[1..]), &both(&links[0].rows, step));
        }
        self.pop();
        Some(())
    }

    fn query(&mut self, label: &str, premises: &[Constraint], goal: &Constraint) {
        self.push();
        premises.iter().for_each(|premise| self.assert(premise));
        self.assert(&goal.negated());
        self.script.check(label);
        self.pop();
    }

    fn assert(&mut self, constraint: &Constraint) {
        constraint.each_atom(&mut |row| {
            for &(var, _) in &row.terms {
                if !self.declared.iter().any(|level| level.contains(&var)) {
                    self.script.declare(var);
                    self.declared.last_mut().map(|level| level.insert(var));
                }
            }
        });
        self.script.assert(&self.script.formula(constraint));
    }

    fn push(&mut self) {
        self.script.push();
        self.declared.push(BTreeSet::new());
    }

    fn pop(&mut self) {
        self.script.pop();
        self.declared.pop();
    }
}

/// By quantity.
fn ranges<'a>(proof: &LoopProof, invariant: &'a Invariant) -> BTreeMap<usize, &'a [Row; 2]> {
    let steady = (0..proof.quantities.len()).filter(|&at| proof.quantities[at].equation.is_some());
    steady.zip(&invariant.ranges).collect()
}

/// Each link with its name, and with the links after it.
fn labelled(invariant: &Invariant) -> impl Iterator<Item = (String, &[Link])> {
    (1..).zip(&invariant.chains).flat_map(|(number, chain)| {
        (0..chain.links.len()).map(move |at| {
            (format!("row {number}.{} of the invariant", at + 1), &chain.links[at..])
        })
    })
}

fn both(rows: &[Row; 2], step: u32) -> Constraint {
    Constraint::All(rows.iter().map(|row| Constraint::Atom(shifted_row(row, step))).collect())
}
