//! The deterministic methods against the papers' algorithms, written out plainly.

use quasichain_engines::*;
use quasichain_lowdisc::{Faure, Halton, Niederreiter, PointSet, Sobol};

use crate::models::*;

/// Coupled walks with as many keys and uniforms as asked for.
struct Coupled {
    keys: usize,
    uniforms: usize,
    random_start: bool,
}

impl Model for Coupled {
    type State = [f64; 3];
    fn shape(&self) -> Shape {
        let shape = Shape::steps(6).with_keys(self.keys).with_uniforms(self.uniforms);
        shape.with_initial_uniforms(self.random_start.into())
    }
    fn initial(&self, u: &[f64]) -> [f64; 3] {
        [u.iter().sum(), 1.0, 2.0]
    }
    fn advance(&self, _: usize, x: &mut [f64; 3], u: &[f64]) {
        let last = u[u.len() - 1];
        *x = [x[0] + (3.0 * u[0]).floor(), x[1] * (0.5 + last) + x[0], x[2] + x[1] * u[0]];
    }
    fn cost(&self, _: usize, x: &[f64; 3], _: usize) -> f64 {
        x[0] + x[1] + x[2]
    }
    fn key(&self, _: usize, x: &[f64; 3], axis: usize) -> f64 {
        x[axis]
    }
}

/// The mean cost at the last step: relabel the states, then let each point move the one it names.
fn by_the_paper(model: &Coupled, points: &dyn PointSet, digits: &[u32], skip: bool) -> f64 {
    let base = points.base().unwrap() as usize;
    let size = base.pow(digits.iter().sum());
    let mut states = vec![model.initial(&[]); size];
    for (block, step) in (usize::from(!model.random_start && !skip)..=6).enumerate() {
        let mut batch = size;
        for (axis, &d) in digits.iter().enumerate().filter(|(_, d)| **d > 0) {
            states
                .chunks_mut(batch)
                .for_each(|part| part.sort_by(|a, b| a[axis].total_cmp(&b[axis])));
            batch /= base.pow(d);
        }
        for index in block * size..(block + 1) * size {
            let point = points.point(index as u64).unwrap();
            let cell =
                |(&d, x): (&u32, &f64)| (base.pow(d), (base.pow(d) as f64 * x + 1e-9) as usize);
            let rank =
                digits.iter().zip(&point).map(cell).fold(0, |rank, (parts, k)| rank * parts + k);
            let uniforms = &point[model.keys..];
            match step {
                0 => states[rank] = model.initial(&uniforms[..model.random_start.into()]),
                _ => model.advance(step, &mut states[rank], &uniforms[..model.uniforms]),
            }
        }
    }
    states.iter().map(|x| model.cost(6, x, 0)).sum::<f64>() / size as f64
}

#[test]
fn sorted_qmc_is_the_papers_algorithm() {
    let cases: [(&[u32], usize); 7] = [
        (&[8], 1),
        (&[12], 2),
        (&[4, 4], 1),
        (&[2, 5], 2),
        (&[0, 6], 1),
        (&[1, 1, 2], 1),
        (&[2, 0, 1], 2),
    ];
    for (digits, uniforms) in cases {
        for (random_start, skip) in [(false, false), (false, true), (true, false)] {
            let model = Coupled { keys: digits.len(), uniforms, random_start };
            let dimension = digits.len() + uniforms;
            let mut method = SortedQmc::new().digits(digits).record_steps();
            if skip {
                method = method.reserve_initial_block();
            }
            let check = |method: SortedQmc, points: &dyn PointSet| {
                let size = u64::from(points.base().unwrap()).pow(digits.iter().sum());
                let ours = method.run(&model, size).unwrap().at_step(6, 0).unwrap();
                let plain = by_the_paper(&model, points, digits, skip);
                assert!((ours / plain - 1.0).abs() < 1e-12, "{digits:?}: {ours} against {plain}");
            };
            if digits.len() > 2 {
                check(method, &Faure::new(dimension).unwrap());
                continue;
            }
            let sobol = Sobol::new(dimension).unwrap();
            check(method.clone(), &Niederreiter::new(dimension).unwrap());
            check(method.clone().sequence(sobol.clone()), &sobol);
            // Behind a box it is not known to be a net, and each point is placed by its cell.
            check(method.sequence(Box::new(sobol.clone())), &sobol);
        }
    }
}

