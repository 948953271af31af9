//! The deterministic sorted method.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use quasichain_chains::BlockModel;
use quasichain_lowdisc::{DigitalNet, Faure, Niederreiter, PointSet, Sobol};

use super::cell_order::Columns;
use super::ranked::Ranked;
use crate::error::exponent;
use crate::points::check_fit;
use crate::run::Watch;
use crate::sort::Level;
use crate::step_loop::{self, Accumulator, BLOCK, Chains, Demand, Limit, MAX_CHAINS, Supply};
use crate::{Approximation, Error, Sort, Warning};

/// Deterministic sorted QMC: all chains advance together, sorted by state, and each step takes
/// the next block of a (t, s)-sequence.
///
/// With ℓ keys, the first ℓ coordinates of a point name the chain that it drives, and the next
/// ones are its uniforms. The size is a power bᵐ of the sequence's base, at most 2³⁰, and the
/// chains are sorted into b^d₁ batches on the first key, each into b^d₂ on the second, and so on.
///
/// Nothing is random, so there is no interval; [`ArrayRqmc`](crate::ArrayRqmc) is the method with
/// one. The result converges only if states with equal keys have equal futures. Keys that never
/// tell two chains apart draw [`Warning::TiedKeys`]. A uniform of 0 is given as 2⁻⁵³.
///
/// Lécot and Tuffin, *Quasi-Monte Carlo Methods for Estimating Transient Measures of Discrete
/// Time Markov Chains*, §2; El Haddad, Lécot and L'Ecuyer, *Quasi-Monte Carlo Simulation of
/// Discrete-Time Markov Chains on Multidimensional State Spaces*, §2.
#[derive(Clone, Default)]
#[must_use]
pub struct SortedQmc {
    sequence: Option<Sequence>,
    digits: Option<Vec<u32>>,
    reserve_initial_block: bool,
    record_steps: bool,
    unsorted: bool,
}

#[derive(Clone)]
struct Sequence {
    points: Arc<dyn PointSet>,
    /// The same points, if they are an unshifted base-2 net and so can be listed by rank.
    net: Option<DigitalNet>,
}

impl Sequence {
    fn new(points: impl PointSet + 'static) -> Self {
        let any: &dyn Any = &points;
        let net = (any.downcast_ref::<DigitalNet>())
            .or(any.downcast_ref::<Sobol>().map(AsRef::as_ref))
            .or(any.downcast_ref::<Niederreiter>().map(AsRef::as_ref));
        Self { net: net.filter(|net| !net.is_randomized()).cloned(), points: Arc::new(points) }
    }
}

impl SortedQmc {
    /// The method on Niederreiter's sequence in base 2. With three keys or more, which base 2
    /// cannot match, it takes Faure's sequence in the least prime base that is at least the
    /// number of keys and uniforms together.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the sequence. It needs a coordinate for each key and each uniform of a step.
    pub fn sequence(self, sequence: impl PointSet + 'static) -> Self {
        Self { sequence: Some(Sequence::new(sequence)), ..self }
    }

    /// Sets d₁, …, d_ℓ, one for each key. They sum to m. The default shares m evenly, with any
    /// remainder going to the first keys.
    pub fn digits(self, digits: &[u32]) -> Self {
        Self { digits: Some(digits.to_vec()), ..self }
    }

    /// Spends the first block on the initial states even if they are not random, as Lécot and
    /// Tuffin do in *Comparison of Quasi-Monte Carlo-Based Methods for the Simulation of Markov
    /// Chains*.
    pub fn reserve_initial_block(self) -> Self {
        Self { reserve_initial_block: true, ..self }
    }

    /// Keeps the mean cost of every step, for [`Approximation::at_step`].
    pub fn record_steps(self) -> Self {
        Self { record_steps: true, ..self }
    }

    /// Breaks the method by leaving the chains unsorted, for checks that must notice.
    #[doc(hidden)]
    pub fn unsorted(self) -> Self {
        Self { unsorted: true, ..self }
    }

    /// Approximates every output of `model` with `size` chains.
    ///
    /// # Errors
    ///
    /// If the size is no power of the base, a block of the sequence does not give each chain one
    /// point, or the model fails, yields NaN or has not stopped after a million steps.
    pub fn run(&self, model: &impl BlockModel, size: u64) -> Result<Approximation, Error> {
        let shape = step_loop::checked_shape(model)?;
        let axes = shape.keys().max(1);
        let mut supply = self.blocks(size, axes, shape.uniforms().max(shape.initial_uniforms()))?;
        let sort = if self.unsorted { Sort::none() } else { Sort::batch() };
        let watch = Watch::default();
        let accumulator = Accumulator::new(shape.outputs(), self.record_steps);
        let mut chains =
            Chains::new(model, accumulator, Limit::DEFAULT, &watch).sorted_by(&sort).noting_ties();
        chains.run(size as usize, &mut supply)?;
        let warnings = chains.keys_always_tied().then_some(Warning::TiedKeys);
        Ok(Approximation::new(model, chains.accumulator.finish(size), warnings))
    }

