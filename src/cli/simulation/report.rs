//! What a run or a log came to, for people and for programs.

use anstyle::{AnsiColor, Style};
use serde_json::{Value, json};

use crate::cli::Exit;
use crate::diagnostic::{Code, Diagnostic, aligned, counted};
use crate::ir::Formula;
use crate::number::float_decimal;
use crate::report::json::{Message, VERSION, to_text};
use crate::simulate::{
    Circuit, Culprit, Period, Record, RunError, Site, Violation, Watch, explain, quantity,
};
use crate::source::Sources;

/// Without `--margins`, a run lists at most this many broken clauses.
const MOST_BROKEN: usize = 20;
/// A miss below this share of the values that it comes from may well be their rounding.
const NEAR_MISS: f64 = 1e-3;

pub struct Report<'a> {
    sources: &'a Sources,
    circuit: &'a Circuit,
    watch: &'a Watch,
    steps: u64,
    verdict: &'static str,
    pub(super) exit: Exit,
    pub diagnostics: Vec<Diagnostic>,
    /// That of the log.
    pub period: Option<Period>,
    /// The clauses for which the log lacks a signal.
    pub unwatched: &'a [Site],
    /// The inputs that were drawn at random.
    pub drawn: Vec<String>,
}

impl<'a> Report<'a> {
    pub fn new(
        sources: &'a Sources,
        circuit: &'a Circuit,
        watch: &'a Watch,
        steps: u64,
        halt: Option<RunError>,
    ) -> Self {
        let violation = explain(circuit, watch);
        let is_open = watch.records.iter().any(|record| record.open_since.is_some());
        let (verdict, exit) = match (&halt, &violation) {
            (Some(RunError::Fault(_)), _) => ("error", Exit::BadInput),
            (_, Some(_)) => ("violated", Exit::Failed),
            (Some(RunError::Stuck(_)), None) => ("stuck", Exit::Failed),
            (Some(RunError::Limit(_)), None) => ("unknown", Exit::Unknown),
            (None, None) if is_open => ("undecided", Exit::Unknown),
            (None, None) => ("held", Exit::Success),
        };
        let halt = halt.map(
            |(RunError::Fault(error) | RunError::Stuck(error) | RunError::Limit(error))| error,
        );
        Self {
            sources,
            circuit,
            watch,
            steps,
            verdict,
            exit,
            diagnostics: violation.into_iter().chain(halt).collect(),
            period: None,
            unwatched: &[],
            drawn: Vec::new(),
        }
    }

    pub fn warn(&mut self, warnings: Vec<Diagnostic>) {
        self.diagnostics.splice(..0, warnings);
    }

    pub fn add_fault(&mut self, result: Result<(), Diagnostic>) {
        if let Err(error) = result {
            (self.verdict, self.exit) = ("error", Exit::BadInput);
            self.diagnostics.push(error);
        }
    }

    /// Points to `--tolerance` where the first violation is a near miss.
    pub fn suspect_rounding(&mut self) {
        if self.watch.first_violation().is_some_and(|it| it.miss <= NEAR_MISS * it.size)
            && let Some(error) = self.diagnostics.iter_mut().find(|it| it.code == Code::VIOLATED)
        {
            *error = error
                .clone()
                .help("if the log is rounded, say how far: `--tolerance 0.005` suits two decimals");
        }
    }

    /// What went wrong first.
    pub fn failure(&self) -> Option<&Diagnostic> {
        self.diagnostics.iter().find(|diagnostic| diagnostic.is_error())
    }

    /// The verdict in one line, and then a line for each broken clause, or for every clause.
    pub fn text(&self, lists_all: bool) -> String {
        let color = match self.exit {
            Exit::Success => AnsiColor::Green,
            Exit::Unknown => AnsiColor::Yellow,
            Exit::Failed | Exit::BadInput => AnsiColor::Red,
        };
        let (style, records) =
            (Style::new().bold().fg_color(Some(color.into())), &self.watch.records);
        let broken = self.watch.violated();
        let mut clauses = match broken.len() {
            0 => counted(records.len(), "clause"),
            count => format!("{count} of {} broken", counted(records.len(), "clause")),
        };
        if !self.unwatched.is_empty() {
            clauses += &format!(", {} not watched", self.unwatched.len());
        }
        let (verdict, mut steps) = (self.verdict, counted(self.steps as usize, "step"));
        steps.extend(self.period.iter().map(|period| format!(" of {}", period.text)));
        let line =
            format!("{style}{verdict:<8}{style:#} {} ({steps}, {clauses})\n", self.circuit.name);
        let listed: Vec<_> =
            if lists_all { records.iter().collect() } else { broken.take(MOST_BROKEN).collect() };
        let head = ["  part", "clause", "line", "least margin", "at step", "result"]
            .map(String::from)
            .to_vec();
        let rows =
            Vec::from_iter([head].into_iter().chain(listed.into_iter().map(|it| self.row(it))));
        if rows.len() == 1 { line } else { format!("{line}{}\n", aligned(&rows)) }
    }

