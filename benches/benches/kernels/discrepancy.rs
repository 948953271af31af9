//! The measures of `quasichain-discrepancy`, on Sobol' points.

use criterion::Criterion;
use quasichain_discrepancy::{Error, GeneratingMatrices, Grid, Sample};
use quasichain_lowdisc::{PointSet, Sobol};

type Measure = fn(&Sample) -> Result<f64, Error>;

const MEASURES: [(&str, usize, usize, Measure); 9] = [
    ("l2_star", 8192, 8, |sample| sample.l2_star()),
    ("centered", 8192, 8, |sample| sample.centered()),
    ("wrap_around", 8192, 8, |sample| sample.wrap_around()),
    ("mixture", 8192, 8, |sample| sample.mixture()),
    ("star", 1 << 20, 1, |sample| sample.star()),
    ("star", 1 << 16, 2, |sample| sample.star()),
    ("star", 1024, 3, |sample| sample.star()),
    ("extreme", 512, 2, |sample| sample.extreme()),
    ("t_value", 1 << 16, 2, |sample| sample.t_value(2).map(f64::from)),
];

pub(crate) fn benches(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("discrepancy");
    group.sample_size(10);
    for (name, points, dimension, measure) in MEASURES {
        group.bench_function(format!("{name}/{points}x{dimension}"), |bencher| {
            let coordinates = Sobol::new(dimension).unwrap().points(0, points).unwrap();
            let sample = Sample::new(&coordinates, dimension).unwrap();
            bencher.iter(|| measure(&sample).unwrap());
        });
    }
    group.bench_function("t_value/matrices", |bencher| {
        let sobol = Sobol::new(10).unwrap();
        let digit = |j, row, column: usize| (sobol.columns(j)[column] >> (63 - row)) as u32 & 1;
        let matrices = GeneratingMatrices::from_fn(2, 10, 20, digit).unwrap();
        bencher.iter(|| matrices.t_value().unwrap());
    });
    group.bench_function("convergence_condition", |bencher| {
        let grid = Grid::new(&[28_701]).unwrap();
        let row = |i: usize| (0..11).map(move |k| ((i + k).clamp(1, 28_701) - 1, 1.0 / 11.0));
        bencher.iter(|| grid.convergence_condition(row).unwrap());
    });
    group.finish();
}
