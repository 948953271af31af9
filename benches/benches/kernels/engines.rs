//! Kernels of `quasichain-engines`.

use criterion::{BenchmarkId, Criterion, Throughput};
use quasichain_benches::array::Case;
use quasichain_engines::math::exponential_quantile;
use quasichain_engines::{ArrayRqmc, Plan, Sort};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SIZE: usize = 1 << 16;

pub(crate) fn benches(criterion: &mut Criterion) {
    one_key(criterion);
    whole_steps(criterion);
}

/// The sort alone, on keys that suit a distribution sort and on keys that do not.
fn one_key(criterion: &mut Criterion) {
    type Quantile = fn(f64) -> f64;
    let laws: [(&str, Quantile); 4] = [
        ("smooth", exponential_quantile),
        ("atom", |u| (exponential_quantile(u) - 0.5).max(0.0)),
        ("heavy-tail", |u| 1.0 / ((1.0 - u) * (1.0 - u))),
        ("integers", |u| (40.0 * u).floor()),
    ];
    let mut group = criterion.benchmark_group("order");
    group.throughput(Throughput::Elements(SIZE as u64));
    for (law, quantile) in laws {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let keys: Vec<f64> = (0..SIZE).map(|_| quantile(rng.random())).collect();
        for (name, sort) in [("exact", Sort::batch()), ("coarse", Sort::batch().coarse())] {
            group.bench_function(BenchmarkId::new(name, law), |bencher| {
                bencher.iter(|| sort.order(&keys, 1).unwrap());
            });
        }
    }
    group.finish();
}

/// Each sort of two keys in its place, between the steps of the Asian option.
fn whole_steps(criterion: &mut Criterion) {
    let plan = Plan::new(SIZE as u64).replicates(2).threads(1);
    let mut group = criterion.benchmark_group("asian-step");
    group.sample_size(10).throughput(Throughput::Elements((2 * SIZE * Case::Asian.steps()) as u64));
    for (name, sort) in [
        ("none", Sort::none()),
        ("default", Sort::default()),
        ("batch", Sort::batch()),
        ("split", Sort::split()),
        ("hilbert", Sort::hilbert()),
        ("score", Sort::score(|step, keys| keys[1] + (12 - step) as f64 * keys[0])),
    ] {
        let engine = ArrayRqmc::new().sort(sort);
        group.bench_function(name, |bencher| {
            bencher.iter(|| Case::Asian.run(&engine, &plan).unwrap())
        });
    }
    group.finish();
}
