//! One published number beside ours, and the rules that give the verdict.
//!
//! `docs/reproduction/README.md` derives the rules. Each method of [`Cell`] that takes our
//! result is one of them.

use std::fmt;

use libm::{hypot, log};
use serde::Serialize;

use crate::stats::critical_value;
use crate::{Measured, Printed, significant};

/// How our number compares with the published one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Sampling noise and rounding account for the gap.
    Consistent,
    /// The gap is larger than that, in our favour.
    Better,
    /// The gap is larger than that, and not in our favour. The cell needs a [`Cause`](crate::Cause).
    Differs,
    /// This size of run leaves the cell out.
    Skipped,
}

impl Verdict {
    pub(crate) const ALL: [Self; 4] =
        [Self::Consistent, Self::Better, Self::Differs, Self::Skipped];
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Consistent => "consistent",
            Self::Better => "better",
            Self::Differs => "differs",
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
            notes: Vec::new(),
        }
    }

    /// A statement that the paper makes in words, and whether we find it true.
    pub fn claim(label: impl Into<String>, holds: bool) -> Self {
        let cell = Self::new(label, Printed::derived("yes", 1.0, 0.0));
        let verdict = if holds { Verdict::Consistent } else { Verdict::Differs };
        cell.decide(f64::from(u8::from(holds)), if holds { "yes" } else { "no" }.into(), verdict)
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
        let within = ours <= self.published.value * (1.0 + ARITHMETIC);
        self.published.text = format!("≤ {}", significant(self.published.value, 4));
        self.decide(
            ours,
            significant(ours, 4),
            if within { Verdict::Consistent } else { Verdict::Differs },
        )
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

    /// A positive number of which more is better, such as a variance reduction factor.
    /// `published_error` is the relative standard error of the published number.
    pub fn factor(self, ours: Measured, published_error: f64) -> Self {
        self.by_ratio(ours, published_error, Favour::Larger)
    }

    /// A positive number of which less is better: an interval's width, an error or a time.
    /// `published_error` is the relative standard error of the published number.
    pub fn width(self, ours: Measured, published_error: f64) -> Self {
        self.by_ratio(ours, published_error, Favour::Smaller)
    }

    /// A positive number of which neither more nor less is better, such as the ratio of two
    /// methods' variances. `published_error` is relative.
    pub fn ratio(self, ours: Measured, published_error: f64) -> Self {
        self.by_ratio(ours, published_error, Favour::Neither)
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
        let noise = critical_value(ours.freedom) * hypot(ours.std_error, published_error);
        let verdict =
            judge(ours.value - self.published.value, noise + self.published.rounding, favour);
        self.decide(ours.value, ours.to_string(), verdict)
    }

    fn by_ratio(self, ours: Measured, published_error: f64, favour: Favour) -> Self {
        let Printed { value, rounding, .. } = self.published;
        let nearest = ours.value.clamp(value - rounding, value + rounding);
        let noise = critical_value(ours.freedom) * hypot(ours.relative_error(), published_error);
        let verdict = judge(log(ours.value / nearest), noise, favour);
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
