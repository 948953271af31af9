//! What is picked when nothing is said.

use quasichain::chains::discrete::{FnChain, Measure, Reward};
use quasichain::{Method, Options};

use crate::{SERVERS, answer, assert_near, counters, mean_at};

#[test]
fn a_chain_that_can_be_solved_is_solved_unless_an_option_means_simulation() {
    let solved = answer(SERVERS, "R=? [ I=2 ]", &Options::new());
    assert_eq!((solved.method.as_str(), solved.warnings.len()), ("exact", 0));
    assert_near(&solved, mean_at(2.0), 1e-6);
    let options = Options::new().relative_tolerance(1e-2);
    for options in
        [options.clone().size(64), options.clone().replicates(16), options.step_limit(999)]
    {
        assert_eq!(answer(SERVERS, "R=? [ I=2 ]", &options).method, "array");
    }
}

#[test]
fn a_chain_with_too_many_states_is_simulated() {
    let found = answer(&counters(), "R=? [ I=2 ]", &Options::new().relative_tolerance(1e-2));
    assert_eq!(found.method, "array");
    assert_near(&found, 240.0, 4.8);
}

#[test]
fn a_state_with_millions_of_successors_is_left_to_the_block_step() {
    let coin = |i| {
        format!(
            "module m{i} x{i} : [0..1]; [go] true -> 0.5 : (x{i}'=0) + 0.5 : (x{i}'=1); endmodule\n"
        )
    };
    let model = format!("dtmc {}", (0..22).map(coin).collect::<String>());
    assert_near(&answer(&model, "P=? [ F<=2 x0=1 ]", &Options::new().size(256)), 0.75, 0.05);
}

#[test]
fn a_steady_state_out_of_reach_is_refused_with_a_remedy_that_works() {
    let refused = crate::analysis(&counters(), "R=? [ S ]").run(&Options::new().max_states(500));
    assert!(refused.unwrap_err().help().unwrap().contains("C<=T"));
}

#[test]
fn a_reward_is_not_read_at_a_step_that_does_not_count() {
    let model =
        "dtmc module m x : int; [] true -> (x'=x+1); endmodule rewards true : 1/x; endrewards";
    for options in [Options::new(), Options::new().method(Method::Array).size(1 << 30)] {
        assert_eq!(answer(model, "R=? [ I=4 ]", &options).estimate(), 0.25);
    }
}

#[test]
fn a_chain_written_in_rust_has_an_answer_for_each_output() {
    let arrivals = FnChain::ctmc(0_u32, |&n, row| row.push(n + 1, 2.0));
    let powers = [Reward::new(|&n| f64::from(n)), Reward::new(|&n| f64::from(n * n))];
    let measures = [1.0, 3.0].map(|time| Measure::instantaneous(time, powers.clone()));
    for options in [Options::new(), Options::new().size(1 << 12)] {
        let answers = quasichain::evaluate(&arrivals, &measures, &options).unwrap().answers;
        assert_eq!(answers.len(), 4);
        for (answer, exact) in answers.iter().zip([2.0, 6.0, 6.0, 42.0]) {
            assert_near(answer, exact, 0.01 * exact);
        }
    }
}

#[test]
fn options_out_of_range_are_refused_whatever_the_method() {
    let options = Options::new().method(Method::Exact);
    for options in [options.clone().confidence(95.0), options.clone().threads(0), options.size(0)] {
        assert!(crate::analysis(SERVERS, "R=? [ I=2 ]").run(&options).unwrap_err().is_usage());
    }
}
