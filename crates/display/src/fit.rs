//! The least-squares line.

/// The line that fits some points with the least sum of squared vertical distances.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    /// The mean of the points, through which the line passes.
    pub centre: (f64, f64),
    /// The slope.
    pub slope: f64,
    /// The sum of the squared distances of x from its mean.
    pub spread: f64,
}

impl Line {
    /// Fits `points`, if there are three or more and they do not all have the same x.
    pub fn fit(points: &[(f64, f64)]) -> Option<Self> {
        let sum =
            |term: &dyn Fn(f64, f64) -> f64| points.iter().map(|&(x, y)| term(x, y)).sum::<f64>();
        let n = points.len() as f64;
        let centre = (sum(&|x, _| x) / n, sum(&|_, y| y) / n);
        let spread = sum(&|x, _| (x - centre.0) * (x - centre.0));
        let slope = sum(&|x, y| (x - centre.0) * (y - centre.1)) / spread;
        (points.len() >= 3 && spread > 0.0).then_some(Self { centre, slope, spread })
    }

    /// The height of the line at `x`.
    pub fn at(&self, x: f64) -> f64 {
        self.centre.1 + self.slope * (x - self.centre.0)
    }
}
