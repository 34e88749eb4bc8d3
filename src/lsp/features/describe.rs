//! Symbols in words, and the markup around them.

use gen_lsp_types::{MarkupContent, MarkupKind};

use crate::elaborate::{Symbol, SymbolKind};
use crate::lsp::analysis::Analysis;
use crate::lsp::client::Client;
use crate::source::Span;
use crate::syntax::functions::FUNCTIONS;

/// The most characters of source text that are quoted.
const LONGEST: usize = 400;

/// A declaration as code, and paragraphs about it.
pub struct Description {
    pub code: String,
    pub paragraphs: Vec<String>,
}

impl Description {
    pub fn of(analysis: &Analysis, symbol: &Symbol) -> Self {
        let symbols = &analysis.symbols;
        let mut code = declaration(analysis, symbol);
        if symbol.kind == SymbolKind::Enum {
            let values = symbols.members(symbol).into_iter().take(20).map(|it| &*it.name);
            code += &format!(" {{ {} }}", Vec::from_iter(values).join(", "));
        } else if symbol.kind != SymbolKind::Module {
            for port in symbols.members(symbol).into_iter().take(20) {
                code += &format!("\n    {}", declaration(analysis, port));
            }
        }
        let is_quantity = port_keyword(symbol.kind).is_some()
            || matches!(
                symbol.kind,
                SymbolKind::Constant | SymbolKind::Let | SymbolKind::Parameter
            );
        let is_known = port_keyword(symbol.kind).is_some() || symbol.value.is_some();
        let facts = [
            symbol.value.as_ref().map(|value| format!("value `{value}`")),
            symbol.unit.as_ref().map(|unit| format!("unit `{unit}`")),
            (is_known && symbol.unit.is_none() && symbol.shape.is_none()).then(|| "no unit".into()),
            symbol.shape.clone().or(is_known.then(|| "a scalar".to_owned())),
        ];
        let facts = Vec::from_iter(facts.into_iter().flatten().filter(|_| is_quantity));
        let definition = symbol.instance_of.and_then(|span| symbols.get(span));
        let docs =
            [Some(symbol), definition].into_iter().flatten().filter_map(|it| it.doc.as_deref());
        let facts = (!facts.is_empty()).then(|| facts.join(", "));
        Self { code, paragraphs: facts.into_iter().chain(docs.map(String::from)).collect() }
    }

    pub fn markup(&self, client: &Client) -> MarkupContent {
        let (kind, code) = match client.shows_markdown {
            true => {
                // A longer fence than any run of backticks in the code, which a path may hold.
                let longest = self.code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
                let fence = "`".repeat(longest.max(2) + 1);
                (MarkupKind::Markdown, format!("{fence}ctr\n{}\n{fence}", self.code))
            }
            false => (MarkupKind::PlainText, self.code.clone()),
        };
        let parts = Vec::from_iter([&code].into_iter().chain(&self.paragraphs).map(String::as_str));
        MarkupContent::new(kind, parts.join("\n\n"))
    }
}

/// The code that declares a symbol, on one line.
pub fn declaration(analysis: &Analysis, symbol: &Symbol) -> String {
    let with_unit = || format!("{}{}", symbol.name, unit_suffix(symbol));
    match (symbol.kind, port_keyword(symbol.kind)) {
        (_, Some(keyword)) => format!("{keyword} {}", with_unit()),
        (SymbolKind::Parameter, _) if symbol.statement == symbol.span => with_unit(),
        (SymbolKind::LoopVariable, _) => format!("for {}", head(analysis, symbol.statement)),
        (SymbolKind::EnumValue, _) => {
            format!("{} {{ {} }}", head(analysis, symbol.statement), symbol.name)
        }
        _ => head(analysis, symbol.statement),
    }
}

/// A few words to stand beside a name in a list.
pub fn brief(analysis: &Analysis, symbol: &Symbol) -> String {
    let definition = symbol.instance_of.and_then(|span| analysis.symbols.get(span));
    match (port_keyword(symbol.kind), &symbol.value, definition) {
        (Some(keyword), _, _) => format!("{keyword}{}", unit_suffix(symbol)),
        (_, Some(value), _) => value.clone(),
        (_, _, Some(definition)) => definition.name.to_string(),
        _ => declaration(analysis, symbol),
    }
}

/// The code of a statement on one line, without its comments, its block or its `;`.
pub fn head(analysis: &Analysis, statement: Span) -> String {
    let (mut line, mut end) = (String::new(), statement.start);
    for token in analysis.file(statement.file).code_in(statement) {
        match analysis.sources.text(token.span) {
            "{" => break,
            ";" if token.span.end == statement.end => break,
            text if line.len() + text.len() > LONGEST => return line + " …",
            text => line.extend([if token.span.start > end { " " } else { "" }, text]),
        }
        end = token.span.end;
    }
    line
}

fn port_keyword(kind: SymbolKind) -> Option<&'static str> {
    match kind {
        SymbolKind::Input => Some("in"),
        SymbolKind::StrictInput => Some("strict in"),
        SymbolKind::Output => Some("out"),
        SymbolKind::Var => Some("var"),
        _ => None,
    }
}

fn unit_suffix(symbol: &Symbol) -> String {
    symbol.unit.as_ref().map(|unit| format!(": {unit}")).unwrap_or_default()
}

/// The built-in functions: the name of each, how it is called, and what it gives.
pub fn functions() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    FUNCTIONS.iter().map(|function| (function.name, function.usage[0], function.meaning))
}

pub const TIME: (&str, &str, &str) = ("k", "k", "the current time step: `x(k-1)` is one step back");
