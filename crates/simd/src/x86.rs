//! The choice among x86-64 instruction sets.

use std::sync::LazyLock;

/// Declares an instruction set. One list of features serves both to compile for it and to detect
/// it, so holding a value of the type proves that its code can run.
macro_rules! instruction_set {
    ($module:ident: $($feature:tt),*) => {
        mod $module {
            #[derive(Clone, Copy)]
            pub(super) struct Detected(());

            impl Detected {
                pub(super) fn new() -> Option<Self> {
                    ($(is_x86_feature_detected!($feature))&&*).then_some(Self(()))
                }

                #[inline(always)]
                #[allow(unsafe_code)]
                pub(super) fn run<A: ?Sized, B: ?Sized, C: ?Sized, R>(
                    self,
                    parameters: &A,
                    input: &B,
                    output: &mut C,
                    kernel: impl FnOnce(&A, &B, &mut C) -> R,
                ) -> R {
                    // SAFETY: `self` exists only if the processor has every feature of `run`.
                    unsafe { run(parameters, input, output, kernel) }
                }
            }

            #[inline(never)]
            $(#[target_feature(enable = $feature)])*
            fn run<A: ?Sized, B: ?Sized, C: ?Sized, R>(
                parameters: &A,
                input: &B,
                output: &mut C,
                kernel: impl FnOnce(&A, &B, &mut C) -> R,
            ) -> R {
                kernel(parameters, input, output)
            }
        }
    };
}

instruction_set!(avx2: "avx2", "bmi1", "bmi2", "f16c", "fma", "lzcnt", "movbe", "popcnt");
// VBMI2 leaves out the processors before Ice Lake, which slow their clocks for wide vectors.
instruction_set!(avx512: "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl", "avx512bitalg",
    "avx512ifma", "avx512vbmi", "avx512vbmi2", "avx512vpopcntdq", "gfni",
    "avx2", "bmi1", "bmi2", "f16c", "fma", "lzcnt", "movbe", "popcnt");

/// SSE4.2 is left out: each level is another copy of every user's model to compile.
#[derive(Clone, Copy)]
enum Choice {
    Baseline,
    Avx2(avx2::Detected),
    Avx512(avx512::Detected),
}

static CHOICE: LazyLock<Choice> = LazyLock::new(|| {
    let avx2 = avx2::Detected::new().map(Choice::Avx2);
    let best = match std::env::var("QUASICHAIN_SIMD").as_deref() {
        Ok("baseline") => None,
        Ok("avx2") => avx2,
        _ => avx512::Detected::new().map(Choice::Avx512).or(avx2),
    };
    best.unwrap_or(Choice::Baseline)
});

#[inline]
pub(crate) fn dispatch_with<A: ?Sized, B: ?Sized, C: ?Sized, R>(
    parameters: &A,
    input: &B,
    output: &mut C,
    kernel: impl FnOnce(&A, &B, &mut C) -> R,
) -> R {
    match *CHOICE {
        Choice::Baseline => crate::baseline::run(parameters, input, output, kernel),
        Choice::Avx2(set) => set.run(parameters, input, output, kernel),
        Choice::Avx512(set) => set.run(parameters, input, output, kernel),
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
