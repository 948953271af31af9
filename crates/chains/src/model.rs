//! The trait that users implement.

/// A Markov chain with costs, written one state at a time.
///
/// The chain follows X₀ = φ₀(U₀) and Xⱼ = φⱼ(Xⱼ₋₁, Uⱼ), where each Uⱼ is a vector of
/// independent uniforms. An engine estimates, for each output, the mean of
///
/// Y = c₀(X₀) + c₁(X₁) + … + c_τ(X_τ),
///
/// where τ is the horizon or the first step at which [`stops`](Model::stops) holds, whichever
/// comes first.
///
/// Engines call these methods in loops over many chains. The loops vectorize when the methods
/// are inlined and use the functions of [`math`](crate::math), so mark
/// [`advance`](Model::advance) `#[inline(always)]`, and [`cost`](Model::cost) too if it is long.
///
/// # Example
///
/// The total wait of the customers in one busy period of an M/M/1 queue:
///
/// ```
/// use quasichain_chains::{Model, Shape, math::exponential_quantile};
///
/// struct BusyPeriod { load: f64 }
///
/// impl Model for BusyPeriod {
///     type State = f64;
///     fn shape(&self) -> Shape { Shape::until_stopped().with_uniforms(2) }
///     fn initial(&self, _: &[f64]) -> f64 { 0.0 }
///     #[inline(always)]
///     fn advance(&self, _: usize, wait: &mut f64, u: &[f64]) {
///         let change = self.load * exponential_quantile(u[0]) - exponential_quantile(u[1]);
///         *wait = (*wait + change).max(0.0);
///     }
///     fn stops(&self, step: usize, wait: &f64) -> bool { step > 0 && *wait == 0.0 }
///     fn cost(&self, _: usize, wait: &f64, _: usize) -> f64 { *wait }
///     fn key(&self, _: usize, wait: &f64, _: usize) -> f64 { *wait }
/// }
/// ```
///
/// The model is that of L'Ecuyer, Lécot and Tuffin, *Randomized Quasi-Monte Carlo Simulation of
/// Markov Chains with an Ordered State Space*, §2.1, with a cost at step 0 as well.
pub trait Model: Sync {
    /// The state of one chain.
    ///
    /// Small `Copy` types are fastest. A state whose width is known only at run time can be a
    /// `Vec`: it is advanced in place and moved by swapping, with no allocation for each chain.
    type State: Clone + Send + Sync;

    /// The horizon, and how many uniforms, outputs and sort keys there are.
    fn shape(&self) -> Shape;

    /// The state at step 0, from [`Shape::initial_uniforms`] values in (0, 1).
    fn initial(&self, uniforms: &[f64]) -> Self::State;

    /// Turns the state of step `step - 1` into that of step `step`, from [`Shape::uniforms`]
    /// values in (0, 1): one, unless the shape says [more](Shape::with_uniforms). The first call
    /// has `step` 1.
    ///
    /// Sample by inversion where you can: the gain over Monte Carlo comes from the new state
    /// being a smooth or monotone function of the old state and the uniforms.
    fn advance(&self, step: usize, state: &mut Self::State, uniforms: &[f64]);

    /// What a chain in `state` at `step` adds to output number `output`.
    fn cost(&self, step: usize, state: &Self::State, output: usize) -> f64;

    /// Coordinate `axis` of the position by which the array methods sort `state`.
    ///
    /// States with nearby keys should have similar future costs. Only the order along each axis
    /// matters, not the scale. Keys affect the variance of a randomized estimate, never its mean.
    /// The deterministic sorted method has no randomness to average over, and converges only if
    /// states with equal keys have equal futures.
    fn key(&self, step: usize, state: &Self::State, axis: usize) -> f64;

    /// Whether a chain in `state` at `step` ends there, after paying that state's cost.
    fn stops(&self, step: usize, state: &Self::State) -> bool {
        let _ = (step, state);
        false
    }
}

/// The sizes of a model: its horizon, and its numbers of uniforms, outputs and sort keys.
///
/// A new shape has a fixed initial state, one uniform a step, one output and one key.
///
/// ```
/// use quasichain_chains::Shape;
///
/// let two_assets = Shape::steps(12).with_uniforms(2).with_keys(2);
/// assert_eq!(two_assets.horizon(), Some(12));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Shape {
    horizon: Option<usize>,
    uniforms: usize,
    initial_uniforms: usize,
    outputs: usize,
    keys: usize,
}

impl Shape {
    /// A chain that takes `horizon` steps, or fewer if it [stops](Model::stops).
    #[inline]
    pub const fn steps(horizon: usize) -> Self {
        Self { horizon: Some(horizon), ..Self::until_stopped() }
    }

    /// A chain that runs until it [stops](Model::stops).
    #[inline]
    pub const fn until_stopped() -> Self {
        Self { horizon: None, uniforms: 1, initial_uniforms: 0, outputs: 1, keys: 1 }
    }

    /// Sets the number of uniforms that one step takes (d in the papers).
    #[inline]
    pub const fn with_uniforms(self, uniforms: usize) -> Self {
        Self { uniforms, ..self }
    }

    /// Sets the number of uniforms that a random initial state takes.
    #[inline]
    pub const fn with_initial_uniforms(self, initial_uniforms: usize) -> Self {
        Self { initial_uniforms, ..self }
    }

    /// Sets the number of costs estimated from one run.
    #[inline]
    pub const fn with_outputs(self, outputs: usize) -> Self {
        Self { outputs, ..self }
    }

    /// Sets the number of coordinates to sort on (ℓ in the papers), most important first.
    #[inline]
    pub const fn with_keys(self, keys: usize) -> Self {
        Self { keys, ..self }
    }

    /// The largest number of steps, if there is one.
    #[inline]
    pub const fn horizon(&self) -> Option<usize> {
        self.horizon
    }

    /// The number of uniforms that one step takes.
    #[inline]
    pub const fn uniforms(&self) -> usize {
        self.uniforms
    }

    /// The number of uniforms that the initial state takes.
    #[inline]
    pub const fn initial_uniforms(&self) -> usize {
        self.initial_uniforms
    }

    /// The number of outputs.
    #[inline]
    pub const fn outputs(&self) -> usize {
        self.outputs
    }

    /// The number of sort keys.
    #[inline]
    pub const fn keys(&self) -> usize {
        self.keys
    }
}
