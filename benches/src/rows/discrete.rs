//! Sorted QMC and the counting engine on discrete chains.

use quasichain_chains::BlockModel;
use quasichain_chains::discrete::{
    Chain, ExactSolver, FnChain, Measure, PoissonWeights, Reward, StepModel, Uniformization,
};
use quasichain_engines::{ArrayRqmc, CountingRqmc, DiscreteRqmc, Plan, SortedQmc};
use quasichain_lowdisc::{Niederreiter, PointSet};

use crate::harness::{Contest, Options, Result, Row, Side};

pub(super) const ROWS: &[Row] = &[
    Row::new("queue-sorted", "chain step", queue_sorted).target(4.0),
    Row::new("queue-counting", "replicate", queue_counting),
    Row::new("counting-sparse", "chain step", counting_sparse),
    Row::new("counting-distinct", "chain step", counting_distinct),
    Row::new("tandem-counting", "run", tandem_counting),
];

const CAPACITY: u32 = 40;
const ARRIVALS: f64 = 0.97;
const SERVICE: f64 = 1.0;
const TIME: f64 = 150.0;
const PRECISION: f64 = 1e-10;

fn queue() -> impl Chain<State = u32> {
    FnChain::ctmc(0, |&n: &u32, row| {
        row.push((n + 1).min(CAPACITY), ARRIVALS);
        row.push(n.saturating_sub(1), SERVICE);
    })
}

/// The probability that M/M/1/40 is full at time 150, in the 411 steps of Lécot and Tuffin.
fn full_queue() -> Result<StepModel<impl Chain<State = u32>>> {
    let settings = Uniformization::new().precision(PRECISION);
    Ok(StepModel::uniformized(queue(), Measure::distribution(TIME, [CAPACITY]), settings)?)
}

fn steps(model: &impl BlockModel) -> f64 {
    model.block_shape().horizon().unwrap_or(0) as f64
}

fn queue_sorted(_: &Options) -> Result<Contest> {
    const CHAINS: usize = 1 << 18;
    let model = full_queue()?;
    let units = CHAINS as f64 * steps(&model);
    let ours = Side::valued("SortedQmc", units, move || {
        Ok(SortedQmc::new().run(&model, CHAINS as u64)?.value(0))
    });
    let baseline =
        Side::valued("sort_unstable and a row search", units, || plain_sorted_qmc(CHAINS));
    Ok(Contest::new(ours, baseline).agree_within(1e-14))
}

/// The paper's method as one would first write it, on the same points.
fn plain_sorted_qmc(chains: usize) -> Result<f64> {
    let rate = ARRIVALS + SERVICE;
    let rows: Vec<Vec<(f64, u32)>> = (0..=CAPACITY)
        .map(|n| vec![(SERVICE / rate, n.saturating_sub(1)), (1.0, (n + 1).min(CAPACITY))])
        .collect();
    let weights = PoissonWeights::new(rate * TIME, PRECISION)?;
    let sequence = Niederreiter::new(2)?;
    let (mut states, mut points) = (vec![0_u32; chains], vec![0.0; 2 * chains]);
    let mut value = 0.0;
    for step in 1..=weights.last() {
        states.sort_unstable();
        sequence.fill_by_point(((step - 1) * chains) as u64, &mut points)?;
        for point in points.chunks_exact(2) {
            let state = &mut states[(point[0] * chains as f64) as usize];
            let row = &rows[*state as usize];
            *state = row[row.partition_point(|entry| entry.0 <= point[1])].1;
        }
        let full = states.iter().filter(|&&state| state == CAPACITY).count();
        value += weights.weight(step) * full as f64 / chains as f64;
    }
    Ok(value)
}

fn queue_counting(_: &Options) -> Result<Contest> {
    let plan = |size| Plan::new(size).replicates(2).threads(1);
    let (model, copy) = (full_queue()?, full_queue()?);
    let exact =
        ExactSolver::new().solve(&queue(), &Measure::distribution(TIME, [CAPACITY]))?.value(0);
    let estimate = CountingRqmc::new().run(&model, &plan(1 << 40).replicates(32))?.estimate(0);
    let worst =
        estimate.replicate_values().iter().fold(0.0, |worst, x| f64::max(worst, (x - exact).abs()));
    let ours = Side::valued("counting, n = 2^40", 2.0, move || {
        Ok(CountingRqmc::new().run(&model, &plan(1 << 40))?.estimate(0).mean())
    });
    let array = Side::valued("array, n = 2^14", 2.0, move || {
        Ok(ArrayRqmc::new().run(&copy, &plan(1 << 14))?.estimate(0).mean())
    });
    Ok(Contest::new(ours, array)
        .note(format!("largest error of 32 replicates at 2^40: {worst:.1e}")))
}

