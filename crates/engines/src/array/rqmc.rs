//! Array-RQMC.

use std::sync::Arc;

use quasichain_chains::{BlockModel, Shape};
use quasichain_lowdisc::{DigitalNet, Order};

use super::Mixing;
use super::cell_order::Columns;
use super::ranked::Ranked;
use crate::points::{Family, Prepared, sobol_net};
use crate::run::{Stream, drive};
use crate::sort::Level;
use crate::step_loop::{self, Accumulator, Chains, Demand, Limit, MAX_CHAINS, Supply};
use crate::{Error, Plan, Points, Report, Sort};

/// Array-RQMC: all chains advance together, sorted by state before each step and driven by a
/// freshly randomized point set.
///
/// Each chain alone is an exact path of the model, so the estimate is unbiased. Together they
/// follow the distribution of the state far more closely than independent chains would. Chains
/// that have stopped leave the array, and the rest take the first points.
///
/// A running replicate holds two copies of each state and a few bytes more. The size is at
/// most 2³⁰.
///
/// L'Ecuyer, Lécot and Tuffin, *Randomized Quasi-Monte Carlo Simulation of Markov Chains with an
/// Ordered State Space*, §2.2. Their Array-Sobol is [`Sort::batch`] with
/// [`fixed_matching`](Self::fixed_matching) in Gray order, and their Array-Korobov is that sort
/// with [`Points::korobov`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ArrayRqmc {
    points: Points,
    sort: Sort,
    fixed_matching: Option<Order>,
}

impl ArrayRqmc {
    /// The method with the default points and sort.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the point set and its randomization.
    pub fn points(self, points: Points) -> Self {
        Self { points, ..self }
    }

    /// Sets the sort.
    pub fn sort(self, sort: Sort) -> Self {
        Self { sort, ..self }
    }

    /// Gives rank i the i-th Sobol' point in `order` at every step, as the paper does, and
    /// randomizes only the uniforms. Other point sets are always matched so.
    ///
    /// By default the coordinates that match points with chains are scrambled as well. Without
    /// that, chains that keep their ranks draw alike from step to step, and a model whose keys
    /// often tie can have far more variance than under Monte Carlo.
    pub fn fixed_matching(self, order: Order) -> Self {
        Self { fixed_matching: Some(order), ..self }
    }

    /// The name of the method.
    pub fn name(&self) -> &'static str {
        "Array-RQMC"
    }

    /// Estimates every output of `model`.
    ///
    /// # Errors
    ///
    /// If the plan is invalid, the points cannot serve its size, or the model fails, yields NaN
    /// or never stops.
    pub fn run(&self, model: &impl BlockModel, plan: &Plan) -> Result<Report, Error> {
        let (job, shape) = (step_loop::job(self.name(), model, MAX_CHAINS)?, model.block_shape());
        self.sort.validate(shape.keys())?;
        drive(plan, &job, &|size| {
            let design = Design::new(self, shape, size)?;
            Ok(Box::new(move |stream, watch| {
                let accumulator = Accumulator::new(shape.outputs(), plan.record_steps);
                let mut chains =
                    Chains::new(model, accumulator, Limit::of(plan), watch).sorted_by(&self.sort);
                let mut supply = Randomized {
                    design: &design,
                    stream,
                    levels: &[],
                    uniforms: Ranked::default(),
                };
                chains.run(size as usize, &mut supply)?;
                Ok(chains.accumulator.finish(size))
            }))
        })
    }
}

/// Points that are matched with the ranks of a sort.
struct Matched {
    count: usize,
    levels: Vec<Level>,
    /// `None` if a step takes no uniforms.
    points: Option<Prepared>,
    /// The first coordinate that drives the step.
    offset: usize,
    /// The rank of each point, unless that is its index.
    ranks: Option<Vec<u32>>,
}

/// What the replicates of one size share.
struct Design {
    initial: Option<Prepared>,
    /// By increasing count. With several keys, a prefix of the points would not cover the
    /// cube, so a thinned array takes the smallest set that is large enough.
    steps: Vec<Matched>,
}

