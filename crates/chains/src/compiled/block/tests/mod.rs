//! Both kernels against the scalar evaluator and the exact solver, on random models.

mod random;

use std::collections::BTreeMap;

use rand::RngExt;
use random::Random;

use super::{BlockScratch, BlockStep, Path};
use crate::compiled::{
    Action, Assignment, Command, CompiledChain, Field, Form, Location, State, Term, Update,
    Variable,
};
use crate::discrete::{Chain, ChainError, ExactSolver, Measure, Row, Time};
use crate::{BlockModel, ModelError};

const TIMES: [Time; 2] = [Time::Continuous, Time::Discrete];

/// The models of each test, unless `QUASICHAIN_CASES` asks for a longer search.
fn cases(usual: u64) -> impl Iterator<Item = (u64, Time)> {
    let count = std::env::var("QUASICHAIN_CASES").map_or(usual, |text| text.parse().unwrap());
    (0..count).map(|seed| (seed, TIMES[seed as usize % 2]))
}

fn kernels(chain: &CompiledChain, measures: &[Measure<State>]) -> [BlockStep; 2] {
    [true, false]
        .map(|sweeps| BlockStep::with_kernel(chain, measures, Some(sweeps)).unwrap().unwrap())
}

fn path(model: &BlockStep, state: &State) -> Path {
    let integrals = smallvec::smallvec![0.0; model.shared.estimand.integrated.len()];
    Path { state: state.clone(), time: 0.0, integrals, paid: 0, ended: false }
}

/// The weight of each successor other than `state`, and how many entries a row has.
fn exits(chain: &CompiledChain, state: &State) -> Result<(BTreeMap<State, f64>, f64), ModelError> {
    let (mut row, mut exits) = (Row::new(), BTreeMap::new());
    chain.transitions(state, &mut row)?;
    for (to, weight) in row.entries().iter().filter(|(to, _)| to != state) {
        *exits.entry(to.clone()).or_insert(0.0) += weight;
    }
    Ok((exits, row.entries().len() as f64))
}

/// A model with two faults in a state may report either.
fn assert_same_state(error: &ModelError, chain: &CompiledChain, state: &State, seed: u64) {
    assert!(error.to_string().contains(&chain.describe(state)), "{seed}: {error}");
}

#[test]
fn the_table_of_transitions_has_the_evaluated_rows() {
    let mut entries = 0;
    for (seed, time) in cases(1500) {
        let mut random = Random::new(seed, false);
        let form = random.form(time, 10);
        let reward = form.earning(random.rewards(&form)).form.unwrap();
        let close = |a: f64, b: f64| a == b || (a - b).abs() <= 1e-12 * (1.0 + b.abs());
        for state in form.initial.iter() {
            let (mut listed, mut evaluated, words) = (Row::new(), Row::new(), &state.words[..]);
            if form
                .expansion
                .as_ref()
                .and_then(|table| table.row(&form, state, &mut listed))
                .is_none()
            {
                continue;
            }
            form.evaluate_row(state, &mut evaluated).unwrap();
            assert_eq!(listed.entries().len(), evaluated.entries().len(), "{seed}");
            for (a, b) in listed.entries().iter().zip(evaluated.entries()) {
                assert!(a.0 == b.0 && close(a.1, b.1), "{seed}");
                entries += 1;
            }
            match (reward.value(state), reward.of_transitions(words), reward.of_state(words)) {
                (Ok(value), Ok(a), Ok(b)) => assert!(close(value, a + b), "{seed}"),
                (value, a, b) => assert!(value.is_err() && a.and(b).is_err(), "{seed}"),
            }
        }
    }
    assert!(entries > 5000, "{entries}");
}

#[test]
fn keys_are_the_chains() {
    for (seed, time) in cases(200) {
        let mut random = Random::new(seed, true);
        let form = random.form(time, 40);
        let measure = match seed % 3 {
            0 => Measure::cumulative(1.0, [form.earning(random.rewards(&form))]),
            _ => Measure::reach(1.0, form.set(random.condition(2))),
        };
        let mut chain = CompiledChain::new(&form).sorted_for(&measure);
        if seed % 3 == 2 {
            chain = chain.with_key_terms(vec![random.number(2), random.number(2)]);
        }
        for model in kernels(&chain, &[measure]) {
            let paths: Vec<_> = form.initial.iter().map(|state| path(&model, state)).collect();
            let axes =
                (0..model.block_shape().keys()).filter(|&axis| axis != 1 || time == Time::Discrete);
            for (own, axis) in axes.enumerate() {
                let mut keys = [f64::NAN; 40];
                model.key_block(&mut BlockScratch::default(), 0, &paths, axis, &mut keys).unwrap();
                for (key, path) in keys.iter().zip(&paths) {
                    assert!((key - chain.key(&path.state, own)).abs() < 1e-11, "{seed}");
                }
            }
        }
    }
}

