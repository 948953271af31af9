//! Cyclic correlation with a fixed kernel, by a radix-2 FFT.
//!
//! FFT libraries round differently from one machine to the next, which would let near-ties in
//! a search fall differently. This one has portable twiddles and a fixed order of operations.
//! It never undoes the bit reversal, since spectra are only multiplied entry by entry.

use std::f64::consts::PI;

use quasichain_simd::dispatch;

#[derive(Clone)]
struct Complexes {
    re: Vec<f64>,
    im: Vec<f64>,
}

pub(super) struct Correlation {
    /// Entry h + k is exp(−πik/h), for each power of 2, h, and each k < h.
    twiddles: Complexes,
    spectrum: Complexes,
    work: Complexes,
}

impl Correlation {
    pub(super) fn new(kernel: &[f64]) -> Self {
        // Any other length is padded, with the kernel written out twice in place of wrapping.
        let length = kernel.len();
        let size = if length.is_power_of_two() { length } else { (2 * length).next_power_of_two() };
        let work = Complexes { re: vec![0.0; size], im: vec![0.0; size] };
        let (mut twiddles, mut spectrum) = (work.clone(), work.clone());
        for at in 1..size {
            let half = 1 << at.ilog2();
            (twiddles.im[at], twiddles.re[at]) =
                libm::sincos(-PI * (at - half) as f64 / half as f64);
        }
        for (x, value) in spectrum.re.iter_mut().zip(kernel.iter().chain(kernel)) {
            *x = value / size as f64;
        }
        transform::<true>(&mut spectrum.re, &mut spectrum.im, &twiddles);
        Self { twiddles, spectrum, work }
    }

    /// Entry a of the result is Σᵢ `values[i]` · `kernel[(i + a) % length]`.
    pub(super) fn apply(&mut self, values: &[f64]) -> &[f64] {
        let Complexes { re, im } = &mut self.work;
        re[..values.len()].copy_from_slice(values);
        re[values.len()..].fill(0.0);
        im.fill(0.0);
        transform::<true>(re, im, &self.twiddles);
        let kernel = self.spectrum.re.iter().zip(&self.spectrum.im);
        for ((re, im), (c, d)) in re.iter_mut().zip(im.iter_mut()).zip(kernel) {
            (*re, *im) = (*re * c + *im * d, *re * d - *im * c);
        }
        transform::<false>(re, im, &self.twiddles);
        &re[..values.len()]
    }
}

/// Forward from natural to bit-reversed order, or back without scaling. The recursion keeps
/// the small stages in cache.
fn transform<const FORWARD: bool>(re: &mut [f64], im: &mut [f64], twiddles: &Complexes) {
    const LEAF: usize = 16;
    let half = re.len() / 2;
    if re.len() == LEAF {
        // Constant bounds let these stages unroll.
        let (re, im) = (&mut re[..LEAF], &mut im[..LEAF]);
        for step in 0..LEAF.ilog2() {
            let size = if FORWARD { LEAF >> step } else { 2 << step };
            for first in (0..LEAF).step_by(size) {
                stage::<FORWARD>(&mut re[first..][..size], &mut im[first..][..size], twiddles);
            }
        }
    } else if half > 0 {
        let whole = |re: &mut [f64], im: &mut [f64]| {
            dispatch(
                #[inline(always)]
                || stage::<FORWARD>(re, im, twiddles),
            );
        };
        if FORWARD {
            whole(re, im);
        }
        transform::<FORWARD>(&mut re[..half], &mut im[..half], twiddles);
        transform::<FORWARD>(&mut re[half..], &mut im[half..], twiddles);
        if !FORWARD {
            whole(re, im);
        }
    }
}

#[inline(always)]
fn stage<const FORWARD: bool>(re: &mut [f64], im: &mut [f64], twiddles: &Complexes) {
    let half = re.len() / 2;
    let ((a, c), (b, d)) = (re.split_at_mut(half), im[..2 * half].split_at_mut(half));
    let (cos, sin) = (&twiddles.re[half..][..half], &twiddles.im[half..][..half]);
    for k in 0..half {
        if FORWARD {
            let (x, y) = (a[k] - c[k], b[k] - d[k]);
            (a[k], b[k]) = (a[k] + c[k], b[k] + d[k]);
            (c[k], d[k]) = (x * cos[k] - y * sin[k], x * sin[k] + y * cos[k]);
        } else {
            let (x, y) = (c[k] * cos[k] + d[k] * sin[k], d[k] * cos[k] - c[k] * sin[k]);
            (c[k], d[k]) = (a[k] - x, b[k] - y);
            (a[k], b[k]) = (a[k] + x, b[k] + y);
        }
    }
}
