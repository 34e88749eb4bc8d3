//! Where the words of a panel go. All lie outside its chart, so that none can cross a curve.

use super::Panel;
use super::curve::Curve;
use super::text::{width, wrapped};
use crate::number::float_decimal;

pub const CHART_WIDTH: i32 = 720;
pub const LINE_HEIGHT: i32 = 18;
pub const NOTE_HEIGHT: i32 = 14;
/// Sizes of fonts.
pub const HEADING: i32 = 13;
pub const NOTE: i32 = 11;
/// The room for the dash before a name in a legend.
pub const DASH: i32 = 20;
const WIDEST_NOTE: i32 = 240;
/// Of more bounds on one side, the outermost are named.
const MOST_NOTES: usize = 3;

pub struct Words {
    pub title: Vec<String>,
    /// For each curve, where its dash starts: the pixels from the left, and the line.
    pub legend: Vec<(i32, i32)>,
    /// The names of the bounds, from the highest down.
    pub notes: Vec<Note>,
}

pub struct Note {
    /// Where its bound ends, in SI units.
    pub level: f64,
    pub lines: Vec<String>,
}

impl Words {
    pub fn new(panel: &Panel) -> Self {
        let title = wrapped(&panel.unit.heading(&panel.title), HEADING, CHART_WIDTH);
        let named = panel.curves.iter().filter(|_| panel.curves.len() > 1);
        let widths = Vec::from_iter(named.map(|it| DASH + width(&it.name, HEADING) + 12));
        let start = CHART_WIDTH - widths.iter().sum::<i32>();
        let (mut left, mut line) = match &title[..] {
            [only] if width(only, HEADING) + DASH < start => (start, 0),
            _ => (0, title.len() as i32),
        };
        let mut place = |width: i32| {
            if left > 0 && left + width > CHART_WIDTH {
                (left, line) = (0, line + 1);
            }
            left += width;
            (left - width, line)
        };
        let legend = widths.into_iter().map(&mut place).collect();
        let mut notes = Vec::from_iter([true, false].into_iter().flat_map(|it| notes(panel, it)));
        notes.sort_by(|a, b| b.level.total_cmp(&a.level));
        Self { title, legend, notes }
    }

    /// Of the title and the legend.
    pub fn height(&self) -> i32 {
        LINE_HEIGHT * self.legend.last().map_or(self.title.len() as i32, |last| last.1 + 1)
    }

    pub fn notes_width(&self) -> i32 {
        self.notes.iter().flat_map(|it| &it.lines).map(|it| width(it, NOTE)).max().unwrap_or(0)
    }

    pub fn notes_height(&self) -> i32 {
        self.notes.iter().map(Note::height).sum()
    }

    /// The top of each note: beside its bound, as far as the others and `bottom` leave room.
    pub fn tops(&self, pixel_of: impl Fn(f64) -> i32, top: i32, bottom: i32) -> Vec<i32> {
        let (mut free, mut needed) = (top, self.notes_height());
        let place = |note: &Note| {
            let own = (pixel_of(note.level) - note.height() / 2).min(bottom - needed).max(free);
            (free, needed) = (own + note.height(), needed - note.height());
            own
        };
        self.notes.iter().map(place).collect()
    }
}

impl Note {
    fn height(&self) -> i32 {
        NOTE_HEIGHT * self.lines.len() as i32
    }
}

fn notes(panel: &Panel, is_upper: bool) -> Vec<Note> {
    let note = |curve: &Curve| {
        let (_, level) = curve.bounds[usize::from(is_upper)].points().last()?;
        let limits = curve.tightest(is_upper);
        let mut labels = Vec::from_iter(limits.iter().filter_map(|it| it.label.as_deref()));
        labels.dedup();
        let (relation, side) = if is_upper { ("≤", "upper") } else { ("≥", "lower") };
        let bound = match limits.first().filter(|it| it.constant.is_some()) {
            Some(limit) => {
                labels.truncate(1);
                let own =
                    limit.unit_on(panel).filter(|it| it.scale != panel.unit.scale && level != 0.0);
                let value = float_decimal(level / own.unwrap_or(&panel.unit).scale.to_f64(), 5);
                format!("{relation} {value} {}", own.map_or("", |it| &it.name))
            }
            None => format!("{side} bound"),
        };
        labels.truncate(2);
        let colon = if labels.is_empty() { "" } else { ": " };
        let text = format!("{}{colon}{}", labels.join(", "), bound.trim_end());
        Some(Note { level, lines: wrapped(&text, NOTE, WIDEST_NOTE) })
    };
    let mut notes = Vec::from_iter(panel.curves.iter().filter_map(note));
    let outwards = if is_upper { 1.0 } else { -1.0 };
    notes.sort_by(|a, b| (b.level * outwards).total_cmp(&(a.level * outwards)));
    notes.dedup_by(|a, b| a.level == b.level && a.lines == b.lines);
    notes.truncate(MOST_NOTES);
    notes
}
