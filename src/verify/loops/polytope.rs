//! Searches for an invariant polytope of a loop with choices: saturation, switching, or a gain that
//! is only known to lie in a sector.
//!
//! The search starts from a box that is assumed to hold. The multipliers of the LP that bounds a
//! goal give the direction in which the step before matters, and so on backwards. Each of those
//! directions becomes a face, whose bound follows in one step from the faces that exist. That is
//! repeated until the goals follow, and the box too. Bounds only fall, so no face loses its proof.

use std::collections::BTreeSet;

use super::modes::Modes;
use super::recurrence::Interval;
use super::small_lp::{Halfspace, Memory, Vertex, dot};
use crate::kernel::{Constraint, Row, Var, shifted, signal_of};
use crate::lp::Stop;
use crate::number::Rational;

/// The binary places of a face's coefficients.
const PLACES: i32 = 36;
/// What each face leaves for the errors of floats, in units of the box.
const ROOM: f64 = 1e-6;
const LONGEST_TRIAL: usize = 6000;
/// The multiplications that one search may take.
const WORK: f64 = 1e9;

/// What a step does. Its variables are as they read at step 0.
pub struct System<'a> {
    /// The samples of earlier steps that it reads.
    pub state: &'a [Var],
    /// By signal. Each radius is a power of two, and each centre a short multiple of it.
    pub scales: &'a [Interval],
    pub step: Modes<'a>,
    /// The facts before the first such step, whose first variables are the state.
    pub start: Modes<'a>,
    /// States that runs have reached.
    pub reached: &'a [Vec<f64>],
    /// The share of [`WORK`] that is allowed.
    pub patience: f64,
}

/// A form that must stay below a limit, in a step with these facts.
pub struct Target<'a> {
    pub modes: Modes<'a>,
    pub limit: Halfspace,
    /// How far runs stay from the limit.
    pub room: f64,
}

pub struct Polytope {
    /// The box comes first.
    pub faces: Vec<Halfspace>,
    /// By face, those from which it follows in one step. A side of the box may have none yet.
    pub supports: Vec<Option<BTreeSet<usize>>>,
    /// By target, the faces from which it follows, and by how much they miss it otherwise.
    pub targets: Vec<(BTreeSet<usize>, f64)>,
    pub sides: usize,
    /// By side, how far the start reaches.
    start_box: Vec<f64>,
    /// It grows from round to round, since the costates of the first rounds are poor.
    longest_trial: usize,
    memory: Memory,
}

/// The highest value of a form after a step, and why.
struct Backup {
    value: f64,
    support: BTreeSet<usize>,
    /// Its derivative by the state, in the mode where it is highest.
    costate: Vec<f64>,
}

impl Polytope {
    /// The box lies `margin` times half its width beyond what runs have reached.
    /// `None` unless the box comes to hold. Some targets may still be missed.
    pub fn find(system: &System, targets: &[Target], margin: f64, stop: &Stop) -> Option<Self> {
        let width = system.state.len();
        let side = |at: usize| {
            let mut coefficients = vec![0.0; width];
            coefficients[at / 2] = if at.is_multiple_of(2) { 1.0 } else { -1.0 };
            let reached = system.reach(&coefficients);
            let width = reached + system.reach(&Vec::from_iter(coefficients.iter().map(|c| -c)));
            Halfspace { coefficients, bound: reached + margin * (width / 2.0).max(0.25) }
        };
        let start_box = (0..2 * width)
            .map(|at| system.at_start(&side(at).coefficients, &mut Memory::default()));
        let start_box = start_box.collect::<Option<_>>()?;
        let mut polytope = Self {
            faces: (0..2 * width).map(side).collect(),
            supports: vec![None; 2 * width],
            targets: vec![(BTreeSet::new(), f64::INFINITY); targets.len()],
            sides: 2 * width,
            longest_trial: 16,
            memory: Memory::default(),
            start_box,
        };
        polytope.improve(system, targets, margin, stop)?;
        polytope.supports.iter().all(Option::is_some).then_some(polytope)
    }

