//! Quick fixes and formatting.

use gen_lsp_types::{CodeActionKind, CodeActionParams, TextEdit};
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use super::RequestContext;
use crate::diagnostic::Code;
use crate::lsp::rpc::Reply;
use crate::source::Span;
use crate::syntax::format;

/// The fixes of all diagnostics on the lines of the range, those at the cursor first.
pub fn fixes(request: &RequestContext, params: CodeActionParams) -> Reply<Vec<Value>> {
    let is_wanted =
        |kind: &CodeActionKind| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
    let only = params.context.only.unwrap_or_default();
    if !request.client.takes_edits_as_actions || !only.is_empty() && !only.iter().any(is_wanted) {
        return Ok(Vec::new());
    }
    let (start, end) = (params.range.start, params.range.end);
    let buffer = &request.document.buffer;
    let all = request.workspace.findings_in(&buffer.identity, Some(&buffer.uri)).into_iter();
    let current =
        all.filter(|(finder, _)| finder.revision.has_findings).map(|(_, finding)| finding);
    let mut near = Vec::from_iter(current.filter(|finding| {
        finding.shown.range.start.line <= end.line && start.line <= finding.shown.range.end.line
    }));
    near.sort_by_key(|it| end < it.shown.range.start || it.shown.range.end < start);
    let actions = near.into_iter().flat_map(|finding| {
        finding.fixes.iter().map(|(title, changes)| {
            // To move a bound weakens the design, which is never the obvious thing to do.
            let is_obvious = finding.fixes.len() == 1 && finding.code != Code::REFUTED;
            json!({
                "title": title,
                "kind": "quickfix",
                "diagnostics": [finding.shown],
                "isPreferred": is_obvious,
                "edit": { "changes": changes },
            })
        })
    });
    Ok(actions.collect())
}

/// One edit, from the first character that changes to the last. A file with syntax errors has none.
pub fn formatting(request: &RequestContext, _: IgnoredAny) -> Reply<Option<Vec<TextEdit>>> {
    let root = request.analysis.root();
    let old = root.text.as_str();
    Ok(format(root.id, old).ok().map(|new| {
        if new == old {
            return Vec::new();
        }
        let mut start = common_length(old.chars(), new.chars());
        // No position lies between the two characters of a line end.
        start -= usize::from(old[..start].ends_with('\r'));
        let mut kept = common_length(old[start..].chars().rev(), new[start..].chars().rev());
        kept -= usize::from(old[old.len() - kept..].starts_with('\n'));
        let range = root.text.range(Span::new(root.id, start..old.len() - kept));
        vec![TextEdit::new(range, new[start..new.len() - kept].to_owned())]
    }))
}

fn common_length(a: impl Iterator<Item = char>, b: impl Iterator<Item = char>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum()
}
