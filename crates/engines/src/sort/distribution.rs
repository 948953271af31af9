//! The stable sort on one key that every other sort is built from.
//!
//! A large array is dealt into buckets on a scale fitted to a sample of its keys. If the keys
//! are small integers, that is a counting sort and nothing is left to do. Otherwise pieces that
//! fit the cache are dealt again, into as many buckets as items, and a branch-free pass puts
//! neighbours right. Crowded buckets recurse to a fixed depth and then go to a comparison sort,
//! so no input takes more than O(n log n).

use std::cmp::Ordering;

use super::deal::{buckets, carry, carry_all, deal, tally};
use super::nearby::{MAX_REACH, Nearby};
use super::scale::{self, Linear, Logarithmic, MAX_BUCKETS};
use crate::Error;

/// Writes the keys of some items. They are never NaN.
pub(super) type Keys<'a, T> = dyn FnMut(&[T], &mut [f64]) -> Result<(), Error> + 'a;

/// How well to sort.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Precision {
    Exact,
    /// Into about this many buckets, of which only the crowded ones and the tails are sorted.
    Buckets(usize),
}

/// Which of the two slices holds the result.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Items,
    Spare,
}

/// The longest piece that is sorted in cache.
const PIECE: usize = 2048;
const MAX_DEPTH: usize = 6;

/// The buffers of the sort.
#[derive(Default)]
pub(super) struct Sorter {
    keys: Vec<f64>,
    codes: Vec<u16>,
    /// Bucket counts, one vector for each level of the recursion that is not in use.
    idle_counts: Vec<Vec<u32>>,
    nearby: Nearby,
}

impl Sorter {
    /// Sorts `items`, with `spare`, which is at least as long, as working space.
    pub(super) fn sort_in_place<T: Clone>(
        &mut self,
        items: &mut [T],
        spare: &mut [T],
        keys: &mut Keys<'_, T>,
        precision: Precision,
        depth: usize,
    ) -> Result<(), Error> {
        let spare = &mut spare[..items.len()];
        if self.sort(items, spare, keys, precision, depth)? == Side::Spare {
            carry_all(spare, items);
        }
        Ok(())
    }

    /// Sorts `items` into whichever of the two equally long slices is cheaper.
    pub(super) fn sort<T: Clone>(
        &mut self,
        items: &mut [T],
        spare: &mut [T],
        keys: &mut Keys<'_, T>,
        precision: Precision,
        depth: usize,
    ) -> Result<Side, Error> {
        if items.len() < 2 {
            return Ok(Side::Items);
        }
        if items.len() <= MAX_REACH + 1 {
            self.settle(items, spare, keys, items.len() - 1)?;
            return Ok(Side::Spare);
        }
        if depth >= MAX_DEPTH {
            return self.by_comparison(items, spare, keys);
        }
        if self.codes.len() < items.len() {
            self.codes.resize(items.len(), 0);
            self.keys.resize(items.len().min(PIECE), 0.0);
        }
        let mut counts = self.idle_counts.pop().unwrap_or_default();
        let side = if items.len() <= PIECE {
            self.sort_piece(items, spare, keys, precision, depth, &mut counts)
        } else {
            self.sort_large(items, spare, keys, precision, depth, &mut counts)
        };
        self.idle_counts.push(counts);
        side
    }

    fn sort_piece<T: Clone>(
        &mut self,
        items: &mut [T],
        spare: &mut [T],
        keys: &mut Keys<'_, T>,
        precision: Precision,
        depth: usize,
        counts: &mut Vec<u32>,
    ) -> Result<Side, Error> {
        let len = items.len();
        keys(items, &mut self.keys[..len])?;
        let (low, high) = scale::range(&self.keys[..len]);
        if low == high {
            return Ok(Side::Items);
        }
        let Some(scale) = Linear::new(low, high, len) else {
            return self.by_comparison(items, spare, keys);
        };
        let codes = &mut self.codes[..len];
        scale.classify(&self.keys[..len], codes);
        counts.clear();
        counts.resize(len, 0);
        tally(codes, counts);
        let mut fullest = deal(items, spare, codes, counts);

        if fullest > MAX_REACH / 2 {
            fullest = 0;
            for bucket in buckets(counts) {
                if bucket.len() > MAX_REACH / 2 {
                    self.sort_in_place(&mut spare[bucket], items, keys, precision, depth + 1)?;
                } else {
                    fullest = fullest.max(bucket.len());
                }
            }
        }
        if precision != Precision::Exact || fullest < 2 {
            return Ok(Side::Spare);
        }
        self.settle(spare, items, keys, fullest - 1)?;
        Ok(Side::Items)
    }

