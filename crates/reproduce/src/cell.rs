//! One published number beside ours, and the rules that give the verdict.
//!
//! `docs/reproduction/README.md` derives the rules. Each method of [`Cell`] that takes our
//! result is one of them.

use std::f64::consts::SQRT_2;
use std::fmt;

use libm::{hypot, log};
use serde::{Deserialize, Serialize};

use crate::stats::{VARIANCE_NOISE_LIMIT, critical_value};
use crate::{Measured, Printed, significant};

/// How our number compares with the published one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Sampling noise and rounding account for the gap.
    Consistent,
    /// The gap is larger than that, in our favour.
    Better,
    /// The gap is larger than that, and not in our favour. The cell needs a [`Cause`](crate::Cause).
    Differs,
    /// Noise accounts for the gap, but the cell cannot tell the method from plain Monte Carlo.
    /// This is not agreement.
    Inconclusive,
    /// This size of run leaves the cell out.
    Skipped,
}

impl Verdict {
    pub(crate) const ALL: [Self; 5] =
        [Self::Consistent, Self::Better, Self::Inconclusive, Self::Differs, Self::Skipped];

    /// Withholds agreement from a test that is too weak to give it.
    fn unless_weak(self, weak: bool) -> Self {
        if weak && self == Self::Consistent { Self::Inconclusive } else { self }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Consistent => "consistent",
            Self::Better => "better",
            Self::Differs => "differs",
            Self::Inconclusive => "inconclusive",
            Self::Skipped => "skipped",
        })
    }
}

/// The side on which a significant gap counts as [`Verdict::Better`].
#[derive(Clone, Copy, PartialEq)]
enum Favour {
    Larger,
    Smaller,
    Neither,
}

/// One published number beside ours. It is [`Verdict::Skipped`] until a rule is applied.
#[derive(Clone, Debug)]
#[must_use]
pub struct Cell {
    pub(crate) label: String,
    pub(crate) published: Printed,
    pub(crate) ours: Option<f64>,
    pub(crate) ours_text: String,
    pub(crate) verdict: Verdict,
    /// The value to expect if the method gained nothing.
    null: Option<f64>,
    /// Whether the cell measures what Array-RQMC or the sorted method gains.
    pub(crate) sorted: bool,
    /// Further columns, as heading and entry.
    pub(crate) notes: Vec<(&'static str, String)>,
}

impl Cell {
    /// A cell that has not been run. Its `label` must be unique within its item.
    pub fn new(label: impl Into<String>, published: impl Into<Printed>) -> Self {
        Self {
            label: label.into(),
            published: published.into(),
            ours: None,
            ours_text: String::new(),
            verdict: Verdict::Skipped,
            null: None,
            sorted: false,
            notes: Vec::new(),
        }
    }

    /// A statement that the paper makes in words, and whether we find it true.
    pub fn claim(label: impl Into<String>, holds: bool) -> Self {
        let cell = Self::new(label, Printed::derived("yes", 1.0, 0.0));
        let verdict = if holds { Verdict::Consistent } else { Verdict::Differs };
        cell.decide(f64::from(u8::from(holds)), if holds { "yes" } else { "no" }.into(), verdict)
    }

    /// Gives the value to expect if the method gained nothing, which as a rule is that of plain
    /// Monte Carlo. A rule applied after this is [`Verdict::Inconclusive`] unless it can tell.
    pub fn null(self, value: f64) -> Self {
        Self { null: Some(value), ..self }
    }

    /// Says whether the cell measures what Array-RQMC or the sorted method gains, so that it must
    /// not agree under a [`Fault`](crate::Fault).
    pub fn sorted(self, sorted: bool) -> Self {
        Self { sorted, ..self }
    }

    /// A number without sampling noise. It must round to the printed digits.
    pub fn exact(self, ours: f64) -> Self {
        let slack = ARITHMETIC * ours.abs();
        let verdict =
            judge(ours - self.published.value, self.published.rounding + slack, Favour::Neither);
        self.decide(ours, significant(ours, 9), verdict)
    }

    /// A number that must not exceed the published one.
    pub fn at_most(mut self, ours: f64) -> Self {
        let within = |value: f64| value <= self.published.value * (1.0 + ARITHMETIC);
        let verdict = if within(ours) { Verdict::Consistent } else { Verdict::Differs };
        let verdict = verdict.unless_weak(self.null.is_some_and(within));
        self.published.text = format!("≤ {}", significant(self.published.value, 4));
        self.decide(ours, significant(ours, 4), verdict)
    }

