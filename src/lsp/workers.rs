//! Hands stale documents to other threads, and takes their results in.
//!
//! Each document compiles on a thread of its own, so a long check delays no syntax error. Checks
//! share the pool and run one at a time: the latest edit goes first, and stops whatever is running.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};

use super::analysis::Analysis;
use super::document::{Document, Revision, Stage};
use super::verdicts::{self, Margins, Verdicts};
use super::workspace::Workspace;
use super::{Event, deep_thread, guarded};
use crate::check::Checked;
use crate::diagnostic::Code;
use crate::elaborate::Program;
use crate::lp::{Backend, Solver, Stop};
use crate::verify::Options;

/// One hard check must not keep the other documents waiting for ever.
const TIME_LIMIT: Duration = Duration::from_secs(60);
const MOST_COMPILERS: usize = 4;
/// Not every step of compiling can be stopped, so a second thread may overtake the first.
const MOST_COMPILERS_OF_A_DOCUMENT: usize = 2;

pub struct Workers {
    events: Sender<Event>,
    jobs: Sender<Job>,
    /// The revisions that are being compiled, each with the URI of its document.
    compiling: Vec<(u64, String, Stop)>,
    running: Option<Running>,
}

/// The other end of [`Workers`]. It runs until they are dropped.
pub struct Checker {
    events: Sender<Event>,
    jobs: Receiver<Job>,
}

/// The checks of one revision. The greatest is the most urgent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    is_for_verdicts: bool,
    revision: u64,
}

struct Job {
    task: Task,
    program: Arc<Program>,
    stop: Stop,
}

struct Running {
    task: Task,
    stop: Stop,
    is_cancelled: bool,
}

pub struct Finished {
    pub revision: u64,
    is_a_check: bool,
    pub product: Result<Product, String>,
}

pub enum Product {
    Compiled(Box<Analysis>, Arc<Program>),
    Verdicts(Verdicts),
    Margins(Margins),
}

impl Workers {
    pub fn new(events: Sender<Event>) -> (Self, Checker) {
        let (sender, jobs) = crossbeam_channel::unbounded();
        let checker = Checker { events: events.clone(), jobs };
        (Self { events, jobs: sender, compiling: Vec::new(), running: None }, checker)
    }

    /// Frees the worker that has finished, and tells whether its result is whole.
    pub fn accept(&mut self, finished: &Finished) -> bool {
        if finished.is_a_check {
            return self.running.take().is_some_and(|running| !running.is_cancelled);
        }
        let at = self.compiling.iter().position(|it| it.0 == finished.revision);
        at.is_some_and(|at| !self.compiling.remove(at).2.is_requested())
    }

    /// Starts the most urgent work, and stops what is no longer that.
    pub fn assign(&mut self, workspace: &Workspace) {
        let mut documents = Vec::from_iter(workspace.documents.values());
        documents.sort_by_key(|document| std::cmp::Reverse(document.revision.number));
        let is_outdated = |revision| documents.iter().all(|it| it.revision.number != revision);
        self.compiling.iter().filter(|it| is_outdated(it.0)).for_each(|it| it.2.request());
        for document in documents.iter().filter(|it| it.revision.stage() == Stage::Edited) {
            if self.has_room_for(document) {
                self.compile(document, workspace);
            }
        }
        let next = documents.iter().filter_map(|it| task(&it.revision)).max_by_key(|it| it.0);
        match (&mut self.running, next) {
            (Some(running), Some((task, _))) if running.task == task => {}
            (Some(running), _) => {
                running.stop.request();
                running.is_cancelled = true;
            }
            (None, Some((task, program))) => {
                let stop = Stop::after(Some(TIME_LIMIT));
                self.jobs.send(Job { task, program: program.clone(), stop: stop.clone() }).ok();
                self.running = Some(Running { task, stop, is_cancelled: false });
            }
            (None, None) => {}
        }
    }

    fn has_room_for(&self, document: &Document) -> bool {
        let own = || self.compiling.iter().filter(|(_, uri, _)| *uri == document.buffer.uri);
        self.compiling.len() < MOST_COMPILERS
            && own().count() < MOST_COMPILERS_OF_A_DOCUMENT
            && own().all(|&(revision, ..)| revision != document.revision.number)
    }

    fn compile(&mut self, document: &Document, workspace: &Workspace) {
        let (root, buffers) = (document.buffer.clone(), workspace.buffers.clone());
        let (events, revision) = (self.events.clone(), document.revision.number);
        let stop = Stop::default();
        self.compiling.push((revision, root.uri.clone(), stop.clone()));
        let finish = move |product| {
            events.send(Event::Finished(Finished { revision, is_a_check: false, product })).ok();
        };
        let finish_here = finish.clone();
        let started = deep_thread("compiler").spawn(move || {
            let compiled = guarded(|| Analysis::compile(&root, &buffers, stop));
            finish(compiled.map(|it| Product::Compiled(Box::new(it.0), Arc::new(it.1))));
        });
        if let Err(error) = started {
            finish_here(Err(format!("ctrc cannot start a thread to compile this file: {error}")));
        }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.running.iter().for_each(|running| running.stop.request());
    }
}

fn task(revision: &Revision) -> Option<(Task, &Arc<Program>)> {
    let is_for_verdicts = match revision.stage() {
        Stage::Compiled => true,
        Stage::Checked if revision.margins_wanted.is_some() => false,
        _ => return None,
    };
    Some((Task { is_for_verdicts, revision: revision.number }, &revision.compiled.as_ref()?.1))
}

impl Checker {
    pub fn run(self) {
        for job in self.jobs {
            let (revision, product) = (job.task.revision, guarded(|| job.run()));
            self.events
                .send(Event::Finished(Finished { revision, is_a_check: true, product }))
                .ok();
        }
    }
}

impl Job {
    fn run(&self) -> Product {
        let solver = Solver::new(Backend::default(), self.stop.clone());
        if !self.task.is_for_verdicts {
            let options = Options {
                margins: true,
                why: true,
                max_failures: usize::MAX,
                ..Options::default()
            };
            let checked = Checked::of(&self.program, &solver, &options);
            return Product::Margins(checked.outcomes.iter().map(verdicts::margins).collect());
        }
        let mut checked = Checked::of(&self.program, &solver, &Options::default());
        let compiled = checked.diagnostics.len();
        crate::design::warn_of_dead_ends(&mut checked, &solver);
        let mut verdicts = Verdicts::of(&checked);
        let warnings = checked.diagnostics.drain(compiled..);
        verdicts.diagnostics.extend(warnings.filter_map(|it| it.span().map(|span| (it, span))));
        let diagnostics = verdicts.diagnostics.iter_mut().map(|it| &mut it.0);
        for unproved in
            diagnostics.filter(|it| it.code == Code::UNPROVED && self.stop.check().is_err())
        {
            let limit = TIME_LIMIT.as_secs();
            unproved.help.retain(|help| !help.text.contains("--timeout"));
            unproved
                .notes
                .push(format!("an editor waits {limit} s; `ctrc check` has no such limit"));
        }
        Product::Verdicts(verdicts)
    }
}
