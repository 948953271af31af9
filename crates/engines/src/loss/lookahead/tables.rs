//! The law of one class given the capacity left, and the tables behind it.

use std::ops::RangeInclusive;

use quasichain_chains::loss::Network;
use quasichain_chains::math::exp;

/// Counts are weighed this many at a time.
pub(super) const CHUNK: usize = 8;
/// The most counts that are searched one by one.
const SHORT: usize = 64;
/// If the logarithms of a step's factors span less than this, their product cannot underflow.
const LINEAR_SPAN: f64 = 650.0;

/// A function of the free capacity c, laid out so that c, c − b, c − 2b, … are adjacent.
pub(super) struct Table {
    values: Vec<f64>,
    /// The largest c.
    top: u32,
    bandwidth: u32,
    /// The entries for each remainder of `top` − c.
    stride: usize,
}

impl Table {
    /// The number of entries for lookups that start within `starts` and read `width` values.
    pub(super) fn size(
        starts: &RangeInclusive<u32>,
        bandwidth: u32,
        width: usize,
    ) -> (usize, usize) {
        let span = starts.end().saturating_sub(*starts.start());
        (bandwidth.min(span + 1) as usize, (span / bandwidth) as usize + width)
    }

    /// Tabulates `ln_value`. Below c = 0, where nothing fits, the value is 0.
    pub(super) fn new(
        starts: &RangeInclusive<u32>,
        bandwidth: u32,
        width: usize,
        ln_value: impl Fn(usize) -> f64,
    ) -> Self {
        let (top, (rows, stride)) = (*starts.end(), Self::size(starts, bandwidth, width));
        let entry = |at: usize| {
            let below = at / stride + at % stride * bandwidth as usize;
            (top as usize).checked_sub(below).map_or(f64::NEG_INFINITY, &ln_value)
        };
        Self { values: (0..rows * stride).map(entry).collect(), top, bandwidth, stride }
    }

    #[inline(always)]
    fn row(&self, free: u32, width: usize) -> &[f64] {
        let below = self.top - free;
        let start = match self.bandwidth {
            1 => below as usize,
            b => (below % b) as usize * self.stride + (below / b) as usize,
        };
        &self.values[start..][..width]
    }
}

/// One link of a class's route.
pub(super) struct Stop {
    pub(super) link: usize,
    pub(super) bandwidth: u32,
    /// The weight of the ways in which the later classes fit in what is left.
    pub(super) fitting: Table,
    /// The weight of the ways in which they fill it, if the link is ever aimed at.
    pub(super) filling: Option<Table>,
}

/// The draw of one class.
pub(super) struct Step {
    pub(super) class: usize,
    /// The counts that can be drawn.
    pub(super) counts: RangeInclusive<u32>,
    /// The most that would fit in the empty network.
    pub(super) most_calls: u32,
    /// ln(ρⁿ/n!) for those counts.
    pub(super) ln_terms: Vec<f64>,
    pub(super) stops: Vec<Stop>,
    /// The same terms up to a factor, padded with zeros to whole chunks.
    terms: Vec<f64>,
    /// Whether `terms` and the tables hold the values themselves, or their logarithms.
    linear: bool,
}

/// The factors of each link in one sample, and the total of their products in several parts.
#[derive(Clone, Copy)]
pub(super) struct Weighed<'a, const HOPS: usize> {
    rows: [&'a [f64]; HOPS],
    sums: [f64; CHUNK],
}

/// Buffers for [`Step::draw`].
pub(super) struct Odds {
    chunks: Vec<[f64; CHUNK]>,
    before: Vec<f64>,
}

impl Odds {
    pub(super) fn new(steps: &[Step]) -> Self {
        let chunks = steps.iter().map(|step| step.terms.len() / CHUNK).max().unwrap_or(0);
        Self { chunks: vec![[0.0; CHUNK]; chunks], before: vec![0.0; chunks] }
    }
}

impl Step {
    pub(super) fn new(
        network: &Network,
        class: usize,
        counts: RangeInclusive<u32>,
        mut stops: Vec<Stop>,
    ) -> Self {
        let ln_load = libm::log(network.loads()[class]);
        let ln_term = |n: u32| f64::from(n) * ln_load - libm::lgamma(f64::from(n) + 1.0);
        let ln_terms: Vec<f64> = counts.clone().map(ln_term).collect();
        let mut terms = ln_terms.clone();
        terms.resize(terms.len().next_multiple_of(CHUNK), f64::NEG_INFINITY);

        let mut span = normalize(&mut terms);
        for stop in &mut stops {
            let filling = stop.filling.as_mut().map_or(0.0, |table| normalize(&mut table.values));
            span += normalize(&mut stop.fitting.values).max(filling);
        }
        let linear = span < LINEAR_SPAN;
        if linear {
            let tables =
                stops.iter_mut().flat_map(|s| s.filling.iter_mut().chain([&mut s.fitting]));
            let values = tables.flat_map(|table| &mut table.values).chain(&mut terms);
            values.for_each(|value| *value = exp(*value));
        }
        Self {
            class,
            counts,
            most_calls: network.max_calls(class) as u32,
            ln_terms,
            stops,
            terms,
            linear,
        }
    }

