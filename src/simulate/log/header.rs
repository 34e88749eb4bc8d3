//! Finds the row that names the columns, and the delimiter of the rows below it.

use std::cmp::Reverse;

use super::names::{Heading, Names};
use super::table::{BLANKS, DELIMITERS, Table, is_remark};
use super::{clock, numbers, text};

/// How many rows of titles and remarks may stand above the header.
const MOST_TITLES: usize = 200;
/// How many rows below the header are looked at, for units and for the first values.
const ROWS_BELOW: usize = 12;
/// Tools leave the cell of such a last column out where it is empty.
const REMARK_HEADINGS: [&str; 4] = ["comment", "remark", "note", "annotation"];

pub struct Header {
    /// That of the values. NumPy writes whatever header it is given, so its own may differ.
    pub delimiter: u8,
    /// As an editor counts, from 1. In a file with no header, the row before the first values.
    pub row: u64,
    /// Column numbers from 1, in a file with no header.
    pub headings: Vec<Heading>,
    pub is_written: bool,
    pub above: Option<HeaderRow>,
    pub below: Vec<HeaderRow>,
}

/// A row near the top of the file that is not blank.
#[derive(Clone)]
pub struct HeaderRow {
    pub number: u64,
    pub cells: Vec<String>,
    pub is_remark: bool,
}

impl HeaderRow {
    fn all(start: &[u8], delimiter: u8) -> Vec<Self> {
        let (mut table, mut rows) = (Table::new(start, delimiter, 0), Vec::new());
        while let Ok(Some(number)) = table.advance()
            && rows.len() < MOST_TITLES + ROWS_BELOW
        {
            let mut cells =
                Vec::from_iter(table.record.iter().map(|it| text::cell(it).into_owned()));
            if delimiter == BLANKS {
                cells.pop_if(|last| last.is_empty());
                cells.drain(..usize::from(cells.first().is_some_and(|it| it == "#" || it == "%")));
            }
            let is_remark = is_remark(table.cell(0));
            rows.extend((!table.is_blank()).then_some(Self { number, cells, is_remark }));
        }
        rows
    }

    pub fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", |cell| cell.trim())
    }

    pub fn has_values(&self) -> bool {
        !self.is_remark && self.cells.iter().any(|cell| numbers::is_value(cell))
    }

    /// Without the empty cells at its end.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether it has nothing but numbers, and not those by which pandas names columns.
    fn is_all_values(&self) -> bool {
        let cells = &self.cells[..self.width()];
        let counts = cells.len() > 1 && cells.iter().zip(0..).all(|(it, at)| it.parse() == Ok(at));
        self.has_values() && !counts && cells.iter().all(|cell| numbers::is_value(cell))
    }

    fn headings(&self, delimiter: u8) -> Vec<Heading> {
        let mut cells: Vec<String> = Vec::new();
        for cell in &self.cells {
            match cells.last_mut() {
                Some(name) if delimiter == BLANKS && cell.starts_with(['[', '(']) => {
                    *name = format!("{name} {cell}");
                }
                _ => cells.push(cell.clone()),
            }
        }
        cells.iter().map(|cell| Heading::new(cell)).collect()
    }
}

