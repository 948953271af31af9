//! Chains built from expressions.

use quasichain_chains::compiled::{BlockStep, Builder, Error, ErrorKind, Expr, Var};
use quasichain_chains::discrete::{Chain, ChainError, ExactSolver, Measure, Reward, Row};

#[test]
fn mass_action_counts_the_ways_to_pick_the_reactants() {
    let mut network = Builder::ctmc();
    let [x, y, z] = [("x", 5), ("y", 3), ("z", 0)].map(|(name, n)| network.species(name, n));
    network.reaction(2.0, [x, x], [z]).reaction(0.5, [x, y], [y, y]).reaction(1.0, [z], []);
    network.reaction(7.0, [], [z, z]).reaction(1.0, [y, y, y], []).reaction(1.0, [y; 4], []);
    let (chain, mut start, mut row) = (network.build().unwrap(), Row::new(), Row::new());
    chain.initial(&mut start).unwrap();
    chain.transitions(&start.entries()[0].0, &mut row).unwrap();
    let counts =
        |(state, rate): &(_, f64)| ([x, y, z].map(|v| chain.value(state, v).unwrap()), *rate);
    let expected = [([3, 3, 1], 20.0), ([4, 4, 0], 7.5), ([5, 3, 2], 7.0), ([5, 0, 0], 1.0)];
    assert_eq!(row.entries().iter().map(counts).collect::<Vec<_>>(), expected);
}

#[test]
fn a_dtmc_has_the_gamblers_ruin() {
    let mut game = Builder::dtmc();
    let money = game.variable("money", 0..=10, 3);
    let playing = money.above(0) & !money.equals(10);
    game.transition(playing.clone(), 0.5, [(money, money + 1)]);
    game.transition(playing, 0.5, [(money, money - 1)]);
    let chain = game.build().unwrap();
    let over = chain.set(money.at_most(0) | money.at_least(10)).unwrap();
    let rounds = Measure::reward_until(over, [chain.reward(1).unwrap()]);
    assert!((ExactSolver::new().solve(&chain, &rounds).unwrap().value(0) - 21.0).abs() < 1e-9);
}

#[test]
fn expressions_have_their_values() {
    let mut builder = Builder::ctmc();
    let x = builder.variable("x", -9..=9, 7);
    let chain = builder.build().unwrap();
    let long = (0..5000).fold(Expr::from(0), |sum, _| sum + x);
    let cases =
        [(x / 2, 3.5), ((x / 2).floor(), 3.0), (1 - 2 * x, -13.0), (x.pow(2).min(50.5), 49.0)];
    for (expr, value) in
        cases.into_iter().chain([(x.below(7).if_else(1, x.max(8)), 8.0), (long, 35e3)])
    {
        let measure = Measure::instantaneous(0.0, [chain.reward(expr).unwrap()]);
        assert_eq!(ExactSolver::new().solve(&chain, &measure).unwrap().value(0), value);
    }
}

#[test]
fn mistakes_name_their_place() {
    let foreign = Builder::ctmc().species("other", 0);
    let message = |add: &dyn Fn(&mut Builder, Var)| {
        let mut builder = Builder::ctmc();
        let x = builder.species("x", 0);
        add(builder.reaction(1.0, [], [x]), x);
        builder.build().unwrap_err().to_string()
    };
    let deep = |x: Var| (0..300).fold(Expr::from(x), |inner, _| x + inner);
    assert_eq!(message(&|b, _| _ = b.species("y", -1))[..21], *"y: it starts at -1, o");
    assert_eq!(
        message(&|b, _| _ = b.reaction(1.0, [], [foreign])),
        "reaction 2: this reads a variable of another chain"
    );
    assert_eq!(
        message(&|b, x| _ = b.transition(x, 1.0, [])),
        "transition 2: this has a number for a condition"
    );
    assert_eq!(
        message(&|b, x| _ = b.transition(true, 1.0, [(x, x / 2)])),
        "transition 2: this needs an integer: use `floor`"
    );
    assert_eq!(
        message(&|b, x| _ = b.transition(true, 1.0, [(x, x + 1), (x, x + 2)])),
        "transition 2: `x` is assigned twice"
    );
    assert_eq!(
        message(&|b, x| _ = b.transition(true, deep(x), [])),
        "transition 2: this is nested more than 256 deep"
    );
}

#[test]
fn a_fault_names_its_transition_and_state() {
    let mut builder = Builder::ctmc();
    let x = builder.variable("x", 0..=2, 0);
    builder.transition(true, 1.0, [(x, x + 1)]);
    let chain = builder.build().unwrap();
    let measure = Measure::instantaneous(9.0, [chain.reward(x).unwrap()]);
    let error = ExactSolver::new().solve(&chain, &measure).unwrap_err();
    assert_eq!(error.downcast_ref::<Error>().unwrap().kind(), &ErrorKind::OutOfRange(3));
    let expected =
        "transition 1: this update sets `x` to 3, out of its range [0..2], in the state (x=2)";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn the_block_step_needs_the_chains_own_expressions() {
    let [chain, other] = [(); 2].map(|()| Builder::ctmc().build().unwrap());
    let closure = Measure::instantaneous(1.0, [Reward::new(|_| 1.0)]);
    assert!(BlockStep::new(&chain, &[closure]).unwrap().is_none());
    let foreign = Measure::instantaneous(1.0, [other.reward(1).unwrap()]);
    let error = BlockStep::new(&chain, &[foreign]).unwrap_err();
    assert_eq!(error.downcast_ref(), Some(&ChainError::ForeignMeasure));
}
