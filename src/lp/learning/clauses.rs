//! The Boolean side of the search: watched clauses, the trail, and the analysis of conflicts.
//! Every clause keeps the reason why it holds, so that a proof can be written out at the end.

use super::formula::Literal;
use crate::number::Rational;

pub type ClauseId = usize;

pub struct Clause {
    /// The first two are watched.
    pub literals: Vec<Literal>,
    pub origin: Origin,
    /// The number of decision levels in it when it was learned. Fewer is better.
    glue: usize,
}

pub enum Origin {
    /// Its one literal is a premise.
    Given,
    /// Where this choice holds, one of its cases does.
    Choice(Literal),
    /// Where a conjunction holds, this part of it does.
    Part(Literal),
    /// These multiples of rows, the negations of its literals, add up to a falsehood.
    Farkas(Vec<(Literal, Rational)>),
    /// With all its literals false, each step's clause forces a literal, and `conflict` fails.
    Resolved { steps: Vec<(Literal, ClauseId)>, conflict: ClauseId },
}

#[derive(Default)]
pub struct Clauses {
    pub all: Vec<Clause>,
    /// By literal, the clauses that watch it, each with another of its literals to look at first.
    watches: Vec<Vec<(ClauseId, Literal)>>,
    /// The learned clauses that are watched.
    learned: Vec<ClauseId>,
    /// By literal.
    is_true: Vec<bool>,
    /// By node. At level 0, a reason is a clause of one literal. A decision has none.
    levels: Vec<usize>,
    reasons: Vec<Option<ClauseId>>,
    is_marked: Vec<bool>,
    pub trail: Vec<Literal>,
    /// Where on the trail each decision is.
    decisions: Vec<usize>,
    propagated: usize,
}

/// What a conflict teaches.
pub struct Lesson {
    /// After a jump back to `level`, all but the first are still false.
    literals: Vec<Literal>,
    origin: Origin,
    pub glue: usize,
    pub level: usize,
    /// The nodes that took part in the conflict.
    pub involved: Vec<usize>,
}

impl Clauses {
    pub fn new(nodes: usize) -> Self {
        Self {
            watches: vec![Vec::new(); 2 * nodes],
            is_true: vec![false; 2 * nodes],
            levels: vec![0; nodes],
            reasons: vec![None; nodes],
            is_marked: vec![false; nodes],
            ..Self::default()
        }
    }

    pub fn is_true(&self, literal: Literal) -> bool {
        self.is_true[literal.index()]
    }

    pub fn is_open(&self, literal: Literal) -> bool {
        !self.is_true(literal) && !self.is_true(!literal)
    }

    pub fn level(&self) -> usize {
        self.decisions.len()
    }

    /// The latest level at which a literal of a failed clause was set.
    pub fn level_of(&self, clause: ClauseId) -> usize {
        self.all[clause].literals.iter().map(|it| self.levels[it.node()]).max().unwrap_or(0)
    }

    /// The clause that says that a literal holds outright, if there is one.
    pub fn unit_clause(&self, literal: Literal) -> Option<ClauseId> {
        self.reasons[literal.node()]
            .filter(|_| self.is_true(literal) && self.levels[literal.node()] == 0)
    }

    /// Stores a clause without watching it.
    pub fn record(&mut self, literals: Vec<Literal>, origin: Origin) -> ClauseId {
        self.all.push(Clause { literals, origin, glue: 0 });
        self.all.len() - 1
    }

    /// Adds a clause before any decision. The error is a clause that fails.
    pub fn add(&mut self, mut literals: Vec<Literal>, origin: Origin) -> Result<(), ClauseId> {
        literals.sort_unstable();
        literals.dedup();
        if literals.iter().any(|&literal| self.is_true(literal)) {
            return Ok(());
        }
        literals.sort_by_key(|&literal| !self.is_open(literal));
        let open = literals.iter().take_while(|&&literal| self.is_open(literal)).count();
        let clause = self.record(literals, origin);
        match open {
            0 => return Err(clause),
            1 => self.assign(self.all[clause].literals[0], Some(clause)),
            _ => self.watch(clause),
        }
        Ok(())
    }

    fn watch(&mut self, clause: ClauseId) {
        if let [first, second, ..] = self.all[clause].literals[..] {
            self.watches[first.index()].push((clause, second));
            self.watches[second.index()].push((clause, first));
        }
    }

    pub fn decide(&mut self, literal: Literal) {
        self.decisions.push(self.trail.len());
        self.assign(literal, None);
    }

    fn assign(&mut self, literal: Literal, mut reason: Option<ClauseId>) {
        if let Some(conflict) =
            reason.filter(|&it| self.level() == 0 && self.all[it].literals.len() > 1)
        {
            let origin = Origin::Resolved { steps: Vec::new(), conflict };
            reason = Some(self.record(vec![literal], origin));
        }
        self.is_true[literal.index()] = true;
        (self.levels[literal.node()], self.reasons[literal.node()]) = (self.level(), reason);
        self.trail.push(literal);
    }

