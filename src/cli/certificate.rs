//! `ctrc check --certificate` and `ctrc recheck`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::flags::{Format, Settings};
use super::{Console, Ending, Exit};
use crate::check::Checked;
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::files;
use crate::interchange::certificate::{self, Certificate};
use crate::kernel::{Conclusion, Ledger, Ruling, Theory, Verdict};
use crate::report::summary;

/// The flag that `ctrc check` takes on behalf of this module.
#[derive(Args)]
pub struct Output {
    /// Write the evidence to this file, for `ctrc recheck`
    #[arg(long, value_name = "OUT")]
    certificate: Option<PathBuf>,
}

/// Confirm a file's checks from a certificate, with no solver and no search
#[derive(Args)]
#[command(after_help = "\
Examples:
  ctrc check platoon.ctr --set M=5 --certificate platoon.json
  ctrc recheck platoon.ctr platoon.json --set M=5

Exit status: 0 proved, 1 not proved by this certificate, 2 a file cannot be read.")]
pub struct Arguments {
    /// The .ctr file, or - for standard input
    file: PathBuf,

    /// What `ctrc check --certificate` wrote, or - for standard input
    certificate: PathBuf,

    #[command(flatten)]
    settings: Settings,
}

impl Output {
    pub fn is_wanted(&self) -> bool {
        self.certificate.is_some()
    }

    /// Fails before the work is done, if the certificate of these files has no place to go.
    pub fn require_place(&self, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
        let Some(path) = &self.certificate else { return Ok(()) };
        let usage = |message| Err(Diagnostic::error(Code::USAGE, message));
        match inputs {
            _ if files::is_standard_stream(path) => usage("`--certificate` needs a file's name"),
            [input] => files::require_place(path, [input.as_path()]),
            _ => usage("a certificate is for one file, so check the files one by one"),
        }
    }

    /// A file with an error has no evidence, and leaves an earlier certificate as it is.
    pub fn write(&self, checked: &Checked, settings: &Settings) -> Result<(), Diagnostic> {
        let is_compiled = !checked.has_errors() && !checked.is_cut_short;
        let Some(path) = self.certificate.as_ref().filter(|_| is_compiled) else {
            return Ok(());
        };
        files::require_place(path, checked.sources.paths())?;
        let checks = checked.outcomes.iter().map(|it| (&*it.network.name, &*it.evidence));
        files::write_atomically_with(path, |file| {
            certificate::write(file, &as_typed(settings), checks)
        })
    }
}

impl Arguments {
    pub(super) fn run(self, console: &Console) -> Ending {
        let program = self.settings.load(&self.file, Format::Human, console)?;
        let mut certificate = read(&self.certificate).map_err(|fault| console.fail(&fault))?;
        console.report(&program.sources, &program.diagnostics);
        let mut exit = Exit::Success;
        for network in &program.networks {
            let (theory, evidence) = (Theory::new(network), certificate.take(&network.name));
            let mut ledger = Ledger::new(&theory);
            ledger.admit(evidence.as_deref().unwrap_or_default());
            let conclusion = ledger.conclude();
            let details = if conclusion.verdict == Verdict::Verified {
                let mut origins = Vec::from_iter(theory.obligations().map(|it| theory[it].origin));
                origins.dedup();
                format!("{}, by the certificate", counted(origins.len(), "obligation"))
            } else {
                let mut fault = first_fault(&theory, &conclusion);
                if evidence.is_none() {
                    fault = fault.note(format!("it has no check named `{}`", network.name));
                }
                console.report(&program.sources, [&self.advise(fault, &certificate)]);
                exit = Exit::Failed;
                match conclusion.verdict {
                    Verdict::Unknown => "not proved by the certificate".to_owned(),
                    _ => "by the certificate".to_owned(),
                }
            };
            let verdict = summary::verdict(conclusion.verdict);
            console.print(&format!("{verdict} {} ({details})\n", network.name));
        }
        Ok(exit)
    }

    fn advise(&self, fault: Diagnostic, certificate: &Certificate) -> Diagnostic {
        match &certificate.settings[..] {
            _ if fault.code != Code::UNPROVED => fault,
            same if same == as_typed(&self.settings) => fault
                .help("if the design has changed, make a new one with `ctrc check --certificate`"),
            [] => fault.help("it was made without `--set`"),
            others => {
                let flags = others.iter().map(|it| format!("`--set {}`", it.escape_debug()));
                fault.help(format!("it was made with {}", Vec::from_iter(flags).join(" and ")))
            }
        }
    }
}

fn as_typed(settings: &Settings) -> Vec<String> {
    settings.list(true).iter().map(|it| format!("{}={}", it.name, it.value)).collect()
}

fn read(path: &Path) -> Result<Certificate, Diagnostic> {
    Certificate::read(files::open_input(path)?).map_err(|error| {
        let cause = error.to_string().replace(char::is_control, " ");
        let message = format!("cannot read `{}` as a certificate: {cause}", files::name(path));
        Diagnostic::error(Code::FILE, message)
    })
}

/// Names the earliest goal that stands in the way of `verified`.
fn first_fault(theory: &Theory, conclusion: &Conclusion) -> Diagnostic {
    let network = &theory.network;
    let faults = theory.obligations().zip(&conclusion.rulings).filter_map(|(rule, &ruling)| {
        let (Ruling::Refuted { step } | Ruling::Open { step }) = ruling else { return None };
        (ruling.verdict() == conclusion.verdict).then_some(())?;
        Some((step, theory[rule].place, theory[rule].origin?))
    });
    let Some((step, _, origin)) = faults.min() else {
        let (code, finding) = match conclusion.verdict {
            Verdict::Vacuous => (Code::VACUOUS, "shows that they cannot"),
            _ => (Code::UNPROVED, "does not show that they can"),
        };
        let message = format!(
            "the facts of `{}` must hold together, but the certificate {finding}",
            network.name
        );
        return Diagnostic::error(code, message).at(network.span, "");
    };
    let (code, finding) = match conclusion.verdict {
        Verdict::Refuted => (Code::REFUTED, "refutes"),
        _ => (Code::UNPROVED, "does not prove"),
    };
    let clause = origin.clause(network);
    let noun = clause.kind.noun();
    let subject = match &clause.label {
        Some(label) => format!("{noun} `{label}`"),
        None => format!("this {noun}"),
    };
    let owner = network.owner_name(origin.owner);
    let message = format!("the certificate {finding} {subject} of `{owner}`");
    Diagnostic::error(code, message).at(origin.condition(network).span, format!("at step {step}"))
}
