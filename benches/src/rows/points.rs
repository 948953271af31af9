//! The generators of `quasichain-lowdisc` against SciPy, QMCPy and sobol_burley.
//!
//! Each side builds and randomizes its generator inside the timed run, and lists whole points.

use std::hint::black_box;

use quasichain_lowdisc::{
    DigitPermutation, Halton, LeftMatrixScramble, NestedScramble, PointSet, Randomization, Sobol,
};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::harness::{Contest, Options, Peer, Result, Row, Side};

const SCIPY: Peer = Peer::Python("scipy");
const QMCPY: Peer = Peer::Python("qmcpy");

pub(super) const ROWS: &[Row] = &[
    Row::new("sobol-reused-scipy", "value", |_| sobol(SCIPY, true)).peer(SCIPY).target(5.0),
    Row::new("sobol-reused-qmcpy", "value", |_| sobol(QMCPY, true)).peer(QMCPY).target(5.0),
    Row::new("sobol-allocated-scipy", "value", |_| sobol(SCIPY, false)).peer(SCIPY).target(1.0),
    Row::new("sobol-allocated-qmcpy", "value", |_| sobol(QMCPY, false)).peer(QMCPY).target(1.0),
    Row::new("nested-sobol-burley", "value", nested).target(2.0),
    Row::new("halton-scipy", "value", halton).peer(SCIPY).target(10.0),
];

const DIMENSION: usize = 32;

/// The most points that sobol_burley can give.
const SMALL: usize = 1 << 16;

/// Each side returns the mean of its first 4096 points, which is within this of the other's.
const AGREEMENT: f64 = 1e-3;

fn leading_mean<T: Copy + Into<f64>>(values: &[T]) -> f64 {
    let leading = &black_box(values)[..4096 * DIMENSION];
    leading.iter().map(|&x| x.into()).sum::<f64>() / leading.len() as f64
}

fn peer_side(peer: Peer, label: &str, kind: &str, count: usize) -> Result<Side> {
    let arguments = [kind, &count.to_string(), &DIMENSION.to_string()];
    peer.side(label, (count * DIMENSION) as f64, &format!("{}_points.py", peer.name()), &arguments)
}

fn sobol(peer: Peer, reuse: bool) -> Result<Contest> {
    const COUNT: usize = 1 << 20;
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut buffer = if reuse { vec![1.0; COUNT * DIMENSION] } else { Vec::new() };
    let label = if reuse { "Sobol, fill_by_point" } else { "Sobol, points" };
    let ours = Side::valued(label, (COUNT * DIMENSION) as f64, move || {
        let net = LeftMatrixScramble.randomize(&Sobol::new(DIMENSION)?, &mut rng);
        if reuse {
            net.fill_by_point(0, &mut buffer)?;
            Ok(leading_mean(&buffer))
        } else {
            Ok(leading_mean(&net.points(0, COUNT)?))
        }
    });
    let label = if peer == SCIPY { "qmc.Sobol" } else { "DigitalNetB2, Gray order" };
    Ok(Contest::new(ours, peer_side(peer, label, "sobol", COUNT)?).agree_within(AGREEMENT))
}

fn nested(_: &Options) -> Result<Contest> {
    let units = (SMALL * DIMENSION) as f64;
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut buffer = vec![1.0; SMALL * DIMENSION];
    let ours = Side::valued("NestedScramble, f64", units, move || {
        NestedScramble
            .randomize(&Sobol::new(DIMENSION)?, &mut rng)
            .fill_by_point(0, &mut buffer)?;
        Ok(leading_mean(&buffer))
    });
    let (mut buffer, mut seed) = (vec![1.0_f32; SMALL * DIMENSION], 0);
    let burley = Side::valued("sobol_burley::sample_4d, f32", units, move || {
        seed += 1;
        for (index, point) in (0..).zip(buffer.as_chunks_mut::<DIMENSION>().0) {
            for (set, four) in (0..).zip(point.as_chunks_mut().0) {
                *four = sobol_burley::sample_4d(index, set, seed);
            }
        }
        Ok(leading_mean(&buffer))
    });
    Ok(Contest::new(ours, burley).agree_within(AGREEMENT))
}

fn halton(_: &Options) -> Result<Contest> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let ours = Side::valued("Halton, points", (SMALL * DIMENSION) as f64, move || {
        let halton = DigitPermutation.randomize(&Halton::new(DIMENSION)?, &mut rng);
        Ok(leading_mean(&halton.points(0, SMALL)?))
    });
    Ok(Contest::new(ours, peer_side(SCIPY, "qmc.Halton", "halton", SMALL)?).agree_within(AGREEMENT))
}
