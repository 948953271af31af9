use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quasichain_chains::discrete::{
    Chain, DiscreteModel, ExactSolver, FnChain, JumpModel, Measure, Row, StepModel, Survey,
};
use quasichain_chains::{BlockModel, ModelError};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{assert_close, at, infinite_servers, level, measures, queue, ruin, walks};

/// The mean and standard error of each output over `n` independent paths.
pub(crate) fn monte_carlo<M: BlockModel>(
    model: &M,
    n: usize,
) -> Result<Vec<(f64, f64)>, ModelError> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut draw = |count| -> Vec<f64> {
        (0..count).map(|_| (f64::from(rng.next_u32()) + 0.5) / 4294967296.0).collect()
    };
    let (shape, scratch) = (model.block_shape(), &mut M::Scratch::default());
    let mut states = Vec::new();
    model.initial_block(scratch, n, &draw(n * shape.initial_uniforms()), &mut states)?;
    let mut paths: Vec<usize> = (0..n).collect();
    let mut totals = vec![vec![0.0; n]; shape.outputs()];
    for step in 0.. {
        let (mut costs, mut stopped) = (vec![0.0; paths.len()], vec![false; paths.len()]);
        for (output, totals) in totals.iter_mut().enumerate() {
            model.cost_block(scratch, step, &states, output, &mut costs)?;
            paths.iter().zip(&costs).for_each(|(&path, cost)| totals[path] += cost);
        }
        if model.stop_block(scratch, step, &states, &mut stopped)? {
            let running = paths.into_iter().zip(states).zip(stopped).filter(|entry| !entry.1);
            (paths, states) = running.map(|entry| entry.0).unzip();
        }
        if paths.is_empty() || shape.horizon() == Some(step) {
            break;
        }
        model.advance_block(
            scratch,
            step + 1,
            &mut states,
            &draw(paths.len() * shape.uniforms()),
        )?;
    }
    let summary = |totals: &Vec<f64>| {
        let mean = totals.iter().sum::<f64>() / n as f64;
        (mean, totals.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>().sqrt() / n as f64)
    };
    Ok(totals.iter().map(summary).collect())
}

/// Checks every model that accepts the measure against the exact solver.
fn check(chain: &impl Chain<State = u32>, measure: Measure<u32>) {
    let exact = ExactSolver::new().solve(chain, &measure).unwrap();
    let steps = StepModel::new(chain, measure.clone()).map(|model| monte_carlo(&model, 20_000));
    let jumps = JumpModel::new(chain, measure.clone()).map(|model| monte_carlo(&model, 20_000));
    assert!(steps.is_ok() || jumps.is_ok());
    for estimates in [steps, jumps].into_iter().flatten() {
        for ((mean, error), value) in estimates.unwrap().into_iter().zip(exact.values()) {
            assert!(
                (mean - value).abs() <= 4.0 * error + 1e-10,
                "{measure:?}: {mean} ± {error}, not {value}"
            );
        }
    }
}

#[test]
fn every_measure_agrees_with_the_exact_solver() {
    for measure in measures() {
        walks().iter().for_each(|chain| check(chain, measure.clone()));
    }
}

#[test]
fn jumps_handle_unbounded_rates() {
    let model = JumpModel::new(infinite_servers(), Measure::instantaneous(2.0, level())).unwrap();
    let (mean, error) = monte_carlo(&model, 20_000).unwrap()[0];
    assert_close(mean, 5.0 * (1.0 - libm::exp(-2.0)), 4.0 * error);
}

#[test]
fn rows_follow_the_keys() {
    let chain = ruin(3, 9, 0.25).sorted_by(1, |&n, _| -f64::from(n));
    let mut row = Row::new();
    StepModel::new(chain, Measure::next(at(0))).unwrap().row(&3, &mut row).unwrap();
    assert_eq!(row.entries(), [(4, 0.25), (2, 0.75)]);
}

#[test]
fn sorting_by_counts_declines_ties_between_states() {
    let sorts = |key: fn(&u32, usize) -> f64| {
        let model = StepModel::new(queue(1).sorted_by(1, key), Measure::next(at(0))).unwrap();
        let mut states = [3, 1, 2].repeat(1000);
        model.sort_all(&mut states).then(|| [states[999], states[1000], states[2000]])
    };
    assert_eq!(sorts(|&n, _| -f64::from(n)), Some([3, 2, 1]));
    assert_eq!(sorts(|&n, _| f64::from(n / 2)), None);
    assert_eq!(sorts(|_, _| f64::NAN), None);
}

#[test]
fn a_survey_finds_rates_and_jumps() {
    let finite = Survey::new(&queue(1), &Measure::instantaneous(150.0, level())).unwrap();
    assert!(finite.is_complete());
    assert_eq!(finite.largest_rate(), 1.97);
    // Paths cut short are extrapolated. In the long run, there are 10 jumps in a unit of time.
    let infinite = Survey::new(&infinite_servers(), &Measure::instantaneous(1e4, level())).unwrap();
    assert!(!infinite.is_complete() && infinite.largest_rate() < 40.0);
    assert_close(infinite.mean_jumps(), 1e5, 5e3);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn blocks_do_what_the_rows_say(
        batch in 1_u32..20,
        runs in prop::collection::vec((0_u32..=40, 1_usize..200), 1..12),
        seed: u64,
    ) {
        let model = StepModel::new(queue(batch), Measure::cumulative(1.0, level())).unwrap();
        let before: Vec<u32> = runs.iter().flat_map(|&(state, length)| vec![state; length]).collect();
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let uniforms: Vec<f64> = before.iter().map(|_| f64::from(rng.next_u32()) / 4294967296.0).collect();
        let (mut after, mut costs) = (before.clone(), vec![0.0; before.len()]);
        let (scratch, mut row) = (&mut Default::default(), Row::new());
        model.advance_block(scratch, 1, &mut after, &uniforms).unwrap();
        model.cost_block(scratch, 1, &after, 0, &mut costs).unwrap();
        let (mut sorted, mut expected) = (after.clone(), after.clone());
        if model.sort_all(&mut sorted) {
            expected.sort_unstable();
        }
        prop_assert_eq!(sorted, expected);
        for (index, state) in before.iter().enumerate() {
            model.row(state, &mut row).unwrap();
            let chosen = row.cumulative().position(|sum| sum > uniforms[index]).unwrap();
            prop_assert_eq!(after[index], row.entries()[chosen].0);
            prop_assert_eq!(costs[index], model.weighted_value(1, 0).1 * f64::from(after[index]));
        }
    }
}

#[test]
fn the_parts_of_a_tuple_are_its_keys_in_turn() {
    let state = (7_u8, [8_i32, 9], true, 5_u64);
    let chain = FnChain::ctmc(state, |_, _| {});
    let keys: Vec<f64> = (0..chain.keys()).map(|axis| chain.key(&state, axis)).collect();
    assert_eq!(keys, [7.0, 8.0, 9.0, 1.0, 5.0]);
}
