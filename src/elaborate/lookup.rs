//! What a name from outside a body refers to, and what to say of one that is not found.

use smallvec::SmallVec;

use super::errors::{Failed, Fallible, unknown};
use super::imports::library_modules;
use crate::diagnostic::{Code, Diagnostic, counted, listed_names};
use crate::elaborate::modules::{DefinitionId, Item, ItemKind, ModuleId};
use crate::elaborate::world::World;
use crate::source::Span;
use crate::syntax::ast::{Definition, Name, StatementKind, Use};
use crate::syntax::functions::FUNCTIONS;

/// Names from other languages, and what to do without them.
const ABSENT: [(&[&str], &str); 9] = [
    (&["inf", "Inf", "infinity"], "there is no infinity: leave the bound out"),
    (&["True", "False", "TRUE", "FALSE"], "the truth values are `true` and `false`"),
    (
        &["end", "length", "size", "numel", "columns"],
        "the length of a vector is `len(x)`, and a matrix is `rows(A)` by `cols(A)`",
    ),
    (&["sat", "saturate", "clip"], "a saturation is `clamp(x, lo, hi)`"),
    (&["mod", "rem"], "the remainder of whole numbers is `a % b`"),
    (&["ln"], "the natural logarithm is `log(c)`"),
    (&["c2d", "ddt"], "write a differential equation as `sampled dt { law der(x) == A * x; }`"),
    (&["norm"], "the linear norms are `max(abs(x))` and `sum(abs(x))`"),
    (
        &["floor", "ceil", "round", "sign", "asin", "acos", "atan", "atan2", "det", "eig"],
        "there is no such function: work the constant out elsewhere, and paste or `load` it",
    ),
];

/// The meaning of a name that no enclosing body declares.
pub enum Global {
    Item(Item),
    /// `k`
    Time,
    Pi,
    Bool(bool),
}

impl World {
    /// A file's own names hide the built-in ones. After `module.`, only its own are known.
    pub fn global(&self, module: ModuleId, name: &str, is_member: bool) -> Option<Global> {
        match (self.module(module).items.get(name), name) {
            (Some(&item), _) => Some(Global::Item(item)),
            _ if is_member => None,
            (None, "k") => Some(Global::Time),
            (None, "pi" | "π") => Some(Global::Pi),
            (None, "true" | "false") => Some(Global::Bool(name == "true")),
            _ => None,
        }
    }

    /// The enum that `module.name` stands for as a type, by its file and its statement.
    pub fn find_enum(
        &mut self,
        from: ModuleId,
        module: &Name,
        name: &Name,
    ) -> Fallible<(ModuleId, Item)> {
        let error = match self.module(from).items.get(&module.text).map(|item| item.kind) {
            Some(ItemKind::Module(id)) => match self.module(id).items.get(&name.text) {
                Some(&item) if item.kind == ItemKind::Enum => return Ok((id, item)),
                _ => self.unknown_member(id, name, ItemKind::Enum),
            },
            Some(ItemKind::Broken) => return Err(Failed),
            _ => {
                let dot = Span { start: module.span.end, end: name.span.start, ..name.span };
                let error = self.unknown_module(from, module);
                error.fix("a product of units is written with `*`", dot, "*")
            }
        };
        Err(self.fail(error))
    }

    /// The position of a value among those of the enum that a statement declares.
    pub fn find_enum_value(
        &mut self,
        module: ModuleId,
        index: usize,
        name: &Name,
    ) -> Fallible<usize> {
        let StatementKind::Enum { name: owner, values } =
            &self.module(module).tree.statements[index].kind
        else {
            return Err(Failed);
        };
        if let Some(position) = values.iter().position(|value| value.text == name.text) {
            return Ok(position);
        }
        let message = format!("`{}` has no value `{}`", owner.text, name.text);
        let known = Vec::from_iter(values.iter().map(|value| &*value.text));
        Err(self.fail(self.among(message, name, &known)))
    }

