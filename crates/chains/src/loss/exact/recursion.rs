//! The Kaufman–Roberts recursion over a vector of link occupancies.
//!
//! With q(c) the total weight of the states that occupy exactly c, and any link j with cⱼ > 0,
//! cⱼ q(c) = Σₖ bⱼₖ ρₖ q(c − bₖ). A row holds every occupancy of link 0. Taking j ≠ 0 makes each
//! row a weighted sum of shifted earlier rows, which vectorizes.

use crate::Interrupt;
use crate::loss::Hop;
use crate::loss::measures::Fate;
use crate::loss::wide::Weight;

/// The entries of the table between two looks at the interrupt.
const POLL: usize = 1 << 14;

/// A connected group of links, renumbered as the axes of the table.
pub(super) struct Part {
    pub(super) capacities: Vec<u64>,
    pub(super) routes: Vec<Vec<Hop>>,
    pub(super) loads: Vec<f64>,
    /// The number of each class in the whole network.
    pub(super) classes: Vec<usize>,
}

/// One term of the recursion.
struct Term {
    /// bⱼₖ ρₖ.
    rate: f64,
    /// The bandwidth on axis 0.
    shift: usize,
    /// The `(axis, bandwidth)` on the other axes.
    hops: Vec<(usize, usize)>,
    /// How many rows earlier its source lies.
    rows_back: usize,
}

impl Part {
    /// The `(class, bandwidth)` of the classes on an axis.
    pub(super) fn classes_on(&self, axis: usize) -> impl Iterator<Item = (usize, u64)> {
        self.routes.iter().enumerate().filter_map(move |(class, route)| {
            route.iter().find(|hop| hop.link == axis).map(|hop| (class, hop.bandwidth))
        })
    }

    /// The distinct bandwidths on each axis, in increasing order.
    pub(super) fn thresholds(&self) -> Vec<Vec<u64>> {
        let mut thresholds = vec![Vec::new(); self.capacities.len()];
        self.routes.iter().flatten().for_each(|hop| thresholds[hop.link].push(hop.bandwidth));
        for levels in &mut thresholds {
            levels.sort_unstable();
            levels.dedup();
        }
        thresholds
    }

    /// How many levels of the last axis the recursion reaches back over, with the current one.
    pub(super) fn depth(&self) -> u64 {
        match self.capacities.len() - 1 {
            0 => 1,
            last => self.classes_on(last).map(|(_, b)| b.saturating_add(1)).max().unwrap_or(1),
        }
    }

    /// The fate of each class, and ln G, unless `interrupt` comes first.
    pub(super) fn solve<W: Weight>(&self, interrupt: &Interrupt) -> Option<(Vec<Fate>, f64)> {
        let thresholds = self.thresholds();
        let cells = quasichain_simd::dispatch(
            #[inline(always)]
            || self.sweep::<W>(&thresholds, interrupt),
        )?;
        let strides = strides(thresholds.iter().map(|levels| levels.len() + 1));
        let fate = |route: &Vec<Hop>| {
            let tests: Vec<_> = (route.iter())
                .map(|hop| {
                    let levels = &thresholds[hop.link];
                    (strides[hop.link], levels.len() + 1, level(levels, hop.bandwidth))
                })
                .collect();
            let (mut lost, mut admitted) = (W::ZERO, W::ZERO);
            for (cell, &weight) in cells.iter().enumerate() {
                let fits = tests.iter().all(|&(stride, size, need)| cell / stride % size >= need);
                let sum = if fits { &mut admitted } else { &mut lost };
                *sum = sum.plus(weight);
            }
            let total = lost.plus(admitted);
            (!interrupt.is_due())
                .then(|| Fate { lost: lost.over(total), admitted: admitted.over(total) })
        };
        Some((self.routes.iter().map(fate).collect::<Option<_>>()?, sum(&cells).logarithm()))
    }

    fn terms(&self, axis: usize, row_strides: &[usize]) -> Vec<Term> {
        let term = |(class, bandwidth): (usize, u64)| {
            let route = self.routes[class].iter().map(|hop| (hop.link, hop.bandwidth as usize));
            let (inner, hops): (Vec<_>, Vec<_>) = route.partition(|&(axis, _)| axis == 0);
            Term {
                rate: bandwidth as f64 * self.loads[class],
                shift: inner.first().map_or(0, |&(_, bandwidth)| bandwidth),
                rows_back: hops.iter().map(|&(axis, b)| b * row_strides[axis - 1]).sum(),
                hops,
            }
        };
        self.classes_on(axis).map(term).collect()
    }

