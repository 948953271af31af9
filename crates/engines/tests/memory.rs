//! The heap that Array-RQMC needs. An allocator serves a whole program, so this is its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use quasichain_chains::compiled::{BlockStep, Builder};
use quasichain_engines::discrete::Measure;
use quasichain_engines::math::exponential_quantile;
use quasichain_engines::{ArrayRqmc, Model, Plan, Shape, Sort};

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

/// Counts the bytes in use. It has the default `realloc`, so a growing buffer counts twice.
struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[expect(unsafe_code, reason = "an allocator cannot be written without it")]
// SAFETY: every request goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the pointer came from `System.alloc` above, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The wait in an M/M/1 queue, with steps that alternate between a service and an arrival.
struct Queue;

impl Model for Queue {
    type State = f64;

    fn shape(&self) -> Shape {
        Shape::steps(20)
    }

    fn initial(&self, _: &[f64]) -> f64 {
        0.0
    }

    #[inline(always)]
    fn advance(&self, step: usize, wait: &mut f64, u: &[f64]) {
        let scale = if step % 2 == 1 { 0.8 } else { -1.0 };
        *wait = (*wait + scale * exponential_quantile(u[0])).max(0.0);
    }

    fn cost(&self, _: usize, wait: &f64, _: usize) -> f64 {
        *wait
    }

    fn key(&self, _: usize, wait: &f64, _: usize) -> f64 {
        *wait
    }
}

/// One test, since the count of bytes is the whole program's.
#[test]
fn memory_is_in_proportion_to_the_chains() {
    a_running_replicate_takes_at_most_40_bytes_a_chain();
    let [short, long] = [1.0, 20.0].map(bytes_of_a_compiled_chain);
    assert!(short < 600.0 && long < 1.05 * short, "{short}, {long}");
}

/// With eight counts, whose states never recur.
fn bytes_of_a_compiled_chain(time: f64) -> f64 {
    const CHAINS: u64 = 1 << 12;
    let mut network = Builder::ctmc();
    let counts = ["a", "b", "c", "d", "e", "f", "g", "h"].map(|name| network.species(name, 0));
    counts.iter().for_each(|&count| _ = network.reaction(5.0, [], [count]));
    let chain = network.build().unwrap();
    let measure = Measure::instantaneous(time, [chain.reward(counts[0]).unwrap()]);
    let model = BlockStep::new(&chain, &[measure]).unwrap().unwrap();
    let before = LIVE.load(Relaxed);
    PEAK.store(before, Relaxed);
    ArrayRqmc::new().run(&model, &Plan::new(CHAINS).replicates(2).threads(1)).unwrap();
    (PEAK.load(Relaxed) - before) as f64 / CHAINS as f64
}

fn a_running_replicate_takes_at_most_40_bytes_a_chain() {
    const CHAINS: u64 = 1 << 18;
    for (sort, threads) in [(Sort::default(), 1), (Sort::batch(), 1), (Sort::default(), 2)] {
        let before = LIVE.load(Relaxed);
        PEAK.store(before, Relaxed);
        // More replicates than threads, since finished ones must give their memory back.
        let plan = Plan::new(CHAINS).replicates(4).threads(threads);
        ArrayRqmc::new().sort(sort.clone()).run(&Queue, &plan).unwrap();
        let bytes = (PEAK.load(Relaxed) - before) as f64 / (CHAINS as f64 * threads as f64);
        println!("{sort:?} on {threads}: {bytes:.1} bytes a chain");
        assert!((4.0..=40.0).contains(&bytes), "{sort:?} on {threads}: {bytes} bytes a chain");
    }
}
