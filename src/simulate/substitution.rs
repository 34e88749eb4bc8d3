//! What a command runs, and the models and programs that stand in for its parts.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use crate::diagnostic::{Code, Diagnostic, closest, listed_names};
use crate::elaborate::{Expression, Program, QueryResult};
use crate::ir::{Contract, Network};

/// The contract, system or model that a command names.
pub struct Subject {
    pub contract: Arc<Contract>,
    pub network: Option<Arc<Network>>,
}

/// One `--use` or `--program`.
#[derive(Clone)]
pub struct Substitution {
    /// A part, an array of parts, or a contract.
    pub target: String,
    /// The name of a model, or a command.
    pub substitute: String,
}

/// Finds the substitute of each part while a network is flattened. By default there are none.
#[derive(Default)]
pub struct Substitutions<'a> {
    program: Option<&'a mut Program>,
    /// The models, then the programs.
    all: Vec<&'a Substitution>,
    model_count: usize,
    is_used: Vec<bool>,
    models: FxHashMap<(usize, *const Contract), Arc<Network>>,
}

pub(super) enum Substitute {
    /// With the index of its substitution.
    Model(usize, Arc<Network>),
    Program(String),
}

impl Subject {
    pub fn find(program: &mut Program, name: &str) -> QueryResult<Self> {
        if let Some(network) = program.networks.iter().find(|it| it.name == name.trim()) {
            return Ok(Self::of(network));
        }
        let found = program.instantiate(name)?;
        Ok(Self { contract: found.contract, network: found.network })
    }

    pub fn of(network: &Arc<Network>) -> Self {
        Self { contract: network.contract.clone(), network: Some(network.clone()) }
    }

    pub fn name(&self) -> &str {
        self.network.as_ref().map_or(&self.contract.name, |network| &network.name)
    }

    pub fn expression(&self, program: &mut Program, text: &str) -> QueryResult<Expression> {
        match &self.network {
            Some(network) => program.network_expression(network, text),
            None => program.contract_expression(&self.contract, text),
        }
    }
}

impl<'a> Substitutions<'a> {
    pub fn new(
        program: &'a mut Program,
        models: &'a [Substitution],
        programs: &'a [Substitution],
    ) -> Self {
        let all = Vec::from_iter(models.iter().chain(programs));
        let is_used = vec![false; all.len()];
        Self { program: Some(program), all, model_count: models.len(), is_used, ..Self::default() }
    }

    /// The most specific substitution for a part, and of equals the last. A system that is being
    /// flattened (`within`) is not put into itself.
    pub(super) fn substitute(
        &mut self,
        path: &str,
        part: &Subject,
        within: &[usize],
    ) -> QueryResult<Option<Substitute>> {
        let mut best = None;
        for (index, substitution) in self.all.iter().enumerate() {
            if let Some(rank) =
                fit(&substitution.target, path, part).filter(|_| !within.contains(&index))
            {
                self.is_used[index] = true;
                best = best.max(Some((rank, index)));
            }
        }
        let Some(((_, index), program)) = best.zip(self.program.as_mut()) else { return Ok(None) };
        let substitute = &self.all[index].substitute;
        if index >= self.model_count {
            return Ok(Some(Substitute::Program(substitute.clone())));
        }
        let model = match self.models.entry((index, Arc::as_ptr(&part.contract))) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(program.model_for(substitute, &part.contract)?),
        };
        Ok(Some(Substitute::Model(index, model.clone())))
    }

    /// Fails if a substitution names no part.
    pub(super) fn finish(self, circuit: &Circuit) -> QueryResult<()> {
        let Some(index) = self.is_used.iter().position(|is_used| !is_used) else { return Ok(()) };
        let flag = if index < self.model_count { "--use" } else { "--program" };
        let (target, parts) = (&self.all[index].target, &circuit.components[1..]);
        let mut paths = Vec::from_iter(parts.iter().map(|part| part.path.as_str()));
        paths.retain(|path| !path.is_empty());
        paths.dedup();
        let arrays = paths.iter().map(|path| bare(path, '['));
        let contracts = parts.iter().map(|part| bare(&part.contract.name, '('));
        let help = match closest(target, arrays.chain(contracts).chain(paths.iter().copied())) {
            Some(near) => format!("did you mean `{near}`?"),
            None if paths.is_empty() => "it has no parts".to_owned(),
            None => format!("it has {}", listed_names(paths.iter(), 6)),
        };
        let message = format!(
            "`{flag}` names `{target}`, which is no part of `{}` and no contract of one",
            circuit.name
        );
        Err(vec![Diagnostic::error(Code::USAGE, message).help(help)])
    }
}

/// How specifically a target names a part: by its contract, by its array, or exactly.
fn fit(target: &str, path: &str, part: &Subject) -> Option<usize> {
    let pairs = || target.split('.').zip(path.split('.'));
    let names_path = target.split('.').count() == path.split('.').count()
        && pairs().all(|(wanted, own)| wanted == own || wanted == bare(own, '['));
    if names_path {
        return Some(2 + pairs().filter(|(wanted, own)| wanted == own).count());
    }
    let names = [&part.contract.name, part.name()];
    let unqualified = |name: &str| bare(name, '(').rsplit('.').next().map(str::to_owned);
    if target.contains('(') {
        return names.contains(&target).then_some(1);
    }
    let is_path = target.contains('[');
    (!is_path && names.iter().any(|name| unqualified(name) == unqualified(target))).then_some(0)
}

fn bare(name: &str, bracket: char) -> &str {
    name.split(bracket).next().unwrap_or(name)
}
