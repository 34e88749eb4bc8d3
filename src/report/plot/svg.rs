//! Lays a plot out with `plotters`.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::curve::Curve;
use super::series::Point;
use super::{Panel, Plot};
use crate::simulate::{heading, rounded};

/// `plotters` places everything on whole numbers, so it draws this much larger than is shown.
const ZOOM: i32 = 4;
const WIDTH: i32 = 860;
const LEFT: i32 = 72;
const RIGHT: i32 = 24;
const LINE_HEIGHT: i32 = 22;
const PANEL_HEIGHT: i32 = 180;
/// A run this short shows each step as a dot.
const FEW_STEPS: u64 = 40;
/// A run this short, as most counterexamples are, also shows its values.
const FEWEST_STEPS: u64 = 10;

const INK: RGBColor = RGBColor(0x24, 0x29, 0x2f);
const FAINT: RGBColor = RGBColor(0x6e, 0x77, 0x81);
const GRID: RGBColor = RGBColor(0xe6, 0xe9, 0xed);
const ALARM: RGBColor = RGBColor(0xcf, 0x22, 0x2e);
/// None is red, which is kept for violations.
const COLORS: [RGBColor; 6] = [
    RGBColor(0x09, 0x69, 0xda),
    RGBColor(0xe6, 0x8a, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0x82, 0x50, 0xdf),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x8c, 0x56, 0x4b),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

pub fn render(plot: &Plot, title: &str, failure: Option<&str>) -> Drawn<String> {
    let head = LINE_HEIGHT * if failure.is_some() { 5 } else { 3 } / 2;
    let each = match plot.panels.len() {
        1 => PANEL_HEIGHT * 3 / 2,
        _ if plot.steps <= FEWEST_STEPS => PANEL_HEIGHT * 4 / 5,
        _ => PANEL_HEIGHT,
    };
    let height = head + each * plot.panels.len() as i32 + LINE_HEIGHT;
    let mut text = String::new();
    {
        let size = ((WIDTH * ZOOM) as u32, (height * ZOOM) as u32);
        let page = SVGBackend::with_string(&mut text, size).into_drawing_area();
        page.fill(&WHITE)?;
        write(&page, title, (LEFT, 20), &style(16, INK, HPos::Left))?;
        if let Some(failure) = failure {
            write(
                &page,
                &failure.replace('`', ""),
                (LEFT, 20 + LINE_HEIGHT),
                &style(13, ALARM, HPos::Left),
            )?;
        }
        for (at, panel) in (0..).zip(&plot.panels) {
            let area =
                page.clone().shrink((0, (head + at * each) * ZOOM), (WIDTH * ZOOM, each * ZOOM));
            legend(&area, panel)?;
            chart(&area, plot, panel)?;
        }
        write(
            &page,
            plot.axis.heading(),
            ((LEFT + WIDTH - RIGHT) / 2, height - 14),
            &style(13, INK, HPos::Center),
        )?;
        page.present()?;
    }
    let size = |zoom| format!(r#"width="{}" height="{}""#, WIDTH * zoom, height * zoom);
    Ok(text.replacen(&size(ZOOM), &size(1), 1))
}

/// The panel's title on the left, and on the right what its lines mean.
fn legend(area: &Area, panel: &Panel) -> Drawn {
    let (title, middle) = (heading(&panel.title, &panel.unit), LINE_HEIGHT * 2 / 3);
    write(area, &title, (LEFT, middle), &style(13, INK, HPos::Left))?;
    let width = |text: &str| 7 * unicode_width::UnicodeWidthStr::width(text) as i32;
    let mut right = WIDTH - RIGHT;
    for (at, curve) in panel.curves.iter().enumerate().rev().filter(|_| panel.curves.len() > 1) {
        right -= width(&curve.name);
        if right < LEFT + width(&title) + 30 {
            break;
        }
        write(area, &curve.name, (right, middle), &style(12, INK, HPos::Left))?;
        let dash = [right - 20, right - 5].map(|x| (x * ZOOM, middle * ZOOM));
        area.draw(&PathElement::new(dash, color(at).stroke_width(2 * ZOOM as u32)))?;
        right -= 32;
    }
    Ok(())
}

fn chart(area: &Area, plot: &Plot, panel: &Panel) -> Drawn {
    let (time_of, scale) = (plot.axis.times(), panel.unit.scale.to_f64());
    let place = |(step, value): Point| (time_of(step), value / scale);
    let (is_short, last) = (plot.steps <= FEW_STEPS, plot.steps.saturating_sub(1));
    let period = (time_of(last.max(1)) - time_of(0)) / last.max(1) as f64;
    let margin = if is_short { period / 2.0 } else { 0.0 };
    let times = time_of(0) - margin..time_of(last) + margin;
    let series = panel.curves.iter().flat_map(|curve| curve.bounds.iter().chain([&curve.values]));
    let values = padded(series.flat_map(|it| it.points()).map(|point| place(point).1));
    let mut chart = ChartBuilder::on(area)
        .margin_top((LINE_HEIGHT + 4) * ZOOM)
        .margin_right(RIGHT * ZOOM)
        .x_label_area_size(LINE_HEIGHT * ZOOM)
        .y_label_area_size(LEFT * ZOOM)
        .build_cartesian_2d(times.clone(), values.clone())?;
    let precision = 1e-6 * (values.end - values.start);
    chart
        .configure_mesh()
        .x_labels((plot.steps as usize).clamp(1, 10))
        .y_labels(6)
        .x_label_formatter(&|time| rounded(*time, 9))
        .y_label_formatter(&|value| rounded(if value.abs() < precision { 0.0 } else { *value }, 9))
        .label_style(font(11).color(&FAINT))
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
        let (mut drawn, mut ends) = (Vec::new(), Vec::new());
        for curve in &panel.curves {
            let stretches = curve.bounds[usize::from(is_upper)].stretches();
            let stretches =
                Vec::from_iter(stretches.map(|it| Vec::from_iter(it.into_iter().map(place))));
            if !drawn.contains(&stretches) {
                bound(&mut chart, &stretches, reach)?;
                ends.extend(stretches.iter().flatten().last().map(|&end| (curve, end)));
                drawn.push(stretches);
            }
        }
        name_bounds(&chart, ends, is_upper)?;
    }
    for (at, curve) in panel.curves.iter().enumerate() {
        line(&mut chart, curve, color(at), is_short, &place)?;
        if plot.steps <= FEWEST_STEPS && panel.curves.len() == 1 {
            chart.draw_series(curve.values.points().map(place).map(|point| {
                let (value, pen) = (rounded(point.1, 5), style(11, INK, HPos::Left));
                EmptyElement::at(point) + Text::new(value, (7 * ZOOM, -7 * ZOOM), pen)
            }))?;
        }
    }
    Ok(())
}

