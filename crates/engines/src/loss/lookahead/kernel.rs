//! The look-ahead integrand over a block of samples.

use quasichain_chains::loss::Network;
use quasichain_chains::math::{exp, ln};
use quasichain_simd::dispatch;

use super::rare::{Aim, UNAIMED};
use super::tables::{Odds, Step};
use crate::loss::integrand::{Integrand, LANES, Sums, Uniforms, sum_with};

const BLOCK: usize = 128;
/// The aim of a sample that has none.
const NO_LINK: usize = usize::MAX;

/// How the losses of one class are counted.
pub(super) struct Tally {
    /// The `(link, 1 / bandwidth)` of the route.
    hops: Vec<(usize, f64)>,
    /// Erlang's loss formula from `first` circuits on, ending where it is negligible.
    ///
    /// Given all other classes, this one sees a single link with room for m calls, and so loses
    /// exactly this share. That is smoother than asking whether one more call fits, but it
    /// would undo the aiming, so a rare class has no table.
    erlang: Option<Vec<f64>>,
    first: u32,
}

impl Tally {
    pub(super) fn new(network: &Network, class: usize, first: u32, rare: bool) -> Self {
        let (load, most_calls) = (network.loads()[class], network.max_calls(class) as u32);
        let formula = || {
            let (mut table, mut loss) = (Vec::new(), 1.0);
            for circuits in 0..=most_calls {
                if circuits >= first {
                    table.push(loss);
                    if loss < 1e-30 {
                        break;
                    }
                }
                loss = load * loss / (f64::from(circuits + 1) + load * loss);
            }
            table
        };
        let hops = network.route(class).iter().map(|h| (h.link(), 1.0 / h.bandwidth() as f64));
        Self { hops: hops.collect(), erlang: (!rare).then(formula), first }
    }
}

pub(super) struct Guided {
    pub(super) steps: Vec<Step>,
    /// A class on a link that is solved exactly has none.
    pub(super) tallies: Vec<Option<Tally>>,
    pub(super) capacities: Vec<u32>,
    pub(super) aims: Vec<Aim>,
    /// The weights are divided by the exponential of this.
    pub(super) ln_scale: f64,
}

pub(super) struct Scratch {
    uniforms: [f64; BLOCK],
    /// Logarithms until the last class is drawn.
    weights: [f64; BLOCK],
    values: [f64; BLOCK],
    aims: [usize; BLOCK],
    free: Vec<[u32; BLOCK]>,
    counts: Vec<[u32; BLOCK]>,
    odds: Odds,
}

impl Integrand for Guided {
    const NAME: &str = "look-ahead";
    const BLOCK: usize = BLOCK;
    const DISCRETE: bool = true;
    type Scratch = Scratch;

    fn dimension(&self) -> usize {
        self.steps.len() + usize::from(!self.aims.is_empty())
    }

    fn scratch(&self) -> Scratch {
        Scratch {
            uniforms: [0.0; BLOCK],
            weights: [0.0; BLOCK],
            values: [1.0; BLOCK],
            aims: [NO_LINK; BLOCK],
            free: vec![[0; BLOCK]; self.capacities.len()],
            counts: vec![[0; BLOCK]; self.tallies.len()],
            odds: Odds::new(&self.steps),
        }
    }

    fn add_block(&self, count: usize, fill: &mut Uniforms<'_>, s: &mut Scratch, sums: &mut Sums) {
        s.weights.fill(-self.ln_scale);
        s.free.iter_mut().zip(&self.capacities).for_each(|(free, &capacity)| free.fill(capacity));
        if !self.aims.is_empty() {
            fill(0, &mut s.uniforms[..count]);
            s.aims.iter_mut().zip(&s.uniforms[..count]).for_each(|(aim, &u)| *aim = self.aim(u));
        }
        for (step, coordinate) in self.steps.iter().zip(self.dimension() - self.steps.len()..) {
            fill(coordinate, &mut s.uniforms[..count]);
            sums.strays += dispatch(
                #[inline(always)]
                || Self::advance(step, count, s),
            );
        }
        dispatch(
            #[inline(always)]
            || self.finish(count, s, sums),
        );
    }
}

impl Guided {
    fn aim(&self, u: f64) -> usize {
        let (mut link, mut end) = (NO_LINK, UNAIMED);
        for aim in &self.aims {
            if u < end {
                break;
            }
            (link, end) = (aim.link, end + aim.share);
        }
        link
    }

