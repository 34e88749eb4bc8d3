//! The editor's buffers laid over the disk, and the names by which a file is known.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use super::library;
use crate::files::Disk;
use crate::source::uri::{self, without_dots};
use crate::source::{Loader, SourceFile};

/// The text of a document at one moment.
#[derive(Clone)]
pub struct Buffer {
    /// Exactly as the editor spells it.
    pub uri: String,
    /// `None` for a buffer that is no file.
    pub path: Option<PathBuf>,
    pub identity: Identity,
    pub text: Arc<str>,
}

/// The same for every spelling of a file's name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Identity {
    File(PathBuf),
    /// Such as `std/sensors.ctr`.
    Library(String),
    /// The URI of a buffer that is no file.
    Unsaved(String),
}

pub type Buffers = FxHashMap<Identity, Buffer>;

/// Loads imports from the buffers or else from the disk, and remembers what was asked for.
pub struct Overlay<'a> {
    buffers: &'a Buffers,
    dependencies: Mutex<Vec<Dependency>>,
}

/// A file that was imported or loaded, or that could not be.
pub struct Dependency {
    path: PathBuf,
    pub identity: Identity,
    stamp: Option<(SystemTime, u64)>,
}

impl Buffer {
    pub fn new(uri: String, text: &str) -> Self {
        Self { path: uri::to_path(&uri), identity: Identity::of_uri(&uri), uri, text: text.into() }
    }

    pub fn from_disk(path: &Path) -> Option<Self> {
        Some(Self::new(uri_of(path), &Disk.read(path).ok()?))
    }

    pub fn source(&self) -> SourceFile {
        let name = self.path.as_deref().and_then(Path::file_name);
        let name = name.map_or("untitled".into(), |name| name.to_string_lossy());
        SourceFile::new(name, self.path.clone(), &*self.text)
    }
}

impl Identity {
    pub fn of_uri(uri: &str) -> Self {
        uri::to_path(uri).map_or_else(|| Self::Unsaved(uri.to_owned()), |path| Self::of_path(&path))
    }

    pub fn of_path(path: &Path) -> Self {
        library::name_of_copy(path).map_or_else(|| Self::File(canonical(path)), Self::Library)
    }

    pub fn is_library(&self) -> bool {
        matches!(self, Self::Library(_))
    }
}

impl<'a> Overlay<'a> {
    pub fn new(buffers: &'a Buffers) -> Self {
        Self { buffers, dependencies: Mutex::default() }
    }

    fn depend_on(&self, path: &Path) -> Identity {
        let identity = Identity::of_path(path);
        let dependency =
            Dependency { path: path.to_owned(), identity: identity.clone(), stamp: stamp(path) };
        self.dependencies.lock().unwrap_or_else(PoisonError::into_inner).push(dependency);
        identity
    }

    pub fn dependencies(self) -> Vec<Dependency> {
        self.dependencies.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Loader for Overlay<'_> {
    fn read(&self, path: &Path) -> Result<String, String> {
        let buffer = self.buffers.get(&self.depend_on(path));
        buffer.map_or_else(|| Disk.read(path), |buffer| Ok(buffer.text.to_string()))
    }

    fn read_bytes(&self, path: &Path, most: u64) -> Result<Vec<u8>, String> {
        self.depend_on(path);
        Disk.read_bytes(path, most)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        canonical(path)
    }
}

impl Dependency {
    pub fn has_changed_on_disk(&self) -> bool {
        stamp(&self.path) != self.stamp
    }
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

/// Keeps the links in a path where it can, since that is how the editor knows the file.
pub fn uri_of(path: &Path) -> String {
    let (plain, real) = (without_dots(path), canonical(path));
    uri::of_path(if canonical(&plain) == real { &plain } else { &real })
}

/// Also for a file that has yet to be saved.
fn canonical(path: &Path) -> PathBuf {
    let in_its_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_its_folder).unwrap_or_else(|| without_dots(path))
}
