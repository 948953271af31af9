//! The functions of `quasichain_chains::math` in a loop, against the platform's and SciPy's.

use std::hint::black_box;

use quasichain_chains::math;
use quasichain_simd::dispatch_with;

use crate::harness::{Contest, Options, Peer, Result, Row, Side};

const SCIPY: Peer = Peer::Python("scipy");

pub(super) const ROWS: &[Row] = &[
    Row::new("ln", "value", ln),
    Row::new("exp", "value", exp),
    Row::new("normal-quantile-scipy", "value", normal_quantile).peer(SCIPY),
];

/// Few enough values to stay in cache, as in an engine's block.
const VALUES: usize = 2048;
const PASSES: usize = 500;
const UNITS: f64 = (VALUES * PASSES) as f64;

#[expect(clippy::disallowed_methods, reason = "the platform's function is the baseline")]
fn ln(_: &Options) -> Result<Contest> {
    Ok(Contest::new(side("math::ln", math::ln), side("f64::ln", f64::ln)).agree_within(1e-11))
}

#[expect(clippy::disallowed_methods, reason = "the platform's function is the baseline")]
fn exp(_: &Options) -> Result<Contest> {
    Ok(Contest::new(side("math::exp", math::exp), side("f64::exp", f64::exp)).agree_within(1e-11))
}

fn normal_quantile(_: &Options) -> Result<Contest> {
    let arguments = [VALUES, PASSES].map(|count| count.to_string());
    let arguments = arguments.each_ref().map(String::as_str);
    let scipy = SCIPY.side("scipy.special.ndtri", UNITS, "scipy_ndtri.py", &arguments)?;
    Ok(Contest::new(side("math::normal_quantile", math::normal_quantile), scipy)
        .agree_within(1e-11))
}

/// Applies `f` to the multiples of the golden ratio modulo 1, and sums the results.
fn side(label: &str, f: impl Fn(f64) -> f64 + Copy + 'static) -> Side {
    let step = (5.0_f64.sqrt() - 1.0) / 2.0;
    let inputs: Vec<f64> = (1..=VALUES).map(|i| (i as f64 * step).fract()).collect();
    let mut outputs = vec![0.0; VALUES];
    Side::valued(label, UNITS, move || {
        for _ in 0..PASSES {
            dispatch_with(
                &(),
                black_box(&inputs[..]),
                black_box(&mut outputs[..]),
                #[inline(always)]
                move |(), inputs, outputs| apply(f, inputs, outputs),
            );
        }
        Ok(outputs.iter().sum())
    })
}

#[inline(always)]
fn apply(f: impl Fn(f64) -> f64, inputs: &[f64], outputs: &mut [f64]) {
    for (output, &input) in outputs.iter_mut().zip(inputs) {
        *output = f(input);
    }
}
