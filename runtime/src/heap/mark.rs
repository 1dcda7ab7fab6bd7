//! Marks the old space, a slice at a time.
//!
//! Between slices the program runs, and must not hide an unmarked block behind one that has been read. So whatever it
//! stores in an old block, whatever a promoted block refers to, and whatever its fresh frames hold is *shaded*:
//! marked, and left to be read. Marking is over when nothing is left to read, straight after a minor collection.

use alloc::vec::Vec;
use core::ops::Range;
use core::ptr;

use super::bitmap::BITS;
use super::space::Space;
use crate::layout::{Header, Value};
use crate::processor::prefetch;

/// How many blocks are on their way into the cache while marking goes on.
const AHEAD: usize = 32;
/// The most slots of one block that are read without a look at the budget.
const LONGEST_STRETCH: usize = 512;

pub(super) struct Marker {
    /// The slots of marked blocks that have yet to be read.
    pub(super) unread: Vec<Range<*mut Value>>,
    /// The words that have been marked by following references.
    pub(super) traced: usize,
}

/// The words after the header of a block, and how many of them hold values.
#[inline(always)]
pub(super) fn measure(header: Header) -> (usize, usize) {
    let mut words = header.small_length();
    if words > 0 && !header.is_raw() {
        return (words, words);
    }
    words = header.words();
    (words, if header.is_raw() { 0 } else { words })
}

impl Marker {
    pub(super) const IDLE: Marker = Marker { unread: Vec::new(), traced: 0 };

    #[inline]
    pub(super) fn shade(&mut self, space: &mut Space, value: Value) {
        let index = space.extent.index(value);
        if index < space.extent.words && !space.marks.get(index) {
            let (words, slots) = measure(value.header());
            space.marks.set(index, 1 + words);
            self.traced += 1 + words;
            if slots > 0 {
                self.unread.push(value.slot(0)..value.slot(slots));
            }
        }
    }

    /// Reads about `budget` words, or all that are left. It goes depth first, but each block waits its turn in a
    /// ring, so that the cache misses overlap. It moves nothing and passes over young values.
    #[inline(never)]
    pub(super) fn advance(&mut self, space: &mut Space, budget: usize) {
        let extent = space.extent;
        let (mut ring, mut added, mut taken) = ([Value::UNIT; AHEAD], 0, 0);
        let (mut left, mut traced) = (budget.min(isize::MAX as usize) as isize, 0);
        let mut rest = ptr::null_mut::<Value>()..ptr::null_mut();
        loop {
            while !rest.is_empty() && added - taken < AHEAD {
                // SAFETY: the range covers slots that hold values.
                let value = unsafe { *rest.start };
                rest.start = rest.start.wrapping_add(1);
                left -= 1;
                let index = extent.index(value);
                if index < extent.words {
                    // A small block may lie across two lines of the cache.
                    prefetch(value.0 as *const Value);
                    prefetch(value.slot(4));
                    prefetch(space.marks.groups().as_ptr().wrapping_add(index / BITS));
                    ring[added % AHEAD] = value;
                    added += 1;
                }
            }
            if left < 0 {
                break;
            }
            if added - taken < AHEAD {
                if let Some(next) = self.unread.pop() {
                    rest = self.first_stretch(next);
                    continue;
                }
                if added == taken {
                    break;
                }
            }
            let block = ring[taken % AHEAD];
            taken += 1;
            let index = extent.index(block);
            if !space.marks.get(index) {
                let (words, slots) = measure(block.header());
                space.marks.set(index, 1 + words);
                traced += 1 + words;
                left -= 1;
                if slots > 0 {
                    if !rest.is_empty() {
                        self.unread.push(rest);
                    }
                    rest = self.first_stretch(block.slot(0)..block.slot(slots));
                }
            }
        }
        self.traced += traced;
        self.unread.extend((!rest.is_empty()).then_some(rest));
        (taken..added).for_each(|waiting| self.shade(space, ring[waiting % AHEAD]));
    }

    #[inline(always)]
    fn first_stretch(&mut self, slots: Range<*mut Value>) -> Range<*mut Value> {
        let split = slots.start.wrapping_add(LONGEST_STRETCH);
        if split >= slots.end {
            return slots;
        }
        core::hint::cold_path();
        self.unread.push(split..slots.end);
        slots.start..split
    }
}
