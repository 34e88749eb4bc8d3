//! `ctrc export`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum};

use super::flags::{Format, Settings, Solving};
use super::{Console, Ending, Exit};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::elaborate::Program;
use crate::files;
use crate::interchange::export::{ir, lp, smt2, smt2_proof, stretches};
use crate::ir::Network;
use crate::verify::{DEFAULT_DEPTH, Options, Outcome, Rules, Verdict, verify};

/// Write a file's obligations for another solver to audit, or its IR
#[derive(Args)]
#[command(after_help = "\
Examples:
  ctrc export platoon.ctr --to smt2 | z3 -in
  ctrc export platoon.ctr --to lp --output lps
  ctrc export platoon.ctr --to ir --set M=3")]
pub struct Arguments {
    /// The .ctr file, or - for standard input
    file: PathBuf,

    /// What to write
    #[arg(long, value_enum)]
    to: Target,

    /// The file to write, or for LP files their folder [default: standard output, or FILE-lp]
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,

    #[command(flatten)]
    settings: Settings,

    /// In SMT-LIB, also ask whether the facts can hold together, to which the answer should be `sat`
    #[arg(long)]
    vacuity: bool,

    /// The greatest depth of induction, where there are facts on fixed times
    #[arg(long, value_name = "N", default_value_t = DEFAULT_DEPTH)]
    depth: u32,

    #[command(flatten)]
    solving: Solving,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// One SMT-LIB script, in which `unsat` means that an obligation holds
    Smt2,
    /// One LP file for each inequality to prove; its optimum is the worst value
    Lp,
    /// The contracts and wires, with all parameters and loops worked out
    Ir,
}

impl Arguments {
    pub(super) fn run(self, console: &Console) -> Ending {
        let program = self.settings.load(&self.file, Format::Human, console)?;
        let fail = |fault: Diagnostic| Format::Human.fail(console, &program.sources, vec![fault]);
        let networks = program.networks.iter();
        let text = match self.to {
            Target::Lp => {
                return self
                    .write_lp_files(&program, console)
                    .map(|()| Exit::Success)
                    .map_err(fail);
            }
            Target::Ir => Vec::from_iter(networks.map(|network| ir::text(network))).join("\n"),
            Target::Smt2 => {
                let scripts = networks.map(|network| self.script(&program, network));
                smt2::HEADER.to_owned() + &scripts.collect::<Result<String, _>>().map_err(fail)?
            }
        };
        match self.output.as_deref().filter(|path| !files::is_standard_stream(path)) {
            Some(path) => files::require_place(path, program.sources.paths())
                .and_then(|()| files::write_atomically(path, text.as_bytes()))
                .map_err(fail)?,
            None => console.print_data(&text),
        }
        Ok(Exit::Success)
    }

    /// The outcome is there if facts on fixed times make the queries depend on it.
    fn plan(&self, program: &Program, network: &Arc<Network>) -> (Rules, Option<Outcome>) {
        let rules = Rules::new(network);
        let options = Options { depth: self.depth, certificate: true, ..Options::default() };
        let check = || verify(network, &program.sources, &self.solving.solver(), &options);
        let outcome = rules.has_fixed_facts.then(check);
        (rules, outcome)
    }

    fn script(&self, program: &Program, network: &Arc<Network>) -> Result<String, Diagnostic> {
        let ((rules, outcome), sources) = (self.plan(program, network), &program.sources);
        let queries = match outcome.as_ref().filter(|it| rests_on_invariant(it)) {
            Some(outcome) => {
                smt2_proof::proof(&rules, sources, &outcome.evidence).ok_or_else(|| {
                    let message =
                        format!("the invariant of `{}` is too large to write out", network.name);
                    let help = "`ctrc check --certificate` writes it in a short form";
                    Diagnostic::error(Code::LIMIT, message).at(network.span, "").help(help)
                })?
            }
            None => {
                let stretches = stretches(&rules, outcome.as_ref());
                stretches.iter().map(|it| smt2::obligations(&rules, sources, it)).collect()
            }
        };
        Ok(queries + &if self.vacuity { smt2::vacuity(&rules) } else { String::new() })
    }

    fn write_lp_files(&self, program: &Program, console: &Console) -> Result<(), Diagnostic> {
        let plan = |network: &Arc<Network>| {
            let (rules, outcome) = self.plan(program, network);
            let mut stretches = stretches(&rules, outcome.as_ref());
            if outcome.as_ref().is_some_and(rests_on_invariant) {
                stretches.truncate(1);
                let name = &network.name;
                console.remark(&format!("`{name}` gets only its first steps; `--to smt2` has the invariant for the rest\n"));
            }
            (rules, stretches)
        };
        let plans = Vec::from_iter(program.networks.iter().map(plan));
        plans.iter().try_for_each(|(rules, stretches)| lp::ensure_convex(rules, stretches))?;
        let stem = self.file.file_stem().filter(|_| !files::is_standard_stream(&self.file));
        let default =
            || format!("{}-lp", Path::new(stem.unwrap_or("stdin".as_ref())).display()).into();
        let folder = self.output.clone().unwrap_or_else(default);
        std::fs::create_dir_all(&folder).map_err(|error| files::unwritable(&folder, &error))?;

        let mut count = 0;
        for (rules, stretches) in &plans {
            for (stretch, &goal) in
                stretches.iter().flat_map(|s| s.goals.iter().map(move |goal| (s, goal)))
            {
                count += 1;
                let text = lp::file(rules, &program.sources, stretch, goal);
                files::write_atomically(
                    &folder.join(format!("goal-{count:05}.lp")),
                    text.as_bytes(),
                )?;
            }
        }
        console.print(&format!("wrote {} to {}\n", counted(count, "LP file"), folder.display()));
        if folder.join(format!("goal-{:05}.lp", count + 1)).exists() {
            console.remark("the files numbered after these are left from an earlier export\n");
        }
        Ok(())
    }
}

fn rests_on_invariant(outcome: &Outcome) -> bool {
    outcome.has_loop_invariant && outcome.verdict == Verdict::Verified
}