    /// Sets all literals that clauses force. The error is a clause that fails.
    pub fn propagate(&mut self) -> Result<(), ClauseId> {
        let mut outcome = Ok(());
        while outcome.is_ok()
            && let Some(&literal) = self.trail.get(self.propagated)
        {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!literal).index()]);
            watches.retain_mut(|(clause, other)| {
                if outcome.is_err() || self.is_true(*other) {
                    return true;
                }
                let (literals, is_true) = (&mut self.all[*clause].literals, &self.is_true);
                if literals[0] == !literal {
                    literals.swap(0, 1);
                }
                *other = literals[0];
                if is_true[other.index()] {
                    return true;
                }
                if let Some(at) = literals[2..].iter().position(|&it| !is_true[(!it).index()]) {
                    literals.swap(1, at + 2);
                    self.watches[literals[1].index()].push((*clause, *other));
                    return false;
                }
                if self.is_true(!*other) {
                    outcome = Err(*clause);
                } else {
                    self.assign(*other, Some(*clause));
                }
                true
            });
            self.watches[(!literal).index()] = watches;
        }
        outcome
    }

    /// Takes back all that was set above a level, and shows each literal to `unset`.
    pub fn backtrack(&mut self, level: usize, mut unset: impl FnMut(Literal)) {
        let Some(&length) = self.decisions.get(level) else { return };
        for literal in self.trail.drain(length..) {
            self.is_true[literal.index()] = false;
            unset(literal);
        }
        self.decisions.truncate(level);
        self.propagated = length;
    }

    /// Resolves a clause that fails at the present level up to its first unique implication point.
    pub fn analyze(&mut self, conflict: ClauseId) -> Lesson {
        let (mut literals, mut involved) = (Vec::new(), Vec::new());
        let (mut reason, mut pending) = (Some(conflict), 0);
        let mut trail = self.trail.iter().rev();
        while let Some(clause) = reason.take() {
            for &literal in &self.all[clause].literals {
                let (node, level) = (literal.node(), self.levels[literal.node()]);
                if level > 0 && !std::mem::replace(&mut self.is_marked[node], true) {
                    involved.push(node);
                    if level == self.level() { pending += 1 } else { literals.push(literal) }
                }
            }
            if let Some(&latest) = trail.find(|literal| self.is_marked[literal.node()]) {
                pending -= 1;
                match pending {
                    0 => literals.push(!latest),
                    _ => reason = self.reasons[latest.node()],
                }
            }
        }
        let mut implied = Vec::new();
        literals.retain(|&literal| {
            self.levels[literal.node()] == self.level()
                || !self.is_implied(literal, 0, &mut implied)
        });
        involved.iter().chain(&implied).for_each(|&node| self.is_marked[node] = false);

        literals.sort_by_key(|literal| std::cmp::Reverse(self.levels[literal.node()]));
        let level = |literal: &Literal| self.levels[literal.node()];
        let glue = literals.chunk_by(|a, b| level(a) == level(b)).count();
        let level = literals.get(1).map_or(0, level);
        let origin = Origin::Resolved { steps: self.steps(&literals, conflict), conflict };
        Lesson { literals, origin, glue, level, involved }
    }

    /// Whether the marked literals force this one to be false, so that a clause can do without it.
    fn is_implied(&mut self, literal: Literal, depth: usize, implied: &mut Vec<usize>) -> bool {
        const DEEPEST: usize = 8;

        let Some(reason) = self.reasons[literal.node()].filter(|_| depth < DEEPEST) else {
            return false;
        };
        (0..self.all[reason].literals.len()).all(|at| {
            let cause = self.all[reason].literals[at];
            let node = cause.node();
            if node == literal.node() || self.is_marked[node] || self.levels[node] == 0 {
                return true;
            }
            self.is_marked[node] = self.is_implied(cause, depth + 1, implied);
            implied.push(node);
            self.is_marked[node]
        })
    }

    /// The propagations that lead from the denial of a learned clause to the conflict, in order.
    fn steps(&mut self, learned: &[Literal], conflict: ClauseId) -> Vec<(Literal, ClauseId)> {
        learned.iter().for_each(|literal| self.is_marked[literal.node()] = true);
        let (mut steps, mut path) = (Vec::new(), vec![(None, conflict, 0)]);
        while let Some((forced, clause, next)) = path.pop() {
            let Some(&cause) = self.all[clause].literals.get(next) else {
                steps.extend(forced.zip(Some(clause)));
                continue;
            };
            path.push((forced, clause, next + 1));
            if self.levels[cause.node()] > 0
                && !std::mem::replace(&mut self.is_marked[cause.node()], true)
            {
                path.extend(self.reasons[cause.node()].map(|reason| (Some(!cause), reason, 0)));
            }
        }
        let marked = learned.iter().chain(steps.iter().map(|step| &step.0));
        marked.for_each(|literal| self.is_marked[literal.node()] = false);
        steps
    }

    /// Adds the clause of a lesson, after the jump back to its level.
    pub fn learn(&mut self, Lesson { literals, origin, glue, .. }: Lesson) {
        let (clause, forced) = (self.all.len(), literals.first().copied());
        self.all.push(Clause { literals, origin, glue });
        self.watch(clause);
        self.learned.push(clause);
        forced.into_iter().for_each(|literal| self.assign(literal, Some(clause)));
    }

    /// Stops watching the less useful half of the learned clauses, if there are more than `most`.
    pub fn forget(&mut self, most: usize) {
        if self.learned.len() > most {
            self.learned.sort_by_key(|&clause| (self.all[clause].glue, usize::MAX - clause));
            let mut is_kept = vec![true; self.all.len()];
            self.learned.drain(most / 2..).for_each(|clause| is_kept[clause] = false);
            self.watches.iter_mut().for_each(|watches| watches.retain(|watch| is_kept[watch.0]));
        }
    }
}
