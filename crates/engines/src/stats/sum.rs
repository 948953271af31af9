//! Sums whose rounding is the same on every processor.

use quasichain_simd::dispatch;

/// A running sum that carries its rounding error along (Neumaier's summation).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sum {
    total: f64,
    lost: f64,
}

impl Sum {
    pub(crate) fn add(&mut self, term: f64) {
        let total = self.total + term;
        self.lost += if self.total.abs() >= term.abs() {
            (self.total - total) + term
        } else {
            (term - total) + self.total
        };
        self.total = total;
    }

    pub(crate) fn value(self) -> f64 {
        self.total + self.lost
    }
}

impl FromIterator<f64> for Sum {
    fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }
}

/// The sum of a block, in 32 interleaved parts whatever the width of the vector unit.
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<32>();
    let mut total = 0.0;
    if !chunks.is_empty() {
        let parts = partial_sums(chunks);
        for i in 0..8 {
            total += (parts[i] + parts[i + 8]) + (parts[i + 16] + parts[i + 24]);
        }
    }
    rest.iter().fold(total, |total, value| total + value)
}

/// Not inlined: seeing the final reduction, the compiler shuffles lanes in every iteration.
#[inline(never)]
fn partial_sums(chunks: &[[f64; 32]]) -> [f64; 32] {
    dispatch(
        #[inline(always)]
        || {
            let mut parts = [0.0; 32];
            for chunk in chunks {
                parts.iter_mut().zip(chunk).for_each(|(part, value)| *part += value);
            }
            parts
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_terms_survive_large_ones() {
        assert_eq!([1.0, 1e100, 1.0, -1e100].into_iter().collect::<Sum>().value(), 2.0);
    }

    #[test]
    fn every_length_is_summed_whole() {
        let values: Vec<f64> = (1..=100).map(f64::from).collect();
        for n in 0..=100 {
            assert_eq!(sum(&values[..n]), (n * (n + 1) / 2) as f64);
        }
    }
}
