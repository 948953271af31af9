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

#[doc(hidden)]
pub mod mix;
#[doc(hidden)]
pub mod sum;
mod words;
#[cfg(target_arch = "x86_64")]
mod x86;

#[doc(hidden)]
pub use words::update_by_words;

/// Runs `kernel` with the widest instruction set available.
///
/// Only code inlined into the closure benefits: mark the closure and the functions it calls
/// `#[inline(always)]`.
#[inline]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    dispatch_with(
        &(),
        &(),
        &mut (),
        #[inline(always)]
        |(), (), ()| kernel(),
    )
}

/// As [`dispatch`], with three references that reach `kernel` as arguments of the function that
/// is compiled for the instruction set.
///
/// Only of such arguments does the compiler know that they do not overlap, and that they can be
/// read at any time. It forgets both for what a closure captures, and for the arguments of an
/// inlined function. A loop that reads a captured parameter under a condition then needs a masked
/// gather, and stays scalar below AVX-512.
#[doc(hidden)]
#[inline]
pub fn dispatch_with<A: ?Sized, B: ?Sized, C: ?Sized, R>(
    parameters: &A,
    input: &B,
    output: &mut C,
    kernel: impl FnOnce(&A, &B, &mut C) -> R,
) -> R {
    #[cfg(target_arch = "x86_64")]
    return x86::dispatch_with(parameters, input, output, kernel);
    // Other targets have their vector unit in the baseline, or none.
    #[cfg(not(target_arch = "x86_64"))]
    baseline::run(parameters, input, output, kernel)
}

mod baseline {
    #[inline(never)]
    pub(crate) fn run<A: ?Sized, B: ?Sized, C: ?Sized, R>(
        parameters: &A,
        input: &B,
        output: &mut C,
        kernel: impl FnOnce(&A, &B, &mut C) -> R,
    ) -> R {
        kernel(parameters, input, output)
    }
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