    fn row(&self, record: &Record) -> Vec<String> {
        let (clause, condition) =
            (self.circuit.clause(record.site), self.circuit.condition(record.site));
        let noun = clause.kind.noun();
        let (margin, step) = match (record.least, &condition.formula) {
            (None, _) => Default::default(),
            (Some((margin, _)), _)
                if margin.is_infinite() && !matches!(condition.formula, Formula::Atom(_)) =>
            {
                Default::default()
            }
            (Some((margin, at)), Formula::Atom(_)) => {
                (quantity(margin, &condition.unit), at.step.to_string())
            }
            (Some((margin, at)), _) => {
                (format!("{} (SI)", float_decimal(margin, 5)), at.step.to_string())
            }
        };
        let result = match (&record.violation, record.least) {
            (Some(first), _) if record.broken_steps == 1 => {
                format!("broken at step {}", first.moment.step)
            }
            (Some(first), _) => {
                format!("broken at {} steps, first at {}", record.broken_steps, first.moment.step)
            }
            (None, _) if record.open_since.is_some() => {
                format!("undecided: open since step {}", record.open_since.unwrap_or(0))
            }
            (None, None) => "not reached".to_owned(),
            (None, Some((margin, _))) if margin < 0.0 => "held within the tolerance".to_owned(),
            (None, Some(_)) => "held".to_owned(),
        };
        vec![
            format!("  {}", self.circuit.title(record.site.component)),
            clause.label.as_ref().map_or(noun.to_owned(), |label| format!("{noun} {label}")),
            self.sources.line(clause.span).to_string(),
            margin,
            step,
            result,
        ]
    }

    pub fn json(&self) -> String {
        let when = |it: &Violation| json!({ "step": it.moment.step, "row": it.moment.row, "miss": it.miss });
        let first = self.watch.first_violation().map(|violation| {
            let blame = match Culprit::of(self.circuit, violation.site) {
                Culprit::Environment => "environment",
                Culprit::Component if self.part(violation.site).is_none() => "system",
                Culprit::Component => "part",
                Culprit::Design => "design",
            };
            merged([json!({ "blame": blame }), self.clause(violation.site), when(violation)])
        });
        let record = |record: &Record| {
            let least = record.least.filter(|least| least.0.is_finite()).map(
                |(margin, at)| json!({ "value": margin + 0.0, "step": at.step, "row": at.row }),
            );
            let findings = json!({
                "least_margin": least,
                "first_violation": record.violation.as_ref().map(when),
                "broken_steps": record.broken_steps,
            });
            let open = record.open_since.map(|step| json!({ "open_since": step }));
            merged([self.clause(record.site), findings].into_iter().chain(open))
        };
        to_text(&json!({
            "version": VERSION,
            "verdict": self.verdict,
            "name": self.circuit.name,
            "steps": self.steps,
            "period": self.period.as_ref().and_then(|period| period.seconds),
            "violation": first,
            "clauses": Vec::from_iter(self.watch.records.iter().map(record)),
            "unwatched": Vec::from_iter(self.unwatched.iter().map(|&site| self.clause(site))),
            "drawn": self.drawn,
            "diagnostics": Vec::from_iter(self.diagnostics.iter().map(|it| Message::new(self.sources, it))),
        }))
    }

    fn part(&self, site: Site) -> Option<&str> {
        Some(self.circuit.components[site.component].path.as_str()).filter(|path| !path.is_empty())
    }

    fn clause(&self, site: Site) -> Value {
        let clause = self.circuit.clause(site);
        json!({
            "part": self.part(site),
            "kind": clause.kind.noun(),
            "clause": clause.label.as_deref(),
            "file": self.sources.file(clause.span.file).name,
            "line": self.sources.line(clause.span),
        })
    }
}

fn merged(objects: impl IntoIterator<Item = Value>) -> Value {
    let fields = objects.into_iter().filter_map(|object| object.as_object().cloned()).flatten();
    Value::Object(fields.collect())
}
