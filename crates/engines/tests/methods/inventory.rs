//! An (s, S) inventory with lost sales, written against this crate alone, under every engine.

use quasichain_engines::discrete::{ExactSolver, FnChain, Measure, Reward, Set, StepModel};
use quasichain_engines::math::{exp, poisson_quantile};
use quasichain_engines::*;

use crate::models::assert_near;

const PERIODS: usize = 12;
const DEMAND: f64 = 4.0;
const REORDER: u32 = 3;
const TARGET: u32 = 12;

fn restocked(stock: u32) -> u32 {
    if stock <= REORDER { TARGET } else { stock }
}

/// The outputs are the stock held, the sales, and the demand, each over all periods.
struct Inventory;

impl Model for Inventory {
    type State = [f64; 3];
    fn shape(&self) -> Shape {
        Shape::steps(PERIODS).with_outputs(3)
    }
    fn initial(&self, _: &[f64]) -> [f64; 3] {
        [0.0; 3]
    }
    fn advance(&self, _: usize, state: &mut [f64; 3], u: &[f64]) {
        let (stock, demand) =
            (f64::from(restocked(state[0] as u32)), poisson_quantile(DEMAND, u[0]));
        *state = [stock - demand.min(stock), demand.min(stock), demand];
    }
    fn cost(&self, _: usize, state: &[f64; 3], output: usize) -> f64 {
        state[output]
    }
    fn key(&self, _: usize, state: &[f64; 3], _: usize) -> f64 {
        restocked(state[0] as u32).into()
    }
}

/// Each stock that a period can end with, and its probability.
fn outcomes(stock: u32) -> impl Iterator<Item = (u32, f64)> {
    let masses = (1..60)
        .scan(exp(-DEMAND), |mass, k| Some(std::mem::replace(mass, *mass * DEMAND / f64::from(k))));
    (0..).zip(masses).map(move |(demand, mass)| (restocked(stock).saturating_sub(demand), mass))
}

/// The three outputs, by carrying the distribution of the stock forward.
fn exact() -> [f64; 3] {
    let (mut now, mut totals) = ([0.0; TARGET as usize + 1], [0.0, 0.0, DEMAND * PERIODS as f64]);
    now[0] = 1.0;
    for _ in 0..PERIODS {
        for (stock, weight) in (0..).zip(std::mem::take(&mut now)) {
            for (left, mass) in outcomes(stock) {
                now[left as usize] += weight * mass;
                totals[0] += weight * mass * f64::from(left);
                totals[1] += weight * mass * f64::from(restocked(stock) - left);
            }
        }
    }
    totals
}

fn chain() -> impl discrete::Chain<State = u32> {
    FnChain::dtmc(0, |&stock, row| outcomes(stock).for_each(|(left, mass)| row.push(left, mass)))
}

#[test]
fn every_engine_finds_the_stock_and_the_fill_rate() {
    let [held, sold, asked] = exact();
    let engines: [&dyn Engine<_>; 4] =
        [&MonteCarlo::new(), &Rqmc::new(), &LatinSupercube::new(), &ArrayRqmc::new()];
    for engine in engines {
        let report = engine.run(&Inventory, &Plan::new(512)).unwrap();
        assert_near(engine.name(), &report.estimate(0), held);
        assert_near(engine.name(), &report.ratio(1, 2), sold / asked);
    }
    let size = 1 << 14;
    for found in [SortedQmc::new().run(&Inventory, size), DirectQmc::new().run(&Inventory, size)] {
        let found = found.unwrap();
        // Monte Carlo has a standard error of 0.06 at this size.
        assert!((found.value(0) - held).abs() < 0.06 && found.warnings().is_empty());
    }
}

#[test]
fn sales_are_a_reward_on_transitions() {
    let sales = Reward::on_transitions(|&from, &to| f64::from(restocked(from) - to));
    let (measure, sold) = (Measure::cumulative(PERIODS as f64, [sales]), exact()[1]);
    assert!((ExactSolver::new().solve(&chain(), &measure).unwrap().value(0) - sold).abs() < 1e-11);
    let model = StepModel::new(chain(), measure).unwrap();
    let plan = Plan::new(1 << 10);
    let picked = DiscreteRqmc::pick(&model, &plan).unwrap();
    let engines: [&dyn Engine<_>; 3] = [&ArrayRqmc::new(), &CountingRqmc::new(), &picked];
    for engine in engines {
        assert_near(engine.name(), &engine.run(&model, &plan).unwrap().estimate(0), sold);
    }
}

#[test]
fn a_tolerance_can_name_the_fill_rate() {
    let plan = Plan::new(16).absolute_tolerance(1e-3).tolerance_on_ratio(1, 2);
    let report = ArrayRqmc::new().run(&Inventory, &plan).unwrap();
    assert_eq!(report.stop_reason(), StopReason::Tolerance);
    assert!(report.ratio(1, 2).half_width() <= 1e-3 && report.estimate(0).half_width() > 1e-3);

    let plan = Plan::new(16).absolute_tolerance(0.02).tolerance_on(2);
    let report = ArrayRqmc::new().run(&Inventory, &plan).unwrap();
    assert!(report.estimate(2).half_width() <= 0.02 && report.size() > 16);
    for plan in [plan.clone().tolerance_on(3), plan.tolerance_on_ratio(0, 3)] {
        let message = ArrayRqmc::new().run(&Inventory, &plan).unwrap_err().to_string();
        assert!(message.starts_with("a tolerance's output is 3"), "{message}");
    }
}

#[test]
fn a_complement_reaches_every_result_and_its_tolerance() {
    let full = || Measure::reach(40.0, Set::new(|&stock| stock == 1));
    let never = 1.0 - ExactSolver::new().solve(&chain(), &full()).unwrap().value(0);
    assert!(never < 0.1);
    let model = StepModel::new(chain(), full().complement()).unwrap();
    let plan = Plan::new(16).relative_tolerance(0.03);
    let engines: [&dyn Engine<_>; 3] =
        [&MonteCarlo::new(), &ArrayRqmc::new(), &CountingRqmc::new()];
    for engine in engines {
        let estimate = engine.run(&model, &plan).unwrap().estimate(0);
        assert_near(engine.name(), &estimate, never);
        assert!(estimate.half_width() <= 0.03 * estimate.mean());
    }
    assert!((SortedQmc::new().run(&model, 1 << 12).unwrap().value(0) - never).abs() < 0.01);
}
