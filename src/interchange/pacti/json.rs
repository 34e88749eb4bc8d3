//! JSON values that know their place in the file, with numbers as they are written.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde_json::value::RawValue;

use crate::diagnostic::{Code, Diagnostic};
use crate::number::Rational;
use crate::source::{FileId, SourceFile, Span};

#[derive(Clone, Copy)]
pub struct Node<'a> {
    text: &'a str,
    pub span: Span,
}

pub struct Object<'a> {
    span: Span,
    pub fields: BTreeMap<String, Node<'a>>,
}

impl<'a> Node<'a> {
    pub fn root(file: FileId, text: &'a str) -> Result<Self, Diagnostic> {
        let whole = Self { text, span: Span::new(file, 0..text.len()) };
        serde_json::from_str(text).map(|value| whole.child(value)).map_err(|error| {
            let line = SourceFile::new("", None, text).line_range(error.line().saturating_sub(1));
            let mut at = line
                .map_or(0, |line| line.start + error.column().saturating_sub(1))
                .min(text.len());
            while !text.is_char_boundary(at) {
                at -= 1;
            }
            let cause = error.to_string();
            let cause =
                cause.split(" at line ").next().unwrap_or_default().replace("EOF", "the file ends");
            Diagnostic::error(Code::SYNTAX, "this file is not valid JSON")
                .at(Span::new(file, at..at), cause)
                .note("`ctrc import` reads the files that Pacti's `write_contracts_to_file` writes")
        })
    }

    fn child(self, value: &'a RawValue) -> Self {
        let text = value.get();
        let start = self.span.start + (text.as_ptr().addr() - self.text.as_ptr().addr()) as u32;
        Self { text, span: Span { start, end: start + text.len() as u32, ..self.span } }
    }

    pub fn expected(self, what: &str) -> Diagnostic {
        let first_line = self.text.lines().next().unwrap_or_default().len() as u32;
        let span = Span { end: self.span.start + first_line, ..self.span };
        Diagnostic::error(Code::SYNTAX, format!("expected {what}")).at(span, "")
    }

    fn read<T: DeserializeOwned>(self, what: &str) -> Result<T, Diagnostic> {
        serde_json::from_str(self.text).map_err(|_| self.expected(what))
    }

    pub fn items(self, what: &str) -> Result<Vec<Self>, Diagnostic> {
        let items: Vec<&RawValue> =
            serde_json::from_str(self.text).map_err(|_| self.expected(what))?;
        Ok(items.into_iter().map(|item| self.child(item)).collect())
    }

    pub fn object(self, what: &str) -> Result<Object<'a>, Diagnostic> {
        let fields: BTreeMap<String, &RawValue> =
            serde_json::from_str(self.text).map_err(|_| self.expected(what))?;
        let fields = fields.into_iter().map(|(key, value)| (key, self.child(value))).collect();
        Ok(Object { span: Span { end: self.span.start + 1, ..self.span }, fields })
    }

    pub fn is_string(self) -> bool {
        self.text.starts_with('"')
    }

    pub fn string(self, what: &str) -> Result<String, Diagnostic> {
        self.read(what)
    }

    pub fn number(self) -> Result<Rational, Diagnostic> {
        // Early versions of Pacti wrote numbers in quotes.
        Rational::parse_decimal(self.text.trim_matches('"'))
            .ok_or_else(|| self.expected("a number"))
    }

    /// The place of some bytes of a string. If it holds escapes, that of the whole string.
    pub fn within(self, bytes: std::ops::Range<usize>) -> Span {
        if self.text.contains('\\') {
            return self.span;
        }
        let inside = self.span.start + 1;
        Span { start: inside + bytes.start as u32, end: inside + bytes.end as u32, ..self.span }
    }
}

impl<'a> Object<'a> {
    pub fn field(&self, key: &str) -> Result<Node<'a>, Diagnostic> {
        let missing = || {
            Diagnostic::error(Code::SYNTAX, format!("this object has no `{key}`")).at(self.span, "")
        };
        self.fields.get(key).copied().ok_or_else(missing)
    }
}
