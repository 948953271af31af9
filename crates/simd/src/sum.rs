//! Sums that keep their rounding error.

/// A running sum with about twice the precision of an `f64`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    /// The value of the sum of `terms`.
    pub fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        Self::from_iter(terms).value()
    }

    /// Adds a term.
    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        add(&mut self.high, &mut self.low, term);
    }

    /// The sum, rounded once.
    #[inline]
    pub fn value(self) -> f64 {
        // After an overflow `low` is NaN.
        if self.high.is_finite() { self.high + self.low } else { self.high }
    }
}

impl FromIterator<f64> for Sum {
    fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }
}

/// `N` such sums side by side, laid out for vector instructions.
pub struct Lanes<const N: usize> {
    high: [f64; N],
    low: [f64; N],
}

impl<const N: usize> Lanes<N> {
    /// Sums of no terms.
    pub const ZERO: Self = Self { high: [0.0; N], low: [0.0; N] };

    /// Adds a term to each sum.
    #[inline(always)]
    pub fn add(&mut self, terms: [f64; N]) {
        for ((high, low), term) in self.high.iter_mut().zip(&mut self.low).zip(terms) {
            add(high, low, term);
        }
    }

    /// Numbers that add up to the total of all lanes.
    #[inline(always)]
    pub fn parts(self) -> impl Iterator<Item = f64> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_terms_survive_large_ones() {
        assert_eq!(Sum::of([1.0, 1e100, 1.0, -1e100]), 2.0);
    }
}
