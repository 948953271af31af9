//! The choice among x86-64 instruction sets.

use std::sync::LazyLock;

use fearless_simd::x86::{Avx2, Avx512};
use fearless_simd::{Level, Simd};

/// SSE4.2 is left out: each level is another copy of every user's model to compile.
#[derive(Clone, Copy)]
enum Choice {
    Baseline,
    Avx2(Avx2),
    Avx512(Avx512),
}

static CHOICE: LazyLock<Choice> = LazyLock::new(|| {
    let detected = Level::new();
    let avx2 = detected.as_avx2().map(Choice::Avx2);
    let best = match std::env::var("QUASICHAIN_SIMD").as_deref() {
        Ok("baseline") => None,
        Ok("avx2") => avx2,
        _ => detected.as_avx512().map(Choice::Avx512).or(avx2),
    };
    best.unwrap_or(Choice::Baseline)
});

#[inline]
pub(crate) fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    match *CHOICE {
        Choice::Baseline => kernel(),
        Choice::Avx2(token) => token.vectorize(kernel),
        Choice::Avx512(token) => token.vectorize(kernel),
    }
}

pub(crate) fn level() -> &'static str {
    match *CHOICE {
        Choice::Baseline => "baseline",
        Choice::Avx2(_) => "avx2",
        Choice::Avx512(_) => "avx512",
    }
}

#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing and cannot fault,
    // whatever the address.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(address) }
}
