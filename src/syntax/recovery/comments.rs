//! Comments of other languages, and comments that never end.

use super::{Site, edit, error};
use crate::diagnostic::{Diagnostic, Edit};
use crate::source::Span;
use crate::syntax::cursor::Scan;
use crate::syntax::limits::MAX_ERRORS;
use crate::syntax::token::Token;

/// The errors in the comments of a text. Comments with no code between them count as one.
pub fn in_comments(scan: &Scan) -> Vec<Diagnostic> {
    let text = |comment: &Token| &scan.text[comment.span.range()];
    let foreign: Vec<_> = scan.comments.iter().filter(|c| !text(c).starts_with('/')).collect();
    let next_code = |comment: &Token| scan.at_offset(comment.span.end as usize).index;
    let runs = foreign.chunk_by(|a, b| next_code(a) == next_code(b)).take(MAX_ERRORS);
    let mut errors: Vec<_> = runs.map(|run| foreign_comments(scan, run)).collect();
    if let Some(last) = scan.comments.last().filter(|_| ends_in_comment(scan)) {
        let opening = Span { end: last.span.start + 2, ..last.span };
        errors.push(error(opening, "this comment is never closed").help("end it with `*/`"));
    }
    errors
}

/// Whether the text ends inside a `/*` comment.
pub fn ends_in_comment(scan: &Scan) -> bool {
    let last = scan.comments.last().map_or("", |comment| &scan.text[comment.span.range()]);
    last.strip_prefix("/*").is_some_and(|inside| !inside.ends_with("*/"))
}

fn foreign_comments(scan: &Scan, run: &[&Token]) -> Diagnostic {
    let edits: Vec<_> = run.iter().flat_map(|comment| respell(scan, comment.span)).collect();
    let marker = edits.first().map_or(run[0].span, |first| first.span);
    let written = &scan.text[marker.range()];
    if written == "%{" {
        let error = error(marker, "a block comment stands between `/*` and `*/`");
        return error.fix_all("write `/*` and `*/`", edits);
    }
    let error = error(marker, format!("a comment starts with `//`, not `{}`", &written[..1]));
    match run.len() {
        1 => error.fix_all("write `//`", edits),
        lines => error.fix_all(format!("write `//` on these {lines} lines"), edits),
    }
}

fn respell(scan: &Scan, comment: Span) -> Vec<Edit> {
    let text = &scan.text[comment.range()];
    let opening = |length: usize| Span { end: comment.start + length as u32, ..comment };
    if text.starts_with("%{") && text.ends_with("%}") && !text.contains("*/") {
        let closing = Span { start: comment.end - 2, ..comment };
        return vec![edit(opening(2), "/*"), edit(closing, "*/")];
    }
    let markers = text.len() - text.trim_start_matches(['%', '#']).len();
    vec![edit(opening(markers), "//")]
}

/// A `%` that may be a remainder or the start of a comment, on a line that does not parse.
pub(super) fn percent_comment(site: &Site) -> Option<Diagnostic> {
    let anchor =
        if site.found.exists() && !site.found.starts_line() { site.found } else { site.before };
    let last =
        anchor.onwards().find(|token| !token.next().exists() || token.next().starts_line())?;
    let mut line = last.backwards().take_while(|token| !token.next().starts_line());
    let percent = line.find(|token| token.is("%") && !token.touches_previous())?;
    let is_remainder =
        last.is_any(&[";", "{"]) || percent.next().is_number() && !site.found.exists();
    (percent.index <= anchor.index && !is_remainder).then(|| {
        error(percent.span(), "`%` takes a remainder, and does not start a comment")
            .help("for a comment write `//`, and end the statement with `;` before it")
    })
}

pub(super) fn stray_end(site: &Site) -> Option<Diagnostic> {
    let star = if site.found.is("*") { site.found } else { site.before };
    (star.text_to(star.next()) == "*/").then(|| {
        error(star.span().to(star.next().span()), "this `*/` closes no comment")
            .note("comments do not nest: the first `*/` ends one")
    })
}
