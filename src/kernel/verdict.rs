//! What the evidence amounts to.

/// What a check found. Where several apply, the first listed here counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The input has a fault, so nothing could be decided.
    Error,
    /// A trace from time 0 breaks an obligation.
    Refuted,
    /// The facts contradict each other, so they would prove anything.
    Vacuous,
    /// A limit was reached before a proof or a counterexample.
    Unknown,
    /// Every obligation holds at every step.
    Verified,
}

/// What the evidence shows of one obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ruling {
    Proved,
    Refuted {
        step: u32,
    },
    /// It is proved at its steps before this one, if it has any.
    Open {
        step: u32,
    },
}

pub struct Conclusion {
    pub verdict: Verdict,
    /// In the order of the obligations.
    pub rulings: Vec<Ruling>,
    /// In the order in which they were stated.
    pub lemmas: Vec<Ruling>,
    /// Whether the facts can hold together up to the horizon, if that has been shown either way.
    pub is_consistent: Option<bool>,
}

impl Conclusion {
    pub(super) fn new(
        rulings: Vec<Ruling>,
        lemmas: Vec<Ruling>,
        is_consistent: Option<bool>,
    ) -> Self {
        let of_facts = match is_consistent {
            Some(true) => Verdict::Verified,
            Some(false) => Verdict::Vacuous,
            None => Verdict::Unknown,
        };
        let verdict = rulings.iter().map(|ruling| ruling.verdict()).fold(of_facts, Verdict::min);
        Self { verdict, rulings, lemmas, is_consistent }
    }
}

impl Ruling {
    pub fn verdict(self) -> Verdict {
        match self {
            Self::Proved => Verdict::Verified,
            Self::Refuted { .. } => Verdict::Refuted,
            Self::Open { .. } => Verdict::Unknown,
        }
    }
}

impl Verdict {
    /// The word for it in reports, such as `verified`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Refuted => "refuted",
            Self::Vacuous => "vacuous",
            Self::Unknown => "unknown",
            Self::Verified => "verified",
        }
    }
}
