//! Lays a plot out with `plotters`.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::curve::Curve;
use super::layout::{CHART_WIDTH, DASH, HEADING, LINE_HEIGHT, NOTE, NOTE_HEIGHT, Words};
use super::series::Point;
use super::text::{printable, wrapped};
use super::{Panel, Plot};
use crate::number::float_decimal;
use crate::simulate::cell;

/// `plotters` places everything on whole numbers, so it draws this much larger than is shown.
const ZOOM: i32 = 4;
const LEFT: i32 = 84;
const TITLE: i32 = 16;
const CHART_HEIGHT: i32 = 132;
/// Below a chart, for its ticks.
const FOOT: i32 = 28;
const GAP: i32 = 8;
/// A run this short shows each step as a dot.
const FEW_STEPS: u64 = 40;
/// A run this short, as most counterexamples are, also shows its values.
const FEWEST_STEPS: u64 = 10;

const INK: RGBColor = RGBColor(0x24, 0x29, 0x2f);
const FAINT: RGBColor = RGBColor(0x6e, 0x77, 0x81);
const GRID: RGBColor = RGBColor(0xe6, 0xe9, 0xed);
const ALARM: RGBColor = RGBColor(0xcf, 0x22, 0x2e);
/// None is red, which is kept for violations.
const COLORS: [RGBColor; 10] = [
    RGBColor(0x09, 0x69, 0xda),
    RGBColor(0xe6, 0x8a, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0x82, 0x50, 0xdf),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x8c, 0x56, 0x4b),
    RGBColor(0xe3, 0x77, 0xc2),
    RGBColor(0x9a, 0x9b, 0x1d),
    RGBColor(0x0a, 0x30, 0x69),
    RGBColor(0x5f, 0xd0, 0x68),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

