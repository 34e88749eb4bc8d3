//! Matrices from the files of MATLAB, NumPy and spreadsheets.
//!
//! A data file is untrusted. No size in it is believed before it is checked, and no message quotes
//! its contents, other than the names of its arrays.

mod mat;
mod numpy;
mod storage;
mod text;

use std::io::Read;
use std::path::{Path, PathBuf};

use super::limits::{MAX_ENTRIES, MAX_UNPACKED_BYTES};
use crate::number::Rational;

pub struct DataFile {
    /// What messages call it.
    pub name: String,
    pub path: PathBuf,
    /// Or why it cannot be read, which is an error only where the `load` is evaluated.
    pub bytes: std::result::Result<Vec<u8>, String>,
}

/// A matrix, row after row.
pub struct Array {
    pub rows: usize,
    pub columns: usize,
    pub entries: Vec<Rational>,
}

pub enum DataError {
    /// The file holds arrays by name, but none of the name that was asked for. These are its names.
    NoSuchArray(Vec<String>),
    /// A name was asked for, and the file is one array.
    HasNoNames,
    /// The cause, and what to do about it.
    Unusable(String, &'static str),
    /// The cause.
    TooLarge(String),
}

type Result<T> = std::result::Result<T, DataError>;

/// Reads the array of a file, or the one called `name`. The first bytes tell the format.
pub fn read_array(path: &Path, bytes: &[u8], name: Option<&str>) -> Result<Array> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match bytes {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => numpy::read_archive(bytes, name),
        [0x80, 2..=5, ..] => Err(numpy::pickle()),
        _ if extension == "mat" || mat::has_header(bytes) => mat::read(bytes, name),
        _ if extension == "npz" && !bytes.starts_with(numpy::MAGIC) => Err(damaged()),
        _ if name.is_some() => Err(DataError::HasNoNames),
        _ if extension == "npy" || bytes.starts_with(numpy::MAGIC) => numpy::read(bytes),
        _ => text::read(bytes),
    }
}

impl Array {
    /// Zeros in the shape of an array with these dimensions. One dimension makes a column.
    fn zeros(dimensions: &[usize]) -> Result<Self> {
        let (rows, columns) = match *dimensions {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => {
                let cause = format!("the array has {} dimensions", dimensions.len());
                return Err(unusable(cause, "save each matrix of it under a name of its own"));
            }
        };
        if rows.saturating_mul(columns).max(rows).max(columns) > MAX_ENTRIES {
            return Err(too_many_entries());
        }
        Ok(Self { rows, columns, entries: vec![Rational::ZERO; rows * columns] })
    }

    fn set(&mut self, row: usize, column: usize, number: storage::Number) -> Result<()> {
        if row >= self.rows || column >= self.columns {
            return Err(damaged());
        }
        self.entries[row * self.columns + column] = number.exact().ok_or_else(|| {
            not_finite(number.is_nan(), format!("row {}, column {}", row + 1, column + 1))
        })?;
        Ok(())
    }
}

/// All that a decompressor gives, within the limit.
fn unpack(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_UNPACKED_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|_| damaged())?;
    if bytes.len() > MAX_UNPACKED_BYTES {
        let limit = MAX_UNPACKED_BYTES >> 20;
        return Err(DataError::TooLarge(format!("the array unpacks to more than {limit} MiB")));
    }
    Ok(bytes)
}

/// The name of an array, if it is fit to show in a message.
fn shown_name(name: &[u8]) -> Option<String> {
    let name = str::from_utf8(name).ok().filter(|name| (1..=64).contains(&name.len()))?;
    name.chars().all(|c| c.is_alphanumeric() || "_-. ".contains(c)).then(|| name.to_owned())
}

fn unusable(cause: impl Into<String>, help: &'static str) -> DataError {
    DataError::Unusable(cause.into(), help)
}

fn damaged() -> DataError {
    unusable("it is damaged, cut short, or not of the format that its name says", "save it again")
}

fn complex() -> DataError {
    unusable("the array is complex", "save a real form of it, or its real and imaginary parts")
}

fn not_finite(is_nan: bool, place: String) -> DataError {
    let what = if is_nan { "NaN" } else { "infinite" };
    unusable(format!("the entry in {place} is {what}"), "every entry must be a finite number")
}

fn too_many_entries() -> DataError {
    DataError::TooLarge(format!("the array has more than {MAX_ENTRIES} entries"))
}
