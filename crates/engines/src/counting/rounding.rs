//! A bound on the bias that comes from rounding the probabilities.

use super::occupancy::StepTotal;

/// The most probability that one threshold misplaces: half a unit in the last place each for the
/// division that made its probability, for the running sum, and for the grid of the uniforms.
const PER_THRESHOLD: f64 = 2.0 * f64::EPSILON;

/// A simulated path and an exact one can be coupled so that they part only where a uniform falls
/// between a threshold and its rounded value. The bias is at most the probability of that, times
/// twice the largest total of a path. The visited states stand in for all states in that total.
pub(super) struct Rounding {
    /// The mean number of thresholds that a path meets.
    thresholds: f64,
    /// For each output, the largest costs of running chains summed over the steps, and the largest
    /// cost of stopping, which a path pays once.
    largest: Vec<(f64, f64)>,
}

impl Rounding {
    pub(super) fn new(outputs: usize) -> Self {
        Self { thresholds: 0.0, largest: vec![(0.0, 0.0); outputs] }
    }

    pub(super) fn note_thresholds(&mut self, per_chain: f64) {
        self.thresholds += per_chain;
    }

    pub(super) fn note_costs(&mut self, output: usize, weight: f64, total: &StepTotal) {
        let (running, stopping) = &mut self.largest[output];
        *running += weight.abs() * total.largest_running;
        *stopping = stopping.max(weight.abs() * total.largest_stopping);
    }

    /// The bound for each output.
    pub(super) fn bounds(&self) -> Vec<f64> {
        let parting = self.thresholds * PER_THRESHOLD;
        self.largest
            .iter()
            .map(|(running, stopping)| 2.0 * parting * (running + stopping))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_costs_add_up_and_a_stop_is_paid_once() {
        let mut rounding = Rounding::new(1);
        for (weight, largest_running, largest_stopping) in [(-2.0, 3.0, 5.0), (4.0, 0.25, 0.5)] {
            rounding.note_thresholds(1.5);
            let total = StepTotal { largest_running, largest_stopping, ..StepTotal::default() };
            rounding.note_costs(0, weight, &total);
        }
        assert_eq!(rounding.bounds(), [3.0 * libm::exp2(-50.0) * (6.0 + 1.0 + 10.0)]);
    }
}
