//! Tables of decimals, parted by commas, semicolons, tabs or spaces.

use super::{Array, DataError, MAX_ENTRIES, Result, not_finite, too_many_entries, unusable};
use crate::diagnostic::counted;
use crate::number::Rational;
use crate::source::decode;

const NUMBERS_ALONE: &str = "the file must hold numbers alone, with `.` as the decimal point: \
    remove any heading, or start its line with `#`";

/// The most bits of all the numbers of a file, as `1e9999` is short to write and long to keep.
const MOST_BITS: usize = 1 << 30;

pub fn read(bytes: &[u8]) -> Result<Array> {
    let (text, _) = decode(bytes)
        .map_err(|cause| unusable(cause, "`load` reads `.mat`, `.npy`, `.npz` and `.csv` files"))?;
    let lines = text.lines().flat_map(|line| line.split('\r')).map(str::trim);
    let rows = (1..).zip(lines).filter(|(_, it)| !it.is_empty() && !it.starts_with(['#', '%']));
    let separator = [';', ','].into_iter().find(|&it| rows.clone().any(|row| row.1.contains(it)));
    let (mut array, mut bits) = (Array { rows: 0, columns: 0, entries: Vec::new() }, 0);
    for (line, row) in rows {
        let cells: &mut dyn Iterator<Item = &str> = match separator {
            Some(separator) => &mut row.split_terminator(separator),
            None => &mut row.split_whitespace(),
        };
        let start = array.entries.len();
        for (column, cell) in (1..).zip(cells) {
            let number = number(cell, line, column)?;
            bits += number.bits();
            array.entries.push(number);
            if array.entries.len() > MAX_ENTRIES {
                return Err(too_many_entries());
            } else if bits > MOST_BITS {
                return Err(DataError::TooLarge("its numbers take more than 128 MiB".to_owned()));
            }
        }
        let columns = array.entries.len() - start;
        if array.rows > 0 && columns != array.columns {
            let (found, expected) = (counted(columns, "number"), array.columns);
            let cause = format!("line {line} has {found}, and those before it have {expected}");
            return Err(unusable(cause, "give every row of the matrix the same length"));
        }
        (array.rows, array.columns) = (array.rows + 1, columns);
    }
    if array.entries.is_empty() { Err(unusable("it is empty", NUMBERS_ALONE)) } else { Ok(array) }
}

fn number(cell: &str, line: usize, column: usize) -> Result<Rational> {
    let cell = cell.trim().trim_matches('"');
    Rational::parse_decimal(cell).ok_or_else(|| {
        let place = format!("line {line}, column {column}");
        match cell.trim_start_matches(['+', '-']).to_ascii_lowercase().as_str() {
            "nan" => not_finite(true, place),
            "inf" | "infinity" => not_finite(false, place),
            _ => unusable(format!("the entry in {place} is not a number"), NUMBERS_ALONE),
        }
    })
}
