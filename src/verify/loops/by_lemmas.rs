//! Decides goals with choices, or behind facts with choices, where the loop itself is linear or
//! can be shown to act so.
//!
//! Every row that such a goal depends on within its step is traced to the steps before. The range
//! of that part becomes a lemma, and a case search proves the goal from the lemmas. *Hypotheses*,
//! such as "this clamp is never active", make a loop linear, and are proved in the same way.

use rayon::prelude::*;

use super::band::{Premise, later};
use super::causality::Preference;
use super::directly::Questions;
use super::draft::Premises;
use super::dynamics::Dynamics;
use super::hypotheses::Hypothesis;
use super::linear::{analyse, dyadic};
use super::{Doubt, Goal, Method, Search, by_last_step, stages};
use crate::kernel::{Constraint, Evidence, Row, Rule, RuleId, Start, Terms, signal_of, time_of};
use crate::number::Rational;
use crate::verify::rules::variables;

/// A loop may start on the edge of its linear region, so lemmas begin a little later.
const SETTLING: u32 = 2;
/// The most steps over which a goal's facts are gathered.
const LONGEST_SPAN: u32 = 128;
/// How many times as far as in simulation the arguments of a maximum are assumed to part.
const WIDENINGS: [f64; 5] = [1.1, 1.4, 1.8, 2.6, 5.0];

/// What a goal needs at `step`: the facts from `first` on, and some outputs' ranges before that.
struct Traced<'a> {
    first: u32,
    step: u32,
    facts: Premises<'a>,
    outputs: Vec<usize>,
}

