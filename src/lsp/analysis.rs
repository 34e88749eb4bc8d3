//! What the compiler knows of one document and its imports, at one moment.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use gen_lsp_types::{Location, Range, TextEdit, Uri};

use super::buffers::{Buffer, Buffers, Dependency, Identity, Overlay, uri_of};
use super::context::Context;
use super::library;
use super::text::Text;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Occurrence, Program, Request, Symbol, Symbols, elaborate};
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::stop::Stop;
use crate::syntax::ast::{Statement, StatementKind};
use crate::syntax::{self, Token, TokenKind, normalize};

/// In a longer statement with a syntax error, names are not looked up: that takes quadratic time.
const MOST_GUESSED_TOKENS: usize = 1_000;

pub struct Analysis {
    pub sources: Sources,
    pub symbols: Symbols,
    pub diagnostics: Vec<Diagnostic>,
    pub dependencies: Vec<Dependency>,
    /// One for each of `sources`, so the document itself comes first.
    pub files: Vec<File>,
}

pub struct File {
    pub id: FileId,
    pub identity: Identity,
    pub text: Text,
    /// A file of the library gets its URI when it is first needed.
    uri: OnceLock<Option<String>>,
    code: OnceLock<Vec<Token>>,
    statements: OnceLock<Vec<Statement>>,
}

/// Edits by URI.
pub type Changes = BTreeMap<String, Vec<TextEdit>>;

impl Analysis {
    /// Elaborates a document just as `ctrc check` does.
    pub fn compile(root: &Buffer, buffers: &Buffers, stop: Stop) -> (Self, Program) {
        let loader = Overlay::new(buffers);
        let request = Request {
            root: root.source(),
            settings: &[],
            loader: &loader,
            record_symbols: true,
            stop,
        };
        let mut program = elaborate(request);
        let analysis = Self {
            sources: program.sources.clone(),
            symbols: std::mem::take(&mut program.symbols),
            diagnostics: program.diagnostics.clone(),
            dependencies: loader.dependencies(),
            files: File::all(&program.sources, root, buffers),
        };
        (analysis, program)
    }

    /// Finds the names alone, in a time that does not grow with the size of the networks.
    pub fn index(root: &Buffer, buffers: &Buffers) -> Self {
        let loader = Overlay::new(buffers);
        let (symbols, sources, diagnostics) = Symbols::index(root.source(), &loader);
        let files = File::all(&sources, root, buffers);
        Self { sources, symbols, diagnostics, dependencies: loader.dependencies(), files }
    }

    pub fn root(&self) -> &File {
        &self.files[0]
    }

    pub fn file(&self, id: FileId) -> &File {
        &self.files[self.files.partition_point(|file| file.id < id)]
    }

