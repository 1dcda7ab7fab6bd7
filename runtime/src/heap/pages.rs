//! The memory under the old space, which is taken from the system and given back in chunks.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use crate::global::Global;
use crate::layout::WORD;
use crate::os::{self, HUGE_PAGE};
use crate::panic;

/// The words in a chunk.
pub(super) const CHUNK: usize = HUGE_PAGE / WORD;

/// Takes a huge page, unless the system has once been slow to give one. Then it must defragment its memory, or fetch
/// the page from the host of a virtual machine, and either can take tens of milliseconds.
///
/// # Safety
/// A huge page is mapped at `start`, and nothing lives in it.
pub(super) unsafe fn try_huge_page(start: usize) {
    /// About twice what small pages take for as much memory.
    const SLOW_NANOSECONDS: i64 = 2_000_000;
    static WAS_SLOW: Global<bool> = Global::new(false);
    if *WAS_SLOW.get() {
        return os::avoid_huge_pages(start, HUGE_PAGE);
    }
    os::prefer_huge_pages(start, HUGE_PAGE);
    let before = os::clock(libc::CLOCK_THREAD_CPUTIME_ID);
    // SAFETY: the caller's promise.
    unsafe { (start as *mut u8).write_volatile(0) };
    *WAS_SLOW.get() = os::clock(libc::CLOCK_THREAD_CPUTIME_ID) - before > SLOW_NANOSECONDS;
}

/// Gets real memory for a chunk that is soon to be filled. One call costs half of what a fault for each page does.
///
/// # Safety
/// As for [`try_huge_page`].
pub(super) unsafe fn provide(start: usize) {
    // SAFETY: the caller's promise.
    unsafe { try_huge_page(start) };
    os::populate(start, HUGE_PAGE);
}

pub(super) struct Pages {
    base: usize,
    /// For each chunk that is mapped, whether it may have been written to.
    is_resident: Vec<bool>,
    resident: usize,
    /// Whether what is being occupied may never be written to, so that pages should come only as they are touched.
    pub(super) is_sparing: bool,
}

impl Pages {
    pub(super) const fn at(base: usize) -> Pages {
        Pages { base, is_resident: Vec::new(), resident: 0, is_sparing: false }
    }

    /// The words that take up real memory.
    pub(super) fn resident(&self) -> usize {
        self.resident * CHUNK
    }

    pub(super) fn chunks(&self) -> usize {
        self.is_resident.len()
    }

    /// Makes some words usable.
    #[inline(always)]
    pub(super) fn occupy(&mut self, words: Range<usize>) {
        let chunks = words.start / CHUNK..words.end.div_ceil(CHUNK);
        if chunks.len() != 1 || self.is_resident.get(chunks.start) != Some(&true) {
            self.occupy_chunks(chunks);
        }
    }

    #[cold]
    fn occupy_chunks(&mut self, chunks: Range<usize>) {
        if chunks.end > self.chunks() {
            os::map(self.base + self.chunks() * HUGE_PAGE, (chunks.end - self.chunks()) * HUGE_PAGE)
                .unwrap_or_else(|| panic::out_of_memory());
            self.is_resident.resize(chunks.end, false);
        }
        for chunk in chunks {
            if !mem::replace(&mut self.is_resident[chunk], true) {
                self.resident += 1;
                // The first megabytes come a page at a time, for the many programs that need no more.
                if chunk > 0 && !self.is_sparing {
                    // SAFETY: the chunk is mapped, and nothing lives in it.
                    unsafe { provide(self.base + chunk * HUGE_PAGE) };
                }
            }
        }
    }

    /// # Safety
    /// Nothing lives in the chunk.
    pub(super) unsafe fn release(&mut self, chunk: usize) {
        let (start, was_resident) = (self.base + chunk * HUGE_PAGE, self.is_resident[chunk]);
        self.resident -= usize::from(was_resident);
        self.is_resident[chunk] = false;
        if chunk + 1 == self.chunks() {
            self.is_resident.pop();
            // SAFETY: the caller's promise.
            unsafe { os::unmap(start, HUGE_PAGE) };
        } else if was_resident {
            // SAFETY: the caller's promise.
            unsafe { os::discard(start, HUGE_PAGE) };
        }
    }
}
