//! From ctrc's diagnostics to the protocol's, each in the file where it lies.

use std::collections::{BTreeMap, BTreeSet};

use gen_lsp_types as lsp;

use super::analysis::{Analysis, Changes};
use super::buffers::{Buffer, Identity};
use super::client::Client;
use super::verdicts::Verdicts;
use crate::diagnostic::{Code, Diagnostic, Help, Label, Severity};
use crate::source::{FileId, Span};
use crate::syntax::ast::StatementKind;

/// By file, since editors spell a URI in ways of their own.
pub type Findings = BTreeMap<Identity, Vec<Finding>>;

pub struct Finding {
    pub code: Code,
    /// Where to show it while its file is not open.
    pub uri: String,
    /// The first line of the message, which is the same from whichever file it was found.
    pub headline: String,
    pub shown: lsp::Diagnostic,
    /// Each with its title.
    pub fixes: Vec<(String, Changes)>,
}

/// A fault in an import shows there, and also at the place in the document that leads to it.
pub fn collect(analysis: &Analysis, verdicts: Option<&Verdicts>, client: &Client) -> Findings {
    let root = analysis.root().id;
    let mut findings = Findings::new();
    let mut add = |diagnostic: &Diagnostic| {
        let span = diagnostic.span().unwrap_or(Span::new(root, 0..0));
        let file = &analysis.file(span.file).identity;
        if !file.is_library()
            && let Some(uri) = analysis.uri(span.file)
        {
            let finding = finding(analysis, diagnostic, span, uri, client);
            findings.entry(file.clone()).or_default().push(finding);
        }
    };
    let of_compiler = analysis.diagnostics.iter().map(|diagnostic| (diagnostic, None));
    let of_checks = verdicts.iter().flat_map(|it| &it.diagnostics).map(|it| (&it.0, Some(it.1)));
    let mut marked_imports = BTreeSet::new();
    for (diagnostic, network) in of_compiler.chain(of_checks) {
        add(diagnostic);
        let Some(far) = diagnostic.span().filter(|span| span.file != root) else { continue };
        let mut near = diagnostic.related.iter().map(|label| label.span).chain(network);
        let place = near.find(|span| span.file == root).or_else(|| {
            // The library shows nothing itself. Of another file's errors, only the first is shown
            // here.
            let is_due = analysis.file(far.file).identity.is_library()
                || diagnostic.is_error() && marked_imports.insert(far.file);
            is_due.then(|| import_of(analysis, far.file))
        });
        place.into_iter().for_each(|place| add(&echo(analysis, diagnostic, far, place)));
    }
    findings
}

/// What a document shows when ctrc itself has failed on it.
pub fn bug(buffer: &Buffer, message: String) -> Findings {
    let shown = lsp::Diagnostic {
        severity: Some(lsp::DiagnosticSeverity::Error),
        source: Some("ctrc".to_owned()),
        message: message.clone().into(),
        ..lsp::Diagnostic::default()
    };
    let (code, uri) = (Code::LIMIT, buffer.uri.clone());
    let finding = Finding { code, uri, headline: message, shown, fixes: Vec::new() };
    [(buffer.identity.clone(), vec![finding])].into()
}

/// The same diagnostic, moved from `far` in an import to `near`.
fn echo(analysis: &Analysis, diagnostic: &Diagnostic, far: Span, near: Span) -> Diagnostic {
    let mut echo = diagnostic.clone();
    echo.message = format!("in `{}`: {}", analysis.sources.file(far.file).name, echo.message);
    let own = echo.related.iter().position(|label| label.span == near);
    let label = own.map_or(Label { span: near, text: String::new() }, |at| echo.related.remove(at));
    echo.related.splice(..0, echo.primary.replace(label));
    echo
}

/// The document's `import` that first leads to a file. Files are numbered as they are reached.
fn import_of(analysis: &Analysis, file: FileId) -> Span {
    let root = analysis.root();
    let imports = root.statements().iter().filter(|it| matches!(it.kind, StatementKind::Import(_)));
    let reached = imports.filter_map(|import| {
        let mut tokens = root.code_in(import.span).iter();
        let target = tokens.find_map(|it| analysis.symbols.get(it.span)?.file)?;
        (target <= file).then_some((target, import.span))
    });
    reached.max().map_or(Span::new(root.id, 0..0), |(_, span)| span)
}

fn finding(
    analysis: &Analysis,
    diagnostic: &Diagnostic,
    span: Span,
    uri: &str,
    client: &Client,
) -> Finding {
    let related = Vec::from_iter(diagnostic.related.iter().filter_map(|label| {
        let message = caption(analysis, label);
        Some(lsp::DiagnosticRelatedInformation::new(analysis.location(label.span)?, message))
    }));
    let shown = lsp::Diagnostic {
        range: analysis.range(span),
        severity: Some(match diagnostic.severity {
            Severity::Error => lsp::DiagnosticSeverity::Error,
            Severity::Warning => lsp::DiagnosticSeverity::Warning,
            Severity::Note => lsp::DiagnosticSeverity::Information,
        }),
        code: Some(diagnostic.code.0.to_owned().into()),
        source: Some("ctrc".to_owned()),
        message: message(analysis, diagnostic, span.file, client).into(),
        tags: (diagnostic.code == Code::UNUSED).then(|| vec![lsp::DiagnosticTag::Unnecessary]),
        related_information: (!related.is_empty()).then_some(related),
        ..lsp::Diagnostic::default()
    };
    let fixes = diagnostic.help.iter().filter_map(|help| fix(analysis, help)).collect();
    Finding {
        code: diagnostic.code,
        uri: uri.to_owned(),
        headline: diagnostic.message.clone(),
        shown,
        fixes,
    }
}

fn message(analysis: &Analysis, diagnostic: &Diagnostic, file: FileId, client: &Client) -> String {
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(diagnostic.primary.iter().map(|it| it.text.clone()).filter(|it| !it.is_empty()));
    for label in diagnostic.related.iter().filter(|_| !client.shows_related) {
        let (line, caption) = (analysis.sources.line(label.span), caption(analysis, label));
        lines.push(match label.span.file == file {
            true => format!("line {line}: {caption}"),
            false => format!("{}:{line}: {caption}", analysis.sources.file(label.span.file).name),
        });
    }
    lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {}", help.text)));
    lines.join("\n")
}

/// A label's text, or else the start of the code that it marks.
fn caption(analysis: &Analysis, label: &Label) -> String {
    if !label.text.is_empty() {
        return label.text.clone();
    }
    if label.span.range().is_empty() {
        return "here".to_owned();
    }
    let code = analysis.sources.text(label.span).chars();
    format!("`{}`", String::from_iter(code.take_while(|c| !matches!(c, '\n' | '\r')).take(80)))
}

fn fix(analysis: &Analysis, help: &Help) -> Option<(String, Changes)> {
    let mut changes = Changes::new();
    for edit in &help.edits {
        if analysis.file(edit.span.file).identity.is_library() {
            return None;
        }
        let edits = changes.entry(analysis.uri(edit.span.file)?.to_owned()).or_default();
        edits.push(lsp::TextEdit::new(analysis.range(edit.span), edit.replacement.clone()));
    }
    // What follows "; or" is an alternative that these edits do not carry out.
    let title = help.text.split("; or ").next()?;
    (!changes.is_empty()).then(|| (title.to_owned(), changes))
}