#[test]
fn sorted_qmc_converges_where_chains_stop() {
    let error = |size| (SortedQmc::new().run(&BusyPeriod, size).unwrap().value(0) - 1.0).abs();
    // The standard error of Monte Carlo is 0.02 at this size.
    assert!(error(1 << 16) < 0.01, "{}", error(1 << 16));
}

#[test]
fn a_sequence_without_the_net_property_is_refused() {
    let model = Coupled { keys: 3, uniforms: 1, random_start: false };
    let sobol = Sobol::new(4).unwrap();
    for method in
        [SortedQmc::new().sequence(sobol.clone()), SortedQmc::new().sequence(Box::new(sobol))]
    {
        let error = method.digits(&[0, 1, 1]).run(&model, 4).unwrap_err();
        assert!(matches!(error, Error::NotANet { block: 0, base: 2, .. }), "{error}");
    }
    let halton = SortedQmc::new().sequence(Halton::new(4).unwrap()).run(&model, 8);
    assert!(matches!(halton, Err(Error::Parameter { name: "the sequence", .. })));
    let size = SortedQmc::new().run(&model, 128);
    assert!(matches!(size, Err(Error::NotAPower { size: 128, base: 5, suggestion: 125 })));
    let digits = SortedQmc::new().digits(&[1, 1, 2]).run(&model, 125);
    assert!(matches!(digits, Err(Error::Parameter { name: "digits", .. })));
}

#[test]
fn direct_qmc_gives_each_chain_one_point() {
    let model =
        Custom { shape: Shape::steps(4).with_initial_uniforms(1), stops: |_, x| x > 1.5, ..SUM };
    let path = |point: Vec<f64>| {
        let (mut x, mut total) = (0.0, 0.0);
        for u in point {
            x += u;
            total += x;
            if x > 1.5 {
                break;
            }
        }
        total
    };
    let points = Halton::new(5).unwrap();
    let expected = points.iter().take(1300).map(path).sum::<f64>() / 1300.0;
    let ours = DirectQmc::new().sequence(points).run(&model, 1300).unwrap();
    assert!((ours.value(0) - expected).abs() < 1e-12);

    let short = DirectQmc::new().sequence(Halton::new(4).unwrap()).run(&model, 8);
    assert!(matches!(short, Err(Error::Dimension { needed: 5, available: 4, .. })));
    assert!(matches!(DirectQmc::new().run(&BusyPeriod, 8), Err(Error::Parameter { .. })));
}

#[test]
fn an_unbounded_quantile_never_gets_a_zero() {
    let square = Custom {
        shape: Shape::steps(2),
        advance: |_, x, u| x + math::normal_quantile(u[0]),
        cost: |step, x| if step == 2 { x * x } else { 0.0 },
        ..SUM
    };
    let size = 1 << 14;
    let scrambled = ScrambledStrategy::new().run(&square, &Plan::new(size).replicates(2)).unwrap();
    let sorted = SortedQmc::new().run(&square, size).unwrap().value(0);
    let direct = DirectQmc::new().run(&square, size).unwrap().value(0);
    for value in [sorted, direct, scrambled.estimate(0).mean()] {
        assert!((value - 2.0).abs() < 0.05, "{value}");
    }
}

#[test]
fn keys_that_sort_nothing_draw_a_warning() {
    let warnings = |shape| SortedQmc::new().run(&Custom { shape, ..SUM }, 64).unwrap().warnings();
    assert_eq!(warnings(Shape::steps(5).with_keys(0)), [Warning::TiedKeys]);
    assert_eq!(warnings(Shape::steps(1).with_keys(0)), []);
    assert_eq!(warnings(Shape::steps(5)), []);
    let still = Custom { advance: |_, x, _| x, ..SUM };
    assert_eq!(SortedQmc::new().run(&still, 1024).unwrap().warnings(), [Warning::TiedKeys]);
}
