//! The report for programs. `docs/report.schema.json` describes it; fields are only ever added.

use serde::Serialize;
use serde_json::{Map, Value};

use super::margins;
use super::stats::Stats;
use crate::check::{Checked, overall};
use crate::diagnostic::Diagnostic;
use crate::ir::{Condition, Network, PartId, Source};
use crate::number::Rational;
use crate::source::{Sources, Span};
use crate::verify::{Budget, ClauseRef, Obligation, Options, Outcome, Trace, Verdict};

pub const VERSION: u32 = 1;

#[derive(Serialize)]
pub struct Report<'a> {
    version: u32,
    verdict: &'static str,
    checks: Vec<Check<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    realizability: Vec<Realizability<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unchecked: Vec<Unchecked<'a>>,
    diagnostics: Vec<Message<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stats: Option<Stats>,
}

#[derive(Serialize)]
struct Check<'a> {
    name: &'a str,
    file: &'a str,
    line: usize,
    verdict: &'static str,
    complete: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    rounded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    depth: Option<u32>,
    obligations: Vec<Entry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rho: Option<Vec<Rho<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unused: Option<Vec<Clause<'a>>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rests_on: Vec<&'a str>,
}

#[derive(Serialize)]
struct Realizability<'a> {
    name: &'a str,
    file: &'a str,
    line: usize,
    verdict: &'static str,
}

#[derive(Serialize)]
struct Unchecked<'a> {
    name: &'a str,
    file: &'a str,
    line: usize,
}

#[derive(Serialize)]
struct Entry<'a> {
    #[serde(flatten)]
    clause: Clause<'a>,
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst: Option<Option<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst_ever: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    miss: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Map<String, Value>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    trace_rounded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    holds_through: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    uses: Option<Vec<Clause<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    budget: Option<BudgetFields<'a>>,
}

#[derive(Serialize)]
struct BudgetFields<'a> {
    allowed: String,
    excess: String,
    nominal: String,
    shares: Vec<ShareFields<'a>>,
}

#[derive(Serialize)]
struct ShareFields<'a> {
    #[serde(flatten)]
    clause: Clause<'a>,
    amount: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<&'static str>,
}

#[derive(Serialize)]
struct Clause<'a> {
    part: Option<&'a str>,
    clause: Option<&'a str>,
    file: &'a str,
    line: usize,
}

#[derive(Serialize)]
struct Rho<'a> {
    part: Option<&'a str>,
    value: Option<String>,
}

/// A diagnostic, as every command reports one.
#[derive(Serialize)]
pub struct Message<'a> {
    severity: &'static str,
    code: &'static str,
    message: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
    label: &'a str,
    related: Vec<Placed<'a>>,
    notes: &'a [String],
    help: Vec<Advice<'a>>,
}

/// All `null` for a fault outside all source text.
#[derive(Default, Serialize)]
struct Place<'a> {
    file: Option<&'a str>,
    line: Option<usize>,
    column: Option<usize>,
    end_line: Option<usize>,
    end_column: Option<usize>,
}

#[derive(Serialize)]
struct Placed<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    text: &'a str,
}

#[derive(Serialize)]
struct Advice<'a> {
    message: &'a str,
    edits: Vec<Placed<'a>>,
}

impl<'a> Report<'a> {
    pub fn new(files: &'a [Checked], options: &Options) -> Self {
        let checks =
            |file: &'a Checked| file.outcomes.iter().map(|o| Check::new(&file.sources, o, options));
        let messages =
            |file: &'a Checked| file.all_diagnostics().map(|d| Message::new(&file.sources, d));
        let contracts = |file: &'a Checked| {
            file.contracts.iter().map(|contract| Realizability {
                name: &contract.name,
                file: &file.sources.file(contract.span.file).name,
                line: file.sources.line(contract.span),
                verdict: contract.verdict.as_str(),
            })
        };
        let unchecked = |file: &'a Checked| {
            file.unreached.iter().map(|name| Unchecked {
                name: &name.text,
                file: &file.sources.file(name.span.file).name,
                line: file.sources.line(name.span),
            })
        };
        Self {
            version: VERSION,
            verdict: overall(files).as_str(),
            checks: files.iter().flat_map(checks).collect(),
            realizability: files.iter().flat_map(contracts).collect(),
            unchecked: files.iter().flat_map(unchecked).collect(),
            diagnostics: files.iter().flat_map(messages).collect(),
            stats: None,
        }
    }
}

/// Indented JSON with a final newline.
pub fn to_text(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}

