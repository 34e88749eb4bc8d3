//! Loads a file and its imports, and declares the names at the top of each.

use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use include_dir::{Dir, include_dir};
use rustc_hash::FxHashMap;

use super::errors::{Failed, Fallible, duplicate, unknown};
use super::limits::MAX_IMPORT_DEPTH;
use super::modules::{Item, ItemKind, Module, ModuleId, State};
use super::world::World;
use crate::diagnostic::{Code, Diagnostic, listed_names};
use crate::source::{Loader, SourceFile, Span};
use crate::syntax::ast::{self, Import, ImportTarget, Name, Not, StatementKind};
use crate::syntax::{normalize, parse};

static LIBRARY: Dir = include_dir!("$CARGO_MANIFEST_DIR/stdlib");
const PRELUDE: &str = "prelude";

type Parsed = (ast::File, Vec<Diagnostic>);

/// What may follow `import std.`, in alphabetical order.
pub fn library_modules() -> Vec<&'static str> {
    let stems = LIBRARY.files().filter_map(|file| file.path().to_str()?.strip_suffix(".ctr"));
    let mut names: Vec<&str> = stems.filter(|&name| name != PRELUDE).collect();
    names.sort_unstable();
    names
}

fn library_file(name: &str) -> Option<SourceFile> {
    let text = LIBRARY.get_file(format!("{name}.ctr"))?.contents_utf8()?;
    Some(SourceFile::new(format!("std/{name}.ctr"), None, text))
}

impl World {
    pub fn load_root(&mut self, root: SourceFile, loader: &dyn Loader) {
        let key = root.path.as_deref().map(|path| ImportKey::File(loader.identity(path)));
        Importer::new(self, loader).load(key, root);
    }

    pub fn is_library(&self, span: Span) -> bool {
        let file = self.sources.file(span.file);
        file.path.is_none() && file.name.starts_with("std/")
    }

    pub fn prelude(&mut self) -> ModuleId {
        if let Some(id) = self.prelude {
            return id;
        }
        let file = library_file(PRELUDE).unwrap_or_else(|| SourceFile::new(PRELUDE, None, ""));
        let (id, parsed) = self.add_module(file);
        self.declare_items(id, parsed);
        *self.prelude.insert(id)
    }

    /// A module with no names yet, and its tree as it reads without its imports.
    fn add_module(&mut self, file: SourceFile) -> (ModuleId, Parsed) {
        let file = self.sources.add(file);
        self.modules.push(Module { file, ..Module::default() });
        let parsed = parse(file, &self.sources.file(file).text, Not::Operator);
        (ModuleId(self.modules.len() - 1), parsed)
    }

    /// Gives a module its tree, and declares all its names but those of imports.
    fn declare_items(&mut self, id: ModuleId, (tree, diagnostics): Parsed) {
        self.diagnostics.extend(diagnostics);
        let (module, tree) = (&mut self.modules[id.0], Arc::new(tree));
        (module.tree, module.states) =
            (tree.clone(), vec![State::Untouched; tree.statements.len()]);
        for (index, statement) in tree.statements.iter().enumerate() {
            let (name, kind) = match &statement.kind {
                StatementKind::Const { name, .. } => (name, ItemKind::Constant),
                StatementKind::Let { name, .. } => (name, ItemKind::Broken),
                StatementKind::Unit { name, .. } => (name, ItemKind::Unit),
                StatementKind::Enum { name, .. } => {
                    self.declare_item(id, name, ItemKind::Unit, index);
                    (name, ItemKind::Enum)
                }
                StatementKind::Definition(definition) => (&definition.name, ItemKind::Definition),
                _ => continue,
            };
            self.declare_item(id, name, kind, index);
        }
    }

    fn declare_item(&mut self, id: ModuleId, name: &Name, kind: ItemKind, index: usize) {
        let module = &mut self.modules[id.0];
        let names = if kind == ItemKind::Unit { &mut module.units } else { &mut module.items };
        match names.entry(name.text.clone()) {
            Entry::Vacant(free) => drop(free.insert(Item { kind, span: name.span, index })),
            Entry::Occupied(mut taken) => {
                // Nobody can tell which of the two a use means.
                taken.get_mut().kind = ItemKind::Broken;
                let error = duplicate(name, taken.get().span);
                self.report(error);
            }
        }
    }
}

/// What makes two imports the same file.
#[derive(Clone, PartialEq, Eq, Hash)]
enum ImportKey {
    Library(Arc<str>),
    File(PathBuf),
}

struct Importer<'a> {
    world: &'a mut World,
    loader: &'a dyn Loader,
    loaded: FxHashMap<ImportKey, ModuleId>,
    /// The files whose imports are being loaded, outermost first.
    open: Vec<ModuleId>,
}

impl<'a> Importer<'a> {
    fn new(world: &'a mut World, loader: &'a dyn Loader) -> Self {
        Self { world, loader, loaded: FxHashMap::default(), open: Vec::new() }
    }

