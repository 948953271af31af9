//! The integrand of Cauchy's formula for G, on circles through the saddle point.
//!
//! With zⱼ = rⱼ exp(iθⱼ), G is the mean over the angles of
//! exp(Σₖ ρₖ z^bₖ) / Πⱼ zⱼ^Cⱼ (1 − zⱼ), and G − Gₖ that of the same times 1 − z^bₖ.
//!
//! The integrand has a narrow peak at θ = 0. The substitution tan(θ/2) = s tan(φ/2) gathers the
//! points there and keeps the integrand periodic and analytic, as lattice rules like it.

use std::f64::consts::PI;

use quasichain_chains::loss::Network;
use quasichain_chains::math::exp;
use quasichain_simd::dispatch;

use super::saddle::Circle;
use crate::loss::integrand::{Integrand, LANES, Sums, Uniforms, sum_with};

const BLOCK: usize = 64;
/// The half-width of the points' density in θ, in widths of the peak.
const SPREAD: f64 = 2.0;

/// One complex number for each point of a block.
#[derive(Clone)]
pub(super) struct Complex {
    re: [f64; BLOCK],
    im: [f64; BLOCK],
}

impl Complex {
    const ONE: Self = Self { re: [1.0; BLOCK], im: [0.0; BLOCK] };

    #[inline(always)]
    fn multiply_at(&mut self, i: usize, (re, im): (f64, f64)) {
        (self.re[i], self.im[i]) =
            (self.re[i] * re - self.im[i] * im, self.re[i] * im + self.im[i] * re);
    }

    /// Multiplies by `base` to the power `exponent`.
    #[inline(always)]
    fn multiply(&mut self, base: &Self, mut exponent: u64) {
        let mut square = base.clone();
        loop {
            if exponent & 1 == 1 {
                for i in 0..BLOCK {
                    self.multiply_at(i, (square.re[i], square.im[i]));
                }
            }
            exponent >>= 1;
            if exponent == 0 {
                return;
            }
            for i in 0..BLOCK {
                square.multiply_at(i, (square.re[i], square.im[i]));
            }
        }
    }
}

struct Axis {
    capacity: u64,
    radius: f64,
    /// s.
    squeeze: f64,
    /// The `(bandwidth, class)` of the link's users, by bandwidth.
    users: Vec<(u64, usize)>,
}

pub(super) struct Cauchy {
    axes: Vec<Axis>,
    /// For each class, r^bₖ and ρₖ r^bₖ.
    classes: Vec<(f64, f64)>,
    /// The weights are divided by the exponential of this.
    pub(super) ln_scale: f64,
}

impl Cauchy {
    pub(super) fn new(network: &Network, circles: &[Circle]) -> Self {
        let class = |(class, load): (usize, &f64)| {
            let hops = network.route(class).iter();
            let power =
                libm::exp(hops.map(|h| h.bandwidth() as f64 * circles[h.link()].ln_radius).sum());
            (power, load * power)
        };
        let classes: Vec<_> = network.loads().iter().enumerate().map(class).collect();
        let mut ln_scale = classes.iter().fold(0.0, |sum, (_, load)| sum + load);
        let mut axes = Vec::new();
        for ((link, users), circle) in network.links().iter().zip(network.users()).zip(circles) {
            let (capacity, radius) = (link.capacity(), libm::exp(circle.ln_radius));
            let squeeze = (SPREAD / (2.0 * circle.curvature.sqrt())).min(1.0);
            ln_scale += libm::log(squeeze / (1.0 - radius)) - capacity as f64 * circle.ln_radius;
            let mut users: Vec<_> = users.into_iter().map(|(class, b)| (b, class)).collect();
            users.sort_unstable();
            axes.push(Axis { capacity, radius, squeeze, users });
        }
        Self { axes, classes, ln_scale }
    }

