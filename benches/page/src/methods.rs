//! Array-RQMC beside Monte Carlo and classical RQMC, by error and time together.

use std::time::Instant;

use quasichain_benches::array::Factor;
use quasichain_benches::harness::{Result, three_digits};
use quasichain_benches::models::{Asian, BestOfEight, Queue};
use quasichain_display::plot::{Axis, Plot, Series};
use quasichain_engines::{ArrayRqmc, Error, LatinSupercube, Model, MonteCarlo, Plan, Report, Rqmc};

use crate::page::{fill, write};

type Method<'a> = &'a dyn Fn(&Plan) -> std::result::Result<Report, Error>;

/// A report, and the seconds that one of its replicates took.
fn timed(method: Method<'_>, size: u64, replicates: usize) -> Result<(Report, f64)> {
    let start = Instant::now();
    let report = method(&Plan::new(size).replicates(replicates).seed(1).threads(1))?;
    Ok((report, start.elapsed().as_secs_f64() / replicates as f64))
}

/// Draws both plots.
pub(crate) fn plots() -> Result<()> {
    plot("queue", "M/M/1 queue, 198 steps", &Queue::STANDARD, Queue::STANDARD.exact(), 16)?;
    plot("asian", "Asian option, 12 dates", &Asian::STANDARD, Asian::STANDARD_PRICE, 18)?;
    record_level("Plots")
}

fn plot(file: &str, title: &str, model: &impl Model, exact: f64, most_bits: u32) -> Result<()> {
    let methods: [(&str, Method<'_>); 3] = [
        ("Monte Carlo", &|plan| MonteCarlo::new().run(model, plan)),
        ("Classical RQMC", &|plan| Rqmc::new().run(model, plan)),
        ("Array-RQMC", &|plan| ArrayRqmc::new().run(model, plan)),
    ];
    let time = Axis::log10("Seconds for one replicate, on one thread");
    let mut plot = Plot::new(title, time, Axis::log10("Root mean square error"));
    for (name, method) in methods {
        let point = |bits: u32| {
            let (report, seconds) = timed(method, 1 << bits, 32)?;
            let mean_square =
                1.0 / Factor::new(1.0, exact, report.estimate(0).replicate_values()).value;
            Ok((seconds, mean_square.sqrt()))
        };
        let points = (8..=most_bits).step_by(2).map(point).collect::<Result<_>>()?;
        plot = plot.series(Series::points(name, points).fitted());
    }
    let path = format!("docs/performance/{file}.svg");
    write(&path, &plot.to_svg())?;
    println!("Wrote {path}");
    Ok(())
}

/// Fills the table of what sorting gains.
pub(crate) fn sorting() -> Result<()> {
    gains("Queue", &Queue::STANDARD)?;
    gains("Asian option", &Asian::STANDARD)?;
    gains("Best of eight", &BestOfEight)?;
    record_level("Net gain")
}

fn record_level(key: &str) -> Result<()> {
    fill(key, &[format!("SIMD level `{}`", quasichain_simd::level())])
}

fn gains(key: &str, model: &impl Model) -> Result<()> {
    const REPLICATES: usize = 64;
    const SIZES: [u64; 2] = [1 << 10, 1 << 14];
    let (plain, plain_seconds) =
        timed(&|plan| MonteCarlo::new().run(model, plan), SIZES[1], REPLICATES)?;
    let variance = plain.path_variance(0).ok_or("Monte Carlo gave no variance")?;
    let gain = |method: Method<'_>, size| -> Result<(f64, f64)> {
        let (report, seconds) = timed(method, size, REPLICATES)?;
        Ok((variance / report.variance_per_sample(0), seconds))
    };
    let shuffled = LatinSupercube::new().dimension(model.shape().uniforms());
    let (unsorted, _) = gain(&|plan| shuffled.run(model, plan), SIZES[1])?;
    let (small, _) = gain(&|plan| ArrayRqmc::new().run(model, plan), SIZES[0])?;
    let (large, seconds) = gain(&|plan| ArrayRqmc::new().run(model, plan), SIZES[1])?;
    fill(key, &[unsorted, small, large, large * plain_seconds / seconds].map(three_digits))
}
