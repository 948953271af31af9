//! Finishes a sort in which every item is already near its place, without a branch on the keys.

use quasichain_simd::dispatch;

/// The farthest apart that two items in the wrong order may be.
pub(super) const MAX_REACH: usize = 24;

const LANES: usize = 16;

/// Keys with room on both sides, and the places that they sort to.
#[derive(Default)]
pub(super) struct Nearby {
    padded: Vec<f64>,
    places: Vec<u32>,
}

impl Nearby {
    /// Where to write `len` keys.
    pub(super) fn keys(&mut self, len: usize) -> &mut [f64] {
        let end = MAX_REACH + len;
        if self.padded.len() < end + MAX_REACH + LANES {
            self.padded.resize(end + MAX_REACH + LANES, f64::NEG_INFINITY);
            self.places.resize(len + LANES, 0);
        }
        self.padded[end..end + MAX_REACH + LANES].fill(f64::INFINITY);
        &mut self.padded[MAX_REACH..end]
    }

    /// The place of each of those keys in a stable sort, given that no two more than `reach`
    /// apart are in the wrong order.
    pub(super) fn places(&mut self, len: usize, reach: usize) -> &[u32] {
        let places = &mut self.places[..len.next_multiple_of(LANES)];
        dispatch(
            #[inline(always)]
            || count_inversions(&self.padded, reach.min(MAX_REACH), places),
        );
        &self.places[..len]
    }
}

/// An item moves up past each smaller key after it, and down past each greater key before it.
#[inline(always)]
fn count_inversions(padded: &[f64], reach: usize, places: &mut [u32]) {
    for (chunk, out) in places.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let first = chunk * LANES;
        let window = &padded[first..first + 2 * MAX_REACH + LANES];
        let own = &window[MAX_REACH..][..LANES];
        let mut moves = [0_i64; LANES];
        for distance in 1..reach + 1 {
            let before = &window[MAX_REACH - distance..][..LANES];
            let after = &window[MAX_REACH + distance..][..LANES];
            for lane in 0..LANES {
                let change =
                    i64::from(after[lane] < own[lane]) - i64::from(before[lane] > own[lane]);
                moves[lane] = moves[lane].wrapping_add(change);
            }
        }
        for lane in 0..LANES {
            out[lane] = ((first + lane) as u32).wrapping_add(moves[lane] as u32);
        }
    }
}
