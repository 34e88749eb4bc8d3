//! The constants at the top of a file, and the `--set` flags that replace them.

use std::sync::Arc;

use super::errors::{Failed, Fallible, unknown};
use super::evaluate::{Frame, Side};
use super::modules::{ItemKind, ModuleId, State};
use super::value::Value;
use super::world::World;
use crate::diagnostic::{Diagnostic, listed_names};
use crate::source::{SourceFile, Span};
use crate::syntax::ast::{Expr, Name, StatementKind};
use crate::syntax::{normalize, parse_expression};

/// `--set NAME=VALUE`
#[derive(Clone, Debug)]
pub struct Setting {
    pub name: String,
    pub value: String,
    /// Whether a file without this constant is an error. Otherwise the setting is skipped.
    pub required: bool,
}

impl World {
    /// The value of the constant that a statement of a file declares.
    pub fn constant(&mut self, id: ModuleId, index: usize) -> Fallible<Value> {
        let module = self.module(id);
        if let State::Constant(value) = &module.states[index] {
            return Ok(value.clone());
        }
        let (tree, setting) = (module.tree.clone(), module.settings.get(&index).cloned());
        let StatementKind::Const { name, value } = &tree.statements[index].kind else {
            return Err(Failed);
        };
        let value = self.evaluate_once(id, index, name, |frame| {
            let written = frame.constant(value, "a `const`")?;
            match setting {
                Some(setting) => frame.replacement(name, &written, &*setting?),
                None => Ok(written),
            }
        })?;
        self.record_value(name.span, &value);
        self.modules[id.0].states[index] = State::Constant(value.clone());
        Ok(value)
    }

    /// Runs `work` for a statement at the top of a file, unless it failed before or needs itself.
    pub fn evaluate_once<T>(
        &mut self,
        id: ModuleId,
        index: usize,
        name: &Name,
        work: impl FnOnce(&mut Frame) -> Fallible<T>,
    ) -> Fallible<T> {
        match self.module(id).states[index] {
            State::Untouched => {}
            State::Waiting => return Err(self.fail(self.cycle(name))),
            _ => return Err(Failed),
        }
        self.modules[id.0].states[index] = State::Waiting;
        self.waiting.push(name.clone());
        let outcome = work(&mut Frame::new(self, id));
        self.waiting.pop();
        self.modules[id.0].states[index] = State::Failed;
        outcome
    }

    /// Notes the new value of each constant that a setting names, and returns their names.
    pub fn apply_settings(&mut self, settings: &[Setting]) -> Vec<String> {
        let applied = settings.iter().filter(|setting| self.apply_setting(setting));
        applied.map(|setting| setting.name.clone()).collect()
    }

    fn apply_setting(&mut self, setting: &Setting) -> bool {
        let text = format!("{}={}", setting.name, setting.value);
        let file = self.sources.add(SourceFile::new("--set", None, text));
        let name = Name {
            text: normalize(setting.name.trim()),
            span: Span::new(file, 0..setting.name.len()),
        };
        let root = self.module(ModuleId::ROOT);
        let index = match root.items.get(&name.text) {
            Some(item) if matches!(item.kind, ItemKind::Constant | ItemKind::Broken) => item.index,
            _ if setting.required => {
                self.report(self.no_such_constant(&name));
                return false;
            }
            _ => return false,
        };
        // Spaces stand for `NAME=`, so that spans count from the start of the flag.
        let padded = " ".repeat(setting.name.len() + 1) + &setting.value;
        let value = self.parse(parse_expression, file, &padded).map(Arc::new);
        self.modules[ModuleId::ROOT.0].settings.insert(index, value);
        true
    }

    pub fn no_such_constant(&self, name: &Name) -> Diagnostic {
        let root = self.module(ModuleId::ROOT);
        let file = &self.sources.file(root.file).name;
        let message = format!("`{file}` has no top-level constant `{}`", name.text);
        let error = unknown(name, message);
        let mut names: Vec<&str> = root.names(ItemKind::Constant).collect();
        names.sort_by_key(|&name| root.items[name].index);
        let error = self.suggest(error, name, names.iter().copied());
        if names.is_empty() {
            return error;
        }
        error.note(format!("it has {}", listed_names(names.iter(), 12)))
    }
}

impl Frame<'_> {
    /// The value of a setting, which must have the dimension of the value that it replaces.
    fn replacement(&mut self, name: &Name, old: &Value, setting: &Expr) -> Fallible<Value> {
        let mut new = self.constant(setting, "a setting")?;
        let is_same_shape = old.shape() == new.shape();
        for (at, entry) in new.entries_mut().iter_mut().enumerate() {
            let model = match old.entries() {
                entries if is_same_shape => entries.get(at),
                entries => entries.iter().find(|entry| !entry.fits_any()),
            };
            let Some(model) = model.filter(|model| !model.fits_any()) else { continue };
            self.require_unit(entry, setting.span, Side::of(model, name.span))?;
        }
        Ok(new)
    }
}
