//! The integrand of Tuffin's paper: independent truncated Poisson counts, weighted if they fit.
//!
//! Most samples may overflow some link. So the classes are drawn link by link, the tightest first,
//! and the block is packed whenever few of its samples are left.

use quasichain_chains::loss::{Network, SizeError, TruncatedPoisson};
use quasichain_chains::math::exp;
use quasichain_simd::dispatch;

use super::Sampler;
use super::draw::{Counter, GROUP, positions};
use crate::Error;
use crate::loss::integrand::{Integrand, Sums, Uniforms, sum_with};

const BLOCK: usize = 1024;
/// Packing moves values one at a time, which pays once no more than one sample in this many fits.
const SPARSE: usize = 4;

/// How one class is drawn.
struct Draw {
    counter: Counter,
    /// ln(ρ/γ), the change in the log weight for each call.
    ln_ratio: f64,
    /// The `(link, bandwidth)` of the route. It is empty if the class never fits.
    hops: Vec<(usize, i32)>,
}

/// A link that is checked, once the classes that it adds are drawn.
struct Stage {
    link: usize,
    capacity: i32,
    /// The `(class, bandwidth)` of its users.
    users: Vec<(usize, i32)>,
    /// Its classes and those of all earlier stages are this many at the start of the order.
    drawn: usize,
}

pub(super) struct Independent {
    draws: Vec<Draw>,
    stages: Vec<Stage>,
    order: Vec<usize>,
    /// The log weight of the empty state.
    ln_start: f64,
    /// Whether some class is drawn so seldom that the weights seen say nothing of the rest.
    starved: bool,
}

impl Independent {
    /// The weights are divided by exp(`ln_scale`). The `loads` (γ) have been checked.
    pub(super) fn new(
        network: &Network,
        loads: &[f64],
        sampler: Sampler,
        ln_scale: f64,
        starved: bool,
    ) -> Result<Self, Error> {
        let mut capacities = Vec::new();
        for link in network.links() {
            capacities.push(i32::try_from(link.capacity()).map_err(|_| SizeError::Capacity {
                link: link.name().into(),
                units: link.capacity(),
                limit: i32::MAX as u64,
            })?);
        }
        let mut ln_start = -ln_scale;
        let mut draws = Vec::new();
        for (class, (&rho, &gamma)) in network.loads().iter().zip(loads).enumerate() {
            let gamma = if rho > 0.0 { gamma } else { 0.0 };
            let most = network.max_calls(class) as u32;
            let law = TruncatedPoisson::new(gamma, most).expect("the loads were checked");
            ln_start += law.ln_normalization();
            let hops = network.route(class).iter().filter(|_| most > 0);
            draws.push(Draw {
                counter: Counter::new(law, sampler),
                ln_ratio: if rho > 0.0 { libm::log(rho) - libm::log(gamma) } else { 0.0 },
                hops: hops.map(|hop| (hop.link(), hop.bandwidth() as i32)).collect(),
            });
        }

        let stage = |(link, users): (usize, Vec<(usize, u64)>)| {
            let users = users.into_iter().map(|(class, b)| (class, b as i32)).collect();
            Stage { link, capacity: capacities[link], users, drawn: 0 }
        };
        let mut stages: Vec<Stage> = network.users().into_iter().enumerate().map(stage).collect();
        let pressure = |stage: &Stage| {
            let offered = stage.users.iter().map(|&(class, b)| loads[class] * f64::from(b));
            offered.sum::<f64>() / f64::from(stage.capacity.max(1))
        };
        stages.sort_by(|a, b| pressure(b).total_cmp(&pressure(a)));
        let (mut order, mut seen) = (Vec::new(), vec![false; draws.len()]);
        for stage in &mut stages {
            let classes = stage.users.iter().map(|&(class, _)| class);
            order.extend(classes.filter(|&class| !std::mem::replace(&mut seen[class], true)));
            stage.drawn = order.len();
        }
        Ok(Self { draws, stages, order, ln_start, starved })
    }
}

#[derive(Clone)]
#[repr(align(64))]
struct Column<T>([T; BLOCK]);

pub(super) struct Scratch {
    /// The uniforms of one class, and in the end the weights.
    values: Column<f64>,
    /// Negative for a sample that does not fit.
    margins: Column<i32>,
    counts: Vec<Column<i32>>,
    /// The units left on each link, or −1 if it has overflowed.
    free: Vec<Column<i32>>,
    /// The position in the block of each sample left, once it has been packed.
    origins: Vec<u16>,
    kept: Vec<u16>,
}

impl Integrand for Independent {
    const NAME: &str = "importance sampling";
    const BLOCK: usize = BLOCK;
    const DISCRETE: bool = true;
    type Scratch = Scratch;

    fn dimension(&self) -> usize {
        self.draws.len()
    }

    fn scratch(&self) -> Scratch {
        Scratch {
            values: Column([0.0; BLOCK]),
            margins: Column([0; BLOCK]),
            counts: vec![Column([0; BLOCK]); self.draws.len()],
            free: vec![Column([0; BLOCK]); self.stages.len()],
            origins: Vec::with_capacity(BLOCK),
            kept: Vec::with_capacity(BLOCK),
        }
    }

