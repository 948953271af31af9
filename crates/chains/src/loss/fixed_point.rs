//! The Erlang fixed point: an approximation that treats the links as independent.

use super::measures::Fate;
use super::network::common_unit;
use super::{Knapsack, Measures, Network, SizeError};
use crate::Interrupt;

/// The relative change of every link's blocking at which the iteration stops.
const TOLERANCE: f64 = 1e-10;
/// The terms of the one-link recursion that the iteration may spend, some seconds' worth.
const BUDGET: f64 = 1e9;

/// An **approximation** of a network's measures, from [`Network::fixed_point`].
///
/// It has no error bound. It is exact on one link, and best when many different routes share
/// each link.
#[derive(Clone, Debug, PartialEq)]
pub struct FixedPoint {
    approximation: Measures,
    link_loads: Vec<Vec<f64>>,
    converged: bool,
}

impl FixedPoint {
    /// The approximate measures. Its ln G is the sum of the links' own, less the carried load
    /// of each class for every link of its route but one.
    pub fn approximation(&self) -> &Measures {
        &self.approximation
    }

    /// The loads that reach a link after the other links have thinned them, in the order of
    /// [`Network::users`].
    #[doc(hidden)]
    pub fn reduced_loads(&self, link: usize) -> &[f64] {
        &self.link_loads[link]
    }

    /// Whether the iteration settled. If not, the values are those of its last round.
    pub fn converged(&self) -> bool {
        self.converged
    }
}

/// A link, counted in the common unit of its bandwidths.
struct Station {
    capacity: usize,
    /// The `(class, bandwidth)` of its users.
    users: Vec<(usize, usize)>,
    /// Where its users start in the vector of unknowns.
    offset: usize,
}

/// The unknowns are ln P(the link admits the class), for each link and each of its users.
struct Equations<'a> {
    loads: &'a [f64],
    stations: Vec<Station>,
    /// For each class, the positions of its unknowns.
    unknowns: Vec<Vec<usize>>,
}

impl<'a> Equations<'a> {
    fn new(network: &'a Network) -> Result<Self, SizeError> {
        let mut stations = Vec::new();
        let mut unknowns = vec![Vec::new(); network.class_count()];
        let mut offset = 0;
        for (link, users) in network.links.iter().zip(network.users()) {
            let unit = common_unit(&users);
            let units = if users.is_empty() { 0 } else { link.capacity / unit };
            if units > Knapsack::MAX_UNITS {
                let (link, limit) = (link.name.clone(), Knapsack::MAX_UNITS);
                return Err(SizeError::Capacity { link, units, limit });
            }
            users.iter().zip(offset..).for_each(|(&(class, _), at)| unknowns[class].push(at));
            let users: Vec<_> = users.iter().map(|&(k, b)| (k, (b / unit) as usize)).collect();
            let next = offset + users.len();
            stations.push(Station { capacity: units as usize, users, offset });
            offset = next;
        }
        Ok(Self { loads: &network.loads, stations, unknowns })
    }

    fn reduced_loads(&self, station: &Station, x: &[f64]) -> Vec<f64> {
        let thin = |(&(class, _), here): (&(usize, usize), usize)| {
            let others = self.unknowns[class].iter().filter(|&&at| at != here);
            self.loads[class] * libm::exp(others.map(|&at| x[at]).sum())
        };
        station.users.iter().zip(station.offset..).map(thin).collect()
    }

    /// Updates each link in turn, and returns the sum of their ln G.
    fn sweep(&self, x: &mut [f64], interrupt: &Interrupt) -> Result<f64, SizeError> {
        let mut ln_sum = 0.0;
        for station in &self.stations {
            if interrupt.is_due() {
                return Err(SizeError::Interrupted);
            }
            let bandwidths = || station.users.iter().map(|&(_, bandwidth)| bandwidth);
            let offered = bandwidths().zip(self.reduced_loads(station, x));
            let link = Knapsack::tabulate(station.capacity, offered);
            for (x, bandwidth) in x[station.offset..].iter_mut().zip(bandwidths()) {
                *x = link.ln_admission(bandwidth);
            }
            ln_sum += link.ln_normalization();
        }
        Ok(ln_sum)
    }