    /// Sets the counts, and as `values` their reciprocal probabilities. `HOPS` is the length of a
    /// short route, or 0.
    #[inline(always)]
    fn draw<const HOPS: usize>(step: &Step, count: usize, s: &mut Scratch) {
        // In a pass of its own, this work overlaps from one sample to the next.
        let mut weighed = [None; BLOCK];
        if HOPS > 0 {
            for (i, weighed) in weighed[..count].iter_mut().enumerate() {
                if s.weights[i] > f64::NEG_INFINITY {
                    *weighed = step.weigh::<HOPS>(
                        s.aims[i],
                        #[inline(always)]
                        |link| s.free[link][i],
                    );
                }
            }
        }
        for (i, calls) in s.counts[step.class][..count].iter_mut().enumerate() {
            let free = |link: usize| s.free[link][i];
            // A sample at a dead end has weight 0, and is not drawn further.
            let drawn = if s.weights[i] == f64::NEG_INFINITY {
                None
            } else if HOPS > 0 {
                weighed[i].as_ref().and_then(
                    #[inline(always)]
                    |weighed| step.scan(s.uniforms[i], weighed),
                )
            } else {
                step.draw(s.uniforms[i], s.aims[i], free, &mut s.odds)
            };
            (*calls, s.values[i]) = match drawn {
                Some((offset, inverse)) => {
                    s.weights[i] += step.ln_terms[offset];
                    (step.counts.start() + offset as u32, inverse)
                }
                None => (0, 0.0),
            };
        }
    }

    /// Draws one class in every sample, and returns how many draws hit an end of its table.
    #[inline(always)]
    fn advance(step: &Step, count: usize, s: &mut Scratch) -> f64 {
        let (first, last) = (*step.counts.start(), *step.counts.end());
        match step.short_route() {
            Some(1) => Self::draw::<1>(step, count, s),
            Some(2) => Self::draw::<2>(step, count, s),
            Some(3) => Self::draw::<3>(step, count, s),
            _ => Self::draw::<0>(step, count, s),
        }
        let counts = &s.counts[step.class][..count];
        for (weight, &inverse) in s.weights[..count].iter_mut().zip(&s.values) {
            *weight += ln(inverse);
        }
        for stop in &step.stops {
            for (free, calls) in s.free[stop.link].iter_mut().zip(counts) {
                *free = free.wrapping_sub(calls.wrapping_mul(stop.bandwidth));
            }
        }
        let (cut_below, cut_above) = (first > 0, last < step.most_calls);
        let stray = |&&n: &&u32| (cut_below & (n == first)) | (cut_above & (n == last));
        counts.iter().filter(stray).count() as f64
    }

    #[inline(always)]
    fn finish(&self, count: usize, s: &mut Scratch, sums: &mut Sums) {
        let weights = &mut s.weights[..count.next_multiple_of(LANES)];
        if !self.aims.is_empty() {
            for (i, weight) in weights[..count].iter_mut().enumerate() {
                let (mut own, mut mixture) = (1.0, UNAIMED);
                for aim in &self.aims {
                    let height = aim.height(s.free[aim.link][i]);
                    mixture += aim.share * height;
                    if aim.link == s.aims[i] {
                        own = height;
                    }
                }
                *weight += ln(own / mixture);
            }
        }
        for weight in &mut *weights {
            *weight = exp(*weight);
        }
        weights[count..].fill(0.0);
        sums.add_weights(weights);

        let values = &mut s.values[..weights.len()];
        for ((tally, counts), lost) in self.tallies.iter().zip(&s.counts).zip(&mut sums.lost) {
            let Some(tally) = tally else { continue };
            // The whole part of each value is the number of further calls that would fit.
            values.fill(f64::MAX);
            for &(link, per_unit) in &tally.hops {
                for (room, &free) in values.iter_mut().zip(&s.free[link]) {
                    let here = (f64::from(free) + 0.5) * per_unit;
                    *room = if here < *room { here } else { *room };
                }
            }
            *lost += match &tally.erlang {
                None => sum_with(weights, values, |w, room| if room < 1.0 { w } else { 0.0 }),
                Some(erlang) => {
                    for (value, &calls) in values.iter_mut().zip(counts) {
                        let circuits = (calls + *value as u32).saturating_sub(tally.first);
                        *value = erlang[(circuits as usize).min(erlang.len() - 1)];
                    }
                    sum_with(weights, values, |w, loss| w * loss)
                }
            };
        }
    }
}
