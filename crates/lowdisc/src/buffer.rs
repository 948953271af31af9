//! Allocation of large results.

use crate::Error;

/// A vector of zeros, or an error where `vec!` would abort.
pub(crate) fn zeros(values: u128) -> Result<Vec<f64>, Error> {
    let length = usize::try_from(values).map_err(|_| Error::Memory { values })?;
    // Only a probe: `vec!` gets zeroed pages from the system without writing to them.
    let mut probe = Vec::<f64>::new();
    probe.try_reserve_exact(length).map_err(|_| Error::Memory { values })?;
    drop(std::hint::black_box(probe));
    #[allow(unused_mut, reason = "only Linux takes advice")]
    let mut buffer = vec![0.0; length];
    #[cfg(all(target_os = "linux", not(miri)))]
    ask_for_huge_pages(&mut buffer);
    Ok(buffer)
}

/// Faulting in a large buffer 4 KiB at a time takes several times as long as filling it.
#[cfg(all(target_os = "linux", not(miri)))]
#[expect(unsafe_code, reason = "the standard library has no madvise")]
fn ask_for_huge_pages(buffer: &mut [f64]) {
    const HUGE_PAGE: usize = 2 << 20;
    let unaligned = buffer.as_ptr().align_offset(HUGE_PAGE);
    let Some(aligned) = buffer.get_mut(unaligned..) else { return };
    let bytes = size_of_val(aligned) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range is whole pages inside `buffer`, which is borrowed exclusively. This
        // advice changes only how they are backed, never their contents, so a refusal is harmless.
        unsafe { libc::madvise(aligned.as_mut_ptr().cast(), bytes, libc::MADV_HUGEPAGE) };
    }
}