impl<'a> Search<'a, '_> {
    pub(super) fn by_lemmas(&mut self, goals: &[Goal], preference: Preference) {
        // What is known to be too close to call is no better off with lemmas.
        let is_hopeful = |search: &Self, goal: &Goal| match search.findings.get(&goal.id) {
            Some(super::Finding::Open(Doubt { is_linear: true, ceiling, .. })) => {
                ceiling.is_some_and(|it| it < 0.0)
            }
            _ => true,
        };
        let hopeful = |search: &Self| {
            Vec::from_iter(search.open(goals).into_iter().filter(|it| is_hopeful(search, it)))
        };
        for goals in by_last_step(&hopeful(self)) {
            self.assuming(&goals, Vec::new(), preference);
        }
        for propose in [Self::linear_region, Self::saturation_ranges] {
            let open = hopeful(self);
            let hypotheses = propose(self, &self.cone(&open));
            if !hypotheses.is_empty() {
                open.iter().for_each(|goal| self.note(goal.id, Doubt::after(Method::LinearRegion)));
                self.assuming(&open, hypotheses, preference);
            }
        }
    }

    /// Tries ever wider sectors, of which the narrowest that holds gives the best bounds.
    pub(super) fn by_sectors(&mut self, goals: &[Goal]) {
        let cone = self.cone(goals);
        let swings = self.swings(&cone);
        for widening in WIDENINGS.into_iter().filter(|_| !swings.is_empty()) {
            let open = self.open(goals);
            open.iter().for_each(|goal| self.note(goal.id, Doubt::after(Method::Sector)));
            if self.assuming(&open, self.sectors(&swings, widening), Preference::Dynamics).is_some()
            {
                return;
            }
        }
    }

    /// The steady facts that some goals depend on.
    pub(super) fn cone(&self, goals: &[Goal]) -> Vec<Premise<'a>> {
        let signals = goals.iter().flat_map(|goal| variables(&goal.rule.constraint)).map(signal_of);
        self.schedule.cone(signals.collect()).into_values().collect()
    }

    /// `None` unless the hypotheses are proved.
    fn assuming(
        &mut self,
        goals: &[Goal],
        hypotheses: Vec<Hypothesis>,
        preference: Preference,
    ) -> Option<()> {
        (!goals.is_empty()).then_some(())?;
        let (mut draft, deriver) = (self.draft(), self.deriver());
        let ids =
            Vec::from_iter(hypotheses.iter().map(|it| draft.state(it.constraint.clone(), it.from)));
        let premises = hypotheses.iter().zip(&ids).map(
            |(Hypothesis { constraint, from, owner, .. }, &rule)| {
                (Premise { rule, constraint, owner: *owner }, *from)
            },
        );
        let stages = stages(self.theory, &Vec::from_iter(premises))?;
        let mut dynamics = Dynamics::new(self.theory, &stages, preference);

        let (mut questions, ranks) = (Questions::default(), dynamics.steady.ranks());
        let asked = if ids.is_empty() { Vec::new() } else { self.ask_goals(goals, &mut questions) };
        let mut trace = |target: &Rule| {
            // A choice over several steps, such as a window, needs the facts of them all.
            let span = Some(target.reach()).filter(|&it| it > 1 && it <= LONGEST_SPAN);
            let span = span.filter(|_| target.row().is_none()).unwrap_or(0);
            let step = target.timing.first().max(stages.steady_from() + SETTLING + 1 + span);
            let facts =
                deriver.shared_by(goals.len() + ids.len()).facts(target, step, step - span)?;
            // For a goal that ends, the ranges need not hold any longer. A timer has no other.
            let last = target.timing.last().filter(|_| ids.is_empty());
            let last = last.map(|last| last.max(step) - 1);
            let (first, mut forms) = (step - span, Vec::new());
            let constraints = facts.iter().filter(|it| it.0.step == first).map(|it| *it.1);
            if span == 0 {
                for constraint in constraints.chain([&target.constraint]) {
                    constraint
                        .each_atom(&mut |row| forms.push(dynamics.past_part(&row.terms, &ranks)));
                }
            } else {
                let state = constraints.flat_map(variables).filter(|&var| time_of(var) < 0);
                forms.extend(state.map(|var| vec![(var, Rational::ONE)]));
            }
            let ask = |mut past: Terms| {
                past.retain(|term| dynamics.steady.band(signal_of(term.0)).is_some());
                Some(questions.ask(&later(&past, 1), first - 1, last, None)?.0)
            };
            let outputs = Vec::from_iter(forms.into_iter().filter_map(ask));
            Some(Traced { first, step, facts, outputs })
        };
        let assumed = draft.lemmas.iter().map(&mut trace).collect::<Option<Vec<_>>>()?;
        let wanted =
            Vec::from_iter(goals.iter().filter_map(|goal| Some((*goal, trace(goal.rule)?))));
        dynamics.outputs = questions.outputs;
        let mut analysis = analyse(&dynamics, &questions.questions, self.solver.stop());

        let mut claims = std::mem::take(&mut analysis.claims);
        for (output, claim) in claims.iter_mut().enumerate() {
            let [upper, lower] = analysis.responses[output].sides.map(|side| side.ceiling);
            if questions.questions[output].precision.is_some() && (upper + lower).is_finite() {
                let room = 1e-6 * (upper + lower) + 1e-12 * upper.abs();
                let row = Row::at_most(dynamics.outputs[output].clone(), Rational::ZERO);
                for (row, ceiling) in [(row.mirrored(), lower), (row, upper)] {
                    let row = Row { bound: dyadic(ceiling + room, room, f64::ceil), ..row };
                    claim.goals.push(draft.state(Constraint::Atom(row), claim.from));
                }
            }
        }
        let prove = |goal: Goal, first: u32, traced: &Traced| {
            let lemmas = traced.outputs.iter().flat_map(|&output| &claims[output].goals);
            let mut premises = traced.facts.clone();
            premises.extend(lemmas.map(|&lemma| draft.premise(lemma, traced.first - 1)));
            let window = deriver.derive(goal, traced.step, Start::Anywhere, premises)?;
            Some([vec![window], deriver.base_cases(goal, first..traced.step)?].concat())
        };
        let of_hypothesis = |(&id, traced): (&RuleId, _)| prove(draft.lemma(id), 0, traced);
        let region: Vec<_> =
            ids.par_iter().zip(&assumed).map(of_hypothesis).collect::<Option<_>>()?;
        let settled = self.settings.settled;
        let of_goal = |(goal, traced): &(Goal, _)| Some((goal.id, prove(*goal, settled, traced)?));
        let (proved, proofs): (Vec<_>, Vec<_>) = wanted.par_iter().filter_map(of_goal).unzip();

        // A sector allows more than the facts do, so its failures and its peaks are not theirs.
        let asked = if hypotheses.iter().all(|it| it.is_exact) { &asked[..] } else { &[] };
        let suspicions = self.suspicions(asked, &analysis);
        claims.retain(|claim| !claim.goals.is_empty());
        analysis.proof.claims = claims;
        draft.evidence.push(Evidence::Loop(analysis.proof));
        draft.evidence.extend(region.into_iter().chain(proofs).flatten());
        self.commit(draft, &proved);
        self.realise(suspicions);
        Some(())
    }
}
