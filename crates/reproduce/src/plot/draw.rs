//! Draws a plot with plotters.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Plot, Series};
use crate::Result;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);

const FONT: &str = "sans-serif";
const CHART: (u32, u32) = (620, 460);
/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

pub(super) fn draw(plot: &Plot, svg: &mut String) -> Result<()> {
    let place = |&(x, y): &(f64, f64)| plot.x.position(x).zip(plot.y.position(y));
    let all = || plot.series.iter().flat_map(|s| s.points.iter().chain(&s.line)).filter_map(place);
    let (mut xs, ys) = (plot.x.range(all().map(|p| p.0)), plot.y.range(all().map(|p| p.1)));
    if !plot.labels.is_empty() {
        // Room for the label of the rightmost point.
        xs.end += (xs.end - xs.start) * 0.08;
    }

    // The legend stands beside the chart, where it hides no point.
    let longest = plot.series.iter().map(|series| series.name.chars().count()).max().unwrap_or(0);
    let size = (CHART.0 + 60 + 7 * longest as u32, CHART.1);
    let root = SVGBackend::with_string(svg, size).into_drawing_area();
    root.fill(&WHITE)?;
    let (left, _) = root.split_horizontally(CHART.0);
    let mut chart = ChartBuilder::on(&left)
        .caption(&plot.title, (FONT, 20))
        .margin(12)
        .x_label_area_size(46)
        .y_label_area_size(66)
        .build_cartesian_2d(xs.clone(), ys.clone())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(225, 225, 225))
        .label_style((FONT, 17))
        .x_desc(&plot.x.label)
        .y_desc(&plot.y.label)
        .x_labels(plot.x.tick_count(&xs))
        .y_labels(plot.y.tick_count(&ys))
        .x_label_formatter(&|&x| plot.x.tick(x))
        .y_label_formatter(&|&y| plot.y.tick(y))
        .draw()?;

    let pixels = |points: &[(f64, f64)]| -> Vec<Pixel> {
        points.iter().filter_map(place).map(|point| chart.backend_coord(&point)).collect()
    };
    let text = TextStyle::from((FONT, 15)).pos(Pos::new(HPos::Left, VPos::Center));
    let (x, mut y) = (CHART.0 as i32, 56);
    for series in &plot.series {
        stroke(&root, series, pixels(&series.line))?;
        pixels(&series.points).into_iter().try_for_each(|at| mark(&root, series, at))?;
        if !series.name.is_empty() {
            if !series.line.is_empty() {
                stroke(&root, series, vec![(x, y), (x + 32, y)])?;
            }
            if !series.points.is_empty() {
                mark(&root, series, (x + 16, y))?;
            }
            root.draw_text(&series.name, &text, (x + 40, y))?;
            y += 22;
        }
    }
    for (label, at) in &plot.labels {
        for (x, y) in pixels(&[*at]) {
            root.draw_text(label, &text, (x + 7, y))?;
        }
    }
    Ok(root.present()?)
}

fn colour(series: &Series) -> RGBColor {
    COLOURS[series.colour.unwrap_or(0) % COLOURS.len()]
}

fn stroke(area: &Area, series: &Series, path: Vec<Pixel>) -> Result<()> {
    let style = colour(series).stroke_width(if series.dashed { 1 } else { 2 });
    match (path.len(), series.dashed) {
        (0 | 1, _) => {}
        (_, true) => area.draw(&plotters::element::DashedPathElement::new(path, 7, 5, style))?,
        (_, false) => area.draw(&PathElement::new(path, style))?,
    }
    Ok(())
}

fn mark(area: &Area, series: &Series, (x, y): Pixel) -> Result<()> {
    let style = colour(series).filled();
    let corners: &[Pixel] = match series.colour.unwrap_or(0) % 4 {
        0 => return Ok(area.draw(&Circle::new((x, y), 4, style))?),
        1 => &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
        2 => &[(0, -5), (5, 4), (-5, 4)],
        _ => &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    };
    let corners: Vec<_> = corners.iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
    Ok(area.draw(&Polygon::new(corners, style))?)
}
