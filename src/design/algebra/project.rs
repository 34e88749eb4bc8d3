//! What some constraints say about the visible variables alone.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::effort::{Effort, Halt, MOST_CASES};
use super::eliminate::{Inequalities, Inequality};
use super::logic;
use super::premises::Premises;
use crate::lp::{Constraint, GaveUp, Point, Row, Var};
use crate::number::Rational;

/// Constraints that hold together.
#[derive(Default)]
pub struct Statements {
    pub facts: Vec<Constraint>,
    /// They hold just as the facts do, but all that descends from them is kept apart.
    pub goals: Vec<Constraint>,
    /// The arguments of each variable that is a maximum, as terms minus a bound.
    pub maxima: BTreeMap<Var, Vec<Row>>,
}

impl Statements {
    /// Statements that hold exactly where these have a solution for the hidden variables, or `None`
    /// where they are seen to have none. A maximum stays if all that it reads is visible.
    pub fn project(
        self,
        is_hidden_signal: &dyn Fn(Var) -> bool,
        effort: &Effort,
    ) -> Result<Option<Self>, Halt> {
        let Self { facts, goals, mut maxima } = self;
        let derived = BTreeSet::from_iter(maxima.keys().copied());
        let may_be_hidden = |var| derived.contains(&var) || is_hidden_signal(var);
        let mut work =
            Work { inequalities: Inequalities::new(effort, &may_be_hidden), choices: Vec::new() };
        facts.into_iter().for_each(|fact| work.add(fact, false));
        goals.into_iter().for_each(|goal| work.add(goal, true));

        for (var, equation) in work.inequalities.substitute(|var| !derived.contains(&var))? {
            let replace = |row: &Row| logic::cancelled(row, &equation, var);
            for (choice, _) in work.choices.iter_mut().filter(|it| logic::mentions(&it.0, var)) {
                *choice = logic::rewritten(choice, &replace);
            }
            let arguments = maxima.values_mut().flatten();
            arguments
                .filter(|row| row.coefficient(var).is_some())
                .for_each(|row| *row = replace(row));
        }
        std::mem::take(&mut work.choices)
            .into_iter()
            .for_each(|(it, is_goal)| work.add(it, is_goal));

        let visible = take_visible(&mut maxima, &may_be_hidden);
        for (&var, arguments) in &maxima {
            work.add(logic::rewritten(&logic::is_maximum(var, arguments), &Row::clone), false);
        }
        let is_hidden = |var| may_be_hidden(var) && !visible.contains_key(&var);
        let in_choices = logic::variables(work.choices.iter().map(|(choice, _)| choice));
        work.inequalities
            .eliminate(|var| is_hidden(var) && in_choices.binary_search(&var).is_err(), None)?;

        let Some(inequalities) = work.inequalities.finish() else { return Ok(None) };
        let mut projected = Self::default();
        for group in groups(paired(inequalities).chain(work.choices).collect(), &is_hidden) {
            projected.add_group(group, &is_hidden, effort)?;
        }
        projected.maxima = visible;
        projected.without_idle_goals(effort)
    }

    /// Adds what statements that share hidden variables say, as a choice between convex pieces.
    fn add_group(
        &mut self,
        group: Self,
        is_hidden: &dyn Fn(Var) -> bool,
        effort: &Effort,
    ) -> Result<(), Halt> {
        if !logic::variables(group.all()).into_iter().any(is_hidden) {
            self.facts.extend(group.facts);
            self.goals.extend(group.goals);
            return Ok(());
        }
        let mut pieces = group.pieces(is_hidden, effort)?;
        let mut is_common: FxHashMap<Row, bool> = FxHashMap::default();
        for row in pieces.iter().flatten() {
            if !is_common.contains_key(row) {
                let denial = Constraint::Atom(row.negated());
                let against =
                    effort.satisfy(group.facts.iter().chain([&denial]), &Point::default())?;
                self.facts.extend(against.is_err().then(|| Constraint::Atom(row.clone())));
                is_common.insert(row.clone(), against.is_err());
            }
        }
        pieces.iter_mut().for_each(|piece| piece.retain(|row| !is_common[row]));
        let choice = logic::any(pieces.into_iter().map(logic::all_rows));
        let side = if group.goals.is_empty() { &mut self.facts } else { &mut self.goals };
        side.extend(logic::conjuncts(choice));
        Ok(())
    }

    fn all(&self) -> impl Iterator<Item = &Constraint> {
        self.facts.iter().chain(&self.goals)
    }

    /// Finds a solution outside the pieces so far, and projects the convex piece around it.
    fn pieces(
        &self,
        is_hidden: &dyn Fn(Var) -> bool,
        effort: &Effort,
    ) -> Result<Vec<Vec<Row>>, Halt> {
        let (mut pieces, mut elsewhere) = (Vec::new(), Vec::new());
        while let Ok(point) = effort.satisfy(self.all().chain(&elsewhere), &Point::default())? {
            if pieces.len() == MOST_CASES {
                return Err(GaveUp::TooManyCases.into());
            }
            let mut inequalities = Inequalities::new(effort, is_hidden);
            let rows = self.all().flat_map(|statement| logic::piece_around(statement, &point));
            inequalities.extend(rows.cloned());
            inequalities.eliminate(|_| true, None)?;
            inequalities.prune(0)?;
            let piece = inequalities.into_rows().ok_or(GaveUp::Rejected)?;
            elsewhere.push(logic::all_rows(piece.clone()).negated());
            pieces.push(piece);
        }
        Ok(pieces)
    }

