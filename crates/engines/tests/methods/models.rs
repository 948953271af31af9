//! Models with known answers, and one way to call every randomized engine.

use quasichain_chains::BlockModel;
use quasichain_engines::math::{exponential_quantile, normal_quantile};
use quasichain_engines::*;
use quasichain_lowdisc::{DigitPermutation, DigitalShift, Halton, NestedScramble, Order};

/// The mean wait of the first 100 customers of an M/M/1 queue, one uniform a step.
pub(crate) struct Queue(pub(crate) f64);

impl Queue {
    pub(crate) const EXACT_AT_08: f64 = 2.480_043_039_4;
}

impl Model for Queue {
    type State = f64;
    fn shape(&self) -> Shape {
        Shape::steps(198)
    }
    fn initial(&self, _: &[f64]) -> f64 {
        0.0
    }
    #[inline(always)]
    fn advance(&self, step: usize, x: &mut f64, u: &[f64]) {
        let time = exponential_quantile(u[0]);
        *x = if step % 2 == 1 { *x + self.0 * time } else { (*x - time).max(0.0) };
    }
    fn cost(&self, step: usize, x: &f64, _: usize) -> f64 {
        if step.is_multiple_of(2) { x / 100.0 } else { 0.0 }
    }
    fn key(&self, _: usize, x: &f64, _: usize) -> f64 {
        *x
    }
}

/// One busy period at load ½: the total wait, 1, and the number of customers, 2.
pub(crate) struct BusyPeriod;

impl Model for BusyPeriod {
    type State = f64;
    fn shape(&self) -> Shape {
        Shape::until_stopped().with_uniforms(2).with_outputs(2)
    }
    fn initial(&self, _: &[f64]) -> f64 {
        0.0
    }
    #[inline(always)]
    fn advance(&self, _: usize, x: &mut f64, u: &[f64]) {
        *x = (*x + 0.5 * exponential_quantile(u[0]) - exponential_quantile(u[1])).max(0.0);
    }
    fn stops(&self, step: usize, x: &f64) -> bool {
        step > 0 && *x == 0.0
    }
    fn cost(&self, step: usize, x: &f64, output: usize) -> f64 {
        if output == 0 { *x } else { f64::from(step > 0) }
    }
    fn key(&self, _: usize, x: &f64, _: usize) -> f64 {
        *x
    }
}

/// Normal walks from normal starts, as many as the run asks for, each chain ending with
/// probability ¼ at every step, step 0 included. The cost is the squared distance.
pub(crate) struct Walks(pub(crate) usize);

impl Walks {
    /// The sum over j of (¾)ʲ (j + 1), for each walk.
    pub(crate) fn exact(&self) -> f64 {
        16.0 * self.0 as f64
    }
}

impl Model for Walks {
    /// The positions, then the uniform that decides on stopping.
    type State = Vec<f64>;
    fn shape(&self) -> Shape {
        let width = self.0 + 1;
        Shape::until_stopped().with_initial_uniforms(width).with_uniforms(width).with_keys(self.0)
    }
    fn initial(&self, u: &[f64]) -> Vec<f64> {
        let mut state = vec![0.0; u.len()];
        self.advance(0, &mut state, u);
        state
    }
    fn advance(&self, _: usize, state: &mut Vec<f64>, u: &[f64]) {
        (0..self.0).for_each(|i| state[i] += normal_quantile(u[i]));
        state[self.0] = u[self.0];
    }
    fn stops(&self, _: usize, state: &Vec<f64>) -> bool {
        state[self.0] < 0.25
    }
    fn cost(&self, _: usize, state: &Vec<f64>, _: usize) -> f64 {
        state[..self.0].iter().map(|x| x * x).sum()
    }
    fn key(&self, _: usize, state: &Vec<f64>, axis: usize) -> f64 {
        state[axis]
    }
}

/// A scalar model put together from functions.
#[derive(Clone, Copy)]
pub(crate) struct Custom {
    pub(crate) shape: Shape,
    pub(crate) advance: fn(usize, f64, &[f64]) -> f64,
    pub(crate) cost: fn(usize, f64) -> f64,
    pub(crate) stops: fn(usize, f64) -> bool,
}

/// Sums five uniforms, and pays the state at every step: 7.5 on average.
pub(crate) const SUM: Custom = Custom {
    shape: Shape::steps(5),
    advance: |_, x, u| x + u[0],
    cost: |_, x| x,
    stops: |_, _| false,
};

impl Model for Custom {
    type State = f64;
    fn shape(&self) -> Shape {
        self.shape
    }
    fn initial(&self, u: &[f64]) -> f64 {
        u.iter().sum()
    }
    fn advance(&self, step: usize, x: &mut f64, u: &[f64]) {
        *x = (self.advance)(step, *x, u);
    }
    fn stops(&self, step: usize, x: &f64) -> bool {
        (self.stops)(step, *x)
    }
    fn cost(&self, step: usize, x: &f64, _: usize) -> f64 {
        (self.cost)(step, *x)
    }
    fn key(&self, _: usize, x: &f64, _: usize) -> f64 {
        *x
    }
}

/// Runs `model` under every unbiased engine, point set and sort.
pub(crate) fn under_every_method(
    model: &impl BlockModel,
    plan: &Plan,
) -> Vec<(&'static str, Result<Report, Error>)> {
    let array = ArrayRqmc::new;
    let halton = || Points::custom(|_, dimension| Halton::new(dimension), DigitPermutation);
    let arrays = [
        ("array", array()),
        ("array, exact sort", array().sort(Sort::batch())),
        ("array, split", array().sort(Sort::split())),
        ("array, Hilbert", array().sort(Sort::hilbert().coarse())),
        ("array, score", array().sort(Sort::score(|_, keys| keys.iter().map(|k| k * k).sum()))),
        ("array, no sort", array().sort(Sort::none())),
        ("array, nested", array().points(Points::sobol_with(NestedScramble))),
        ("array, fixed matching", array().fixed_matching(Order::Natural)),
        ("array, shift", array().points(Points::sobol_with(DigitalShift))),
        ("array, Korobov", array().points(Points::korobov())),
        ("array, Halton", array().points(halton())),
    ];
    let classical = [
        ("classical", Rqmc::new()),
        ("mixed", Rqmc::new().dimension(5).points(Points::korobov())),
        ("Latin padding", Rqmc::new().dimension(3).padding(Padding::LatinHypercube)),
    ];
    let mut runs = vec![
        ("Monte Carlo", MonteCarlo::new().run(model, plan)),
        ("supercube", LatinSupercube::new().run(model, plan)),
    ];
    runs.extend(arrays.map(|(name, method)| (name, method.run(model, plan))));
    runs.extend(classical.map(|(name, method)| (name, method.run(model, plan))));
    runs
}

/// Five standard errors: over some hundreds of such checks, a false alarm is a 1 % event.
#[track_caller]
pub(crate) fn assert_near(name: &str, estimate: &Estimate, exact: f64) {
    let error = (estimate.mean() - exact).abs();
    assert!(error <= 5.0 * estimate.std_error(), "{name}: {estimate}, but the answer is {exact}");
}
