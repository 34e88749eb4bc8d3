//! Source files and places in them.

mod encoding;
pub mod uri;

use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

pub use encoding::{Encoding, decode};

/// The largest source file, in bytes.
pub const MAX_FILE_BYTES: u64 = 64 << 20;
/// The most bytes of all the data files of one run.
pub const MAX_DATA_BYTES: u64 = 256 << 20;

/// All the files of one run: the root, its imports, and text given on the command line.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<SourceFile>>,
    /// The files that `load` names. They have no text, and no span points into them.
    data_files: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

/// A range of bytes in one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

/// The decoded text of a file, with its line endings as they were saved.
#[derive(Debug)]
pub struct SourceFile {
    /// What messages call the file.
    pub name: String,
    /// Where the file lies. `None` for the standard library, standard input and flags.
    pub path: Option<PathBuf>,
    pub text: String,
    line_starts: Vec<u32>,
}

/// A place as people count it: from 1, in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineColumn {
    pub line: usize,
    pub column: usize,
}

/// How the compiler reaches imported and loaded files, so that it does no IO of its own.
pub trait Loader: Sync {
    /// The file's text, or the cause in words that follow "cannot read `a.ctr`: ".
    fn read(&self, path: &Path) -> Result<String, String>;

    /// Up to `most` bytes of a data file, or the cause as for [`Self::read`].
    fn read_bytes(&self, _path: &Path, _most: u64) -> Result<Vec<u8>, String> {
        Err("no data file can be loaded here".to_owned())
    }

    /// A name that is the same for all spellings of one file's path.
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

impl Sources {
    pub fn add_data_file(&mut self, path: PathBuf) {
        self.data_files.push(path);
    }

    pub fn add(&mut self, file: SourceFile) -> FileId {
        self.files.push(Arc::new(file));
        FileId(self.files.len() as u32 - 1)
    }

    pub fn file(&self, id: FileId) -> &Arc<SourceFile> {
        &self.files[id.0 as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(self.files.iter().map(|file| &**file))
    }

    /// Where the files that came from a disk lie, data files too.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let texts = self.files.iter().filter_map(|file| file.path.as_deref());
        texts.chain(self.data_files.iter().map(PathBuf::as_path))
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.range()).unwrap_or_default()
    }

    /// The line on which the span starts, from 1.
    pub fn line(&self, span: Span) -> usize {
        self.file(span.file).line_index(span.start as usize) + 1
    }

    pub fn start(&self, span: Span) -> LineColumn {
        self.file(span.file).line_column(span.start as usize)
    }

    pub fn end(&self, span: Span) -> LineColumn {
        self.file(span.file).line_column(span.end as usize)
    }
}

impl SourceFile {
    pub fn new(name: impl Into<String>, path: Option<PathBuf>, text: impl Into<String>) -> Self {
        let text: String = text.into();
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        let later_starts = (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(later_starts).collect();
        Self { name: name.into(), path, text, line_starts }
    }

    /// The name for messages and the path of a file that this one names, starting from its folder.
    pub fn locate(&self, written: &str) -> (String, PathBuf) {
        let beside = |file: &Path| -> PathBuf {
            let joined = file.parent().unwrap_or(Path::new("")).join(written);
            let path: PathBuf = joined.components().filter(|it| *it != Component::CurDir).collect();
            if path.as_os_str().is_empty() { ".".into() } else { path }
        };
        let name = beside(Path::new(&self.name)).display().to_string();
        (name, beside(self.path.as_deref().unwrap_or(Path::new(""))))
    }

    /// The line that holds a byte, from 0.
    pub fn line_index(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start as usize <= offset) - 1
    }

    /// The bytes of a line, with its ending. Lines count from 0.
    pub fn line_range(&self, index: usize) -> Option<Range<usize>> {
        let start = *self.line_starts.get(index)? as usize;
        let end = self.line_starts.get(index + 1).map_or(self.text.len(), |&end| end as usize);
        Some(start..end)
    }

    pub fn line_column(&self, offset: usize) -> LineColumn {
        let index = self.line_index(offset);
        let before = self.text.get(self.line_starts[index] as usize..offset).unwrap_or_default();
        LineColumn { line: index + 1, column: before.chars().count() + 1 }
    }
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}
