//! The names of a body, in nested scopes. What a name stands for is the business of each pass.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::syntax::ast::Name;

pub struct Scopes<T> {
    scopes: Vec<Scope>,
    pub bindings: Vec<Binding<T>>,
    /// Where names are looked up first.
    pub current: Option<ScopeId>,
    /// A parameter whose default is being read. In `dt = dt`, the default is the file's constant.
    pub passed_over: Option<usize>,
}

pub struct Binding<T> {
    pub name: Name,
    pub scope: ScopeId,
    pub local: T,
}

#[derive(Clone, Copy)]
pub struct ScopeId(usize);

/// Most scopes hold a few short names, which are found fastest by a scan of [`packed`] words.
#[derive(Default)]
struct Scope {
    parent: Option<ScopeId>,
    first_binding: usize,
    first_names: SmallVec<[(u64, usize); 8]>,
    other_names: FxHashMap<Arc<str>, usize>,
}

impl<T> Scopes<T> {
    pub fn new() -> Self {
        Self { scopes: Vec::new(), bindings: Vec::new(), current: None, passed_over: None }
    }

    /// Opens a scope inside the current one.
    pub fn open(&mut self) -> ScopeId {
        // Room for a typical body at once, rather than by three doublings.
        self.bindings.reserve(8);
        let (parent, first_binding) = (self.current, self.bindings.len());
        self.scopes.push(Scope { parent, first_binding, ..Scope::default() });
        *self.current.insert(ScopeId(self.scopes.len() - 1))
    }

    /// Forgets a scope and all that were opened after it, and hands out their bindings.
    pub fn close(&mut self, scope: ScopeId) -> impl Iterator<Item = Binding<T>> {
        let Scope { parent, first_binding, .. } = self.scopes[scope.0];
        self.current = parent;
        self.scopes.truncate(scope.0);
        self.bindings.drain(first_binding..)
    }

    /// The index of the new binding, or else of the one that the name already has in that scope.
    pub fn declare(&mut self, scope: ScopeId, name: &Name, local: T) -> Result<usize, usize> {
        let (binding, word) = (self.bindings.len(), packed(&name.text));
        if let Some(first) = self.find_in(scope, &name.text, word) {
            return Err(first);
        }
        let Scope { first_names, other_names, .. } = &mut self.scopes[scope.0];
        if first_names.len() < first_names.inline_size() {
            first_names.push((word, binding));
        } else {
            other_names.insert(name.text.clone(), binding);
        }
        self.bindings.push(Binding { name: name.clone(), scope, local });
        Ok(binding)
    }

    /// The index of the innermost binding of a name.
    pub fn find(&self, name: &str) -> Option<usize> {
        let word = packed(name);
        let mut chain = std::iter::successors(self.current, |id| self.scopes[id.0].parent);
        chain
            .find_map(|scope| self.find_in(scope, name, word))
            .filter(|&it| Some(it) != self.passed_over)
    }

    #[inline]
    fn find_in(&self, scope: ScopeId, name: &str, word: u64) -> Option<usize> {
        let Scope { first_names, other_names, .. } = &self.scopes[scope.0];
        let is_name = |&&(known, binding): &&(u64, usize)| {
            known == word && (name.len() < 8 || &*self.bindings[binding].name.text == name)
        };
        match first_names.iter().find(is_name) {
            Some(&(_, binding)) => Some(binding),
            None if other_names.is_empty() => None,
            None => other_names.get(name).copied(),
        }
    }

    pub fn get(&self, name: &str) -> Option<&Binding<T>> {
        self.find(name).map(|binding| &self.bindings[binding])
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.bindings.iter().map(|binding| &*binding.name.text)
    }
}

/// The first 8 bytes of a name. No name holds a zero byte, so this is all of a shorter one.
fn packed(name: &str) -> u64 {
    name.bytes().take(8).fold(0, |word, byte| word << 8 | u64::from(byte))
}
