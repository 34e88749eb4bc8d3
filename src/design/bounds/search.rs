//! The supremum of one expression over all steps.

use std::collections::{BTreeMap, BTreeSet};

use crate::design::algebra::{DEFAULT_BUDGET, Effort, Halt, logic};
use crate::design::realize::endless::steady_run;
use crate::design::timeline::Timeline;
use crate::ir::Timing;
use crate::lp::{Constraint, Extended, GaveUp, Point, Problem, Row, Solver};
use crate::number::Rational;
use crate::verify::{Extent, Instance, Origin, RuleId, Start, View};

/// A later step is looked at only while the facts up to it are at most this many.
const MOST_FACTS_LATER: usize = 2000;
/// The coefficients in all case searches that only look for a tighter ceiling.
const DEEPER_SEARCH: usize = 400_000;
/// How far to look for a later ceiling where the whole depth has too many cases.
const SHALLOW: u32 = 3;
/// A ceiling with more bits than this is rounded up, unless it is known to be attained.
const LONG_FRACTION: usize = 24;
/// A run that attains a ceiling is sought only while it has at most this many facts.
const MOST_FACTS_IN_A_RUN: usize = 3000;
/// How many steps such a run may take to become steady. Each is tried in turn.
const SETTLING: [u32; 3] = [0, 4, 32];

/// An expression as the largest of some rows, each of which stands for its terms minus its bound.
pub struct Objective<'a> {
    pub timeline: &'a Timeline,
    pieces: &'a [RuleId],
    pub solver: &'a Solver,
}

pub struct Supremum {
    pub always: Ceiling,
    /// Whether a run that goes on for ever is known to attain `always`.
    pub is_exact: bool,
    /// Where `always` may be too high: the most that a run was seen to reach, and when.
    pub reached: Option<(Extended, u32)>,
    /// A lower ceiling, and the step from which it holds.
    pub later: Option<(u32, Ceiling)>,
}

#[derive(Clone)]
pub struct Ceiling {
    pub value: Extended,
    /// Sorted.
    pub premises: Vec<Origin>,
}

impl<'a> Objective<'a> {
    pub fn new(timeline: &'a Timeline, pieces: &'a [RuleId], solver: &'a Solver) -> Self {
        Self { timeline, pieces, solver }
    }

    pub fn timing(&self) -> Timing {
        self.timeline.rules[self.pieces[0]].timing
    }

    pub fn rows(&self, step: u32) -> Vec<Row> {
        let row = |&rule| self.timeline.constraint(Instance { step, rule }).as_row().cloned();
        self.pieces.iter().filter_map(row).collect()
    }

    /// `never_ends` tells that every finite run has a next step.
    pub fn supremum(
        &self,
        depth: u32,
        never_ends: bool,
        extents: &BTreeMap<RuleId, Extent>,
    ) -> Result<Supremum, Halt> {
        let of_loop = self.of_loop(extents);
        // Exact steps are slow on a loop, and would not come near a peak that lies far beyond them.
        let is_late = |it: &Supremum| {
            it.reached.as_ref().is_none_or(|it| it.1 > self.timeline.rules.horizon + depth)
        };
        let is_slow = of_loop.as_ref().is_some_and(is_late);
        let by_steps =
            self.by_steps(if is_slow { depth.min(SHALLOW) } else { depth }, never_ends)?;
        let Some(of_loop) = of_loop.filter(|it| it.always.value < by_steps.always.value) else {
            return Ok(by_steps);
        };
        let later = by_steps.later.filter(|(_, later)| later.value < of_loop.always.value);
        Ok(Supremum { later, reached: of_loop.reached.max(by_steps.reached), ..of_loop })
    }

    fn of_loop(&self, extents: &BTreeMap<RuleId, Extent>) -> Option<Supremum> {
        let extents =
            self.pieces.iter().map(|piece| extents.get(piece)).collect::<Option<Vec<_>>>()?;
        let highest = extents.iter().max_by_key(|extent| &extent.ceiling)?;
        let origins = highest.facts.iter().filter_map(|&fact| self.timeline.rules[fact].origin);
        let premises = Vec::from_iter(BTreeSet::from_iter(origins));
        let reached = highest.reached.map(|(value, step)| {
            let value =
                Rational::rounded(value - 1e-12 * value.abs()).significant(6, Rational::floor);
            (Extended::Finite(value), step)
        });
        let always = Ceiling { value: Extended::Finite(highest.ceiling.clone()), premises };
        Some(Supremum { always, is_exact: false, reached, later: None })
    }

