//! The rows below the header, as numbers.

use super::columns::Column;
use super::numbers::{Fault, Notation};
use super::table::{BLANKS, Table};
use super::{LogSource, text, unreadable};
use crate::diagnostic::{Diagnostic, counted, listed_names};
use crate::simulate::position_of;
use crate::simulate::protocol::quoted;

pub const FILL_GAPS: &str = "`--dt PERIOD --resample hold` fills gaps with the latest value";

pub struct Rows {
    pub table: Table<'static>,
    pub notation: Notation,
    /// How many cells a row must have.
    least_width: usize,
    has_begun: bool,
}

pub struct Row {
    pub number: u64,
    /// The first of the rows of empty cells just before it, and how many there are.
    pub gap: Option<(u64, u64)>,
}

impl Rows {
    pub fn new(table: Table<'static>, notation: Notation, origin: &LogSource) -> Self {
        Self { table, notation, least_width: origin.header.least_width(), has_begun: false }
    }

    /// Moves to the next row that is neither blank nor a remark.
    pub fn advance(&mut self, origin: &LogSource) -> Result<Option<Row>, Diagnostic> {
        let mut gap = None;
        while let Some(number) = self.table.advance().map_err(|it| unreadable(&origin.name, &it))? {
            let cells = self.table.record.as_slice();
            if cells.ends_with(text::LAST_LINE) {
                let row = number + 1 - cells.iter().filter(|&&byte| byte == b'\n').count() as u64;
                return Err(origin.error(row, "opens a quote that is never closed".to_owned()));
            }
            if self.table.is_blank() {
                if self.has_begun && self.table.has_cells() {
                    gap.get_or_insert((number, 0)).1 += 1;
                }
            } else if !self.table.is_remark() {
                self.require_width(number, origin)?;
                self.has_begun = true;
                return Ok(Some(Row { number, gap }));
            }
        }
        match self.has_begun {
            true => Ok(None),
            false => Err(origin.in_header("is the header, and no row follows it".to_owned())),
        }
    }

    fn require_width(&self, row: u64, origin: &LogSource) -> Result<(), Diagnostic> {
        let (record, header) = (&self.table.record, &origin.header);
        let is_spaced = header.delimiter == BLANKS;
        let count =
            record.len() - usize::from(is_spaced && self.table.cell(record.len() - 1).is_empty());
        let is_long = record.iter().skip(header.headings.len()).any(|cell| !text::is_blank(cell));
        let help = match is_long {
            false if count >= self.least_width => return Ok(()),
            _ if is_spaced => {
                "spaces part the cells, so a cell that is empty or has spaces needs quotes"
            }
            true => "numbers with decimal commas need quotes, or `;` between the cells",
            false => {
                "if the log was cut off here, its last number may be cut too, so remove the row"
            }
        };
        let first = if header.is_written { "the header" } else { "the first" };
        let what = format!("has {}, but {first} has {}", counted(count, "cell"), header.width());
        Err(origin.error(row, what).help(help))
    }

    /// The value of a column in SI units.
    pub fn value(&mut self, column: &Column) -> Result<f64, Fault> {
        if let Some(unit) = &column.discrete {
            let cell = self.table.cell(column.position);
            // Most tools log a bool as 0 or 1.
            let bit = |number: &f64| unit.is_bool() && [0.0, 1.0].contains(number);
            return match position_of(text::cell(cell).trim(), unit) {
                Some(position) => Ok(position),
                None if text::is_blank(cell) => Err(Fault::Empty),
                None => self
                    .notation
                    .read(cell)
                    .ok()
                    .filter(bit)
                    .ok_or_else(|| Fault::NoValue(unit.clone())),
            };
        }
        let value = self.notation.read(self.table.cell(column.position))? * column.scale;
        if value.is_finite() { Ok(value) } else { Err(Fault::NotFinite) }
    }

    pub fn bad_cell(
        &self,
        origin: &LogSource,
        row: u64,
        position: usize,
        fault: Fault,
    ) -> Diagnostic {
        let (cell, column) =
            (quoted(&text::cell(self.table.cell(position))), origin.column(position));
        let has = |what: &str| origin.error(row, format!("has `{cell}` in {column}, which {what}"));
        match fault {
            Fault::Empty => origin
                .error(row, format!("has an empty cell in {column}"))
                .note("each row is a step, and needs a value for every signal")
                .help(FILL_GAPS),
            Fault::NotFinite => has("is no finite number"),
            Fault::NoNumber => has("is no number"),
            Fault::NoValue(unit) => has(&format!("is no value of `{}`", unit.name))
                .note(format!("it has {}", listed_names(unit.values.iter(), 12))),
            Fault::Ambiguous => {
                let (whole, decimal) = (cell.replace(['.', ','], ""), cell.replace(',', "."));
                has(&format!("may mean {decimal} or {whole}"))
                    .help("name the decimal mark with `--decimal point` or `--decimal comma`")
            }
            Fault::OtherMark => has("has another decimal mark than `--decimal` names"),
        }
    }
}