    /// An estimate of a mean. `published_error` is the standard error of the published number,
    /// and 0 if that is exact.
    pub fn estimate(self, ours: Measured, published_error: f64) -> Self {
        self.by_difference(ours, published_error, Favour::Neither)
    }

    /// The slope of log error against log size, of which a steeper one is better.
    /// `published_error` is the standard error of the published slope.
    pub fn rate(self, ours: Measured, published_error: f64) -> Self {
        self.by_difference(ours, published_error, Favour::Smaller)
    }

    /// A variance reduction factor, whose null value is 1. `published_error` is the relative
    /// standard error of the published number.
    pub fn factor(self, ours: Measured, published_error: f64) -> Self {
        self.null(1.0).by_ratio(ours, published_error, VARIANCE_NOISE_LIMIT, Favour::Larger)
    }

    /// The width of an interval, which is the square root of a variance. `published_error` is
    /// relative.
    pub fn width(self, ours: Measured, published_error: f64) -> Self {
        self.by_ratio(ours, published_error, VARIANCE_NOISE_LIMIT / 2.0, Favour::Smaller)
    }

    /// A positive number of which less is better: an error or a time. `published_error` is
    /// relative.
    pub fn level(self, ours: Measured, published_error: f64) -> Self {
        self.by_ratio(ours, published_error, f64::INFINITY, Favour::Smaller)
    }

    /// The ratio of two variance reduction factors, of which neither more nor less is better.
    /// `published_error` is relative.
    pub fn ratio(self, ours: Measured, published_error: f64) -> Self {
        self.by_ratio(ours, published_error, VARIANCE_NOISE_LIMIT * SQRT_2, Favour::Neither)
    }

    /// Adds an entry under a further column, such as the exact value.
    pub fn note(mut self, heading: &'static str, entry: impl ToString) -> Self {
        self.notes.push((heading, entry.to_string()));
        self
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    fn by_difference(self, ours: Measured, published_error: f64, favour: Favour) -> Self {
        let Printed { value, rounding, .. } = self.published;
        let q = critical_value(ours.freedom);
        let tolerance = q * hypot(ours.std_error, published_error) + rounding;
        let rule = |x: f64| judge(x - value, tolerance, favour);
        let weak = self.null.is_some_and(|null| {
            rule(null) != Verdict::Differs || (ours.value - null).abs() <= q * ours.std_error
        });
        let verdict = rule(ours.value).unless_weak(weak);
        self.decide(ours.value, ours.to_string(), verdict)
    }

    /// Neither side's relative error counts for more than `limit`, which bounds the tolerance.
    fn by_ratio(self, ours: Measured, published_error: f64, limit: f64, favour: Favour) -> Self {
        let Printed { value, rounding, .. } = self.published;
        let (q, noise) = (critical_value(ours.freedom), ours.relative_error());
        let tolerance = q * hypot(noise.clamp(0.0, limit), published_error.clamp(0.0, limit));
        let nearest = |x: f64| x.clamp(value - rounding, value + rounding);
        let rule = |x: f64| judge(log(x / nearest(x)), tolerance, favour);
        let weak = self.null.is_some_and(|null| {
            rule(null) != Verdict::Differs || log(ours.value / null).abs() <= q * noise
        });
        let verdict = rule(ours.value).unless_weak(weak || noise > limit);
        self.decide(ours.value, ours.to_string(), verdict)
    }

    fn decide(self, ours: f64, ours_text: String, verdict: Verdict) -> Self {
        Self { ours: Some(ours), ours_text, verdict, ..self }
    }
}

/// The relative error allowed to floating-point arithmetic.
const ARITHMETIC: f64 = 1e-12;

fn judge(gap: f64, tolerance: f64, favour: Favour) -> Verdict {
    if !gap.is_finite() || !tolerance.is_finite() {
        Verdict::Differs
    } else if gap.abs() <= tolerance {
        Verdict::Consistent
    } else if favour == if gap > 0.0 { Favour::Larger } else { Favour::Smaller } {
        Verdict::Better
    } else {
        Verdict::Differs
    }
}
