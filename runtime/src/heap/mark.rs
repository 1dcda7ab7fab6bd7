//! Marks the old space, a slice at a time.
//!
//! Between slices the program runs, and must not hide an unmarked block behind one that has been read. So whatever it
//! stores in an old block, whatever a promoted block refers to, and whatever its fresh frames hold is *shaded*:
//! marked, and left to be read. Marking is over when nothing is left to read, straight after a minor collection.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::bitmap::Bitmap;
use super::space::{Extent, Space};
use crate::layout::{Header, Value, WORD};
use crate::processor::prefetch;

/// How many blocks are on their way into the cache while marking goes on.
const AHEAD: usize = 32;
/// How many more may wait for a place among those.
const WAITING: usize = 256;
/// The most slots of one block that are read at a time.
const STRETCH: usize = 64;
const WORDS_PER_LINE: usize = 8;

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
        let (extent, marks) = (space.extent, &mut space.marks);
        let mut reached = Reached { indices: [0; WAITING], count: 0 };
        let (mut ring, mut added, mut taken) = ([0; AHEAD], 0_usize, 0_usize);
        let (mut spent, mut traced) = (0, 0);
        while spent <= budget {
            if added - taken < AHEAD {
                if let Some(index) = reached.pop() {
                    // A small block may lie across two lines of the cache.
                    prefetch(extent.base.wrapping_add(index));
                    prefetch(extent.base.wrapping_add(index + 5));
                    marks.prefetch(index);
                    ring[added % AHEAD] = index;
                    added += 1;
                    if added - taken < AHEAD {
                        continue;
                    }
                } else if let Some(slots) = self.next_stretch() {
                    spent += (slots.end.addr() - slots.start.addr()) / WORD;
                    // An array often holds the same few blocks over and over.
                    reached.add_from(slots, |value| {
                        let index = extent.index(value);
                        (index, index < extent.words && !marks.get(index))
                    });
                    continue;
                } else if added == taken {
                    break;
                }
            }
            let index = ring[taken % AHEAD];
            taken += 1;
            if marks.get(index) {
                continue;
            }
            if added == taken && reached.count == 0 {
                spent += self.follow(index, extent, marks, &mut reached, budget - spent);
                continue;
            }
            let block = Value::from_address(extent.base.wrapping_add(index));
            let (words, slots) = measure(block.header());
            marks.set(index, 1 + words);
            traced += 1 + words;
            if reached.count + slots < WAITING {
                spent += 1 + slots;
                // No branch, since nothing foretells which slots hold blocks.
                reached.add_from(block.slot(0)..block.slot(slots), |value| {
                    (extent.index(value), extent.index(value) < extent.words)
                });
            } else {
                self.leave_unread(block.slot(0)..block.slot(slots));
            }
        }
        self.traced += traced;
        let waiting = (taken..added).map(|position| ring[position % AHEAD]);
        for index in reached.indices[..reached.count].iter().copied().chain(waiting) {
            self.shade(space, Value::from_address(extent.base.wrapping_add(index)));
        }
    }

    /// Marks a block, and those that it leads to just after it, in the order of their addresses. A list lies so once it
    /// is promoted, and the ring would only hold it up. Gives the number of words that it read.
    #[inline(never)]
    fn follow(
        &mut self,
        mut at: usize,
        extent: Extent,
        marks: &mut Bitmap,
        far: &mut Reached,
        budget: usize,
    ) -> usize {
        // `near` has a bit for each word from `at` on at which a block has been reached.
        let (mut near, mut spent, mut traced) = (1_u64, 0, 0);
        while near != 0 {
            at += near.trailing_zeros() as usize;
            near = near >> near.trailing_zeros() & !1;
            if marks.get(at) {
                continue;
            }
            let block = Value::from_address(extent.base.wrapping_add(at));
            let (words, slots) = measure(block.header());
            marks.set(at, 1 + words);
            traced += 1 + words;
            if far.count + slots >= WAITING || spent > budget {
                self.leave_unread(block.slot(0)..block.slot(slots));
                continue;
            }
            spent += 1 + slots;
            for field in 0..slots {
                // SAFETY: the block has the field. Volatile, or the loop is unrolled at a loss.
                let index = extent.index(unsafe { block.slot(field).read_volatile() });
                if index.wrapping_sub(at) < u64::BITS as usize {
                    near |= 1 << (index - at);
                } else if index < extent.words && !marks.get(index) {
                    far.indices[far.count % WAITING] = index;
                    far.count += 1;
                }
            }
        }
        self.traced += traced;
        spent
    }

    #[cold]
    fn leave_unread(&mut self, slots: Range<*mut Value>) {
        self.unread.extend((!slots.is_empty()).then_some(slots));
    }

    #[inline(always)]
    fn next_stretch(&mut self) -> Option<Range<*mut Value>> {
        let slots = self.unread.last_mut()?;
        let split = slots.start.wrapping_add(STRETCH);
        if split >= slots.end {
            return self.unread.pop();
        }
        // A stretch is read backwards, which the processor does not foresee.
        (STRETCH..2 * STRETCH).step_by(WORDS_PER_LINE).for_each(|ahead| prefetch(split.wrapping_add(ahead)));
        Some(mem::replace(&mut slots.start, split)..split)
    }
}

/// A stack of the places of old blocks that have yet to be looked at.
struct Reached {
    indices: [usize; WAITING],
    count: usize,
}

impl Reached {
    #[inline(always)]
    fn pop(&mut self) -> Option<usize> {
        self.count = self.count.checked_sub(1)?;
        Some(self.indices[self.count % WAITING])
    }

    /// There must be room for all the slots, and one more. The first comes out first. `place` gives the place of a
    /// value, and whether to add it.
    #[inline(always)]
    fn add_from(&mut self, mut slots: Range<*mut Value>, place: impl Fn(Value) -> (usize, bool)) {
        while !slots.is_empty() {
            slots.end = slots.end.wrapping_sub(1);
            // SAFETY: the range covers slots that hold values. Volatile, or the loop is unrolled at a loss.
            let (index, is_wanted) = place(unsafe { slots.end.read_volatile() });
            self.indices[self.count % WAITING] = index;
            self.count += usize::from(is_wanted);
        }
    }
}