#[test]
fn one_jump_has_the_scalar_row_or_its_fault() {
    const GRID: usize = 512;
    let (mut faults, mut rows) = (0, 0);
    for (seed, time) in cases(400) {
        let form = Random::new(seed, false).form(time, 6);
        let chain = CompiledChain::new(&form);
        let one = || [form.value(Term::Value(1.0))];
        let measure = match seed % 4 < 2 {
            true => Measure::cumulative(if time == Time::Discrete { 9.0 } else { 1e300 }, one()),
            false => Measure::reward_until(form.set(Term::Value(0.0)), one()),
        };
        for (model, state) in kernels(&chain, &[measure])
            .iter()
            .flat_map(|m| form.initial.iter().map(move |s| (m, s)))
        {
            let (model, draws) = (model.clone().with_stride(1), model.shared.draws);
            // The second uniform gives a stay of the mean length.
            let jump =
                |i| [(i as f64 + 0.5) / GRID as f64, 1.0 - libm::exp(-1.0)].into_iter().take(draws);
            let uniforms: Vec<_> = (0..GRID).flat_map(jump).collect();
            let mut paths = vec![path(&model, state); GRID];
            let outcome =
                model.advance_block(&mut BlockScratch::default(), 1, &mut paths, &uniforms);
            let (exits, entries) = match (exits(&chain, state), outcome) {
                (Err(_), Err(error)) => {
                    assert_same_state(&error, &chain, state, seed);
                    faults += 1;
                    continue;
                }
                (Ok((exits, _)), Err(error)) if exits.is_empty() => {
                    assert!(
                        matches!(error.downcast_ref(), Some(ChainError::InfiniteReward { .. })),
                        "{seed}"
                    );
                    continue;
                }
                (Ok(exits), Ok(())) => exits,
                (scalar, block) => panic!("{seed}, {model:?}: {scalar:?} but {block:?}"),
            };
            assert_eq!(paths[0].ended, exits.is_empty(), "{seed}");
            let unit = 1.0 / (GRID as f64 * paths[0].integrals[0]);
            assert!(
                paths.iter().all(|p| p.state == *state || exits.contains_key(&p.state)),
                "{seed}"
            );
            for (to, weight) in &exits {
                let found = unit * paths.iter().filter(|path| path.state == *to).count() as f64;
                assert!(
                    (found - weight).abs() <= unit * entries.min(30.0),
                    "{seed}: {found}, {weight}"
                );
                rows += 1;
            }
        }
    }
    assert!(faults > 500 && rows > 3000, "{faults}, {rows}");
}

#[test]
fn sets_and_rewards_are_the_scalar_ones_or_their_faults() {
    let (mut faults, mut values) = (0, 0);
    for (seed, time) in cases(1500) {
        let mut random = Random::new(seed, false);
        let form = random.form(time, 8);
        let (chain, rewards) = (CompiledChain::new(&form), random.rewards(&form));
        let measure = match seed / 2 % 4 {
            0 => Measure::reach(0.0, form.set(random.condition(4))),
            1 => Measure::instantaneous(0.0, [form.value(random.number(4))]),
            2 => Measure::instantaneous(0.0, [form.earning(rewards)]),
            _ => Measure::cumulative(
                if time == Time::Discrete { 1.0 } else { 1e-290 },
                [form.earning(rewards)],
            ),
        };
        let scale = measure.horizon().filter(|&time| time > 0.0).unwrap_or(1.0);
        for model in kernels(&chain, std::slice::from_ref(&measure)) {
            let estimand = &model.shared.estimand;
            for state in form.initial.iter() {
                let scalar = estimand.place(&form, state).and_then(|(goal, _)| {
                    if time == Time::Continuous && !goal {
                        exits(&chain, state)?;
                    }
                    if measure.is_probability() {
                        Ok(f64::from(goal))
                    } else {
                        estimand.value(&form, 0, state)
                    }
                });
                let (mut scratch, mut paths, mut cost) =
                    (BlockScratch::default(), [path(&model, state)], [0.0]);
                let uniforms = vec![0.5; model.block_shape().uniforms()];
                let outcome = model.advance_block(&mut scratch, 1, &mut paths, &uniforms);
                match (scalar, outcome) {
                    (Err(_), Err(error)) => {
                        assert_same_state(&error, &chain, state, seed);
                        faults += 1;
                    }
                    (Ok(value), Ok(())) => {
                        model.cost_block(&mut scratch, 1, &paths, 0, &mut cost).unwrap();
                        let error = (cost[0] / scale - value).abs();
                        assert!(
                            error <= 1e-11 * (1.0 + value.abs()),
                            "{seed}, {model:?}: {cost:?}, {value}"
                        );
                        values += 1;
                    }
                    (scalar, block) => panic!("{seed}, {model:?}: {scalar:?} but {block:?}"),
                }
            }
        }
    }
    assert!(faults > 2000 && values > 10_000, "{faults}, {values}");
}

