//! Removing variables from rows: by substitution where there is an equation, and otherwise by
//! pairing each lower bound with each upper bound, as Fourier and Motzkin did.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;

use super::effort::{Effort, Halt};
use super::logic::{cancelled, is_false, scaled};
use super::premises::Premises;
use crate::lp::{Constraint, Point, Row, Terms, Var};
use crate::number::Rational;

/// Around a point, a variable with more pairs of bounds than this is set to its nearest bound.
const MOST_PAIRS_AROUND: usize = 12;

#[derive(Clone, Debug)]
pub struct Inequality {
    pub row: Row,
    /// Marks a row that descends from a goal. The row times this is in the units of that goal.
    pub goal: Option<Rational>,
}

/// Rows that hold together, each with a first coefficient of 1 or -1.
pub struct Inequalities<'a> {
    effort: &'a Effort,
    is_hidden: &'a dyn Fn(Var) -> bool,
    /// `None` once it is gone.
    inequalities: Vec<Option<Inequality>>,
    /// For each inequality, the one that bounds the same sum from the other side.
    twins: Vec<Option<usize>>,
    by_terms: FxHashMap<Terms, usize>,
    /// For each hidden variable, the inequalities that hold it or did so.
    mentions: FxHashMap<Var, Vec<usize>>,
    is_contradictory: bool,
}

/// What it takes to remove a variable. The cheapest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Substitute { fill: usize, equation: usize },
    Pair { growth: isize },
}

impl<'a> Inequalities<'a> {
    pub fn new(effort: &'a Effort, is_hidden: &'a dyn Fn(Var) -> bool) -> Self {
        let (inequalities, twins, by_terms, mentions) = Default::default();
        Self { effort, is_hidden, inequalities, twins, by_terms, mentions, is_contradictory: false }
    }

    /// Of two rows on the same sum, only the tighter is kept.
    pub fn add(&mut self, Inequality { mut row, mut goal }: Inequality) {
        let Some(size) = row.terms.first().map(|term| term.1.abs()) else {
            self.is_contradictory |= is_false(&row);
            return;
        };
        if !size.is_one() {
            (row, goal) = (scaled(&row, &size.recip()), goal.map(|scale| scale * size));
        }
        if let Some(known) =
            self.by_terms.get(&row.terms).and_then(|&at| self.inequalities[at].as_mut())
        {
            let is_plainer = goal.is_none() && known.row == row;
            if is_plainer || (&row.bound, !row.strict) < (&known.row.bound, !known.row.strict) {
                *known = Inequality { row, goal };
            }
            return;
        }
        let at = self.inequalities.len();
        let twin = self.by_terms.get(&row.mirrored().terms).copied();
        twin.into_iter().for_each(|twin| self.twins[twin] = Some(at));
        for (var, _) in row.terms.iter().filter(|term| (self.is_hidden)(term.0)) {
            self.mentions.entry(*var).or_default().push(at);
        }
        self.by_terms.insert(row.terms.clone(), at);
        self.twins.push(twin);
        self.inequalities.push(Some(Inequality { row, goal }));
    }

    /// What is left, or `None` where the rows were seen to contradict each other.
    pub fn finish(self) -> Option<Vec<Inequality>> {
        (!self.is_contradictory).then(|| self.inequalities.into_iter().flatten().collect())
    }

    /// As [`Self::finish`], without the marks of goals.
    pub fn into_rows(self) -> Option<Vec<Row>> {
        Some(self.finish()?.into_iter().map(|inequality| inequality.row).collect())
    }

