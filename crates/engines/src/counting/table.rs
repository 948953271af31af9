//! The states met so far, numbered, with their rows, values and order.

use std::cmp::Ordering;
use std::ops::Range;
use std::slice;

use quasichain_chains::ModelError;
use quasichain_chains::discrete::store::Store;
use quasichain_chains::discrete::{DiscreteModel, Row};

use super::net::{CERTAIN, threshold};

/// The number of a state.
pub(super) type Id = u32;

/// The target of a transition that no chain has taken yet. Its state may have no number.
pub(super) const UNTAKEN: Id = Id::MAX;

/// The `place` of a state that was added after the last [`Table::order_all`].
pub(super) const UNPLACED: u32 = u32::MAX;

/// A cache: no result depends on what it holds, so replicates pass it on.
pub(super) struct Table<'m, M: DiscreteModel> {
    model: &'m M,
    axes: usize,
    /// The number of values of a state.
    width: usize,
    /// The weight of a transition is the threshold at which it ends, and the note on a state is
    /// the step from which on it stops a chain.
    known: Store<M::State, Id, i64, usize>,
    keys: Vec<f64>,
    /// The state that each transition leads to.
    successors: Vec<M::State>,
    /// Each state's position in `by_place`.
    places: Vec<u32>,
    by_place: Vec<Id>,
    row: Row<M::State>,
    /// The [work](quasichain_chains::BlockModel::work) of listing rows, until it is taken.
    pub(super) work: f64,
}

impl<'m, M: DiscreteModel> Table<'m, M> {
    pub(super) fn new(model: &'m M) -> Self {
        let shape = model.block_shape();
        Self {
            model,
            axes: shape.keys(),
            width: model.values(),
            known: Store::default(),
            keys: Vec::new(),
            successors: Vec::new(),
            places: Vec::new(),
            by_place: Vec::new(),
            row: Row::new(),
            work: 0.0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.known.rows.states()
    }

    /// The number of states, values and transitions held.
    pub(super) fn footprint(&self) -> usize {
        self.known.footprint()
    }

    pub(super) fn state(&self, id: Id) -> &M::State {
        self.known.state(id as usize)
    }

    pub(super) fn intern(&mut self, state: M::State) -> Result<Id, ModelError> {
        let (index, new) = self.known.intern(state);
        if new {
            let (state, mut scratch) =
                (slice::from_ref(self.known.state(index)), M::Scratch::default());
            for axis in 0..self.axes {
                let mut key = [0.0];
                self.model.key_block(&mut scratch, 0, state, axis, &mut key)?;
                if key[0].is_nan() {
                    return Err(ModelError::new(format!("key {axis} of a state is NaN")));
                }
                self.keys.push(key[0]);
            }
            self.places.push(UNPLACED);
        }
        Ok(index as Id)
    }

    /// Numbers the target of a transition that was [`UNTAKEN`].
    pub(super) fn take(&mut self, transition: usize) -> Result<Id, ModelError> {
        self.known.rows.targets[transition] = self.intern(self.successors[transition].clone())?;
        Ok(self.known.rows.targets[transition])
    }

    /// The step from which on a state stops a chain, and its values.
    #[inline]
    pub(super) fn inspect(&mut self, id: Id) -> Result<(usize, &[f64]), ModelError> {
        let (stops_from, values) = self.known.facts(id as usize, |state, values| {
            self.row.clear();
            let stop = self.model.inspect(state, &mut self.row, values)?;
            self.work += self.model.row_work(self.row.entries().len());
            Ok(stop.unwrap_or(usize::MAX))
        })?;
        Ok((stops_from, &values[..self.width]))
    }

    /// Where the row of a state lies, for [`moves`](Self::moves).
    #[inline]
    pub(super) fn row(&mut self, id: Id) -> Result<Range<usize>, ModelError> {
        self.known.rows.span(id as usize).map_or_else(|| self.list(id), Ok)
    }

    /// The successors of a row, and the thresholds between them.
    #[inline]
    pub(super) fn moves(&self, row: Range<usize>) -> (&[Id], &[i64]) {
        (&self.known.rows.targets[row.clone()], &self.known.rows.weights[row.start..row.end - 1])
    }

    #[inline(never)]
    fn list(&mut self, id: Id) -> Result<Range<usize>, ModelError> {
        let mut row = std::mem::take(&mut self.row);
        self.model.row(self.known.state(id as usize), &mut row)?;
        self.work += self.model.row_work(row.entries().len());
        let range = self.store(&row)?;
        self.row = row;
        Ok(self.known.rows.close(id as usize, range.start))
    }

    /// Stores a distribution, without the states that no uniform selects.
    pub(super) fn store(&mut self, row: &Row<M::State>) -> Result<Range<usize>, ModelError> {
        let (start, mut reached) = (self.known.rows.targets.len(), 0);
        for ((state, _), sum) in row.entries().iter().zip(row.cumulative()) {
            if threshold(sum) > reached {
                reached = threshold(sum);
                self.successors.push(state.clone());
                self.known.rows.targets.push(UNTAKEN);
                self.known.rows.weights.push(reached);
            }
        }
        if reached != CERTAIN {
            return Err(ModelError::new("a discrete model listed a row that is no distribution"));
        }
        Ok(start..self.known.rows.targets.len())
    }

    /// An integer that orders states as their first key does.
    #[inline]
    pub(super) fn lead(&self, id: Id) -> i64 {
        let bits = self.keys.get(id as usize * self.axes).map_or(0, |key| key.to_bits() as i64);
        bits ^ ((bits >> 63) as u64 >> 1) as i64
    }

    /// The order of states: by keys, then by `Ord`.
    pub(super) fn compare(&self, a: Id, b: Id) -> Ordering {
        let keys = |id: Id| &self.keys[id as usize * self.axes..][..self.axes];
        let mut orders = keys(a).iter().zip(keys(b)).map(|(a, b)| a.total_cmp(b));
        orders.find(|order| order.is_ne()).unwrap_or_else(|| self.state(a).cmp(self.state(b)))
    }

    /// Gives every state a place, so that ordering them takes no more comparisons.
    pub(super) fn order_all(&mut self) {
        let mut by_place = std::mem::take(&mut self.by_place);
        by_place.extend(by_place.len() as Id..self.len() as Id);
        // The stable sort merges the new states into the run of old ones.
        by_place.sort_by(|&a, &b| self.compare(a, b));
        for (place, &id) in by_place.iter().enumerate() {
            self.places[id as usize] = place as u32;
        }
        self.by_place = by_place;
    }

    #[inline]
    pub(super) fn place(&self, id: Id) -> u32 {
        self.places[id as usize]
    }

    #[inline]
    pub(super) fn at_place(&self, place: usize) -> Id {
        self.by_place[place]
    }
}
