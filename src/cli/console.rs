//! Standard output and standard error, with colour where it is wanted.

use std::io::{self, ErrorKind, Write};
use std::sync::{Mutex, PoisonError};

use anstream::AutoStream;
use clap::ColorChoice;

use super::{Exit, process};
use crate::diagnostic::{Code, Diagnostic};
use crate::report::terminal;
use crate::source::Sources;

pub struct Console {
    stdout: Mutex<Box<dyn Write + Send>>,
    /// The first error in writing to standard output. Nothing is written after it.
    failure: Mutex<Option<io::Error>>,
    colors_stdout: bool,
    colors_stderr: bool,
    /// Whether a report for a program is also wanted as text, on standard error.
    pub also_text: bool,
}

impl Console {
    /// Takes over standard output, so there is only one.
    pub fn new(color: ColorChoice) -> Self {
        let wanted = |automatic| match color {
            ColorChoice::Auto => automatic != anstream::ColorChoice::Never,
            chosen => chosen == ColorChoice::Always,
        };
        let colors_stdout = wanted(AutoStream::choice(&io::stdout()));
        let colors_stderr = wanted(AutoStream::choice(&io::stderr()));
        let stdout = Mutex::new(process::claim_stdout());
        Self { stdout, failure: Mutex::new(None), colors_stdout, colors_stderr, also_text: false }
    }

    /// Prints text that may hold ANSI colours.
    pub fn print(&self, text: &str) {
        self.print_data(&styled(text, self.colors_stdout));
    }

    /// Prints text exactly as it is.
    pub fn print_data(&self, text: &str) {
        let _ = self.stdout().write_all(text.as_bytes());
    }

    /// Standard output as a stream, unbuffered.
    pub fn stdout(&self) -> impl Write + Send {
        Stdout(self)
    }

    /// Prints text that may hold ANSI colours on standard error.
    pub fn remark(&self, text: &str) {
        let _ = io::stderr().write_all(styled(text, self.colors_stderr).as_bytes());
    }

    pub fn report<'a>(
        &self,
        sources: &Sources,
        diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
    ) {
        self.remark(&terminal::full(sources, diagnostics));
    }

    /// Prints a report as JSON, and with `--also-text` what people would see in its place.
    pub fn print_json(
        &self,
        json: &str,
        sources: &Sources,
        diagnostics: &[Diagnostic],
        text: &str,
    ) {
        if self.also_text {
            self.report(sources, diagnostics);
            self.remark(text);
        }
        self.print_data(json);
    }

    /// Reports a fault outside all source text.
    pub(super) fn fail(&self, diagnostic: &Diagnostic) -> Exit {
        self.report(&Sources::default(), [diagnostic]);
        Exit::BadInput
    }

    /// The final exit status. A reader that has seen enough changes nothing, but lost output does.
    pub(super) fn finish(&self, exit: Exit) -> Exit {
        match self.failure.lock().unwrap_or_else(PoisonError::into_inner).take() {
            Some(error) if error.kind() != ErrorKind::BrokenPipe => {
                let cause = crate::files::cause(&error);
                self.fail(&Diagnostic::error(
                    Code::FILE,
                    format!("cannot write to standard output: {cause}"),
                ))
            }
            _ => exit,
        }
    }
}

fn styled(text: &str, colors: bool) -> String {
    if colors { text.to_owned() } else { anstream::adapter::strip_str(text).to_string() }
}

struct Stdout<'a>(&'a Console);

impl Write for Stdout<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut failure = self.0.failure.lock().unwrap_or_else(PoisonError::into_inner);
        if failure.is_none() {
            let mut stdout = self.0.stdout.lock().unwrap_or_else(PoisonError::into_inner);
            *failure = stdout.write_all(bytes).and_then(|()| stdout.flush()).err();
        }
        failure.as_ref().map_or(Ok(bytes.len()), |error| Err(error.kind().into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