pub fn render(plot: &Plot, title: &str, failure: Option<&str>) -> Drawn<String> {
    let words = Vec::from_iter(plot.panels.iter().map(Words::new));
    let right = 3 * GAP + words.iter().map(Words::notes_width).max().unwrap_or(0);
    let (width, room) = (LEFT + CHART_WIDTH + right, CHART_WIDTH + right - GAP);
    let title = wrapped(title, TITLE, room);
    let failure = failure.map_or(Vec::new(), |it| wrapped(&it.replace('`', ""), HEADING, room));
    let usual = match plot.panels.len() {
        1 => CHART_HEIGHT * 5 / 3,
        _ if plot.steps <= FEWEST_STEPS => CHART_HEIGHT * 3 / 4,
        _ => CHART_HEIGHT,
    };
    let heights =
        Vec::from_iter(plot.panels.iter().zip(&words).map(|(panel, words)| {
            head(plot, panel, words) + usual.max(words.notes_height()) + FOOT
        }));
    let below_title = GAP + (LINE_HEIGHT + 4) * title.len() as i32;
    let mut top = below_title + LINE_HEIGHT * failure.len() as i32 + GAP;
    let height = top + heights.iter().sum::<i32>() + LINE_HEIGHT;
    let mut text = String::new();
    {
        let size = ((width * ZOOM) as u32, (height * ZOOM) as u32);
        let page = SVGBackend::with_string(&mut text, size).into_drawing_area();
        page.fill(&WHITE)?;
        write_lines(&page, &title, (LEFT, GAP), LINE_HEIGHT + 4, &style(TITLE, INK, HPos::Left))?;
        write_lines(
            &page,
            &failure,
            (LEFT, below_title),
            LINE_HEIGHT,
            &style(HEADING, ALARM, HPos::Left),
        )?;
        for ((panel, words), height) in plot.panels.iter().zip(&words).zip(heights) {
            let area = page.clone().shrink((0, top * ZOOM), (width * ZOOM, height * ZOOM));
            legend(&area, panel, words)?;
            chart(&area, plot, panel, words)?;
            top += height;
        }
        write(
            &page,
            plot.axis.heading(),
            (LEFT + CHART_WIDTH / 2, top + 4),
            &style(HEADING, INK, HPos::Center),
        )?;
        page.present()?;
    }
    let size = |zoom| format!(r#"width="{}" height="{}""#, width * zoom, height * zoom);
    Ok(text.replacen(&size(ZOOM), &size(1), 1))
}

fn shows_values(plot: &Plot, panel: &Panel) -> bool {
    plot.steps <= FEWEST_STEPS && panel.curves.len() == 1
}

/// The room above a chart.
fn head(plot: &Plot, panel: &Panel, words: &Words) -> i32 {
    words.height() + if shows_values(plot, panel) { NOTE_HEIGHT + 2 } else { GAP }
}

/// The panel's title, and what its lines mean.
fn legend(area: &Area, panel: &Panel, words: &Words) -> Drawn {
    let pen = style(HEADING, INK, HPos::Left);
    write_lines(area, &words.title, (LEFT, 0), LINE_HEIGHT, &pen)?;
    for (at, (curve, &(left, line))) in panel.curves.iter().zip(&words.legend).enumerate() {
        let (left, middle) = (LEFT + left, line * LINE_HEIGHT + LINE_HEIGHT / 2);
        write(area, &curve.name, (left + DASH, middle), &pen)?;
        let dash = [left, left + DASH - 5].map(|x| (x * ZOOM, middle * ZOOM));
        area.draw(&PathElement::new(dash, color(at).stroke_width(2 * ZOOM as u32)))?;
    }
    Ok(())
}

fn chart(area: &Area, plot: &Plot, panel: &Panel, words: &Words) -> Drawn {
    let ((width, height), top) = (area.dim_in_pixel(), head(plot, panel, words));
    let (time_of, scale) = (plot.axis.times(), panel.unit.scale.to_f64());
    let place = |(step, value): Point| (time_of(step), value / scale);
    let (is_short, last) = (plot.steps <= FEW_STEPS, plot.steps.saturating_sub(1));
    let period = (time_of(last.max(1)) - time_of(0)) / last.max(1) as f64;
    let margin = if is_short { period / 2.0 } else { 0.0 };
    let times = time_of(0) - margin..time_of(last) + margin;
    let series = panel.curves.iter().flat_map(|curve| curve.bounds.iter().chain([&curve.values]));
    let names = &panel.unit.values;
    let values = match names.len() {
        0 => padded(series.flat_map(|it| it.points()).map(|point| place(point).1)),
        count => -0.4..count as f64 - 0.6,
    };
    let mut chart = ChartBuilder::on(area)
        .margin_top(top * ZOOM)
        .margin_right(width as i32 - (LEFT + CHART_WIDTH) * ZOOM)
        .x_label_area_size(FOOT * ZOOM)
        .y_label_area_size(LEFT * ZOOM)
        .build_cartesian_2d(times.clone(), values.clone())?;
    let precision = 1e-6 * (values.end - values.start);
    chart
        .configure_mesh()
        .x_labels((plot.steps as usize).clamp(1, 10))
        .y_labels(if names.is_empty() { 6 } else { names.len() })
        .x_label_formatter(&|time| float_decimal(*time, 9))
        .y_label_formatter(&|value| match names.get(*value as usize) {
            Some(name) if value.fract() == 0.0 => printable(name).to_string(),
            Some(_) => String::new(),
            None => float_decimal(if value.abs() < precision { 0.0 } else { *value }, 9),
        })
        .label_style(font(NOTE).color(&FAINT))
        .set_all_tick_mark_size(3 * ZOOM)
        .max_light_lines(0)
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID.stroke_width(ZOOM as u32))
        .axis_style(FAINT.stroke_width(ZOOM as u32))
        .draw()?;
    // A single broken step of a long run must still show.
    let length = times.end - times.start;
    let reach = (period / 2.0).clamp(length / 800.0, length / 12.0);
    let band = |steps: Vec<Point>| {
        let (from, to) = (place(*steps.first()?).0 - reach, place(*steps.last()?).0 + reach);
        let corners = [(from.max(times.start), values.start), (to.min(times.end), values.end)];
        Some(Rectangle::new(corners, ALARM.mix(0.1).filled()))
    };
    chart.draw_series(plot.broken.stretches().filter_map(band))?;
    for is_upper in [false, true] {
        let mut drawn = Vec::new();
        for curve in &panel.curves {
            let stretches = curve.bounds[usize::from(is_upper)].stretches();
            let stretches =
                Vec::from_iter(stretches.map(|it| Vec::from_iter(it.into_iter().map(place))));
            if !drawn.contains(&stretches) {
                bound(&mut chart, &stretches, reach)?;
                drawn.push(stretches);
            }
        }
    }
    let pixel_of = |point| {
        let ((x, y), (left, top)) = (chart.backend_coord(&point), area.get_base_pixel());
        ((x - left) / ZOOM, (y - top) / ZOOM)
    };
    let tops = words.tops(
        |level| pixel_of((times.end, level / scale)).1,
        top,
        height as i32 / ZOOM - FOOT,
    );
    for (note, top) in words.notes.iter().zip(tops) {
        write_lines(
            area,
            &note.lines,
            (LEFT + CHART_WIDTH + GAP, top),
            NOTE_HEIGHT,
            &style(NOTE, FAINT, HPos::Left),
        )?;
    }
    for curve in panel.curves.iter().filter(|_| shows_values(plot, panel)) {
        for point in curve.values.points() {
            let ink = if curve.marks.points().any(|mark| mark == point) { ALARM } else { color(0) };
            let at = (pixel_of(place(point)).0, top - GAP);
            write(area, &cell(point.1, &panel.unit, 5), at, &style(NOTE, ink, HPos::Center))?;
        }
    }
    for (at, curve) in panel.curves.iter().enumerate() {
        line(&mut chart, curve, color(at), (is_short, !names.is_empty()), &place)?;
    }
    Ok(())
}

