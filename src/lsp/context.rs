//! What may stand at a place, judged from the tokens before it, so that half a statement is enough.

use super::analysis::Analysis;
use crate::elaborate::{Symbol, SymbolKind};
use crate::source::Span;
use crate::syntax::{Token, TokenKind, is_keyword, normalize};

pub struct Context<'a> {
    analysis: &'a Analysis,
    /// The word, or the gap between tokens, that this is about.
    place: Span,
    /// An offset in the same scope. A block with no `}` ends at its last token.
    scope: usize,
    /// The statement so far.
    words: Vec<Word<'a>>,
    /// The brackets that are still open, as indices into `words`.
    open: Vec<usize>,
    /// The heads of the blocks around the statement, outermost first.
    pub heads: Vec<Vec<&'a str>>,
}

#[derive(Clone, Copy)]
struct Word<'a> {
    text: &'a str,
    token: Token,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expected {
    Statement,
    /// A name that is being declared.
    NewName,
    /// What follows `import`.
    Import,
    /// What follows `import std.`
    LibraryModule,
    Member,
    Unit,
    /// A contract, a system or a model.
    Definition,
    Value,
    /// A sign, or one of these words.
    Keyword(&'static [&'static str]),
}

/// The arguments of a definition, as far as they have been typed.
pub struct Call<'a> {
    pub definition: &'a Symbol,
    /// How many arguments are complete.
    pub position: usize,
    /// The name that the current argument gives, as in `n = `.
    pub label: Option<&'a str>,
    /// Whether nothing of the current argument has been typed.
    pub is_at_start: bool,
}

impl<'a> Context<'a> {
    /// `before` may start at any statement.
    pub fn new(analysis: &'a Analysis, before: &[Token], place: Span) -> Self {
        let last = before.last().filter(|last| analysis.sources.text(last.span) != "}");
        let scope = last.map_or(place.start, |last| last.span.start) as usize;
        let (words, open, heads) = Default::default();
        let mut context = Self { analysis, place, scope, words, open, heads };
        for (at, &token) in before.iter().enumerate() {
            let word = Word { text: analysis.sources.text(token.span), token };
            context.read(word, before.get(at + 1));
        }
        context
    }

    fn read(&mut self, word: Word<'a>, next: Option<&Token>) {
        let has_operand =
            next.is_none_or(|it| matches!(it.kind, TokenKind::Word | TokenKind::Number));
        let joins = matches!(word.text, "and" | "or" | "as" | "refines" | "satisfies")
            || matches!(word.text, "for" | "in") && !self.open.is_empty();
        // The statement before this one may lack its end.
        if is_keyword(word.text) && !joins && has_operand && self.starts_line(word.token.span) {
            self.restart();
        }
        match word.text {
            "{" => self.heads.push(self.words.iter().map(|word| word.text).collect()),
            "}" => _ = self.heads.pop(),
            ";" if self.open.last().is_none_or(|&at| self.text(at) != "[") => {}
            text => {
                match text {
                    "(" | "[" => self.open.push(self.words.len()),
                    ")" | "]" => _ = self.open.pop(),
                    _ => {}
                }
                return self.words.push(word);
            }
        }
        self.restart();
    }

    fn restart(&mut self) {
        self.words.clear();
        self.open.clear();
    }

    fn starts_line(&self, span: Span) -> bool {
        self.words.last().is_some_and(|last| {
            let gap = Span { start: last.token.span.end, end: span.start, ..span };
            self.analysis.sources.text(gap).contains(['\n', '\r'])
        })
    }

    /// Whether the place is on a later line than the statement so far.
    pub fn is_on_new_line(&self) -> bool {
        self.starts_line(self.place)
    }

