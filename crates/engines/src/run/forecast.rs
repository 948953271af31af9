//! The work of a replicate at any size, from trials at a few.

use super::{Trial, Trials};
use crate::Error;

/// The size of the first trial, which fills the widest vectors.
const FIRST_SIZE: u64 = 16;

/// While work grows more slowly than this power of the size, it is mostly overhead.
const NEARLY_LINEAR: f64 = 0.75;

/// The work of a replicate as a function of its size: a power law between any two trials.
#[derive(Clone, Debug)]
pub struct Forecast {
    /// Sizes and their work, ascending.
    points: Vec<(f64, f64)>,
    counting: bool,
    /// The largest trial that finished.
    pub trial: Option<Trial>,
}

impl Forecast {
    /// The least work of a sorted step, whatever the size.
    pub const STEP_WORK: f64 = super::SCRAMBLE_WORK;

    /// Runs trials of growing size, up to `largest` and about `cap` work each. One that does not
    /// finish is scaled up to paths of `mean_steps` steps.
    ///
    /// # Errors
    ///
    /// As for [`Trials::run`].
    pub fn new(
        trials: &Trials<'_>,
        largest: u64,
        cap: f64,
        mean_steps: f64,
    ) -> Result<Self, Error> {
        let counting = trials.counting;
        let mut forecast = Self { points: Vec::new(), counting, trial: None };
        let (mut size, largest) = (FIRST_SIZE, 1 << largest.max(1).ilog2());
        loop {
            size = size.min(largest);
            let trial = trials.run(size, cap)?;
            let mut work = trial.work;
            if trial.finished {
                forecast.trial = Some(trial);
            } else {
                // One that has outlasted such paths may be far from its end.
                let scale = size as f64 * mean_steps / trial.chain_steps.max(1.0);
                work *= if scale > 1.0 { scale } else { 4.0 };
            }
            forecast.points.push((size as f64, work));
            let exponent = forecast.exponent(forecast.points.len() - 1);
            let doublings = match counting {
                true => (libm::log2(cap / work) / exponent.unwrap_or(1.0).max(0.05)).min(10.0),
                // A trial that is cut short still shows how fast the overhead fades.
                false if exponent < Some(NEARLY_LINEAR) => libm::log2(4.0 * cap / work).min(6.0),
                false => libm::log2(cap / work).min(6.0),
            };
            if size == largest || doublings < 1.0 {
                return Ok(forecast);
            }
            size <<= doublings as u32;
        }
    }

    /// The work of one replicate of `size` chains.
    pub fn work(&self, size: u64) -> f64 {
        let (size, last) = (size as f64, self.points.len() - 1);
        let above = self.points.partition_point(|point| point.0 < size);
        let exponent = match self.exponent(above.min(last)) {
            _ if above == 0 => 0.5,
            Some(exponent) if above <= last => exponent,
            Some(exponent) if self.counting => exponent.clamp(0.02, 1.0),
            _ => 1.0,
        };
        let (near, work) = self.points[above.min(last)];
        work * libm::pow(size / near, exponent)
    }

    /// The work by which engines are compared. Counting must halve that of the array, whose batch
    /// sort makes better use of several keys.
    pub fn cost(&self, size: u64) -> f64 {
        self.work(size) * if self.counting { 2.0 } else { 1.0 }
    }

    /// The largest power of 2, from 1 to `largest`, whose replicate takes at most `work`.
    pub fn affordable(&self, work: f64, largest: u64) -> u64 {
        let sizes = (0..=largest.ilog2()).map(|bits| 1 << bits);
        sizes.take_while(|&size| self.work(size) <= work).last().unwrap_or(1)
    }

    /// The power of the size by which work grew from the trial before to trial number `index`.
    fn exponent(&self, index: usize) -> Option<f64> {
        let (small, large) = (self.points[index.checked_sub(1)?], self.points[index]);
        Some((libm::log(large.1 / small.1) / libm::log(large.0 / small.0)).max(0.0))
    }
}
