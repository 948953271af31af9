//! The SVG of the panels.

use super::axis::Axis;
use super::{Panel, Point};
use crate::diagnostic::{printable, shorten};

/// The frame of a panel, and the margins around it.
const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 260.0;
const LEFT: f64 = 84.0;
const RIGHT: f64 = 30.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 52.0;
const LEGEND: f64 = 160.0;
const CAPTION: f64 = 26.0;
/// The most curves in a legend.
const NAMED: usize = 14;
/// The most points of a curve that each get a dot.
const DOTTED: usize = 40;
/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES: [&str; 3] = ["none", "6 3", "2 3"];

pub(super) fn figure(panels: &[Panel<'_>], caption: &str) -> String {
    let legend = panels.iter().any(|panel| panel.curves.keys().any(|label| !label.is_empty()));
    let across = LEFT + WIDTH + if legend { LEGEND } else { RIGHT };
    let down = TOP + HEIGHT + BOTTOM;
    let columns = if panels.len() > 2 { 2 } else { 1 };
    let (width, height) =
        (across * columns as f64, down * panels.len().div_ceil(columns) as f64 + CAPTION);
    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
    ];
    for (index, panel) in panels.iter().enumerate() {
        let x = LEFT + across * (index % columns) as f64;
        let y = TOP + down * (index / columns) as f64;
        svg.push(format!(r#"<g transform="translate({x} {y})">"#));
        draw_panel(panel, &mut svg);
        svg.push("</g>".into());
    }
    svg.push(text(LEFT, height - 12.0, r##"fill="#555" font-size="11""##, caption));
    svg.join("\n") + "\n</svg>\n"
}

fn draw_panel(panel: &Panel<'_>, svg: &mut Vec<String>) {
    let points = || panel.curves.values().flatten();
    let (first, last) = extent(points().map(|at| at.x));
    let x_axis = Axis::linear(first, last, false, panel.whole);
    let (least, most) = extent(points().map(|at| at.estimate));
    let (low, high) = extent(points().flat_map(|at| [at.low, at.estimate, at.high]));
    let y_axis = if least > 0.0 && most > 1000.0 * least {
        Axis::logarithmic(if low > least / 10.0 { low } else { least }, high)
    } else {
        Axis::linear(low, high, true, false)
    };
    let x = |value: f64| WIDTH * x_axis.share(value);
    let y = |value: f64| HEIGHT * (1.0 - y_axis.share(value));

    let title = shorten(panel.title, 62);
    svg.push(text(0.0, -14.0, r#"font-size="14" font-weight="bold""#, &title));
    let middle = r#"text-anchor="middle""#;
    svg.push(text(WIDTH / 2.0, HEIGHT + 38.0, middle, &shorten(panel.constant, 60)));
    for &tick in &x_axis.ticks {
        svg.push(format!(r##"<path d="M{:.2} 0V{HEIGHT}" stroke="#e4e4e4"/>"##, x(tick)));
        svg.push(text(x(tick), HEIGHT + 18.0, middle, &x_axis.label(tick)));
    }
    for &tick in &y_axis.ticks {
        svg.push(format!(r##"<path d="M0 {:.2}H{WIDTH}" stroke="#e4e4e4"/>"##, y(tick)));
        svg.push(text(-8.0, y(tick) + 4.0, r#"text-anchor="end""#, &y_axis.label(tick)));
    }
    svg.push(format!(r##"<rect width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#777"/>"##));
    if points().any(|at| !at.estimate.is_finite()) {
        let style = r##"text-anchor="end" fill="#555" font-size="11""##;
        svg.push(text(WIDTH, HEIGHT + 38.0, style, "Infinite or missing values are left out."));
    }

    let vertices = |run: &[Point], value: fn(&Point) -> f64| -> Vec<String> {
        run.iter().map(|at| format!("{:.2},{:.2}", x(at.x), y(value(at)))).collect()
    };
    for (index, (label, curve)) in panel.curves.iter().enumerate() {
        let (colour, dashes) = (COLOURS[index % COLOURS.len()], DASHES[index / COLOURS.len() % 3]);
        let stroke = format!(
            r#"fill="none" stroke="{colour}" stroke-width="1.5" stroke-dasharray="{dashes}""#
        );
        for run in curve.split(|at| !at.estimate.is_finite()).filter(|run| !run.is_empty()) {
            let mut band = vertices(run, |at| at.high);
            band.extend(vertices(run, |at| at.low).into_iter().rev());
            // The band of a lone point has no area, so it is drawn as a bar.
            let bar = if run.len() == 1 { 6 } else { 0 };
            svg.push(format!(
                r#"<polygon points="{}" fill="{colour}" stroke="{colour}" stroke-width="{bar}" opacity="0.25"/>"#,
                band.join(" ")
            ));
            let line = vertices(run, |at| at.estimate).join(" ");
            svg.push(format!(r#"<polyline points="{line}" {stroke}/>"#));
            for at in run.iter().filter(|_| curve.len() <= DOTTED || run.len() == 1) {
                let (x, y) = (x(at.x), y(at.estimate));
                svg.push(format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="2.5" fill="{colour}"/>"#));
            }
        }
        let (left, level) = (WIDTH + 12.0, 8.0 + 18.0 * index as f64);
        if index == NAMED {
            svg.push(text(
                left,
                level + 4.0,
                "",
                &format!("and {} more", panel.curves.len() - NAMED),
            ));
        } else if index < NAMED && !label.is_empty() {
            svg.push(format!(r#"<path d="M{left} {level}h20" {stroke}/>"#));
            svg.push(text(left + 26.0, level + 4.0, "", &shorten(label, 17)));
        }
    }
}

/// The least and the greatest of the finite values, or zeros if there is none.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let ends = values.filter(|value| value.is_finite()).map(|value| (value, value));
    ends.reduce(|(low, high), (value, _)| (low.min(value), high.max(value))).unwrap_or_default()
}

fn text(x: f64, y: f64, style: &str, content: &str) -> String {
    let content =
        printable(content).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(r#"<text x="{x:.2}" y="{y:.2}" {style}>{content}</text>"#)
}
