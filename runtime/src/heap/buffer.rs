//! A stack of words that the assembly stubs can push on and pop from.

use alloc::vec::Vec;
use core::mem::ManuallyDrop;
use core::ptr::dangling_mut;

/// The parts of a `Vec`, in a fixed order.
#[repr(C)]
pub(crate) struct Buffer {
    start: *mut usize,
    pub(crate) top: *mut usize,
    pub(crate) end: *mut usize,
}

impl Buffer {
    pub(super) const EMPTY: Buffer =
        Buffer { start: dangling_mut(), top: dangling_mut(), end: dangling_mut() };

    pub(super) fn edit<T>(&mut self, change: impl FnOnce(&mut Vec<usize>) -> T) -> T {
        // SAFETY: the pointers are those of an empty vector, or those that this function took from one.
        let mut words = ManuallyDrop::new(unsafe {
            let count = |to: *mut usize| to.offset_from_unsigned(self.start);
            Vec::from_raw_parts(self.start, count(self.top), count(self.end))
        });
        // If memory runs out meanwhile, the backtrace must not read what has been freed.
        *self = Buffer::EMPTY;
        let result = change(&mut words);
        self.start = words.as_mut_ptr();
        self.top = self.start.wrapping_add(words.len());
        self.end = self.start.wrapping_add(words.capacity());
        result
    }
}