    pub fn find(&self, identity: &Identity) -> Option<&File> {
        self.files.iter().find(|file| file.identity == *identity)
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn range(&self, span: Span) -> Range {
        self.file(span.file).text.range(span)
    }

    pub fn uri(&self, id: FileId) -> Option<&str> {
        self.file(id).uri.get_or_init(|| library::copy(self.sources.file(id))).as_deref()
    }

    pub fn location(&self, span: Span) -> Option<Location> {
        Some(Location::new(Uri::from(self.uri(span.file)?), self.range(span)))
    }

    /// The name in the document that holds an offset or ends there, and what it refers to.
    pub fn symbol_at(&self, offset: usize) -> Option<(Span, &Symbol)> {
        let root = self.root();
        // In `km` only the `m` is a name, so a word is looked up by its end.
        let word = root.word_at(offset);
        self.symbols.at(root.id, word.map_or(offset, |word| word.end as usize)).or_else(|| {
            let mut broken = self.broken_statements(root).into_iter();
            let around = broken.find(|statement| touches(*statement, offset))?;
            Some((word?, self.guess(around, word?)?))
        })
    }

    /// Every use of a name in every file, in half-typed statements too.
    pub fn occurrences_named(&self, name: &str) -> Vec<Occurrence> {
        let is_named =
            |it: &&Occurrence| self.symbols.get(it.declaration).is_some_and(|it| *it.name == *name);
        let mut found = Vec::from_iter(self.symbols.occurrences().iter().filter(is_named).copied());
        for (statement, span) in self.half_typed(name) {
            let symbol = self.guess(statement, span);
            found.extend(symbol.map(|symbol| Occurrence { span, declaration: symbol.span }));
        }
        found.sort_unstable();
        found.dedup_by_key(|occurrence| occurrence.span);
        found
    }

    /// Each place where a word stands in a statement that does not parse, after that statement.
    pub fn half_typed(&self, word: &str) -> Vec<(Span, Span)> {
        let mut found = Vec::new();
        for file in &self.files {
            for statement in self.broken_statements(file) {
                let spans = file.code_in(statement).iter().map(|token| token.span);
                let same = spans.filter(|&span| *normalize(self.sources.text(span)) == *word);
                found.extend(same.map(|span| (statement, span)));
            }
        }
        found
    }

    /// Whether the names of a statement that does not parse can be told from its tokens. In one
    /// with a block they cannot, as nobody knows what the block declares.
    pub fn can_guess_in(&self, statement: Span) -> bool {
        let tokens = self.file(statement.file).code_in(statement);
        tokens.len() <= MOST_GUESSED_TOKENS
            && tokens.iter().all(|token| self.sources.text(token.span) != "{")
    }

    fn guess(&self, statement: Span, word: Span) -> Option<&Symbol> {
        let tokens = self.file(word.file).code_in(statement);
        let (before, rest) = tokens.split_at(tokens.partition_point(|it| it.span < word));
        let next = rest.get(1).map_or("", |token| self.sources.text(token.span));
        let context = self.can_guess_in(statement).then(|| Context::new(self, before, word))?;
        context.resolve(&normalize(self.sources.text(word)), next)
    }

    fn broken_statements(&self, file: &File) -> Vec<Span> {
        let is_slip = |it: &Diagnostic| {
            it.code == Code::SYNTAX && it.span().is_some_and(|span| span.file == file.id)
        };
        if !self.diagnostics.iter().any(is_slip) {
            return Vec::new();
        }
        let is_broken = |it: &&Statement| matches!(it.kind, StatementKind::Broken { .. });
        file.all_statements().filter(is_broken).map(|statement| statement.span).collect()
    }
}

impl File {
    fn all(sources: &Sources, root: &Buffer, buffers: &Buffers) -> Vec<Self> {
        let file = |(index, (id, source)): (usize, (FileId, &SourceFile))| {
            let (identity, uri) = match &source.path {
                _ if index == 0 => (root.identity.clone(), Some(root.uri.clone()).into()),
                None => (Identity::Library(source.name.clone()), OnceLock::new()),
                Some(path) => {
                    let identity = Identity::of_path(path);
                    let open = buffers.get(&identity).map(|buffer| buffer.uri.clone());
                    (identity, Some(open.unwrap_or_else(|| uri_of(path))).into())
                }
            };
            let text = Text::new(Arc::clone(sources.file(id)));
            Self { id, identity, text, uri, code: OnceLock::new(), statements: OnceLock::new() }
        };
        sources.iter().enumerate().map(file).collect()
    }

    /// The tokens, without the comments.
    pub fn code(&self) -> &[Token] {
        self.code.get_or_init(|| {
            let mut tokens = syntax::tokens(self.id, self.text.as_str());
            tokens.retain(|token| token.kind != TokenKind::Comment);
            tokens
        })
    }

    pub fn code_in(&self, span: Span) -> &[Token] {
        let before = |offset| self.code().partition_point(|token| token.span.start < offset);
        &self.code()[before(span.start)..before(span.end)]
    }

    /// The word that holds an offset or ends there.
    pub fn word_at(&self, offset: usize) -> Option<Span> {
        let first = self.code().partition_point(|token| (token.span.end as usize) < offset);
        let mut near = self.code()[first..].iter().take_while(|token| touches(token.span, offset));
        near.find(|token| token.kind == TokenKind::Word).map(|token| token.span)
    }

    /// Those at the top of the file.
    pub fn statements(&self) -> &[Statement] {
        self.statements.get_or_init(|| {
            syntax::parse(self.id, self.text.as_str(), Default::default()).0.statements
        })
    }

    /// Those in blocks too, in no special order.
    pub fn all_statements(&self) -> impl Iterator<Item = &Statement> {
        let mut pending = Vec::from_iter(self.statements());
        std::iter::from_fn(move || {
            let statement = pending.pop()?;
            pending.extend(children(statement));
            Some(statement)
        })
    }
}

/// The statements in the blocks of a definition, a `for` or an `if`.
pub fn children(statement: &Statement) -> impl Iterator<Item = &Statement> {
    let blocks = match &statement.kind {
        StatementKind::Definition(definition) => [Some(&definition.body), None],
        StatementKind::For { body, .. } => [Some(body), None],
        StatementKind::If { then, otherwise, .. } => [Some(then), otherwise.as_ref()],
        _ => [None, None],
    };
    blocks.into_iter().flatten().flat_map(|block| &block.statements)
}

/// Whether a cursor is in a span or at either end of it.
pub fn touches(span: Span, offset: usize) -> bool {
    (span.start as usize..=span.end as usize).contains(&offset)
}
