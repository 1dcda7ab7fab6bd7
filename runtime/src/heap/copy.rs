//! The minor collection: copies what is alive in the nursery to the old space. It goes depth first, so that what is
//! used together lies together. While marking goes on, it also shades the old blocks that it meets.

use alloc::vec::Vec;
use core::ops::Range;
use core::ptr;

use super::old::OldSpace;
use super::{ROOTS, remembered, stack, twins};
use crate::layout::{Header, TAG_MASK, Value, YOUNG_MASK};
use crate::processor::prefetch;

/// A slot, and the block that it holds.
pub(super) type Reference = (*mut Value, Value);

/// Gives the number of words that it copied. `waiting` is empty, and only lends its room.
pub(super) fn copy_survivors(nursery: usize, old: &mut OldSpace, waiting: &mut Vec<Reference>) -> usize {
    let nursery = nursery as i64;
    if old.is_marking() {
        Copier::<true> { nursery, old, waiting, words: 0 }.copy_from_roots()
    } else {
        Copier::<false> { nursery, old, waiting, words: 0 }.copy_from_roots()
    }
}

struct Copier<'a, const IS_MARKING: bool> {
    nursery: i64,
    old: &'a mut OldSpace,
    waiting: &'a mut Vec<Reference>,
    words: usize,
}

impl<const IS_MARKING: bool> Copier<'_, IS_MARKING> {
    fn copy_from_roots(mut self) -> usize {
        let extent = self.old.space.extent;
        let mut visit = |root: *mut Value| {
            // SAFETY: a root holds a value.
            unsafe {
                if Self::is_of_interest(*root, self.nursery) {
                    self.copy_all((root, *root));
                }
            }
        };
        stack::each_fresh_slot(&mut visit);
        ROOTS.get().iter_mut().for_each(|root| visit(root));
        remembered::drain(extent, visit);
        self.words
    }

    #[inline(always)]
    fn is_of_interest(value: Value, nursery: i64) -> bool {
        if IS_MARKING { value.0 & TAG_MASK == 0 } else { value.0 & YOUNG_MASK == nursery }
    }

    /// # Safety
    /// The slot holds the block, which is of interest.
    #[inline(never)]
    unsafe fn copy_all(&mut self, (mut slot, mut block): Reference) {
        let nursery = self.nursery;
        let Range { start: mut top, mut end } = room_of(self.waiting);
        // SAFETY: a young block starts with a header, or with the address of its copy. A copy has room for the block,
        // and `waiting` for a reference from each of its fields.
        unsafe {
            loop {
                let start = block.0 as *mut Value;
                if IS_MARKING && block.0 & YOUNG_MASK != nursery {
                    self.old.shade(block);
                } else if (*start).is_block() {
                    *slot = *start;
                } else if block.header().is_raw() {
                    let copy = self.copy_raw(block);
                    (*start, *slot) = (copy, copy);
                } else if twins::is_wrapper(block.header())
                    && let Some(field) = self.settle(block.field(0))
                {
                    let copy = twins::find_or_make(block.header(), [field; 2], 0, |words| self.room(words));
                    (*start, *slot) = (copy, copy);
                } else {
                    let header = block.header();
                    let mut fields = header.length();
                    if top.wrapping_add(fields) > end {
                        Range { start: top, end } = make_room(self.waiting, top, fields);
                    }
                    let copy = self.room(1 + fields);
                    *copy.cast::<Header>() = header;
                    (*start, *slot) = (Value::from_address(copy), Value::from_address(copy));
                    while fields > 0 {
                        let value = *start.add(fields);
                        *copy.add(fields) = value;
                        if Self::is_of_interest(value, nursery) {
                            // A small block may lie across two lines of the cache.
                            prefetch(value.0 as *const Value);
                            prefetch(value.slot(3));
                            top.write((copy.add(fields), value));
                            top = top.add(1);
                        }
                        fields -= 1;
                    }
                }
                if top == self.waiting.as_mut_ptr() {
                    return;
                }
                top = top.sub(1);
                (slot, block) = top.read();
            }
        }
    }

    #[inline(always)]
    fn room(&mut self, words: usize) -> *mut Value {
        self.words += words;
        self.old.promote(words, IS_MARKING)
    }

    /// What the field of a wrapper is to hold for good, if that is known without copying more than a short string.
    #[inline(always)]
    fn settle(&mut self, field: Value) -> Option<Value> {
        if field.0 & YOUNG_MASK != self.nursery {
            let extent = self.old.space.extent;
            return (field != Value::ABSENT && extent.index(field) >= extent.words).then_some(field);
        }
        let start = field.0 as *mut Value;
        // SAFETY: a young block starts with a header, or with the address of its copy.
        unsafe {
            if !(*start).is_block() {
                twins::last_of_short_string(field.header())?;
                *start = self.copy_raw(field);
            }
            Some(*start)
        }
    }

    #[inline(always)]
    fn copy_raw(&mut self, block: Value) -> Value {
        const WORTH_A_CALL: usize = 8;
        let header = block.header();
        if let Some(last) = twins::last_of_short_string(header) {
            let ends = [block.field(0), block.field(last)];
            return twins::find_or_make(header, ends, last, |words| self.room(words));
        }
        let (start, words) = (block.0 as *const Value, 1 + header.words());
        let copy = self.room(words);
        // SAFETY: both places have that many words, and they are apart.
        unsafe {
            if words >= WORTH_A_CALL {
                ptr::copy_nonoverlapping(start, copy, words);
            } else {
                // Volatile, or this loop becomes a call too.
                (0..words).for_each(|index| copy.add(index).write_volatile(*start.add(index)));
            }
        }
        Value::from_address(copy)
    }
}

fn room_of(waiting: &mut Vec<Reference>) -> Range<*mut Reference> {
    waiting.as_mut_ptr()..waiting.as_mut_ptr().wrapping_add(waiting.capacity())
}

/// Gives the room from `top` on, as it is afterwards.
///
/// # Safety
/// The items below `top` have been written.
#[cold]
unsafe fn make_room(waiting: &mut Vec<Reference>, top: *mut Reference, more: usize) -> Range<*mut Reference> {
    let count = (top.addr() - waiting.as_ptr().addr()) / size_of::<Reference>();
    // SAFETY: the caller's promise.
    unsafe { waiting.set_len(count) };
    waiting.reserve(more);
    waiting.clear();
    waiting.as_mut_ptr().wrapping_add(count)..room_of(waiting).end
}