impl<'a> Check<'a> {
    fn new(sources: &'a Sources, outcome: &'a Outcome, options: &Options) -> Self {
        let network = &*outcome.network;
        let clauses = |clauses: &[ClauseRef]| {
            clauses.iter().map(|&c| Clause::new(sources, network, c)).collect()
        };
        let entry = |obligation: &Obligation| Entry {
            clause: Clause::new(sources, network, obligation.origin.clause_ref(network)),
            verdict: obligation.verdict.as_str(),
            worst: options.margins.then(|| obligation.worst.as_ref().map(ToString::to_string)),
            worst_ever: obligation.worst_ever.as_ref().map(ToString::to_string),
            step: obligation.trace.as_ref().map(|trace| trace.step),
            miss: obligation.miss.as_ref().map(ToString::to_string),
            trace: obligation.trace.as_ref().map(|found| trace(network, found)),
            trace_rounded: obligation.trace.as_ref().is_some_and(|trace| trace.is_rounded),
            holds_through: obligation.holds_through,
            uses: options.why.then(|| clauses(&obligation.uses)),
            budget: obligation.budget.as_ref().map(|budget| {
                BudgetFields::new(sources, network, budget, obligation.origin.condition(network))
            }),
        };
        let rho = |owner: margins::Owner| Rho {
            part: part_name(network, owner.part),
            value: owner.rho.map(|rho| rho.to_string()),
        };
        Self {
            name: &network.name,
            file: &sources.file(network.span.file).name,
            line: sources.line(network.span),
            verdict: outcome.verdict.as_str(),
            complete: outcome.is_complete,
            rounded: network.is_rounded,
            depth: outcome.depth.filter(|_| outcome.verdict == Verdict::Verified),
            obligations: outcome.obligations.iter().map(entry).collect(),
            rho: options.margins.then(|| margins::owners(outcome).into_iter().map(rho).collect()),
            unused: options.why.then(|| clauses(&outcome.unused)),
            rests_on: outcome.rests_on.iter().map(|(name, _)| name.as_str()).collect(),
        }
    }
}

impl<'a> BudgetFields<'a> {
    fn new(
        sources: &'a Sources,
        network: &'a Network,
        budget: &Budget,
        condition: &Condition,
    ) -> Self {
        let shares = budget.shares.iter().map(|share| ShareFields {
            clause: Clause::new(sources, network, share.clause),
            amount: share.amount.to_string(),
            kind: share.kind,
        });
        Self {
            allowed: Budget::allowed(condition).to_string(),
            excess: budget.excess.to_string(),
            nominal: budget.nominal(condition).to_string(),
            shares: shares.collect(),
        }
    }
}

fn part_name(network: &Network, part: Option<PartId>) -> Option<&str> {
    part.map(|part| network.part(part).name.as_str())
}

fn trace(network: &Network, trace: &Trace) -> Map<String, Value> {
    let signal = |(source, values): &(Source, Vec<Rational>)| {
        let name = |value| network.source_unit(*source).value_name(value).map(str::to_owned);
        let texts = values.iter().map(|value| name(value).unwrap_or_else(|| value.to_string()));
        (network.source_name(*source), texts.collect())
    };
    trace.signals.iter().map(signal).collect()
}

impl<'a> Clause<'a> {
    fn new(sources: &'a Sources, network: &'a Network, found: ClauseRef) -> Self {
        let clause = found.clause(network);
        Self {
            part: part_name(network, found.owner),
            clause: clause.label.as_deref(),
            file: &sources.file(clause.span.file).name,
            line: sources.line(clause.span),
        }
    }
}

impl<'a> Message<'a> {
    pub fn new(sources: &'a Sources, diagnostic: &'a Diagnostic) -> Self {
        let placed = |span, text: &'a String| Placed { place: Place::new(sources, span), text };
        let advice = diagnostic.help.iter().map(|help| Advice {
            message: &help.text,
            edits: help.edits.iter().map(|edit| placed(edit.span, &edit.replacement)).collect(),
        });
        Self {
            severity: diagnostic.severity.as_str(),
            code: diagnostic.code.0,
            message: &diagnostic.message,
            place: diagnostic.span().map(|span| Place::new(sources, span)).unwrap_or_default(),
            label: diagnostic.primary.as_ref().map_or("", |label| &label.text),
            related: diagnostic
                .related
                .iter()
                .map(|label| placed(label.span, &label.text))
                .collect(),
            notes: &diagnostic.notes,
            help: advice.collect(),
        }
    }
}

impl<'a> Place<'a> {
    fn new(sources: &'a Sources, span: Span) -> Self {
        let (start, end) = (sources.start(span), sources.end(span));
        Self {
            file: Some(&sources.file(span.file).name),
            line: Some(start.line),
            column: Some(start.column),
            end_line: Some(end.line),
            end_column: Some(end.column),
        }
    }
}