    fn add_block(&self, count: usize, fill: &mut Uniforms<'_>, s: &mut Scratch, sums: &mut Sums) {
        sums.strays += f64::from(self.starved);
        dispatch(
            #[inline(always)]
            || {
                let padded = self.draw(count, fill, s);
                self.weigh(padded, s, sums);
            },
        );
    }
}

impl Stage {
    #[inline(always)]
    fn check(&self, padded: usize, s: &mut Scratch) {
        let free = &mut s.free[self.link].0[..padded];
        free.fill(self.capacity);
        // A class alone never takes more than the capacity, so nothing wraps.
        let take = |free: i32, calls: i32, b: i32| free.wrapping_sub(calls.wrapping_mul(b)).max(-1);
        // Three classes a pass, since the loads and stores cost more than the arithmetic.
        for users in self.users.chunks(3) {
            let user = |i: usize| users.get(i).copied().unwrap_or((users[0].0, 0));
            let [a, b, c] = [0, 1, 2].map(user).map(|(k, b)| (&s.counts[k].0[..padded], b));
            for (((free, &x), &y), &z) in free.iter_mut().zip(a.0).zip(b.0).zip(c.0) {
                *free = take(take(take(*free, x, a.1), y, b.1), z, c.1);
            }
        }
        narrow(&mut s.margins.0, free, 0);
    }
}

impl Independent {
    /// Draws every class and checks every link. Returns the samples left, in whole groups.
    #[inline(always)]
    fn draw(&self, count: usize, fill: &mut Uniforms<'_>, s: &mut Scratch) -> usize {
        let (mut left, mut drawn, mut stale) = (count, 0, 0);
        let mut padded = start(left, s);
        s.origins.clear();
        for (position, stage) in self.stages.iter().enumerate() {
            for &class in &self.order[drawn..stage.drawn] {
                fill(class, &mut s.values.0[..count]);
                pack(&mut s.values.0, &s.origins);
                s.values.0[left..padded].fill(0.5);
                self.draws[class]
                    .counter
                    .sample(&s.values.0[..padded], &mut s.counts[class].0[..padded]);
            }
            drawn = stage.drawn;
            stage.check(padded, s);
            let fitting =
                s.margins.0[..padded].iter().map(|&m| u32::from(m >= 0)).sum::<u32>() as usize;
            if fitting == 0 {
                return 0;
            }
            if padded > GROUP && fitting * SPARSE <= left {
                list_fitting(&s.margins.0[..padded], &mut s.kept);
                self.order[..drawn].iter().for_each(|&class| pack(&mut s.counts[class].0, &s.kept));
                if s.origins.is_empty() {
                    s.origins.extend(&s.kept);
                } else {
                    pack(&mut s.origins, &s.kept);
                    s.origins.truncate(fitting);
                }
                (left, stale) = (fitting, position + 1);
                padded = start(left, s);
            }
        }
        for stage in &self.stages[..stale] {
            stage.check(padded, s);
        }
        padded
    }

    #[inline(always)]
    fn weigh(&self, padded: usize, s: &mut Scratch, sums: &mut Sums) {
        let (weights, margins) = (&mut s.values.0[..padded], &mut s.margins.0[..padded]);
        weights.fill(self.ln_start);
        for (draw, counts) in self.draws.iter().zip(&s.counts) {
            for (weight, &n) in weights.iter_mut().zip(&counts.0) {
                *weight += f64::from(n) * draw.ln_ratio;
            }
        }
        for (weight, &margin) in weights.iter_mut().zip(&*margins) {
            let value = exp(*weight);
            *weight = if margin < 0 { 0.0 } else { value };
        }
        sums.add_weights(weights);
        for (draw, lost) in self.draws.iter().zip(&mut sums.lost) {
            margins.fill(0);
            draw.hops.iter().for_each(|&(link, b)| narrow(margins, &s.free[link].0, b));
            *lost += sum_with(weights, margins, |w, margin| if margin < 0 { w } else { 0.0 });
        }
    }
}

/// Marks `left` samples as fitting and the rest of their last group as not, and returns its end.
#[inline(always)]
fn start(left: usize, s: &mut Scratch) -> usize {
    let padded = left.next_multiple_of(GROUP);
    s.margins.0[..left].fill(0);
    s.margins.0[left..padded].fill(-1);
    padded
}

#[inline(always)]
fn list_fitting(margins: &[i32], list: &mut Vec<u16>) {
    list.clear();
    for (group, margins) in margins.as_chunks::<GROUP>().0.iter().enumerate() {
        for i in positions(margins, |margin| margin >= 0) {
            list.push((GROUP * group + i) as u16);
        }
    }
}

/// Moves the values at the increasing `positions` to the front.
#[inline(always)]
fn pack<T: Copy>(values: &mut [T], positions: &[u16]) {
    for (to, &from) in positions.iter().enumerate() {
        values[to] = values[usize::from(from)];
    }
}

/// Makes a margin negative where fewer than `needed` units are free.
#[inline(always)]
fn narrow(margins: &mut [i32], free: &[i32], needed: i32) {
    margins.iter_mut().zip(free).for_each(|(margin, free)| *margin |= free.wrapping_sub(needed));
}
