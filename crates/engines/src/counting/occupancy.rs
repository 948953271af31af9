//! All the chains of a replicate, as a count for each occupied state.

use std::ops::Range;

use quasichain_chains::ModelError;
use quasichain_chains::discrete::DiscreteModel;

use super::arrivals::{Arrivals, Run};
use super::net::{Mark, Net, Queries};
use super::table::Table;
use crate::stats::Sum;

/// A run is listed if it has at most this many chains for each threshold of its row.
const LISTED_PER_THRESHOLD: i64 = 2;

/// Runs are moved this many at a time, so that their queries stay in cache.
const BATCH: usize = 128;

/// The table is emptied when it holds this many items, and [`SLACK`] times what one step uses.
const MIN_FOOTPRINT: usize = 1 << 20;
const SLACK: usize = 8;

/// The nanoseconds to move a run: once, for each entry of its row, and for each entry and binary
/// digit of its count.
const RUN_WORK: f64 = 20.0;
const THRESHOLD_WORK: f64 = 6.0;
const DIGIT_WORK: f64 = 1.5;

/// One value of the states over all chains at one step.
#[derive(Clone, Copy, Default)]
pub(super) struct StepTotal {
    pub(super) total: Sum,
    /// The largest absolute value among the chains that go on.
    pub(super) largest_running: f64,
    /// The same among those that stop.
    pub(super) largest_stopping: f64,
}

impl StepTotal {
    #[inline]
    fn add(&mut self, count: i64, value: f64, stops: bool) {
        self.total.add(count as f64 * value);
        let largest = if stops { &mut self.largest_stopping } else { &mut self.largest_running };
        *largest = largest.max(value.abs());
    }
}

pub(super) struct Occupancy<'m, M: DiscreteModel> {
    model: &'m M,
    table: Table<'m, M>,
    /// In state order.
    runs: Vec<Run>,
    rows: Vec<Range<usize>>,
    ranks: Vec<i64>,
    points: Vec<i64>,
    queries: Queries,
    arrivals: Arrivals,
    totals: Vec<StepTotal>,
}

impl<'m, M: DiscreteModel> Occupancy<'m, M> {
    pub(super) fn new(model: &'m M) -> Self {
        Self {
            model,
            table: Table::new(model),
            runs: Vec::new(),
            rows: Vec::new(),
            ranks: Vec::new(),
            points: Vec::new(),
            queries: Queries::default(),
            arrivals: Arrivals::default(),
            totals: vec![StepTotal::default(); model.values()],
        }
    }

    /// The number of occupied states.
    pub(super) fn states(&self) -> usize {
        self.runs.len()
    }

    /// The work of the last move, with that of the rows listed since this was last called.
    pub(super) fn take_work(&mut self) -> f64 {
        let counted = |(row, ranks): (&Range<usize>, &[i64])| {
            let digits = f64::from((ranks[1] - ranks[0]).max(1).ilog2());
            RUN_WORK + row.len() as f64 * (THRESHOLD_WORK + DIGIT_WORK * digits)
        };
        let moves: f64 = self.rows.iter().zip(self.ranks.windows(2)).map(counted).sum();
        moves + std::mem::take(&mut self.table.work)
    }

    /// The number of chains that are still running.
    pub(super) fn chains(&self) -> u64 {
        self.runs.iter().map(|run| run.count as u64).sum()
    }

    /// The thresholds in the rows of the last move, summed over its chains.
    pub(super) fn thresholds_met(&self) -> f64 {
        let met = |(row, ranks): (&Range<usize>, &[i64])| {
            (row.len() - 1) as f64 * (ranks[1] - ranks[0]) as f64
        };
        self.rows.iter().zip(self.ranks.windows(2)).map(met).sum()
    }

    /// The occupancy of up to `size` of these chains, at evenly spaced ranks.
    pub(super) fn sample(&self, size: u64) -> Result<Self, ModelError> {
        let mut sample = Self::new(self.model);
        let stride = self.chains().div_ceil(size) as i64;
        let mut rank = stride / 2;
        for run in &self.runs {
            let count = (rank + run.count) / stride - rank / stride;
            rank += run.count;
            if count > 0 {
                let id = sample.table.intern(self.table.state(run.id).clone())?;
                sample.runs.push(Run { id, count });
            }
        }
        Ok(sample)
    }