    fn load(&mut self, key: Option<ImportKey>, file: SourceFile) -> ModuleId {
        let (id, mut parsed) = self.world.add_module(file);
        self.loaded.extend(key.map(|key| (key, id)));
        self.open.push(id);
        let mut imports = Vec::new();
        for statement in &parsed.0.statements {
            if let StatementKind::Import(import) = &statement.kind {
                let declared = self.import(id, import, statement.span);
                imports.extend(declared.map(|declared| (statement.span, declared)));
            }
        }
        self.open.pop();
        // A definition may inherit a port called `not` from an import.
        let module = self.world.module(id);
        if module.imports.iter().any(|&it| self.world.module(it).tree.not == Not::Name) {
            parsed = parse(module.file, &self.world.sources.file(module.file).text, Not::Name);
        }
        self.world.declare_items(id, parsed);
        let tree = self.world.module(id).tree.clone();
        for (span, (name, kind)) in imports {
            // After a syntax error, the two trees may differ in their statements.
            let index = tree.statements.partition_point(|it| it.span.end < span.end);
            self.world.declare_item(id, &name, kind, index.min(tree.statements.len() - 1));
        }
        let module = &mut self.world.modules[id.0];
        for (index, statement) in tree.statements.iter().enumerate() {
            let StatementKind::Broken { declares } = &statement.kind else { continue };
            module.lacks_import |= self.world.sources.text(statement.span).starts_with("import");
            for name in declares {
                let item = Item { kind: ItemKind::Broken, span: name.span, index };
                module.items.entry(name.text.clone()).or_insert(item);
                if self.world.sources.text(statement.span).starts_with("unit")
                    || self.world.sources.text(statement.span).starts_with("enum")
                {
                    module.units.entry(name.text.clone()).or_insert(item);
                }
            }
        }
        id
    }

    /// Loads an import, and returns the name that it declares.
    fn import(&mut self, into: ModuleId, import: &Import, span: Span) -> Option<(Name, ItemKind)> {
        let (loaded, own_name) = match &import.target {
            ImportTarget::Library(path) => (self.library(path, span), path.last().cloned()),
            ImportTarget::File { path, span } => {
                let stem = Path::new(path).file_stem().and_then(|stem| stem.to_str());
                let name = stem.map(|stem| Name { text: normalize(stem), span: *span });
                (self.file(path, *span), name)
            }
        };
        let module = &mut self.world.modules[into.0];
        module.imports.extend(loaded);
        module.lacks_import |= loaded.is_err();
        Some((
            import.alias.clone().or(own_name)?,
            loaded.map_or(ItemKind::Broken, ItemKind::Module),
        ))
    }

    fn library(&mut self, path: &[Name], span: Span) -> Fallible<ModuleId> {
        let known = library_modules();
        let error = match path {
            [std, name] if &*std.text == "std" => {
                let key = ImportKey::Library(name.text.clone());
                if let Some(&id) = self.loaded.get(&key) {
                    return self.unless_open(id, span);
                }
                if let Some(file) = library_file(&name.text) {
                    return Ok(self.load(Some(key), file));
                }
                let message = format!("the standard library has no module `{}`", name.text);
                let error = unknown(name, message);
                let error = self.world.suggest(error, name, known.iter().copied());
                let names = listed_names(known.iter(), 20);
                if known.is_empty() { error } else { error.note(format!("it has {names}")) }
            }
            [first, ..] => {
                let whole = first.span.to(path.last().unwrap_or(first).span);
                let message = format!("there is no module {}", self.world.quote(whole));
                let error = Diagnostic::error(Code::UNKNOWN_NAME, message).at(whole, "");
                let name = &*path.last().unwrap_or(first).text;
                if known.contains(&name) {
                    error.fix(
                        format!("the library's is `std.{name}`"),
                        whole,
                        format!("std.{name}"),
                    )
                } else {
                    error.help(format!(
                        "a file of your own stands in quotes: `import \"{name}.ctr\";`"
                    ))
                }
            }
            [] => return Err(Failed),
        };
        Err(self.world.fail(error))
    }

    fn file(&mut self, written: &str, span: Span) -> Fallible<ModuleId> {
        let (name, path) = self.world.sources.file(span.file).locate(written);
        let key = ImportKey::File(self.loader.identity(&path));
        if let Some(&id) = self.loaded.get(&key) {
            return self.unless_open(id, span);
        }
        let error = if self.open.len() > MAX_IMPORT_DEPTH {
            Diagnostic::error(Code::LIMIT, "this chain of imports is too long")
                .at(span, format!("the limit is {MAX_IMPORT_DEPTH} imports"))
        } else {
            match self.loader.read(&path) {
                Ok(text) => {
                    return Ok(self.load(Some(key), SourceFile::new(name, Some(path), text)));
                }
                Err(cause) => {
                    Diagnostic::error(Code::FILE, format!("cannot import `{name}`: {cause}"))
                        .at(span, "")
                        .note("the path of an import starts at the folder of the importing file")
                }
            }
        };
        Err(self.world.fail(error))
    }

    fn unless_open(&mut self, id: ModuleId, span: Span) -> Fallible<ModuleId> {
        let Some(start) = self.open.iter().position(|&open| open == id) else { return Ok(id) };
        let world = &mut *self.world;
        let name = |id: &ModuleId| format!("`{}`", world.sources.file(world.module(*id).file).name);
        let others: Vec<String> = self.open[start + 1..].iter().chain([&id]).map(name).collect();
        let message =
            format!("import cycle: {} imports {}", name(&id), others.join(", which imports "));
        let error = Diagnostic::error(Code::RECURSIVE, message)
            .at(span, "this import closes the cycle")
            .help("move what the files share into one that imports none of them");
        Err(world.fail(error))
    }
}
