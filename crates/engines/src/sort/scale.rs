//! Monotone maps from keys to bucket numbers. Each is a few vector operations, with no table.

use quasichain_simd::{dispatch, dispatch_with};

/// Adding this to a number in [0, 2³¹) leaves its nearest integer in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// The most buckets that a `u16` can number.
pub(super) const MAX_BUCKETS: usize = 1 << 16;

/// One octave of a positive `f32`, read as an integer.
const OCTAVE: i32 = 1 << 23;

/// The keys that go through one pass of a classification before the next.
const STAGE: usize = 256;

/// Buckets of equal width.
#[derive(Clone, Copy)]
pub(super) struct Linear {
    low: f64,
    gain: f64,
    last: f64,
}

impl Linear {
    /// `None` if the range is infinite, or too narrow to divide.
    pub(super) fn new(low: f64, high: f64, buckets: usize) -> Option<Self> {
        let last = (buckets - 1) as f64;
        let gain = last / (high - low);
        (gain.is_finite() && gain > 0.0).then_some(Self { low, gain, last })
    }

    /// A bucket for each integer around the sorted `sample`, if it holds only integers and they
    /// fit in `budget` buckets. The two end buckets take whatever lies outside.
    pub(super) fn for_integers(sample: &[f64], budget: usize) -> Option<Self> {
        let (low, high) = (*sample.first()?, *sample.last()?);
        let margin = high - low + 8.0;
        let last = high - low + 2.0 * margin;
        let whole = sample.iter().all(|&key| key == f64::from(key as i32));
        (whole && last < budget as f64).then_some(Self { low: low - margin, gain: 1.0, last })
    }

    pub(super) fn buckets(&self) -> usize {
        self.last as usize + 1
    }

    pub(super) fn classify(&self, keys: &[f64], codes: &mut [u16]) {
        dispatch_with(
            self,
            keys,
            codes,
            #[inline(always)]
            |scale, keys, codes| {
                for (code, key) in codes.iter_mut().zip(keys) {
                    let position = (key - scale.low) * scale.gain;
                    let position = if position > 0.0 { position } else { 0.0 };
                    let position = if position < scale.last { position } else { scale.last };
                    *code = (position + ROUNDER).to_bits() as u16;
                }
            },
        );
    }
}

/// Whether every key is an integer.
pub(super) fn all_integers(keys: &[f64]) -> bool {
    dispatch(
        #[inline(always)]
        || keys.iter().fold(true, |whole, &key| whole & ((key + ROUNDER) - ROUNDER == key)),
    )
}

/// Buckets of equal width in sign(y)·log(1 + |y|), where y is the key centred and scaled.
///
/// They are narrow in the bulk and widen slowly in the tails, which suits light and heavy tails
/// alike. The centre has a bucket to itself, so that an atom there, such as the empty queue,
/// needs no further sorting. The two end buckets take whatever lies outside the range.
#[derive(Clone, Copy)]
pub(super) struct Logarithmic {
    centre: f64,
    per_unit: f64,
    low: i32,
    high: i32,
    /// The low bits to drop from a warped key, so that 16 are left.
    shift: u32,
    /// Buckets for each unit of what is left, times 2¹⁶.
    gain: u32,
}

impl Logarithmic {
    /// Fits about `buckets` buckets to a sorted sample of finite keys.
    pub(super) fn fit(sample: &mut Vec<f64>, buckets: usize) -> Self {
        let median = sample.get(sample.len() / 2).copied().unwrap_or(0.0);
        let commonest = sample.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
        let centre = commonest.filter(|run| run.len() > 2).map_or(median, |run| run[0]);
        sample.dedup();
        let quantile = |i: usize| sample.get(i).copied().unwrap_or(centre);
        let count = sample.len();
        let per_unit = 1.0 / (quantile(3 * count / 4) - quantile(count / 4));
        let per_unit = if per_unit.is_finite() && per_unit > 0.0 { per_unit } else { 1.0 };
        let mut scale = Self { centre, per_unit, low: 0, high: 0, shift: 0, gain: 0 };
        // The sample misses the far tails, so reach a quarter further.
        let reach = |key| warp(scale.scaled(key)).clamp(-16 * OCTAVE, 16 * OCTAVE) / 4 * 5;
        (scale.low, scale.high) = (reach(quantile(0)), reach(quantile(count.saturating_sub(1))));
        let span = (scale.high - scale.low).max(OCTAVE) as u32;
        scale.shift = span.ilog2() - 15;
        scale.gain = ((buckets.min(MAX_BUCKETS / 2) as u32) << 16) / (span >> scale.shift);
        scale
    }

