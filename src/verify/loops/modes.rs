//! Some constraints with choices as a union of polyhedra in floats, one for each mode.

use super::recurrence::Interval;
use super::small_lp::{Halfspace, Memory, Vertex, maximize};
use crate::kernel::{Constraint, Row, Var, signal_of};
use crate::verify::rules::variables;

const MOST_MODES: usize = 128;
const MOST_VARIABLES: usize = 64;
/// The room that a strict row must leave for a mode to count.
const STRICTNESS: f64 = 1e-5;

pub struct Modes<'a> {
    variables: Vec<Var>,
    /// By signal. A variable is measured from the centre, in units of the radius.
    scales: &'a [Interval],
    /// The closure of each mode.
    modes: Vec<Vec<Halfspace>>,
}

/// Each row, and whether it is strict.
type Mode = Vec<(Halfspace, bool)>;

impl<'a> Modes<'a> {
    /// The variables begin with `first`. `None` if there are too many of them, or of the modes.
    pub fn new(first: &[Var], constraints: &[Constraint], scales: &'a [Interval]) -> Option<Self> {
        let (read, mut variables) = (constraints.iter().flat_map(variables), first.to_vec());
        for var in read {
            if !variables.contains(&var) {
                variables.push(var);
            }
            (variables.len() <= MOST_VARIABLES).then_some(())?;
        }
        let mut new = Self { variables, scales, modes: Vec::new() };
        let (plain, choices): (Vec<_>, Vec<_>) =
            constraints.iter().partition(|it| it.as_row().is_some());
        let in_order = plain.into_iter().chain(choices);
        let modes = { in_order }.try_fold(vec![Vec::new()], |modes, it| new.restrict(modes, it))?;
        new.modes =
            modes.into_iter().map(|mode| mode.into_iter().map(|row| row.0).collect()).collect();
        Some(new)
    }

    fn restrict(&self, mut modes: Vec<Mode>, constraint: &Constraint) -> Option<Vec<Mode>> {
        match constraint {
            Constraint::Atom(row) => {
                let halfspace = self.halfspace(row)?.0;
                modes.iter_mut().for_each(|mode| mode.push((halfspace.clone(), row.strict)));
                Some(modes)
            }
            Constraint::All(all) => {
                all.iter().try_fold(modes, |modes, it| self.restrict(modes, it))
            }
            Constraint::Any(any) => {
                let cases = any.iter().map(|case| self.restrict(modes.clone(), case));
                let mut modes = cases.collect::<Option<Vec<_>>>()?.concat();
                let zero = vec![0.0; self.variables.len()];
                let inside = |(row, is_strict): &(Halfspace, bool)| Halfspace {
                    bound: row.bound - STRICTNESS * f64::from(*is_strict),
                    ..row.clone()
                };
                let is_possible = |mode: &Mode| {
                    let rows = Vec::from_iter(mode.iter().map(inside));
                    maximize(&zero, &rows, &[], &mut Memory::default())
                        .is_none_or(|it| it.value.is_finite())
                };
                modes.retain(is_possible);
                (modes.len() <= MOST_MODES).then_some(modes)
            }
        }
    }

    /// A row with its largest coefficient scaled to 1, and the factor that it was divided by.
    pub fn halfspace(&self, row: &Row) -> Option<(Halfspace, f64)> {
        let (mut coefficients, mut bound) = (vec![0.0; self.variables.len()], row.bound.to_f64());
        for (var, c) in &row.terms {
            let term = self.scales[signal_of(*var)];
            coefficients[self.position(*var)?] = c.to_f64() * term.radius;
            bound -= c.to_f64() * term.centre;
        }
        let size = coefficients.iter().fold(f64::MIN_POSITIVE, |size, c| c.abs().max(size));
        coefficients.iter_mut().for_each(|c| *c /= size);
        Some((Halfspace { coefficients, bound: bound / size }, size))
    }

    pub fn position(&self, var: Var) -> Option<usize> {
        self.variables.iter().position(|&it| it == var)
    }

    pub fn width(&self) -> usize {
        self.variables.len()
    }

    /// The maximum in each mode, within some `faces` on the first variables.
    pub fn maximize(
        &self,
        objective: &[f64],
        faces: &[Halfspace],
        memory: &mut Memory,
    ) -> Option<Vec<Vertex>> {
        self.modes.iter().map(|mode| maximize(objective, mode, faces, memory)).collect()
    }
}
