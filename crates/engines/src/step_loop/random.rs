//! Independent uniforms.

use quasichain_lowdisc::digits_to_open_f64;
use rand::Rng;

use super::{Demand, Supply};
use crate::Error;
use crate::run::Stream;

/// Fills `out` with independent uniforms strictly inside (0, 1).
pub(crate) fn fill_uniforms(stream: &mut Stream, out: &mut [f64]) {
    let mut words = [[0_u8; 8]; 128];
    for out in out.chunks_mut(words.len()) {
        stream.fill_bytes(words[..out.len()].as_flattened_mut());
        quasichain_simd::dispatch_with(
            &(),
            &words,
            out,
            #[inline(always)]
            |(), words, out| {
                for (uniform, word) in out.iter_mut().zip(words) {
                    *uniform = digits_to_open_f64(u64::from_le_bytes(*word));
                }
            },
        );
    }
}

/// The supply of plain Monte Carlo.
pub(crate) struct Independent<'a> {
    stream: &'a mut Stream,
    width: usize,
    rows: Vec<f64>,
}

impl<'a> Independent<'a> {
    pub(crate) fn new(stream: &'a mut Stream) -> Self {
        Self { stream, width: 0, rows: Vec::new() }
    }
}

impl Supply for Independent<'_> {
    fn begin(&mut self, demand: Demand<'_>) -> Result<(), Error> {
        self.width = demand.width;
        Ok(())
    }

    fn block(&mut self, _: usize, count: usize) -> Result<&[f64], Error> {
        self.rows.resize(count * self.width, 0.0);
        fill_uniforms(self.stream, &mut self.rows);
        Ok(&self.rows)
    }
}