    /// Spreads `size` chains over the initial states.
    pub(super) fn start(&mut self, size: u64, net: &Net) -> Result<(), ModelError> {
        self.runs.clear();
        self.runs.push(Run { id: 0, count: size as i64 });
        self.rows.clear();
        self.rows.push(self.table.store(self.model.initial_row())?);
        self.scatter(net)
    }

    /// Sums each value over the chains, and removes the chains that stop at `step`.
    pub(super) fn settle(&mut self, step: usize) -> Result<&[StepTotal], ModelError> {
        self.totals.fill(StepTotal::default());
        let mut outputs = 0..self.model.block_shape().outputs();
        let pays = outputs.any(|output| self.model.weighted_value(step, output).1 != 0.0);
        if !pays && !self.model.may_stop() {
            return Ok(&self.totals);
        }
        let mut kept = 0;
        for index in 0..self.runs.len() {
            let run = self.runs[index];
            let (stops_from, values) = self.table.inspect(run.id)?;
            let stops = step >= stops_from;
            for (totals, &value) in self.totals.iter_mut().zip(values) {
                if pays && value != 0.0 {
                    totals.add(run.count, value, stops);
                }
            }
            self.runs[kept] = run;
            kept += usize::from(!stops);
        }
        self.runs.truncate(kept);
        Ok(&self.totals)
    }

    /// Moves every chain by the point of `net` that has its rank.
    pub(super) fn advance(&mut self, net: &Net) -> Result<(), ModelError> {
        self.rows.clear();
        for run in &self.runs {
            self.rows.push(self.table.row(run.id)?);
        }
        self.scatter(net)
    }

    /// Sends each run along its row.
    fn scatter(&mut self, net: &Net) -> Result<(), ModelError> {
        self.arrivals.make_room(self.table.len());
        self.ranks.clear();
        self.ranks.push(0);
        self.ranks.extend(self.runs.iter().scan(0, |rank, run| {
            *rank += run.count;
            Some(*rank)
        }));
        net.locate(&self.ranks, &mut self.points);
        for first in (0..self.runs.len()).step_by(BATCH) {
            self.scatter_batch(net, first..self.runs.len().min(first + BATCH));
        }
        self.arrivals.gather(&mut self.table, &mut self.runs)?;
        self.trim()
    }

    fn scatter_batch(&mut self, net: &Net, batch: Range<usize>) {
        let mark = |index: usize| Mark { rank: self.ranks[index], point: self.points[index] };
        let (mut asked, mut len) = ([0; BATCH], 0);
        self.queries.clear();
        for index in batch {
            let (targets, thresholds) = self.table.moves(self.rows[index].clone());
            let (start, end) = (mark(index), mark(index + 1));
            if end.rank - start.rank > LISTED_PER_THRESHOLD * thresholds.len() as i64 {
                self.queries.push(start, end, thresholds);
                asked[len] = index;
                len += 1;
                continue;
            }
            let mut point = start.point;
            for rank in start.rank..end.rank {
                let chosen = thresholds.partition_point(|&threshold| threshold <= point);
                self.arrivals.add(self.rows[index].start + chosen, targets[chosen], 1);
                point = net.next(rank, point);
            }
        }
        net.count(&mut self.queries);
        let mut query = 0;
        for &index in &asked[..len] {
            let (targets, thresholds) = self.table.moves(self.rows[index].clone());
            let (row, mut placed) = (&self.rows[index], 0);
            for (transition, &target) in row.clone().zip(&targets[..thresholds.len()]) {
                let under = self.queries.answer(query);
                self.arrivals.add(transition, target, under - placed);
                (placed, query) = (under, query + 1);
            }
            self.arrivals.add(
                row.end - 1,
                targets[thresholds.len()],
                self.runs[index].count - placed,
            );
        }
    }

    /// Forgets the states that the chains have left, once they far outnumber the occupied ones.
    fn trim(&mut self) -> Result<(), ModelError> {
        if self.table.footprint() < MIN_FOOTPRINT {
            return Ok(());
        }
        let used = self.rows.iter().map(Range::len).sum::<usize>()
            + self.runs.len() * (1 + self.totals.len());
        if self.table.footprint() > SLACK * used {
            let old = std::mem::replace(&mut self.table, Table::new(self.model));
            for run in &mut self.runs {
                run.id = self.table.intern(old.state(run.id).clone())?;
            }
            self.arrivals = Arrivals::default();
        }
        Ok(())
    }
}