#[test]
fn a_path_depends_on_neither_the_stride_nor_its_neighbours() {
    const JUMPS: usize = 24;
    let mut moves = 0;
    for (seed, time) in cases(300) {
        let mut random = Random::new(seed, false);
        let form = random.form(time, 40);
        let chain = CompiledChain::new(&form);
        let measure = Measure::cumulative(100.0, [form.earning(random.rewards(&form))]);
        for model in kernels(&chain, &[measure]) {
            let (single, whole) = (model.clone().with_stride(1), model.with_stride(JUMPS));
            let (mut scratch, draws) = (BlockScratch::default(), single.shared.draws);
            let (mut starts, mut ends, mut uniforms) = (Vec::new(), Vec::new(), Vec::new());
            for state in form.initial.iter() {
                let own: Vec<f64> =
                    (0..JUMPS * draws).map(|_| random.rng.random_range(1e-9..1.0)).collect();
                let mut alone = [path(&single, state)];
                let outcome = own.chunks(draws).try_for_each(|u| {
                    let from = alone[0].clone();
                    single.advance_block(&mut scratch, 1, &mut alone, u)?;
                    if !from.ended {
                        let (exits, to) = (exits(&chain, &from.state).unwrap().0, &alone[0].state);
                        assert!(*to == from.state || exits.contains_key(to), "{seed}");
                        moves += usize::from(*to != from.state);
                    }
                    Ok::<_, ModelError>(())
                });
                if outcome.is_err() {
                    let outcome =
                        whole.advance_block(&mut scratch, 1, &mut [path(&whole, state)], &own);
                    assert!(outcome.is_err(), "{seed}");
                    continue;
                }
                starts.push(path(&whole, state));
                ends.extend(alone);
                uniforms.extend(own);
            }
            whole.advance_block(&mut scratch, 1, &mut starts, &uniforms).unwrap();
            assert_eq!(format!("{starts:?}"), format!("{ends:?}"), "{seed}, {whole:?}");
        }
    }
    assert!(moves > 20_000, "{moves}");
}

#[test]
fn a_large_synchronization_has_enough_random_digits() {
    // 80 fair coins are tossed at once, which is more than one uniform can decide.
    let (at, mut variables, mut commands) =
        (Location::named("coins"), Vec::<Variable>::new(), Vec::new());
    for variable in 0..80 {
        let field = Field::after(variables.last().map(|last| last.field), 0, 1);
        variables.push(Variable { name: at.clone(), boolean: false, low: 0, high: 1, field });
        let updates = [0.0, 1.0].map(|side| {
            let assignments =
                vec![Assignment { variable, term: Term::Value(side), at: at.clone() }];
            Update { term: Term::Value(0.5), assignments, at: at.clone() }
        });
        commands.push(Command {
            condition: Term::Value(1.0),
            updates: updates.into(),
            at: at.clone(),
        });
    }
    let actions = vec![Action { name: None, parties: (0..80).map(|coin| vec![coin]).collect() }];
    let initial = [State::pack(&variables, [0; 80])].into();
    let form =
        std::sync::Arc::new(Form::new(Time::Discrete, variables, initial, commands, actions, &at));
    let measure = Measure::instantaneous(2.0, (0..80).map(|coin| form.value(Term::Variable(coin))));
    for model in kernels(&CompiledChain::new(&form), &[measure]) {
        for (mean, _) in simulate(&model, &mut Random::new(0, true)).unwrap() {
            assert!((mean - 0.5).abs() < 0.05, "{model:?}: {mean}");
        }
    }
}