impl Design {
    fn new(method: &ArrayRqmc, shape: Shape, size: u64) -> Result<Self, Error> {
        let initial = match shape.initial_uniforms() {
            0 => None,
            width => Some(method.points.prepare(size, width)?),
        };
        let full = Matched::new(method, shape, size)?;
        let mut steps = Vec::new();
        if method.sort.matched(shape.keys()) > 1 && matches!(method.points.0, Family::Sobol(..)) {
            for bits in 1..size.ilog2() {
                steps.push(Matched::new(method, shape, 1 << bits)?);
            }
        }
        steps.push(full);
        Ok(Self { initial, steps })
    }
}

impl Matched {
    fn new(method: &ArrayRqmc, shape: Shape, size: u64) -> Result<Self, Error> {
        let (count, width) = (size as usize, shape.uniforms());
        let axes = method.sort.matched(shape.keys());
        let levels = method.sort.levels(count, shape.keys());
        let mut matched = Self { count, levels, points: None, offset: 0, ranks: None };
        match &method.points.0 {
            _ if width == 0 => {}
            Family::Sobol(scramble) => {
                let order = method.fixed_matching.unwrap_or(Order::Gray);
                let (axes, levels) = (if size == 1 { 1 } else { axes }, &matched.levels);
                let net = sobol_by_rank(order, size, width, axes, levels)?;
                let mut scramble = scramble.clone();
                if method.fixed_matching.is_none() {
                    let (mixing, inner) = (Mixing::nested(size.ilog2(), levels), scramble);
                    scramble =
                        Arc::new(move |net, stream| inner(&mixing.apply(net, stream), stream));
                }
                matched.points = Some(Prepared::from_net(net, &scramble));
            }
            Family::Other(_) => {
                let points = method.points.prepare(size, axes + width)?;
                let mut keys = vec![0.0; count * axes];
                let mut reader = Ranked::default();
                reader.in_order(Box::new(points.plain.clone()), 0, 0..axes);
                for (block, keys) in keys.chunks_mut(step_loop::BLOCK * axes).enumerate() {
                    keys.copy_from_slice(
                        reader.block(block * step_loop::BLOCK, keys.len() / axes)?,
                    );
                }
                let order = method.sort.for_points().order(&keys, axes)?;
                if !order.is_sorted() {
                    let ranks = matched.ranks.insert(vec![0; count]);
                    (0..).zip(order).for_each(|(rank, point)| ranks[point] = rank);
                }
                (matched.points, matched.offset) = (Some(points), axes);
            }
        }
        Ok(matched)
    }
}

/// The uniforms of the Sobol' points, in the order that `levels` would sort the points.
fn sobol_by_rank(
    order: Order,
    size: u64,
    width: usize,
    axes: usize,
    levels: &[Level],
) -> Result<DigitalNet, Error> {
    let index = width + axes - 1;
    let net = sobol_net(order, size, index)?;
    if axes == 1 {
        return Ok(net);
    }
    // The uniforms get the best coordinates, and the first key gets i/n, which costs none: two
    // keys and one uniform then make a (0, m, 3)-net.
    let mut columns = Columns::of(&net).with_index();
    let coordinate = |axis| if axis == 0 { index } else { width + axis - 1 };
    columns.sort(size.ilog2() as usize, levels, coordinate);
    columns.net(0..width)
}

struct Randomized<'a> {
    design: &'a Design,
    stream: &'a mut Stream,
    levels: &'a [Level],
    uniforms: Ranked,
}

impl Supply for Randomized<'_> {
    fn begin(&mut self, demand: Demand<'_>) -> Result<(), Error> {
        self.uniforms.clear();
        if demand.step == 0 {
            if let Some(points) = &self.design.initial {
                self.uniforms.in_order(points.randomize(self.stream), 0, 0..demand.width);
            }
            return Ok(());
        }
        let steps = &self.design.steps;
        let matched = &steps[steps.partition_point(|matched| matched.count < demand.count)];
        self.levels = &matched.levels;
        if let Some(points) = &matched.points {
            let points = points.randomize(self.stream);
            let coordinates = matched.offset..matched.offset + demand.width;
            match &matched.ranks {
                None => self.uniforms.in_order(points, 0, coordinates),
                Some(ranks) => self.uniforms.permuted(&points, 0, coordinates, ranks)?,
            }
        }
        Ok(())
    }

    fn block(&mut self, first: usize, count: usize) -> Result<&[f64], Error> {
        Ok(self.uniforms.block(first, count)?)
    }

    fn levels(&self) -> &[Level] {
        self.levels
    }
}
