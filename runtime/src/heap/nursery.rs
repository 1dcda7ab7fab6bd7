//! The young generation.
//!
//! The nursery starts small enough to stay in the cache, and grows while much of it survives.

use alloc::vec::Vec;
use core::ptr;

use super::POISON;
use super::copy::{Reference, copy_survivors};
use super::old::OldSpace;
use super::pages::provide;
use crate::layout::{NURSERY_BITS, WORD};
use crate::os::{self, HUGE_PAGE};
use crate::panic;

const SMALLEST: usize = 256 << 10;
/// All of it may survive, so this bounds the pause.
const LARGEST: usize = 8 << 20;
/// While nearly all of it survives, more than this only lengthens the pause and misses the cache.
const LARGEST_IN_VAIN: usize = 1 << 20;
/// With less than this in the old space, what survives may yet turn out to die in a larger nursery.
const SMALL_HEAP: usize = 32 << 20;
/// It has room for this many of the block that filled it, or each would be alive at the next collection.
const LEAST_BLOCKS: usize = 4;

/// The bytes that a minor collection found in the nursery, and those of them that were alive.
#[derive(Clone, Copy, Default)]
pub(super) struct Harvest {
    pub(super) allocated: usize,
    survived: usize,
}

pub(super) struct Nursery {
    base: usize,
    mapped: usize,
    /// The size that it has been tuned to.
    size: usize,
    /// Where allocation last started.
    top: usize,
    /// Room for the slots that wait to be forwarded. It is empty between uses.
    waiting: Vec<Reference>,
    is_stressed: bool,
}

impl Nursery {
    pub(super) const EMPTY: Nursery =
        Nursery { base: 0, mapped: 0, size: 0, top: 0, waiting: Vec::new(), is_stressed: false };

    pub(super) fn at(base: usize, is_stressed: bool) -> Option<Nursery> {
        os::map(base, HUGE_PAGE)?;
        os::prefer_huge_pages(base, HUGE_PAGE);
        Some(Nursery { base, mapped: HUGE_PAGE, size: SMALLEST, top: base, waiting: Vec::new(), is_stressed })
    }

    fn grow_to(&mut self, bytes: usize) -> bool {
        if bytes > self.mapped {
            let extra = bytes.next_multiple_of(HUGE_PAGE) - self.mapped;
            if bytes >> NURSERY_BITS != 0 || os::map(self.base + self.mapped, extra).is_none() {
                return false;
            }
            for offset in (self.mapped..self.mapped + extra).step_by(HUGE_PAGE) {
                // SAFETY: the memory was just mapped.
                unsafe { provide(self.base + offset) };
            }
            self.mapped += extra;
        }
        true
    }

    /// Chooses a size of at least `needed` bytes for the empty nursery, and gives the allocation pointer.
    pub(super) fn reset(&mut self, needed: usize, last: Harvest, old: &OldSpace) -> usize {
        let Harvest { allocated, survived } = last;
        if survived > allocated / 8 * 7 && old.used() * WORD > SMALL_HEAP {
            self.size = self.size.min(LARGEST_IN_VAIN);
        } else if survived > self.size / 64 && 2 * self.size <= LARGEST && self.grow_to(2 * self.size) {
            self.size *= 2;
        } else if survived < allocated / 4096 && self.size > SMALLEST {
            self.size /= 2;
        }
        let paced = old.promotion_allowance().map(|words| words * WORD * (allocated / (survived + 1)).max(1));
        let size = self.size.min(paced.unwrap_or(usize::MAX));
        // Under stress there is room for this allocation alone, so the next one collects too.
        let wanted = if self.is_stressed {
            needed
        } else if old.is_behind() {
            size + needed
        } else {
            size.max(LEAST_BLOCKS * needed)
        };
        let Some(size) = [wanted, needed].into_iter().find(|&size| self.grow_to(size)) else {
            panic::out_of_memory()
        };
        self.top = self.base + size;
        self.top
    }

    /// Copies what is alive above `young` to `old`.
    pub(super) fn evacuate(&mut self, young: usize, old: &mut OldSpace) -> Harvest {
        let words = copy_survivors(self.base, old, &mut self.waiting);
        let allocated = self.top - young;
        old.note_promoted(words);
        if self.is_stressed {
            // SAFETY: nothing refers to the nursery any more.
            unsafe { ptr::write_bytes(young as *mut u8, POISON, allocated) };
        }
        Harvest { allocated, survived: words * WORD }
    }
}
