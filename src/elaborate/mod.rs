//! From the tree to the IR: names, constants, units, shapes, wiring and causality.
//!
//! Three layers share one [`World`]. `resolve` reads each definition once, without arguments, and
//! finds the faults that no argument could mend. `evaluate` turns expressions into values and
//! conditions. `build` runs a definition for one list of arguments and makes its IR. Each imports
//! only from those before it, and from the files beside them. Of those, the tables that the world
//! holds (`units`, `modules`, `instance`) know nothing of it.

mod build;
mod builder;
mod data;
mod data_files;
mod errors;
mod evaluate;
mod expressions;
mod imports;
mod instance;
mod instance_names;
mod limits;
mod lookup;
mod unit_names;

mod modules;
mod numeric;
mod queries;
mod recording;
mod resolve;
mod scopes;
mod settings;
mod show;
mod strictness;
mod symbols;
#[cfg(test)]
mod tests;
mod unit_products;
mod units;
mod value;
mod world;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::Network;
use crate::source::{Loader, SourceFile, Sources, Span};
use crate::stop::Stop;
use crate::syntax::ast::{DefinitionKind, Name, StatementKind};

pub use expressions::{Expression, ExpressionEntry};
pub use imports::library_modules;
pub use queries::{Program, Quantity, QueryResult};
pub use settings::Setting;
pub use symbols::{Occurrence, Symbol, SymbolKind, Symbols};

use evaluate::Frame;
use modules::{DefinitionId, ModuleId};
use world::World;

/// A file to elaborate, and how.
pub struct Request<'a> {
    pub root: SourceFile,
    pub settings: &'a [Setting],
    pub loader: &'a dyn Loader,
    /// Whether to index every name, for an editor.
    pub record_symbols: bool,
    pub stop: Stop,
}

impl<'a> Request<'a> {
    pub fn new(root: SourceFile, settings: &'a [Setting], loader: &'a dyn Loader) -> Self {
        Self { root, settings, loader, record_symbols: false, stop: Stop::default() }
    }
}

/// Parses and elaborates a file with its imports. It needs a stack of 256 MB.
pub fn elaborate(request: Request) -> Program {
    let mut world = World::new(request.record_symbols);
    world.budget.stop = request.stop;
    world.load_root(request.root, request.loader);
    let applied_settings = world.apply_settings(request.settings);
    if request.record_symbols {
        world.prelude();
    }
    let unused = resolve::resolve(&mut world);
    world.read_data_files(&unused.loads, request.loader);
    let mut networks = world.elaborate_root();
    let is_cut_short = world.diagnostics.iter().any(|it| it.code == Code::UNPROVED);
    networks.retain(|_| !is_cut_short);
    let unreached = world.unreached();
    // Beside an error, an unused name is most likely a consequence of it.
    if !is_cut_short && !world.diagnostics.iter().any(Diagnostic::is_error) {
        unused.warnings(!networks.is_empty()).for_each(|warning| world.report(warning));
        if networks.is_empty() {
            let warning = nothing_to_check(&world);
            world.diagnostics.push(warning);
        }
    }
    let symbols = world.finish_symbols();
    let mut diagnostics = std::mem::take(&mut world.diagnostics);
    strictness::fold(&world, &mut diagnostics);
    drop_consequences_of_syntax_errors(&mut diagnostics);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span().map(|span| (span.file, span.start)));
    let sources = std::mem::take(&mut world.sources);
    Program {
        sources,
        diagnostics,
        networks,
        applied_settings,
        unreached,
        is_cut_short,
        symbols,
        world,
    }
}

impl Symbols {
    /// Indexes a file and its imports without running any definition, so that the time does not
    /// grow with the size of a network. Of the faults, it finds those of syntax and of names.
    pub fn index(root: SourceFile, loader: &dyn Loader) -> (Self, Sources, Vec<Diagnostic>) {
        let mut world = World::new(true);
        world.load_root(root, loader);
        world.prelude();
        let usage = resolve::resolve(&mut world);
        world.read_data_files(&usage.loads, loader);
        (world.finish_symbols(), world.sources, world.diagnostics)
    }
}

