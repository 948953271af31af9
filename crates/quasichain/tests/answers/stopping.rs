//! Every phase ends when it is cancelled or out of time. Left alone, each call here would run for
//! minutes or for ever, so the bounds on the time are loose.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use quasichain::chains::discrete::{FnChain, Measure, Reward, Set};
use quasichain::engines::loss::{Class, Network};
use quasichain::{LossAnalysis, LossMethod, Method, Options};

use crate::{analysis, counters};

#[test]
fn cancelling_ends_every_phase_and_nothing_runs_on() {
    let endless = Options::new().relative_tolerance(1e-13).max_states(1 << 30);
    for method in [Method::Auto, Method::Exact, Method::Array, Method::MonteCarlo] {
        for limit in [10, 3_000, 300_000] {
            let (flag, rows) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
            let chain = FnChain::ctmc([0_u32; 6], |state, row| {
                flag.fetch_or(rows.fetch_add(1, Ordering::Relaxed) >= limit, Ordering::Relaxed);
                (0..6).for_each(|axis| row.push_copy(state, 10.0)[axis] += 1);
            });
            let measure = Measure::instantaneous(9.0, [Reward::new(|x: &[u32; 6]| x[0].into())]);
            let options = endless.clone().method(method).cancel_flag(Arc::clone(&flag)).threads(2);
            let outcome = quasichain::evaluate(&chain, &[measure], &options);
            assert!(outcome.is_err() || outcome.is_ok_and(|results| results.interrupted));
            let after = rows.load(Ordering::Relaxed) - limit;
            assert!(after < 100_000, "{method:?} listed {after} rows after {limit}");
        }
    }
}

/// Work is counted by the chain itself, in rows. Those that escape list a new one at every step.
#[test]
fn paths_that_escape_for_ever_do_not_stretch_the_plan() {
    let rows = AtomicUsize::new(0);
    let walk = FnChain::dtmc([1_u32, 0], |&[x, steps], row| {
        rows.fetch_add(1, Ordering::Relaxed);
        row.push([x + 1, steps + 1], 0.55);
        row.push([x - 1, steps + 1], 0.45);
    });
    let ruin = Measure::reach(f64::INFINITY, Set::new(|state: &[u32; 2]| state[0] == 0));
    let results = quasichain::evaluate(&walk, &[ruin], &Options::new().method(Method::Array));
    assert!(crate::covers(&results.unwrap().answers[0], 0.45 / 0.55));
    // The plan of 1.5 s affords 30 million at the 50 ns that such a row is taken to cost.
    assert!(rows.into_inner() < 45_000_000);
}

#[test]
fn a_time_limit_ends_the_trials_and_the_solvers() {
    let options = Options::new().time_limit(Duration::from_millis(200)).max_states(1 << 30);
    let began = Instant::now();
    for method in [Method::Auto, Method::Exact, Method::MonteCarlo] {
        let outcome = analysis(&counters(), "R=? [ I=1e7 ]").run(&options.clone().method(method));
        assert!(outcome.map_or(true, |results| !results.answers[0].warnings.is_empty()));
    }
    let links = ["a", "b", "c", "d"];
    let builder = links.iter().fold(Network::builder(), |all, link| all.link(*link, 160));
    let network = builder.class(Class::new(links, 1, 50.0));
    let network = links.iter().fold(network, |all, link| all.class(Class::new([*link], 1, 99.0)));
    let exact = LossAnalysis::new(network.build().unwrap()).method(LossMethod::Exact);
    assert!(exact.run(&options).unwrap_err().message().contains("allow more time"));
    assert!(began.elapsed() < Duration::from_secs(20));
}
