//! Sums whose rounding is the same on every processor.

use quasichain_simd::dispatch;
pub(crate) use quasichain_simd::sum::Sum;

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
    fn every_length_is_summed_whole() {
        let values: Vec<f64> = (1..=100).map(f64::from).collect();
        for n in 0..=100 {
            assert_eq!(sum(&values[..n]), (n * (n + 1) / 2) as f64);
        }
    }
}
