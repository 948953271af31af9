//! Sums that keep their rounding error.

/// A running sum with about twice the precision of an `f64`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    pub(crate) fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.value()
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, term: f64) {
        let high = self.high + term;
        let taken = high - self.high;
        self.low += (self.high - (high - taken)) + (term - taken);
        self.high = high;
    }

    pub(crate) fn value(self) -> f64 {
        // After an overflow `low` is NaN.
        if self.high.is_finite() { self.high + self.low } else { self.high }
    }
}
