//! `load("plant.mat", "A")`.

use super::Frame;
use crate::diagnostic::{Code, Diagnostic, closest, listed_names};
use crate::elaborate::data::{Array, DataError, read_array};
use crate::elaborate::errors::{Failed, Fallible};
use crate::elaborate::limits::cost;
use crate::elaborate::value::{Entry, Shape, Value};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

/// Text in quotes, and where it stands.
type Quoted<'a> = (&'a str, Span);

impl Frame<'_> {
    pub fn load(&mut self, path: &Expr, name: Option<&Expr>) -> Fallible<Value> {
        let (path, name) = (self.quoted(path)?, name.map(|name| self.quoted(name)).transpose()?);
        // A contract may load the same array for each of many instances.
        if let Some(known) = self.world.loaded_arrays.get(&path.1) {
            return Ok(known.clone());
        }
        let Some(file) = self.world.data_files.get(&path.1).cloned() else {
            let error = Diagnostic::error(Code::MISPLACED, "`load` cannot stand in this argument");
            return Err(self.fail(error.at(path.1, "").help("load it into a `const` of the file")));
        };
        let cannot_load = |code, cause: &str| {
            Diagnostic::error(code, format!("cannot load `{}`: {cause}", file.name)).at(path.1, "")
        };
        let bytes = file.bytes.as_ref().map_err(|cause| {
            let start = "the folder of the file that names it, and in `--set` at the current one";
            self.fail(cannot_load(Code::FILE, cause).note(format!("a path starts at {start}")))
        })?;
        self.world.spend(bytes.len() / 64, path.1)?;
        let error = match read_array(&file.path, bytes, name.map(|name| name.0)) {
            Ok(array) => return self.keep_array(array, path.1),
            Err(DataError::Unusable(cause, help)) => {
                cannot_load(Code::DATA_FILE, &cause).help(help)
            }
            Err(DataError::TooLarge(cause)) => {
                return Err(self.world.stop(cannot_load(Code::LIMIT, &cause)));
            }
            Err(DataError::HasNoNames) => {
                let rest = Span { start: path.1.end, ..name.map_or(path.1, |name| name.1) };
                let error = cannot_load(Code::DATA_FILE, "it is one array, which has no name");
                error.fix("leave the name out", rest, "")
            }
            Err(DataError::NoSuchArray(names)) => no_such_array(&file.name, path.1, name, &names),
        };
        Err(self.fail(error))
    }

    fn keep_array(&mut self, array: Array, span: Span) -> Fallible<Value> {
        let bytes: usize = array.entries.iter().map(|number| number.bits() / 8).sum();
        self.world.spend(array.entries.len() * (cost::ENTRY + 1) + bytes / 2, span)?;
        let shape = Shape { rows: array.rows, columns: array.columns };
        let value = Value::new(shape, array.entries.into_iter().map(Entry::number).collect());
        self.world.loaded_arrays.insert(span, value.clone());
        Ok(value)
    }

    fn quoted<'e>(&mut self, expr: &'e Expr) -> Result<Quoted<'e>, Failed> {
        if let ExprKind::Text(text) = &expr.kind {
            return Ok((text, expr.span));
        }
        let error = Diagnostic::error(Code::WRONG_ARGUMENTS, "`load` takes text in double quotes")
            .at(expr.span, "")
            .help("write `load(\"plant.mat\", \"A\")` or `load(\"A.csv\")`");
        Err(self.fail(error))
    }
}

fn no_such_array(file: &str, path: Span, name: Option<Quoted>, names: &[String]) -> Diagnostic {
    let error = match name {
        Some((name, span)) => {
            let message = format!("`{file}` has no array `{name}`");
            let error = Diagnostic::error(Code::DATA_FILE, message).at(span, "");
            match closest(name, names.iter().take(1000).map(String::as_str)) {
                Some(meant) => {
                    error.fix(format!("did you mean `{meant}`?"), span, format!("\"{meant}\""))
                }
                None => error,
            }
        }
        None => {
            let message = format!("`{file}` holds arrays by name, and none is named here");
            let error = Diagnostic::error(Code::DATA_FILE, message).at(path, "");
            match names {
                [only] => {
                    let end = Span { start: path.end, ..path };
                    error.fix("name it after the path", end, format!(", \"{only}\""))
                }
                _ => error.help("name one after the path, as in `load(\"plant.mat\", \"A\")`"),
            }
        }
    };
    match names {
        [] => error.note("it has no arrays"),
        _ => error.note(format!("it has {}", listed_names(names.iter(), 12))),
    }
}
