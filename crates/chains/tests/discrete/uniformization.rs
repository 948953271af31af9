//! The steps of a `StepModel`, carried forward with no sampling.

use std::collections::BTreeMap;

use quasichain_chains::BlockModel;
use quasichain_chains::discrete::{
    Chain, ChainError, DiscreteModel, ExactSolver, FnChain, Measure, Reward, Row, StepModel,
    Uniformization,
};

use crate::{assert_close, at, infinite_servers, level, measures, queue, walks};

/// What infinitely many chains would give, from the rows and the block methods of the engines.
fn limit<C: Chain<State = u32>>(model: &StepModel<C>) -> Vec<f64> {
    let (shape, scratch) = (model.block_shape(), &mut Default::default());
    let mut now: BTreeMap<u32, f64> = model.initial_row().entries().iter().copied().collect();
    let (mut totals, mut row) = (vec![0.0; shape.outputs()], Row::new());
    for step in 0..=shape.horizon().unwrap_or(1000) {
        let (states, masses): (Vec<u32>, Vec<f64>) = std::mem::take(&mut now).into_iter().unzip();
        let (mut costs, mut stopped) = (vec![0.0; states.len()], vec![false; states.len()]);
        for (output, total) in totals.iter_mut().enumerate() {
            model.cost_block(scratch, step, &states, output, &mut costs).unwrap();
            *total += costs.iter().zip(&masses).map(|(cost, mass)| cost * mass).sum::<f64>();
        }
        let any = model.stop_block(scratch, step, &states, &mut stopped).unwrap();
        for at in (0..states.len()).filter(|&at| !(any && stopped[at]) && masses[at] > 1e-18) {
            model.row(&states[at], &mut row).unwrap();
            assert_close(row.entries().iter().map(|entry| entry.1).sum(), 1.0, 1e-14);
            for &(next, probability) in row.entries() {
                assert!(probability > 0.0);
                *now.entry(next).or_default() += masses[at] * probability;
            }
        }
    }
    if model.is_complement() {
        totals[0] = 1.0 - totals[0];
    }
    totals
}

#[test]
fn the_limit_of_every_measure_is_the_exact_value() {
    for (chain, measure) in measures().iter().flat_map(|m| walks().map(|chain| (chain, m))) {
        let exact = ExactSolver::new().solve(&chain, measure).unwrap();
        match StepModel::new(&chain, measure.clone()) {
            Ok(model) => (limit(&model).iter().zip(exact.values()))
                .for_each(|(&found, &exact)| assert_close(found, exact, 1e-10)),
            Err(error) => {
                assert_eq!(error.downcast_ref(), Some(&ChainError::NeedsJumps));
                assert_eq!(chain.time(), quasichain_chains::discrete::Time::Continuous);
            }
        }
    }
}

/// A machine that fails at rate 2 and is mended at rate 3.
fn machine() -> impl Chain<State = u32> {
    FnChain::ctmc(0_u32, |&down, row| row.push(1 - down, [2.0, 3.0][down as usize]))
}

#[test]
fn a_two_state_chain_has_its_closed_forms_at_any_rate() {
    let t = 1.5;
    let down = 0.4 * (1.0 - libm::exp(-5.0 * t));
    let downtime = 0.4 * t - down / 5.0;
    for (measure, expected) in [
        (Measure::instantaneous(t, level()), down),
        (Measure::cumulative(t, level()), downtime),
        (Measure::average(t, level()), downtime / t),
        (Measure::reach(t, at(1)), 1.0 - libm::exp(-2.0 * t)),
        (Measure::reach(t, at(1)).complement(), libm::exp(-2.0 * t)),
    ] {
        for rate in [3.0, 4.5, 100.0] {
            let settings = Uniformization::new().rate(rate);
            let model = StepModel::uniformized(machine(), measure.clone(), settings).unwrap();
            assert_eq!(model.uniformization_rate(), Some(rate));
            assert_close(limit(&model)[0], expected, 1e-11);
        }
        assert_close(
            ExactSolver::new().solve(&machine(), &measure).unwrap().value(0),
            expected,
            1e-14,
        );
    }
}

