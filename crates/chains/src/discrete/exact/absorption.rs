//! Measures with no time bound, as a linear system over the states outside the goal.

use super::elimination::{Equation, System};
use super::graph::Graph;
use super::positive;
use crate::ModelError;
use crate::discrete::measure::Kind;
use crate::discrete::{Chain, Measure};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Unseen,
    Goal,
    /// The goal cannot be reached from here, as far as is known.
    Lost,
    /// The goal can be reached from here, and this is the number of the state's equation.
    Open(u32),
}

/// The values and errors of an unbounded `until` or of `reward_until`, from the weights `start`.
pub(super) fn solve<C: Chain>(
    graph: &mut Graph<C>,
    measure: &Measure<C::State>,
    start: &[f64],
) -> Result<(Vec<f64>, Vec<f64>), ModelError> {
    let (roles, open) = classify(graph, measure, start)?;
    let outputs = measure.outputs();
    let rewarded = measure.kind == Kind::RewardUntil;
    if rewarded && roles.contains(&Role::Lost) {
        return Ok((vec![f64::INFINITY; outputs], vec![0.0; outputs]));
    }
    if !rewarded && !roles.contains(&Role::Lost) {
        return Ok((vec![start.iter().sum()], vec![0.0]));
    }

    let equation = |moves: &mut dyn Iterator<Item = (usize, f64)>, mut gains: Vec<f64>| {
        let (mut terms, mut exit) = (Vec::new(), 0.0);
        for (target, weight) in moves {
            match roles[target] {
                Role::Open(number) => terms.push((number, weight)),
                role => {
                    exit += weight;
                    gains[0] += if role == Role::Goal && !rewarded { weight } else { 0.0 };
                }
            }
        }
        Equation::new(terms, exit, gains)
    };
    let mut equations = Vec::with_capacity(open.len() + 1);
    for id in open {
        let mut gains = Vec::with_capacity(outputs);
        measure.push_rewards(graph.chain, graph.state(id), &mut gains)?;
        gains.resize(outputs, 0.0);
        let node = graph.expand(id)?;
        equations.push(equation(&mut graph.moves(node), gains));
    }
    let mass: f64 = start.iter().sum();
    if mass == 0.0 {
        return Ok((vec![0.0; outputs], vec![0.0; outputs]));
    }
    equations.push(equation(&mut positive(start), vec![0.0; outputs]));
    let solution = System::new(equations).solve(&mut graph.budget)?;
    Ok(solution.into_iter().map(|(value, error)| (value * mass, error * mass)).unzip())
}

/// The role of each state, and the states that are open, in the order of their equations.
fn classify<C: Chain>(
    graph: &mut Graph<C>,
    measure: &Measure<C::State>,
    start: &[f64],
) -> Result<(Vec<Role>, Vec<usize>), ModelError> {
    let mut roles = vec![Role::Unseen; graph.len()];
    let mut queue: Vec<usize> = positive(start).map(|entry| entry.0).collect();
    queue.iter().for_each(|&id| roles[id] = Role::Lost);
    let mut backward: Vec<(u32, u32)> = Vec::new();
    let mut winning = Vec::new();
    let mut next = 0;
    while let Some(&id) = queue.get(next) {
        next += 1;
        let place = measure.place(graph.state(id))?;
        if place.goal {
            roles[id] = Role::Goal;
            winning.push(id);
        } else if place.allowed {
            let node = graph.expand(id)?;
            roles.resize(graph.len(), Role::Unseen);
            for (target, _) in graph.moves(node) {
                backward.push((target as u32, id as u32));
                if roles[target] == Role::Unseen {
                    roles[target] = Role::Lost;
                    queue.push(target);
                }
            }
        }
    }

    backward.sort_unstable();
    let goals = winning.len();
    let mut next = 0;
    while let Some(&id) = winning.get(next) {
        next += 1;
        let first = backward.partition_point(|edge| (edge.0 as usize) < id);
        for &(_, source) in backward[first..].iter().take_while(|edge| edge.0 as usize == id) {
            if roles[source as usize] == Role::Lost {
                roles[source as usize] = Role::Open((winning.len() - goals) as u32);
                winning.push(source as usize);
            }
        }
    }
    Ok((roles, winning.split_off(goals)))
}