fn line(
    chart: &mut Chart,
    curve: &Curve,
    color: RGBColor,
    (has_dots, is_stepped): (bool, bool),
    place: &impl Fn(Point) -> (f64, f64),
) -> Drawn {
    for stretch in curve.values.stretches() {
        let points = stretch.iter().copied().map(place);
        // A bool or an enum keeps its value until the next step, and passes through no others.
        let held = stretch.iter().scan(None, |before, &point| {
            let corner = before.replace(point.1).filter(|&old| is_stepped && old != point.1);
            Some(corner.map(|old| (point.0, old)).into_iter().chain([point]))
        });
        chart.draw_series(LineSeries::new(held.flatten().map(place), color.stroke_width(6)))?;
        let dots = points.filter(|_| has_dots || stretch.len() == 1);
        chart.draw_series(dots.map(|point| Circle::new(point, 3 * ZOOM, color.filled())))?;
    }
    let radius = if has_dots { 4 * ZOOM } else { 2 * ZOOM };
    let mark = |point| Circle::new(place(point), radius, ALARM.filled());
    chart.draw_series(curve.marks.points().map(mark)).map(drop)
}

fn bound(chart: &mut Chart, stretches: &[Vec<(f64, f64)>], reach: f64) -> Drawn {
    let is_level = |points: &[(f64, f64)]| points.iter().all(|point| point.1 == points[0].1);

    for stretch in stretches {
        let points = match stretch[..] {
            [(time, value)] => vec![(time - reach, value), (time + reach, value)],
            [first, .., last] if is_level(stretch) => vec![first, last],
            _ => stretch.clone(),
        };

        let pen = FAINT.stroke_width(5);
        // Dashes along a jagged line would only blur it.
        if points.len() as u64 <= FEW_STEPS {
            chart.draw_series(DashedLineSeries::new(points, 6 * ZOOM, 4 * ZOOM, pen))?;
        } else {
            chart.draw_series(LineSeries::new(points, FAINT.mix(0.7).stroke_width(4)))?;
        }
    }
    Ok(())
}

/// The range of some values with room around it, never so narrow that rounding would show.
fn padded(values: impl Iterator<Item = f64>) -> Range<f64> {
    let finite = values.filter(|value| value.abs() < 1e305);
    let (low, high) =
        finite.fold((f64::NAN, f64::NAN), |(low, high), it| (low.min(it), high.max(it)));
    let size = low.abs().max(high.abs());
    let room = match high - low {
        _ if size.is_nan() || size < 1e-290 => return -1.0..1.0,
        width if width > 1e-7 * size => width * 0.1,
        _ => size * 0.1,
    };
    low - room..high + room
}

fn color(curve: usize) -> RGBColor {
    COLORS[curve % COLORS.len()]
}

/// `plotters` writes a font's size divided by 1.24.
fn font(pixels: i32) -> FontDesc<'static> {
    ("sans-serif", f64::from(pixels * ZOOM) * 1.24).into_font()
}

fn style(pixels: i32, color: RGBColor, anchor: HPos) -> TextStyle<'static> {
    font(pixels).color(&color).pos(Pos::new(anchor, VPos::Center))
}

fn write(area: &Area, text: &str, (x, y): (i32, i32), style: &TextStyle) -> Drawn {
    area.draw_text(&printable(text), style, (x * ZOOM, y * ZOOM))
}

fn write_lines(
    area: &Area,
    lines: &[String],
    (x, top): (i32, i32),
    height: i32,
    style: &TextStyle,
) -> Drawn {
    (0..)
        .zip(lines)
        .try_for_each(|(at, line)| write(area, line, (x, top + at * height + height / 2), style))
}
