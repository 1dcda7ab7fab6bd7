//! The young generation, and the minor collection that copies its survivors to the old space.
//!
//! The nursery starts small enough to stay in the cache, and grows while much of it survives.

use core::ptr;

use super::old::OldSpace;
use super::{Buffer, ROOTS, stack, twins};
use crate::global::Global;
use crate::layout::{Header, NURSERY_BITS, Value, WORD, YOUNG_MASK};
use crate::os::{self, HUGE_PAGE};
use crate::panic;

const SMALLEST: usize = 256 << 10;
/// It grows beyond this only in proportion to the live data.
const USUAL_LARGEST: usize = 8 << 20;
const LARGEST: usize = 256 << 20;
/// It has room for this many of the block that filled it, or each would be alive at the next collection.
const LEAST_BLOCKS: usize = 4;

/// The slots outside the nursery that may hold young values.
pub(crate) static REMEMBERED: Global<Buffer> = Global::new(Buffer::EMPTY);

pub(crate) extern "C" fn remember(slot: *mut Value) {
    REMEMBERED.get().edit(|slots| {
        // A loop that never allocates can note the same slots without end.
        if slots.len() == slots.capacity() {
            if slots.len() > LARGEST / WORD / 32 {
                slots.sort_unstable();
                slots.dedup();
            }
            slots.reserve(slots.len().max(1024));
        }
        slots.push(slot as usize);
    });
}

pub(super) struct Nursery {
    base: usize,
    mapped: usize,
    /// The size that it has been tuned to.
    size: usize,
    /// Where allocation last started.
    top: usize,
    is_stressed: bool,
}

impl Nursery {
    pub(super) const EMPTY: Nursery = Nursery { base: 0, mapped: 0, size: 0, top: 0, is_stressed: false };

    pub(super) fn at(base: usize, is_stressed: bool) -> Option<Nursery> {
        os::map(base, HUGE_PAGE)?;
        os::prefer_huge_pages(base, HUGE_PAGE);
        Some(Nursery { base, mapped: HUGE_PAGE, size: SMALLEST, top: base, is_stressed })
    }

    fn grow_to(&mut self, bytes: usize) -> bool {
        if bytes > self.mapped {
            let extra = bytes.next_multiple_of(HUGE_PAGE) - self.mapped;
            if bytes >> NURSERY_BITS != 0 || os::map(self.base + self.mapped, extra).is_none() {
                return false;
            }
            os::prefer_huge_pages(self.base + self.mapped, extra);
            self.mapped += extra;
        }
        true
    }

    /// Chooses a size of at least `needed` bytes for the empty nursery, and gives the allocation pointer.
    pub(super) fn reset(&mut self, needed: usize, survived: usize, live: usize) -> usize {
        let largest = (live / 8).clamp(USUAL_LARGEST, LARGEST);
        if survived > self.size / 64 && 2 * self.size <= largest && self.grow_to(2 * self.size) {
            self.size *= 2;
        } else if survived < self.size / 4096 && self.size > SMALLEST {
            self.size /= 2;
        }
        // Under stress there is room for this allocation alone, so the next one collects too.
        let wanted = if self.is_stressed { needed } else { self.size.max(LEAST_BLOCKS * needed) };
        let Some(size) = [wanted, needed].into_iter().find(|&size| self.grow_to(size)) else {
            panic::out_of_memory()
        };
        self.top = self.base + size;
        self.top
    }

    /// Copies what is alive above `young` to `old`, and gives its size.
    pub(super) fn evacuate(&mut self, young: usize, old: &mut OldSpace) -> usize {
        let start = old.room_for(self.top - young);
        let mut copier = Copier { base: self.base, next: start };
        // SAFETY: each slot holds a value, and the old space has room for the whole nursery.
        unsafe {
            stack::each_fresh_slot(|slot| copier.copy_from(slot));
            ROOTS.get().iter_mut().for_each(|root| copier.copy_from(root));
            REMEMBERED
                .get()
                .edit(|slots| slots.drain(..).for_each(|slot| copier.copy_from(slot as *mut Value)));
            if self.is_stressed {
                // A stale pointer then leads to a wild one, rather than to a good copy.
                ptr::write_bytes(young as *mut u8, 0xd8, self.top - young);
            }
        }
        let survived = copier.next as usize - start as usize;
        old.reserve(survived);
        survived
    }
}

struct Copier {
    base: usize,
    next: *mut Value,
}

impl Copier {
    /// Copies all that one root reaches before any other, so that what is used together lies together.
    #[inline(always)]
    unsafe fn copy_from(&mut self, root: *mut Value) {
        let first = self.next;
        // SAFETY: the root holds a value, and the copies from `first` on are those that it led to.
        unsafe {
            self.forward(root);
            if self.next != first {
                self.scan(first);
            }
        }
    }

    /// Points `slot` at the copy of its value, if that is young.
    #[inline(always)]
    unsafe fn forward(&mut self, slot: *mut Value) {
        // SAFETY: a young block starts with a header, or with the address of its copy.
        unsafe {
            let block = (*slot).0 as *mut Value;
            if block as usize & YOUNG_MASK as usize != self.base {
                return;
            }
            let first = *block;
            if first.is_block() {
                *slot = first;
                return;
            }
            let header = Header(first.0 as u64);
            let copy = self.next;
            let mut words = header.small_length();
            if words == 0 {
                words = header.words();
                if let Some(twin) = twins::find_or_note(Value::from_address(block), Value::from_address(copy))
                {
                    (*block, *slot) = (twin, twin);
                    return;
                }
                ptr::copy_nonoverlapping(block, copy, 1 + words);
            } else {
                // Volatile, or this short loop becomes a call.
                (0..1 + words).for_each(|index| copy.add(index).write_volatile(*block.add(index)));
            }
            self.next = copy.add(1 + words);
            *block = Value::from_address(copy);
            *slot = Value::from_address(copy);
        }
    }

    /// Forwards the fields of all copies from `block` on, the new ones too.
    #[inline(never)]
    unsafe fn scan(&mut self, mut block: *mut Value) {
        // A copy of its own stays in registers.
        let mut copier = Copier { ..*self };
        // SAFETY: the copies lie end to end.
        unsafe {
            while block < copier.next {
                let header = *block.cast::<Header>();
                let words = header.words();
                if !header.is_raw() {
                    (1..1 + words).for_each(|index| copier.forward(block.add(index)));
                }
                block = block.add(1 + words);
            }
        }
        self.next = copier.next;
    }
}