    pub(super) fn buckets(&self) -> usize {
        usize::from(self.code(f64::INFINITY)) + 1
    }

    /// The bucket that holds only copies of the centre.
    pub(super) fn centre_bucket(&self) -> usize {
        usize::from(self.code(self.centre))
    }

    /// In two passes, since a loop that reads doubles takes only as many keys at a time as a
    /// register holds doubles, however narrow the rest of its work.
    pub(super) fn classify(&self, keys: &[f64], codes: &mut [u16]) {
        dispatch_with(
            self,
            keys,
            codes,
            #[inline(always)]
            |scale, keys, codes| {
                let (mut scaled, mut sides) = ([0.0; STAGE], [0.0; STAGE]);
                for (keys, codes) in keys.chunks(STAGE).zip(codes.chunks_mut(STAGE)) {
                    for ((y, side), &key) in scaled.iter_mut().zip(&mut sides).zip(keys) {
                        (*y, *side) = (scale.scaled(key), scale.side(key));
                    }
                    for ((code, &y), &side) in codes.iter_mut().zip(&scaled).zip(&sides) {
                        *code = scale.bucket(y, side);
                    }
                }
            },
        );
    }

    fn code(&self, key: f64) -> u16 {
        self.bucket(self.scaled(key), self.side(key))
    }

    #[inline(always)]
    fn scaled(&self, key: f64) -> f32 {
        ((key - self.centre) * self.per_unit) as f32
    }

    /// A number with the sign of `key - centre`, magnified so that no difference rounds to zero.
    #[inline(always)]
    fn side(&self, key: f64) -> f32 {
        ((key - self.centre) * f64::MAX) as f32
    }

    #[inline(always)]
    fn bucket(&self, y: f32, side: f32) -> u16 {
        let offset = warp(y).max(self.low).min(self.high).wrapping_sub(self.low) as u32;
        let bucket = offset.wrapping_shr(self.shift).wrapping_mul(self.gain) >> 16;
        bucket.wrapping_add(u32::from(side >= 0.0) + u32::from(side > 0.0)) as u16
    }
}

/// The bits of a float are a piecewise linear logarithm of it.
#[inline(always)]
fn warp(y: f32) -> i32 {
    let size = ((1.0 + y.abs()).to_bits() as i32).wrapping_sub(1.0_f32.to_bits() as i32);
    let sign = y.to_bits() as i32 >> 31;
    (size ^ sign).wrapping_sub(sign)
}

/// The least and the greatest of some keys, none of which is NaN.
pub(super) fn range(keys: &[f64]) -> (f64, f64) {
    const LANES: usize = 16;
    let least = |a: f64, b: f64| if a < b { a } else { b };
    let greatest = |a: f64, b: f64| if a > b { a } else { b };
    let (chunks, rest) = keys.as_chunks::<LANES>();
    let mut ends = [[f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]];
    dispatch_with(
        &(),
        chunks,
        &mut ends,
        #[inline(always)]
        |(), chunks, ends| {
            let [mut low, mut high] = *ends;
            for chunk in chunks {
                for lane in 0..LANES {
                    low[lane] = least(low[lane], chunk[lane]);
                    high[lane] = greatest(high[lane], chunk[lane]);
                }
            }
            *ends = [low, high];
        },
    );
    let [low, high] = ends;
    (
        rest.iter().copied().fold(halving(low, least), least),
        rest.iter().copied().fold(halving(high, greatest), greatest),
    )
}

/// Combines the lanes pairwise, so that few steps wait for one another.
#[inline(always)]
fn halving<const N: usize>(mut lanes: [f64; N], combine: impl Fn(f64, f64) -> f64) -> f64 {
    for level in 1..=N.ilog2() {
        let half = N >> level;
        for lane in 0..half {
            lanes[lane] = combine(lanes[lane], lanes[lane + half]);
        }
    }
    lanes[0]
}
