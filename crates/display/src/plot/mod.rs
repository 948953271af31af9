//! SVG plots with labelled axes, a legend, confidence bands and fitted lines.
//!
//! ```
//! use quasichain_display::plot::{Axis, Plot, Series};
//!
//! let errors = vec![(16.0, 0.05), (256.0, 0.004), (4096.0, 0.0002)];
//! let svg = Plot::new("Geo/Geo/15", Axis::log2("Chains"), Axis::log10("Absolute error"))
//!     .series(Series::points("Sorted QMC", errors).fitted())
//!     .to_svg();
//! assert!(svg.contains("slope −1.00"));
//! ```

mod axis;
mod draw;

pub use axis::{Axis, extent};
pub use draw::figure;

use crate::fit::Line;

type Point = (f64, f64);

/// A panel with one pair of axes. Points that an axis cannot show, such as 0 on a logarithmic
/// one, are left out, and a line breaks there.
#[derive(Clone, Debug)]
#[must_use]
pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    /// The series, and the labels below, hold positions on the axes in place of values.
    series: Vec<Series>,
    labels: Vec<(String, Point)>,
    footnote: String,
}

impl Plot {
    /// An empty plot.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        let (series, labels, footnote) = Default::default();
        Self { title: title.into(), x, y, series, labels, footnote }
    }

    /// Adds a series. It takes the next colour unless it names one.
    pub fn series(mut self, mut series: Series) -> Self {
        series.colour.get_or_insert(self.series.len());
        for point in series.points.iter_mut().chain(&mut series.line) {
            *point = self.position(*point);
        }
        series.points.retain(is_shown);
        for end in series.band.iter_mut().flatten() {
            let beyond = if *end > 0.0 { f64::INFINITY } else { f64::NEG_INFINITY };
            *end = self.y.position(*end).unwrap_or(beyond);
        }
        if series.fitted
            && let Some(line) = Line::fit(&series.points)
        {
            let (first, last) = extent(series.points.iter().map(|point| point.0));
            series.line = [first, last].map(|x| (x, line.at(x))).to_vec();
            series.name += &format!(", slope {:.2}", line.slope).replace('-', "−");
        }
        self.series.push(series);
        self
    }

    /// Writes `text` beside a point.
    pub fn label(mut self, text: impl Into<String>, at: Point) -> Self {
        self.labels.push((text.into(), self.position(at)));
        self
    }

    /// Writes `text` under the right end of the horizontal axis.
    pub fn footnote(self, text: impl Into<String>) -> Self {
        Self { footnote: text.into(), ..self }
    }

    /// The title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Draws the plot as a figure of its own.
    pub fn to_svg(&self) -> String {
        figure(std::slice::from_ref(self), "")
    }

    fn position(&self, (x, y): Point) -> Point {
        self.x.position(x).zip(self.y.position(y)).unwrap_or((f64::NAN, f64::NAN))
    }
}

fn is_shown(position: &Point) -> bool {
    !position.0.is_nan()
}

/// Points or a line, with an entry in the legend unless its name is empty.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Series {
    name: String,
    points: Vec<Point>,
    /// The line, which need not pass through the points.
    line: Vec<Point>,
    /// The lower and upper end of the band at each vertex of the line, or nothing.
    band: Vec<[f64; 2]>,
    fitted: bool,
    dashed: bool,
    colour: Option<usize>,
}

impl Series {
    /// Markers.
    pub fn points(name: impl Into<String>, points: Vec<Point>) -> Self {
        Self { name: name.into(), points, ..Self::default() }
    }

    /// A line without markers.
    pub fn line(name: impl Into<String>, line: Vec<Point>) -> Self {
        Self { name: name.into(), line, ..Self::default() }
    }

    /// Joins the markers by a line.
    pub fn joined(self) -> Self {
        Self { line: self.points.clone(), ..self }
    }

    /// Shades between a lower and an upper end, given for each vertex of the line.
    pub fn band(self, band: Vec<[f64; 2]>) -> Self {
        Self { band, ..self }
    }

    /// Draws the least-squares line through the markers, and adds its slope to the legend. On
    /// two logarithmic axes that is the exponent of a power law.
    pub fn fitted(self) -> Self {
        Self { fitted: true, ..self }
    }

    /// Dashes the line.
    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// Takes the colour and marker with this number, to share them with a related series.
    pub fn colour(self, colour: usize) -> Self {
        Self { colour: Some(colour), ..self }
    }
}
