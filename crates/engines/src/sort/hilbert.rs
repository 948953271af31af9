//! The order of states along a Hilbert curve through the ranks of their keys.

use quasichain_simd::dispatch;

use super::arrange::AxisKeys;
use super::distribution::{Precision, Sorter};
use crate::Error;

const MAX_AXES: usize = 32;
const LANES: usize = 32;

#[derive(Clone, Copy, Default)]
struct Tagged {
    key: f64,
    index: u32,
}

#[derive(Default)]
pub(super) struct Buffers {
    tagged: Vec<Tagged>,
    spare: Vec<Tagged>,
    /// For each group of `LANES` states in turn, their cells along each axis.
    cells: Vec<[u32; LANES]>,
}

impl Buffers {
    /// The indices of `states` along the curve.
    pub(super) fn order<T>(
        &mut self,
        sorter: &mut Sorter,
        states: &[T],
        axes: usize,
        precision: Precision,
        keys: &mut AxisKeys<'_, T>,
    ) -> Result<impl Iterator<Item = usize> + use<'_, T>, Error> {
        let (count, axes) = (states.len(), axes.min(MAX_AXES));
        // Enough cells that few states share one, and few enough for an `f64` to number them.
        let bits = ((count.ilog2() as usize + 8).div_ceil(axes)).min(52 / axes) as u32;
        self.tagged.resize(count, Tagged::default());
        self.spare.resize(count, Tagged::default());
        self.cells.resize(count.div_ceil(LANES) * axes, [0; LANES]);

        let mut block = [0.0; 16 * LANES];
        let cells_per_rank = f64::from(1_u32 << bits) / count as f64;
        for axis in 0..axes {
            for (number, states) in states.chunks(block.len()).enumerate() {
                let first = number * block.len();
                keys(states, axis, &mut block[..states.len()])?;
                self.tag(first, &block[..states.len()]);
            }
            self.sort(sorter, precision)?;
            let mut rank = 0;
            for ties in self.tagged.chunk_by(|a, b| a.key == b.key) {
                let cell = ((rank as f64 + 0.5 * ties.len() as f64) * cells_per_rank) as u32;
                for index in ties.iter().map(|tagged| tagged.index as usize) {
                    self.cells[index / LANES * axes + axis][index % LANES] = cell;
                }
                rank += ties.len();
            }
        }
        for group in 0..count.div_ceil(LANES) {
            let cells = &mut self.cells[group * axes..][..axes];
            let positions = dispatch(
                #[inline(always)]
                || positions(cells, bits),
            );
            self.tag(group * LANES, &positions);
        }
        self.sort(sorter, precision)?;
        Ok(self.tagged.iter().map(|tagged| tagged.index as usize))
    }

    fn tag(&mut self, first: usize, keys: &[f64]) {
        for ((index, slot), &key) in (first as u32..).zip(&mut self.tagged[first..]).zip(keys) {
            *slot = Tagged { key, index };
        }
    }

    fn sort(&mut self, sorter: &mut Sorter, precision: Precision) -> Result<(), Error> {
        let keys = &mut |items: &[Tagged], out: &mut [f64]| {
            out.iter_mut().zip(items).for_each(|(key, item)| *key = item.key);
            Ok(())
        };
        sorter.sort_in_place(&mut self.tagged, &mut self.spare, keys, precision, 0)
    }
}

/// The positions on the curve of cells with `bits` bits an axis, by the reflections and
/// exchanges of Skilling's method. It overwrites the cells.
#[inline(always)]
fn positions(cells: &mut [[u32; LANES]], bits: u32) -> [f64; LANES] {
    let mut code = [0_u64; LANES];
    for bit in (0..bits).rev() {
        let below = (1 << bit) - 1;
        let mut lead = cells[0];
        for (axis, cell) in cells.iter_mut().enumerate() {
            if axis == 0 {
                *cell = lead;
            }
            for lane in 0..LANES {
                let upper = cell[lane] >> bit & 1;
                code[lane] = code[lane] << 1 | u64::from(upper);
                let exchange = (lead[lane] ^ cell[lane]) & below & upper.wrapping_sub(1);
                lead[lane] ^= exchange | below & upper.wrapping_neg();
                cell[lane] ^= exchange;
            }
        }
        cells[0] = lead;
    }
    // The bits collected are the Gray code of the position.
    for shift in [1, 2, 4, 8, 16, 32] {
        code.iter_mut().for_each(|code| *code ^= *code >> shift);
    }
    code.map(|position| position as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_numbers_every_cell_and_steps_between_neighbours() {
        for (axes, bits) in [(2, 4), (3, 3), (5, 1)] {
            let digit = |cell: usize, axis: usize| (cell >> (axis * bits)) as u32 % (1 << bits);
            let mut along = vec![None; 1 << (axes * bits)];
            for first in (0..along.len()).step_by(LANES) {
                let lanes = |axis| std::array::from_fn(|lane| digit(first + lane, axis));
                let mut cells: Vec<_> = (0..axes).map(lanes).collect();
                for (lane, position) in positions(&mut cells, bits as u32).into_iter().enumerate() {
                    along[position as usize] = Some(first + lane);
                }
            }
            for pair in along.windows(2) {
                let (from, to) = (pair[0].unwrap(), pair[1].unwrap());
                assert_eq!(
                    (0..axes).map(|a| digit(from, a).abs_diff(digit(to, a))).sum::<u32>(),
                    1
                );
            }
        }
    }
}