    fn blocks(&self, size: u64, axes: usize, width: usize) -> Result<Blocks, Error> {
        if size > MAX_CHAINS {
            return Err(Error::TooLarge { size, limit: MAX_CHAINS });
        }
        let sequence = match &self.sequence {
            Some(sequence) => sequence.clone(),
            None if axes <= 2 => Sequence::new(Niederreiter::new(axes + width)?),
            None => Sequence::new(Faure::new(axes + width)?),
        };
        let remedy = "give the sequence a coordinate for each key and each uniform of a step";
        check_fit(&sequence.points, size, axes + width, remedy)?;
        let base = sequence.points.base().filter(|&base| base >= 2).ok_or_else(|| {
            Error::parameter("the sequence", "without a base", "a digital sequence, as Faure's is")
        })?;
        let total = exponent(size, base)?;
        let even = |axis| (total + (axes - 1 - axis) as u32) / axes as u32;
        let digits = self.digits.clone().unwrap_or_else(|| (0..axes).map(even).collect());
        if digits.len() != axes || digits.iter().map(|&d| u64::from(d)).sum::<u64>() != total.into()
        {
            let rule = "one for each key, and sum to the exponent of the size";
            return Err(Error::parameter("digits", format!("{digits:?}"), rule));
        }
        let parts = digits.iter().map(|&d| (base as usize).pow(d));
        let levels = Level::nest(size as usize, parts.enumerate());

        let mut blocks = Blocks {
            points: sequence.points,
            listed: None,
            size,
            base,
            digits,
            levels,
            reserve_initial_block: self.reserve_initial_block,
            next: 0,
            uniforms: Ranked::default(),
        };
        if let Some(net) = sequence.net.filter(|net| net.log2_points() > 0 && width > 0) {
            let mut columns = Columns::of(&net.select(0..axes + width)?);
            if !columns.sort(total as usize, &blocks.levels, |axis| axis) {
                return Err(blocks.not_a_net());
            }
            blocks.listed = Some(Arc::new(columns.net(axes..axes + width)?));
        }
        Ok(blocks)
    }
}

impl fmt::Debug for SortedQmc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SortedQmc").field("digits", &self.digits).finish_non_exhaustive()
    }
}

/// The blocks of a sequence, one after another.
struct Blocks {
    points: Arc<dyn PointSet>,
    /// The uniforms, with each block in order of rank.
    listed: Option<Arc<DigitalNet>>,
    size: u64,
    base: u32,
    digits: Vec<u32>,
    levels: Vec<Level>,
    reserve_initial_block: bool,
    next: u64,
    uniforms: Ranked,
}

impl Blocks {
    fn not_a_net(&self) -> Error {
        Error::NotANet { block: self.next, base: self.base, digits: self.digits.clone() }
    }

    /// The rank that each point of the block from `start` names.
    fn ranks(&self, start: u64) -> Result<Vec<u32>, Error> {
        let mut ranks = vec![0_u32; self.size as usize];
        let mut cells = [0; BLOCK];
        for (first, ranks) in (start..).step_by(BLOCK).zip(ranks.chunks_mut(BLOCK)) {
            for (axis, &digits) in self.digits.iter().enumerate() {
                let parts = self.base.pow(digits);
                self.points.fill_cells(axis, first, parts.into(), &mut cells[..ranks.len()])?;
                for (rank, &cell) in ranks.iter_mut().zip(&cells) {
                    *rank = *rank * parts + cell.min(u64::from(parts) - 1) as u32;
                }
            }
        }
        let mut taken = vec![false; ranks.len()];
        if ranks.iter().any(|&rank| std::mem::replace(&mut taken[rank as usize], true)) {
            return Err(self.not_a_net());
        }
        Ok(ranks)
    }
}

impl Supply for Blocks {
    fn begin(&mut self, demand: Demand<'_>) -> Result<(), Error> {
        self.uniforms.clear();
        let (start, axes) = (self.next * self.size, self.digits.len());
        if let (Some(listed), 1..) = (&self.listed, demand.width) {
            self.uniforms.in_order(Box::new(listed.clone()), start, 0..demand.width);
        } else if demand.width > 0 {
            let ranks = self.ranks(start)?;
            self.uniforms.permuted(&self.points, start, axes..axes + demand.width, &ranks)?;
        }
        self.next += u64::from(demand.step > 0 || demand.width > 0 || self.reserve_initial_block);
        Ok(())
    }

    fn block(&mut self, first: usize, count: usize) -> Result<&[f64], Error> {
        let uniforms = self.uniforms.block(first, count)?;
        step_loop::lift_zeros(uniforms);
        Ok(uniforms)
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }
}