impl World {
    /// Works out every item of the root file that needs no argument.
    fn elaborate_root(&mut self) -> Vec<Arc<Network>> {
        let tree = self.module(ModuleId::ROOT).tree.clone();
        for (index, statement) in tree.statements.iter().enumerate() {
            match statement.kind {
                StatementKind::Const { .. } => drop(self.constant(ModuleId::ROOT, index)),
                StatementKind::Unit { .. } => drop(self.declared_unit(ModuleId::ROOT, index)),
                _ => {}
            }
        }
        let mut checks = build::Checks::default();
        for (index, statement) in tree.statements.iter().enumerate() {
            let outcome = match &statement.kind {
                StatementKind::Definition(definition)
                    if definition.parameters.iter().all(|it| it.default.is_some()) =>
                {
                    let id = DefinitionId { module: ModuleId::ROOT, index };
                    self.instantiate(id, Vec::new(), None).and_then(|built| checks.add(&built))
                }
                StatementKind::Check { subject, refines } => {
                    let mut frame = Frame::new(self, ModuleId::ROOT);
                    frame.check(subject, refines.as_ref(), statement.span, &mut checks)
                }
                _ => Ok(()),
            };
            // A check that went missing with no error would pass for a success.
            if outcome.is_err() && !self.diagnostics.iter().any(Diagnostic::is_error) {
                let error = Diagnostic::error(Code::LIMIT, "ctrc cannot work this out");
                self.stop(
                    error.at(statement.span, "").note("that it gives no reason is a bug in ctrc"),
                );
            }
        }
        checks.networks
    }

    fn unreached(&self) -> Vec<Name> {
        let built: FxHashSet<_> =
            self.instances.finished.iter().map(|it| it.key.definition).collect();
        // After an error, a definition may be named by a check and still have no instance.
        let is_certain = !self.diagnostics.iter().any(Diagnostic::is_error);
        let definitions =
            self.module(ModuleId::ROOT).definitions().filter(|&(index, definition)| {
                let is_built = built.contains(&DefinitionId { module: ModuleId::ROOT, index });
                is_certain && definition.kind != DefinitionKind::Contract && !is_built
            });
        definitions.map(|(_, definition)| definition.name.clone()).collect()
    }
}

/// After a syntax error such as `[1 -2]` the parser goes on with a guess. Errors about the shape or
/// the value of that guess would mislead.
fn drop_consequences_of_syntax_errors(diagnostics: &mut Vec<Diagnostic>) {
    let is_syntax_error = |it: &&Diagnostic| it.code == Code::SYNTAX && it.is_error();
    let syntax_errors: Vec<Span> =
        diagnostics.iter().filter(is_syntax_error).filter_map(Diagnostic::span).collect();
    let has_syntax_error = |at: Span| {
        syntax_errors
            .iter()
            .any(|error| error.file == at.file && at.start <= error.start && error.end <= at.end)
    };
    diagnostics.retain(|it| {
        let mut labels = it.primary.iter().chain(&it.related);
        ![Code::NEVER_HOLDS, Code::SHAPE_MISMATCH].contains(&it.code)
            || !labels.any(|label| has_syntax_error(label.span))
    });
}

fn nothing_to_check(world: &World) -> Diagnostic {
    let root = world.module(ModuleId::ROOT);
    let definitions = || root.definitions().map(|(_, definition)| definition);
    let warning = Diagnostic::warning(Code::NOTHING_TO_CHECK, "this file has nothing to check");
    if let Some(network) = definitions().find(|it| it.kind != DefinitionKind::Contract) {
        let parameters: Vec<&str> = network.parameters.iter().map(|it| &*it.name.text).collect();
        let usage = format!("{}({})", network.name.text, parameters.join(", "));
        return warning
            .at(network.name.span, "this needs arguments, and nothing gives them")
            .help(format!("add `check {usage};` with a value for each parameter"));
    }
    match definitions().next() {
        Some(contract) => warning.at(contract.name.span, "a contract alone claims nothing"),
        None => warning.at(Span::new(root.file, 0..0), ""),
    }
    .help("add a `system`, a `model`, or `check A refines B;`")
}