    /// The contract, system or model that a use names.
    pub fn find_definition(&mut self, from: ModuleId, usage: &Use) -> Fallible<DefinitionId> {
        let kind_in = |module, name: &Name| {
            self.module(module).items.get(&name.text).map(|it| (it.kind, it.index))
        };
        let module = match usage.module.as_ref().map(|name| (name, kind_in(from, name))) {
            None => from,
            Some((_, Some((ItemKind::Module(module), _)))) => module,
            Some((_, Some((ItemKind::Broken, _)))) => return Err(Failed),
            Some((name, _)) => return Err(self.fail(self.unknown_module(from, name))),
        };
        let name = &usage.name;
        let error = match kind_in(module, name) {
            Some((ItemKind::Definition, index)) => return Ok(DefinitionId { module, index }),
            Some((ItemKind::Broken, _)) => return Err(Failed),
            Some((kind, _)) => {
                let noun = match kind {
                    ItemKind::Constant => "a constant",
                    ItemKind::Enum => "an enum",
                    _ => "a module",
                };
                let message =
                    format!("`{}` is {noun}, not a contract, a system or a model", name.text);
                Diagnostic::error(Code::WRONG_KIND, message).at(name.span, "")
            }
            None if self.has_reported(Code::UNKNOWN_NAME, name.span) => return Err(Failed),
            None if usage.module.is_some() => {
                self.unknown_member(module, name, ItemKind::Definition)
            }
            None => {
                let message = format!("there is no contract, system or model `{}`", name.text);
                let error = unknown(name, message);
                match self.qualified(from, name) {
                    Some(full) => {
                        error.fix(format!("an import has it: write `{full}`"), name.span, full)
                    }
                    None => {
                        self.suggest(error, name, self.module(from).names(ItemKind::Definition))
                    }
                }
            }
        };
        Err(self.fail(error))
    }

    /// `module.name`, where an import declares the name.
    fn qualified(&self, from: ModuleId, name: &Name) -> Option<String> {
        let module = self.module(from);
        let declaring =
            module.imports.iter().find(|&&id| self.module(id).items.contains_key(&name.text))?;
        let alias = module.names(ItemKind::Module(*declaring)).min()?;
        Some(format!("{alias}.{}", name.text))
    }

    fn unknown_module(&self, from: ModuleId, name: &Name) -> Diagnostic {
        let error = unknown(name, format!("there is no module `{}`", name.text));
        let module = self.module(from);
        let aliases = module.imports.iter().flat_map(|&id| module.names(ItemKind::Module(id)));
        self.with_import(&error, from, name).unwrap_or_else(|| self.suggest(error, name, aliases))
    }

    /// Advises to import the library module of this name, if there is one.
    fn with_import(&self, error: &Diagnostic, into: ModuleId, name: &Name) -> Option<Diagnostic> {
        library_modules().contains(&&*name.text).then_some(())?;
        let (import, module) = (format!("import std.{};", name.text), self.module(into));
        let text = &self.sources.file(module.file).text;
        // Before the first statement that has no doc comment to be parted from, or else at the top.
        let first = module.tree.statements.first().filter(|first| first.doc.is_none());
        let start = first.map_or(0, |first| first.span.start as usize);
        let ending = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let place = Span::new(module.file, start..start);
        Some(error.clone().fix(format!("add `{import}`"), place, import + ending))
    }

    pub fn unknown_member(&self, module: ModuleId, name: &Name, kind: ItemKind) -> Diagnostic {
        let module = self.module(module);
        let noun = match kind {
            ItemKind::Constant => "constant",
            ItemKind::Enum => "enum",
            _ => "contract, system or model",
        };
        let message =
            format!("`{}` has no {noun} `{}`", self.sources.file(module.file).name, name.text);
        let mut names: Vec<&str> = module.names(kind).collect();
        names.sort_unstable();
        self.among(message, name, &names)
    }

    pub fn unknown_port(&self, contract: &str, name: &Name, ports: Vec<&str>) -> Diagnostic {
        let message = format!("`{contract}` has no port `{}`", name.text);
        self.among(message, name, &ports)
    }

    /// The error for an unknown name. It suggests one of `known`, or else lists them.
    fn among(&self, message: String, name: &Name, known: &[&str]) -> Diagnostic {
        let error = self.suggest(unknown(name, message), name, known.iter().copied());
        if !error.help.is_empty() || known.is_empty() {
            return error;
        }
        error.note(format!("it has {}", listed_names(known.iter(), 12)))
    }

