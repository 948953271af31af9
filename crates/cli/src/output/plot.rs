//! Results over a range of constants as SVG: a panel for each property, with a curve and its
//! confidence band for each combination of the other ranged constants.

use std::collections::HashSet;

use indexmap::IndexMap;
use quasichain::Error;
use quasichain::{Answer, Value};
use quasichain_display::number;
use quasichain_display::plot::{self, Axis, Plot, Series, extent};
use quasichain_display::text::shorten;

use super::Summary;

/// The most points of a curve that each get a marker.
const MARKED: usize = 40;

/// A result at one value of the constant. A result that failed has NaNs.
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    estimate: f64,
    low: f64,
    high: f64,
}

struct Panel<'a> {
    title: &'a str,
    constant: &'a str,
    /// Whether the constant takes only whole values.
    whole: bool,
    /// Each curve under its label, by ascending x.
    curves: IndexMap<String, Vec<Point>>,
}

impl Panel<'_> {
    fn plot(&self) -> Plot {
        let estimates = || self.curves.values().flatten().map(|at| at.estimate);
        let (least, most) = extent(estimates());
        let y =
            if least > 0.0 && most > 1000.0 * least { Axis::log10("") } else { Axis::linear("") };
        let x = Axis::linear(shorten(self.constant, 60)).tight(self.whole);
        let mut plot = Plot::new(shorten(self.title, 62), x, y);
        if !estimates().all(f64::is_finite) {
            plot = plot.footnote("Infinite or missing values are left out.");
        }
        self.curves.iter().fold(plot, |plot, (label, curve)| {
            let name = shorten(label, 17);
            let points = curve.iter().map(|at| (at.x, at.estimate)).collect();
            let series = if curve.len() <= MARKED {
                Series::points(name, points).joined()
            } else {
                Series::line(name, points)
            };
            plot.series(series.band(curve.iter().map(|at| [at.low, at.high]).collect()))
        })
    }
}

pub(crate) fn render(summary: &Summary) -> Result<String, Error> {
    let along = abscissa(&summary.results.answers).ok_or_else(|| {
        Error::usage("--plot needs results over a range of a constant")
            .with_help("give `quasichain run` one as FIRST:STEP:LAST, such as --const T=0:10:100")
    })?;
    let mut panels = IndexMap::<&str, Panel<'_>>::new();
    for answer in &summary.results.answers {
        let Some((constant, value)) = answer.constants.get(along) else { continue };
        let x = value.to_f64();
        let (title, curves) = (answer.name.as_str(), IndexMap::new());
        let panel = panels.entry(title).or_insert(Panel { title, constant, whole: true, curves });
        panel.whole &= x.fract() == 0.0;
        let others = answer.constants.iter().filter(|(name, _)| name != constant);
        let label: Vec<_> = others.map(|(name, value)| format!("{name}={value}")).collect();
        let [estimate, _, low, high] = answer.value.numbers();
        panel.curves.entry(label.join(", ")).or_default().push(Point { x, estimate, low, high });
    }
    panels.retain(|_, panel| panel.curves.values().flatten().any(|at| !at.estimate.is_nan()));
    for curve in panels.values_mut().flat_map(|panel| panel.curves.values_mut()) {
        curve.sort_by(|a, b| a.x.total_cmp(&b.x));
    }

    let sampled =
        summary.results.answers.iter().any(|answer| matches!(answer.value, Value::Interval { .. }));
    let caption = if sampled {
        let level = number::significant(100.0 * summary.results.confidence, 12);
        format!(
            "Shaded: the {level}% confidence interval at each point. It may be thinner than the line."
        )
    } else {
        "Exact values.".into()
    };
    Ok(plot::figure(&panels.values().map(Panel::plot).collect::<Vec<_>>(), &caption))
}

/// The position of the ranged constant with the most values.
fn abscissa(answers: &[Answer]) -> Option<usize> {
    let values = |at: &usize| {
        let constants = answers.iter().filter_map(|answer| answer.constants.get(*at));
        constants.map(|(_, value)| value.to_string()).collect::<HashSet<_>>().len()
    };
    (0..answers.first()?.constants.len()).max_by_key(values)
}
