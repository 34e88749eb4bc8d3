//! Ending a long computation early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Tells running work to give up, at a deadline or on request. Clones share the request.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    deadline: Option<Instant>,
    requested: Arc<AtomicBool>,
}

/// Why a question has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GaveUp {
    /// A [`Stop`] fired.
    Stopped,
    /// The search through cases used up its budget.
    TooManyCases,
    /// The problem does not fit in memory.
    TooLarge,
    /// The checker rejected an exact solver's answer, which is a bug in that solver.
    Rejected,
}

impl Stop {
    /// Fires `timeout` from now, if there is one.
    pub fn after(timeout: Option<Duration>) -> Self {
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self { deadline, ..Self::default() }
    }

    pub fn request(&self) {
        self.requested.store(true, Ordering::Relaxed);
    }

    /// Whether the answer is no longer wanted at all. After a deadline, a partial one still is.
    pub fn is_requested(&self) -> bool {
        self.requested.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<(), GaveUp> {
        let late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if late || self.is_requested() { Err(GaveUp::Stopped) } else { Ok(()) }
    }
}