    fn by_steps(&self, depth: u32, never_ends: bool) -> Result<Supremum, Halt> {
        let first = self.timing().first();
        let at_first = self.at(first, Start::Zero)?;
        // Without fixed times, any later value shifts back to the first step.
        let (always, (seen, step)) =
            match self.timeline.rules.has_fixed_facts && !self.timing().is_fixed() {
                true => self.by_induction(at_first, depth)?,
                false => (at_first.clone(), (at_first.value, first)),
            };
        let is_exact = seen == always.value && self.is_attained(&seen, step, never_ends)?;
        let seen = if is_exact || never_ends { seen } else { self.with_foresight(seen, step) };
        let reached = (seen < always.value).then_some((seen, step));
        let supremum = Supremum { always, is_exact, reached, later: None };
        if self.timing().is_fixed() {
            return Ok(supremum);
        }
        // Where there are too many cases to look further, the limit for all steps still stands.
        for depth in [depth].into_iter().chain((depth > SHALLOW).then_some(SHALLOW)) {
            let rationed = self.solver.rationed(DEEPER_SEARCH);
            match (Objective { solver: &rationed, ..*self }).later(&supremum.always, depth) {
                Err(Halt::GaveUp(GaveUp::TooManyCases)) => {}
                later => return Ok(Supremum { later: later?, ..supremum }),
            }
        }
        Ok(supremum)
    }

    /// Whether a run that goes on for ever has the value at the step, which the facts up to there
    /// allow or come arbitrarily close to. For an infinite value, such runs must pass every bound.
    fn is_attained(&self, value: &Extended, step: u32, never_ends: bool) -> Result<bool, Halt> {
        let (timeline, rules, rows) = (self.timeline, &self.timeline.rules, self.rows(step));
        let attains = |run: Vec<Constraint>| match value.finite() {
            Some(value) => {
                let at_least =
                    |row: &Row| Row { bound: &row.bound + value, ..row.clone() }.mirrored();
                let there = logic::any(rows.iter().map(at_least).map(Constraint::Atom));
                let found = Effort::new(self.solver, DEFAULT_BUDGET)
                    .satisfy(run.iter().chain([&there]), &Point::default());
                matches!(found, Ok(Ok(_)))
            }
            None => self.furthest(run, step) == Some(Extended::Infinity),
        };
        let is_attained = if never_ends {
            let mut is_closed = true;
            let facts = self.facts(&rows, step, Start::Zero);
            facts.iter().for_each(|it| {
                rules[it.rule].constraint.each_atom(&mut |row| is_closed &= !row.strict)
            });
            is_closed || value.finite().is_none() || attains(timeline.constraints(&facts))
        } else {
            let starts = SETTLING.map(|steps| step.max(rules.horizon).saturating_add(steps));
            starts
                .into_iter()
                .any(|from| self.is_affordable(from + 1) && attains(steady_run(timeline, from)))
        };
        self.solver.stop().check()?;
        Ok(is_attained)
    }

    /// The most that is left of a value at a step, once the facts of the next steps must hold too.
    fn with_foresight(&self, seen: Extended, step: u32) -> Extended {
        let rules = &self.timeline.rules;
        let run = View::through(rules, step.saturating_add(rules.horizon), Start::Zero);
        let run =
            self.is_affordable(step).then(|| run.all().map(|it| rules.constraint(it)).collect());
        run.and_then(|run| self.furthest(run, step)).unwrap_or(seen)
    }

    fn is_affordable(&self, step: u32) -> bool {
        let rules = &self.timeline.rules;
        rules.facts().count() * (step as usize + rules.horizon as usize + 1) <= MOST_FACTS_IN_A_RUN
    }

    /// `None` where that takes too many cases.
    fn furthest(&self, run: Vec<Constraint>, step: u32) -> Option<Extended> {
        let (problem, solver) = (Problem::from_iter(run), self.solver.rationed(DEEPER_SEARCH));
        self.rows(step).iter().try_fold(Extended::MinusInfinity, |most, row| {
            let optimum = solver.maximize(&problem, &row.terms, &Point::default()).ok()?;
            Some(most.max(optimum.supremum().minus(&row.bound)))
        })
    }

