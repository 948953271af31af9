//! Tuffin's estimator and the exact solver on the four-link star, against plain Rust and LINE.
//!
//! Every side uses the paper's γ, estimates all twelve classes, and returns class 1.

use std::hint::black_box;

use quasichain_chains::loss::Network;
use quasichain_engines::Plan;
use quasichain_engines::loss::ImportanceSampling;
use quasichain_lowdisc::{PointSet, Sobol};
use rand::{RngExt, SeedableRng};

use crate::harness::{Contest, Options, Peer, Result, Row, Side};
use crate::networks::star4;

const LINE: Peer = Peer::Python("line_solver");

pub(super) const ROWS: &[Row] = &[
    Row::new("loss-star4", "sample", against_scalar),
    Row::new("loss-star4-line", "sample", against_line).peer(LINE).target(100.0),
    Row::new("loss-star4-mc-line", "sample", independent_against_line).peer(LINE),
    Row::new("loss-star4-exact-line", "solution", exact).peer(LINE).target(50.0),
];

const SHIFTS: usize = 16;
const POINTS: usize = 1 << 16;
const SAMPLES: usize = SHIFTS * POINTS;
/// Four standard errors of the difference of two estimates.
const AGREEMENT: f64 = 0.022;

fn gamma() -> Vec<f64> {
    [[5.48; 6], [1.58; 6]].concat()
}

fn ours(label: &str, estimator: ImportanceSampling) -> Side {
    let (network, estimator) = (star4(), estimator.loads(gamma()));
    let plan = Plan::new(POINTS as u64).replicates(SHIFTS).threads(1);
    Side::valued(label, SAMPLES as f64, move || {
        Ok(estimator.run(&network, &plan)?.measures().blocking()[0].mean())
    })
}

fn line_sampling() -> Result<Side> {
    LINE.side("lossn_mci", SAMPLES as f64, "line_loss.py", &[&SAMPLES.to_string()])
}

fn against_scalar(_: &Options) -> Result<Contest> {
    // In Gray order, point 2^(b+1) − 1 is direction number b.
    let sobol = Sobol::new(gamma().len())?;
    let digits = |point: Vec<f64>| point.iter().map(|x| (x * TWO_POW_32) as u32).collect();
    let directions = (1..=32).map(|bits| Ok(digits(sobol.point((1 << bits) - 1)?)));
    let (network, directions) = (star4(), directions.collect::<Result<Vec<_>>>()?);
    let baseline = Side::valued("scalar loop", SAMPLES as f64, move || {
        Ok(black_box(scalar(&network, &gamma(), &directions))[0])
    });
    Ok(Contest::new(ours("shifted Sobol'", ImportanceSampling::new()), baseline)
        .agree_within(AGREEMENT))
}

fn against_line(_: &Options) -> Result<Contest> {
    Ok(Contest::new(ours("shifted Sobol'", ImportanceSampling::new()), line_sampling()?)
        .agree_within(AGREEMENT))
}

fn independent_against_line(_: &Options) -> Result<Contest> {
    let estimator = ImportanceSampling::new().monte_carlo();
    Ok(Contest::new(ours("independent points", estimator), line_sampling()?)
        .agree_within(AGREEMENT))
}

fn exact(_: &Options) -> Result<Contest> {
    let network = star4();
    let ours = Side::valued("solve_exact", 1.0, move || Ok(network.solve_exact()?.blocking()[0]));
    let line = LINE.side("lossn_manjunath", 1.0, "line_loss.py", &["0"])?;
    Ok(Contest::new(ours, line).agree_within(1e-10))
}

const TWO_POW_32: f64 = (1_u64 << 32) as f64;

/// The straightforward program: one sample at a time, with a linear search for each count.
#[expect(clippy::disallowed_methods, reason = "the baseline is ordinary Rust")]
fn scalar(network: &Network, gamma: &[f64], directions: &[Vec<u32>]) -> Vec<f64> {
    let classes = network.class_count();
    let distribution = |class: usize| {
        let (mut sums, mut term) = (vec![1.0], 1.0);
        for n in 1..=network.max_calls(class) {
            term *= gamma[class] / n as f64;
            sums.push(sums[sums.len() - 1] + term);
        }
        sums.iter().map(|sum| sum / sums[sums.len() - 1]).collect()
    };
    let distributions: Vec<Vec<f64>> = (0..classes).map(distribution).collect();
    let ln_ratios: Vec<f64> =
        network.loads().iter().zip(gamma).map(|(r, g)| (r / g).ln()).collect();
    let capacities: Vec<i64> = network.links().iter().map(|link| link.capacity() as i64).collect();

    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let (mut total, mut lost, mut free) = (0.0, vec![0.0; classes], capacities.clone());
    for _ in 0..SHIFTS {
        let shift: Vec<u32> = (0..classes).map(|_| rng.random()).collect();
        let mut point = vec![0_u32; classes];
        for index in 0..POINTS {
            free.copy_from_slice(&capacities);
            let mut ln_weight = 0.0;
            for class in 0..classes {
                let u = f64::from(point[class].wrapping_add(shift[class])) / TWO_POW_32;
                point[class] ^= directions[index.trailing_ones() as usize][class];
                let calls = distributions[class].iter().take_while(|&&sum| sum < u).count();
                ln_weight += calls as f64 * ln_ratios[class];
                for hop in network.route(class) {
                    free[hop.link()] -= calls as i64 * hop.bandwidth() as i64;
                }
            }
            if free.iter().all(|&units| units >= 0) {
                let weight = ln_weight.exp();
                total += weight;
                for (class, lost) in lost.iter_mut().enumerate() {
                    if network.route(class).iter().any(|h| free[h.link()] < h.bandwidth() as i64) {
                        *lost += weight;
                    }
                }
            }
        }
    }
    lost.iter().map(|lost| lost / total).collect()
}
