//! A European call in the Heston model, where the variance of the price is itself random.
//!
//! The state has two coordinates and a step takes two uniforms. A simulation prices the chain
//! with finite steps, not the diffusion, so the check is that chain's own exact price, from its
//! characteristic function. The bias of the steps is printed apart.
//!
//! `cargo run --release --example heston`

use num_complex::Complex64;
use quasichain_engines::math::{exp, ln, normal_quantile};
use quasichain_engines::{Error, Model, Shape, Sort};

mod common;

// Over one year, dS = r S dt + √V S dW and dV = κ(θ − V) dt + ξ √V dB, with dW dB = ρ dt.
const SPOT: f64 = 100.0;
const STRIKE: f64 = 100.0;
const RATE: f64 = 0.05;
const INITIAL_VARIANCE: f64 = 0.04;
const KAPPA: f64 = 2.0;
const THETA: f64 = 0.04;
const XI: f64 = 0.3;
const RHO: f64 = -0.5;
const STEPS: usize = 16;

/// The coefficients of one step, with independent standard normal Z₁ and Z₂:
///
/// V′ = decay · (√(decay · V + inflow) + noise · Z₁)² + inflow,
///
/// ln S′ = ln S + drift + before · V + after · V′ + √(spread · (V + V′)) · Z₂.
///
/// The first line moves V by half a step of drift, a step of noise and half a step of drift, each
/// solved exactly. It keeps V positive because ξ² ≤ 4κθ. The second takes ∫ √V dB from the
/// equation of V, and ∫ V dt from the trapezoid rule.
struct Heston {
    steps: usize,
    decay: f64,
    inflow: f64,
    noise: f64,
    drift: f64,
    before: f64,
    after: f64,
    spread: f64,
}

impl Heston {
    fn new(steps: usize) -> Self {
        let h = 1.0 / steps as f64;
        let decay = exp(-KAPPA * h / 2.0);
        let integral = (RHO * KAPPA / XI - 0.5) * h / 2.0;
        Self {
            steps,
            decay,
            inflow: (THETA - XI * XI / (4.0 * KAPPA)) * (1.0 - decay),
            noise: XI * h.sqrt() / 2.0,
            drift: (RATE - RHO * KAPPA * THETA / XI) * h,
            before: integral - RHO / XI,
            after: integral + RHO / XI,
            spread: (1.0 - RHO * RHO) * h / 2.0,
        }
    }

    /// E (S/K)ᶻ at the end. Given an earlier state it is (S/K)ᶻ exp(a + bV), for a and b that
    /// follow backwards from E exp(w(m + sZ)²) = exp(wm²/q) / √q, where q = 1 − 2ws².
    fn moment(&self, z: Complex64) -> Complex64 {
        let (mut a, mut b) = (Complex64::ZERO, Complex64::ZERO);
        let from_noise = z * z * self.spread / 2.0;
        for _ in 0..self.steps {
            let on_next = b + z * self.after + from_noise;
            let w = on_next * self.decay;
            let q = 1.0 - 2.0 * w * self.noise * self.noise;
            a += z * self.drift + (on_next + w / q) * self.inflow - q.ln() / 2.0;
            b = z * self.before + from_noise + w / q * self.decay;
        }
        (z * ln(SPOT / STRIKE) + a + b * INITIAL_VARIANCE).exp()
    }

    /// The chain's exact price. The payoff is S − min(S, K), and the mean of the second term is
    /// K/π ∫ Re E (S/K)^(½ + iu) / (u² + ¼) du over u > 0.
    fn price_by_fourier(&self) -> f64 {
        let spacing = 0.1;
        let term = |u: f64| self.moment(Complex64::new(0.5, u)).re / (u * u + 0.25);
        let sum: f64 = (0..2000).map(|i| term((f64::from(i) + 0.5) * spacing)).sum();
        let capped = sum * spacing / std::f64::consts::PI;
        exp(-RATE) * STRIKE * (self.moment(Complex64::ONE).re - capped)
    }
}

#[derive(Clone, Copy)]
struct Market {
    log_price: f64,
    variance: f64,
}

impl Model for Heston {
    type State = Market;

    fn shape(&self) -> Shape {
        Shape::steps(self.steps).with_uniforms(2).with_keys(2)
    }

    fn initial(&self, _: &[f64]) -> Market {
        Market { log_price: ln(SPOT), variance: INITIAL_VARIANCE }
    }

    #[inline(always)]
    fn advance(&self, _: usize, market: &mut Market, u: &[f64]) {
        let old = market.variance;
        let root = (self.decay * old + self.inflow).sqrt() + self.noise * normal_quantile(u[1]);
        let new = self.decay * root * root + self.inflow;
        let shock = (self.spread * (old + new)).sqrt() * normal_quantile(u[0]);
        market.log_price += self.drift + self.before * old + self.after * new + shock;
        market.variance = new;
    }

    #[inline(always)]
    fn cost(&self, step: usize, market: &Market, _: usize) -> f64 {
        if step == self.steps {
            exp(-RATE) * (exp(market.log_price) - STRIKE).max(0.0)
        } else {
            0.0
        }
    }

    fn key(&self, _: usize, market: &Market, axis: usize) -> f64 {
        [market.log_price, market.variance][axis]
    }
}

/// The price alone, since it moves the payoff far more than the variance does.
fn score(_: usize, keys: &[f64]) -> f64 {
    keys[0]
}

fn main() -> Result<(), Error> {
    let model = Heston::new(STEPS);
    let price = model.price_by_fourier();
    common::compare(&model, Sort::score(score), price)?;
    let limit = Heston::new(1024).price_by_fourier();
    println!(
        "\nWith 1024 steps the price is {limit:.5}, so {STEPS} steps bias it by {:.5}.",
        price - limit
    );
    Ok(())
}

#[test]
fn every_method_finds_the_price_of_the_chain() {
    let model = Heston::new(STEPS);
    common::check(&model, Sort::score(score), model.price_by_fourier(), 5.0);
}

/// Against the diffusion's own Riccati equations, solved in closed form.
#[test]
fn small_steps_approach_the_diffusion() {
    let z = Complex64::new(0.5, 3.0);
    let slope = KAPPA - RHO * XI * z;
    let root = (slope * slope - XI * XI * (z * z - z)).sqrt();
    let (g, fade) = ((slope - root) / (slope + root), (-root).exp());
    let a = KAPPA * THETA * (slope - root - 2.0 * ((1.0 - g * fade) / (1.0 - g)).ln());
    let b = (slope - root) * (1.0 - fade) / (1.0 - g * fade);
    let exact = (z * (ln(SPOT / STRIKE) + RATE) + (a + b * INITIAL_VARIANCE) / (XI * XI)).exp();
    assert!((Heston::new(1024).moment(z) - exact).norm() < 1e-6);
}
