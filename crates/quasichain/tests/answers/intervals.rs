//! Intervals that must allow for what the replicates cannot show.

use quasichain::{ArrayEngine, Method, Options, Shard};

use crate::{analysis, answer, covers};

fn coverage(seeds: u64, covered: impl Fn(u64) -> bool) -> f64 {
    (0..seeds).filter(|&seed| covered(seed)).count() as f64 / seeds as f64
}

/// Under uniformization most hits come long after the time bound, with next to no weight.
#[test]
fn late_hits_of_tiny_weight_do_not_lift_the_allowance_for_unseen_paths() {
    let model = "ctmc module m x : [0..7]; [] x<7 -> 2 : (x'=x+1); endmodule
        rewards x=7 : 5; endrewards";
    let fewer: f64 = (0..7)
        .scan(1.0, |term, k| Some(std::mem::replace(term, *term * 2.0 / f64::from(k + 1))))
        .sum();
    let exact = 1.0 - libm::exp(-2.0) * fewer;
    for (property, value) in [("P=? [ F<=1 x=7 ]", exact), ("R=? [ I=1 ]", 5.0 * exact)] {
        let options =
            Options::new().engine(ArrayEngine::Counting).rate(200.0).size(8).replicates(8);
        let covered = |seed| covers(&answer(model, property, &options.clone().seed(seed)), value);
        assert!(coverage(60, covered) >= 0.95, "{property}");
    }
}

#[test]
fn a_large_reward_in_a_rare_state_is_allowed_for() {
    let model = "dtmc module m x : [0..3];
        [] x=0 -> 0.5 : (x'=1) + 0.4999 : (x'=2) + 0.0001 : (x'=3); endmodule
        rewards x=1 : 1; x=3 : 1e5; endrewards";
    let options = Options::new().method(Method::MonteCarlo).size(64);
    let covered = |seed| covers(&answer(model, "R=? [ I=1 ]", &options.clone().seed(seed)), 10.5);
    assert!(coverage(20, covered) >= 0.95);
}

#[test]
fn a_rate_too_low_for_any_step_is_refused() {
    let refused = analysis(crate::SERVERS, "P=? [ F<=1 n=1 ]").run(&Options::new().rate(1e-20));
    assert!(refused.unwrap_err().message().contains("above the uniformization rate"));
}

#[test]
fn the_share_of_paths_cut_off_is_an_estimate_too() {
    let model = "dtmc module m x : [0..50]; [] x=0 -> 0.3 : (x'=1) + 0.7 : (x'=50);
        [] x>0 & x<49 -> (x'=x+1); endmodule";
    let options = Options::new().method(Method::MonteCarlo).step_limit(9).size(32);
    for (property, value) in [("P=? [ F x=49 ]", 0.3), ("P=? [ G x!=49 ]", 0.7)] {
        let covered = |seed| covers(&answer(model, property, &options.clone().seed(seed)), value);
        assert!(coverage(100, covered) >= 0.93, "{property}");
    }
}

#[test]
fn paths_cut_off_may_earn_rewards_of_either_sign() {
    let model = "dtmc module m x : [0..40]; [] x<40 -> (x'=x+1); endmodule
        rewards \"loss\" true : -2; endrewards rewards \"gain\" true : 2; endrewards";
    let options = Options::new().step_limit(5).size(16);
    assert!(covers(&answer(model, r#"R{"loss"}=? [ F x=40 ]"#, &options), -80.0));
    let gain = answer(model, r#"R{"gain"}=? [ F x=40 ]"#, &options);
    assert!(covers(&gain, 80.0) && gain.interval().0 >= 10.0, "{gain}");
}

#[test]
fn a_tolerance_applies_to_the_interval_as_it_is_shown() {
    let model = "dtmc module m x : [0..2]; [] x=0 -> 0.25 : (x'=1) + 0.75 : (x'=2); endmodule";
    // Sorted chains split exactly, so the whole half-width is the allowance for unseen paths.
    let options = Options::new().method(Method::Array).size(4).relative_tolerance(1e-4);
    let found = answer(model, "P=? [ X x=1 ]", &options);
    let (low, high) = found.interval();
    assert!(low < 0.25 && 0.25 < high && high - low <= 2.0 * 0.25e-4, "{found}");
}

#[test]
fn a_trap_makes_a_reward_infinite_however_unlikely() {
    let model = "dtmc module m x : [0..3]; [] x=0 -> 1e-9 : (x'=2) + 1-1e-9 : (x'=1);
        [] x>1 -> (x'=5-x); endmodule rewards true : 1; endrewards";
    for options in [Options::new(), Options::new().method(Method::MonteCarlo).size(16)] {
        assert_eq!(answer(model, "R=? [ F x=1 ]", &options).estimate(), f64::INFINITY);
    }
}

/// A chain too large for its graph to be searched, whose paths fall into a trap after 100 steps.
const LATE_TRAP: &str =
    "dtmc module m k : [0..101]; a : int; b : int; c : int; d : int; lost : bool;
    [] k<100 -> 0.25 : (k'=k+1)&(a'=a+1) + 0.25 : (k'=k+1)&(b'=b+1)
        + 0.25 : (k'=k+1)&(c'=c+1) + 0.25 : (k'=k+1)&(d'=d+k);
    [] k=100 & !lost -> risk : (lost'=true) + 1-risk : (k'=101); endmodule
    const double risk; rewards true : 1; endrewards";

#[test]
fn a_trap_that_cannot_be_ruled_out_is_mentioned() {
    let analysis = analysis(LATE_TRAP, "R=? [ F k=101 ]").constant("risk", 0.0);
    let found = &analysis.run(&Options::new().size(16)).unwrap().answers[0];
    assert!(found.description.contains("assuming that every path reaches the goal"), "{found:?}");
}

#[test]
fn one_shard_that_finds_a_reward_infinite_settles_the_merge() {
    let analysis = analysis(LATE_TRAP, "R=? [ F k=101 ]").constant("risk", 4e-5);
    let options = Options::new().method(Method::MonteCarlo).size(1 << 11).replicates(32);
    let shards: Vec<_> = (0..4).map(|index| analysis.shard(&options, index, 4).unwrap()).collect();
    let merged = Shard::merge(shards).unwrap();
    assert_eq!(merged.to_string(), analysis.run(&options).unwrap().to_string());
}
