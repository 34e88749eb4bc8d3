//! The columns to read: by their headings or by `--column`, each in its unit.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::header::{Header, HeaderRow};
use super::names::{Ambiguous, Heading, Indexed, Mapping, Names};
use super::units::{self, Misfit};
use super::{LogSource, clock, numbers};
use crate::diagnostic::{Code, Diagnostic, Severity, closest, counted, listed_names};
use crate::elaborate::Program;
use crate::ir::Unit;
use crate::simulate::circuit::{Circuit, Terminal};
use crate::simulate::protocol::quoted;

pub struct Column {
    pub terminal: Terminal,
    /// The size of its unit in SI units.
    pub scale: f64,
    /// The type of a bool or an enum, whose cells hold the names of values.
    pub(super) discrete: Option<Arc<Unit>>,
    pub(super) position: usize,
}

/// A column, and the unit that `--column` gives it.
#[derive(Clone)]
struct ColumnChoice {
    position: usize,
    unit: Option<String>,
}

pub struct Layout {
    pub columns: Vec<Column>,
    /// The position of the time column, and its unit if that is stated.
    pub time: Option<(usize, Option<String>)>,
    /// The last row before the values.
    pub last_row: u64,
    /// On headings that are read as other names.
    pub remarks: Vec<Diagnostic>,
}

/// What a [`Layout`] is made from.
pub struct Survey<'a> {
    pub origin: &'a LogSource,
    pub circuit: &'a Circuit,
    pub wanted: &'a [Terminal],
    pub mappings: &'a [Mapping],
}

