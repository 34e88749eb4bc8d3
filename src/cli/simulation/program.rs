//! The user's programs as child processes, none of which outlives ctrc.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use crate::cli::process::spawn;
use crate::diagnostic::{Code, Diagnostic};
use crate::files;
use crate::simulate::{Body, Circuit, quoted};

const LONGEST_REPLY: u64 = 16 << 20;
/// How long a program has to end by itself once its input or its output is closed.
const GRACE: Duration = Duration::from_secs(2);

/// One process for each component that a program plays.
pub struct Programs {
    running: BTreeMap<usize, Running>,
    timeout: Duration,
    _keeper: Option<Keeper>,
}

struct Running {
    child: Child,
    /// Dropping this closes the program's input.
    requests: Option<Sender<String>>,
    replies: Receiver<String>,
}

impl Programs {
    pub fn start(circuit: &Circuit, timeout: Duration) -> Result<Self, Diagnostic> {
        let (mut running, mut keeper) = (BTreeMap::new(), None);
        for (index, component) in circuit.components.iter().enumerate() {
            let Body::Program(command) = &component.body else { continue };
            let fault = |cause: String| {
                let message =
                    format!("cannot start `{command}` for `{}`: {cause}", circuit.title(index));
                Diagnostic::error(Code::PROGRAM, message)
                    .help("no shell reads the command, so write it as `python3 law.py` or `./law`")
            };
            let words = self::words(command).unwrap_or_default();
            let (name, arguments) =
                words.split_first().ok_or_else(|| fault("its quotes do not match".to_owned()))?;
            let mut process = Command::new(name);
            let started = Keeper::adopt(&mut keeper, process.args(arguments))
                .and_then(|()| Running::start(&mut process));
            running.insert(index, started.map_err(|error| fault(files::cause(&error)))?);
        }
        Ok(Self { running, timeout, _keeper: keeper })
    }

    /// A component's reply to a request, or what its program did instead.
    pub fn exchange(&mut self, component: usize, request: String) -> Result<String, String> {
        let program = self.running.get_mut(&component).ok_or("was not started")?;
        program.requests.iter().for_each(|requests| _ = requests.send(request.clone() + "\n"));
        program.replies.recv_timeout(self.timeout).map_err(|error| match error {
            RecvTimeoutError::Timeout => {
                format!("gave no reply within {} s", self.timeout.as_secs_f64())
            }
            RecvTimeoutError::Disconnected => match program.wait(Instant::now() + GRACE) {
                Some(status) => format!("{} before it replied", ending(status)),
                None => "closed its output before it replied".to_owned(),
            },
        })
    }

    /// Lets the programs end. A line too many means that some reply was taken for a later step.
    pub fn finish(&mut self, circuit: &Circuit) -> Result<(), Diagnostic> {
        self.running.values_mut().for_each(|program| program.requests = None);
        let deadline = Instant::now() + GRACE;
        for (&component, program) in &mut self.running {
            let extra =
                program.replies.recv_timeout(deadline.saturating_duration_since(Instant::now()));
            let what = match (extra, program.wait(deadline)) {
                (Ok(line), _) => {
                    format!("wrote more lines than it was asked for, such as `{}`", quoted(&line))
                }
                (_, Some(status)) if !status.success() => {
                    format!("{} after the last step", ending(status))
                }
                _ => continue,
            };
            let message = format!("the program for `{}` {what}", circuit.title(component));
            return Err(Diagnostic::error(Code::PROGRAM, message)
                .help("it must write one line for each step, and end when its input does"));
        }
        Ok(())
    }
}

impl Running {
    fn start(command: &mut Command) -> io::Result<Self> {
        let mut child = spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()))?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let ((requests, asked), (answered, replies)) = (channel(), channel());
        let running = Self { child, requests: Some(requests), replies };
        // Either pipe can block for good, so a thread of its own waits on them.
        let (input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        std::thread::Builder::new().spawn(move || relay(input, output, &asked, &answered))?;
        Ok(running)
    }

    fn wait(&mut self, deadline: Instant) -> Option<ExitStatus> {
        loop {
            match self.child.try_wait() {
                Ok(None) if Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(2))
                }
                ended => return ended.ok()?,
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Passes each request on and a line back. After the last, passes on a line that is left over.
fn relay(
    mut input: ChildStdin,
    output: ChildStdout,
    requests: &Receiver<String>,
    replies: &Sender<String>,
) {
    let mut output = BufReader::new(output);
    let mut next_line = || {
        let mut line = Vec::new();
        let length = output.by_ref().take(LONGEST_REPLY).read_until(b'\n', &mut line).ok()?;
        (length > 0).then(|| String::from_utf8_lossy(&line).into_owned())
    };
    for request in requests {
        // A program that has stopped reading may still have said why.
        let _ = input.write_all(request.as_bytes());
        if next_line().and_then(|line| replies.send(line).ok()).is_none() {
            return;
        }
    }
    drop(input);
    if let Some(line) = std::iter::from_fn(next_line).find(|line| !line.trim().is_empty()) {
        let _ = replies.send(line);
    }
}

/// Splits a command at spaces outside quotes. `None` if a quote is never closed.
pub fn words(command: &str) -> Option<Vec<String>> {
    shlex::split(&with_literal_backslashes(command))
}

/// Doubles each backslash that parts a Windows path, so that it is not taken for an escape.
fn with_literal_backslashes(command: &str) -> String {
    let (mut text, mut quote) = (String::new(), None);
    let mut characters = command.chars().peekable();
    while let Some(c) = characters.next() {
        text.push(c);
        match c {
            '\\' if quote != Some('\'') => {
                let starts_word = text[..text.len() - 1]
                    .chars()
                    .next_back()
                    .is_none_or(|it| it == ' ' || it == '"');
                let is_escaped = |next: &char| match next {
                    '"' => true,
                    // `\\server\share` keeps both.
                    '\\' => !cfg!(windows) && !starts_word,
                    _ => {
                        !cfg!(windows)
                            && next.is_ascii()
                            && !next.is_alphanumeric()
                            && !"._-".contains(*next)
                    }
                };
                text.push(characters.next_if(is_escaped).unwrap_or('\\'));
            }
            '"' | '\'' if quote.is_none() => quote = Some(c),
            _ if quote == Some(c) => quote = None,
            _ => {}
        }
    }
    text
}

fn ending(status: ExitStatus) -> String {
    match status.code() {
        Some(code) => format!("ended with status {code}"),
        None => format!("was ended by {}", status.to_string().replace(':', "")),
    }
}

/// A shell that leads the programs' process group, and kills it when its input ends. The system
/// closes that input however ctrc ends, so this also holds for Ctrl-C and for `kill -9`.
struct Keeper(Child);

impl Keeper {
    /// Makes a command start in the keeper's group, and starts the keeper if there is none.
    #[cfg(unix)]
    fn adopt(keeper: &mut Option<Self>, command: &mut Command) -> io::Result<()> {
        use std::os::unix::process::CommandExt;

        if keeper.is_none() {
            let mut shell = Command::new("/bin/sh");
            shell.args(["-c", "trap '' HUP; read line; kill -s KILL 0"]).process_group(0);
            shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
            *keeper = Some(Self(shell.spawn()?));
        }
        keeper.iter().for_each(|Self(shell)| _ = command.process_group(shell.id() as i32));
        Ok(())
    }

    #[cfg(not(unix))]
    fn adopt(_: &mut Option<Self>, _: &mut Command) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        // Waiting closes its input first.
        let _ = self.0.wait();
    }
}
