//! The limits that keep any input within seconds and a few gigabytes. `docs/limits.md` states them.

use super::world::{Failed, Fallible, World};
use crate::diagnostic::{Code, Diagnostic};
use crate::number::Rational;
use crate::source::Span;

/// The longest numerator or denominator, in bits: about 30,000 digits.
pub const MAX_NUMBER_BITS: usize = 100_000;
/// The largest power of a base unit.
pub const MAX_UNIT_POWER: u32 = 1_000;
/// The largest time shift, and the latest fixed time.
pub const MAX_TIME: i16 = 10_000;
/// The latest step that a guard on `k` may name.
pub const MAX_GUARD_STEP: i64 = 1_000_000;
/// The most cases that the `if`s of one comparison may give.
pub const MAX_CASES: usize = 10_000;
/// The most entries of a vector or a matrix, and the most parts of an array.
pub const MAX_ENTRIES: usize = 10_000_000;
/// The most bytes that one compressed array of a data file may unpack to.
pub const MAX_UNPACKED_BYTES: usize = 128 << 20;
/// The most parameters of one definition.
pub const MAX_PARAMETERS: usize = 1_000;
/// The most errors that are reported in one run, and the most warnings.
pub const MAX_DIAGNOSTICS: usize = 1_000;
/// The most systems that may stand inside each other.
pub const MAX_INSTANCE_DEPTH: usize = 1_000;
/// The most imports that lead from the root to a file.
pub const MAX_IMPORT_DEPTH: usize = 200;
/// The most expressions, blocks and names that may wait for each other, which guards the stack.
const MAX_DEPTH: usize = 10_000;
/// The most systems and models with distinct arguments.
pub const MAX_NETWORKS: usize = 400_000;
/// The work that a run starts with, in the steps of [`cost`].
const INITIAL_WORK: usize = 150_000_000;
/// Each of the first parts allows more work, so that a large network takes the time that it
/// needs while a runaway loop ends early. Only so much can be saved up, which bounds memory.
const WORK_PER_PART: usize = 1_000;
const EARNING_PARTS: usize = 1_100_000;
const MOST_SAVED_WORK: usize = 250_000_000;

/// The steps that each thing takes. A step is about 10 ns of work, or 12 bytes that are kept.
pub mod cost {
    pub const EXPRESSION: usize = 2;
    pub const TURN: usize = 1;
    pub const TERM: usize = 2;
    pub const ENTRY: usize = 4;
    pub const SIGNAL: usize = 3;
    pub const CLAUSE: usize = 10;
    pub const CONDITION: usize = 12;
    pub const PART: usize = 16;
    pub const INSTANCE: usize = 80;
    pub const UNIT: usize = 200;
    pub const ELEMENTARY: usize = 2_000;
    pub const LONG_DECIMAL: usize = 2_000;
    pub const DIAGNOSTIC: usize = 100;
}

/// What is left of the limits that span a run.
pub struct Budget {
    work: usize,
    parts: usize,
    depth: usize,
    /// Whether a limit has ended the run, so that all work fails without another word.
    stopped: bool,
}

impl Default for Budget {
    fn default() -> Self {
        Self { work: INITIAL_WORK, parts: 0, depth: 0, stopped: false }
    }
}

impl Budget {
    pub fn is_stopped(&self) -> bool {
        self.stopped
    }

    pub fn count_part(&mut self) {
        self.parts += 1;
        if self.parts <= EARNING_PARTS && self.work > 0 {
            self.work = MOST_SAVED_WORK.min(self.work + WORK_PER_PART);
        }
    }

    /// The work that is left, for a method that counts its own.
    pub fn work_left(&mut self) -> &mut usize {
        &mut self.work
    }

    /// Counts work that cannot be refused. The next [`World::spend`] pays for it.
    pub fn owe(&mut self, steps: usize) {
        self.work = self.work.saturating_sub(steps);
    }
}

impl World {
    #[inline]
    pub fn spend(&mut self, steps: usize, span: Span) -> Fallible<()> {
        match self.budget.work.checked_sub(steps) {
            Some(left) if left > 0 => {
                self.budget.work = left;
                Ok(())
            }
            _ => Err(self.out_of_work(span)),
        }
    }

    #[cold]
    pub fn out_of_work(&mut self, span: Span) -> Failed {
        let error = Diagnostic::error(Code::LIMIT, "this design is too large to work out")
            .at(span, "the limit on work is reached here")
            .note("the limit leaves room for a network of a million parts")
            .help("look for a loop, a length or a recursion that is far larger than you meant");
        self.stop(error)
    }

    /// Reports a limit after which nothing else is worth doing.
    pub fn stop(&mut self, error: Diagnostic) -> Failed {
        if !self.budget.stopped {
            self.diagnostics.push(error);
        }
        (self.budget.stopped, self.budget.work) = (true, 0);
        Failed
    }

    /// Goes one level deeper. Where this succeeds, [`Self::ascend`] must follow.
    #[inline]
    pub fn descend(&mut self, span: Span) -> Fallible<()> {
        self.spend(cost::EXPRESSION, span)?;
        if self.budget.depth == MAX_DEPTH {
            return Err(self.too_deep(span));
        }
        self.budget.depth += 1;
        Ok(())
    }

    #[inline]
    pub fn ascend(&mut self) {
        self.budget.depth -= 1;
    }

    #[cold]
    fn too_deep(&mut self, span: Span) -> Failed {
        let message = "too many definitions wait for each other here";
        let error = Diagnostic::error(Code::LIMIT, message)
            .at(span, format!("this lies {MAX_DEPTH} levels deep"))
            .help("define each name of a long chain before the one that uses it");
        self.stop(error)
    }

    /// Pays for the arithmetic that gave a number, and refuses one that is too long.
    #[inline]
    pub fn check_size(&mut self, number: &Rational, span: Span) -> Fallible<()> {
        match number.bits() {
            0..64 => Ok(()),
            bits @ ..=MAX_NUMBER_BITS => self.spend(40 + bits / 8 + (bits / 256).pow(2), span),
            _ => Err(self.number_too_long(span)),
        }
    }

    /// Pays for one operation on a number of any length.
    pub fn pay_for_number(&mut self, number: &Rational, span: Span) -> Fallible<()> {
        self.spend(cost::ENTRY, span)?;
        self.check_size(number, span)
    }

    #[cold]
    pub fn number_too_long(&mut self, span: Span) -> Failed {
        let error = Diagnostic::error(Code::LIMIT, "this number is too long to keep exactly")
            .at(span, "it has more than 30000 digits");
        self.fail(error)
    }

    /// The number of entries of a `rows` by `columns` matrix, unless they are too many.
    pub fn entry_count(&mut self, rows: usize, columns: usize, span: Span) -> Fallible<usize> {
        let count = rows.saturating_mul(columns);
        if count.max(rows).max(columns) <= MAX_ENTRIES {
            return Ok(count);
        }
        let error = Diagnostic::error(Code::LIMIT, "this has too many entries")
            .at(span, format!("the limit is {MAX_ENTRIES}"));
        Err(self.fail(error))
    }
}
