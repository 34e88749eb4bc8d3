//! Why a command has no result.

use std::collections::BTreeMap;

use super::algebra::{DEFAULT_BUDGET, Effort, Halt, MOST_CASES};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::ir::{ClauseKind, Network, NetworkKind};
use crate::lp::{GaveUp, Point};
use crate::source::Span;
use crate::verify::{Instance, Origin, Rules, Start, Verdict, View};

/// The most clauses to mark in one message.
const MOST_MARKED: usize = 8;

impl Code {
    /// No contract can do what is asked, because clauses stand against each other.
    pub const INCOMPATIBLE: Self = Self("incompatible");
}

pub struct Failure {
    pub verdict: Verdict,
    pub diagnostics: Vec<Diagnostic>,
}

impl Failure {
    pub fn refuted(diagnostic: Diagnostic) -> Self {
        Self { verdict: Verdict::Refuted, diagnostics: vec![diagnostic] }
    }

    pub fn unknown(diagnostic: Diagnostic) -> Self {
        Self { verdict: Verdict::Unknown, diagnostics: vec![diagnostic] }
    }

    /// `task` follows "cannot": "compose `Loop`".
    pub fn halted(halt: Halt, task: &str, span: Span) -> Self {
        let error =
            Diagnostic::error(Code::LIMIT, format!("cannot {task}: {}", cause(halt))).at(span, "");
        Self::unknown(match halt {
            Halt::OverBudget => error
                .note("each signal that is eliminated can square the number of inequalities")
                .help(format!("allow more with `--budget`, which is {DEFAULT_BUDGET} coefficients by default"))
                .help("or take a smaller `--depth`, bring inner signals out as ports, or work on fewer parts at a time"),
            Halt::GaveUp(GaveUp::TooManyCases) => error
                .note(format!("a result may have at most {MOST_CASES} convex pieces"))
                .help("give the parts plain bounds in place of `or`, `=>`, `abs`, `min` and `max`"),
            Halt::GaveUp(GaveUp::Stopped) => error.help("allow more time with `--timeout`"),
            Halt::GaveUp(_) => error,
        })
    }
}

/// Faults in the input.
impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self { verdict: Verdict::Error, diagnostics }
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        vec![diagnostic].into()
    }
}

pub fn cause(halt: Halt) -> &'static str {
    match halt {
        Halt::OverBudget => "eliminating signals takes more than the budget",
        Halt::GaveUp(GaveUp::Stopped) => "time ran out",
        Halt::GaveUp(GaveUp::TooManyCases) => "there are too many cases to try",
        Halt::GaveUp(GaveUp::TooLarge) => "there are too many samples",
        Halt::GaveUp(GaveUp::Rejected) => "an answer did not pass the exact check",
    }
}

/// "assumption `range` of `law`"
pub fn clause_name(network: &Network, origin: Origin) -> String {
    format!("{} of `{}`", origin.clause(network).name(), owner_name(network, origin))
}

fn owner_name(network: &Network, origin: Origin) -> &str {
    match origin.owner {
        Some(part) => &network.part(part).name,
        None if network.kind == NetworkKind::System => &network.name,
        None => &network.contract.name,
    }
}

/// The place of a condition, with the words "`plant` guarantees this".
pub fn stated(network: &Network, origin: Origin) -> (Span, String) {
    let verb = match origin.clause(network).kind {
        ClauseKind::Assumption => "assumes",
        ClauseKind::Guarantee => "guarantees",
        ClauseKind::Law | ClauseKind::Invariant => "states",
    };
    (origin.condition(network).span, format!("`{}` {verb} this", owner_name(network, origin)))
}

/// Marks places. The last in the file is the primary one, unless there is one already.
pub fn marked(
    mut diagnostic: Diagnostic,
    places: impl IntoIterator<Item = (Span, String)>,
) -> Diagnostic {
    let mut places = Vec::from_iter(BTreeMap::from_iter(places));
    places.retain(|(span, _)| diagnostic.span() != Some(*span));
    // The links of one chain overlap, and get one mark.
    places.dedup_by(|(later, text), (earlier, same)| {
        let overlaps = later.file == earlier.file && later.start < earlier.end && text == same;
        earlier.end = if overlaps { earlier.end.max(later.end) } else { earlier.end };
        overlaps
    });
    if let Some((span, text)) = places.pop_if(|_| diagnostic.primary.is_none()) {
        diagnostic = diagnostic.at(span, text);
    }
    if places.len() > MOST_MARKED {
        let more = counted(places.len() - MOST_MARKED, "more clause");
        diagnostic = diagnostic.note(format!("not marked here: {more}"));
    }
    places.into_iter().take(MOST_MARKED).fold(diagnostic, |it, (span, text)| it.related(span, text))
}

/// A minimal set of conditions that no run meets up to the `last` step, if there is one.
pub fn contradiction(
    rules: &Rules,
    last: u32,
    with_obligations: bool,
    effort: &Effort,
) -> Result<Option<Vec<Origin>>, Halt> {
    let mut instances = Vec::from_iter(View::through(rules, last, Start::Zero).all());
    for rule in rules.obligations().filter(|_| with_obligations) {
        instances.extend(rules[rule].timing.through(last).map(|step| Instance { step, rule }));
    }
    let constraints = Vec::from_iter(instances.iter().map(|&it| rules.constraint(it)));
    Ok(effort.satisfy(&constraints, &Point::default())?.err().map(|conflict| {
        let needed = effort.minimal(&constraints, conflict).into_iter();
        needed.filter_map(|at| rules[instances[at].rule].origin).collect()
    }))
}