    #[inline(always)]
    fn kernel(
        &self,
        count: usize,
        fill: &mut Uniforms<'_>,
        turns: &mut [Complex],
        sums: &mut Sums,
    ) {
        let mut uniforms = [0.5; BLOCK];
        // The conjugate of the integrand's factors from the links, so that powers are positive.
        let mut product = Complex::ONE;
        let mut turn = Complex::ONE;
        turns.fill(Complex::ONE);
        for (coordinate, axis) in self.axes.iter().enumerate() {
            fill(coordinate, &mut uniforms[..count]);
            for (i, u) in uniforms.into_iter().enumerate() {
                let (sin, cos) = sin_cos_pi(u - 0.5);
                let sin = sin * axis.squeeze;
                // The Jacobian of the substitution, but for the factor s in `ln_scale`.
                let stretch = 1.0 / (cos * cos + sin * sin);
                (turn.re[i], turn.im[i]) =
                    ((cos * cos - sin * sin) * stretch, 2.0 * sin * cos * stretch);
                // 1 − z, with 1 − cos θ written so that it does not cancel.
                let re = (1.0 - axis.radius) + axis.radius * 2.0 * sin * sin * stretch;
                let im = -axis.radius * turn.im[i];
                let scale = stretch * (1.0 - axis.radius) / (re * re + im * im);
                product.multiply_at(i, (re * scale, im * scale));
            }
            product.multiply(&turn, axis.capacity);
            let (mut power, mut reached) = (Complex::ONE, 0);
            for &(bandwidth, class) in &axis.users {
                if bandwidth > reached {
                    power.multiply(&turn, bandwidth - reached);
                    reached = bandwidth;
                }
                for i in 0..BLOCK {
                    turns[class].multiply_at(i, (power.re[i], power.im[i]));
                }
            }
        }

        let mut exponent = Complex { re: [0.0; BLOCK], im: [0.0; BLOCK] };
        for (turn, &(_, load)) in turns.iter().zip(&self.classes) {
            for i in 0..BLOCK {
                exponent.re[i] += load * (turn.re[i] - 1.0);
                exponent.im[i] += load * turn.im[i];
            }
        }
        for i in 0..BLOCK {
            const ROUND: f64 = 1.5 * (1_u64 << 52) as f64;
            let cycles = exponent.im[i] * (0.5 / PI);
            let (sin, cos) = sin_cos_pi(cycles - ((cycles + ROUND) - ROUND));
            let size = exp(exponent.re[i]);
            product.multiply_at(i, (size * (cos * cos - sin * sin), -2.0 * size * sin * cos));
        }
        product.re[count..].fill(0.0);
        product.im[count..].fill(0.0);

        let padded = count.next_multiple_of(LANES);
        sums.add_weights(&product.re[..padded]);
        let mut values = [0.0; BLOCK];
        for ((turn, &(power, _)), lost) in turns.iter().zip(&self.classes).zip(&mut sums.lost) {
            for (i, value) in values.iter_mut().enumerate() {
                let admitted = product.re[i] * turn.re[i] + product.im[i] * turn.im[i];
                *value = product.re[i] - power * admitted;
            }
            *lost += sum_with(&values[..padded], &values, |value, _| value);
        }
    }
}

impl Integrand for Cauchy {
    const NAME: &str = "contour";
    const BLOCK: usize = BLOCK;
    const DISCRETE: bool = false;
    /// For each class, exp(i bₖ · θ).
    type Scratch = Vec<Complex>;

    fn dimension(&self) -> usize {
        self.axes.len()
    }

    fn scratch(&self) -> Vec<Complex> {
        vec![Complex::ONE; self.classes.len()]
    }

    fn add_block(
        &self,
        count: usize,
        fill: &mut Uniforms<'_>,
        s: &mut Vec<Complex>,
        sums: &mut Sums,
    ) {
        dispatch(
            #[inline(always)]
            || self.kernel(count, fill, s, sums),
        );
    }
}

/// (−1)ⁿ/(2n + 1)! and (−1)ⁿ/(2n)!. At π/2 the first term left out is below 2·10⁻¹⁷.
const TAYLOR: [(f64, f64); 11] = {
    let mut terms = [(1.0, 1.0); 11];
    let mut n = 1;
    while n < terms.len() {
        let cos = -terms[n - 1].0 / (2 * n) as f64;
        terms[n] = (cos / (2 * n + 1) as f64, cos);
        n += 1;
    }
    terms
};

/// sin πx and cos πx for |x| ≤ ½, without branches.
#[inline(always)]
fn sin_cos_pi(x: f64) -> (f64, f64) {
    let angle = PI * x;
    let (square, (mut sin, mut cos)) = (angle * angle, TAYLOR[TAYLOR.len() - 1]);
    for n in (0..TAYLOR.len() - 1).rev() {
        (sin, cos) = (sin * square + TAYLOR[n].0, cos * square + TAYLOR[n].1);
    }
    (sin * angle, cos)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_match_libm() {
        for x in (-500..=500).map(|i| f64::from(i) / 1000.0) {
            let (sin, cos) = sin_cos_pi(x);
            assert!((sin - libm::sin(PI * x)).abs() < 5e-16);
            assert!((cos - libm::cos(PI * x)).abs() < 5e-16);
        }
    }
}
