//! How many chains the counting engine can afford.

use std::ops::Range;

use indexmap::IndexSet;
use quasichain_chains::ModelError;
use quasichain_chains::discrete::{DiscreteModel, Row};
use quasichain_prism::State;

use super::cost;

/// The sizes to try, as powers of 2. Past the last, rounding outweighs the sampling error.
const LADDER: [u32; 6] = [8, 12, 16, 22, 30, 40];

/// A rehearsal of the counting engine that adds up its work and gives up at a cap.
///
/// It spreads each state's chains over the row by rounding, with the remainders carried from one
/// entry to the next, and so occupies about as many states as the engine will.
pub(super) struct Census<'m, M> {
    model: &'m M,
    row_cost: f64,
    states: IndexSet<State>,
    /// For each state met, once it is needed: the step from which it stops, and its moves.
    stops: Vec<Option<usize>>,
    rows: Vec<Range<usize>>,
    moves: Vec<(usize, f64)>,
    row: Row<State>,
}

impl<'m, M: DiscreteModel<State = State>> Census<'m, M> {
    pub(super) fn new(model: &'m M, row_cost: f64) -> Self {
        let (states, stops, rows, moves, row) = Default::default();
        Self { model, row_cost, states, stops, rows, moves, row }
    }

    /// The largest size whose replicate takes at most `cap`, or 0 if there is none.
    pub(super) fn largest_size(&mut self, step_limit: usize, cap: f64) -> Result<u64, ModelError> {
        let mut fits = 0;
        for bits in LADDER {
            if !self.fits(1 << bits, step_limit, cap)? {
                let between = (fits + bits) / 2;
                if fits > 0 && self.fits(1 << between, step_limit, cap)? {
                    fits = between;
                }
                break;
            }
            fits = bits;
        }
        Ok(if fits == 0 { 0 } else { 1 << fits })
    }

    fn fits(&mut self, size: u64, step_limit: usize, cap: f64) -> Result<bool, ModelError> {
        let start = self.number(&self.model.initial_row().entries()[0].0);
        let (mut runs, mut reached) = (vec![(start, size)], Vec::new());
        let (mut arrivals, mut visits) = (Vec::<u64>::new(), Vec::<u64>::new());
        let (mut work, mut carry) = (0.0, 0.5);
        for step in 0..self.model.block_shape().horizon().unwrap_or(step_limit) {
            work += cost::NET_STEP;
            for &(state, count) in &runs {
                if step >= self.stop(state)? {
                    continue;
                }
                let moves = self.moves_of(state)?;
                arrivals.resize(self.states.len(), 0);
                visits.resize(self.states.len(), 0);
                // Replicates share rows. Each state that one chain meets just once stands for
                // a row that the next replicate has to evaluate anew.
                let share = |visits: u64| [0.0, 1.0, 0.1][visits.min(2) as usize];
                let before = visits[state];
                visits[state] = before.saturating_add(count);
                work += self.row_cost * (share(visits[state]) - share(before));
                work += cost::counting(count, moves.len());
                if work > cap {
                    return Ok(false);
                }
                for &(target, probability) in &self.moves[moves] {
                    carry += probability * count as f64;
                    let whole = carry as u64;
                    carry -= whole as f64;
                    if whole > 0 && arrivals[target] == 0 {
                        reached.push(target);
                    }
                    arrivals[target] += whole;
                }
                // Lone chains would otherwise all round alike.
                carry = (carry + 0.618_033_988_749_895).fract();
            }
            runs.clear();
            runs.extend(
                reached.drain(..).map(|state| (state, std::mem::take(&mut arrivals[state]))),
            );
            if runs.is_empty() {
                break;
            }
        }
        Ok(true)
    }

    fn number(&mut self, state: &State) -> usize {
        let (number, new) = self.states.insert_full(state.clone());
        if new {
            self.stops.push(None);
            self.rows.push(0..0);
        }
        number
    }

    fn stop(&mut self, state: usize) -> Result<usize, ModelError> {
        if self.stops[state].is_none() {
            let from = self.model.inspect(&self.states[state], &mut self.row, &mut Vec::new())?;
            self.stops[state] = Some(from.unwrap_or(usize::MAX));
        }
        Ok(self.stops[state].unwrap_or(usize::MAX))
    }

    fn moves_of(&mut self, state: usize) -> Result<Range<usize>, ModelError> {
        if self.rows[state].is_empty() {
            let mut row = std::mem::take(&mut self.row);
            self.model.row(&self.states[state], &mut row)?;
            let start = self.moves.len();
            for (successor, probability) in row.entries() {
                let target = self.number(successor);
                self.moves.push((target, *probability));
            }
            (self.rows[state], self.row) = (start..self.moves.len(), row);
        }
        Ok(self.rows[state].clone())
    }
}
