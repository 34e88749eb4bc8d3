//! One line for each check.

use anstyle::{AnsiColor, Style};

use crate::check::ContractOutcome;
use crate::diagnostic::{counted, listed};
use crate::ir::NetworkKind;
use crate::verify::{Outcome, Verdict};

/// `verified  Followers (198 parts, 1584 obligations)`, in ANSI colours.
pub fn line(outcome: &Outcome) -> String {
    let rounding = if outcome.network.is_rounded { "; on rounded constants" } else { "" };
    let (verdict, name) = (verdict(outcome.verdict), &outcome.network.name);
    let failed =
        outcome.rests_on.iter().map(|(name, verdict)| format!("the {} {name}", verdict.as_str()));
    let caveat = if outcome.rests_on.is_empty() {
        String::new()
    } else {
        format!(", but rests on {}", listed(failed, 3))
    };
    format!("{verdict} {name} ({}{rounding}){caveat}\n", details(outcome))
}

/// `skipped  Lag (it needs arguments, and no check gives them)`
pub fn unchecked_line(name: &str) -> String {
    let style = Style::new().bold();
    format!("{style}skipped {style:#} {name} (it needs arguments, and no check gives them)\n")
}

/// `refuted  Controller (not realizable)`
pub fn contract_line(contract: &ContractOutcome) -> String {
    let details = match contract.verdict {
        Verdict::Verified => "realizable",
        Verdict::Unknown => "may not be realizable",
        _ => "not realizable",
    };
    format!("{} {} ({details})\n", verdict(contract.verdict), contract.name)
}

/// A verdict in its colour, padded so that what follows lines up.
pub fn verdict(verdict: Verdict) -> String {
    let color = match verdict {
        Verdict::Verified => AnsiColor::Green,
        Verdict::Unknown => AnsiColor::Yellow,
        Verdict::Error | Verdict::Refuted | Verdict::Vacuous => AnsiColor::Red,
    };
    let style = Style::new().bold().fg_color(Some(color.into()));
    format!("{style}{:<8}{style:#}", verdict.as_str())
}

/// What stands behind the verdict, in a few words.
pub fn details(outcome: &Outcome) -> String {
    let obligations = counted(outcome.work.obligations, "obligation");
    let at_least = if outcome.is_complete { "" } else { "at least " };
    let count = |verdict| outcome.obligations.iter().filter(|o| o.verdict == verdict).count();
    match (outcome.verdict, count(outcome.verdict)) {
        (Verdict::Verified, _) => {
            let is_system = outcome.network.kind == NetworkKind::System;
            let parts = is_system.then(|| counted(outcome.network.parts.len(), "part"));
            let depth = outcome.depth.map(|depth| match depth {
                _ if outcome.has_loop_invariant => "by a loop invariant".to_owned(),
                0 => "depth 0: no induction needed".to_owned(),
                _ => format!("by induction at depth {depth}"),
            });
            Vec::from_iter(parts.into_iter().chain([obligations]).chain(depth)).join(", ")
        }
        (Verdict::Vacuous, _) => "its facts contradict each other".to_owned(),
        (Verdict::Unknown, 0) if !outcome.is_complete => "not checked".to_owned(),
        (Verdict::Unknown, 0) => "its facts may contradict each other".to_owned(),
        (Verdict::Unknown, count) => format!("{at_least}{count} of {obligations} unproved"),
        (_, 1) => format!("{at_least}1 of {obligations} fails"),
        (_, count) => format!("{at_least}{count} of {obligations} fail"),
    }
}