impl Survey<'_> {
    pub fn layout(&self, names: &Names, program: &mut Program) -> Result<Layout, Diagnostic> {
        let (LogSource { name: file, header }, circuit) = (self.origin, self.circuit);
        let (mut places, mut time) = (Vec::new(), None);
        for mapping in self.mappings {
            let mut terminals = circuit.find(&mapping.signal);
            terminals.retain(|terminal| self.wanted.contains(terminal));
            match (terminals.len(), mapping.signal.as_str()) {
                (0, "time") if mapping.heading.is_empty() => time = Some(None),
                (0, "time") => time = Some(self.mapped(mapping, 1)?.pop()),
                (0, _) => return Err(self.no_such_signal(&mapping.signal)),
                (count, _) => {
                    places.extend(terminals.into_iter().zip(self.mapped(mapping, count)?))
                }
            }
        }

        let named = names.read(&header.headings);
        let mapped_names = FxHashSet::from_iter(places.iter().map(|it| circuit.name_of(it.0)));
        let taken = places.iter().map(|it| &it.1).chain(time.iter().flatten());
        let taken = FxHashSet::from_iter(taken.map(|it| it.position));
        let is_settled = |it: &&Ambiguous| {
            let mut indexed = mapped_names.iter().filter_map(|name| Indexed::new(name));
            indexed.any(|own| own.arrays().any(|array| array == it.array))
        };
        if let Some(ambiguous) = named.ambiguous.iter().find(|it| !is_settled(it)) {
            return Err(self.ambiguous(ambiguous));
        }
        let is_free = |&(position, terminal): &(usize, Terminal)| {
            !taken.contains(&position) && !mapped_names.contains(&circuit.name_of(terminal))
        };
        let by_name = named.signals.into_iter().filter(is_free);
        places.extend(by_name.map(|(position, it)| (it, ColumnChoice { position, unit: None })));
        places.sort_by_key(|(_, place)| place.position);
        self.require_distinct(&places)?;

        let read = FxHashSet::from_iter(places.iter().map(|it| it.1.position));
        let found =
            || clock::find(header, &read).map(|position| ColumnChoice { position, unit: None });
        let time = time.unwrap_or_else(found);
        let (last_row, unit_row) = self.unit_row(&places, time.as_ref(), program);
        let mut columns = Vec::new();
        for (terminal, place) in places {
            let scale = self.scale(terminal, &place, unit_row, program)?;
            let discrete = Some(circuit.unit_of(terminal).clone()).filter(|it| it.is_discrete());
            columns.push(Column { terminal, scale, discrete, position: place.position });
        }
        let time = time.map(|ColumnChoice { position, unit }| {
            let in_row = || unit_in(unit_row?, position).map(str::to_owned);
            (position, unit.or(header.headings[position].unit.clone()).or_else(in_row))
        });

        let remark = |severity, found: Option<(usize, Terminal)>, why: &str| {
            let (position, terminal) = found.filter(is_free)?;
            let (column, name) = (self.origin.column(position), circuit.name_of(terminal));
            let message = format!("{column} of `{file}` is read as `{name}`");
            Some(Diagnostic::new(severity, Code::LOG, message).note(why))
        };
        let remarks = [
            remark(
                Severity::Warning,
                named.in_other_case,
                "the names differ in upper and lower case",
            ),
            remark(Severity::Note, named.from_zero, "the log counts from 0, and ctrc from 1"),
        ];
        Ok(Layout { columns, time, last_row, remarks: remarks.into_iter().flatten().collect() })
    }

    /// The columns that a `--column` names, for a signal with `count` entries.
    fn mapped(&self, mapping: &Mapping, count: usize) -> Result<Vec<ColumnChoice>, Diagnostic> {
        let (headings, given) = (&self.origin.header.headings, Heading::new(&mapping.heading));
        let positions = |is_it: &dyn Fn(usize, &Heading) -> bool| {
            let found = headings.iter().enumerate().filter(|(at, it)| is_it(*at, it));
            Some(Vec::from_iter(found.map(|it| it.0))).filter(|it| !it.is_empty() && count == 1)
        };
        let whole = positions(&|_, it| it.text == given.text);
        let single = whole
            .or_else(|| positions(&|_, it| it.name == given.name || it.text == given.name))
            .or_else(|| positions(&|at, _| given.name.parse() == Ok(at + 1)));
        let entries = headings.iter().enumerate();
        let entries = entries.filter_map(|(at, it)| Some((it.entry_of(&given.name)?, at)));
        let mut entries = Vec::from_iter(entries);
        entries.sort_unstable();
        let counts_from = |first| entries.iter().map(|it| it.0).eq(first..first + count as u64);
        let (signal, name) = (&mapping.signal, quoted(&given.name));
        let found = match single {
            Some(found) if found.len() > 1 => {
                return Err(self.twice(&name, signal, found[0], found[1]));
            }
            Some(found) => found,
            None if counts_from(0) || counts_from(1) => entries.iter().map(|it| it.1).collect(),
            None if count > 1 => {
                let (has, needs) = (counted(entries.len(), "numbered column"), count);
                let what = format!("has {has} for `{name}`, but `{signal}` needs {needs} in a row");
                let help =
                    format!("name each entry's column, as in `--column '{signal}[1]=HEADING'`");
                return Err(self.origin.in_header(what).help(help));
            }
            None => {
                let error = self.origin.lacks(&format!("`{name}`, which `--column` names"));
                let near = closest(&given.name, headings.iter().map(|it| it.name.as_str()));
                return Err(near
                    .into_iter()
                    .fold(error, |it, near| it.help(format!("did you mean `{near}`?"))));
            }
        };
        // In Modelica's `der(x)`, the brackets belong to the name.
        let is_derivative =
            given.name.rsplit('.').next() == Some("der") && given.text.ends_with(')');
        let unit = if is_derivative { Some(String::new()) } else { given.unit.clone() };
        Ok(found
            .into_iter()
            .map(|position| ColumnChoice { position, unit: unit.clone() })
            .collect())
    }

    fn require_distinct(&self, places: &[(Terminal, ColumnChoice)]) -> Result<(), Diagnostic> {
        let mut positions = FxHashMap::default();
        for (terminal, place) in places {
            let name = self.circuit.name_of(*terminal);
            if let Some(earlier) = positions.insert(name.clone(), place.position) {
                return Err(self.twice(&name, &name, earlier, place.position));
            }
        }
        Ok(())
    }

    /// The last row before the values, and the row around the header that holds the units.
    fn unit_row(
        &self,
        places: &[(Terminal, ColumnChoice)],
        time: Option<&ColumnChoice>,
        program: &mut Program,
    ) -> (u64, Option<&HeaderRow>) {
        let header: &Header = &self.origin.header;
        let positions = places.iter().map(|it| &it.1).chain(time).map(|it| it.position);
        let has_words_only = |row: &&HeaderRow| {
            let mut cells = Vec::from_iter(positions.clone().map(|position| row.cell(position)));
            if cells.iter().all(|cell| cell.is_empty()) {
                cells = row.cells.iter().map(|cell| cell.trim()).collect();
            }
            cells.retain(|cell| !cell.is_empty() && *cell != "1");
            // Under an enum, a word is a value, and a misspelt one must not pass for a unit.
            let has_name = places.iter().any(|(terminal, place)| {
                let (unit, cell) = (self.circuit.unit_of(*terminal), row.cell(place.position));
                unit.is_discrete() && cell != unit.name && cell.starts_with(char::is_alphabetic)
            });
            row.is_remark
                || !has_name && !cells.is_empty() && !cells.iter().any(|it| numbers::is_value(it))
        };
        let below = Vec::from_iter(header.below.iter().take_while(has_words_only));
        let mut best = None;
        for row in below.iter().copied().chain(&header.above) {
            let has_time = time.and_then(|it| units::seconds(unit_in(row, it.position)?)).is_some();
            let fits = Vec::from_iter(places.iter().filter_map(|(terminal, place)| {
                let declared = self.circuit.unit_of(*terminal);
                Some(units::scale(unit_in(row, place.position)?, declared, program).is_ok())
            }));
            // A remark or a title is taken for units only if it reads as such.
            let is_sure = !row.is_remark && row.number > header.row;
            let is_likely =
                row.cells.len() == header.headings.len() && (has_time || !fits.contains(&false));
            let score = usize::from(has_time) + fits.iter().filter(|&&it| it).count();
            if (is_sure || is_likely && score > 0) && best.is_none_or(|(most, _)| score > most) {
                best = Some((score, row));
            }
        }
        (below.last().map_or(header.row, |row| row.number), best.map(|it| it.1))
    }

    fn scale(
        &self,
        terminal: Terminal,
        place: &ColumnChoice,
        unit_row: Option<&HeaderRow>,
        program: &mut Program,
    ) -> Result<f64, Diagnostic> {
        let (header, declared) = (&self.origin.header, self.circuit.unit_of(terminal));
        if declared.is_discrete() {
            return Ok(1.0);
        }
        let heading = &header.headings[place.position];
        let in_row = unit_row.and_then(|row| Some((row.number, unit_in(row, place.position)?)));
        let stated = match place.unit.as_deref() {
            Some("") => vec![in_row],
            Some(given) => vec![Some((header.row, given))],
            None => vec![heading.unit.as_deref().map(|unit| (header.row, unit)), in_row],
        };
        let mut found = None;
        for (row, written) in stated.into_iter().flatten() {
            let scale = units::scale(written, declared, program)
                .map_err(|misfit| self.misfit(misfit, terminal, place.position, row, written))?;
            if found.replace(scale).is_some_and(|other| (other / scale - 1.0).abs() > 1e-9) {
                let what = format!(
                    "gives {} a second unit, `{written}`",
                    self.origin.column(place.position)
                );
                let flag =
                    flag(&self.circuit.name_of(terminal), &format!("{} [UNIT]", heading.name));
                return Err(self
                    .origin
                    .error(row, what)
                    .help(format!("name the right one with {flag}")));
            }
        }
        Ok(found.unwrap_or(declared.scale.to_f64()))
    }

    fn misfit(
        &self,
        misfit: Misfit,
        terminal: Terminal,
        position: usize,
        row: u64,
        written: &str,
    ) -> Diagnostic {
        let (circuit, column) = (self.circuit, self.origin.column(position));
        let (name, own) = (circuit.name_of(terminal), &circuit.unit_of(terminal).name);
        let heading = &self.origin.header.headings[position].name;
        let flag = |unit: &str| flag(&name, &format!("{heading} [{unit}]"));
        let port = circuit.components[terminal.component].contract.port_of(terminal.signal);
        let label = if own.is_empty() {
            "this is a plain number".to_owned()
        } else {
            format!("this is in `{own}`")
        };
        let error = |what: &str| self.origin.error(row, format!("has {what} in {column}"));
        match misfit {
            Misfit::Unreadable(cause) => {
                let mut error = error("a unit that cannot be read");
                if let Some(cause) = cause {
                    error = Diagnostic { help: cause.help, ..error.note(cause.message) };
                }
                error.help(format!("{} overrides the log's `{}`", flag("UNIT"), quoted(written)))
            }
            Misfit::Dimension => error("a unit of another dimension").at(port.span, label),
            Misfit::Temperature => {
                let (theirs, change) = match circuit.unit_of(terminal).dimension.0.contains_key("K")
                {
                    true => ("degC", "add 273.15 to"),
                    false => ("K", "subtract 273.15 from"),
                };
                error(&format!("`{}`, which does not convert to `{own}`,", quoted(written)))
                    .at(port.span, label)
                    .note("a temperature differs by 273.15 between the two, but a difference of temperatures does not")
                    .help(format!("for a temperature, declare the port and its bounds in `{theirs}`, or {change} the column"))
                    .help(format!("for a difference, pass {}", flag(own)))
            }
        }
    }

    fn twice(&self, name: &str, signal: &str, first: usize, second: usize) -> Diagnostic {
        let what = format!("names `{name}` twice, in columns {} and {}", first + 1, second + 1);
        let flag = flag(signal, &(first + 1).to_string());
        self.origin.in_header(what).help(format!("choose one by its number, as in {flag}"))
    }

    fn ambiguous(&self, Ambiguous { array, positions, length }: &Ambiguous) -> Diagnostic {
        let heading = |position: usize| &self.origin.header.headings[position].name;
        let columns = listed_names(positions.iter().map(|&at| quoted(heading(at))), 5);
        let names = self.wanted.iter().map(|&terminal| self.circuit.name_of(terminal));
        let is_entry =
            |name: &String| Indexed::new(name).is_some_and(|it| it.arrays().any(|it| it == *array));
        let first = { names }.find(is_entry).unwrap_or_default();
        self.origin
            .in_header(format!("has {columns}, so it is unclear which is `{first}`"))
            .note(format!(
                "columns that count from 0 are read if they run from 0 to {}",
                length - 1
            ))
            .help(format!(
                "name each entry's column, as in {}",
                flag(&first, heading(positions[0]))
            ))
    }

    fn no_such_signal(&self, signal: &str) -> Diagnostic {
        let names = Vec::from_iter(self.wanted.iter().map(|&it| self.circuit.name_of(it)));
        let help = match closest(signal, names.iter().map(String::as_str)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("the signal comes before the `=`: {}", listed_names(names.iter(), 6)),
        };
        let message = format!(
            "`--column` names `{signal}`, which a log of `{}` cannot give",
            self.circuit.name
        );
        Diagnostic::error(Code::USAGE, message).help(help)
    }
}

/// A `--column` to paste into a shell, in backticks.
pub fn flag(signal: &str, heading: &str) -> String {
    format!("`--column '{signal}={}'`", quoted(heading).replace('\'', r"'\''"))
}

/// A cell of a row of units, without the brackets around it and Simulink's `Unit:` before it.
fn unit_in(row: &HeaderRow, position: usize) -> Option<&str> {
    let cell = row.cell(position).trim_start_matches('#');
    let cell = cell
        .strip_prefix("Unit:")
        .or(cell.strip_prefix("% "))
        .unwrap_or(cell)
        .trim()
        .trim_matches('"');
    let inside = |open, close| cell.strip_prefix(open)?.strip_suffix(close);
    let unit = inside('[', ']').or(inside('(', ')').filter(|it| !it.contains('('))).unwrap_or(cell);
    Some(unit.trim()).filter(|unit| !unit.is_empty())
}