    /// The factors of one link for each count, unless not even the least count fits.
    #[inline(always)]
    fn factors<'a>(&self, stop: &'a Stop, aim: usize, free: u32) -> Option<&'a [f64]> {
        let table = stop.filling.as_ref().filter(|_| stop.link == aim).unwrap_or(&stop.fitting);
        Some(table.row(free.checked_sub(self.counts.start() * stop.bandwidth)?, self.terms.len()))
    }

    /// The length of the route, if [`weigh`](Self::weigh) and [`scan`](Self::scan) suit this step.
    pub(super) fn short_route(&self) -> Option<usize> {
        (self.linear && self.terms.len() <= SHORT).then_some(self.stops.len())
    }

    /// The first half of [`draw`](Self::draw) for a few counts on `HOPS` links.
    #[inline(always)]
    pub(super) fn weigh<const HOPS: usize>(
        &self,
        aim: usize,
        free: impl Fn(usize) -> u32,
    ) -> Option<Weighed<'_, HOPS>> {
        let mut rows = [&self.terms[..]; HOPS];
        for (row, stop) in rows.iter_mut().zip(&self.stops[..HOPS]) {
            *row = self.factors(stop, aim, free(stop.link))?;
        }
        let mut sums = [0.0; CHUNK];
        for (chunk, &terms) in self.terms.as_chunks::<CHUNK>().0.iter().enumerate() {
            let mut product = terms;
            for row in rows {
                product = lanewise(&product, &row.as_chunks().0[chunk], |a, b| a * b);
            }
            sums = lanewise(&sums, &product, |a, b| a + b);
        }
        Some(Weighed { rows, sums })
    }

    /// The second half. Forming the first products again is quicker than storing them all.
    #[inline(always)]
    pub(super) fn scan<const HOPS: usize>(
        &self,
        u: f64,
        weighed: &Weighed<'_, HOPS>,
    ) -> Option<(usize, f64)> {
        let total = chunk_sum(&weighed.sums);
        let (target, mut sum) = (u * total, 0.0);
        for (offset, &term) in self.terms.iter().enumerate() {
            let odds = weighed.rows.iter().fold(term, |odds, row| odds * row[offset]);
            sum += odds;
            if sum > target {
                return Some((offset, total / odds));
            }
        }
        None
    }

    /// Draws a count by inversion, in proportion to ρⁿ/n! times the tables of the route, using
    /// the `filling` table on the link `aim`. Returns the count, as an offset in `counts`, and
    /// the reciprocal of its probability; or `None` at a dead end.
    #[inline(always)]
    pub(super) fn draw(
        &self,
        u: f64,
        aim: usize,
        free: impl Fn(usize) -> u32,
        odds: &mut Odds,
    ) -> Option<(usize, f64)> {
        let terms = self.terms.as_chunks::<CHUNK>().0;
        let (chunks, before) = (&mut odds.chunks[..terms.len()], &mut odds.before[..terms.len()]);
        for (position, stop) in self.stops.iter().enumerate() {
            let factors = self.factors(stop, aim, free(stop.link))?.as_chunks().0;
            for ((chunk, terms), factors) in chunks.iter_mut().zip(terms).zip(factors) {
                let so_far = if position == 0 { *terms } else { *chunk };
                *chunk = if self.linear {
                    lanewise(&so_far, factors, |a, b| a * b)
                } else {
                    lanewise(&so_far, factors, |a, b| a + b)
                };
            }
        }
        if !self.linear {
            exponentiate(chunks)?;
        }

        let mut total = 0.0;
        for (before, p) in before.iter_mut().zip(&*chunks) {
            *before = total;
            total += chunk_sum(p);
        }
        let target = u * total;
        let chunk = before.partition_point(|&sum| sum <= target).saturating_sub(1);
        let (mut sum, mut lane) = (before[chunk], 0);
        for p in &chunks[chunk][..CHUNK - 1] {
            sum += p;
            lane += usize::from(sum <= target);
        }
        let chosen = chunks[chunk][lane];
        (chosen > 0.0).then(|| (chunk * CHUNK + lane, total / chosen))
    }
}

#[inline(always)]
fn chunk_sum(p: &[f64; CHUNK]) -> f64 {
    ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7]))
}

#[inline(always)]
fn lanewise(a: &[f64; CHUNK], b: &[f64; CHUNK], f: impl Fn(f64, f64) -> f64) -> [f64; CHUNK] {
    let mut result = [0.0; CHUNK];
    for lane in 0..CHUNK {
        result[lane] = f(a[lane], b[lane]);
    }
    result
}

/// Turns logarithms into values whose largest is 1, unless all the values are 0.
#[inline(always)]
fn exponentiate(chunks: &mut [[f64; CHUNK]]) -> Option<()> {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let mut lanes = [f64::NEG_INFINITY; CHUNK];
    for chunk in &*chunks {
        lanes = lanewise(&lanes, chunk, larger);
    }
    let largest = lanes.into_iter().fold(f64::NEG_INFINITY, larger);
    if largest == f64::NEG_INFINITY {
        return None;
    }
    for value in chunks.as_flattened_mut() {
        *value = exp(*value - largest);
    }
    Some(())
}

/// Shifts logarithms so that the largest is 0, and returns the span of the finite ones.
fn normalize(values: &mut [f64]) -> f64 {
    let finite = values.iter().filter(|value| value.is_finite());
    let Some((least, most)) = finite.map(|&v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    else {
        return 0.0;
    };
    values.iter_mut().for_each(|value| *value -= most);
    most - least
}
