//! The region of two expressions, as SVG.

use std::ops::Range;

use plotters::prelude::*;

use super::plot::text::{printable, wrapped};
use crate::design::{Axis, Region};
use crate::number::Rational;

const SIZE: (u32, u32) = (720, 560);
const FILL: RGBColor = RGBColor(178, 208, 232);
const EDGE: RGBColor = RGBColor(0, 94, 160);
const GRID: RGBColor = RGBColor(228, 228, 228);
const FONT: &str = "sans-serif";

/// `None` where the numbers are too large or too close together to draw.
pub fn svg(region: &Region, name: &str) -> Option<String> {
    let ([x, y], mut svg) = (&region.axes, String::new());
    let steps = match region.steps {
        (0, None) => String::new(),
        (first, None) => format!(", from step {first} on"),
        (first, Some(last)) => format!(", steps {first} to {last}"),
    };
    {
        let canvas = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        canvas.fill(&WHITE).ok()?;
        let lines = wrapped(&printable(&format!("{name}{steps}")), 16, SIZE.0 as i32 - 40);
        let below = lines
            .iter()
            .try_fold(canvas.margin(12, 0, 0, 0), |area, line| area.titled(line, (FONT, 20)));
        let below = below.ok()?;
        let mut chart = ChartBuilder::on(&below)
            .margin(20)
            .x_label_area_size(50)
            .y_label_area_size(80)
            .build_cartesian_2d(extent(x)?, extent(y)?)
            .ok()?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .label_style((FONT, 14))
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .x_desc(title(x))
            .y_desc(title(y))
            .draw()
            .ok()?;
        let place = |[along, up]: &[Rational; 2]| (shown(along, x), shown(up, y));
        let outlines =
            region.polygons.iter().map(|polygon| Vec::from_iter(polygon.iter().map(place)));
        chart.draw_series(outlines.map(|outline| Polygon::new(outline, FILL))).ok()?;
        for polygon in &region.polygons {
            let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
            let real = edges.filter(|(from, to)| !is_cut(region, from, to));
            let line =
                |(from, to)| PathElement::new([place(from), place(to)], EDGE.stroke_width(2));
            chart.draw_series(real.map(line)).ok()?;
            let is_point = polygon.iter().all(|corner| *corner == polygon[0]);
            let dots = polygon
                .first()
                .filter(|_| is_point)
                .map(|it| Circle::new(place(it), 4, EDGE.filled()));
            chart.draw_series(dots).ok()?;
        }
        canvas.present().ok()?;
    }
    Some(svg)
}

/// Whether an edge is only where the picture ends, and the region does not.
fn is_cut(region: &Region, from: &[Rational; 2], to: &[Rational; 2]) -> bool {
    region.axes.iter().enumerate().any(|(at, axis)| {
        let mut ends = [axis.shown.start(), axis.shown.end()].into_iter().zip(axis.is_cut);
        ends.any(|(end, is_cut)| is_cut && from[at] == *end && to[at] == *end)
    })
}

fn shown(value: &Rational, axis: &Axis) -> f64 {
    (value / &axis.unit.scale).to_f64()
}

/// There is a margin where the region ends, and none where it goes on.
fn extent(axis: &Axis) -> Option<Range<f64>> {
    let (low, high) = (shown(axis.shown.start(), axis), shown(axis.shown.end(), axis));
    let margin = if high > low { (high - low) / 20.0 } else { low.abs().max(1.0) / 2.0 };
    let [below, above] = axis.is_cut.map(|is_cut| if is_cut { 0.0 } else { margin });
    let (low, high) = (low - below, high + above);
    let width = high - low;
    (width.is_normal() && width > 1e-12 * low.abs().max(high.abs())).then_some(low..high)
}

fn title(axis: &Axis) -> String {
    let unit =
        if axis.unit.name.is_empty() { String::new() } else { format!(" [{}]", axis.unit.name) };
    printable(&format!("{}{unit}", axis.expression))
}

fn tick(value: &f64) -> String {
    let exact = Rational::parse_decimal(&format!("{value:e}"));
    exact.map(|value| value.decimal(9)).unwrap_or_default()
}