    fn most_sweeps(&self) -> Result<usize, SizeError> {
        let terms = |station: &Station| {
            let mut bandwidths: Vec<_> = station.users.iter().map(|&(_, b)| b).collect();
            bandwidths.sort_unstable();
            bandwidths.dedup();
            (station.capacity * (bandwidths.len() + 2) + 20 * station.users.len()) as f64
        };
        let operations: f64 = self.stations.iter().map(terms).sum();
        if operations > BUDGET {
            return Err(SizeError::FixedPointOperations { operations, limit: BUDGET });
        }
        Ok((BUDGET / operations).clamp(3.0, 5000.0) as usize)
    }
}

/// Aitken's extrapolation along the last step, when it is nearly a multiple of the one before.
/// Two overloaded links that share most of their traffic would otherwise take thousands of rounds.
struct Accelerator {
    /// The last step, and how many times its length the jump after it went.
    previous: Option<(Vec<f64>, Option<f64>)>,
    /// The longest jump allowed, in steps. It shrinks after one that overshot.
    reach: f64,
}

impl Accelerator {
    fn advance(&mut self, x: &mut [f64], step: Vec<f64>) {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut jump = None;
        if let Some((previous, jumped)) = &self.previous {
            let (before, now) = (dot(previous, previous), dot(&step, &step));
            let cross = dot(&step, previous);
            let ratio = cross / before;
            if let Some(ahead) = jumped {
                let overshot = now > 4.0 * before;
                self.reach = if overshot { ahead.abs() / 2.0 } else { self.reach * 1.1 };
            } else if cross * cross > 0.999 * before * now && ratio.abs() > 0.5 {
                let ahead = if ratio < 1.0 { ratio / (1.0 - ratio) } else { f64::INFINITY };
                // No probability may pass 1. Those that hardly move are clamped instead of heeded.
                let rising = x.iter().zip(&step).filter(|&(_, &s)| s > 0.01 * now.sqrt());
                let ahead = rising.map(|(x, s)| -0.9 * x / s).fold(ahead.min(self.reach), f64::min);
                x.iter_mut().zip(&step).for_each(|(x, s)| *x = (*x + ahead * s).min(0.0));
                jump = Some(ahead);
            }
        }
        self.previous = Some((step, jump));
    }
}

impl Network {
    /// The Erlang fixed point (reduced load) **approximation**.
    ///
    /// Each link is solved on its own by the Kaufman–Roberts recursion, offered the loads that the
    /// other links admit, until the blocking probabilities settle. With bandwidths of 1 these are
    /// the classical equations in Erlang's loss formula.
    ///
    /// # Errors
    ///
    /// A link holds more than 2²² times the greatest common divisor of its
    /// bandwidths.
    pub fn fixed_point(&self) -> Result<FixedPoint, SizeError> {
        self.fixed_point_until(&Interrupt::default())
    }

    /// Like [`fixed_point`](Self::fixed_point), unless `interrupt` comes first.
    #[doc(hidden)]
    pub fn fixed_point_until(&self, interrupt: &Interrupt) -> Result<FixedPoint, SizeError> {
        let equations = Equations::new(self)?;
        let mut x = vec![0.0; equations.unknowns.iter().map(Vec::len).sum()];
        let mut accelerator = Accelerator { previous: None, reach: 1e4 };
        let (mut ln_normalization, mut converged) = (0.0, false);
        for left in (0..equations.most_sweeps()?).rev() {
            let before = x.clone();
            ln_normalization = equations.sweep(&mut x, interrupt)?;
            let step: Vec<f64> = x.iter().zip(before).map(|(x, before)| x - before).collect();
            converged = step.iter().zip(&x).all(|(s, x)| s.abs() <= TOLERANCE * x.abs() + 1e-300);
            if converged || left == 0 {
                break;
            }
            accelerator.advance(&mut x, step);
        }

        let mut fates = vec![Fate::NEVER_FITS; self.class_count()];
        for (class, unknowns) in equations.unknowns.iter().enumerate() {
            if !unknowns.is_empty() {
                let ln_admitted: f64 = unknowns.iter().map(|&at| x[at]).sum();
                let admitted = libm::exp(ln_admitted);
                fates[class] = Fate { lost: libm::expm1(ln_admitted).abs(), admitted };
                ln_normalization -= (unknowns.len() - 1) as f64 * self.loads[class] * admitted;
            }
        }
        Ok(FixedPoint {
            approximation: Measures::from_fates(self, &fates, ln_normalization),
            link_loads: equations.stations.iter().map(|s| equations.reduced_loads(s, &x)).collect(),
            converged,
        })
    }
}
