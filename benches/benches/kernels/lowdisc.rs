//! Kernels of `quasichain-lowdisc`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use quasichain_lowdisc::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const DIMENSION: usize = 8;
const COUNT: usize = 2048;

pub(crate) fn benches(criterion: &mut Criterion) {
    fills(criterion).expect("the parameters are valid");
    setup(criterion).expect("the parameters are valid");
}

fn fills(criterion: &mut Criterion) -> Result<(), Error> {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let (sobol, halton) = (Sobol::new(DIMENSION)?, Halton::new(DIMENSION)?);
    let lattice = Lattice::korobov(262_139, 8163, DIMENSION)?;
    let sets: [(&str, &dyn PointSet); 11] = [
        ("sobol-linear", &LeftMatrixScramble.randomize(&sobol, rng)),
        ("sobol-nested", &NestedScramble.randomize(&sobol, rng)),
        ("lattice", &lattice),
        ("lattice-shifted", &RandomShift.randomize(&lattice, rng)),
        ("lattice-baker", &Baker(RandomShift).randomize(&lattice, rng)),
        ("lattice-sequence", &LatticeSequence::new(DIMENSION)?),
        ("kronecker", &Kronecker::new(DIMENSION)?),
        ("halton-permuted", &DigitPermutation.randomize(&halton, rng)),
        ("halton-linear", &LeftMatrixScramble.randomize(&halton, rng)),
        ("halton-nested", &NestedScramble.randomize(&halton, rng)),
        ("faure", &Faure::new(DIMENSION)?),
    ];
    let mut buffer = vec![0.0; COUNT * DIMENSION];
    let mut group = criterion.benchmark_group("points");
    group.throughput(Throughput::Elements(buffer.len() as u64));
    for (name, set) in sets {
        group.bench_function(format!("{name}/by-coordinate"), |bencher| {
            bencher.iter(|| {
                (0..DIMENSION).try_for_each(|j| {
                    set.fill_coordinate(j, 1 << 16, black_box(&mut buffer[..COUNT]))
                })
            });
        });
        group.bench_function(format!("{name}/by-point"), |bencher| {
            bencher.iter(|| set.fill_by_point(1 << 16, black_box(&mut buffer)));
        });
    }
    group.finish();
    Ok(())
}

fn setup(criterion: &mut Criterion) -> Result<(), Error> {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let (net, weights) = (Sobol::new(DIMENSION)?.truncate(18)?, default_weights(DIMENSION));
    let mut group = criterion.benchmark_group("points-setup");
    group.bench_function("sobol", |bencher| bencher.iter(|| Sobol::new(black_box(DIMENSION))));
    group.bench_function("linear", |bencher| {
        bencher.iter(|| LeftMatrixScramble.randomize(&net, rng))
    });
    group.bench_function("nested", |bencher| bencher.iter(|| NestedScramble.randomize(&net, rng)));
    group.bench_function("cbc", |bencher| bencher.iter(|| Lattice::cbc(1 << 16, &weights)));
    group.finish();
    Ok(())
}
