//! SVG plots with labelled axes, a legend and fitted lines.
//!
//! ```
//! use quasichain_reproduce::plot::{Axis, Plot, Series};
//!
//! let errors = vec![(16.0, 0.05), (256.0, 0.004), (4096.0, 0.0002)];
//! let svg = Plot::new("Geo/Geo/15", Axis::log2("Chains"), Axis::log10("Absolute error"))
//!     .series(Series::points("Sorted QMC", errors).fitted())
//!     .to_svg()?;
//! assert!(svg.contains("slope −1.00"));
//! # Ok::<(), Box<dyn std::error::Error + Send + Sync>>(())
//! ```

mod axis;
mod draw;

pub use axis::Axis;

use crate::Result;
use crate::stats::PowerLaw;

/// A figure with one pair of axes.
#[derive(Clone, Debug)]
#[must_use]
pub struct Plot {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    labels: Vec<(String, (f64, f64))>,
}

impl Plot {
    /// An empty plot.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new(), labels: Vec::new() }
    }

    /// Adds a series. It takes the next colour unless it names one.
    pub fn series(mut self, mut series: Series) -> Self {
        series.colour.get_or_insert(self.series.len());
        self.series.push(series);
        self
    }

    /// Writes `text` beside a point.
    pub fn label(mut self, text: impl Into<String>, at: (f64, f64)) -> Self {
        self.labels.push((text.into(), at));
        self
    }

    /// The title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Draws the plot. Points that an axis cannot show, such as 0 on a log axis, are left out.
    ///
    /// # Errors
    ///
    /// If the drawing library fails.
    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        draw::draw(self, &mut svg)?;
        Ok(svg + "\n")
    }
}

/// Points or a line, with an entry in the legend unless its name is empty.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    name: String,
    points: Vec<(f64, f64)>,
    /// The line, which need not pass through the points.
    line: Vec<(f64, f64)>,
    dashed: bool,
    colour: Option<usize>,
}

impl Series {
    /// Markers.
    pub fn points(name: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self { name: name.into(), points, line: Vec::new(), dashed: false, colour: None }
    }

    /// A line without markers.
    pub fn line(name: impl Into<String>, line: Vec<(f64, f64)>) -> Self {
        Self { line, ..Self::points(name, Vec::new()) }
    }

    /// Joins the markers by a line.
    pub fn joined(self) -> Self {
        Self { line: self.points.clone(), ..self }
    }

    /// Draws the least-squares line through the markers on log-log axes, and adds its slope to
    /// the legend.
    pub fn fitted(mut self) -> Self {
        if let Some(law) = PowerLaw::fit(&self.points) {
            let xs = || self.points.iter().map(|point| point.0);
            let ends = [xs().fold(f64::INFINITY, f64::min), xs().fold(0.0, f64::max)];
            self.line = ends.map(|x| (x, law.at(x).value)).to_vec();
            self.name += &format!(", slope {:.2}", law.rate().value).replace('-', "−");
        }
        self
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
