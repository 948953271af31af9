//! The costs that a replicate has paid.

use crate::Error;
use crate::run::Replicate;
use crate::stats::{Sum, sum};

/// Sums of costs over chains. They are taken at each step, so a sort has only states to move.
pub(crate) struct Accumulator {
    totals: Vec<Sum>,
    steps: Option<Vec<Sum>>,
    paths: Option<Paths>,
    /// The chains that the step limit ended.
    pub(crate) cut_off: u64,
}

/// The total of each chain in the batch now running, and the moments of those before it.
#[derive(Default)]
struct Paths {
    /// For each output, the totals by original position.
    batch: Vec<Vec<f64>>,
    count: f64,
    /// For each output, the mean and the sum of squares about it.
    moments: Vec<(f64, f64)>,
}

impl Accumulator {
    pub(crate) fn new(outputs: usize, record_steps: bool) -> Self {
        let (totals, steps) = (vec![Sum::default(); outputs], record_steps.then(Vec::new));
        Self { totals, steps, paths: None, cut_off: 0 }
    }

    /// Also measures the variance from chain to chain.
    pub(crate) fn with_paths(self) -> Self {
        let outputs = self.totals.len();
        let (batch, moments) = (vec![Vec::new(); outputs], vec![(0.0, 0.0); outputs]);
        Self { paths: Some(Paths { batch, count: 0.0, moments }), ..self }
    }

    /// Adds the summed costs of some chains.
    pub(crate) fn add(&mut self, step: usize, output: usize, value: f64) -> Result<(), Error> {
        self.totals[output].add(value);
        if !self.totals[output].value().is_finite() {
            let value = if value.is_finite() { value * f64::INFINITY } else { value };
            return Err(Error::NonFiniteCost { step, output, value });
        }
        if let Some(steps) = &mut self.steps {
            let outputs = self.totals.len();
            steps.resize(steps.len().max((step + 1) * outputs), Sum::default());
            steps[step * outputs + output].add(value);
        }
        Ok(())
    }

    /// Adds summed costs to every output. The variance from chain to chain is then unknown.
    pub(super) fn add_totals(&mut self, step: usize, totals: &[f64]) -> Result<(), Error> {
        self.paths = None;
        totals.iter().enumerate().try_for_each(|(output, &total)| self.add(step, output, total))
    }

    /// Adds the costs of the chains from position `first` on, or of the given survivors.
    pub(super) fn add_block(
        &mut self,
        step: usize,
        output: usize,
        costs: &[f64],
        first: usize,
        survivors: Option<&[u32]>,
    ) -> Result<(), Error> {
        if let Some(paths) = &mut self.paths {
            let totals = &mut paths.batch[output];
            match survivors {
                None => totals[first..].iter_mut().zip(costs).for_each(|(total, c)| *total += c),
                Some(all) => {
                    all[first..].iter().zip(costs).for_each(|(&i, c)| totals[i as usize] += c)
                }
            }
        }
        self.add(step, output, sum(costs))
    }

    pub(super) fn open_batch(&mut self, count: usize) {
        for totals in self.paths.iter_mut().flat_map(|paths| &mut paths.batch) {
            totals.clear();
            totals.resize(count, 0.0);
        }
    }

    /// Pools the moments of the batch with the earlier ones.
    pub(super) fn close_batch(&mut self, count: usize) {
        let Some(paths) = &mut self.paths else { return };
        let (old, new) = (paths.count, count as f64);
        paths.count += new;
        for (totals, (mean, squares)) in paths.batch.iter_mut().zip(&mut paths.moments) {
            let batch_mean = sum(totals) / new;
            totals
                .iter_mut()
                .for_each(|total| *total = (*total - batch_mean) * (*total - batch_mean));
            let shift = batch_mean - *mean;
            *squares += sum(totals) + shift * shift * old * new / (old + new);
            *mean += shift * new / (old + new);
        }
    }

    /// The means over `size` chains.
    pub(crate) fn finish(self, size: u64) -> Replicate {
        let means = |sums: Vec<Sum>| sums.iter().map(|sum| sum.value() / size as f64).collect();
        let moments = self.paths.unwrap_or_default().moments;
        Replicate {
            index: 0,
            values: means(self.totals),
            steps: means(self.steps.unwrap_or_default()),
            spreads: moments.iter().map(|(_, squares)| squares / size as f64).collect(),
            cut_off: self.cut_off,
            rounding: Vec::new(),
        }
    }
}
