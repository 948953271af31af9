//! The library as a caller uses it, against closed forms.

mod choices;
mod intervals;
mod stopping;
mod sweeps;

use quasichain::{Analysis, Answer, Options, Source};

/// Arrivals at rate 3 that each leave at rate 1: at time t their number is Poisson.
const SERVERS: &str = "ctmc const double T;
    module m n : int; [] true -> 3 : (n'=n+1); [] n>0 -> n : (n'=n-1); endmodule
    rewards \"n\" true : n; endrewards rewards \"idle\" n=0 : 1; endrewards";

fn mean_at(time: f64) -> f64 {
    -3.0 * libm::expm1(-time)
}

/// Twelve separate counters that each rise at rate 10, so that no state recurs.
fn counters() -> String {
    let module = |i| format!("module m{i} x{i} : int; [] true -> 10 : (x{i}'=x{i}+1); endmodule\n");
    let total: Vec<_> = (0..12).map(|i| format!("x{i}")).collect();
    let modules: String = (0..12).map(module).collect();
    format!("ctmc {modules} rewards true : {}; endrewards", total.join("+"))
}

fn analysis(model: &str, property: &str) -> Analysis {
    Analysis::new(Source::new("model.prism", model)).property(property)
}

#[track_caller]
fn answer(model: &str, property: &str, options: &Options) -> Answer {
    analysis(model, property).run(options).unwrap().answers.remove(0)
}

fn covers(answer: &Answer, value: f64) -> bool {
    let (low, high) = answer.interval();
    low <= value && value <= high
}

/// The value must lie in the interval when that is doubled, and the interval within `width`.
#[track_caller]
fn assert_near(answer: &Answer, value: f64, width: f64) {
    let (low, high) = answer.interval();
    let slack = (high - low) / 2.0 + 1e-13 * value.abs();
    assert!(low - slack <= value && value <= high + slack, "{value} is not in {answer}");
    assert!(high - low <= width, "wider than {width}: {answer}");
}
