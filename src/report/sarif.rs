//! Diagnostics as SARIF 2.1.0, for code scanning.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::check::Checked;
use crate::diagnostic::{Diagnostic, Edit, Help};
use crate::source::{SourceFile, Sources, Span, uri};

/// GitHub allows a description 1,024 characters.
const LONGEST_DESCRIPTION: usize = 1000;

/// `page` gives the Markdown that explains a code. `first_file` stands in for a fault in no file.
pub fn log(files: &[Checked], first_file: &Path, page: fn(&str) -> Option<&'static str>) -> Value {
    let first_file = &SourceFile::new("", Some(first_file.to_owned()), "");
    let (mut results, mut earlier) = (Vec::<Value>::new(), FxHashMap::<String, usize>::default());
    for file in files {
        let mut own = Vec::new();
        for diagnostic in file.all_diagnostics() {
            let result = result(&file.sources, first_file, diagnostic);
            let key = json!([result["ruleId"], result["locations"], result["message"]]).to_string();
            match earlier.get(&key) {
                // Each file that imports a faulty one finds the fault again.
                Some(&at) => add_related(
                    &mut results[at],
                    result["relatedLocations"].as_array().into_iter().flatten().cloned(),
                ),
                None => {
                    own.push((key, results.len()));
                    results.push(result);
                }
            }
        }
        earlier.extend(own);
    }
    let codes =
        BTreeSet::from_iter(files.iter().flat_map(Checked::all_diagnostics).map(|it| it.code.0));
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "ctrc",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": Vec::from_iter(codes.into_iter().map(|code| rule(code, page(code).unwrap_or(code)))),
            } },
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": results,
        }],
    })
}

/// A page's first paragraph describes its rule.
fn rule(code: &str, page: &str) -> Value {
    let lines = page.lines().skip_while(|line| line.is_empty() || line.starts_with('#'));
    let paragraph = Vec::from_iter(lines.take_while(|line| !line.is_empty())).join(" ");
    let full = String::from_iter(paragraph.chars().take(LONGEST_DESCRIPTION));
    let sentence = full.split_inclusive(". ").next().unwrap_or(code).trim_end();
    let mut help = message(&format!("{paragraph} Run `ctrc explain {code}` for examples."));
    help["markdown"] = page.into();
    json!({ "id": code, "shortDescription": message(sentence), "fullDescription": message(&full), "help": help })
}

/// Only the user's files can be shown: neither the library nor the text of a flag is one.
fn result(sources: &Sources, first_file: &SourceFile, diagnostic: &Diagnostic) -> Value {
    let root = sources.iter().next();
    let is_in_file = |span: Span| {
        sources.file(span.file).path.is_some() || root.is_some_and(|it| it.0 == span.file)
    };
    let location = |span: Span| json!({ "artifactLocation": artifact(sources.file(span.file)), "region": region(sources, span) });
    let mut labels =
        diagnostic.primary.iter().chain(&diagnostic.related).filter(|it| is_in_file(it.span));
    let place = labels.next().map(|label| location(label.span)).unwrap_or_else(|| {
        let start = json!({ "startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 1 });
        json!({ "artifactLocation": artifact(root.map_or(first_file, |it| it.1)), "region": start })
    });
    let elsewhere = diagnostic
        .span()
        .filter(|&span| !is_in_file(span))
        .map(|span| format!("at `{}` in `{}`", sources.text(span), sources.file(span.file).name));
    let advice = diagnostic.help.iter().map(|help| &help.text);
    let text =
        [&diagnostic.message].into_iter().chain(&elsewhere).chain(&diagnostic.notes).chain(advice);
    let can_apply =
        |help: &&Help| !help.edits.is_empty() && help.edits.iter().all(|it| is_in_file(it.span));
    let mut result = json!({
        "ruleId": diagnostic.code.0,
        "level": diagnostic.severity.as_str(),
        "message": message(&Vec::from_iter(text.cloned()).join("\n")),
        "locations": [{ "physicalLocation": place }],
        "relatedLocations": [],
        "fixes": Vec::from_iter(diagnostic.help.iter().filter(can_apply).map(|help| fix(sources, help))),
    });
    add_related(&mut result, labels.map(|label| json!({ "physicalLocation": location(label.span), "message": message(&label.text) })));
    result
}

/// Numbers the locations, and leaves out those that the result has.
fn add_related(result: &mut Value, locations: impl Iterator<Item = Value>) {
    let Some(related) = result["relatedLocations"].as_array_mut() else { return };
    for mut location in locations {
        let is_same = |old: &Value| {
            ["physicalLocation", "message"].iter().all(|&key| old[key] == location[key])
        };
        if !related.iter().any(is_same) {
            location["id"] = related.len().into();
            related.push(location);
        }
    }
}

fn fix(sources: &Sources, help: &Help) -> Value {
    let replacement = |edit: &Edit| json!({ "deletedRegion": region(sources, edit.span), "insertedContent": { "text": edit.replacement } });
    let changes = help.edits.chunk_by(|a, b| a.span.file == b.span.file).map(|edits| {
        let replacements = Vec::from_iter(edits.iter().map(replacement));
        json!({ "artifactLocation": artifact(sources.file(edits[0].span.file)), "replacements": replacements })
    });
    json!({ "description": message(&help.text), "artifactChanges": Vec::from_iter(changes) })
}

/// In SARIF, braces mark placeholders and `[text](target)` is a link.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace("](", "\\](") })
}

/// Relative to the current folder where the file lies below that, and never with a `..`.
fn artifact(file: &SourceFile) -> Value {
    let path = uri::without_dots(file.path.as_deref().unwrap_or(file.name.as_ref()));
    let below = path.strip_prefix(uri::without_dots(".".as_ref())).ok();
    json!({ "uri": uri::of_path(below.filter(|it| it.file_name().is_some()).unwrap_or(&path)) })
}

fn region(sources: &Sources, span: Span) -> Value {
    let (start, end) = (sources.start(span), sources.end(span));
    json!({ "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column })
}