/// The mean of each output over independent paths, with its standard error.
fn simulate(model: &BlockStep, random: &mut Random) -> Result<Vec<(f64, f64)>, ModelError> {
    const PATHS: usize = 2000;
    let (shape, mut scratch) = (model.block_shape(), BlockScratch::default());
    let mut draw =
        |width| (0..PATHS * width).map(|_| random.rng.random_range(1e-12..1.0)).collect::<Vec<_>>();
    let (mut paths, mut costs) = (Vec::new(), [0.0; PATHS]);
    let mut totals = vec![[0.0; PATHS]; shape.outputs()];
    model.initial_block(&mut scratch, PATHS, &draw(shape.initial_uniforms()), &mut paths)?;
    for step in 1.. {
        for (output, totals) in totals.iter_mut().enumerate() {
            model.cost_block(&mut scratch, step, &paths, output, &mut costs)?;
            totals.iter_mut().zip(costs).for_each(|(total, cost)| *total += cost);
        }
        if paths.iter().all(|path| path.ended) {
            break;
        }
        assert!(shape.horizon().is_none_or(|horizon| step <= horizon));
        if step > 20 {
            return Err(ModelError::new("endless"));
        }
        model.advance_block(&mut scratch, step, &mut paths, &draw(shape.uniforms()))?;
    }
    let summary = |totals: &[f64; PATHS]| {
        let mean = totals.iter().sum::<f64>() / PATHS as f64;
        let squares = totals.iter().map(|total| (total - mean) * (total - mean)).sum::<f64>();
        (if model.is_complement() { 1.0 - mean } else { mean }, squares.sqrt() / PATHS as f64)
    };
    Ok(totals.iter().map(summary).collect())
}

#[test]
fn every_kind_of_measure_has_the_exact_mean() {
    let mut scores = Vec::new();
    for (seed, time) in cases(320) {
        let mut random = Random::new(seed, true);
        let form = random.form(time, 1 + seed as usize % 3);
        let (chain, reward) = (CompiledChain::new(&form), form.earning(random.rewards(&form)));
        let (goal, allowed) = (form.set(random.condition(1)), form.set(random.condition(1)));
        let until = |from, to| Measure::until(from, to, allowed.clone(), goal.clone());
        let rewards = || [reward.clone()];
        let measures = match seed / 2 % 9 {
            0 => [0.0, 1.0, 3.0].map(|t| Measure::instantaneous(t, rewards())).to_vec(),
            1 => [0.0, 1.0, 3.0]
                .into_iter()
                .flat_map(|t| [Measure::cumulative(t, rewards()), Measure::average(t, rewards())])
                .collect(),
            2 => [0.0, 1.0, 4.0].map(|t| until(0.0, t).complement()).to_vec(),
            3 => [1.0, 2.0].map(|t| until(t, t)).to_vec(),
            4 => [2.0, 3.0].map(|t| until(1.0, t)).to_vec(),
            5 => vec![until(f64::from(seed % 3 == 0), f64::INFINITY)],
            6 => vec![Measure::after(1 + seed as u32 % 3, goal)],
            7 => vec![Measure::total(rewards())],
            _ => vec![Measure::reward_until(goal, rewards())],
        };
        // A total that is infinite both ways has no value.
        let solve =
            |measure| ExactSolver::new().solve(&chain, measure).map_or(f64::NAN, |s| s.value(0));
        let exact: Vec<_> = measures.iter().map(solve).collect();
        for model in kernels(&chain, &measures) {
            match simulate(&model, &mut random) {
                Err(error) if error.downcast_ref::<ChainError>().is_some() => {
                    assert!(!exact[0].is_finite())
                }
                Err(error) => assert_eq!(error.to_string(), "endless"),
                Ok(means) => {
                    for (&(mean, error), exact) in
                        means.iter().zip(&exact).filter(|(_, e)| e.is_finite())
                    {
                        // The second term allows for events that 2000 paths may miss.
                        let slack = 4.5 * error + 0.01 * (1.0 + exact.abs());
                        assert!(
                            (mean - exact).abs() < slack,
                            "{seed}, {model:?}: {mean} ± {error}, {exact}"
                        );
                        scores.extend((error > 2e-3).then(|| (mean - exact) / error));
                    }
                }
            }
        }
    }
    let variance = scores.iter().map(|z| z * z).sum::<f64>() / scores.len() as f64;
    assert!(scores.len() > 300 && (0.75..1.3).contains(&variance), "{}, {variance}", scores.len());
}