    /// The supremum is either among the first values, or a value that exceeds all before it. A
    /// window that may start anywhere bounds such a value. Returns the ceiling, and the
    /// highest value in a finite run with its step.
    fn by_induction(
        &self,
        mut seen: Ceiling,
        depth: u32,
    ) -> Result<(Ceiling, (Extended, u32)), Halt> {
        let first = self.timing().first();
        let (mut seen_at, mut proved) = (first, Ceiling::of(Extended::Infinity));
        let rationed = self.solver.rationed(DEEPER_SEARCH);
        let (deeper, started) =
            (Objective { solver: &rationed, ..*self }, first.max(self.timeline.rules.horizon));
        for step in first + 1..=started.saturating_add(depth.max(1)) {
            let search = if step > started + 1 { &deeper } else { self };
            let tighter =
                search.record(step).and_then(|record| Ok((record, search.at(step, Start::Zero)?)));
            let (record, next) = match tighter {
                Err(Halt::GaveUp(GaveUp::TooManyCases)) => break,
                tighter => tighter?,
            };
            if record.value <= seen.value {
                return Ok((seen.clone(), (seen.value, seen_at)));
            }
            if record.value < proved.value {
                proved = record;
            }
            if next.value > seen.value {
                (seen, seen_at) = (next, step);
            }
        }
        // Any higher ceiling is as inductive, and one that is not attained may as well be short.
        if let Extended::Finite(value) = &mut proved.value
            && value.bits() > LONG_FRACTION
        {
            *value = value.significant(6, Rational::ceil);
        }
        Ok((proved, (seen.value, seen_at)))
    }

    /// The first step from which the ceiling is as low as it gets within the depth.
    fn later(&self, always: &Ceiling, depth: u32) -> Result<Option<(u32, Ceiling)>, Halt> {
        let (rules, mut early) = (&self.timeline.rules, self.timing().first());
        let affordable = (MOST_FACTS_LATER / rules.facts().count().max(1)) as u32;
        let mut late = early.max(rules.horizon) + depth.min(affordable);
        if rules.horizon == 0 {
            return Ok(None);
        }
        let mut lowest = self.at(late, Start::Anywhere)?;
        if lowest.value >= always.value || lowest.value == Extended::MinusInfinity {
            return Ok(None);
        }
        while early + 1 < late {
            let middle = early.midpoint(late);
            match self.at(middle, Start::Anywhere)? {
                same if same.value == lowest.value => (late, lowest) = (middle, same),
                _ => early = middle,
            }
        }
        Ok(Some((late, lowest)))
    }

    fn at(&self, step: u32, start: Start) -> Result<Ceiling, Halt> {
        self.highest(step, start, &[])
    }

    /// The most that the expression can be at a step while it is above all its earlier values.
    fn record(&self, step: u32) -> Result<Ceiling, Halt> {
        let earlier =
            Vec::from_iter((self.timing().first()..step).flat_map(|step| self.rows(step)));
        self.highest(step, Start::Anywhere, &earlier)
    }

    /// The facts through a step that are tied to some rows.
    pub fn facts(&self, rows: &[Row], step: u32, start: Start) -> Vec<Instance> {
        let timeline = self.timeline;
        let usable = timeline.usable((step, timeline.rules[self.pieces[0]].place), start, false);
        let seeds = logic::variables(&Vec::from_iter(rows.iter().cloned().map(Constraint::Atom)));
        timeline.slice(&seeds, |_| true, usable, usize::MAX)
    }

    fn highest(&self, step: u32, start: Start, above: &[Row]) -> Result<Ceiling, Halt> {
        let rows = self.rows(step);
        let facts = self.facts(&[&rows, above].concat(), step, start);
        let known = Problem::from_iter(self.timeline.constraints(&facts));
        let mut highest = Ceiling::of(Extended::MinusInfinity);
        for row in &rows {
            let below = |other: &Row| {
                let minus = row.terms.iter().map(|(var, c)| (*var, c * &Rational::MINUS_ONE));
                let terms = other.terms.iter().cloned().chain(minus).collect();
                Constraint::Atom(Row {
                    strict: true,
                    ..Row::at_most(terms, &other.bound - &row.bound)
                })
            };
            let problem = above.iter().map(below).fold(known.clone(), Problem::with);
            let optimum = self.solver.maximize(&problem, &row.terms, &Point::default())?;
            let value = optimum.supremum().minus(&row.bound);
            if value > highest.value {
                let used = optimum.proof().into_iter().flat_map(|proof| proof.premises());
                let premises =
                    used.filter_map(|&at| self.timeline.origin(*facts.get(at)?)).collect();
                highest = Ceiling { value, premises };
            }
        }
        highest.premises.sort_unstable();
        Ok(highest)
    }
}

impl Ceiling {
    fn of(value: Extended) -> Self {
        Self { value, premises: Vec::new() }
    }
}
