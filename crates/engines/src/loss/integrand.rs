//! What the estimators have in common: a weight, and a blocked share of it for each class.

/// Fills a buffer with one coordinate of the block's points. None is asked for twice.
pub(super) type Uniforms<'a> = dyn FnMut(usize, &mut [f64]) + 'a;

/// A function on the unit cube whose mean weight is G, up to a known factor.
pub(super) trait Integrand: Sync {
    /// The name of the method.
    const NAME: &str;
    /// The most points in a block, a multiple of [`LANES`].
    const BLOCK: usize;
    /// Whether it has steps. The replicates then say nothing of a step that no point fell on.
    const DISCRETE: bool;
    /// Buffers reused from block to block.
    type Scratch;

    fn dimension(&self) -> usize;

    fn scratch(&self) -> Self::Scratch;

    /// Adds the next `count` points to `sums`.
    fn add_block(
        &self,
        count: usize,
        uniforms: &mut Uniforms<'_>,
        scratch: &mut Self::Scratch,
        sums: &mut Sums,
    );
}

/// Totals over the points of a replicate.
#[derive(Clone, Debug)]
pub(super) struct Sums {
    pub(super) weight: f64,
    pub(super) squared_weight: f64,
    /// Positive if the samples are known to miss states that matter: a draw reached the end of
    /// a table which was expected to hold them all, or a class is drawn far too seldom.
    pub(super) strays: f64,
    /// For each of the integrand's classes, the weight times the chance of losing a call.
    pub(super) lost: Vec<f64>,
}

impl Sums {
    pub(super) fn new(classes: usize) -> Self {
        Self { weight: 0.0, squared_weight: 0.0, strays: 0.0, lost: vec![0.0; classes] }
    }

    #[inline(always)]
    pub(super) fn add_weights(&mut self, weights: &[f64]) {
        self.weight += sum_with(weights, weights, |w, _| w);
        self.squared_weight += sum_with(weights, weights, |w, _| w * w);
    }
}

/// Blocks are padded with weights of 0 to a multiple of this.
pub(super) const LANES: usize = 16;

/// Σ term(weight, value), in an order that does not depend on the SIMD level.
#[inline(always)]
pub(super) fn sum_with<T: Copy>(
    weights: &[f64],
    values: &[T],
    term: impl Fn(f64, T) -> f64,
) -> f64 {
    debug_assert!(weights.len().is_multiple_of(LANES) && values.len() >= weights.len());
    let mut lanes = [0.0; LANES];
    for (weights, values) in
        weights.as_chunks::<LANES>().0.iter().zip(values.as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            lanes[lane] += term(weights[lane], values[lane]);
        }
    }
    // Without the barrier the compiler lays the loop out for this sum, and does not vectorize it.
    std::hint::black_box(lanes).iter().sum()
}