impl Header {
    /// Of all rows and delimiters, those that name the most signals and look most like a header.
    pub fn find(start: &[u8], names: &Names) -> Option<Self> {
        let tables = DELIMITERS.map(|delimiter| (delimiter, HeaderRow::all(start, delimiter)));
        let (mut candidates, mut delimited) = (Vec::new(), Vec::new());
        for (delimiter, rows) in &tables {
            let first = rows.iter().position(|row| !row.is_remark);
            for (index, row) in rows.iter().enumerate().take(MOST_TITLES) {
                let is_written = !row.is_all_values();
                if !is_written && Some(index) != first {
                    continue;
                }
                let mut header = match is_written {
                    true => Self::at(row.number, row.headings(*delimiter), *delimiter, rows),
                    false => Self::numbered(row, *delimiter, rows),
                };
                if header.width() > 1 && header.values().all(|row| row.cells.len() == 1) {
                    let others = tables.iter().map(|(other, rows)| {
                        Self::at(row.number, header.headings.clone(), *other, rows)
                    });
                    header = { others }.find(Self::fits).unwrap_or(header);
                }
                if *delimiter != BLANKS {
                    delimited.extend((header.width() > 1 && header.fits()).then_some(row.number));
                } else {
                    header.name_index_column(start);
                    // Any title has spaces, and so have many headings.
                    let has_others = |row: &HeaderRow| {
                        row.cells.iter().any(|it| it.contains([';', '|']) || it.ends_with(','))
                    };
                    let is_split = header.values().any(|it| it.width() > 1 && !has_others(it));
                    if !is_split || delimited.contains(&row.number) {
                        continue;
                    }
                }
                candidates.push(header);
            }
        }
        candidates.into_iter().min_by_key(|header| {
            let count =
                |is: &dyn Fn(&Heading) -> bool| header.headings.iter().filter(|it| is(it)).count();
            let is_plausible = header.delimiter != BLANKS || header.fits();
            let named = count(&|it| names.recognises(it));
            (
                Reverse(is_plausible && named > 0),
                Reverse(named),
                header.is_written && count(&|it| numbers::is_value(&it.text)) > 0,
                Reverse(count(&|it| clock::rank(it).is_some()) > 0),
                Reverse(header.fits()),
                Reverse(count(&|it| !it.text.is_empty())),
                header.row,
            )
        })
    }

    fn at(row: u64, headings: Vec<Heading>, delimiter: u8, rows: &[HeaderRow]) -> Self {
        let below = rows.iter().filter(|it| it.number > row).take(ROWS_BELOW).cloned().collect();
        let above = rows.iter().find(|it| it.number + 1 == row).cloned();
        Self { delimiter, row, headings, is_written: true, above, below }
    }

    fn numbered(first: &HeaderRow, delimiter: u8, rows: &[HeaderRow]) -> Self {
        let headings = (1..=first.width()).map(|it| Heading::new(&it.to_string())).collect();
        Self { is_written: false, ..Self::at(first.number - 1, headings, delimiter, rows) }
    }

    /// pandas and R number the rows, in a first column that has no heading.
    fn name_index_column(&mut self, start: &[u8]) {
        let line = start.split(|&byte| byte == b'\n').nth(self.row.saturating_sub(1) as usize);
        let counts_from = |first: u64| {
            let mut rows = self.values().zip(first..);
            rows.all(|(row, at)| row.width() == self.width() + 1 && row.cell(0).parse() == Ok(at))
        };
        if matches!(line, Some([b' ', ..]) if counts_from(0))
            || matches!(line, Some([b'"', ..]) if counts_from(1))
        {
            self.headings.insert(0, Heading::new(""));
        }
    }

    /// The first few rows of values.
    pub fn values(&self) -> impl Iterator<Item = &HeaderRow> {
        self.below.iter().filter(|row| row.has_values())
    }

    fn fits(&self) -> bool {
        self.values().any(|row| (row.width()..=row.cells.len()).contains(&self.width()))
    }

    /// Without the empty headings at its end.
    pub fn width(&self) -> usize {
        self.headings.iter().rposition(|it| !it.text.is_empty()).map_or(0, |last| last + 1)
    }

    /// How many cells a row must have.
    pub fn least_width(&self) -> usize {
        let last = self.headings[..self.width()].last().map(|it| it.name.to_lowercase());
        let is_optional =
            last.is_some_and(|it| REMARK_HEADINGS.contains(&it.trim_end_matches('s')));
        self.width() - usize::from(is_optional)
    }

    /// Files from places that write `1,5` have another delimiter than the comma.
    pub fn may_have_decimal_commas(&self) -> bool {
        let has_comma = || self.values().flat_map(|row| &row.cells).any(|it| it.contains(','));
        self.headings.len() > 1
            && self.delimiter != b','
            && (self.delimiter != BLANKS || has_comma())
    }
}
