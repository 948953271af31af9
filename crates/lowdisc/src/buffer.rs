//! Allocation of large results.

use crate::Error;

/// An empty vector with room for `values`, or an error where `Vec::with_capacity` would abort.
pub(crate) fn with_capacity(values: u128) -> Result<Vec<f64>, Error> {
    let length = usize::try_from(values).map_err(|_| Error::OutOfMemory { values })?;
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(length).map_err(|_| Error::OutOfMemory { values })?;
    #[cfg(all(target_os = "linux", not(miri)))]
    ask_for_huge_pages(buffer.spare_capacity_mut());
    Ok(buffer)
}

/// Faulting in a large buffer 4 KiB at a time takes several times as long as filling it.
#[cfg(all(target_os = "linux", not(miri)))]
#[expect(unsafe_code, reason = "the standard library has no madvise")]
fn ask_for_huge_pages(buffer: &mut [std::mem::MaybeUninit<f64>]) {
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
