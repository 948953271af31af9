//! Kernels of `quasichain-chains`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use quasichain_chains::math::{exp, exponential_quantile, ln, normal_quantile};
use quasichain_simd::dispatch;

pub(crate) fn benches(criterion: &mut Criterion) {
    math(criterion);
}

fn math(criterion: &mut Criterion) {
    let inputs: Vec<f64> = (1..=1024).map(|i| f64::from(i) / 1025.0).collect();
    let mut outputs = inputs.clone();
    let mut group = criterion.benchmark_group("math");
    group.throughput(Throughput::Elements(inputs.len() as u64));
    // A macro, because a function passed as a value may not be inlined into the dispatch.
    macro_rules! bench {
        ($($function:ident),*) => {$(
            group.bench_function(stringify!($function), |bencher| {
                bencher.iter(|| {
                    dispatch(
                        #[inline(always)]
                        || for (y, &x) in black_box(&mut outputs).iter_mut().zip(&inputs) {
                            *y = $function(x);
                        },
                    )
                });
            });
        )*};
    }
    bench!(ln, exp, exponential_quantile, normal_quantile);
    group.finish();
}
