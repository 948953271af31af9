//! Every phase ends when it is cancelled or out of time. Left alone, each call here would run for
//! minutes or for ever, so the bounds on the time are loose.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use quasichain::chains::discrete::{FnChain, Measure, Reward};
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
