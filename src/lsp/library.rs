//! Read-only copies of the standard library, which is built into ctrc, for editors to open.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};

use rustc_hash::FxBuildHasher;

use super::buffers::uri_of;
use crate::files::write_atomically;
use crate::source::SourceFile;

const FOLDER: &str = "ctrc-library";

/// Writes a copy into the user's cache, or else into a temporary folder, and gives its URI.
pub fn copy(file: &SourceFile) -> Option<String> {
    static SCRATCH: LazyLock<Option<PathBuf>> =
        LazyLock::new(|| Some(tempfile::tempdir().ok()?.keep()));
    let cached = cache().and_then(|cache| copy_into(&cache, file));
    Some(uri_of(&cached.or_else(|| copy_into(SCRATCH.as_ref()?, file))?))
}

/// The library's name for the file at a path, if that is such a copy.
pub fn name_of_copy(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_str()?;
    path.ancestors().nth(2)?.ends_with(FOLDER).then(|| format!("std/{name}"))
}

fn cache() -> Option<PathBuf> {
    let named = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    named("XDG_CACHE_HOME")
        .or(named("LOCALAPPDATA"))
        .or_else(|| Some(named("HOME")?.join(".cache")))
}

fn copy_into(base: &Path, file: &SourceFile) -> Option<PathBuf> {
    // Named after its content, so that several versions of ctrc can run side by side.
    let folder = base.join(FOLDER).join(format!("{:016x}", FxBuildHasher.hash_one(&file.text)));
    let path = folder.join(Path::new(&file.name).file_name()?);
    if fs::read(&path).is_ok_and(|found| found == file.text.as_bytes()) {
        return Some(path);
    }
    fs::create_dir_all(&folder).ok()?;
    fs::remove_file(&path).ok();
    write_atomically(&path, file.text.as_bytes()).ok()?;
    let mut permissions = path.metadata().ok()?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).ok();
    Some(path)
}