    /// Drops the goals that follow from the rest. `None` where the statements have no solution.
    fn without_idle_goals(mut self, effort: &Effort) -> Result<Option<Self>, Halt> {
        if self.all().any(|statement| *statement == logic::FALSE) {
            return Ok(None);
        }
        let is_lone_row = self.facts.is_empty() && matches!(self.goals[..], [Constraint::Atom(_)]);
        if self.goals.is_empty() || is_lone_row {
            return Ok(Some(self));
        }
        self.goals.sort_by_key(logic::size);
        let statements = self.goals.iter().chain(&self.facts).cloned().collect();
        let Ok(premises) = Premises::new(statements, effort)? else { return Ok(None) };
        let mut is_kept = vec![true; self.goals.len() + self.facts.len()];
        for goal in (0..self.goals.len()).rev() {
            let others = |other: usize| other != goal && is_kept[other];
            is_kept[goal] = !premises.implies(premises.get(goal), others, effort)?;
        }
        let mut is_kept = is_kept.into_iter();
        self.goals.retain(|_| is_kept.next() == Some(true));
        Ok(Some(self))
    }

    /// The variables that a constraint reads, with those behind its maxima in their place.
    pub fn signals_read(&self, constraint: &Constraint) -> BTreeSet<Var> {
        let arguments = |var| self.maxima.get(&var).cloned().unwrap_or_default();
        let mut found = logic::through_maxima(logic::variables([constraint]), arguments);
        found.retain(|var| !self.maxima.contains_key(var));
        found
    }
}

/// A constraint, and whether it descends from a goal.
type Marked = (Constraint, bool);

struct Work<'a> {
    inequalities: Inequalities<'a>,
    choices: Vec<Marked>,
}

impl Work<'_> {
    fn add(&mut self, constraint: Constraint, is_goal: bool) {
        for part in logic::conjuncts(constraint) {
            match part {
                Constraint::Atom(row) => self
                    .inequalities
                    .add(Inequality { row, goal: is_goal.then_some(Rational::ONE) }),
                choice => self.choices.push((choice, is_goal)),
            }
        }
    }
}

/// Moves out the maxima that read some visible variable and no hidden one.
fn take_visible(
    maxima: &mut BTreeMap<Var, Vec<Row>>,
    may_be_hidden: &dyn Fn(Var) -> bool,
) -> BTreeMap<Var, Vec<Row>> {
    let mut visible = BTreeMap::new();
    loop {
        let before = visible.len();
        maxima.retain(|&maximum, arguments| {
            let mut read =
                arguments.iter().flat_map(|row| &row.terms).map(|term| term.0).peekable();
            let is_visible = read.peek().is_some()
                && read.all(|var| !may_be_hidden(var) || visible.contains_key(&var));
            visible.extend(is_visible.then(|| (maximum, arguments.clone())));
            !is_visible
        });
        if visible.len() == before {
            return visible;
        }
    }
}

/// The inequalities as constraints: goals at their own scale, and the two sides of an equation as
/// one.
fn paired(inequalities: Vec<Inequality>) -> impl Iterator<Item = Marked> {
    let mut constraints: Vec<Marked> = Vec::new();
    let mut waiting: FxHashMap<Row, usize> = FxHashMap::default();
    for Inequality { row, goal } in inequalities {
        if let Some(scale) = goal {
            constraints.push((Constraint::Atom(logic::scaled(&row, &scale)), true));
        } else if let Some(at) = waiting.remove(&row) {
            constraints[at].0 = logic::all_rows(vec![row.mirrored(), row]);
        } else {
            waiting.insert(row.mirrored(), constraints.len());
            constraints.push((Constraint::Atom(row), false));
        }
    }
    constraints.into_iter()
}

/// Statements that share no hidden variable can be projected apart.
fn groups(
    marked: Vec<Marked>,
    is_hidden: &dyn Fn(Var) -> bool,
) -> impl Iterator<Item = Statements> + use<> {
    let (mut sets, mut first_reader) = (UnionFind::new(marked.len()), FxHashMap::default());
    for (at, (constraint, _)) in marked.iter().enumerate() {
        for var in logic::variables([constraint]).into_iter().filter(|&var| is_hidden(var)) {
            sets.union(*first_reader.entry(var).or_insert(at), at);
        }
    }
    let mut groups: BTreeMap<usize, Statements> = BTreeMap::new();
    for (at, (constraint, is_goal)) in marked.into_iter().enumerate() {
        let group = groups.entry(sets.find_mut(at)).or_default();
        if is_goal { &mut group.goals } else { &mut group.facts }.push(constraint);
    }
    groups.into_values()
}
