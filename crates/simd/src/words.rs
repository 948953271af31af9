//! Updates of a small value through a local copy.

use std::mem::{self, MaybeUninit};

/// Eight doubles. The compiler does not vectorize a loop over wider items.
const MAX_BYTES: usize = 64;

/// Calls `update` on `item`, in a way that lets a loop over many items vectorize.
///
/// A small item is moved to a local variable and back, in words of one size. Whatever `update`
/// does, the loop then reads and writes all of each item, unconditionally and at even strides.
/// In place, a field written under a condition would need a scatter, and fields of two sizes
/// would look to the compiler as if neighbouring items might overlap.
#[inline(always)]
#[allow(unsafe_code)]
pub fn update_by_words<T>(item: &mut T, update: impl FnOnce(&mut T)) {
    if const { mem::needs_drop::<T>() || size_of::<T>() > MAX_BYTES } {
        return update(item);
    }
    let mut local = MaybeUninit::<T>::uninit();
    let moved = Moved { home: item, local: local.as_mut_ptr() };
    // SAFETY: both point to places for a `T`. The value lives in `local` alone from this copy
    // until `moved` is dropped, which it is on a panic too, and `item` stays borrowed until then.
    unsafe {
        copy_words(moved.home, moved.local);
        update(&mut *moved.local);
    }
}

/// Moves a value back when dropped.
struct Moved<T> {
    home: *mut T,
    local: *mut T,
}

impl<T> Drop for Moved<T> {
    #[inline(always)]
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        // SAFETY: `update_by_words` keeps both places alive for longer than `self`.
        unsafe { copy_words(self.local, self.home) }
    }
}

/// Copies the bytes of a `T`, with its padding, in the widest words that its alignment allows.
///
/// # Safety
///
/// Both pointers must be aligned and valid for a `T`.
#[inline(always)]
#[allow(unsafe_code)]
unsafe fn copy_words<T>(from: *const T, to: *mut T) {
    macro_rules! copy {
        ($word:ty) => {
            for i in 0..size_of::<T>() / size_of::<$word>() {
                let (from, to) =
                    (from.cast::<MaybeUninit<$word>>(), to.cast::<MaybeUninit<$word>>());
                // SAFETY: the size of a word divides the alignment of `T`, and so its size. Any
                // bytes are a valid `MaybeUninit`.
                unsafe { *to.add(i) = *from.add(i) }
            }
        };
    }
    match const { align_of::<T>() } {
        1 => copy!(u8),
        2 => copy!(u16),
        4 => copy!(u32),
        _ => copy!(u64),
    }
}
