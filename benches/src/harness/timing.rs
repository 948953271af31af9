//! Alternate timing of the two sides of a row.

use super::{Contest, Options, Result, Row, Sample, Side};

/// A first round shorter than this is a warm-up. A longer one has warmed itself up.
const WARM_UP_NS: f64 = 5e8;
/// Rounds go on until there are `MIN_ROUNDS` and they have taken `ENOUGH_NS`.
const MIN_ROUNDS: usize = 3;
const ENOUGH_NS: f64 = 1e9;
/// No round starts past either of these limits.
const MAX_ROUNDS: usize = 1000;
const MAX_NS: f64 = 10e9;

/// The result of one side.
#[derive(Clone, Debug)]
pub struct Timing {
    /// What was timed.
    pub label: String,
    /// The median time per unit.
    pub nanoseconds: f64,
}

/// The result of one row.
#[derive(Clone, Debug)]
pub struct Measurement {
    /// The row.
    pub row: Row,
    /// Our side.
    pub ours: Timing,
    /// The other side.
    pub baseline: Timing,
    /// How many times each side was timed.
    pub rounds: usize,
    /// The row's remarks.
    pub notes: Vec<String>,
}

impl Measurement {
    /// How many times faster our side is.
    pub fn ratio(&self) -> f64 {
        self.baseline.nanoseconds / self.ours.nanoseconds
    }
}

/// Prepares a row and times its sides in turn, so that a drift in the machine's speed hits both.
pub fn measure(row: Row, options: &Options) -> Result<Measurement> {
    let mut contest = (row.prepare)(options)?;
    let first = round(&mut contest)?;
    let mut rounds = if first[0] + first[1] < WARM_UP_NS { Vec::new() } else { vec![first] };
    while !finished(&rounds, options) {
        rounds.push(round(&mut contest)?);
    }
    let timing = |side: Side, index: usize| Timing {
        nanoseconds: median(rounds.iter().map(|round| round[index]).collect()) / side.units,
        label: side.label,
    };
    let (ours, baseline) = (timing(contest.ours, 0), timing(contest.baseline, 1));
    Ok(Measurement { row, ours, baseline, rounds: rounds.len(), notes: contest.notes })
}

fn round(contest: &mut Contest) -> Result<[f64; 2]> {
    let (ours, baseline) = (contest.ours.run()?, contest.baseline.run()?);
    if let Some(tolerance) = contest.agreement {
        let [a, b] = [ours, baseline].map(|sample: Sample| sample.value.unwrap_or(f64::NAN));
        let agree = (a - b).abs() <= tolerance;
        if !agree {
            return Err(format!("we got {a}, the baseline {b}: over {tolerance} apart").into());
        }
    }
    Ok([ours.nanoseconds, baseline.nanoseconds])
}

fn finished(rounds: &[[f64; 2]], options: &Options) -> bool {
    let (count, spent) = (rounds.len(), rounds.iter().flatten().sum::<f64>());
    match options.rounds {
        Some(wanted) => count >= wanted.max(1),
        None => {
            (count >= MIN_ROUNDS && spent >= ENOUGH_NS) || count >= MAX_ROUNDS || spent >= MAX_NS
        }
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scripted(units: f64, times: [f64; 4], value: f64) -> Side {
        let mut times = times.into_iter();
        Side::self_timed("scripted", units, move || {
            Ok(Sample { nanoseconds: times.next().ok_or("ran too often")?, value: Some(value) })
        })
    }

    fn contest() -> Contest {
        let ours = scripted(1e8, [3e8, 1e8, 7e8, 2e8], 1.0);
        Contest::new(ours, scripted(1e7, [1e8, 3e8, 1e8, 2e8], 1.5))
    }

    #[test]
    fn times_are_medians_per_unit_after_a_warm_up() {
        let row = Row::new("row", "unit", |_| Ok(contest().agree_within(0.5)));
        let result = measure(row, &Options::default()).unwrap();
        assert_eq!((result.rounds, result.ours.nanoseconds, result.ratio()), (3, 2.0, 10.0));
    }

    #[test]
    fn sides_that_disagree_fail_the_row() {
        let row = Row::new("row", "unit", |_| Ok(contest().agree_within(0.4)));
        let message = measure(row, &Options::default()).unwrap_err().to_string();
        assert_eq!(message, "we got 1, the baseline 1.5: over 0.4 apart");
    }
}