    /// The error for a name in an expression. `locals` are the names of the body that are in scope.
    pub fn unknown_name(&self, module: ModuleId, name: &Name, locals: Vec<&str>) -> Diagnostic {
        let text = &*name.text;
        let error = unknown(name, format!("`{text}` is not declared"));
        if let Some(full) = self.qualified(module, name) {
            return error.fix(format!("an import has it: write `{full}`"), name.span, full);
        }
        let has_it = |index: &usize| {
            let mut values = self.module(module).enum_values(*index).into_iter().flatten();
            values.any(|value| value.text == name.text)
        };
        let enums = self.module(module).items.iter().filter(|(_, item)| has_it(&item.index));
        if let Some(full) = enums.map(|(owner, _)| format!("{owner}.{text}")).min() {
            return error.fix(format!("an enum has it: write `{full}`"), name.span, full);
        }
        if let Some((_, advice)) = ABSENT.iter().find(|(names, _)| names.contains(&text)) {
            return error.help(*advice);
        }
        let file = &self.sources.file(name.span.file).text;
        let before = file.get(..name.span.start as usize).unwrap_or_default();
        let after = file.get(name.span.end as usize..).unwrap_or_default();
        if matches!(text, "t" | "K")
            && before.strip_suffix('(').is_some_and(|it| it.ends_with(char::is_alphanumeric))
        {
            return error.fix("if you mean the current time, it is called `k`", name.span, "k");
        }
        let is_unit = self.prelude.is_some_and(|id| self.module(id).units.contains_key(text));
        let factor = before.trim_end().strip_suffix('*').map(str::trim_end);
        if is_unit && factor.is_some_and(|it| it.ends_with(|c: char| c.is_ascii_digit())) {
            return error
                .help(format!("if you mean the unit, it stands in brackets: `2 [{text}]`"));
        }
        if let Some(error) =
            self.with_import(&error, module, name).filter(|_| after.starts_with('.'))
        {
            return error;
        }
        let functions = FUNCTIONS.iter().filter(|_| after.starts_with('(')).map(|it| it.name);
        let items = self.module(module).items.iter().filter(|it| it.1.kind != ItemKind::Definition);
        let items = items.map(|(name, _)| &**name);
        self.suggest(error, name, locals.into_iter().chain(functions).chain(items))
    }
}

/// For each argument of a use, the index of its parameter.
pub fn match_arguments(
    world: &World,
    definition: &Definition,
    usage: &Use,
) -> Result<SmallVec<[usize; 8]>, Box<Diagnostic>> {
    let (parameters, name) = (&definition.parameters, &definition.name.text);
    let names = || parameters.iter().map(|parameter| &*parameter.name.text);
    let wrong = |message: String| Diagnostic::error(Code::WRONG_ARGUMENTS, message);
    let mut slots = SmallVec::new();
    let mut given: SmallVec<[_; 8]> = SmallVec::from_elem(None, parameters.len());
    for (position, argument) in usage.arguments.iter().enumerate() {
        let span = argument.name.as_ref().map_or(argument.value.span, |name| name.span);
        let slot = match &argument.name {
            Some(label) => names().position(|name| name == &*label.text).ok_or_else(|| {
                let message = format!("`{name}` has no parameter `{}`", label.text);
                world.among(message, label, &Vec::from_iter(names()))
            })?,
            None if position > 0 && usage.arguments[position - 1].name.is_some() => {
                let error = wrong("an argument with no name follows one with a name".to_owned())
                    .at(span, "");
                return Err(error.help("name this one too, or put it first").into());
            }
            None if position >= parameters.len() => {
                let takes = match parameters.len() {
                    0 => "no arguments".to_owned(),
                    count => counted(count, "argument"),
                };
                let count = usage.arguments.len();
                let error = wrong(format!("`{name}` takes {takes}, but is given {count}"));
                let error = error.at(span, "one too many");
                return Err(error.related(definition.name.span, "declared here").into());
            }
            None => position,
        };
        if let Some(first) = given[slot].replace(span) {
            let error =
                wrong(format!("the parameter `{}` is given twice", parameters[slot].name.text));
            let error = error.at(span, "given again here");
            return Err(error.related(first, "first given here").into());
        }
        slots.push(slot);
    }
    let pairs = parameters.iter().zip(&given);
    let mut missing = pairs.filter(|(it, at)| it.default.is_none() && at.is_none()).peekable();
    let Some(first) = missing.peek().map(|(parameter, _)| parameter.name.span) else {
        return Ok(slots);
    };
    let list = listed_names(missing.map(|(parameter, _)| &parameter.name.text), 8);
    let error = wrong(format!("`{name}` needs a value for {list}"))
        .at(usage.span, "")
        .related(first, "this has no default");
    Err(error
        .help(format!("write `{name}({})`", names().take(12).collect::<Vec<_>>().join(", ")))
        .into())
}