    /// Runs the recursion and sums q into cells: one for each combination of the [`level`] of
    /// the free capacity on every axis, which is all that blocking depends on.
    #[inline(always)]
    fn sweep<W: Weight>(&self, thresholds: &[Vec<u64>], interrupt: &Interrupt) -> Option<Vec<W>> {
        let sizes: Vec<usize> = self.capacities.iter().map(|&c| c as usize + 1).collect();
        let (width, axes) = (sizes[0], sizes.len());
        let row_strides = strides(sizes[1..].iter().copied());
        let cell_strides = strides(thresholds.iter().map(|levels| levels.len() + 1));
        let terms: Vec<_> = (0..axes).map(|axis| self.terms(axis, &row_strides)).collect();

        let kept = row_strides[axes.saturating_sub(2)] * self.depth() as usize;
        let mut ring = vec![W::ZERO; kept * width];
        let mut cells = vec![W::ZERO; cell_strides[axes]];
        let mut row = vec![W::ZERO; width];
        let mut used = vec![0; axes];
        let (mut slot, mut unpolled) = (0, 0);
        for _ in 0..row_strides[axes - 1] {
            unpolled += width;
            if unpolled >= POLL {
                unpolled = (!interrupt.is_due()).then_some(0)?;
            }
            row.fill(W::ZERO);
            match (1..axes).rfind(|&axis| used[axis] > 0) {
                None => first_row(&mut row, &terms[0], interrupt)?,
                Some(axis) => {
                    let share = 1.0 / used[axis] as f64;
                    for term in &terms[axis] {
                        if term.hops.iter().all(|&(axis, bandwidth)| used[axis] >= bandwidth) {
                            let wrap = if slot < term.rows_back { kept } else { 0 };
                            let source = &ring[(slot + wrap - term.rows_back) * width..][..width];
                            let factor = term.rate * share;
                            for (q, earlier) in row[term.shift..].iter_mut().zip(source) {
                                *q = q.plus(earlier.times(factor));
                            }
                        }
                    }
                }
            }
            ring[slot * width..][..width].copy_from_slice(&row);
            slot = if slot + 1 == kept { 0 } else { slot + 1 };

            let free = |axis: usize| (sizes[axis] - 1 - used[axis]) as u64;
            let cell: usize =
                (1..axes).map(|j| cell_strides[j] * level(&thresholds[j], free(j))).sum();
            let starts = thresholds[0].iter().map(|&b| width - b as usize).chain([0]);
            let mut end = width;
            for (total, start) in cells[cell..].iter_mut().zip(starts) {
                *total = total.plus(sum(&row[start..end]));
                end = start;
            }

            for axis in 1..axes {
                used[axis] += 1;
                if used[axis] < sizes[axis] {
                    break;
                }
                used[axis] = 0;
            }
        }
        Some(cells)
    }
}

/// The row where only link 0 is occupied.
fn first_row<W: Weight>(row: &mut [W], terms: &[Term], interrupt: &Interrupt) -> Option<()> {
    row[0] = W::ONE;
    for c in 1..row.len() {
        if c % POLL == 0 && interrupt.is_due() {
            return None;
        }
        for term in terms.iter().filter(|term| term.hops.is_empty() && term.shift <= c) {
            row[c] = row[c].plus(row[c - term.shift].times(term.rate / c as f64));
        }
    }
    Some(())
}

/// How many of a link's distinct bandwidths fit in `free` units.
#[inline(always)]
fn level(thresholds: &[u64], free: u64) -> usize {
    thresholds.partition_point(|&bandwidth| bandwidth <= free)
}

/// The running products of `sizes`, from 1 to the product of them all.
fn strides(sizes: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut strides = vec![1];
    sizes.for_each(|size| strides.push(strides[strides.len() - 1] * size));
    strides
}

/// A sum in four interleaved parts, whose order does not depend on the SIMD level.
#[inline(always)]
fn sum<W: Weight>(values: &[W]) -> W {
    let (chunks, rest) = values.as_chunks::<4>();
    let mut lanes = [W::ZERO; 4];
    for chunk in chunks {
        for (lane, &value) in lanes.iter_mut().zip(chunk) {
            *lane = lane.plus(value);
        }
    }
    let whole = lanes[0].plus(lanes[2]).plus(lanes[1].plus(lanes[3]));
    rest.iter().fold(whole, |total, &value| total.plus(value))
}
