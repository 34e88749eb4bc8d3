//! Reading and writing the user's files.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::{Encoding, Loader, MAX_FILE_BYTES, SourceFile, decode};

/// Loads imports and data files from the file system.
pub struct Disk;

impl Loader for Disk {
    fn read(&self, path: &Path) -> Result<String, String> {
        read_text(open_regular(path)?).map(|(text, _)| text).map_err(|(_, cause)| cause)
    }

    fn read_bytes(&self, path: &Path, most: u64) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        open_regular(path)?.take(most).read_to_end(&mut bytes).map_err(|error| cause(&error))?;
        Ok(bytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// What messages call an input.
pub fn name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// Opens a file for reading, or standard input for `-`.
pub fn open_input(path: &Path) -> Result<Box<dyn Read + Send>, Diagnostic> {
    if is_standard_stream(path) {
        return Ok(Box::new(io::stdin()));
    }
    let file = open(path).map_err(|error| {
        let diagnostic = unreadable(path, Code::FILE, &cause(&error));
        let with_ending = path.with_extension("ctr");
        match error.kind() {
            ErrorKind::IsADirectory => diagnostic
                .help(format!("name the files in it, as in `{}`", path.join("*.ctr").display())),
            ErrorKind::NotFound if with_ending.is_file() => {
                diagnostic.help(format!("did you mean `{}`?", with_ending.display()))
            }
            _ => diagnostic,
        }
    })?;
    Ok(Box::new(file))
}

/// Reads a text file in any encoding that editors save, or standard input for `-`.
pub fn read_source(path: &Path) -> Result<(SourceFile, Encoding), Diagnostic> {
    let (text, encoding) =
        read_text(open_input(path)?).map_err(|(code, cause)| unreadable(path, code, &cause))?;
    let location = (!is_standard_stream(path)).then(|| path.to_owned());
    Ok((SourceFile::new(name(path), location, text), encoding))
}

fn unreadable(path: &Path, code: Code, cause: &str) -> Diagnostic {
    Diagnostic::error(code, format!("cannot read `{}`: {cause}", name(path)))
}

/// A pipe or a device may be named on the command line, but where a file names one it could hang.
fn open_regular(path: &Path) -> Result<File, String> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Err("it is not a regular file".to_owned());
    }
    open(path).map_err(|error| cause(&error))
}

fn open(path: &Path) -> io::Result<File> {
    if path.is_dir() { Err(ErrorKind::IsADirectory.into()) } else { File::open(path) }
}

fn read_text(input: impl Read) -> Result<(String, Encoding), (Code, String)> {
    let mut bytes = Vec::new();
    input
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| (Code::FILE, cause(&error)))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err((
            Code::LIMIT,
            format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20),
        ));
    }
    decode(&bytes).map_err(|cause| (Code::FILE, cause))
}

/// Fails if a result has no place to go, or would replace a file that it is made from.
/// A command asks before its work, so that a long run is not lost.
pub fn require_place<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), Diagnostic> {
    let own = Disk.identity(output);
    if inputs.into_iter().any(|input| Disk.identity(input) == own) {
        let message = format!("`{}` is an input, and would be overwritten", output.display());
        return Err(Diagnostic::error(Code::USAGE, message).help("give the output another name"));
    }
    let has_folder = output.parent().is_none_or(|it| it.as_os_str().is_empty() || it.is_dir());
    match (has_folder, output.is_dir()) {
        (false, _) => Err(unwritable(output, &ErrorKind::NotFound.into())),
        (_, true) => Err(unwritable(output, &ErrorKind::IsADirectory.into())),
        _ => Ok(()),
    }
}

pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    write_atomically_with(path, |file| file.write_all(bytes))
}

/// Writes beside the file and then renames, so that a failure leaves the old content whole.
/// The file keeps its permissions, its owner and its links.
pub fn write_atomically_with<T>(
    path: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<T>,
) -> Result<T, Diagnostic> {
    let target = Disk.identity(path);
    let write = || {
        let existing = fs::metadata(&target).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return fill(&mut File::options().write(true).open(&target)?);
        }
        if existing.as_ref().is_some_and(|found| found.permissions().readonly()) {
            return Err(ErrorKind::PermissionDenied.into());
        }
        let folder = target
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let create = |path: &Path| File::create_new(path);
        let _turn = turn_to_write();
        let mut scratch = tempfile::Builder::new().prefix(".ctrc-").make_in(folder, create)?;
        let can_replace = existing.as_ref().is_none_or(|old| can_stand_in(scratch.as_file(), old));
        if let Some(existing) = existing {
            scratch.as_file().set_permissions(existing.permissions())?;
        }
        let result = fill(scratch.as_file_mut())?;
        scratch.as_file().sync_all()?;
        if can_replace {
            scratch.persist(&target)?;
        } else {
            copy_over(scratch, &target)?;
        }
        Ok(result)
    };
    write().map_err(|error| unwritable(path, &error))
}

/// While one thread holds this, no other has a temporary file. An interrupt waits for it.
pub fn turn_to_write() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Gives a new file the owner of the old. False if it cannot, or if the old has hard links.
#[cfg(unix)]
fn can_stand_in(new: &File, old: &fs::Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    old.nlink() == 1 && fchown(new, Some(old.uid()), Some(old.gid())).is_ok()
}

#[cfg(not(unix))]
fn can_stand_in(_: &File, _: &fs::Metadata) -> bool {
    true
}

/// Writes into the file itself. If that fails halfway, the complete copy stays.
fn copy_over(mut complete: NamedTempFile, target: &Path) -> io::Result<()> {
    let mut file = File::options().write(true).open(target)?;
    complete.rewind()?;
    let copied = io::copy(&mut complete, &mut file).and_then(|length| file.set_len(length));
    copied.and_then(|()| file.sync_all()).map_err(|error| {
        complete.disable_cleanup(true);
        let name = complete.path().file_name().unwrap_or_default().display();
        io::Error::other(format!("{}; its content is kept in `{name}`", cause(&error)))
    })
}

pub fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    let cause = if error.kind() == ErrorKind::NotFound {
        "its folder does not exist".to_owned()
    } else {
        cause(error)
    };
    Diagnostic::error(Code::FILE, format!("cannot write `{}`: {cause}", path.display()))
}

/// An IO error in plain words.
pub fn cause(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "there is no such file".to_owned(),
        ErrorKind::IsADirectory => "it is a folder (a directory), not a file".to_owned(),
        ErrorKind::PermissionDenied => "permission is denied".to_owned(),
        ErrorKind::Other => error.to_string(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}
