//! The SVG of plots.

use super::axis::Scale;
use super::{Plot, Point, Series, is_shown};
use crate::text::printable;

/// The frame of a panel, and the margins around it.
const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 320.0;
const LEFT: f64 = 84.0;
const RIGHT: f64 = 30.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 52.0;
const CAPTION: f64 = 26.0;
/// A generous mean width of a character.
const CHARACTER: f64 = 7.5;
/// The most series in a legend.
const NAMED: usize = 17;
/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// These tell series apart once the colours repeat.
const DASHES: [&str; 3] = ["none", "6 3", "2 3"];
/// A disc, a square, a triangle and a diamond, as paths that start from their centres.
const MARKERS: [&str; 4] = [
    "m-3.5 0a3.5 3.5 0 0 0 7 0a3.5 3.5 0 0 0 -7 0z",
    "m-3 -3h6v6h-6z",
    "m0 -4.5l4.5 8h-9z",
    "m0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z",
];
const MIDDLE: &str = r#"text-anchor="middle""#;

/// Draws `panels` as one figure, in two columns if there are more than two, above `caption`.
pub fn figure(panels: &[Plot], caption: &str) -> String {
    let names = panels.iter().flat_map(named).map(|series| series.name.chars().count());
    let legend = names.max().map_or(0.0, |longest| 24.0 + CHARACTER * longest.max(8) as f64);
    let (across, down) = (LEFT + WIDTH + RIGHT + legend, TOP + HEIGHT + BOTTOM);
    let columns = if panels.len() > 2 { 2 } else { 1 };
    let width = across * columns as f64;
    let height =
        down * panels.len().div_ceil(columns) as f64 + CAPTION * f64::from(!caption.is_empty());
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
        let frame = Frame::around(panel);
        frame.draw_axes(panel, &mut svg);
        panel.series.iter().for_each(|series| frame.draw_series(series, &mut svg));
        for (label, at) in panel.labels.iter().filter(|(_, at)| is_shown(at)) {
            let (x, y) = (frame.x(at.0), frame.y(at.1) + 4.0);
            let fits = x + 7.0 + CHARACTER * label.chars().count() as f64 <= WIDTH;
            let (x, style) = if fits { (x + 7.0, "") } else { (x - 7.0, r#"text-anchor="end""#) };
            svg.push(text(x, y, style, label));
        }
        draw_legend(panel, &mut svg);
        svg.push("</g>".into());
    }
    svg.push(text(LEFT, height - 12.0, r##"fill="#555" font-size="11""##, caption));
    svg.retain(|element| !element.is_empty());
    svg.join("\n") + "\n</svg>\n"
}

/// The scales of a panel.
struct Frame {
    x: Scale,
    y: Scale,
}

impl Frame {
    fn around(plot: &Plot) -> Self {
        let points = plot.series.iter().flat_map(|series| series.points.iter().chain(&series.line));
        let (xs, ys): (Vec<_>, Vec<_>) = points.copied().unzip();
        let bands: Vec<_> = plot.series.iter().flat_map(|series| series.band.concat()).collect();
        Self { x: plot.x.scale(&xs, &[]), y: plot.y.scale(&ys, &bands) }
    }

    fn x(&self, position: f64) -> f64 {
        WIDTH * self.x.share(position)
    }

    fn y(&self, position: f64) -> f64 {
        HEIGHT * (1.0 - self.y.share(position))
    }

    fn draw_axes(&self, plot: &Plot, svg: &mut Vec<String>) {
        svg.push(text(0.0, -14.0, r#"font-size="14" font-weight="bold""#, &plot.title));
        svg.push(text(WIDTH / 2.0, HEIGHT + 38.0, MIDDLE, &plot.x.label));
        let upright = format!(r#"{MIDDLE} transform="rotate(-90)""#);
        svg.push(text(-HEIGHT / 2.0, -56.0, &upright, &plot.y.label));
        for (tick, label) in &self.x.ticks {
            svg.push(format!(r##"<path d="M{:.2} 0V{HEIGHT}" stroke="#e4e4e4"/>"##, self.x(*tick)));
            svg.push(text(self.x(*tick), HEIGHT + 18.0, MIDDLE, label));
        }
        for (tick, label) in &self.y.ticks {
            svg.push(format!(r##"<path d="M0 {:.2}H{WIDTH}" stroke="#e4e4e4"/>"##, self.y(*tick)));
            svg.push(text(-8.0, self.y(*tick) + 4.0, r#"text-anchor="end""#, label));
        }
        svg.push(format!(
            r##"<rect width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#777"/>"##
        ));
        let style = r##"text-anchor="end" fill="#555" font-size="11""##;
        svg.push(text(WIDTH, HEIGHT + 38.0, style, &plot.footnote));
    }

    fn draw_series(&self, series: &Series, svg: &mut Vec<String>) {
        let vertex = |x: f64, y: f64| format!("{:.2},{:.2}", self.x(x), self.y(y));
        let mark = |&(x, y): &Point| marker(series, self.x(x), self.y(y));
        let mut start = 0;
        for run in series.line.split(|at| !is_shown(at)) {
            let ends = series.band.get(start..start + run.len()).unwrap_or_default();
            start += run.len() + 1;
            if !ends.is_empty() {
                let side = |end: usize| run.iter().zip(ends).map(move |(at, y)| (at.0, y[end]));
                let outline: Vec<_> =
                    side(1).chain(side(0).rev()).map(|(x, y)| vertex(x, y)).collect();
                // The band of a lone point has no area, so it is drawn as a bar.
                let (colour, bar) = (colour(series), if run.len() == 1 { 6 } else { 0 });
                svg.push(format!(
                    r#"<polygon points="{}" fill="{colour}" stroke="{colour}" stroke-width="{bar}" opacity="0.25"/>"#,
                    outline.join(" ")
                ));
            }
            match run {
                [] => {}
                [lone] => svg.push(mark(lone)),
                _ => {
                    let line: Vec<_> = run.iter().map(|&(x, y)| vertex(x, y)).collect();
                    let (line, stroke) = (line.join(" "), stroke(series));
                    svg.push(format!(r#"<polyline points="{line}" {stroke}/>"#));
                }
            }
        }
        svg.extend(series.points.iter().map(mark));
    }
}

fn named(plot: &Plot) -> impl Iterator<Item = &Series> {
    plot.series.iter().filter(|series| !series.name.is_empty())
}

/// The legend stands beside the frame, where it hides no point.
fn draw_legend(plot: &Plot, svg: &mut Vec<String>) {
    let (left, level) = (WIDTH + 12.0, |index: usize| 8.0 + 18.0 * index as f64);
    for (index, series) in named(plot).take(NAMED).enumerate() {
        if !series.line.is_empty() {
            svg.push(format!(r#"<path d="M{left} {}h24" {}/>"#, level(index), stroke(series)));
        }
        if !series.points.is_empty() {
            svg.push(marker(series, left + 12.0, level(index)));
        }
        svg.push(text(left + 30.0, level(index) + 4.0, "", &series.name));
    }
    if let more @ 1.. = named(plot).skip(NAMED).count() {
        svg.push(text(left, level(NAMED) + 4.0, "", &format!("and {more} more")));
    }
}

fn colour(series: &Series) -> &'static str {
    COLOURS[series.colour.unwrap_or(0) % COLOURS.len()]
}

fn stroke(series: &Series) -> String {
    let round = series.colour.unwrap_or(0) / COLOURS.len();
    let (width, dashes) =
        if series.dashed { (1.0, "7 5") } else { (1.5, DASHES[round % DASHES.len()]) };
    let colour = colour(series);
    format!(r#"fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}""#)
}

fn marker(series: &Series, x: f64, y: f64) -> String {
    let shape = MARKERS[series.colour.unwrap_or(0) % MARKERS.len()];
    format!(r#"<path d="M{x:.2} {y:.2}{shape}" fill="{}"/>"#, colour(series))
}

/// A text element, or nothing for an empty text. Markup in `content` stays text.
fn text(x: f64, y: f64, style: &str, content: &str) -> String {
    if content.is_empty() {
        return String::new();
    }
    let content =
        printable(content).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(r#"<text x="{x:.2}" y="{y:.2}" {style}>{content}</text>"#)
}
