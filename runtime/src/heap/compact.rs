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

const BITS: usize = u64::BITS as usize;

pub(super) struct Marks {
    base: *mut Value,
    words: usize,
    bits: Vec<u64>,
    live_words: usize,
}

/// The slots of a block that hold values.
fn slots(block: *mut Value, header: Header) -> Range<*mut Value> {
    let first = block.wrapping_add(1);
    first..first.wrapping_add(if header.is_raw() { 0 } else { header.length() })
}

impl Marks {
    /// Marks what the roots reach in the `bytes` from `base`.
    pub(super) fn from_roots(base: usize, bytes: usize) -> Marks {
        let words = bytes / WORD;
        let mut marks =
            Marks { base: base as *mut Value, words, bits: vec![0; words / BITS + 1], live_words: 0 };
        let mut pending = Vec::new();
        each_root(|root| marks.mark_from(root..root.wrapping_add(1), &mut pending));
        marks
    }

    pub(super) fn live_bytes(&self) -> usize {
        self.live_words * WORD
    }

    /// The number of words from the base to a block. Any other value, and any block elsewhere, gives a number
    /// beyond the end: the rotation moves a tag to the top.
    fn index(&self, value: Value) -> usize {
        (value.0 as usize).wrapping_sub(self.base as usize).rotate_right(WORD.ilog2())
    }

    /// Goes depth first. `pending` holds the rest of each block on the way, so lists and arrays need little.
    #[inline]
    fn mark_from(&mut self, mut rest: Range<*mut Value>, pending: &mut Vec<Range<*mut Value>>) {
        loop {
            while !rest.is_empty() {
                // SAFETY: the range covers slots that hold values.
                let value = unsafe { *rest.start };
                rest.start = rest.start.wrapping_add(1);
                let index = self.index(value);
                if index >= self.words || self.bits[index / BITS] >> (index % BITS) & 1 != 0 {
                    continue;
                }
                let header = value.header();
                self.set(index, 1 + header.words());
                if !rest.is_empty() {
                    pending.push(rest);
                }
                rest = slots(value.0 as *mut Value, header);
            }
            let Some(next) = pending.pop() else { return };
            rest = next;
        }
    }

    #[inline]
    fn set(&mut self, mut index: usize, mut count: usize) {
        self.live_words += count;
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
                each_slot_of_run(self.base.add(start)..self.base.add(end), update);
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
        let header = unsafe { *run.start.cast::<Header>() };
        let mut rest = slots(run.start, header);
        while !rest.is_empty() {
            visit(rest.start);
            rest.start = rest.start.wrapping_add(1);
        }
        run.start = run.start.wrapping_add(1 + header.words());
    }
}