    /// Adds faces and lowers bounds, until the box and all targets follow, or until
    /// that gains no more.
    fn improve(
        &mut self,
        system: &System,
        targets: &[Target],
        margin: f64,
        stop: &Stop,
    ) -> Option<()> {
        let (mut misses, mut young) = (Vec::new(), self.faces.len());
        while (self.memory.work as f64) < WORK * system.patience && stop.check().is_ok() {
            let mut miss = 0.0;
            for at in 0..self.sides {
                if self.supports[at].is_none() && self.tighten(system, at)? > 0.0 {
                    let objective = system.after_step(&self.faces[at].coefficients);
                    self.trial(system, &system.step, &objective, margin / 8.0)?;
                    miss += self.tighten(system, at)?.max(0.0);
                }
            }
            for (at, Target { modes, limit, room }) in targets.iter().enumerate() {
                if self.targets[at].1 > 0.0 {
                    self.trial(system, modes, &limit.coefficients, room / 4.0)?;
                    let Backup { value, support, .. } = self.backup(modes, &limit.coefficients)?;
                    self.targets[at] = (support, value + ROOM - limit.bound);
                    miss += self.targets[at].1.max(0.0);
                }
            }
            misses.push(miss);
            if miss <= 0.0 || misses.len() > 7 && miss > 0.9 * misses[misses.len() - 4] {
                break;
            }
            // Later faces are nearer to the goals, so in this order a gain goes a long way at once.
            for at in 0..self.faces.len() {
                self.tighten(system, at)?;
            }
            // A face that nothing rests on yet may be needed together with those of the next round.
            self.prune(young);
            young = self.faces.len();
            self.longest_trial = LONGEST_TRIAL.min(self.longest_trial * 3 / 2);
        }
        self.prune(self.faces.len());
        Some(())
    }

    /// Follows the costate of a form back until the faces bound it to within `room`, and then
    /// adds a face for each step of the way, from the earliest on.
    fn trial(
        &mut self,
        system: &System,
        modes: &Modes,
        objective: &[f64],
        room: f64,
    ) -> Option<()> {
        let (mut backup, mut weight, mut directions) =
            (self.backup(modes, objective)?, 1.0, Vec::new());
        while directions.len() < self.longest_trial && weight < 1e3 {
            let (direction, size) = normalised(&backup.costate);
            weight *= size;
            if weight < 1e-9 {
                break;
            }
            backup = self.backup(&system.step, &system.after_step(&direction))?;
            let reached = system.reach(&direction);
            directions.push(direction);
            if weight * (backup.value - reached) <= room {
                break;
            }
        }
        for coefficients in directions.into_iter().rev() {
            let (bound, support) = self.bound(system, &coefficients)?;
            self.faces.push(Halfspace { coefficients, bound });
            self.supports.push(Some(support));
        }
        Some(())
    }

    /// Lowers a face's bound if it can. Returns how far above its old bound the new one lies.
    fn tighten(&mut self, system: &System, at: usize) -> Option<f64> {
        let (bound, support) = self.bound(system, &self.faces[at].coefficients.clone())?;
        let excess = bound - self.faces[at].bound;
        if excess <= 0.0 {
            (self.faces[at].bound, self.supports[at]) = (bound, Some(support));
        }
        Some(excess)
    }

    fn bound(&mut self, system: &System, direction: &[f64]) -> Option<(f64, BTreeSet<usize>)> {
        let Backup { value, support, .. } =
            self.backup(&system.step, &system.after_step(direction))?;
        let sides = direction.iter().zip(self.start_box.chunks(2));
        let crude: f64 = sides.map(|(c, ends)| (c * ends[0]).max(-c * ends[1])).sum();
        let highest = if crude <= value {
            value
        } else {
            value.max(system.at_start(direction, &mut self.memory)?)
        };
        highest.is_finite().then_some((highest + ROOM, support))
    }

