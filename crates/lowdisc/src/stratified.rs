//! Latin hypercube and stratified samples.

use quasichain_simd::mix;
use rand::Rng;

use crate::unit::cell_of_digits;
use crate::{Error, PointSet, Randomization, Resample, check};

/// The most points of a sample. It leaves each stratum 19 random bits.
const MAX_POINTS: u64 = u32::MAX as u64;

/// Places points inside the strata of one coordinate.
#[derive(Clone, Copy)]
struct Jitter {
    seed: u64,
    /// Each stratum has 2^`bits` places.
    bits: u32,
    places: f64,
}

impl Jitter {
    /// With fewer than 2⁵¹ places in all, neither the division nor a user's product with the
    /// number of strata can round a point out of its stratum.
    fn new(seed: u64, strata: u64) -> Self {
        let bits = 50 - strata.ilog2();
        Self { seed, bits, places: (strata << bits) as f64 }
    }

    #[inline(always)]
    fn place(self, index: u64, stratum: u64) -> f64 {
        let place = stratum << self.bits | mix::word(self.seed, index) >> (64 - self.bits);
        (place as i64 as f64 + 0.5) / self.places
    }
}

/// A Latin hypercube sample: in each coordinate, one of the n points is uniform in each
/// interval of length 1/n, in an independent random order.
///
/// It is random already; [`Resample`] draws another. It stores 4 bytes a value.
///
/// ```
/// use quasichain_lowdisc::{LatinHypercube, PointSet};
/// use rand::SeedableRng;
///
/// let sample = LatinHypercube::new(5, 2, &mut rand_chacha::ChaCha8Rng::seed_from_u64(1))?;
/// let mut fifths = [0; 5];
/// sample.fill_cells(1, 0, 5, &mut fifths)?;
/// fifths.sort();
/// assert_eq!(fifths, [0, 1, 2, 3, 4]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LatinHypercube {
    count: usize,
    /// One permutation after another.
    strata: Vec<u32>,
    seeds: Vec<u64>,
}

impl LatinHypercube {
    /// Draws `count` points, taking two words a coordinate from `rng`.
    ///
    /// # Errors
    /// If `dimension` is not from 1 to 100,000, `count` is 0, or their product exceeds 2³⁰.
    pub fn new<R: Rng + ?Sized>(count: u64, dimension: usize, rng: &mut R) -> Result<Self, Error> {
        check::dimension(dimension, check::MAX_DIMENSION)?;
        check::point_count(count, 1, (1 << 30) / dimension as u64)?;
        Ok(Self::draw(count as usize, dimension, &mut || rng.next_u64()))
    }

    fn draw(count: usize, dimension: usize, draw: &mut dyn FnMut() -> u64) -> Self {
        let mut strata = vec![0; count * dimension];
        let shuffle = |permutation: &mut [u32]| {
            let seed = draw();
            for i in 1..count {
                permutation[i] = i as u32;
                permutation
                    .swap(i, cell_of_digits(mix::word(seed, i as u64), i as u64 + 1) as usize);
            }
            draw()
        };
        let seeds = strata.chunks_mut(count).map(shuffle).collect();
        Self { count, strata, seeds }
    }
}

impl Randomization<LatinHypercube> for Resample {
    type Output = LatinHypercube;

    fn randomize<R: Rng + ?Sized>(&self, points: &LatinHypercube, rng: &mut R) -> LatinHypercube {
        LatinHypercube::draw(points.count, points.dimension(), &mut || rng.next_u64())
    }
}

impl PointSet for LatinHypercube {
    fn dimension(&self) -> usize {
        self.seeds.len()
    }

    fn point_count(&self) -> u128 {
        self.count as u128
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let jitter = Jitter::new(self.seeds[coordinate], self.count as u64);
        let strata = &self.strata[coordinate * self.count + start as usize..];
        for ((x, &stratum), index) in out.iter_mut().zip(strata).zip(start..) {
            *x = jitter.place(index, stratum.into());
        }
        Ok(())
    }
}

/// A stratified sample: one uniform point in each box of a grid, independently.
///
/// The boxes are listed with the last coordinate changing fastest, so a point is uniform on
/// its box only, and an estimate needs all of them. It is random already; [`Resample`] draws
/// another.
///
/// ```
/// use quasichain_lowdisc::{PointSet, Stratified};
/// use rand::SeedableRng;
///
/// let sample = Stratified::new(&[2, 3], &mut rand_chacha::ChaCha8Rng::seed_from_u64(1))?;
/// let last = sample.point(5)?;
/// assert!(last[0] > 1.0 / 2.0 && last[1] > 2.0 / 3.0);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias = "jittered")]
pub struct Stratified {
    divisions: Vec<u64>,
    /// For each coordinate, how many consecutive points share a stratum.
    runs: Vec<u64>,
    seeds: Vec<u64>,
}

impl Stratified {
    /// Draws a sample with `divisions[j]` equal strata in coordinate j, taking one word a
    /// coordinate from `rng`.
    ///
    /// # Errors
    /// Unless there are 1 to 100,000 divisions, none 0, with a product below 2³².
    pub fn new<R: Rng + ?Sized>(divisions: &[u64], rng: &mut R) -> Result<Self, Error> {
        check::dimension(divisions.len(), check::MAX_DIMENSION)?;
        let (mut runs, mut count) = (vec![0; divisions.len()], 1_u64);
        for (coordinate, &strata) in divisions.iter().enumerate().rev() {
            runs[coordinate] = count;
            count = count.saturating_mul(strata);
            if !(1..=MAX_POINTS).contains(&count) {
                return Err(Error::Parameter {
                    name: "number of strata",
                    coordinate,
                    value: strata as f64,
                    requirement: "at least 1, with fewer than 2^32 boxes in all",
                });
            }
        }
        let seeds = divisions.iter().map(|_| rng.next_u64()).collect();
        Ok(Self { divisions: divisions.to_vec(), runs, seeds })
    }
}

impl Randomization<Stratified> for Resample {
    type Output = Stratified;

    fn randomize<R: Rng + ?Sized>(&self, points: &Stratified, rng: &mut R) -> Stratified {
        let mut sample = points.clone();
        sample.seeds.fill_with(|| rng.next_u64());
        sample
    }
}

impl PointSet for Stratified {
    fn dimension(&self) -> usize {
        self.divisions.len()
    }

    fn point_count(&self) -> u128 {
        (self.divisions[0] * self.runs[0]).into()
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let (strata, run) = (self.divisions[coordinate], self.runs[coordinate]);
        let jitter = Jitter::new(self.seeds[coordinate], strata);
        let (mut stratum, mut left) = (start / run % strata, run - start % run);
        for (x, index) in out.iter_mut().zip(start..) {
            *x = jitter.place(index, stratum);
            left -= 1;
            if left == 0 {
                (stratum, left) = (if stratum + 1 == strata { 0 } else { stratum + 1 }, run);
            }
        }
        Ok(())
    }
}
