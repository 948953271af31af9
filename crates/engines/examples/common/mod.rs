//! Runs one model under several methods, and sets each result beside the exact value.

use std::time::Instant;

use quasichain_engines::{ArrayRqmc, Error, Model, MonteCarlo, Plan, Points, Report, Rqmc, Sort};

/// An estimate this many standard errors from the exact value counts as wrong.
const TOLERANCE: f64 = 4.0;

struct Outcome {
    method: &'static str,
    report: Report,
    seconds: f64,
}

/// Prints a table of the methods. `score` is the model's own sort.
pub(crate) fn compare(model: &impl Model, score: Sort, exact: f64) -> Result<(), Error> {
    let outcomes = run_all(model, score, &Plan::new(1 << 14).seed(1))?;
    let plain = &outcomes[0];
    println!(
        "Exact value {exact:.9}. {} replicates of {} chains.\n",
        plain.report.replicates(),
        plain.report.size()
    );
    println!(
        "{:26}{:>13}{:>12}{:>10}{:>9}{:>11}",
        "Method", "Estimate", "Std. error", "Variance", "Time", "Efficiency"
    );
    for Outcome { method, report, seconds } in &outcomes {
        let (mean, error) = (report.estimate(0).mean(), report.estimate(0).std_error());
        let gain = gain(report, &plain.report);
        let efficiency = gain * plain.seconds / seconds;
        println!("{method:26}{mean:13.6}{error:12.1e}{gain:10.1}{seconds:7.2} s{efficiency:11.1}");
        for warning in report.warnings() {
            println!("  {warning}");
        }
    }
    println!("\nVariance: how many times smaller it is than that of Monte Carlo.");
    println!("Efficiency: the same for variance times time.");
    assert_agreement(&outcomes, exact);
    println!("Every estimate lies within {TOLERANCE} standard errors of the exact value.");
    Ok(())
}

/// Checks every method at a small size, and that the default Array-RQMC gains `least_gain`.
#[cfg(test)]
pub(crate) fn check(model: &impl Model, score: Sort, exact: f64, least_gain: f64) {
    let outcomes = run_all(model, score, &Plan::new(1 << 10).seed(1)).unwrap();
    assert_agreement(&outcomes, exact);
    let default = outcomes.iter().find(|outcome| outcome.method.ends_with("default")).unwrap();
    let gain = gain(&default.report, &outcomes[0].report);
    assert!(gain > least_gain, "the variance is only {gain} times smaller");
}

/// Monte Carlo comes first.
fn run_all(model: &impl Model, score: Sort, plan: &Plan) -> Result<Vec<Outcome>, Error> {
    let mut outcomes = vec![
        timed("Monte Carlo", || MonteCarlo::new().run(model, plan))?,
        timed("Classical RQMC", || Rqmc::new().run(model, plan))?,
    ];
    let array = ArrayRqmc::new;
    for (method, engine) in [
        ("Array-RQMC, default", array()),
        ("  exact batch sort", array().sort(Sort::batch())),
        ("  split sort", array().sort(Sort::split())),
        ("  Hilbert sort", array().sort(Sort::hilbert())),
        ("  sort by score", array().sort(score)),
        ("  lattice points", array().points(Points::korobov())),
    ] {
        outcomes.push(timed(method, || engine.run(model, plan))?);
    }
    Ok(outcomes)
}

fn timed(
    method: &'static str,
    run: impl FnOnce() -> Result<Report, Error>,
) -> Result<Outcome, Error> {
    let start = Instant::now();
    Ok(Outcome { method, report: run()?, seconds: start.elapsed().as_secs_f64() })
}

fn gain(report: &Report, plain: &Report) -> f64 {
    let variance =
        |report: &Report| report.path_variance(0).unwrap_or(report.variance_per_sample(0));
    variance(plain) / variance(report)
}

fn assert_agreement(outcomes: &[Outcome], exact: f64) {
    for Outcome { method, report, .. } in outcomes {
        let estimate = report.estimate(0);
        let agrees = (estimate.mean() - exact).abs() <= TOLERANCE * estimate.std_error();
        assert!(agrees, "{}: {estimate}, but the exact value is {exact}", method.trim());
    }
}