    /// Empty outside the statement.
    fn text(&self, at: usize) -> &'a str {
        self.words.get(at).map_or("", |word| word.text)
    }

    pub fn expected(&self) -> Expected {
        let Some(last) = self.words.last() else { return Expected::Statement };
        let (first, length, depth) = (self.text(0), self.words.len(), self.open.len());
        let is_head = matches!(first, "contract" | "system" | "model");
        let is_signal = matches!(first, "in" | "out" | "var" | "strict");
        let is_clause = matches!(first, "assume" | "guarantee" | "law" | "invariant");
        let names_a_use = matches!(last.text, "refines" | "satisfies") && depth == 0;
        let count = |word: &str| self.words.iter().filter(|it| it.text == word).count();
        let keyword_length = if first == "strict" { 2 } else { 1 };
        match (first, last.text) {
            ("import", "import") => Expected::Import,
            ("import", ".") => Expected::LibraryModule,
            ("import", "as") => Expected::NewName,
            ("import", _) => Expected::Keyword(&["as"]),
            ("enum", _) => Expected::NewName,
            (_, ".") => Expected::Member,
            ("strict", _) if length == 1 => Expected::Keyword(&["in"]),
            ("else", _) if length == 1 => Expected::Keyword(&["if"]),
            ("for", _) if length == 2 => Expected::Keyword(&["in"]),
            ("check", _) if length == 1 => Expected::Definition,
            ("connect" | "if", _) if length == 1 => Expected::Value,
            _ if length == 1 && is_clause => Expected::Value,
            _ if length == keyword_length || last.text == "for" => Expected::NewName,
            _ if names_a_use && (first == "check" || is_head) => Expected::Definition,
            ("part", ":") if depth == 0 => Expected::Definition,
            _ if self.is_in_unit(is_signal, is_head) => match self.ends_value() {
                true => Expected::Keyword(&[]),
                false => Expected::Unit,
            },
            (_, ",") if depth == 0 && (is_signal || first == "part") => Expected::NewName,
            (_, "(" | ",") if is_head && self.open == [2] => Expected::NewName,
            _ if !self.ends_value() => Expected::Value,
            ("system" | "check", _) if depth == 0 => Expected::Keyword(&["refines"]),
            ("model", _) if depth == 0 => Expected::Keyword(&["satisfies"]),
            _ if count("if") > count("then") + usize::from(matches!(first, "if" | "else")) => {
                Expected::Keyword(&["then", "and", "or"])
            }
            _ if count("then") > count("else") => Expected::Keyword(&["else", "and", "or"]),
            _ if depth > 0 => Expected::Keyword(&["and", "or", "for", "in"]),
            _ if is_clause || first == "if" => Expected::Keyword(&["and", "or"]),
            _ => Expected::Keyword(&[]),
        }
    }

    fn ends_value(&self) -> bool {
        self.words.last().is_some_and(|last| match last.token.kind {
            TokenKind::Symbol => matches!(last.text, ")" | "]" | "'"),
            _ => !matches!(last.text, "and" | "or" | "not" | "in" | "if" | "then" | "else"),
        })
    }

    fn is_in_unit(&self, is_signal: bool, is_head: bool) -> bool {
        for before in self.open.iter().rev().filter_map(|at| at.checked_sub(1)) {
            match (self.text(before), self.text(before + 1)) {
                ("unit", "(") => return false,
                (_, "[") if self.words[before].token.kind == TokenKind::Number => return true,
                _ => {}
            }
        }
        let list = match (is_signal, is_head && self.open.first() == Some(&2)) {
            (true, _) => 0,
            (_, true) => 1,
            _ => return false,
        };
        let mut signs = self.level(list).rev().map(|at| self.text(at));
        signs.find(|sign| matches!(*sign, ":" | "," | "=")) == Some(":")
    }

    /// The words that stand directly in the statement at depth 0, or else in an open bracket.
    fn level(&self, depth: usize) -> impl DoubleEndedIterator<Item = usize> {
        let start = depth.checked_sub(1).map_or(0, |outer| self.open[outer] + 1);
        let mut nesting = 0;
        let is_direct = |&at: &usize| {
            let text = self.text(at);
            nesting += i32::from(matches!(text, "(" | "[")) - i32::from(matches!(text, ")" | "]"));
            nesting == 0
        };
        Vec::from_iter((start..self.words.len()).filter(is_direct)).into_iter()
    }

    /// The declared names that fit here.
    pub fn candidates(&self) -> Vec<&'a Symbol> {
        let symbols = &self.analysis.symbols;
        let (mut found, wants_definition) = match self.expected() {
            Expected::Unit => return symbols.units(self.place.file),
            Expected::Value => (self.in_scope(), false),
            Expected::Definition => (self.in_scope(), true),
            Expected::Member => {
                let owner = self.named_before(self.words.len() - 1);
                let is_use = self.starts_use(self.words.len().saturating_sub(2));
                (owner.map(|owner| symbols.members(owner)).unwrap_or_default(), is_use)
            }
            _ => return Vec::new(),
        };
        found.retain(|it| it.kind == SymbolKind::Module || is_definition(it) == wants_definition);
        found
    }

    /// What the word at this place refers to. `next` is the token after it.
    pub fn resolve(&self, word: &str, next: &str) -> Option<&'a Symbol> {
        let is_label = self.words.len() == 1 && next == ":";
        let candidates = match self.call() {
            _ if is_label => return None,
            Some(call) if call.is_at_start && next == "=" => {
                self.analysis.symbols.parameters(call.definition)
            }
            _ => self.candidates(),
        };
        candidates.into_iter().find(|symbol| *symbol.name == *word)
    }

    pub fn call(&self) -> Option<Call<'a>> {
        let &open = self.open.first().filter(|&&open| self.text(open) == "(")?;
        let start =
            if self.text(open.checked_sub(2)?) == "." { open.checked_sub(3)? } else { open - 1 };
        let definition =
            self.named_before(open).filter(|it| is_definition(it) && self.starts_use(start))?;
        let commas = Vec::from_iter(self.level(1).filter(|&at| self.text(at) == ","));
        let argument = commas.last().unwrap_or(&open) + 1;
        Some(Call {
            definition,
            position: commas.len(),
            label: (self.text(argument + 1) == "=").then(|| self.text(argument)),
            is_at_start: argument == self.words.len(),
        })
    }

    fn starts_use(&self, at: usize) -> bool {
        let before = at.checked_sub(1).map_or("", |before| self.text(before));
        let is_outermost = self.open.first().is_none_or(|&open| open > at);
        let follows_colon = before == ":" && self.text(0) == "part";
        is_outermost && (follows_colon || matches!(before, "check" | "refines" | "satisfies"))
    }

    /// What `name`, `name[i]` or `module.name` refers to, where it ends just before `end`.
    fn named_before(&self, end: usize) -> Option<&'a Symbol> {
        let mut nesting = 0;
        let at = (0..end).rev().find(|&at| {
            let text = self.text(at);
            nesting += i32::from(text == "]") - i32::from(text == "[");
            nesting <= 0 && text != "["
        })?;
        let named = |among: Vec<&'a Symbol>, at| {
            let name = normalize(self.text(at));
            among.into_iter().find(|symbol| symbol.name == name)
        };
        match at.checked_sub(2).filter(|_| self.text(at - 1) == ".") {
            Some(owner) => named(self.analysis.symbols.members(named(self.in_scope(), owner)?), at),
            None => named(self.in_scope(), at),
        }
    }

    fn in_scope(&self) -> Vec<&'a Symbol> {
        self.analysis.symbols.in_scope(self.place.file, self.scope)
    }
}

pub fn is_definition(symbol: &Symbol) -> bool {
    matches!(symbol.kind, SymbolKind::Contract | SymbolKind::System | SymbolKind::Model)
}