/// With a constant reward, what is left out is known, and the bound should be little more.
#[test]
fn each_truncation_error_is_what_a_constant_reward_loses() {
    let constant = || [Reward::new(|_| 3.0)];
    for t in [0.7, 40.0] {
        for (measure, whole) in [
            (Measure::instantaneous(t, constant()), 3.0),
            (Measure::cumulative(t, constant()), 3.0 * t),
            (Measure::average(t, constant()), 3.0),
        ] {
            let settings = Uniformization::new().precision(1e-3);
            let model = StepModel::uniformized(machine(), measure.clone(), settings).unwrap();
            let exact = ExactSolver::new().precision(1e-3).solve(&machine(), &measure).unwrap();
            let (lost, bound) = (whole - limit(&model)[0], model.truncation_error(0));
            assert!(0.9 * bound < lost && lost < bound + 1e-12, "{measure:?}: {lost} {bound}");
            assert!(exact.lower(0) <= whole && whole <= exact.upper(0), "{measure:?}: {exact:?}");
            assert!(exact.truncation_error(0) < 1.01e-3 * whole, "{measure:?}: {exact:?}");
        }
    }
}

#[test]
fn the_truncation_error_scales_with_the_declared_bound() {
    let error = |measure| {
        let settings = Uniformization::new().rate(3.0).precision(1e-3);
        StepModel::uniformized(machine(), measure, settings).unwrap().truncation_error(0)
    };
    let probability = error(Measure::reach(2.0, at(1)));
    assert!((1e-4..1e-3).contains(&probability));
    let bounded = level().map(|reward| reward.bounded_by(8.0));
    assert_eq!(error(Measure::instantaneous(2.0, bounded)), 8.0 * probability);
    let scaled = [Reward::new(|&n| -4.0 * f64::from(n))];
    assert_eq!(error(Measure::instantaneous(2.0, scaled)), 4.0 * probability);
}

#[test]
fn a_rate_is_exceeded_only_beyond_rounding() {
    let row = |rate: f64| {
        let settings = Uniformization::new().rate(rate);
        StepModel::uniformized(queue(1), Measure::reach(1.0, at(9)), settings)?
            .row(&3, &mut Row::new())
    };
    assert!(row(1.97 * (1.0 - 1e-14)).is_ok() && row(1.97 * (1.0 - 1e-10)).is_err());
    for bad in [0.0, -1.0, f64::INFINITY, f64::NAN] {
        assert!(row(bad).unwrap_err().to_string().contains("positive and finite"));
    }
}

#[test]
fn a_chain_that_never_moves_takes_few_steps() {
    let still = FnChain::ctmc(3_u32, |_, _| {});
    let model = StepModel::new(still, Measure::cumulative(1e6, level())).unwrap();
    assert!(model.block_shape().horizon().unwrap() < 20);
    assert_close(limit(&model)[0], 3e6, 1e-4);
}

#[test]
fn the_exact_solver_accounts_for_a_coarse_precision_as_its_rate_grows() {
    let mean = 5.0 * (1.0 - libm::exp(-2.0));
    let solver = ExactSolver::new().precision(1e-6);
    let solution =
        solver.solve(&infinite_servers(), &Measure::instantaneous(2.0, level())).unwrap();
    assert!(solution.truncation_error(0) < 1e-3);
    assert_close(solution.value(0), mean, solution.truncation_error(0));
}

#[test]
fn the_first_transition_of_a_ctmc_follows_its_rates() {
    let chain =
        FnChain::ctmc(0_u32, |_, row| [1, 4].into_iter().for_each(|to| row.push(to, to.into())));
    assert_eq!(limit(&StepModel::new(chain, Measure::next(at(4))).unwrap()), [0.8]);
}

#[test]
fn a_model_is_sorted_by_the_keys_of_its_chain() {
    let chain = machine().sorted_by(2, |&n, axis| f64::from(n) + 10.0 * axis as f64);
    let (model, mut keys) = (StepModel::new(chain, Measure::next(at(0))).unwrap(), [0.0; 2]);
    model.key_block(&mut Default::default(), 0, &[1, 0], 1, &mut keys).unwrap();
    assert_eq!(keys, [11.0, 10.0]);
}
