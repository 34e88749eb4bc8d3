//! MAT files of version 5 to 7: a header, and then one tagged element for each variable.
//!
//! The crates for this format either skip sparse matrices, or unpack without a limit and panic on
//! a damaged file.

use std::io::Read;

use flate2::bufread::ZlibDecoder;

use super::storage::{Kind, Number, Storage, unsigned};
use super::{Array, DataError, Result, complex, damaged, shown_name, unpack, unusable};

const HEADER_BYTES: usize = 128;
const VERSION_7_3: u64 = 0x200;
/// Enough of a variable for its flags, its dimensions and its name.
const NAME_WITHIN_BYTES: u64 = 4096;

// The types of elements.
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;

// The classes of variables, and their flags.
const SPARSE: u64 = 5;
const OPAQUE: u64 = 17;
const IS_COMPLEX: u64 = 0x800;
const IS_LOGICAL: u64 = 0x200;

const SAVE_AS_VERSION_7: &str = "save it again with `save -v7`";

/// The elements that are still to be read.
#[derive(Clone, Copy)]
struct Elements<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
}

/// A variable, read up to its name.
struct Variable<'a> {
    flags: u64,
    dimensions: Vec<usize>,
    name: &'a [u8],
    data: Elements<'a>,
}

pub fn has_header(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB ")
}

pub fn read(bytes: &[u8], name: Option<&str>) -> Result<Array> {
    let mut file = after_header(bytes)?;
    let is_big_endian = file.is_big_endian;
    let mut names = Vec::new();
    while !file.rest.is_empty() {
        let (kind, content) = file.next()?;
        let mut start = Vec::new();
        let body = match kind {
            MATRIX => content,
            COMPRESSED => {
                let mut reader = ZlibDecoder::new(content).take(NAME_WITHIN_BYTES);
                reader.read_to_end(&mut start).map_err(|_| damaged())?;
                start.get(8..).ok_or_else(damaged)?
            }
            _ => return Err(damaged()),
        };
        let variable = Variable::new(Elements { rest: body, is_big_endian })?;
        if name.is_none_or(|name| name.as_bytes() != variable.name) {
            names.extend(shown_name(variable.name));
        } else if kind == MATRIX {
            return variable.array();
        } else {
            let whole = unpack(ZlibDecoder::new(content))?;
            let (_, rest) = Elements { rest: &whole, is_big_endian }.next()?;
            return Variable::new(Elements { rest, is_big_endian })?.array();
        }
    }
    Err(DataError::NoSuchArray(names))
}

fn after_header(bytes: &[u8]) -> Result<Elements<'_>> {
    let other_format = |what| Err(unusable(format!("it is {what}"), SAVE_AS_VERSION_7));
    match bytes.split_at_checked(HEADER_BYTES) {
        Some(([.., high, low, first, second], rest))
            if matches!(&[*first, *second], b"IM" | b"MI") =>
        {
            let is_big_endian = *first == b'M';
            if unsigned(&[*high, *low], is_big_endian) == VERSION_7_3 {
                return other_format("a MAT file of version 7.3, which is HDF5");
            }
            Ok(Elements { rest, is_big_endian })
        }
        _ if bytes.starts_with(b"# ") => other_format("in Octave's text format"),
        _ if bytes.starts_with(b"\x89HDF") => other_format("an HDF5 file"),
        _ if bytes.iter().take(4).any(|&byte| byte == 0) => other_format("a MAT file of version 4"),
        _ => Err(damaged()),
    }
}

impl<'a> Elements<'a> {
    /// The type and the content of the next element.
    fn next(&mut self) -> Result<(u64, &'a [u8])> {
        let (tag, rest) = self.rest.split_at_checked(8).ok_or_else(damaged)?;
        let [kind, length] = [&tag[..4], &tag[4..]].map(|it| unsigned(it, self.is_big_endian));
        // Up to 4 bytes may stand in the tag itself, with their count in the upper half of the type.
        if kind >> 16 != 0 {
            self.rest = rest;
            return Ok((kind & 0xffff, tag[4..].get(..(kind >> 16) as usize).ok_or_else(damaged)?));
        }
        let content = rest.get(..length as usize).ok_or_else(damaged)?;
        let padded = content.len().next_multiple_of(if kind == COMPRESSED { 1 } else { 8 });
        self.rest = rest.get(padded..).unwrap_or_default();
        Ok((kind, content))
    }

    /// The next element as numbers. MATLAB stores doubles in the narrowest type that holds them.
    fn numbers(&mut self) -> Result<impl ExactSizeIterator<Item = Number> + Clone + use<'a>> {
        let (kind, content) = self.next()?;
        let (kind, width) = match kind {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(damaged()),
        };
        Ok(Storage { kind, width, is_big_endian: self.is_big_endian }.numbers(content))
    }

    fn sizes(&mut self) -> Result<impl Iterator<Item = Result<usize>> + use<'a>> {
        Ok(self.numbers()?.map(|number| number.as_size().ok_or_else(damaged)))
    }
}

impl<'a> Variable<'a> {
    fn new(mut data: Elements<'a>) -> Result<Self> {
        let flags = data.sizes()?.next().ok_or_else(damaged)?? as u64;
        let dimensions = match flags & 0xff {
            OPAQUE => Vec::new(),
            _ => data.sizes()?.take(NAME_WITHIN_BYTES as usize).collect::<Result<_>>()?,
        };
        Ok(Self { flags, dimensions, name: data.next()?.1, data })
    }

    fn array(mut self) -> Result<Array> {
        let no_matrix = |what| {
            let help =
                "save each matrix as a variable of its own, as after `[A, B, C, D] = ssdata(sys)`";
            Err(unusable(format!("the variable is {what}, not a matrix of numbers"), help))
        };
        match self.flags & 0xff {
            1 => no_matrix("a cell array"),
            2 => no_matrix("a struct"),
            4 => no_matrix("text"),
            SPARSE..=15 if self.flags & IS_COMPLEX != 0 => Err(complex()),
            SPARSE => self.sparse(),
            6..=15 => self.dense(),
            _ => no_matrix("an object"),
        }
    }

    fn dense(&mut self) -> Result<Array> {
        let (mut array, numbers) = (Array::zeros(&self.dimensions)?, self.data.numbers()?);
        if numbers.len() != array.entries.len() {
            return Err(damaged());
        }
        for (at, number) in numbers.enumerate() {
            array.set(at % array.rows, at / array.rows, number)?;
        }
        Ok(array)
    }

    /// Compressed columns: the row of each entry, where each column starts, and the values.
    fn sparse(&mut self) -> Result<Array> {
        let mut array = Array::zeros(&self.dimensions)?;
        let (mut rows, mut starts) = (self.data.sizes()?, self.data.sizes()?);
        // MATLAB mislabels the type of logical values, and those that it stores are all true.
        let mut values = (self.flags & IS_LOGICAL == 0).then(|| self.data.numbers()).transpose()?;
        let mut start = starts.next().transpose()?.filter(|&it| it == 0).ok_or_else(damaged)?;
        for column in 0..array.columns {
            let end = starts.next().transpose()?.filter(|&it| it >= start).ok_or_else(damaged)?;
            for _ in start..end {
                let value = values.as_mut().map_or(Some(Number::Integer(1)), Iterator::next);
                let (row, value) = rows.next().zip(value).ok_or_else(damaged)?;
                array.set(row?, column, value)?;
            }
            start = end;
        }
        Ok(array)
    }
}