fn line(
    chart: &mut Chart,
    curve: &Curve,
    color: RGBColor,
    has_dots: bool,
    place: &impl Fn(Point) -> (f64, f64),
) -> Drawn {
    for stretch in curve.values.stretches() {
        let points = stretch.iter().copied().map(place);
        chart.draw_series(LineSeries::new(points.clone(), color.stroke_width(6)))?;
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

/// Names the bounds of one side in one line, just beyond the end of the outermost.
fn name_bounds(chart: &Chart, mut ends: Vec<(&Curve, (f64, f64))>, is_upper: bool) -> Drawn {
    let (relation, side, outwards) =
        if is_upper { ("≤", "upper", 1.0) } else { ("≥", "lower", -1.0) };
    ends.sort_by(|(_, a), (_, b)| (a.1 * outwards).total_cmp(&(b.1 * outwards)));
    let Some(&(_, outermost)) = ends.last() else { return Ok(()) };
    let name = |(curve, (_, value)): &(&Curve, (f64, f64))| {
        let (clauses, is_constant) = curve.clauses(is_upper);
        let name = if clauses.is_empty() { clauses } else { format!("{clauses}: ") };
        match is_constant {
            true => format!("{name}{relation} {}", rounded(*value, 5)),
            false => format!("{name}{side} bound"),
        }
    };
    let text = Vec::from_iter(ends.iter().rev().take(4).rev().map(name)).join("; ");
    let offset = (-8 * ZOOM, if is_upper { -8 } else { 9 } * ZOOM);
    let label = Text::new(text, offset, style(11, FAINT, HPos::Right));
    chart.plotting_area().draw(&(EmptyElement::at(outermost) + label))
}

/// The range of some values with room around it, never so narrow that rounding would show.
fn padded(values: impl Iterator<Item = f64>) -> Range<f64> {
    let finite = values.filter(|value| value.abs() < 1e305);
    let (low, high) =
        finite.fold((f64::NAN, f64::NAN), |(low, high), it| (low.min(it), high.max(it)));
    let size = low.abs().max(high.abs());
    let room = match high - low {
        _ if size.is_nan() || size < 1e-290 => return -1.0..1.0,
        width if width > 1e-7 * size => width * 0.16,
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

/// XML has no way to write most control characters.
fn write(area: &Area, text: &str, (x, y): (i32, i32), style: &TextStyle) -> Drawn {
    let is_unwritable = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    area.draw_text(&text.replace(is_unwritable, " "), style, (x * ZOOM, y * ZOOM))
}