    /// The rows as they stand.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.inequalities.iter().flatten().map(|inequality| &inequality.row)
    }

    /// The rows that hold a hidden variable.
    pub fn rows_with(&self, var: Var) -> Vec<Row> {
        let positions = self.mentions.get(&var).into_iter().flatten();
        positions.filter_map(|&at| Some(self.inequalities[at].as_ref()?.row.clone())).collect()
    }

    pub fn remove(&mut self, row: &Row) {
        self.take_all(self.by_terms.get(&row.terms).copied().as_slice());
    }

    /// Removes the hidden variables that `may_go` and have an equation. Returns each with it.
    pub fn substitute(&mut self, may_go: impl Fn(Var) -> bool) -> Result<Vec<(Var, Row)>, Halt> {
        let mut equations = Vec::new();
        self.each_step(may_go, |inequalities, var, step| {
            let Step::Substitute { equation, .. } = step else { return Ok(false) };
            let pivot = inequalities.inequality(equation).clone();
            inequalities.settle_on(&pivot, var)?;
            equations.push((var, pivot.row));
            Ok(true)
        })?;
        Ok(equations)
    }

    /// Removes the hidden variables that `may_go`. What is left has a solution for them exactly
    /// where it holds. With a solution to stay `around`, it may be just a piece of that set.
    pub fn eliminate(
        &mut self,
        may_go: impl Fn(Var) -> bool,
        around: Option<&Point>,
    ) -> Result<(), Halt> {
        self.each_step(may_go, |inequalities, var, step| {
            let (lower, upper) = inequalities.bounds_on(var);
            let pivot = match step {
                Step::Substitute { equation, .. } => Some(equation),
                Step::Pair { growth } if growth > 0 => {
                    let point = around.filter(|_| lower.len() * upper.len() > MOST_PAIRS_AROUND);
                    point.and_then(|point| inequalities.nearest(&lower, var, point))
                }
                Step::Pair { .. } => None,
            };
            match pivot.map(|at| inequalities.inequality(at).clone()) {
                Some(pivot) => inequalities.settle_on(&pivot, var)?,
                None => inequalities.pair(&lower, &upper, var)?,
            }
            Ok(true)
        })
    }

    /// Hands the cheapest variable to `take`, until there is none or `take` returns false.
    fn each_step(
        &mut self,
        may_go: impl Fn(Var) -> bool,
        mut take: impl FnMut(&mut Self, Var, Step) -> Result<bool, Halt>,
    ) -> Result<(), Halt> {
        let mut changed = BTreeSet::from_iter(self.mentions.keys().copied());
        let mut queue = BinaryHeap::new();
        while !self.is_contradictory {
            for var in std::mem::take(&mut changed).into_iter().filter(|&var| may_go(var)) {
                queue.extend(self.step(var).map(|step| (Reverse(step), var)));
            }
            let Some((Reverse(queued), var)) = queue.pop() else { break };
            match self.step(var) {
                Some(step) if step == queued => {
                    let terms =
                        self.mentions[&var].iter().flat_map(|&at| &self.inequality(at).row.terms);
                    changed.extend(terms.map(|term| term.0).filter(|&var| (self.is_hidden)(var)));
                    if !take(self, var, step)? {
                        break;
                    }
                }
                Some(step) => queue.push((Reverse(step), var)),
                None => {}
            }
        }
        Ok(())
    }

    fn step(&mut self, var: Var) -> Option<Step> {
        self.mentions.get_mut(&var)?.retain(|&at| self.inequalities[at].is_some());
        let mentions = Some(&self.mentions[&var]).filter(|mentions| !mentions.is_empty())?;
        let equations = mentions.iter().filter(|&&at| self.is_equation(at));
        if let Some((length, equation)) =
            equations.map(|&at| (self.inequality(at).row.terms.len(), at)).min()
        {
            return Some(Step::Substitute { fill: (length - 1) * (mentions.len() - 2), equation });
        }
        let upper = mentions.iter().filter(|&&at| self.is_upper(at, var)).count() as isize;
        let lower = mentions.len() as isize - upper;
        Some(Step::Pair { growth: lower * upper - lower - upper })
    }

    fn inequality(&self, at: usize) -> &Inequality {
        static GONE: Inequality = Inequality {
            row: Row { terms: Vec::new(), bound: Rational::ZERO, strict: false },
            goal: None,
        };
        self.inequalities[at].as_ref().unwrap_or(&GONE)
    }

    fn is_equation(&self, at: usize) -> bool {
        let Some(twin) = self.twins[at].and_then(|twin| self.inequalities[twin].as_ref()) else {
            return false;
        };
        let is_fact = |inequality: &Inequality| inequality.goal.is_none() && !inequality.row.strict;
        is_fact(twin)
            && is_fact(self.inequality(at))
            && self.inequality(at).row.bound == -&twin.row.bound
    }

    fn is_upper(&self, at: usize, var: Var) -> bool {
        self.inequality(at).row.coefficient(var).is_some_and(Rational::is_positive)
    }

    /// The lower bounds and the upper bounds.
    fn bounds_on(&self, var: Var) -> (Vec<usize>, Vec<usize>) {
        self.mentions[&var].iter().partition(|&&at| !self.is_upper(at, var))
    }

    /// The lower bound that is greatest at a point. In a tie, a strict one is greater.
    fn nearest(&self, lower: &[usize], var: Var, point: &Point) -> Option<usize> {
        lower.iter().copied().max_by_key(|&at| {
            let row = &self.inequality(at).row;
            let room = &row.bound - point.evaluate(&row.terms);
            (row.coefficient(var).map(|coefficient| room / coefficient), row.strict)
        })
    }

    fn take_all(&mut self, positions: &[usize]) -> Vec<Inequality> {
        let taken = Vec::from_iter(positions.iter().filter_map(|&at| self.inequalities[at].take()));
        taken.iter().for_each(|inequality| _ = self.by_terms.remove(&inequality.row.terms));
        taken
    }

    /// Substitutes for a variable the bound that `pivot` gives it, or a value just within it.
    fn settle_on(&mut self, pivot: &Inequality, var: Var) -> Result<(), Halt> {
        let side = |row: &Row| row.coefficient(var).map(Rational::sign);
        let positions = self.mentions.remove(&var).unwrap_or_default();
        for Inequality { row, goal } in self.take_all(&positions) {
            let strict = match side(&row) == side(&pivot.row) {
                true => row.strict && !pivot.row.strict,
                false => row.strict || pivot.row.strict,
            };
            self.effort.spend(row.terms.len() + pivot.row.terms.len())?;
            self.add(Inequality { row: Row { strict, ..cancelled(&row, &pivot.row, var) }, goal });
        }
        Ok(())
    }

    fn pair(&mut self, lower: &[usize], upper: &[usize], var: Var) -> Result<(), Halt> {
        let (lower, upper) = (self.take_all(lower), self.take_all(upper));
        let size = |inequalities: &[Inequality]| {
            inequalities.iter().map(|inequality| inequality.row.terms.len()).sum::<usize>()
        };
        self.effort.spend(size(&lower) * upper.len() + size(&upper) * lower.len())?;
        let first_new = self.inequalities.len();
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            let (kept, other) = if low.goal.is_some() { (low, high) } else { (high, low) };
            let strict = low.row.strict || high.row.strict;
            let row = Row { strict, ..cancelled(&kept.row, &other.row, var) };
            self.add(Inequality { row, goal: kept.goal.clone() });
        }
        if self.inequalities.len() - first_new > lower.len() + upper.len() {
            self.prune(first_new)?;
        }
        Ok(())
    }

    /// Drops each inequality from `first` on that follows from the other inequalities on the same
    /// variables.
    pub fn prune(&mut self, first: usize) -> Result<(), Halt> {
        let vars_of = |at: usize| self.inequality(at).row.terms.iter().map(|term| term.0);
        let vars = BTreeSet::from_iter((first..self.inequalities.len()).flat_map(vars_of));
        let is_near = |&at: &usize| {
            self.inequalities[at].is_some() && vars_of(at).all(|var| vars.contains(&var))
        };
        let near = Vec::from_iter((0..self.inequalities.len()).filter(is_near));
        let rows = near.iter().map(|&at| Constraint::Atom(self.inequality(at).row.clone()));
        let Ok(premises) = Premises::new(rows.collect(), self.effort)? else {
            self.is_contradictory = true;
            return Ok(());
        };
        for (suspect, &at) in near.iter().enumerate().rev().take_while(|&(_, &at)| at >= first) {
            let others =
                |other: usize| other != suspect && self.inequalities[near[other]].is_some();
            if !self.is_equation(at)
                && premises.implies(premises.get(suspect), others, self.effort)?
            {
                self.take_all(&[at]);
            }
        }
        Ok(())
    }
}

impl Extend<Row> for Inequalities<'_> {
    fn extend<Rows: IntoIterator<Item = Row>>(&mut self, rows: Rows) {
        rows.into_iter().for_each(|row| self.add(Inequality { row, goal: None }));
    }
}
