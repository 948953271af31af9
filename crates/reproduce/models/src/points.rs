//! The point sets of the experiments, and independent points to put in their place.

use quasichain_engines::{Points, SortedQmc};
use quasichain_lowdisc::rand::Rng;
use quasichain_lowdisc::{
    Baker, DigitalNet, DigitalShift, Error, Lattice, Niederreiter, PointSet, RandomShift,
    Randomization, digits_to_open_f64,
};
use quasichain_simd::{dispatch, mix};

fn korobov(multiplier: u64) -> impl Fn(u64, usize) -> Result<Lattice, Error> {
    move |count, dimension| Lattice::korobov(count, multiplier, dimension)
}

/// A Korobov lattice with a random shift.
pub fn shifted_korobov(multiplier: u64) -> Points {
    Points::custom(korobov(multiplier), RandomShift)
}

/// A Korobov lattice with a random shift and the baker's transform.
pub fn folded_korobov(multiplier: u64) -> Points {
    Points::custom(korobov(multiplier), Baker(RandomShift))
}

/// Niederreiter points with a digital shift.
pub fn shifted_niederreiter() -> Points {
    Points::custom(|_, dimension| Niederreiter::new(dimension).map(DigitalNet::from), DigitalShift)
}

/// Independent points for Array-RQMC. The lattice only matches them with the chains, by its first
/// coordinate i/n.
pub fn independent() -> Points {
    Points::custom(korobov(1), Redraw)
}

/// Gives the sorted method independent uniforms, for a model with this many keys and uniforms.
pub fn with_independent(
    engine: SortedQmc,
    keys: usize,
    uniforms: usize,
    seed: u64,
) -> Result<SortedQmc, Error> {
    Ok(engine.sequence(Independent { keys: Some(Niederreiter::new(keys)?), uniforms, seed }))
}

/// Independent uniforms, after the coordinates that match the points with the chains.
struct Independent {
    keys: Option<Niederreiter>,
    uniforms: usize,
    seed: u64,
}

impl PointSet for Independent {
    fn dimension(&self) -> usize {
        self.keys.as_ref().map_or(0, PointSet::dimension) + self.uniforms
    }

    fn point_count(&self) -> u128 {
        1 << 48
    }

    fn base(&self) -> Option<u32> {
        self.keys.as_ref()?.base()
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        if let Some(keys) = self.keys.as_ref().filter(|keys| coordinate < keys.dimension()) {
            return keys.fill_coordinate(coordinate, start, out);
        }
        let seed = mix::word(self.seed, coordinate as u64);
        dispatch(
            #[inline(always)]
            || fill(seed, start, out),
        );
        Ok(())
    }
}

#[inline(always)]
fn fill(seed: u64, start: u64, out: &mut [f64]) {
    for (offset, uniform) in out.iter_mut().enumerate() {
        *uniform = digits_to_open_f64(mix::word(seed, start + offset as u64));
    }
}

/// The randomization that keeps nothing of the points.
struct Redraw;

impl<P: PointSet> Randomization<P> for Redraw {
    type Output = Independent;

    fn randomize<R: Rng + ?Sized>(&self, points: &P, rng: &mut R) -> Independent {
        Independent { keys: None, uniforms: points.dimension(), seed: rng.next_u64() }
    }
}
