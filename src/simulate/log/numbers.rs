//! Numbers with a decimal point or a decimal comma, and perhaps with their thousands set apart.
//!
//! `1,234` and `1.234` each mean two things. Such a number is read only if the user has named the
//! decimal mark, or if the file's other numbers show what its mark is for.

use std::sync::Arc;

use super::text;
use crate::ir::Unit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

pub enum Fault {
    Empty,
    NoNumber,
    /// It is no value of this bool or enum.
    NoValue(Arc<Unit>),
    NotFinite,
    Ambiguous,
    OtherMark,
}

/// What is known of a file's decimal mark.
#[derive(Default)]
pub struct Notation {
    named: Option<Mark>,
    /// By mark, whether some number has shown it to be the decimal one.
    is_shown: [bool; 2],
    /// Whether some number has shown its thousands set apart by a point or a comma.
    has_groups: bool,
    /// Whether a point is the decimal mark until a number shows otherwise.
    presumes_point: bool,
    /// The last number, as Rust reads it.
    plain: String,
}

/// Spaces of several widths, and apostrophes.
const SPACERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

impl Notation {
    pub fn new(named: Option<Mark>, may_have_commas: bool) -> Self {
        Self { named, presumes_point: !may_have_commas, ..Self::default() }
    }

    /// Notes what a cell shows about the decimal mark.
    pub fn learn(&mut self, cell: &[u8]) {
        let _ = self.parse(&text::cell(cell));
    }

    pub fn read(&mut self, cell: &[u8]) -> Result<f64, Fault> {
        if self.mark() == Some(Mark::Point)
            && let Some(number) = str::from_utf8(cell).ok().and_then(|it| it.parse().ok())
        {
            return Ok(number);
        }
        self.parse(&text::cell(cell))
    }

    fn mark(&self) -> Option<Mark> {
        self.named.or(match self.is_shown {
            [true, false] => Some(Mark::Point),
            [false, true] => Some(Mark::Comma),
            [false, false] if self.presumes_point => Some(Mark::Point),
            _ => None,
        })
    }

    fn parse(&mut self, cell: &str) -> Result<f64, Fault> {
        let cell = cell.trim().trim_matches('"').trim_start_matches('\'');
        let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
        if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
            return match unsigned.to_lowercase().as_str() {
                "" if cell.is_empty() => Err(Fault::Empty),
                "true" if cell == unsigned => Ok(1.0),
                "false" => Ok(0.0),
                "nan" | "inf" | "infinity" => Err(Fault::NotFinite),
                _ => Err(Fault::NoNumber),
            };
        }
        let (digits, exponent) =
            unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
        let (whole, fraction, shown) = self.split(digits, !exponent.is_empty())?;
        if !is_grouped_well(whole) || !fraction.bytes().all(|it| it.is_ascii_digit()) {
            return Err(Fault::NoNumber);
        }
        self.plain.clear();
        self.plain.extend(cell.starts_with(['-', '−']).then_some('-'));
        self.plain.extend(whole.chars().filter(char::is_ascii_digit));
        self.plain.extend([".", fraction]);
        self.plain.extend(exponent.chars().map(|c| if c == '−' { '-' } else { c }));
        let number = self.plain.parse().map_err(|_| Fault::NoNumber)?;
        if let Some(mark) = shown {
            if self.named.is_some_and(|named| named != mark) {
                return Err(Fault::OtherMark);
            }
            self.is_shown[mark as usize] = true;
            self.has_groups |= whole.contains(['.', ',']);
        }
        Ok(number)
    }

    /// The whole part, the fraction, and the decimal mark if the digits leave no doubt of it.
    fn split<'a>(
        &self,
        digits: &'a str,
        has_exponent: bool,
    ) -> Result<(&'a str, &'a str, Option<Mark>), Fault> {
        let Some(at) = digits.rfind(['.', ',']) else { return Ok((digits, "", None)) };
        let (before, after) = (&digits[..at], &digits[at + 1..]);
        let (sign, mark, other) = match digits.as_bytes()[at] {
            b'.' => ('.', Mark::Point, Mark::Comma),
            _ => (',', Mark::Comma, Mark::Point),
        };
        if before.contains(sign) {
            return Ok((digits, "", Some(other)));
        }
        let may_group = !has_exponent
            && after.len() == 3
            && (1..=3).contains(&before.len())
            && !before.starts_with('0');
        match (may_group, self.mark()) {
            (false, _) => Ok((before, after, Some(mark))),
            (true, Some(known)) if known == mark => Ok((before, after, None)),
            (true, Some(_)) if self.named.is_some() || self.has_groups => Ok((digits, "", None)),
            (true, _) => Err(Fault::Ambiguous),
        }
    }
}

/// Digits alone, or groups of three with one and the same sign between them.
fn is_grouped_well(whole: &str) -> bool {
    let Some(sign) = whole.chars().find(|c| !c.is_ascii_digit()) else { return true };
    let mut groups = whole.split(sign);
    let has_digits = |group: &str, least| {
        (least..=3).contains(&group.len()) && group.bytes().all(|it| it.is_ascii_digit())
    };
    (SPACERS.contains(&sign) || sign == '.' || sign == ',')
        && groups.next().is_some_and(|first| has_digits(first, 1))
        && groups.all(|group| has_digits(group, 3))
}

/// Whether a cell is meant as a value or a time, however badly, and not as a name or a unit.
pub fn is_value(cell: &str) -> bool {
    let unsigned = cell.trim().trim_start_matches(['"', '\'', '-', '−', '+']);
    let is_reciprocal =
        unsigned.strip_prefix("1/").is_some_and(|it| it.starts_with(char::is_alphabetic));
    let is_word =
        ["true", "false", "nan", "inf"].iter().any(|it| it.eq_ignore_ascii_case(unsigned));
    let digits = unsigned.strip_prefix(['.', ',']).unwrap_or(unsigned);
    is_word || digits.starts_with(|c: char| c.is_ascii_digit()) && !is_reciprocal
}
