//! Many answers from one run.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use quasichain::{Analysis, ArrayEngine, Method, Options, Results, Shard, Stepping};

use crate::{SERVERS, analysis, assert_near, mean_at};

/// The results, and the number of runs that they took.
fn counting_runs(analysis: &Analysis, options: Options) -> (Results, usize) {
    let runs = Arc::new(AtomicUsize::new(0));
    let seen = Arc::clone(&runs);
    let results = analysis.run(&options.observer(move |at| seen.store(at.runs, Ordering::Relaxed)));
    (results.unwrap(), runs.load(Ordering::Relaxed))
}

#[test]
fn times_and_rewards_share_one_run_under_every_method() {
    let analysis = analysis(SERVERS, r#"R{"n"}=? [ I=T ]; R{"n"}=? [ C<=T ]; R{"idle"}=? [ I=T ]"#)
        .constants("T=0:0.25:2");
    let sized = Options::new().size(512);
    for options in [
        Options::new(),
        sized.clone().method(Method::MonteCarlo),
        sized.clone().method(Method::Rqmc),
        sized.clone().stepping(Stepping::Jumps),
        sized.clone().stepping(Stepping::Uniform).engine(ArrayEngine::Array),
        sized.engine(ArrayEngine::Counting),
    ] {
        let (results, runs) = counting_runs(&analysis, options);
        assert_eq!((results.answers.len(), runs), (27, 1));
        for (at, answer) in results.answers.iter().enumerate() {
            let time = answer.constants[0].1.to_f64();
            let exact = [mean_at(time), 3.0 * time - mean_at(time), libm::exp(-mean_at(time))];
            assert_near(answer, exact[at / 9], 0.1);
            assert!(time > 0.0 || answer.warnings.is_empty(), "{answer}");
        }
    }
}

#[test]
fn a_constant_that_the_chain_or_the_goal_reads_takes_a_run_for_each_value() {
    let model = "ctmc const double r; module m n : int; [] true -> r : (n'=n+1); endmodule";
    let analysis = analysis(model, "const double T; const int k; P=? [ F<=T n>=k ]")
        .sweep("T", [0.5, 1.0, 2.0])
        .sweep("r", [1.0, 3.0])
        .sweep("k", [1, 2]);
    let (results, runs) = counting_runs(&analysis, Options::new().size(1024));
    assert_eq!((results.answers.len(), runs), (12, 4));
    for answer in &results.answers {
        let [time, rate, count] = [0, 1, 2].map(|at| answer.constants[at].1.to_f64());
        let fewer = libm::exp(-rate * time) * (1.0 + (count - 1.0) * rate * time);
        assert_near(answer, 1.0 - fewer, 0.02);
    }
}

#[test]
fn answers_from_one_run_keep_their_covariance() {
    let analysis = analysis(SERVERS, "R=? [ I=T ]; P=? [ F<=T n=3 ]").sweep("T", [1.0, 1.5]);
    let options = Options::new().method(Method::MonteCarlo).size(16).replicates(4000);
    let answers = analysis.run(&options).unwrap().answers;
    // Those present at both times are a Poisson number, and the others are independent.
    let expected = mean_at(1.0) * libm::exp(-0.5) / (16.0 * 4000.0);
    assert!((answers[0].covariance(&answers[1]).unwrap() / expected - 1.0).abs() < 0.12);
    let variance = answers[0].covariance(&answers[0]).unwrap();
    assert!((variance.sqrt() / answers[0].std_error() - 1.0).abs() < 1e-9);
    assert_eq!(answers[0].covariance(&answers[2]), None);
}

#[test]
fn a_fault_at_a_late_time_leaves_the_earlier_ones_standing() {
    let model =
        "dtmc module m x : [0..3]; [] true -> (x'=x+1); endmodule rewards true : x; endrewards";
    let analysis = analysis(model, "const int k; R=? [ I=k ]").sweep("k", [2, 3, 4]);
    for options in [Options::new(), Options::new().size(64)] {
        let answers = analysis.run(&options).unwrap().answers;
        assert_eq!([answers[0].estimate(), answers[1].estimate()], [2.0, 3.0]);
        assert!(answers[2].error().unwrap().message().contains("sets `x` to 4"));
    }
    let shards = [0, 1].map(|index| analysis.shard(&Options::new().size(64), index, 2).unwrap());
    assert_eq!(Shard::merge(shards).unwrap().answers[1].estimate(), 3.0);
}

#[test]
fn paths_cut_off_at_a_late_time_leave_the_earlier_ones_narrow() {
    let analysis = analysis(SERVERS, "R=? [ I=T ]").sweep("T", [0.1, 50.0]);
    let answers = analysis.run(&Options::new().size(256).step_limit(20)).unwrap().answers;
    assert_near(&answers[0], mean_at(0.1), 0.05);
    assert!(answers[1].warnings.iter().any(|warning| warning.contains("cut off")));
}

#[test]
fn an_infinite_total_leaves_another_finite() {
    let model = r#"dtmc module m x : [0..2]; [] x<2 -> (x'=x+1); endmodule
        rewards "early" x<2 : 1; endrewards rewards "always" true : 1; endrewards"#;
    let analysis = analysis(model, r#"R{"early"}=? [ C ]; R{"always"}=? [ C ]"#);
    let answers = analysis.run(&Options::new().size(16)).unwrap().answers;
    assert_eq!([answers[0].estimate(), answers[1].estimate()], [2.0, f64::INFINITY]);
}

#[test]
fn the_shards_of_a_sweep_merge_to_its_bits() {
    let analysis = analysis(SERVERS, "R=? [ C<=T ]; P=? [ G<=T n<4 ]").constants("T=0:0.5:3");
    let options = Options::new().size(64).replicates(6);
    let shard = |index| {
        let text = analysis.shard(&options.clone().threads(index + 1), index, 3).unwrap().to_text();
        Shard::parse(&quasichain::Source::new("shard", text.unwrap())).unwrap()
    };
    let (merged, whole) = (Shard::merge([2, 0, 1].map(shard)), analysis.run(&options));
    assert_eq!(format!("{merged:?}"), format!("{whole:?}"));
}
