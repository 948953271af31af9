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
        add(&mut self.high, &mut self.low, term);
    }

    pub(crate) fn value(self) -> f64 {
        // After an overflow `low` is NaN.
        if self.high.is_finite() { self.high + self.low } else { self.high }
    }
}

/// `N` such sums side by side, laid out for vector instructions.
pub(crate) struct Lanes<const N: usize> {
    high: [f64; N],
    low: [f64; N],
}

impl<const N: usize> Lanes<N> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { high: [0.0; N], low: [0.0; N] }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, terms: [f64; N]) {
        for ((high, low), term) in self.high.iter_mut().zip(&mut self.low).zip(terms) {
            add(high, low, term);
        }
    }

    /// Numbers that add up to the total of all lanes.
    #[inline(always)]
    pub(crate) fn parts(self) -> impl Iterator<Item = f64> {
        self.high.into_iter().chain(self.low)
    }
}

/// Adds `term` to `high`, and the exact rounding error of that to `low`.
#[inline(always)]
fn add(high: &mut f64, low: &mut f64, term: f64) {
    let sum = *high + term;
    let taken = sum - *high;
    *low += (*high - (sum - taken)) + (term - taken);
    *high = sum;
}
