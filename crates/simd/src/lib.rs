//! Run-time SIMD dispatch, shared by the quasichain crates.
//!
//! [`dispatch`] compiles a closure once for each instruction set and runs the widest that
//! the processor has, so plain loops vectorize in an ordinary release build.
//!
//! ```
//! let mut values = vec![1.5_f64; 100];
//! quasichain_simd::dispatch(
//!     #[inline(always)]
//!     || values.iter_mut().for_each(|x| *x *= 2.0),
//! );
//! assert_eq!(values[99], 3.0);
//! ```
//!
//! The environment variable `QUASICHAIN_SIMD` caps the level at `baseline` or `avx2`. It is
//! read once. Every level gives the same bits, so it serves only to check that claim and to
//! measure what a narrower processor would do. Any other value sets no cap.

#[cfg(target_arch = "x86_64")]
mod x86;

/// Runs `kernel` with the widest instruction set available.
///
/// Only code inlined into the closure benefits: mark the closure and the functions it calls
/// `#[inline(always)]`.
#[inline]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    return x86::dispatch(kernel);
    // Other targets have their vector unit in the baseline, or none.
    #[cfg(not(target_arch = "x86_64"))]
    kernel()
}

/// Hints that the memory at `address` will soon be used. The address need not be valid.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    x86::prefetch(address.cast());
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// The level that [`dispatch`] uses: `baseline`, `avx2` or `avx512`.
pub fn level() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    return x86::level();
    #[cfg(not(target_arch = "x86_64"))]
    "baseline"
}
