//! Measures at many times from one set of paths, against the exact solver.

use quasichain_engines::discrete::{
    Chain, ExactSolver, FnChain, JumpModel, Measure, Reward, Row, Set, StepModel, Uniformization,
};
use quasichain_engines::{ArrayRqmc, CountingRqmc, MonteCarlo, Plan, Report};

fn queue(&n: &u32, row: &mut Row<u32>) {
    row.push((n + 1).min(6), 0.45);
    row.push(n.saturating_sub(1), 0.55);
}

/// Lists of measures, each of which shares its paths.
fn curves() -> Vec<Vec<Measure<u32>>> {
    let (length, busy) = (Reward::new(|&n| f64::from(n)), Reward::new(|&n| f64::from(n > 0)));
    let (low, goal) = (Set::new(|&n| n < 5), Set::new(|&n| n == 3));
    let times = [4.0, 2.0, 9.0, 6.0];
    let over_time = |measure: &dyn Fn(f64) -> Measure<u32>| times.map(measure).to_vec();
    let mut rewards = over_time(&|t| Measure::instantaneous(t, [length.clone(), busy.clone()]));
    rewards.extend(over_time(&|t| Measure::cumulative(t, [length.clone()])));
    rewards.extend(over_time(&|t| Measure::average(t, [busy.clone()])));
    rewards.push(Measure::instantaneous(0.0, [busy.clone()]));
    vec![
        rewards,
        over_time(&|t| Measure::until(0.0, t, low.clone(), goal.clone())),
        over_time(&|t| Measure::until(0.0, t, low.clone(), goal.clone()).complement()),
        over_time(&|t| Measure::until(t, t, low.clone(), goal.clone())),
        over_time(&|t| Measure::until(1.0, t, low.clone(), goal.clone())),
    ]
}

fn check(chain: &impl Chain<State = u32>, measures: &[Measure<u32>], report: &Report) {
    let solve = |measure| ExactSolver::new().solve(chain, measure).unwrap().values().to_vec();
    let exact: Vec<_> = measures.iter().flat_map(solve).collect();
    assert_eq!(report.outputs(), exact.len());
    for (estimate, exact) in report.estimates().zip(exact) {
        let allowed = 5.0 * estimate.std_error() + 1e-9;
        assert!((estimate.mean() - exact).abs() < allowed, "{estimate} for {exact}: {measures:?}");
        assert!(estimate.std_error() < 0.01 * exact.max(1.0));
    }
}

#[test]
fn every_time_of_a_curve_has_the_exact_mean() {
    let plan = Plan::new(1 << 10);
    // Two measures are costed chain by chain, and more are totalled.
    for measures in curves().iter().flat_map(|all| [&all[..], &all[1..3]]) {
        for chain in [FnChain::dtmc(0, queue), FnChain::ctmc(0, queue)] {
            let steps = StepModel::joint(&chain, measures, Uniformization::new(), None);
            let jumps = JumpModel::joint(&chain, measures);
            assert!(steps.is_ok() || jumps.is_ok());
            if let Ok(model) = steps {
                check(&chain, measures, &CountingRqmc::new().run(&model, &plan).unwrap());
                check(&chain, measures, &ArrayRqmc::new().run(&model, &plan).unwrap());
            }
            if let Ok(model) = jumps {
                check(&chain, measures, &MonteCarlo::new().run(&model, &plan).unwrap());
            }
        }
    }
}

#[test]
fn measures_that_stop_differently_share_no_paths() {
    let curves = curves();
    for (i, first) in curves.iter().enumerate() {
        for (j, second) in curves.iter().enumerate() {
            assert_eq!(first[0].shares_paths_with(&second[1]), i == j);
        }
    }
    let reach = |n: u32| Measure::reach(2.0, Set::new(move |&state| state == n));
    assert!(JumpModel::joint(FnChain::ctmc(0, queue), &[reach(1), reach(2)]).is_err());
}
