//! Braces that do not match.

use crate::diagnostic::{Code, Diagnostic, Edit};
use crate::source::Span;
use crate::syntax::cursor::{Cursor, Scan};
use crate::syntax::extent::is_closing_word;
use crate::syntax::token::is_line_end;

/// A `;`, a `}` or an `end` where a statement should start. It runs from `first` to `last`.
pub fn stray(first: Cursor, last: Cursor) -> Diagnostic {
    let (span, text) = (first.span().to(last.span()), first.text());
    let message = match text {
        ";" if first.previous().is("}") => "no `;` follows a block".to_owned(),
        ";" => "this `;` ends no statement".to_owned(),
        _ => format!("this `{text}` closes no block"),
    };
    Diagnostic::error(Code::SYNTAX, message).at(span, "").fix("remove it", span, "")
}

/// The block that `brace` opens has no `}` after its `last` token, and `next` follows.
pub fn unclosed_block(brace: Cursor, last: Cursor, next: Cursor, edit: Edit) -> Diagnostic {
    if is_closing_word(next) {
        let message = format!("a block ends with `}}`, not `{}`", next.text());
        return Diagnostic::error(Code::SYNTAX, message)
            .at(next.span(), "")
            .related(brace.span(), "the block starts here")
            .fix_all("write `}`", vec![edit]);
    }
    let error = Diagnostic::error(Code::SYNTAX, "this `{` is never closed").at(brace.span(), "");
    if last.index == brace.index {
        return error.fix_all("add `}`", vec![edit]);
    }
    error.related(last.span(), "its block seems to end here").fix_all("add `}`", vec![edit])
}

/// Puts a `}` after `last`: on a line of its own, unless the whole block stands on one line.
pub fn closing_brace(scan: &Scan, head: Cursor, last: Cursor, indentation: &str) -> Edit {
    let after = &scan.text[last.span().end as usize..];
    let gap = if last.next().exists() { last.next().gap() } else { after };
    let line_end = gap.find(is_line_end).or((!last.next().exists()).then_some(gap.len()));
    match line_end.filter(|&end| !gap[..end].contains("/*")) {
        Some(end) if head.text_to(last).contains(is_line_end) => {
            let at = last.span().end as usize + end;
            let ending = ["\r\n", "\r"].into_iter().find(|&ending| gap[end..].starts_with(ending));
            let replacement = format!("{}{indentation}}}", ending.unwrap_or("\n"));
            Edit { span: Span::new(scan.file, at..at), replacement }
        }
        _ => Edit { span: last.end(), replacement: " }".to_owned() },
    }
}

/// Completes the fix of a missing `{` where the `}` is missing as well.
pub fn add_closing_brace(error: &mut Diagnostic, edit: Edit) {
    if let Some(help) = error.help.first_mut().filter(|help| !help.edits.is_empty()) {
        help.text = "put the block between `{` and `}`".to_owned();
        help.edits.push(edit);
    }
}
