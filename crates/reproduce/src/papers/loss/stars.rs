//! The paper's two networks and its printed results.

use quasichain_chains::loss::{Class, Network};

use crate::{Printed, Result};

/// The standard errors that a printed interval spans.
pub(super) const WIDTH: f64 = 2.0 * 1.96;

/// The bandwidth, the load ρ and the printed γ of the two services offered on every route.
pub(super) const SERVICES: [(u64, f64, f64); 2] = [(1, 5.0, 5.48), (5, 1.0, 1.58)];

/// The estimate and the full width of the interval, for classes 1 and 2.
pub(super) type Results = [[&'static str; 2]; 2];

/// A star, with traffic between every pair of its links.
pub(super) struct Star {
    pub(super) name: &'static str,
    pub(super) capacities: &'static [u64],
    /// The number of the table that describes it. Its results are in the next two.
    pub(super) table: usize,
    /// By the number of samples I.
    pub(super) monte_carlo: &'static [(u64, Results)],
    /// By the number of shifts I and of points L, with the ratio of times in Table 7.
    pub(super) shifted: &'static [(usize, u64, Results, &'static str)],
}

#[rustfmt::skip]
pub(super) const STARS: [Star; 2] = [
    Star {
        name: "star4",
        capacities: &[20, 30, 40, 50],
        table: 1,
        monte_carlo: &[
            (1_000_000, [["2.089900e-01", "1.523e-02"], ["1.763586e-01", "1.436e-02"]]),
            (100_000_000, [["2.087760e-01", "1.530e-03"], ["1.752015e-01", "1.439e-03"]]),
            (2_000_000_000, [["2.086761e-01", "3.412e-04"], ["1.750566e-01", "3.210e-04"]]),
        ],
        shifted: &[
            (100, 10_000, [["2.128194e-01", "1.495e-02"], ["1.811122e-01", "1.465e-02"]], "0.66"),
            (1000, 1000, [["2.104176e-01", "1.518e-02"], ["1.748653e-01", "1.445e-02"]], "0.66"),
            (100, 1_000_000, [["2.083600e-01", "1.466e-03"], ["1.745644e-01", "1.382e-03"]], "0.65"),
            (100, 20_000_000, [["2.086721e-01", "2.591e-04"], ["1.750282e-01", "2.516e-04"]], "0.64"),
        ],
    },
    Star {
        name: "star3",
        capacities: &[20, 30, 40],
        table: 4,
        monte_carlo: &[
            (1_000_000, [["9.471070e-02", "2.081e-03"], ["8.641567e-02", "2.025e-03"]]),
            (100_000_000, [["9.478580e-02", "2.083e-04"], ["8.646147e-02", "2.026e-04"]]),
            (1_000_000_000, [["9.472626e-02", "6.586e-05"], ["8.642010e-02", "6.407e-05"]]),
        ],
        shifted: &[
            (100, 10_000, [["9.443673e-02", "1.569e-03"], ["8.618917e-02", "1.474e-03"]], "0.725"),
            (10_000, 100, [["9.386954e-02", "1.992e-03"], ["8.534427e-02", "1.940e-03"]], "0.73"),
            (100, 1_000_000, [["9.474012e-02", "8.841e-05"], ["8.642337e-02", "8.446e-05"]], "0.71"),
            (100, 10_000_000, [["9.473390e-02", "1.746e-05"], ["8.641809e-02", "1.574e-05"]], "0.71"),
        ],
    },
];

impl Star {
    /// The links of each route, counted from 1.
    pub(super) fn routes(&self) -> Vec<[usize; 2]> {
        let links = self.capacities.len();
        (1..links).flat_map(|i| (i + 1..=links).map(move |j| [i, j])).collect()
    }

    pub(super) fn network(&self) -> Result<Network> {
        let mut builder = Network::builder();
        for (link, &capacity) in (1..).zip(self.capacities) {
            builder = builder.link(format!("{link}"), capacity);
        }
        for (bandwidth, load, _) in SERVICES {
            for route in self.routes() {
                builder = builder.class(Class::new(route.map(|l| l.to_string()), bandwidth, load));
            }
        }
        Ok(builder.build()?)
    }

    /// The standard deviation of one Monte Carlo sample, from the paper's longest run.
    pub(super) fn sample_deviation(&self, class: usize) -> f64 {
        let (samples, results) = self.monte_carlo[self.monte_carlo.len() - 1];
        Printed::from(results[class][1]).value() / WIDTH * (samples as f64).sqrt()
    }

    /// The printed γ of each class.
    pub(super) fn printed_loads(&self) -> Vec<f64> {
        SERVICES.iter().flat_map(|&(_, _, gamma)| vec![gamma; self.routes().len()]).collect()
    }
}
