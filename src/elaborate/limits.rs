//! The limits that keep any input within seconds and a few gigabytes. `docs/limits.md` states them.

use crate::stop::Stop;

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
pub const MAX_DEPTH: usize = 10_000;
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
    pub work: usize,
    parts: usize,
    pub depth: usize,
    /// Whether a limit has ended the run, so that all work fails without another word.
    pub stopped: bool,
    pub stop: Stop,
    /// The work since the last look at `stop`.
    unwatched: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            work: INITIAL_WORK,
            parts: 0,
            depth: 0,
            stopped: false,
            stop: Stop::default(),
            unwatched: 0,
        }
    }
}

impl Budget {
    /// Reads the clock only every so many steps, since that takes as long as several.
    pub fn is_late_after(&mut self, steps: usize) -> bool {
        self.unwatched = self.unwatched.saturating_add(steps);
        self.unwatched > 100_000 && {
            self.unwatched = 0;
            self.stop.check().is_err()
        }
    }

    pub fn count_part(&mut self) {
        self.parts += 1;
        if self.parts <= EARNING_PARTS && self.work > 0 {
            self.work = MOST_SAVED_WORK.min(self.work + WORK_PER_PART);
        }
    }

    /// Counts work that cannot be refused. The next step that can be refused pays for it.
    pub fn owe(&mut self, steps: usize) {
        self.work = self.work.saturating_sub(steps);
    }
}
