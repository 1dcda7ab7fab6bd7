//! The major collection: marks the old space, then slides what is alive to its start.
//!
//! The marks are one bit for every word of every live block, so a block's new place is the number of set bits
//! before it. That needs no room in the blocks and no second space, and keeps them in their order.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use core::ptr;

use super::each_root;
use crate::layout::{Header, Value, WORD};
use crate::processor::prefetch;

const BITS: usize = u64::BITS as usize;
/// How many blocks are on their way into the cache while marking goes on.
const AHEAD: usize = 32;

/// The work that marking has left.
struct Frontier {
    /// The rest of each block on the way down, so that lists and arrays need little.
    pending: Vec<Range<*mut Value>>,
    /// A ring of the indices of blocks that have been reached, and have yet to be read.
    reached: [usize; AHEAD],
    added: usize,
    taken: usize,
}

pub(super) struct Marks {
    base: *mut Value,
    words: usize,
    bits: Vec<u64>,
}

/// The words after the header of a block, and how many of them hold values.
#[inline(always)]
fn extent(header: Header) -> (usize, usize) {
    let mut words = header.small_length();
    if words > 0 && !header.is_raw() {
        return (words, words);
    }
    core::hint::cold_path();
    words = header.words();
    (words, if header.is_raw() { 0 } else { words })
}

impl Marks {
    /// Marks what the roots reach in the `bytes` from `base`.
    pub(super) fn from_roots(base: usize, bytes: usize) -> Marks {
        let words = bytes / WORD;
        let mut marks = Marks { base: base as *mut Value, words, bits: vec![0; words / BITS + 1] };
        let mut frontier = Frontier { pending: Vec::new(), reached: [0; AHEAD], added: 0, taken: 0 };
        each_root(|root| {
            // SAFETY: a root holds a value.
            if marks.is_unmarked(marks.index(unsafe { *root })) {
                marks.mark_from(root..root.wrapping_add(1), &mut frontier, AHEAD - 1);
            }
        });
        marks.mark_from(ptr::null_mut()..ptr::null_mut(), &mut frontier, 0);
        marks
    }

    pub(super) fn live_bytes(&self) -> usize {
        self.bits.iter().map(|bits| bits.count_ones() as usize).sum::<usize>() * WORD
    }

    /// The number of words from the base to a block. Any other value, and any block elsewhere, gives a number
    /// beyond the end: the rotation moves a tag to the top.
    fn index(&self, value: Value) -> usize {
        (value.0 as usize).wrapping_sub(self.base as usize).rotate_right(WORD.ilog2())
    }

    #[inline]
    fn is_unmarked(&self, index: usize) -> bool {
        index < self.words && self.bits[index / BITS] >> (index % BITS) & 1 == 0
    }

    /// Marks what some slots reach, until no more is left to do than `unread` blocks. It goes depth first, but each
    /// block waits its turn in the ring, so that the cache misses overlap.
    #[inline(never)]
    fn mark_from(&mut self, mut rest: Range<*mut Value>, frontier: &mut Frontier, unread: usize) {
        let (mut added, mut taken) = (frontier.added, frontier.taken);
        loop {
            while !rest.is_empty() && added - taken < AHEAD {
                // SAFETY: the range covers slots that hold values.
                let value = unsafe { *rest.start };
                rest.start = rest.start.wrapping_add(1);
                let index = self.index(value);
                if index < self.words {
                    // A small block may lie across two lines of the cache.
                    prefetch(value.0 as *const Value);
                    prefetch(value.slot(4));
                    prefetch(self.bits.as_ptr().wrapping_add(index / BITS));
                    frontier.reached[added % AHEAD] = index;
                    added += 1;
                }
            }
            if added - taken < AHEAD {
                if let Some(next) = frontier.pending.pop() {
                    rest = next;
                    continue;
                }
                if added - taken <= unread {
                    (frontier.added, frontier.taken) = (added, taken);
                    return;
                }
            }
            let index = frontier.reached[taken % AHEAD];
            taken += 1;
            if self.is_unmarked(index) {
                let block = self.base.wrapping_add(index);
                let (words, slots) = extent(Value::from_address(block).header());
                self.set(index, 1 + words);
                if slots > 0 {
                    if !rest.is_empty() {
                        frontier.pending.push(rest);
                    }
                    rest = block.wrapping_add(1)..block.wrapping_add(1 + slots);
                }
            }
        }
    }

    #[inline]
    fn set(&mut self, mut index: usize, mut count: usize) {
        while index % BITS + count >= BITS {
            self.bits[index / BITS] |= u64::MAX << (index % BITS);
            let done = BITS - index % BITS;
            (index, count) = (index + done, count - done);
        }
        self.bits[index / BITS] |= ((1 << count) - 1) << (index % BITS);
    }

    /// The first word from `index` on whose mark is `is_set`, or the end.
    fn find(&self, index: usize, is_set: bool) -> usize {
        let flip = if is_set { 0 } else { u64::MAX };
        let mut group = index / BITS;
        let mut bits = (self.bits[group] ^ flip) & u64::MAX << (index % BITS);
        while bits == 0 {
            group += 1;
            let Some(next) = self.bits.get(group) else { return self.words };
            bits = next ^ flip;
        }
        group * BITS + bits.trailing_zeros() as usize
    }

    /// Moves the live blocks together and updates every reference to them.
    pub(super) fn compact(&self) {
        let mut total = 0;
        let count = |bits: &u64| {
            let before = total;
            total += bits.count_ones() as usize;
            before
        };
        let live_before: Vec<usize> = self.bits.iter().map(count).collect();
        let unmoved = self.find(0, false);
        let update = |slot: *mut Value| {
            // SAFETY: the slot holds a value.
            let value = unsafe { &mut *slot };
            let index = self.index(*value);
            if (unmoved..self.words).contains(&index) {
                let within = (self.bits[index / BITS] & !(u64::MAX << (index % BITS))).count_ones();
                *value =
                    Value::from_address(self.base.wrapping_add(live_before[index / BITS] + within as usize));
            }
        };
        each_root(update);
        let (mut start, mut to) = (self.find(0, true), self.base);
        while start < self.words {
            let end = self.find(start, false);
            // SAFETY: a run of marks covers whole blocks, and `to` is at or below its start.
            unsafe {
                let distance = self.base.add(start).byte_offset_from(to) as i64;
                each_slot_of_run(self.base.add(start)..self.base.add(end), |slot| {
                    // Most blocks refer to their neighbours, which move as far as they do.
                    if self.index(*slot).wrapping_sub(start) >= end - start {
                        update(slot);
                    } else if distance != 0 {
                        (*slot).0 -= distance;
                    }
                });
                if start > 0 {
                    ptr::copy(self.base.add(start), to, end - start);
                }
                to = to.add(end - start);
            }
            start = self.find(end, true);
        }
    }
}

/// # Safety
/// `run` covers whole blocks.
unsafe fn each_slot_of_run(mut run: Range<*mut Value>, visit: impl Fn(*mut Value)) {
    while !run.is_empty() {
        // SAFETY: the run starts at a block.
        let (words, slots) = extent(unsafe { *run.start.cast::<Header>() });
        (1..1 + slots).for_each(|index| visit(run.start.wrapping_add(index)));
        run.start = run.start.wrapping_add(1 + words);
    }
}