    fn sort_large<T: Clone>(
        &mut self,
        items: &mut [T],
        spare: &mut [T],
        keys: &mut Keys<'_, T>,
        precision: Precision,
        depth: usize,
        counts: &mut Vec<u32>,
    ) -> Result<Side, Error> {
        let len = items.len();
        let mut sample = self.sample(items, keys)?;
        if sample.first() == sample.last() && self.all_equal(items, keys)? {
            return Ok(Side::Items);
        }
        let wanted = match precision {
            Precision::Exact => (len / 256).min(4096),
            Precision::Buckets(buckets) => buckets.min(len),
        };
        let integers = Linear::for_integers(&sample, (len / 2).min(MAX_BUCKETS));
        let logarithmic = Logarithmic::fit(&mut sample, wanted);
        counts.clear();
        counts.resize(integers.map_or(logarithmic.buckets(), |scale| scale.buckets()), 0);
        let mut counted = integers.is_some();
        for (items, codes) in items.chunks(PIECE).zip(self.codes[..len].chunks_mut(PIECE)) {
            let block = &mut self.keys[..items.len()];
            keys(items, block)?;
            match integers {
                Some(scale) => scale.classify(block, codes),
                None => logarithmic.classify(block, codes),
            }
            counted = counted && scale::all_integers(block);
            tally(codes, counts);
        }
        deal(items, spare, &self.codes[..len], counts);

        let last = counts.len() - 1;
        let tied = integers.is_none().then(|| logarithmic.centre_bucket());
        let crowded = match precision {
            _ if counted => usize::MAX,
            Precision::Exact => 1,
            Precision::Buckets(_) => 8 * (len / wanted).max(4),
        };
        for (number, bucket) in buckets(counts).enumerate() {
            // Past the range of the scale, a bucket can be of any width.
            let tail = number == 0 || number == last;
            if (tail || bucket.len() > crowded) && Some(number) != tied {
                self.sort_in_place(&mut spare[bucket], items, keys, Precision::Exact, depth + 1)?;
            }
        }
        Ok(Side::Spare)
    }

    /// The finite keys of some items spread over the slice, in order.
    fn sample<T: Clone>(&mut self, items: &[T], keys: &mut Keys<'_, T>) -> Result<Vec<f64>, Error> {
        // Golden-ratio steps, since an even stride would pick chains that drew like uniforms.
        let at = |i: u32| (u64::from(i.wrapping_mul(0x9E37_79B9)) * items.len() as u64) >> 32;
        let count = (items.len() / 128).clamp(32, 256);
        let picked: Vec<T> = (0..count as u32).map(|i| items[at(i) as usize].clone()).collect();
        let mut sample = vec![0.0; count];
        keys(&picked, &mut sample)?;
        sample.retain(|key| key.is_finite());
        sample.sort_unstable_by(f64::total_cmp);
        Ok(sample)
    }

    fn all_equal<T>(&mut self, items: &[T], keys: &mut Keys<'_, T>) -> Result<bool, Error> {
        let mut first = None;
        for items in items.chunks(PIECE) {
            let block = &mut self.keys[..items.len()];
            keys(items, block)?;
            let (low, high) = scale::range(block);
            if low != high || *first.get_or_insert(low) != low {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Sorts `from` into `to`, where no two items more than `reach` apart are out of order.
    fn settle<T: Clone>(
        &mut self,
        from: &mut [T],
        to: &mut [T],
        keys: &mut Keys<'_, T>,
        reach: usize,
    ) -> Result<(), Error> {
        keys(from, self.nearby.keys(from.len()))?;
        for (&place, item) in self.nearby.places(from.len(), reach).iter().zip(from) {
            // Out of range only if a model gives one state different keys on different calls.
            if let Some(slot) = to.get_mut(place as usize) {
                carry(item, slot);
            }
        }
        Ok(())
    }

    fn by_comparison<T: Clone>(
        &mut self,
        items: &mut [T],
        spare: &mut [T],
        keys: &mut Keys<'_, T>,
    ) -> Result<Side, Error> {
        let mut all = vec![0.0; items.len()];
        for (items, block) in items.chunks(PIECE).zip(all.chunks_mut(PIECE)) {
            keys(items, block)?;
        }
        for (slot, index) in spare.iter_mut().zip(order_by_comparison(&all)) {
            carry(&mut items[index as usize], slot);
        }
        Ok(Side::Spare)
    }
}

fn order_by_comparison(keys: &[f64]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..keys.len() as u32).collect();
    order.sort_unstable_by(|&a, &b| compare(keys, a, b));
    order
}

/// Orders indices by key, and equal keys by index.
fn compare(keys: &[f64], a: u32, b: u32) -> Ordering {
    // Adding zero makes the two zeros equal.
    (keys[a as usize] + 0.0).total_cmp(&(keys[b as usize] + 0.0)).then(a.cmp(&b))
}
