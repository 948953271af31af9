//! What a row is made of.

use std::hint::black_box;
use std::time::Instant;

use super::{Peer, Result};

/// One comparison, under the name that it has on the command line and in `speed.json`.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// A unique name. A row against a peer ends in the peer's name.
    pub name: &'static str,
    /// What the times are given per, such as "chain step".
    pub unit: &'static str,
    /// The least ratio of the baseline's time to ours that we aim for.
    pub target: Option<f64>,
    /// The outside tool that the row needs. Without `--peers` such a row runs only if named.
    pub peer: Option<Peer>,
    /// Sets up both sides. This is not timed.
    pub prepare: fn(&Options) -> Result<Contest>,
}

impl Row {
    /// A row with no target and no peer.
    pub const fn new(
        name: &'static str,
        unit: &'static str,
        prepare: fn(&Options) -> Result<Contest>,
    ) -> Self {
        Self { name, unit, target: None, peer: None, prepare }
    }

    /// Sets [`target`](Self#structfield.target).
    pub const fn target(self, ratio: f64) -> Self {
        Self { target: Some(ratio), ..self }
    }

    /// Sets [`peer`](Self#structfield.peer).
    pub const fn peer(self, peer: Peer) -> Self {
        Self { peer: Some(peer), ..self }
    }
}

/// The rows with the given names, or every row if there are none. With `peers`, a name also
/// brings the rows against peers that extend it, as `mm1-array-ssj` extends `mm1-array`.
pub fn select(rows: &[Row], names: &[String], peers: bool) -> Result<Vec<Row>> {
    if let Some(name) = names.iter().find(|name| rows.iter().all(|row| row.name != *name)) {
        let known: Vec<_> = rows.iter().map(|row| row.name).collect();
        return Err(format!("there is no row `{name}`; the rows are {}", known.join(", ")).into());
    }
    let wanted = |row: &&Row| {
        let extends = |name: &String| row.name.starts_with(&format!("{name}-"));
        let implied = match row.peer {
            None => names.is_empty(),
            Some(_) => peers && (names.is_empty() || names.iter().any(extends)),
        };
        implied || names.iter().any(|name| name == row.name)
    };
    Ok(rows.iter().filter(wanted).copied().collect())
}

/// What the command line asks of every row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// The number of replicates from which to estimate variances, if they are wanted. That is
    /// slow but needs no idle machine, so rows do it only on request.
    pub variance: Option<usize>,
    /// The number of timed rounds, if it is not left to the clock.
    pub rounds: Option<usize>,
}

/// The two sides of a row, ready to run.
pub struct Contest {
    pub(super) ours: Side,
    pub(super) baseline: Side,
    pub(super) notes: Vec<String>,
    pub(super) agreement: Option<f64>,
}

impl Contest {
    /// Sets our side against a baseline.
    pub fn new(ours: Side, baseline: Side) -> Self {
        Self { ours, baseline, notes: Vec::new(), agreement: None }
    }

    /// Adds a line to print under the times.
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    /// Makes the row fail unless both sides return values within `tolerance` of each other in
    /// every round, which shows that they do the same job.
    pub fn agree_within(self, tolerance: f64) -> Self {
        Self { agreement: Some(tolerance), ..self }
    }
}

/// The outcome of running one side once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// The wall time.
    pub nanoseconds: f64,
    /// The number computed, if the side gives one.
    pub value: Option<f64>,
}

/// Something to time. One run should take between a millisecond and a second.
pub struct Side {
    pub(super) label: String,
    pub(super) units: f64,
    run: Box<dyn FnMut() -> Result<Sample>>,
}

impl Side {
    /// Times `work`, which does `units` of the row's unit. Its result is kept from the optimizer.
    pub fn new<T>(label: &str, units: f64, mut work: impl FnMut() -> T + 'static) -> Self {
        Self::timed(label, units, move || {
            black_box(work());
            Ok(None)
        })
    }

    /// Times `work`, which can fail, and keeps the number that it computes.
    pub fn valued(
        label: &str,
        units: f64,
        mut work: impl FnMut() -> Result<f64> + 'static,
    ) -> Self {
        Self::timed(label, units, move || work().map(Some))
    }

    fn timed(
        label: &str,
        units: f64,
        mut work: impl FnMut() -> Result<Option<f64>> + 'static,
    ) -> Self {
        Self::self_timed(label, units, move || {
            let start = Instant::now();
            let value = work()?;
            Ok(Sample { nanoseconds: start.elapsed().as_secs_f64() * 1e9, value })
        })
    }

    /// A side that reads its own clock.
    pub fn self_timed(
        label: &str,
        units: f64,
        run: impl FnMut() -> Result<Sample> + 'static,
    ) -> Self {
        Self { label: label.into(), units, run: Box::new(run) }
    }

    /// Runs the side once.
    pub fn run(&mut self) -> Result<Sample> {
        (self.run)()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn selected(names: &[&str], peers: bool) -> Result<Vec<&'static str>> {
        let row = |name| Row::new(name, "run", |_| Err("not run".into()));
        let rows = [row("a"), row("a-big"), row("a-ssj").peer(Peer::Ssj), row("b")];
        let names: Vec<_> = names.iter().map(|&name| name.into()).collect();
        Ok(select(&rows, &names, peers)?.iter().map(|row| row.name).collect())
    }

    #[test]
    fn peers_run_only_on_request() {
        assert_eq!(selected(&[], false).unwrap(), ["a", "a-big", "b"]);
        assert_eq!(selected(&[], true).unwrap(), ["a", "a-big", "a-ssj", "b"]);
        assert_eq!(selected(&["a"], false).unwrap(), ["a"]);
        assert_eq!(selected(&["a"], true).unwrap(), ["a", "a-ssj"]);
        assert_eq!(selected(&["a-ssj"], false).unwrap(), ["a-ssj"]);
    }

    #[test]
    fn an_unknown_name_lists_the_rows() {
        let message = selected(&["c"], false).unwrap_err().to_string();
        assert_eq!(message, "there is no row `c`; the rows are a, a-big, a-ssj, b");
    }
}
