//! Reads one phrase, repairing its mistakes one by one until it parses.

use std::borrow::Cow;
use std::ops::Range;

use super::ast::Not;
use super::build::{self, Builder, Children};
use super::cursor::Scan;
use super::grammar::{self, Rule};
use super::limits::{self, MAX_REPAIRS, MAX_WARNINGS};
use super::negation::{mark_negations, reading};
use super::recovery::{self, Explanation, Vocabulary};
use crate::diagnostic::{Diagnostic, Edit};
use crate::source::Span;

/// Reads the phrases of one text.
pub struct Reader<'a> {
    scan: &'a Scan<'a>,
    blanked: String,
    vocabulary: Vocabulary<'a>,
    pub not: Not,
}

/// The text of one phrase with the repairs made so far, and the way back to the file.
pub struct Repaired<'a> {
    text: Cow<'a, str>,
    /// Where the phrase stands in the file.
    place: Span,
    repairs: Vec<Vec<Change>>,
}

/// A repair that has yet to show that it takes the parser further.
struct Trial {
    /// What to report in its place if it does not.
    plain: Diagnostic,
    /// Where in the file the parser had stopped.
    from: u32,
}

/// Where the text of an edit lay before it, and where its replacement lies.
struct Change {
    old: Range<usize>,
    new: Range<usize>,
}

impl<'a> Reader<'a> {
    /// Also reports the mistakes that belong to no one phrase.
    pub fn new(scan: &'a Scan<'a>, outside: Not, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let (mut blanked, mut vocabulary) = (scan.blanked(), Vocabulary::new(scan));
        diagnostics.extend(recovery::in_comments(scan));
        diagnostics.extend(recovery::rename_declared_time(scan, &mut blanked, &mut vocabulary));
        let not = reading(scan, &vocabulary, outside);
        mark_negations(scan, not, &mut blanked);
        Self { scan, blanked, vocabulary, not }
    }

    /// Parses some tokens as `rule`, under `depth` levels of nesting. There is a value where they
    /// are right, or where each mistake in them has one sure reading. Otherwise there is an error.
    pub fn read<T>(
        &self,
        tokens: Range<usize>,
        rule: Rule,
        depth: usize,
        diagnostics: &mut Vec<Diagnostic>,
        build: impl Fn(&mut Builder, Children) -> build::Result<T>,
    ) -> Option<T> {
        let first = self.scan.at(tokens.start);
        if let Some(error) = limits::admit(first, tokens.len()) {
            diagnostics.push(error);
            return None;
        }
        let place = first.span().to(self.scan.at(tokens.end).previous().span());
        let text = Cow::Borrowed(&self.blanked[place.range()]);
        let mut repaired = Repaired { text, place, repairs: Vec::new() };
        let mut trial: Option<Trial> = None;
        loop {
            let scan = Scan::new(place.file, &repaired.text);
            let error = match grammar::parse(rule, &repaired.text) {
                Ok(pairs) => match recovery::misleading(&scan, &self.vocabulary) {
                    Some(error) if error.is_error() => {
                        trial = None;
                        error
                    }
                    warning => {
                        let warning = warning.filter(|_| diagnostics.len() < MAX_WARNINGS);
                        diagnostics.extend(warning.map(|warning| repaired.locate(warning)));
                        let built =
                            build(&mut Builder::new(&repaired, depth), Children::new(pairs, place));
                        return built.map_err(|error| diagnostics.push(*error)).ok();
                    }
                },
                // The last repair split the phrase in two. It stands, but there is no one tree.
                Err(failure) if trial.is_some() && failure.expected == [Rule::EOI] => return None,
                Err(failure) => {
                    let Explanation { mistake, plain } =
                        recovery::explain(&scan, &failure, &self.vocabulary);
                    let found = scan.at_offset(failure.offset);
                    // A known mistake may follow a repair at once. An unknown one that does was likely
                    // caused by it.
                    let reached =
                        if mistake.is_some() { found } else { found.previous().previous() };
                    let reached = repaired.original(reached.start().range()).start;
                    if let Some(failed) =
                        trial.filter(|trial| reached < trial.from + u32::from(mistake.is_none()))
                    {
                        diagnostics.pop();
                        diagnostics.push(failed.plain);
                        return None;
                    }
                    let from = repaired.original(found.start().range()).start;
                    trial = Some(Trial { plain: repaired.locate(plain.clone()), from });
                    mistake.unwrap_or(plain)
                }
            };
            let edits = error.help.first().map(|help| help.edits.clone()).unwrap_or_default();
            diagnostics.push(repaired.locate(error));
            if edits.is_empty() || repaired.repairs.len() == MAX_REPAIRS {
                return None;
            }
            repaired.apply(edits);
            let text = repaired.text.to_string();
            mark_negations(&Scan::new(place.file, &text), self.not, repaired.text.to_mut());
        }
    }
}

impl Repaired<'_> {
    fn apply(&mut self, mut edits: Vec<Edit>) {
        edits.sort_by_key(|edit| edit.span);
        let (mut text, mut changes, mut copied) = (String::new(), Vec::new(), 0);
        for Edit { span, replacement } in edits {
            let old = span.range();
            text.push_str(self.text.get(copied..old.start).unwrap_or_default());
            copied = old.end;
            changes.push(Change { old, new: text.len()..text.len() + replacement.len() });
            text.push_str(&replacement);
        }
        text.push_str(&self.text[copied..]);
        self.text = Cow::Owned(text);
        self.repairs.push(changes);
    }

    /// The place in the file of some bytes of the repaired text. Text that a repair wrote has the
    /// place of the text that it replaced.
    pub fn original(&self, Range { mut start, mut end }: Range<usize>) -> Span {
        for changes in self.repairs.iter().rev() {
            let is_empty = start == end;
            let last_before =
                |offset| changes[..changes.partition_point(|c| c.new.start < offset)].last();
            start = match last_before(start + usize::from(!is_empty)) {
                Some(Change { old, new }) if start < new.end => old.start,
                Some(Change { old, new }) => start - new.end + old.end,
                None => start,
            };
            end = match last_before(end) {
                _ if is_empty => start,
                Some(Change { old, new }) => end.saturating_sub(new.end) + old.end,
                None => end,
            };
        }
        let (file, offset) = (self.place.file, self.place.start as usize);
        Span::new(file, offset + start..offset + end.max(start))
    }

    /// Moves a diagnostic about the repaired text to the file.
    fn locate(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        let labels = diagnostic.primary.iter_mut().chain(&mut diagnostic.related);
        let edits = diagnostic.help.iter_mut().flat_map(|help| &mut help.edits);
        for span in labels.map(|label| &mut label.span).chain(edits.map(|edit| &mut edit.span)) {
            *span = self.original(span.range());
        }
        diagnostic
    }
}
