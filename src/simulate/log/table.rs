//! Splits text into rows and cells.

use std::io::{self, Read};

use csv::{ByteRecord, Reader, ReaderBuilder, Terminator};

use super::text;

/// Stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';
/// A lone column is split at the first of these, which leaves its decimal commas whole.
pub const DELIMITERS: [u8; 5] = [b';', b'\t', b',', b'|', BLANKS];

pub struct Table<'a> {
    reader: Reader<Box<dyn Read + 'a>>,
    /// How many lines of the file come before the text.
    lines_before: u64,
    /// The cells of the latest row.
    pub record: ByteRecord,
}

impl<'a> Table<'a> {
    pub fn new(text: impl Read + 'a, delimiter: u8, lines_before: u64) -> Self {
        let text: Box<dyn Read> = match delimiter {
            BLANKS => Box::new(SingleSpaced { text, last: b'\n', is_quoted: false }),
            _ => Box::new(text),
        };
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).terminator(Terminator::Any(b'\n'));
        let reader = builder.delimiter(delimiter).buffer_capacity(1 << 16).from_reader(text);
        Self { reader, lines_before, record: ByteRecord::new() }
    }

    /// Reads a row, and gives the line on which it ends, from 1.
    pub fn advance(&mut self) -> io::Result<Option<u64>> {
        let has_row = self.reader.read_byte_record(&mut self.record)?;
        Ok(has_row.then(|| self.lines_before + self.reader.position().line() - 1))
    }

    pub fn cell(&self, position: usize) -> &[u8] {
        self.record.get(position).unwrap_or_default()
    }

    pub fn is_remark(&self) -> bool {
        is_remark(self.cell(0))
    }

    pub fn is_blank(&self) -> bool {
        self.record.iter().all(text::is_blank)
    }

    /// Whether a blank row was written as cells, such as `,,` or `""`, and not as a blank line.
    pub fn has_cells(&self) -> bool {
        self.record.len() > 1 || self.cell(0).is_empty()
    }
}

/// By the first cell of a row. A spreadsheet's `#N/A` and `#DIV/0!` are no remarks.
pub fn is_remark(first: &[u8]) -> bool {
    match first {
        [b'#', rest @ ..] => {
            !rest.first().is_some_and(u8::is_ascii_uppercase)
                || rest.iter().any(u8::is_ascii_lowercase)
        }
        [b'%'] | [b'%', b' ' | b'%', ..] => true,
        _ => false,
    }
}

/// Outside quotes, drops the indentation and turns each run of spaces and tabs into one space.
struct SingleSpaced<R> {
    text: R,
    last: u8,
    is_quoted: bool,
}

impl<R: Read> Read for SingleSpaced<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (read, mut kept) = (self.text.read(buffer)?, 0);
            for at in 0..read {
                let byte = if buffer[at] == b'\t' { b' ' } else { buffer[at] };
                self.is_quoted = byte != b'\n' && self.is_quoted != (byte == b'"');
                if byte != b' ' || self.is_quoted || !matches!(self.last, b' ' | b'\n') {
                    (buffer[kept], self.last) = (byte, byte);
                    kept += 1;
                }
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}