    fn backup(&mut self, modes: &Modes, objective: &[f64]) -> Option<Backup> {
        let vertices = modes.maximize(objective, &self.faces, &mut self.memory)?;
        let support = vertices.iter().flat_map(|it| &it.multipliers).map(|it| it.0).collect();
        let (mut value, mut costate) = (f64::NEG_INFINITY, vec![0.0; self.sides / 2]);
        let possible = vertices.iter().filter(|it| it.value.is_finite());
        if let Some(Vertex { value: highest, multipliers }) =
            possible.max_by(|a, b| a.value.total_cmp(&b.value))
        {
            value = *highest;
            for &(face, weight) in multipliers {
                costate
                    .iter_mut()
                    .zip(&self.faces[face].coefficients)
                    .for_each(|(sum, c)| *sum += weight * c);
            }
        }
        Some(Backup { value, support, costate })
    }

    /// Drops the faces that neither the box nor a target rests on, but not those from `young` on.
    fn prune(&mut self, young: usize) {
        let of_targets = self.targets.iter().flat_map(|target| &target.0).copied();
        let (mut pending, mut needed) = (
            Vec::from_iter((0..self.sides).chain(of_targets).chain(young..self.faces.len())),
            BTreeSet::new(),
        );
        while let Some(face) = pending.pop() {
            if needed.insert(face) {
                pending.extend(self.supports[face].iter().flatten());
            }
        }
        let needed = Vec::from_iter(needed);
        let renumbered = |faces: &BTreeSet<usize>| {
            faces.iter().map(|it| needed.partition_point(|at| at < it)).collect()
        };
        self.faces = needed.iter().map(|&at| self.faces[at].clone()).collect();
        self.supports =
            needed.iter().map(|&at| self.supports[at].as_ref().map(renumbered)).collect();
        self.targets.iter_mut().for_each(|target| target.0 = renumbered(&target.0));
        self.memory.recent.clear();
    }
}

impl System<'_> {
    fn reach(&self, direction: &[f64]) -> f64 {
        self.reached.iter().map(|state| dot(direction, state)).fold(f64::MIN, f64::max)
    }

    fn at_start(&self, direction: &[f64], memory: &mut Memory) -> Option<f64> {
        let mut objective = direction.to_vec();
        objective.resize(self.start.width(), 0.0);
        self.start.maximize(&objective, &[], memory)?.iter().map(|it| it.value).reduce(f64::max)
    }

    /// A form in the state, as one in the variables of the step that leads to that state.
    fn after_step(&self, direction: &[f64]) -> Vec<f64> {
        let mut objective = vec![0.0; self.step.width()];
        for (&var, &c) in self.state.iter().zip(direction) {
            self.step.position(shifted(var, 1)).into_iter().for_each(|at| objective[at] = c);
        }
        objective
    }

    /// A face as a lemma, which holds at the end of a step.
    pub fn lemma(&self, face: &Halfspace) -> Constraint {
        let exact = |value: f64| super::linear::dyadic(value, 0.0, f64::round);
        let (mut terms, mut bound) =
            (Vec::new(), super::linear::dyadic(face.bound, 1e-9, f64::ceil));
        for (&var, &c) in self.state.iter().zip(&face.coefficients).filter(|it| *it.1 != 0.0) {
            let scale = self.scales[signal_of(var)];
            let coefficient: Rational = exact(c / scale.radius);
            bound += &coefficient * exact(scale.centre);
            terms.push((shifted(var, 1), coefficient));
        }
        Constraint::Atom(Row::at_most(terms, bound))
    }
}

/// A direction with short coefficients, of which the largest is 1, and what it was divided by.
fn normalised(direction: &[f64]) -> (Vec<f64>, f64) {
    let (size, unit) =
        (direction.iter().fold(f64::MIN_POSITIVE, |size, c| c.abs().max(size)), 2_f64.powi(PLACES));
    (direction.iter().map(|c| (c / size * unit).round() / unit).collect(), size)
}
