//! NumPy's `.npy` files, and the `.npz` archives of them.

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive};

use super::storage::{Kind, Storage, unsigned};
use super::{Array, DataError, Result, complex, damaged, shown_name, unpack, unusable};

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub fn read_archive(bytes: &[u8], name: Option<&str>) -> Result<Array> {
    let archive = ZipArchive::from_slice(bytes).map_err(|_| damaged())?;
    let (mut members, mut names) = (archive.entries(), Vec::new());
    while let Some(member) = members.next_entry().map_err(|_| damaged())? {
        let path = member.file_path();
        let Some(stem) = path.as_ref().strip_suffix(b".npy") else { continue };
        if name.is_none_or(|name| name.as_bytes() != stem) {
            names.extend(shown_name(stem));
            continue;
        }
        let entry = archive.get_entry(member.wayfinder()).map_err(|_| damaged())?;
        return read(&match member.compression_method() {
            CompressionMethod::STORE => unpack(entry.verifying_reader(entry.data())),
            CompressionMethod::DEFLATE => {
                unpack(entry.verifying_reader(DeflateDecoder::new(entry.data())))
            }
            _ => Err(unusable("its compression is not NumPy's", "save it with `numpy.savez`")),
        }?);
    }
    Err(DataError::NoSuchArray(names))
}

pub fn read(bytes: &[u8]) -> Result<Array> {
    let (header, data) = split_header(bytes).ok_or_else(damaged)?;
    let field = |key: &str| {
        let (_, after) = header.split_once(key).ok_or_else(damaged)?;
        Ok(after.trim_start_matches(['\'', '"', ':', ' ']))
    };
    let storage = storage(field("descr")?.split(['\'', '"']).next().unwrap_or_default())?;
    let is_by_columns = field("fortran_order")?.starts_with("True");
    let mut array = Array::zeros(&dimensions(field("shape")?).ok_or_else(damaged)?)?;
    let data = data.get(..array.entries.len() * storage.width).ok_or_else(damaged)?;
    for (at, number) in storage.numbers(data).enumerate() {
        match is_by_columns {
            true => array.set(at % array.rows, at / array.rows, number)?,
            false => array.set(at / array.columns, at % array.columns, number)?,
        }
    }
    Ok(array)
}

pub fn pickle() -> DataError {
    let help =
        "a pickle can run code, so it is never read: save an array of floats with `numpy.save`";
    unusable("it holds pickled Python objects", help)
}

/// The header is a Python dictionary: `{'descr': '<f8', 'fortran_order': False, 'shape': (2, 3)}`.
fn split_header(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, rest @ ..] => rest.split_at_checked(2)?,
        [2 | 3, _, rest @ ..] => rest.split_at_checked(4)?,
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(unsigned(length, false) as usize)?;
    Some((str::from_utf8(header).ok()?, data))
}

fn dimensions(shape: &str) -> Option<Vec<usize>> {
    let (tuple, _) = shape.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote `3L`.
    let sizes = tuple.split(',').map(|size| size.trim_matches([' ', 'L']));
    sizes.filter(|size| !size.is_empty()).map(|size| size.parse().ok()).collect()
}

fn storage(dtype: &str) -> Result<Storage> {
    let (kind, width) = match dtype.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        [b'f', width @ (b'2' | b'4' | b'8')] => (Kind::Float, width),
        [b'i', width @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Signed, width),
        [b'u' | b'b', width @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Unsigned, width),
        [b'c', ..] => return Err(complex()),
        [b'O', ..] => return Err(pickle()),
        _ => {
            let cause = "its entries are not integers or floats of up to 64 bits";
            return Err(unusable(cause, "convert it with `.astype(float)` before you save it"));
        }
    };
    Ok(Storage { kind, width: usize::from(width - b'0'), is_big_endian: dtype.starts_with('>') })
}