/// The gambler of Lécot and Tuffin, with so few chains that most states hold one or two.
fn counting_sparse(_: &Options) -> Result<Contest> {
    let chain = FnChain::dtmc(2780, |&money: &u32, row| {
        let stake = if money > 100 { 2 } else { money.min(1) };
        row.push(money - stake, 0.9);
        (1..=10).for_each(|k| row.push(money - stake + k * stake, 0.01));
    });
    let money = Reward::new(|&money: &u32| money.into());
    Ok(counting_against_array(
        StepModel::new(chain, Measure::instantaneous(1440.0, [money]))?,
        1 << 9,
    ))
}

/// A chain that almost never visits a state twice: the worst case for counting.
fn counting_distinct(_: &Options) -> Result<Contest> {
    const PRIME: u64 = 1_000_000_000_039;
    let chain = FnChain::dtmc(1, |&state: &u64, row| {
        (0..4).for_each(|digit| row.push((4 * state + digit) % PRIME, 0.25));
    });
    let level = Reward::new(|&state: &u64| state as f64);
    Ok(counting_against_array(StepModel::new(chain, Measure::cumulative(40.0, [level]))?, 1 << 12))
}

fn counting_against_array(model: StepModel<impl Chain + Clone + 'static>, chains: u64) -> Contest {
    let plan = move || Plan::new(chains).replicates(8).threads(1);
    let (units, copy) = (8.0 * chains as f64 * steps(&model), model.clone());
    let ours = Side::valued("counting", units, move || {
        Ok(CountingRqmc::new().run(&model, &plan())?.estimate(0).mean())
    });
    let array = Side::valued("array", units, move || {
        Ok(ArrayRqmc::new().run(&copy, &plan())?.estimate(0).mean())
    });
    Contest::new(ours, array)
}

/// Two queues in series with capacity 1023, of which the first has a two-phase server: the tandem
/// network of the Quantitative Verification Benchmark Set.
fn tandem() -> (impl Chain<State = [u16; 3]>, Measure<[u16; 3]>) {
    const C: u16 = 1023;
    let chain = FnChain::ctmc([0, 0, 1], |&[first, second, phase]: &[u16; 3], row| {
        if first < C {
            row.push([first + 1, second, phase], 4.0 * f64::from(C));
        }
        if first > 0 && phase == 1 {
            row.push([first, second, 2], 0.2);
        }
        if first > 0 && second < C {
            row.push([first - 1, second + 1, 1], if phase == 1 { 1.8 } else { 2.0 });
        }
        if second > 0 {
            row.push([first, second - 1, phase], 4.0);
        }
    });
    let customers = Reward::new(|state: &[u16; 3]| f64::from(state[0] + state[1]));
    (chain, Measure::instantaneous(0.2, [customers]))
}

/// From the chain to a relative half-width of 10⁻⁶, with the survey and the pick included.
fn tandem_counting(_: &Options) -> Result<Contest> {
    let simulate = || -> Result<_> {
        let (chain, measure) = tandem();
        let model = StepModel::new(chain, measure)?;
        let plan = Plan::new(1 << 12).replicates(16).relative_tolerance(1e-6).threads(1);
        let engine = DiscreteRqmc::pick(&model, &plan)?;
        Ok((engine.run(&model, &plan)?, engine))
    };
    let (report, engine) = simulate()?;
    let note =
        format!("{} at n = 2^{}: {}", engine.name(), report.size().ilog2(), report.estimate(0));
    let ours = Side::valued("DiscreteRqmc", 1.0, move || Ok(simulate()?.0.estimate(0).mean()));
    let exact = Side::valued("ExactSolver", 1.0, || {
        let (chain, measure) = tandem();
        Ok(ExactSolver::new().solve(&chain, &measure)?.value(0))
    });
    Ok(Contest::new(ours, exact).note(note).agree_within(2e-3))
}
