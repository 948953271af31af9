//! Runs a case over many seeds.

use std::ops::Range;

use quasichain_engines::{Error, Estimate, Plan};
use rayon::prelude::*;

use crate::Case;

/// What became of some runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The number of runs.
    pub runs: u32,
    /// Those whose interval held the exact answer.
    pub covered: u32,
    /// Those that came with a warning.
    pub warned: u32,
    /// Those that missed the answer and gave no warning.
    pub silent: u32,
}

/// The tallies of one case.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// At a fixed size.
    pub fixed: Tally,
    /// Grown to a tolerance.
    pub grown: Tally,
}

impl Case {
    /// Runs the case with each of `seeds`, at its size and to a tolerance.
    ///
    /// The tolerance is the median half-width at that size. That is the hardest choice: whether
    /// a run stops there depends on whether its spread came out small.
    pub fn measure(&self, seeds: Range<u64>) -> Result<Outcome, Error> {
        let size = self.model.size;
        let fixed = self.runs(seeds.clone(), &Plan::new(size))?;
        let mut widths: Vec<f64> =
            fixed.iter().flatten().map(|(estimate, _)| estimate.half_width()).collect();
        widths.sort_by(f64::total_cmp);
        let tolerance =
            widths.get(widths.len() / 2).unwrap_or(&1.0).clamp(f64::MIN_POSITIVE, f64::MAX);
        let plan = Plan::new(size / 4).absolute_tolerance(tolerance).max_size(size * 16);
        Ok(Outcome { fixed: self.tally(&fixed), grown: self.tally(&self.runs(seeds, &plan)?) })
    }

    /// `None` stands for a run that the estimator refused to answer.
    fn runs(&self, seeds: Range<u64>, plan: &Plan) -> Result<Vec<Option<(Estimate, bool)>>, Error> {
        let run = |seed| match (self.run)(&plan.clone().seed(seed).threads(1)) {
            Err(Error::NoWeight { .. }) => Ok(None),
            outcome => outcome.map(Some),
        };
        seeds.into_par_iter().map(run).collect()
    }

    fn tally(&self, runs: &[Option<(Estimate, bool)>]) -> Tally {
        let mut tally = Tally::default();
        for run in runs {
            let covered =
                run.as_ref().is_some_and(|(estimate, _)| estimate.contains(self.model.exact));
            let warned = run.as_ref().is_none_or(|(_, warned)| *warned);
            tally.runs += 1;
            tally.covered += u32::from(covered);
            tally.warned += u32::from(warned);
            tally.silent += u32::from(!covered && !warned);
        }
        tally
    }
}

#[cfg(test)]
mod tests {
    use crate::cases;

    /// The quick form of the table. With 8 seeds a case, only sums over models say anything.
    #[test]
    fn few_runs_miss_the_answer_without_a_warning() {
        let mut by_engine = std::collections::BTreeMap::new();
        for case in cases() {
            let outcome = case.measure(0..8).unwrap();
            let [runs, silent, warned] = by_engine.entry(case.engine).or_insert([0.0; 3]);
            for tally in [outcome.fixed, outcome.grown] {
                *runs += f64::from(tally.runs);
                *silent += f64::from(tally.silent);
                *warned += f64::from(tally.warned);
            }
        }
        for (engine, [runs, silent, warned]) in by_engine {
            // Three standard deviations above 5 %, counting the two runs of a seed as one.
            let allowed = 0.05 * runs + 3.0 * (0.05 * 0.95 * 2.0 * runs).sqrt();
            assert!(silent <= allowed, "{engine}: {silent} of {runs}");
            // An engine must not pass by warning all the time, unless it is biased, or is one of
            // the loss estimators whose weights are uneven at this size.
            let excused = ["Scrambled", "Contour", "Importance sampling"].contains(&engine);
            assert!(warned < 0.7 * runs || excused, "{engine}: {warned} of {runs}");
        }
    }
}
