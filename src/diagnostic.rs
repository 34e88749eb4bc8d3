//! One message about a user's input, in a form that suits terminals, JSON and editors alike.

use std::fmt::Display;

use crate::source::Span;

/// The help wherever a promise about the future is needed before its window has closed.
pub const SPLIT_WINDOW: &str = "give each step of the window its own clause, which counts at once: \
     `for j in 0:5 { guarantee a => b(k+j); }` for `a => always(b, 0:5)`";

/// An error, a warning or a remark.
///
/// All its text starts in lower case, has no final stop, and puts the user's words in backticks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    /// One line that makes sense without the rest.
    pub message: String,
    /// Where the fault is. Only a fault outside all source text has no place.
    pub primary: Option<Label>,
    /// Other places that explain it.
    pub related: Vec<Label>,
    /// Facts shown under the source. One may span several lines, as a table does.
    pub notes: Vec<String>,
    /// What to change.
    pub help: Vec<Help>,
}

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// The input is wrong, or a promise does not hold.
    Error,
    /// The input is probably not what its author meant.
    Warning,
    /// Something that the user asked to see.
    Note,
}

/// The stable word that names a kind of diagnostic, such as `unit-mismatch`.
///
/// Each module declares its own in an `impl Code` block, and `docs/codes/` has a page for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code(pub &'static str);

impl Code {
    /// The input is larger than a stated limit.
    pub const LIMIT: Self = Self("limit");
    /// A file cannot be read or written.
    pub const FILE: Self = Self("file");
    /// The command line asks for something impossible.
    pub const USAGE: Self = Self("usage");
}

/// A place, and what to say about it, if anything.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// Advice, with the edits that carry it out where a program can safely apply them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Help {
    pub text: String,
    pub edits: Vec<Edit>,
}

/// Replaces the text of a span. An empty span inserts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub replacement: String,
}

impl Diagnostic {
    pub fn new(severity: Severity, code: Code, message: impl Into<String>) -> Self {
        let (related, notes, help) = Default::default();
        Self { severity, code, message: message.into(), primary: None, related, notes, help }
    }

    pub fn error(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message)
    }

    pub fn warning(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message)
    }

    /// Sets the primary place.
    pub fn at(mut self, span: Span, text: impl Into<String>) -> Self {
        self.primary = Some(Label { span, text: text.into() });
        self
    }

    pub fn related(mut self, span: Span, text: impl Into<String>) -> Self {
        self.related.push(Label { span, text: text.into() });
        self
    }

    /// Sets the primary place if there is none, and otherwise adds a related one.
    pub fn mark(self, span: Span, text: impl Into<String>) -> Self {
        if self.primary.is_none() { self.at(span, text) } else { self.related(span, text) }
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn help(self, text: impl Into<String>) -> Self {
        self.fix_all(text, Vec::new())
    }

    /// Adds advice that one edit carries out.
    pub fn fix(self, text: impl Into<String>, span: Span, replacement: impl Into<String>) -> Self {
        self.fix_all(text, vec![Edit { span, replacement: replacement.into() }])
    }

    /// Adds advice that several edits, which do not overlap, carry out together.
    pub fn fix_all(mut self, text: impl Into<String>, edits: Vec<Edit>) -> Self {
        self.help.push(Help { text: text.into(), edits });
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn span(&self) -> Option<Span> {
        self.primary.as_ref().map(|label| label.span)
    }
}

impl Severity {
    /// `error`, `warning` or `note`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

/// "1 part", "2 parts".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "a", "a and b", "a, b and c", and past `most` items "a, b and 7 more".
pub fn listed<T: Display>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match (items.next(), items.count()) {
        (None, _) => {}
        (Some(only), 0) => shown.push(only.to_string()),
        (Some(_), others) => shown.push(format!("{} more", others + 1)),
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// As [`listed`], with each name in backticks.
pub fn listed_names<T: Display>(names: impl IntoIterator<Item = T>, most: usize) -> String {
    listed(names.into_iter().map(|name| format!("`{name}`")), most)
}

/// The candidate that `typed` is most likely a typo for, if one is close enough.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, length) = (typed.to_lowercase(), typed.chars().count());
    let allowed = (length / 3).max(usize::from(length > 1));
    let distance = |name: &str| strsim::osa_distance(&lower, &name.to_lowercase());
    let similar = |name: &&str| *name != typed && name.chars().count().abs_diff(length) <= allowed;
    let scored = candidates.into_iter().filter(similar).map(|name| (distance(name), name));
    scored.filter(|&(distance, _)| distance <= allowed).min().map(|(_, name)| name)
}

/// Rows of cells as lines of aligned columns.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width_of = |cell: &String| unicode_width::UnicodeWidthStr::width(cell.as_str());
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widest = |column| rows.iter().filter_map(|row| row.get(column)).map(width_of).max();
    let widths: Vec<usize> = (0..columns).filter_map(widest).collect();
    let line = |row: &Vec<String>| {
        let pad = |(cell, width): (&String, &usize)| {
            cell.clone() + &" ".repeat(width + 2 - width_of(cell))
        };
        row.iter().zip(&widths).map(pad).collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// A table with a row for each signal, indented to follow the first line of a note.
pub fn table_of_signals(rows: &[Vec<String>], left_out: usize) -> String {
    let more = (left_out > 0).then(|| format!("and {}", counted(left_out, "more signal")));
    aligned(rows).lines().chain(more.as_deref()).map(|line| format!("\n  {line}")).collect()
}
