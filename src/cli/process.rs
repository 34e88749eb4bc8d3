//! Keeps CBC away from the process's signals and standard output.

use std::io::{self, Write};
use std::process::{Child, Command};

#[cfg(unix)]
use nix::sys::signal::{SigSet, SigmaskHow, Signal};

#[cfg(unix)]
fn interrupts() -> SigSet {
    Signal::SIGINT | Signal::SIGTERM
}

/// Makes Ctrl-C and `kill` end the process as soon as no file is half written. CBC installs a
/// handler of its own that would swallow Ctrl-C, so the signals are blocked everywhere and awaited
/// on one thread. Call this before others start.
#[cfg(unix)]
pub fn end_on_interrupt() {
    let await_interrupt = || {
        if let Ok(signal) = interrupts().wait() {
            let _turn = crate::files::turn_to_write();
            super::progress::clear();
            // The default action ends the process at once, with no C++ destructors run under CBC.
            let _ = interrupts().thread_unblock();
            let _ = nix::sys::signal::raise(signal);
            std::process::exit(128 + signal as i32);
        }
    };
    if interrupts().thread_block().is_ok()
        && std::thread::Builder::new().spawn(await_interrupt).is_err()
    {
        let _ = interrupts().thread_unblock();
    }
}

#[cfg(not(unix))]
pub fn end_on_interrupt() {}

/// Starts a program, which must not inherit the blocked signals.
pub fn spawn(command: &mut Command) -> io::Result<Child> {
    #[cfg(unix)]
    let mask = interrupts().thread_swap_mask(SigmaskHow::SIG_UNBLOCK)?;
    let child = command.spawn();
    #[cfg(unix)]
    let _ = mask.thread_set_mask();
    child
}

/// Standard output, for ctrc alone. From now on, whatever a C library prints there is discarded.
pub fn claim_stdout() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(own) = std::os::fd::AsFd::as_fd(&std::io::stdout()).try_clone_to_owned()
        && let Ok(nowhere) = std::fs::File::options().write(true).open("/dev/null")
        && nix::unistd::dup2_stdout(nowhere).is_ok()
    {
        return Box::new(std::fs::File::from(own));
    }
    Box::new(std::io::stdout())
}
